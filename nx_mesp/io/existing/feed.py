"""A line for each route of a GTFS feed: all the stops at which its trips call."""

from collections.abc import Container, Hashable

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry import units
from nx_mesp.geometry.locations import WGS84, places
from nx_mesp.io.existing.stops import OUTSIDE, Listed, Placer
from nx_mesp.io.gtfs.calendar import running_trips
from nx_mesp.io.gtfs.calls import Calls, calls_of
from nx_mesp.io.gtfs.feed import Feed
from nx_mesp.io.gtfs.frequency import daytime_calls
from nx_mesp.io.gtfs.stops import Stop, station_of, stops_of
from nx_mesp.io.source import quote


def routes_of(feed: Feed, placer: Placer) -> list[Listed]:
    """Return the routes that run. A route's course is that of its trip with the most stops."""
    route_of = running_trips(feed, feed.source.settings.date)
    calls = calls_of(feed)
    patterns = dict[str, dict[bytes, list[int]]]()
    trips = calls.trips.codes[calls.is_served]
    codes = calls.stops.codes[calls.is_served]
    [firsts] = np.nonzero(np.diff(trips, prepend=-1))
    for trip, some in zip(trips[firsts].tolist(), np.split(codes, firsts[1:]), strict=False):
        if (route := route_of.get(calls.trips.values[trip])) is not None:
            known = patterns.setdefault(route, {})
            known[some.tobytes()] = known.get(some.tobytes()) or some.tolist()
    called = list(
        {code: 0 for some in patterns.values() for trip in some.values() for code in trip}
    )
    nodes = _nodes(feed, [calls.stops.values[code] for code in called], placer)
    node_of = dict(zip(called, nodes, strict=True))
    names = _names(feed)
    timezone = _timezone(feed)
    counts = _counting(feed, calls, route_of, called)
    lines = []
    for route, known in patterns.items():
        longest = max(known.values(), key=len)
        stops = list(dict.fromkeys(code for trip in (longest, *known.values()) for code in trip))
        if everywhere := [node_of[code] for code in stops if counts[code]]:
            course = [node_of[code] for code in longest]
            lines.append(Listed(names.get(route) or route, everywhere, [course], timezone))
    return lines


def _counting(feed: Feed, calls: Calls, running: Container[str], called: list[int]) -> Array:
    """Mark the stops that are served often enough, and say how many of those `called` at are."""
    source = feed.source
    if (headway := source.settings.headway) is None:
        return np.ones(len(calls.stops.values), np.bool_)
    daytime = daytime_calls(feed, calls, running)
    is_frequent = daytime.is_served_every(headway)
    hours = " to ".join("{}:{:02}".format(*divmod(int(time) // 60, 60)) for time in daytime[1:])
    often = f"served at least every {units.shown(headway, units.UNITS['s'])} from {hours}"
    count = int(is_frequent[called].sum())
    source.warn(f"{count:,} of {len(called):,} stops are {often}, and only those count")
    return is_frequent


def _timezone(feed: Feed) -> str:
    if (table := feed.optional("agency.txt")) is None:
        return ""
    return next((zone for [zone] in table.rows((), ("agency_timezone",))), "")


def _names(feed: Feed) -> dict[str, str]:
    if (table := feed.optional("routes.txt")) is None:
        return {}
    rows = table.rows(("route_id",), ("route_short_name", "route_long_name"))
    return {route: short or long for route, short, long in rows}


def _nodes(feed: Feed, ids: list[str], placer: Placer) -> list[Hashable]:
    """Return the stops' nodes: by their coordinates, or by their ids on a network that has none."""
    stops = stops_of(feed)
    if places(placer.edges) is None or not ids:
        return placer.named(i if i in placer.labels else station_of(i, stops or {}) for i in ids)
    if stops is None:
        raise feed.source.error("this GTFS feed has no stops.txt, so its stops have no places")
    points = np.array([stops.get(stop, Stop())[1:3] for stop in ids])
    is_placed = ~np.isnan(points[:, 0])
    if not is_placed.all():
        lost = f"{(~is_placed).sum():,} stops, such as {quote(ids[int(is_placed.argmin())])}"
        feed.source.warn(f"stops.txt has no place for {lost}, so they are left out")
    found = iter(placer.at(points[is_placed], WGS84) if is_placed.any() else ())
    return [next(found) if has_place else OUTSIDE for has_place in is_placed]
