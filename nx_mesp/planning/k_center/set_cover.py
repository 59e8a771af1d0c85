"""Set cover: can so many of the known lines meet every witness's ball?

A row-weighting local search tries first. Dual values of the linear relaxation then fix most lines
at zero, and CP-SAT decides the rest.

The local search follows Gao, Yao, Weise and Li, "An Efficient Local Search Heuristic with Row
Weighting for the Unicost Set Covering Problem", 2015.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, step

LINES_PER_SOLVE = 60


class Undecided(Exception):
    """The solver has used up its effort."""


class _Swaps(NamedTuple):
    """The `chosen` lines, how many of them meet each witness, and what missing it costs."""

    chosen: Array
    met: Array
    cost: Array


@step
def _replace(meets: Array, swaps: _Swaps, slot: int, line: int) -> None:
    for witness in range(len(swaps.met)):
        swaps.met[witness] += meets[witness, line] - meets[witness, swaps.chosen[slot]]
    swaps.chosen[slot] = line


@step
def _add_costs(meets: Array, witness: int, cost: int, gains: Array) -> None:
    for line in range(len(gains)):
        gains[line] += cost * meets[witness, line]


@kernel
def _swap(meets: Array, swaps: _Swaps, draws: Array, scores: Array) -> bool:
    """Swap in, for each draw, the best line for a missed witness. Return whether none is missed.

    A witness costs more each time that it is missed, which leads out of local optima.
    """
    chosen, met, cost = swaps
    of_missed, gains = (scores[0], scores[1])
    last = -1
    for draw in draws:
        missed = 0
        wanted = 0
        for line in range(len(gains)):
            of_missed[line] = 0
        for witness in range(len(met)):
            if met[witness] == 0:
                missed = missed + 1
                cost[witness] = cost[witness] + 1
                wanted = witness if draw % missed == 0 else wanted
                _add_costs(meets, witness, cost[witness], of_missed)
        if missed == 0:
            return True
        best = -(2**60)
        best_slot = 0
        best_line = 0
        for slot in range(len(chosen)):
            if slot == last and len(chosen) > 2:
                continue
            lost = 0
            for line in range(len(gains)):
                gains[line] = of_missed[line]
            for witness in range(len(met)):
                if met[witness] == 1 and meets[witness, chosen[slot]]:
                    lost += cost[witness]
                    _add_costs(meets, witness, cost[witness], gains)
            for line in range(len(gains)):
                if meets[wanted, line] and gains[line] - lost > best:
                    best = gains[line] - lost
                    best_slot = slot
                    best_line = line
        _replace(meets, swaps, best_slot, best_line)
        last = best_slot
    return False


def local_search(
    meets: Array, lines: int, hint: list[int], swaps: int, budget: Budget
) -> Array | None:
    """Return a cover from `meets[witness, line]`, if a local search from `hint` finds one."""
    if not meets.any(axis=1).all():
        return None
    chosen = hint[:lines]
    while len(chosen) < lines and (missed := ~meets[:, chosen].any(axis=1)).any():
        chosen = [*chosen, int(meets[missed].sum(axis=0).argmax())]
    met = meets[:, chosen].sum(axis=1, dtype=np.int32)
    state = _Swaps(np.array(chosen, np.int64), met, np.ones(len(met), np.int32))
    draws = np.random.default_rng(meets.shape).integers(2**31, size=swaps)
    table = meets.view(np.int8)
    scores = np.empty((2, meets.shape[1]), np.int32)
    for some in np.array_split(draws, min(swaps, 1 + swaps * meets.size // 100_000_000)):
        budget.check()
        if _swap(table, state, some, scores) or met.all():
            return np.unique(state.chosen)
    return None


def dual_fixing(meets: Array, lines: int, budget: Budget) -> Array:
    """Return the lines that may be in a cover, by weights on the witnesses from the linear program.

    A cover has all the weight, and each of its other lines no more than the heaviest does. That
    holds for any weights, so the solver's rounding does no harm.
    """
    from scipy.optimize import linprog

    if not meets.any(axis=1).all():
        return np.empty(0, np.int64)
    table = meets.astype(np.float64)
    used = np.unique(meets.argmax(axis=1))
    while True:  # only the lines that matter are put in, so that each solve is short
        budget.check()
        found = linprog(-np.ones(len(table)), table[:, used].T, np.ones(len(used)))
        weights = np.maximum(found.x, 0) if found.success else np.zeros(len(table))
        of_lines = weights @ table
        [kept] = np.nonzero(of_lines + (lines - 1) * of_lines.max() >= weights.sum() * (1 - 1e-9))
        heaviest = np.argsort(-of_lines, kind="stable")[:LINES_PER_SOLVE]
        more = np.setdiff1d(heaviest[of_lines[heaviest] > 1 + 1e-6], used)
        if not len(kept) or not len(more):
            return kept
        used = np.append(used, more)


def solve_exact(meets: Array, lines: int, effort: float, budget: Budget) -> Array | None:
    """Return a cover, or None if there is none. `effort` is in CP-SAT's deterministic seconds."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in range(meets.shape[1])]
    for row in meets:
        budget.check()
        model.add_bool_or([taken[line] for line in np.flatnonzero(row).tolist()])
    model.add(cp_model.LinearExpr.sum(taken) <= lines)
    model.minimize(cp_model.LinearExpr.sum(taken))  # its linear bound does most of the work
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # with more, the cover found depends on timing
    solver.parameters.stop_after_first_solution = True
    solver.parameters.max_deterministic_time = effort
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    # These phases do not heed a stop.
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.catch_sigint_signal = False
    status = budget.wait_for(lambda: solver.solve(model), solver.stop_search)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise Undecided
    return np.flatnonzero([solver.value(line) for line in taken])
