"""Distances and shortest-path DAGs on an `ArrayGraph`.

Distances are int32 without lengths and float64 with them. A DAG is a list of arcs, `tails` beside
`heads`, grouped by tail in order of distance, so one flat loop visits it in topological order.
"""

from collections.abc import Sequence

import numpy as np

from nx_mesp.core.graph import NODE, Array, ArrayGraph
from nx_mesp.core.jit import kernel, signed

UNREACHED = 2**31 - 1


@kernel
def _breadth_first(
    indptr: Array, indices: Array, sources: Array, distance: Array, order: Array
) -> None:
    distance[:] = UNREACHED
    reached = 0
    for v in sources:
        order[reached] = v
        reached += int(distance[v] != 0)
        distance[v] = 0
    done = 0
    while done < reached:
        u = order[done]
        done += 1
        further = distance[u] + 1
        for arc in range(indptr[u], indptr[u + 1]):
            # No branch: whether a neighbour is new cannot be predicted.
            v = indices[arc]
            old = distance[v]
            order[reached] = v
            reached += int(old > further)
            distance[v] = min(old, further)


@kernel
def _breadth_first_dag(
    indptr: Array,
    indices: Array,
    start: int,
    distance: Array,
    order: Array,
    tails: Array,
    heads: Array,
) -> int:
    distance[:] = UNREACHED
    distance[start] = 0
    order[0] = start
    reached, done, count = 1, 0, 0
    while done < reached:
        u = order[done]
        done += 1
        further = distance[u] + 1
        for arc in range(indptr[u], indptr[u + 1]):
            v = indices[arc]
            old = distance[v]
            order[reached] = v
            reached += int(old > further)
            distance[v] = min(old, further)
            tails[count] = u
            heads[count] = v
            count += int(old >= further)
    return count


@kernel
def _dijkstra(
    indptr: Array, indices: Array, lengths: Array, sources: Array, distance: Array, order: Array
) -> None:
    distance[:] = np.inf
    # A binary heap from slot 1. Stale entries stay in it and are skipped when they surface.
    keys = np.empty(len(indices) + len(sources) + 2, np.float64)
    nodes = np.empty(len(keys), np.uint32)
    size = 0
    for v in sources:
        if distance[v] != 0:
            distance[v] = 0
            size += 1
            keys[size], nodes[size] = 0, v
    done = 0
    while size:
        nearest, u = keys[1], nodes[1]
        key, node = keys[size], nodes[size]
        keys[size] = np.inf
        size -= 1
        hole = 1
        while 2 * hole <= size:
            child = 2 * hole + int(keys[2 * hole + 1] < keys[2 * hole])
            if keys[child] >= key:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole = child
        keys[hole], nodes[hole] = key, node
        if nearest > distance[u]:
            continue
        order[done] = u
        done += 1
        for arc in range(indptr[u], indptr[u + 1]):
            v = indices[arc]
            key = nearest + lengths[arc]
            if key < distance[v]:
                distance[v] = key
                size += 1
                hole = size
                while hole > 1 and keys[hole >> 1] > key:
                    keys[hole], nodes[hole] = keys[hole >> 1], nodes[hole >> 1]
                    hole >>= 1
                keys[hole], nodes[hole] = key, v


@kernel
def _weighted_dag(
    indptr: Array,
    indices: Array,
    lengths: Array,
    tolerance: float,
    distance: Array,
    order: Array,
    tails: Array,
    heads: Array,
) -> int:
    count = 0
    for position in range(len(distance)):
        u = order[position]
        here = distance[u]
        for arc in range(indptr[u], indptr[u + 1]):
            v = indices[arc]
            tails[count] = u
            heads[count] = v
            there = distance[v]
            count += int((here < there) & (here + lengths[arc] <= there * (1 + tolerance)))
    return count


@kernel
def _descend(
    indptr: Array, indices: Array, lengths: Array | None, distance: Array, node: int, path: Array
) -> int:
    count = 0
    while True:
        path[count] = node
        count += 1
        if distance[node] == 0:
            return count
        for arc in range(indptr[node], indptr[node + 1]):
            step = 1 if lengths is None else lengths[arc]
            if distance[indices[arc]] + step == distance[node]:
                node = signed(indices[arc])
                break


def _new_distances(graph: ArrayGraph) -> Array:
    return np.empty(graph.n, np.int32 if graph.lengths is None else np.float64)


def distances(graph: ArrayGraph, sources: Sequence[int] | Array) -> Array:
    """Each node's distance from the nearest source; `UNREACHED` or more where there is none."""
    distance, order = _new_distances(graph), np.empty(graph.n + 1, NODE)
    roots = np.array(sources, NODE)
    if graph.lengths is None:
        _breadth_first(graph.indptr, graph.indices, roots, distance, order)
    else:
        _dijkstra(graph.indptr, graph.indices, graph.lengths, roots, distance, order)
    return distance


def path_to(graph: ArrayGraph, distance: Array, node: int) -> Array:
    """A shortest path from the source of `distance` to `node`."""
    path = np.empty(graph.n, NODE)
    count = _descend(graph.indptr, graph.indices, graph.lengths, distance, int(node), path)
    return path[:count][::-1].copy()


class Traversal:
    """Buffers for the shortest-path DAG of one start at a time, in a connected graph."""

    def __init__(self, graph: ArrayGraph) -> None:
        self.graph = graph
        self.distance = _new_distances(graph)
        # The kernels write one slot ahead of what they keep.
        self.order = np.empty(graph.n + 1, NODE)
        self.tails = np.empty(graph.edge_count + 1, NODE)
        self.heads = np.empty(graph.edge_count + 1, NODE)

    def dag(self, start: int) -> tuple[Array, Array]:
        """The arcs on shortest paths from `start`. The next call overwrites them."""
        graph = self.graph
        rows, visited = (graph.indptr, graph.indices), (self.distance, self.order)
        if graph.lengths is None:
            count = _breadth_first_dag(*rows, int(start), *visited, self.tails, self.heads)
        else:
            _dijkstra(*rows, graph.lengths, np.array([start], NODE), *visited)
            count = _weighted_dag(
                *rows, graph.lengths, graph.tolerance, *visited, self.tails, self.heads
            )
        return self.tails[:count], self.heads[:count]
