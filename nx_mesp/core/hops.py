"""Breadth-first search, a level at a time.

A missed branch costs as much as several arcs. So these loops write what they may not need and
count only what they keep, and a level's arcs are listed in one loop and followed in another.
"""

from typing import NamedTuple

from nx_mesp.core.graph import UNREACHED, Adjacency, Array
from nx_mesp.runtime.jit import ONE, ZERO, kernel, narrow, step, unsigned

# Few nodes have more arcs than this. A list of arcs needs this much room to spare.
BLOCK = 4


class Visit(NamedTuple):
    """Each node's `distance`, and the nodes in the `order` in which they were reached."""

    distance: Array
    order: Array


@step
def unvisit(distance: Array, unreached: int) -> None:
    for v in range(len(distance)):
        distance[v] = unreached


@step
def reach(visit: Visit, reached: int, node: int, hops: int) -> int:
    """Put `node` after the first `reached` in the order if it is new. Return their new count."""
    old = visit.distance[node]
    visit.order[reached] = node
    visit.distance[node] = min(old, hops)
    return reached + unsigned(old > hops)


@step
def list_arcs(graph: Adjacency, node: int, tails: Array, heads: Array, listed: int) -> int:
    """Put the arcs of `node` after the first `listed`, and return their new count."""
    first = unsigned(graph.first[node])
    count, copied = unsigned(graph.first[unsigned(node) + ONE]) - first, ZERO
    if first + unsigned(BLOCK) <= unsigned(len(graph.heads)):
        copied = unsigned(BLOCK)
        for arc in range(copied):
            tails[listed + arc], heads[listed + arc] = node, graph.heads[first + arc]
    while copied < count:
        tails[listed + copied], heads[listed + copied] = node, graph.heads[first + copied]
        copied += ONE
    return listed + count


@kernel
def breadth_first(
    graph: Adjacency,
    sources: Array,
    radius: int,
    visit: Visit,
    tails: Array,
    heads: Array,
    keeps: bool,
) -> tuple[int, int]:
    """Return how many nodes are within `radius`, and how many arcs are kept.

    If it `keeps` any, they are those that lead one hop further, in the order of their tails.
    """
    unvisit(visit.distance, UNREACHED)
    reached = done = kept = ZERO
    hops = narrow(0)
    for v in sources:
        reached = reach(visit, reached, v, hops)
    while done < reached and hops < radius:
        hops, listed = narrow(hops + 1), kept
        while done < reached:
            listed = list_arcs(graph, visit.order[done], tails, heads, listed)
            done += ONE
        for arc in range(kept, listed):
            v = heads[arc]
            if keeps:
                tails[kept], heads[kept] = tails[arc], v
                kept += unsigned(visit.distance[v] >= hops)
            reached = reach(visit, reached, v, hops)
    return reached, kept
