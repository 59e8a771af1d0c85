"""How often a feed serves each of its stops by day."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.io.gtfs.calls import DAY, Calls, repetitions
from nx_mesp.io.gtfs.feed import Feed

HOUR = 3600
MORNING = 7 * HOUR
EVENING = 19 * HOUR


class Daytime(NamedTuple):
    """How many `calls` each stop has from the trips that begin between two times, in seconds."""

    calls: Array
    start: float
    end: float

    def is_served_every(self, headway: float) -> Array:
        """Mark the stops that have a call at least so often, on average."""
        return self.calls >= max(1, math.floor((self.end - self.start) / headway))


def daytime_calls(feed: Feed, calls: Calls, running: Container[str]) -> Daytime:
    """Return the calls of the `running` trips from 7:00 to 19:00, or in a feed's shorter day."""
    trips = calls.trips.codes
    is_first = np.diff(trips, prepend=-1) != 0
    is_last = np.diff(trips, append=-1) != 0
    repeated = repetitions(feed)
    owners = []
    begins = []
    for trip, time in zip(trips[is_first].tolist(), calls.leaves[is_first].tolist(), strict=True):
        if (name := calls.trips.values[trip]) in running:
            own = [at for period in repeated.get(name, [[time]]) for at in period]
            owners += [trip] * len(own)
            begins += own
    times = np.array(begins, float) % DAY
    start = max(MORNING, np.nanmin(times, initial=DAY))
    end = min(EVENING, np.nanmax(times, initial=0))
    if end - start < HOUR:
        start, end = MORNING, EVENING
    by_day = np.bincount(owners, (start <= times) & (times < end), len(calls.trips.values))
    # A bus that ends at a stop and begins there again has served it once.
    arrivals, departures = (
        np.bincount(calls.stops.codes, by_day[trips] * is_made, len(calls.stops.values))
        for is_made in (calls.is_served & ~is_first, calls.is_served & ~is_last)
    )
    return Daytime(np.maximum(arrivals, departures), start, end)
