"""Find where an edge table's data begins, what its columns are called, and which are the ends."""

import re
from collections import Counter
from typing import NamedTuple

from nx_mesp.io.names import named_ends, words_in
from nx_mesp.io.numbers import looks_numeric
from nx_mesp.io.source import quote
from nx_mesp.io.tables import ends as guessed
from nx_mesp.io.tables.rows import Rows
from nx_mesp.io.vocabulary import FIRST_END, MISSING

# A header is sought in the first of these counts of rows, and judged by the second.
TITLE_ROWS = 30
BODY_ROWS = 300
# The rows that show which columns are the ends, where no name does.
SAMPLE_ROWS = 3000


class Header(NamedTuple):
    first_row: int
    names: list[str]
    ends: tuple[int, int]
    # The header's own cells, if it has any.
    cells: list[str] | None = None

    @classmethod
    def named(cls, first_row: int, cells: list[str], ends: tuple[int, int]) -> "Header":
        """Return the header with these cells.

        A name that is blank, or was used before, gets its column's number.
        """
        names: list[str] = []
        for number, cell in enumerate(cells, 1):
            names.append(cell if cell and cell not in names else f"{cell or 'column'}{number}")
        return cls(first_row, names, ends, cells)

    @classmethod
    def unnamed(cls, first_row: int, width: int, ends: tuple[int, int]) -> "Header":
        """Return a header for a table that has none.

        Columns go by their numbers, but the one after the ends is `weight`.
        """
        names = [f"column{number}" for number in range(1, width + 1)]
        names[max(ends) + 1 : max(ends) + 2] = ["weight"]
        return cls(first_row, names[:width], ends)


def find_header(rows: Rows, columns: tuple[str, str] | None) -> Header:
    """Return a table's header. `columns` names the two ends, if the user has."""
    top = rows.cells[: 1 if rows.is_headed else TITLE_ROWS]
    body = rows.cells[:BODY_ROWS]
    widths = Counter(len(row) for row in reversed(body) if sum(map(bool, row)) > 1)
    width = max(widths, key=widths.__getitem__, default=2)
    if _lacks_row_names(body, width):
        top = [["", *top[0]], *top[1:]]
    return _naming_the_ends(rows, top, width, columns) or _first_row(rows, top, width, columns)


def _naming_the_ends(
    rows: Rows, top: list[list[str]], width: int, columns: tuple[str, str] | None
) -> Header | None:
    """Return one of the `top` rows, or else the comment just above them, if it names the ends."""
    commented = [rows.cells_of(line.lstrip("#%/ ")) for line in rows.preamble[-1:]]
    for index, cells in [*enumerate(top), *((-1, row) for row in commented if len(row) == width)]:
        pairs = named_ends(cells, columns)
        is_sure = columns or rows.is_headed or index < 0
        if pairs and (is_sure or _heads_table(rows, index, cells, pairs[0], width)):
            if len(pairs) > 1:
                choices = (f"{quote(cells[i])} and {quote(cells[j])}" for i, j in pairs[:3])
                raise guessed.ambiguous(rows, max(index, 0), " or ".join(choices))
            return Header.named(index + 1, cells, pairs[0])
    return None


def _first_row(
    rows: Rows, top: list[list[str]], width: int, columns: tuple[str, str] | None
) -> Header:
    """Return the header, where no name says which columns are the ends.

    The first row past any title is a header of unknown words, or an edge.
    """
    first = next((i for i, row in enumerate(top) if not _is_title(row, width, rows)), 0)
    is_titled = first > 0
    if _is_numbering(rows, first):
        rows.source.warn("skipped as a header that numbers the columns", rows.numbers[first])
        first += 1
    cells = top[first] if first < len(top) else rows.cells[first]
    below = rows.cells[first + 1 :]
    is_headed = rows.is_headed or cells[:1] == [""] or _is_header(cells, below)
    if columns:
        ends = _numbered_ends(rows, top, width, columns)
        if is_headed and len(cells) == width:
            return Header.named(first + 1, cells, ends)
        return Header.unnamed(first, width, ends)
    if is_titled:
        rows.source.warn(f"skipped {quote(' '.join(top[0]).strip())} as a title", rows.numbers[0])
    sample = [row for row in below[:SAMPLE_ROWS] if len(row) == width]
    guessed.refuse_other_matrices(rows, first, sample, width)
    if not is_headed or len(cells) < 2:
        return Header.unnamed(first, width, guessed.without_header(rows, first, width, sample))
    left, right = guessed.under_unknown_names(rows, first, cells, sample)
    rows.source.warn(
        f"taking {quote(cells[left])} and {quote(cells[right])} as the names of the columns "
        f"with an edge's ends; choose others with {rows.source.settings.flag('columns')}",
        rows.numbers[first],
    )
    return Header.named(first + 1, cells, (left, right))


