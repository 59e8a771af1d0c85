"""Graphs whose direction counts only for a question that has an `access`.

A water model, a genome graph and a walking network are undirected for most purposes, though a
pump, a strand or an escalator gives them a direction.
"""

import math
from collections.abc import Hashable
from typing import Any, TypeVar

import networkx as nx

from nx_mesp.core.table import restrictions

Graph = TypeVar("Graph")

# The graph's attribute that says so.
OPTIONAL_DIRECTION = "optional_direction"
# Where such a graph has parallel edges: the key of the edge that an arc is a direction of.
UNDIRECTED_KEY = "undirected_key"


def has_optional_direction(G: object) -> bool:
    return isinstance(G, nx.DiGraph) and G.graph.get(OPTIONAL_DIRECTION) in restrictions.SET


def undirected_unless_access(G: Graph, access: str | None = None) -> Graph | nx.Graph:
    """Return `G`, or an undirected copy if its direction is optional and there is no `access`."""
    if access is not None or not has_optional_direction(G):
        return G
    assert isinstance(G, nx.DiGraph)
    arcs = list(G.edges(data=True))
    has_keys = any(UNDIRECTED_KEY in data for *_, data in arcs)
    undirected = nx.MultiGraph() if has_keys else nx.Graph()
    undirected.graph.update(G.graph)
    undirected.add_nodes_from(G.nodes(data=True))
    if has_keys:
        undirected.add_edges_from((u, v, _key_of(data), data) for u, v, data in arcs)
    else:
        undirected.add_edges_from(arcs)
    if restrictions.is_stranded(G.graph, directed=True):
        nx.set_edge_attributes(undirected, _link_lengths(arcs), "length")
    return undirected


def _key_of(data: dict[Any, Any]) -> int:
    return int(data.get(UNDIRECTED_KEY, 0))  # GraphML may have made text of it


def _link_lengths(arcs: list[tuple[Any, Any, Any]]) -> dict[tuple[Hashable, Hashable], float]:
    """Return for each two segments the least mean of a link's two arcs."""
    lengths = {
        (u, v, data.get(restrictions.STRANDS, "")): data["length"]
        for u, v, data in arcs
        if "length" in data
    }
    least: dict[tuple[Hashable, Hashable], float] = {}
    for (u, v, strands), length in lengths.items():
        back = lengths.get((v, u, strands[::-1].translate(restrictions.OTHER_STRAND)), length)
        least[u, v] = min((length + back) / 2, least.get((u, v), math.inf))
    return least
