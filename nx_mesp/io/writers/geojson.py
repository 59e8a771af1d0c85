"""GeoJSON, as RFC 7946 has it: one collection, in degrees, of each route and then its nodes."""

import json
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nx_mesp.core.graph import Array
from nx_mesp.io.geo import frames
from nx_mesp.overlay import measure
from nx_mesp.overlay.served import Served


def write(path: Path, solved: list[Served]) -> None:
    routes, nodes = [], []
    for component, served in enumerate(solved, 1):
        points, crs = served.on_the_map()
        line = measure.transformed(frames.whole_line(served, points), crs)
        routes.append(
            _feature(_line(line), {"kind": "route", **frames.route_values(served, component)})
        )
        table = frames.node_values(served, component)
        for point, *values in zip(
            measure.transformed(points, crs).round(9).tolist(), *table.values(), strict=True
        ):
            properties = {"kind": "node", **dict(zip(table, values, strict=True))}
            nodes.append(_feature({"type": "Point", "coordinates": point}, properties))
    body = ",\n".join(json.dumps(feature, allow_nan=False) for feature in routes + nodes)
    path.write_text(
        f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n', encoding="utf-8"
    )


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    finite = {name: None if value == math.inf else value for name, value in properties.items()}
    return {"type": "Feature", "properties": finite, "geometry": geometry}


def _line(degrees: Array) -> dict[str, Any]:
    """A line that crosses the antimeridian is cut there."""
    degrees = degrees.round(9)
    parts = [
        part.tolist()
        for part in np.split(degrees, np.flatnonzero(abs(np.diff(degrees[:, 0])) > 180) + 1)
    ]
    for before, after in pairwise(parts):
        (x, y), (far_x, far_y) = before[-1], after[0]
        edge = math.copysign(180, x)
        latitude = y + (far_y - y) * (edge - x) / ((far_x + 2 * edge - x) or 1)
        before.append([edge, latitude])
        after.insert(0, [-edge, latitude])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
