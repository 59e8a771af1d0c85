"""A GIS layer of lines: from a file that GDAL reads, or a table. Lengths are measured."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, take
from nx_mesp.geometry import units
from nx_mesp.io.collector import (
    AS_TYPED,
    DEFAULT_WEIGHT,
    ENDS,
    FORMAT,
    NAMING_ATTRIBUTES,
    WAS_DIRECTED,
    with_numbers,
)
from nx_mesp.io.names import is_measure, named_ends
from nx_mesp.io.source import Source, quote
from nx_mesp.io.tables.direction import directions_of, with_directions
from nx_mesp.io.tables.levels import Levels, levels_in, with_levels
from nx_mesp.io.tables.rows import cell_text
from nx_mesp.runtime.extras import require_geo

require_geo("reading a map")

import shapely  # noqa: E402

from nx_mesp.geometry import measure  # noqa: E402
from nx_mesp.io.geo import joining, layers  # noqa: E402

SNAP_METRES = 0.1
# Ids are believed if this share of the lines end within ID_METRES of their nodes.
IDS_THAT_FIT = 0.9
ID_METRES = 30


def read(source: Source) -> EdgeList:
    source.settings.progress("opening the layer")
    return from_frame(source, layers.open_layer(source, ("Line", "Curve"), "lines"))


def from_frame(source: Source, frame: Any) -> EdgeList:
    parts, feature = shapely.get_parts(frame.geometry.to_numpy(), return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # those of a collection's members
    is_line = (shapely.get_type_id(parts) == 1) & (shapely.get_num_coordinates(parts) > 1)
    parts = parts[is_line]
    feature = feature[inner][is_line]
    if not len(parts):
        raise source.error("the layer has no lines")
    if skipped := len(frame) - len(np.unique(feature)):
        source.warn(f"skipped {skipped:,} features that are empty or are no lines")
    points, part_of = shapely.get_coordinates(parts, return_index=True)
    degrees = measure.transformed(points, frame.crs)
    if not np.isfinite(degrees).all():
        flag = source.settings.flag("crs")
        raise source.error(
            f"the coordinates do not fit {quote(frame.crs.name)}; name their system with {flag}"
        )
    flat = measure.transformed(degrees, measure.WGS84, measure.local_plane(degrees))
    table = frame.drop(columns=frame.geometry.name)
    table = table.reset_index(drop=not any(table.index.names))
    columns: dict[Any, Column] = {
        name: [
            ABSENT if gone else value
            for value, gone in zip(column.tolist(), column.isna(), strict=True)
        ]
        for name, column in table.items()
    }
    source.settings.progress(f"joining {len(parts):,} lines")
    network = _by_ids(source, columns, points, flat, feature[part_of])
    faults = {}
    for name in [name for name in columns if name not in NAMING_ATTRIBUTES]:
        if problem := with_numbers(source, columns, name):
            cause = f"{quote(str(name))} of feature {problem.index + 1}: {problem}"
            faults[name] = source.describe(cause)
    directions = directions_of(source, columns, is_layer=True)
    levels = levels_in(columns)
    labels, node_points, tails, heads, points, line_of, feature, graph_attrs = network or _by_place(
        source, points, flat, part_of, feature, levels
    )
    if network:  # a jump from one part of a feature to the next is no length
        parts_edge = line_of[np.flatnonzero(np.diff(part_of, prepend=-1))]
        lengths = np.bincount(parts_edge, measure.line_lengths(degrees, part_of))
    else:
        lengths = measure.line_lengths(measure.transformed(points, frame.crs), line_of)
    columns = {name: take(column, feature) for name, column in columns.items()}
    costs = () if directions is None else directions.costs.values()
    columns, unusable = _apportioned(source, columns, feature, lengths, costs)
    if "length" in columns:
        columns["length_in_file"] = columns["length"]
    columns |= {"length": lengths, "geometry": shapely.linestrings(points, indices=line_of)}
    unusable |= faults
    unusable.pop("length", None)
    graph_attrs |= {FORMAT: "layer", **units.unit_attrs(length="m")}
    graph_attrs |= {"crs": frame.crs.to_string(), DEFAULT_WEIGHT: "length", WAS_DIRECTED: False}
    places = {"x": node_points[:, 0], "y": node_points[:, 1]}
    keys = columns.pop("key", None) if network else None
    ends = tails.astype(NODE), heads.astype(NODE)
    edges = EdgeList(labels, *ends, False, columns, places, keys, unusable, graph_attrs)
    if network and levels:
        edges = with_levels(source, edges, levels._replace(ends=levels.ends[feature]))
    return (
        edges
        if directions is None
        else with_directions(source, edges, directions.of_pieces(feature))
    )


class _Joined(NamedTuple):
    """`points` are the edges' vertices, `line_of` each one's edge, `feature` each edge's row."""

    labels: Any
    node_points: Array
    tails: Array
    heads: Array
    points: Array
    line_of: Array
    feature: Array
    graph_attrs: dict[str, Any]


