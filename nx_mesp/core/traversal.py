"""Distances and shortest paths on an `ArrayGraph`: int32 hops, or int64 ticks with lengths."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary, WeakSet

import numpy as np

from nx_mesp.core.dijkstra import Pile, by_heap, by_pile
from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.heap import empty_heap
from nx_mesp.core.hops import BLOCK, Visit, breadth_first
from nx_mesp.runtime.jit import kernel, signed

# Takes the arguments of `spread_each` after the graph.
Spreader = Callable[[Array, Array, Array], None]

# A quicker way to a graph's distances, where `structure.hierarchy` has built one. It gives the same
# ticks, so no result depends on whether it is here.
spreaders: WeakKeyDictionary[ArrayGraph, Spreader] = WeakKeyDictionary()
# The graphs whose lengths are so uneven that the pile was given up.
_needs_heap: WeakSet[ArrayGraph] = WeakSet()


@kernel
def _walk_back(reverse: Adjacency, hops: Array, node: int, path: Array) -> int:
    """Write a way from `node` down the `hops` to their source, and return its node count."""
    count = 0
    while True:
        path[count] = node
        count += 1
        if hops[node] == 0:
            return count
        for arc in arcs_of(reverse, node):
            if hops[reverse.heads[arc]] < hops[node]:
                node = signed(reverse.heads[arc])
                break


class Distances:
    """Buffers for one traversal at a time. Each call overwrites what the last returned."""

    def __init__(self, graph: ArrayGraph) -> None:
        self.graph, self.unreached, n = graph, graph.unreached, graph.n
        self.distance = np.empty(n, np.int32 if graph.lengths is None else np.int64)
        # The kernels write a little ahead of what they keep.
        nodes, room = np.empty(n + 1, NODE), len(graph.indices) + BLOCK
        self.tails, self.heads = np.empty(room, NODE), np.empty(room, NODE)
        if graph.lengths is None:
            self.visit = Visit(self.distance, nodes)
        else:
            taken, is_waiting = np.empty(n + 1, NODE), np.zeros(n, np.uint8)
            self.pile = Pile(nodes, taken, is_waiting, 2 * graph.typical_length)

    def spread(self, sources: Array) -> Array:
        """The distance from the nearest of these nodes."""
        if self.graph.lengths is None:
            self.by_hops(sources, self.unreached)
        elif spreader := spreaders.get(self.graph):
            spreader(sources, np.zeros((1, len(sources)), np.int64), self.distance[None])
        else:
            self._by_length(sources, self.unreached)
        return self.distance

    def ball(self, centre: int, radius: int) -> Array:
        source = np.array([centre], NODE)
        if self.graph.lengths is None:
            reached, _ = self.by_hops(source, radius)
            return self.visit.order[:reached]
        self._by_length(source, radius)
        return (self.distance <= radius).nonzero()[0].astype(NODE)

    def by_hops(self, sources: Array, radius: int, keeps_arcs: bool = False) -> tuple[int, int]:
        rows = self.graph.rows
        return breadth_first(rows, sources, radius, self.visit, self.tails, self.heads, keeps_arcs)

    def _by_length(self, sources: Array, radius: int) -> None:
        graph, distance = self.graph, self.distance
        if graph not in _needs_heap:
            if by_pile(graph.rows, graph.ticks, sources, radius, distance, self.pile):
                return
            _needs_heap.add(graph)
        distance.fill(UNREACHED_TICKS)
        distance[sources] = 0
        by_heap(graph.rows, graph.ticks, radius, distance, empty_heap(len(graph.indices) + graph.n))


def distances(graph: ArrayGraph, sources: Sequence[int] | Array) -> Array:
    """Each node's distance from the nearest source, or `graph.unreached`."""
    return Distances(graph).spread(np.array(sources, NODE))


def spread_each(graph: ArrayGraph, sources: Array, initial: Array, found: Array) -> None:
    """Make `found[row, v]` the least `initial[row, i]` + d(`sources[i]`, v), in int64.

    `UNREACHED_TICKS` leaves a source out of a row, and stands for any distance that is no less.
    """
    if spreader := spreaders.get(graph):
        spreader(sources, initial, found)
        return
    heap = empty_heap(len(graph.indices) + graph.n)
    for begun, distance in zip(initial, found, strict=True):
        distance.fill(UNREACHED_TICKS)
        np.minimum.at(distance, sources, begun)
        by_heap(graph.rows, graph.ticks, UNREACHED_TICKS, distance, heap)


def spread(graph: ArrayGraph, initial: Array) -> Array:
    """For each v, the least `initial[u]` + d(u, v). `UNREACHED_TICKS` leaves a u out."""
    sources, found = np.flatnonzero(initial < UNREACHED_TICKS), np.empty((1, graph.n), np.int64)
    spread_each(graph, sources.astype(NODE), initial[None, sources], found)
    return found[0]


def path_to(graph: ArrayGraph, distance: Array, node: int, start: int | None = None) -> Array:
    """A shortest path to `node` from the source of `distance`.

    Where arcs have length 0, the distances alone do not say which node that is: give `start`.
    """
    if graph.lengths is not None:
        # Of the arcs on shortest paths, count hops: a walk down the distances could circle.
        tails, heads = graph.tails(), graph.indices
        tight = distance[tails] + graph.lengths == distance[heads]
        if graph.has_zero_arcs:
            assert start is not None
            forward = ArrayGraph.from_arcs(graph.n, tails[tight], heads[tight], directed=True)
            distance = distances(forward, [start])
            tight &= distance[tails] < distance[heads]
        parent = np.empty(graph.n, NODE)
        parent[heads[tight]] = tails[tight]
        nodes = [node]
        while distance[nodes[-1]]:
            nodes.append(parent[nodes[-1]])
        return np.array(nodes[::-1], NODE)
    path = np.empty(graph.n, NODE)
    return path[: _walk_back(graph.reverse.rows, distance, int(node), path)][::-1].copy()


def shortest_path(graph: ArrayGraph, start: int, end: int) -> Array:
    return path_to(graph, distances(graph, [start]), end, start)
