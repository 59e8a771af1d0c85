"""Brandes's algorithm, for a graph that has no small separators.

A search from each source lists the arcs of its shortest paths in order. The paths are counted along
that list, and the flows are handed back against it.

Brandes, "A Faster Algorithm for Betweenness Centrality", Journal of Mathematical Sociology, 2001.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import (
    NODE,
    UNREACHED,
    UNREACHED_TICKS,
    Adjacency,
    Array,
    ArrayGraph,
    arcs_of,
)
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.balls import BallBuffers, grow
from nx_mesp.runtime.jit import ONE, ZERO, kernel, narrow, signed, step, unsigned


class _Search(NamedTuple):
    """The nodes reached, in `order`, and their tight `arcs`. All arcs have their `tails` here.

    A node has so many shortest `paths`, each of which takes on the flow `per_path` from there.
    """

    order: Array
    arcs: Array
    tails: Array
    paths: Array
    per_path: Array


class _Amounts(NamedTuple):
    """What each node has `sent` and `received`, and the flows `through` nodes and `of_arc`."""

    sent: Array
    received: Array
    through: Array
    of_arc: Array


@step
def _accumulate(
    graph: Adjacency, search: _Search, reached: int, tight: int, amounts: _Amounts
) -> None:
    """Add the flows of one search. Loops over all its arcs at once have no branch to mispredict."""
    order, arcs, tails, paths, per_path = search
    source = order[0]
    paths[source] = 1
    for at in range(tight):
        paths[graph.heads[arcs[at]]] += paths[tails[arcs[at]]]
    for index in range(reached):
        v = order[index]
        per_path[v] = amounts.sent[source] * amounts.received[v] / paths[v]
    through_source = amounts.through[source]
    for at in range(tight - 1, -1, -1):
        arc = arcs[unsigned(at)]
        u = tails[arc]
        onward = per_path[graph.heads[arc]]
        per_path[u] += onward
        amounts.of_arc[arc] += paths[u] * onward
        amounts.through[u] += paths[u] * onward
    amounts.through[source] = through_source
    for index in range(reached):
        paths[order[index]] = 0


@kernel
def _by_hops(
    graph: Adjacency, sources: Array, hops: Array, search: _Search, amounts: _Amounts
) -> None:
    order = search.order
    for source in sources:
        hops[source] = 0
        order[0] = source
        reached = ONE
        index = tight = ZERO
        while index < reached:
            further = narrow(hops[order[index]] + 1)
            for arc in arcs_of(graph, order[index]):
                v = graph.heads[arc]
                old = hops[v]
                hops[v] = min(old, further)
                order[reached] = v
                reached += unsigned(old > further)
                search.arcs[tight] = arc
                tight += unsigned(old >= further)
            index += ONE
        _accumulate(graph, search, signed(reached), signed(tight), amounts)
        for v in order[:reached]:
            hops[v] = UNREACHED


@kernel
def _by_length(
    graph: Adjacency,
    lengths: Array,
    tolerance: int,
    sources: Array,
    buffers: BallBuffers,
    search: _Search,
    amounts: _Amounts,
) -> None:
    distance = buffers.distance
    for source in sources:
        reached = grow(graph, lengths, source, RANGE, buffers)
        tight = ZERO
        for index in range(reached):
            u = search.order[index]
            for arc in arcs_of(graph, u):
                search.arcs[tight] = arc
                slack = distance[u] + lengths[arc] - distance[graph.heads[arc]]
                tight += unsigned(slack <= tolerance)
        _accumulate(graph, search, reached, signed(tight), amounts)
        for v in search.order[:reached]:
            distance[v] = UNREACHED_TICKS


def by_brandes(graph: ArrayGraph, sent: Array, received: Array, sources: Array) -> Array:
    """Return the flows from these sources through each node, and then those of each arc."""
    n = graph.n
    result = np.zeros(n + len(graph.indices))
    amounts = _Amounts(sent, received, result[:n], result[n:])
    # The lists are written one entry past their ends.
    order = np.empty(n + 1, NODE)
    arcs = np.empty(len(graph.indices) + 1, NODE)
    search = _Search(order, arcs, graph.tails().astype(NODE), np.zeros(n), np.empty(n))
    if graph.lengths is None:
        _by_hops(graph.rows, sources, np.full(n, UNREACHED, np.int32), search, amounts)
    else:
        buffers = BallBuffers.for_graph(graph)._replace(ball=order)
        _by_length(graph.rows, graph.lengths, graph.tolerance, sources, buffers, search, amounts)
    return result
