"""OpenStreetMap extracts. Chains of segments become edges, with their geometry and their tags."""

from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.locations import WGS84
from nx_mesp.io import frontage
from nx_mesp.io.collector import AGAINST, ALONG, DEFAULT_WEIGHT, TAGS, TWO_WAY, WAS_DIRECTED, Sparse
from nx_mesp.io.osm import permissions, speeds
from nx_mesp.io.osm.chains import Chains, chains
from nx_mesp.io.osm.turn_restrictions import Bans, Segments, bans_for, turn_columns
from nx_mesp.io.source import Source, quote
from nx_mesp.runtime.extras import require_geo

require_geo("reading an OpenStreetMap extract")

import shapely  # noqa: E402

from nx_mesp.geometry import measure  # noqa: E402
from nx_mesp.io.osm.extract import Extract, Tags, Way  # noqa: E402

MODES = {
    "drive": permissions.CAR,
    "bus": permissions.BUS,
    "walk": permissions.FOOT,
    "bike": permissions.BICYCLE,
}
# In km/h. For motor vehicles it serves only where no way of the extract has a speed limit.
SPEEDS = {"drive": 40.0, "bus": 40.0, "walk": 5.0, "bike": 15.0}
# Nobody is taken to live on a part that footways do not join to one ISLAND times its size.
ISLAND = 20
# A tag of one of these names gets the prefix "tag:". OSMnx takes the last few for numbers.
OWN_NAMES = {
    *("osmid", "ways", "length", "travel_time", "walk_time", "geometry", "key"),
    *(
        restrictions.NO_ROUTE,
        restrictions.NO_WALKING,
        restrictions.NO_STOPPING,
        restrictions.TURN_NAME,
        restrictions.BANNED_TURNS,
        "bearing",
        "grade",
        "grade_abs",
        "reversed",
        "speed_kph",
    ),
}


class Use(NamedTuple):
    """What a way's tags allow, or the same as an array for many. A limit of NaN is unknown."""

    along: Any
    against: Any
    on_foot: Any
    limit_along: Any
    limit_against: Any


def read(source: Source) -> EdgeList:
    network = source.settings.network or "drive"
    if network not in MODES:
        raise source.error(f"network must be drive, bus, walk or bike, not {network!r}")
    has_turns = bool(source.settings.directed) and network != "walk"
    extract = Extract(source, has_walkers=network in ("bus", "walk"), has_turns=has_turns)
    ways, use = _usable(source, extract.ways, network)
    ids, points, way_of = extract.vertices(ways)
    if ways and np.isnan(points).all():
        raise source.error(
            "the ways have no coordinates; from Overpass, ask for them with `out geom;`"
        )
    tails, heads = _segments(source, ids, points, way_of, use)
    if not (use.along | use.against)[way_of[tails]].any():
        raise source.error(f"the extract has no ways for the network {network!r}")
    source.settings.progress(f"merging {len(ways):,} ways")
    is_one_way = use.along != use.against
    kind = (4 * use.on_foot + 2 * is_one_way + (use.along | use.against))[way_of[tails]]
    node_of = np.unique(ids, return_inverse=True)[1]
    way = way_of[tails]
    # A one-way street's segments are in the order of travel.
    is_open = np.column_stack([use.along | use.against, use.along & use.against])[way]
    segments = Segments(ids[tails], ids[heads], np.array([one.id for one in ways])[way], is_open)
    bans = _bans(source, extract, MODES[network], segments)
    joined = chains(
        node_of, tails, heads, kind, is_one_way[way], node_of[np.isin(ids, bans.junctions)]
    )
    turns = turn_columns(bans.sequences, joined, tails)
    vertices, line_of = joined.vertices()
    is_first, is_last = (np.diff(line_of, **{side: -1}) != 0 for side in ("prepend", "append"))
    tips = np.column_stack([vertices[is_first], vertices[is_last]]).ravel()
    _, first, ends = np.unique(ids[tips], return_index=True, return_inverse=True)
    own = Use(*(column[way_of[vertices[is_first]]] for column in use))
    columns = _described(ways, way_of[joined.enters], joined.chain_of) | {
        "oneway": own.along != own.against,
        **_measured(ways, use, network, joined, points, way_of),
        "geometry": shapely.linestrings(points[vertices], indices=line_of),
        TWO_WAY: (own.along == own.against) | own.on_foot,
        **turns,
    }
    way = way_of[joined.enters]
    lacks_frontage = np.array([frontage.lacks_frontage(one.tags) for one in ways])[way]
    bars_stopping = np.array([_bars_stopping(one.tags) for one in ways])[way]
    for name, is_part in (
        (frontage.PARTS, lacks_frontage),
        (frontage.PARTS_WITHOUT_STOPPING, bars_stopping),
    ):
        for chain, parts in _parts(is_part, joined, points).items():
            columns[TAGS][chain] = {**columns[TAGS][chain], name: parts}
    if bars_stopping.any():
        is_marked = np.bincount(joined.chain_of, bars_stopping) > 0
        columns[restrictions.NO_STOPPING] = Sparse.marking(is_marked)
    is_directed = network != "walk" or bool(is_one_way.any())
    x, y = points[tips[first]].T
    edges = EdgeList(
        ids[tips[first]].tolist(),
        ends[::2].astype(NODE),
        ends[1::2].astype(NODE),
        is_directed,
        columns,
        {"x": x, "y": y},
        graph_attrs={"crs": WGS84, DEFAULT_WEIGHT: "length", WAS_DIRECTED: is_directed}
        | units.unit_attrs(length="m", travel_time="s")
        | ({restrictions.RULES: True} if turns else {}),
    )
    mode = MODES[network]
    stops = [
        node for node, tags in extract.barriers.items() if permissions.is_stopped_by(tags, mode)
    ]
    is_blocked = np.bincount(line_of, np.isin(ids[vertices], stops) & ~is_first & ~is_last) > 0
    edges = _with_barriers(edges, is_blocked | ~(own.along | own.against), stops)
    return _with_people(source, edges, own.on_foot) if network == "bus" else edges


