"""The lengths of a decomposition's entries, which no witness changes.

Nodes go by rank. Arc e of `Elimination.upward`, from u to x, has two *entries*: 2e stands for the
paths from u to x whose inner nodes are eliminated before both, and 2e + 1 for those from x to u.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.runtime.clock import Clock
from nx_mesp.runtime.jit import kernel, signed
from nx_mesp.runtime.limits import check_memory
from nx_mesp.structure.elimination import Elimination

BELOW, ANYWHERE, TIGHT = range(3)
TRIANGLES_PER_CALL = 10_000_000


class Shortcuts(NamedTuple):
    """`apart` is the distance between an entry's ends; unreached if it has no shortest path.

    A row of `arcs` is an entry that is an arc of the graph, and its slack. A row of `triangles` is
    an entry, the two that join to a shortest path of it, the node between them, and their slack.
    """

    upward: ArrayGraph
    apart: Array
    arcs: Array
    triangles: Array


@kernel
def _visit_triangles(
    first: Array,
    upper: Array,
    nodes: Array,
    task: int,
    tolerance: int,
    below: Array,
    apart: Array,
    found: Array,
) -> int:
    """For each of `nodes` u, and each x and y above it, take the way x, u, y and its reverse.

    BELOW offers it to the entry from x to y. ANYWHERE, from the top down, lets paths pass above
    too. TIGHT writes it in `found` if it is a shortest way, and counts those.
    """
    count = 0
    for u in nodes:
        for i in range(signed(first[u]), signed(first[u + 1])):
            across = signed(first[upper[i]])
            for j in range(i + 1, signed(first[u + 1])):
                while upper[across] != upper[j]:
                    across += 1
                for back in range(2):
                    whole = 2 * across + back
                    a, b = (2 * j + 1, 2 * i) if back else (2 * i + 1, 2 * j)
                    if task == BELOW:
                        below[whole] = min(below[whole], below[a] + below[b])
                    elif task == ANYWHERE:
                        apart[b] = min(apart[b], apart[a ^ 1] + apart[whole])
                        apart[a] = min(apart[a], apart[whole] + apart[b ^ 1])
                    elif below[a] + below[b] <= min(apart[whole] + tolerance, UNREACHED_TICKS - 1):
                        if count < len(found):
                            found[count, 0], found[count, 1], found[count, 2] = whole, a, b
                            found[count, 3], found[count, 4] = u, apart[a] + apart[b] - apart[whole]
                        count += 1
    return count


def shortcuts(graph: ArrayGraph, elimination: Elimination, clock: Clock) -> Shortcuts:
    upward, rank, tolerance = elimination.upward, np.argsort(elimination.order), graph.tolerance
    tables = f"its tables for width {elimination.width}"
    check_memory("treewidth", tables, 100 * len(upward.indices))
    tails, heads = rank[graph.tails()], rank[graph.indices]
    pairs = upward.tails().astype(np.int64) << 32 | upward.indices
    entries = np.searchsorted(pairs, np.minimum(tails, heads) << 32 | np.maximum(tails, heads))
    entries = 2 * entries + (tails > heads)
    below = np.full(2 * len(pairs), UNREACHED_TICKS)
    below[entries] = graph.ticks
    work = np.cumsum(upward.degrees() ** 2 + 1)
    cuts = np.searchsorted(work, np.arange(TRIANGLES_PER_CALL, work[-1], TRIANGLES_PER_CALL))
    slices, nothing = np.split(np.arange(graph.n), cuts), np.empty((0, 5), np.int64)

    def visit(nodes: Array, task: int, apart: Array, found: Array = nothing) -> int:
        clock.check()
        rows = (upward.indptr, upward.indices)
        return _visit_triangles(*rows, nodes, task, tolerance, below, apart, found)

    for nodes in slices:
        visit(nodes, BELOW, below)
    apart = below.copy()
    for nodes in slices[::-1]:
        visit(nodes[::-1].copy(), ANYWHERE, apart)
    counts = [visit(nodes, TIGHT, apart) for nodes in slices]
    check_memory("treewidth", tables, 100 * len(upward.indices) + 40 * sum(counts))
    triangles = np.empty((sum(counts), 5), np.int64)
    for nodes, found in zip(slices, np.split(triangles, np.cumsum(counts)), strict=False):
        visit(nodes, TIGHT, apart, found)
    arcs = np.column_stack([entries, graph.ticks - apart[entries]])
    apart[below > apart + tolerance] = UNREACHED_TICKS
    return Shortcuts(upward, apart, arcs[arcs[:, 1] <= tolerance], triangles)
