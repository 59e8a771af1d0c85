"""The lines of a GIS file: one for each feature, or else its points as the stops of one."""

import json
import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import shapely

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry.locations import map_places
from nx_mesp.io.existing.stops import OUTSIDE, Listed, Placer
from nx_mesp.io.geo.layers import from_table, layer_kinds, open_layer
from nx_mesp.io.nearest import nearest_nodes
from nx_mesp.io.source import Source
from nx_mesp.io.tables.rows import Rows, cell_text
from nx_mesp.io.tables.shapes import Shapes

# In metres. A line is followed by STEP, and passes the nearest node if that is within REACH.
STEP = 5
REACH = 30
# The metres between a line's stops, where its nodes are far apart.
SPACING = 100
MOST_STEPS = 2_000_000
# The metres within which a vertex is a node.
EXACT = 0.05
# A line with this share of its nodes at its vertices was drawn on this map. Its course keeps to
# those, as the nodes beside it would make it zigzag.
SHARE_EXACT = 0.25
METRES_PER_DEGREE = 111_000
NAME_COLUMNS = ("route_short_name", "route_id", "route", "ref", "name", "line")


def lines_of(source: Source, placer: Placer, table: tuple[Rows, Shapes] | None) -> list[Listed]:
    has_crs = map_places(placer.edges, needs_crs=False)[1] is not None
    fallback_crs = None if has_crs else "EPSG:3857"
    frames = _frames(source, fallback_crs) if table is None else [from_table(*table, fallback_crs)]
    return lines_of_frames(frames, placer)


def lines_of_frames(frames: list[Any], placer: Placer) -> list[Listed]:
    own_crs = map_places(placer.edges, needs_crs=False)[1]
    has_crs = own_crs is not None
    frames = [one.set_crs(own_crs or "EPSG:3857") if one.crs is None else one for one in frames]
    has_lines = any((shapely.get_dimensions(frame.geometry.array) == 1).any() for frame in frames)
    lines = []
    for frame in frames:
        frame = frame[shapely.get_dimensions(frame.geometry.array) == int(has_lines)]
        frame = frame[~frame.geometry.is_empty]
        crs = frame.crs if has_crs else None
        if len(frame):
            lines += (_by_lines if has_lines else _by_points)(frame, crs, placer)
    return lines


def _frames(source: Source, fallback_crs: str | None) -> list[Any]:
    kinds = layer_kinds(source)
    names = [name for name, kind in kinds.items() if re.search("Line|Point|Unknown|Coll", kind)]
    if {"route", "nodes"} <= kinds.keys():  # an earlier output
        names = [name for name in ("route", "existing", "return") if name in kinds]
    if source.settings.layer is not None:
        names = [source.settings.layer]
    frames = []
    for name in names:
        source.settings = replace(source.settings, layer=name)
        frames.append(open_layer(source, (), "lines or points", fallback_crs))
    return frames


def _names(frame: Any, columns: tuple[str, ...]) -> list[str]:
    """Return each feature's name, from the first of these columns in which it has one."""
    own = {str(name).lower(): name for name in frame.columns}
    table = frame[[own[name] for name in columns if name in own]].astype(object)
    rows = table.where(table.notna(), None).to_numpy().tolist()
    return [next(filter(None, map(cell_text, row)), "") for row in rows]


def _by_points(frame: Any, crs: Any, placer: Placer) -> list[Listed]:
    points, owner = shapely.get_coordinates(frame.geometry.array, return_index=True)
    names = _names(frame, ("route_short_name", "route_id", "route", "line"))
    lines = dict[str, Any]()
    for feature, stop in zip(owner.tolist(), placer.at(points, crs), strict=True):
        lines.setdefault(names[feature] or placer.title, []).append(stop)
    return [Listed(name, stops) for name, stops in lines.items()]


