"""The exact question for one start, where its DAG cannot answer it.

That is so with a detour, where many small slacks add up past the tolerance, and on cycles of
length 0. A *label* is a walk: its last node, its length, and the balls that it has met. Labels are
taken in order of the least *excess*, length minus allowance, with which they could end (A*).
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.core.pool import BITS
from nx_mesp.core.traversal import spread
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.runtime.limits import check_memory

# The columns of a label. Its words of bits follow.
AT, LENGTH, PARENT, RIVAL, WORDS = range(5)
# The entries of `state`.
LABELS, WAITING, EXCESS, STEPS = range(4)
PAUSED, FULL, EXHAUSTED = -1, -2, -3
# So many balls steer the search. Each costs a traversal.
GUIDES = 12
STEPS_PER_CALL = 2_000_000


class Verdict(NamedTuple):
    """An admissible covering walk, or else a positive `excess` that every covering walk has."""

    walk: Array | None
    excess: int = 0


@step
def _is_dominated(labels: Array, label: int, rival: int, state: Array) -> bool:
    while rival >= 0:
        extra = signed(labels[rival, LENGTH] > labels[label, LENGTH])
        for word in range(WORDS, labels.shape[1]):
            extra |= labels[label, word] & ~labels[rival, word]
        if extra == 0:
            return True
        state[STEPS] -= 1
        rival = labels[rival, RIVAL]
    return False


@kernel
def _advance(
    indptr: Array,
    indices: Array,
    lengths: Array,
    masks: Array,
    place: Array,
    allowance: Array,
    outlook: Array,
    may_circle: bool,
    labels: Array,
    heap: Array,
    newest: Array,
    state: Array,
) -> int:
    """Take labels from the `heap` until one ends the search, or the steps in `state` are spent.

    `outlook[v, 0]` is the least excess of going on from v, and `outlook[v, i + 1]` that by way of
    ball i. `newest[v]` begins the list of labels settled at v. Words past those of `masks` have a
    bit for each node of the present zero cycle, by its `place`, that is still unvisited.
    """
    words, width = len(masks), labels.shape[1]
    while state[STEPS] > 0:
        size = state[WAITING]
        if size == 0:
            return EXHAUSTED
        excess, label = heap[1, 0], heap[1, 1]
        u = labels[label, AT]
        if state[LABELS] + signed(indptr[u + 1]) - signed(indptr[u]) >= len(labels):
            return FULL
        key, moved, hole = heap[size, 0], heap[size, 1], 1
        size -= 1
        while 2 * hole <= size:
            child = 2 * hole + int(heap[2 * hole + 1, 0] < heap[2 * hole, 0])
            if heap[child, 0] >= key:
                break
            heap[hole, 0], heap[hole, 1] = heap[child, 0], heap[child, 1]
            hole = child
        heap[hole, 0], heap[hole, 1] = key, moved
        state[WAITING], state[EXCESS] = size, excess
        state[STEPS] -= 16
        if _is_dominated(labels, label, newest[u], state):
            continue
        labels[label, RIVAL], newest[u] = newest[u], label
        common = -1
        for word in range(words):
            common &= labels[label, WORDS + word]
        spare = excess if may_circle else max(excess, 0)
        if common == -1 and allowance[u] >= 0 and labels[label, LENGTH] - allowance[u] <= spare:
            return label
        for arc in range(indptr[u], indptr[u + 1]):
            v, new = signed(indices[arc]), state[LABELS]
            for word in range(WORDS + words, width):
                stays = lengths[arc] == 0 and place[u, 0] == place[v, 0]
                labels[new, word] = labels[label, word] if stays else -1
            if width > WORDS + words:
                word, bit = WORDS + words + place[v, 1] // BITS, 1 << place[v, 1] % BITS
                if not labels[new, word] & bit:
                    continue
                labels[new, word] ^= bit
            for word in range(words):
                labels[new, WORDS + word] = labels[label, WORDS + word] | masks[word, v]
            labels[new, AT], labels[new, PARENT] = v, label
            labels[new, LENGTH] = labels[label, LENGTH] + lengths[arc]
            key = outlook[v, 0]
            for ball in range(outlook.shape[1] - 1):
                if not labels[new, WORDS] >> ball & 1:
                    key = max(key, outlook[v, ball + 1])
            key += labels[new, LENGTH]
            if key >= UNREACHED_TICKS or (key > 0 and not may_circle):
                continue
            if _is_dominated(labels, new, newest[v], state):
                continue
            state[LABELS] += 1
            state[WAITING] += 1
            hole = state[WAITING]
            while hole > 1 and heap[hole >> 1, 0] >= key:
                heap[hole, 0], heap[hole, 1] = heap[hole >> 1, 0], heap[hole >> 1, 1]
                hole >>= 1
            heap[hole, 0], heap[hole, 1] = key, new
    return PAUSED


def _outlook(graph: ArrayGraph, masks: Array, allowance: Array, clock: Clock) -> Array:
    to_end = spread(graph.reverse, np.where(allowance >= 0, -allowance, UNREACHED_TICKS))
    guides = (~int(np.bitwise_and.reduce(masks[0])) & (1 << GUIDES) - 1).bit_length()
    columns = [to_end]
    for ball in range(guides):
        clock.spend(1)
        is_inside = (masks[0] >> ball & 1).astype(np.bool_)
        columns.append(spread(graph.reverse, np.where(is_inside, to_end, UNREACHED_TICKS)))
    return np.column_stack(columns)


def _places(graph: ArrayGraph, may_circle: bool) -> tuple[Array, int]:
    """Each node's zero cycle and its number there, and the words that those numbers need."""
    place = np.zeros((graph.n, 2), np.int64)
    if may_circle or graph.zero_cycles is None:
        return place, 0
    order = np.argsort(graph.zero_cycles, kind="stable")
    place[:, 0] = graph.zero_cycles
    place[order, 1] = np.arange(graph.n) - np.searchsorted(place[order, 0], place[order, 0])
    return place, 1 + int(place[:, 1].max()) // BITS


