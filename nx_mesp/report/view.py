"""The view of a result joins it to its network, for every writer and picture."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.geometry import locations
from nx_mesp.geometry.units import Unit
from nx_mesp.geometry.weight_units import distance_unit_of, unit_of
from nx_mesp.report.nearness import Nearness
from nx_mesp.report.results import Presentation
from nx_mesp.solution import Plan


class Segment(NamedTuple):
    """An unbroken part of a line.

    Nodes go by position, and step i of `path` takes the edge `rows[i]`.
    """

    path: list[int]
    rows: list[int]

    def steps(self, edges: EdgeList, points: Array) -> list[Array]:
        """Return the line of each step, in the direction of travel."""
        lines = locations.edge_lines(edges, points, np.array(self.rows, np.int64))
        is_forward = edges.tails[self.rows] == self.path[:-1]
        return [
            line if forward else line[::-1] for line, forward in zip(lines, is_forward, strict=True)
        ]

    def line(self, edges: EdgeList, points: Array) -> Array:
        """Return the points of the whole segment. There are two even if it is one node."""
        if not (steps := self.steps(edges, points)):
            return points[self.path * 2]
        return np.vstack([steps[0][:1], *(step[1:] for step in steps)])


@dataclass(frozen=True, eq=False)
class Line:
    """A line, with its `nodes` in order and its `segments`.

    A new line has one segment. An existing one is known by its stops alone, so those are its nodes.
    `placed_stops` are there if the plan has a spacing for them, and `turns` if there is a map.

    So many `people` are within the radius of it, or without one have no nearer line. So many of
    them it `alone` serves. A return trip's `max_deviation` is the farthest that a node of its line
    is from it.
    """

    name: str
    nodes: list[int]
    segments: list[Segment]
    length: float | None
    edge_keys: list[Hashable] | None = None
    people: float | None = None
    alone: float | None = None
    max_deviation: float | None = None
    placed_stops: list[int] | None = None
    turns: int | None = None

    @property
    def stops(self) -> list[int]:
        """The nodes at which people can board."""
        return self.nodes if self.placed_stops is None else self.placed_stops

    def visits(self) -> dict[int, int]:
        """Return for each node where on the line it first comes."""
        return {node: index for index, node in reversed(list(enumerate(self.nodes)))}

    def rows(self) -> list[int]:
        return list(chain.from_iterable(segment.rows for segment in self.segments))


@dataclass(frozen=True, eq=False)
class ResultView:
    """A result on its network.

    `dist_to_lines` is each node's distance from the nearest line, in the user's units.

    With a radius, `is_covered` marks the nodes within it, and `access_lengths` has each edge's
    length for people, or infinity. Each node counts for so many `people`, which is 0 outside the
    demand, and has the `population` that the user gave it. If a plan adds to existing lines,
    `before` is each node's distance from those alone, and `was_covered` marks who is near them.
    """

    edges: EdgeList
    result: Plan
    layout: Presentation
    lines: list[Line]
    dist_to_lines: Array
    farthest: int | None
    people: Array
    population: Array | None = None
    existing: Sequence[Line] = ()
    is_covered: Array | None = None
    return_trips: Sequence[Line] = ()
    before: Array | None = None
    was_covered: Array | None = None
    access_lengths: Array | None = None

    @cached_property
    def unit(self) -> Unit | None:
        return unit_of(self.edges, self.result.weight)

    @cached_property
    def distance_unit(self) -> Unit | None:
        return distance_unit_of(self.edges, self.result)

    @cached_property
    def nearness(self) -> Nearness:
        return Nearness(self.dist_to_lines, self.people)

    def visits(self) -> dict[int, tuple[int, int]]:
        """Return for each node of the new lines the first line's number, and its place on it."""
        return {
            node: (number, position)
            for number, line in reversed(list(enumerate(self.lines, 1)))
            for node, position in line.visits().items()
        }

    def positions(self) -> list[int | None]:
        visits = self.visits()
        return [visits[node][1] if node in visits else None for node in range(self.edges.n)]

    def plan_columns(self) -> dict[str, list[Any]]:
        """Return what a plan says of each node, beyond what a solution does."""
        if not self.layout.numbers_lines:
            return {}
        visits = self.visits()
        nodes = range(self.edges.n)
        stops = {node for line in self.existing for node in line.stops}
        columns: dict[str, list[Any]] = {
            "line": [visits[node][0] if node in visits else None for node in nodes],
            "existing": [node in stops for node in nodes],
        }
        return (
            columns if self.is_covered is None else columns | {"covered": self.is_covered.tolist()}
        )

    def greatest_distance(self) -> float:
        """Return the greatest distance of a node that is reached at all."""
        return float(self.dist_to_lines[np.isfinite(self.dist_to_lines)].max(initial=0))

    def distance_along(self, rows: Array) -> Array:
        """Return for each of these edges the mean distance of its two ends."""
        return (
            self.dist_to_lines[self.edges.tails[rows]] + self.dist_to_lines[self.edges.heads[rows]]
        ) / 2

    def covered_along(self, rows: Array) -> Array:
        assert self.is_covered is not None
        return self.is_covered[self.edges.tails[rows]] & self.is_covered[self.edges.heads[rows]]

    def covered_before(self) -> float | None:
        return None if self.was_covered is None else float(self.people[self.was_covered].sum())

    def longest_before(self) -> float:
        assert self.before is not None
        return float(self.before[self.people > 0].max(initial=0))

    def population_column(self) -> dict[str, list[Any]]:
        return {} if self.population is None else {"population": self.population.tolist()}

    @cached_property
    def is_added(self) -> Array:
        """Which nodes were added for people and stops."""
        if not self.edges.graph_attrs.get(restrictions.ADDED):
            return np.zeros(self.edges.n, np.bool_)
        return marked(self.edges, restrictions.ADDED)

    def own_steps(self, line: Line) -> list[int]:
        """Return where among a line's nodes the file's own nodes are."""
        return np.flatnonzero(~self.is_added[line.nodes]).tolist()

    def added_column(self) -> dict[str, list[Any]]:
        return {"added": self.is_added.tolist()} if self.is_added.any() else {}

    def added_places(self, nodes: Iterable[int]) -> dict[str, list[float]]:
        """Return the coordinates of the added ones among these nodes, by their names."""
        edges = self.edges
        added = [node for node in nodes if self.is_added[node]]
        return {edges.text_of(edges.labels[v]): self._points[v].tolist() for v in added}

    @cached_property
    def _points(self) -> Array:
        return self.on_the_map(needs_crs=False)[0]

    def places_on_lines(self) -> dict[str, dict[int, int]]:
        """Return each numbered line's places by node, for the formats that have only nodes."""
        kinds = (
            [("line", self.lines), ("existing", self.existing)] if self.layout.numbers_lines else []
        )
        kinds.append(("return", self.return_trips))
        return {
            f"{kind}_{number}": line.visits()
            for kind, lines in kinds
            for number, line in enumerate(lines, 1)
        }

    def places_of_stops(self) -> dict[str, dict[int, int]]:
        """Return the same for the stops that the plan has placed on each line."""
        return {
            f"{kind}_{number}": {node: at for at, node in reversed(list(enumerate(line.stops)))}
            for kind, lines in self.with_stops().items()
            for number, line in enumerate(lines, 1)
        }

    def with_stops(self) -> dict[str, Sequence[Line]]:
        """Return the lines and the ways back that have placed stops, by the name of their layer."""
        kinds = {"stops": self.lines, "return_stops": self.return_trips}
        return {kind: lines for kind, lines in kinds.items() if lines and lines[0].placed_stops}

    def street_rows(self) -> Array:
        """Return the rows that draw the network, with no connector and no undirected edge twice."""
        edges = self.edges
        is_drawn = ~marked(edges, restrictions.CONNECTOR)
        if edges.by_tail and not edges.directed:
            is_drawn &= edges.tails <= edges.heads
        return np.flatnonzero(is_drawn)

    def streets_once(self) -> Array:
        """Return the rows that draw the network, with one of a two-way street's two arcs."""
        edges = self.edges
        rows = self.street_rows()
        if not edges.directed:
            return rows
        lengths = edges.columns.get(
            "length", edges.columns.get(self.result.weight, [0] * len(edges.tails))
        )
        kinds = [round(x, 3) if isinstance(x, float) else 0 for x in lengths]
        arcs = list(zip(edges.tails.tolist(), edges.heads.tolist(), kinds, strict=True))
        forth = {(u, v, kind) for u, v, kind in arcs if u < v}
        return rows[np.array([(v, u, kind) not in forth for u, v, kind in arcs], np.bool_)[rows]]

    def on_the_map(self, needs_crs: bool = True) -> tuple[Array, Any]:
        return locations.map_places(self.edges, needs_crs)
