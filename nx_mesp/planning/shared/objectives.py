"""The two objectives of a plan. Each keeps the best lines and the best bound so far."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.core.solver.incumbent import Proof
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import Solved


class PlanIncumbent(ABC):
    """The best `paths` so far with their `value`, and a `bound` that no plan beats.

    Once the plan is good enough, the work ends by `Solved`.
    """

    bound: float
    # A distance from the lines beyond this is of no interest.
    horizon: int

    def __init__(self, plan_problem: PlanProblem, budget: Budget) -> None:
        self.plan_problem = plan_problem
        self.budget = budget
        self.listener: Callable[[Any], object] | None = None
        self.paths: list[Array] = []
        self.dist_to_lines = plan_problem.dist_to_lines([])
        self.value = self.value_of(self.dist_to_lines)

    @abstractmethod
    def value_of(self, dist_to_lines: Array) -> float:
        """Return the value of the lines from which the nodes have these distances."""

    @abstractmethod
    def is_better(self, value: float) -> bool:
        """Return whether lines of this value beat the best so far."""

    @abstractmethod
    def allowed_distances(self, dist_to_lines: Array) -> Array:
        """Return how far each node may be from lines that are no worse than these."""

    @property
    @abstractmethod
    def is_good_enough(self) -> bool:
        """Whether the plan is proved within its `gap` of the bound."""

    def evaluate(self, paths: Sequence[Array]) -> Array:
        """Return the distances to these admissible paths, and keep them if they are the best."""
        dist_to_lines = self.plan_problem.dist_to_lines(paths)
        if self.is_better(value := self.value_of(dist_to_lines)):
            self.paths = list(paths)
            self.dist_to_lines = dist_to_lines
            self.value = value
            self._changed()
        return dist_to_lines

    def _changed(self) -> None:
        if self.listener is not None:
            self.listener(self)
        if self.is_good_enough:
            raise Solved


class LeastEccentricity(PlanIncumbent):
    """The objective of leaving nobody far away. Its lower bound follows from the `proof`."""

    def __init__(self, plan_problem: PlanProblem, budget: Budget) -> None:
        super().__init__(plan_problem, budget)
        self.bound = 0
        self.proof = Proof([])
        self.horizon = plan_problem.problem.access.unreached - 1

    def value_of(self, dist_to_lines: Array) -> float:
        return self.plan_problem.eccentricity(dist_to_lines)

    def is_better(self, value: float) -> bool:
        return value < self.value or not self.paths

    def allowed_distances(self, dist_to_lines: Array) -> Array:
        demand = self.plan_problem.problem.demand_nodes()
        allowed = np.full(len(dist_to_lines), UNREACHED_TICKS)
        allowed[demand] = dist_to_lines[demand].max(initial=0)
        return np.where(self.plan_problem.demand_weight > 0, dist_to_lines, allowed)

    @property
    def is_optimal(self) -> bool:
        return self.bound >= self.value

    @property
    def is_good_enough(self) -> bool:
        gap = Fraction(self.plan_problem.gap) if self.value <= self.horizon else 0
        return self.bound >= math.ceil(self.value / Fraction(1 + gap))

    def raise_lower_bound(self, eccentricity: float, proof: Proof) -> None:
        if eccentricity > self.bound:
            self.bound = eccentricity
            self.proof = proof
            self._changed()


class MostCovered(PlanIncumbent):
    """The objective of bringing the most weight within the radius.

    Its upper bound follows from the Lagrangian `multipliers`, one between 0 and 1 for each node.
    If it `is_enumerated`, it also rests on a search of all the lines that those leave possible.
    """

    def __init__(self, plan_problem: PlanProblem, budget: Budget) -> None:
        super().__init__(plan_problem, budget)
        assert plan_problem.radius is not None
        self.horizon = plan_problem.radius
        self.bound = float(plan_problem.demand_weight.sum())
        self.multipliers: Array = np.zeros(len(self.dist_to_lines))
        self.is_enumerated = False
        # Other lines that are nearly as good, for a plan that will place stops.
        self.good_lines: list[Array] = []

    def value_of(self, dist_to_lines: Array) -> float:
        return self.plan_problem.covered(dist_to_lines)

    def is_better(self, value: float) -> bool:
        return value > self.value

    def allowed_distances(self, dist_to_lines: Array) -> Array:
        is_covered = (self.plan_problem.demand_weight > 0) & (dist_to_lines <= self.horizon)
        return np.where(is_covered, self.horizon, UNREACHED_TICKS)

    @property
    def is_optimal(self) -> bool:
        return self.bound <= self.value + self.plan_problem.margin

    @property
    def good_enough(self) -> float:
        """The bound that would end the work."""
        plan_problem = self.plan_problem
        within_gap = self.value / (1 - plan_problem.gap)
        if plan_problem.is_whole:
            return math.floor(within_gap) + plan_problem.margin
        return max(within_gap, self.value + plan_problem.margin)

    @property
    def is_good_enough(self) -> bool:
        return self.bound <= self.good_enough

    def drop_upper_bound(
        self, covered: float, multipliers: Array, is_enumerated: bool = False
    ) -> None:
        if covered < self.bound:
            self.is_enumerated = is_enumerated
            self.bound = covered
            self.multipliers = multipliers
            self._changed()
