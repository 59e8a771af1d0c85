"""Pareto labels list the maximal sets of balls that some paths meet, and two lists are joined.

A *label* is one such set, with its slack, and the two labels and the node that it was joined from.
"""

from typing import NamedTuple

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.jit import Counters, kernel, signed, step

# The columns of a label, which is one row because it is read all at once. Its words come last.
NEXT, SLACK, LEFT, RIGHT, VIA, WORDS = range(6)
# The end of a list, and the label that is in none.
NONE = -1
EMPTY_SET = 0
NO_ROOM = 1
TOO_MANY_LABELS = 2
MOST_SETS = 512


class Progress(Counters):
    """The labels `stored`, where a pass is `at`, its `steps` left, and its `status`."""

    stored: int = 0
    at: int = 0
    steps: int = 0
    status: int = 0


class Labels(NamedTuple):
    """The labels' `rows`, and the rules for joining them.

    `masks[v]` has `ball_words` words of a `Pool`'s masks, and then a bit for each node that a path
    must not visit twice. Its last row is for no node. If `strict`, slacks add up against the
    `tolerance`; if not, each is only judged alone.
    """

    rows: Array
    masks: Array
    ball_words: int
    tolerance: int
    strict: bool
    progress: Progress


@step
def meets_every_ball(labels: Labels, label: int) -> bool:
    in_every_word = FULL
    for word in range(WORDS, WORDS + labels.ball_words):
        in_every_word &= labels.rows[label, word]
    return in_every_word == FULL


@step
def _unite(labels: Labels, new: int, left: int, right: int, via: int, slack: int) -> bool:
    """Write the label for both paths and the node `via`. Return whether that path is admissible."""
    rows = labels.rows
    rows[new, LEFT] = left
    rows[new, RIGHT] = right
    rows[new, VIA] = via
    rows[new, SLACK] = (rows[left, SLACK] + rows[right, SLACK] + slack) * labels.strict
    repeated = 0
    for word in range(WORDS, rows.shape[1]):
        x = rows[left, word]
        y = rows[right, word]
        z = labels.masks[via, word - WORDS]
        rows[new, word] = x | y | z
        repeated |= x & y | (x | y) & z if word >= WORDS + labels.ball_words else 0
    return (repeated == 0) & (rows[new, SLACK] <= labels.tolerance)


@step
def _is_dominated(labels: Labels, label: int, rival: int) -> bool:
    """Return whether `rival` has no more slack, all the label's balls, and no more bars."""
    rows = labels.rows
    advantage = signed(rows[label, SLACK] < rows[rival, SLACK])
    for word in range(WORDS, rows.shape[1]):
        own = rows[label, word]
        other = rows[rival, word]
        advantage |= own & ~other if word < WORDS + labels.ball_words else other & ~own
    return advantage == 0


@step
def _insert(labels: Labels, head: int, new: int) -> int:
    """Unless it is dominated, store `new` in place of those that it dominates. Return the head."""
    rows = labels.rows
    progress = labels.progress
    previous = NONE
    old = head
    size = 0
    while old != NONE:
        if _is_dominated(labels, new, old):
            progress.steps -= size + 2
            return head
        if not _is_dominated(labels, old, new):
            previous = old
            size = size + 1
        elif previous == NONE:
            head = rows[old, NEXT]
        else:
            rows[previous, NEXT] = rows[old, NEXT]
        old = rows[old, NEXT]
    rows[new, NEXT] = head
    progress.stored += 1
    progress.steps -= size
    if size >= MOST_SETS:
        progress.status = TOO_MANY_LABELS
    return new


@step
def join(labels: Labels, head: int, lefts: int, rights: int, via: int, slack: int) -> int:
    """Join each of two lists' labels by `via`, into the list at `head`. Return its new head."""
    progress = labels.progress
    left = lefts
    while left != NONE:
        right = rights
        while right != NONE:
            if progress.stored == len(labels.rows) or progress.status:
                progress.status = max(progress.status, NO_ROOM)
                return head
            progress.steps -= 1
            if _unite(labels, progress.stored, left, right, via, slack):
                head = _insert(labels, head, progress.stored)
            right = labels.rows[right, NEXT]
        left = labels.rows[left, NEXT]
    return head


@kernel
def unpack(labels: Labels, label: int, entry_labels: int, waiting: Array, path: Array) -> int:
    """Count a label's nodes, and write those that `path` has room for.

    One of the first `entry_labels` has its node between its halves, and any other after them.
    """
    rows = labels.rows
    no_node = len(labels.masks) - 1
    count = 0
    size = 1
    waiting[0] = label
    while size:
        size -= 1
        label = waiting[size]
        if label < 0:  # a node, complemented
            if ~label != no_node:
                if count < len(path):
                    path[count] = ~label
                count += 1
        elif label != EMPTY_SET:
            middle = ~rows[label, VIA]
            last = rows[label, RIGHT]
            if label >= entry_labels:
                middle, last = last, middle
            waiting[size] = last
            waiting[size + 1] = middle
            waiting[size + 2] = rows[label, LEFT]
            size += 3
    return count
