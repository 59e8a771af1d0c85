"""From a NetworkX graph to an edge list."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.edges import ABSENT, HIDDEN, EdgeList
from nx_mesp.core.graph import NODE, Array

Weight = Hashable | Callable[[Any, Any, Any], float | None] | None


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


def check_undirected(G: nx.Graph | EdgeList) -> None:
    """For the functions that have no `access`."""
    if isinstance(G, nx.Graph) and G.is_directed():
        raise nx.NetworkXNotImplemented(
            "not implemented for directed graphs; pass G.to_undirected()"
        )


def is_directed(G: nx.Graph | EdgeList) -> bool:
    return G.directed if isinstance(G, EdgeList) else G.is_directed()


def nodes_of(G: nx.Graph | EdgeList) -> Any:
    return G.labels if isinstance(G, EdgeList) else G


def check_node(G: nx.Graph | EdgeList, node: Hashable, role: str) -> None:
    if node not in G:
        hint = f"; did you mean {str(node)!r}?" if str(node) in G else "; choose one of G.nodes"
        raise nx.NodeNotFound(f"{role} node {node!r} is not in the graph{hint}")


def edge_list(
    G: nx.Graph | EdgeList, weights: Iterable[Weight] = (), node_attributes: Iterable[Any] = ()
) -> EdgeList:
    """`G`, with a column for each of these weights and node attributes."""
    if isinstance(G, EdgeList):
        return G
    labels, rows = _adjacency(G)
    degrees = np.fromiter(map(len, rows), np.int64, len(rows))
    tails = np.repeat(np.arange(len(rows), dtype=NODE), degrees)
    heads, keys, data = _positions(labels, rows, len(tails)), None, []
    wanted = [weight for weight in dict.fromkeys(weights) if weight is not None]
    if wanted or G.is_multigraph():
        data = _values(rows)
    bundles = data
    if G.is_multigraph():
        sizes = np.fromiter(map(len, bundles), np.int64, len(bundles))
        tails, heads = np.repeat(tails, sizes), np.repeat(heads, sizes)
        keys, data = list(chain.from_iterable(bundles)), _values(bundles) if wanted else []
    columns = {
        weight: _called(weight, labels, rows, G.is_multigraph())
        if callable(weight)
        else _attribute(data, weight)
        for weight in wanted
    }
    node_columns = {
        name: _attribute([G.nodes[label] for label in labels], name) for name in node_attributes
    }
    return EdgeList(
        labels, tails, heads, G.is_directed(), columns, node_columns, keys, {}, G.graph, True
    )


def _adjacency(G: nx.Graph) -> tuple[list[Hashable], list[Any]]:
    """The nodes and their rows, in an order that does not depend on hashing, as a view's does."""
    base = G
    while hasattr(base, "_graph"):
        base = base._graph
    if base is G:
        return list(G._adj), list(G._adj.values())
    labels = [node for node in base if node in G]
    rank = {label: index for index, label in enumerate(labels)}
    rows = (G.adj[label] for label in labels)
    return labels, [{v: row[v] for v in sorted(row, key=rank.__getitem__)} for row in rows]


def _positions(labels: list[Any], rows: list[Any], count: int) -> Array:
    neighbours, n = chain.from_iterable(rows), len(rows)
    if set(map(type, labels)) == {int}:
        with suppress(OverflowError, TypeError):
            own = np.fromiter(labels, np.int64, n)
            if own.min() >= 0 and own.max() < 8 * n + 1000:
                # Small integers index a table, which is much quicker than hashing each one.
                table = np.empty(own.max() + 1, NODE)
                table[own] = np.arange(n, dtype=NODE)
                return table[np.fromiter(neighbours, np.int64, count)]
        neighbours = chain.from_iterable(rows)
    return np.fromiter(map(dict(zip(labels, range(n), strict=True)).get, neighbours), NODE, count)


def _values(mappings: list[Any]) -> list[Any]:
    try:
        return list(chain.from_iterable(map(dict.values, mappings)))
    except TypeError:  # a view's rows are no dictionaries
        return [value for mapping in mappings for value in mapping.values()]


def _attribute(data: list[Any], name: Any) -> list[Any]:
    if set(map(type, data[:1])) == {dict}:
        with suppress(KeyError):
            return list(map(itemgetter(name), data))
    return [holder.get(name, ABSENT) for holder in data]


def _called(
    weight: Callable[..., Any], labels: list[Hashable], rows: list[Any], is_multigraph: bool
) -> list[Any]:
    """As in NetworkX, the function sees all parallel edges at once. One of them gets its value."""
    values: list[Any] = []
    for u, row in zip(labels, rows, strict=True):
        for v, data in row.items():
            value = weight(u, v, data)
            if is_multigraph and len(data) > 1:
                chosen = _key_with(value, lambda one: weight(u, v, one), data)  # noqa: B023
                values += (value if key == chosen else None for key in data)
            else:
                values.append(value)
    return [HIDDEN if value is None else value for value in values]


def _key_with(value: Any, weight: Callable[[Any], Any], bundle: Any) -> Hashable:
    for key in bundle:
        with suppress(Exception):  # the function may count on keys that this bundle lacks
            if weight({key: bundle[key]}) == value:
                return key
    return next(iter(bundle))