def _usable(source: Source, ways: list[Way], network: str) -> tuple[list[Way], Use]:
    mode = MODES[network]
    matters = cache(lambda key: bool(permissions.KEYS.match(key)))

    @cache
    def use_of(items: tuple[tuple[str, str], ...]) -> Use:
        tags = dict(items)
        on_foot = network == "bus" and any(permissions.may_travel(tags, permissions.FOOT))
        limits = (speeds.limit_on(tags, way, mode.keys[3:]) for way in ("forward", "backward"))
        return Use(*permissions.may_travel(tags, mode), on_foot, *(x or np.nan for x in limits))

    uses = [use_of(tuple([tag for tag in way.tags.items() if matters(tag[0])])) for way in ways]
    table = np.array(uses, float).reshape(-1, len(Use._fields))
    [kept] = np.nonzero(table[:, :3].any(axis=1))
    ways = [ways[index] for index in kept]
    use = Use(*(table[kept, :3].T == 1), *table[kept, 3:].T)
    two_way = [ways[index].tags for index in np.flatnonzero(use.along & use.against)]
    if source.settings.directed:
        odd = [tags for tags in two_way if permissions.has_doubtful_direction(tags, mode)]
        _warn_of(source, odd, "oneway", "are taken as two-way")
    if network in ("drive", "bus") and source.settings.may_weigh("travel_time"):
        unknown = np.flatnonzero((use.along | use.against) & np.isnan(use.limit_along))
        odd = [ways[index].tags for index in unknown if "maxspeed" in ways[index].tags]
        _warn_of(source, odd, "maxspeed", "get the mean limit of their kind of road")
    return ways, use


def _bans(source: Source, extract: Extract, mode: permissions.Mode, segments: Segments) -> Bans:
    # An `only_*` restriction bans the other ways on even if the network leaves its own out.
    named = {one.id for rule in extract.restrictions for one in rule.members if one.kind == "w"}
    left_out = named.difference(np.unique(segments.ways).tolist())
    others = [way for way in extract.ways if way.id in left_out]
    if others:
        ids, _, way_of = extract.vertices(others)
        [steps] = np.nonzero((way_of[1:] == way_of[:-1]) & (ids[1:] != ids[:-1]))
        way_ids = np.array([way.id for way in others])[way_of[steps]]
        closed = Segments(ids[steps], ids[steps + 1], way_ids, np.zeros((len(steps), 2), np.bool_))
        segments = Segments(*map(np.concatenate, zip(segments, closed, strict=True)))
    bans = bans_for(mode, extract.restrictions, segments, {way.id for way in extract.ways})
    if bans.contradictions:
        source.warn(
            f"at {bans.contradictions:,} junctions, two only_* turn restrictions from one way "
            "name different ways on, and each of those is taken to be allowed"
        )
    counts = {
        "depend on the time or on another condition": bans.conditional,
        "are broken, or reach past the extract": bans.broken,
    }
    if faults := [f"{count:,} that {fault}" for fault, count in counts.items() if count]:
        source.warn(f"turn restrictions that are not obeyed: {' and '.join(faults)}")
    return bans


