"""From a `Solution` or a `Plan`, and its graph, to the view that writers and pictures take."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.api.calls.population import cleaned, is_mapping, population_of
from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restrictions import ADDED, CONNECTOR
from nx_mesp.geometry import junctions, locations
from nx_mesp.geometry.coordinates import PLACE_ATTRIBUTES
from nx_mesp.network.avoiding import default_demand
from nx_mesp.network.network import Network, check_node
from nx_mesp.network.reading import edge_list
from nx_mesp.network.route_graph import RouteGraph, Travel
from nx_mesp.report.existing_lines import existing_lines
from nx_mesp.report.naming import is_name_column
from nx_mesp.report.results import Presentation, as_plan, layout_of
from nx_mesp.report.view import Line, ResultView, Segment
from nx_mesp.solution import Plan, Solution

SHOWN = ("geometry", "highway", "length", "travel_time", "trips", "reversed", CONNECTOR)


def view_of_graph(
    G: nx.Graph,
    solution: Solution | Plan,
    is_wanted: Callable[[Any], bool] | None = None,
    node_attributes: set[str] | None = None,
) -> ResultView:
    """Return the view of a result on `G`, with these attributes, or by default all."""
    G = Network(G, solution.access).graph
    present = dict.fromkeys(name for *_, data in G.edges(data=True) for name in data)
    names = dict.fromkeys(name for _, data in G.nodes(data=True) for name in data)
    wanted = [
        solution.weight,
        solution.access_weight,
        *(filter(is_wanted, present) if is_wanted else present),
    ]
    counts = [] if is_mapping(solution.population) else [solution.population]
    kept = [n for n in names if node_attributes is None or n in node_attributes or n in counts]
    return view_of(edge_list(G, wanted, kept, solution.avoid), solution)


def view_for_showing(G: nx.Graph, solution: Solution | Plan) -> ResultView:
    """Return the view of a result with just the attributes that a picture or a feed can use."""

    def is_shown(name: Hashable) -> bool:
        return name in SHOWN or is_name_column(name)

    return view_of_graph(G, solution, is_shown, {*PLACE_ATTRIBUTES, "name", ADDED})


def view_of(edges: EdgeList, given: Solution | Plan) -> ResultView:
    """Return the view of a result on `edges`, which may have a direction that the solve ignored."""
    result = as_plan(given)
    layout = layout_of(given)
    stops = result.existing or []
    for role, lists in (("path", result.paths), ("existing", stops)):
        for node in chain.from_iterable(lists):
            check_node(edges, node, role)
    solved = edges if result.access else replace(edges, directed=False)
    route = RouteGraph(
        solved, Travel(result.weight, result.access, result.access_weight, result.avoid)
    )
    distance = route.distances_from(
        chain(*(result.paths if result.stops is None else result.stops), *stops)
    )
    dist_to_lines = route.numbers(distance)
    demand = _demand(edges, result)
    population = _population(edges, result)
    people = np.zeros(edges.n)
    people[demand] = 1 if population is None else population[demand]
    farthest = int(demand[dist_to_lines[demand].argmax()]) if len(demand) else None
    farthest = edges.position.get(result.farthest, farthest)
    lines = _new_lines(route, result, layout) + existing_lines(solved, result.weight, stops)
    reach = distance if result.radius is None else route.radius_in_ticks(result.radius)
    lines[: len(result.paths)] = _with_turns(solved, lines[: len(result.paths)])
    if layout.numbers_lines:
        lines = _with_people(route, lines, people, reach)
    view = ResultView(
        edges,
        result,
        layout,
        lines[: len(result.paths)],
        dist_to_lines,
        farthest,
        people,
        population,
        existing=lines[len(result.paths) :],
        return_trips=_return_trips(route, result, layout),
    )
    if result.radius is not None:
        is_covered = route.by_position(distance <= reach)
        view = replace(view, is_covered=is_covered, access_lengths=_access_lengths(route))
    if result.paths and any(stops):
        before = route.distances_from(chain(*stops))
        was_covered = None if result.radius is None else route.by_position(before <= reach)
        view = replace(view, before=route.numbers(before), was_covered=was_covered)
    return view


def _demand(edges: EdgeList, result: Plan) -> Array:
    """Return the positions of the demand nodes."""
    if result.demand is not None:
        return np.array([edges.position[label] for label in result.demand], np.int64)
    homes = default_demand(edges) if result.population is None else None
    return np.arange(edges.n) if homes is None else homes


def _population(edges: EdgeList, result: Plan) -> Array | None:
    """Return each position's population, as integers if it is whole."""
    if result.population is None:
        return None
    population = population_of(edges, cleaned(edges, result.population))
    is_whole = (population % 1 == 0).all() and population.sum() < 2**53
    return population.astype(np.int64) if is_whole else population


