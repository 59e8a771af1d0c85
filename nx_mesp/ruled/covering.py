"""The starts and arcs that paths which meet the witnesses' balls may take, whatever else holds."""

from collections.abc import Iterator

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array
from nx_mesp.core.paths.dag import Dag, DagBuilder
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import FULL, WitnessPool
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel
from nx_mesp.search.single_source.covering_path import REFUTED, CoverTest, leading_to
from nx_mesp.search.starts.dag import QUICK_STEPS
from nx_mesp.structure.cch.collecting import Lanes
from nx_mesp.treewidth.screening import Screen, screen_starts

# Fewer starts do not repay a hierarchy. They are screened in batches, each by the latest balls.
STARTS_FOR_HIERARCHY = 200
STARTS_PER_BATCH = 64


@kernel
def _unite_along(dag: Dag, masks: Array) -> None:
    for arc in range(len(dag.tails)):
        masks[dag.heads[arc]] |= masks[dag.tails[arc]]


class Covering:
    """The filter for one `pool`. Unlike the search, it keeps the paths that could be trimmed."""

    def __init__(self, problem: Problem, pool: WitnessPool, budget: Budget) -> None:
        self.problem = problem
        self.pool = pool
        self.budget = budget
        self.builder = DagBuilder(problem.graph)
        self.test = CoverTest(problem.graph.n)
        self.has_cycles = problem.graph.may_have_tight_cycles

    @property
    def distance(self) -> Array:
        """The distances from the start of the latest call of `arcs`."""
        return self.builder.distance

    def open_starts(self, starts: list[int]) -> Iterator[int]:
        """Yield the starts that a sweep of the tree decomposition does not refute."""
        graph = self.problem.graph
        hierarchy = None
        if len(starts) >= STARTS_FOR_HIERARCHY and not self.has_cycles:
            hierarchy = hierarchy_of(graph, self.budget, with_triangles=True)
        if hierarchy is None:
            yield from starts
            return
        lanes = Lanes.for_rows(graph.n, np.int64, graph.tolerance)
        ends = hierarchy.rank[self.problem.may_end]
        max_length = self.problem.max_length
        longest = UNREACHED_TICKS - 1 if max_length is None else max_length
        version = None
        for first in range(0, len(starts), STARTS_PER_BATCH):
            self.budget.check()
            if version != self.pool.version:
                version = self.pool.version
                mask = self.pool.masks[0].copy()
                of_cch_arc = hierarchy.masks_of_cch_arcs(mask[graph.indices])
                screen = Screen(hierarchy.sweep, of_cch_arc, ends)
            batch = np.array(starts[first : first + STARTS_PER_BATCH])
            may_cover = np.zeros(len(batch), np.bool_)
            screen_starts(screen, hierarchy.rank[batch], mask[batch], longest, lanes, may_cover)
            yield from batch[may_cover].tolist()

    def arcs(self, start: int, masks: Array) -> tuple[Dag, Array] | None:
        """Return the arcs of the covering paths and a mark on their ends, or None for no path.

        The arcs are in topological order, unless the graph `has_cycles`.
        """
        self.budget.check()
        problem = self.problem
        if self.has_cycles:
            return self._tight_arcs(start), problem.may_end
        dag = self.builder.dag(start, problem.max_length)
        dag, verdict = self.test.ask(dag, start, masks, QUICK_STEPS)
        if verdict == REFUTED:
            return None
        is_end = problem.may_end.copy()
        for mask in masks.copy():
            _unite_along(dag, mask)
            is_end &= mask == FULL
        useful = leading_to(dag, start, is_end)
        return None if useful is None else (useful, is_end)

    def _tight_arcs(self, start: int) -> Dag:
        graph = self.problem.graph
        distance = self.builder.multi_source(np.array([start], NODE))
        before = distance[graph.kept_tails]
        is_tight = before + graph.ticks - distance[graph.indices] <= graph.tolerance
        is_tight &= before < graph.unreached
        dag = Dag(graph.kept_tails[is_tight], graph.indices[is_tight])
        return dag.within(distance, self.problem.max_length)
