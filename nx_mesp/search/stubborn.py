"""A cover question that outlasts the first depth-first search: it and a SAT solver take turns.

Nogoods of balls suit a lattice, and learned clauses suit a graph that encodes a formula.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from nx_mesp.core.graph import NODE, Array
from nx_mesp.core.pool import BITS
from nx_mesp.runtime.clock import Clock
from nx_mesp.search.cover import REFUTED, UNDECIDED, CoverTest

# A slice of either takes a few hundredths of a second. Each turn has one slice more than the last.
STEPS_PER_SLICE = 5_000_000
PROPAGATIONS_PER_SLICE = 100_000
# Before the formula is built, the search gets this many steps for each arc, which is about as long.
STEPS_PER_ARC = 3000
NOGOOD_BYTES = 150_000_000


def covering_path(test: CoverTest, clock: Clock) -> Array | None:
    """Decide the question that `test` left UNDECIDED."""
    (tails, heads), masks = test.question.dag, test.question.masks
    slice_work = STEPS_PER_SLICE / (masks.shape[1] + 5000)

    def search(steps: int) -> int:
        verdict = UNDECIDED
        while verdict == UNDECIDED and steps > 0 and test.nogood_bytes < NOGOOD_BYTES:
            clock.spend(slice_work * min(1, steps / STEPS_PER_SLICE))
            verdict, steps = test.resume(min(steps, STEPS_PER_SLICE)), steps - STEPS_PER_SLICE
        return verdict

    verdict, slices = search(STEPS_PER_ARC * len(tails)), 1
    if verdict == UNDECIDED:
        formula = _Formula(tails, heads, test.question.start, masks, clock)
    while verdict == UNDECIDED:
        clock.spend(slices * slice_work)
        if (answer := formula.solve(slices * PROPAGATIONS_PER_SLICE)) is not None:
            return formula.path() if answer else None
        verdict, slices = search(slices * STEPS_PER_SLICE), slices + 1
    return None if verdict == REFUTED else test.path[:verdict].copy()


class _Formula:
    """A path of the DAG from `start` collects every bit."""

    def __init__(self, tails: Array, heads: Array, start: int, masks: Array, clock: Clock) -> None:
        from pysat.solvers import Minisat22  # CaDiCaL cannot be interrupted

        self.start, self.clock = start, clock
        self.solver = solver = Minisat22()
        nodes = np.unique(np.append(heads, NODE(start)))
        on_path = {node: index + 1 for index, node in enumerate(nodes.tolist())}
        entering: dict[int, list[int]] = defaultdict(list)
        self.leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
        solver.add_clause([on_path[start]])
        for arc, (u, v) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
            clock.check()
            taken, left = len(nodes) + 2 * arc + 1, len(nodes) + 2 * arc + 2
            solver.append_formula([[-taken, on_path[u]], [-taken, on_path[v]], [-taken, left]])
            if self.leaving[u]:  # at most one arc leaves a node
                left_already = self.leaving[u][-1][0] + 1
                solver.append_formula([[-left_already, left], [-left_already, -taken]])
            entering[v].append(taken)
            self.leaving[u].append((taken, v))
        for v, arcs in entering.items():
            clock.check()
            solver.add_clause([-on_path[v], *arcs])
        for mask in masks[:, nodes]:
            for bit in range(BITS):
                clock.check()
                if not (near := mask >> bit & 1).all():
                    solver.add_clause((np.flatnonzero(near) + 1).tolist())

    def solve(self, propagations: int) -> Any:
        """True, False, or None if it is still open."""
        solver = self.solver
        solver.prop_budget(propagations)
        return self.clock.wait_for(
            lambda: solver.solve_limited(expect_interrupt=True), solver.interrupt
        )

    def path(self) -> Array:
        true, path = set(self.solver.get_model()), [self.start]
        while step := [v for taken, v in self.leaving[path[-1]] if taken in true]:
            path += step
        return np.array(path, NODE)
