"""Metres, whatever the coordinate system."""

from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry.locations import WGS84
from nx_mesp.runtime.messages import option

ELLIPSOID = pyproj.Geod(ellps="WGS84")


def system(crs: Any) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f"there is no coordinate system {str(crs)[:60]!r}; name one like EPSG:32632"
        ) from None


def transformed(points: Array, crs: Any, into: Any = WGS84) -> Array:
    if system(crs) == system(into):
        return points
    change = _transformer(system(crs), system(into))
    return np.column_stack(change.transform(points[:, 0], points[:, 1]))


# Making one can take a tenth of a second.
@lru_cache(16)
def _transformer(crs: pyproj.CRS, into: pyproj.CRS) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(crs, into, always_xy=True)
    except pyproj.exceptions.ProjError:
        cause = f"{crs.name!r} is not tied to the Earth; name a system that is with "
        raise ValueError(cause + option("crs")) from None


def local_plane(degrees: Array) -> pyproj.CRS:
    """Return a projection in metres that is true around these points."""
    longitude, latitude = np.median(degrees, axis=0)
    if not (abs(degrees[:, 0] - longitude) < 90).any():  # half of them are on each side of 180°
        longitude = degrees[0, 0]
    return pyproj.CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")


def metres(starts: Array, ends: Array) -> Array:
    """Return the distances along the ellipsoid between points in degrees."""
    return np.asarray(ELLIPSOID.inv(starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1])[2])


def line_lengths(degrees: Array, line_of: Array) -> Array:
    """Return each line's length, given the vertices in order and the line of each."""
    within = np.flatnonzero(line_of[1:] == line_of[:-1])
    return np.bincount(
        line_of[within], metres(degrees[within], degrees[within + 1]), line_of[-1] + 1
    )
