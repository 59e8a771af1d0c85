"""Distances and shortest paths on an `ArrayGraph`: int32 hops, or int64 ticks with lengths.

Each query goes to the quickest search that the graph's `oracle` knows of.
"""

from collections.abc import Sequence

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.bfs import BLOCK, Visit, bfs
from nx_mesp.core.paths.dijkstra import NearFarQueue, dijkstra, near_far
from nx_mesp.core.paths.heap import empty_heap
from nx_mesp.runtime.jit import kernel, unsigned

ONLY_ROW = np.zeros(1, np.int64)
# The radius, in typical edges, up to which a search that stops there beats a pass over the whole.
SMALL_BALL = 15


@kernel
def _walk_back(
    reverse: Adjacency, lengths: Array, distance: Array, node: int, start: int, path: Array
) -> int:
    """Write a shortest way back from `node` to `start`, and return its node count.

    For hops `lengths` is empty. No cycle may have length 0.
    """
    u = unsigned(node)
    count = 0
    while True:
        path[count] = u
        count += 1
        if u == unsigned(start):
            return count
        for arc in arcs_of(reverse, u):
            if distance[reverse.heads[arc]] == distance[u] - (lengths[arc] if len(lengths) else 1):
                u = unsigned(reverse.heads[arc])
                break


class Distances:
    """Buffers for one traversal at a time. Each call overwrites what the last returned."""

    def __init__(self, graph: ArrayGraph) -> None:
        self.graph = graph
        self.unreached = graph.unreached
        n = graph.n
        self.distance: Array = np.empty(n, np.int32 if graph.lengths is None else np.int64)
        # The kernels write a little ahead of what they keep.
        nodes = np.empty(n + 1, NODE)
        room = len(graph.indices) + BLOCK
        self.tails, self.heads = np.empty(room, NODE), np.empty(room, NODE)
        if graph.lengths is None:
            self.visit = Visit(self.distance, nodes)
        else:
            taken = np.empty(n + 1, NODE)
            is_waiting = np.zeros(n, np.uint8)
            self.queue = NearFarQueue(nodes, taken, is_waiting, 2 * graph.typical_length)

    def multi_source(self, sources: Array) -> Array:
        """Return each node's distance from the nearest of these nodes."""
        if self.graph.lengths is None:
            self.breadth_first(sources, self.unreached)
        else:
            self._by_length(sources, self.unreached)
        return self.distance

    def ball(self, centre: int, radius: int) -> Array:
        """Return the nodes within `radius` of `centre`."""
        source = np.array([centre], NODE)
        if self.graph.lengths is None:
            reached, _ = self.breadth_first(source, radius)
            return self.visit.order[:reached]
        self._by_length(source, radius)
        return (self.distance <= radius).nonzero()[0].astype(NODE)

    def within(self, sources: Array, radius: int) -> Array:
        """Return the distances from `sources`, of which only those up to `radius` are exact.

        The search stops there, so it suits a ball that is a small part of the graph.
        """
        if self.graph.lengths is None:
            self.breadth_first(sources, radius)
        else:
            self._search(sources, radius)
        return self.distance

    def breadth_first(
        self, sources: Array, radius: int, keeps_arcs: bool = False
    ) -> tuple[int, int]:
        """Search breadth first, and return the counts of the nodes reached and the arcs kept."""
        rows = self.graph.rows
        return bfs(rows, sources, radius, self.visit, self.tails, self.heads, keeps_arcs)

    def _by_length(self, sources: Array, radius: int) -> None:
        graph = self.graph
        distance = self.distance
        is_small = radius <= min(SMALL_BALL * graph.typical_length, UNREACHED_TICKS - 1)
        if not is_small and (sweeps := graph.oracle.sweeps):
            initial = np.zeros((1, len(sources)), np.int64)
            sweeps.many_to_all(sources, initial, distance[None], ONLY_ROW)
        else:
            self._search(sources, radius)

    def _search(self, sources: Array, radius: int) -> None:
        graph = self.graph
        distance = self.distance
        if not graph.oracle.needs_dijkstra:
            if near_far(graph.rows, graph.ticks, sources, radius, distance, self.queue):
                return
            graph.oracle.needs_dijkstra = True
        distance.fill(UNREACHED_TICKS)
        distance[sources] = 0
        dijkstra(
            graph.rows, graph.ticks, radius, distance, empty_heap(len(graph.indices) + graph.n)
        )


def distances(graph: ArrayGraph, sources: Sequence[int] | Array) -> Array:
    """Return each node's distance from the nearest source, or `graph.unreached`."""
    return Distances(graph).multi_source(np.array(sources, NODE))


def many_to_all(
    graph: ArrayGraph, sources: Array, initial: Array, found: Array, rows: Array
) -> None:
    """Make `found[rows[r], v]` the least `initial[r, i]` + d(`sources[i]`, v), in int64.

    `UNREACHED_TICKS` leaves a source out of a row, and stands for any distance that is no less.
    No source may come twice with different values.
    """
    if sweeps := graph.oracle.sweeps:
        sweeps.many_to_all(sources, initial, found, rows)
        return
    heap = empty_heap(len(graph.indices) + graph.n)
    for begun, row in zip(initial, rows, strict=True):
        found[row] = UNREACHED_TICKS
        found[row, sources] = np.minimum(begun, UNREACHED_TICKS)
        dijkstra(graph.rows, graph.ticks, UNREACHED_TICKS, found[row], heap)


def path_to(graph: ArrayGraph, distance: Array, node: int, start: int) -> Array:
    """Return a shortest path from `start` to `node`, given the distances from `start`."""
    if graph.zero_cycles is not None:
        # Of the arcs on shortest paths, count hops: a walk down the distances could circle.
        tails, heads = graph.tails(), graph.indices
        tight = distance[tails] + graph.lengths == distance[heads]
        graph = ArrayGraph.from_arcs(graph.n, tails[tight], heads[tight], directed=True)
        distance = distances(graph, [start])
    path = np.empty(graph.n, NODE)
    reverse = graph.reverse
    lengths = np.empty(0, np.int64) if reverse.lengths is None else reverse.lengths
    count = _walk_back(reverse.rows, lengths, distance, int(node), int(start), path)
    return path[:count][::-1].copy()


def shortest_path(graph: ArrayGraph, start: int, end: int) -> Array:
    return path_to(graph, distances(graph, [start]), end, start)
