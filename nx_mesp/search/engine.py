"""The witness search, which is constraint generation (row generation) for this problem.

Each demand node is a constraint: the path must come near it. The search keeps only a few of them,
the *witnesses*, and asks for a shortest path that meets all their balls. Such a path either beats
the incumbent or leaves some node too far away, and that node becomes a witness. When no path meets
every ball, the incumbent is optimal. docs/tutorials/the-search.md shows this on a small graph.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.bound_probing import BoundProbing
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import BITS, WitnessPool
from nx_mesp.core.solver.workers import Workers, workers_for
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.stopping import Solved
from nx_mesp.search import renumbering
from nx_mesp.search.detour.multistart import MultiStart
from nx_mesp.search.separator.pivots import Pivots
from nx_mesp.search.starts.behind import BehindSourceSolver
from nx_mesp.search.starts.cyclic import has_cyclic_routes
from nx_mesp.search.starts.dag import SourceSolver
from nx_mesp.search.starts.sliding_window import SlidingWindow
from nx_mesp.search.starts.symmetry import Orbits
from nx_mesp.search.trees import solve_tree
from nx_mesp.search.zero_cycles.starts import (
    DivingSourceSolver,
    RelaxedSourceSolver,
    ZeroCycleSourceSolver,
    has_zero_cycles,
)

# Pivots are tried from this many open starts, if there are at least three starts to a pivot.
STARTS_FOR_PIVOTS = 24
STARTS_PER_PIVOT = 3
STARTS_FOR_SYMMETRY = 16
LARGEST_BATCH = 4096
# Past either limit, old witnesses give up their distances and masks.
ACTIVE_WITNESSES = 8 * BITS
WITNESS_BYTES = 600_000_000
# The window slides once THIN_WITNESSES have, on average, at most THIN_RIM nodes on a rim.
THIN_WITNESSES = 12
THIN_RIM = 12
LONG_PATH = 50
# A hierarchy costs up to a few hundred traversals. Only a detour is sure to repay that.
WORK_FOR_HIERARCHY = 800
NODES_FOR_HIERARCHY = 200


def solve(problem: Problem, incumbent: Incumbent) -> None:
    """Run the method `search`."""
    if problem.is_classic and problem.graph.is_tree:
        solve_tree(problem, incumbent)
        return
    _build_cch_if_due(problem, incumbent.budget)
    path = problem.double_sweep()
    if renumbering.is_worthwhile(incumbent, path):
        renumbering.solve_renumbered(incumbent, path, _solve_from)
    else:
        _solve_from(incumbent, path)


def _solve_from(incumbent: Incumbent, path: Array) -> None:
    """Run the search from a first path."""
    problem = incumbent.problem
    farthest = incumbent.evaluate(path)[1]
    pool = WitnessPool(problem, incumbent.cutoff)
    if problem.target is None:
        for end in problem.start_of(path[[0, -1]]).tolist():
            if end != problem.source and (problem.demand is None or end in problem.demand):
                pool.add(end)
    pool.add(farthest)
    with workers_for(problem.graph, problem.n_jobs) as workers:
        probing = BoundProbing(incumbent, pool, partial(_refute, workers))

        def between_rounds() -> None:
            _build_cch_if_due(problem, incumbent.budget)
            probing.probe_if_due()

        if has_zero_cycles(problem):
            # An exact answer for one start may take for ever, so all get the cheap tries first.
            _prove_relaxed(incumbent, pool, workers, between_rounds)
            Search(DivingSourceSolver(incumbent, pool, workers, between_rounds)).exhaust()
        search = Search(starts_for(incumbent, pool, workers, between_rounds))
        if problem.source is None:
            search.improve([int(path[0]), farthest])
            probing.probe_soon()
        search.exhaust()
    if incumbent.goal is None:
        incumbent.raise_bound(incumbent.eccentricity, search.proof())


def _build_cch_if_due(problem: Problem, budget: Budget) -> None:
    is_long = budget.work >= WORK_FOR_HIERARCHY
    for graph in [problem.graph] if problem.detour else [problem.graph, problem.access]:
        pays = bool(problem.detour) or (is_long and graph.lengths is not None)
        if pays and graph.n >= NODES_FOR_HIERARCHY and graph.oracle.sweeps is None:
            hierarchy_of(graph, budget)


def starts_for(
    incumbent: Incumbent,
    pool: WitnessPool,
    workers: Workers,
    between_rounds: Callable[[], None] = lambda: None,
) -> SourceSolver:
    """Return the kind of solver for single starts that the problem needs."""
    if has_zero_cycles(incumbent.problem):
        return ZeroCycleSourceSolver(incumbent, pool, workers, between_rounds)
    if incumbent.problem.detour:
        return MultiStart(incumbent, pool, workers, between_rounds)
    if not incumbent.problem.endpoints.are_anywhere:
        return BehindSourceSolver(incumbent, pool, workers, between_rounds)
    return SourceSolver(incumbent, pool, workers, between_rounds)


def _refute(workers: Workers, incumbent: Incumbent, pool: WitnessPool) -> Proof:
    """Run one probe of `BoundProbing`, and return its proof."""
    solver_for = RelaxedSourceSolver if has_zero_cycles(incumbent.problem) else starts_for
    search = Search(solver_for(incumbent, pool, workers))
    search.exhaust(far_below=True)
    return search.proof()


def _prove_relaxed(
    incumbent: Incumbent, pool: WitnessPool, workers: Workers, between_rounds: Callable[[], None]
) -> None:
    """Give `incumbent` the best bound that rule 11 proves alone, and `pool` its witnesses."""
    assert incumbent.path is not None
    relaxed = Incumbent(incumbent.problem, incumbent.budget, incumbent.goal)
    proof = None
    with suppress(Solved):  # the relaxation has a path within the goal, or of eccentricity 0
        relaxed.update(incumbent.path, incumbent.eccentricity)
        own = pool.subset(list(range(len(pool))), relaxed.cutoff)
        search = Search(RelaxedSourceSolver(relaxed, own, workers, between_rounds))
        search.exhaust()
        proof = search.proof()
        for witness, distance in zip(own.nodes, own.distances, strict=True):
            pool.add(witness, distance)
    if proof is not None:
        incumbent.raise_bound(relaxed.cutoff + 1, proof)
    if incumbent.answered:
        raise Solved
    incumbent.budget.check()


class Search:
    """The loop that refutes `incumbent.cutoff` from every start.

    The cutoff falls as paths turn up.
    """

    def __init__(self, starts: SourceSolver) -> None:
        self.starts = starts
        self.problem = starts.problem
        self.incumbent = starts.incumbent
        self.pool = starts.pool
        self.window_witnesses: list[int] = []
        self.orbits: Orbits | None = None
        self.separator: Array | None = None

    def improve(self, promising: list[int]) -> None:
        self.starts.improve(promising)

    def exhaust(self, far_below: bool = False) -> None:
        """Refute every start. A cutoff `far_below` the optimum is known to be easy."""
        if self.problem.source is not None:
            self.starts.solve_source(self.problem.source, eager=True)
            return
        next_cut = STARTS_FOR_PIVOTS
        next_symmetry = 0
        # Each round doubles `next_cut` or refutes a start, so the loop ends.
        while (starts := self._open_starts()).size:
            if len(starts) >= next_cut and self.pivots_apply():
                next_cut = 2 * len(starts)
                pivots = Pivots(self.starts, far_below)
                limit = min(len(starts) // STARTS_PER_PIVOT, self._most_pivots())
                if pivots.choose(limit) and pivots.close_all(self._most_pivots):
                    self.separator = pivots.cut
                    return
                continue
            refuted = np.flatnonzero(self.starts.refuted)
            is_last_chance = self.needs_sliding_window()
            has_many_starts = len(starts) >= STARTS_FOR_SYMMETRY
            if (has_many_starts or is_last_chance) and len(refuted) > next_symmetry:
                if self._refute_images(int(refuted[0]), int(starts[0])):
                    continue
                next_symmetry = 2 * len(refuted)
            if is_last_chance:
                self.window_witnesses = SlidingWindow(self.starts).exhaust()
                return
            self._screen(starts)
            require(self.starts.refuted.sum() > len(refuted), "a round has refuted no start")
            if not self._pool_has_room():
                self.pool.retire(len(self.pool) // 2, self.incumbent.budget)

    def proof(self) -> Proof:
        """Return the certificate, once the search is exhausted."""
        nodes = np.unique(self.pool.nodes + self.pool.retired + self.window_witnesses)
        nodes = np.flatnonzero(self.orbits.closure(nodes)) if self.orbits else nodes
        return Proof(nodes.tolist(), self.separator)

    def possible_starts(self) -> Array:
        if self.problem.detour:  # part of such a walk need not be admissible
            return np.ones(self.problem.graph.n, np.bool_)
        rims = self.pool.rims(self.incumbent.budget)
        return self.problem.starts_before(rims) if has_zero_cycles(self.problem) else rims

    def _open_starts(self) -> Array:
        """Return the starts that are not yet refuted, shuffled so that a good one comes early."""
        if self.orbits is not None:
            self.starts.refuted |= self.orbits.closure(self.starts.refuted)
        return self.starts.random.permutation(
            np.flatnonzero(self.possible_starts() & ~self.starts.refuted)
        )

    def _screen(self, starts: Array) -> None:
        """Work through `starts` in growing batches, until the pool changes and brings others."""
        version = self.pool.version
        done = 0
        size = 2
        while done < len(starts) and self.pool.version == version:
            self.starts.screen(starts[done : done + size])
            done += size
            size = min(2 * size, LARGEST_BATCH)

    def _refute_images(self, refuted: int, start: int) -> bool:
        """Return whether an automorphism takes a `refuted` start to `start`, and keep it if so."""
        if not self.problem.endpoints.are_anywhere:  # an automorphism need not keep them
            return False
        orbits = self.orbits or Orbits(self.problem, self.incumbent.budget)
        if found := orbits.join(refuted, start):
            self.orbits = orbits
        return found

    def _pool_has_room(self) -> bool:
        size = len(self.pool) * self.pool.distances[0].nbytes
        return len(self.pool) <= ACTIVE_WITNESSES and size <= WITNESS_BYTES

    def _most_pivots(self) -> int:
        """Return how many pivots are worth it. Their cost grows with the pool."""
        is_worthwhile = self.pivots_apply() and not self.needs_sliding_window()
        return 8 * self.problem.graph.n // len(self.pool) if is_worthwhile else 0

    def pivots_apply(self) -> bool:
        """Return whether pivots are sound, for which the masks must hold every witness used."""
        holds_all = self.orbits is None and not self.pool.retired and self._pool_has_room()
        return holds_all and not has_cyclic_routes(self.problem)

    def needs_sliding_window(self) -> bool:
        """Return whether the witnesses are many, and each serves only a few starts."""
        count = len(self.pool) + len(self.pool.retired)
        if count < THIN_WITNESSES or has_cyclic_routes(self.problem) or self.starts.batches.in_use:
            return False
        most = min(THIN_RIM * count, self.problem.graph.n // 2)
        # An expander has many witnesses too, but its paths are short, and each start needs many.
        is_long = len(self.incumbent.path or ()) > LONG_PATH
        return bool(
            (self.pool.retired and is_long) or self.pool.rims(self.incumbent.budget).sum() <= most
        )
