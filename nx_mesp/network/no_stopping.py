"""Keep a line's stops and ends off the nodes at which a bus may not stop.

A route passes such a *barred* node by copies that people cannot reach, so it is near nobody there.
The node itself keeps the walkers, and is off the route.
"""

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.network.node_splitting import SplitGraph


def barred_nodes(edges: EdgeList, is_open: Array) -> Array:
    """Mark the nodes that have open edges, and only such as bar stopping."""
    names = [name for name in restrictions.ON_STOPPING if name in edges.columns]
    is_barred = np.zeros(edges.n, np.bool_)
    if not names:
        return is_barred
    known: dict[str, bool] = {}
    bars = np.zeros(len(edges.tails), np.bool_)
    for row, cells in enumerate(
        zip(*(as_list(edges.columns[name]) for name in names), strict=True)
    ):
        if (key := str(cells)) not in known:  # a cell may be a list
            data = {
                name: cell for name, cell in zip(names, cells, strict=True) if cell is not ABSENT
            }
            known[key] = restrictions.bars_stopping(data)
        bars[row] = known[key]
    for value in (True, False):
        rows = is_open & (bars == value) & (edges.tails != edges.heads)
        is_barred[edges.tails[rows]] = is_barred[edges.heads[rows]] = value
    return is_barred


def with_barred_nodes(edges: EdgeList, split: SplitGraph | None, is_barred: Array) -> SplitGraph:
    """Return the split graph with one more copy of each barred node, which takes its route."""
    if restrictions.is_stranded(edges.graph_attrs, edges.directed):
        raise ValueError(f"a graph with strands can have no edge with {restrictions.NO_STOPPING}")
    split = split or _unsplit(edges)
    size = len(split.home)
    barred = np.flatnonzero(is_barred)
    passed = np.arange(size)
    passed[barred] = size + np.arange(len(barred))
    home = np.append(split.home, barred)
    tails = split.arcs.tails
    heads = split.arcs.heads
    is_link = np.arange(len(tails)) >= len(split.rows)
    # Each arc is there once for the route and once for walkers, and the links stay last.
    is_walked = ~split.closed_to_walkers & ~(is_link & is_barred[home[tails]])
    order = np.concatenate([np.flatnonzero(~split.closed_to_route), np.flatnonzero(is_walked)])
    is_walk = np.arange(len(order)) >= np.count_nonzero(~split.closed_to_route)
    links_last = np.argsort(is_link[order], kind="stable")
    order = order[links_last]
    is_walk = is_walk[links_last]
    ends = (
        np.where(is_walk, own[order], passed[own[order]]).astype(NODE) for own in (tails, heads)
    )
    own_ends = (np.arange(size) if own is None else own for own in (split.start_of, split.end_of))
    start_of, end_of = (np.where(is_barred[home], home, np.append(own, barred)) for own in own_ends)
    return SplitGraph(
        EdgeList(range(len(home)), next(ends), next(ends), True),
        home,
        split.rows[order[~is_link[order]]],
        is_walk,
        ~is_walk,
        np.flatnonzero(np.isin(order, split.turns) & ~is_walk),
        start_of,
        end_of,
    )


def _unsplit(edges: EdgeList) -> SplitGraph:
    rows, tails, heads = edges.arcs()
    arcs = EdgeList(range(edges.n), tails.astype(NODE), heads.astype(NODE), True)
    is_closed = np.zeros(len(rows), np.bool_)
    return SplitGraph(arcs, np.arange(edges.n), rows, is_closed, is_closed, np.empty(0, np.int64))
