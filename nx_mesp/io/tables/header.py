"""Find where an edge table's data begins, what its columns are called, and which are the ends."""

import re
from collections import Counter
from typing import NamedTuple

from nx_mesp.io.numbers import looks_numeric
from nx_mesp.io.source import quote
from nx_mesp.io.tables.rows import Rows

# Words that tell an edge's two ends apart, as in from_node and to_node, or u and v.
END_WORDS = [
    ({"source", "src", "from", "start", "origin", "orig", "begin", "upstream"},
     {"target", "tgt", "trg", "dst", "dest", "destination", "to", "end", "sink", "downstream"}),
    ({"tail"}, {"head"}),
    ({"parent"}, {"child"}),
    ({"von"}, {"nach"}),
    ({"u"}, {"v"}),
]  # fmt: skip
NODE_WORDS = {
    "node",
    "vertex",
    "id",
    "junction",
    "station",
    "stop",
    "name",
    "n",
    "v",
    "point",
    "bus",
}
NUMBERED = [("1", "2"), ("a", "b"), ("i", "j"), ("f", "t"), ("u", "v")]
ROW_NAMES = {"", "id", "index", "fid", "no", "row", "edge", "edgeid", "link", "linkid", "pipe"}
MISSING = {"", "-", "?", "na", "n/a", "nan", "null", "none", "inf"}
ARROWS = {"->", "--", "<->", "-->", "=>", "-", "→"}
MEASURES = {"weight", "length", "distance", "dist", "cost", "time", "km", "value"}
COORDINATES = {"x", "y", "lat", "lon", "lng", "latitude", "longitude"}
RUN_TOGETHER = re.compile(
    rf"^({'|'.join(sorted(END_WORDS[0][0] | END_WORDS[0][1]))}|[ft](?=node))?"
    r"(node|vertex|station|stop|bus)?(id)?$"
)
TITLE_ROWS = 30


class Header(NamedTuple):
    first_row: int
    names: list[str]
    ends: tuple[int, int]
    # The header's own cells, if it has any.
    cells: list[str] | None = None


def find_header(rows: Rows, columns: tuple[str, str] | None) -> Header:
    """`columns` names the two ends, if the user has."""
    top = rows.cells[:TITLE_ROWS]
    body = rows.cells[: 10 * TITLE_ROWS]
    widths = Counter(len(row) for row in reversed(body) if sum(map(bool, row)) > 1)
    width = max(widths, key=widths.__getitem__, default=2)
    commented = [rows.cells_of(line.lstrip("#%/ ")) for line in rows.preamble[-1:]]
    for index, cells in [*enumerate(top), *((-1, row) for row in commented if len(row) == width)]:
        ends = _named_ends(cells, columns)
        if ends is not None and (columns or _heads_table(rows, index, cells, ends, width)):
            return Header(index + 1, _distinct(cells), ends, cells)
    if columns:
        there = ", ".join(map(quote, next((row for row in top if len(row) == width), top[0])))
        raise rows.source.error(
            f"no header has the columns {columns}; found {there}", rows.numbers[0]
        )
    first = next((i for i, row in enumerate(top) if not _is_title(row, width, rows)), 0)
    if first:
        rows.source.warn(f"skipped {quote(' '.join(top[0]).strip())} as a title", rows.numbers[0])
    cells = top[first]
    if _is_matrix(rows.cells[first:]):
        cause = "this is an adjacency matrix; list one edge a row, or use the Matrix Market format"
        raise rows.source.error(cause, rows.numbers[first])
    if not _is_header(cells, rows.cells[first + 1 :]):
        return _without_header(rows, first, width)
    words = [_words(cell) for cell in cells]
    ranked = sorted(
        range(len(cells)),
        key=lambda i: (
            bool(MEASURES.intersection(words[i])) or (not i and "".join(words[i]) in ROW_NAMES)
        ),
    )
    left, right = sorted(ranked[:2])
    if COORDINATES.intersection(words[left] + words[right]) and len(cells) > 3:
        cause = "cannot tell which two columns hold an edge's ends; name them with --columns"
        raise rows.source.error(cause, rows.numbers[first])
    rows.source.warn(
        f"taking {quote(cells[left])} and {quote(cells[right])} as the names of the columns "
        "with an edge's ends; choose others with --columns",
        rows.numbers[first],
    )
    return Header(first + 1, _distinct(cells), (left, right), cells)


def _without_header(rows: Rows, first: int, width: int) -> Header:
    cells, below = rows.cells[first], rows.cells[first + 1 :]
    ends = (0, 2) if width > 2 and ARROWS.intersection(cells[1:2]) else (0, 1)
    names = {label for label in cells[: ends[1] + 1 : ends[1]] if not looks_numeric(label)}
    if len(names) == 2 and below and all(map(names.isdisjoint, below)):
        cause = "read as an edge, though its ends occur nowhere else; name a header with --columns"
        rows.source.warn(cause, rows.numbers[first])
    columns = [f"column{number}" for number in range(1, width + 1)]
    columns[ends[1] + 1 : ends[1] + 2] = ["weight"]
    return Header(first, columns[:width], ends)