def _warn_of(source: Source, odd: list[Tags], key: str, outcome: str) -> None:
    if odd:
        values = Counter(tags[key] for tags in odd).most_common(3)
        shown = ", ".join(quote(value) for value, _ in values)
        source.warn(f"{len(odd):,} ways whose {key} is unclear ({shown}) {outcome}")


def _segments(
    source: Source, ids: Array, points: Array, way_of: Array, use: Use
) -> tuple[Array, Array]:
    """Return the vertices at the two ends of each.

    On a one-way street they are in the order of travel.
    """
    is_placed = ~np.isnan(points[:, 0])
    if lacking := len(np.unique(ids[~is_placed])):
        source.warn(f"ways are cut at {lacking:,} nodes that the extract lacks")
    is_step = (way_of[1:] == way_of[:-1]) & (ids[1:] != ids[:-1])
    [steps] = np.nonzero(is_step & is_placed[1:] & is_placed[:-1])
    is_backward = (use.against & ~use.along)[way_of[steps]]
    return steps + is_backward, steps + ~is_backward


def _measured(
    ways: list[Way], use: Use, network: str, joined: Chains, points: Array, way_of: Array
) -> dict[Any, Array]:
    """Return the edges' lengths and travel times.

    Each segment takes its own time, at its way's limit for the direction.
    """
    metres = measure.metres(points[joined.leaves], points[joined.enters])
    way = way_of[joined.enters]
    length = np.bincount(joined.chain_of, metres)
    if network in ("walk", "bike"):
        return {"length": length, "travel_time": length / SPEEDS[network] * 3.6}
    is_new = (np.diff(way, prepend=-1) != 0) | (np.diff(joined.chain_of, prepend=-1) != 0)
    limits = _limits(ways, use, np.bincount(way[is_new], minlength=len(ways)), SPEEDS[network])
    side = (joined.leaves > joined.enters).astype(np.int64)
    forth, back = (
        np.bincount(joined.chain_of, metres / limits[way, sides] * 3.6)
        for sides in (side, 1 - side)
    )
    columns: dict[Any, Array] = {"length": length, "travel_time": np.minimum(forth, back)}
    if (forth != back).any():
        columns |= {(ALONG, "travel_time"): forth, (AGAINST, "travel_time"): back}
    return columns


def _limits(ways: list[Way], use: Use, pieces: Array, default: float) -> Array:
    """Return the speed limits along and against each way.

    A way without one gets the mean of its kind of road, or else of all kinds.

    A way counts in the mean once for each of its `pieces` and directions.
    """
    limits = np.column_stack([use.limit_along, use.limit_against])
    is_open = np.column_stack([use.along, use.against])
    counts = (is_open & ~np.isnan(limits)) * pieces[:, None]
    kind = np.unique([way.tags["highway"] for way in ways], return_inverse=True)[1]
    total, count = (
        np.bincount(kind, x.sum(axis=1)) for x in (np.nan_to_num(limits) * counts, counts)
    )
    usual = total / np.maximum(count, 1)
    usual[count == 0] = usual[count > 0].mean() if count.any() else default
    limits = np.where(np.isnan(limits), usual[kind, None], limits)
    limits = np.where(is_open, limits, limits[:, ::-1])
    return np.where((use.along | use.against)[:, None], limits, SPEEDS["walk"])


def _described(ways: list[Way], way: Array, chain_of: Array) -> dict[Any, Any]:
    """Return the columns of the edges' tags, names and ids.

    An edge of several ways has all their values for a tag, with semicolons between.
    """
    is_first = np.diff(chain_of, prepend=-1) != 0
    firsts = [ways[index] for index in way[is_first].tolist()]
    tags = [first.tags for first in firsts]
    numbers = [str(first.id) for first in firsts]
    [changes] = np.nonzero((np.diff(way, prepend=-1) != 0) & ~is_first)
    merged: dict[int, list[Way]] = {}
    for chain, index in zip(chain_of[changes].tolist(), way[changes].tolist(), strict=True):
        merged.setdefault(chain, [firsts[chain]]).append(ways[index])
    for chain, some in merged.items():
        tags[chain] = _merged([one.tags for one in some])
        numbers[chain] = ";".join(dict.fromkeys(str(one.id) for one in some))
    for chain, own in enumerate(tags):
        # The column `oneway` says no less than a tag with the usual values.
        clashing = OWN_NAMES if own.get("oneway", "no") in ("yes", "no") else {*OWN_NAMES, "oneway"}
        if not clashing.isdisjoint(own):
            tags[chain] = {f"tag:{k}" if k in clashing else k: value for k, value in own.items()}
    return {
        TAGS: tags,
        "osmid": [first.id for first in firsts],
        "ways": numbers,
        "highway": [own["highway"] for own in tags],
        "name": [own.get("name") or ABSENT for own in tags],
    }