def _numbered_ends(
    rows: Rows, top: list[list[str]], width: int, columns: tuple[str, str]
) -> tuple[int, int]:
    if not all(name.isdecimal() and len(name) < 9 and 1 <= int(name) <= width for name in columns):
        likeliest = next((row for row in top if len(row) == width), top[0])
        there = ", ".join(map(quote, likeliest[:20]))
        raise rows.source.error(
            f"no header has the columns {columns}; found {there}", rows.numbers[0]
        )
    first, second = columns
    return int(first) - 1, int(second) - 1


def _lacks_row_names(body: list[list[str]], width: int) -> bool:
    """Return whether the header lacks its first cell.

    R's `write.table` gives each row a name, and the header none for that column.
    """
    top, *below = body
    if len(top) != width - 1 or width < 3 or any(map(looks_numeric, top)):
        return False
    names = [row[0] for row in below if len(row) == width]
    is_header = (
        named_ends(top, None)
        or top[:2] in (["V1", "V2"], ["X1", "X2"])
        or names[:3] == ["1", "2", "3"]
    )
    return bool(is_header) and len(set(names)) == len(below) and all(map(str.isdigit, names))


def _is_numbering(rows: Rows, index: int) -> bool:
    """Return whether a row only numbers the columns.

    pandas calls unnamed columns 0, 1, 2. That is an edge too, unless the rest is unlike it.
    """
    cells = rows.cells[index]
    below = rows.cells[index + 1 : BODY_ROWS]
    if rows.is_headed or len(below) < 2 or cells != [str(number) for number in range(len(cells))]:
        return False
    columns = list(zip(*below, strict=False))
    if len(columns) == len(cells) and any(not any(map(str.isdigit, column)) for column in columns):
        return True
    if len(cells) > 2 and rows.separator == ",":
        rows.source.warn(
            "read as an edge; if it only numbers the columns, remove it", rows.numbers[index]
        )
    return False


def _heads_table(
    rows: Rows, index: int, cells: list[str], ends: tuple[int, int], width: int
) -> bool:
    """Tell a header from an edge between nodes that happen to be called u and v, or n1 and n2."""
    is_sentence = rows.separator == " " and len(cells) > width and index + 1 < len(rows.cells)
    if is_sentence or any(map(looks_numeric, cells)):
        return False
    names = {cells[end] for end in ends}
    if {name.lower() for name in names} in ({"source", "target"}, {"from", "to"}):
        return True
    if _stands_over_numbers(cells, rows.cells[index + 1 :], skip=ends):
        return True
    if any(len(row) == width and row != cells for row in rows.cells if not names.isdisjoint(row)):
        return False
    if not FIRST_END.isdisjoint(words_in(cells[ends[0]])):
        return True
    stem = re.sub(r"\d+$", "", cells[ends[0]])
    below = rows.cells[index + 1 : index + 20]
    is_numbered_label = any(
        re.fullmatch(re.escape(stem) + r"\d+", cell) for row in below for cell in row
    )
    return (
        bool(below)
        and not is_numbered_label
        and all(_is_title(row, width, rows) for row in rows.cells[:index])
    )


def _is_title(row: list[str], width: int, rows: Rows) -> bool:
    """Return whether a row is words in another shape than the table's, with no label among them."""
    if all(map(looks_numeric, filter(None, row))):
        return False
    if sum(map(bool, row)) < 2:
        return True
    below = (other for other in rows.cells[:BODY_ROWS] if len(other) == width)
    return len(row) != width and {cell for other in below for cell in other[:2]}.isdisjoint(row[:2])


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    """Unknown names are a header if they stand over numbers, or differ only at the end."""
    if len(cells) < 2 or not below or any(map(looks_numeric, cells)):
        return False
    if any(cells[0] in row[:2] or cells[1] in row[:2] for row in below):
        return _stands_over_numbers(cells, below, skip=(0, 1))
    if _stands_over_numbers(cells, below):
        return True
    stem = cells[0][:-1]
    sample = below[:BODY_ROWS]
    paired = len(stem) >= 3 and cells[1][:-1] == stem
    return paired and not any(cell.startswith(stem[:3]) for row in sample for cell in row[:2])


def _stands_over_numbers(
    cells: list[str], below: list[list[str]], skip: tuple[int, ...] = ()
) -> bool:
    for column, name in enumerate(cells):
        values = [cell for row in below[:BODY_ROWS] for cell in row[column : column + 1] if cell]
        is_name = column not in skip and name.casefold() not in MISSING
        if is_name and values and all(map(looks_numeric, values)):
            return True
    return False
