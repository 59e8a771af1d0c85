"""Which of a feed's trips run on a day, and which day is typical of its current timetable."""

import datetime
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.io.gtfs.calls import departures
from nx_mesp.io.gtfs.feed import Feed, Table
from nx_mesp.io.source import quote

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ADDED = "1"
REMOVED = "2"
# The fewest days on which a service runs if it is a timetable's, and no holiday's or event's.
REGULAR_DAYS = 8
# A new timetable has at least this share of the busiest day's trips.
LEAST_OF_PEAK = 0.2
# Within it, a day with less than this share is a holiday, or lies past the end of most services.
LEAST_OF_TIMETABLE = 0.4
# A last timetable is that of a holiday if it has fewer weekdays than this, mostly the same routes
# as the one before, and less than this share of its trips.
HOLIDAY_DAYS = 35
HOLIDAY_SHARE = 0.95
# As (month, day): the holidays that most countries have, and that a calendar may not mark.
FIXED_HOLIDAYS = [(1, 1), (5, 1), *((12, day) for day in range(24, 32))]


class Trip(NamedTuple):
    route: str
    service: str
    departures: int


def as_date(value: Any) -> datetime.date:
    """Return a date from a date, or from text such as 2025-03-18 or 20250318."""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    try:
        return datetime.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"{value!r} is no date such as 2025-03-18") from None


