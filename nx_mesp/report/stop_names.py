"""Names for a line's stops, by which passengers could tell them apart."""

from collections import defaultdict

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import locations
from nx_mesp.report import naming
from nx_mesp.report.view import Line

# So many of the nearest edges are searched for a name, and then the next many.
EDGES_SEARCHED = (64, 4096)
COMPASS = (("west", "east"), ("south", "north"))


def stop_names(edges: EdgeList, line: Line) -> list[str]:
    """Return a name for each placed stop. Off a map, that is its node's label."""
    stops = line.placed_stops or []
    labels = [str(edges.labels[stop]) for stop in stops]
    if not (stops and naming.is_map(edges)) or (points := _flat_places(edges)) is None:
        return labels
    given = zip(naming.names_in_a_feed(edges, stops), _streets_at(edges, line), stops, strict=True)
    names = [own or _by_streets(edges, points, stop, streets) for own, streets, stop in given]
    names = [
        name or (label if naming.is_in_words(label) else f"Stop {number}")
        for number, (name, label) in enumerate(zip(names, labels, strict=True), 1)
    ]
    return _told_apart(names, points[stops])


def _flat_places(edges: EdgeList) -> Array | None:
    """Return the nodes' places, with about the same scale on both axes."""
    if (points := locations.places(edges)) is None:
        return None
    if str(locations.crs_of(edges, points)).upper() != locations.WGS84:
        return points
    return points * [np.cos(np.radians(np.nanmean(points[:, 1]))), 1]


def _streets_at(edges: EdgeList, line: Line) -> list[list[str]]:
    """Return the streets that meet at each stop, with the line's own first."""
    [rows] = np.nonzero(np.isin(edges.tails, line.stops) | np.isin(edges.heads, line.stops))
    rows = rows[np.argsort(~np.isin(rows, line.rows()), kind="stable")]
    at_node = defaultdict[int, dict[str, None]](dict)
    for row, names in zip(rows.tolist(), naming.street_names(edges, rows), strict=True):
        for end in (edges.tails[row], edges.heads[row]):
            at_node[int(end)] |= dict.fromkeys(names[:1])
    return [list(at_node[stop]) for stop in line.stops]


def _by_streets(edges: EdgeList, points: Array, stop: int, streets: list[str]) -> str:
    if streets[1:]:
        return " / ".join(streets[:2])
    other = _nearest_street(edges, points, stop, streets)
    return " ".join([*streets, f"near {other}"] if other else streets)


def _nearest_street(edges: EdgeList, points: Array, stop: int, left_out: list[str]) -> str:
    away = np.hypot(*(points - points[stop]).T)
    away = np.fmin(away[edges.tails], away[edges.heads])
    for count in EDGES_SEARCHED:
        rows = np.argpartition(away, count)[:count] if count < len(away) else np.arange(len(away))
        for names in naming.street_names(edges, rows[np.lexsort((rows, away[rows]))]):
            if others := [name for name in names if name not in left_out]:
                return others[0]
    return ""


def _told_apart(names: list[str], points: Array) -> list[str]:
    """Return the names with a point of the compass where two are equal, or a count for more."""
    sharing = defaultdict(list)
    for index, name in enumerate(names):
        sharing[name].append(index)
    names = names.copy()
    for name, indices in sharing.items():
        if len(indices) == 1:
            continue
        additions = [f"stop {count}" for count in range(1, len(indices) + 1)]
        step = points[indices[1]] - points[indices[0]]
        if len(indices) == 2 and step.any():
            axis = int(abs(step).argmax())
            additions = list(COMPASS[axis][:: 1 if step[axis] > 0 else -1])
        for index, addition in zip(indices, additions, strict=True):
            names[index] = f"{name} ({addition})"
    return names
