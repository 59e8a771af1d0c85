"""The lines that cover the most from their stops, by 1-exchange among many good lines.

The best line for all its nodes need not be the best for a few of them. What a line covers from all
its nodes bounds what it can from its stops, so only the promising ones get stops placed. If the
ways back get stops, a line counts for the people whom it covers in both directions.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.balls import Balls
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.planning.stops.scoring import CoveringLine
from nx_mesp.planning.stops.sites import Service, Stopping
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime

# The lines that get stops in one exchange, as placing them is the costly part.
MOST_PLACEMENTS = 40
# The same where each needs a way back, which is a solve of its own.
MOST_ROUND_TRIPS = 10
MOST_ROUNDS = 4
# Among stops that serve as many both ways, those who are only near the way out count this share.
ONE_WAY = 1e-3


def covering_stops(
    plan_problem: PlanProblem,
    stopping: Stopping,
    paths: list[Array],
    others: list[Array],
    tidied: Callable[[list[Array]], list[Array]],
    for_first_stops: Budget,
    budget: Budget,
) -> list[Service]:
    """Return the lines with their stops.

    Some of `others` may replace some of `paths`, each as `tidied` leaves it.
    """
    choice = _Choice(plan_problem, stopping, paths, for_first_stops)
    with suppress(OutOfTime):
        if others:
            choice.improve(others, tidied, budget)
    return [service for service, _ in choice.placed]


class _Placed(NamedTuple):
    """A line with its stops, and the nodes that it `serves`."""

    service: Service
    serves: Array


class _Line(NamedTuple):
    """A `path` that is ready for its stops, on the way `out` and on any way `back`."""

    path: Array
    out: CoveringLine
    back: CoveringLine | None

    def placed(self, weight: Array, budget: Budget) -> _Placed:
        """Return the line with stops that serve the most of this weight."""
        path, out, back = self
        if back is None:
            stops = out.stops_for(weight, budget)
            return _Placed(Service(path, stops), out.covered_from(stops))
        stops = out.stops_for(_lowered(weight, back.people, ONE_WAY), budget)
        covered = out.covered_from(stops)
        return_stops = back.stops_for(_lowered(weight, covered, 0), budget, stops.nodes)
        serves = np.intersect1d(covered, back.covered_from(return_stops))
        return _Placed(Service(path, stops, return_stops), serves)


def _lowered(weight: Array, kept: Array, share: float) -> Array:
    """Return a share of the weights, but the whole at the nodes that are `kept`."""
    lowered = weight * share
    lowered[kept] = weight[kept]
    return lowered


class _Choice:
    """The `lines` so far, also as they are `placed`, and how many `times` each node is served."""

    def __init__(
        self, plan_problem: PlanProblem, stopping: Stopping, paths: list[Array], budget: Budget
    ) -> None:
        assert plan_problem.radius is not None
        self.plan_problem = plan_problem
        self.stopping = stopping
        self.balls = Balls(plan_problem.problem.access, plan_problem.radius)
        self.demand_weight = plan_problem.weight_left([])
        self.counts = self.demand_weight > 0
        self.times = np.zeros(len(self.counts), np.int64)
        self.lines = [self._line(path) for path in paths]
        self.placed = []
        for line in self.lines:
            self.placed.append(line.placed(self._weight_left(), budget))
            self.times[self.placed[-1].serves] += 1

    def improve(
        self, others: list[Array], tidied: Callable[[list[Array]], list[Array]], budget: Budget
    ) -> None:
        """Replace one line or its stops at a time, until that gains nothing."""
        reaches = []
        for path in others:
            budget.check()
            reaches.append(np.flatnonzero(self.plan_problem.served_by(path) & self.counts))
        known: dict[int, _Line | None] = {}

        def candidate(index: int) -> _Line | None:
            if index not in known:
                known[index] = line = next(map(self._line, tidied([others[index]])), None)
                if line is not None and line.back is not None:
                    reaches[index] = np.intersect1d(line.out.people, line.back.people)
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
        candidate: Callable[[int], _Line | None],
        budget: Budget,
    ) -> bool:
        """Put the best line for what the others leave in this slot. Return whether that gained."""
        serves = self.placed[slot].serves
        self.times[serves] -= 1
        weight = self._weight_left()
        best = before = weight[serves].sum()
        bounds = np.array([weight[reach].sum() for reach in reaches])
        count = MOST_PLACEMENTS if self.stopping.sites_back is None else MOST_ROUND_TRIPS
        for index in [-1, *np.argsort(-bounds, kind="stable")[:count].tolist()]:
            budget.check()
            if index >= 0 and bounds[index] <= best:
                break
            if (line := self.lines[slot] if index < 0 else candidate(index)) is None:
                continue
            placed = line.placed(weight, budget)
            value = weight[placed.serves].sum()
            if value > best + self.plan_problem.margin:
                best = value
                self.lines[slot] = line
                self.placed[slot] = placed
        self.times[self.placed[slot].serves] += 1
        return bool(best > before)

    def _line(self, path: Array) -> _Line:
        apart, sites, sites_back = self.stopping
        shared = self.balls, self.counts, apart
        back = None if sites_back is None else CoveringLine(sites_back(path), *shared)
        return _Line(path, CoveringLine(sites(path), *shared), back)

    def _weight_left(self) -> Array:
        return np.where(self.times == 0, self.demand_weight, 0)
