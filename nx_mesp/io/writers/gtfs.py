"""A plan's new lines as a GTFS feed: a route for each, with a repeated trip in each direction."""

import csv
import io
import math
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList, take
from nx_mesp.geometry import measure, units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.io.gtfs.calendar import WEEKDAYS
from nx_mesp.report.colours import line_colour
from nx_mesp.report.stop_names import stop_names
from nx_mesp.report.view import Line, ResultView
from nx_mesp.runtime.messages import option, warn

FIRST_BUS = 6 * 3600
END_OF_SERVICE = 22 * 3600
# The service runs on any day for which a feed of the existing lines may be dated.
DATES = {"start_date": "20000101", "end_date": "20501231"}
BUS = 3
# The reference demands an address of each agency. This one is reserved for examples.
AGENCY = {"agency_id": "plan", "agency_name": "Planned lines", "agency_url": "https://example.org"}

Row = dict[str, Any]


class Timetable(NamedTuple):
    """The seconds between two buses, and their `speed` in km/h if edges do not give the times."""

    headway: float = 900
    speed: float | None = None


def check_feed(has_stops: bool, has_ways_back: bool) -> None:
    """Raise unless a plan with these has what a feed needs."""
    wanted = {"stops": (has_stops, "stop_spacing"), "ways back": (has_ways_back, "return_trip")}
    if missing := {what: option(name) for what, (has, name) in wanted.items() if not has}:
        raise ValueError(
            f"a GTFS feed needs the lines' {' and '.join(missing)}; "
            f"make a plan with {' and '.join(missing.values())}"
        )


def time_column(edges: EdgeList, weight: Any) -> tuple[str, units.Unit]:
    """Return the name of the edges' travel times, and their unit."""
    for name in (weight, "travel_time"):
        unit = unit_of(edges, name)
        if unit is not None and unit.kind == units.TIME and name in edges.columns:
            return name, unit
    raise ValueError(
        f"the edges have no travel times in a known unit; give the buses' {option('speed')} in km/h"
    )


def write(path: Path, views: list[ResultView], timetable: Timetable) -> None:
    [view] = views
    plan = view.result
    check_feed(plan.stops is not None, plan.return_stops is not None)
    tables = defaultdict[str, list[Row]](list)
    for number, pair in enumerate(zip(view.lines, view.return_trips, strict=True), 1):
        if len(pair[0].stops) < 2:
            warn(f"line {number} has only one stop, so the feed leaves it out")
            continue
        tables["routes"].append(_route(view, pair[0], number))
        for direction, line in enumerate(pair):
            for name, rows in _trip(view, line, number, direction, timetable).items():
                tables[name] += rows
    if not tables:
        raise ValueError("the plan has no new line with two stops, so a feed would be empty")
    tables["agency"] = [AGENCY | {"agency_timezone": _timezone(view, tables["stops"][0])}]
    tables["calendar"] = [{"service_id": "daily", **dict.fromkeys(WEEKDAYS, 1), **DATES}]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", _as_csv(rows))


def _route(view: ResultView, line: Line, number: int) -> Row:
    first, *_, last = stop_names(view.edges, line)
    return {
        "route_id": number,
        "agency_id": AGENCY["agency_id"],
        "route_short_name": number,
        "route_long_name": f"{first} - {last}",
        "route_type": BUS,
        "route_color": line_colour(number - 1).removeprefix("#").upper(),
        "route_text_color": "FFFFFF",
    }


