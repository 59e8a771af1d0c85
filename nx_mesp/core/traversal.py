"""Distances and shortest-path DAGs on an `ArrayGraph`.

Distances are int32 hops, or int64 ticks with lengths. A DAG is a list of arcs, `tails` beside
`heads`, grouped by tail, with the tails in topological order.
"""

from collections.abc import Sequence

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.runtime.jit import ONE, ZERO, kernel, signed, unsigned


@kernel
def _breadth_first(
    indptr: Array, indices: Array, sources: Array, radius: int, distance: Array, order: Array
) -> int:
    """Return how many nodes are within `radius`. They come first in `order`."""
    reached = done = ZERO
    for v in sources:
        order[reached] = v
        reached += unsigned(distance[v] != 0)
        distance[v] = 0
    while done < reached and distance[order[done]] < radius:
        u = order[done]
        done += ONE
        further = np.int32(distance[u] + 1)
        for arc in range(indptr[u], indptr[u + ONE]):
            # No branch: whether a neighbour is new cannot be predicted.
            v = indices[arc]
            old = distance[v]
            order[reached] = v
            reached += unsigned(old > further)
            distance[v] = min(old, further)
    return reached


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
    distance[start] = 0
    order[0] = start
    reached, done, count = ONE, ZERO, ZERO
    while done < reached:
        u = order[done]
        done += ONE
        further = np.int32(distance[u] + 1)
        for arc in range(indptr[u], indptr[u + ONE]):
            v = indices[arc]
            old = distance[v]
            order[reached] = v
            reached += unsigned(old > further)
            distance[v] = min(old, further)
            tails[count] = u
            heads[count] = v
            count += unsigned(old >= further)
    return count


@kernel
def _dijkstra(
    indptr: Array,
    indices: Array,
    lengths: Array,
    sources: Array,
    radius: int,
    distance: Array,
    order: Array,
    keys: Array,
    nodes: Array,
) -> int:
    """Spread the distances that `sources` have, as far as `radius`. Return the count in `order`.

    `keys` and `nodes` are a binary heap from slot 1. Stale entries are skipped when they surface.
    """
    size = done = ZERO
    for v in sources:  # nearest first, which makes a heap
        size += ONE
        keys[size], nodes[size] = distance[v], v
    while size and keys[1] <= radius:
        nearest, u = keys[1], nodes[1]
        key, node = keys[size], nodes[size]
        size -= ONE
        hole = ONE
        while hole + hole <= size:
            child = hole + hole + unsigned(keys[hole + hole + ONE] < keys[hole + hole])
            if keys[child] >= key:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole = child
        keys[hole], nodes[hole] = key, node
        if nearest > distance[u]:
            continue
        order[done] = u
        done += ONE
        for arc in range(indptr[u], indptr[u + ONE]):
            v = indices[arc]
            key = nearest + lengths[arc]
            if key < distance[v]:
                distance[v] = key
                size += ONE
                hole = size
                while hole > ONE and keys[hole >> ONE] > key:
                    keys[hole], nodes[hole] = keys[hole >> ONE], nodes[hole >> ONE]
                    hole >>= ONE
                keys[hole], nodes[hole] = key, v
    return done


@kernel
def _weighted_dag(
    indptr: Array,
    indices: Array,
    lengths: Array,
    tolerance: int,
    distance: Array,
    order: Array,
    tails: Array,
    heads: Array,
) -> int:
    count = ZERO
    for u in order:
        here = distance[u] - tolerance
        for arc in range(indptr[u], indptr[u + ONE]):
            v = indices[arc]
            tails[count] = u
            heads[count] = v
            count += unsigned(here + lengths[arc] <= distance[v])
    return count


@kernel
def _sort_topologically(
    first_arc: Array, heads: Array, start: int, waiting: Array, order: Array
) -> int:
    """`waiting` counts each node's incoming arcs. Return how many nodes are in `order`."""
    order[0] = start
    done, reached = 0, 1
    while done < reached:
        u = order[done]
        done += 1
        for arc in range(first_arc[u], first_arc[u + 1]):
            waiting[heads[arc]] -= 1
            if waiting[heads[arc]] == 0:
                order[reached] = heads[arc]
                reached += 1
    return reached


@kernel
def _descend(indptr: Array, indices: Array, distance: Array, node: int, path: Array) -> int:
    count = 0
    while True:
        path[count] = node
        count += 1
        if distance[node] == 0:
            return count
        for arc in range(indptr[node], indptr[node + 1]):
            if distance[indices[arc]] < distance[node]:
                node = signed(indices[arc])
                break


