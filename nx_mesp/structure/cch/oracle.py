"""A contraction hierarchy as a graph's distance oracle, whose every query is a PHAST sweep."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.core.paths.bfs import fill_unreached
from nx_mesp.runtime.instructions import LANES, lane_table
from nx_mesp.runtime.jit import kernel
from nx_mesp.structure.cch.hierarchy import Hierarchy
from nx_mesp.structure.cch.phast import Sweep, SweptArcs, phast

# For fewer rows than this, a sweep for each is quicker than one with lanes.
FEWEST_LANES = 3
NODES_IN_CACHE = 256


class CCH:
    """The distances of a graph, or of its reverse. Any number of threads may ask at once."""

    def __init__(self, hierarchy: Hierarchy, is_directed: bool, is_reversed: bool) -> None:
        self.hierarchy = hierarchy
        self.is_directed = is_directed
        self.is_reversed = is_reversed

    @cached_property
    def sweep(self) -> Sweep:
        """The sweep whose rows are nodes and not ranks, so that no result has to be permuted."""
        by_rank = self.hierarchy.sweep
        order = self.hierarchy.order

        def by_node(arcs: SweptArcs) -> SweptArcs:
            ends = order[arcs.lower], order[arcs.upper]
            return SweptArcs(arcs.first, *ends, arcs.length, np.empty(0, NODE))

        upward = by_node(by_rank.up)
        downward = by_node(by_rank.down) if self.is_directed else upward
        both = (downward, upward) if self.is_reversed else (upward, downward)
        return Sweep(self.hierarchy.rank, by_rank.parent, *both)

    def many_to_all(self, sources: Array, initial: Array, found: Array, rows: Array) -> None:
        """Fill in `found` as `core.paths.distances.many_to_all` does."""
        n = len(self.sweep.rank)
        marked = _Sources(sources, np.zeros(n, np.bool_))
        in_lanes = len(rows)
        if len(rows) % LANES < FEWEST_LANES:
            in_lanes -= len(rows) % LANES
        if in_lanes:
            _in_lanes(self.sweep, marked, initial, lane_table(n), found, rows[:in_lanes])
        for index in range(in_lanes, len(rows)):
            _alone(self.sweep, marked, initial[index], found[rows[index]])


class _Sources(NamedTuple):
    """The `nodes` that distances are measured from, and the buffer `is_ancestor` for `phast`."""

    nodes: Array
    is_ancestor: Array


@kernel
def _alone(sweep: Sweep, sources: _Sources, initial: Array, distance: Array) -> None:
    fill_unreached(distance, UNREACHED_TICKS)
    for index in range(len(initial)):
        distance[sources.nodes[index]] = min(initial[index], UNREACHED_TICKS)
    phast(sweep, sources.nodes, sources.is_ancestor, distance, None)


@kernel
def _in_lanes(
    sweep: Sweep, sources: _Sources, initial: Array, table: Array, found: Array, rows: Array
) -> None:
    for first in range(0, len(rows), LANES):
        lanes = min(LANES, len(rows) - first)
        for v in range(len(table)):
            for lane in range(LANES):
                table[v, lane] = UNREACHED_TICKS
        for index in range(len(sources.nodes)):
            source = sources.nodes[index]
            for lane in range(lanes):
                table[source, lane] = min(initial[first + lane, index], UNREACHED_TICKS)
        phast(sweep, sources.nodes, sources.is_ancestor, table, None)
        for begin in range(0, len(table), NODES_IN_CACHE):
            block = table[begin : begin + NODES_IN_CACHE]
            for lane in range(lanes):
                row = found[rows[first + lane], begin:]
                for v in range(len(block)):
                    row[v] = block[v, lane]


def attach_cch(graph: ArrayGraph, hierarchy: Hierarchy) -> None:
    """Make a hierarchy the distance oracle of `graph` and of its reverse."""
    graph.reverse.oracle.sweeps = CCH(hierarchy, graph.directed, is_reversed=True)
    graph.oracle.sweeps = CCH(hierarchy, graph.directed, is_reversed=False)
