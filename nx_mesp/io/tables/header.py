"""Find where an edge table's data begins, what its columns are called, and which are the ends."""

import re
from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

from nx_mesp.io.numbers import looks_numeric
from nx_mesp.io.source import quote
from nx_mesp.io.tables.rows import Rows

# Words that tell an edge's two ends apart, as in from_node and to_node, or u and v.
END_WORDS = [
    ({"source", "src", "from", "start", "origin", "orig", "begin", "upstream"},
     {"target", "tgt", "trg", "dst", "dest", "destination", "to", "end", "sink", "downstream"}),
    ({"tail"}, {"head"}),
    ({"parent"}, {"child"}),
    ({"von", "de", "desde", "da", "van"}, {"nach", "a", "à", "vers", "hasta", "naar"}),
    ({"init"}, {"term"}),
    ({"inlet"}, {"outlet"}),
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
    "code",
    "no",
    "nr",
    "manhole",
}
NUMBERED = [("1", "2"), ("a", "b"), ("i", "j"), ("f", "t"), ("u", "v")]
ROW_NAMES = {"", "id", "index", "fid", "no", "row", "edge", "edgeid", "link", "linkid", "pipe"}
MISSING = {"", "-", "?", "na", "n/a", "nan", "null", "none", "inf"}
ARROWS = {"->", "--", "<->", "-->", "=>", "-", "→"}
MEASURES = {
    "weight",
    "length",
    "distance",
    "dist",
    "cost",
    "time",
    "km",
    "value",
    "m",
    "len",
    "score",
    "count",
    "rating",
    "capacity",
    "metres",
    "meters",
    "miles",
    "minutes",
}
COORDINATES = {"x", "y", "z", "lat", "lon", "lng", "latitude", "longitude", "easting", "northing"}
# A pair of columns with one of these words describes the ends, and does not name them.
DESCRIPTIVE = (
    MEASURES
    | COORDINATES
    | {
        "date",
        "year",
        "at",
        "elevation",
        "elev",
        "level",
        "invert",
        "type",
        "kind",
        "class",
        "pos",
        "position",
        "measure",
        "offset",
        "side",
        "left",
        "right",
        "column",
    }
)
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

    @classmethod
    def unnamed(cls, first_row: int, width: int, ends: tuple[int, int]) -> "Header":
        """Columns go by their numbers, but the one after the ends is `weight`."""
        names = [f"column{number}" for number in range(1, width + 1)]
        names[max(ends) + 1 : max(ends) + 2] = ["weight"]
        return cls(first_row, names[:width], ends)


def cell_text(value: Any) -> str:
    """A typed cell of a sheet, as a CSV file would have it."""
    if value is None or value != value:
        return ""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return str(int(value) if is_whole else value).strip()


