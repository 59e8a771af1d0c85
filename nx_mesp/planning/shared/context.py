"""What both planners need of the route graph, and where their batches of starts are run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.workers import Workers, workers_for
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.planning.shared.tight_paths import ZeroComponents
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.instructions import LANES
from nx_mesp.structure.cch.hierarchy import Hierarchy

# On fewer nodes a decomposition saves less than it takes to compile.
NODES_FOR_CCH = 60
# A plan's tasks are far longer than a solve's, so threads pay on smaller graphs.
THREADED_EDGES = 3000
# The arcs that one task visits for all its starts, as it cannot look at the clock.
ARCS_PER_TASK = 5_000_000


class Context(NamedTuple):
    """The route graph's zero components, its CCH if it has one, and the workers."""

    components: ZeroComponents
    cch: Hierarchy | None
    workers: Workers

    def tasks(self, starts: Array, count: int = 1) -> list[Array]:
        """Return `starts` in at least `count` parts, if there are enough to fill the lanes."""
        most = ARCS_PER_TASK // (1 + len(self.workers.graph.indices))
        size = max(1, min(most, -(-len(starts) // count)))
        if self.cch is not None:
            size = -(-size // LANES) * LANES
        return np.split(starts, range(size, len(starts), size))


@contextmanager
def context_of(problem: Problem, budget: Budget) -> Iterator[Context]:
    """Yield the context of a problem, whose workers live until the block ends."""
    graph = problem.graph
    cch = None
    if graph.n >= NODES_FOR_CCH and problem.source is None:
        cch = hierarchy_of(graph, budget, with_triangles=True)
        if problem.access.lengths is not None:
            hierarchy_of(problem.access, budget)
    with workers_for(graph, problem.n_jobs, THREADED_EDGES) as workers:
        yield Context(ZeroComponents.in_graph(graph), cch, workers)