def _by_lines(frame: Any, crs: Any, placer: Placer) -> list[Listed]:
    parts, owner = shapely.get_parts(frame.geometry.array, return_index=True)
    unit = (
        METRES_PER_DEGREE
        if frame.crs.is_geographic
        else frame.crs.axis_info[0].unit_conversion_factor
    )
    step = max(STEP / unit, shapely.length(parts).sum() / MOST_STEPS)
    has_length = shapely.length(parts) > 0
    in_steps = parts.copy()
    in_steps[has_length] = shapely.segmentize(parts[has_length], step)
    walks = _at_vertices(parts, crs, placer)
    near = _passed(in_steps, crs, placer)
    runs: list[list[list[Hashable]]] = [[] for _ in range(len(frame))]
    stops: list[list[Hashable]] = [[] for _ in range(len(frame))]
    known = frame.reindex(columns=["stops", "added_stops"]).to_numpy().tolist()
    own = [_own_stops(placer, *texts) for texts in known]
    is_back = frame.reindex(columns=["strays", "component"]).notna().all(axis=1).tolist()
    own_courses = _own_courses(parts, crs, placer) if any(own) or any(is_back) else []
    for part, (feature, walk, passed) in enumerate(zip(owner.tolist(), walks, near, strict=True)):
        exact = [placer.edges.labels[node] for node in walk if node >= 0]
        is_on_nodes = all(stop is OUTSIDE or stop in placer.edges for stop in passed)
        course = passed
        if is_on_nodes and _is_walk(walk, placer):
            course = passed = exact
        elif is_back[feature]:
            course = passed = own_courses[part]
        elif own[feature]:
            course = own_courses[part]
        elif len(exact) >= SHARE_EXACT * len(passed) and OUTSIDE not in passed:
            course = passed[: walk[0] < 0] + exact + passed[-1:] * (walk[-1] < 0)
        runs[feature].append(course)
        stops[feature] += passed
    lines = []
    for index, name in enumerate(_names(frame, NAME_COLUMNS)):
        name = f"{placer.title} {name or index + 1}" if own[index] or not name else name
        line = Listed(name, own[index] or stops[index], runs[index])
        lines.append(line.as_a_way_back() if is_back[index] else line)
    return lines


def _own_courses(parts: Array, crs: Any, placer: Placer) -> list[list[Hashable]]:
    """Return the nodes of each part of an earlier output, and where it ends or turns round."""
    points, part = shapely.get_coordinates(parts, return_index=True)
    nearest, away, _ = nearest_nodes(placer.edges, points, crs)
    course = np.fromiter((placer.edges.labels[node] for node in nearest.tolist()), object)
    is_tip = _is_end(part)
    is_tip[1:-1] |= (points[:-2] == points[2:]).all(axis=1)
    if len(tips := np.flatnonzero(is_tip & (away > EXACT))):
        course[tips] = np.fromiter(placer.locate(points[tips], crs)[0], object)
    return _by_part(course, part, is_tip | (away <= EXACT), len(parts))


def _at_vertices(parts: Array, crs: Any, placer: Placer) -> list[list[int]]:
    """Return the positions of the nodes at each part's vertices, and -1 for an end at none."""
    points, part = shapely.get_coordinates(parts, return_index=True)
    nearest, away, _ = nearest_nodes(placer.edges, points, crs, placer.may_stop)
    nodes = np.where(away <= EXACT, nearest, -1)
    return _by_part(nodes, part, (away <= EXACT) | _is_end(part), len(parts))


def _passed(parts: Array, crs: Any, placer: Placer) -> list[list[Hashable]]:
    """Return each part's stops: its ends, the nodes that it passes, and more on long streets."""
    points, part = shapely.get_coordinates(parts, return_index=True)
    nearest, away, _ = nearest_nodes(placer.edges, points, crs, placer.may_stop)
    labels = placer.edges.labels
    stops = np.fromiter((labels[node] for node in nearest.tolist()), object)
    is_kept = away <= REACH
    is_between = (away > SPACING / 2) & (np.arange(len(points)) % (SPACING // STEP) == 0)
    [others] = np.nonzero(~is_kept & (_is_end(part) | is_between))
    if len(others):
        found, gaps = placer.locate(points[others], crs)
        stops[others] = np.fromiter(found, object)
        is_outside = np.array([stop is OUTSIDE for stop in found])
        is_kept[others] = _is_end(part)[others] | is_outside | (gaps <= REACH)
    return _by_part(stops, part, is_kept, len(parts))


def _is_end(part: Array) -> Array:
    return (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)


def _by_part(stops: Array, part: Array, is_kept: Array, count: int) -> list[list[Any]]:
    cuts = np.searchsorted(part[is_kept], np.arange(1, count))
    return [[stop for stop, _ in groupby(one.tolist())] for one in np.split(stops[is_kept], cuts)]


def _is_walk(nodes: list[int], placer: Placer) -> bool:
    """Return whether each two consecutive nodes are joined by an edge.

    A line that is made of the network's own edges passes no other nodes.
    """
    graph = placer.edges.skeleton
    return -1 not in nodes and all(v in graph.neighbours(u) for u, v in pairwise(nodes))


def _own_stops(placer: Placer, stops: Any, added_stops: Any) -> list[Hashable]:
    """Return the stops that an earlier plan names, which hold if it is for this network."""
    with suppress(ValueError, TypeError, RecursionError):
        names = json.loads(stops) if isinstance(stops, str) else list(stops)
        added = json.loads(added_stops) if isinstance(added_stops, str) else added_stops
        added = added if isinstance(added, dict) else {}
        if isinstance(names, list) and all(n in placer.labels or n in added for n in names):
            return placer.named(names, added)
    return []
