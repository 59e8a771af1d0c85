"""Lower bounds for a caller who may not wait for the end of the search."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations

import numpy as np

from nx_mesp.core.clock import Clock, Stop
from nx_mesp.core.pool import Pool
from nx_mesp.core.problem import Run

FIRST_WAIT = 0.2
WITNESSES = 6


def free_bound(pool: Pool, source: int | None) -> float:
    """A path from s within k of witnesses b and c has d(b,c) - |d(s,b) - d(s,c)| <= 4k."""
    starts = slice(None) if source is None else [source]
    rows = [distance[starts].astype(np.float64) for distance in pool.distances]
    excess = np.zeros(len(rows[0]))
    for b, c in combinations(range(len(pool)), 2):
        np.maximum(excess, pool.distances[b][pool.nodes[c]] - abs(rows[b] - rows[c]), out=excess)
    if tolerance := pool.graph.tolerance:
        return float(excess.min() - 8 * tolerance * max(row.max() for row in rows)) / 4
    return math.ceil(excess.min() / 4)


class Ladder:
    """Now and then refutes a radius between the bounds: first half the best path's, then more.

    Each rung is a search of its own, `refute`, which returns its witnesses or raises `Stop`. The
    main search therefore finds the same path with or without the ladder.
    """

    def __init__(
        self, run: Run, pool: Pool, refute: Callable[[Run, Pool], list[int]], source: int | None
    ) -> None:
        self.run, self.pool, self.refute, self.source = run, pool, refute, source
        # The local search comes first, unless it takes much of the time.
        self.due = min(10 * FIRST_WAIT, run.clock.remaining() / 3)
        self.ceiling = math.inf
        self.is_wanted = run.goal is None and (run.listener or run.clock.deadline < math.inf)

    def hurry(self) -> None:
        """The local search is done. Unless it was very quick, a rung comes before the proof."""
        if not self.run.lower_bound:
            self.due = min(FIRST_WAIT, self.run.clock.remaining() / 20)
        self.climb_if_due()

    def climb_if_due(self) -> None:
        run, began = self.run, self.run.clock.elapsed()
        if began < self.due or not self.is_wanted:
            return
        best = min(run.eccentricity, self.ceiling)
        if run.lower_bound < best / 2:
            radius, allowance = best / 2 - (0 if run.tolerance else 0.5), 8 * max(began, FIRST_WAIT)
        else:
            radius, allowance = (run.lower_bound + best) / 2, max(began, FIRST_WAIT)
        rung = Run(Clock(min(allowance, 0.8 * run.clock.remaining())), run.tolerance, goal=radius)
        pool = self.pool.subset(list(range(min(len(self.pool), WITNESSES))), rung.radius)
        run.prove(free_bound(pool, self.source), pool.nodes)
        witnesses = None
        with suppress(Stop):
            witnesses = self.refute(rung, pool) if run.lower_bound <= rung.radius else None
        self.ceiling = min(self.ceiling, rung.eccentricity)
        now = run.clock.elapsed()
        self.due = max(now + 4 * (now - began), 1.5 * now)
        if witnesses is not None:
            run.refute(rung.radius, witnesses)
