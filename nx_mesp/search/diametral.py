"""The witness search among diametral paths alone, for `laminarity`.

Their starts are the graph's periphery.
"""

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.core.solver.workers import Workers
from nx_mesp.distance_measures.extremes import periphery
from nx_mesp.distance_measures.traversals import Traversals
from nx_mesp.runtime.budget import Budget
from nx_mesp.search.engine import Search
from nx_mesp.search.starts.dag import SourceSolver


class _DiametralSourceSolver(SourceSolver):
    def __init__(self, incumbent: Incumbent, pool: WitnessPool, span: int) -> None:
        super().__init__(incumbent, pool, Workers(pool.graph))
        self.span = span

    def may_end(self, distance: Array) -> Array | None:
        return distance >= self.span

    def screen(self, starts: Array) -> None:
        version = self.pool.version
        for start in starts.tolist():
            if self.pool.version == version:
                self.solve_source(start, eager=False)


class _DiametralSearch(Search):
    def __init__(self, starts: SourceSolver, possible: Array) -> None:
        super().__init__(starts)
        self.possible = possible

    def possible_starts(self) -> Array:
        return self.possible

    def pivots_apply(self) -> bool:
        return False  # their argument shortens a path, which then is no longer diametral

    def needs_sliding_window(self) -> bool:
        return False


def solve(problem: Problem, incumbent: Incumbent) -> None:
    tolerance = problem.graph.tolerance
    # No time limit applies yet, as no path is known to be diametral before this ends.
    diameter, peripheral = periphery(Traversals(Workers(problem.graph), Budget()), tolerance)
    span = diameter - tolerance
    possible = np.zeros(problem.graph.n, np.bool_)
    possible[peripheral] = True
    start = int(possible.argmax())
    distance = distances(problem.graph, [start])
    farthest = incumbent.evaluate(path_to(problem.graph, distance, int(distance.argmax()), start))[
        1
    ]
    pool = WitnessPool(problem, incumbent.cutoff)
    pool.add(farthest)
    search = _DiametralSearch(_DiametralSourceSolver(incumbent, pool, span), possible)
    search.exhaust()
    incumbent.raise_bound(incumbent.eccentricity, search.proof())
