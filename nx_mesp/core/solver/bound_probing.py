"""Bound probing: lower bounds for a caller who may not wait for the end of a proof.

The main search proves nothing until its last step. A *probe* is a separate decision search at a
smaller eccentricity, which is far easier to refute, and so raises the lower bound on the way.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork, Solved

# About a fifth of a second, in arcs visited, and what a step costs beside its arcs.
FIRST_WAIT = 40_000_000
STEP_OVERHEAD = 20_000
# A caller with no time limit only watches, so the proof is held up less for it.
WATCHER_WAITS = 400
WITNESSES = 6


def triangle_bounds(pool: WitnessPool) -> Array:
    """Return for each start a lower bound from the triangle inequality, with no search.

    A path from s within k of witnesses b and c has d(b,c) - |d(s,b) - d(s,c)| <= 4k.
    """
    problem = pool.problem
    rows = pool.distances
    excess = np.zeros_like(rows[0])
    if problem.own_access is not None or problem.graph.directed or problem.detour:
        return excess
    for b, c in combinations(range(len(pool)), 2):
        np.maximum(excess, rows[b][pool.nodes[c]] - abs(rows[b] - rows[c]), out=excess)
    return -((problem.graph.tolerance - excess) // 4)


class BoundProbing:
    """A schedule of probes between the bounds: first at half the best eccentricity, then higher.

    Each probe is a search of its own, `refute`, which returns its proof or is stopped. The main
    search therefore finds the same path with or without them. Probes fall due by the work done, not
    the time, so a longer limit makes the same probes and then more.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        pool: WitnessPool,
        refute: Callable[[Incumbent, WitnessPool], Proof],
    ) -> None:
        self.incumbent = incumbent
        self.pool = pool
        self.refute = refute
        self.is_limited = incumbent.budget.deadline < math.inf
        self.is_wanted = incumbent.goal is None and (
            self.is_limited or incumbent.listener is not None
        )
        self.wait = FIRST_WAIT / (len(pool.graph.indices) + STEP_OVERHEAD)
        # The local search comes first, unless it takes long.
        self.due = 4 * self.wait if self.is_limited else max(WATCHER_WAITS, 4 * self.wait)
        self.ceiling = math.inf
        if self.is_wanted and self.is_limited:
            self._first_witnesses(incumbent.cutoff)

    def probe_soon(self) -> None:
        """Bring the first probe forward after the local search, unless that was very quick."""
        if self.is_limited and self.ceiling == math.inf:
            self.due = self.wait / 4
        self.probe_if_due()

    def probe_if_due(self) -> None:
        """Make a probe, if enough work has been done since the last."""
        incumbent = self.incumbent
        done = self.incumbent.budget.work
        if done < self.due or not self.is_wanted:
            return
        best = self.ceiling = min(incumbent.eccentricity, self.ceiling)
        if 2 * incumbent.lower_bound < best:
            radius = (best - 1) // 2
            work_limit = 8 * max(done, self.wait)
        else:
            radius = (incumbent.lower_bound + best) // 2
            work_limit = max(done, self.wait)
        probe = Incumbent(
            incumbent.problem, Budget(incumbent.budget.remaining(), work_limit), goal=int(radius)
        )
        pool = self._first_witnesses(radius)
        proof = None
        # `Solved` here means that the probe has found a path, and so proves nothing.
        with suppress(Solved, OutOfWork, OutOfTime):
            proof = self.refute(probe, pool) if incumbent.lower_bound <= radius < best else None
        self.ceiling = min(best, probe.eccentricity)
        self.due = max(done + 4 * probe.budget.work, 1.5 * done, self.wait)
        if proof is not None:
            incumbent.raise_bound(radius + 1, proof)
        incumbent.budget.check()

    def _first_witnesses(self, radius: float) -> WitnessPool:
        pool = self.pool.subset(list(range(min(len(self.pool), WITNESSES))), radius)
        bounds = triangle_bounds(pool)
        source = self.incumbent.problem.source
        bound = bounds.min() if source is None else bounds[source]
        self.incumbent.raise_bound(int(bound), Proof(list(pool.nodes)))
        return pool
