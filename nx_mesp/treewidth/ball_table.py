"""The table that does not depend on k: for each entry, the maximal sets of balls that it can meet.

An *item* is one such set, with the two items and the node that it was joined from. Items hang in
a list for each entry. A shortest path climbs from its start to its last-eliminated node and then
descends, so one pass up a start's ancestors and one pass down give the sets for every end.
"""

from collections.abc import Callable

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Array
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.runtime.limits import check_memory
from nx_mesp.treewidth.shortcuts import Shortcuts

# The columns of an item. Its words of bits follow. Item 0 is the empty set, and is in no list.
NEXT, SLACK, LEFT, RIGHT, VIA, WORDS = range(6)
# The entries of `state`. COVER counts the words for balls. Those after them mark nodes that
# a path must not visit twice. With STRICT, slacks add up; without, each is only judged alone.
ITEMS, AT, STEPS, TROUBLE, COVER, TOLERANCE, STRICT = range(7)
NO_ROOM, CROWDED = 1, 2
MOST_SETS = 512
STEPS_PER_CALL = 5_000_000


class Crowded(Exception):
    """An entry has more maximal sets than can be joined in good time."""


@step
def _join(
    items: Array, state: Array, masks: Array, head: int, a: int, others: int, via: int, slack: int
) -> int:
    """Join each of list `a`, `via` and each of list `others` into a list. Return its head."""
    width, cover = items.shape[1], WORDS + state[COVER]
    while a >= 0:
        b = others
        while b >= 0:
            new = state[ITEMS]
            if new == len(items) or state[TROUBLE]:
                state[TROUBLE] = max(state[TROUBLE], NO_ROOM)
                return head
            total = (items[a, SLACK] + items[b, SLACK] + slack) * state[STRICT]
            is_useless = total > state[TOLERANCE]
            for word in range(WORDS, width):
                x, y, z = items[a, word], items[b, word], masks[via, word - WORDS]
                items[new, word] = x | y | z
                is_useless |= word >= cover and (x & y | (x | y) & z) != 0
            before, old, size = -1, head, 0
            while old >= 0 and not is_useless:
                better, worse = signed(total < items[old, SLACK]), signed(total > items[old, SLACK])
                for word in range(WORDS, width):
                    gained, lost = (
                        items[new, word] & ~items[old, word],
                        items[old, word] & ~items[new, word],
                    )
                    better |= gained if word < cover else lost
                    worse |= lost if word < cover else gained
                is_useless = better == 0
                if worse or is_useless:
                    before, size = old, size + 1
                elif before < 0:
                    head = items[old, NEXT]
                else:
                    items[before, NEXT] = items[old, NEXT]
                old = items[old, NEXT]
            state[STEPS] -= size + 1
            if not is_useless:
                items[new, NEXT], items[new, SLACK] = head, total
                items[new, LEFT], items[new, RIGHT], items[new, VIA] = a, b, via
                head = new
                state[ITEMS] += 1
                if size >= MOST_SETS:
                    state[TROUBLE] = CROWDED
            b = items[b, NEXT]
        a = items[a, NEXT]
    return head


@kernel
def _fill(items: Array, state: Array, masks: Array, heads: Array, triangles: Array) -> bool:
    """Eliminating a node offers the join of two entries to a third. Say if all are done."""
    while state[AT] < len(triangles) and state[STEPS] > 0:
        row = triangles[state[AT]]
        heads[row[0]] = _join(
            items, state, masks, heads[row[0]], heads[row[1]], heads[row[2]], row[3], row[4]
        )
        state[AT] += 1
    return state[AT] == len(triangles)


@kernel
def _mark_above(first: Array, upper: Array, apart: Array, is_needed: Array) -> None:
    for u in range(len(is_needed)):
        for arc in range(first[u], first[u + 1] if is_needed[u] else first[u]):
            is_needed[upper[arc]] |= apart[2 * signed(arc) + 1] < UNREACHED_TICKS


@kernel
def _ascend(
    items: Array,
    state: Array,
    masks: Array,
    heads: Array,
    first: Array,
    upper: Array,
    apart: Array,
    climb: Array,
    labels: Array,
) -> bool:
    """From `state[AT]` up its ancestors: `climb` is the length to each, `labels` its list."""
    while state[AT] >= 0 and state[STEPS] > 0:
        u = state[AT]
        for arc in range(signed(first[u]), signed(first[u + 1])):
            x, length = signed(upper[arc]), climb[u] + apart[2 * arc]
            if length > climb[x] + state[TOLERANCE] or length >= UNREACHED_TICKS:
                continue
            if length < climb[x]:  # the paths so far fall behind, or out
                old = labels[x] if climb[x] - length <= state[TOLERANCE] else -1
                labels[x] = _join(items, state, masks, -1, old, 0, len(climb), climb[x] - length)
                climb[x] = length
            labels[x] = _join(
                items, state, masks, labels[x], labels[u], heads[2 * arc], x, length - climb[x]
            )
        state[AT] = signed(upper[first[u]]) if first[u] < first[u + 1] else -1
    return state[AT] < 0