def _new_lines(route: RouteGraph, result: Plan, layout: Presentation) -> list[Line]:
    lines = []
    for index, (path, keys) in enumerate(zip_longest(result.paths, result.edge_keys or ())):
        name = f"line {index + 1}" if layout.numbers_lines else "path"
        line = _new_line(route, name, path, result.lengths[index], keys)
        if result.stops is not None:
            line = replace(
                line, placed_stops=[route.edges.position[v] for v in result.stops[index]]
            )
        lines.append(line)
    return lines


def _return_trips(route: RouteGraph, result: Plan, layout: Presentation) -> list[Line]:
    lines = []
    for number, trip in enumerate(result.return_trips or (), 1):
        name = f"way back {number}" if layout.numbers_lines else "way back"
        line = _new_line(route, name, trip.path, trip.length, trip.edge_keys)
        if result.return_stops is not None:
            stops = [route.edges.position[node] for node in result.return_stops[number - 1]]
            line = replace(line, placed_stops=stops)
        lines.append(replace(line, max_deviation=trip.eccentricity))
    return lines


def distances_by(view: ResultView, access_weight: str) -> Array:
    """Return each node's distance from the lines, in other lengths than the result's."""
    result = view.result
    labels = view.edges.labels
    solved = view.edges if result.access else replace(view.edges, directed=False)
    route = RouteGraph(solved, Travel(result.weight, result.access, access_weight, result.avoid))
    stops = (labels[stop] for line in (*view.lines, *view.existing) for stop in line.stops)
    return route.numbers(route.distances_from(stops))


def _access_lengths(route: RouteGraph) -> Array:
    if (ticks := route.access_lengths.ticks) is None:
        return np.ones(len(route.edges.tails))
    return np.where(ticks < 0, np.inf, route.access_lengths.scale.floats(ticks))


def _new_line(
    route: RouteGraph, name: str, labels: list[Hashable], length: float | None, keys: Any
) -> Line:
    edges = route.edges
    path = [edges.position[node] for node in labels]
    try:
        rows = edges.rows_along(path, keys, route.lengths.ticks)
    except KeyError as step:
        u, v = (edges.labels[end] for end in step.args[0][:2])
        raise nx.NetworkXError(f"the path steps from {u!r} to {v!r}, which is no edge") from None
    return Line(name, path, [Segment(path, rows)], length, keys)


def _with_turns(edges: EdgeList, lines: list[Line]) -> list[Line]:
    """Return the new lines with their turns, if the network has coordinates."""
    points = locations.places(edges)
    if points is None or np.isnan(points).any():
        return lines
    is_mid = junctions.layout_of(edges).is_mid_street
    return [
        replace(line, turns=junctions.count_turns(edges, points, is_mid, *line.segments[0]))
        for line in lines
    ]


def _with_people(route: RouteGraph, lines: list[Line], people: Array, reach: Any) -> list[Line]:
    """Return the lines with whom each serves, within `reach`: one distance, or each node's own."""
    reach = np.minimum(reach, route.access.unreached - 1)
    labels = route.labels
    near_each = []
    times = np.zeros(len(people), np.int64)
    for line in lines:
        distance = route.distances_from(labels[stop] for stop in line.stops)
        near_each.append(np.flatnonzero(route.by_position(distance <= reach)))
        times[near_each[-1]] += 1
    number = int if (people % 1 == 0).all() else float
    return [
        replace(
            line,
            people=number(math.fsum(people[nodes])),
            alone=number(math.fsum(people[nodes[times[nodes] == 1]])),
        )
        for line, nodes in zip(lines, near_each, strict=True)
    ]
