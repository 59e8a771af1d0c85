"""Settle starts: improve the best path from each until the witnesses refute it."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from nx_mesp.core.graph import NODE, Array, ArrayGraph
from nx_mesp.core.pool import BITS, Pool, pack_masks
from nx_mesp.core.problem import Problem, Run
from nx_mesp.core.traversal import Traversal, distances
from nx_mesp.search import stubborn
from nx_mesp.search.cover import REFUTED, UNDECIDED, CoverTest
from nx_mesp.search.workers import Workers

DEPTH_FIRST_BUDGET = 300_000
QUICK_BUDGET = 20_000
BISECTIONS = 10
WALKS = 8
# A start that outlasts this many rounds gets more new witnesses in each further one.
PATIENCE = 12
# A task visits about this many arcs, a few hundredths of a second: the clock is read between tasks.
ARCS_PER_TASK = 4_000_000


def screen(graph: ArrayGraph, masks: Array, starts: Array) -> Array:
    """Which of `starts` the masks refute without a long search."""
    traversal, test = Traversal(graph), CoverTest(graph.n)
    verdicts = [test.ask(*traversal.dag(s), s, masks, QUICK_BUDGET)[1] for s in starts.tolist()]
    return np.array(verdicts) == REFUTED


class Starts:
    """A start is refuted when no shortest path from it meets the ball of every witness.

    It stays refuted, because the radius only shrinks and witnesses are only added.
    """

    def __init__(self, problem: Problem, run: Run, pool: Pool, workers: Workers) -> None:
        self.problem, self.run, self.pool, self.workers = problem, run, pool, workers
        self.refuted = np.zeros(problem.graph.n, np.bool_)
        self.traversal = Traversal(problem.graph)
        self.test = CoverTest(problem.graph.n)
        # The most witnesses that one start has added.
        self.appetite = 0
        self.random = np.random.default_rng(0)
        self.between_rounds: Callable[[], None] = lambda: None

    def screen(self, starts: Array) -> None:
        """Refute a batch in parallel, and settle the first start that resists."""
        self.between_rounds()
        most = max(1, ARCS_PER_TASK // (len(self.problem.graph.indices) * len(self.pool.masks) + 1))
        tasks = min(len(starts), max(2 * self.workers.count, -(-len(starts) // most)))
        masks = self.workers.share(self.pool.masks)
        verdicts = self.workers.map(screen, [masks], np.array_split(starts, tasks), self.run.clock)
        self.refuted[starts] |= np.concatenate(verdicts)
        version = self.pool.version
        for start in starts[~self.refuted[starts]].tolist():
            if self.pool.version == version:
                self.climb(start, eager=False)

    def climb(self, start: int | None, eager: bool = True) -> None:
        """Settle `start`, then the far end of any better path, and so on: a local search."""
        while start is not None and not self.refuted[start]:
            start, eager = self.settle(start, eager), True

    def settle(self, start: int, eager: bool) -> int | None:
        """Refute `start`, adding witnesses as needed. Return the far end of a better path, if any.

        An `eager` call expects large gains, and so asks for the best path, not just a better one.
        """
        tails, heads = self._dag(start)
        far_end, known = None, len(self.pool)
        for round_ in itertools.count():
            self.run.clock.check()
            self.between_rounds()
            masks, version = self.pool.masks, self.pool.version
            count, verdict = self.test.ask(tails, heads, start, masks, DEPTH_FIRST_BUDGET)
            tails, heads = tails[:count], heads[:count]
            path = None if verdict == REFUTED else self.test.path[:verdict].copy()
            if verdict == UNDECIDED:
                # A hard question often turns easy with more witnesses, and those come cheap.
                for _ in range(WALKS if self.ends() is None else 0):
                    self._learn_from(self._random_walk(tails, heads, start), BITS)
                if self.pool.version != version:
                    continue
                path = stubborn.covering_path(tails, heads, start, masks, self.run.clock)
            if path is None:
                self.refuted[start] = True
                break
            path = self.test.extended(tails, heads, path)
            if eager and verdict != UNDECIDED and self.run.goal is None:
                path = self._tighten(tails, heads, path)
            if self._learn_from(path, max(1, round_ - PATIENCE)):
                eager, far_end = True, int(path[-1])
            elif self.pool.version == version:
                # Summed from the witness, a distance is within the radius; summed from the path,
                # it is a rounding error beyond. That is a tie.
                self.run.offer(path, math.nextafter(self.run.radius, 0))
                self.pool.shrink(self.run.radius)
        self.appetite = max(self.appetite, len(self.pool) - known)
        return far_end

    def _random_walk(self, tails: Array, heads: Array, start: int) -> Array:
        shuffled = self.random.permutation(len(tails))
        successor = dict(zip(tails[shuffled].tolist(), heads[shuffled].tolist(), strict=True))
        path = [start]
        while path[-1] in successor:
            path.append(successor[path[-1]])
        return np.array(path, NODE)

    def _learn_from(self, path: Array, count: int) -> bool:
        """Offer `path`, make `count` farthest nodes witnesses, and say if the path was the best."""
        distance = distances(self.problem.graph, path)
        eccentricity = distance[self.problem.farthest(distance)].item()
        improved = self.run.offer(path, eccentricity)
        self.pool.shrink(self.run.radius)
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
            self.run.clock.check()
            self.pool.add(int(node))
        return improved

    def ends(self) -> Array | None:
        """The nodes, all equally far from the current start, of which one must end the path."""
        return None if self.problem.target is None else np.array([self.problem.target])

    def _dag(self, start: int) -> tuple[Array, Array]:
        tails, heads = self.traversal.dag(start)
        ends = self.ends()
        if ends is None:
            return tails, heads
        at_end = np.full((1, self.problem.graph.n), -2, np.int64)
        at_end[0, ends] = -1
        count, _ = self.test.ask(tails, heads, start, at_end, 0)
        distance = self.traversal.distance
        before_end = np.flatnonzero(distance[tails[:count]] < distance[ends[0]])
        return tails[before_end], heads[before_end]

    def _tighten(self, tails: Array, heads: Array, path: Array) -> Array:
        """Bisect the radius for the path of the pruned DAG that comes nearest the witnesses."""
        used = np.zeros(self.problem.graph.n, np.bool_)
        used[heads] = used[path[0]] = True
        nodes = np.flatnonzero(used)
        local = np.empty(len(used), NODE)
        local[nodes] = np.arange(len(nodes))
        tails, heads, path = local[tails], local[heads], local[path]
        table = np.array([distance[nodes] for distance in self.pool.distances])
        test, step = CoverTest(len(nodes)), 0 if self.problem.graph.tolerance else 1
        low = float(table.min(axis=1).max())
        for _ in range(BISECTIONS):
            high = float(table[:, path].min(axis=1).max())
            if low >= high:
                break
            self.run.clock.check()
            middle = (low + high) // 2 if step else (low + high) / 2
            kept = tails.copy(), heads.copy()
            count, verdict = test.ask(
                *kept, int(path[0]), pack_masks(table <= middle), QUICK_BUDGET
            )
            if verdict in (REFUTED, UNDECIDED):
                low = middle + step
            else:
                tails, heads = kept[0][:count], kept[1][:count]
                path = test.extended(tails, heads, test.path[:verdict].copy())
        return nodes[path].astype(NODE)
