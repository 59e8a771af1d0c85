"""The method `auto` with a user's rules: clingo gets only what the graph cannot rule out."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_mesp import search
from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import BITS, WitnessPool
from nx_mesp.declarative.with_rules import exhaust
from nx_mesp.ruled.covering import Covering
from nx_mesp.ruled.sums import Sum, ends_within, sums_of
from nx_mesp.runtime.stopping import OutOfTime, Solved
from nx_mesp.search.single_source.covering_path import leading_to
from nx_mesp.user_rules.rulebook import Choices

# The optimum without rules gets this share of a time limit.
SHARE_WITHOUT_RULES = 0.5


def solve(problem: Problem, incumbent: Incumbent) -> None:
    rules = problem.rules
    assert rules is not None
    free = Incumbent(
        replace(problem, rules=None),
        incumbent.budget.with_time_share(SHARE_WITHOUT_RULES),
        incumbent.goal,
    )
    if len(problem.demand_nodes()) and problem.graph.n > 1:
        with suppress(Solved, OutOfTime):
            search.solve(free.problem, free)
            if incumbent.goal is not None:  # there is no such path even without the rules
                return
    if free.lower_bound >= problem.access.unreached:
        return
    incumbent.raise_bound(free.lower_bound, free.proof)
    promising = []
    if free.path is not None and free.eccentricity < problem.access.unreached:
        is_reversible = problem.source is None and not problem.graph.directed
        for path in (free.path, free.path[::-1])[: 1 + is_reversible]:
            if rules.allows(rules.naming.travelled(path), incumbent.budget):
                incumbent.update(path, free.eccentricity, free.distance)
            promising.append(path[0])
    if (sums := sums_of(rules, problem.graph, incumbent.budget)) is not None:
        ground = _PrunedGround(incumbent, sums)
        for witness in list(free.proof.witnesses if free.proof else ())[:BITS]:
            ground.add_witness(int(witness))
        exhaust(incumbent, ground, promising)


class _PrunedGround:
    """The `Ground` that leaves out what misses a ball, or passes the bound of a sum."""

    def __init__(self, incumbent: Incumbent, sums: list[Sum]) -> None:
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.sums = sums
        self.pool = WitnessPool(
            self.problem, min(incumbent.cutoff, self.problem.access.unreached - 1)
        )
        self.covering = Covering(self.problem, self.pool, incumbent.budget)

    @property
    def witnesses(self) -> list[int]:
        return self.pool.nodes

    def add_witness(self, node: int) -> None:
        self.pool.add_missed(node)

    def balls(self, radius: int) -> Iterable[Array]:
        return (distance <= radius for distance in self.pool.distances)

    def open_starts(self, starts: list[int]) -> Iterator[int]:
        return self.covering.open_starts(starts)

    def choices(self, start: int, radius: int) -> Choices | None:
        self.pool.shrink(self.incumbent.cutoff)
        if (found := self.covering.arcs(start, self.pool.at(radius).masks)) is None:
            return None
        dag, is_end = found
        for bound in () if self.covering.has_cycles else self.sums:
            is_end &= ends_within(bound, self.problem.graph, dag, start)
            if (useful := leading_to(dag, start, is_end)) is None:
                return None
            dag = useful
        return Choices(start, dag.tails, dag.heads, is_end)

    def too_long_from(self, path: list[int]) -> int | None:
        problem = self.problem
        limits = problem.length_limit(self.covering.distance[path], problem.max_length)
        too_long = np.flatnonzero(problem.graph.along(path) > limits)
        return int(too_long[0]) + 1 if len(too_long) else None

    def measure(self, path: list[int]) -> tuple[int, int]:
        return self.problem.measure(path) if len(self.problem.demand_nodes()) else (0, path[0])
