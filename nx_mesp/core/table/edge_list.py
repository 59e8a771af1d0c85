"""The edge list: what a NetworkX graph or a file becomes, before it is a `Problem`."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.paths.distances import distances


class Blank(Enum):
    """What a column holds in place of a value."""

    ABSENT = "the edge or node has no such attribute"
    HIDDEN = "a weight function hides the edge"


ABSENT = Blank.ABSENT
HIDDEN = Blank.HIDDEN

# The key of `EdgeList.graph_attrs` for the texts that two labels have.
SHARED_TEXTS = "shared_texts"

# With fewer, NumPy finds the components before SciPy has been imported.
FEW_EDGES = 200_000

# An array has numbers alone. Anything else may also hold blanks.
Column = Sequence[Any] | Array


class _Numbered(Mapping[Hashable, int]):
    """The positions of labels that are a range. A dictionary of a million would take 100 MB."""

    def __init__(self, labels: range) -> None:
        self.labels = labels

    def __getitem__(self, label: Hashable) -> int:
        # What equals such a number, as NumPy's do, has it as its hash.
        if (number := hash(label)) not in self.labels or number != label:
            raise KeyError(label)
        return self.labels.index(number)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)


@dataclass(frozen=True, eq=False)
class EdgeList:
    """A graph as a table, with its loops and parallel edges.

    Row i is an edge from `labels[tails[i]]` to `labels[heads[i]]`. `columns` has the edges'
    attributes by name, `geometry` among them on a map, and `node_columns` the nodes'. `keys` tells
    parallel edges apart. `unusable` says why a column of a file cannot be a weight. `graph_attrs`
    is `G.graph`, with such things as its `crs`. With `by_tail`, the rows are an adjacency
    structure's: grouped by tail, an undirected edge once in each direction. If no two of those are
    parallel, `row_starts` says where each tail's begin.
    """

    labels: Sequence[Hashable]
    tails: Array
    heads: Array
    directed: bool = False
    columns: Mapping[Any, Column] = field(default_factory=dict)
    node_columns: Mapping[Any, Column] = field(default_factory=dict)
    keys: Column | None = None
    unusable: Mapping[Any, str] = field(default_factory=dict)
    graph_attrs: Mapping[str, Any] = field(default_factory=dict)
    by_tail: bool = False
    row_starts: Array | None = None

    @property
    def n(self) -> int:
        return len(self.labels)

    @cached_property
    def position(self) -> Mapping[Hashable, int]:
        if isinstance(self.labels, range) and self.n > FEW_EDGES:
            return _Numbered(self.labels)
        return dict(zip(self.labels, range(self.n), strict=True))

    def __contains__(self, label: Hashable) -> bool:
        try:
            return label in self.position
        except TypeError:
            return False

    def text_of(self, label: Hashable) -> str:
        """Return a label as text, in quotes if the file has both the number 1 and the text 1."""
        is_shared = isinstance(label, str) and label in self.graph_attrs.get(SHARED_TEXTS, ())
        return f'"{label}"' if is_shared else str(label)

    def name_of(self, row: int) -> tuple[Hashable, Hashable]:
        return self.labels[self.tails[row]], self.labels[self.heads[row]]

    def arcs(self) -> tuple[Array, Array, Array]:
        """Return the row, the tail and the head of each arc. An undirected edge is two."""
        rows = np.arange(len(self.tails))
        tails = self.tails.astype(np.int64)
        heads = self.heads.astype(np.int64)
        if self.directed or self.by_tail:
            return rows, tails, heads
        return np.tile(rows, 2), np.append(tails, heads), np.append(heads, tails)

    @cached_property
    def skeleton(self) -> ArrayGraph:
        """The graph of these edges, without directions or lengths."""
        ends = (self.tails, self.heads)
        return ArrayGraph.from_arcs(self.n, np.concatenate(ends), np.concatenate(ends[::-1]))

    def components(self, strong: bool = False) -> Array:
        """Return each node's component, numbered from the largest, and then by first node."""
        if strong and self.directed:
            part = ArrayGraph.from_arcs(self.n, self.tails, self.heads).components()
        elif len(self.tails) < FEW_EDGES:
            part = _least_joined(self.n, self.tails, self.heads)
        elif distances(self.skeleton, [0]).max() < self.n:  # which spares importing SciPy
            return np.zeros(self.n, np.int8)
        else:
            part = self.skeleton.components()
        sizes = np.bincount(part)
        first = np.empty(len(sizes), np.int64)
        first[part[::-1]] = np.arange(self.n)[::-1]
        return np.argsort(np.lexsort((first, -sizes)))[part]

    def rows(self, kept: Array) -> "EdgeList":
        """Return the same nodes, with only the edges at these positions."""
        return replace(
            self,
            tails=self.tails[kept],
            heads=self.heads[kept],
            columns={name: take(column, kept) for name, column in self.columns.items()},
            keys=None if self.keys is None else take(self.keys, kept),
            row_starts=None,
        )

    def split(self, part: Array, wanted: Iterable[int]) -> Iterator["EdgeList"]:
        """Yield the subgraph on the nodes with each `wanted` number in `part`."""
        edge_part = np.where(part[self.tails] == part[self.heads], part[self.tails], -1)
        nodes = np.argsort(part, kind="stable")
        rows = np.argsort(edge_part, kind="stable")
        node_part = part[nodes]
        edge_part = edge_part[rows]
        renumbered = np.empty(self.n, NODE)
        for number in wanted:
            own = nodes[slice(*np.searchsorted(node_part, [number, number + 1]))]
            renumbered[own] = np.arange(len(own))
            edges = self.rows(rows[slice(*np.searchsorted(edge_part, [number, number + 1]))])
            yield replace(
                edges,
                labels=take(self.labels, own),  # type: ignore[arg-type]
                tails=renumbered[edges.tails],
                heads=renumbered[edges.heads],
                node_columns={name: take(col, own) for name, col in self.node_columns.items()},
            )

    def cheapest_rows(self, path: Sequence[int], lengths: Array | None) -> list[int]:
        """Return for each step of `path` the row of the shortest edge.

        Negative lengths hide an edge.
        """
        return self.cheapest_rows_of([path], lengths)[0]

    def rows_along(
        self, path: list[int], keys: Sequence[Hashable] | None, lengths: Array | None
    ) -> list[int]:
        """Return a path's rows by their `keys`, as strands or turns may bar the shortest edges."""
        cheapest = self.cheapest_rows(path, lengths)
        if not keys or self.keys is None:
            return cheapest
        [near] = np.nonzero(np.isin(self.tails, path) & np.isin(self.heads, path))
        row_of = {}
        for row in near.tolist():
            tail = int(self.tails[row])
            head = int(self.heads[row])
            row_of[tail, head, self.keys[row]] = row
            if not self.directed:
                row_of.setdefault((head, tail, self.keys[row]), row)
        steps = zip(path, path[1:], keys, strict=False)
        return [row_of.get(step, row) for step, row in zip(steps, cheapest, strict=True)]

    def cheapest_rows_of(
        self, paths: Sequence[Sequence[int]], lengths: Array | None
    ) -> list[list[int]]:
        """Return `cheapest_rows` for each of several paths, in one pass over the edges."""
        on_path = np.zeros(self.n, np.bool_)
        on_path[list(chain.from_iterable(paths))] = True
        rows = np.flatnonzero(on_path[self.tails] & on_path[self.heads])
        if lengths is not None:
            rows = rows[lengths[rows] >= 0]
            rows = rows[np.argsort(lengths[rows], kind="stable")]
        best: dict[tuple[int, int], int] = {}
        ends = zip(self.tails[rows].tolist(), self.heads[rows].tolist(), strict=True)
        for row, (u, v) in zip(rows.tolist(), ends, strict=True):
            best.setdefault((u, v), row)
            if not self.directed:
                best.setdefault((v, u), row)
        return [[best[step] for step in pairwise(path)] for path in paths]


def _least_joined(n: int, tails: Array, heads: Array) -> Array:
    """Number the components: each part hooks onto its least neighbour, until none has one."""
    part = np.arange(n)
    while (is_between := part[tails] != part[heads]).any():
        tails, heads = tails[is_between], heads[is_between]
        ends = part[tails], part[heads]
        np.minimum.at(part, np.maximum(*ends), np.minimum(*ends))
        while ((above := part[part]) != part).any():
            part = above
    return np.unique(part, return_inverse=True)[1]


def take(column: Column, positions: Array) -> Column:
    """Return the cells of a column at these positions."""
    if isinstance(column, np.ndarray):
        return column[positions]
    if hasattr(column, "take"):
        return column.take(positions)
    return [column[i] for i in positions.tolist()]


def as_list(column: Column) -> list[Any]:
    """Return a column as a list of plain Python values."""
    return column.tolist() if hasattr(column, "tolist") else list(column)
