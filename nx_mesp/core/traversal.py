"""Distances and shortest paths on an `ArrayGraph`: int32 hops, or int64 ticks with lengths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import (
    NODE,
    UNREACHED,
    UNREACHED_TICKS,
    Adjacency,
    Array,
    ArrayGraph,
    arcs_of,
)
from nx_mesp.core.heap import TOP, Heap, empty_heap, pop, push
from nx_mesp.runtime.jit import ONE, ZERO, kernel, narrow, signed, step, unsigned

AT_ZERO = np.empty(0, np.int64)


class Visit(NamedTuple):
    """Each node's `distance`, and the nodes in the `order` in which it became final."""

    distance: Array
    order: Array


@step
def unvisit(visit: Visit, unreached: int) -> None:
    for v in range(len(visit.distance)):
        visit.distance[v] = unreached


@step
def reach(visit: Visit, reached: int, node: int, hops: int) -> int:
    """Put `node` after the first `reached` in the order if it is new. Return their new count.

    Whether it is new cannot be predicted, so it is written either way, and no branch is missed.
    """
    old = visit.distance[node]
    visit.order[reached] = node
    visit.distance[node] = min(old, hops)
    return reached + unsigned(old > hops)


@kernel
def _breadth_first(graph: Adjacency, sources: Array, radius: int, visit: Visit) -> int:
    """Return how many nodes are within `radius`. They come first in the order."""
    distance, order = visit
    unvisit(visit, UNREACHED)
    reached = done = ZERO
    for v in sources:
        reached = reach(visit, reached, v, narrow(0))
    while done < reached and distance[order[done]] < radius:
        u = order[done]
        done += ONE
        further = narrow(distance[u] + 1)
        for arc in arcs_of(graph, u):
            reached = reach(visit, reached, graph.heads[arc], further)
    return reached


@kernel
def _dijkstra(
    graph: Adjacency,
    lengths: Array,
    sources: Array,
    initial: Array,
    radius: int,
    visit: Visit,
    heap: Heap,
) -> int:
    """Return how many nodes are within `radius`. `sources` begin at `initial`, or at 0 past it."""
    distance, order = visit
    unvisit(visit, UNREACHED_TICKS)
    waiting = done = ZERO
    for index in range(len(sources)):
        distance[sources[index]] = length = initial[index] if index < len(initial) else 0
        waiting = push(heap, waiting, length, sources[index], False)
    while waiting and heap.keys[TOP] <= radius:
        nearest, u = heap.keys[TOP], heap.items[TOP]
        waiting = pop(heap, waiting)
        if nearest > distance[u]:  # it was pushed again since, with a shorter way
            continue
        order[done] = u
        done += ONE
        for arc in arcs_of(graph, u):
            v, length = graph.heads[arc], nearest + lengths[arc]
            if length < distance[v]:
                distance[v] = length
                waiting = push(heap, waiting, length, v, False)
    return done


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

    def __init__(self, graph: ArrayGraph, weighted: bool = False) -> None:
        self.graph, self.unreached = graph, graph.unreached
        self.weighted = weighted or graph.lengths is not None
        self.distance = np.empty(graph.n, np.int64 if self.weighted else np.int32)
        # The kernels write one slot ahead of what they keep.
        self.order = np.empty(graph.n + 1, NODE)
        self.buffers = Visit(self.distance, self.order)
        if self.weighted:
            self.heap = empty_heap(len(graph.indices) + graph.n)

    def spread(self, sources: Array) -> Array:
        """The distance from the nearest of these nodes, of which none may come twice."""
        self.visit(sources, self.unreached)
        return self.distance

    def ball(self, centre: int, radius: int) -> Array:
        return self.order[: self.visit(np.array([centre], NODE), radius)]

    def visit(self, sources: Array, radius: int, initial: Array = AT_ZERO) -> int:
        """Return how many nodes are within `radius`. `initial` distances need `weighted`."""
        graph = self.graph
        if not self.weighted:
            return _breadth_first(graph.rows, sources, radius, self.buffers)
        return _dijkstra(graph.rows, graph.ticks, sources, initial, radius, self.buffers, self.heap)


def distances(graph: ArrayGraph, sources: Sequence[int] | Array) -> Array:
    """Each node's distance from the nearest source, or `graph.unreached`."""
    roots = np.array(sources, NODE)
    if graph.lengths is not None and len(roots) > 1:  # a walk may repeat a node
        roots = np.array(list(dict.fromkeys(roots.tolist())), NODE)
    return Distances(graph).spread(roots)


def spread(graph: ArrayGraph, initial: Array) -> Array:
    """For each v, the least `initial[u]` + d(u, v). `UNREACHED_TICKS` leaves a u out."""
    buffers, sources = Distances(graph, weighted=True), np.flatnonzero(initial < UNREACHED_TICKS)
    sources = sources[np.argsort(initial[sources], kind="stable")]
    buffers.visit(sources.astype(NODE), UNREACHED_TICKS, initial[sources])
    return buffers.distance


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
