"""Make each arc's `geometry` run from its tail to its head, as OSMnx's does."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList, as_list
from nx_mesp.geometry.locations import places
from nx_mesp.io.collector import FORMAT

WELL_KNOWN_LINE = re.compile(r"(\s*LINESTRING[ ZM]*\()([^()]*)(\)\s*)")


def with_geometry_along(edges: EdgeList) -> EdgeList:
    """Return the arcs with each line reversed that begins nearer to its head than to its tail."""
    if "geometry" not in edges.columns or (points := places(edges)) is None:
        return edges
    lines = np.empty(len(edges.tails), object)
    lines[:] = as_list(edges.columns["geometry"])
    is_shape = np.array([hasattr(line, "geom_type") for line in lines], np.bool_)
    ends = np.stack([points[edges.tails], points[edges.heads]], axis=1)
    tips = _tips(lines, is_shape)
    is_backward = abs(tips[:, ::-1] - ends).sum(axis=(1, 2)) < abs(tips - ends).sum(axis=(1, 2))
    # A loop has no nearer end, but the second arc of a two-way one shares the first's line.
    seen = set()
    for row in np.flatnonzero(edges.tails == edges.heads).tolist():
        is_backward[row] = id(lines[row]) in seen
        seen.add(id(lines[row]))
    if not is_backward.any():
        return edges
    if is_shape.any():
        import shapely

        lines[is_backward & is_shape] = shapely.reverse(lines[is_backward & is_shape])
    for row in np.flatnonzero(is_backward & ~is_shape).tolist():
        lines[row] = _reversed_text(lines[row])
    columns = {**edges.columns, "geometry": lines.tolist()}
    if edges.graph_attrs.get(FORMAT) == "osm":  # a merged edge's names are in the old order
        columns["reversed"] = is_backward
    return replace(edges, columns=columns)


def _tips(lines: Array, is_shape: Array) -> Array:
    """Return the first and the last point of each line, or NaN for what is no line."""
    tips = np.full((len(lines), 2, 2), np.nan)
    if is_shape.any():
        import shapely

        points, owner = shapely.get_coordinates(lines[is_shape], return_index=True)
        rows = np.flatnonzero(is_shape)[owner]
        is_first = np.diff(rows, prepend=-1) != 0
        is_last = np.diff(rows, append=-1) != 0
        tips[rows[is_first], 0] = points[is_first]
        tips[rows[is_last], 1] = points[is_last]
    for row in np.flatnonzero(~is_shape).tolist():
        if isinstance(lines[row], str) and (found := WELL_KNOWN_LINE.fullmatch(lines[row])):
            with suppress(ValueError):
                first, *_, last = found[2].split(",")
                tips[row] = first.split()[:2], last.split()[:2]
    return tips


def _reversed_text(line: Any) -> Any:
    if not (isinstance(line, str) and (found := WELL_KNOWN_LINE.fullmatch(line))):
        return line
    points = [point.strip() for point in found[2].split(",")]
    return found[1] + ", ".join(reversed(points)) + found[3]
