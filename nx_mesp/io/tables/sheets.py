"""The rows of an Excel sheet or a Parquet file, as a text table would have them."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nx_mesp.io.source import ReadError, Source
from nx_mesp.io.tables.header import TITLE_ROWS
from nx_mesp.io.tables.rows import Rows, cell_text
from nx_mesp.runtime.limits import limit, past

MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')


def excel_rows(source: Source, is_header: Callable[[list[str]], object]) -> Rows:
    """Return a workbook's rows. Of several sheets, the one is taken that has such a header."""
    import openpyxl

    if not source.members:
        raise source.error("this is no Excel workbook")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            return _rows(source, _sheet(source, book.worksheets, is_header))
    except ReadError:
        raise
    except Exception as error:  # the library may raise anything on a damaged workbook
        raise source.error(f"not a valid Excel workbook: {str(error)[:200]}") from None


def _sheet(source: Source, sheets: list[Any], is_header: Callable[[list[str]], object]) -> Any:
    names = ", ".join(repr(sheet.title) for sheet in sheets)
    wanted = source.settings.layer
    if wanted is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not chosen:
            raise source.error(f"there is no sheet {wanted!r}; there are: {names}")
        return chosen[0]
    tops = {sheet: _rows(source, sheet, TITLE_ROWS).cells for sheet in sheets}
    chosen = [sheet for sheet in sheets if tops[sheet]] or sheets[:1]
    flag = source.settings.flag("sheet")
    if len(chosen) > 1:
        chosen = [sheet for sheet in chosen if any(map(is_header, tops[sheet]))]
        if len(chosen) != 1:
            raise source.error(f"choose one of the sheets {names} with {flag}")
        source.warn(f"reading the sheet {chosen[0].title!r}; choose another with {flag}")
    return chosen[0]


def _rows(source: Source, sheet: Any, most: int | None = None) -> Rows:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = {}
    spent = 0
    for number, row in enumerate(sheet.iter_rows(max_row=most, values_only=True), 1):
        # One cell far to the right stands for thousands of empty ones.
        spent += len(row)
        if spent > max(5_000_000, limit("max_expansion") * len(source.data) // 10):
            raise source.error(f"its cells are {past('max_expansion')}", number)
        if any(texts := [cell_text(value) for value in row]):
            rows[number] = texts
    filled = [[i for i, cell in enumerate(row) if cell] for row in rows.values()]
    width = max((some[-1] + 1 for some in filled), default=0)
    margin = min(filled, default=[0])[0]
    source.check_size(8 * width * len(rows), len(source.data))
    rows = {number: (row + [""] * width)[margin:width] for number, row in rows.items()}
    table = Rows(source, list(rows.values()), list(rows))
    return table if most else replace(table, copied=_unmerged(sheet, rows, margin))


def _unmerged(sheet: Any, rows: dict[int, list[str]], margin: int) -> set[tuple[int, int]]:
    """Give each row the value of a cell that is merged down over it, as pandas writes an index."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as xml:  # a sheet that is only read does not list them
        ranges = MERGED.findall(xml.read())
    copied = set()
    last = max(rows, default=0)
    spent = 0
    for letters, top, bottom in ranges:
        column = column_index_from_string(letters.decode()) - 1 - margin
        first = rows.get(int(top), [])
        below = range(int(top) + 1, min(int(bottom), last) + 1)
        if 0 <= column < len(first) and (spent := spent + len(below)) <= last * len(first):
            for number in filter(rows.__contains__, below):
                rows[number][column] = first[column]
                copied.add((number, column))
    return copied


def parquet_table(source: Source) -> Any:
    """Return a PyArrow table, or None for GeoParquet."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(source.data))
        meta = file.metadata
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        source.check_size(max(unpacked, 2 * meta.num_rows * meta.num_columns), len(source.data))
        if b"geo" in (meta.metadata or {}):
            return None
        table = file.read()
    except ReadError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise source.error(f"not valid Parquet: {str(error)[:200]}") from None
    return table.drop_columns([n for n in table.column_names if n.startswith("__index_level")])


def parquet_rows(source: Source, table: Any) -> Rows:
    columns = (column.to_pylist() for column in table.columns)
    cells = [[cell_text(value) for value in row] for row in zip(*columns, strict=True)]
    return Rows(source, [table.column_names, *cells], list(range(len(cells) + 1)), is_headed=True)
