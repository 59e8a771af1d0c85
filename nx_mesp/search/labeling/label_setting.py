"""Label setting with dominance: the exact search from one start, where its DAG cannot answer.

That is so with a detour, and where many small slacks add up past the tolerance. As for a
resource-constrained shortest path, a label is dropped if another at its node is no longer and has
met all its balls. Labels are taken in A* order, by completion bounds. This is rule 10.

The Boost Graph Library's `r_c_shortest_paths` is the general form of this search.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, ArrayGraph, doubled
from nx_mesp.core.paths.heap import TOP, Heap, empty_heap
from nx_mesp.core.solver.witnesses import BITS, FULL
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import check_memory
from nx_mesp.search.labeling.completion_bounds import FIRST_TRACKED, CompletionBounds
from nx_mesp.search.labeling.kernel import (
    AT,
    EXHAUSTED,
    LENGTH,
    NO_ROOM,
    NONE,
    PARENT,
    WORDS,
    LabelingInstance,
    Labels,
    Progress,
    advance,
    trace_back,
)

STEPS_PER_CALL = 2_000_000
# The steps that a search by labels gets for each completion bound, before those are doubled.
STEPS_PER_ENTRY = 2


class Verdict(NamedTuple):
    """An admissible covering walk, or else a positive `excess` that every covering walk has."""

    walk: Array | None
    excess: int = 0


def _first_label(instance: LabelingInstance, start: int, excess: int) -> Labels:
    """Return the tables, with the walk that is `start` alone waiting in them."""
    words, n = instance.masks.shape
    rows = np.empty((4 * n + 2, WORDS + words), np.int64)
    label = 0
    heap = empty_heap(len(rows))
    rows[label, [AT, LENGTH, PARENT]] = start, 0, NONE
    rows[label, WORDS:] = instance.masks[:, start]
    heap.keys[TOP] = excess
    heap.items[TOP] = label
    return Labels(rows, np.full(n, NONE), heap)


def _with_more_room(labels: Labels) -> Labels:
    size = labels.rows.nbytes + labels.heap.keys.nbytes + labels.heap.items.nbytes
    check_memory("search", "its table of walks", 3 * size)
    return Labels(doubled(labels.rows), labels.newest, Heap(*map(doubled, labels.heap)))


def _walk_of(rows: Array, label: int) -> Array:
    walk = np.empty(label + 1, NODE)  # a label comes after its parent
    return walk[: trace_back(rows, label, walk)][::-1].copy()


class LabelSetting:
    """The search among the walks from `start` that end at a node t within `length_limit[t]`.

    A negative limit bars an end. Unless they `may_circle`, no cycle may have length 0, and they are
    paths. Of the balls that a walk misses, `worst` says which should be tracked next.
    """

    def __init__(
        self,
        graph: ArrayGraph,
        reverse: ArrayGraph,
        start: int,
        length_limit: Array,
        may_circle: bool,
        budget: Budget,
        worst: Callable[[Array, list[int]], int] = lambda walk, missed: missed[-1],
    ) -> None:
        self.graph = graph
        self.start = start
        self.length_limit = length_limit
        self.may_circle = may_circle
        self.budget = budget
        self.worst = worst
        self.bounds = CompletionBounds(reverse, length_limit, budget)

    def covering(self, masks: Array) -> Verdict:
        """Seek a walk that meets every ball. Searching and tracking more balls take turns."""
        bounds = self.bounds
        if kept := [
            ball
            for ball in bounds.tracked_balls[:FIRST_TRACKED].tolist()
            if ball < BITS * len(masks)
        ]:
            bounds.track(kept, masks)
        verdict = self.by_tracked_balls(masks, FIRST_TRACKED)
        while verdict is None:
            steps = STEPS_PER_ENTRY * bounds.sets * self.graph.n if bounds.has_room else math.inf
            verdict = self._by_labels(masks, steps) or self.by_tracked_balls(
                masks, len(bounds.tracked_balls) + 1
            )
        return verdict

    def by_tracked_balls(self, masks: Array, most: int) -> Verdict | None:
        """Track a ball that the best walk misses, until it misses none or `most` are tracked."""
        bounds = self.bounds
        while (excess := bounds.at(self.start)) <= 0:
            if len(bounds.tracked_balls) >= most or not bounds.has_room:
                return None
            best = self._by_labels(bounds.only_tracked(masks), math.inf)
            assert best is not None and best.walk is not None
            if not (missed := _missed(masks, best.walk)):
                return best
            bounds.track([*bounds.tracked_balls.tolist(), self.worst(best.walk, missed)], masks)
        return Verdict(None, excess)

    def _by_labels(self, masks: Array, steps_left: float) -> Verdict | None:
        graph = self.graph
        bounds = self.bounds
        instance = LabelingInstance(
            graph.rows,
            graph.ticks,
            masks,
            self.length_limit,
            bounds.tracked_balls,
            bounds.table,
            self.may_circle,
        )
        labels = _first_label(instance, self.start, bounds.at(self.start))
        progress = Progress(stored=1, waiting=1)
        steps = min(STEPS_PER_CALL, 10 * graph.n + 50_000)
        while steps_left > 0:
            found = advance(instance, labels, progress, steps)
            steps_left -= steps - progress.steps
            self.budget.spend(1 + (steps - progress.steps) / graph.n / 20)
            if found == EXHAUSTED:
                return Verdict(None, UNREACHED_TICKS if self.may_circle else 1)
            if progress.excess > 0:
                return Verdict(None, int(progress.excess))
            if found == NO_ROOM:
                labels = _with_more_room(labels)
            elif found >= 0:
                return Verdict(_walk_of(labels.rows, found))
        return None


def _missed(masks: Array, walk: Array) -> list[int]:
    met = np.bitwise_or.reduce(masks[:, walk], axis=1).tolist()
    return [
        word * BITS + bit
        for word, bits in enumerate(met)
        for bit in range((bits ^ FULL).bit_length())
        if not bits >> bit & 1
    ]


def covering_walk(
    graph: ArrayGraph,
    start: int,
    masks: Array,
    length_limit: Array,
    may_circle: bool,
    budget: Budget,
) -> Verdict:
    """Return the verdict of a `LabelSetting` that is used only once."""
    return LabelSetting(graph, graph.reverse, start, length_limit, may_circle, budget).covering(
        masks
    )
