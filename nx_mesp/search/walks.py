"""The exact question for one start, where its DAG cannot answer it.

That is so with a detour, and where many small slacks add up past the tolerance. It is an A* search
by `labels`.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Array, ArrayGraph, doubled
from nx_mesp.core.heap import TOP, Heap, empty_heap
from nx_mesp.core.traversal import spread
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.limits import check_memory
from nx_mesp.search.labels import (
    AT,
    EXHAUSTED,
    LENGTH,
    NO_ROOM,
    NONE,
    PARENT,
    WORDS,
    Labels,
    Progress,
    Question,
    advance,
)

# So many balls steer the search. Each costs a traversal.
GUIDES = 12
STEPS_PER_CALL = 2_000_000


class Verdict(NamedTuple):
    """An admissible covering walk, or else a positive `excess` that every covering walk has."""

    walk: Array | None
    excess: int = 0


def _outlook(graph: ArrayGraph, masks: Array, allowance: Array, clock: Clock) -> Array:
    to_end = spread(graph.reverse, np.where(allowance >= 0, -allowance, UNREACHED_TICKS))
    first_word, *_ = masks
    guides = (~int(np.bitwise_and.reduce(first_word)) & (1 << GUIDES) - 1).bit_length()
    columns = [to_end]
    for ball in range(guides):
        clock.spend(1)
        is_inside = (first_word >> ball & 1).astype(np.bool_)
        columns.append(spread(graph.reverse, np.where(is_inside, to_end, UNREACHED_TICKS)))
    return np.column_stack(columns)


def _first_label(question: Question, start: int) -> Labels:
    """The tables, with the walk that is `start` alone waiting in them."""
    words, n = question.masks.shape
    rows = np.empty((4 * n + 2, WORDS + words), np.int64)
    label, heap = 0, empty_heap(len(rows))
    rows[label, [AT, LENGTH, PARENT]] = start, 0, NONE
    rows[label, WORDS:] = question.masks[:, start]
    heap.keys[TOP], heap.items[TOP] = question.outlook[start].max(), label
    return Labels(rows, np.full(n, NONE), heap)


def _with_more_room(labels: Labels) -> Labels:
    size = labels.rows.nbytes + labels.heap.keys.nbytes + labels.heap.items.nbytes
    check_memory("search", "its table of walks", 3 * size)
    return Labels(doubled(labels.rows), labels.newest, Heap(*map(doubled, labels.heap)))


def _walk_of(rows: Array, label: int) -> Array:
    walk = []
    while label != NONE:
        walk.append(rows[label, AT])
        label = rows[label, PARENT]
    return np.array(walk[::-1], NODE)


def covering_walk(
    graph: ArrayGraph,
    start: int,
    masks: Array,
    allowance: Array,
    may_circle: bool,
    clock: Clock,
) -> Verdict:
    """Seek a walk that meets every ball and ends at a node t within the length `allowance[t]`.

    A negative allowance bars an end. Unless it `may_circle`, no cycle may have length 0, and the
    walk is a path.
    """
    outlook = _outlook(graph, masks, allowance, clock)
    if outlook[start].max() >= UNREACHED_TICKS:
        return Verdict(None, UNREACHED_TICKS)
    question = Question(graph.rows, graph.ticks, masks, allowance, outlook, may_circle)
    labels, progress = _first_label(question, start), Progress(stored=1, waiting=1)
    # Once the excess is positive the start is refuted. A little more work refutes its neighbours.
    steps = min(STEPS_PER_CALL, 100 * graph.n)
    while True:
        clock.spend(1 + steps / len(graph.indptr) / 20)
        found = advance(question, labels, progress, steps)
        if found == EXHAUSTED:
            return Verdict(None, UNREACHED_TICKS if may_circle else 1)
        if progress.excess > 0:
            return Verdict(None, int(progress.excess))
        if found == NO_ROOM:
            labels = _with_more_room(labels)
        elif found >= 0:
            return Verdict(_walk_of(labels.rows, found))
