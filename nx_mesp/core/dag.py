"""The DAG of the shortest paths from one start: rule 1 of docs/proofs.md."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.traversal import Distances, Visit, reach, unvisit
from nx_mesp.runtime.jit import ONE, ZERO, kernel, narrow, step, unsigned


class Dag(NamedTuple):
    """Arcs, `tails` beside `heads`, grouped by tail, with the tails in topological order."""

    tails: Array
    heads: Array

    def first(self, count: int) -> "Dag":
        return Dag(self.tails[:count], self.heads[:count])

    def within(self, distance: Array, cap: int | None) -> "Dag":
        """The arcs that lie no farther than `cap` from the start, given the distances from it."""
        if cap is None:
            return self
        near = np.maximum(distance[self.tails], distance[self.heads]) <= cap
        return Dag(self.tails[near], self.heads[near])


@step
def keep_arc_if(dag: Dag, kept: int, tail: int, head: int, is_wanted: bool) -> int:
    """Put an arc after the first `kept`, and return their new count.

    An unwanted one is written too, and then overwritten: that is quicker than a missed branch.
    """
    dag.tails[kept], dag.heads[kept] = tail, head
    return kept + unsigned(is_wanted)


@kernel
def _breadth_first_dag(graph: Adjacency, start: int, visit: Visit, dag: Dag) -> int:
    """Find the hops and the arcs that lead one hop further in one pass. Return the arcs' count."""
    unvisit(visit, UNREACHED)
    visit.distance[start], visit.order[ZERO] = 0, start
    reached, done, kept = ONE, ZERO, ZERO
    while done < reached:
        u = visit.order[done]
        done += ONE
        further = narrow(visit.distance[u] + 1)
        for arc in arcs_of(graph, u):
            v = graph.heads[arc]
            leads_further = visit.distance[v] >= further
            reached = reach(visit, reached, v, further)
            kept = keep_arc_if(dag, kept, u, v, leads_further)
    return kept


@kernel
def _tight_arcs(graph: Adjacency, lengths: Array, tolerance: int, visit: Visit, dag: Dag) -> int:
    """List the arcs whose slack is within the tolerance, and return their count."""
    kept = ZERO
    for u in visit.order:
        here = visit.distance[u] - tolerance
        for arc in arcs_of(graph, u):
            v = graph.heads[arc]
            kept = keep_arc_if(dag, kept, u, v, here + lengths[arc] <= visit.distance[v])
    return kept


@kernel
def _sort_topologically(graph: Adjacency, start: int, waiting: Array, order: Array) -> int:
    """`waiting` counts each node's incoming arcs. Return how many nodes are in `order`."""
    order[ZERO] = start
    done, reached = 0, 1
    while done < reached:
        for arc in arcs_of(graph, order[done]):
            v = graph.heads[arc]
            waiting[v] -= 1
            if waiting[v] == 0:
                order[reached] = v
                reached += 1
        done += 1
    return reached


class Traversal(Distances):
    """Buffers for the DAG of one start at a time. No cycle may have length 0."""

    def __init__(self, graph: ArrayGraph) -> None:
        super().__init__(graph)
        room = graph.edge_count + 1
        self.arcs = Dag(np.empty(room, NODE), np.empty(room, NODE))

    def dag(self, start: int, cap: int | None = None) -> Dag:
        """The arcs whose slack is within the tolerance, as far as `cap`.

        They hold every shortest path from `start`. The next call overwrites them.
        """
        if self.graph.lengths is None:
            count = _breadth_first_dag(self.graph.rows, int(start), self.buffers, self.arcs)
        else:
            count = self._by_length(int(start))
        return self.arcs.first(count).within(self.distance, cap)

    def _by_length(self, start: int) -> int:
        graph, visit = self.graph, Visit(self.distance, self.ball(start, self.unreached))
        count = _tight_arcs(graph.rows, graph.ticks, graph.tolerance, visit, self.arcs)
        if graph.has_zero_arcs:  # the order of distance is then not topological
            tight = ArrayGraph.from_arcs(graph.n, *self.arcs.first(count))
            waiting = np.bincount(tight.indices, minlength=graph.n)
            in_order = _sort_topologically(tight.rows, start, waiting, visit.order)
            assert in_order == len(visit.order)
            _tight_arcs(graph.rows, graph.ticks, graph.tolerance, visit, self.arcs)
        return count