def find_header(rows: Rows, columns: tuple[str, str] | None) -> Header:
    """`columns` names the two ends, if the user has."""
    top = rows.cells[: 1 if rows.is_headed else TITLE_ROWS]
    body = rows.cells[: 10 * TITLE_ROWS]
    widths = Counter(len(row) for row in reversed(body) if sum(map(bool, row)) > 1)
    width = max(widths, key=widths.__getitem__, default=2)
    if _lacks_row_names(body, width):
        top = [["", *top[0]], *top[1:]]
    commented = [rows.cells_of(line.lstrip("#%/ ")) for line in rows.preamble[-1:]]
    for index, cells in [*enumerate(top), *((-1, row) for row in commented if len(row) == width)]:
        pairs = named_ends(cells, columns)
        if pairs and (
            columns or rows.is_headed or _heads_table(rows, index, cells, pairs[0], width)
        ):
            if len(pairs) > 1:
                raise _ambiguous(
                    rows,
                    max(index, 0),
                    " or ".join(f"{quote(cells[i])} and {quote(cells[j])}" for i, j in pairs[:3]),
                )
            return Header(index + 1, _distinct(cells), pairs[0], cells)
    first = next((i for i, row in enumerate(top) if not _is_title(row, width, rows)), 0)
    is_titled = first > 0
    if _is_numbering(rows, first):
        rows.source.warn("skipped as a header that numbers the columns", rows.numbers[first])
        first += 1
    cells, below = top[first] if first < len(top) else rows.cells[first], rows.cells[first + 1 :]
    is_headed = rows.is_headed or cells[:1] == [""] or _is_header(cells, below)
    if columns:
        if not all(
            name.isdecimal() and len(name) < 9 and 1 <= int(name) <= width for name in columns
        ):
            there = ", ".join(
                map(quote, next((row for row in top if len(row) == width), top[0])[:20])
            )
            raise rows.source.error(
                f"no header has the columns {columns}; found {there}", rows.numbers[0]
            )
        ends = int(columns[0]) - 1, int(columns[1]) - 1
        return (
            Header(first + 1, _distinct(cells), ends, cells)
            if is_headed and len(cells) == width
            else Header.unnamed(first, width, ends)
        )
    if is_titled:
        rows.source.warn(f"skipped {quote(' '.join(top[0]).strip())} as a title", rows.numbers[0])
    sample = [row for row in below[: 100 * TITLE_ROWS] if len(row) == width]
    _refuse_other_matrices(rows, first, sample, width)
    if not is_headed or len(cells) < 2:
        return _without_header(rows, first, width, sample)
    left, right = _unnamed_ends(rows, first, cells, sample)
    rows.source.warn(
        f"taking {quote(cells[left])} and {quote(cells[right])} as the names of the columns "
        "with an edge's ends; choose others with --columns",
        rows.numbers[first],
    )
    return Header(first + 1, _distinct(cells), (left, right), cells)


def _ambiguous(rows: Rows, index: int, doubt: str = "") -> Exception:
    cause = f"cannot tell which two columns hold an edge's ends{f' ({doubt})' if doubt else ''}"
    return rows.source.error(f"{cause}; name or number them with --columns", rows.numbers[index])


def _lacks_row_names(body: list[list[str]], width: int) -> bool:
    """R's `write.table` gives each row a name, and the header none for that column."""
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
    """pandas calls unnamed columns 0, 1, 2. That is an edge too, unless the rest is unlike it."""
    cells, below = rows.cells[index], rows.cells[index + 1 : 10 * TITLE_ROWS]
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


def _share_labels(sample: list[list[str]], i: int, j: int) -> bool:
    return not {row[i] for row in sample}.isdisjoint(row[j] for row in sample if row[j])


def _is_fractional(sample: list[list[str]], i: int) -> bool:
    return any(looks_numeric(row[i]) and re.search(r"[.,]\d*[1-9]", row[i]) for row in sample)


def _refuse_other_matrices(rows: Rows, first: int, sample: list[list[str]], width: int) -> None:
    if width > 4 and len(sample) > 2:
        cells = {cell for row in sample for cell in row[1:]}
        is_square = abs(len(sample) - width) <= 1 and all(
            looks_numeric(cell) for cell in cells if cell
        )
        if cells <= {"0", "1", "0.0", "1.0", ""} or (is_square and width > 8):
            cause = "this looks like a matrix, but not like a square adjacency matrix"
            advice = "use --format matrix if it is one, or --columns if it lists edges"
            raise rows.source.error(f"{cause}; {advice}", rows.numbers[first])


def _unnamed_ends(
    rows: Rows, first: int, cells: list[str], sample: list[list[str]]
) -> tuple[int, int]:
    """Under a header of unknown words: the only two columns that can be the ends."""
    words = [set(_words(cell)) for cell in cells]
    if len(cells) == 2 and not (COORDINATES & words[0] and _is_fractional(sample, 0)):
        able = [0, 1]
    else:
        sample = sample if sample and len(sample[0]) >= len(cells) else []
        able = [
            i
            for i, own in enumerate(words[:50])
            if not (own & (MEASURES | COORDINATES) or _is_fractional(sample, i))
            and (i or "".join(_words(cells[0])) not in ROW_NAMES)
        ]
    pairs = [
        (i, j) for i, j in combinations(able, 2) if len(able) == 2 or _share_labels(sample, i, j)
    ]
    if len(pairs) != 1:
        raise _ambiguous(rows, first)
    if len(sample) > 2 and len({row[end] for row in sample for end in pairs[0]}) == 2 * len(sample):
        raise _ambiguous(rows, first, "no label repeats, as in a list of nodes")
    return pairs[0]


