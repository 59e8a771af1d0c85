"""A table's column of geometry: well-known text, or well-known binary in hexadecimal."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84, great_circles
from nx_mesp.io.names import named_ends
from nx_mesp.io.numbers import PLAIN, looks_numeric
from nx_mesp.io.source import Source
from nx_mesp.io.tables.rows import Rows

SRID = r"(?:SRID=([0-9]{1,9});\s*)?"
LINES = re.compile(
    rf"(?i){SRID}(?:(?:MULTI)?LINESTRING|GEOMETRYCOLLECTION)\s*[ZM]*\s*\("
    r"|(?:010[25]0000[02468ace]0|00[02468ace]000000[25])[0-9a-f]{70}"
)
PLACES = re.compile(
    rf"(?i){SRID}(?:MULTI)?(?:POINT|POLYGON)\s*[ZM]*\s*\("
    r"|(?:010[1346]0000[02468ace]0|00[02468ace]000000[1346])[0-9a-f]{32}"
)
ZONES = re.compile(
    rf"(?i){SRID}(?:MULTI)?POLYGON\s*[ZM]*\s*\("
    r"|(?:010[36]0000[02468ace]0|00[02468ace]000000[36])[0-9a-f]{32}"
)
PAIR = re.compile(rf"[(,]\s*({PLAIN.pattern})\s+({PLAIN.pattern})")
NAME = re.compile(r"(?i)wk[tb]|geom|shape")
SAMPLE_ROWS = 50


class Shapes(NamedTuple):
    """Where a table has its geometry: in this `column` of the rows from `first_row` on."""

    names: list[str]
    first_row: int
    column: int


def shapes_in(rows: Rows, kind: re.Pattern[str]) -> Shapes | None:
    for index, row in enumerate(rows.cells[:SAMPLE_ROWS]):
        for column, cell in enumerate(row):
            if kind.match(cell):
                return _headed(rows.cells[:index], len(row), column)
    return None


def _headed(above: list[list[str]], width: int, column: int) -> Shapes:
    """Return where the geometry is, given the rows `above` its first cell.

    Titles and group names may stand over the header, and units or rows with no line under it.
    """
    wide = [index for index, row in enumerate(above) if len(row) == width and row[column]]
    if not wide:
        return Shapes([f"column{i + 1}" for i in range(width)], 0, column)

    def likeness(index: int) -> tuple[bool, int]:
        words = {cell for cell in above[index] if cell and not looks_numeric(cell)}
        return bool(NAME.search(above[index][column])), len(words)

    header = max(wide, key=likeness)
    return Shapes(above[header], header + 1, column)


def bare_lines(rows: Rows) -> Shapes | None:
    """Return the geometry of a table that has no columns for its edges' ends, and so is a layer."""
    shapes = None if rows.source.settings.columns else shapes_in(rows, LINES)
    return None if shapes is None or named_ends(shapes.names, None) else shapes


def one_a_line(source: Source) -> Rows | None:
    """Return the rows of a text that is nothing but geometries, whose commas are no separators."""
    top = [line for line in source.text[:200_000].split("\n")[:3] if line.strip()]
    pattern = rf"(?i){SRID}[A-Z ]+\([-+.,()\sA-Z0-9]*\)\s*"
    if not (top and any(kind.match(top[-1]) for kind in (LINES, PLACES))):
        return None
    lines = {number: line.strip() for number, line in enumerate(source.lines, 1) if line.strip()}
    first, *rest = lines.values()
    # Two geometries on a line are two cells.
    is_pair = re.match(r"(?i)(?!GEOMETRYC).*\)\W+[A-Z]", top[-1])
    if is_pair or not all(re.fullmatch(pattern, line) for line in rest or [first]):
        return None
    return Rows(source, [[line] for line in lines.values()], list(lines))


def with_places(source: Source, edges: EdgeList) -> EdgeList:
    """Return the edges with the nodes' places, and perhaps a `length`, from a column of lines."""
    found = (name for name, column in edges.columns.items() if _has_lines(column[:SAMPLE_ROWS]))
    if (name := next(found, None)) is None:
        return edges
    lines = [_points(cell) for cell in edges.columns[name]]
    points = np.full((edges.n, 2), np.nan)
    columns = dict(edges.columns)
    for tail, head, line in zip(edges.tails.tolist(), edges.heads.tolist(), lines, strict=True):
        if len(line):
            points[head] = line[-1]
            points[tail] = line[0]
    # Only a guess at the system, so lengths are measured only for those who ask.
    is_in_degrees = source.settings.crs in (None, WGS84) and fits_degrees(points)
    is_wanted = "length" in (source.settings.weights or ()) and "length" not in map(
        str.lower, columns
    )
    graph_attrs = {"crs": WGS84} if is_in_degrees else {}
    if is_in_degrees and is_wanted and all(map(len, lines)):
        graph_attrs |= units.unit_attrs(length="m")
        columns["length"] = [float(great_circles(line[:-1], line[1:]).sum()) for line in lines]
    return replace(
        edges,
        columns={"geometry": columns[name]} | columns,
        node_columns={"x": points[:, 0], "y": points[:, 1]},
        graph_attrs={**edges.graph_attrs, **graph_attrs},
    )


def _has_lines(cells: object) -> bool:
    return isinstance(cells, list) and any(len(_points(cell)) for cell in cells)


def _points(cell: object) -> np.ndarray:
    is_line = cell is not ABSENT and isinstance(cell, str) and cell[:10].upper() == "LINESTRING"
    return np.array([(x, y) for x, _, _, y, _, _ in PAIR.findall(str(cell) * is_line)], float)