@kernel
def _descend(
    items: Array,
    state: Array,
    masks: Array,
    heads: Array,
    nodes: Array,
    first: Array,
    ways: Array,
    cap: int,
    climb: Array,
    labels: Array,
    found: Array,
) -> bool:
    """Label `nodes`, highest first. A row of `ways` is a node above, its entry, and the length.

    `found[:, i]` is the distance of node i of these, its list, and an item that meets every ball.
    """
    tolerance = state[TOLERANCE]
    while state[AT] < len(nodes) and state[STEPS] > 0:
        i = state[AT]
        v, head, full = nodes[i], -1, -1
        least = climb[v]
        for way in range(first[i], first[i + 1]):
            least = min(least, found[0, ways[way, 0]] + ways[way, 2])
        if least <= cap:
            if climb[v] - least <= tolerance:
                head = _join(items, state, masks, head, labels[v], 0, len(climb), climb[v] - least)
            for way in range(first[i], first[i + 1]):
                slack = found[0, ways[way, 0]] + ways[way, 2] - least
                if slack <= tolerance:
                    above = found[1, ways[way, 0]]
                    head = _join(items, state, masks, head, above, heads[ways[way, 1]], v, slack)
        item = head
        while item >= 0:
            common = -1
            for word in range(WORDS, WORDS + state[COVER]):
                common &= items[item, word]
            if common == -1 and least + items[item, SLACK] <= cap:
                full = item
            item = items[item, NEXT]
        found[0, i], found[1, i], found[2, i] = least, head, full
        state[AT] += 1
    return state[AT] == len(nodes)


@kernel
def _may_cover(
    start: int,
    tolerance: int,
    mask: Array,
    unions: Array,
    first: Array,
    upper: Array,
    apart: Array,
    climb: Array,
    gathered: Array,
    nodes: Array,
    first_way: Array,
    above: Array,
    ways: Array,
    reach: Array,
) -> bool:
    """The same two passes for one word, with one set for a list: the union. Most starts fail this.

    A row of `ways` is a length and a union, and one of `reach` a distance and a union.
    """
    u, climb[start], gathered[start] = start, 0, mask[start]
    while u >= 0:
        for arc in range(signed(first[u]), signed(first[u + 1])):
            x, length = upper[arc], climb[u] + apart[2 * arc]
            if length <= climb[x] + tolerance and length < UNREACHED_TICKS:
                kept = gathered[x] if length + tolerance >= climb[x] else 0
                gathered[x], climb[x] = (
                    kept | gathered[u] | unions[2 * arc] | mask[x],
                    min(climb[x], length),
                )
        u = signed(upper[first[u]]) if first[u] < first[u + 1] else -1
    is_full = False
    for i in range(len(nodes)):
        least, bits = climb[nodes[i]], gathered[nodes[i]]
        for way in range(first_way[i], first_way[i + 1]):
            length = reach[above[way], 0] + ways[way, 0]
            bits &= -signed(length + tolerance >= least)
            bits |= (reach[above[way], 1] | ways[way, 1]) & -signed(length <= least + tolerance)
            least = min(least, length)
        reach[i, 0], reach[i, 1] = least, bits
        is_full |= bits == -1
    return is_full


@kernel
def _unite(items: Array, heads: Array, unions: Array) -> None:
    """The first word of all that each entry can meet."""
    for entry in range(len(heads)):
        item = heads[entry]
        while item >= 0:
            unions[entry] |= items[item, WORDS]
            item = items[item, NEXT]


