"""Distance measures in the user's numbers.

They are found in ticks. Lengths that differ by many orders of magnitude lose digits that way, so
the few results that this could touch are found again in floats.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.workers import workers_for
from nx_mesp.distance_measures import extremes
from nx_mesp.distance_measures.eccentricities import every_eccentricity
from nx_mesp.distance_measures.merged_targets.program import sums_of_distances
from nx_mesp.distance_measures.summaries import HARMONIC, SUM, Request
from nx_mesp.distance_measures.traversals import Traversals
from nx_mesp.network.distance_graph import DistanceGraph
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget

# From this many edges all cores are used by default. A task here is many traversals.
THREADED_EDGES = 2_000
# The cost of a traversal that is added to every node, in traversals in lanes or bits.
LANES_PER_ROW = 8
# On fewer nodes, sums in lanes are as quick as those with merged targets.
NODES_FOR_MERGING = 1000


class Measurer:
    """The measures of a `DistanceGraph`, from each node, or to it if `is_inward`."""

    def __init__(self, read: DistanceGraph, traversals: Traversals, is_inward: bool) -> None:
        self.as_read = read.graph
        self.rounding = read.rounding
        self.traversals = traversals
        self.graph = traversals.graph
        self.is_inward = is_inward

    @cached_property
    def is_strongly_connected(self) -> bool:
        return all(row.max() < self.graph.unreached for row in self.traversals.both_ways(0))

    def eccentricities(self, nodes: Array) -> list[float] | None:
        """Return these nodes' eccentricities, or None if one of them does not reach all nodes."""
        # A road network needs about this many traversals for all its nodes.
        if len(nodes) > 2 * self.graph.n**0.5 and self.is_strongly_connected:
            ticks = every_eccentricity(self.traversals)[nodes]
        elif len(nodes) == self.graph.n and not self.is_strongly_connected:
            return None
        else:
            ticks = self.traversals.eccentricities(nodes)
        if ticks.max(initial=0) >= UNREACHED_TICKS:
            return None
        found = self.rounding.numbers(ticks)
        for index in np.flatnonzero(ticks < self.rounding.reliable_from):
            found[index] = float(self._float_row(nodes[index]).max())
        return found

    def extreme(self, is_least: bool, with_ties: bool) -> tuple[float, Array]:
        """Return the least or greatest eccentricity, and nodes that have it: all, `with_ties`."""
        tolerance = self.rounding.tolerance if with_ties else 0
        find = extremes.centre if is_least else extremes.periphery
        in_ticks = int(tolerance * self.rounding.ticks_per_unit) if with_ties else None
        ticks, nodes = find(self.traversals, in_ticks)
        value = self.rounding.number(ticks)
        if ticks < self.rounding.reliable_from:
            nodes = np.arange(self.graph.n)
            found = np.array(self.eccentricities(nodes))
        elif with_ties and self.rounding.hides_short_edges(value):
            # Each edge of a path may be lost in NetworkX's sum, so more nodes tie there.
            lost = self.graph.n * math.ulp(value) + tolerance
            nodes = find(self.traversals, math.ceil(lost * self.rounding.ticks_per_unit))[1]
            found = np.array([self._float_row(node).max() for node in nodes.tolist()])
        else:
            return value, nodes
        best = float(found.min() if is_least else found.max())
        return best, nodes[np.abs(found - best) <= tolerance]

    def sums_with_ties(self) -> list[float]:
        """Return every node's sum of distances. The least ones tie wherever NetworkX's do."""
        n = self.graph.n
        sums = self.sums(np.arange(n))[0]
        least = min(sums)
        if self.rounding.hides_short_edges(least if not self.rounding.tolerance else least / n):
            greatest_tie = least + n * (3 * math.ulp(least) + self.rounding.tolerance)
            for node in [node for node, total in enumerate(sums) if total <= greatest_tie]:
                sums[node] = sum(sorted(self._float_row(node).tolist()))
        return sums

    def sums(self, nodes: Array) -> tuple[list[float], list[int]]:
        """Return for each of these nodes its sum of distances, and how many nodes it reaches."""
        if (merged := self._merged_sums(nodes)) is not None:
            ticks, reached = merged
            if self.rounding.floats is None:
                return ticks.astype(np.int64).tolist(), reached.tolist()
        else:
            found = self.traversals.summaries(Request(SUM), nodes)
            ticks, reached = found.float_sums(), found.reached
            if self.rounding.floats is None:
                return [*found.exact_sums()], reached.tolist()
        sums = self.rounding.numbers(ticks)
        for index in np.flatnonzero(ticks < (reached - 1) * self.rounding.reliable_from):
            row = self._float_row(nodes[index])
            sums[index] = float(row[np.isfinite(row)].sum())
        return sums, reached.tolist()

    def _merged_sums(self, nodes: Array) -> tuple[Array, Array] | None:
        """Return the same in ticks from the tree decomposition, if that pays and is exact."""
        traversals = self.traversals
        graph = self.graph
        is_most = len(nodes) >= max(NODES_FOR_MERGING, graph.n // 2)
        if not is_most or (hierarchy := traversals.hierarchy_for(len(nodes))) is None:
            return None
        # The program adds in floats, which must hold the sums of whole lengths with no error.
        if not self.rounding.tolerance and graph.n * int(graph.ticks.sum()) >= 2**53:
            return None
        return sums_of_distances(hierarchy, nodes, traversals.workers, traversals.budget)

    def harmonic_sums(self, nodes: Array, others: Array) -> list[float]:
        """Return for each of these nodes the sum of 1 / d over its distances to the `others`."""
        if len(others) * LANES_PER_ROW < len(nodes):
            self.traversals.expect(len(others))
            sums = np.zeros(self.graph.n)
            for other in others.tolist():
                row = self.traversals.to_node(other)
                sums += np.divide(1, row, out=np.zeros(len(row)), where=self._counts(row))
            sums = sums[nodes]
        else:
            ignored = np.setdiff1d(np.arange(self.graph.n, dtype=NODE), others)
            sums = self.traversals.summaries(Request(HARMONIC, ignored), nodes).harmonic
        sums *= self.rounding.ticks_per_unit
        for index in np.flatnonzero(self._is_near_blurred_arc()[nodes]):
            row = self._float_row(nodes[index])[others]
            sums[index] = (1 / row[row > 0]).sum()
        return sums.tolist()

    def rows(self, sources: Array, targets: Array) -> Iterator[Array]:
        """Yield the distances to the `targets` as floats, in blocks of a row for each source."""
        rounding = self.rounding
        done = 0
        for ticks in self.traversals.rows(sources, targets):
            block = ticks / rounding.ticks_per_unit
            if ticks.max(initial=0) >= UNREACHED_TICKS:
                block[ticks >= UNREACHED_TICKS] = np.inf
            if rounding.reliable_from:
                is_blurred = ((ticks > 0) & (ticks < rounding.reliable_from)).any(axis=1)
                for row in np.flatnonzero(is_blurred).tolist():
                    block[row] = self._float_row(sources[done + row])[targets]
            done += len(block)
            yield block

    def _counts(self, row: Array) -> Array:
        return (row > 0) & (row < self.graph.unreached)

    def _is_near_blurred_arc(self) -> Array:
        """Mark the nodes that have a distance which is too short to hide an arc's rounding."""
        if not self.rounding.reliable_from:
            return np.zeros(self.graph.n, np.bool_)
        near_ends = self.as_read.indices if self.is_inward else self.as_read.tails()
        return (
            distances(self.graph.reverse, near_ends[self.rounding.blurred])
            < self.rounding.reliable_from
        )

    def _float_row(self, node: int) -> Array:
        from scipy.sparse.csgraph import dijkstra

        self.traversals.budget.check()
        return dijkstra(self._float_matrix, indices=int(node))

    @cached_property
    def _float_matrix(self) -> Any:
        graph = self.as_read
        matrix = ArrayGraph(graph.indptr, graph.indices, self.rounding.floats).matrix()
        return matrix.T.tocsr() if self.is_inward else matrix


@contextmanager
def measuring(
    read: DistanceGraph, n_jobs: int | None, is_inward: bool = False
) -> Iterator[Measurer]:
    """Yield a `Measurer` with its workers. Ctrl-C waits for the end of their tasks."""
    graph = read.graph.reverse if is_inward else read.graph
    with interrupts.deferred(), workers_for(graph, n_jobs, THREADED_EDGES) as workers:
        yield Measurer(read, Traversals(workers, Budget()), is_inward)
    read.trim_store()
