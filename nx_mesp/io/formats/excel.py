"""Excel workbooks, through openpyxl. A sheet is read as a table or a matrix."""

import io
import warnings
from typing import Any

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.source import ReadError, Source, past
from nx_mesp.io.tables.body import table_edges
from nx_mesp.io.tables.header import TITLE_ROWS
from nx_mesp.io.tables.names import named_ends
from nx_mesp.io.tables.rows import Rows, cell_text
from nx_mesp.runtime.limits import limit


def read(source: Source) -> EdgeList:
    import openpyxl

    if not source.members:
        raise source.error("this is no Excel workbook")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            rows = _rows(source, _sheet(source, book.worksheets))
    except ReadError:
        raise
    except Exception as error:  # the library may raise anything on a damaged workbook
        raise source.error(f"not a valid Excel workbook: {str(error)[:200]}") from None
    return table_edges(rows)


def _sheet(source: Source, sheets: list[Any]) -> Any:
    names, wanted = ", ".join(repr(sheet.title) for sheet in sheets), source.settings.layer
    if wanted is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not chosen:
            raise source.error(f"there is no sheet {wanted!r}; there are: {names}")
        return chosen[0]
    tops = {sheet: _rows(source, sheet, TITLE_ROWS).cells for sheet in sheets}
    chosen = [sheet for sheet in sheets if tops[sheet]] or sheets[:1]
    if len(chosen) > 1:
        chosen = [
            s for s in chosen if any(named_ends(row, source.settings.columns) for row in tops[s])
        ]
        if len(chosen) != 1:
            raise source.error(f"choose one of the sheets {names} with --sheet")
        source.warn(f"reading the sheet {chosen[0].title!r}; choose another with --sheet")
    return chosen[0]


def _rows(source: Source, sheet: Any, most: int | None = None) -> Rows:
    sheet.reset_dimensions()  # some writers state them wrongly
    numbers, cells, spent = [], [], 0
    for number, row in enumerate(sheet.iter_rows(max_row=most, values_only=True), 1):
        # One cell far to the right stands for thousands of empty ones.
        spent += len(row)
        if spent > max(5_000_000, limit("max_expansion") * len(source.data) // 10):
            raise source.error(f"its cells are {past('max_expansion')}", number)
        if any(texts := [cell_text(value) for value in row]):
            numbers.append(number)
            cells.append(texts)
    width = max((max(i for i, cell in enumerate(row) if cell) + 1 for row in cells), default=0)
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in cells), default=0)
    source.check_size(8 * width * len(cells), len(source.data))
    return Rows(source, [(row + [""] * width)[margin:width] for row in cells], numbers)