class Calendar:
    """The days of each service, from `calendar.txt` and `calendar_dates.txt`. Days are ordinals."""

    def __init__(self, feed: Feed) -> None:
        self.periods: list[tuple[str, int, int, Array]] = []
        self.exceptions: list[tuple[str, int, bool]] = []
        if (table := feed.optional("calendar.txt")) is not None:
            for service, first, last, *days in table.rows(
                ("service_id", "start_date", "end_date", *WEEKDAYS)
            ):
                runs = np.array(days) == "1"
                self.periods.append((service, _day(table, first), _day(table, last), runs))
        if (table := feed.optional("calendar_dates.txt")) is not None:
            for service, day, kind in table.rows(("service_id", "date", "exception_type")):
                if kind not in (ADDED, REMOVED):
                    cause = f"the exception_type {quote(kind)} is neither 1 nor 2"
                    raise table.source.error(cause, table.line)
                self.exceptions.append((service, _day(table, day), kind == ADDED))
        # The feed vouches only for these days.
        self.valid = [datetime.date.min.toordinal(), datetime.date.max.toordinal()]
        if (table := feed.optional("feed_info.txt")) is not None:
            for ends in table.rows((), ("feed_start_date", "feed_end_date")):
                for index, text in enumerate(ends):
                    with suppress(ValueError):  # both are optional
                        self.valid[index] = as_date(text).toordinal()
        names = dict.fromkeys(row[0] for row in (*self.periods, *self.exceptions))
        self.services = {name: index for index, name in enumerate(names)}

    def runs(self, days: Array) -> Array:
        """Return whether each service runs on each of these sorted days."""
        table = np.zeros((len(self.services), len(days)), np.bool_)
        for service, first, last, weekdays in self.periods:
            is_within = (first <= days) & (days <= last)
            table[self.services[service]] |= is_within & weekdays[_weekday(days)]
        column = {day: index for index, day in enumerate(days.tolist())}
        for service, day, is_added in self.exceptions:
            if day in column:
                table[self.services[service], column[day]] = is_added
        return table

    def typical_day(self, trips: list[Trip]) -> datetime.date | None:
        """Return a weekday on which the latest timetable runs its usual routes.

        None if no trip ever runs.
        """
        days, repeats = self._distinct_days()
        runs = self.runs(days)
        trips = [trip for trip in trips if trip.service in self.services]
        of_trip = np.array([self.services[trip.service] for trip in trips], np.int64)
        routes = np.unique([trip.route for trip in trips], return_inverse=True)[1]
        timetable = np.zeros((len(runs), routes.max(initial=0) + 1), np.int32)
        np.add.at(timetable, (of_trip, routes), [trip.departures for trip in trips])
        sizes = timetable.sum(axis=1)
        load = _trips_by_day(runs, sizes)
        if not load.any():
            return None
        is_valid = (self.valid[0] <= days) & (days <= self.valid[1])
        for is_wanted in (is_valid, _weekday(days) < 5, ~np.isin(days, _holidays_around(days))):
            if load[is_wanted].any():
                load[~is_wanted] = 0
        is_one_date = np.array([repeats[row].sum() == 1 for row in runs])
        kinds = _merged_dates(runs, timetable, is_one_date)
        routes_by_day = np.array([timetable[column].any(axis=0) for column in runs.T])
        while True:
            start = _latest_start(days, runs, kinds, repeats * (load > 0), sizes, load)
            if not _is_holiday_timetable(days >= start, routes_by_day, repeats, load):
                break
            load[days >= start] = 0
        load[days < start] = 0
        [usual] = np.nonzero(load >= LEAST_OF_TIMETABLE * _peak(load, repeats))
        counts = Counter[bytes]()
        for day in usual:
            counts[routes_by_day[day].tobytes()] += repeats[day]
        commonest = max(counts, key=lambda routes: (counts[routes], sum(routes)))
        alike = usual[[routes_by_day[day].tobytes() == commonest for day in usual]]
        usual_load = np.bincount(load[alike], repeats[alike]).argmax()
        alike = alike[load[alike] == usual_load]
        # Services of one date each may change their stops unseen, so there the last day is taken.
        is_by_date = 2 * sizes[is_one_date & runs[:, alike[-1]]].sum() > usual_load
        return datetime.date.fromordinal(days[alike[-1 if is_by_date else 0]])

    def span(self) -> str:
        """Return the first and the last day that the calendar mentions, in words."""
        days = [day for _, *both, _ in self.periods for day in both]
        days += [day for _, day, _ in self.exceptions]
        return " to ".join(str(datetime.date.fromordinal(end(days))) for end in (min, max))

    def _distinct_days(self) -> tuple[Array, Array]:
        """Return the first week after each change, and how often each of its days recurs.

        A calendar may run to the year 9999, so its days cannot all be listed.
        """
        changes = {day for _, first, last, _ in self.periods for day in (first, last + 1)}
        changes |= {day + after for _, day, _ in self.exceptions for after in (0, 1)}
        others = [self.valid[0], self.valid[1] + 1]
        others += [day + after for day in _holidays_around(list(changes)) for after in (0, 1)]
        ordered = np.array(sorted(changes))
        ordered = np.union1d(ordered, np.clip(others, ordered[0], ordered[-1]))
        days = ordered[:-1, None] + np.arange(7)
        repeats = -((days - ordered[1:, None]) // 7)
        return days[repeats > 0], repeats[repeats > 0]


def _day(table: Table, text: str) -> int:
    try:
        return as_date(text).toordinal()
    except ValueError:
        raise table.source.error(f"{quote(text)} is no date as YYYYMMDD", table.line) from None


def _weekday(days: Array) -> Array:
    return (days - 1) % 7


def _holidays_around(days: Array | list[int]) -> list[int]:
    """Return the fixed holidays of the years that these days are in, and of the next."""
    last = datetime.date.max
    years = {datetime.date.fromordinal(min(day, last.toordinal())).year for day in set(days)}
    years |= {min(year + 1, last.year) for year in years}
    return [datetime.date(year, *day).toordinal() for year in years for day in FIXED_HOLIDAYS]


def _merged_dates(runs: Array, timetable: Array, is_one_date: Array) -> Array:
    """Return for each service the days of all that are like it, where each date has its own.

    Those are alike that have as many trips on each route or, failing enough, the same routes.
    """
    merged = runs.copy()
    left = np.flatnonzero(is_one_date).tolist()
    for table in (timetable, timetable > 0):
        groups = defaultdict[bytes, list[int]](list)
        for service in left:
            groups[table[service].tobytes()].append(service)
        left = [service for some in groups.values() if len(some) < REGULAR_DAYS for service in some]
        for some in groups.values():
            merged[some] = runs[some].any(axis=0)
    return merged


def _is_holiday_timetable(is_within: Array, routes: Array, repeats: Array, load: Array) -> bool:
    """Return whether these last days are a short and thinner form of the timetable before them."""
    own = load * is_within
    before = load * ~is_within
    if not before.any() or repeats[own >= LEAST_OF_TIMETABLE * own.max()].sum() >= HOLIDAY_DAYS:
        return False
    own_routes = routes[own > 0].any(axis=0)
    has_old_routes = 2 * (own_routes & routes[before > 0].any(axis=0)).sum() > own_routes.sum()
    return bool(has_old_routes and _peak(own, repeats) < HOLIDAY_SHARE * _peak(before, repeats))


def _trips_by_day(runs: Array, sizes: Array) -> Array:
    return np.array([sizes[column].sum() for column in runs.T], np.int64)


def _peak(load: Array, repeats: Array) -> int:
    """Return the trips of a busy day, passing over a few days of an event."""
    order = np.argsort(-load)
    days_so_far = np.cumsum((repeats * (load > 0))[order])
    return int(load[order[np.searchsorted(days_so_far, min(REGULAR_DAYS, days_so_far[-1] / 2))]])


def _latest_start(
    days: Array, runs: Array, kinds: Array, repeats: Array, sizes: Array, load: Array
) -> int:
    """Return the last day on which regular services begin that make up half of a day's trips.

    `kinds` is from `_merged_dates`.
    """
    is_regular = np.array([repeats[row].sum() >= REGULAR_DAYS for row in kinds])
    peak = _peak(load, repeats)
    first_day = days[kinds.argmax(axis=1)]
    for start in np.unique(first_day[is_regular])[::-1].tolist():
        week = (start <= days) & (days < start + 7) & (load > 0)
        is_new = is_regular & (first_day >= start)
        new_load = _trips_by_day(runs[:, week], sizes * is_new)
        is_renewed = (2 * new_load >= load[week]) & (load[week] >= LEAST_OF_PEAK * peak)
        if 2 * is_renewed.sum() > week.sum():
            return start
    return 0


def running_trips(feed: Feed, date: datetime.date | None) -> dict[str, str]:
    """Return the route of each trip that runs on `date`, or else on a typical weekday."""
    rows = list(feed.table("trips.txt").rows(("trip_id", "route_id"), ("service_id",)))
    counts = departures(feed, [name for name, *_ in rows])
    trips = {row[0]: Trip(row[1], row[2], count) for row, count in zip(rows, counts, strict=True)}
    calendar = Calendar(feed)
    is_dated = {trip.service in calendar.services for trip in trips.values()}
    if True not in is_dated:
        if date is not None:
            raise feed.source.error("the feed has no calendar, so no date can be chosen")
        return {name: trip.route for name, trip in trips.items()}
    day = date or calendar.typical_day(list(trips.values()))
    if day is None:
        raise feed.source.error("by its calendar, no trip of this feed ever runs")
    [runs] = calendar.runs(np.array([day.toordinal()])).T
    idle = {service for service, index in calendar.services.items() if not runs[index]}
    running = {name: trip.route for name, trip in trips.items() if trip.service not in idle}
    if not running:
        raise feed.source.error(f"no trip runs on {day}; the calendar is for {calendar.span()}")
    routes = len({trip.route for trip in trips.values()})
    left_out = routes - len(set(running.values()))
    advice = "" if date else f"; {feed.source.settings.flag('date')} chooses another day"
    outcome = "every route runs then"
    if left_out:
        outcome = f"{left_out:,} of {routes:,} routes do not run then, and are left out"
    feed.source.warn(
        f"taking the trips of {WEEKDAYS[day.weekday()].title()} {day}; {outcome}{advice}"
    )
    if False in is_dated:
        feed.source.warn("some trips' service_id is in no calendar, so they count as running")
    return running
