"""Where an edge list's nodes lie and how its edges run."""

from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list, take
from nx_mesp.geometry.coordinates import (
    NAMES_OF_DEGREES,
    PLACE_ATTRIBUTES,
    fits_degrees,
    point_of,
    vertices,
)
from nx_mesp.runtime.messages import worded

WGS84 = "EPSG:4326"
EARTH_RADIUS = 6_371_009


def places(edges: EdgeList) -> Array | None:
    """Return the nodes' coordinates, with NaN for those that have none; None if most have none."""
    axes = [edges.node_columns.get(axis) for axis in "xy"]
    are_floats = all(isinstance(axis, np.ndarray) and axis.dtype.kind == "f" for axis in axes)
    if are_floats and "pos" not in edges.node_columns:
        points = np.column_stack(axes)  # type: ignore[arg-type]
        if len(points) and np.isfinite(points).all():
            return points
    columns = {
        name: as_list(column)
        for name, column in edges.node_columns.items()
        if name in PLACE_ATTRIBUTES
    }
    if not columns:
        return None
    records = (
        {name: value for name, value in zip(columns, row, strict=True) if value is not ABSENT}
        for row in zip(*columns.values(), strict=True)
    )
    points = np.array([point_of(record) for record in records])
    placed = np.isfinite(points).all(axis=1)
    points[~placed] = np.nan
    return points if 2 * placed.sum() > edges.n else None


def lack_of_places(edges: EdgeList, points: Array | None) -> str | None:
    """Return in words which nodes the result of `places` leaves out, or None if it has them all."""
    if points is None:
        who = "the nodes have"
    elif np.isnan(points).any():
        who = f"node {edges.labels[int(np.isnan(points[:, 0]).argmax())]!r} has"
    else:
        return None
    return f"{who} no coordinates, such as x and y"


def place_of(edges: EdgeList, node: int) -> Array:
    """Return a node's coordinates, or NaN if it has none."""
    own = {
        name: as_list(take(column, np.array([node])))[0]
        for name, column in edges.node_columns.items()
        if name in PLACE_ATTRIBUTES
    }
    return np.array(point_of({name: value for name, value in own.items() if value is not ABSENT}))


def crs_of(edges: EdgeList, points: Array) -> Any:
    """Return the graph's coordinate system, or degrees if its attributes say so, or else None."""
    if edges.graph_attrs.get("crs"):
        return edges.graph_attrs["crs"]
    is_named_so = NAMES_OF_DEGREES & edges.node_columns.keys()
    return WGS84 if is_named_so and fits_degrees(points) else None


def great_circles(starts: Array, ends: Array) -> Array:
    """Return the metres between points in degrees, on a sphere. That is within 0.6%."""
    x, y = np.radians(starts).T
    far_x, far_y = np.radians(ends).T
    half = np.sin((far_y - y) / 2) ** 2 + np.cos(y) * np.cos(far_y) * np.sin((far_x - x) / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(half, 1)))


def edge_lines(edges: EdgeList, points: Array, rows: Array) -> list[Array]:
    """Return the line of each of these edges, from its tail to its head."""
    lines = list(np.stack([points[edges.tails[rows]], points[edges.heads[rows]]], axis=1))
    if "geometry" not in edges.columns:
        return lines
    for index, shape in enumerate(take(edges.columns["geometry"], rows)):
        if (line := vertices(shape)) is not None:
            ends = lines[index]
            # Both directions of a street may share one geometry.
            is_reversed = abs(line[[-1, 0]] - ends).sum() < abs(line[[0, -1]] - ends).sum()
            lines[index] = line[::-1] if is_reversed else line
    return lines


def map_places(edges: EdgeList, needs_crs: bool = True) -> tuple[Array, Any]:
    """Return every node's coordinates and their system.

    Raises ValueError if the network has none.
    """
    points = places(edges)
    if lack := lack_of_places(edges, points):
        raise ValueError(f"{lack}, so there is no map")
    assert points is not None
    crs = crs_of(edges, points)
    if crs is None and needs_crs:
        how = worded("as G.graph['crs']", "with --crs")
        raise ValueError(f"the coordinates are in no known system; name it {how}")
    return points, crs
