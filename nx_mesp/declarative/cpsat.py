"""The MSOL conditions for OR-Tools CP-SAT, one method for each."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ortools.sat.python import cp_model

from nx_mesp.core.clock import Clock
from nx_mesp.core.limits import check_memory
from nx_mesp.core.problem import Problem, Run
from nx_mesp.declarative.instance import Choice, Instance, ask_upward

GROUPS = ("choice", "ends", "inner_degree", "end_degree", "size", "layers")
BYTES_PER_ARC = 20_000
BYTES_PER_LITERAL = 100


class Model:
    """`chosen` is the node set S, `first` and `last` its ends, and `depth` a distance from s."""

    def __init__(self, instance: Instance, clock: Clock, groups: Iterable[str] = GROUPS) -> None:
        check_memory("cpsat", "its model", instance.arc_count * BYTES_PER_ARC)
        self.instance, self.clock = instance, clock
        self.model = model = cp_model.CpModel()
        self.chosen, self.first, self.last = (
            [model.new_bool_var("") for _ in instance.nodes] for _ in range(3)
        )
        self.depth = [model.new_int_var(0, instance.horizon, "") for _ in instance.nodes]
        for group in groups:
            getattr(self, group)()

    def choice(self) -> None:
        for ends, fixed in ((self.first, self.instance.source), (self.last, self.instance.target)):
            self.model.add_exactly_one(ends)
            if fixed is not None:
                self.model.add(ends[fixed] == 1)

    def ends(self) -> None:
        """Condition (1): both ends are in S."""
        for v, _ in self._rows():
            self.model.add_implication(self.first[v], self.chosen[v])
            self.model.add_implication(self.last[v], self.chosen[v])

    def inner_degree(self) -> None:
        """Condition (2): every other node of S has two neighbours in S."""
        for v, row in self._rows():
            is_inner = [self.chosen[v], ~self.first[v], ~self.last[v]]
            self.model.add(sum(self.chosen[u] for u in row) == 2).only_enforce_if(is_inner)

    def end_degree(self) -> None:
        """Condition (3): each end has one neighbour in S, unless they are the same node."""
        for v, row in self._rows():
            for is_end in ([self.first[v], ~self.last[v]], [~self.first[v], self.last[v]]):
                self.model.add(sum(self.chosen[u] for u in row) == 1).only_enforce_if(is_end)

    def eccentricity(self, model: cp_model.CpModel, k: int) -> None:
        """Condition (4): every demand node is within k of S."""
        literals = 0
        for v in self.instance.demand:
            self.clock.check()
            ball = [u for layer in islice(self.instance.layers(v), k + 1) for u in layer]
            literals += len(ball)
            check_memory("cpsat", f"its model for k={k}", literals * BYTES_PER_LITERAL)
            model.add_bool_or([self.chosen[u] for u in ball])

    def size(self) -> None:
        """|S| = depth(t) + 1, where depth is 0 at s and changes by at most 1 along an edge.

        No such depth exceeds the distance from s, and that distance is one of them.
        """
        length = self.model.new_int_var(0, self.instance.horizon, "")
        self.model.add(sum(self.chosen) == length + 1)
        for v, row in self._rows():
            self.model.add(self.depth[v] == 0).only_enforce_if(self.first[v])
            self.model.add(self.depth[v] == length).only_enforce_if(self.last[v])
            for u in row:
                self.model.add(self.depth[v] <= self.depth[u] + 1)

    def layers(self) -> None:
        """Redundant: S is a chain of steps, each one deeper than the last."""
        leaving: list[list[cp_model.IntVar]] = [[] for _ in self.instance.nodes]
        for v, row in self._rows():
            entering = [self.model.new_bool_var("") for _ in row]
            for u, step in zip(row, entering, strict=True):
                self.model.add(self.depth[v] == self.depth[u] + 1).only_enforce_if(step)
                leaving[u].append(step)
            self.model.add_exactly_one([~self.chosen[v], self.first[v], *entering])
        for v, _ in self._rows():
            self.model.add_exactly_one([~self.chosen[v], self.last[v], *leaving[v]])

    def decide(self, k: int) -> Choice | None:
        model = self.model.clone()
        self.eccentricity(model, k)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1  # with more, the path found depends on timing
        solver.parameters.linearization_level = 0
        # These two phases do not heed a stop, and gain nothing on this model.
        solver.parameters.cp_model_presolve = False
        solver.parameters.symmetry_level = 0
        solver.parameters.catch_sigint_signal = False
        status = self.clock.wait_for(lambda: solver.solve(model), solver.stop_search)
        if status == cp_model.INFEASIBLE:
            return None
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"CP-SAT ended with the status {solver.status_name(status)}")
        first = next(v for v in self.instance.nodes if solver.value(self.first[v]))
        return first, {v for v in self.instance.nodes if solver.value(self.chosen[v])}

    def _rows(self) -> Iterator[tuple[int, list[int]]]:
        for v, row in enumerate(self.instance.neighbours):
            self.clock.check()
            yield v, row


def solve(problem: Problem, run: Run) -> None:
    instance = Instance(problem)
    ask_upward(instance, run, Model(instance, run.clock).decide)
