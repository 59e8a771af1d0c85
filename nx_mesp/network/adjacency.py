"""Read the dictionaries of a NetworkX graph's adjacency into arrays, quickly."""

import struct
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import ABSENT, Column, as_list

# Fetching a graph's objects from memory costs more than reading them. So all that is wanted of so
# many nodes' rows is read while they are in the processor's cache.
ROWS_AT_ONCE = 512
ROWS_WITHOUT_DATA = 2048
PACKED_AT_ONCE = 8192


class Rows(NamedTuple):
    """Some nodes' rows. The `sizes` and `keys` are those of their bundles of parallel edges."""

    degrees: Array
    heads: Array
    sizes: Array
    keys: list[Hashable]
    values: dict[Any, Column]


def plain_rows(G: nx.Graph, labels: list[Hashable]) -> list[Any]:
    """Return the rows of all nodes as dictionaries. The length of a view's row can be wrong."""
    if not hasattr(G, "_graph"):
        return list(G._adj.values())
    rows = map(G._adj.__getitem__, labels)
    if G.is_multigraph():
        return [{head: dict(row[head].items()) for head in row} for row in rows]
    return [{head: row[head] for head in row} for row in rows]


def read_rows(labels: list[Hashable], rows: list[Any], names: list[Any], is_bundled: bool) -> Rows:
    """Return the `rows` of the nodes `labels`, with the edges' attributes of these `names`.

    With `is_bundled`, each entry of a row is a multigraph's bundle, and has a value for each key.
    """
    read = partial(_read, _Numbering(labels), names, is_bundled)
    size = ROWS_AT_ONCE if names or is_bundled else ROWS_WITHOUT_DATA
    pieces = [read(rows[first : first + size]) for first in range(0, len(rows) or 1, size)]
    return Rows(
        degrees=np.concatenate([piece.degrees for piece in pieces]),
        heads=np.concatenate([piece.heads for piece in pieces]),
        sizes=np.concatenate([piece.sizes for piece in pieces]),
        keys=list(chain.from_iterable(piece.keys for piece in pieces)),
        values={name: _joined([piece.values[name] for piece in pieces]) for name in names},
    )


def _read(numbering: "_Numbering", names: list[Any], is_bundled: bool, rows: list[Any]) -> Rows:
    degrees = _integers(map(len, rows), len(rows))
    heads = numbering.of_neighbours(rows, int(degrees.sum()))
    data = _values(rows) if names or is_bundled else []
    sizes = degrees[:0]
    keys = []
    if is_bundled:
        sizes = _integers(map(len, data), len(data))
        keys = list(chain.from_iterable(data))
        data = _values(data)
    return Rows(
        degrees, heads, sizes, keys, {name: _packed(attribute_of(data, name)) for name in names}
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
    if set(map(type, data[:1])) == {dict}:
        with suppress(KeyError):
            return list(map(itemgetter(name), data))
    return [holder.get(name, ABSENT) for holder in data]
