"""The kernel of label setting.

A *label* is a walk's last node, its length and the balls it has met.

Labels are taken in order of the least *excess*, length minus length limit, that they could end
with.
"""

from typing import NamedTuple

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Adjacency, Array, arcs_of, degree
from nx_mesp.core.paths.heap import TOP, Heap, pop, push
from nx_mesp.core.solver.witnesses import BITS, FULL
from nx_mesp.runtime.jit import Counters, kernel, signed, step, unsigned

# The columns of a label, which is one row because it is read all at once. Its words come last.
AT, LENGTH, PARENT, NEXT_AT_NODE, WORDS = range(5)
NONE = -1
PAUSED = -1
NO_ROOM = -2
EXHAUSTED = -3
STEPS_PER_LABEL = 16


class LabelingInstance(NamedTuple):
    """The kernel's question: does a walk meet every ball, and end at t within its limit?

    `tracked_balls` and the table `bounds` are those of the `CompletionBounds`. A walk that
    `may_circle` has a detour, and its excess is sought even when that is positive.
    """

    graph: Adjacency
    lengths: Array
    masks: Array
    length_limit: Array
    tracked_balls: Array
    bounds: Array
    may_circle: bool


class Labels(NamedTuple):
    """The labels' `rows` and queue.

    Those settled at a node are a list that begins at its `newest`.
    """

    rows: Array
    newest: Array
    heap: Heap


class Progress(Counters):
    """The labels `stored` and `waiting`, the `excess` of the last one taken, and `steps` left."""

    stored: int
    waiting: int
    excess: int = 0
    steps: int = 0


@step
def _is_dominated(labels: Labels, label: int, progress: Progress) -> bool:
    """Return whether a label settled at the same node is no longer and has all its balls."""
    rows = labels.rows
    _, width = labels.rows.shape
    rival = labels.newest[rows[label, AT]]
    length = rows[label, LENGTH]
    read = 0
    while rival != NONE:
        advantage = signed(length < rows[rival, LENGTH])
        for word in range(WORDS, width):
            advantage |= rows[label, word] & ~rows[rival, word]
        if advantage == 0:
            break
        rival = rows[rival, NEXT_AT_NODE]
        read = read + 1
    progress.steps -= read
    return rival != NONE


@step
def _ends_the_search(instance: LabelingInstance, rows: Array, label: int, excess: int) -> bool:
    """Return whether the label meets every ball, and ends here within the least `excess`."""
    allowed = instance.length_limit[rows[label, AT]]
    in_every_word = FULL
    for word in range(len(instance.masks)):
        in_every_word &= rows[label, WORDS + word]
    spare = excess if instance.may_circle else max(excess, 0)
    return (in_every_word == FULL) & (allowed >= 0) & (rows[label, LENGTH] - allowed <= spare)


@step
def _follow(instance: LabelingInstance, rows: Array, label: int, arc: int, new: int) -> None:
    """Write the label that goes on by `arc`."""
    v = instance.graph.heads[arc]
    rows[new, AT] = v
    rows[new, PARENT] = label
    rows[new, LENGTH] = rows[label, LENGTH] + instance.lengths[arc]
    for word in range(len(instance.masks)):
        rows[new, WORDS + word] = rows[label, WORDS + word] | instance.masks[word, v]


@step
def _least_excess(instance: LabelingInstance, rows: Array, label: int) -> int:
    """Return a bound on the label's final excess, from the tracked balls that it has not met."""
    unmet = 0
    for place in range(len(instance.tracked_balls)):
        ball = unsigned(instance.tracked_balls[place])
        word = signed(ball // unsigned(BITS))
        bit = signed(ball % unsigned(BITS))
        unmet |= (~rows[label, WORDS + word] >> bit & 1) << place
    return rows[label, LENGTH] + instance.bounds[unmet, rows[label, AT]]


@kernel
def advance(instance: LabelingInstance, labels: Labels, progress: Progress, steps: int) -> int:
    """Take labels until one ends the search, and return it. Else return why it stopped."""
    rows, newest, heap = labels
    progress.steps = steps
    while progress.steps > 0:
        if progress.waiting == 0:
            return EXHAUSTED
        excess = heap.keys[TOP]
        label = signed(heap.items[TOP])
        u = rows[label, AT]
        if progress.stored + degree(instance.graph, u) >= len(rows):
            return NO_ROOM
        progress.waiting = pop(heap, unsigned(progress.waiting))
        progress.excess = excess
        progress.steps -= STEPS_PER_LABEL
        if _is_dominated(labels, label, progress):
            continue
        rows[label, NEXT_AT_NODE] = newest[u]
        newest[u] = label
        if _ends_the_search(instance, rows, label, excess):
            return label
        for arc in arcs_of(instance.graph, u):
            new = progress.stored
            _follow(instance, rows, label, arc, new)
            least = _least_excess(instance, rows, new)
            is_hopeless = least >= UNREACHED_TICKS or (least > 0 and not instance.may_circle)
            if not (is_hopeless or _is_dominated(labels, new, progress)):
                # Among equals the newest goes first, so that the search runs deep.
                progress.waiting = push(heap, unsigned(progress.waiting), least, new, True)
                progress.stored += 1
    return PAUSED


@kernel
def trace_back(rows: Array, label: int, walk: Array) -> int:
    """Write the label's nodes from its last to its first, and count them."""
    count = 0
    while label != NONE:
        walk[count] = rows[label, AT]
        count = count + 1
        label = rows[label, PARENT]
    return count
