"""Files that say where the demand is: node names, a table of coordinates, or a GIS layer."""

import math
import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84
from nx_mesp.io import grid_ids
from nx_mesp.io.gtfs.feed import only_feed
from nx_mesp.io.names import spelt
from nx_mesp.io.numbers import (
    NotNumbers,
    ambiguous,
    decimal_mark,
    looks_numeric,
    maybe_thousands,
    parse_column,
    typed,
)
from nx_mesp.io.registry import format_of
from nx_mesp.io.source import Source, quote
from nx_mesp.io.tables import listing, shapes, sheets
from nx_mesp.io.tables.rows import Rows, cell_text
from nx_mesp.io.vocabulary import SHEET_ERROR, is_missing
from nx_mesp.runtime.extras import require_geo


@dataclass(frozen=True, eq=False)
class Places:
    """The places that a file lists.

    Either `points`, in `crs` if that is known, or else `names`.

    A place that is a polygon has that among the `zones`. The points of a grid may be its cells'
    lower left corners. `columns` and the file's `lines` run beside them, and `unplaced` has the
    columns of the rows that do not say where they are. `mark` is the table's decimal mark, if sure.
    """

    source: Source
    points: Array | None = None
    crs: Any = None
    names: list[str] | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    lines: list[int] | None = None
    mark: str = ""
    separator: str = ""
    zones: Array | None = None
    are_corners: bool = False
    unplaced: Mapping[str, list[str]] = field(default_factory=dict)
    has_grid_ids: bool = False
    # A short grid id is usually in `crs`, but does not say so.
    may_be_in_own_system: bool = False

    def amounts(self, column: str | None) -> tuple[Array, float]:
        """Return each place's population, and the total of the rows that have no place.

        Each counts as 1 if there are points and no numbers for them.
        """
        if (name := self.column_of_people(column)) is None:
            self.source.warn("there is no column of numbers, so each place counts as one")
            return np.ones(len(self.points)), 0  # type: ignore[arg-type]
        cells = self.columns[name]
        if missing := [row for row, cell in enumerate(cells) if cell and is_missing(cell)]:
            count = f"{len(missing):,} of {len(cells):,} rows"
            cause = (
                f"{count} have no {quote(name)}, such as {quote(cells[missing[0]])}, and count as 0"
            )
            self.source.warn(cause, self._line(missing[0]))
        values = self.numbers(name, ["" if is_missing(cell) else cell for cell in cells], True)
        amounts = np.array([value or 0 for value in values], float)
        if (amounts < 0).any():
            row = int((amounts < 0).argmax())
            if not self.has_grid_ids:
                cause = f"the population {values[row]} in {quote(name)} is negative"
                raise self.source.error(f"{cause}; make it 0 or empty", self._line(row))
            self.source.warn(f"taking negative cells, such as {values[row]}, as no data")
            amounts = amounts.clip(0)
        if not sum(amounts.tolist()) < math.inf:
            raise self.source.error("the population adds up to more than a float holds")
        lost = typed(self.unplaced.get(name, []), self.separator == ";", self.mark)[0]
        return amounts, math.fsum(x for x in lost if isinstance(x, int | float) and x > 0)

    def numbers(self, name: str, cells: list[str], are_people: bool = False) -> list[float | None]:
        try:
            if are_people and self.mark != "," and self.separator:
                self._check_thousands(cells)
            return parse_column(cells, self.separator == ";" and self.mark != ".", self.mark)
        except NotNumbers as problem:
            where = "" if self.lines else f", feature {problem.index + 1}"
            cause = f"column {quote(name)}{where}: {problem}"
            raise self.source.error(cause, self._line(problem.index)) from None

    def _check_thousands(self, cells: list[str]) -> None:
        """Refuse numbers in which a point may mark thousands.

        People are counted, so 3.000 is more likely three thousand than a measure is.
        """
        dotted, has_whole = maybe_thousands(cells)
        is_padded = has_whole and any(cells[row].endswith("0") for row in dotted)
        if dotted and (is_padded or (self.separator == ";" and not self.mark)):
            raise ambiguous(cells, dotted[0], ".")

    def _line(self, row: int) -> int | None:
        return self.lines[row] if self.lines else None

    def column_of_people(self, wanted: str | None) -> str | None:
        """Return the column with the people, or None if each point counts as one."""
        named = [name for name in self.columns if listing.PEOPLE.fullmatch(name)]
        choices = named or [
            name
            for name, cells in self.columns.items()
            if any(map(looks_numeric, cells)) and not re.search(r"(?i)id$|^column1$", name)
        ]
        if wanted is not None:
            choices = spelt(wanted, self.columns)
        elif not choices and self.points is not None:
            return None
        if not self.columns:
            raise self.source.error(
                "expected a node and its population in each row, or coordinates"
            )
        if len(choices) != 1:
            lack = "" if wanted is None else f"there is no column {quote(wanted)}; "
            there = ", ".join(map(quote, self.columns))
            flag = self.source.settings.flag("column")
            cause = f"{lack}name the population's column with {flag}; there are: {there}"
            raise self.source.error(cause)
        if wanted is None and not named:
            self.source.warn(f"taking {quote(choices[0])} as the population")
        return choices[0]


