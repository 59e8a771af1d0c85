"""From a NetworkX graph to an edge list."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import chain, count, repeat
from operator import contains, methodcaller
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, row_starts
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.core.table.undirected import as_asked
from nx_mesp.geometry.coordinates import PLACE_ATTRIBUTES
from nx_mesp.network import callbacks
from nx_mesp.network.adjacency import attribute_of, plain_rows, read_rows
from nx_mesp.network.avoiding import Avoid
from nx_mesp.runtime.messages import warn

Weight = Hashable | Callable[[Any, Any, Any], float | None] | None

NAMES_SHOWN = 12


def check_graph(G: nx.Graph | EdgeList, access: str | None = None) -> None:
    """Raise NetworkX's error for a graph that has no answer, short of testing connectivity."""
    if not isinstance(G, nx.Graph | EdgeList):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    if access not in (None, "either", "to", "from"):
        raise ValueError(f"access must be 'either', 'to' or 'from', not {access!r}")
    if is_directed(G) and access is None:
        raise nx.NetworkXNotImplemented(
            "not implemented for directed graphs without access='either', 'to' or 'from', which "
            "says how nodes reach the path; to ignore direction, pass G.to_undirected()"
        )
    if len(nodes_of(G)) == 0:
        raise nx.NetworkXPointlessConcept("the graph has no nodes; add at least one")


def bare_edges(G: nx.Graph | EdgeList, weight: Weight = None) -> EdgeList:
    """Return the edges of `G` without its restrictions, for the functions
    that ask about its shape.
    """
    G = as_asked(G)
    if isinstance(G, nx.Graph) and G.is_directed():
        raise nx.NetworkXNotImplemented(
            "not implemented for directed graphs; pass G.to_undirected()"
        )
    check_graph(G)
    edges = edge_list(G, [weight])
    switched_off = dict.fromkeys((restrictions.RULES, restrictions.RULES_OF_ADDED), False)
    return replace(edges, graph_attrs={**edges.graph_attrs, **switched_off})


def is_directed(G: nx.Graph | EdgeList) -> bool:
    return G.directed if isinstance(G, EdgeList) else G.is_directed()


def nodes_of(G: nx.Graph | EdgeList) -> Any:
    return G.labels if isinstance(G, EdgeList) else G


def graph_attrs_of(G: nx.Graph | EdgeList) -> Mapping[Any, Any]:
    return G.graph_attrs if isinstance(G, EdgeList) else G.graph


def check_node(G: nx.Graph | EdgeList, node: Hashable, role: str) -> None:
    if node not in G:
        hint = f"; did you mean {str(node)!r}?" if str(node) in G else "; choose one of G.nodes"
        raise nx.NodeNotFound(f"{role} node {node!r} is not in the graph{hint}")


def edge_list(
    G: nx.Graph | EdgeList,
    weights: Iterable[Weight] = (),
    node_attributes: Iterable[Any] = (),
    avoid: Avoid = None,
    with_angles: bool = False,
) -> EdgeList:
    """Return `G` as an edge list, with columns for these weights and attributes,
    and its restrictions. `with_angles`, it also has the coordinates and the streets' geometry.
    """
    if isinstance(G, EdgeList):
        return G
    labels, rows = _adjacency(G)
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
    has_turns = with_angles or (restrictions.has_rules(G.graph) and _has_bans(G, rows))
    if has_turns:
        rules += [restrictions.TURN_NAME, restrictions.BANNED_TURNS]
        node_attributes = [*node_attributes, restrictions.ADDED]
    if with_angles:
        rules.append("geometry")
        present = set().union(*G._node.values())
        node_attributes = [*node_attributes, *sorted(PLACE_ATTRIBUTES & present)]
    wanted = [weight for weight in dict.fromkeys([*weights, *rules]) if weight is not None]
    names = [weight for weight in wanted if not callable(weight)]
    read = read_rows(labels, rows, names, bool(wanted) and G.is_multigraph())
    starts = row_starts(read.degrees)
    heads = read.heads
    tails = np.repeat(np.arange(len(rows), dtype=NODE), np.diff(starts))
    keys: Any = None
    if G.is_multigraph() and wanted:
        tails, heads = (np.repeat(ends, read.sizes) for ends in (tails, heads))
        keys = read.keys
    elif G.is_multigraph():
        keys = _FirstKeys(labels, rows, tails, heads)
    columns = read.values
    for name in names:
        if name in weights and len(heads) and all(value is ABSENT for value in columns[name]):
            _warn_of_unknown_weight(G, name)
    if callable(avoid):
        columns[avoid] = callbacks.avoided_rows(avoid, G, labels, rows)
    node_columns = {
        name: attribute_of([G.nodes[label] for label in labels], name) for name in node_attributes
    }
    simple = starts if len(tails) == starts[-1] else None
    edges = EdgeList(
        labels,
        tails,
        heads,
        G.is_directed(),
        columns,
        node_columns,
        keys,
        graph_attrs=G.graph,
        by_tail=True,
        row_starts=simple,
    )
    for weight in wanted:
        if callable(weight) and weight is not avoid:
            classes = None
            if G.is_multigraph():
                classes = callbacks.restriction_classes(edges, avoid) if rules else repeat(None)
                if has_turns:  # each parallel edge may be the only one that a route can take
                    classes = count()
            columns[weight] = callbacks.weights_of_rows(weight, labels, rows, classes)
    return edges


def _has_bans(G: nx.Graph, rows: list[Any]) -> bool:
    values = methodcaller("values")
    data = chain.from_iterable(map(values, rows))
    if G.is_multigraph():
        data = chain.from_iterable(map(values, data))
    return any(map(contains, data, repeat(restrictions.BANNED_TURNS)))


class _FirstKeys:
    """A column of the first key of each bundle, looked up only for the edges on the path."""

    def __init__(self, labels: list[Hashable], rows: list[Any], tails: Array, heads: Array) -> None:
        self.labels = labels
        self.rows = rows
        self.tails = tails
        self.heads = heads

    def __getitem__(self, row: int) -> Hashable:
        return next(iter(self.rows[self.tails[row]][self.labels[self.heads[row]]]))


def _adjacency(G: nx.Graph) -> tuple[list[Hashable], list[Any]]:
    """Return the nodes and their rows, in an order that does not depend on hashing,
    as a view's does.
    """
    base = G
    while hasattr(base, "_graph"):
        base = base._graph
    if base is G:
        return list(G._adj), list(G._adj.values())
    labels = [node for node in base if node in G]
    rank = {label: index for index, label in enumerate(labels)}
    rows = plain_rows(G, labels)
    return labels, [{v: row[v] for v in sorted(row, key=rank.__getitem__)} for row in rows]


def _warn_of_unknown_weight(G: nx.Graph, weight: Hashable) -> None:
    """Warn that no edge has `weight`, and which attributes the edges do have."""
    names = list(dict.fromkeys(name for *_, data in G.edges(data=True) for name in data))
    shown = ", ".join(map(repr, names[:NAMES_SHOWN]))
    if len(names) > NAMES_SHOWN:
        shown += ", ..."
    there = f"there are: {shown}" if names else "the edges have no attributes"
    warn(f"no edge has the attribute {weight!r}, so each counts as 1 and hops are counted; {there}")