def _by_place(
    source: Source,
    points: Array,
    flat: Array,
    part_of: Array,
    feature: Array,
    levels: Levels | None,
) -> _Joined:
    tolerance = SNAP_METRES if source.settings.snap is None else source.settings.snap
    if not 0 <= tolerance < np.inf:
        raise source.error(f"snap must be a number of metres, not {tolerance!r}")
    of_parts = None if levels is None else levels._replace(ends=levels.ends[feature])
    pieces = joining.join(points, flat, part_of, tolerance, of_parts)
    if levels is not None:
        levels.tell(source, pieces.overpasses)
    if not len(pieces.line):
        raise source.error(f"every line is shorter than the snapping tolerance of {tolerance} m")
    changes = pieces.piece_of[1:] != pieces.piece_of[:-1]
    ends = np.column_stack(
        [pieces.vertices[np.append(True, changes)], pieces.vertices[np.append(changes, True)]]
    )
    nodes, ends = np.unique(ends, return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T
    lines = pieces.points[pieces.vertices], pieces.piece_of
    places = pieces.points[nodes]
    features = feature[pieces.line]
    return _Joined(range(len(nodes)), places, tails, heads, *lines, features, {})


def _by_ids(
    source: Source, columns: dict[Any, Column], points: Array, flat: Array, feature_of: Array
) -> _Joined | None:
    """Return the network that the layer's ids for line ends give, or None if none fit.

    A feature is one edge, whatever its parts. None if the layer has no ids that fit.
    """
    names = [str(name) for name in columns]
    chosen = source.settings.columns
    pairs = named_ends(names, chosen)
    if chosen and not pairs:
        raise source.error(
            f"the layer has no columns {chosen}; it has {', '.join(map(quote, names))}"
        )
    if not pairs or (source.settings.snap is not None and not chosen):
        return None
    feature, first, line_of = np.unique(feature_of, return_index=True, return_inverse=True)
    tips = np.column_stack([first, np.append(first[1:], len(points)) - 1])
    ids = [
        [_label(list(columns.values())[end][row]) for end in pairs[0]] for row in feature.tolist()
    ]
    # A line may be drawn against its ids, so a node lies where most of its lines have an end.
    votes: dict[Any, Counter[tuple[float, ...]]] = defaultdict(Counter)
    vertex_at: dict[tuple[float, ...], int] = {}
    for ends, own, spots in zip(ids, tips.tolist(), flat[tips].round(0).tolist(), strict=True):
        vertex_at.update(zip(map(tuple, spots), own, strict=True))
        for side, label in enumerate(ends):
            votes[label].update({tuple(spots[1 - side]): 1000})
            votes[label].update({tuple(spots[side]): 1001})
    labels = list(votes)
    position = {label: index for index, label in enumerate(labels)}
    tails, heads = np.array([[position[label] for label in ends] for ends in ids]).T
    vertex = np.array([vertex_at[votes[label].most_common(1)[0][0]] for label in labels])
    for own, other in ((tails, heads), (heads, tails)):  # a dead end is where its neighbour is not
        for row in np.flatnonzero(np.bincount(np.append(tails, heads))[own] == 1):
            vertex[own[row]] = max(
                tips[row], key=lambda tip: np.hypot(*(flat[tip] - flat[vertex[other[row]]]))
            )
    at = flat[vertex][np.column_stack([tails, heads])]
    misfit = np.minimum(
        *(np.linalg.norm(at - flat[order], axis=2).max(axis=1) for order in (tips, tips[:, ::-1]))
    )
    ends_named = tuple(names[end] for end in pairs[0])
    if "" in position and chosen:
        raise source.error(f"some lines have nothing in the columns {ends_named}")
    if not chosen and ("" in position or (misfit <= ID_METRES).mean() < IDS_THAT_FIT):
        source.warn(
            f"the columns {ends_named} do not fit the lines, which are joined where they meet"
        )
        return None
    graph_attrs = {ENDS: ends_named}
    return _Joined(labels, points[vertex], tails, heads, points, line_of, feature, graph_attrs)


def _label(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if isinstance(value, int) else "" if value is ABSENT else cell_text(value)


def _apportioned(
    source: Source,
    columns: dict[Any, Column],
    feature: Array,
    lengths: Array,
    costs: Collection[Any],
) -> tuple[dict[Any, Column], dict[Any, str]]:
    """Return the columns with each time or cost shared out, and those that cannot be weights.

    A feature's pieces share its time or cost by length. Other numbers are no weights.
    """
    if len(np.unique(feature)) == len(feature):
        return _without_typed(columns, costs), {}
    shares = lengths / np.maximum(np.bincount(feature, lengths)[feature], 1e-300)
    unusable = {}
    for name, column in columns.items():
        if isinstance(name, tuple):
            continue
        if is_measure(str(name)) or name in costs:
            pairs = zip(column, shares.tolist(), strict=True)
            columns[name] = [
                value * share if isinstance(value, int | float) else value for value, share in pairs
            ]
        else:
            cause = (
                f"lines were cut at junctions, and {quote(str(name))} may not add up along one; "
                "call it cost or time if it does"
            )
            unusable[name] = source.describe(cause)
    return _without_typed(columns, costs), unusable


def _without_typed(columns: dict[Any, Column], costs: Collection[Any]) -> dict[Any, Column]:
    """Return the columns without the text from which these `costs` were made."""
    typed = {(AS_TYPED, name) for name in costs}
    return {name: column for name, column in columns.items() if name not in typed}
