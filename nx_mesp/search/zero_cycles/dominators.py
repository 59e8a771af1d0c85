"""Pruning by dominators, for rule 11: where can a path go on, if zero cycles leave no DAG?

A node *dominates* another if every way from the path's last node to that one passes it. An arc into
a dominator of its own tail would repeat a node. Without those arcs, a dead end has no way out.

The dominators come from the iterative algorithm of Cooper, Harvey and Kennedy ("A Simple, Fast
Dominance Algorithm"), as in NetworkX's `immediate_dominators`.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.bfs import Visit, reach
from nx_mesp.core.paths.dag import Dag, keep_arc_if
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import ONE, ZERO, kernel, narrow, signed, step

# The same two arrays, though here they may have cycles.
Arcs = Dag


@kernel
def _explore(
    graph: Adjacency, last: int, is_used: Array, visit: Visit, parent: Array, arcs: Arcs
) -> int:
    """List the arcs that can be reached from `last` past no used node, and return their count."""
    visit.distance[last] = 0
    visit.order[ZERO] = last
    parent[last] = last
    reached = ONE
    done = ZERO
    kept = ZERO
    while done < reached:
        u = visit.order[done]
        done += ONE
        for arc in arcs_of(graph, u):
            v = graph.heads[arc]
            if not is_used[v]:
                if visit.distance[v] == UNREACHED:
                    parent[v] = u
                reached = reach(visit, reached, v, narrow(visit.distance[u] + 1))
                kept = keep_arc_if(arcs, kept, u, v, True)
    return kept


@step
def _common_ancestor(parent: Array, hops: Array, u: int, v: int) -> int:
    while u != v:
        if hops[u] < hops[v]:
            u, v = v, u
        u = signed(parent[u])
    return u


@step
def _arc_of_sweep(count: int, index: int) -> int:
    """Return the arc at `index` of a sweep there and back, which spreads news both ways."""
    return index if index < count else 2 * count - 1 - index


@kernel
def _drop_returns(arcs: Arcs, hops: Array, parent: Array) -> int:
    """Keep the arcs that lead into no dominator, and return their count.

    The breadth-first tree in `parent` becomes that of the dominators: a node moves up until its
    parent is an ancestor of all that have an arc to it.
    """
    tails, heads = arcs
    has_changed = True
    kept = ZERO
    while has_changed:
        has_changed = False
        for index in range(2 * len(tails)):
            arc = _arc_of_sweep(len(tails), index)
            v = heads[arc]
            above = _common_ancestor(parent, hops, signed(tails[arc]), signed(parent[v]))
            has_changed |= above != parent[v]
            parent[v] = above
    for arc in range(len(tails)):
        u, v = tails[arc], heads[arc]
        kept = keep_arc_if(
            arcs, kept, u, v, _common_ancestor(parent, hops, signed(u), signed(v)) != v
        )
    return kept


@kernel
def _flood(tails: Array, heads: Array, bits: Array) -> None:
    """Give each node the bits of all that lead to it."""
    has_changed = True
    while has_changed:
        has_changed = False
        for index in range(2 * len(tails)):
            arc = _arc_of_sweep(len(tails), index)
            has_changed |= bits[tails[arc]] & ~bits[heads[arc]] != 0
            bits[heads[arc]] |= bits[tails[arc]]


class Reachable(NamedTuple):
    """The `arcs` that a covering path may go on by, and its possible `ends`, nearest first.

    `some[word, v]` has the balls that it may have met at node v.
    """

    arcs: Arcs
    ends: Array
    some: Array

    def leading_to(self, ends: Array) -> Array:
        """Mark the nodes from which the arcs lead to one of `ends`."""
        marks = np.zeros(self.some.shape[1], np.int64)
        marks[ends] = 1
        _flood(self.arcs.heads, self.arcs.tails, marks)
        return marks.astype(np.bool_)

    def useful_arcs(self) -> Arcs:
        tails, heads = self.arcs
        leads_to_an_end = self.leading_to(self.ends)[heads]
        return Arcs(tails[leads_to_an_end], heads[leads_to_an_end])


class TightGraph(NamedTuple):
    """The `tight` arcs of one start's shortest paths, the `masks`, and where a path `may_end`."""

    tight: ArrayGraph
    masks: Array
    may_end: Array
    budget: Budget

    def reachable(self, path: Array) -> Reachable | None:
        """Return what a covering path that begins as `path` can reach, or None if none does."""
        self.budget.spend(3 + len(self.masks))
        n = self.tight.n
        room = len(self.tight.indices) + 1
        last = int(path[-1])
        is_used = np.zeros(n, np.bool_)
        parent = np.empty(n, NODE)
        is_used[path] = True
        visit = Visit(np.full(n, UNREACHED, np.int32), np.empty(n + 1, NODE))
        arcs = Arcs(np.empty(room, NODE), np.empty(room, NODE))
        arcs = arcs.first(_explore(self.tight.rows, last, is_used, visit, parent, arcs))
        arcs = arcs.first(_drop_returns(arcs, visit.distance, parent))
        some = self.masks.copy()
        some[:, last] = np.bitwise_or.reduce(self.masks[:, path], axis=1)
        for word in some:
            _flood(arcs.tails, arcs.heads, word)
        nodes = visit.order[: np.count_nonzero(visit.distance != UNREACHED)]
        ends = nodes[((some == FULL).all(axis=0) & self.may_end)[nodes]]
        return Reachable(arcs, ends, some) if len(ends) else None
