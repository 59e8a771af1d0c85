"""A result as the tables that a GIS holds."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import take
from nx_mesp.geometry import locations
from nx_mesp.geometry.weight_units import symbols
from nx_mesp.io.build import records_of
from nx_mesp.report import captions, naming
from nx_mesp.report.stop_names import stop_names
from nx_mesp.report.view import Line, ResultView


def whole_line(view: ResultView, line: Line, points: Array) -> list[Array]:
    """Return the coordinates of each of a line's segments."""
    return [segment.line(view.edges, points) for segment in line.segments]


def route_values(view: ResultView, component: int) -> list[dict[str, Any]]:
    """Return a row for each new line."""
    result = view.result
    labels = view.edges.labels
    text = view.edges.text_of
    rows = []
    for number, line in enumerate(view.lines, 1):
        row = {
            "eccentricity": result.eccentricity,
            view.layout.bound_column: result.bound,
            "optimal": result.optimal,
            "length": line.length,
            "mean_distance": result.mean_distance,
            "weight": None if result.weight is None else str(result.weight),
            "source": text(labels[line.nodes[0]]),
            "target": text(labels[line.nodes[-1]]),
            "farthest": None if result.farthest is None else text(result.farthest),
            "edge_keys": None
            if line.edge_keys is None
            else json.dumps(line.edge_keys, default=str),
            "component": component,
        }
        if view.layout.numbers_lines:
            row |= _line_values(view, line, number)
            row |= {"radius": result.radius, "plan_covers": result.covered, "share": result.share}
        row |= symbols(view.edges, result) | {"via": captions.via(view, line) or None}
        if view.layout.numbers_lines:
            row |= _added_stops(view, line)
        if result.return_stops is not None:
            row["return_stops"] = _listed(view, view.return_trips[number - 1].stops)
            row["covered_both_ways"] = result.covered_both_ways
        rows.append(row)
    return rows


def return_values(view: ResultView, component: int) -> list[dict[str, Any]]:
    """Return a row for each way back, with the number of its line."""
    labels = view.edges.labels
    text = view.edges.text_of
    return [
        {"line": number, "name": way.name, "length": way.length, "strays": way.max_deviation}
        | {"source": text(labels[way.nodes[0]]), "target": text(labels[way.nodes[-1]])}
        | {"component": component}
        for number, way in enumerate(view.return_trips, 1)
    ]


def stop_values(view: ResultView, lines: Sequence[Line]) -> tuple[list[int], list[dict[str, Any]]]:
    """Return the node of each stop that the plan has placed on these lines, and a row for each."""
    nodes = []
    rows = []
    for number, line in enumerate(lines, 1):
        named = zip(line.placed_stops or (), stop_names(view.edges, line), strict=True)
        for stop, (node, name) in enumerate(named, 1):
            label = view.edges.text_of(view.edges.labels[node])
            nodes.append(node)
            rows.append({"line": number, "stop": stop, "name": name, "node": label})
    return nodes, rows


def existing_values(view: ResultView) -> list[dict[str, Any]]:
    """Return a row for each existing line."""
    return [
        _line_values(view, line, number) | _added_stops(view, line)
        for number, line in enumerate(view.existing, 1)
    ]


def _added_stops(view: ResultView, line: Line) -> dict[str, Any]:
    """Return the places of the added nodes among its `stops`, whose names alone say nothing."""
    if not view.is_added.any():
        return {}
    return {"added_stops": json.dumps(view.added_places(line.stops))}


def _line_values(view: ResultView, line: Line, number: int) -> dict[str, Any]:
    """Return what a plan's new and existing lines both have."""
    figures = {name: getattr(line, name) for name in ("name", "length", "people", "alone")}
    return {"line": number, **figures, "stops": _listed(view, line.stops)}


def _listed(view: ResultView, nodes: list[int]) -> str:
    return json.dumps([view.edges.text_of(view.edges.labels[v]) for v in nodes], ensure_ascii=False)


def node_values(view: ResultView, component: int) -> dict[str, list[Any]]:
    nodes = range(view.edges.n)
    return {
        "node": list(map(view.edges.text_of, view.edges.labels)),
        "position": view.positions(),
        "distance": view.dist_to_lines.tolist(),
        "farthest": [node == view.farthest for node in nodes],
        "component": [component] * len(nodes),
        **view.plan_columns(),
        **view.population_column(),
        **view.added_column(),
    }


def node_table(view: ResultView, component: int) -> Any:
    import pandas

    table = pandas.DataFrame(node_values(view, component))
    return table.astype({name: "Int64" for name in ("position", "line") if name in table})


def streets(view: ResultView, component: int) -> Any:
    """Return each edge, with the mean of its ends' distances. A two-way street is there once."""
    import geopandas
    import shapely

    edges = view.edges
    rows = view.streets_once()
    points, crs = view.on_the_map(needs_crs=False)
    lines = locations.edge_lines(edges, points, rows)
    texts = np.array(list(map(edges.text_of, edges.labels)), object)
    table = {
        "u": texts[edges.tails[rows]],
        "v": texts[edges.heads[rows]],
        "name": ["; ".join(names) or None for names in naming.street_names(edges, rows)],
        "distance": view.distance_along(rows),
        "component": np.full(len(rows), component),
    }
    if view.is_covered is not None:
        table["covered"] = view.covered_along(rows)
    line_of = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    shapes = shapely.linestrings(np.vstack(lines), indices=line_of) if lines else []
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=crs)


def geodataframes(view: ResultView) -> tuple[Any, Any]:
    """Return the nodes, and each line's edges in order of travel, indexed as OSMnx does."""
    import geopandas
    import pandas
    import shapely

    edges = view.edges
    points, crs = view.on_the_map(needs_crs=False)
    index = pandas.Index(list(edges.labels), name="osmid", tupleize_cols=False)
    nodes = pandas.DataFrame(records_of(edges.node_columns, edges.n), index)
    results = node_table(view, 1).drop(columns=["node", "component"])
    if "population" in nodes:  # the graph's own stays
        results = results.drop(columns="population", errors="ignore")
    nodes = nodes.assign(**{name: column.array for name, column in results.items()})
    segments = [
        (segment, number, lines is view.existing)
        for lines in (view.existing, view.lines)
        for number, line in enumerate(lines, 1)
        for segment in line.segments
    ]
    rows = np.array([row for segment, *_ in segments for row in segment.rows], np.int64)
    keys = [0] * len(rows) if edges.keys is None else take(edges.keys, rows)
    ends = (
        [edges.labels[node] for segment, *_ in segments for node in segment.path[part]]
        for part in (slice(-1), slice(1, None))
    )
    levels = [pandas.Index(list(level), tupleize_cols=False) for level in (*ends, keys)]
    columns = {
        name: take(column, rows) for name, column in edges.columns.items() if not callable(name)
    }
    route = pandas.DataFrame(
        records_of(columns, len(rows)),
        pandas.MultiIndex.from_arrays(levels, names=["u", "v", "key"]),
    )
    if view.layout.numbers_lines:
        route = route.assign(
            line=[number for segment, number, _ in segments for _ in segment.rows],
            existing=np.array(
                [is_old for segment, _, is_old in segments for _ in segment.rows], bool
            ),
        )
    lines = [
        shapely.LineString(s) for segment, *_ in segments for s in segment.steps(edges, points)
    ]
    return (
        geopandas.GeoDataFrame(nodes, geometry=shapely.points(points), crs=crs),
        geopandas.GeoDataFrame(route, geometry=lines, crs=crs),
    )
