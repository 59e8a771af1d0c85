"""Open one layer of a GIS file, through pyogrio, or a table's column of geometry as one."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely

from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84
from nx_mesp.geometry.measure import system
from nx_mesp.io.geo.opening import Dataset, datasets, parsed_json
from nx_mesp.io.source import ReadError, Source, quote
from nx_mesp.io.tables.header import Header
from nx_mesp.io.tables.rows import Rows
from nx_mesp.io.tables.shapes import SRID, Shapes
from nx_mesp.io.vocabulary import is_missing

DIMENSIONS = {"Point": 0, "Line": 1, "Curve": 1, "Polygon": 2}
# GDAL's own fields for KML, which say how a feature is shown.
KML_FIELDS = [
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
    "snippet",
]


class _Layer(NamedTuple):
    dataset: Dataset
    name: str
    kind: str


def layer_kinds(source: Source) -> dict[str | None, str]:
    """Return the kind of geometry that each layer declares, by its name.

    A Parquet file names none.
    """
    if source.data.startswith(b"PAR1"):
        return {None: "Unknown"}
    with _reading(source), datasets(source) as found:
        return {layer.name: layer.kind for layer in _layers(found)}


def open_layer(source: Source, kinds: tuple[str, ...], what: str, fallback_crs: Any = None) -> Any:
    """Return a GeoDataFrame with a coordinate system, from the one layer of these `kinds`."""
    with _reading(source):
        if source.data.startswith(b"PAR1"):
            frame = geopandas.read_parquet(io.BytesIO(source.data))
        else:
            with datasets(source) as found:
                frame = _chosen(source, _layers(found), kinds, what)
                is_bare = found[0].path.startswith("TopoJSON:")
            fallback_crs = fallback_crs or (_guessed_crs(source, frame) if is_bare else None)
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise source.error(f"the layer has no {what}")
    return _with_crs(source, frame, fallback_crs)


def from_table(rows: Rows, shapes: Shapes, fallback_crs: Any = None) -> Any:
    source = rows.source
    names, first_row, column = shapes
    body = []
    lines = []
    for row, line in zip(rows.cells[first_row:], rows.numbers[first_row:], strict=True):
        if any(row[len(names) :]):
            raise source.error(f"expected {len(names)} fields, found {len(row)}", line)
        if line == rows.numbers[first_row] and not re.search("[0-9]|EMPTY", "".join(row)):
            source.warn(f"skipped {quote(' '.join(row).strip())} as a row of units", line)
        elif row != names:
            body.append([cell or None for cell in (row + [""] * len(names))[: len(names)]])
            lines.append(line)
    table = pandas.DataFrame(body, columns=Header.named(0, names, (0, 0)).names, dtype=object)
    cells = table.pop(table.columns[column]).tolist()
    geometry, codes = zip(
        *(_shape(source, *pair) for pair in zip(cells, lines, strict=True)), strict=True
    )
    if len(stated := set(codes) - {0}) > 1:
        raise source.error("the geometries are in several coordinate systems; save them in one")
    table = table.rename(columns={"geometry": "geometry_in_file"})
    crs = system(f"EPSG:{stated.pop()}") if stated else None
    frame = geopandas.GeoDataFrame(table, geometry=list(geometry), crs=crs)
    frame = _with_crs(source, frame, fallback_crs or _guessed_crs(source, frame))
    frame.attrs["separator"] = rows.separator
    return frame


def _shape(source: Source, cell: str | None, line: int) -> tuple[Any, int]:
    """Return the geometry in a cell, and its EPSG code or 0."""
    if cell is None or is_missing(cell):
        return None, 0
    code = re.match(f"(?i){SRID}", cell)
    assert code is not None
    try:
        shape = shapely.from_wkb(cell) if cell[0] == "0" else shapely.from_wkt(cell[code.end() :])
    except (shapely.errors.ShapelyError, NotImplementedError):
        raise source.error(f"{quote(cell)} is no geometry in WKT; is it cut short?", line) from None
    return shapely.force_2d(shape), int(code[1] or shapely.get_srid(shape))


def _guessed_crs(source: Source, frame: Any) -> str | None:
    settings = source.settings
    if frame.crs or settings.crs or not fits_degrees(frame.total_bounds.reshape(2, 2)):
        return None
    source.warn(
        f"taking the coordinates as degrees; name another system with {settings.flag('crs')}"
    )
    return WGS84


def _with_crs(source: Source, frame: Any, fallback_crs: Any) -> Any:
    own = frame.crs
    settings = source.settings
    is_tied = own is not None and not own.is_engineering and "undefined" not in own.name.lower()
    crs = settings.crs or (own if is_tied else fallback_crs or settings.network_crs)
    are_degrees = fits_degrees(frame.total_bounds.reshape(2, 2) * [0.5, 1])
    flag = settings.flag("crs")
    if crs is None:
        example = "EPSG:4326 for degrees" if are_degrees else "EPSG:32632 for UTM zone 32N"
        raise source.error(
            f"the layer has no coordinate system; name one with {flag}, such as {example}"
        )
    frame = frame.set_crs(system(crs), allow_override=True)
    if frame.crs.is_geographic and not are_degrees:
        sayer = flag if settings.crs else "the file" if is_tied else "--crs"
        raise source.error(
            f"the coordinates are not the degrees that {sayer} says; name their system with {flag}"
        )
    return frame


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(), _text_as_text():
            warnings.filterwarnings("ignore", module="(?!nx_mesp)")
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    except ReadError:
        raise
    except UnicodeDecodeError as error:
        flag = source.settings.flag("encoding")
        raise source.error(
            f"its text is not {error.encoding}; name its encoding with {flag}"
        ) from None
    except Exception as error:  # GDAL reports a damaged file in many ways
        if re.match(rb'\s*\{\s*"', source.data) and "JSON" in str(error):
            parsed_json(source, source.text)
        # Its advice names drivers and temporary files, of which the user knows nothing.
        cause = re.sub(
            r"'?\S*[/\\]map\d*\.\w+'?|; It might help.*", "", str(error), flags=re.DOTALL
        )
        raise source.error(
            f"this map cannot be read, and may be damaged: {cause.strip()[:200]}"
        ) from None


def _layers(found: list[Dataset]) -> list[_Layer]:
    return [
        _Layer(one, name, str(kind))
        for one in found
        for name, kind in pyogrio.list_layers(one.path)
    ]


def _chosen(source: Source, layers: list[_Layer], kinds: tuple[str, ...], what: str) -> Any:
    wanted = source.settings.layer
    possible = (*kinds, "Unknown", "Collection")
    fitting = [layer for layer in layers if layer.name == wanted]
    if wanted is None:
        fitting = [layer for layer in layers if any(kind in layer.kind for kind in possible)]
    if not fitting:
        lack = f"has {what}" if wanted is None else f"is called {wanted!r}"
        there = ", ".join(f"{layer.name!r} ({layer.kind})" for layer in layers) or "none"
        raise source.error(f"no layer {lack}; there are: {there}")
    if len(fitting) == 1:
        return _frame(source, fitting[0])
    # A layer may be empty, or not say what it holds.
    dimensions = [DIMENSIONS[kind] for kind in kinds] or [0, 1, 2]
    frames = []
    is_whole = all(layer.dataset.path.endswith((".kml", ".gpx")) for layer in fitting)
    for layer in fitting:
        frame = _frame(source, layer, None if is_whole or "Unknown" in layer.kind else 100)
        if np.isin(shapely.get_dimensions(frame.geometry.array), dimensions).any():
            frames.append((layer, frame))
    if is_whole and frames:  # their layers are only folders
        return pandas.concat([frame for _, frame in frames], ignore_index=True)
    if len(frames) > 1:
        names = ", ".join(repr(layer.name) for layer, _ in frames)
        flag = source.settings.flag("layer")
        raise source.error(f"several layers have {what}; choose one of {names} with {flag}")
    return _frame(source, frames[0][0] if frames else fitting[0])


def _frame(source: Source, layer: _Layer, most: int | None = None) -> Any:
    path, options = layer.dataset
    has_code_page = path.lower().endswith((".shp", ".shx", ".tab", ".mif"))
    frame = pyogrio.read_dataframe(
        path,
        layer=layer.name,
        encoding=source.settings.encoding if has_code_page else None,
        max_features=most,
        force_2d=True,
        on_invalid="ignore",
        **options,
    )
    return frame.drop(columns=KML_FIELDS, errors="ignore") if path.endswith(".kml") else frame


@contextmanager
def _text_as_text() -> Iterator[None]:
    """Make GDAL read GML's fields as text.

    Without its schema, GML's 2E5 would be a number. GDAL settles that as it lists layers.
    """
    name = "GML_FIELDTYPES"
    before = pyogrio.get_gdal_config_option(name)
    pyogrio.set_gdal_config_options({name: "ALWAYS_STRING"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({name: before})
