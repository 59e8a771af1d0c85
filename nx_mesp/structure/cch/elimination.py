"""Minimum-degree elimination: remove nodes one by one, and join each one's neighbours.

The result is a tree decomposition, and its edges are those of a contraction hierarchy.

This is the heuristic of NetworkX's `treewidth_min_degree`, which cites Bodlaender and Koster,
"Treewidth Computations I. Upper Bounds", 2010.
"""

from operator import gt
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, Bags, degree, doubled
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Counters, kernel, signed, step

STEPS_PER_CALL = 30_000_000


class Limits(NamedTuple):
    """When to give an elimination up: past a degree of `width`, so many `entries`, or `steps`."""

    width: int
    entries: int = 2**62
    steps: int = 2**62

    def check(self, cost: "Limits") -> None:
        """Raise `TooWide` if an elimination of this `cost` has passed one of the limits."""
        if any(map(gt, cost, self)):
            raise TooWide(cost)


class TooWide(Exception):
    """An elimination has passed one of its `Limits`, at this `cost`."""

    def __init__(self, cost: Limits) -> None:
        self.cost = cost


class Elimination(NamedTuple):
    """An order of elimination and the edges that it leaves. Node `order[i]` has the *rank* i.

    `upward` is on ranks: it leads from each to the neighbours that it has when it goes, in order.
    With them it makes a bag, and the first of them is its parent. Its `cost` is the least
    limits within which it ends.
    """

    order: Array
    upward: ArrayGraph
    cost: Limits

    @property
    def rank(self) -> Array:
        return _ranks(self.order)

    @property
    def width(self) -> int:
        return int(self.upward.degrees().max())

    def in_postorder(self) -> "Elimination":
        """Return the same elimination tree in an order that keeps each subtree together.

        Nodes that are near each other then are so in memory too.
        """
        upward = self.upward
        new = np.empty(upward.n, np.int64)
        _postorder(upward.rows, np.ones(upward.n, np.int64), new)
        order = np.empty_like(self.order)
        order[new] = self.order
        ends = new[upward.tails()], new[upward.indices]
        return Elimination(order, ArrayGraph.from_arcs(upward.n, *ends, directed=True), self.cost)

    def bags(self) -> Bags:
        rows = self.upward.adjacency()
        order = self.order.tolist()
        bags = [[order[rank], *(order[v] for v in row)] for rank, row in enumerate(rows)]
        # The last node of a component hangs on the last of all.
        links = [(rank, row[0] if row else len(rows) - 1) for rank, row in enumerate(rows[:-1])]
        return Bags(bags, links)


@kernel
def _postorder(upward: Adjacency, size: Array, new: Array) -> None:
    """Give each rank its `new` one. `size` is all ones, and is used up."""
    for rank in range(len(new)):
        if degree(upward, rank):
            size[upward.heads[upward.first[rank]]] += size[rank]
    # From the top down, `size` becomes the place below which a node's next child goes.
    below_roots = len(new)
    for rank in range(len(new) - 1, -1, -1):
        if degree(upward, rank):
            parent = upward.heads[upward.first[rank]]
            new[rank] = size[parent] - 1
            size[parent] -= size[rank]
        else:
            new[rank] = below_roots - 1
            below_roots -= size[rank]
        size[rank] = new[rank]


def _ranks(order: Array) -> Array:
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank


class _Lists(NamedTuple):
    """The neighbours that are left: node v's are `size[v]` entries of `store` from `begin[v]`.

    There is `room[v]` for them there. `seen` is for telling old neighbours from new ones.
    """

    store: Array
    begin: Array
    size: Array
    room: Array
    seen: Array


class _Queues(NamedTuple):
    """A bucket queue. The nodes of degree d wait in a doubly linked ring with the head n + d."""

    before: Array
    after: Array


class _Progress(Counters):
    """The nodes `done`, the room of the store `used`, the lists' `entries`, and the `steps`.

    No degree is below `least`, none was above `width`, and the entries were never more than
    `most_entries`. `stamp` is the latest mark in `seen`.
    """

    used: int
    entries: int
    most_entries: int = 0
    steps: int = 0
    done: int = 0
    least: int = 0
    width: int = 0
    stamp: int = 0


