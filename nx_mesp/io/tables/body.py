"""From a table's rows to its edges."""

import ast
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList
from nx_mesp.io.collector import ENDS, columns_of
from nx_mesp.io.numbers import NotNumbers, looks_numeric, typed
from nx_mesp.io.source import Source, quote
from nx_mesp.io.tables.direction import directions_of, with_directions
from nx_mesp.io.tables.header import BODY_ROWS, Header, find_header
from nx_mesp.io.tables.levels import levels_in, with_levels
from nx_mesp.io.tables.rows import Rows
from nx_mesp.io.tables.shapes import with_places
from nx_mesp.io.tables.square import find_square, square_edges
from nx_mesp.io.text import stays_text
from nx_mesp.io.vocabulary import MISSING, SHEET_ERROR

TOTALS = re.compile(r"(?i)((grand |sub-?)?totals?|sum(me|a)?|gesamt|totale|somme|celkem)\b.{0,20}")
UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|units?:?|[kcm]?m|f(ee)?t|mi(les?)?|s|sec|min|h|met(er|re)s?|id|text|-*"
)
WHOLE_FLOAT = re.compile(r"-?[0-9]{1,18}\.0+|[1-9](\.[0-9]{1,15})?e\+[0-9]{2}")


def table_edges(rows: Rows, header: Header | None = None) -> EdgeList:
    source = rows.source
    if not rows.cells:
        raise source.error("there are no edges, only comments", 1)
    if header is None:
        if source.settings.columns is None and (square := find_square(rows)):
            return square_edges(rows, square)
        header = find_header(rows, source.settings.columns)
    cells, lines = _body(rows, header)
    position: dict[str, int] = {}
    ends = [position.setdefault(row[end], len(position)) for row in cells for end in header.ends]
    others = [(i, name) for i, name in enumerate(header.names) if i not in header.ends]
    columns: dict[Any, Column] = {}
    unusable: dict[str, str] = {}
    if header.cells is None and others and re.fullmatch(r"\{.*\}", cells[0][-1]):
        if len(others) > 1:
            raise source.error(
                "there are more than two ends before the data; quote labels that have spaces",
                lines[0],
            )
        columns = columns_of(
            _dictionary(source, row[-1], line) for row, line in zip(cells, lines, strict=True)
        )
    else:
        mark = mark_of(rows, header)
        for index, name in others:
            own = [row[index] for row in cells]
            columns[name], reason = typed_column(rows, name, own, lines, mark)
            unusable |= {name: reason} if reason else {}
    return assemble(rows, header, list(position), np.array(ends, NODE), columns, unusable)


def assemble(
    rows: Rows,
    header: Header,
    labels: list[str],
    ends: Array,
    columns: dict[Any, Column],
    unusable: dict[str, str],
) -> EdgeList:
    """Return the edge list of a table's columns.

    `ends` has each row's two, in turn, as positions in `labels`.
    """
    labels, ends = _merge_spellings(labels, ends)
    source = rows.source
    _warn_of_lookalikes(source, labels)
    tails, heads = ends[::2].copy(), ends[1::2].copy()
    graph_attrs = {ENDS: tuple(header.names[end] for end in header.ends)}
    edges = with_places(
        source, EdgeList(labels, tails, heads, True, columns, {}, None, unusable, graph_attrs)
    )
    edges = with_levels(source, edges, levels_in(columns))
    directions = directions_of(source, columns, False)
    return edges if directions is None else with_directions(source, edges, directions)


def mark_of(rows: Rows, header: Header) -> str:
    """Return the decimal mark that settles a column such as 3.000."""
    sample = rows.cells[header.first_row : header.first_row + BODY_ROWS]
    others = [index for index in range(len(header.names)) if index not in header.ends]
    columns = ([cell for row in sample for cell in row[index : index + 1]] for index in others)
    return rows.decimal_mark((header.names[index] for index in others), columns)


def typed_column(
    rows: Rows, name: str, cells: list[str], lines: Sequence[int], mark: str
) -> tuple[Column, str | None]:
    """Return the cells as numbers where they are, and any reason why they cannot be a weight."""
    if stays_text(rows.source, name, cells):
        return [cell or ABSENT for cell in cells], None
    values, problem = typed(cells, rows.separator == ";", mark)
    problem = problem or _first_unusable(values)
    reason = problem and rows.source.describe(
        f"column {quote(name)}: {problem}", lines[problem.index]
    )
    return [ABSENT if value is None else value for value in values], reason  # type: ignore[return-value]


def _first_unusable(values: list[Any]) -> NotNumbers | None:
    """Return why these numbers cannot be lengths, if one is missing or negative."""
    for index, value in enumerate(values):
        if value is None:
            return NotNumbers(index, "the cell is empty")
        if value < 0:
            return NotNumbers(index, f"{value} is negative")
    return None


