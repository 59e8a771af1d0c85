"""Label setting finds the least excess, length less limit, of a walk through every ball."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.checks.graph.claim import FULL
from nx_mesp.checks.one_path.completion_bounds import CompletionBounds
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Counters, kernel, step

# A walk's row has its last node, its length, the walk that it continues, the one that was settled
# at its node before it, and the tracked balls that it has yet to meet. Then come its balls.
NODE, LENGTH, BEFORE, EARLIER, UNMET, BALLS = range(6)
NO_WALK = -1
# A search with room for more walks than this runs in a thread, so that Ctrl-C is felt.
QUICK_SEARCH = 50_000
STEPS_PER_WALK = 100
# Tracking the first few balls is cheaper than any search without them.
FIRST_TRACKED = 4


class _Instance(NamedTuple):
    """Read-only arrays for the label-setting kernel."""

    first: Array
    heads: Array
    lengths: Array
    balls: Array
    length_limit: Array
    inside: Array
    least: Array


class _Search(Counters):
    """Where the search stands. No walk has less than `excess`. It ends if `steps` run out."""

    steps: int
    excess: int = 0
    is_cancelled: int = 0


@step
def _is_dominated(labels: Array, walk: int, other: int, search: _Search) -> bool:
    """Return whether `other`, or one settled before it, is no longer and has all these balls."""
    while other != NO_WALK:
        search.steps -= 1
        is_as_good = labels[other, LENGTH] <= labels[walk, LENGTH]
        for word in range(BALLS, labels.shape[1]):
            is_as_good &= labels[walk, word] & ~labels[other, word] == 0
        if is_as_good:
            return True
        other = labels[other, EARLIER]
    return False


@step
def _is_finished(instance: _Instance, labels: Array, walk: int, excess: int) -> bool:
    allowed = instance.length_limit[labels[walk, NODE]]
    is_finished = allowed >= 0 and labels[walk, LENGTH] - allowed <= excess
    for word in range(BALLS, labels.shape[1]):
        is_finished &= labels[walk, word] == FULL
    return is_finished


@step
def _extend(instance: _Instance, labels: Array, walk: int, arc: int, new: int) -> int:
    """Write the walk that goes on by `arc`, and return the least excess that it can end with."""
    v = instance.heads[arc]
    labels[new, NODE] = v
    labels[new, BEFORE] = walk
    labels[new, LENGTH] = labels[walk, LENGTH] + instance.lengths[arc]
    labels[new, UNMET] = labels[walk, UNMET] & ~instance.inside[v]
    for word in range(BALLS, labels.shape[1]):
        labels[new, word] = labels[walk, word] | instance.balls[v, word - BALLS]
    return labels[new, LENGTH] + instance.least[labels[new, UNMET], v]


@kernel
def _best_walk(instance: _Instance, labels: Array, settled: Array, search: _Search) -> int:
    """Take walks by the least excess that they can end with, and the newest among equals."""
    waiting = [(search.excess, 0)]
    stored = 1
    while waiting:
        search.excess, newness = heapq.heappop(waiting)
        walk = -newness
        u = labels[walk, NODE]
        is_full = stored + instance.first[u + 1] - instance.first[u] > len(labels)
        if is_full or search.steps < 0 or search.is_cancelled:
            return NO_WALK
        if _is_dominated(labels, walk, settled[u], search):
            continue
        labels[walk, EARLIER] = settled[u]
        settled[u] = walk
        if _is_finished(instance, labels, walk, search.excess):
            return walk
        for arc in range(instance.first[u], instance.first[u + 1]):
            excess = _extend(instance, labels, walk, arc, stored)
            if excess < FAR and not _is_dominated(
                labels, stored, settled[instance.heads[arc]], search
            ):
                heapq.heappush(waiting, (excess, -stored))
                stored += 1
    search.excess = FAR
    return NO_WALK


class LabelSetting:
    """The search among the walks from `start`. `length_limit` is as in `CompletionBounds`."""

    def __init__(self, route: Arcs, start: int, length_limit: Array, budget: Budget) -> None:
        self.route = route
        self.start = start
        self.length_limit = length_limit
        self.budget = budget
        self.bounds = CompletionBounds(route, length_limit, budget)

    def covering(self, balls: Array) -> tuple[int, list[int] | None]:
        """Return a positive bound on the excess of every covering walk, or else an admissible one.

        Searches take turns with tracking more balls, which makes the next search shorter.
        """
        for doublings in count():
            if (excess := int(self.bounds.through_all[self.start])) > 0:
                break
            if doublings >= FIRST_TRACKED:
                excess, walk = self._search(balls, 4 * self.route.n << doublings - FIRST_TRACKED)
                if excess > 0:
                    break
                if walk is not None:
                    return excess, walk
            if self.bounds.has_room:
                walk = self._through_tracked()
                if not (missed := _missed(balls, walk)):
                    return 0, walk
                dist_to_path = self.route.distances(walk)
                self.bounds.add(max(missed, key=lambda ball: dist_to_path[ball].min(initial=FAR)))
        return excess, None

    def _through_tracked(self) -> list[int]:
        balls = self.bounds.inside[:, None] | -len(self.bounds.least)
        room = 4 * self.route.n
        while (walk := self._search(balls, room)[1]) is None:
            room *= 4
        return walk

    def _search(self, balls: Array, room: int) -> tuple[int, list[int] | None]:
        """Search as `covering` does, but give up with no walk and no bound if `room` runs out."""
        route = self.route
        bounds = self.bounds
        start = self.start
        instance = _Instance(
            route.first,
            route.heads,
            route.lengths,
            balls,
            self.length_limit,
            bounds.inside,
            bounds.least,
        )
        labels = np.empty((room, BALLS + balls.shape[1]), np.int64)
        unmet = (len(bounds.least) - 1) & ~bounds.inside[start]
        labels[0] = start, 0, NO_WALK, NO_WALK, unmet, *balls[start]
        search = _Search(steps=STEPS_PER_WALK * room, excess=int(bounds.through_all[start]))

        def run() -> int:
            return _best_walk(instance, labels, np.full(route.n, NO_WALK), search)

        def cancel() -> None:
            search.is_cancelled = True

        last = run() if room <= QUICK_SEARCH else self.budget.wait_for(run, cancel)
        self.budget.check()
        nodes = []
        while last != NO_WALK:
            nodes.append(int(labels[last, NODE]))
            last = labels[last, BEFORE]
        return int(search.excess), nodes[::-1] or None


def _missed(balls: Array, walk: list[int]) -> list[Array]:
    """Return for each ball that the walk misses which nodes are in it."""
    met = np.bitwise_or.reduce(balls[walk]).tolist()
    return [
        balls[:, word] >> bit & 1 != 0
        for word, bits in enumerate(met)
        for bit in range(64)
        if not bits >> bit & 1
    ]
