"""Minimum modulators: the fewest nodes to delete to leave disjoint cliques, or disjoint paths.

Both are found by branching on an obstruction, one node of which must go: an induced path on three
nodes, or a node with three of its neighbours. Disjoint obstructions bound the answer from below.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.runtime.stopping import OutOfTime

NONE = -1
CLAW_LEAVES = 3


@step
def _third_of_triple(
    graph: Adjacency, alive: Array, beside: Array, u: int, v: int, around_u: int
) -> int:
    """Return a living neighbour of just one of u and v, or NONE.

    `beside` has u for u and its neighbours, of which `around_u` are alive.
    """
    shared = 0
    third = NONE
    for arc in arcs_of(graph, v):
        w = signed(graph.heads[arc])
        if alive[w] and beside[w] != u:
            return w
        shared += int(alive[w])
    if shared < around_u:
        for arc in arcs_of(graph, v):
            beside[graph.heads[arc]] = NONE
        for arc in arcs_of(graph, u):
            w = signed(graph.heads[arc])
            if alive[w] and w != v and beside[w] == u:
                third = w
    return third


@kernel
def _pack_open_triples(graph: Adjacency, order: Array, alive: Array, found: Array) -> int:
    """Take disjoint induced three-node paths out of `alive` until only cliques are left."""
    beside = np.full(len(alive), NONE, np.int64)
    count = 0
    for u in order:
        if not alive[u]:
            continue
        around_u = 0
        beside[u] = u
        for arc in arcs_of(graph, u):
            beside[graph.heads[arc]] = u
            around_u += int(alive[graph.heads[arc]])
        second = NONE
        third = NONE
        for arc in arcs_of(graph, u):
            if third == NONE and alive[graph.heads[arc]]:
                second = signed(graph.heads[arc])
                third = _third_of_triple(graph, alive, beside, u, second, around_u)
        if third != NONE:
            for place, v in enumerate((u, second, third)):
                found[count, place] = v
                alive[v] = False
            count += 1
        else:  # a clique: no need to look at it again
            alive[u] = False
            for arc in arcs_of(graph, u):
                alive[graph.heads[arc]] = False
    return count


@kernel
def _pack_claws(graph: Adjacency, order: Array, alive: Array, found: Array) -> int:
    """Take disjoint stars of three edges out of `alive` until no degree is above two."""
    count = 0
    for u in order:
        if not alive[u]:
            continue
        claw = found[count]
        leaves = 0
        claw[leaves] = u
        for arc in arcs_of(graph, u):
            if alive[graph.heads[arc]] and leaves < CLAW_LEAVES:
                leaves += 1
                claw[leaves] = graph.heads[arc]
        if leaves == CLAW_LEAVES:
            for v in claw:
                alive[v] = False
            count += 1
    return count


@kernel
def _keep_cliques(graph: Adjacency, order: Array, kept: Array) -> None:
    """Keep each node in turn if its kept neighbours are exactly one of the cliques so far."""
    clique = np.arange(len(kept))
    size = np.zeros(len(kept), np.int64)
    for u in order:
        joins = u
        neighbours = 0
        one_clique = True
        for arc in arcs_of(graph, u):
            if kept[graph.heads[arc]]:
                one_clique &= neighbours == 0 or clique[graph.heads[arc]] == joins
                joins = clique[graph.heads[arc]]
                neighbours += 1
        if one_clique and neighbours == size[joins]:
            kept[u] = True
            clique[u] = joins
            size[joins] += 1


@kernel
def _keep_paths(graph: Adjacency, order: Array, kept: Array) -> None:
    """Keep each node in turn if its kept neighbours are at most two ends of different paths."""
    other_end = np.arange(len(kept))  # NONE inside a path
    for u in order:
        a = u
        b = u
        neighbours = 0
        for arc in arcs_of(graph, u):
            if kept[graph.heads[arc]]:
                a, b = signed(graph.heads[arc]), a
                neighbours += 1
        first, last = other_end[a], other_end[b]
        if neighbours <= 2 and first >= 0 and last >= 0 and (neighbours < 2 or first != b):
            kept[u] = True
            other_end[u] = other_end[a] = other_end[b] = NONE
            other_end[first] = last
            other_end[last] = first


class GraphClass(NamedTuple):
    """A class of graphs that a modulator may leave, with the kernels that search for one."""

    obstruction_size: int
    pack: Callable[..., int]
    keep: Callable[..., None]


CLIQUES = GraphClass(3, _pack_open_triples, _keep_cliques)
PATHS = GraphClass(1 + CLAW_LEAVES, _pack_claws, _keep_paths)


def minimum_modulator(
    graph: ArrayGraph, kind: GraphClass, most: int, budget: Budget
) -> tuple[int, list[int]]:
    """Return a lower bound and a modulator.

    They meet unless time runs out or more than `most` must go.
    """
    search = _Branching(graph, kind, budget)
    everything = np.ones(graph.n, np.bool_)
    best = search.greedy(everything)
    lower = max(
        len(search.obstructions(everything)), min(1, len(best)), search.by_degrees(everything)
    )
    with suppress(OutOfTime):
        while lower < len(best) and lower <= most:
            found = search.within(lower, everything, frozenset())
            if found is None:
                lower += 1
            else:
                best = found
    return lower, sorted(best)


class _Branching:
    """A bounded search tree for a modulator."""

    def __init__(self, graph: ArrayGraph, kind: GraphClass, budget: Budget) -> None:
        self.graph = graph
        self.kind = kind
        self.budget = budget
        self.degrees = graph.degrees()
        self.order = np.argsort(self.degrees, kind="stable")
        self.tails = graph.tails()

    def greedy(self, alive: Array) -> list[int]:
        """Return a modulator of the living nodes.

        For paths and cycles alone it is a smallest one.
        """
        kept = np.zeros(self.graph.n, np.bool_)
        self.kind.keep(self.graph.rows, self.order[alive[self.order]], kept)
        return np.flatnonzero(alive & ~kept).tolist()

    def obstructions(self, alive: Array) -> Array:
        size = self.kind.obstruction_size
        found = np.empty((self.graph.n // size + 1, size), np.int64)
        return found[: self.kind.pack(self.graph.rows, self.order, alive.copy(), found)]

    def by_degrees(self, alive: Array) -> int:
        """Return a lower bound from the degrees above 2, which a deletion lowers by 2d - 2."""
        if self.kind is not PATHS:
            return 0
        living = alive[self.tails] & alive[self.graph.indices]
        degrees = np.bincount(self.tails[living], minlength=self.graph.n)
        excess = np.maximum(degrees - 2, 0)
        gains = np.cumsum(np.sort(excess + degrees)[::-1])
        return int(np.searchsorted(gains, excess.sum())) + bool(excess.any())

    def within(self, most: int, alive: Array, spared: frozenset[int]) -> list[int] | None:
        """Return a modulator of at most `most` living nodes, none `spared`, if there is one."""
        self.budget.check()
        packing = self.obstructions(alive)
        if len(packing) > most or self.by_degrees(alive) > most:
            return None
        if not len(packing):
            on_cycles = self.greedy(alive)
            return on_cycles if len(on_cycles) <= most else None
        choices = min(([v for v in row if v not in spared] for row in packing.tolist()), key=len)
        for node in sorted(choices, key=lambda v: -self.degrees[v]):
            remaining = alive.copy()
            remaining[node] = False
            rest = self.within(most - 1, remaining, spared)
            if rest is not None:
                return [node, *rest]
            spared |= {node}
        return None
