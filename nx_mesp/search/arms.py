"""Rule 4: where can a covering path through a given node, the pivot, end?

Such a path is two arms in the pivot's DAG. Their masks must together be full, and they must be
straight: no landmark may offer a shorter way between their ends than the pivot does. One traversal
thus leaves only a few ends, often none, to be tried as starts.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.dag import Dag
from nx_mesp.core.graph import Array, ArrayGraph
from nx_mesp.core.pool import BITS, FULL
from nx_mesp.runtime.jit import kernel
from nx_mesp.search.pairing import UNPAIRED, Ends, Groups, Landmarks, pair_up
from nx_mesp.search.recall import dag_of

GROUP_SIZE = 32
FAVOURITES = 8
# Landmark look-ups for each arc of the graph, after which all ends left are passed untested.
BUDGET = 40
MOST_LOOKUPS = 100_000_000
BIT_VALUES = 1 << np.arange(BITS)


@kernel
def _arms(dag: Dag, pivot: int, mask: Array, some: Array, every: Array, is_end: Array) -> None:
    """For one word: the bits on `some` path to each node, and those on `every` path before it.

    A minimal covering path ends at a node with a bit that its arm had not yet collected.
    """
    every[pivot] = 0
    for arc in range(len(dag.tails)):
        u, v = dag.tails[arc], dag.heads[arc]
        some[v] |= some[u]
        every[v] &= every[u] | mask[u]
    for v in range(len(mask)):
        is_end[v] |= (mask[v] & ~every[v]) != 0


@kernel
def _pass_down(dag: Dag, first_steps: Array, beside: Array) -> None:
    for arc in range(len(dag.tails)):
        u, v = dag.tails[arc], dag.heads[arc]
        first_steps[v] |= first_steps[u]
        beside[v] |= beside[u]


def _first_steps(graph: ArrayGraph, pivot: int, dag: Dag) -> tuple[Array, Array]:
    """`Ends.first_steps` and `Ends.beside`, for every node. They hold for unit lengths alone."""
    steps, (first_steps, beside) = graph.neighbours(pivot), np.zeros((2, graph.n), np.int64)
    if len(steps) > BITS:
        steps = steps[
            np.argsort(graph.indptr[steps + 1] - graph.indptr[steps], kind="stable")[-BITS:]
        ]
    first_steps[steps] = BIT_VALUES[: len(steps)]
    for step in steps.tolist():
        beside[step] = first_steps[step] | np.bitwise_or.reduce(first_steps[graph.neighbours(step)])
    _pass_down(dag, first_steps, beside)
    return first_steps, beside


class _Side(NamedTuple):
    """The possible ends of one arm, with the size of each group and its column of `Groups.some`."""

    ends: Ends
    sizes: Array
    some: Array


def _side(graph: ArrayGraph, masks: Array, barred: Array, cap: int | None, pivot: int) -> _Side:
    dag, distance = dag_of(graph, pivot)
    dag = dag.within(distance, cap)
    some, every = masks.copy(), np.full_like(masks, FULL)
    is_end = np.zeros(graph.n, np.bool_)
    for word, mask in enumerate(masks):
        _arms(dag, pivot, mask, some[word], every[word], is_end)
    is_end[pivot] = True
    nodes = np.flatnonzero(is_end & ~barred)
    nodes = nodes[np.lexsort(some.take(nodes, axis=1))]
    some, every, here = (rows.take(nodes, axis=1) for rows in (some, every, masks))
    opens_group = np.arange(len(nodes) + 1) % GROUP_SIZE == 0
    opens_group[1:-1] |= (some[:, 1:] != some[:, :-1]).any(axis=0)
    opens_group[-1] = True
    bounds = np.flatnonzero(opens_group)
    # Rounded down, and less the slack that a shortest path may have.
    reach = (distance[nodes] - graph.tolerance).astype(np.float64)
    first_steps = beside = np.zeros(len(nodes), np.int64)
    if graph.lengths is not None:
        reach *= 1 - 2.0**-50
    elif not graph.directed:
        first_steps, beside = (bits[nodes] for bits in _first_steps(graph, pivot, dag))
    ends = Ends(nodes, reach, every | here, here & ~every, first_steps, beside)
    return _Side(ends, np.diff(bounds), some.take(bounds[:-1], axis=1))


def _both_sides(inward: _Side, onward: _Side, n: int) -> tuple[Ends, Groups]:
    """In a directed graph, an arm into the pivot pairs with one out of it."""
    # The second half of a landmark's row is for the last nodes.
    last = onward.ends._replace(node=onward.ends.node + n)
    ends = Ends(*(np.hstack(both) for both in zip(inward.ends, last, strict=True)))
    sizes, some = np.append(inward.sizes, onward.sizes), np.hstack([inward.some, onward.some])
    opens = np.arange(len(sizes)) < len(inward.sizes)
    return ends, Groups(np.append(0, np.cumsum(sizes)), some, opens, ~opens)


def _either_side(side: _Side) -> tuple[Ends, Groups]:
    """One arm or the other meets each witness. The rarest of the first word names the fewest."""
    first_word, *_ = side.some
    meets = (first_word & BIT_VALUES[:, None]) != 0
    opens = meets[(meets @ side.sizes).argmin()]
    bounds = np.append(0, np.cumsum(side.sizes))
    return side.ends, Groups(bounds, side.some, opens, np.ones_like(opens))


def possible_ends(
    graph: ArrayGraph, masks: Array, landmarks: Array, refuted: Array, cap: int | None, pivot: int
) -> tuple[Array, Array]:
    """Pairs of ends, such that every minimal covering path through `pivot` has a first one.

    In a directed graph that one is its start.
    """
    inward = _side(graph.reverse, masks, refuted, cap, pivot)
    if graph.directed:
        onward = _side(graph, masks, np.zeros_like(refuted), cap, pivot)
        ends, groups = _both_sides(inward, onward, graph.n)
    else:
        ends, groups = _either_side(inward)
    unknown = np.full((len(landmarks), len(groups.opens)), np.nan, np.float32)
    count = len(landmarks)
    ranked = Landmarks(landmarks, np.arange(count), min(FAVOURITES, count), unknown)
    budget = min(BUDGET * len(graph.indices), MOST_LOOKUPS)
    partner = np.full(len(ends.node), UNPAIRED)
    pair_up(ends, groups, ranked, np.inf if cap is None else float(cap), budget, partner)
    paired = partner != UNPAIRED
    return ends.node[paired], ends.node[partner[paired]] % graph.n