class BallTable:
    """The entries for some balls. All nodes go by rank.

    `masks[v]` has `cover` words of a `Pool`'s masks, and then a bit for each node that a path must
    not repeat. Paths may end at the nodes marked in `is_end`.
    """

    def __init__(
        self,
        shortcuts: Shortcuts,
        masks: Array,
        cover: int,
        is_end: Array,
        tolerance: int,
        strict: bool,
        clock: Clock,
    ) -> None:
        self.shortcuts, self.clock, upward = shortcuts, clock, shortcuts.upward
        # The last row is for no node, and adds no bit.
        self.masks = np.vstack([masks, np.zeros_like(masks[0])])
        self.state = np.array([0, 0, 0, 0, cover, tolerance, strict])
        self.items = np.empty(
            (len(shortcuts.arcs) * 3 + 2 * upward.n + 2, WORDS + masks.shape[1]), np.int64
        )
        self._retrying(self._fill_entries)
        self.entry_items = self.state[ITEMS]
        self.unions = np.zeros(len(self.heads), np.int64)
        _unite(self.items, self.heads, self.unions)
        self.allow_ends(is_end)

    def allow_ends(self, is_end: Array) -> None:
        """The pass down visits only these nodes, and those above them that lead there."""
        shortcuts, upward, is_needed = self.shortcuts, self.shortcuts.upward, is_end.copy()
        _mark_above(upward.indptr, upward.indices, shortcuts.apart, is_needed)
        self.nodes = np.flatnonzero(is_needed)[::-1].copy()
        self.is_end = is_end[self.nodes]
        place = np.empty(upward.n, np.int64)
        place[self.nodes] = np.arange(len(self.nodes))
        arcs, offsets = upward.arcs_from(self.nodes)
        is_way = shortcuts.apart[2 * arcs + 1] < UNREACHED_TICKS
        arcs, self.first = arcs[is_way], np.append(0, np.cumsum(is_way))[offsets]
        self.ways = np.column_stack(
            [place[upward.indices[arcs]], 2 * arcs + 1, shortcuts.apart[2 * arcs + 1]]
        )
        self.found = np.empty((3, len(self.nodes)), np.int64)
        self.first_word = self.masks[:, 0].copy()
        unions = self.unions[2 * arcs + 1] | np.repeat(
            self.first_word[self.nodes], np.diff(self.first)
        )
        ways = self.ways[:, 0].astype(NODE), np.column_stack([self.ways[:, 2], unions])
        self.descent = (
            self.nodes.astype(NODE),
            self.first.astype(NODE),
            *ways,
            np.empty((len(self.nodes), 2), np.int64),
        )

    def covering_path(self, start: int, cap: int | None) -> list[int] | None:
        """The longest path from `start` that meets every ball, if there is one."""
        upward, tolerance = self.shortcuts.upward, int(self.state[TOLERANCE])
        ascent = (
            upward.indptr,
            upward.indices,
            self.shortcuts.apart,
            np.full(upward.n, UNREACHED_TICKS),
            np.zeros(upward.n, np.int64),
        )
        if not _may_cover(start, tolerance, self.first_word, self.unions, *ascent, *self.descent):
            return None
        self._retrying(lambda: self._label_from(start, UNREACHED_TICKS - 1 if cap is None else cap))
        distance, _, full = self.found
        ends = np.flatnonzero((full >= 0) & self.is_end)
        return self._unpack(full[ends[distance[ends].argmax()]]) if len(ends) else None

    def _fill_entries(self) -> None:
        entries, slack = self.shortcuts.arcs.T
        count, self.heads = len(entries) + 1, np.full(len(self.shortcuts.apart), -1)
        self.items[:count] = [-1, 0, -1, -1, -1, *[0] * self.masks.shape[1]]
        self.items[1:count, SLACK] = slack
        self.heads[entries] = np.arange(1, count)
        self.state[[ITEMS, AT]] = count, 0
        self._until_done(_fill, self.shortcuts.triangles)

    def _label_from(self, start: int, cap: int) -> None:
        upward, own = self.shortcuts.upward, self.entry_items
        climb, labels = np.full(upward.n, UNREACHED_TICKS), np.full(upward.n, -1)
        self.items[own] = [-1, 0, 0, 0, start, *self.masks[start]]
        climb[start], labels[start] = 0, own
        self.state[[ITEMS, AT]] = own + 1, start
        self._until_done(
            _ascend, upward.indptr, upward.indices, self.shortcuts.apart, climb, labels
        )
        self.state[AT] = 0
        self._until_done(
            _descend, self.nodes, self.first, self.ways, cap, climb, labels, self.found
        )

    def _until_done(self, step: Callable[..., bool], *arguments: object) -> None:
        is_done = False
        while not (is_done or self.state[TROUBLE]):
            self.clock.check()
            self.state[STEPS] = STEPS_PER_CALL
            is_done = step(self.items, self.state, self.masks, self.heads, *arguments)

    def _retrying(self, work: Callable[[], None]) -> None:
        """Do `work` anew, with more room, until its items fit."""
        while True:
            self.state[TROUBLE] = 0
            work()
            if self.state[TROUBLE] == CROWDED:
                raise Crowded
            if self.state[ITEMS] < len(self.items) and not self.state[TROUBLE]:
                return
            width = self.shortcuts.upward.degrees().max()
            check_memory("treewidth", f"its tables for width {width}", 3 * self.items.nbytes)
            self.items = np.concatenate([self.items, np.empty_like(self.items)])

    def _unpack(self, item: int) -> list[int]:
        """An entry's item has its node between its halves, and a label's after them."""
        path, waiting = [], [int(item)]
        while waiting:
            if (item := waiting.pop()) < 0:
                path.append(~item)
                continue
            left, right, via = self.items[item, LEFT : VIA + 1].tolist()
            node = [~via] if via < self.shortcuts.upward.n else []
            if via >= 0:
                waiting += [right, *node, left] if item < self.entry_items else [*node, right, left]
        return path
