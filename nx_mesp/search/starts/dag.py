"""Solve one start at a time: improve the best path from it until the witnesses refute it."""

import itertools
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.paths.dag import Dag, DagBuilder
from nx_mesp.core.solver.batches import Batches
from nx_mesp.core.solver.incumbent import Incumbent, LengthTieBreak
from nx_mesp.core.solver.spans import Ordering
from nx_mesp.core.solver.witnesses import FULL, WitnessPool, masks_within
from nx_mesp.core.solver.workers import Shared, Workers
from nx_mesp.runtime.invariants import require
from nx_mesp.search.labeling.label_setting import covering_walk
from nx_mesp.search.single_source import portfolio
from nx_mesp.search.single_source.covering_path import REFUTED, UNDECIDED, CoverTest, leading_to
from nx_mesp.search.single_source.layers import LayerTable

DEPTH_FIRST_STEPS = 300_000
QUICK_STEPS = 20_000
BISECTIONS = 10
# A start that outlasts this many rounds gets more new witnesses in each further one.
PATIENCE = 12
# Measured lengths let each witness gain a little. Less than this share counts as nothing.
LEAST_GAIN = 0.05
# A task visits about this many arcs, a few hundredths of a second: the clock is read between tasks.
ARCS_PER_TASK = 4_000_000
# From this size, buffers are freed while tasks have their own.
NODES_TO_FREE = 500_000


def screen(graph: ArrayGraph, masks: Array, max_length: int | None, starts: Array) -> Array:
    """Return which of `starts` the masks refute without a long search."""
    dag_builder = DagBuilder(graph)
    test = CoverTest(graph.n)
    verdicts = [
        test.ask(dag_builder.dag(s, max_length), s, masks, QUICK_STEPS)[1] for s in starts.tolist()
    ]
    return np.array(verdicts) == REFUTED


