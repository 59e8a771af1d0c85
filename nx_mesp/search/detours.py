"""Settle starts one by one, where no DAG holds the admissible routes: with a detour, by rule 10."""

from functools import cached_property

import numpy as np

from nx_mesp.core.graph import UNREACHED_TICKS, Array
from nx_mesp.core.problem import Problem
from nx_mesp.core.traversal import distances
from nx_mesp.runtime.clock import Clock
from nx_mesp.search.starts import Starts
from nx_mesp.search.tours import Tours
from nx_mesp.search.walks import Verdict, covering_walk


def needs_walks(problem: Problem) -> bool:
    """Whether the arcs that a route from one start may take have cycles."""
    return bool(problem.detour) or problem.graph.zero_cycles is not None


class WalkStarts(Starts):
    """With a detour, a start that misses by much also refutes those around it."""

    def screen(self, starts: Array) -> None:
        version = self.pool.version
        for start in starts.tolist():
            if self.pool.version == version:
                self.climb(start)

    def find(self, start: int, distance: Array, masks: Array, clock: Clock) -> Verdict:
        """An admissible route from `start` that meets every ball, given the distances from it."""
        tours, allowance = self.tours, self.allowance(distance)
        if tours is None:
            return covering_walk(self.graph, start, masks, allowance, True, clock)
        walk, excess = covering_walk(self.graph, start, tours.shared(masks), allowance, True, clock)
        return Verdict(None if walk is None else tours.added_to(walk), excess)

    @cached_property
    def tours(self) -> Tours | None:
        cycle = self.graph.zero_cycles
        return None if cycle is None else Tours(self.graph, cycle, self.run.clock)

    def settle(self, start: int, eager: bool) -> int | None:
        run, pool, graph, may_circle = self.run, self.pool, self.graph, bool(self.problem.detour)
        distance, far_ends = distances(graph, [start]), []

        def attempt(radius: int) -> bool:
            while True:
                self.between_rounds()
                walk, excess = self.find(start, distance, pool.at(radius).masks, run.clock)
                if walk is None:
                    # A miss of smaller balls says nothing of those at the run's own radius.
                    if may_circle and radius == run.radius and self.problem.source is None:
                        self._refute_around(start, distance, excess)
                    return False
                eccentricity, farthest = run.consider(walk)
                pool.shrink(run.radius)
                if eccentricity <= radius:
                    far_ends.append(int(walk[-1]))
                    return True
                pool.add_missed(farthest)

        run.descend(attempt)
        self.refuted[start] = True
        return far_ends[-1] if far_ends and not graph.directed else None

    def _refute_around(self, start: int, there: Array, excess: int) -> None:
        """Going from s to s' first adds at most d(s, s') + (1 + detour) d(s', s) to an excess."""
        back = distances(self.graph.reverse, [start]) if self.graph.directed else there
        is_near = np.maximum(there, back) < self.graph.unreached
        # One tick more, for the rounding of the product.
        round_trip = there + self.problem.stretched(back) + 1
        self.refuted |= is_near & (round_trip < min(excess, UNREACHED_TICKS // 2))
