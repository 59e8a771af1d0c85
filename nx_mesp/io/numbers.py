"""Numbers as people write them: 1.5, 1,5, 1,234.5, 1.234,5 and 1 234,5."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from nx_mesp.io.source import Source, quote

PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
GROUPING = "[ \u00a0\u202f'\u2019{}]"
STYLES = {
    point: re.compile(
        rf"[+-]?([0-9]*|[1-9][0-9]{{0,2}}({GROUPING.format(other)}[0-9]{{3}})+)"
        rf"([{point}][0-9]*)?(?<=[0-9.])([eE][+-]?[0-9]+)?"
    )
    for point, other in (".,", ",.")
}
MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


class NotNumbers(Exception):
    """Cell `index` of a column is no number, or could be either of two."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def looks_numeric(cell: str) -> bool:
    return any(c.isdigit() for c in cell) and any(s.fullmatch(cell) for s in STYLES.values())


def plain_number(source: Source, field: str, line: int) -> float:
    """Return a field as a number, in a format whose specification fixes the decimal point."""
    if not PLAIN.fullmatch(field) or not math.isfinite(float(field)):
        raise source.error(f"expected a number, found {quote(field)}", line)
    return int(field) if len(field) < 20 and field.lstrip("+-").isdigit() else float(field)


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark that some of these numbers need and none forbids, or nothing."""
    marks = {
        mark
        for cell in cells
        for mark, other in (".,", ",.")
        if mark in cell and STYLES[mark].fullmatch(cell) and not STYLES[other].fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else ""


def parse_column(
    cells: Sequence[str], comma_is_usual: bool = False, mark: str = ""
) -> list[float | None]:
    """Return the numbers in a column, with None for an empty cell.

    One style must fit the whole column.

    `mark` is the decimal mark of the table's other columns, which settles any doubt here.
    """
    if mark and all(STYLES[mark].fullmatch(cell) for cell in cells if cell):
        cells = _without_grouping(cells, mark)
    elif not all(map(PLAIN.fullmatch, filter(None, cells))):
        cells = _to_plain(cells, comma_is_usual)
    elif comma_is_usual:
        _check_points_are_decimal(cells)
    whole = all(len(cell) < 20 and cell.lstrip("+-").isdigit() for cell in cells if cell)
    kind = int if whole else float
    return [kind(cell) if cell else None for cell in cells]


def typed(
    cells: Sequence[str], comma_is_usual: bool = False, mark: str = ""
) -> tuple[list[Any], NotNumbers | None]:
    """Return the cells as numbers, None where empty, and what keeps them from being lengths.

    Where most are numbers only the others stay text, so that a later error blames one of those.
    """
    sample = [cell for cell in cells[:: 1 + len(cells) // 500] if cell]
    values: list[Any] = [cell or None for cell in cells]
    if sample and 2 * sum(map(looks_numeric, sample)) < len(sample):
        index = next(i for i, cell in enumerate(cells) if cell and not looks_numeric(cell))
        return values, NotNumbers(index, f"{quote(cells[index])} is not a number")
    try:
        return parse_column(cells, comma_is_usual, mark), None
    except NotNumbers as problem:
        for fits in (looks_numeric, PLAIN.fullmatch):
            with suppress(NotNumbers):
                kept = [
                    cell if fits(cell) and cell != cells[problem.index] else "" for cell in cells
                ]
                numbers = parse_column(kept, comma_is_usual and fits is looks_numeric)
                return [
                    text if x is None else x for text, x in zip(values, numbers, strict=True)
                ], problem
        return values, problem


def maybe_thousands(cells: Sequence[str]) -> tuple[list[int], bool]:
    """Return the cells with a point, if each could mark thousands, and whether any has none."""
    dotted = [index for index, cell in enumerate(cells) if "." in cell]
    whole = [cell for cell in cells if cell and "." not in cell]
    is_grouped = all(MAYBE_THOUSANDS.fullmatch(cells[index]) for index in dotted)
    return dotted if is_grouped and all(len(cell) <= 3 for cell in whole) else [], bool(whole)


def _check_points_are_decimal(cells: Sequence[str]) -> None:
    dotted, has_whole = maybe_thousands(cells)
    if dotted and has_whole:
        raise ambiguous(cells, dotted[0], ".")


def _to_plain(cells: Sequence[str], comma_is_usual: bool) -> list[str]:
    cells = [cell.replace("\u2212", "-") for cell in cells]
    fitting = ".,"
    for index, cell in enumerate(cells):
        if cell and not looks_numeric(cell):
            raise NotNumbers(index, f"{quote(cell)} is not a number")
        fitting = "".join(point for point in fitting if not cell or STYLES[point].fullmatch(cell))
        if not fitting:
            raise NotNumbers(index, f"{quote(cell)} has another decimal mark than the rows above")
    if len(fitting) == 2 and not comma_is_usual:
        for index, cell in enumerate(cells):
            if "," in cell:
                raise ambiguous(cells, index, ",")
    return _without_grouping(cells, fitting[-1] if comma_is_usual else fitting[0])


def _without_grouping(cells: Sequence[str], point: str) -> list[str]:
    grouping = re.compile(GROUPING.format("," if point == "." else "."))
    return [grouping.sub("", cell).replace(",", ".") for cell in cells]


def ambiguous(cells: Sequence[str], index: int, mark: str) -> NotNumbers:
    cell = cells[index]
    return NotNumbers(
        index,
        f"{quote(cell)} could be {cell.replace(mark, '')} or {cell.replace(mark, '.')}; "
        "save the numbers without thousands separators, or with other than three decimals",
    )
