"""A shortest path between two nodes, by a query in the elimination tree.

The path climbs from each end to their common ancestors, so only the ancestors' arcs are relaxed,
with no queue. Each CCH arc of the result is then unpacked into the two halves of a triangle.

Buchhold, Sanders and Wagner, "Real-Time Traffic Assignment Using Engineered Customizable
Contraction Hierarchies", Journal of Experimental Algorithmics, 2019.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.cch.hierarchy import Hierarchy

UP, DOWN = range(2)
# The columns of a swept arc.
UPPER, LENGTH, LOWER, CCH_ARC = range(4)
# The first half of a CCH arc that is an arc of the graph. Its second half is then that arc's head.
WHOLE = -1


class _Tree(NamedTuple):
    """A hierarchy in few arrays, as each one costs a short query some time.

    The swept `arcs` of rank r in either direction begin at `first[direction, r]`. Each CCH arc
    has two `halves`.
    """

    parent: Array
    first: Array
    arcs: Array
    halves: Array


class _Query(NamedTuple):
    """By direction and rank, the `distance` and the arc that it `came_by`.

    The distances are unreached between queries. `nodes` gets the path, by way of the `stack`.
    """

    distance: Array
    came_by: Array
    stack: Array
    nodes: Array


@step
def _relax_from(tree: _Tree, query: _Query, direction: int, rank: int, best: int) -> None:
    distance = query.distance[direction]
    here = distance[rank]
    distance[rank] = UNREACHED_TICKS
    if here < best:
        for arc in range(tree.first[direction, rank], tree.first[direction, rank + 1]):
            upper = tree.arcs[arc, UPPER]
            if here + tree.arcs[arc, LENGTH] < distance[upper]:
                distance[upper] = here + tree.arcs[arc, LENGTH]
                query.came_by[direction, upper] = arc


@step
def _unpack(tree: _Tree, query: _Query, size: int, count: int) -> int:
    """Write the heads of the arcs that the stack stands for after `count` nodes, if they fit."""
    while size and count < len(query.nodes):
        size -= 1
        cch_arc = query.stack[size]
        if tree.halves[cch_arc, 0] == WHOLE:
            query.nodes[count] = tree.halves[cch_arc, 1]
            count += 1
        else:
            query.stack[size] = tree.halves[cch_arc, 1]
            query.stack[size + 1] = tree.halves[cch_arc, 0]
            size += 2
    return count


@kernel
def _find(tree: _Tree, query: _Query, start: int, end: int, wants_path: bool) -> tuple[int, int]:
    """Return the distance between two ranks, and the count of the path's nodes after its first."""
    past_roots = len(tree.parent)
    query.distance[UP, start] = query.distance[DOWN, end] = 0
    best = UNREACHED_TICKS
    top = forward = start
    backward = end
    while min(forward, backward) < past_roots:
        rank = min(forward, backward)
        through = query.distance[UP, rank] + query.distance[DOWN, rank]
        if through < best:
            best = through
            top = rank
        if forward == rank:
            _relax_from(tree, query, UP, rank, best)
            forward = tree.parent[rank]
        if backward == rank:
            _relax_from(tree, query, DOWN, rank, best)
            backward = tree.parent[rank]
    count = signed(0)
    if wants_path and best < UNREACHED_TICKS:
        size = signed(0)
        rank = top
        while rank != start:
            arc = query.came_by[UP, rank]
            query.stack[size] = tree.arcs[arc, CCH_ARC]
            rank = tree.arcs[arc, LOWER]
            size += 1
        count = _unpack(tree, query, size, count)
        while top != end:
            arc = query.came_by[DOWN, top]
            query.stack[0] = tree.arcs[arc, CCH_ARC]
            count = _unpack(tree, query, signed(1), count)
            top = tree.arcs[arc, LOWER]
    return best, count


class Router:
    """The shortest paths of a graph. Threads may ask at once."""

    def __init__(self, graph: ArrayGraph, hierarchy: Hierarchy) -> None:
        metric = hierarchy.metric
        assert metric is not None
        sweep = hierarchy.sweep
        sides = sweep.up, sweep.down
        columns = [[side.upper, side.length, side.lower, side.cch_arc] for side in sides]
        first = np.array([sweep.up.first, sweep.down.first + len(sweep.up.upper)], np.int64)
        halves = np.empty((len(metric.distance), 2), np.int32)
        triangles = metric.triangles
        halves[triangles.whole] = np.column_stack([triangles.into, triangles.out_of])
        halves[metric.arcs, 0] = WHOLE
        halves[metric.arcs, 1] = graph.indices[metric.own_arcs]
        parent = np.where(sweep.parent == sweep.rank, graph.n, sweep.parent).astype(np.int64)
        self.tree = _Tree(parent, first, np.vstack(list(map(np.column_stack, columns))), halves)
        self.rank = hierarchy.rank.tolist()
        self.idle = [self._new_query()]

    def route(self, start: int, end: int, wants_path: bool) -> tuple[int, list[int]]:
        """Return the distance, which may be unreached, and if it is wanted the path."""
        try:
            query = self.idle.pop()
        except IndexError:
            query = self._new_query()
        distance, count = _find(self.tree, query, self.rank[start], self.rank[end], wants_path)
        path = [start, *query.nodes[:count].tolist()]
        self.idle.append(query)
        return int(distance), path

    def _new_query(self) -> _Query:
        n = len(self.rank)
        distance = np.full((2, n), UNREACHED_TICKS)
        stack = np.empty(2 * n + 2, np.int64)
        return _Query(distance, np.empty((2, n), np.int64), stack, np.empty(n, NODE))
