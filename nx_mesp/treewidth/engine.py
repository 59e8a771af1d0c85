"""The method `treewidth`: witnesses are found lazily, and a table answers for each set of them."""

import itertools
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.dag import DagBuilder
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.batches import Batches
from nx_mesp.core.solver.bound_probing import BoundProbing
from nx_mesp.core.solver.extend import extended
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.spans import Ordering
from nx_mesp.core.solver.witnesses import BITS, WitnessPool, pack_masks, rims
from nx_mesp.network.hierarchy import customized, elimination_of
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.limits import LimitExceeded, check_memory, limit, refusal
from nx_mesp.runtime.messages import option
from nx_mesp.structure.cch.elimination import Elimination, Limits, TooWide
from nx_mesp.structure.tree_decomposition import TreeDecomposition
from nx_mesp.treewidth import radius_table
from nx_mesp.treewidth.ball_table import BallTable, Entries, TooManyLabels
from nx_mesp.treewidth.items import MOST_SETS
from nx_mesp.treewidth.span_table import TreeSpanTable

# The paper's table takes over past MANY_WITNESSES, if it has at most FEW_STATES for a bag.
MANY_WITNESSES = 4 * BITS
FEW_STATES = 30_000
# It takes over from a crowded entry with as many as this.
MOST_STATES = 10**9
# After each batch of starts, the table is told which ends are left.
STARTS_PER_BATCH = 500
# Starts that are screened at once share their sweeps.
STARTS_PER_SCREEN = 32


def solve(problem: Problem, incumbent: Incumbent) -> None:
    elimination = _eliminate(problem, incumbent)

    def check_tables(triangles: int) -> None:
        size = 100 * len(elimination.upward.indices) + 40 * triangles
        check_memory("treewidth", f"its tables for width {elimination.width}", size)

    check_tables(0)
    hierarchy = customized(problem.graph, elimination, incumbent.budget, check_tables, False)
    entries = Entries.of(hierarchy)
    path = problem.double_sweep()
    farthest = incumbent.evaluate(path)[1]
    pool = WitnessPool(problem, incumbent.cutoff)
    for node in (*problem.start_of(path[[0, -1]]).tolist(), farthest):
        if problem.demand is None or node in problem.demand:
            pool.add(node)

    def states() -> float:
        """Return the most that a bag has in the paper's table, which needs the paper's problem."""
        if not problem.is_classic or problem.graph.lengths is not None:
            return np.inf
        return (4 * (int(incumbent.cutoff) + 2)) ** (elimination.width + 1)

    def between_rounds() -> None:
        if len(pool) > MANY_WITNESSES and states() <= FEW_STATES:
            raise TooManyLabels
        probing.probe_if_due()

    def refute(probe: Incumbent, few: WitnessPool) -> Proof:
        return _Prover(probe, few, elimination, entries).exhaust()

    probing = BoundProbing(incumbent, pool, refute)
    try:
        proof = _Prover(incumbent, pool, elimination, entries, between_rounds).exhaust()
    except TooManyLabels:
        if states() > MOST_STATES:
            cause = (
                f"method 'treewidth' refuses this graph: at width {elimination.width}, an entry "
                f"has more than {MOST_SETS} sets of witnesses; use "
            )
            raise LimitExceeded(cause + option("method", "search")) from None
        radius_table.solve(problem, incumbent, TreeDecomposition(*elimination.bags()))
        return
    if incumbent.goal is None:
        incumbent.raise_bound(incumbent.eccentricity, proof)


def _eliminate(problem: Problem, incumbent: Incumbent) -> Elimination:
    order = None
    most = limit("max_treewidth")
    if problem.decomposition is not None:
        order = TreeDecomposition(*problem.decomposition).elimination_order()
    try:
        return elimination_of(problem.graph, Limits(most), incumbent.budget, order)
    except TooWide as wide:
        reason = f"its tree decomposition has width {wide.cost.width} or more"
        raise refusal("treewidth", reason, "max_treewidth") from None


