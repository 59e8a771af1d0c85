"""The passes up and down for the first word of balls, with one set for a list: its union.

That takes no items, and refutes most starts.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import UNREACHED_TICKS, Array, arcs_of
from nx_mesp.core.pool import FULL
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.shortcuts import up
from nx_mesp.treewidth.items import NEXT, NONE, WORDS, Items
from nx_mesp.treewidth.passes import Descent, Entries, parent_of

# The columns of a table of the paths to each node. Side by side, they cost one miss of the cache.
LENGTH, BALLS = range(2)


class _Balls(NamedTuple):
    """What each node, each entry, and each way of the descent with its lower node may meet."""

    of_node: Array
    of_entry: Array
    of_way: Array


@kernel
def _unite(rows: Array, lists: Array, unions: Array) -> None:
    for entry in range(len(lists)):
        item = lists[entry]
        while item != NONE:
            unions[entry] |= rows[item, WORDS]
            item = rows[item, NEXT]


@step
def _merge(least: int, balls: int, length: int, more: int, tolerance: int) -> tuple[int, int]:
    """The least length and the union, with another way. Each side counts if it ties or wins.

    Which one wins cannot be predicted, so this masks them with no branch.
    """
    balls &= -signed(length + tolerance >= least)
    balls |= more & -signed(length <= least + tolerance)
    return min(least, length), balls


@step
def _ascend(entries: Entries, balls: _Balls, tolerance: int, start: int, climb: Array) -> None:
    u, climb[start, LENGTH], climb[start, BALLS] = start, 0, balls.of_node[start]
    while u != NONE:
        for arc in arcs_of(entries.upward, u):
            x, length = entries.upward.heads[arc], climb[u, LENGTH] + entries.apart[up(arc)]
            if length < UNREACHED_TICKS:
                more = climb[u, BALLS] | balls.of_entry[up(arc)] | balls.of_node[x]
                climb[x, LENGTH], climb[x, BALLS] = _merge(
                    climb[x, LENGTH], climb[x, BALLS], length, more, tolerance
                )
        u = parent_of(entries.upward, u)


@kernel
def _may_cover(
    entries: Entries,
    descent: Descent,
    balls: _Balls,
    tolerance: int,
    start: int,
    climb: Array,
    found: Array,
) -> bool:
    """`climb` is by rank, and is left as it came: with no path. `found` is by place."""
    _ascend(entries, balls, tolerance, start, climb)
    is_full = False
    for place in range(len(descent.nodes)):
        least, union = climb[descent.nodes[place], LENGTH], climb[descent.nodes[place], BALLS]
        for way in arcs_of(descent.ways, place):
            above = descent.ways.heads[way]
            length = found[above, LENGTH] + descent.length[way]
            more = found[above, BALLS] | balls.of_way[way]
            least, union = _merge(least, union, length, more, tolerance)
        found[place, LENGTH], found[place, BALLS] = least, union
        is_full |= union == FULL
    while start != NONE:
        climb[start, LENGTH], climb[start, BALLS] = UNREACHED_TICKS, 0
        start = parent_of(entries.upward, start)
    return is_full


class Unions:
    def __init__(self, entries: Entries, items: Items) -> None:
        self.entries, self.tolerance = entries, items.tolerance
        first_word, *_ = items.masks.T
        self.of_node, self.of_entry = first_word.copy(), np.zeros(len(entries.lists), np.int64)
        _unite(items.rows, entries.lists, self.of_entry)
        self.climb = np.zeros((len(first_word), 2), np.int64)
        self.climb[:, LENGTH] = UNREACHED_TICKS

    def follow(self, descent: Descent) -> None:
        lower = np.repeat(self.of_node[descent.nodes], np.diff(descent.ways.first))
        self.balls = _Balls(self.of_node, self.of_entry, self.of_entry[descent.entry] | lower)
        self.descent, self.found = descent, np.empty((len(descent.nodes), 2), np.int64)

    def may_cover(self, start: int) -> bool:
        question = (self.entries, self.descent, self.balls, self.tolerance, start)
        return _may_cover(*question, self.climb, self.found)
