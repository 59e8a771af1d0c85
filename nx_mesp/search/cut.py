"""A smallest set of nodes that meets every path between two node sets (Menger's theorem)."""

import numpy as np

from nx_mesp.core.graph import Array, ArrayGraph, row_starts
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.jit import kernel, signed

UNUSED = -1
FIRST = -2


@kernel
def _augment(
    indptr: Array,
    indices: Array,
    roots: Array,
    is_source: Array,
    is_sink: Array,
    before: Array,
    parent: Array,
    tree: Array,
    queue: Array,
    served: Array,
) -> int:
    """Grow a search tree from each root, add a disjoint path in each that can, and count them.

    Node v is split into the states 2v (entering) and 2v + 1 (leaving). `before[v]` is v's
    predecessor on its path. `parent` begins as -1, and stays so for the states not reached.
    """
    done, reached, added = 0, 0, 0
    for root in range(len(roots)):
        state = 2 * roots[root]
        parent[state], tree[state], queue[reached] = state, root, state
        reached += 1
    while done < reached:
        state = signed(queue[done])
        done += 1
        v = state >> 1
        if served[tree[state]]:
            continue
        if state & 1 and is_sink[v]:
            served[tree[state]] = True
            added += 1
            while parent[state] != state:
                if not state & 1:
                    u = parent[state] >> 1
                    before[state >> 1] = UNUSED if u == state >> 1 else u
                state = signed(parent[state])
            before[state >> 1] = FIRST
            continue
        step = -1
        if state & 1:
            for arc in range(indptr[v], indptr[v + 1]):
                entry = 2 * signed(indices[arc])
                if parent[entry] < 0 and not is_source[indices[arc]]:
                    parent[entry], tree[entry], queue[reached] = state, tree[state], entry
                    reached += 1
            if before[v] != UNUSED:
                step = state - 1
        elif before[v] == UNUSED:
            step = state + 1
        elif before[v] != FIRST:
            step = 2 * before[v] + 1
        if step >= 0 and parent[step] < 0:
            parent[step], tree[step], queue[reached] = state, tree[state], step
            reached += 1
    return added


def minimum_cut(
    graph: ArrayGraph, is_source: Array, is_sink: Array, limit: int, clock: Clock
) -> tuple[Array | None, int]:
    """The cut, or None if it has more than `limit` nodes, and the traversals that it took.

    The cut may use nodes of both sets.
    """
    inside = np.flatnonzero(is_source)
    arcs, offsets = graph.arcs_from(inside)
    leads_out = np.diff(row_starts(~is_source[graph.indices[arcs]])[offsets]) > 0
    roots, before = inside[leads_out | is_sink[inside]], np.full(graph.n, UNUSED, np.int32)
    parent, tree, queue = np.empty((3, 2 * graph.n), np.int32)
    paths, rounds, added = 0, 0, 1
    while added:
        clock.spend(2)
        parent.fill(-1)
        buffers = (before, parent, tree, queue, np.zeros(len(roots), np.bool_))
        added = _augment(graph.indptr, graph.indices, roots, is_source, is_sink, *buffers)
        paths, rounds = paths + added, rounds + 1
        if paths > limit:
            return None, rounds
    return np.flatnonzero((parent[::2] >= 0) & (parent[1::2] < 0)), rounds
