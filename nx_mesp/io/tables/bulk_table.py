"""Large edge tables: the first rows are read with care, and a regular rest in bulk."""

import re
import warnings
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import Column, EdgeList
from nx_mesp.io.numbers import PLAIN
from nx_mesp.io.source import ReadError, Source
from nx_mesp.io.tables import bulk
from nx_mesp.io.tables.body import TOTALS, assemble, mark_of, typed_column
from nx_mesp.io.tables.header import Header, find_header
from nx_mesp.io.tables.rows import Rows, cell_text
from nx_mesp.io.tables.shapes import bare_lines
from nx_mesp.io.text import CODE, is_amount, is_naming
from nx_mesp.runtime.messages import warn

HEAD_LINES = 400
# A wider table may be a matrix, which its first rows cannot show.
MOST_COLUMNS = 100
# A label with one of these needs the careful reader: it may be a comment, a tuple or padded.
ODD_LABEL = re.compile(r'\n(?:[#%(\s]|//)|[^\S\n]\n|\s#|["{]')
UNUSUAL = re.compile(r"[^\w\n.-]")  # far quicker to look for, and mostly absent


def read(source: Source) -> EdgeList | None:
    text = source.text
    head = (
        re.compile(rf"(?:.*\n){{{HEAD_LINES}}}").match(text)
        if len(text) >= bulk.LARGE_TEXT
        else None
    )
    if head is None:
        return None
    import pyarrow as pa

    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            rows = Rows.of(source, head[0])
            header = _header(rows)
        except ReadError:
            return None
    if header is None or header.first_row >= len(rows.cells):
        return None
    line = rows.numbers[header.first_row]
    separator = rows.separator
    body = text[len("".join(re.findall(r".*\n", head[0])[: line - 1])) :].rstrip("\n").encode()
    if separator == " " and b"\t" in body:
        body = body.replace(b"\t", b" ")
    if b"{" in body[:1000] or b"np." in body[:1000]:
        return None
    table = bulk.split(body, separator, [pa.string()] * len(header.names))
    del body
    edges = None if table is None else _edges(rows, header, table, line)
    if edges:
        for note in notes:
            warn(note.message)
    return edges


def from_arrow(head: Rows, table: Any) -> EdgeList | None:
    """Return the edges of a table whose columns have their types already."""
    header = _header(head)
    return None if header is None else _edges(head, header, table, 1)


def _header(head: Rows) -> Header | None:
    if not head.cells or len(head.cells[-1]) > MOST_COLUMNS or bare_lines(head):
        return None
    return find_header(head, head.source.settings.columns)


def _edges(head: Rows, header: Header, table: Any, first_line: int) -> EdgeList | None:
    count = table.num_rows
    numbered = _numbered([table.column(end) for end in header.ends])
    if numbered is None:
        return None
    labels, codes = numbered
    text = "\n".join(["", *labels, ""])
    is_repeated_header = header.cells is not None and f"\n{header.cells[header.ends[0]]}\n" in text
    is_odd = ("\n\n" in text or UNUSUAL.search(text)) and ODD_LABEL.search(text)
    if is_odd or is_repeated_header or any(TOTALS.fullmatch(labels[code]) for code in codes[-2:]):
        return None
    lines = range(first_line, first_line + count)
    columns = dict[str, Column]()
    unusable = dict[str, str]()
    mark = mark_of(head, header)
    for index, name in enumerate(header.names):
        if index not in header.ends:
            column = table.column(index)
            numbers = _plain_numbers(column, head.separator == ";" or mark == ",")
            if numbers is not None and not _may_be_codes(head.source, name, column, numbers):
                columns[name] = numbers
                continue
            known: dict[str, str] = {}
            cells = [
                known.setdefault(text := cell_text(value), text) for value in column.to_pylist()
            ]
            if any(" #" in text for text in known):
                return None
            columns[name], reason = typed_column(head, name, cells, lines, mark)
            unusable |= {name: reason} if reason else {}
    return assemble(head, header, labels, codes, columns, unusable)


def _numbered(ends: list[Any]) -> tuple[list[str], Array] | None:
    """Return the labels as they first appear, and the positions of each row's two ends in turn."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if any(end.null_count or pa.types.is_nested(end.type) for end in ends):
        return None
    chunks = [chunk for end in ends for chunk in end.cast(pa.string()).chunks]
    encoded = pc.dictionary_encode(pa.chunked_array(chunks), memory_pool=pa.system_memory_pool())
    codes: Array = np.concatenate([np.from_dlpack(chunk.indices) for chunk in encoded.chunks])
    codes = codes.reshape(2, -1).T.ravel()
    labels = encoded.chunks[-1].dictionary
    first = np.empty(len(labels), np.int32)
    first[codes[::-1]] = np.arange(len(codes) - 1, -1, -1, dtype=np.int32)
    order = codes[np.sort(first)]
    position = np.empty(len(labels), NODE)
    position[order] = np.arange(len(labels))
    in_order = labels.take(
        pa.Array.from_buffers(pa.int32(), len(order), [None, pa.py_buffer(order)])
    )
    return in_order.to_pylist(), position[codes]


def _may_be_codes(source: Source, name: str, column: Any, numbers: Array) -> bool:
    import pyarrow as pa
    import pyarrow.compute as pc

    if is_amount(source, name) or not pa.types.is_string(column.type):
        return False
    is_odd = pc.any(pc.match_substring_regex(column, f"^({CODE})$")).as_py()
    return is_odd or (is_naming(name) and numbers.dtype.kind == "f")


def _plain_numbers(column: Any, comma_is_usual: bool) -> Any:
    """Return the column as an array, if it is all lengths whose decimal mark is beyond doubt."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if column.null_count:
        return None
    if pa.types.is_string(column.type):
        if (
            pc.all(pc.ascii_is_decimal(column)).as_py()
            and pc.max(pc.binary_length(column)).as_py() < 19
        ):
            column = column.cast(pa.int64())
        elif (
            not comma_is_usual
            and pc.all(pc.match_substring_regex(column, f"^{PLAIN.pattern}$")).as_py()
        ):
            if not pc.any(pc.match_substring_regex(column.slice(0, 1000), "[.eE]")).as_py():
                return None  # these may be whole numbers that a float cannot hold
            column = column.cast(pa.float64())
    if not (pa.types.is_integer(column.type) or pa.types.is_float64(column.type)):
        return None
    values = bulk.to_array(column)
    return values if (values >= 0).all() else None
