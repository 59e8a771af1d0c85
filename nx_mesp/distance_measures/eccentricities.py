"""Every node's eccentricity from few traversals, by lower and upper certificates.

The distances to a few far nodes bound every eccentricity from below, and on real networks soon
meet it. From above, a node's eccentricity is at most an arc's length plus that of the arc's head.
So where the lower bound falls along an arc by the arc's whole length, the tail's bound is exact if
the head's is. The tail is then *supported*, and only the other nodes need a traversal. On a road
network those are the few from which two far corners are about equally far.

The certificates are those of Dragan, Habib and Viennot, "Revisiting Radius, Diameter, and all
Eccentricity Computation in Graphs through Certificates", arXiv:1803.04660. They spread each upper
bound by a traversal. Here it spreads along single arcs, so many nodes can be checked at once.
"""

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, arcs_of
from nx_mesp.distance_measures.traversals import Traversals
from nx_mesp.runtime.jit import kernel, signed

FIRST_BATCH = 8
GROWTH = 4
# The far nodes to begin with.
FIRST_FAR_NODES = 3
# Where nearly each node has a farthest node of its own, as on a cycle, raising the bounds only
# costs. So it is done FREE_RAISES times, and once more for every CHECKS_PER_RAISE nodes checked.
FREE_RAISES = 24
CHECKS_PER_RAISE = 64


@kernel
def _list_unsupported(
    graph: Adjacency, lengths: Array, lower: Array, is_exact: Array, unsupported: Array
) -> int:
    """List the nodes that are neither exact nor supported, and return their count."""
    count = 0
    for tail in range(len(lower)):
        is_supported = is_exact[tail]
        for arc in arcs_of(graph, tail):
            head = signed(graph.heads[arc])
            # The nodes of a cycle of length 0 must not support each other all the way round.
            leads_on = (lengths[arc] > 0) | (head < tail)
            is_supported |= leads_on & (lower[head] + lengths[arc] <= lower[tail])
        unsupported[count] = tail
        count += not is_supported
    return count


def every_eccentricity(traversals: Traversals) -> Array:
    """Return each node's eccentricity. The graph must be strongly connected."""
    graph = traversals.graph
    lower = np.zeros(graph.n, np.int64)
    is_exact = np.zeros(graph.n, np.bool_)
    listed = np.empty(graph.n, np.int64)

    def raise_bounds(node: int) -> None:
        farthest = int(traversals.from_node(node).argmax())
        np.maximum(lower, traversals.to_node(farthest), out=lower)

    traversals.expect(2 * int(graph.n**0.5))
    for _ in range(FIRST_FAR_NODES):
        raise_bounds(int(lower.argmin()))
    batch_size = FIRST_BATCH
    raises_left = float(FREE_RAISES)
    while count := _list_unsupported(graph.rows, graph.ticks, lower, is_exact, listed):
        traversals.expect(count)
        # An even sample finds the far nodes that many others share before those are checked.
        batch = listed[: count : -(-count // batch_size)]
        exact = traversals.eccentricities(batch)
        raises_left += len(batch) / CHECKS_PER_RAISE
        for index in np.argsort(lower[batch] - exact, kind="stable")[: 4 * int(raises_left)]:
            if raises_left >= 1 and lower[batch[index]] < exact[index]:
                raise_bounds(batch[index])
                raises_left -= 1
        lower[batch] = exact
        is_exact[batch] = True
        batch_size *= GROWTH
    return lower
