"""Solve starts where no DAG holds the admissible routes, so each needs a search of its own."""

from abc import ABC, abstractmethod
from typing import Any

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget
from nx_mesp.search.starts.dag import SourceSolver


def has_cyclic_routes(problem: Problem) -> bool:
    """Return whether the arcs that a route from one start may take have cycles."""
    return bool(problem.detour) or problem.graph.may_have_tight_cycles


class CyclicSourceSolver(SourceSolver, ABC):
    """The base of the solvers for a start whose arcs have cycles. Each has its own `find`."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.refuted |= ~self.endpoints.may_start

    @abstractmethod
    def find(self, start: int, distance: Array, masks: Array, budget: Budget) -> Array | None:
        """Return an admissible route from `start` that meets every ball, given its distances."""

    def screen(self, starts: Array) -> None:
        version = self.pool.version
        for start in starts.tolist():
            if self.pool.version == version:
                self.local_search(start)

    def solve_source(self, start: int, eager: bool) -> int | None:
        incumbent = self.incumbent
        pool = self.pool
        distance = distances(self.graph, [start])
        far_ends = []

        def attempt(radius: int) -> bool:
            while True:
                self.between_rounds()
                route = self.find(start, distance, pool.at(radius).masks, incumbent.budget)
                if route is None:
                    # A miss of smaller balls says nothing of those at the run's own radius.
                    if radius == incumbent.cutoff:
                        self.refute_others(start, distance)
                    return False
                eccentricity, farthest = incumbent.evaluate(
                    route if self.forward is None else route[::-1]
                )
                pool.shrink(incumbent.cutoff)
                if eccentricity <= radius:
                    far_ends.append(int(route[-1]))
                    return True
                pool.add_missed(farthest)

        incumbent.descend(attempt)
        self.refuted[start] = True
        return far_ends[-1] if far_ends else None

    def refute_others(self, start: int, distance: Array) -> None:
        """Learn what else can be learnt from the last `find`, which refuted `start`."""
