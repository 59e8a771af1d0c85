"""Which columns hold an edge's ends where no name says so: guess from the cells, or refuse."""

import re
from itertools import combinations

from nx_mesp.io.names import words_in
from nx_mesp.io.numbers import looks_numeric
from nx_mesp.io.tables.rows import Rows
from nx_mesp.io.vocabulary import ARROWS, COORDINATES, MEASURES, ROW_NAMES

# Some of the rows that have the table's width.
Sample = list[list[str]]

MOST_CANDIDATES = 50


def ambiguous(rows: Rows, index: int, doubt: str = "") -> Exception:
    cause = f"cannot tell which two columns hold an edge's ends{f' ({doubt})' if doubt else ''}"
    flag = rows.source.settings.flag("columns")
    return rows.source.error(f"{cause}; name or number them with {flag}", rows.numbers[index])


def refuse_other_matrices(rows: Rows, first: int, sample: Sample, width: int) -> None:
    if width > 4 and len(sample) > 2:
        cells = {cell for row in sample for cell in row[1:] if cell}
        is_square = abs(len(sample) - width) <= 1 and all(map(looks_numeric, cells))
        if cells <= {"0", "1", "0.0", "1.0"} or (is_square and width > 8):
            cause = "this looks like a matrix, but not like a square adjacency matrix"
            flag = rows.source.settings.flag
            as_matrix = flag("format", "matrix")
            advice = f"use {as_matrix} if it is one, or {flag('columns')} if it lists edges"
            raise rows.source.error(f"{cause}; {advice}", rows.numbers[first])


def under_unknown_names(
    rows: Rows, first: int, names: list[str], sample: Sample
) -> tuple[int, int]:
    """Return the only two columns that can be the ends."""
    if len(names) == 2 and not (
        COORDINATES & set(words_in(names[0])) and _is_fractional(sample, 0)
    ):
        able = [0, 1]
    else:
        sample = sample if sample and len(sample[0]) >= len(names) else []
        able = [i for i, name in enumerate(names[:MOST_CANDIDATES]) if _may_be_end(name, sample, i)]
    pairs = [
        pair for pair in combinations(able, 2) if len(able) == 2 or _share_labels(sample, *pair)
    ]
    if len(pairs) != 1:
        raise ambiguous(rows, first)
    [ends] = pairs
    if len(sample) > 2 and len({row[end] for row in sample for end in ends}) == 2 * len(sample):
        raise ambiguous(rows, first, "no label repeats, as in a list of nodes")
    return ends


def without_header(rows: Rows, first: int, width: int, sample: Sample) -> tuple[int, int]:
    """Return the first two columns, or those around an arrow."""
    cells = rows.cells[first]
    below = rows.cells[first + 1 :]
    has_arrow = width > 2 and not ARROWS.isdisjoint(cells[1:2])
    sample = [cells, *sample] if len(cells) == width else sample
    if not has_arrow and len(sample) > 3 and (doubt := _doubt_about_first_two(rows, sample, width)):
        raise ambiguous(rows, first, doubt)
    second = 2 if has_arrow else 1
    names = {label for label in cells[: second + 1 : second] if not looks_numeric(label)}
    if len(names) == 2 and below and all(map(names.isdisjoint, below)):
        cause = "read as an edge, though its ends occur nowhere else"
        flag = rows.source.settings.flag("columns")
        rows.source.warn(f"{cause}; name a header with {flag}", rows.numbers[first])
    return 0, second


def _may_be_end(name: str, sample: Sample, column: int) -> bool:
    words = words_in(name)
    is_amount = not (MEASURES | COORDINATES).isdisjoint(words) or _is_fractional(sample, column)
    names_rows = column == 0 and "".join(words) in ROW_NAMES
    return not (is_amount or names_rows)


def _share_labels(sample: Sample, i: int, j: int) -> bool:
    return not {row[i] for row in sample}.isdisjoint(row[j] for row in sample if row[j])


def _is_fractional(sample: Sample, i: int) -> bool:
    return any(looks_numeric(row[i]) and re.search(r"[.,]\d*[1-9]", row[i]) for row in sample)


def _doubt_about_first_two(rows: Rows, sample: Sample, width: int) -> str:
    flag = rows.source.settings.flag
    if width == 7 and any(row[6] == "-1" for row in sample) and _share_labels(sample, 0, 6):
        return f"it looks like SWC, which {flag('format', 'swc')} reads"
    are_linked = _share_labels(sample, 0, 1)
    if width > 2 and not are_linked:
        is_third_text = not all(looks_numeric(row[2]) for row in sample)
        has_relation = looks_numeric(sample[0][0]) and not looks_numeric(sample[0][1])
        if _share_labels(sample, 0, 2) and (is_third_text or has_relation):
            return (
                f"the first and third share labels, as in SIF, which {flag('format', 'sif')} reads"
            )
        if _share_labels(sample, 1, 2) and (is_third_text or width > 3):
            return "the second and third share labels, and the first shares none"
    if _is_fractional(sample, 0) and _is_fractional(sample, 1) and not are_linked:
        return "the first two look like coordinates"
    counts = ([str(start + i) for i in range(len(sample))] for start in (0, 1))
    is_counted = [row[0] for row in sample] in counts
    if width > 3 and is_counted and not _is_fractional(sample, 2) and _share_labels(sample, 1, 2):
        return "the first counts the rows"
    return ""
