"""Tables of places: a row for each, with its coordinates or the name of its node."""

import re
from collections.abc import Container
from typing import NamedTuple

from nx_mesp.io.grid_ids import is_grid_id
from nx_mesp.io.names import spelt, words_in
from nx_mesp.io.numbers import looks_numeric
from nx_mesp.io.source import quote
from nx_mesp.io.tables.body import TOTALS, UNIT
from nx_mesp.io.tables.header import BODY_ROWS, TITLE_ROWS, Header
from nx_mesp.io.tables.rows import Rows
from nx_mesp.io.vocabulary import NODE_WORDS

# The words for the two axes: first those for degrees.
AXES = [
    ({"lon", "lng", "long", "longitude", "longitud", "intptlon", "längengrad"},
     {"lat", "latitude", "latitud", "intptlat", "breitengrad"}),
    ({"x", "xcoord", "coordx", "easting", "east", "rechtswert"},
     {"y", "ycoord", "coordy", "northing", "north", "hochwert"}),
]  # fmt: skip
PEOPLE = re.compile(
    r"(?i)pop(ulation)?(_?\d*|_?total)|tot(al)?_?pop|tot_p(_\d+)?|residents|inhabitants|people"
    r"|persons|weight|demand"
)
# Beside an axis, these words say that it is of a cell's lower left corner.
CORNER_WORDS = {"llc", "ll", "sw", "corner", "min", "ecke"}
# The last rows, among which totals and footnotes are sought.
CLOSING_ROWS = 4


class Listing(NamedTuple):
    """A table of places.

    The `keys` name the columns that say where a row is: two axes, or the one with its node.
    """

    columns: dict[str, list[str]]
    lines: list[int]
    keys: list[str]
    is_in_degrees: bool = False


def axes_in(cells: list[str]) -> tuple[list[int], bool] | None:
    """Return the columns of a header's coordinates, and whether they are named as degrees."""
    words = [set(words_in(cell[:100])) for cell in cells[:200]]
    for kind, (across, up) in enumerate(AXES):
        pairs = [
            (len(one), i, j)
            for i, one in enumerate(words)
            if one & across
            for j, other in enumerate(words)
            if other & up and one - across - {"e"} == other - up - {"n"} and i != j
        ]
        if pairs and not any(map(looks_numeric, cells[slice(*sorted(min(pairs)[1:]))])):
            return list(min(pairs)[1:]), kind == 0
    return None


def names_corners(keys: list[str]) -> bool:
    return all(CORNER_WORDS & set(words_in(key)) for key in keys)


def _chosen_axes(rows: Rows, cells: list[str]) -> tuple[list[int], bool] | None:
    """Return `axes_in`, unless the user has named the two columns."""
    if (chosen := rows.source.settings.axes) is None:
        return axes_in(cells)
    names = [spelt(name, cells) for name in chosen]
    if not all(names):
        return None
    usual = axes_in([name[0] for name in names])
    return [cells.index(name[0]) for name in names], usual == ([0, 1], True)


def is_header(cells: list[str]) -> bool:
    return bool(axes_in(cells) or any(map(PEOPLE.fullmatch, cells)) or _names_nodes(cells[0]))


def has_axes(rows: Rows) -> bool:
    return any(_chosen_axes(rows, cells) for cells in rows.cells[:TITLE_ROWS])


def by_coordinates(rows: Rows) -> Listing | None:
    """Return the table, if it has coordinates.

    The header may be the last comment above the rows.
    """
    commented = [(-1, rows.cells_of(line.lstrip("#%/ "))) for line in rows.preamble[-1:]]
    for index, cells in [*enumerate(rows.cells[:TITLE_ROWS]), *commented]:
        if found := _chosen_axes(rows, cells):
            listed = _listing(rows, Header.named(index + 1, cells, (0, 0)), found[0])
            return listed._replace(is_in_degrees=found[1])
    if (chosen := rows.source.settings.axes) is not None:
        header: list[str] = max(rows.cells[:TITLE_ROWS], key=len, default=[])
        there = ", ".join(map(quote, header))
        raise rows.source.error(f"there are no columns {' and '.join(chosen)}; there are: {there}")
    return None


def by_grid_ids(rows: Rows) -> Listing | None:
    """Return the table, if a column has ids that say where a grid's cells are."""
    for index, cells in enumerate(rows.cells[1 : TITLE_ROWS + 1], 1):
        if keys := [column for column, cell in enumerate(cells) if is_grid_id(cell)]:
            header = rows.cells[index - 1]
            if any(map(is_grid_id, header)):
                names = ["id", "population", *map(str, range(3, len(cells) + 1))][: len(cells)]
                return _listing(rows, Header(index - 1, names, (0, 0)), keys[:1])
            return _listing(rows, Header.named(index, header, (0, 0)), keys[:1])
    return None


