"""The restricted master problem: the linear relaxation of maximal coverage on the lines so far.

It is solved roughly, by steps of Chambolle and Pock's primal-dual method (2011).
"""

import numpy as np
from scipy.sparse import csr_array

from nx_mesp.core.graph.csr import Array, row_starts
from nx_mesp.runtime.budget import Budget

STEPS = 200
STEPS_PER_LOOK = 20
# How far a multiplier moves in a step. The primal step follows, as the largest that converges.
DUAL_STEP = 0.1
FIRST_LINES = 12


class RestrictedMaster:
    """The columns, with `primal` values that sum to `lines`, and a multiplier for each demand node.

    `near[line]` lists the nodes that a line covers, by their positions in `demand_weight`.
    """

    def __init__(self, demand_weight: Array, lines: int) -> None:
        self.demand_weight = demand_weight
        self.lines = lines
        self.paths: list[Array] = []
        self.near: list[Array] = []
        self.seen: set[bytes] = set()
        self.primal = np.empty(0)
        self.multipliers = np.ones(len(demand_weight))

    def add(self, path: Array, near: Array) -> None:
        if (key := near.tobytes()) not in self.seen:
            self.seen.add(key)
            self.paths.append(path)
            self.near.append(near)
            self.primal = np.append(self.primal, 0)

    def table(self) -> csr_array:
        """Return the matrix of the columns, with a row for each line."""
        first = row_starts(np.array([len(near) for near in self.near])).astype(np.int32)
        parts = np.ones(first[-1]), np.concatenate(self.near).astype(np.int32), first
        return csr_array(parts, shape=(len(self.near), len(self.demand_weight)))

    def keep(self, count: int) -> None:
        """Drop all but `count` columns: those in use, and those of the greatest priced value."""
        priced_value = self.table() @ (self.demand_weight * self.multipliers)
        kept = np.sort(np.lexsort((-priced_value, -self.primal))[:count])
        self.paths = [self.paths[i] for i in kept]
        self.near = [self.near[i] for i in kept]
        self.primal = self.primal[kept]
        self.seen = {near.tobytes() for near in self.near}

    def update_multipliers(self, budget: Budget) -> float:
        """Take primal-dual steps, and return what the primal values then cover.

        An exact solver's multipliers jump between extremes, which takes many more rounds to settle.
        """
        table = self.table()
        demand_weight = self.demand_weight
        across = table.T
        primal = self.primal
        multipliers = self.multipliers
        primal_step = 0.9 / DUAL_STEP / _operator_norm(table, demand_weight)
        for done in range(STEPS):
            if done % STEPS_PER_LOOK == 0:
                budget.check()
            before = primal
            primal = _project_simplex(
                primal + primal_step * (table @ (demand_weight * multipliers)), self.lines
            )
            multipliers = np.clip(
                multipliers + DUAL_STEP * (1 - across @ (2 * primal - before)), 0, 1
            )
        self.primal = primal
        self.multipliers = multipliers
        return float((demand_weight * np.minimum(across @ primal, 1)).sum())

    def best_few(self, budget: Budget) -> list[int]:
        """Return the best plan that greedy filling and swaps find from the lines most in use."""
        table = self.table()
        best = []
        most = -1.0
        for first in np.argsort(-self.primal, kind="stable")[:FIRST_LINES].tolist():
            chosen, value = self._improved(table, [first], budget)
            if value > most:
                best = chosen
                most = value
        return best

    def _improved(
        self, table: csr_array, chosen: list[int], budget: Budget
    ) -> tuple[list[int], float]:
        times = np.zeros(len(self.demand_weight), np.int64)
        times[self.near[chosen[0]]] += 1
        while (
            len(chosen) < self.lines
            and (gains := table @ (self.demand_weight * (times == 0))).any()
        ):
            budget.check()
            chosen.append(int(gains.argmax()))
            times[self.near[chosen[-1]]] += 1
        unchanged = 0
        while unchanged < len(chosen):
            budget.check()
            times[self.near[old := chosen.pop(0)]] -= 1
            gains = table @ (self.demand_weight * (times == 0))
            is_gain = gains.max() > gains[old] * (1 + 1e-12)
            chosen.append(int(gains.argmax()) if is_gain else old)
            times[self.near[chosen[-1]]] += 1
            unchanged = 1 if is_gain else unchanged + 1
        return chosen, float(self.demand_weight[times > 0].sum())


def _operator_norm(table: csr_array, demand_weight: Array) -> float:
    """Estimate by power iteration the norm of the operator that bounds the primal step."""
    shift = np.random.default_rng(0).normal(size=table.shape[0])
    size = 0.0
    for _ in range(15):
        shift = table @ (demand_weight * (table.T @ (shift - shift.mean())))
        shift -= shift.mean()
        if not (size := float(np.sqrt((shift**2).sum()))):
            break
        shift /= size
    return max(size, 1e-6 * float(demand_weight.sum()))


def _project_simplex(primal: Array, total: int) -> Array:
    """Project onto the simplex {x >= 0, sum x = total}."""
    falling = np.sort(primal)[::-1]
    return np.maximum(
        primal - ((np.cumsum(falling) - total) / np.arange(1, len(primal) + 1)).max(), 0
    )
