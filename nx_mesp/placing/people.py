"""Put the people of points and zones on the streets. docs/how-to/population.md states the rules."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList, as_list
from nx_mesp.placing.attributes import is_number
from nx_mesp.placing.cutting import GRAIN, Cutter, rounded
from nx_mesp.placing.streets import Streets, holds
from nx_mesp.placing.zones import Flat

# The range of the pieces of a zone's streets, in metres. On a large network the errors of long
# pieces cancel out, so the pieces are short only while there are about PIECES of them.
SHORTEST_PIECE = 10
LONGEST_PIECE = 100
PIECES = 4000
# The samples of the streets in a piece, across a typical zone, and in all.
SAMPLES_PER_PIECE = 4
SAMPLES_PER_ZONE = 8
MOST_SAMPLES = 400_000
# The points' feet on the streets are rounded by a metre for each POINTS_PER_METRE, up to a limit.
POINTS_PER_METRE = 4000
MOST_ROUNDING = 25
# A smaller share of a zone is only rounding along a border that it shares with the area.
SLIVER = 1e-6


class Placed(NamedTuple):
    """The network with its added nodes, the `people` at each node, and those left `outside`."""

    edges: EdgeList
    people: Array
    outside: float


def place_points(
    streets: Streets, points: Array, additive: Collection[Any]
) -> tuple[EdgeList, Array]:
    """Return the network with a node for each of these points of the plane, and those nodes."""
    feet, metres = _feet(streets, points)
    cutter = Cutter(streets, feet, additive)
    nodes = cutter.hang(points, feet, metres)
    return cutter.result(), nodes


def place_people(
    streets: Streets, places: Flat, people: Array, additive: Collection[Any], area: Any
) -> Placed:
    """Return the network with the people of these places on it, if they are in the `area`."""
    extent = streets.extent if area is None else shapely.intersection(streets.extent, area)
    shapely.prepare(extent)
    is_zone = ~shapely.is_missing(places.zones) & (people > 0)
    zones, shares = _within(extent, places.zones[is_zone])
    of_zones = people[is_zone][shares > 0] * shares[shares > 0]
    piece = np.clip(streets.length[streets.walkable].sum() / PIECES, SHORTEST_PIECE, LONGEST_PIECE)
    sample_at, of_samples, has_street = _spread(streets, zones, of_zones, piece)

    is_point = ~is_zone & (people > 0) & holds(extent, places.points)
    centres = shapely.get_coordinates(shapely.centroid(zones[~has_street]))
    points = np.vstack([places.points[is_point], centres])
    feet, metres = _feet(streets, points)

    cutter = Cutter(streets, np.append(feet, _cuts_around(streets, sample_at, piece)), additive)
    homes = cutter.hang(points, feet, metres)
    before, share = cutter.between(sample_at)
    nodes = np.concatenate([homes, cutter.knot_node[before], cutter.knot_node[before + 1]])
    amounts = [
        people[is_point],
        of_zones[~has_street],
        of_samples * (1 - share),
        of_samples * share,
    ]
    on_nodes = np.bincount(nodes, np.concatenate(amounts), cutter.node_count)
    outside = math.fsum(people[~is_zone & ~is_point]) + math.fsum(people[is_zone] * (1 - shares))
    return Placed(cutter.result(), on_nodes, outside)


def _feet(streets: Streets, points: Array) -> tuple[Array, Array]:
    """Return where on the axis each point's straight walk ends, and how long it is."""
    at, metres = streets.nearest(points)
    return rounded(
        streets, at, np.clip(len(points) / POINTS_PER_METRE, GRAIN, MOST_ROUNDING)
    ), metres


def _within(extent: Any, zones: Array) -> tuple[Array, Array]:
    """Return the parts of the zones in the extent, if any, and each zone's share by area."""
    shares = shapely.contains(extent, zones).astype(float)
    is_cut = (shares == 0) & shapely.intersects(extent, zones)
    parts = zones.copy()
    parts[is_cut] = shapely.intersection(zones[is_cut], extent)
    shares[is_cut] = np.minimum(shapely.area(parts[is_cut]) / shapely.area(zones[is_cut]), 1)
    shares[shares < SLIVER] = 0
    return parts[shares > 0], shares


def _spread(
    streets: Streets, zones: Array, people: Array, piece: float
) -> tuple[Array, Array, Array]:
    """Spread each zone's people evenly over sample points along the streets inside it.

    Return the samples that have people, how many each has, and which zones have a street.
    """
    if not len(zones):
        return np.empty(0), np.empty(0), np.empty(0, np.bool_)
    start, end = streets.vertex_at[streets.frontage.T]
    has_length = end > start
    start = start[has_length]
    length = end[has_length] - start
    step = min(
        piece / SAMPLES_PER_PIECE, np.sqrt(np.median(shapely.area(zones))) / SAMPLES_PER_ZONE
    )
    counts = np.ceil(length / max(step, length.sum() / MOST_SAMPLES)).astype(np.int64)
    stretch = np.repeat(np.arange(len(start)), counts)
    middles = np.arange(len(stretch)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
    at = start[stretch] + middles * length[stretch] / counts[stretch]
    street = streets.street_at(at)
    share_of_street = length[stretch] / streets.length[street]
    metres = _true_lengths(streets)[street] * share_of_street / counts[stretch]
    zone, sample = _inside(zones, streets.points_at(at))
    totals = np.bincount(zone, metres[sample], len(zones))
    amounts = np.bincount(sample, people[zone] * metres[sample] / totals[zone], len(at))
    return at[amounts > 0], amounts[amounts > 0], totals > 0


def _inside(zones: Array, points: Array) -> tuple[Array, Array]:
    """Return each pair of a zone and a point in it."""
    return shapely.STRtree(shapely.points(points)).query(zones, "intersects")


def _true_lengths(streets: Streets) -> Array:
    """Return each street's length. A graph with no geometry may know of bends by its `length`."""
    edges = streets.edges
    if "geometry" in edges.columns or "length" not in edges.columns:
        return streets.length
    given = np.array([x if is_number(x) else 0 for x in as_list(edges.columns["length"])], float)
    lengths = np.zeros(len(streets.length))
    np.fmax.at(lengths, streets.of_row, given)
    is_known = (lengths > 0) & (lengths < np.inf) & (streets.length > 0)
    if not is_known.any():
        return streets.length
    metre = np.median(lengths[is_known] / streets.length[is_known])
    return np.where(is_known, lengths / metre, streets.length)


def _cuts_around(streets: Streets, at: Array, piece: float) -> Array:
    """Return the ends of the equal pieces, at most `piece` long, that these places lie in."""
    street = streets.street_at(at)
    size = streets.length[street] / np.ceil(streets.length[street] / piece)
    before = (at - streets.start[street]) // size
    return np.unique(streets.start[street] + np.array([before, before + 1]) * size)
