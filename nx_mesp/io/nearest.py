"""From coordinates to the nearest nodes."""

from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84, map_places
from nx_mesp.runtime.extras import require_geo

# A point is far from the network past this many metres, and past three typical edges.
FAR_METRES = 500
# For fewer points and nodes, importing SciPy's tree takes longer than Shapely's search.
FEW_POINTS = 30_000


def nearest_nodes(
    edges: EdgeList, points: Array, crs: Any = None, among: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return the position of each point's nearest node, its distance, and whether that is far.

    Points in no known system are in the network's, or else in degrees if only that puts them near.
    If `among` marks some nodes, only those count.
    """
    nodes, own_crs = map_places(edges, needs_crs=crs is not None)
    readings = [points]
    if own_crs is not None:
        require_geo("placing coordinates on a map")
        from nx_mesp.geometry import measure

        degrees = measure.transformed(nodes, own_crs)
        plane = measure.local_plane(degrees)
        nodes = measure.transformed(degrees, WGS84, plane)
        systems = [crs] if crs is not None else [own_crs, *[WGS84] * fits_degrees(points)]
        readings = [measure.transformed(points, system, plane) for system in systems]
    readings = [reading for reading in readings if np.isfinite(reading).all()]
    if not readings:
        raise ValueError("the coordinates do not fit the network's coordinate system")
    [able] = np.nonzero(np.ones(edges.n) if among is None or not among.any() else among)
    away, nearest = min(
        (_nearest(nodes[able], some, own_crs is not None) for some in readings),
        key=lambda found: found[0].sum(),
    )
    typical = (
        np.median(np.hypot(*(nodes[edges.tails] - nodes[edges.heads]).T)) if len(edges.tails) else 0
    )
    return able[nearest], away, away > max(3 * typical, 0 if own_crs is None else FAR_METRES)


def gap_in_words(edges: EdgeList, away: float) -> str:
    """Return as text a distance that `nearest_nodes` gave."""
    is_in_metres = map_places(edges, needs_crs=False)[1] is not None
    return units.shown(away, units.METRE) if is_in_metres else f"{away:,.0f}"


def _nearest(nodes: Array, points: Array, has_shapely: bool) -> tuple[Array, Array]:
    if not has_shapely or len(nodes) + len(points) > FEW_POINTS:
        from scipy.spatial import KDTree

        return KDTree(nodes).query(points)
    import shapely

    nearest = shapely.STRtree(shapely.points(nodes)).nearest(shapely.points(points))
    return np.hypot(*(nodes[nearest] - points).T), nearest
