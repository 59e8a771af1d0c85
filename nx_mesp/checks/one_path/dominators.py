"""Dominators, by Cooper, Harvey and Kennedy's iteration: arcs into one would repeat a node."""

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.core.graph.lengths import Scale
from nx_mesp.runtime.jit import kernel


@kernel
def _meet(tails: Array, heads: Array, idom: Array, meetings: Array) -> bool:
    """Make the place where both ends' chains of dominators meet the head's, if it is earlier.

    Nodes go by their distance in hops. Return whether a dominator has moved.
    """
    has_moved = False
    for arc in range(len(tails)):
        u, v = tails[arc], heads[arc]
        while u != v:
            u, v = (idom[u], v) if u > v else (u, idom[v])
        meetings[arc] = u
        if u < idom[heads[arc]]:
            idom[heads[arc]] = u
            has_moved = True
    return has_moved


def without_returns(n: int, tails: Array, heads: Array, start: int) -> tuple[Array, Array]:
    """Return the arcs that `start` reaches, nearest first, less those into a tail's dominator.

    A node's immediate dominator, `idom`, is the last node that every way to it must pass.
    """
    hops = Arcs(n, tails, heads, np.ones(len(tails), np.int64), Scale(), False).distances([start])
    nodes = np.argsort(hops, kind="stable")
    rank = np.argsort(nodes)
    is_reached = hops[tails] < FAR
    tails, heads = rank[tails[is_reached]], rank[heads[is_reached]]
    order = np.argsort(tails, kind="stable")
    tails, heads = tails[order], heads[order]
    meetings = np.empty(len(tails), np.int64)
    idom = np.arange(n)
    np.minimum.at(idom, heads, tails)
    backward = tails[::-1].copy(), heads[::-1].copy()
    while _meet(tails, heads, idom, meetings):
        _meet(*backward, idom, meetings)
    return nodes[tails[meetings != heads]], nodes[heads[meetings != heads]]
