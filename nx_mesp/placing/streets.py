"""A network's streets as lines on a plane in metres.

Both directions of a two-way street are one street. The streets are laid end to end on one *axis*,
so that one number says where on which street a point is. Their order does not depend on that of
the edges, so a file and its NetworkX graph get the same added nodes.
"""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from nx_mesp.core.graph.csr import Array, runs_of
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList, as_list
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.geometry import measure
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84, map_places
from nx_mesp.io import frontage
from nx_mesp.runtime.messages import warn

# The metres by which the extent passes the streets' convex hull.
MARGIN = 500
# The metres that a typical edge is taken to have, where coordinates are in no known system.
TYPICAL_EDGE = 100
# A component is a scrap, on which nobody lives, if the largest is SCRAP times its size.
SCRAP = 20
# Between two streets on the axis.
GAP = 1.0
# The metres within which a segment's middle is on a part without frontage.
ON_A_PART = 0.2


class Plane:
    """Metres around a network, and the way to and from its own coordinates."""

    def __init__(self, edges: EdgeList) -> None:
        self.points, self.crs = map_places(edges, needs_crs=False)
        self.projection = None
        self.scale = 1.0
        if self.crs is not None:
            own = self.points[~marked(edges, restrictions.ADDED)]
            self.projection = measure.local_plane(measure.transformed(own, self.crs))
        else:
            sizes = np.hypot(*(self.points[edges.tails] - self.points[edges.heads]).T)
            self.scale = TYPICAL_EDGE / np.median(sizes[sizes > 0]) if sizes.any() else 1.0

    def flattened(self, points: Array, crs: Any = None) -> Array:
        """Return in metres these points of `crs`, or else of the network's own system."""
        if self.projection is None:
            return points * self.scale
        return measure.transformed(points, crs or self.crs, self.projection)

    def lifted(self, points: Array, crs: Any = None) -> Array:
        """Return points of the plane in `crs`, or else in the network's own system."""
        if self.projection is None:
            return points / self.scale
        return measure.transformed(points, self.projection, crs or self.crs)