def by_nodes(rows: Rows, nodes: Container[str]) -> Listing:
    """Return a table of nodes.

    The first row that is as wide as the table is its header, unless it has a node.
    """
    if not rows.cells:
        raise rows.source.error("there are no rows")
    width = max(map(len, rows.cells[-3:]))
    top = enumerate(rows.cells[:TITLE_ROWS])
    first = next((i for i, row in top if sum(map(bool, row)) >= min(2, width)), 0)
    cells = rows.cells[first]
    is_worded = not any(map(looks_numeric, cells)) or any(map(_names_nodes, cells)) or not cells[0]
    if not (rows.is_headed or (is_worded and cells[0] not in nodes)):
        names = ["node", "population", *map(str, range(3, len(cells) + 1))][: len(cells)]
        return _listing(rows, Header(first, names, (0, 0)), [0], nodes)
    # R gives the column of row names no name.
    names = [""] * (width - len(cells)) + cells
    sample = rows.cells[first + 1 : BODY_ROWS]

    def likeness(column: int) -> tuple[bool, bool]:
        name = names[column]
        hits = sum(whole(cell) in nodes for row in sample for cell in row[column : column + 1])
        is_possible = bool(name) and not PEOPLE.fullmatch(name) and 2 * hits >= len(sample)
        return is_possible, is_possible and _names_nodes(name) and name.lower() != "id"

    key = max(range(len(names)), key=likeness)
    return _listing(rows, Header.named(first + 1, names, (0, 0)), [key], nodes)


def whole(label: str) -> str:
    """Return a label without a closing ".0".

    pandas writes the id 7 as 7.0 in a column with a gap.
    """
    return label.removesuffix(".0") if re.fullmatch(r"-?[0-9]+\.0", label) else label


def _names_nodes(name: str) -> bool:
    words = set(words_in(name))
    return bool(words) and words <= NODE_WORDS | {"osmid", "label", "nodes"}


def _listing(rows: Rows, header: Header, keys: list[int], nodes: Container[str] = ()) -> Listing:
    source = rows.source
    width = len(header.names)
    body = []
    lines = []
    for index in range(header.first_row, len(rows.cells)):
        row = rows.cells[index]
        line = rows.numbers[index]
        is_cut = index == len(rows.cells) - 1 and rows.separator and not source.text.endswith("\n")
        if row == header.cells:  # tables pasted together
            continue
        is_node = len(keys) == 1 and "".join(row[keys[0] : keys[0] + 1]) in nodes
        kind = _no_place(row, keys, index == header.first_row, len(rows.cells) - index)
        if kind and not is_node:
            source.warn(f"skipped {quote(' '.join(row).strip())} as {kind}", line)
            continue
        if any(row[width:]) or (len(row) < width and (is_cut or rows.separator == " ")):
            hint = "; is the file truncated?" if is_cut and len(row) < width else ""
            raise source.error(f"expected {width} fields, found {len(row)}{hint}", line)
        # An amount that is merged over several rows counts once.
        cells = enumerate((row + [""] * width)[:width])
        body.append(
            ["" if (line, i) in rows.copied and i not in keys else cell for i, cell in cells]
        )
        lines.append(line)
    if not body:
        raise source.error("there are no rows below the header", rows.numbers[-1])
    columns = dict(zip(header.names, map(list, zip(*body, strict=True)), strict=True))
    return Listing(columns, lines, [header.names[key] for key in keys])


def _no_place(row: list[str], keys: list[int], is_first: bool, rows_left: int) -> str | None:
    """Return what the row is, if it is no place. Text where a node should be may well be one."""
    own = [cell for key in keys for cell in row[key : key + 1]]
    filled = sum(map(bool, row))
    has_axes = len(keys) > 1
    if any(map(looks_numeric, own)):  # a spreadsheet may add up the coordinates too
        is_sum = rows_left == 1 and any(re.fullmatch(r"(?i)(grand )?total:?|sum:?", c) for c in row)
        return "a row of totals" if is_sum and not is_first else None
    if is_first and rows_left > 1 and not any(map(looks_numeric, row)):
        return (
            "a row of units" if has_axes or (filled > 1 and UNIT.fullmatch("".join(own))) else None
        )
    if rows_left > CLOSING_ROWS:
        return None
    if any(map(TOTALS.fullmatch, row if has_axes or not any(own) else own)):
        return "a row of totals"
    is_sentence = filled == 1 and " " in row[0] and (has_axes or ": " in row[0])
    return "a footnote" if is_sentence else None
