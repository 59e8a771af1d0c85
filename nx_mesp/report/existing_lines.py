"""The course and the length of a line that is known only by its stops."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import Distances, path_to
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.network.weights import Weight, lengths_of
from nx_mesp.report.view import Line, Segment


def existing_lines(edges: EdgeList, weight: Weight, lists: list[list[Hashable]]) -> list[Line]:
    """Return the lines through these stops, joined by shortest ways if their order is known."""
    if not lists:
        return []
    router = _Router(edges, weight)
    lines = []
    for index, labels in enumerate(lists):
        name = getattr(labels, "name", "") or f"existing {index + 1}"
        runs = getattr(labels, "runs", ())
        stops = router.positions(labels)
        if runs:
            paths = [path for run in runs for path in router.joined(router.positions(run))]
        else:
            paths = router.split(stops)
        segments = [Segment(path, router.rows_along(path)) for path in paths]
        rows = [row for segment in segments for row in segment.rows]
        is_known = bool(rows) and (bool(runs) or len(segments) == 1)
        lines.append(Line(name, stops, segments, router.length_of(rows) if is_known else None))
    return lines


class _Router:
    """The shortest ways between stops, without direction and without `avoid`.

    A stop may have been placed on the wrong side of a street, and `avoid` binds only new lines.
    """

    def __init__(self, edges: EdgeList, weight: Weight) -> None:
        self.lengths = lengths_of(
            edges, weight, "weight", restriction_masks.marked(edges, restrictions.NO_ROUTE)
        )
        self.edges = replace(edges, directed=False)
        ticks = self.lengths.ticks
        rows = slice(None) if ticks is None else ticks >= 0
        arcs = edges.tails[rows], edges.heads[rows], None if ticks is None else ticks[rows]
        self.graph = ArrayGraph.from_arcs(edges.n, *arcs, directed=True).undirected
        self.distances = Distances(self.graph)
        self.between = cache(self._between)

    def positions(self, labels: Sequence[Hashable]) -> list[int]:
        return [self.edges.position[label] for label in labels]

    def split(self, stops: list[int]) -> list[list[int]]:
        paths = [stops[:1]] if stops else []
        for u, v in pairwise(stops):
            if v in self.graph.neighbours(u):
                paths[-1].append(v)
            elif u != v:
                paths.append([v])
        return paths

    def joined(self, stops: list[int]) -> list[list[int]]:
        """Return the ways between the stops. One on a footway counts as on the street beside it."""
        stops = [self._on_a_street(stop) for stop in stops]
        return self.split(
            [*stops[:1], *(v for ends in pairwise(stops) for v in self.between(*ends))]
        )

    def rows_along(self, path: list[int]) -> list[int]:
        return self.edges.cheapest_rows(path, self.lengths.ticks) if path[1:] else []

    def length_of(self, rows: list[int]) -> float:
        ticks = self.lengths.ticks
        return self.lengths.scale.number(len(rows) if ticks is None else sum(ticks[rows].tolist()))

    @cached_property
    def _is_on_a_street(self) -> Array:
        return restriction_masks.on_the_streets(
            self.edges, restriction_masks.marked(self.edges, restrictions.NO_ROUTE)
        )

    def _on_a_street(self, stop: int) -> int:
        """Return the node of the streets that is the fewest edges from `stop`."""
        waiting = [stop]
        seen = {stop}
        for node in waiting:
            if self._is_on_a_street[node]:
                return node
            onward = [v for v in self.edges.skeleton.neighbours(node).tolist() if v not in seen]
            seen.update(onward)
            waiting += onward
        return stop

    def _between(self, u: int, v: int) -> list[int]:
        """Return the nodes after u on the way to v. Stops are near, so the search ends early."""
        graph = self.graph
        radius = 8 * self.graph.typical_length
        if v in graph.neighbours(u):
            return [v]
        while v not in self.distances.ball(u, radius):
            if radius == graph.unreached - 1:
                return [v]
            radius = min(8 * radius, graph.unreached - 1)
        return path_to(graph, self.distances.distance, v, u)[1:].tolist()