def _trip(
    view: ResultView, line: Line, number: int, direction: int, timetable: Timetable
) -> dict[str, list[Row]]:
    """Return the rows of each table for one direction of a line."""
    trip = f"{number}-{direction}"
    shape, metres, at_node = _shape(view, line)
    if timetable.speed is None:
        seconds = _seconds_along(view, line)
    else:
        seconds = metres[at_node] / timetable.speed * 3.6
    names = stop_names(view.edges, line)
    stops = []
    calls = []
    for sequence, (place, name) in enumerate(zip(_places_of_stops(line), names, strict=True), 1):
        stop = f"{trip}-{sequence}"
        x, y = shape[at_node[place]].tolist()
        time = _clock(FIRST_BUS + seconds[place])
        stops.append({"stop_id": stop, "stop_name": name, "stop_lat": y, "stop_lon": x})
        calls.append(
            {"trip_id": trip, "arrival_time": time, "departure_time": time, "stop_id": stop}
            | {"stop_sequence": sequence, "shape_dist_traveled": metres[at_node[place]].item()}
            | {"timepoint": 1}
        )
    own = {"route_id": number, "service_id": "daily", "trip_id": trip, "trip_headsign": names[-1]}
    period = {"start_time": _clock(FIRST_BUS), "end_time": _clock(END_OF_SERVICE)}
    repeats = {"headway_secs": math.ceil(timetable.headway), "exact_times": 1}
    return {
        "trips": [own | {"direction_id": direction, "shape_id": trip}],
        "stops": stops,
        "stop_times": calls,
        "frequencies": [{"trip_id": trip, **period, **repeats}],
        "shapes": _shape_rows(trip, shape, metres),
    }


def _shape(view: ResultView, line: Line) -> tuple[Array, Array, Array]:
    """Return a line's points in degrees, the metres up to each, and which of them are its nodes."""
    points, crs = view.on_the_map()
    [segment] = line.segments
    shape = measure.transformed(segment.line(view.edges, points), crs)
    shape[:, 0] = (shape[:, 0] + 180) % 360 - 180
    metres = np.append(0, np.cumsum(measure.metres(shape[:-1], shape[1:])))
    at_node = np.cumsum([0, *(len(step) - 1 for step in segment.steps(view.edges, points))])
    return shape.round(7), metres.round(2), at_node


def _shape_rows(trip: str, shape: Array, metres: Array) -> list[Row]:
    is_farther = np.diff(metres, prepend=-1) > 0
    points = zip(shape[is_farther].tolist(), metres[is_farther].tolist(), strict=True)
    return [
        {"shape_id": trip, "shape_pt_lat": y, "shape_pt_lon": x}
        | {"shape_pt_sequence": sequence, "shape_dist_traveled": along}
        for sequence, ((x, y), along) in enumerate(points, 1)
    ]


def _seconds_along(view: ResultView, line: Line) -> Array:
    edges = view.edges
    name, unit = time_column(edges, view.result.weight)
    rows = line.rows()
    times = [0.0]
    for row, cell in zip(rows, take(edges.columns[name], np.array(rows)), strict=True):
        try:
            times.append(float(cell))
        except (TypeError, ValueError):
            times.append(math.nan)
        if not 0 <= times[-1] < math.inf:
            raise ValueError(
                f"edge {edges.name_of(row)!r} has no {name!r} that can be used; "
                f"give it one, or give the buses' {option('speed')} in km/h"
            )
    return np.cumsum(times) * float(unit.size)


def _places_of_stops(line: Line) -> list[int]:
    """Return where among its nodes a line stops. It may pass a node twice."""
    places = [0]
    for stop in line.stops[1:-1]:
        places.append(line.nodes.index(stop, places[-1] + 1))
    return [*places, len(line.nodes) - 1]


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _timezone(view: ResultView, stop: Row) -> str:
    """Return the time zone of an existing feed, or else that of a stop's longitude."""
    zones = (getattr(line, "timezone", "") for line in view.result.existing or ())
    # The signs of these names are the reverse of the usual ones.
    return next(filter(None, zones), f"Etc/GMT{-round(stop['stop_lon'] / 15):+d}")


def _as_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    """Return a value as the reference wants it, with no exponent, tab or line break."""
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return "".join(c if c.isprintable() else " " for c in str(value)).strip()
