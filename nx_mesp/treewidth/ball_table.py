"""The table that does not depend on k: for each entry, the maximal sets of balls that it can meet.

A shortest path climbs from its start to its last-eliminated node and then descends, so one pass up
a start's ancestors and one pass down give the sets for every end. docs/methods.md has the steps.
"""

from collections.abc import Callable

import numpy as np

from nx_mesp.core.graph import UNREACHED_TICKS, Array, doubled
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.limits import check_memory
from nx_mesp.structure.shortcuts import Shortcuts
from nx_mesp.treewidth import passes
from nx_mesp.treewidth.items import (
    CROWDED,
    EMPTY_SET,
    LEFT,
    NEXT,
    NONE,
    RIGHT,
    SLACK,
    VIA,
    WORDS,
    Items,
    Progress,
)
from nx_mesp.treewidth.unions import Unions

STEPS_PER_CALL = 5_000_000


class Crowded(Exception):
    """An entry has more maximal sets than can be joined in good time."""


class BallTable:
    """The entries for some balls. All nodes go by rank.

    `masks`, `cover`, `tolerance` and `strict` are as in `Items`. Paths may end at the nodes marked
    in `is_end`.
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
        self.shortcuts, self.clock, self.n = shortcuts, clock, shortcuts.upward.n
        rows = np.empty(
            (len(shortcuts.arcs) * 3 + 2 * self.n + 2, WORDS + masks.shape[1]), np.int64
        )
        masks = np.vstack([masks, np.zeros_like(masks[0])])
        self.progress = Progress()
        self.items = Items(rows, masks, cover, tolerance, strict, self.progress)
        self._retrying(self._fill_entries)
        self.entry_items = self.progress.stored
        self.unions = Unions(self.entries, self.items)
        self.allow_ends(is_end)

    def allow_ends(self, is_end: Array) -> None:
        """The pass down visits only these nodes, and those above them that lead there."""
        self.descent = passes.descent_to(self.shortcuts, is_end)
        self.nodes = self.descent.nodes
        self.is_end = is_end[self.nodes]
        self.found = passes.Found(*np.empty((3, len(self.nodes)), np.int64))
        self.unions.follow(self.descent)

    def covering_path(self, start: int, cap: int | None) -> list[int] | None:
        """The longest path from `start` that meets every ball, if there is one."""
        if not self.unions.may_cover(start):
            return None
        self._retrying(lambda: self._label_from(start, UNREACHED_TICKS - 1 if cap is None else cap))
        distance, _, covering = self.found
        ends = np.flatnonzero((covering != NONE) & self.is_end)
        return self._unpack(covering[ends[distance[ends].argmax()]]) if len(ends) else None

    def _fill_entries(self) -> None:
        """After the empty set comes an item for each arc of the graph, with no node inside."""
        shortcuts, rows = self.shortcuts, self.items.rows
        of_arcs = EMPTY_SET + 1 + np.arange(len(shortcuts.arcs))
        count, lists = len(of_arcs) + 1, np.full(len(shortcuts.apart), NONE)
        rows[:count], rows[:count, [NEXT, LEFT, RIGHT, VIA]] = 0, NONE
        rows[of_arcs, SLACK], lists[shortcuts.arcs] = shortcuts.arc_slacks, of_arcs
        self.entries = passes.Entries(shortcuts.upward.rows, shortcuts.apart, lists)
        self.progress.stored, self.progress.at = count, 0
        self._until_done(passes.fill, shortcuts.triangles)

    def _label_from(self, start: int, cap: int) -> None:
        rows, own = self.items.rows, self.entry_items
        rows[own, [NEXT, SLACK, LEFT, RIGHT, VIA]] = NONE, 0, EMPTY_SET, EMPTY_SET, start
        rows[own, WORDS:] = self.items.masks[start]
        climb = passes.Climb(np.full(self.n, UNREACHED_TICKS), np.full(self.n, NONE))
        climb.length[start], climb.lists[start] = 0, own
        self.progress.stored, self.progress.at = own + 1, start
        self._until_done(passes.ascend, climb)
        self.progress.at = 0
        self._until_done(passes.descend, climb, self.descent, cap, self.found)

    def _until_done(self, one_pass: Callable[..., bool], *arguments: object) -> None:
        is_done = False
        while not (is_done or self.progress.trouble):
            self.clock.check()
            self.progress.steps = STEPS_PER_CALL
            is_done = one_pass(self.items, self.entries, *arguments)

    def _retrying(self, work: Callable[[], None]) -> None:
        """Do `work` anew, with more room, until its items fit."""
        while True:
            self.progress.trouble, rows = 0, self.items.rows
            work()
            if self.progress.trouble == CROWDED:
                raise Crowded
            if self.progress.stored < len(rows) and not self.progress.trouble:
                return
            width = self.shortcuts.upward.degrees().max()
            check_memory("treewidth", f"its tables for width {width}", 3 * rows.nbytes)
            self.items = self.items._replace(rows=doubled(rows))

    def _unpack(self, item: int) -> list[int]:
        """An entry's item has its node between its halves, and a label's after them."""
        path, waiting = [], [int(item)]
        while waiting:
            if (item := waiting.pop()) < 0:
                path.append(~item)
                continue
            left, right, via = self.items.rows[item, LEFT : VIA + 1].tolist()
            node = [~via] if via < self.n else []
            if via != NONE:
                waiting += [right, *node, left] if item < self.entry_items else [*node, right, left]
        return path
