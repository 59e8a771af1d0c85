"""What a question reads of a NetworkX graph: its weights, and its rules for travel."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import count, repeat
from operator import contains
from typing import Any

import networkx as nx

from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.geometry.coordinates import PLACE_ATTRIBUTES
from nx_mesp.network import callbacks
from nx_mesp.network.adjacency import GraphRows
from nx_mesp.network.avoiding import Avoid
from nx_mesp.network.weights import Weight
from nx_mesp.runtime.messages import warn

NAMES_SHOWN = 12


def edge_list(
    G: nx.Graph,
    weights: Iterable[Weight] = (),
    node_attributes: Iterable[Any] = (),
    avoid: Avoid = None,
    with_angles: bool = False,
    with_stops: bool = False,
) -> EdgeList:
    """Return `G` with columns for these weights and attributes, and for its restrictions.

    `with_angles`, it also has the coordinates and the streets' geometry. `with_stops`, it has what
    says where a bus may stop.
    """
    graph = GraphRows(G)
    weights = list(weights)
    rules: list[Any] = [avoid] if callable(avoid) else list(avoid or ())
    if restrictions.is_stranded(G.graph, G.is_directed()):
        rules.append(restrictions.STRANDS)
    if restrictions.has_rules(G.graph):
        rules += [restrictions.NO_ROUTE, restrictions.NO_WALKING]
        node_attributes = [*node_attributes, restrictions.NO_THROUGH, restrictions.NO_HOMES]
    elif restrictions.has_marks(G.graph):
        rules.append(restrictions.CONNECTOR)
        node_attributes = [*node_attributes, restrictions.ADDED]
    has_turns = with_angles or (restrictions.has_rules(G.graph) and _has_bans(graph))
    if has_turns:
        rules += [restrictions.TURN_NAME, restrictions.BANNED_TURNS]
        node_attributes = [*node_attributes, restrictions.ADDED]
    if with_angles:
        rules.append("geometry")
        present = set().union(*graph.node_records)
        node_attributes = [*node_attributes, *sorted(PLACE_ATTRIBUTES & present)]
    if with_stops:
        present = set().union(*graph.edge_records())
        rules += [name for name in restrictions.ON_STOPPING if name in present]
    wanted = [weight for weight in dict.fromkeys([*weights, *rules]) if weight is not None]
    names = [weight for weight in wanted if not callable(weight)]
    edges = graph.edge_list(names, node_attributes, has_parallels=bool(wanted))
    columns = dict(edges.columns)
    edges = replace(edges, columns=columns)
    for name in names:
        if name in weights and len(edges.tails) and all(one is ABSENT for one in columns[name]):
            _warn_of_unknown_weight(graph, name)
    if callable(avoid):
        columns[avoid] = callbacks.avoided_rows(avoid, graph)
    for weight in wanted:
        if callable(weight) and weight is not avoid:
            classes = None
            if G.is_multigraph():
                classes = callbacks.restriction_classes(edges, avoid) if rules else repeat(None)
                if has_turns:  # each parallel edge may be the only one that a route can take
                    classes = count()
            columns[weight] = callbacks.weights_of_rows(weight, graph, classes)
    return edges


def _has_bans(graph: GraphRows) -> bool:
    return any(map(contains, graph.edge_records(), repeat(restrictions.BANNED_TURNS)))


def _warn_of_unknown_weight(graph: GraphRows, weight: Hashable) -> None:
    names = list(dict.fromkeys(name for record in graph.edge_records() for name in record))
    shown = ", ".join(map(repr, names[:NAMES_SHOWN])) + ", ..." * (len(names) > NAMES_SHOWN)
    there = f"there are: {shown}" if names else "the edges have no attributes"
    warn(f"no edge has the attribute {weight!r}, so each counts as 1 and hops are counted; {there}")
