"""A SAT model of the paths from one start that meet every ball, with lazy subtour elimination."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np

from nx_mesp.checks.graph.arcs import Array
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require


class SatModel:
    """The model.

    Variable v + 1 puts node v on the path. An arc has two: taken, and "left by now". From where it
    may end, the path goes on to one more node, `beyond`.
    """

    def __init__(
        self, tails: Array, heads: Array, start: int, balls: Array, may_end: Array, budget: Budget
    ) -> None:
        from pysat.solvers import Minisat22

        self.start = start
        self.budget = budget
        self.solver = Minisat22()
        self.beyond = len(balls)
        self.balls = [word >> bit & 1 != 0 for word in balls.T for bit in range(64)]
        self.balls = [inside for inside in self.balls if not inside.all()]
        arcs = dict.fromkeys(zip(tails.tolist(), heads.tolist(), strict=True))
        self.has_ends = not may_end.all()
        if self.has_ends:
            arcs |= dict.fromkeys((v, self.beyond) for v in np.flatnonzero(may_end).tolist())
        self.taken = {arc: len(balls) + 2 * number + 2 for number, arc in enumerate(arcs)}
        self.before: dict[int, list[int]] = defaultdict(list)
        for u, v in arcs:
            self.before[v].append(u)
        for clause in self._clauses(len(balls)):
            budget.check()
            self.solver.add_clause(clause)

    def __enter__(self) -> "SatModel":
        return self

    def __exit__(self, *_: object) -> None:
        self.solver.delete()

    def next(self) -> list[int] | None:
        """Return a path that meets every ball, or None. Subtours in an answer are cut off."""
        solver = self.solver
        while self.budget.wait_for(
            lambda: solver.solve_limited(expect_interrupt=True), solver.interrupt
        ):
            true = set(solver.get_model())
            steps = nx.DiGraph(arc for arc, taken in self.taken.items() if taken in true)
            steps.add_node(self.start)
            path = list(nx.dfs_preorder_nodes(steps, self.start))
            own = [v for v in path if v != self.beyond]
            has_ended = path[-1] == self.beyond or not self.has_ends
            if has_ended and all(inside[own].any() for inside in self.balls):
                return own
            steps.remove_nodes_from(path)
            require(len(steps), "the SAT solver's answer breaks a clause")
            for cycle in nx.weakly_connected_components(steps):
                entries = [
                    self.taken[u, v] for v in cycle for u in self.before[v] if u not in cycle
                ]
                solver.append_formula([-v - 1, *entries] for v in cycle)
        return None

    def require_any(self, inside: Array) -> None:
        """Ask from now on for a path through one of the marked nodes."""
        self.balls.append(inside)
        self.solver.add_clause((np.flatnonzero(inside) + 1).tolist())

    def bar(self, path: list[int]) -> None:
        self.solver.add_clause([-self.taken[arc] for arc in pairwise(path)])

    def _clauses(self, n: int) -> Iterator[list[int]]:
        left_before: dict[int, int] = {}
        for (u, v), taken in self.taken.items():
            left = taken + 1
            yield from ([-taken, u + 1], [-taken, v + 1], [-taken, left])
            if u in left_before:
                yield from ([-left_before[u], left], [-left_before[u], -taken])
            left_before[u] = left
            if (v, u) in self.taken:
                yield [-taken, -self.taken[v, u]]
        for v in range(n):
            entering = (self.taken[u, v] for u in self.before[v])
            yield [v + 1] if v == self.start else [-v - 1, *entering]
        if self.has_ends:
            yield [self.taken[u, self.beyond] for u in self.before[self.beyond]]
        for inside in self.balls:
            yield (np.flatnonzero(inside) + 1).tolist()
