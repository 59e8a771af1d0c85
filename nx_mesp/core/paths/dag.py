"""The shortest-path DAG of one start: the arcs that some shortest path from it may take.

An arc is *tight* if its slack, d(start, tail) + length - d(start, head), is within the tolerance.
Kahn's algorithm puts the tight arcs in topological order. This is rule 1 of
docs/internals/proofs.md.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Adjacency, Array, ArrayGraph
from nx_mesp.core.paths.bfs import list_arcs
from nx_mesp.core.paths.distances import Distances
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.jit import ONE, ZERO, kernel, step, unsigned


class Dag(NamedTuple):
    """Arcs, `tails` beside `heads`, grouped by tail, with the tails in topological order."""

    tails: Array
    heads: Array

    def first(self, count: int) -> "Dag":
        return Dag(self.tails[:count], self.heads[:count])

    def within(self, distance: Array, max_length: int | None) -> "Dag":
        """Return the arcs within `max_length` of the start, given the distances from it."""
        if max_length is None:
            return self
        near = np.maximum(distance[self.tails], distance[self.heads]) <= max_length
        return Dag(self.tails[near], self.heads[near])


@step
def keep_arc_if(dag: Dag, kept: int, tail: int, head: int, is_wanted: bool) -> int:
    """Put an arc after the first `kept`, and return their new count.

    An unwanted one is written too, and then overwritten: that is quicker than a missed branch.
    """
    dag.tails[kept] = tail
    dag.heads[kept] = head
    return kept + unsigned(is_wanted)


class _Tight(NamedTuple):
    """The tight `arcs`, and how many of them are yet `waiting` to enter each node."""

    arcs: Adjacency
    waiting: Array


@kernel
def _find_tight(arcs: Dag, lengths: Array, tolerance: int, distance: Array, tight: _Tight) -> None:
    """List the tight ones among all the graph's `arcs`, in one flat loop with no ends of rows."""
    first, heads = tight.arcs
    kept = ZERO
    for v in range(len(distance)):
        tight.waiting[v] = first[v + 1] = 0
    for arc in range(len(lengths)):
        u, v = arcs.tails[arc], arcs.heads[arc]
        here = distance[u]
        is_tight = (here + lengths[arc] - tolerance <= distance[v]) & (here < UNREACHED_TICKS)
        heads[kept] = v
        tight.waiting[v] += is_tight
        kept += unsigned(is_tight)
        first[unsigned(u) + ONE] = kept
    for v in range(len(distance)):  # for the nodes that have no arc
        first[v + 1] = max(first[v + 1], first[v])


@kernel
def _sort_topologically(tight: _Tight, start: int, dag: Dag) -> int:
    """List a node's arcs once all that enter it are listed, and return the count."""
    followed = ZERO
    listed = list_arcs(tight.arcs, start, dag.tails, dag.heads, ZERO)
    while followed < listed:
        v = dag.heads[followed]
        followed += ONE
        tight.waiting[v] -= 1
        if tight.waiting[v] == 0:
            listed = list_arcs(tight.arcs, v, dag.tails, dag.heads, listed)
    return listed


class DagBuilder(Distances):
    """A builder of the DAG of one start at a time. The graph must not have tight cycles."""

    def __init__(self, graph: ArrayGraph) -> None:
        super().__init__(graph)
        self.arcs = Dag(self.tails, self.heads)
        if graph.lengths is not None:
            rows = Adjacency(np.zeros(graph.n + 1, NODE), np.empty(len(self.heads), NODE))
            self.tight = _Tight(rows, np.empty(graph.n, NODE))
            self.all_arcs = Dag(graph.kept_tails, graph.indices)

    def dag(self, start: int, max_length: int | None = None) -> Dag:
        """Return the arcs whose slack is within the tolerance, as far as `max_length`.

        They hold every shortest path from `start`. The next call overwrites them.
        """
        graph = self.graph
        source = np.array([start], NODE)
        if graph.lengths is None:
            _, count = self.breadth_first(source, self.unreached, keeps_arcs=True)
        else:
            _find_tight(
                self.all_arcs, graph.ticks, graph.tolerance, self.multi_source(source), self.tight
            )
            count = _sort_topologically(self.tight, source[0], self.arcs)
            require(count == self.tight.arcs.first[-1], "the tight arcs of a DAG make a cycle")
        return self.arcs.first(count).within(self.distance, max_length)