class Census(NamedTuple):
    """The people of one file: the `amounts` at its `places`, and how many are `elsewhere`.

    A raster has as its `footprint` the part of it that is near the network, which may be empty.
    """

    places: Places
    amounts: Array
    elsewhere: float
    footprint: Any = None


def read_places(source: Source, nodes: Container[str]) -> Places:
    """Return the places of a table or a layer.

    `nodes` has the names in the network, by which a table's column of them is known.
    """
    rows = table_of(source, nodes)
    if rows is not None:
        return places_in(rows, nodes)
    require_geo("reading places from a map")
    from nx_mesp.io.geo import layers

    return _of_frame(source, layers.open_layer(source, ("Point", "Polygon"), "points or polygons"))


def shapes_of(rows: Rows) -> shapes.Shapes | None:
    """Return the column of geometry that places the rows. A zone says more than its centre."""
    if rows.source.settings.axes is not None and listing.has_axes(rows):
        return None
    zones = shapes.shapes_in(rows, shapes.ZONES)
    if zones is None:
        return None if listing.has_axes(rows) else shapes.shapes_in(rows, shapes.PLACES)
    return zones


def listing_in(rows: Rows, nodes: Container[str]) -> listing.Listing | None:
    """Return a table by its grid ids or else by its coordinates, or None if it has neither."""
    by_axes = listing.by_coordinates(rows)
    if rows.source.settings.axes is None and (by_ids := listing.by_grid_ids(rows)):
        first = by_ids.columns[by_ids.keys[0]][0]
        # Degrees say more than a short id, which leaves its coordinate system to be guessed.
        has_degrees = by_axes is not None and by_axes.is_in_degrees
        if first not in nodes and (not has_degrees or grid_ids.INSPIRE.search(first)):
            return by_ids
    return by_axes


def places_in(rows: Rows, nodes: Container[str]) -> Places:
    if geometry := shapes_of(rows):
        require_geo("reading places from a map")
        from nx_mesp.io.geo import layers

        return _of_frame(rows.source, layers.from_table(rows, geometry))
    found = listing_in(rows, nodes)
    if found is None:
        return _by_nodes(rows, listing.by_nodes(rows, nodes), nodes)
    return _by_coordinates(rows, found) if found.keys[1:] else _by_grid_ids(rows, found)


def table_of(source: Source, nodes: Container[str]) -> Rows | None:
    """Return a file's rows, or None if it is a GIS layer."""
    name = format_of(source, refuses_foreign=False)
    if name == "gtfs" and source.members:
        source = only_feed(source).table("stops.txt").source
    elif name == "layer":
        return None
    elif name == "excel":
        return sheets.excel_rows(source, listing.is_header)
    elif name == "parquet":
        table = sheets.parquet_table(source)
        return None if table is None else sheets.parquet_rows(source, table)
    elif name in ("osm", "graphml", "gexf"):
        raise source.error("this is a network; give a table of places, or a layer of points")
    source.check_lines()
    lines = {number: line.strip() for number, line in enumerate(source.lines, 1) if line.strip()}
    lines = {n: text for n, text in lines.items() if text in nodes or not text.startswith("# ")}
    # A name may have any separator in it.
    if sum(text in nodes for text in lines.values()) >= max(1, len(lines) / 2):
        return Rows(source, [[text] for text in lines.values()], list(lines))
    return shapes.one_a_line(source) or Rows.of(source)


def _with_keys(
    rows: Rows, found: listing.Listing, is_lost: Any
) -> tuple[listing.Listing, dict[str, list[str]]]:
    """Return the rows that say where they are, and the columns of the others."""
    keys = list(zip(*(found.columns[key] for key in found.keys), strict=True))
    kept = [row for row, cells in enumerate(keys) if not any(map(is_lost, cells))]
    if len(kept) == len(keys):
        return found, {}
    lost = sorted(set(range(len(keys))).difference(kept))
    first = lost[0]
    what = "coordinates" if found.keys[1:] else "node"
    cell = next(filter(is_lost, keys[first]))
    cause = f"{len(keys) - len(kept):,} of {len(keys):,} rows have no {what}, such as {quote(cell)}"
    if not kept:
        raise rows.source.error(cause, found.lines[first])
    rows.source.warn(f"{cause}, and are left out", found.lines[first])
    columns = {name: [cells[row] for row in kept] for name, cells in found.columns.items()}
    unplaced = {name: [cells[row] for row in lost] for name, cells in found.columns.items()}
    return found._replace(columns=columns, lines=[found.lines[row] for row in kept]), unplaced


