"""Lines and places in words: by their streets, or in a feed by their stops."""

import ast
from collections import defaultdict
from contextlib import suppress
from heapq import nlargest
from itertools import groupby
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list, take
from nx_mesp.core.table.restrictions import SET
from nx_mesp.geometry import locations
from nx_mesp.geometry.coordinates import vertices
from nx_mesp.report.view import Segment

# Columns with a street's name, in lower case and without underscores. The first filled one counts.
NAME_COLUMNS = (
    *("name", "fullname", "streetname", "stname", "street", "roadname", "rdname", "name1"),
    *("fullstreet", "strname", "nome", "nom", "nombre", "strasse", "straatnaam", "ref"),
)
MOST_STREETS = 6
LEAST_SHARE = 0.03
# The most edges between a place and a street that it is said to be "near".
NEAR_HOPS = 4


def is_name_column(name: Any) -> bool:
    return _plain(name) in NAME_COLUMNS


def is_map(edges: EdgeList) -> bool:
    """Return whether the network is of streets.

    A model of pipes has coordinates too, but no names.
    """
    return bool(edges.graph_attrs.get("crs")) and edges.graph_attrs.get("format") not in (
        "epanet",
        "swmm",
    )


def is_feed(edges: EdgeList) -> bool:
    return "trips" in edges.columns and "name" in edges.node_columns


def is_from_osm(edges: EdgeList) -> bool:
    return edges.graph_attrs.get("format") == "osm" or bool(
        {"highway", "osmid"} & edges.columns.keys()
    )


def street_names(edges: EdgeList, rows: Array) -> list[list[str]]:
    """Return the street names of each row, which has several where ways were merged."""
    found: list[list[str]] = [[] for _ in rows]
    columns = sorted(filter(is_name_column, edges.columns), key=_rank)
    for column in columns:
        cells = take(edges.columns[column], rows)
        found = [names or _names_in(cell) for names, cell in zip(found, cells, strict=True)]
    return found


def main_streets(edges: EdgeList, segment: Segment) -> list[str]:
    """Return the longest stretches in the order of travel, or some evenly spread stops."""
    if not is_map(edges):
        return []
    if stops := [name for name, _ in groupby(names_in_a_feed(edges, segment.path)) if name]:
        spread = np.linspace(0, len(stops) - 1, min(len(stops), MOST_STREETS)).round()
        return [stops[int(index)] for index in spread]
    rows = np.array(segment.rows, np.int64)
    stretches = list[tuple[str, float]]()
    named = street_names(edges, rows)
    for index, (names, size) in enumerate(zip(named, _sizes(edges, rows), strict=True)):
        if names[1:] and _runs_backward(edges, segment.rows[index], segment.path[index]):
            names = names[::-1]
        # OSMnx lists a merged edge's names in no order, but the neighbours may show it.
        before, after = ({*some} for some in _beside(named, index))
        if names and (names[-1] in before or names[0] in after) and names[0] not in before:
            names = names[::-1]
        stretches += [(name, size / len(names)) for name in names]
    return _longest(stretches)


def _longest(stretches: list[tuple[str, float]]) -> list[str]:
    totals = defaultdict[str, float](float)
    for name, size in stretches:
        totals[name] += size
    least = LEAST_SHARE * sum(totals.values())
    main = {
        name for name in nlargest(MOST_STREETS, totals, totals.__getitem__) if totals[name] >= least
    }
    runs = [
        (name, sum(size for _, size in run))
        for name, run in groupby((one for one in stretches if one[0] in main), lambda one: one[0])
    ]
    # A street that the line takes twice stands where it does so for longest.
    longest = {runs[index][0]: index for index in np.argsort([size for _, size in runs]).tolist()}
    return sorted(longest, key=longest.__getitem__)


def place_name(edges: EdgeList, node: int) -> str:
    """Return a name such as "High Street / Mill Lane" or "near High Street", or nothing."""
    if not is_map(edges):
        return ""
    if own := names_in_a_feed(edges, [node])[0]:
        return own
    if not any(map(is_name_column, edges.columns)):
        return ""
    hops = distances(edges.skeleton, [node])
    edge_hops = np.minimum(hops[edges.tails], hops[edges.heads])
    for step in range(NEAR_HOPS):
        named = street_names(edges, np.flatnonzero(edge_hops == step))
        if names := list(dict.fromkeys(name for some in named for name in some)):
            return f"near {names[0]}" if step else " / ".join(names[:2])
    return ""


def is_in_words(label: str) -> bool:
    """Return whether a node's label is a name, and not a number or a code."""
    return label[:1].isalpha() or " " in label


def coordinates(edges: EdgeList, node: int) -> str:
    """Return a node's coordinates in words, or nothing if it has none."""
    if not np.isfinite(point := locations.place_of(edges, node)).all():
        return ""
    x, y = point
    crs = locations.crs_of(edges, point[None])
    if str(crs).upper() == locations.WGS84:
        return f"lat {y:.5f}, lon {x:.5f}"
    return f"x {x:.9g}, y {y:.9g}"


def _plain(name: Any) -> str:
    return str(name).lower().replace("_", "").replace(" ", "")


def _rank(name: Any) -> int:
    return NAME_COLUMNS.index(_plain(name))


def _runs_backward(edges: EdgeList, row: int, start: int) -> bool:
    """Return whether the edge's names are listed towards the node `start`.

    They follow its geometry, or run against that if the edge is marked as `reversed`.
    """
    shape, mark = (
        as_list(take(edges.columns[name], np.array([row])))[0] if name in edges.columns else None
        for name in ("geometry", "reversed")
    )
    if (line := vertices(shape)) is None:
        return False
    point = locations.place_of(edges, start)
    ends_there = abs(line[-1] - point).sum() < abs(line[0] - point).sum()
    return bool(ends_there) != (mark in SET)


def _beside(named: list[list[str]], index: int) -> list[list[str]]:
    return [named[other] if 0 <= other < len(named) else [] for other in (index - 1, index + 1)]


def names_in_a_feed(edges: EdgeList, nodes: list[int]) -> list[str]:
    """Return the names of these nodes if they are a feed's stops, and otherwise blanks."""
    if not is_feed(edges):
        return [""] * len(nodes)
    return ["; ".join(_names_in(c)) for c in take(edges.node_columns["name"], np.array(nodes))]


def _sizes(edges: EdgeList, rows: Array) -> list[float]:
    with suppress(KeyError, TypeError, ValueError):
        return np.nan_to_num(np.array(take(edges.columns["length"], rows), float)).tolist()
    return [1.0] * len(rows)


def _names_in(cell: Any) -> list[str]:
    if isinstance(cell, str) and cell.startswith("['") and len(cell) < 2000:
        with suppress(ValueError, SyntaxError, TypeError):  # as OSMnx saves a list
            cell = ast.literal_eval(cell)
    if cell is ABSENT or cell is None or cell != cell:
        return []
    parts = cell if isinstance(cell, list) else str(cell).split(";")
    return [name for part in parts if (name := str(part).strip())]
