"""From a file's places to polygons and points on the streets' plane."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry import measure, units
from nx_mesp.geometry.locations import WGS84
from nx_mesp.io.places import Places
from nx_mesp.placing import lattice
from nx_mesp.placing.streets import Streets
from nx_mesp.runtime.messages import worded

# The plane tears at the far side of the Earth, so a zone past these metres is left alone.
HORIZON = 5e6


class Flat(NamedTuple):
    """Each place's point on the plane, and its polygon, or None for one that is just a point."""

    points: Array
    zones: Array


def flattened(places: Places, streets: Streets, cell: float | None) -> Flat:
    """Return the places on the plane. `cell` is as in `add_population`."""
    assert places.points is not None
    crs = streets.system_of(places.points, places.crs)
    points = streets.plane.flattened(places.points, crs)
    if places.zones is not None:
        zones = shapely.transform(places.zones, lambda some: streets.plane.flattened(some, crs))
        zones[~(abs(points) < HORIZON).all(axis=1)] = None
        return Flat(points, _repaired(places, zones))
    if cell == 0 and not places.are_corners:
        return Flat(points, np.full(len(points), None))
    return _as_cells(places, streets, crs, points, cell or None)


def _repaired(places: Places, zones: Array) -> Array:
    """Return the zones valid, and None for those with no area."""
    is_invalid = ~(shapely.is_missing(zones) | shapely.is_valid(zones))
    if is_invalid.any():
        places.source.warn(
            f"repaired {is_invalid.sum():,} zones that are invalid or cross themselves, such as "
            f"feature {is_invalid.argmax() + 1}"
        )
        zones[is_invalid] = shapely.buffer(shapely.make_valid(zones[is_invalid]), 0)
    zones[~(shapely.area(zones) > 0)] = None
    return zones


def _as_cells(
    places: Places, streets: Streets, crs: Any, points: Array, cell: float | None
) -> Flat:
    """Return a grid's cells, if the points are their centres or corners, and else the points."""
    plane = streets.plane
    basis = lattice.basis_of(points, _squeeze(streets))
    if cell is not None:
        cell *= plane.scale
        if basis is None or not 0.7 < lattice.spacing_of(basis) / cell < 1.4:
            basis = cell * _axes(streets, crs)
    if basis is None:
        if places.are_corners:
            raise places.source.error(
                "the coordinates are each cell's lower left corner, and its size is not known; "
                f"give that with {places.source.settings.flag('cell')}"
            )
        return Flat(points, np.full(len(points), None))
    outline = lattice.outline_of(basis)
    if places.are_corners:
        points = points - outline[(outline @ _axes(streets, crs).sum(axis=0)).argmin()]
    if cell is None:
        kind = "hexagonal" if lattice.is_hexagonal(basis) else "square"
        unit = None if plane.crs is None else units.METRE
        size = units.brief(lattice.spacing_of(basis) / plane.scale, unit)
        keeping = worded("cell=0", "--population-cell 0")
        places.source.warn(
            f"the points lie on a {kind} grid of {size}, so each one's people are spread over its "
            f"cell{'' if places.are_corners else f'; {keeping} keeps them as points'}"
        )
    reach = 2 * abs(outline).max()
    is_near = streets.holds(points) | _is_within(points, streets.extent, reach)
    zones = np.full(len(points), None)
    zones[is_near] = shapely.polygons(points[is_near, None] + outline)
    return Flat(points, zones)


def _is_within(points: Array, polygon: Any, reach: float) -> Array:
    """Return which points are within `reach` of the polygon's bounding box."""
    low, high = shapely.bounds(polygon).reshape(2, 2)
    return ((low - reach <= points) & (points <= high + reach)).all(axis=1)


def _squeeze(streets: Streets) -> float:
    """Return how much narrower a degree of longitude is here than one of latitude."""
    if streets.plane.crs is None:
        return 1.0
    [[_, latitude]] = streets.plane.lifted(np.zeros((1, 2)), WGS84)
    return math.cos(math.radians(latitude))


def _axes(streets: Streets, crs: Any) -> Array:
    """Return on the plane a metre along each axis of `crs`. In degrees that is east and north."""
    if crs is None or measure.system(crs).is_geographic:
        return np.eye(2)
    metre = 1 / measure.system(crs).axis_info[0].unit_conversion_factor
    origin = streets.plane.lifted(np.zeros((1, 2)), crs)
    return streets.plane.flattened(origin + 100 * metre * np.eye(2), crs) / 100
