"""The witness search among diametral paths alone."""

import numpy as np

from nx_mesp.core.clock import Clock
from nx_mesp.core.graph import Array, ArrayGraph
from nx_mesp.core.pool import Pool
from nx_mesp.core.problem import Problem, Run
from nx_mesp.core.traversal import distances, path_to
from nx_mesp.search.engine import Search
from nx_mesp.search.starts import Starts
from nx_mesp.search.workers import Workers


def periphery(graph: ArrayGraph, clock: Clock) -> Array:
    """Mark the nodes of greatest eccentricity. Each traversal bounds every node's eccentricity."""
    low, high = np.zeros(graph.n, np.int32), np.full(graph.n, 2 * graph.n, np.int32)
    unsettled, outward = np.arange(graph.n), True
    while len(unsettled):
        clock.check()
        node = unsettled[high[unsettled].argmax() if outward else low[unsettled].argmin()]
        distance, outward = distances(graph, [node]), not outward
        reach = distance.max()
        np.maximum(low, np.maximum(distance, reach - distance), out=low)
        np.minimum(high, reach + distance, out=high)
        unsettled = np.flatnonzero((low < high) & (high >= low.max()))
    return low == low.max()


class _DiametralStarts(Starts):
    def ends(self) -> Array | None:
        distance = self.traversal.distance
        return np.flatnonzero(distance == distance.max())

    def screen(self, starts: Array) -> None:
        version = self.pool.version
        for start in starts.tolist():
            if self.pool.version == version:
                self.settle(start, eager=False)


class _DiametralSearch(Search):
    def __init__(self, problem: Problem, run: Run, pool: Pool, possible: Array) -> None:
        super().__init__(problem, run, pool, Workers(problem.graph))
        self.starts = _DiametralStarts(problem, run, pool, self.workers)
        self.possible = possible

    def possible_starts(self) -> Array:
        return self.possible

    def pivots_apply(self) -> bool:
        return False  # their argument shortens a path, which then is no longer diametral


def solve(problem: Problem, run: Run) -> None:
    possible = periphery(problem.graph, run.clock)
    distance = distances(problem.graph, [int(possible.argmax())])
    path = path_to(problem.graph, distance, int(distance.argmax()))
    eccentricity, farthest = problem.measure(path)
    run.offer(path, eccentricity)
    pool = Pool(problem.graph, run.radius)
    pool.add(farthest)
    search = _DiametralSearch(problem, run, pool, possible)
    search.exhaust()
    run.prove(run.eccentricity, search.witnesses())
