"""A node that a route may not cross in every way is split: a copy gets some of its arcs.

A genome's segment is its forward strand, and its copy the reverse one. A node with no through
traffic keeps the arcs that enter it, and its copy has those that leave. For people the two are one.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import EdgeList, as_list

# The labels of the source and the target, each None if it is free.
FixedEnds = tuple[Hashable, Hashable]

STRAND_CODES = {"++": 0, "+-": 1, "-+": 2, "--": 3}


class SplitGraph(NamedTuple):
    """The split graph.

    Copies come after the nodes, and `home` has the position of each one's original.

    The first of the `arcs` stand for these `rows`, and the rest join the copies to their originals.
    The arcs `turns` cost a turn. If a route may not start and end at every copy, `start_of` and
    `end_of` have the ones for each node.
    """

    arcs: EdgeList
    home: Array
    rows: Array
    closed_to_route: Array
    closed_to_walkers: Array
    turns: Array
    start_of: Array | None = None
    end_of: Array | None = None

    def ticks(self, of_rows: Array | None, is_route: bool, of_turn: int = 0) -> Array:
        """Return each arc's length for the route or for people, or -1 if it is closed to them."""
        ticks = np.zeros(len(self.closed_to_route), np.int64)
        ticks[: len(self.rows)] = 1 if of_rows is None else of_rows[self.rows]
        ticks[self.turns] += of_turn
        return np.where(self.closed_to_route if is_route else self.closed_to_walkers, -1, ticks)


def split_nodes(edges: EdgeList, ends: FixedEnds) -> SplitGraph | None:
    """Return the split graph, or None if no node needs it. No route passes through a fixed end."""
    is_terminal = restriction_masks.marked(edges, restrictions.NO_THROUGH)
    is_stranded = restrictions.is_stranded(edges.graph_attrs, edges.directed)
    if not (is_stranded or is_terminal.any()):
        return None
    rows, tails, heads = edges.arcs()
    if is_stranded:
        is_split = np.ones(edges.n, np.bool_)
        codes = _strand_codes(edges)
        from_copy = codes >= 2
        to_copy = codes % 2 == 1
        closed_to_route = np.zeros(len(rows), np.bool_)
    else:
        is_split = is_terminal
        closed_to_route = tails == heads
        from_copy = is_terminal[tails]
        to_copy = np.zeros(len(rows), np.bool_)
    pairs = zip(ends, (heads, tails), strict=True)
    fixed = [(edges.position[end], at) for end, at in pairs if end is not None]
    for node, at in fixed:
        closed_to_route |= (at == node) & is_split[node]
    is_split[[node for node, _ in fixed]] = False
    [own] = np.nonzero(is_split)
    copy_of = np.arange(edges.n)
    copy_of[own] = edges.n + np.arange(len(own))
    tails = np.concatenate([np.where(from_copy, copy_of[tails], tails), own, copy_of[own]])
    heads = np.concatenate([np.where(to_copy, copy_of[heads], heads), copy_of[own], own])
    home = np.append(np.arange(edges.n), own)
    arcs = EdgeList(range(len(home)), tails.astype(NODE), heads.astype(NODE), True)
    closed_to_route = np.append(closed_to_route, np.ones(2 * len(own), np.bool_))
    return SplitGraph(
        arcs, home, rows, closed_to_route, np.zeros_like(closed_to_route), np.empty(0, np.int64)
    )


def _strand_codes(edges: EdgeList) -> Array:
    cells = as_list(edges.columns.get(restrictions.STRANDS, [None] * len(edges.tails)))
    codes = np.array([STRAND_CODES.get(str(cell), -1) for cell in cells], np.int64)
    if (codes < 0).any():
        raise ValueError(
            f"the graph is {restrictions.STRANDED}, so arc {edges.name_of(int(codes.argmin()))!r} "
            f"needs {restrictions.STRANDS!r} from among {', '.join(STRAND_CODES)}"
        )
    return codes
