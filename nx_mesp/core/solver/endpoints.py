"""Endpoints: where a path may start and end.

That is anywhere, unless turns have split the junctions. A junction then has a node for each way of
arriving. A route between two junctions is shortest only if it starts at the node that may leave in
every direction, and ends at the *sink* that all the arrivals lead to. So part of an admissible path
need not be admissible.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.paths.distances import distances


@dataclass(frozen=True, eq=False)
class Endpoints:
    """The start and the end that belong to each node's junction. They are as near to everybody."""

    graph: ArrayGraph
    start_of: Array
    end_of: Array
    are_anywhere: bool = False

    @classmethod
    def anywhere(cls, graph: ArrayGraph) -> "Endpoints":
        nodes = np.arange(graph.n, dtype=NODE)
        return cls(graph, nodes, nodes, are_anywhere=True)

    @cached_property
    def may_start(self) -> Array:
        return self.start_of == np.arange(self.graph.n)

    @cached_property
    def may_end(self) -> Array:
        return self.end_of == np.arange(self.graph.n)

    @cached_property
    def reverse(self) -> "Endpoints":
        """The endpoints of the same paths when they are read against the arcs."""
        return Endpoints(self.graph.reverse, self.end_of, self.start_of, self.are_anywhere)

    def starts_before(self, is_marked: Array, longest: int) -> Array:
        """Mark the nodes that may be a path's last possible start, up to a marked node on it."""
        if self.are_anywhere:
            return is_marked
        distance = distances(self._lead_ins, np.flatnonzero(is_marked))
        return self.may_start & (distance <= longest)

    @cached_property
    def _lead_ins(self) -> ArrayGraph:
        """The arcs back from the nodes at which no path starts."""
        back = self.graph.reverse
        tails = back.tails()
        kept = ~self.may_start[tails]
        return ArrayGraph.from_arcs(
            back.n, tails[kept], back.indices[kept], back.ticks[kept], 0, True
        )

    def ends_at_a_sink(self, path: Sequence[int] | Array) -> bool:
        """Return whether a path's last node only stands for having arrived at the one before."""
        return len(path) > 1 and self.end_of[path[-2]] == path[-1]

    def least_beginning(self, path: Array, count: int, distance: Array) -> Array:
        """Return the shortest admissible beginning of `path` that reaches its first `count` nodes.

        `path` is admissible, and `distance` is from its start.
        """
        if self.are_anywhere:
            return path[:count]
        graph = self.graph
        along = graph.along(path)
        for last in range(count - 1, len(path)):
            end = self.end_of[path[last]]
            if end == path[last]:
                return path[: last + 1]
            # The end follows its junction's node, or against the arcs takes that node's place.
            for kept in (last + 1, last):
                if kept and end in graph.neighbours(path[kept - 1]) and end not in path[:kept]:
                    length = along[kept - 1] + graph.along([path[kept - 1], end])[-1]
                    if length <= min(distance[end] + graph.tolerance, along[-1]):
                        return np.append(path[:kept], end).astype(NODE)
        return path
