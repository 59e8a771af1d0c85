"""Enumeration of the non-dominated masks: the sets of balls that one line can meet.

A depth-first search from each start drops a path if a known line has all the balls that it may
still meet, or if a *label* at its node shows an earlier path that was no longer and had its balls.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph, doubled
from nx_mesp.planning.k_center.antichain import Antichain, MaskIndex, is_dominated, is_subset
from nx_mesp.planning.shared.tight_paths import (
    Tight,
    TightPaths,
    Trail,
    ZeroComponents,
    has_passed_most,
    is_line,
    may_take,
    take,
)
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.instructions import LANES
from nx_mesp.runtime.jit import Counters, kernel, signed, step
from nx_mesp.runtime.limits import check_memory
from nx_mesp.structure.cch.collecting import Lanes, collect
from nx_mesp.structure.cch.phast import Sweep

STEPS_PER_CALL = 200_000
NONE = -1
# A label's row has the one before it at the same node, its length, and then its mask.
EARLIER, LENGTH, MASK = range(3)
DONE, PAUSED, NO_ROOM, FOUND = range(4)


class Screen(NamedTuple):
    """A sweep to the rows of the `ends`, with the masks `of_cch_arcs` for each word."""

    sweep: Sweep
    of_cch_arcs: Array
    ends: Array
    max_length: int


@dataclass(frozen=True, eq=False)
class EnumerationInput:
    """The input of an enumeration. `masks[v]` has the balls that hold node v.

    `of_components` has those that hold any node of a component, and `row` each node's row in the
    screen.
    """

    components: ZeroComponents
    max_length: int | None
    may_end: Array
    via_masks: Array
    masks: Array
    of_components: Array
    screen: Screen | None = None
    row: Array | None = None


class Found(NamedTuple):
    """New lines, the starts that were `left` unfinished, and the work that it took."""

    paths: list[Array]
    left: list[int]
    work: float


@kernel
def _next_candidate(
    screen: Screen,
    starts: Array,
    own: Array,
    done: int,
    lanes: Lanes,
    unions: Array,
    known: MaskIndex,
) -> int:
    """Return the first start after those `done` that has an end whose union of masks is new.

    `unions[end, lane]` is kept from call to call.
    """
    for index in range(done, len(starts)):
        lane = index % LANES
        if lane == 0:
            for word in range(len(own)):
                batch = starts[index : index + LANES]
                begun = own[word, index:]
                collect(screen.sweep, screen.of_cch_arcs[word], batch, begun, lanes)
                for end in range(len(screen.ends)):
                    row = screen.ends[end]
                    for other in range(LANES):
                        is_near = lanes.length[row, other] <= screen.max_length
                        unions[other, end, word] = lanes.value[row, other] & -signed(is_near)
        last = 0
        for end in range(len(screen.ends)):
            if end == 0 or not is_subset(unions[lane, end], unions[lane, last]):
                if not is_dominated(known, unions[lane, end]):
                    return index
                last = end
    return len(starts)


class _Masks(NamedTuple):
    """The balls `of_nodes`, those `ahead` of each component, and those `met` up to each depth."""

    of_nodes: Array
    ahead: Array
    met: Array


class _Labels(NamedTuple):
    """The labels of the paths that have entered a component, and each node's `newest`."""

    rows: Array
    newest: Array


class _Progress(Counters):
    depth: int = 0
    stored: int = 0


@kernel
def _look_ahead(tight: Tight, arcs: Array, ahead: Array) -> None:
    for index in range(len(arcs) - 1, -1, -1):
        left = tight.tails[arcs[index]]
        entered = tight.graph.heads[arcs[index]]
        for word in range(ahead.shape[1]):
            ahead[tight.component[left], word] |= ahead[tight.component[entered], word]


@step
def _has_better_label(labels: _Labels, node: int, length: int, mask: Array) -> bool:
    """Return whether an earlier label of the node was no longer, and had all these balls."""
    rows = labels.rows
    earlier = labels.newest[node]
    while earlier != NONE:
        if rows[earlier, LENGTH] <= length and is_subset(mask, rows[earlier, MASK:]):
            return True
        earlier = rows[earlier, EARLIER]
    return False


@step
def _store(labels: _Labels, node: int, length: int, mask: Array, progress: _Progress) -> None:
    row = labels.rows[progress.stored]
    row[EARLIER] = labels.newest[node]
    row[LENGTH] = length
    labels.newest[node] = progress.stored
    for word in range(len(mask)):
        row[MASK + word] = mask[word]
    progress.stored += 1