class SourceSolver:
    """The solver of the subproblem for one start, and the record of which starts are `refuted`.

    A start is refuted when no admissible path from it meets the ball of every witness. It stays so,
    because the cutoff and `max_length` only shrink and witnesses are only added. With `forward`,
    these are the last nodes of that solver's paths, and the arcs are reversed.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        pool: WitnessPool,
        workers: Workers,
        between_rounds: Callable[[], None] = lambda: None,
        forward: Any = None,
    ) -> None:
        self.problem = incumbent.problem
        self.incumbent = incumbent
        self.pool = pool
        self.workers = workers
        self.between_rounds = between_rounds
        self.forward = forward
        endpoints = self.problem.endpoints
        self.endpoints = endpoints if forward is None else endpoints.reverse
        self.graph = self.endpoints.graph
        self.reverse = self.graph.reverse if forward is None else endpoints.graph
        self.refuted = np.zeros(self.graph.n, np.bool_)
        self.batches: Batches = Batches(incumbent, pool) if forward is None else forward.batches

    @cached_property
    def dag_builder(self) -> DagBuilder:
        return DagBuilder(self.graph)

    @cached_property
    def test(self) -> CoverTest:
        return CoverTest(self.graph.n)

    @cached_property
    def reverse_side(self) -> Self:
        """The solver for the same paths when they are read from their other end."""
        if not self.graph.directed:
            return self
        return self.forward or type(self)(
            self.incumbent, self.pool, self.workers, self.between_rounds, self
        )

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def free_buffers(self) -> None:
        if self.graph.n >= NODES_TO_FREE:
            for side in (self, self.reverse_side):
                vars(side).pop("dag_builder", None)
                vars(side).pop("test", None)

    def screen(self, starts: Array) -> None:
        """Refute a batch in parallel, and solve the first start that resists."""
        self.between_rounds()
        self.free_buffers()
        self.incumbent.budget.spend(len(starts) * (1 + len(self.pool.masks)))
        most = max(1, ARCS_PER_TASK // (len(self.graph.indices) * len(self.pool.masks) + 1))
        tasks = min(len(starts), max(2 * self.workers.count, -(-len(starts) // most)))
        shared = [self.workers.broadcast(self.pool.masks), Shared(self.incumbent.max_length)]
        verdicts = self.workers.map(
            screen, shared, np.array_split(starts, tasks), self.incumbent.budget
        )
        self.refuted[starts] |= np.concatenate(verdicts)
        version = self.pool.version
        for start in starts[~self.refuted[starts]].tolist():
            if self.pool.version == version:
                self.local_search(start, eager=False)

    def improve(self, promising: list[int]) -> None:
        for start in promising:
            self.local_search(start)

    def local_search(self, start: int, eager: bool = True) -> None:
        """Solve `start`, then the far end of any better path, and so on."""
        side = self
        while not side.refuted[start] and (far_end := side.solve_source(start, eager)) is not None:
            start = far_end
            eager = True
            side = side.reverse_side

    def solve_source(self, start: int, eager: bool) -> int | None:
        """Refute `start`, adding witnesses as needed. Return the far end of a better path, if any.

        An `eager` call expects large gains, and so asks for the best path, not just a better one.
        """
        incumbent = self.incumbent
        far_end = None
        dag = self.dag(start)
        max_length = incumbent.max_length
        rounds_without_gain = 0
        for round_ in itertools.count():
            incumbent.budget.spend(3 + len(self.pool.masks))
            self.between_rounds()
            if incumbent.max_length != max_length:
                dag = self.dag(start)
                max_length = incumbent.max_length
            if dag is None:
                break
            version = self.pool.version
            dag, path, was_easy = self.covering_path(dag, start)
            if path is not None and self.batches.are_due(rounds_without_gain):
                return self._solve_in_batches(start, eager)
            if path is not None:
                path = self._finish(dag, path, eager and was_easy)
            if path is None:
                break
            before = incumbent.eccentricity
            if self._learn_from(path, max(1, round_ - PATIENCE)):
                eager = True
                far_end = int(path[-1])
            else:
                require(self.pool.version != version, "a covering path misses a witness")
            has_gained = incumbent.eccentricity < (1 - LEAST_GAIN) * before
            rounds_without_gain = 0 if has_gained else rounds_without_gain + 1
        self.refuted[start] = True
        return far_end

    def _solve_in_batches(self, start: int, eager: bool) -> int | None:
        """Do the same for a start that needs very many witnesses."""
        incumbent = self.incumbent
        before = incumbent.eccentricity
        dag = self.dag_builder.dag(start, incumbent.max_length)
        distance = self.dag_builder.distance
        ordering = partial(Ordering.of, dag, start, distance)
        table_for = partial(LayerTable, budget=incumbent.budget)
        self.batches.solve(self.graph, ordering, table_for, self.may_end(distance), self.refuted)
        if not self.refuted[start]:
            return self.solve_source(start, eager)
        if incumbent.path is None or incumbent.eccentricity == before:
            return None
        return incumbent.path[-1 if self.forward is None else 0]

    def covering_path(self, dag: Dag, start: int) -> tuple[Dag, Array | None, bool]:
        """Return the pruned DAG, a covering path of it if there is one, and if that was easy."""
        dag, verdict = self.test.ask(dag, start, self.pool.masks, DEPTH_FIRST_STEPS)
        if verdict == UNDECIDED:
            return dag, portfolio.covering_path(self.test, self.incumbent.budget), False
        return dag, None if verdict == REFUTED else self.test.path[:verdict].copy(), True

    def may_end(self, distance: Array) -> Array | None:
        """Mark where the path may end, given the distances from its start. None is anywhere."""
        is_free = self.problem.target is None
        if is_free and self.endpoints.are_anywhere:
            return None
        return self.endpoints.may_end if is_free else self.problem.may_end

    def length_limit(self, distance: Array) -> Array:
        """Return how long a path to each node may be, or -1 if none may end there."""
        longest = self.problem.length_limit(distance, self.incumbent.max_length)
        is_barred = distance >= self.graph.unreached
        if (may_end := self.may_end(distance)) is not None:
            is_barred |= ~may_end
        return np.where(is_barred, -1, longest)

    def dag(self, start: int) -> Dag | None:
        """Return the arcs of the admissible paths from `start`, or None if there is no path."""
        dag = self.dag_builder.dag(start, self.incumbent.max_length)
        may_end = self.may_end(self.dag_builder.distance)
        return dag if may_end is None else leading_to(dag, start, may_end)

    def admissible_part(self, path: Array) -> Array:
        """Return a path of the DAG as far as its arcs' slacks add up to within the tolerance."""
        if not self.graph.tolerance:
            return path
        longest = self.problem.length_limit(
            self.dag_builder.distance[path], self.incumbent.max_length
        )
        fits = self.graph.along(path) <= longest
        return path if fits.all() else path[: fits.argmin()]

    def _finish(self, dag: Dag, path: Array, eager: bool) -> Array | None:
        """Turn a covering path of the DAG into a good admissible one.

        Return None if there is none.
        """
        distance = self.dag_builder.distance
        masks = self.pool.masks
        is_free = self.may_end(distance) is None
        is_for_length = isinstance(self.incumbent, LengthTieBreak)
        needed = len(path)
        if not (is_free and is_for_length):
            path = self.test.extended(dag, path)
        if eager and self.incumbent.goal is None:
            path = self._tighten(dag, path)
        part = self.admissible_part(path)
        if part is path and is_for_length and not self.endpoints.are_anywhere:
            return self.endpoints.least_beginning(path, needed, distance)
        if part is path or (is_free and (np.bitwise_or.reduce(masks[:, part], 1) == FULL).all()):
            return part
        question = (self.graph, int(path[0]), masks, self.length_limit(distance), False)
        return covering_walk(*question, self.incumbent.budget).walk

    def _learn_from(self, path: Array, count: int) -> bool:
        """Evaluate `path` and make `count` farthest nodes witnesses.

        Return whether it was the best.
        """
        path = path if self.forward is None else path[::-1]
        distance = self.problem.distances_from(path)
        eccentricity = distance[self.problem.farthest(distance)].item()
        improved = self.incumbent.update(path, eccentricity, distance)
        self.pool.shrink(self.incumbent.cutoff)
        demand = self.problem.demand
        if demand is None:
            tied = np.flatnonzero(distance == eccentricity)
        else:
            tied = demand[distance[demand] == eccentricity]
        if count > 1:
            tied = np.setdiff1d(tied, self.pool.nodes, assume_unique=True)
        # The most outlying of them has the smallest ball, and so rules out the most.
        remoteness = sum((row[tied] for row in self.pool.distances[:8]), np.zeros(len(tied)))
        for node in tied[np.argsort(-remoteness, kind="stable")[: 1 if improved else count]]:
            self.incumbent.budget.spend(1)
            self.pool.add(int(node))
        return improved

    def _tighten(self, dag: Dag, path: Array) -> Array:
        """Bisect the radius for the path of the pruned DAG that comes nearest the witnesses."""
        used = np.zeros(self.graph.n, np.bool_)
        used[dag.heads] = used[path[0]] = True
        nodes = np.flatnonzero(used)
        local = np.empty(len(used), NODE)
        local[nodes] = np.arange(len(nodes))
        dag = Dag(local[dag.tails], local[dag.heads])
        path = local[path]
        table = np.array([distance[nodes] for distance in self.pool.distances])
        test = CoverTest(len(nodes))
        low = int(table.min(axis=1).max())
        for _ in range(BISECTIONS):
            high = int(table[:, path].min(axis=1).max())
            if low >= high:
                break
            self.incumbent.budget.check()
            middle = (low + high) // 2
            copy = Dag(dag.tails.copy(), dag.heads.copy())
            masks = masks_within(table, middle)
            pruned, verdict = test.ask(copy, int(path[0]), masks, QUICK_STEPS)
            if verdict in (REFUTED, UNDECIDED):
                low = middle + 1
            else:
                dag = pruned
                path = test.extended(pruned, test.path[:verdict].copy())
        return nodes[path].astype(NODE)
