"""The unit that a network's weight is in."""

from typing import Any

import numpy as np

from nx_mesp.core.table.edge_list import EdgeList, take
from nx_mesp.geometry import locations, units
from nx_mesp.solution import Plan, Solution

OF_OSMNX = {"length": "m", "travel_time": "s"}
SAMPLE_EDGES = 200


def unit_of(edges: EdgeList, weight: Any) -> units.Unit | None:
    """Return the unit of a weight. It is None for hops, and where nothing tells."""
    if not isinstance(weight, str):
        return None
    symbol = edges.graph_attrs.get(units.key_for(weight))
    if symbol is None and str(edges.graph_attrs.get("created_with")).startswith("OSMnx"):
        symbol = OF_OSMNX.get(weight)
    if symbol is None and weight == "length" and _lengths_are_metres(edges):
        symbol = "m"
    return units.UNITS.get(str(symbol).lower()) or units.in_name(weight)


def distance_unit_of(edges: EdgeList, result: Solution | Plan) -> units.Unit | None:
    """Return the unit of the eccentricity and the radius."""
    return unit_of(edges, result.weight if result.access_weight is None else result.access_weight)


def symbols(edges: EdgeList, result: Solution | Plan) -> dict[str, str | None]:
    """Return the symbols of both units, under the keys that the outputs for programs have."""
    both = {"unit": unit_of(edges, result.weight), "distance_unit": distance_unit_of(edges, result)}
    return {name: unit.symbol if unit else None for name, unit in both.items()}


def _lengths_are_metres(edges: EdgeList) -> bool:
    """Return whether a map in degrees has lengths in metres, as its straighter edges show."""
    if (
        str(edges.graph_attrs.get("crs")).upper() != locations.WGS84
        or "length" not in edges.columns
    ):
        return False
    rows = np.arange(0, len(edges.tails), 1 + len(edges.tails) // SAMPLE_EDGES)
    try:
        x, y = (edges.node_columns[axis] for axis in "xy")
        starts, ends = (
            np.array([take(x, nodes[rows]), take(y, nodes[rows])], float).T
            for nodes in (edges.tails, edges.heads)
        )
        lengths = np.array(take(edges.columns["length"], rows), float)
    except (KeyError, TypeError, ValueError):
        return False
    apart = locations.great_circles(starts, ends)
    ratios = lengths[apart > 1] / apart[apart > 1]
    return len(ratios) > 0 and bool(0.98 < np.quantile(ratios, 0.1) < 1.03)
