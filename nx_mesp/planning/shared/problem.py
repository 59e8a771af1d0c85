"""The planner's problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.problem import Problem

# Sums of a population that is not whole tie within this share of all of it.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """The problem of at most `lines` paths, each admissible in `problem`, beside `existing` nodes.

    With a `radius`, in ticks, they cover the most demand weight, and without one they have the
    least eccentricity. If the weights are whole (`is_whole`), floats add them up exactly. A plan
    is good enough once it is proved within the share `gap` of its bound. Where the problem has a
    `via`, `via_line` is some admissible line. Lines that are sought from their ends are `backward`.
    Ways back that get stops, and may leave their lines, have the endpoints `of_ways_back`.
    """

    problem: Problem
    lines: int
    radius: int | None
    existing: Array
    is_whole: bool
    gap: float = 0
    stop_spacing: float | None = None
    via_line: Array | None = None
    backward: bool = False
    of_ways_back: Endpoints | None = None

    @property
    def has_stops(self) -> bool:
        return self.stop_spacing is not None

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

    def near(self, path: Array) -> Array:
        """Mark the nodes within the radius of a path."""
        return self.problem.distances_from(path) <= self.radius

    def served_by(self, path: Array) -> Array:
        """Mark the nodes near a line. If its way back gets stops, guess who is near both."""
        is_near = self.near(path)
        if (endpoints := self.of_ways_back) is None:
            return is_near
        first, last = path[[-1, 0] if self.backward else [0, -1]].tolist()
        start = endpoints.start_of[last]
        end = endpoints.end_of[first]
        distance = distances(endpoints.graph, [start])
        if distance[end] >= endpoints.graph.unreached:
            return is_near
        return is_near & self.near(path_to(endpoints.graph, distance, end, start))

    def eccentricity(self, dist_to_lines: Array) -> int:
        return int(dist_to_lines[self.problem.demand_nodes()].max(initial=0))

    def covered(self, dist_to_lines: Array) -> float:
        return float(self.demand_weight[dist_to_lines <= self.radius].sum())
