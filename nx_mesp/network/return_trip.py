"""The return trip: the way back from a line's last node to its first."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import HIDDEN, EdgeList
from nx_mesp.geometry.junctions import OWN_CLOSURES
from nx_mesp.network.avoiding import Avoid, closed_to_route
from nx_mesp.network.node_splitting import SplitGraph
from nx_mesp.network.turns import Turning, split_at_turns
from nx_mesp.network.weights import Weight


def returnable(edges: EdgeList, avoid: Avoid, weight: Weight = None) -> EdgeList:
    """Return `edges` with the arcs closed after which a vehicle could not get back.

    A shortest path within a strong component stays in it, so no line with a way back is lost.
    """
    if not edges.directed:
        return edges
    is_open = ~closed_to_route(edges, avoid)
    is_terminal = restriction_masks.marked(edges, restrictions.NO_THROUGH)
    if callable(weight):
        is_open &= np.array([value is not HIDDEN for value in edges.columns[weight]], np.bool_)
    is_through = is_open & ~(is_terminal[edges.tails] | is_terminal[edges.heads])
    part = _parts(edges, is_through)
    # A node with no through traffic is a part of its own, and needs an arc back to the same part.
    tails, heads = part[edges.tails], part[edges.heads]
    has_arc_back = np.isin(heads << 32 | tails, (tails << 32 | heads)[is_open])
    leads_back = is_open & np.where(is_through, tails == heads, has_arc_back)
    if (leads_back == is_open).all():
        return edges
    edges = restriction_masks.with_rules_on(edges)
    return replace(
        edges,
        columns={
            **edges.columns,
            restrictions.NO_ROUTE: ~leads_back,
            OWN_CLOSURES: restriction_masks.marked(edges, restrictions.NO_ROUTE),
        },
    )


def _parts(edges: EdgeList, is_open: Array) -> Array:
    """Return a number for each node, such that a route leads between any two of one number.

    Those are the strong components. Bans can break one up. Then the nodes with routes to and from
    its largest circuit stay together, and the rest are divided in the same way.
    """
    part = _graph(edges, is_open).components().astype(np.int64)
    is_inner = is_open & (part[edges.tails] == part[edges.heads])
    split = split_at_turns(edges, is_inner, Turning()) if is_inner.any() else None
    if split is None:
        return part
    graph = _graph(split.arcs, ~split.closed_to_route)
    circuits = _largest_circuits(split, graph, part)
    if not len(circuits):
        return np.arange(edges.n)
    assert split.end_of is not None
    is_kept = distances(graph, circuits)[split.end_of[: edges.n]] < graph.unreached
    is_kept &= distances(graph.reverse, circuits)[: edges.n] < graph.unreached
    rest = _parts(edges, is_inner & ~is_kept[edges.tails] & ~is_kept[edges.heads])
    return np.where(is_kept, part, edges.n + rest)


def _largest_circuits(split: SplitGraph, graph: ArrayGraph, part: Array) -> Array:
    """Return the nodes of the split graph's strong component with the most streets, in each part.

    Among equals, that with the first street wins.
    """
    circuit = graph.components()
    tails = graph.tails()
    is_inner = circuit[tails] == circuit[graph.indices]
    is_inner &= split.home[tails] != split.home[graph.indices]
    streets = split.home[tails].astype(np.int64) << 32 | split.home[graph.indices]
    streets, of_street = np.unique(streets[is_inner], return_inverse=True)
    pairs = np.unique(circuit[tails[is_inner]].astype(np.int64) << 32 | of_street)
    circuits, first, sizes = np.unique(pairs >> 32, return_index=True, return_counts=True)
    first_street = streets[pairs[first] & 0xFFFFFFFF]
    order = np.lexsort((first_street, -sizes))
    winners = np.unique(part[first_street[order] >> 32], return_index=True)[1]
    return np.flatnonzero(np.isin(circuit, circuits[order[winners]]))


def have_return_trips(
    edges: EdgeList, avoid: Avoid, paths: Sequence[Sequence[Hashable]]
) -> list[bool]:
    """Return for each path whether a route leads from its last node to its first."""
    if not edges.directed:
        return [True] * len(paths)
    is_open = ~closed_to_route(edges, avoid)
    trips = [(edges.position[path[-1]], edges.position[path[0]]) for path in paths]
    if (split := split_at_turns(edges, is_open, Turning())) is not None:
        assert split.end_of is not None
        graph = _graph(split.arcs, ~split.closed_to_route)
        return [_leads(graph, start, split.end_of[end]) for start, end in trips]
    passes_on = ~restriction_masks.marked(edges, restrictions.NO_THROUGH)[edges.tails]
    return [
        _leads(_graph(edges, is_open & (passes_on | (edges.tails == start))), start, end)
        for start, end in trips
    ]


def _leads(graph: ArrayGraph, start: int, end: int) -> bool:
    return bool(distances(graph, [start])[end] < graph.unreached)


def _graph(edges: EdgeList, rows: Array) -> ArrayGraph:
    return ArrayGraph.from_arcs(edges.n, edges.tails[rows], edges.heads[rows], directed=True)