def _is_matrix(table: list[list[str]]) -> bool:
    """A square with a zero diagonal, or with the same names on its rows and its columns."""
    if len(table) < 3 or any(len(row) != len(table) for row in table[1:]):
        return False
    if table[0][1 - len(table) :] == [row[0] for row in table[1:]] and not table[0][0].isdigit():
        return all(looks_numeric(cell) for row in table[1:] for cell in row[1:] if cell)
    return all(row[i : i + 1] in (["0"], ["0.0"]) for i, row in enumerate(table))


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = RUN_TOGETHER.sub(r"\1 \2 \3", spaced)
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def _named_ends(cells: list[str], columns: tuple[str, str] | None) -> tuple[int, int] | None:
    if columns is not None:
        for fold in (str, str.casefold):
            names, wanted = list(map(fold, cells)), list(map(fold, columns))
            if set(wanted) <= set(names):
                return names.index(wanted[0]), names.index(wanted[1])
        return None
    if len(cells) > 200:
        return None
    words = [set(_words(cell)) for cell in cells]
    pairs = [(*pair, False) for pair in END_WORDS] + [({a}, {b}, True) for a, b in NUMBERED]
    found = [
        (rank, "name" in left, len(left), i, j)
        for rank, (firsts, seconds, needs_noun) in enumerate(pairs)
        for i, left in enumerate(words)
        if left & firsts and left - firsts <= NODE_WORDS and (left - firsts or not needs_noun)
        for j, right in enumerate(words)
        if right & seconds and right - seconds == left - firsts
    ]
    return min(found)[3:] if found else None


def _heads_table(
    rows: Rows, index: int, cells: list[str], ends: tuple[int, int], width: int
) -> bool:
    """Tell a header from an edge between nodes that happen to be called u and v, or n1 and n2."""
    if index < 0:
        return True
    if any(map(looks_numeric, cells)) or (
        rows.separator == " " and len(cells) > width and rows.cells[index + 1 :]
    ):
        return False
    names = {cells[end] for end in ends}
    if {name.lower() for name in names} in ({"source", "target"}, {"from", "to"}):
        return True
    if _stands_over_numbers(cells, rows.cells[index + 1 :], skip=ends):
        return True
    if any(len(row) == width and row != cells for row in rows.cells if not names.isdisjoint(row)):
        return False
    if any(word in END_WORDS[0][0] for word in _words(cells[ends[0]])):
        return True
    stem, below = re.sub(r"\d+$", "", cells[ends[0]]), rows.cells[index + 1 : index + 20]
    is_numbered_label = any(
        re.fullmatch(re.escape(stem) + r"\d+", cell) for row in below for cell in row
    )
    return (
        bool(below)
        and not is_numbered_label
        and all(_is_title(row, width, rows) for row in rows.cells[:index])
    )


def _is_title(row: list[str], width: int, rows: Rows) -> bool:
    """Words in another shape than the table's, and none of them a label in it."""
    if all(map(looks_numeric, filter(None, row))):
        return False
    if sum(map(bool, row)) < 2:
        return True
    below = (other for other in rows.cells[: 10 * TITLE_ROWS] if len(other) == width)
    return len(row) != width and {cell for other in below for cell in other[:2]}.isdisjoint(row[:2])


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    """Unknown names are a header if they stand over numbers, or differ only at the end."""
    if len(cells) < 2 or not below or any(map(looks_numeric, cells)):
        return False
    if any(cells[0] in row[:2] or cells[1] in row[:2] for row in below):
        return _stands_over_numbers(cells, below, skip=(0, 1))
    if _stands_over_numbers(cells, below):
        return True
    stem, sample = cells[0][:-1], below[: 10 * TITLE_ROWS]
    paired = len(stem) >= 3 and cells[1][:-1] == stem
    return paired and not any(cell.startswith(stem[:3]) for row in sample for cell in row[:2])


def _stands_over_numbers(
    cells: list[str], below: list[list[str]], skip: tuple[int, ...] = ()
) -> bool:
    for column, name in enumerate(cells):
        values = [
            cell for row in below[: 10 * TITLE_ROWS] for cell in row[column : column + 1] if cell
        ]
        is_name = column not in skip and name.casefold() not in MISSING
        if is_name and values and all(map(looks_numeric, values)):
            return True
    return False


def _distinct(cells: list[str]) -> list[str]:
    names: list[str] = []
    for number, cell in enumerate(cells, 1):
        names.append(cell if cell and cell not in names else f"{cell or 'column'}{number}")
    return names
