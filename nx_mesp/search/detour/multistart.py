"""Multi-start local search for a route with a detour, in parallel and deterministic.

Several searches run side by side, and pool what they have found between rounds. Each has an
incumbent and witnesses of its own, and a round ends by the work done. So none sees what another is
doing, and the result is the same on any number of threads.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork, Solved, StopSearch
from nx_mesp.search.detour.starts import DetourSourceSolver

WORK_PER_ROUND = 150
# There are two searches, and two more each time that these rounds have passed.
ROUNDS_PER_GROWTH = 12
MOST_SEARCHES = 32


class _RoundOver(StopSearch):
    """A local search has done its share of work for this round."""


class Candidate(NamedTuple):
    """A node from which a better walk may well begin, or with `is_end` one at which it may end."""

    node: int
    is_end: bool


class MultiStart(DetourSourceSolver):
    """The solver of starts that deals them out to local searches, round by round."""

    rounds = 0
    candidates: tuple[Candidate, ...] = ()

    def improve(self, promising: list[int]) -> None:
        self.candidates = tuple(Candidate(start, False) for start in promising)
        while self.candidates:
            self._round()

    def screen(self, starts: Array) -> None:
        """Run rounds until these starts are refuted.

        Which start refutes which cannot be foreseen.
        """
        while not self.refuted[starts].all():
            self._round()

    def _round(self) -> None:
        self.between_rounds()
        incumbent = self.incumbent
        count = min(2 + 2 * (self.rounds // ROUNDS_PER_GROWTH), MOST_SEARCHES)
        self.rounds += 1
        searches = [
            _LocalSearch(self, self.candidates[place::count], place % 2 == 1)
            for place in range(count)
        ]
        self.workers.map_here(_LocalSearch.work, searches)
        for search in searches:
            own = search.starts
            incumbent.join(own.incumbent)
            self.refuted |= own.refuted
            self.reverse_side.refuted |= own.reverse_side.refuted
            for witness, distance in zip(own.pool.nodes, own.pool.distances, strict=True):
                self.pool.add(witness, distance)
        self.pool.shrink(incumbent.cutoff)
        self.refuted |= self.reverse_side.refuted.all()
        incumbent.budget.check()
        self.candidates = tuple(candidate for search in searches for candidate in search.candidates)


class _LocalSearch:
    """One local search. It tries its candidates, then random starts, or random ends."""

    def __init__(
        self, whole: MultiStart, candidates: Sequence[Candidate], tries_ends: bool
    ) -> None:
        self.candidates = list(candidates)
        self.tries_ends = tries_ends
        self.random = np.random.default_rng(whole.random.integers(2**62))
        own = self.starts = DetourSourceSolver(
            whole.incumbent.fork(), whole.pool.copy(), whole.workers, self._pause
        )
        own.refuted[:] = whole.refuted
        own.reverse_side.refuted[:] = whole.reverse_side.refuted
        own.tours = whole.tours
        own.reverse_side.tours = whole.reverse_side.tours
        self.version = own.pool.version

    def work(self) -> None:
        starts = self.starts
        # Any other reason holds for the whole search too, which meets it again after the round.
        with suppress(_RoundOver, Solved, OutOfTime, OutOfWork):
            while starts.incumbent.budget.work < WORK_PER_ROUND:
                if not self.candidates:
                    side = starts.reverse_side if self.tries_ends else starts
                    if not len(left := np.flatnonzero(~side.refuted)):
                        return
                    node = int(self.random.choice(left))
                    side.refute_behind_landmark(node)
                    self.candidates = [Candidate(node, self.tries_ends)]
                (node, is_end), *rest = self.candidates
                side = starts.reverse_side if is_end else starts
                far_end = None if side.refuted[node] else side.solve_source(node, eager=True)
                self.candidates = (
                    rest if far_end is None else [Candidate(far_end, not is_end), *rest]
                )

    def _pause(self) -> None:
        """End the round if its work is done and this start has brought a gain or a witness."""
        starts = self.starts
        if starts.incumbent.budget.work > WORK_PER_ROUND and starts.pool.version != self.version:
            raise _RoundOver
