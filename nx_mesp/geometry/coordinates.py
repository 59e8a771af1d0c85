"""The attributes in which a graph may give its nodes' coordinates and its edges' lines."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array

COORDINATE_NAMES = [("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("X", "Y")]
# The node attributes that say where a node is, or in which system.
PLACE_ATTRIBUTES = {"pos", "graphics", "viz", "street_count", "osmid", *sum(COORDINATE_NAMES, ())}
# A graph with one of these node attributes is in degrees, unless it says otherwise.
NAMES_OF_DEGREES = {"lon", "lat", "longitude", "street_count", "osmid"}


def fits_degrees(points: Array) -> bool:
    return not (abs(points) > [180, 90]).any()


def vertices(shape: Any) -> Array | None:
    """Return the points of a Shapely line, or of one in well-known text."""
    line = None
    with suppress(ValueError, IndexError, NotImplementedError):
        if isinstance(shape, str) and (
            found := re.fullmatch(r"\s*LINESTRING[ ZM]*\((.*)\)\s*", shape)
        ):
            line = np.array([pair.split()[:2] for pair in found[1].split(",")], float)
        elif hasattr(shape, "coords"):
            line = np.array(shape.coords)[:, :2]
    return line if line is not None and line.shape[1] == 2 and len(line) > 1 else None


def point_of(data: dict[str, Any]) -> tuple[float, float]:
    """Return the coordinates among a node's attributes, or NaN."""
    nested = [data, data.get("graphics"), data.get("viz")]
    if isinstance(nested[2], dict):
        nested[2] = nested[2].get("position")
    pairs = [data["pos"]] if "pos" in data else []
    for holder in nested:
        if isinstance(holder, dict):
            pairs += [
                (holder[x], holder[y]) for x, y in COORDINATE_NAMES if x in holder and y in holder
            ]
    for pair in pairs:
        with suppress(TypeError, ValueError, IndexError, KeyError):
            numbers = pair.strip("()[]!").split(",") if isinstance(pair, str) else pair
            return float(numbers[0]), float(numbers[1])
    return math.nan, math.nan
