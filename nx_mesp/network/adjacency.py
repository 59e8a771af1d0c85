"""The one reader of NetworkX graphs, which turns their dictionaries into arrays, quickly."""

import struct
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, row_starts
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, as_list
from nx_mesp.network.frozen import FrozenDict

# Fetching a graph's objects from memory costs more than reading them. So all that is wanted of this
# many nodes' rows is read while they are in the processor's cache.
ROWS_AT_ONCE = 512
ROWS_WITHOUT_DATA = 2048
PACKED_AT_ONCE = 8192
# The attribute in which a prepared copy of a view keeps the view's `stable_order`.
STABLE_ORDER = "_mesp_order"


class _Piece(NamedTuple):
    """Some nodes' rows. The `sizes` are those of their `bundles` of parallel edges."""

    degrees: Array
    heads: Array
    sizes: Array
    bundles: list[Any]
    values: dict[Any, Column]


class GraphRows:
    """The nodes of a NetworkX graph as `labels`, and the row of each in its adjacency.

    A view's order may depend on hashing. Unless it is wanted `in_own_order`, it is read in the
    order of the graph beneath it.
    """

    def __init__(self, G: nx.Graph, in_own_order: bool = False) -> None:
        self.G = G
        order = None if in_own_order else stable_order(G)
        self.labels = list(G._adj) if order is None else order
        self.rows: list[Any]
        if not hasattr(G, "_graph") and order is None:
            self.rows = list(G._adj.values())
            return
        # The length of a view's row can be wrong, so each becomes a dictionary.
        rank = {label: index for index, label in enumerate(self.labels)}
        arranged: Any = list if order is None else partial(sorted, key=rank.__getitem__)
        rows = map(G._adj.__getitem__, self.labels)
        if G.is_multigraph():
            self.rows = [{v: dict(row[v].items()) for v in arranged(iter(row))} for row in rows]
        else:
            self.rows = [{v: row[v] for v in arranged(iter(row))} for row in rows]

    def edge_list(
        self, names: Sequence[Any] = (), node_names: Iterable[Any] = (), has_parallels: bool = True
    ) -> EdgeList:
        """Return the edges with these attributes. Unless it `has_parallels`, a bundle is one."""
        is_bundled = has_parallels and self.G.is_multigraph()
        read = partial(_read, _Numbering(self.labels), names, is_bundled)
        size = ROWS_AT_ONCE if names or is_bundled else ROWS_WITHOUT_DATA
        rows = self.rows
        pieces = [read(rows[first : first + size]) for first in range(0, len(rows) or 1, size)]
        degrees = np.concatenate([piece.degrees for piece in pieces])
        heads = np.concatenate([piece.heads for piece in pieces])
        tails = np.repeat(np.arange(len(rows), dtype=NODE), degrees)
        starts = row_starts(degrees)
        keys: Any = _FirstKeys(self, tails, heads) if self.G.is_multigraph() else None
        if is_bundled:
            sizes = np.concatenate([piece.sizes for piece in pieces])
            tails, heads = np.repeat(tails, sizes), np.repeat(heads, sizes)
            keys = _Keys([piece.bundles for piece in pieces])
        return EdgeList(
            self.labels,
            tails,
            heads,
            self.G.is_directed(),
            {name: _joined([piece.values[name] for piece in pieces]) for name in names},
            {name: attribute_of(self.node_records, name) for name in node_names},
            keys,
            graph_attrs=self.G.graph,
            by_tail=True,
            row_starts=starts if len(tails) == starts[-1] else None,
        )

    @cached_property
    def node_records(self) -> list[Any]:
        return list(map(self.G._node.__getitem__, self.labels))

    def edge_records(self) -> list[Any]:
        """Return the attributes of each edge, in the order of `edge_list`."""
        records = _values(self.rows)
        return _values(records) if self.G.is_multigraph() else records


def stable_order(G: nx.Graph) -> list[Hashable] | None:
    """Return a view's nodes in the order of the graph beneath it, or None for any other graph."""
    base = G
    while hasattr(base, "_graph"):
        base = base._graph
    order = getattr(base, STABLE_ORDER, None)
    return order if base is G else [node for node in order or base if node in G]


