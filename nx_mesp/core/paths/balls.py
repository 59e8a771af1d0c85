"""Small balls, by a Dijkstra's algorithm that touches nothing outside them."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.heap import TOP, Heap, empty_heap, pop, push
from nx_mesp.runtime.jit import ZERO, kernel, step


class BallBuffers(NamedTuple):
    """The buffers of one `ball` at a time. The `distance` is unreached outside it."""

    distance: Array
    ball: Array
    heap: Heap

    @classmethod
    def for_graph(cls, graph: ArrayGraph) -> "BallBuffers":
        heap = empty_heap(len(graph.indices) + 1)
        return cls(np.full(graph.n, UNREACHED_TICKS), np.empty(graph.n, NODE), heap)


@step
def grow(graph: Adjacency, lengths: Array, centre: int, radius: int, buffers: BallBuffers) -> int:
    """List a ball, nearest node first, and return its size. The caller resets its distances."""
    distance, ball, heap = buffers
    size = 0
    distance[centre] = 0
    waiting = push(heap, ZERO, 0, centre, False)
    while waiting:
        nearest = heap.keys[TOP]
        u = heap.items[TOP]
        waiting = pop(heap, waiting)
        if nearest == distance[u]:
            ball[size] = u
            size += 1
            for arc in arcs_of(graph, u):
                v = graph.heads[arc]
                length = nearest + lengths[arc]
                if length < distance[v] and length <= radius:
                    distance[v] = length
                    waiting = push(heap, waiting, length, v, False)
    return size


@kernel
def _list_ball(
    graph: Adjacency, lengths: Array, centre: int, radius: int, buffers: BallBuffers
) -> int:
    return grow(graph, lengths, centre, radius, buffers)


class Balls:
    """The balls of one radius in a graph."""

    def __init__(self, graph: ArrayGraph, radius: int) -> None:
        self.graph = graph
        self.radius = radius
        self.buffers = BallBuffers.for_graph(graph)

    def around(self, centre: int) -> Array:
        """Return the nodes within the radius of `centre`."""
        return self.with_distances(centre)[0]

    def with_distances(self, centre: int) -> tuple[Array, Array]:
        """Return those nodes, nearest first, and their distances."""
        size = _list_ball(self.graph.rows, self.graph.ticks, centre, self.radius, self.buffers)
        nodes = self.buffers.ball[:size].copy()
        found = self.buffers.distance[nodes]
        self.buffers.distance[nodes] = UNREACHED_TICKS
        return nodes, found
