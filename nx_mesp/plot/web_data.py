"""What the web map's scripts draw. Places are latitude first, as Leaflet has them."""

from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry import locations, units
from nx_mesp.geometry.measure import transformed
from nx_mesp.report import captions, colours, naming
from nx_mesp.report.nearness import Nearness
from nx_mesp.report.stop_names import stop_names
from nx_mesp.report.view import Line, ResultView, Segment

SHADES = 8
# Coordinates travel as whole steps of this many to a degree: about a metre.
STEPS = 100_000
CURVE_POINTS = 120
# The curve goes on until this share of the people are near, and to twice the radius.
CURVE_SHARE = 0.99


def map_data(view: ResultView) -> dict[str, Any]:
    points, crs = view.on_the_map()
    edges = view.edges
    rows = view.streets_once()
    unit = view.distance_unit
    streets = locations.edge_lines(edges, points, rows)
    flat = transformed(np.vstack([points, *streets]), crs)[:, ::-1]
    steps = np.rint(flat * STEPS).astype(np.int64)

    def spot(node: int) -> dict[str, Any]:
        return {"at": flat[node].tolist(), "label": captions.place(view, node)}

    def points_of(segment: Segment) -> list[Any]:
        return transformed(segment.line(edges, points), crs)[:, ::-1].round(6).tolist()

    def stops_of(line: Line) -> list[dict[str, Any]]:
        named = zip(line.placed_stops or (), stop_names(view.edges, line), strict=True)
        return [{"at": flat[node].tolist(), "label": name} for node, name in named]

    def described(line: Line) -> dict[str, Any]:
        segments = [points_of(segment) for segment in line.segments]
        figures = captions.line_figures(view, line)
        return {"name": line.name, "courses": segments, "figures": figures}

    weight = view.result.access_weight or view.result.weight
    measure = weight if isinstance(weight, str) else "hops" if weight is None else "weight"
    return {
        "centre": np.median(flat, axis=0).tolist(),
        "steps": STEPS,
        "moves": np.diff(steps[edges.n :], axis=0, prepend=0).ravel().tolist(),
        "sizes": [len(street) for street in streets],
        "names": _shared(["; ".join(names) for names in naming.street_names(edges, rows)]),
        **_shading(view, rows),
        "areas": _areas(view, rows),
        "people": _people(view, steps),
        "curve": _curve(view),
        "radius": None if view.is_covered is None else captions.radius(view),
        "isPlan": view.layout.numbers_lines,
        "lines": [
            described(line)
            | {"name": line.name.capitalize() if view.layout.numbers_lines else "Route"}
            | {"colour": colours.line_colour(index), "via": captions.via(view, line)}
            | {"start": spot(line.nodes[0]), "end": spot(line.nodes[-1])}
            | {"stops": stops_of(line)}
            for index, line in enumerate(view.lines)
        ],
        "returns": [described(way) | {"stops": stops_of(way)} for way in view.return_trips],
        "existing": list(map(described, view.existing)),
        "existingColour": colours.EXISTING_COLOUR,
        "farthest": None if view.farthest is None else spot(view.farthest),
        "longest": units.brief(view.result.eccentricity, unit),
        "headline": captions.headline(view),
        "gain": captions.gain(view),
        "verdict": captions.verdict(view.result, unit),
        "measure": "" if unit else f" ({measure})",
        "isFromOsm": naming.is_from_osm(edges),
    }


def _shared(values: list[Any]) -> dict[str, list[Any]]:
    """Return each of the distinct `values` once, and for every street the index `of` its own."""
    known: dict[Any, int] = {}
    indices = [known.setdefault(value, len(known)) for value in values]
    return {"values": list(known), "of": indices}


def _shading(view: ResultView, rows: Array) -> dict[str, Any]:
    unit = view.distance_unit
    top = view.greatest_distance() or 1
    middle = view.distance_along(rows)
    distance = _shared([float(f"{value:.3g}") for value in middle.tolist()])
    distance["values"] = [units.shown(v, unit) if v < np.inf else None for v in distance["values"]]
    if view.is_covered is None:
        shades = colours.ramp(SHADES)
        shade_of = np.minimum(middle / top * SHADES, SHADES - 1)
    else:
        shades = list(colours.COVERED_COLOURS)
        shade_of = view.covered_along(rows)
    scale = [units.shown(float(f"{share * top:.3g}"), unit) for share in (0, 0.5, 1)]
    return {
        "away": distance,
        "shades": shades,
        "shadeOf": shade_of.astype(int).tolist(),
        "scale": scale,
    }


def _areas(view: ResultView, rows: Array) -> list[dict[str, Any]]:
    """Return the hundredths of each street within the radius, from its tail and from its head."""
    if view.access_lengths is None:
        return []
    ends = np.column_stack([view.edges.tails[rows], view.edges.heads[rows]])
    access_lengths = view.access_lengths[rows, None]
    radius = float(view.result.radius or 0)

    def reach(distance: Array, is_covered: Any) -> Array:
        with np.errstate(all="ignore"):
            share = np.nan_to_num((radius - distance[ends]) / access_lengths, nan=1).clip(0, 1)
        return np.rint(100 * share * is_covered[ends] * np.isfinite(access_lengths)).astype(int)

    now = reach(view.dist_to_lines, view.is_covered)
    old_colour, new_colour = colours.AREA_COLOURS
    if view.before is None:
        return [{"name": "", "colour": old_colour, "reach": now.ravel().tolist()}]
    before = reach(view.before, view.was_covered)
    now[(before.sum(axis=1) >= 100) | (now == before).all(axis=1)] = 0
    return [
        {"name": "Already", "colour": old_colour, "reach": before.ravel().tolist()},
        {"name": "With the new lines", "colour": new_colour, "reach": now.ravel().tolist()},
    ]


def _people(view: ResultView, steps: Array) -> dict[str, Any] | None:
    if view.population is None or not view.people.any():
        return None
    [homes] = np.nonzero(view.people)
    is_near = np.ones(len(homes)) if view.is_covered is None else view.is_covered[homes]
    return {
        "at": steps[homes].tolist(),
        "amounts": view.people[homes].tolist(),
        "isNear": is_near.astype(int).tolist(),
        "colours": colours.PEOPLE_COLOURS,
        "total": units.count(view.nearness.total),
    }


def _curve(view: ResultView) -> dict[str, Any] | None:
    """Return the share of the people against the distance. Both axes run from 0 to 1."""
    near = view.nearness
    unit = view.distance_unit
    if not near.total:
        return None
    series = {"Now": near}
    if view.before is not None:
        series = {"Before": Nearness(view.before, view.people), "After": near}
    radius = view.result.radius
    share = 1 if radius is None else CURVE_SHARE
    ends = [one.quantile(share) for one in series.values()] + [2 * float(radius or 0)]
    top = max(end for end in [*ends, near.quantile(0.5), 0] if end < np.inf) or 1
    distances = np.linspace(0, top, CURVE_POINTS)
    return {
        "who": captions.who(view),
        "series": [
            {"name": name, "shares": (one.within(distances) / one.total).round(4).tolist()}
            for name, one in series.items()
        ],
        "ticks": [[tick / top, units.shown(tick, unit)] for tick in units.round_steps(top, unit)],
        "radius": None if radius is None or radius > top else float(radius) / top,
    }
