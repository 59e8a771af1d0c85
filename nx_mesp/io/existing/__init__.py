"""Files of the lines that are already there: a GTFS feed, a layer, places, or an earlier output."""

from typing import Any

from nx_mesp.io.existing import outputs
from nx_mesp.io.existing.stops import Listed, Placer
from nx_mesp.io.gtfs import feed as gtfs
from nx_mesp.io.places import Places, places_in, places_of_frame, table_of
from nx_mesp.io.source import Source
from nx_mesp.io.tables.shapes import LINES, PLACES, shapes_in
from nx_mesp.runtime.extras import require_geo


def listed_in(source: Source, placer: Placer) -> list[Listed]:
    """Return the lines of a file, with their stops as `placer` puts them."""
    if feeds := gtfs.feeds_in(source):
        from nx_mesp.io.existing.feed import routes_of

        routes = [route for feed in feeds for route in routes_of(feed, placer)]
        if not routes and source.settings.headway is not None:
            raise source.error(
                f"no stop is served so often; raise {source.settings.flag('headway')}"
            )
        return routes
    _note_no_timetable(source)
    if (lines := outputs.lines_of(source, placer)) is not None:
        return lines
    rows = table_of(source, placer.labels)
    geometry = rows and (shapes_in(rows, LINES) or shapes_in(rows, PLACES))
    if rows is None or geometry:
        require_geo("reading lines from a map")
        from nx_mesp.io.existing.layer import lines_of

        return lines_of(source, placer, (rows, geometry) if rows and geometry else None)
    return _one_line(places_in(rows, placer.labels), placer)


def listed_in_frame(frame: Any, placer: Placer) -> list[Listed]:
    """Return the lines of a GeoDataFrame, or the one line of a DataFrame of stops."""
    _note_no_timetable(placer.source)
    if getattr(frame, "active_geometry_name", None) is None:
        return _one_line(places_of_frame(placer.source, frame, placer.labels), placer)
    from nx_mesp.io.existing.layer import lines_of_frames

    if (crs := placer.source.settings.crs) is not None:
        frame = frame.set_crs(crs, allow_override=True)
    return lines_of_frames([frame], placer)


def _note_no_timetable(source: Source) -> None:
    if source.settings.headway is not None:
        source.warn("this is no GTFS feed and has no timetable, so all its stops count")


def _one_line(places: Places, placer: Placer) -> list[Listed]:
    if places.points is None:
        return [Listed(placer.title, placer.named(places.names or ()))]
    return [Listed(placer.title, placer.at(places.points, places.crs))]
