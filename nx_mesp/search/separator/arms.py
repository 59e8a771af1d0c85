"""Rule 4: where can a covering path through a given node, the pivot, end?

Such a path is two *arms* in the pivot's DAG. Their masks must together be full, and no landmark may
offer a shorter way between their ends than the pivot does. One traversal thus leaves only a few
ends, often none, to be tried as starts.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, arcs_of, degree
from nx_mesp.core.paths.dag import Dag, DagBuilder
from nx_mesp.core.solver.witnesses import BITS, FULL
from nx_mesp.runtime.jit import kernel, step
from nx_mesp.search.separator.pairing import UNPAIRED, Ends, Groups, Landmarks, pair_up

GROUP_SIZE = 32
FAVOURITES = 8
# Landmark look-ups for each arc of the graph, after which all ends left are passed untested.
LOOKUPS_PER_ARC = 40
MOST_LOOKUPS = 100_000_000
BIT_VALUES = 1 << np.arange(BITS)

# What is known of the paths from the pivot to a node. Its `arms` have the balls on some of them,
# and those on every one before its last node. Its `turns` are as in `Ends`.
SOME, EVERY = FIRST_STEPS, BESIDE = range(2)
# From this size, the turns take a byte where that has room for the pivot's neighbours.
NODES_FOR_BYTES = 500_000


@step
def _mark_first_steps(graph: Adjacency, pivot: int, turns: Array) -> None:
    """Give a bit to each of the pivot's best-connected neighbours, and to those beside it."""
    least_degree = 0
    bit = 1
    while _count_busier(graph, pivot, least_degree) > BITS:
        least_degree += 1 + least_degree // 4
    for arc in arcs_of(graph, pivot):
        if degree(graph, graph.heads[arc]) >= least_degree:
            turns[graph.heads[arc], FIRST_STEPS] = bit
            bit = bit << 1
    for arc in arcs_of(graph, pivot):
        u = graph.heads[arc]
        turns[u, BESIDE] = turns[u, FIRST_STEPS]
        if turns[u, FIRST_STEPS]:
            for onward in arcs_of(graph, u):
                turns[u, BESIDE] |= turns[graph.heads[onward], FIRST_STEPS]


@step
def _count_busier(graph: Adjacency, pivot: int, least_degree: int) -> int:
    count = 0
    for arc in arcs_of(graph, pivot):
        count += degree(graph, graph.heads[arc]) >= least_degree
    return count


@kernel
def _follow_arms(
    graph: Adjacency, dag: Dag, pivot: int, mask: Array, arms: Array, turns: Array, is_end: Array
) -> None:
    """Fill in `arms` for one word. `turns` is empty, unless by hops and undirected.

    A minimal covering path ends at a node with a bit that its arm had not yet collected.
    """
    for v in range(len(mask)):
        arms[v, SOME] = mask[v]
        arms[v, EVERY] = FULL
    arms[pivot, EVERY] = 0
    if len(turns):
        _mark_first_steps(graph, pivot, turns)
    for arc in range(len(dag.tails)):
        u, v = dag.tails[arc], dag.heads[arc]
        arms[v, SOME] |= arms[u, SOME]
        arms[v, EVERY] &= arms[u, EVERY] | mask[u]
        if len(turns):
            turns[v, FIRST_STEPS] |= turns[u, FIRST_STEPS]
            turns[v, BESIDE] |= turns[u, BESIDE]
    for v in range(len(mask)):
        is_end[v] |= (mask[v] & ~arms[v, EVERY]) != 0


class _Side(NamedTuple):
    """The possible ends of one arm, with the `Groups.bounds` and `Groups.some` of their groups."""

    ends: Ends
    bounds: Array
    some: Array