class _Prover:
    """The loop that refutes `incumbent.cutoff` from each start on a rim, or improves the path."""

    def __init__(
        self,
        incumbent: Incumbent,
        pool: WitnessPool,
        elimination: Elimination,
        entries: Entries,
        between_rounds: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem = incumbent.problem
        self.incumbent = incumbent
        self.pool = pool
        self.between_rounds = between_rounds
        self.order = elimination.order
        self.rank = elimination.rank
        self.entries = entries
        self.refuted = np.zeros(len(self.order), np.bool_)
        self.batches = Batches(incumbent, pool)
        # Two conditions are left out of the table until a path breaks them.
        self.strict = False
        self.unrepeatable: list[int] = []
        self.built: tuple[object, BallTable] | None = None

    def exhaust(self) -> Proof:
        problem = self.problem
        incumbent = self.incumbent
        pool = self.pool
        if problem.source is not None:
            incumbent.descend(partial(self._attempt, problem.source))
            return Proof(pool.nodes + pool.retired)
        shuffled = np.random.default_rng(0).permutation(len(self.order))
        while (starts := shuffled[(self._starts() & ~self.refuted)[shuffled]]).size:
            version = pool.version
            for batch in np.array_split(starts, 1 + len(starts) // STARTS_PER_BATCH):
                for some in np.split(
                    batch, range(STARTS_PER_SCREEN, len(batch), STARTS_PER_SCREEN)
                ):
                    if pool.version == version:
                        self._screen(some)
                if pool.version == version and len(starts) > STARTS_PER_BATCH:
                    table = self._table(int(incumbent.cutoff))
                    self._restrict(table, pool.masks)
        return Proof(pool.nodes + pool.retired)

    def _starts(self) -> Array:
        """Mark the rims.

        A path's ends are on different ones, so without direction one is spared.
        """
        pool = self.pool
        if pool.has_rims_everywhere:
            return self.problem.endpoints.may_start
        masks = self.pool.masks.copy()
        if not pool.graph.directed:
            sizes = [np.count_nonzero(row <= pool.radius) for row in pool.distances[:BITS]]
            masks[0] |= 1 << int(np.argmax(sizes))
        return self.problem.starts_before(rims(pool.graph, masks))

    def _screen(self, starts: Array) -> None:
        self.between_rounds()
        version = self.pool.version
        table = self._table(int(self.incumbent.cutoff))
        self.refuted[starts] |= ~table.screen(self.rank[starts], self.incumbent.max_length)
        for start in starts.tolist():
            if self.pool.version == version:
                self._local_search(start)

    def _local_search(self, start: int) -> None:
        """Solve `start`, and after a gain the ends of the best path, which often gain more."""
        waiting = [start]
        while waiting:
            if not self.refuted[start := waiting.pop()]:
                if self.incumbent.descend(partial(self._attempt, start)):
                    assert self.incumbent.path is not None
                    ends = np.take(self.incumbent.path, [0, -1])
                    waiting = self.problem.start_of(ends).tolist()
                self.refuted[start] = True

    def _attempt(self, start: int, radius: int) -> bool:
        """Evaluate a path from `start` within `radius`, and return whether there is one."""
        incumbent = self.incumbent
        graph = self.problem.graph
        for rounds_without_gain in itertools.count():
            self.between_rounds()
            if self.refuted[start]:
                break
            table = self._table(radius)
            ranks = table.covering_path(int(self.rank[start]), incumbent.max_length)
            if ranks is None:
                break
            if self.batches.are_due(rounds_without_gain):
                before = incumbent.eccentricity
                self._solve_in_batches(start)
                if incumbent.eccentricity < before:
                    return True
                continue
            path = self.order[ranks]
            if repeated := [v for v, count in Counter(path.tolist()).items() if count > 1]:
                self.unrepeatable += repeated
            elif not _is_admissible(self.problem, graph, path):
                require(not self.strict, "a strict table has given a path that is too long")
                self.strict = True
            else:
                eccentricity, farthest = incumbent.evaluate(extended(self.problem, path))
                self.pool.shrink(incumbent.cutoff)
                if eccentricity <= radius:
                    return True
                self.pool.add_missed(farthest)
        return False

    def _solve_in_batches(self, start: int) -> None:
        graph = self.problem.graph
        builder = DagBuilder(graph)
        dag = builder.dag(start, self.incumbent.max_length)
        ordering = partial(Ordering.of, dag, start, builder.distance)

        def table_for(order: Ordering) -> TreeSpanTable:
            budget = self.incumbent.budget
            return TreeSpanTable(order, self.entries, self.order, graph.tolerance, budget)

        self.batches.solve(graph, ordering, table_for, self.problem.may_end, self.refuted)

    def _table(self, radius: int) -> BallTable:
        problem = self.problem
        key = (radius, len(self.pool), self.strict, len(self.unrepeatable))
        if self.built is None or self.built[0] != key:
            self.incumbent.budget.spend(10)
            self.built = None
            masks = self.pool.at(radius).masks
            nodes = np.arange(problem.graph.n)
            visits = ~pack_masks(nodes != np.array(self.unrepeatable, np.int64)[:, None])
            rows = np.vstack([masks, visits]).T[self.order]
            rules = (problem.graph.tolerance, self.strict, self.incumbent.budget)
            self.built = key, BallTable(self.entries, rows, len(masks), *rules)
            self._restrict(self.built[1], masks)
        return self.built[1]

    def _restrict(self, table: BallTable, masks: Array) -> None:
        """Tell the table where the paths that are still of interest begin and end."""
        is_start = np.zeros(len(self.order), np.bool_)
        if self.problem.source is None and self.problem.graph.directed:
            is_start = self.problem.starts_before(rims(self.problem.graph, masks)) & ~self.refuted
        table.allow(is_start[self.order], self._ends(masks))

    def _ends(self, masks: Array) -> Array:
        """Mark by rank where a path may end. In an undirected graph, a refuted start ends none."""
        graph = self.problem.graph
        if self.problem.target is not None:
            return self.order == self.problem.target
        is_end = self.problem.ends_after(rims(graph.reverse, masks))
        # What retired witnesses refute may still end a path that is trimmed for the others.
        is_barred = self.refuted & (not graph.directed and not self.pool.retired)
        return (is_end & ~is_barred)[self.order]


def _is_admissible(problem: Problem, graph: ArrayGraph, path: Array) -> bool:
    if not graph.tolerance:
        return True
    end_distance = distances(graph, path[:1])[path[-1:]]
    return bool(graph.along(path)[-1] <= problem.length_limit(end_distance, problem.max_length)[0])