def _by_grid_ids(rows: Rows, found: listing.Listing) -> Places:
    require_geo("reading a grid's cells")
    import shapely

    (columns, lines, [key], _), unplaced = _with_keys(
        rows, found, lambda cell: not grid_ids.is_grid_id(cell)
    )
    ids = columns.pop(key)
    if isinstance(cells := grid_ids.cells_of(ids), int):
        raise rows.source.error(f"{quote(ids[cells])} is of another grid", lines[cells])
    names = list(columns)
    axes = [names[index] for index in (listing.axes_in(names) or ([],))[0]]
    columns = {name: column for name, column in columns.items() if name not in axes}
    is_guess = not (rows.source.settings.crs or grid_ids.INSPIRE.search(ids[0]))
    far_corners = cells.corners + cells.sizes[:, None]
    return Places(
        rows.source,
        (cells.corners + far_corners) / 2,
        rows.source.settings.crs or cells.crs,
        columns=columns,
        lines=lines,
        mark=rows.decimal_mark(list(columns), list(columns.values())),
        separator=rows.separator,
        zones=shapely.box(*cells.corners.T, *far_corners.T),
        unplaced=unplaced,
        has_grid_ids=True,
        may_be_in_own_system=is_guess and bool(axes),
    )


def _by_coordinates(rows: Rows, found: listing.Listing) -> Places:
    source = rows.source
    (columns, lines, keys, is_in_degrees), unplaced = _with_keys(rows, found, is_missing)
    axes = [columns.pop(key) for key in keys]
    mark = decimal_mark([*axes[0], *axes[1]])
    if is_in_degrees and not mark and any("," in cell for cell in axes[0] + axes[1]):
        mark = ","  # degrees have no thousands
    mark = mark if rows.separator or mark == "." else ""
    bare = Places(source, lines=lines, mark=mark or "." * is_in_degrees, separator=rows.separator)
    points = np.array(list(map(bare.numbers, keys, axes)), float).T
    crs = source.settings.crs or (WGS84 if is_in_degrees else None)
    if source.settings.crs is None and is_in_degrees and not fits_degrees(points * [0.5, 1]):
        advice = f"name their system with {source.settings.flag('crs')}"
        is_odd = (abs(points) > [360, 90]).any(axis=1)
        if fits_degrees(points[:, ::-1]):
            advice = "they would be if the two columns' names were swapped"
        elif not is_odd.all():
            advice = "correct or remove the row"
        cause = f"{quote(keys[0])} and {quote(keys[1])} are not degrees; {advice}"
        raise source.error(cause, lines[int(is_odd.argmax())])
    places = Places(source, points, crs, None, columns, lines, mark, rows.separator)
    return replace(places, are_corners=listing.names_corners(keys), unplaced=unplaced)


def _by_nodes(rows: Rows, found: listing.Listing, nodes: Container[str]) -> Places:
    (columns, lines, [key], _), unplaced = _with_keys(
        rows, found, lambda cell: cell not in nodes and (not cell or SHEET_ERROR.fullmatch(cell))
    )
    names = [
        cell if cell in nodes or listing.whole(cell) not in nodes else listing.whole(cell)
        for cell in columns.pop(key)
    ]
    fractions = [cell for cell in rows.cells[-1][:2] if looks_numeric(cell) and not cell.isdigit()]
    if len(fractions) == 2 and not any(name in nodes for name in names):
        raise rows.source.error(
            "if these are coordinates, name them lon and lat, or x and y, or use "
            f"{rows.source.settings.flag('xy')} X Y"
        )
    mark = rows.decimal_mark(list(columns), list(columns.values()))
    return Places(
        rows.source, None, None, names, columns, lines, mark, rows.separator, unplaced=unplaced
    )


def places_of_frame(source: Source, frame: Any, nodes: Container[str]) -> Places:
    """Return the places of a GeoDataFrame, or of a DataFrame with coordinates or nodes."""
    if getattr(frame, "active_geometry_name", None) is not None:
        return _of_frame(source, frame)
    if not len(frame):
        raise source.error("there are no rows")
    texts = _Texts(frame)
    cells = [list(texts), *map(list, zip(*texts.values(), strict=True))]
    return places_in(Rows(source, cells, list(range(len(cells))), is_headed=True), nodes)


class _Texts(Mapping[str, list[str]]):
    """A frame's columns as a file would have them. Each is made when it is asked for."""

    def __init__(self, table: Any) -> None:
        self.columns = {str(name): column for name, column in table.items()}

    def __getitem__(self, name: str) -> list[str]:
        column = self.columns[name]
        return list(map(cell_text, column.astype(object).where(column.notna(), None).tolist()))

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def _of_frame(source: Source, frame: Any) -> Places:
    import shapely

    shapes = frame.geometry.to_numpy()
    is_placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if not is_placed.any():
        raise source.error("the layer has no points or polygons")
    if not is_placed.all():
        source.warn(f"skipped {(~is_placed).sum():,} features that are empty")
    shapes = shapes[is_placed]
    is_zone = shapely.get_dimensions(shapes) == 2
    zones = shapes.copy()
    zones[~is_zone] = None
    table = frame.drop(columns=frame.geometry.name)
    return Places(
        source,
        shapely.get_coordinates(shapely.point_on_surface(shapes)),
        source.settings.crs or frame.crs,
        columns=_Texts(table[is_placed]),
        separator=frame.attrs.get("separator", ""),
        zones=zones if is_zone.any() else None,
        unplaced=_Texts(table[~is_placed]),
    )