class Streets:
    """The `vertices` of street s begin at `first[s]`, and lie at `vertex_at` on the axis.

    It runs from the node `ends[s, 0]` to `ends[s, 1]`. Edge i lies on the street `of_row[i]`, and
    runs against it if it `is_reversed`. Homes and stops go on the stretches with `frontage`, each
    of which is a row with its first and its last vertex.
    """

    def __init__(self, edges: EdgeList, keeps_scraps: bool = False) -> None:
        self.edges = edges
        self.plane = Plane(edges)
        self._merge_edges(*_edge_vertices(edges, self.plane.points))
        self.flat = self.plane.flattened(self.vertices)
        steps = np.append(0, np.hypot(*np.diff(self.flat, axis=0).T))
        steps[self.first[1:-1]] = GAP
        self.vertex_at = np.cumsum(steps)
        self.start = self.vertex_at[self.first[:-1]]
        self.end = self.vertex_at[self.first[1:] - 1]
        self.length = self.end - self.start
        is_walkable = _is_walkable(edges, keeps_scraps)
        self.walkable = np.unique(self.of_row[is_walkable])
        if not len(self.walkable):
            raise ValueError("the network has no edge on which people can walk")
        self.frontage = self._frontage(is_walkable)

    def _frontage(self, is_walkable: Array) -> Array:
        has_frontage = np.zeros(len(self.start), np.bool_)
        has_frontage[self.of_row[is_walkable & frontage.edges_with_frontage(self.edges)]] = True
        # By vertex, whether the segment that it begins has frontage.
        is_open = np.repeat(has_frontage, np.diff(self.first))
        is_open[self.first[1:] - 1] = False
        is_open &= ~self.on_parts(frontage.PARTS)
        if not is_open.any():
            warn("every edge is a motorway or a tunnel, so homes and stops are put on those")
            return self._whole(self.walkable)
        return np.flatnonzero(np.diff(is_open, prepend=False)).reshape(-1, 2)

    def on_parts(self, name: str) -> Array:
        """Mark each vertex whose segment lies on the parts that its edge has under this `name`."""
        is_on = np.zeros(len(self.vertices), np.bool_)
        for row, text in frontage.parts_of(self.edges, name).items():
            parts = shapely.from_wkt(text, on_invalid="ignore")
            if parts is None or self.plane.crs is None:
                continue
            parts = shapely.transform(parts, lambda some: self.plane.flattened(some, WGS84))
            own = np.arange(self.first[self.of_row[row]], self.first[self.of_row[row] + 1] - 1)
            middles = shapely.points((self.flat[own] + self.flat[own + 1]) / 2)
            is_on[own[shapely.dwithin(parts, middles, ON_A_PART)]] = True
        return is_on

    def _whole(self, streets: Array) -> Array:
        return np.column_stack([self.first[streets], self.first[streets + 1] - 1])

    def _merge_edges(self, vertices: Array, first: Array) -> None:
        tails = self.edges.tails.astype(np.int64)
        heads = self.edges.heads.astype(np.int64)
        second = vertices[first[:-1] + 1]
        last_but_one = vertices[first[1:] - 2]
        # A loop has no lower end, so its shape decides which way it runs.
        turns_back = second @ [1, 1j] > last_but_one @ [1, 1j]
        self.is_reversed = np.where(tails == heads, turns_back, tails > heads)
        second = np.where(self.is_reversed[:, None], last_but_one, second)
        ends = np.column_stack([np.minimum(tails, heads), np.maximum(tails, heads)])
        keys = np.column_stack([ends, np.diff(first), second])
        order = np.lexsort(keys.T[::-1])
        is_new = np.append(True, (np.diff(keys[order], axis=0) != 0).any(axis=1))
        self.of_row = np.empty(len(order), np.int64)
        self.of_row[order] = np.cumsum(is_new) - 1
        rows = order[is_new]
        self.ends = ends[rows]
        taken, starts = runs_of(first, rows)
        self.first = starts.astype(np.int64)
        sizes = np.diff(self.first)
        mirrored = np.repeat(first[rows] + first[rows + 1] - 1, sizes) - taken
        self.vertices = vertices[
            np.where(np.repeat(self.is_reversed[rows], sizes), mirrored, taken)
        ]

    @cached_property
    def extent(self) -> Any:
        """The polygon within which people count."""
        hull = shapely.convex_hull(
            shapely.geometrycollections(self._lines(self._whole(self.walkable)))
        )
        extent = shapely.buffer(hull, MARGIN, quad_segs=32)
        shapely.prepare(extent)
        return extent

    def holds(self, points: Array) -> Array:
        """Return which of these points of the plane are within the extent."""
        return holds(self.extent, points)

    def system_of(self, points: Array, crs: Any) -> Any:
        """Return `crs`. With none, points are in the network's, unless only degrees fit."""
        if self.plane.crs is None:
            if crs is not None:
                map_places(self.edges)  # which says what is lacking
            return None
        if crs is not None or not fits_degrees(points):
            return crs or self.plane.crs
        readings = (self.plane.crs, WGS84)
        return max(readings, key=lambda one: self.holds(self.plane.flattened(points, one)).sum())

    def street_at(self, at: Array) -> Array:
        return np.searchsorted(self.start - GAP / 2, at) - 1

    def points_at(self, at: Array) -> Array:
        """Return the points of the plane that lie at these places on the axis."""
        return np.column_stack([np.interp(at, self.vertex_at, axis) for axis in self.flat.T])

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Return where on the axis the nearest frontage to each point is, and how far away."""
        shapes = shapely.points(points)
        found = self._tree.query_nearest(shapes, all_matches=False)[1]
        along = shapely.line_locate_point(self._tree.geometries[found], shapes)
        at = self.vertex_at[self.frontage[found, 0]] + np.nan_to_num(along)
        return at, np.hypot(*(self.points_at(at) - points).T)

    def _lines(self, stretches: Array) -> Array:
        sizes = stretches[:, 1] + 1 - stretches[:, 0]
        taken = np.repeat(stretches[:, 1] + 1 - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        return shapely.linestrings(
            self.flat[taken], indices=np.repeat(np.arange(len(sizes)), sizes)
        )

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines(self.frontage))


def holds(polygon: Any, points: Array) -> Array:
    """Mark the points of the plane that are in a polygon."""
    return shapely.intersects_xy(polygon, *np.nan_to_num(points, nan=np.inf).T)


def _edge_vertices(edges: EdgeList, points: Array) -> tuple[Array, Array]:
    """Return all edges' vertices, each from its tail to its head, and where each edge's begin."""
    count = len(edges.tails)
    shapes = np.full(count, None)
    cells = as_list(edges.columns.get("geometry", []))
    for kind, parse in ((shapely.LineString, None), (str, shapely.from_wkt)):
        rows = [row for row, cell in enumerate(cells) if isinstance(cell, kind)]
        shapes[rows] = [cells[row] for row in rows]
        if parse is not None:
            shapes[rows] = parse(shapes[rows], on_invalid="ignore")
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    is_line &= ~shapely.is_empty(shapes)
    curved, owner = shapely.get_coordinates(shapes[is_line], return_index=True)
    sizes = np.full(count, 2)
    sizes[is_line] = np.bincount(owner)
    first = np.append(0, np.cumsum(sizes))
    ends = np.stack([points[edges.tails], points[edges.heads]], axis=1)
    vertices = np.empty((first[-1], 2))
    vertices[np.repeat(is_line, sizes)] = curved
    vertices[np.repeat(~is_line, sizes)] = ends[~is_line].reshape(-1, 2)
    # Both directions of a street may share one geometry.
    tips = np.stack([vertices[first[:-1]], vertices[first[1:] - 1]], axis=1)
    is_backward = abs(tips[:, ::-1] - ends).sum(axis=(1, 2)) < abs(tips - ends).sum(axis=(1, 2))
    index = np.arange(len(vertices))
    mirrored = np.repeat(first[:-1] + first[1:] - 1, sizes) - index
    return vertices[np.where(np.repeat(is_backward, sizes), mirrored, index)], first


def _is_walkable(edges: EdgeList, keeps_scraps: bool) -> Array:
    """Return which edges people can walk and live on."""
    is_added = marked(edges, restrictions.ADDED)
    has_homes = is_added | ~marked(edges, restrictions.NO_HOMES)
    if not keeps_scraps:
        part = edges.components()
        sizes = np.bincount(part, ~is_added)
        has_homes &= SCRAP * sizes[part] >= sizes.max()
    is_closed = marked(edges, restrictions.NO_WALKING) | marked(edges, restrictions.CONNECTOR)
    return ~is_closed & has_homes[edges.tails] & has_homes[edges.heads]
