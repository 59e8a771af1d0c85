"""Eliminate nodes one by one, joining each one's neighbours. The result is a tree decomposition."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import Array, ArrayGraph, Bags
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.jit import inline_kernel, kernel

# The rows of `lists`, of `ring`, and the entries of `state`.
BEGIN, SIZE, ROOM = range(3)
BEFORE, AFTER = range(2)
DONE, USED, LEAST, WIDTH, STAMP = range(5)
STEPS_PER_CALL = 30_000_000


class TooWide(Exception):
    def __init__(self, width: int) -> None:
        self.width = width


class Elimination(NamedTuple):
    """Node `order[i]` goes i-th, and its *rank* is i.

    `upward` is on ranks: it leads from each to the neighbours that it has when it goes, in order.
    With them it makes a bag, and the first of them is its parent.
    """

    order: Array
    upward: ArrayGraph

    @property
    def width(self) -> int:
        return int(self.upward.degrees().max())

    def bags(self) -> Bags:
        rows, order = self.upward.adjacency(), self.order.tolist()
        bags = [[order[rank], *(order[v] for v in row)] for rank, row in enumerate(rows)]
        # The last node of a component hangs on the last of all.
        links = [(rank, row[0] if row else len(rows) - 1) for rank, row in enumerate(rows[:-1])]
        return Bags(bags, links)


@inline_kernel
def _unlink(ring: Array, v: int) -> None:
    ring[AFTER, ring[BEFORE, v]], ring[BEFORE, ring[AFTER, v]] = ring[AFTER, v], ring[BEFORE, v]


@inline_kernel
def _enqueue(ring: Array, v: int, head: int) -> None:
    ring[BEFORE, v], ring[AFTER, v] = ring[BEFORE, head], head
    ring[AFTER, ring[BEFORE, head]] = v
    ring[BEFORE, head] = v


@kernel
def _eliminate(
    store: Array,
    lists: Array,
    ring: Array,
    seen: Array,
    order: Array,
    is_given: bool,
    most: int,
    state: Array,
) -> bool:
    """Go on for a while, or until a degree is past `most`. Return False if `store` is full.

    `lists` says where in `store` each node's neighbours are. The nodes of degree d queue in a
    `ring` at n + d. A node whose degree changes goes to the back, which keeps the tree shallow.
    """
    n, steps = len(order), 0
    if state[STAMP] == 0:
        state[STAMP] = 1
        for v in range(n):
            _enqueue(ring, v, n + lists[SIZE, v])
    while state[DONE] < n and steps < STEPS_PER_CALL:
        while ring[AFTER, n + state[LEAST]] >= n:
            state[LEAST] += 1
        v = order[state[DONE]] if is_given else ring[AFTER, n + state[LEAST]]
        around = store[lists[BEGIN, v] : lists[BEGIN, v] + lists[SIZE, v]]
        state[WIDTH] = max(state[WIDTH], len(around))
        needed = 0
        for u in around:
            needed += 2 * (lists[SIZE, u] + len(around))
        if state[WIDTH] > most or state[USED] + needed > len(store):
            return state[WIDTH] > most
        steps += needed + 20
        _unlink(ring, v)
        for u in around:
            old, begin, size = lists[BEGIN, u], lists[BEGIN, u], 0
            if lists[SIZE, u] + len(around) - 2 > lists[ROOM, u]:
                begin, lists[ROOM, u] = state[USED], 2 * (lists[SIZE, u] + len(around))
                state[USED] += lists[ROOM, u]
            state[STAMP] += 1
            stamp = seen[u] = seen[v] = state[STAMP]
            for row in (store[old : old + lists[SIZE, u]], around):
                for w in row:
                    if seen[w] != stamp:
                        seen[w], store[begin + size] = stamp, w
                        size += 1
            lists[BEGIN, u], lists[SIZE, u] = begin, size
            _unlink(ring, u)
            _enqueue(ring, u, n + size)
            state[LEAST] = min(state[LEAST], size)
        order[state[DONE]] = v
        state[DONE] += 1
    return True


def eliminate(
    graph: ArrayGraph, most: int, clock: Clock, order: Array | None = None
) -> Elimination:
    """In `order`, or else least degree first. Raises `TooWide` once a degree is past `most`."""
    n, degrees, is_given = graph.n, graph.degrees(), order is not None
    store = np.concatenate([graph.indices.astype(np.int32), np.empty(8 * n, np.int32)])
    lists = np.array([graph.indptr[:-1], degrees, degrees], np.int64)
    ring, seen = np.tile(np.arange(2 * n + 1), (2, 1)), np.zeros(n, np.int64)
    order = np.empty(n, np.int64) if order is None else order.astype(np.int64)
    state = np.array([0, len(graph.indices), 0, 0, 0])
    while state[DONE] < n:
        clock.check()
        if not _eliminate(store, lists, ring, seen, order, is_given, most, state):
            store = np.concatenate([store, np.empty_like(store)])
        if state[WIDTH] > most:
            raise TooWide(int(state[WIDTH]))
    rank, sizes = np.argsort(order), lists[SIZE]
    places = np.repeat(lists[BEGIN] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    upward = ArrayGraph.from_arcs(n, np.repeat(rank, sizes), rank[store[places]], directed=True)
    return Elimination(order, upward)
