"""The lines that cover the most from their stops, by 1-exchange among many good lines.

The best line for all its nodes need not be the best for a few of them. What a line covers from all
its nodes bounds what it can from its stops, so only the promising ones get stops placed.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.balls import Balls
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.planning.stops.scoring import CoveringLine, Spacing
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime

# The lines that get stops in one exchange, as placing them is the costly part.
MOST_PLACEMENTS = 40
MOST_ROUNDS = 4


def covering_stops(
    plan_problem: PlanProblem,
    spacing: Spacing,
    paths: list[Array],
    others: list[Array],
    tidied: Callable[[list[Array]], list[Array]],
    for_first_stops: Budget,
    budget: Budget,
) -> tuple[list[Array], list[Array]]:
    """Return the lines, and the places of each one's stops.

    Some of `others` may replace some of `paths`, each as `tidied` leaves it.
    """
    choice = _Choice(plan_problem, spacing, paths, for_first_stops)
    with suppress(OutOfTime):
        if others:
            choice.improve(others, tidied, budget)
    return [line.path for line in choice.lines], choice.stops


class _Choice:
    """The `lines` so far with their `stops`, and how many `times` each node is covered."""

    def __init__(
        self, plan_problem: PlanProblem, spacing: Spacing, paths: list[Array], budget: Budget
    ) -> None:
        assert plan_problem.radius is not None
        self.plan_problem = plan_problem
        self.spacing = spacing
        self.balls = Balls(plan_problem.problem.access, plan_problem.radius)
        self.demand_weight = plan_problem.weight_left([])
        self.counts = self.demand_weight > 0
        self.times = np.zeros(len(self.counts), np.int64)
        self.lines = [self._line(path) for path in paths]
        self.stops = []
        for line in self.lines:
            self.stops.append(line.stops_for(self._weight_left(), budget))
            self.times[line.covered_from(self.stops[-1])] += 1

    def improve(
        self, others: list[Array], tidied: Callable[[list[Array]], list[Array]], budget: Budget
    ) -> None:
        """Replace one line or its stops at a time, until that gains nothing."""
        problem = self.plan_problem.problem
        reaches = []
        for path in others:
            budget.check()
            is_near = problem.distances_from(path) <= self.plan_problem.radius
            reaches.append(np.flatnonzero(is_near & self.counts))
        known: dict[int, CoveringLine | None] = {}

        def candidate(index: int) -> CoveringLine | None:
            if index not in known:
                known[index] = next(map(self._line, tidied([others[index]])), None)
            return known[index]

        for _ in range(MOST_ROUNDS):
            slots = range(len(self.lines))
            gains = [self._exchange(slot, reaches, candidate, budget) for slot in slots]
            if not any(gains):
                return

    def _exchange(
        self,
        slot: int,
        reaches: list[Array],
        candidate: Callable[[int], CoveringLine | None],
        budget: Budget,
    ) -> bool:
        """Put the best line for what the others leave in this slot. Return whether that gained."""
        covered = self.lines[slot].covered_from(self.stops[slot])
        self.times[covered] -= 1
        weight = self._weight_left()
        best = before = weight[covered].sum()
        bounds = np.array([weight[reach].sum() for reach in reaches])
        for index in [-1, *np.argsort(-bounds, kind="stable")[:MOST_PLACEMENTS].tolist()]:
            budget.check()
            if index >= 0 and bounds[index] <= best:
                break
            if (line := self.lines[slot] if index < 0 else candidate(index)) is None:
                continue
            stops = line.stops_for(weight, budget)
            value = weight[line.covered_from(stops)].sum()
            if value > best + self.plan_problem.margin:
                best = value
                self.lines[slot] = line
                self.stops[slot] = stops
        self.times[self.lines[slot].covered_from(self.stops[slot])] += 1
        return bool(best > before)

    def _line(self, path: Array) -> CoveringLine:
        return CoveringLine(path, self.balls, self.counts, self.spacing)

    def _weight_left(self) -> Array:
        return np.where(self.times == 0, self.demand_weight, 0)
