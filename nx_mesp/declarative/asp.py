"""The programs in `encodings/one_start`, run through clingo's multi-shot solving."""

from collections.abc import Collection, Iterable
from typing import cast

import clingo

from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.declarative import lazy, with_rules
from nx_mesp.declarative.session import CONDITIONS, Arc, Dag
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.encodings import encoding
from nx_mesp.runtime.stopping import OutOfTime

# Grounding fewer arcs is over so soon that it needs no brake, which would slow it.
ARCS_FOR_A_BRAKE = 20_000


class _Brake:
    """An observer that ends grounding by an error, as clingo cannot be interrupted there."""

    pulled = False

    def pull(self) -> None:
        self.pulled = True

    def rule(self, choice: bool, head: object, body: object) -> None:
        if self.pulled:
            raise OutOfTime


class Session:
    """The `session.Session` of clingo."""

    def __init__(self, dag: Dag, budget: Budget, conditions: Collection[str] = CONDITIONS) -> None:
        self.budget = budget
        self.parts = 0
        self.nodes = {dag.first, *(v for _, v in dag.arcs)}
        self.control = clingo.Control(["--warn=none"])
        self.brake = _Brake()
        if len(dag.arcs) >= ARCS_FOR_A_BRAKE:
            self.control.register_observer(cast(clingo.Observer, self.brake))
        self.control.add(encoding(*(f"one_start/{name}" for name in ("choice", *conditions))))
        self.control.add(
            f"first({dag.first})." + ("" if dag.target is None else f"target({dag.target}).")
        )
        for first in range(0, len(dag.arcs), ARCS_FOR_A_BRAKE):
            budget.check()
            self.control.add(
                "".join(f"arc({u},{v})." for u, v in dag.arcs[first : first + ARCS_FOR_A_BRAKE])
            )
        self.ungrounded: list[tuple[str, list[clingo.Symbol]]] = [("base", [])]

    def add_ball(self, nodes: Iterable[int]) -> int:
        return self._add_part("witness", "ball", map(str, sorted(self.nodes.intersection(nodes))))

    def bar(self, arcs: list[Arc]) -> None:
        self._add_part("bar", "barred", (f"{u},{v}" for u, v in arcs))

    def find(self, balls: list[int]) -> list[Arc] | None:
        control = self.control

        def search() -> list[Arc] | None:
            wanted = (clingo.Function("wanted", [clingo.Number(ball)]) for ball in balls)
            assumed = [(atom, True) for atom in wanted if atom in control.symbolic_atoms]
            with control.solve(assumed, yield_=True) as models:
                for model in models:
                    steps = (atom.arguments for atom in model.symbols(shown=True))
                    return sorted((u.number, v.number) for u, v in steps)
            return None

        parts = self.ungrounded
        self.ungrounded = []
        self.budget.wait_for(lambda: control.ground(parts), self.brake.pull)
        return self.budget.wait_for(search, control.interrupt)

    def _add_part(self, program: str, fact: str, terms: Iterable[str]) -> int:
        """Queue one instance of a subprogram, with its facts."""
        self.parts += 1
        self.control.add(
            f"facts{self.parts}", [], "".join(f"{fact}({self.parts},{term})." for term in terms)
        )
        self.ungrounded += [(f"facts{self.parts}", []), (program, [clingo.Number(self.parts)])]
        return self.parts


def solve(problem: Problem, incumbent: Incumbent) -> None:
    if problem.rules is None:
        lazy.solve(problem, incumbent, "asp", Session)
    else:
        with_rules.exhaust(incumbent, with_rules.PlainGround(problem, incumbent), [])
