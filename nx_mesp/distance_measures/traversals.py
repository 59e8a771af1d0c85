"""The traversals of one graph, each by the quickest means, and shared among the workers."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.distances import Distances
from nx_mesp.core.paths.voronoi import voronoi_cells
from nx_mesp.core.solver.workers import Shared, Workers
from nx_mesp.distance_measures.matrices import rows_in_lanes, rows_one_by_one
from nx_mesp.distance_measures.multi_source_bfs import BITS, in_bits
from nx_mesp.distance_measures.summaries import GREATEST, Request, Summaries, in_lanes, one_by_one
from nx_mesp.network.hierarchy import hierarchy_of, limits_for
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.instructions import LANES
from nx_mesp.structure.cch.hierarchy import Hierarchy
from nx_mesp.structure.cch.phast import restricted

# Building a hierarchy costs about as much as this many searches.
SOURCES_FOR_HIERARCHY = 48
# With more CCH arcs than this for each arc of the graph, lanes gain nothing over the other means.
WIDEST_FOR_LANES = 12
WIDEST_FOR_LANES_BY_HOPS = 4
# The steps that an elimination may take, for each arc and source.
STEPS_PER_ARC_AND_SOURCE = 2
# By hops, multi-source BFS is quicker than a hierarchy up to this many levels.
FEW_LEVELS = 32
SOURCES_FOR_CELLS = 4 * BITS
# The arcs that a task visits, counted once for all its lanes. Ctrl-C is felt between tasks.
ARCS_PER_TASK = 5_000_000
TASKS_PER_WORKER = 16
# The entries of the distance matrix that a task gives, which then are still in the cache.
ENTRIES_PER_TASK = 2**17


class Traversals:
    """The distances in the graph of `workers`, in ticks or in hops."""

    def __init__(self, workers: Workers, budget: Budget) -> None:
        self.graph = workers.graph
        self.workers = workers
        self.budget = budget
        self.sweep: Shared | None = None
        self.rank = np.empty(0, NODE)
        self.sources_when_too_wide = 0

    def from_node(self, node: int) -> Array:
        """Return the distances from `node`. The next call overwrites them."""
        self.budget.check()
        return self._forward.multi_source(np.array([node], NODE))

    def to_node(self, node: int) -> Array:
        """Return the distances to `node`. The next call overwrites them."""
        self.budget.check()
        return self._backward.multi_source(np.array([node], NODE))

    def both_ways(self, node: int) -> tuple[Array, Array]:
        """Return the distances from `node` and those to it."""
        outward = self.from_node(node)
        return outward, self.to_node(node) if self.graph.directed else outward

    def eccentricities(self, sources: Array) -> Array:
        """Return each source's greatest distance, from a traversal of its own."""
        return self.summaries(Request(GREATEST), sources).greatest

    def summaries(self, request: Request, sources: Array) -> Summaries:
        """Return what `request` asks about the distances from each of the `sources`."""
        self.expect(len(sources))
        sources = sources.astype(NODE)
        if self.sweep is not None:
            by_rank = Shared(request._replace(ignored=self.rank[request.ignored]))
            return self._shared_out(in_lanes, [self.sweep, by_rank], self.rank[sources], LANES)
        if self.graph.lengths is None:
            return self._in_bits(request, sources)
        return self._shared_out(one_by_one, [Shared(request)], sources, 1)

    def rows(self, sources: Array, targets: Array) -> Iterator[Array]:
        """Yield the distances to the `targets` in ticks, in blocks of a row for each source."""
        self.expect(len(sources))
        task: Callable[..., Array] = rows_one_by_one
        shared = [self.workers.broadcast(targets)]
        if self.sweep is not None:
            is_wanted = np.zeros(self.graph.n, np.bool_)
            is_wanted[self.rank[sources]] = is_wanted[self.rank[targets]] = True
            sweep, _, row = restricted(self.sweep.value, is_wanted)
            sources = row[self.rank[sources]]
            task = rows_in_lanes
            shared = [self.workers.broadcast(part) for part in (sweep, row[self.rank[targets]])]
        in_time = ARCS_PER_TASK // (len(self.graph.indices) + self.graph.n)
        size = LANES * max(1, min(ENTRIES_PER_TASK // (1 + len(targets)), in_time) // LANES)
        batches = [sources[first : first + size] for first in range(0, len(sources), size)]
        at_once = 1 if self.workers.count == 1 else 4 * self.workers.count
        for first in range(0, len(batches), at_once):
            yield from self.workers.map(task, shared, batches[first : first + at_once], self.budget)

    def expect(self, sources: int) -> None:
        """Take lanes from now on, if a hierarchy pays for so many more sources."""
        if self.sweep is None and (hierarchy := self.hierarchy_for(sources)):
            self.rank = hierarchy.rank
            self.sweep = self.workers.broadcast(hierarchy.sweep)

    def hierarchy_for(self, sources: int, with_triangles: bool = False) -> Hierarchy | None:
        """Return a contraction hierarchy, if one pays for so many sources."""
        graph = self.graph
        enough = max(SOURCES_FOR_HIERARCHY, 4 * self.sources_when_too_wide)
        if sources < enough or not len(graph.indices):
            return None
        if graph.lengths is None and self._levels <= FEW_LEVELS:
            return None
        widest = WIDEST_FOR_LANES_BY_HOPS if graph.lengths is None else WIDEST_FOR_LANES
        limits = limits_for(graph, widest, STEPS_PER_ARC_AND_SOURCE * sources + 200)
        if (hierarchy := hierarchy_of(graph, self.budget, limits, with_triangles)) is None:
            self.sources_when_too_wide = sources
        return hierarchy

    @cached_property
    def _forward(self) -> Distances:
        return Distances(self.graph)

    @cached_property
    def _backward(self) -> Distances:
        return Distances(self.graph.reverse) if self.graph.directed else self._forward

    @cached_property
    def _levels(self) -> int:
        """The depth of a search from a node of the greatest degree."""
        distance = self.from_node(int(self.graph.degrees().argmax()))
        return int(distance[distance < self.graph.unreached].max())

    def _in_bits(self, request: Request, sources: Array) -> Summaries:
        """Return the summaries by multi-source BFS. Sources that are close share more levels."""
        order = np.arange(len(sources))
        if len(sources) >= SOURCES_FOR_CELLS and self._levels > FEW_LEVELS:
            order = np.argsort(
                voronoi_cells(self.graph, sources, len(order) // BITS), kind="stable"
            )
        found = self._shared_out(in_bits, [Shared(request)], sources[order], BITS)
        return Summaries(*(column[np.argsort(order)] for column in found))

    def _shared_out(
        self, task: Callable[..., Summaries], shared: list[Shared], sources: Array, at_once: int
    ) -> Summaries:
        """Return the results of `task`, which takes so many sources `at_once`, for all sources."""
        traversals = -(-len(sources) // at_once)
        in_time = ARCS_PER_TASK // (len(self.graph.indices) + self.graph.n)
        in_balance = traversals // (TASKS_PER_WORKER * self.workers.count)
        size = at_once * max(1, min(in_time, in_balance))
        batches = [sources[first : first + size] for first in range(0, len(sources), size)]
        parts = self.workers.map(task, shared, batches, self.budget) or [Summaries.zeros(0)]
        return Summaries(*map(np.concatenate, zip(*parts, strict=True)))