@kernel
def _explore(
    tight: Tight,
    trail: Trail,
    masks: _Masks,
    labels: _Labels,
    known: MaskIndex,
    progress: _Progress,
) -> int:
    """Search on, until the trail is FOUND to have a mask that is not known and cannot grow."""
    for _ in range(STEPS_PER_CALL):
        depth = progress.depth
        u = trail.nodes[depth]
        arc = trail.next_arc[depth]
        met = masks.met[depth]
        if arc == signed(tight.graph.first[signed(u) + 1]):
            if is_line(tight, trail, depth) and not is_dominated(known, met):
                return FOUND
            if depth == 0:
                return DONE
            trail.is_on[u] = False
            progress.depth = depth - 1
            continue
        if progress.stored == len(labels.rows):
            return NO_ROOM
        trail.next_arc[depth] += 1
        if not may_take(tight, trail, depth, arc):
            continue
        v = tight.graph.heads[arc]
        further = masks.met[depth + 1]
        for word in range(len(met)):
            further[word] = met[word] | masks.ahead[tight.component[v], word]
        # What was worth trying at the last node still is, unless this step gives up a ball.
        gives_up = depth == 0 or not is_subset(masks.ahead[tight.component[u]], further)
        if gives_up and is_dominated(known, further):
            continue
        for word in range(len(met)):
            further[word] = met[word] | masks.of_nodes[v, word]
        # Within a component, what a path can still do depends on the nodes that it has used.
        is_inside = tight.component[u] == tight.component[v]
        length = trail.length[depth] + tight.lengths[arc]
        if is_inside or not _has_better_label(labels, v, length, further):
            take(tight, trail, depth, arc)
            if not is_inside and has_passed_most(tight, trail, depth + 1):
                _store(labels, v, length, further, progress)
            progress.depth = depth + 1
    return PAUSED


def enumerate_lines(
    graph: ArrayGraph,
    given: EnumerationInput,
    known: Array,
    starts: Array,
    budget: Budget | None = None,
) -> Found:
    """Return lines that, with the `known` ones, dominate each path from a start not `left`.

    Without a `budget` to check, a start that takes long is left.
    """
    antichain = Antichain(known.shape[1])
    paths = []
    left = []
    work = len(starts) / LANES
    antichain.add(known)
    from_start: TightPaths | None = None
    for start in _candidates(given, starts, antichain, graph.tolerance):
        from_start = from_start or TightPaths(
            graph, given.components, given.max_length, given.may_end, given.via_masks
        )
        work += 3
        for path in _search(from_start, given, start, antichain):
            if path is not None:
                paths.append(path)
            elif budget is None:
                left.append(start)
                break
            if budget is not None:
                budget.check()
    return Found(paths, left, work)


def _candidates(
    given: EnumerationInput, starts: Array, antichain: Antichain, tolerance: int
) -> Iterator[int]:
    """Yield the starts that the sweep does not rule out."""
    if (screen := given.screen) is None or given.row is None:
        yield from starts.tolist()
        return
    lanes = Lanes.for_rows(len(screen.sweep.parent), np.int64, tolerance)
    rows = given.row[starts]
    own = given.masks[starts].T.copy()
    index = -1
    unions = np.empty((LANES, len(screen.ends), len(own)), np.int64)
    while True:
        index = _next_candidate(screen, rows, own, index + 1, lanes, unions, antichain.known)
        if index == len(starts):
            return
        yield int(starts[index])


def _search(
    paths: TightPaths, given: EnumerationInput, start: int, antichain: Antichain
) -> Iterator[Array | None]:
    """Yield the new lines from `start`, and None at each pause."""
    n, words = given.masks.shape
    arcs = paths.begin(start)
    is_usual = paths.components is given.components
    ahead = given.of_components.copy() if is_usual else paths.components.united(given.masks)
    masks = _Masks(given.masks, ahead, np.empty((n + 1, words), np.int64))
    _look_ahead(paths.tight, arcs, ahead)
    masks.met[0] = given.masks[start]
    progress = _Progress()
    labels = _Labels(np.empty((n, MASK + words), np.int64), np.full(n, NONE, np.int32))
    while True:
        state = _explore(paths.tight, paths.trail, masks, labels, antichain.known, progress)
        if state == DONE:
            return
        if state == FOUND:
            antichain.add(masks.met[progress.depth, None])
            yield paths.trail.nodes[: progress.depth + 1].copy()
            continue
        if state == NO_ROOM:
            check_memory(None, "its table of tied paths", 3 * labels.rows.nbytes)
            labels = labels._replace(rows=doubled(labels.rows))
        yield None
