"""A call's `rules`, put to the graph that it reads and to its route graph."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList, as_list
from nx_mesp.io.build import to_networkx
from nx_mesp.network.bans import has_bans
from nx_mesp.network.network import Network
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.user_rules.rulebook import Rulebook


def rulebook_for(
    text: str, network: Network, route: RouteGraph, has_turn_cost: bool, is_backward: bool
) -> Rulebook:
    """Return the checked rules. The route graph must have no contracted node."""
    G = to_networkx(network.graph) if isinstance(network.graph, EdgeList) else network.graph
    edges = route.edges
    # With turns or strands, a route may have to take a longer one of parallel edges.
    takes_any = has_turn_cost or has_bans(edges)
    takes_any |= restrictions.is_stranded(edges.graph_attrs, edges.directed)
    taken = {} if takes_any or not G.is_multigraph() else _shortest_keys(route)

    def parallels(u: Hashable, v: Hashable) -> Iterable[Mapping[Any, Any]]:
        bundle = G._adj[u][v]
        if edges.keys is None:
            return [next(iter(bundle.values()))]
        return [bundle[taken[u, v]]] if (u, v) in taken else bundle.values()

    with Rulebook(text, G, parallels, route.naming(is_backward)) as rules:
        rules.check_safety()
    return rules


def _shortest_keys(route: RouteGraph) -> dict[tuple[Hashable, Hashable], Hashable]:
    """Return the key of the edge that a step takes, for each two nodes that an open edge joins."""
    edges = route.edges
    if edges.keys is None:
        return {}
    keys = as_list(edges.keys)
    ticks = np.ones(len(keys)) if route.lengths.ticks is None else route.lengths.ticks
    taken = {}
    for row in np.argsort(ticks, kind="stable")[::-1].tolist():
        if ticks[row] >= 0:
            u, v = edges.name_of(row)
            taken[u, v] = keys[row]
            if not edges.directed:
                taken[v, u] = keys[row]
    return taken
