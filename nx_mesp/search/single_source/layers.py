"""Rule 13: a dynamic program through the layers of a start's DAG, for many short balls at once.

A *label* of a node is the set of open balls that some path to it has met. A label dies when a ball
closes that it lacks, and only the maximal ones are kept. Each open ball has a bit, its *slot*,
which a later ball takes over.

It is akin to Dragan and Leitert's program for graphs of small projection gap, arXiv:1511.05109.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, arcs_of, doubled, row_starts
from nx_mesp.core.solver.spans import NO_PLACE, NotThin, Ordering, Spans
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Counters, kernel, signed, step
from nx_mesp.runtime.limits import limit

# Past either limit, the other rules are likely to be quicker.
MOST_LABELS_AT_A_NODE = 1024
MOST_OPEN_BALLS = 4096
STEPS_PER_CALL = 20_000_000
# The columns of a label: its place, the label that it came from, and then its words.
PLACE, PREVIOUS, WORDS = range(3)
NO_LABEL = -1
GOING, DONE, OUT_OF_ROOM, TOO_MANY_LABELS = range(4)


class _Balls(NamedTuple):
    """Each ball's `slot` and the place where it `opens`.

    Those that close at the places from u up to v are `by_close[closed_before[u]:closed_before[v]]`.
    """

    slot: Array
    opens: Array
    by_close: Array
    closed_before: Array


class _Labels(NamedTuple):
    """The `rows` of the labels. Those of place v begin at `first[v]`.

    `masks` has the slots of each place's balls. `closing` is for those that close along one arc.
    """

    rows: Array
    first: Array
    masks: Array
    closing: Array


class _Progress(Counters):
    """The `next` place to be labelled, and the `steps` that this call has left."""

    next: int = 0
    steps: int = 0


@kernel
def _give_slots(balls: _Balls, by_open: Array, free: Array) -> int:
    """Give each ball a slot that no open one has, and return how many are used."""
    used = waiting = closed = 0
    for ball in by_open:
        while closed < balls.closed_before[balls.opens[ball]]:
            free[waiting] = balls.slot[balls.by_close[closed]]
            waiting += 1
            closed += 1
        if waiting:
            waiting -= 1
            balls.slot[ball] = free[waiting]
        else:
            balls.slot[ball] = used
            used += 1
    return used


@step
def _set_bit(words: Array, slot: int) -> None:
    words[slot // 63] |= 1 << slot % 63


@kernel
def _write_masks(spans: Spans, slot: Array, masks: Array) -> None:
    for ball in range(len(slot)):
        for entry in range(spans.first[ball], spans.first[ball + 1]):
            if spans.places[entry] != NO_PLACE:
                _set_bit(masks[spans.places[entry]], slot[ball])


@step
def _find_closing(balls: _Balls, u: int, v: int, closing: Array) -> bool:
    """Mark the balls that close from u on and before v. Return False if one opens after u."""
    for word in range(len(closing)):
        closing[word] = 0
    for index in range(balls.closed_before[u], balls.closed_before[v]):
        ball = balls.by_close[index]
        if balls.opens[ball] > u:
            return False
        _set_bit(closing, balls.slot[ball])
    return True


@step
def _keep_if_maximal(rows: Array, begin: int, new: int) -> int:
    """Keep the maximal ones of the labels from `begin` to `new`, and return where they end."""
    end = new
    old = begin
    while old < end:
        gain = loss = 0
        for word in range(WORDS, rows.shape[1]):
            gain |= rows[new, word] & ~rows[old, word]
            loss |= rows[old, word] & ~rows[new, word]
        if not gain:
            return end
        if loss:
            old += 1
        else:
            end -= 1
            for column in range(rows.shape[1]):
                rows[old, column] = rows[end, column]
    for column in range(rows.shape[1]):
        rows[end, column] = rows[new, column]
    return end + 1


@step
def _follow_arc(labels: _Labels, u: int, v: int, end: int) -> int:
    """Offer v each label of u that has the closing balls. Return where the labels of v `end`."""
    rows, first, masks, closing = labels
    for label in range(first[u], first[u + 1]):
        lacking = 0
        for word in range(len(closing)):
            met = rows[label, WORDS + word]
            lacking |= closing[word] & ~met
            rows[end, WORDS + word] = met & ~closing[word] | masks[v, word]
        if not lacking:
            rows[end, PLACE] = v
            rows[end, PREVIOUS] = label
            end = _keep_if_maximal(rows, first[v], end)
    return end


@kernel
def _label(into: Adjacency, balls: _Balls, labels: _Labels, progress: _Progress) -> int:
    """Label the places from `progress.next` on for a while, and say why it has stopped."""
    first = labels.first
    while progress.next < len(labels.masks) and progress.steps > 0:
        v = progress.next
        end = first[v]
        for arc in arcs_of(into, v):
            u = signed(into.heads[arc])
            count = first[u + 1] - first[u]
            if end + count >= len(labels.rows):
                return OUT_OF_ROOM
            if count and _find_closing(balls, u, v, labels.closing):
                end = _follow_arc(labels, u, v, end)
                progress.steps -= (10 + count * (end - first[v])) * len(labels.closing)
        if end - first[v] > MOST_LABELS_AT_A_NODE:
            return TOO_MANY_LABELS
        first[v + 1] = end
        progress.next = v + 1
    return DONE if progress.next == len(labels.masks) else GOING


@kernel
def _trace(balls: _Balls, labels: _Labels, ends: Array, path: Array) -> int:
    """Write backwards a covering path to the first of `ends` that has one, and return its size."""
    rows, first, masks, closing = labels
    for end in ends:
        if first[end] == first[end + 1] or not _find_closing(balls, end, len(masks), closing):
            continue
        for label in range(first[end], first[end + 1]):
            lacking = 0
            for word in range(len(closing)):
                lacking |= closing[word] & ~rows[label, WORDS + word]
            size = 0
            earlier = label
            while not lacking and earlier != NO_LABEL:
                path[size] = rows[earlier, PLACE]
                size += 1
                earlier = rows[earlier, PREVIOUS]
            if size:
                return size
    return 0


class LayerTable:
    """The search's `SpanTable`."""

    def __init__(self, order: Ordering, budget: Budget) -> None:
        self.into = order.into
        self.size = len(order.nodes)
        self.budget = budget

    def covering_path(self, spans: Spans, ends: Array) -> Array | None:
        path = np.empty(self.size, np.int64)
        size = _trace(*self._labelled(spans), ends, path)
        return path[:size][::-1] if size else None

    def reach(self, spans: Spans) -> int:
        return int(self._labelled(spans)[1].first.argmax()) - 1

    def _labelled(self, spans: Spans) -> tuple[_Balls, _Labels]:
        slot, free = np.empty((2, len(spans.opens)), np.int64)
        closed_before = row_starts(np.bincount(spans.closes, minlength=self.size))
        by_close = np.argsort(spans.closes, kind="stable")
        balls = _Balls(slot, spans.opens, by_close, closed_before.astype(np.int64))
        slots = _give_slots(balls, np.argsort(spans.opens, kind="stable"), free)
        if slots > MOST_OPEN_BALLS:
            raise NotThin
        words = -(-slots // 63)
        rows = np.empty((2 * self.size, WORDS + words), np.int64)
        self._check_room(rows)
        masks = np.zeros((self.size, words), np.int64)
        _write_masks(spans, slot, masks)
        rows[0] = 0, NO_LABEL, *masks[0]
        first = np.ones(self.size + 1, np.int64)
        first[0] = 0
        labels = _Labels(rows, first, masks, np.empty(words, np.int64))
        progress = _Progress(next=1, steps=STEPS_PER_CALL)
        while (status := _label(self.into, balls, labels, progress)) != DONE:
            self.budget.check()
            progress.steps = STEPS_PER_CALL
            if status == TOO_MANY_LABELS:
                raise NotThin
            if status == OUT_OF_ROOM:
                self._check_room(labels.rows)
                labels = labels._replace(rows=doubled(labels.rows))
        return balls, labels

    @staticmethod
    def _check_room(rows: Array) -> None:
        if 3 * rows.nbytes > 1e6 * limit("max_memory_mb"):
            raise NotThin
