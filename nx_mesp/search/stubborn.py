"""The cover question for a SAT solver, where depth-first search needs clause learning."""

import threading
from collections import defaultdict

import numpy as np

from nx_mesp.core.clock import Clock
from nx_mesp.core.graph import NODE, Array
from nx_mesp.core.pool import BITS

CONFLICTS_PER_SLICE = 500


def covering_path(
    tails: Array, heads: Array, start: int, masks: Array, clock: Clock
) -> Array | None:
    """A path of the DAG from `start` that collects every bit, or None."""
    from pysat.solvers import Cadical195

    nodes = np.unique(np.append(heads, NODE(start)))
    on_path = {node: index + 1 for index, node in enumerate(nodes.tolist())}
    variables = len(nodes)
    entering: dict[int, list[int]] = defaultdict(list)
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    with Cadical195() as solver:
        solver.add_clause([on_path[start]])
        left_already: dict[int, int] = {}
        for u, v in zip(tails.tolist(), heads.tolist(), strict=True):
            taken, left = variables + 1, variables + 2
            variables += 2
            entering[v].append(taken)
            leaving[u].append((taken, v))
            solver.append_formula([[-taken, on_path[u]], [-taken, on_path[v]], [-taken, left]])
            if u in left_already:  # at most one arc leaves a node
                solver.append_formula([[-left_already[u], left], [-left_already[u], -taken]])
            left_already[u] = left
            if variables % 4096 < 2:
                clock.check()
        for v, arcs in entering.items():
            solver.add_clause([-on_path[v], *arcs])
        for mask in masks[:, nodes]:
            for bit in range(BITS):
                if not (near := mask >> bit & 1).all():
                    solver.add_clause((np.flatnonzero(near) + 1).tolist())
        cancelled = threading.Event()

        def solve() -> bool | None:
            # CaDiCaL cannot be interrupted, but it stops after a number of conflicts.
            answer = None
            while answer is None and not cancelled.is_set():
                solver.conf_budget(CONFLICTS_PER_SLICE)
                answer = solver.solve_limited()
            return answer

        if not clock.wait_for(solve, cancelled.set):
            return None
        true = set(solver.get_model())
    path = [start]
    while step := [v for taken, v in leaving[path[-1]] if taken in true]:
        path += step
    return np.array(path, NODE)
