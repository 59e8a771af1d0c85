"""The area whose people count, and how much of it the files of people cover."""

from typing import Any

import numpy as np
import shapely

from nx_mesp.geometry import units
from nx_mesp.io.places import Census, Places, places_of_frame, read_places
from nx_mesp.io.source import Settings, Source, is_file
from nx_mesp.placing import zones
from nx_mesp.placing.ground import Ground
from nx_mesp.placing.streets import Streets, holds

# A note is given if the files leave out more than this share of the streets.
MOST_UNCOVERED = 0.1
# Fewer points are single places, and do not stand for a region.
POINTS_OF_A_REGION = 20
# In metres, how far the region of some points reaches past them.
AROUND_POINTS = 250
SAMPLES = 2000


def read_area(given: Any, settings: Settings, ground: Ground) -> Any:
    """Return the polygons of a file, a frame or a geometry as one shape on the streets' plane."""
    source = Source.called("area", settings)
    if isinstance(given, shapely.Geometry):
        centre = shapely.get_coordinates(shapely.point_on_surface(given))
        places = Places(source, centre, zones=np.array([given]) if given.area else None)
    elif hasattr(given, "geometry") or hasattr(given, "columns"):
        frame = given if hasattr(given, "columns") else given.to_frame("geometry")
        places = places_of_frame(source, frame, ground.names)
    elif is_file(given):
        places = read_places(Source(given, settings), ground.names)
    else:
        kind = type(given).__name__
        raise TypeError(f"area must be a file, a GeoDataFrame or a polygon, not a {kind}")
    if places.zones is None:
        raise places.source.error("an area needs polygons, and this has none")
    streets = ground.map_of_streets
    area = shapely.union_all(zones.flattened(places, streets, None).zones)
    if not shapely.intersects(area, streets.extent):
        raise places.source.error("the area lies wholly outside the network's extent")
    shapely.prepare(area)
    return area


def note_partial_cover(
    streets: Streets, censuses: list[Census], flats: list[zones.Flat], area: Any
) -> None:
    """Warn if many streets are beyond all the files, as when a tile or a district is missing."""
    regions = [_region(streets, *pair) for pair in zip(censuses, flats, strict=True)]
    if any(region is None for region in regions):
        return
    start, end = streets.vertex_at[streets.frontage.T]
    along = np.append(0, np.cumsum(end - start))
    wanted = (np.arange(SAMPLES) + 0.5) / SAMPLES * along[-1]
    stretch = (np.searchsorted(along, wanted) - 1).clip(0)
    samples = streets.points_at(start[stretch] + wanted - along[stretch])
    if area is not None:
        samples = samples[holds(area, samples)]
    is_covered = np.any([holds(region, samples) for region in regions], axis=0)
    if len(samples) and (uncovered := 1 - is_covered.mean()) > MOST_UNCOVERED:
        others = " and the other files" * (len(censuses) > 1)
        censuses[0].places.source.warn(
            f"this{others} cover{'' if others else 's'} only part of the network, so nobody is "
            f"counted along {units.percent(uncovered)} of its streets"
        )


def _region(streets: Streets, census: Census, flat: zones.Flat) -> Any:
    """Return the polygon of which a file tells, or None if it only lists a few places."""
    if census.footprint is not None:
        crs = census.places.crs
        return shapely.transform(census.footprint, lambda some: streets.plane.flattened(some, crs))
    corners = shapely.get_coordinates(flat.zones)
    if not len(corners) and len(flat.points) < POINTS_OF_A_REGION:
        return None
    points = np.vstack([corners, flat.points, flat.points[:1]])
    points = points[(abs(points) < zones.HORIZON).all(axis=1)]
    hull = (
        shapely.convex_hull(shapely.linestrings(points)) if points[1:].size else shapely.Polygon()
    )
    return hull if len(corners) else shapely.buffer(hull, AROUND_POINTS)
