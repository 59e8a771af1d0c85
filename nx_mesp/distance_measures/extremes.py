"""The radius and the centre, and the diameter and the periphery, by bounding eccentricities.

A traversal from one node bounds every node's eccentricity by the triangle inequality, and a node
whose bounds show that it is no extreme is dropped. Where that drops few, as on a cycle, the rest
get a traversal each. The graph must be strongly connected.

Takes and Kosters, "Determining the Diameter of Small World Networks", CIKM 2011, which NetworkX's
`usebounds` follows for undirected graphs.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.distance_measures.traversals import Traversals

# The cost of one step of bounding, in traversals in lanes or bits.
TRAVERSALS_PER_STEP = 64
# Until there have been this many steps, that price is not reached: a hierarchy is yet to be built.
STEPS_FOR_LANES = 32
# The earlier steps whose distances are kept, as they drop more nodes once others are gone.
KEPT_STEPS = 6


class Extreme(NamedTuple):
    """The least or the greatest `eccentricity`, and the `nodes` that tie with it, in order."""

    eccentricity: int
    nodes: Array


def _are_few(candidates: Array, steps: int) -> bool:
    """Return whether a traversal for each candidate costs no more than the steps so far did."""
    return steps >= STEPS_FOR_LANES and len(candidates) <= steps * TRAVERSALS_PER_STEP


def centre(traversals: Traversals, tolerance: int | None) -> Extreme:
    """Return the radius, and the nodes within `tolerance` of it. With None, some may be missing."""
    graph = traversals.graph
    slack = -1 if tolerance is None else tolerance
    lower = np.zeros(graph.n, np.int64)
    is_exact = np.zeros(graph.n, np.bool_)
    candidates = np.arange(graph.n)
    radius = graph.unreached
    steps = 0
    while len(candidates) and not _are_few(candidates, steps):
        node = candidates[lower[candidates].argmin()]
        outward = traversals.from_node(node)
        farthest = int(outward.argmax())
        eccentricity = int(outward[farthest])
        if lower[node] < eccentricity:
            np.maximum(lower, traversals.to_node(farthest), out=lower)
        is_exact[node] = True
        radius = min(radius, eccentricity)
        candidates = candidates[(lower[candidates] <= radius + slack) & (candidates != node)]
        steps += 1
    lower[candidates] = traversals.eccentricities(candidates)
    is_exact[candidates] = True
    radius = int(lower[is_exact].min())
    return Extreme(radius, np.flatnonzero(is_exact & (lower <= radius + max(slack, 0))))


def periphery(traversals: Traversals, tolerance: int | None) -> Extreme:
    """Return the diameter, and the nodes within `tolerance` of it. With None, some may be missing.

    Each pair of nodes that is far enough apart either shows in `lower`, or has its start among
    `starts` and its end among `ends`. A start is dropped if the way through a traversed node is
    too short to every end that is left, and an end likewise.
    """
    graph = traversals.graph
    slack = -1 if tolerance is None else tolerance
    lower = np.zeros(graph.n, np.int64)
    starts = ends = np.arange(graph.n)
    is_traversed = np.zeros(graph.n, np.bool_)
    # For some traversed nodes, the distances from the starts and those to the ends.
    kept: deque[tuple[Array, Array]] = deque(maxlen=KEPT_STEPS)
    node = 0
    steps = 0
    while len(starts) and len(ends) and not _are_few(starts, steps):
        outward, inward = traversals.both_ways(node)
        np.maximum(lower, inward, out=lower)
        lower[node] = outward.max()
        is_traversed[node] = True
        kept.append((inward[starts].astype(np.int64), outward[ends].astype(np.int64)))
        far_enough = int(lower.max()) - slack
        is_start = starts != node
        is_end = ends != node
        for from_starts, to_ends in kept:
            is_start &= from_starts >= far_enough - to_ends.max(initial=0, where=is_end)
            is_end &= to_ends >= far_enough - from_starts.max(initial=0, where=is_start)
        starts = starts[is_start]
        ends = ends[is_end]
        kept = deque(((before[is_start], after[is_end]) for before, after in kept), KEPT_STEPS)
        steps += 1
        if len(starts) and len(ends):
            node = _next_node(steps, lower, is_traversed, starts, ends, kept)
    if len(ends):
        lower[starts] = traversals.eccentricities(starts)
    diameter = int(lower.max())
    return Extreme(diameter, np.flatnonzero(lower >= diameter - max(slack, 0)))


def _next_node(
    steps: int,
    lower: Array,
    is_traversed: Array,
    starts: Array,
    ends: Array,
    kept: deque[tuple[Array, Array]],
) -> int:
    """Return in turn a start and an end that may be far out, and a node that may be central."""
    if steps % 3 == 1:
        upper = np.min([before + after.max() for before, after in kept], axis=0)
        return int(starts[upper.argmax()])
    if steps % 3 == 2:
        upper = np.min([after + before.max() for before, after in kept], axis=0)
        return int(ends[upper.argmax()])
    return int(np.where(is_traversed, lower.max() + 1, lower).argmin())