def covering_walk(
    graph: ArrayGraph,
    start: int,
    masks: Array,
    allowance: Array,
    may_circle: bool,
    clock: Clock,
) -> Verdict:
    """Seek a walk that meets every ball and ends at a node t within the length `allowance[t]`.

    A negative allowance bars an end. Unless it `may_circle`, the walk is a path.
    """
    outlook = _outlook(graph, masks, allowance, clock)
    place, extra_words = _places(graph, may_circle)
    labels = np.empty((4 * graph.n + 2, WORDS + len(masks) + extra_words), np.int64)
    labels[0] = [start, 0, -1, -1, *masks[:, start], *[-1] * extra_words]
    if extra_words:
        labels[0, WORDS + len(masks) + place[start, 1] // BITS] ^= 1 << place[start, 1] % BITS
    heap, newest = np.empty((len(labels) + 2, 2), np.int64), np.full(graph.n, -1)
    heap[1] = outlook[start].max(), 0
    if heap[1, 0] >= UNREACHED_TICKS:
        return Verdict(None, UNREACHED_TICKS)
    state = np.array([1, 1, 0, 0])
    # Once the excess is positive the start is refuted. A little more work refutes its neighbours.
    steps = min(STEPS_PER_CALL, 100 * graph.n)
    question = (graph.indptr, graph.indices, graph.ticks, masks, place, allowance, outlook)
    while True:
        clock.spend(1 + steps / len(graph.indptr) / 20)
        state[STEPS] = steps
        found = _advance(*question, may_circle, labels, heap, newest, state)
        if found == EXHAUSTED:
            return Verdict(None, UNREACHED_TICKS if may_circle else 1)
        if state[EXCESS] > 0:
            return Verdict(None, int(state[EXCESS]))
        if found == FULL:
            check_memory("search", "its table of walks", 3 * (labels.nbytes + heap.nbytes))
            labels, heap = (np.concatenate([rows, np.empty_like(rows)]) for rows in (labels, heap))
        elif found >= 0:
            walk = []
            while found >= 0:
                walk.append(labels[found, AT])
                found = labels[found, PARENT]
            return Verdict(np.array(walk[::-1], NODE))
