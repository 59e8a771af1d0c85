"""Edge tables: CSV, TSV, white space, SNAP, KONECT and NetworkX's edge lists."""

import ast
import re
import unicodedata
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

import networkx as nx

from nx_mesp.io.build import UNUSABLE, build_graph
from nx_mesp.io.numbers import NotNumbers, parse_column
from nx_mesp.io.source import Source, quote
from nx_mesp.io.tables.header import Header, find_header
from nx_mesp.io.tables.rows import Rows


def read_table(source: Source, columns: tuple[str, str] | None = None) -> nx.Graph:
    rows = Rows(source)
    if not rows.cells:
        raise source.error("there are no edges, only comments", len(source.lines))
    header = find_header(rows, columns)
    cells, numbers = _body(rows, header)
    preamble = "\n".join(rows.preamble)
    konect = re.match(r"%\s*(sym|asym|bip)\b.*(?:\n%\s*(\d{1,18})\b)?", preamble)
    snap = re.search(r"Nodes:\s*\d+\s+Edges:\s*(\d{1,18})", preamble)
    promised = int((konect and konect[2]) or (snap and snap[1]) or 0)
    if len(cells) < promised:
        source.check_total("edges", len(cells), promised)
    tails, heads = (list(map(itemgetter(end), cells)) for end in header.ends)
    if konect and konect[1] == "bip":
        source.warn("the two sides are numbered separately, so their labels get an L or an R", 1)
        tails, heads = [f"L{node}" for node in tails], [f"R{node}" for node in heads]
    data, unusable = _attributes(rows, header, cells, numbers)
    directed = konect[1] == "asym" if konect else bool(re.match(r"#\s*Directed", preamble))
    del rows, cells  # the graph can have their memory
    # One object for each label: it saves memory, and look-ups then compare by identity.
    labels: dict[str, str] = {}
    ends = [labels.setdefault(end, end) for pair in zip(tails, heads, strict=True) for end in pair]
    del tails, heads
    _warn_of_lookalikes(source, labels)
    G = build_graph(
        labels, zip(ends[::2], ends[1::2], *([data] if data else []), strict=True), directed
    )
    G.graph[UNUSABLE] = unusable
    return G


def _body(rows: Rows, header: Header) -> tuple[list[list[str]], list[int]]:
    """The rows of data, each as wide as the header, and their line numbers."""
    source, width = rows.source, len(header.names)
    first, second = header.ends
    cells, numbers = [], []
    for index in range(header.first_row, len(rows.cells)):
        row, number = rows.cells[index], rows.numbers[index]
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
            line = quote(source.lines[number - 1])
            raise source.error(f"an edge needs two ends, but found {line}", number)
        if "\n" in row[first] or "\n" in row[second]:
            raise source.error("a label runs over several lines; is a quote left open?", number)
        cells.append(row)
        numbers.append(number)
    if not cells:
        raise source.error("there are no edges below the header", len(source.lines))
    return cells, numbers


def _attributes(
    rows: Rows, header: Header, cells: list[list[str]], numbers: list[int]
) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """Each edge's other cells, as numbers where the whole column is; and why one is no weight."""
    source = rows.source
    others = [(i, name) for i, name in enumerate(header.names) if i not in header.ends]
    if header.cells is None and len(others) == 1 and cells[0][2].startswith("{"):
        return [
            _dictionary(source, row[2], line) for row, line in zip(cells, numbers, strict=True)
        ], {}
    data: list[dict[str, Any]] = [{} for _ in cells] if others else []
    unusable = {}
    for column, name in others:
        values: list[Any] = [row[column] for row in cells]
        try:
            values = parse_column(values, comma_is_usual=rows.separator == ";")
            for index, value in enumerate(values):
                if value is None or value < 0:
                    raise NotNumbers(
                        index, "the cell is empty" if value is None else f"{value} is negative"
                    )
        except NotNumbers as problem:
            unusable[name] = source.describe(
                f"column {quote(name)}: {problem}", numbers[problem.index]
            )
        for edge, value in zip(data, values, strict=True):
            if value is not None and value != "":
                edge[name] = value
    return data, unusable


def _warn_of_lookalikes(source: Source, labels: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for label in labels:
        if len(label) > 3 and not label.isdigit():
            key = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
            if (other := seen.setdefault(key, label)) != label:
                source.warn(f"{other[:40]!a} and {label[:40]!a} look alike, but are two nodes")
                return


def _dictionary(source: Source, cell: str, line: int) -> dict[str, Any]:
    try:
        return dict(ast.literal_eval(cell or "{}"))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise source.error(f"{quote(cell)} is not a dictionary of plain values", line) from None
