"""A GTFS feed: an arc joins the stations that follow each other on a trip."""

from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.locations import WGS84, great_circles
from nx_mesp.io.collector import WAS_DIRECTED
from nx_mesp.io.formats.tables import table
from nx_mesp.io.gtfs.calls import calls_of, departures, hop_times
from nx_mesp.io.gtfs.feed import only_feed
from nx_mesp.io.gtfs.stops import Stop, station_of, stops_of
from nx_mesp.io.source import Source, quote


def read(source: Source) -> EdgeList:
    if source.settings.columns is not None:
        if source.members:
            flag = source.settings.flag("columns")
            raise source.error(f"a GTFS feed has no columns to choose; leave out {flag}")
        return table.read(source)
    feed = only_feed(source)
    calls = calls_of(feed)
    stops = stops_of(feed) or {}
    ids = calls.stops.values
    called = np.unique(calls.stops.codes).tolist()
    platforms: dict[str, list[str]] = {}
    for stop in (ids[code] for code in called):
        platforms.setdefault(station_of(stop, stops), []).append(stop)
    position = {stop: node for node, some in enumerate(platforms.values()) for stop in some}
    node = calls.stops.each([position.get(stop, 0) for stop in ids])
    nodes = _described(source, platforms, stops) if stops else {}
    places = np.array([stops.get(stop, Stop())[1:3] for stop in ids])[calls.stops.codes]
    seconds = hop_times(calls, great_circles(places[:-1], places[1:]))
    trip = calls.trips.codes
    [hops] = np.nonzero((trip[1:] == trip[:-1]) & (node[1:] != node[:-1]))
    pairs, arc_of = np.unique(
        node[hops].astype(np.int64) << 32 | node[hops + 1], return_inverse=True
    )
    tails, heads = (pairs >> 32).astype(NODE), pairs.astype(NODE)
    runs = calls.trips.each(departures(feed, calls.trips.values))[hops]
    columns: dict[Any, Any] = {"trips": np.bincount(arc_of, runs).astype(np.int64)}
    graph_attrs: dict[str, Any] = {
        WAS_DIRECTED: True,
        **units.unit_attrs(length="m", travel_time="s"),
    }
    unusable = {"length": source.describe("a length needs the place of every stop, from stops.txt")}
    if "x" in nodes:
        points = np.column_stack([nodes["x"], nodes["y"]])
        graph_attrs["crs"] = WGS84
        if not np.isnan(points).any():
            columns["length"] = great_circles(points[tails], points[heads])
            unusable = {}
    times = _typical(arc_of, seconds[hops], runs, len(pairs))
    if len(pairs) and np.isnan(times).all():
        unusable["travel_time"] = source.describe("no trip has times at two of its stops")
    else:
        columns["travel_time"] = _completed(source, times, columns.get("length"))
    return EdgeList(
        list(platforms), tails, heads, True, columns, nodes, None, unusable, graph_attrs
    )


def _described(
    source: Source, platforms: dict[str, list[str]], stops: dict[str, Stop]
) -> dict[str, Any]:
    """Return the stations' columns.

    A station that lacks a name or a place has that of its first platform with one.
    """
    known = [[stops.get(stop, Stop()) for stop in (own, *some)] for own, some in platforms.items()]
    placed = [next((stop for stop in some if stop.x == stop.x), some[0]) for some in known]
    columns: dict[str, Any] = {
        "name": [next((stop.name for stop in some if stop.name), ABSENT) for some in known],
        "platforms": [
            ABSENT if some == [own] else ";".join(some) for own, some in platforms.items()
        ],
    }
    lost = [own for own, stop in zip(platforms, placed, strict=True) if stop.x != stop.x]
    if lost:
        source.warn(f"stops.txt has no place for {len(lost):,} stops, such as {quote(lost[0])}")
    if len(lost) < len(placed):
        columns["x"], columns["y"] = np.array([stop[1:3] for stop in placed]).T
    return columns


def _typical(arc_of: Array, seconds: Array, runs: Array, count: int) -> Array:
    """Return the median over each arc's trips.

    Where rounding to the minute makes that 0, the mean.
    """
    [timed] = np.nonzero(~np.isnan(seconds))
    timed = timed[np.lexsort((seconds[timed], arc_of[timed]))]
    arc_of = arc_of[timed]
    seconds = seconds[timed]
    runs = runs[timed]
    totals = np.bincount(arc_of, runs, count)
    typical = np.full(count, np.nan)
    [arcs] = np.nonzero(totals)
    so_far = np.cumsum(runs)
    halves = (np.cumsum(totals) - totals / 2)[arcs]
    lower, upper = (seconds[np.searchsorted(so_far, halves, side)] for side in ("left", "right"))
    means = np.bincount(arc_of, runs * seconds, count)[arcs] / totals[arcs]
    typical[arcs] = np.where(upper > 0, (lower + upper) / 2, means)
    return typical


def _completed(source: Source, times: Array, metres: Array | None) -> Array:
    """Return a time for every arc.

    An arc that no trip times goes at the usual pace of the others.
    """
    if (is_untimed := np.isnan(times)).any():
        has_lengths = metres is not None and metres[~is_untimed].any()
        size = metres if metres is not None and has_lengths else np.ones(len(times))
        is_known = ~is_untimed & (size > 0)
        times = np.where(is_untimed, size * np.median(times[is_known] / size[is_known]), times)
        if source.settings.may_weigh("travel_time"):
            source.warn(f"{is_untimed.sum():,} hops have no times, and go at the usual pace")
    times = times.round(3)
    return times if (times % 1).any() else times.astype(np.int64)
