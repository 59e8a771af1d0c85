"""The whole program: blocks of targets as tasks, and flows unpacked to the graph's own arcs."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.workers import Workers
from nx_mesp.distance_measures.merged_targets.tree import Tree, tree_of
from nx_mesp.distance_measures.merged_targets.walk import (
    ARRIVED,
    REACHED,
    SUM,
    TURNING,
    Walk,
    walk_block,
)
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel
from nx_mesp.structure.cch.customization import Triangles
from nx_mesp.structure.cch.hierarchy import Hierarchy

# The entries of a stack of rows: a block's targets and their ancestors, times the tree's height.
# Larger blocks merge more and walk the tree less often.
MOST_ENTRIES = 12_000_000
MOST_TARGETS = 8192
# From this many targets there are at least two blocks, for two threads.
TARGETS_FOR_TWO = 4096
# In a deeper tree, too few targets fit beside their ancestors.
MOST_HEIGHT = 3000


class Flows(NamedTuple):
    """The flow `through` each node, without what begins or ends there, and that `of_arc`."""

    through: Array
    of_arc: Array


def _walked(walk: Walk, workers: Workers, budget: Budget) -> tuple[Array, Array]:
    """Return the two figures of each node, and the flows of the arcs up, for all targets."""
    tree = walk.tree
    n = len(tree.parent)
    targets = np.flatnonzero(walk.received)
    size = min(MOST_TARGETS, MOST_ENTRIES // tree.height - tree.height)
    count = -(-len(targets) // size)
    count += count % 2 * (len(targets) >= TARGETS_FOR_TWO)
    blocks = np.array_split(targets, count)
    result = workers.add_up(walk_block, [workers.broadcast(walk)], blocks, budget)
    return result[: 2 * n].reshape(2, n), result[2 * n : -1]


def sums_of_distances(
    hierarchy: Hierarchy, sources: Array, workers: Workers, budget: Budget
) -> tuple[Array, Array] | None:
    """Return each source's sum of ticks and count of nodes reached, unless the tree is too deep."""
    tree = tree_of(hierarchy, 0)
    if tree.height > MOST_HEIGHT:
        return None
    n = len(tree.parent)
    ranks = hierarchy.rank[sources]
    sent = np.bincount(ranks, minlength=n).astype(float)
    of_node, _ = _walked(Walk(tree, sent, np.ones(n), False, budget.feels_signals), workers, budget)
    return of_node[SUM, ranks], of_node[REACHED, ranks].astype(np.int64)


@kernel
def _count_paths(triangles: Triangles, counts: Array) -> None:
    for at in range(len(triangles.whole)):
        counts[triangles.whole[at]] += counts[triangles.into[at]] * counts[triangles.out_of[at]]


@kernel
def _unpack(triangles: Triangles, counts: Array, flows: Array, through: Array) -> None:
    """Divide each CCH arc's flow among its triangles, from the top down."""
    for at in range(len(triangles.whole) - 1, -1, -1):
        whole = triangles.whole[at]
        into = triangles.into[at]
        out_of = triangles.out_of[at]
        flow = flows[whole] * (counts[into] * counts[out_of] / counts[whole])
        flows[into] += flow
        flows[out_of] += flow
        through[triangles.middle[at]] += flow


def flows_between(
    hierarchy: Hierarchy, sent: Array, received: Array, workers: Workers, budget: Budget
) -> Flows | None:
    """Return the flows if u sends `sent[u] * received[v]` to v, unless the tree is too deep."""
    graph = workers.graph
    metric = hierarchy.metric
    assert metric is not None
    counts = metric.of_cch_arcs(np.ones(len(graph.indices)))
    _count_paths(metric.triangles, counts)
    tree = tree_of(hierarchy, graph.tolerance, counts)
    if tree.height > MOST_HEIGHT:
        return None

    def flows_up(tree: Tree, sent: Array, received: Array) -> tuple[Array, Array]:
        by_rank = sent[hierarchy.order], received[hierarchy.order]
        return _walked(Walk(tree, *by_rank, True, budget.feels_signals), workers, budget)

    # The flows down are those up of the reversed graph, with sources and targets exchanged.
    of_node, of_arcs_up = reverse_of_node, of_arcs_down = flows_up(tree, sent, received)
    if graph.directed or not np.array_equal(sent, received):
        reverse = tree_of(hierarchy, graph.tolerance, counts, is_reversed=True)
        reverse_of_node, of_arcs_down = flows_up(reverse, received, sent)
    # The flow that turns at a node arrives there in both directions.
    through = of_node[ARRIVED] + reverse_of_node[ARRIVED] - of_node[TURNING]
    flows = np.zeros(len(counts))
    flows[hierarchy.sweep.up.cch_arc] = of_arcs_up
    flows[hierarchy.sweep.down.cch_arc] = of_arcs_down
    _unpack(metric.triangles, counts, flows, through)
    of_arc = np.zeros(len(graph.indices))
    of_arc[metric.own_arcs] = flows[metric.arcs] / counts[metric.arcs]
    return Flows(through[hierarchy.rank], of_arc)
