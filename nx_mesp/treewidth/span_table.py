"""The ball table for one start and very many short balls, as on a long thin graph.

A shortest path from the start passes places in rising order. So a ball whose span lies between the
two ends of a CCH arc must be met inside that arc, and can then be forgotten. A label keeps only the
balls that reach past one of the ends, which are few.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array, runs_of
from nx_mesp.core.solver.spans import NO_PLACE, NotThin, Ordering, Spans
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.garbage import collector_paused
from nx_mesp.structure.cch.phast import SweptArcs, mark_ancestors
from nx_mesp.treewidth import joins
from nx_mesp.treewidth.ball_table import Entries
from nx_mesp.treewidth.items import MOST_SETS

# Each set of balls, with a path that meets them: a place, or a pair of such paths.
Labels = dict[frozenset[int], Any]
BEFORE_START = -1
JOINS_PER_CHECK = 256


class _Joiner:
    """The labels of pieces of a path, each of which leaves out its first node."""

    def __init__(self, spans: Spans, size: int, budget: Budget) -> None:
        self.opens = spans.opens.tolist()
        self.closes = spans.closes.tolist()
        self.budget = budget
        self.joins = 0
        self.held: dict[int, list[int]] = defaultdict(list)
        balls = np.repeat(np.arange(len(self.opens)), np.diff(spans.first))
        for place, ball in zip(spans.places.tolist(), balls.tolist(), strict=True):
            self.held[place].append(ball)
        self.open_after: dict[int, list[int]] = defaultdict(list)
        for ball, (opens, closes) in enumerate(zip(self.opens, self.closes, strict=True)):
            for place in range(opens, closes):
                self.open_after[place].append(ball)
        # The first close of a ball that opens after each place.
        first_close = np.full(size + 1, size)
        np.minimum.at(first_close, spans.opens, spans.closes)
        self.deadline = np.minimum.accumulate(first_close[::-1])[::-1][1:].tolist()

    def of_arc(self, tail: int, head: int) -> Labels:
        if tail != BEFORE_START and self.deadline[tail] < head:
            return {}
        held = self.held[head]
        return {frozenset(b for b in held if self.opens[b] <= tail or self.closes[b] > head): head}

    def join(
        self, whole: Labels, before: Labels, after: Labels, tail: int, middle: int, head: int
    ) -> Labels:
        """Return the maximal labels of `whole`, and of the paths `before` and `after` a middle."""
        self.joins += 1 + len(before) * len(after)
        if self.joins > JOINS_PER_CHECK:
            self.joins = 0
            self.budget.check()
        spanning = self.open_after[middle]
        inside = frozenset(b for b in spanning if self.opens[b] > tail and self.closes[b] <= head)
        for met, beginning in before.items():
            lacking = inside - met
            for more, rest in after.items():
                if lacking <= more:
                    whole.setdefault((met | more) - inside, (beginning, rest))
        if len(whole) < 2:
            return whole
        maximal: Labels = {}
        for label in sorted(whole, key=len, reverse=True):
            if not any(map(label.issubset, maximal)):
                maximal[label] = whole[label]
            if len(maximal) > MOST_SETS:
                raise NotThin
        return maximal


class TreeSpanTable:
    """The `SpanTable` of the method `treewidth`. `nodes` has the node of each rank."""

    def __init__(
        self, order: Ordering, entries: Entries, nodes: Array, tolerance: int, budget: Budget
    ) -> None:
        self.entries = entries
        self.budget = budget
        self.tolerance = tolerance
        self.size = len(order.nodes)
        self.place = order.place[nodes]
        self.distance = order.distance[nodes].astype(np.int64)
        self.rank = np.argsort(self.place)[-self.size :]

    @collector_paused()
    def covering_path(self, spans: Spans, ends: Array) -> Array | None:
        joiner = _Joiner(spans, self.size, self.budget)
        labels = self._labels_from_start(joiner, ends)
        for end in ends.tolist():
            for met, path in labels[end].items():
                if met.issuperset(joiner.open_after[end]):
                    return _flattened(path)
        return None

    @collector_paused()
    def reach(self, spans: Spans) -> int:
        joiner = _Joiner(spans, self.size, self.budget)
        labels = self._labels_from_start(joiner, np.arange(self.size))
        return max(place for place in labels if labels[place])

    def _labels_from_start(self, joiner: _Joiner, ends: Array) -> dict[int, Labels]:
        """Return by place the labels of the paths that climb from the start, and then descend."""
        sweep = self.entries.sweep
        climbing = self._tight(sweep.up, sweep.up.lower, sweep.up.upper, self.rank[:1])
        descending = self._tight(sweep.down, sweep.down.upper, sweep.down.lower, self.rank[ends])
        arcs = np.concatenate([climbing, descending[::-1]])
        of_entry = self._filled(joiner, arcs[:, 0].copy())
        labels: dict[int, Labels] = defaultdict(dict)
        labels[0] = joiner.of_arc(BEFORE_START, 0)
        for entry, tail, head in arcs.tolist():
            parts = labels[tail], of_entry[entry]
            labels[head] = joiner.join(labels[head], *parts, BEFORE_START, tail, head)
        return labels

    def _tight(self, arcs: SweptArcs, tails: Array, heads: Array, below: Array) -> Array:
        """Return the entry and both places of each of the start's arcs above the ranks `below`."""
        is_above = np.zeros(len(self.place), np.bool_)
        is_above[below] = True
        mark_ancestors(self.entries.sweep.parent, is_above)
        slack = self.distance[tails] + arcs.length - self.distance[heads]
        tails = self.place[tails]
        heads = self.place[heads]
        is_kept = is_above[arcs.lower] & (slack <= self.tolerance)
        is_kept &= (tails != NO_PLACE) & (tails < heads)
        return np.column_stack([arcs.cch_arc, tails, heads])[is_kept]

    def _filled(self, joiner: _Joiner, wanted: Array) -> dict[int, Labels]:
        """Return the labels of these entries and their parts, which have lower numbers."""
        metric, triangles, first, *_ = self.entries
        empty = len(metric.distance)
        is_filled = np.arange(empty + 1) == empty
        found = np.empty(empty + 2, np.int64)
        found = np.sort(found[: joins.unfilled(wanted, first, triangles, is_filled, found)])
        rows, _ = runs_of(first, found)
        whole, into, out_of, middle, _ = (column[rows] for column in triangles)
        edges, is_down = np.divmod(whole, 2)
        lower = self.place[metric.upward.kept_tails[edges]]
        upper = self.place[metric.upward.indices[edges]]
        places = np.where(is_down, upper, lower), np.append(self.place, NO_PLACE)[middle]
        steps = np.column_stack([whole, into, out_of, *places, np.where(is_down, lower, upper)])
        labels: dict[int, Labels] = defaultdict(dict)
        for entry, before, after, tail, via, head in steps.tolist():
            if before == empty and NO_PLACE < tail < head:  # the graph's own arc comes first
                labels[entry] = joiner.of_arc(tail, head)
            elif NO_PLACE < tail < via < head:
                parts = labels[before], labels[after]
                labels[entry] = joiner.join(labels[entry], *parts, tail, via, head)
        return labels


def _flattened(path: Any) -> Array:
    places = []
    waiting = [path]
    while waiting:
        part = waiting.pop()
        if isinstance(part, tuple):
            waiting += reversed(part)
        else:
            places.append(part)
    return np.array(places)
