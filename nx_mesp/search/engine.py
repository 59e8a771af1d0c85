"""The witness search: find a good path, then show that no path meets every witness's ball."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nx_mesp.core.graph import Array
from nx_mesp.core.ladder import Ladder
from nx_mesp.core.pool import BITS, Pool
from nx_mesp.core.problem import Problem
from nx_mesp.core.run import Proof, Run
from nx_mesp.core.traversal import distances
from nx_mesp.search.detours import WalkStarts, needs_walks
from nx_mesp.search.pivots import Pivots
from nx_mesp.search.starts import Starts
from nx_mesp.search.symmetry import Orbits
from nx_mesp.search.trees import solve_tree
from nx_mesp.search.workers import Workers, workers_for

# Pivots are tried from this many open starts, if there are at least three starts to a pivot.
STARTS_FOR_PIVOTS = 24
STARTS_PER_PIVOT = 3
STARTS_FOR_SYMMETRY = 16
LARGEST_BATCH = 4096
# Past either limit, old witnesses give up their distances and masks.
ACTIVE_WITNESSES = 8 * BITS
WITNESS_BYTES = 600_000_000


def solve(problem: Problem, run: Run) -> None:
    """The method `search`."""
    if problem.diametral:
        from nx_mesp.search import diametral

        diametral.solve(problem, run)
        return
    if problem.is_classic and problem.graph.is_tree:
        solve_tree(problem, run)
        return
    path = problem.double_sweep()
    farthest = run.consider(path)[1]
    pool = Pool(problem, run.radius)
    for end in path[[0, -1]].tolist() if problem.target is None else []:
        if end != problem.source and (problem.demand is None or end in problem.demand):
            pool.add(end)
    pool.add(farthest)
    with workers_for(problem.graph, problem.n_jobs) as workers:
        ladder = Ladder(run, pool, partial(_refute, workers))
        search = Search(starts_for(run, pool, workers, ladder.climb_if_due))
        if problem.source is None:
            search.improve([int(path[0]), farthest])
            ladder.hurry()
        search.exhaust()
    if run.goal is None:
        run.prove(run.eccentricity, search.proof())


def starts_for(
    run: Run, pool: Pool, workers: Workers, between_rounds: Callable[[], None] = lambda: None
) -> Starts:
    kind = WalkStarts if needs_walks(run.problem) else Starts
    return kind(run, pool, workers, between_rounds)


def _refute(workers: Workers, run: Run, pool: Pool) -> Proof:
    search = Search(starts_for(run, pool, workers))
    search.exhaust(far_below=True)
    return search.proof()


class Search:
    """Refutes `run.radius`, which falls as better paths turn up."""

    def __init__(self, starts: Starts) -> None:
        self.starts = starts
        self.problem, self.run, self.pool = starts.problem, starts.run, starts.pool
        self.capacity = ACTIVE_WITNESSES
        self.orbits: Orbits | None = None
        self.separator: Array | None = None

    def improve(self, promising: list[int]) -> None:
        for start in promising:
            self.starts.climb(start)

    def exhaust(self, far_below: bool = False) -> None:
        if self.problem.source is not None:
            self.starts.settle(self.problem.source, eager=True)
            return
        order = np.random.default_rng(0).permutation(self.problem.graph.n)
        next_cut, next_symmetry = STARTS_FOR_PIVOTS, 0
        while (starts := self._open_starts(order)).size:
            if len(starts) >= next_cut and self.pivots_apply():
                next_cut = 2 * len(starts)
                pivots = Pivots(self.starts, far_below)
                limit = min(len(starts) // STARTS_PER_PIVOT, self._most_pivots())
                if pivots.choose(limit) and pivots.close_all(self._most_pivots):
                    self.separator = pivots.cut
                    return
                continue
            refuted = np.flatnonzero(self.starts.refuted)
            if len(starts) >= STARTS_FOR_SYMMETRY and len(refuted) > next_symmetry:
                if self._refute_images(int(refuted[0]), int(starts[0])):
                    continue
                next_symmetry = 2 * len(refuted)
            if self.pool.retired:
                self._settle_in_turn(starts[: max(STARTS_FOR_SYMMETRY, len(refuted))])
            else:
                self._screen(starts)
            if not self.pool.retired and self._make_room():
                # Neighbours need the same witnesses, so that a small pool serves them.
                order = np.argsort(distances(self.problem.graph, starts[:1]), kind="stable")

    def proof(self) -> Proof:
        nodes = np.unique(self.pool.nodes + self.pool.retired)
        nodes = np.flatnonzero(self.orbits.closure(nodes)) if self.orbits else nodes
        return Proof(nodes.tolist(), self.separator)

    def possible_starts(self) -> Array:
        if self.problem.detour:  # part of such a walk need not be admissible
            return np.ones(self.problem.graph.n, np.bool_)
        return self.pool.rims(self.run.clock)

    def _open_starts(self, order: Array) -> Array:
        if self.orbits is not None:
            self.starts.refuted |= self.orbits.closure(self.starts.refuted)
        is_open = self.possible_starts() & ~self.starts.refuted
        return order[is_open[order]]

    def _screen(self, starts: Array) -> None:
        """Work through `starts` in growing batches, until the pool changes and brings others."""
        version, done, size = self.pool.version, 0, 2
        while done < len(starts) and self.pool.version == version:
            self.starts.screen(starts[done : done + size])
            done += size
            size = min(2 * size, LARGEST_BATCH)

    def _settle_in_turn(self, starts: Array) -> None:
        """Most starts now need witnesses of their own, so a screening would be wasted."""
        for start in starts.tolist():
            self.starts.climb(start, eager=False)
            self._make_room()

    def _make_room(self) -> bool:
        """Retire the older witnesses of a full pool, and fit its size to what one start needs."""
        if self._pool_has_room():
            return False
        self.pool.retire(min(len(self.pool), self.capacity) // 2, self.run.clock)
        self.capacity = min(ACTIVE_WITNESSES, max(BITS, 16 * self.starts.appetite))
        self.starts.appetite = 0
        return True

    def _refute_images(self, refuted: int, start: int) -> bool:
        orbits = self.orbits or Orbits(self.problem, self.run.clock)
        if found := orbits.join(refuted, start):
            self.orbits = orbits
        return found

    def _pool_has_room(self) -> bool:
        size = len(self.pool) * self.pool.distances[0].nbytes
        return len(self.pool) <= self.capacity and size <= WITNESS_BYTES

    def _most_pivots(self) -> int:
        """A pivot's cost grows with the pool, until trying every node as a start is cheaper."""
        return 8 * self.problem.graph.n // len(self.pool) if self._pool_has_room() else 0

    def pivots_apply(self) -> bool:
        """Pivots need the masks to hold every witness that has refuted a start."""
        holds_all = self.orbits is None and not self.pool.retired and self._pool_has_room()
        return holds_all and not needs_walks(self.problem)