@step
def _dequeue(queues: _Queues, v: int) -> None:
    before, after = queues
    after[before[v]] = after[v]
    before[after[v]] = before[v]


@step
def _enqueue(queues: _Queues, v: int, head: int) -> None:
    """Put v at the back. That a node waits again when its degree changes keeps the tree shallow."""
    before, after = queues
    before[v] = before[head]
    after[v] = head
    after[before[head]] = v
    before[head] = v


@step
def _inherit(lists: _Lists, u: int, v: int, progress: _Progress) -> None:
    """Give u the other neighbours of v, in place of v."""
    store, begin, size, room, seen = lists
    old_begin = begin[u]
    old_size = size[u]
    if old_size + size[v] - 2 > room[u]:
        begin[u] = progress.used
        room[u] = 2 * (old_size + size[v])
        progress.used += room[u]
    progress.stamp += 1
    stamp = seen[u] = seen[v] = progress.stamp
    end = begin[u]
    for first, count in ((old_begin, old_size), (begin[v], size[v])):
        for entry in range(first, first + count):
            w = store[entry]
            if seen[w] != stamp:
                seen[w] = stamp
                store[end] = w
                end += 1
    size[u] = end - begin[u]
    progress.entries += size[u] - old_size


@kernel
def _eliminate(
    lists: _Lists,
    queues: _Queues,
    order: Array,
    is_given: bool,
    limits: Limits,
    progress: _Progress,
) -> bool:
    """Go on for a while, or until a limit is passed. Return False if the store is full."""
    n = len(order)
    pause = min(progress.steps + STEPS_PER_CALL, limits.steps)
    if progress.stamp == 0:
        for v in range(n):
            _enqueue(queues, v, n + lists.size[v])
    progress.stamp += 1
    while progress.done < n and progress.steps <= pause and progress.most_entries <= limits.entries:
        while queues.after[n + progress.least] >= n:
            progress.least += 1
        v = order[progress.done] if is_given else queues.after[n + progress.least]
        around = range(lists.begin[v], lists.begin[v] + lists.size[v])
        needed = 0
        for entry in around:
            needed += 2 * (lists.size[lists.store[entry]] + lists.size[v])
        progress.width = max(progress.width, lists.size[v])
        if progress.width > limits.width or progress.used + needed > len(lists.store):
            return progress.width > limits.width
        progress.steps += needed + 20
        _dequeue(queues, v)
        for entry in around:
            u = signed(lists.store[entry])
            _inherit(lists, u, v, progress)
            _dequeue(queues, u)
            _enqueue(queues, u, n + lists.size[u])
            progress.least = min(progress.least, lists.size[u])
        order[progress.done] = v
        progress.done += 1
        progress.most_entries = max(progress.most_entries, progress.entries)
    return True


def eliminate(
    graph: ArrayGraph, limits: Limits, budget: Budget, order: Array | None = None
) -> Elimination:
    """Eliminate in `order`, or else least degree first.

    Raises `TooWide` past any of the `limits`.
    """
    n = graph.n
    is_given = order is not None
    store = np.concatenate([graph.indices.astype(np.int32), np.empty(8 * n, np.int32)])
    begin = graph.indptr[:-1].astype(np.int64)
    size = graph.degrees()
    lists = _Lists(store, begin, size, size.copy(), np.zeros(n, np.int64))
    queues = _Queues(*(np.arange(2 * n + 1, dtype=np.int32) for _ in _Queues._fields))
    order = np.empty(n, np.int64) if order is None else order.astype(np.int64)
    progress = _Progress(used=len(graph.indices), entries=len(graph.indices))
    cost = Limits(0, 0, 0)
    while progress.done < n:
        budget.check()
        if not _eliminate(lists, queues, order, is_given, limits, progress):
            lists = lists._replace(store=doubled(lists.store))
        cost = Limits(int(progress.width), int(progress.most_entries), int(progress.steps))
        limits.check(cost)
    rank = _ranks(order)
    entries = np.repeat(begin - (np.cumsum(size) - size), size) + np.arange(size.sum())
    tails, heads = np.repeat(rank, size), rank[lists.store[entries]]
    return Elimination(order, ArrayGraph.from_arcs(n, tails, heads, directed=True), cost)