class Distances:
    """Buffers for one traversal at a time. Each call overwrites what the last returned."""

    def __init__(self, graph: ArrayGraph, weighted: bool = False) -> None:
        self.graph, self.unreached = graph, graph.unreached
        self.weighted = weighted or graph.lengths is not None
        self.distance = np.empty(graph.n, np.int64 if self.weighted else np.int32)
        # The kernels write one slot ahead of what they keep.
        self.order = np.empty(graph.n + 1, NODE)
        if self.weighted:
            room = len(graph.indices) + graph.n + 2
            self.heap = np.empty(room, np.int64), np.empty(room, NODE)

    def spread(self, sources: Array) -> Array:
        """The distance from the nearest of these nodes, of which none may come twice."""
        self.visit(sources, self.unreached)
        return self.distance

    def ball(self, centre: int, radius: int) -> Array:
        return self.order[: self.visit(np.array([centre], NODE), radius)]

    def visit(self, sources: Array, radius: int) -> int:
        """Return how many nodes are within `radius`."""
        graph = self.graph
        self.distance.fill(self.unreached)
        if not self.weighted:
            return _breadth_first(
                graph.indptr, graph.indices, sources, radius, self.distance, self.order
            )
        self.distance[sources] = 0
        return self.settle(sources, radius)

    def settle(self, sources: Array, radius: int) -> int:
        graph, visited = self.graph, (self.distance, self.order)
        return _dijkstra(
            graph.indptr, graph.indices, graph.ticks, sources, radius, *visited, *self.heap
        )


def distances(graph: ArrayGraph, sources: Sequence[int] | Array) -> Array:
    """Each node's distance from the nearest source, or `graph.unreached`."""
    roots = np.array(sources, NODE)
    if graph.lengths is not None and len(roots) > 1:  # a walk may repeat a node
        roots = np.array(list(dict.fromkeys(roots.tolist())), NODE)
    return Distances(graph).spread(roots)


def spread(graph: ArrayGraph, initial: Array) -> Array:
    """For each v, the least `initial[u]` + d(u, v). `UNREACHED_TICKS` leaves a u out."""
    buffers, sources = Distances(graph, weighted=True), np.flatnonzero(initial < UNREACHED_TICKS)
    buffers.distance[:] = initial
    buffers.settle(
        sources[np.argsort(initial[sources], kind="stable")].astype(NODE), UNREACHED_TICKS
    )
    return buffers.distance


def path_to(graph: ArrayGraph, distance: Array, node: int, start: int | None = None) -> Array:
    """A shortest path to `node` from the source of `distance`.

    Where arcs have length 0, the distances alone do not say which node that is: give `start`.
    """
    rows = graph.reverse
    if rows.lengths is not None:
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
    return path[: _descend(rows.indptr, rows.indices, distance, int(node), path)][::-1].copy()


def shortest_path(graph: ArrayGraph, start: int, end: int) -> Array:
    return path_to(graph, distances(graph, [start]), end, start)


class Traversal(Distances):
    """Buffers for the shortest-path DAG of one start at a time. No cycle may have length 0."""

    def __init__(self, graph: ArrayGraph) -> None:
        super().__init__(graph)
        self.tails = np.empty(graph.edge_count + 1, NODE)
        self.heads = np.empty(graph.edge_count + 1, NODE)

    def dag(self, start: int, cap: int | None = None) -> tuple[Array, Array]:
        """The arcs whose slack is within the tolerance, as far as `cap`.

        They hold every shortest path from `start`. The next call overwrites them.
        """
        graph, distance = self.graph, self.distance
        rows, arcs = (graph.indptr, graph.indices), (self.tails, self.heads)
        if graph.lengths is None:
            distance.fill(self.unreached)
            count = _breadth_first_dag(*rows, int(start), distance, self.order, *arcs)
        else:
            order = self.ball(start, self.unreached)
            weighted = (*rows, graph.lengths, graph.tolerance, distance, order, *arcs)
            count = _weighted_dag(*weighted)
            if graph.has_zero_arcs:  # the order of distance is then not topological
                dag = ArrayGraph.from_arcs(graph.n, self.tails[:count], self.heads[:count])
                waiting = np.bincount(dag.indices, minlength=graph.n)
                in_order = _sort_topologically(dag.indptr, dag.indices, int(start), waiting, order)
                assert in_order == len(order)
                _weighted_dag(*weighted)
        return within(self.tails[:count], self.heads[:count], distance, cap)


def within(tails: Array, heads: Array, distance: Array, cap: int | None) -> tuple[Array, Array]:
    """The arcs of a DAG that lie no farther than `cap` from its start."""
    if cap is None:
        return tails, heads
    near = np.maximum(distance[tails], distance[heads]) <= cap
    return tails[near], heads[near]
