"""GeoJSON, as RFC 7946 has it: one collection, in degrees, of the lines and then the nodes."""

import json
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry import measure
from nx_mesp.io.geo import frames
from nx_mesp.report.view import ResultView


def write(path: Path, views: list[ResultView]) -> None:
    routes = []
    nodes = []
    # These come last, so that the features of earlier releases keep their places.
    return_stops: list[dict[str, Any]] = []
    for component, view in enumerate(views, 1):
        points, crs = view.on_the_map()
        old = frames.existing_values(view)
        new = frames.route_values(view, component)
        for kind, lines, rows in (
            ("existing", view.existing, old),
            ("route", view.lines, new),
            ("return", view.return_trips, frames.return_values(view, component)),
        ):
            for line, row in zip(lines, rows, strict=True):
                parts = [measure.transformed(p, crs) for p in frames.whole_line(view, line, points)]
                routes.append(_feature(_line(parts), {"kind": kind, **row}))
        for kind, lines in view.with_stops().items():
            stops, rows = frames.stop_values(view, lines)
            places = _wrapped(measure.transformed(points[stops], crs)).tolist()
            for point, row in zip(places, rows, strict=True):
                geometry = {"type": "Point", "coordinates": point}
                feature = _feature(geometry, {"kind": kind, **row})
                (routes if kind == "stops" else return_stops).append(feature)
        table = frames.node_values(view, component)
        added = table.pop("added", None)
        # A route's `farthest` is a name, and a property has one type.
        marks = table["is_farthest"] = table["farthest"]
        table["farthest"] = [
            v if mark else None for v, mark in zip(table["node"], marks, strict=True)
        ]
        if added is not None:
            table["added"] = added
        for point, *values in zip(
            _wrapped(measure.transformed(points, crs)).tolist(), *table.values(), strict=True
        ):
            properties = {"kind": "node", **dict(zip(table, values, strict=True))}
            nodes.append(_feature({"type": "Point", "coordinates": point}, properties))
    features = routes + nodes + return_stops
    _as_one_type([feature["properties"] for feature in features])
    body = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    path.write_text(
        f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n', encoding="utf-8"
    )


def _as_one_type(rows: list[dict[str, Any]]) -> None:
    """Make whole numbers real ones, where the same property has some."""
    real = {name for row in rows for name, value in row.items() if isinstance(value, float)}
    for row in rows:
        row.update({name: float(row[name]) for name in real if isinstance(row.get(name), int)})


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    finite = {name: None if value == math.inf else value for name, value in properties.items()}
    return {"type": "Feature", "properties": finite, "geometry": geometry}


def _line(segments: list[Array]) -> dict[str, Any]:
    parts = [part for degrees in segments for part in _parts(degrees)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _wrapped(degrees: Array) -> Array:
    """Return the points rounded, with longitudes such as 0 to 360 brought within ±180."""
    x, y = degrees.T
    return np.column_stack([np.where(abs(x) > 180, (x + 180) % 360 - 180, x), y]).round(9)


def _parts(degrees: Array) -> list[Any]:
    """Return the line's points, cut where it crosses the antimeridian."""
    degrees = _wrapped(degrees)
    parts = [
        part.tolist()
        for part in np.split(degrees, np.flatnonzero(abs(np.diff(degrees[:, 0])) > 180) + 1)
    ]
    for before, after in pairwise(parts):
        x, y = before[-1]
        far_x, far_y = after[0]
        edge = math.copysign(180, x)
        latitude = y + (far_y - y) * (edge - x) / ((far_x + 2 * edge - x) or 1)
        before.append([edge, latitude])
        after.insert(0, [-edge, latitude])
    return parts
