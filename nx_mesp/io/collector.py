"""Gather a reader's records into an edge list."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table import cut_records, restrictions
from nx_mesp.core.table.edge_list import ABSENT, SHARED_TEXTS, Column, EdgeList, as_list
from nx_mesp.geometry import units
from nx_mesp.io.numbers import NotNumbers, typed
from nx_mesp.io.source import Source, quote
from nx_mesp.io.text import is_amount, stays_text

# Keys of `EdgeList.graph_attrs`. The first is true if the file says that its edges have a
# direction; a table's rows have one too, but only for a user who asks for it.
WAS_DIRECTED = "directed_in_file"
FORMAT = "format"
ENDS = "end_columns"
DEFAULT_WEIGHT = "default_weight"
# GraphML carries these: what the coordinates mean, which tool can open it, rules and units.
KEPT_GRAPH_ATTRS = (
    *("crs", "created_with", "created_date", "simplified"),
    *(restrictions.RULES, restrictions.STRANDED, restrictions.walked_as("travel_time")),
    *(restrictions.RULES_OF_ADDED, *cut_records.ALL),
    *map(units.key_for, ("length", "travel_time", "walk_time")),
)
# A GFA file's text, for writing it again.
GFA_LINES = "gfa_lines"
# The column that marks, in a directed list as a reader returns it, the edges that go both ways.
TWO_WAY = ("two way",)
# There, a column (ALONG, name) or (AGAINST, name) has the values for one direction of such edges.
ALONG = "along"
AGAINST = "against"
# A column (AS_TYPED, name) has the text that was made numbers of, for writing it out again.
AS_TYPED = "as typed"
# The column with a dictionary of each edge's further attributes, where there are many kinds.
TAGS = ("tags",)

NAMING_ATTRIBUTES = {"id", "name", "label", "ref", "osmid"}


class Sparse(Sequence[Any]):
    """A column that few rows have, so that a file with many such stays small in memory."""

    def __init__(self, cells: dict[int, Any], size: int) -> None:
        self.cells = cells
        self.size = size

    @classmethod
    def marking(cls, is_marked: Array) -> "Sparse":
        return cls(dict.fromkeys(np.flatnonzero(is_marked).tolist(), True), len(is_marked))

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Any]:
        return map(self.cells.get, range(self.size), repeat(ABSENT))

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[index] for index in range(self.size)[row]]
        return self.cells.get(range(self.size)[row], ABSENT)

    def take(self, rows: Array) -> "Sparse":
        found = np.flatnonzero(np.isin(rows, list(self.cells)))
        return Sparse({row: self.cells[rows[row]] for row in found.tolist()}, len(rows))


def filled(column: Column) -> Iterator[tuple[int, Any]]:
    """Yield each row that has a value, with it."""
    if isinstance(column, Sparse):
        return iter(column.cells.items())
    return ((row, value) for row, value in enumerate(as_list(column)) if value is not ABSENT)


def columns_of(records: Iterable[Mapping[Any, Any]]) -> dict[Any, Column]:
    cells: dict[Any, dict[int, Any]] = defaultdict(dict)
    size = 0
    for size, record in enumerate(records, 1):
        for name, value in record.items():
            cells[name][size - 1] = value
    return {name: _column(found, size) for name, found in cells.items()}


def _column(cells: dict[int, Any], size: int) -> Column:
    if len(cells) == size:
        return list(cells.values())
    if 20 * len(cells) < size:
        return Sparse(cells, size)
    return [cells.get(row, ABSENT) for row in range(size)]


def with_numbers(source: Source, columns: dict[Any, Any], name: Any) -> NotNumbers | None:
    """Make numbers of a column's cells that are stored as text.

    Return why they are no lengths, if so.
    """
    column = columns[name]
    texts = {row: value.strip() for row, value in filled(column) if isinstance(value, str)}
    cells = list(texts.values())
    if not cells or stays_text(source, name, cells):
        return None
    values, problem = typed(cells)
    found = zip(texts, values, strict=True)
    if numbers := {row: value for row, value in found if isinstance(value, int | float)}:
        columns[name] = _column(dict(filled(column)) | numbers, len(column))
        if not is_amount(source, name):
            columns[AS_TYPED, name] = column
    if problem is not None:
        problem.index = list(texts)[problem.index]
    return problem


class Collector:
    """Gathers a file's edges one at a time.

    An edge's end that is not among the `nodes` becomes one.
    """

    def __init__(self, source: Source, nodes: Iterable[Hashable] = ()) -> None:
        self.source = source
        self.nodes: dict[Hashable, Mapping[Any, Any]] = dict.fromkeys(nodes, {})  # noqa: RUF024
        self.ends: list[Hashable] = []
        self.data: list[dict[Any, Any]] = []
        self.lines: list[int | None] = []
        self.one_way: list[bool] = []
        self.keys: list[Hashable] = []

    def __len__(self) -> int:
        return len(self.data)

    def add(
        self,
        u: Hashable,
        v: Hashable,
        data: dict[Any, Any],
        line: int | None,
        one_way: bool = False,
        key: Hashable = None,
    ) -> None:
        self.ends += (u, v)
        self.data.append(data)
        self.lines.append(line)
        self.one_way.append(one_way)
        self.keys.append(key)
        if not len(self.data) % 50_000:
            self.source.settings.progress(f"{len(self.data):,} edges")

    def edge_list(
        self, directed: bool = False, graph_attrs: Mapping[str, Any] | None = None
    ) -> EdgeList:
        """Return the edges that were added.

        `directed` says so of a file that may have no arc to show it.
        """
        labels = list(dict.fromkeys([*self.nodes, *self.ends]))
        position = {label: index for index, label in enumerate(labels)}
        ends = np.fromiter(map(position.__getitem__, self.ends), NODE, len(self.ends))
        columns = columns_of(self.data)
        unusable = {}
        for name in list(columns):
            if name not in NAMING_ATTRIBUTES and (
                problem := with_numbers(self.source, columns, name)
            ):
                edge = tuple(self.ends[2 * problem.index : 2 * problem.index + 2])
                cause = f"{quote(str(name))} of edge {edge}: {problem}"
                unusable[name] = self.source.describe(cause, self.lines[problem.index])
        directed = directed or any(self.one_way)
        if directed and not all(self.one_way):
            columns[TWO_WAY] = ~np.array(self.one_way)
        node_columns = columns_of(self.nodes.get(label, {}) for label in labels)
        keys = None if None in self.keys else self.keys
        graph_attrs = {**(graph_attrs or {}), WAS_DIRECTED: directed}
        if len(set(map(type, labels))) > 1:
            texts = {str(label) for label in labels if not isinstance(label, str)}
            graph_attrs[SHARED_TEXTS] = texts & position.keys()
        return EdgeList(
            labels,
            ends[::2].copy(),
            ends[1::2].copy(),
            directed,
            columns,
            node_columns,
            keys,
            unusable,
            graph_attrs,
        )
