"""The planner's problem, and its incumbent: the best plan and the best bound so far."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.incumbent import Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import Solved

# Sums of a population that is not whole tie within this share of all of it.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """The problem of at most `lines` paths, each admissible in `problem`, beside `existing` nodes.

    With a `radius`, in ticks, they cover the most demand weight, and without one they have the
    least eccentricity. If the weights are whole (`is_whole`), floats add them up exactly. A plan
    is good enough once it is proved within the share `gap` of its bound.
    """

    problem: Problem
    lines: int
    radius: int | None
    existing: Array
    is_whole: bool
    gap: float = 0
    has_stops: bool = False

    @cached_property
    def demand_weight(self) -> Array:
        """Each node's weight: its population, or else 1 for a demand node."""
        problem = self.problem
        if problem.population is not None:
            return problem.population
        return np.bincount(problem.demand_nodes(), minlength=problem.graph.n).astype(float)

    @cached_property
    def rounding(self) -> float:
        """The most by which a sum of weights that are not whole may be off."""
        return ROUNDING * float(self.demand_weight.sum())

    @property
    def margin(self) -> float:
        """The gain in covered weight that still counts as no gain."""
        return 0.5 if self.is_whole else self.rounding

    def dist_to_lines(self, paths: Sequence[Array]) -> Array:
        """Return each node's distance from the nearest line, existing or among `paths`."""
        lines = [path for path in paths if not self.problem.is_off_route(path)]
        return distances(self.problem.access, np.concatenate([self.existing, *lines]).astype(NODE))

    def weight_left(self, paths: Sequence[Array]) -> Array:
        """Return each node's weight, or 0 if a line covers it, existing or among `paths`."""
        return np.where(self.dist_to_lines(paths) > self.radius, self.demand_weight, 0)

    def eccentricity(self, dist_to_lines: Array) -> int:
        return int(dist_to_lines[self.problem.demand_nodes()].max(initial=0))

    def covered(self, dist_to_lines: Array) -> float:
        return float(self.demand_weight[dist_to_lines <= self.radius].sum())


class PlanIncumbent:
    """The best `paths` so far, with their `value`: the eccentricity, or the weight covered.

    No plan beats `bound`. That follows from the `proof`, or from the Lagrangian `multipliers`, one
    between 0 and 1 for each node. If it `is_enumerated`, it also rests on a search of all the
    lines that those leave possible. Once the plan is good enough, the work ends by `Solved`.
    """

    def __init__(
        self,
        plan_problem: PlanProblem,
        budget: Budget,
        listener: Callable[["PlanIncumbent"], object] | None = None,
    ) -> None:
        self.plan_problem = plan_problem
        self.budget = budget
        self.listener = listener
        self.paths: list[Array] = []
        # Other lines that are nearly as good, for a plan that will place stops.
        self.good_lines: list[Array] = []
        self.dist_to_lines = plan_problem.dist_to_lines([])
        self.value = self._value_of(self.dist_to_lines)
        self.bound = 0 if plan_problem.radius is None else float(plan_problem.demand_weight.sum())
        self.proof = Proof([])
        self.is_enumerated = False
        self.multipliers: Array | None = (
            None if plan_problem.radius is None else np.zeros(len(self.dist_to_lines))
        )

    @property
    def is_optimal(self) -> bool:
        if self.plan_problem.radius is None:
            return self.bound >= self.value
        return self.bound <= self.value + self.plan_problem.margin

    @property
    def good_enough(self) -> float:
        """The bound that would end the work."""
        plan_problem = self.plan_problem
        if plan_problem.radius is None:
            is_reached = self.value < plan_problem.problem.access.unreached
            gap = Fraction(plan_problem.gap) if is_reached else 0
            return math.ceil(self.value / Fraction(1 + gap))
        within_gap = self.value / (1 - plan_problem.gap)
        if plan_problem.is_whole:
            return math.floor(within_gap) + plan_problem.margin
        return max(within_gap, self.value + plan_problem.margin)

    @property
    def is_good_enough(self) -> bool:
        if self.plan_problem.radius is None:
            return self.bound >= self.good_enough
        return self.bound <= self.good_enough

    def evaluate(self, paths: Sequence[Array]) -> Array:
        """Keep these admissible paths if they are the best so far,
        and return the distances to them.
        """
        dist_to_lines = self.plan_problem.dist_to_lines(paths)
        value = self._value_of(dist_to_lines)
        if self.plan_problem.radius is None:
            is_better = value < self.value or not self.paths
        else:
            is_better = value > self.value
        if is_better:
            self.paths = list(paths)
            self.dist_to_lines = dist_to_lines
            self.value = value
            self._changed()
        return dist_to_lines

    def raise_lower_bound(self, eccentricity: float, proof: Proof) -> None:
        if eccentricity > self.bound:
            self.bound = eccentricity
            self.proof = proof
            self._changed()

    def drop_upper_bound(
        self, covered: float, multipliers: Array, is_enumerated: bool = False
    ) -> None:
        if covered < self.bound:
            self.is_enumerated = is_enumerated
            self.bound = covered
            self.multipliers = multipliers
            self._changed()

    def _value_of(self, dist_to_lines: Array) -> float:
        plan_problem = self.plan_problem
        return (
            plan_problem.eccentricity(dist_to_lines)
            if plan_problem.radius is None
            else plan_problem.covered(dist_to_lines)
        )

    def _changed(self) -> None:
        if self.listener is not None:
            self.listener(self)
        if self.is_good_enough:
            raise Solved
