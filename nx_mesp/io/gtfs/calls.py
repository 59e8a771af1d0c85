"""The rows of `stop_times.txt`, trip by trip, with times for those that have none."""

import math
import re
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.io.gtfs.feed import STOP_TIMES, Coded, Feed, Table
from nx_mesp.io.numbers import PLAIN
from nx_mesp.io.source import quote

DAY = 86_400
OPTIONAL = ("stop_id", "arrival_time", "departure_time", "shape_dist_traveled")
SERVICE = ("pickup_type", "drop_off_type")
ON_DEMAND = ("location_id", "location_group_id", "start_pickup_drop_off_window")
# The pickup_type and drop_off_type of a stop that is passed.
NO_SERVICE = "1"


class Calls(NamedTuple):
    """The calls of a feed's trips.

    In order within each trip. Times are in seconds, and NaN is a blank.
    """

    trips: Coded
    stops: Coded
    arrives: Array
    leaves: Array
    travelled: Array
    is_served: Array


def calls_of(feed: Feed) -> Calls:
    """Return the calls at fixed stops.

    On-demand rows have no fixed stop or time, and are left out.
    """
    table = feed.table(STOP_TIMES)
    trips, sequence, stops, arrival, departure, travelled, pickup, drop_off, *flexible = (
        table.columns(("trip_id", "stop_sequence"), (*OPTIONAL, *SERVICE, *ON_DEMAND))
    )
    is_on_demand = np.logical_or.reduce([~stops.is_filled(), *map(Coded.is_filled, flexible)])
    is_blank = ~(trips.is_filled() | stops.is_filled() | sequence.is_filled())
    order = sequence.each([_number(text) for text in sequence.values])
    is_whole = trips.is_filled() & (order >= 0)
    if not (is_whole | is_blank).all():
        line = table.line_of(int((is_whole | is_blank)[~is_blank].argmin()))
        raise table.source.error("expected a trip_id, and a number as stop_sequence", line)
    if count := int((is_on_demand & is_whole).sum()):
        table.source.warn(f"skipped {count:,} rows of on-demand service, which has no fixed route")
    [rows] = np.nonzero(is_whole & ~is_on_demand)
    if not len(rows):
        raise table.source.error("the feed has no trip with fixed stops")
    rows = rows[np.lexsort((order[rows], trips.codes[rows]))]
    arrives, leaves = (_times(table, column)[rows] for column in (arrival, departure))
    is_passed = np.logical_and.reduce(
        [some.each([text == NO_SERVICE for text in some.values]) for some in (pickup, drop_off)]
    )
    return Calls(
        trips._replace(codes=trips.codes[rows]),
        stops._replace(codes=stops.codes[rows]),
        np.where(np.isnan(arrives), leaves, arrives),
        np.where(np.isnan(leaves), arrives, leaves),
        travelled.each([_number(text) for text in travelled.values])[rows],
        ~is_passed[rows],
    )


def seconds_in(text: str) -> float:
    """Return a time of day in seconds, or NaN. The hours go on past 24."""
    found = re.fullmatch(r"([0-9]{1,3}):([0-9]{1,2})(?::([0-9]{1,2}))?", text)
    return (
        math.nan
        if found is None
        else 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    )


def _number(text: str) -> float:
    return float(text) if PLAIN.fullmatch(text) else math.nan


def _times(table: Table, column: Coded) -> Array:
    times = np.array([seconds_in(text) for text in column.values], float)
    if odd := [
        text for text, time in zip(column.values, times, strict=True) if text and time != time
    ]:
        table.source.warn(f"{quote(odd[0])} is no time of day, and is taken as a blank")
    return column.each(times)


def hop_times(calls: Calls, metres: Array) -> Array:
    """Return the seconds from each call to the next, or NaN.

    Between two timepoints the time is shared out by `shape_dist_traveled`, or else by the
    `metres` of each hop, or else evenly.
    """
    trip = calls.trips.codes
    is_timed = ~np.isnan(calls.arrives)
    [timed] = np.nonzero(is_timed)
    spans = calls.arrives[timed[1:]] - calls.leaves[timed[:-1]]
    spans[spans < -DAY / 2] += DAY  # some feeds begin again at midnight
    spans[(trip[timed[1:]] != trip[timed[:-1]]) | (spans < 0)] = np.nan
    span_of = np.cumsum(is_timed)[:-1]
    totals = np.concatenate([[np.nan], spans, [np.nan]])
    shares = 1 / np.bincount(span_of)[span_of]
    for steps in (metres, np.diff(calls.travelled)):
        whole = np.bincount(span_of, np.where(steps >= 0, steps, np.nan))[span_of]
        np.divide(steps, whole, out=shares, where=whole > 0)
    return totals[span_of] * shares


def repetitions(feed: Feed) -> dict[str, list[range]]:
    """Return for each trip that `frequencies.txt` repeats the times at which it begins."""
    periods = dict[str, list[range]]()
    if (repeats := feed.optional("frequencies.txt")) is None:
        return periods
    names = ("trip_id", "start_time", "end_time", "headway_secs")
    for trip, *times, headway in repeats.rows((), names):
        start, end = map(seconds_in, times)
        if end > start and headway.isdecimal() and len(headway) < 10 and int(headway):
            periods.setdefault(trip, []).append(range(int(start), int(end), int(headway)))
    return periods


def departures(feed: Feed, trips: list[str]) -> list[int]:
    """Return how often each trip is made: once, unless it is repeated."""
    periods = repetitions(feed)
    return [sum(map(len, periods.get(trip, ()))) or 1 for trip in trips]