def _bars_stopping(tags: Tags) -> bool:
    # Few ways have any of the tags, and the whole rule is slow.
    may_bar = (
        "motorway" in tags["highway"] or "bridge" in tags or "tunnel" in tags or "junction" in tags
    )
    return may_bar and restrictions.bars_stopping({**tags, restrictions.NO_STOPPING: None})


def _parts(is_part: Array, joined: Chains, points: Array) -> dict[int, str]:
    """Return as WKT the marked segments of each chain that has others too."""
    is_mixed = np.bincount(joined.chain_of, ~is_part) > 0
    [steps] = np.nonzero(is_part & is_mixed[joined.chain_of])
    if not len(steps):
        return {}
    mixed, owner = np.unique(joined.chain_of[steps], return_inverse=True)
    ends = np.stack([points[joined.leaves[steps]], points[joined.enters[steps]]], axis=1)
    parts = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends), indices=owner))
    return dict(zip(mixed.tolist(), shapely.to_wkt(parts, rounding_precision=7), strict=True))


def _merged(some: list[Tags]) -> Tags:
    values: dict[str, dict[str, None]] = {}
    for tags in some:
        for key, value in tags.items():
            values.setdefault(key, {})[value] = None
    return {key: ("; " if key == "name" else ";").join(found) for key, found in values.items()}


def _with_barriers(edges: EdgeList, is_closed: Array, barriers: list[int]) -> EdgeList:
    """Return the edges with the marks for closed streets and barriers.

    A barrier stops the route and not people. It matters at a node only if edges meet there.
    """
    degrees = np.bincount(
        np.append(edges.tails[~is_closed], edges.heads[~is_closed]), None, edges.n
    )
    is_terminal = np.isin(np.array(edges.labels), barriers) & (degrees > 1)
    if not (is_closed.any() or is_terminal.any()):
        return edges
    return replace(
        edges,
        columns={**edges.columns, restrictions.NO_ROUTE: is_closed},
        node_columns={**edges.node_columns, restrictions.NO_THROUGH: Sparse.marking(is_terminal)},
        graph_attrs={**edges.graph_attrs, restrictions.RULES: True},
    )


def _with_people(source: Source, edges: EdgeList, on_foot: Array) -> EdgeList:
    """Return a bus network with the marks for people.

    They walk either way, and live where they can.
    """
    paths = EdgeList(edges.labels, edges.tails[on_foot], edges.heads[on_foot])
    part = paths.components()
    whole = edges.components()
    size = np.bincount(part)[part]
    largest = np.zeros(edges.n, np.int64)
    np.maximum.at(largest, whole, size)
    is_walked = np.bincount(np.append(paths.tails, paths.heads), minlength=edges.n) > 0
    if (is_island := is_walked & (ISLAND * size < largest[whole])).any():
        source.warn(
            f"nobody is taken to live at {is_island.sum():,} nodes that are cut off on foot"
        )
    is_closed = edges.columns.get(restrictions.NO_ROUTE, np.zeros(len(on_foot), np.bool_))
    columns = {
        "walk_time": np.asarray(edges.columns["length"]) / SPEEDS["walk"] * 3.6,
        restrictions.NO_ROUTE: is_closed,
        (AGAINST, restrictions.NO_ROUTE): np.logical_or(is_closed, edges.columns["oneway"]),
        restrictions.NO_WALKING: ~on_foot,
    }
    return replace(
        edges,
        columns={**edges.columns, **columns},
        node_columns={
            **edges.node_columns,
            restrictions.NO_HOMES: Sparse.marking(is_island | ~is_walked),
        },
        graph_attrs={
            **edges.graph_attrs,
            restrictions.RULES: True,
            restrictions.walked_as("travel_time"): "walk_time",
        }
        | units.unit_attrs(walk_time="s"),
    )