class _Keys:
    """A column of the keys of all parallel edges, which are listed only once one is asked for."""

    def __init__(self, pieces: list[list[Any]]) -> None:
        self.pieces = pieces

    @cached_property
    def listed(self) -> list[Hashable]:
        return list(chain.from_iterable(chain.from_iterable(self.pieces)))

    def __getitem__(self, row: int) -> Hashable:
        return self.listed[row]


class _FirstKeys:
    """A column of the first key of each bundle, looked up only for the edges on the path."""

    def __init__(self, graph: GraphRows, tails: Array, heads: Array) -> None:
        self.graph = graph
        self.tails = tails
        self.heads = heads

    def __getitem__(self, row: int) -> Hashable:
        return next(iter(self.graph.rows[self.tails[row]][self.graph.labels[self.heads[row]]]))


def _read(
    numbering: "_Numbering", names: Sequence[Any], is_bundled: bool, rows: list[Any]
) -> _Piece:
    degrees = _integers(map(len, rows), len(rows))
    heads = numbering.of_neighbours(rows, int(degrees.sum()))
    data = _values(rows) if names or is_bundled else []
    sizes = degrees[:0]
    bundles = []
    if is_bundled:
        sizes = _integers(map(len, data), len(data))
        bundles = data
        data = _values(data)
    return _Piece(
        degrees, heads, sizes, bundles, {name: _packed(attribute_of(data, name)) for name in names}
    )


def _packed(values: list[Any]) -> Column:
    """Return an array, if they are all floats or all ints that one holds."""
    kinds = set(map(type, values))
    with suppress(struct.error):
        for kind, code in ((float, "d"), (int, "q")):
            if kinds == {kind}:
                return np.frombuffer(struct.pack(f"{len(values)}{code}", *values), code)
    return values


def _joined(pieces: list[Column]) -> Column:
    kinds = {getattr(piece, "dtype", None) for piece in pieces if len(piece)}
    if len(kinds) == 1 and None not in kinds:
        return np.concatenate([piece for piece in pieces if len(piece)])
    return list(chain.from_iterable(map(as_list, pieces)))


def _integers(values: Iterable[int], count: int) -> Array:
    """Return integers as an array. `struct` is a third quicker than `np.fromiter`, and stricter."""
    if count > PACKED_AT_ONCE:
        values = iter(values)
        sizes = np.diff([*range(0, count, PACKED_AT_ONCE), count]).tolist()
        return np.concatenate([_integers(islice(values, size), size) for size in sizes])
    return np.frombuffer(struct.pack(f"{count}I", *values), NODE)


class _Numbering:
    """The map from labels to their positions. Small integers index a table, quicker than a hash."""

    def __init__(self, labels: list[Any]) -> None:
        self.labels = labels
        self.table = None
        with suppress(struct.error, TypeError):
            own = _integers(labels, len(labels))
            if own.max(initial=0) < 8 * len(labels) + 1000 and set(map(type, labels)) == {int}:
                self.table = np.empty(int(own.max()) + 1, NODE)
                self.table[own] = np.arange(len(labels), dtype=NODE)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    def of_neighbours(self, rows: list[Any], count: int) -> Array:
        if self.table is not None:
            with suppress(struct.error, TypeError):  # a row may have 1.0 for the node 1
                return self.table.take(_integers(chain.from_iterable(rows), count))
        return _integers(map(self.position.__getitem__, chain.from_iterable(rows)), count)


def _values(mappings: list[Any]) -> list[Any]:
    try:
        return list(chain.from_iterable(map(dict.values, mappings)))
    except TypeError:  # a subclass of Graph may have other mappings
        return [value for mapping in mappings for value in mapping.values()]


def attribute_of(data: list[Any], name: Any) -> list[Any]:
    if set(map(type, data[:1])) <= {dict, FrozenDict}:
        with suppress(KeyError):
            return list(map(itemgetter(name), data))
    return [holder.get(name, ABSENT) for holder in data]