def _body(rows: Rows, header: Header) -> tuple[list[list[str]], list[int]]:
    """Return the rows of data, each as wide as the header, and their line numbers."""
    source = rows.source
    width = len(header.names)
    first, second = header.ends
    indices = range(header.first_row, len(rows.cells))
    if header.cells is not None and len(indices) > 1 and _is_units(rows, header):
        source.warn("skipped as a row of units", rows.numbers[indices[0]])
        indices = indices[1:]
    if len(indices) > 1 and _is_totals(rows, header):
        source.warn("skipped as a row of totals", rows.numbers[-1])
        indices = indices[:-1]
    cells = []
    numbers = []
    for index in indices:
        row = rows.cells[index]
        number = rows.numbers[index]
        if row == header.cells:  # tables pasted together
            continue
        if len(row) != width:
            # Only the last cells can be left out, and a cut last line looks just like that.
            is_cut = index == len(rows.cells) - 1 and not source.text.endswith("\n")
            is_unclear = (rows.separator == " " or header.cells is None) and len(row) != 2
            if any(row[width:]) or (len(row) < width and (is_cut or is_unclear)):
                hint = "; is the file truncated?" if is_cut and len(row) < width else ""
                raise source.error(f"expected {width} fields, found {len(row)}{hint}", number)
            row = (row + [""] * width)[:width]
        if not (row[first] and row[second]):
            found = quote((rows.separator or ",").join(rows.cells[index]))
            raise source.error(f"an edge needs two ends, but found {found}", number)
        for end in (row[first], row[second]):
            if end[0] == "#" and SHEET_ERROR.fullmatch(end):
                cause = (
                    f"{quote(end)} is a spreadsheet's error, not a node; correct or remove the row"
                )
                raise source.error(cause, number)
        if "\n" in row[first] or "\n" in row[second]:
            raise source.error("a label runs over several lines; is a quote left open?", number)
        cells.append(row)
        numbers.append(number)
    if not cells:
        raise source.error("there are no edges below the header", rows.numbers[-1])
    return cells, numbers


def _stands_alone(rows: Rows, header: Header, row: list[str]) -> bool:
    """Return whether the row's ends are in no other row."""
    ends = {cell for end in header.ends for cell in row[end : end + 1] if cell}
    others = (other for other in rows.cells[header.first_row :] if other is not row)
    return all(
        ends.isdisjoint(other[end] for end in header.ends if end < len(other)) for other in others
    )


def _is_units(rows: Rows, header: Header) -> bool:
    row, below = rows.cells[header.first_row : header.first_row + 2]
    ends = [cell for end in header.ends for cell in row[end : end + 1]]
    if any(map(looks_numeric, row)) or not all(
        UNIT.fullmatch(end) or end.casefold() in MISSING for end in ends
    ):
        return False
    is_over_numbers = any(
        cell and looks_numeric(under) for cell, under in zip(row, below, strict=False)
    )
    is_rule = all(re.fullmatch(r"[-=:]*", cell) for cell in row)
    return (is_over_numbers or is_rule) and _stands_alone(rows, header, row)


def _is_totals(rows: Rows, header: Header) -> bool:
    row = rows.cells[-1]
    ends = [cell for end in header.ends for cell in row[end : end + 1]]
    if not any(ends):
        return any(map(looks_numeric, row))
    is_bare = len(row) < len(header.names) or all(
        TOTALS.fullmatch(end) or end.casefold() in MISSING or looks_numeric(end) for end in ends
    )
    if not (is_bare and any(map(TOTALS.fullmatch, row))):
        return False
    return _stands_alone(rows, header, row) or not all(ends)


def _merge_spellings(labels: list[str], ends: Array) -> tuple[list[str], Array]:
    """Return the labels and the ends, with the spellings of one whole number merged.

    pandas writes the id 7 as 7.0 in a column with a gap, and R writes 100000 as 1e+05.
    """
    text = "\n".join(labels)
    if ".0" not in text and "e+" not in text:
        return labels, ends
    floats = [label for label in labels if not label.removeprefix("-").isdigit()]
    if len(floats) == len(labels) or not all(map(WHOLE_FLOAT.fullmatch, floats)):
        return labels, ends
    whole = {label: str(int(Decimal(label))) for label in floats}
    position = dict[str, int]()
    merged = [position.setdefault(whole.get(label, label), len(position)) for label in labels]
    return list(position), np.array(merged, NODE)[ends]


def _warn_of_lookalikes(source: Source, labels: list[str]) -> None:
    def plain(text: str) -> str:
        return re.sub(
            r"[^\S\n]{2,}|\t", " ", unicodedata.normalize("NFKC", text).casefold()
        ).replace(".\n", "\n")

    text = "\n".join([*labels, ""])
    seen: dict[str, str] = {}
    if not re.search(r"[^a-z0-9_\n-]", text):
        return
    keys = folded.split("\n") if (folded := plain(text)) != text else []
    if len(set(keys)) == len(keys):
        return
    for label, key in zip(labels, keys, strict=False):
        if len(label) > 3 and (other := seen.setdefault(key, label)) != label:
            source.warn(f"{other[:40]!a} and {label[:40]!a} look alike, but are two nodes")
            return


def _dictionary(source: Source, cell: str, line: int) -> dict[Any, Any]:
    """Return the dictionary that NetworkX wrote for an edge.

    A value that is no literal, such as `inf`, stays text.
    """
    try:
        tree = ast.parse(cell or "{}", mode="eval").body
        if not isinstance(tree, ast.Dict):
            raise ValueError
        return {
            _literal(key): _literal(value)
            for key, value in zip(tree.keys, tree.values, strict=True)
            if key
        }
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise source.error(f"{quote(cell)} is not a dictionary of plain values", line) from None


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError:
        return ast.unparse(node)