def _side(
    graph: ArrayGraph, masks: Array, barred: Array, max_length: int | None, pivot: int
) -> _Side:
    dag_builder = DagBuilder(graph)
    dag = dag_builder.dag(pivot, max_length)
    distance = dag_builder.distance
    by_hops = graph.lengths is None and not graph.directed
    arms = np.empty((*masks.shape, 2), np.int64)
    is_end = np.zeros(graph.n, np.bool_)
    fits_a_byte = graph.n >= NODES_FOR_BYTES and len(graph.neighbours(pivot)) <= 8
    turns: Array = np.zeros((graph.n * by_hops, 2), np.uint8 if fits_a_byte else np.int64)
    for word in range(len(masks)):
        unknown = turns[:0] if word else turns
        _follow_arms(graph.rows, dag, pivot, masks[word], arms[word], unknown, is_end)
    is_end[pivot] = True
    [nodes] = (is_end > barred).nonzero()
    nodes = nodes[np.lexsort(arms[:, nodes, SOME])]
    some, every = arms.take(nodes, axis=1).transpose(2, 0, 1).copy()
    first_steps, beside = steps = np.zeros((2, len(nodes)), np.int64)
    if by_hops:
        steps[:] = turns[nodes].T
    here = masks.take(nodes, axis=1)
    opens_group = np.ones(len(nodes) + 1, np.bool_)
    (some[:, 1:] != some[:, :-1]).any(axis=0, out=opens_group[1:-1])
    opens_group[::GROUP_SIZE] = True
    [bounds] = opens_group.nonzero()
    # Rounded down, and less the slack that a shortest path may have.
    reach = (distance[nodes] - graph.tolerance) * (1.0 if graph.lengths is None else 1 - 2.0**-50)
    ends = Ends(nodes, reach, every | here, here & ~every, first_steps, beside)
    return _Side(ends, bounds, some.take(bounds[:-1], axis=1))


def _both_sides(inward: _Side, onward: _Side, n: int) -> tuple[Ends, Groups]:
    """Return the ends of a directed graph, where an arm into the pivot pairs with one out of it."""
    # The second half of a landmark's row is for the last nodes.
    last = onward.ends._replace(node=onward.ends.node + n)
    ends = Ends(*(np.hstack(both) for both in zip(inward.ends, last, strict=True)))
    bounds = np.append(inward.bounds[:-1], len(inward.ends.node) + onward.bounds)
    opens = np.arange(len(bounds) - 1) < len(inward.bounds) - 1
    return ends, Groups(bounds, np.hstack([inward.some, onward.some]), opens, ~opens)


def _either_side(side: _Side) -> tuple[Ends, Groups]:
    """Return the ends of an undirected graph.

    Only those that may meet the rarest ball seek a partner.
    """
    first_word = side.some[0]
    sizes = side.bounds[1:] - side.bounds[:-1]
    in_use = max(1, int(~np.bitwise_and.reduce(first_word)).bit_length())
    meets = (first_word & BIT_VALUES[:in_use, None]) != 0
    opens = meets[(meets @ sizes).argmin()]
    return side.ends, Groups(side.bounds, side.some, opens, np.ones(len(opens), np.bool_))


def possible_ends(
    graph: ArrayGraph,
    masks: Array,
    landmarks: Array,
    refuted: Array,
    max_length: int | None,
    pivot: int,
) -> tuple[Array, Array]:
    """Return pairs of ends, such that every minimal covering path through `pivot` has a first one.

    In a directed graph that one is its start.
    """
    inward = _side(graph.reverse, masks, refuted, max_length, pivot)
    if graph.directed:
        onward = _side(graph, masks, np.zeros_like(refuted), max_length, pivot)
        ends, groups = _both_sides(inward, onward, graph.n)
    else:
        ends, groups = _either_side(inward)
    unknown = np.full((len(landmarks), len(groups.opens)), np.nan, np.float32)
    count = len(landmarks)
    ranked = Landmarks(landmarks, np.arange(count), min(FAVOURITES, count), unknown)
    lookups = min(LOOKUPS_PER_ARC * len(graph.indices), MOST_LOOKUPS)
    partner = np.full(len(ends.node), UNPAIRED)
    pair_up(
        ends, groups, ranked, np.inf if max_length is None else float(max_length), lookups, partner
    )
    paired = partner != UNPAIRED
    return ends.node[paired], ends.node[partner[paired]] % graph.n
