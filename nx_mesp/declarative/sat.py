"""The CNF of `cnf.py` in one MiniSat solver, which keeps what it learns from k to k."""

import threading
from collections.abc import Iterable
from itertools import chain

from pysat.solvers import Minisat22

from nx_mesp.core.clock import Clock
from nx_mesp.core.problem import Problem, Run
from nx_mesp.declarative.cnf import GROUPS, Formula
from nx_mesp.declarative.instance import Choice, Instance, ask_upward


class Session:
    """A solver that takes its clauses as it needs them."""

    def __init__(self, instance: Instance, clock: Clock, groups: Iterable[str] = GROUPS) -> None:
        self.formula, self.clock = Formula(instance), clock
        self.unread = self.formula.path_conditions(groups)
        # CaDiCaL cannot be interrupted, and Glucose can take a second to notice.
        self.solver = Minisat22()
        self.cancelled = threading.Event()

    def decide(self, k: int) -> Choice | None:
        return self.clock.wait_for(lambda: self._decide(k), self._cancel)

    def _cancel(self) -> None:
        self.cancelled.set()
        self.solver.interrupt()

    def _decide(self, k: int) -> Choice | None:
        formula = self.formula
        for clause in chain(self.unread, formula.eccentricity(k)):
            if self.cancelled.is_set():
                return None
            self.solver.add_clause(clause)
        if not self.solver.solve_limited(formula.all_near(k), expect_interrupt=True):
            return None
        true = set(self.solver.get_model())
        first = next(v for v, variable in enumerate(formula.first) if variable in true)
        return first, {v for v, variable in enumerate(formula.chosen) if variable in true}


def solve(problem: Problem, run: Run) -> None:
    instance = Instance(problem)
    session = Session(instance, run.clock)
    with session.solver:
        ask_upward(instance, run, session.decide)
