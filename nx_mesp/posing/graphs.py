"""From a NetworkX graph to an edge list."""

import struct
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.edges import ABSENT, HIDDEN, EdgeList
from nx_mesp.core.graph import NODE, Array, row_starts

Weight = Hashable | Callable[[Any, Any, Any], float | None] | None

# So many fit the processor's cache.
PACKED_AT_ONCE = 8192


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
    degrees = _integers(map(len, rows), len(rows))
    tails, starts = np.repeat(np.arange(len(rows), dtype=NODE), degrees), row_starts(degrees)
    heads, data = _positions(labels, rows, len(tails)), []
    wanted = [weight for weight in dict.fromkeys(weights) if weight is not None]
    keys: Any = _FirstKeys(labels, rows, tails, heads) if G.is_multigraph() else None
    if wanted:
        data = _values(rows)
    if wanted and G.is_multigraph():
        sizes = _integers(map(len, data), len(data))
        tails, heads = np.repeat(tails, sizes), np.repeat(heads, sizes)
        keys, data = list(chain.from_iterable(data)), _values(data)
    columns = {
        weight: _called(weight, labels, rows, G.is_multigraph())
        if callable(weight)
        else _attribute(data, weight)
        for weight in wanted
    }
    node_columns = {
        name: _attribute([G.nodes[label] for label in labels], name) for name in node_attributes
    }
    simple = starts if len(tails) == starts[-1] else None
    return EdgeList(
        labels,
        tails,
        heads,
        G.is_directed(),
        columns,
        node_columns,
        keys,
        {},
        G.graph,
        True,
        simple,
    )


class _FirstKeys:
    """Without weights any parallel edge will do, and only those on the path are looked up."""

    def __init__(self, labels: list[Hashable], rows: list[Any], tails: Array, heads: Array) -> None:
        self.labels, self.rows, self.tails, self.heads = labels, rows, tails, heads

    def __getitem__(self, row: int) -> Hashable:
        return next(iter(self.rows[self.tails[row]][self.labels[self.heads[row]]]))


def _integers(values: Iterable[int], count: int) -> Array:
    """`struct` unboxes integers a third quicker than `np.fromiter`, and refuses anything else."""
    if count > PACKED_AT_ONCE:
        values = iter(values)
        sizes = np.diff([*range(0, count, PACKED_AT_ONCE), count]).tolist()
        return np.concatenate([_integers(islice(values, size), size) for size in sizes])
    return np.frombuffer(struct.pack(f"{count}I", *values), NODE)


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
    n = len(rows)
    # Small integers index a table, which is much quicker than hashing each one.
    with suppress(struct.error, TypeError):
        own = _integers(labels, n)
        if own.max() < 8 * n + 1000 and set(map(type, labels)) == {int}:
            table = np.empty(int(own.max()) + 1, NODE)
            table[own] = np.arange(n, dtype=NODE)
            return table.take(_integers(chain.from_iterable(rows), count))
    position = dict(zip(labels, range(n), strict=True))
    return _integers(map(position.__getitem__, chain.from_iterable(rows)), count).copy()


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
