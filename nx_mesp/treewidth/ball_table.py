"""The dynamic program that does not depend on k: the maximal sets of balls for each CCH arc.

An *entry* of the table is a CCH arc. Only those on a start's promising paths are ever filled.
docs/internals/methods.md has the steps.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array, doubled, row_starts, runs_of
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import check_memory
from nx_mesp.structure.cch.collecting import Lanes, unite
from nx_mesp.structure.cch.customization import Metric, Triangles
from nx_mesp.structure.cch.hierarchy import Hierarchy
from nx_mesp.structure.cch.phast import Sweep, restricted
from nx_mesp.treewidth import joins
from nx_mesp.treewidth.items import (
    EMPTY_SET,
    LEFT,
    NEXT,
    NONE,
    RIGHT,
    TOO_MANY_LABELS,
    VIA,
    WORDS,
    Labels,
    Progress,
    unpack,
)
from nx_mesp.treewidth.screening import Screen, screen_starts

STEPS_PER_CALL = 5_000_000
FIRST_LABELS = 1024


class TooManyLabels(Exception):
    """An entry has more Pareto labels than can be joined in good time."""


class Entries(NamedTuple):
    """What every table of one decomposition shares.

    An entry's `triangles` begin at `first[entry]`. An arc of the graph is one too, of two empty
    sets and no node. `heads` has the last node of each such arc.
    """

    metric: Metric
    triangles: Triangles
    first: Array
    heads: Array
    sweep: Sweep

    @classmethod
    def of(cls, hierarchy: Hierarchy) -> "Entries":
        metric = hierarchy.metric
        assert metric is not None
        empty = len(metric.distance)
        no_node = metric.upward.n
        arcs = np.broadcast_arrays(metric.arcs, empty, empty, no_node, metric.arc_slacks)
        columns = [np.concatenate(both) for both in zip(arcs, metric.triangles, strict=True)]
        whole = Triangles(*columns).whole
        order = np.argsort(whole, kind="stable")
        first = row_starts(np.bincount(whole, minlength=empty + 1))
        bare = metric._replace(triangles=Triangles.room_for(0))
        triangles = Triangles(*(column[order] for column in columns))
        edges, is_down = np.divmod(metric.arcs, 2)
        heads = np.where(is_down, metric.upward.tails()[edges], metric.upward.indices[edges])
        return cls(bare, triangles, first, heads, hierarchy.sweep)


class BallTable:
    """The table for some balls. All nodes go by rank.

    `masks`, `ball_words`, `tolerance` and `strict` are as in `Labels`. `allow` comes before a
    query.
    """

    def __init__(
        self,
        entries: Entries,
        masks: Array,
        ball_words: int,
        tolerance: int,
        strict: bool,
        budget: Budget,
    ) -> None:
        self.entries = entries
        self.metric = entries.metric
        self.budget = budget
        self.n = self.metric.upward.n
        self.empty = len(self.metric.distance)
        masks = np.vstack([masks, np.zeros_like(masks[0])])
        rows = np.zeros((FIRST_LABELS, WORDS + masks.shape[1]), np.int64)
        rows[EMPTY_SET, [NEXT, LEFT, RIGHT, VIA]] = NONE
        self.entry_labels = EMPTY_SET + 1
        self.progress = Progress()
        self.labels = Labels(rows, masks, ball_words, tolerance, strict, self.progress)
        self.lists = np.full(self.empty + 1 + self.n, NONE)
        self.is_filled = np.zeros(self.empty + 1, np.bool_)
        self.lists[self.empty] = EMPTY_SET
        self.is_filled[self.empty] = True
        self.of_node = masks[:, 0].copy()
        self.of_entry = np.zeros(self.empty + 1, np.int64)
        self.of_entry[self.metric.arcs] = self.of_node[entries.heads]
        unite(entries.triangles, self.of_entry)

    def allow(self, is_start: Array, is_end: Array) -> None:
        """Restrict the sweep to the paths between these nodes. Any other start widens it again."""
        self.is_end = is_end
        self.is_swept = is_start | is_end
        sweep, self.ranks, self.row = restricted(self.entries.sweep, self.is_swept)
        self.swept = Screen(sweep, self.of_entry, self.row[is_end])
        self.lanes = Lanes.for_rows(len(self.ranks), np.int64, self.labels.tolerance)

    def screen(self, starts: Array, max_length: int | None) -> Array:
        """Return which starts the unions of balls do not refute."""
        if not self.is_swept[starts].all():
            self.is_swept[starts] = True
            self.allow(self.is_swept, self.is_end)
        self.max_length = UNREACHED_TICKS - 1 if max_length is None else max_length
        may_cover = np.zeros(len(starts), np.bool_)
        own = self.of_node[starts]
        screen_starts(self.swept, self.row[starts], own, self.max_length, self.lanes, may_cover)
        self.budget.spend((1 + len(starts) / 8) * len(self.ranks) / self.n)
        return may_cover

    def covering_path(self, start: int, max_length: int | None) -> Array | None:
        """Return the longest path from `start` that meets every ball, if there is one."""
        if not self.screen(np.array([start]), max_length)[0]:
            return None
        rows = len(self.ranks)
        length = self.lanes.length[:, 0]
        ends = self.swept.ends[::-1]
        ends = ends[(self.lanes.value[ends, 0] == FULL) & (length[ends] <= self.max_length)]
        is_needed = np.zeros(rows, np.bool_)
        is_needed[ends] = True
        join_list = joins.JoinList(Triangles.room_for(self.empty + 1), is_needed, self.empty)
        count = joins.trace(
            self.swept.sweep, self.ranks, self.lanes, int(self.row[start]), join_list
        )
        steps = Triangles(*(column[:count][::-1].copy() for column in join_list.joins))
        self._fill(steps.out_of)
        by_row = self.lists[self.empty + 1 :]
        by_row[:rows] = NONE
        self._run(steps)
        ends = ends[np.argsort(-length[ends], kind="stable")]
        label = joins.covering_label(self.labels, by_row[ends], self.max_length - length[ends])
        if label == NONE:
            return None
        waiting = np.empty(2 * self.progress.stored + 1, np.int64)
        path = np.empty(self.n, np.int64)
        while (count := unpack(self.labels, label, self.entry_labels, waiting, path)) > len(path):
            path = np.empty(count, np.int64)  # on cycles of length 0 it may repeat nodes
        return path[:count]

    def _fill(self, wanted: Array) -> None:
        """Fill in these entries and their parts in the order of their numbers, parts first."""
        triangles = self.entries.triangles
        first = self.entries.first
        found = np.empty(len(self.is_filled) + 1, np.int64)
        found = np.sort(found[: joins.unfilled(wanted, first, triangles, self.is_filled, found)])
        rows, _ = runs_of(first, found)
        self._run(Triangles(*(column[rows] for column in triangles)))
        self.entry_labels = self.progress.stored

    def _run(self, steps: Triangles) -> None:
        """Do these joins. Their labels go after the entries', in place of the last start's."""
        progress = self.progress
        progress.stored = self.entry_labels
        progress.at = 0
        while True:
            self.budget.check()
            progress.steps = STEPS_PER_CALL
            progress.status = 0
            if joins.do_joins(self.labels, self.lists, steps):
                return
            if progress.status == TOO_MANY_LABELS:
                raise TooManyLabels
            if progress.status:
                width = self.metric.upward.degrees().max()
                rows = self.labels.rows
                check_memory("treewidth", f"its tables for width {width}", 3 * rows.nbytes)
                self.labels = self.labels._replace(rows=doubled(rows))