def _without_header(rows: Rows, first: int, width: int, sample: list[list[str]]) -> Header:
    cells, below = rows.cells[first], rows.cells[first + 1 :]
    ends = (0, 2) if width > 2 and ARROWS.intersection(cells[1:2]) else (0, 1)
    sample = [cells, *sample] if len(cells) == width else sample
    if ends == (0, 1) and len(sample) > 3 and (doubt := _doubt_about_first_two(sample, width)):
        raise _ambiguous(rows, first, doubt)
    names = {label for label in cells[: ends[1] + 1 : ends[1]] if not looks_numeric(label)}
    if len(names) == 2 and below and all(map(names.isdisjoint, below)):
        cause = "read as an edge, though its ends occur nowhere else; name a header with --columns"
        rows.source.warn(cause, rows.numbers[first])
    return Header.unnamed(first, width, ends)


def _doubt_about_first_two(sample: list[list[str]], width: int) -> str:
    if width == 7 and any(row[6] == "-1" for row in sample) and _share_labels(sample, 0, 6):
        return "it looks like SWC, which --format swc reads"
    if width > 2 and not _share_labels(sample, 0, 1):
        is_text = not all(looks_numeric(row[2]) for row in sample)
        if (
            _share_labels(sample, 0, 2)
            and (is_text or not looks_numeric(sample[0][1]))
            and (is_text or looks_numeric(sample[0][0]))
        ):
            return "the first and third share labels, as in SIF, which --format sif reads"
        if _share_labels(sample, 1, 2) and (is_text or width > 3):
            return "the second and third share labels, and the first shares none"
    if _is_fractional(sample, 0) and _is_fractional(sample, 1) and not _share_labels(sample, 0, 1):
        return "the first two look like coordinates"
    is_counted = [row[0] for row in sample] in (
        [str(i + start) for i in range(len(sample))] for start in (0, 1)
    )
    if width > 3 and is_counted and not _is_fractional(sample, 2) and _share_labels(sample, 1, 2):
        return "the first counts the rows"
    return ""


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = RUN_TOGETHER.sub(r"\1 \2 \3", spaced)
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def named_ends(cells: list[str], columns: tuple[str, str] | None) -> list[tuple[int, int]]:
    """The pair of columns whose names say best that they are the ends; several if that is a tie."""
    if columns is not None:
        for fold in (str, str.casefold):
            names, wanted = list(map(fold, cells)), list(map(fold, columns))
            if set(wanted) <= set(names) and not all(map(str.isdecimal, wanted)):
                return [(names.index(wanted[0]), names.index(wanted[1]))]
        return []
    if len(cells) > 200:
        return []
    words = [set(_words(cell[:100])) for cell in cells]
    pairs = [(*pair, False) for pair in END_WORDS] + [({a}, {b}, True) for a, b in NUMBERED]
    found: dict[tuple[object, ...], list[tuple[int, int]]] = {}
    for rank, (firsts, seconds, needs_noun) in enumerate(pairs):
        for i, left in enumerate(words):
            for j, right in enumerate(words if left & firsts else ()):
                one, other = left - firsts, right - seconds
                if not right & seconds or i == j or (needs_noun and not one):
                    continue
                if one | other <= NODE_WORDS and (one == other or not needs_noun):
                    merit = (0, rank, one != other, "name" in one | other, len(one | other))
                elif one - {"id"} == other - {"id"} and not one & DESCRIPTIVE and not needs_noun:
                    merit = (1, 0, False, "name" in one, "id" not in one)
                else:
                    continue
                found.setdefault(merit, []).append((i, j))
    best = found[min(found)] if found else []
    # Columns that repeat their names are no choice to make.
    return list({(cells[i].lower(), cells[j].lower()): (i, j) for i, j in reversed(best)}.values())[
        ::-1
    ]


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


def is_measure(name: str) -> bool:
    """Whether a column's name says that it adds up along an edge."""
    return not MEASURES.isdisjoint(
        set(_words(name)) - {"capacity", "rating", "score", "count", "value"}
    )
