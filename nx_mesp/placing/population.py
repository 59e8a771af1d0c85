"""Put people, or the places of the demand, on the network."""

import math
from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.geometry import units
from nx_mesp.io.frontage import nodes_with_frontage
from nx_mesp.io.nearest import gap_in_words, nearest_nodes
from nx_mesp.io.places import Census, Places
from nx_mesp.io.source import ReadError, ReadWarning
from nx_mesp.placing.ground import Ground
from nx_mesp.runtime.messages import option, warn

if TYPE_CHECKING:
    from nx_mesp.placing.people import Placed
    from nx_mesp.placing.streets import Streets


class People(NamedTuple):
    """The network with any added nodes, the people `at` its nodes, and those left `outside`."""

    edges: EdgeList
    at: dict[Hashable, float]
    outside: float


def add_people(
    ground: Ground,
    censuses: list[Census],
    cell: float | None = None,
    area: Any = None,
    on_nodes: Mapping[Hashable, float] | None = None,
) -> People:
    """Return the network with the people of all these files on it, and those already `on_nodes`.

    `cell` is as in `add_population`, and `area` is from `read_area`.
    """
    if cell is not None and censuses and not 0 <= cell < math.inf:
        flag = censuses[0].places.source.settings.flag("cell")
        raise ValueError(f"{flag.rstrip('=')} must be 0 or more")
    edges = ground.edges
    nodes = list(on_nodes or ())
    amounts = list((on_nodes or {}).values())
    if area is not None:
        nodes = _nodes_within(area, ground, nodes)
    on_the_map = []
    for census in censuses:
        if census.places.points is not None and ground.streets is not None:
            on_the_map.append(census)
        elif len(census.amounts):
            nodes += _nodes_of(ground, census.places, area)
            amounts += census.amounts.tolist()
    outside = math.fsum(census.elsewhere for census in censuses)
    if on_the_map:
        edges, by_node, beyond = _on_the_streets(ground, on_the_map, cell, area)
        [homes] = np.nonzero(by_node)
        nodes += [edges.labels[node] for node in homes.tolist()]
        amounts += by_node[homes].tolist()
        outside += beyond
    at, elsewhere = _added_up(edges, nodes, amounts)
    outside += elsewhere
    has_rasters = any(census.footprint is not None for census in censuses)
    if (outside or has_rasters) and not any(at.values()):
        raise _nobody_is_left(edges, censuses, area)
    if outside:
        _note_outside(censuses, outside, math.fsum(at.values()), area)
    if all(amount % 1 == 0 for amount in at.values()):
        at = {node: int(amount) for node, amount in at.items()}
    return People(edges, at, int(outside) if outside % 1 == 0 else outside)


def _on_the_streets(
    ground: Ground, censuses: list[Census], cell: float | None, area: Any
) -> "Placed":
    from nx_mesp.placing import areas, people, zones

    streets = ground.map_of_streets
    flats = [zones.flattened(census.places, streets, cell) for census in censuses]
    together = zones.Flat(*map(np.concatenate, zip(*flats, strict=True)))
    amounts = np.concatenate([census.amounts for census in censuses])
    placed = people.place_people(streets, together, amounts, ground.additive, area)
    if placed.people.any():
        areas.note_partial_cover(streets, censuses, flats, area)
    return placed


def _nodes_of(ground: Ground, places: Places, area: Any) -> list[Hashable]:
    """Return the node of each place, or None for one that is far away or outside the area."""
    if places.points is None:
        nodes = ground.named(places, "population")
        return nodes if area is None else _nodes_within(area, ground, nodes)
    nodes = _nearest_nodes(ground.edges, places)
    if area is None:
        return nodes
    from nx_mesp.placing.streets import holds

    streets = ground.map_of_streets
    points = streets.plane.flattened(places.points, streets.system_of(places.points, places.crs))
    pairs = zip(nodes, holds(area, points).tolist(), strict=True)
    return [node if is_inside else None for node, is_inside in pairs]


def _nodes_within(area: Any, ground: Ground, nodes: list[Hashable]) -> list[Hashable]:
    """Return the nodes, with None for each that is outside the area."""
    from nx_mesp.placing.streets import holds

    edges = ground.edges
    plane = ground.map_of_streets.plane
    is_inside = holds(area, plane.flattened(plane.points))
    return [node if node in edges and is_inside[edges.position[node]] else None for node in nodes]


def _note_outside(censuses: list[Census], outside: float, placed: float, area: Any) -> None:
    if area is not None:
        where = "the area"
    elif all(census.places.points is None for census in censuses):
        where = "the component"
    else:
        where = "the network's extent"
    note = (
        f"a population of {units.count(outside)} is outside {where}, and is left out, "
        f"of {units.count(outside + placed)} in all"
    )
    if len(censuses) == 1:
        censuses[0].places.source.warn(note)
    else:
        warn(note, ReadWarning)


def _nobody_is_left(edges: EdgeList, censuses: list[Census], area: Any) -> ReadError:
    if area is not None:
        return ReadError("nobody lives inside the area and within the network's extent")
    places, _, _, footprint = censuses[0]
    if footprint is None:
        return places.source.error(_why_outside(edges, places))
    if not footprint.is_empty:
        return places.source.error("the raster has no people within the network's extent")
    return places.source.error(
        "the raster lies wholly outside the network's extent; give one of this area, "
        f"or name its system with {places.source.settings.flag('crs')}"
    )


def add_demand(ground: Ground, places: Places) -> tuple[EdgeList, list[Hashable]]:
    """Return the network with a node for each place within its extent, and those nodes."""
    edges = ground.edges
    if places.points is None:
        return edges, ground.named(places, "demand")
    total = len(places.points)
    places = ground.in_fitting_system(places)
    if places.zones is not None:
        count = sum(zone is not None for zone in places.zones)
        places.source.warn(
            f"{count:,} polygons are each taken as one point inside them; "
            f"to count everyone in a polygon, give it as {option('area')}"
        )
    if (streets := ground.streets) is None:
        nodes = [node for node in _nearest_nodes(edges, places) if node is not None]
    else:
        edges, nodes = _with_points(streets, places, ground.additive)
    if not nodes:
        raise places.source.error(_why_outside(edges, places))
    if left_out := total - len(nodes):
        places.source.warn(
            f"{left_out:,} of {total:,} places are far from the network, and are left out"
        )
    return edges, nodes


def _with_points(
    streets: "Streets", places: Places, additive: Collection[Any]
) -> tuple[EdgeList, list[Hashable]]:
    from nx_mesp.placing.people import place_points

    assert places.points is not None
    points = streets.plane.flattened(places.points, streets.system_of(places.points, places.crs))
    edges, nodes = place_points(streets, points[streets.holds(points)], additive)
    return edges, [edges.labels[node] for node in nodes.tolist()]


def _nearest_nodes(edges: EdgeList, places: Places) -> list[Hashable]:
    """Return each place's nearest node at which people can live, or None if that is far."""
    assert places.points is not None
    has_homes = ~marked(edges, restrictions.NO_HOMES) & nodes_with_frontage(edges)
    nearest, _, is_far = nearest_nodes(edges, places.points, places.crs, has_homes)
    pairs = zip(nearest.tolist(), is_far.tolist(), strict=True)
    return [None if far else edges.labels[node] for node, far in pairs]


def _added_up(
    edges: EdgeList, nodes: list[Hashable], amounts: list[float]
) -> tuple[dict[Hashable, float], float]:
    """Return the people at each node of the network, and the total at other nodes."""
    at: dict[Hashable, float] = {}
    outside = 0.0
    for node, amount in zip(nodes, amounts, strict=True):
        if node in edges:
            at[node] = at.get(node, 0) + amount
        else:
            outside += amount
    return at, outside


def _why_outside(edges: EdgeList, places: Places) -> str:
    if places.points is None:
        return "all the people are at nodes of other components"
    flag = places.source.settings.flag("crs")
    advice = f"give places of this area, or name their system with {flag}"
    cause = "every place with people is outside the network's extent"
    with suppress(ValueError):  # the places may be nowhere in this system
        _, away, is_far = nearest_nodes(edges, places.points, places.crs)
        if is_far.all():
            gap = gap_in_words(edges, float(away.min()))
            cause = f"every place is far from the network: the nearest is {gap} from a node"
    with suppress(ValueError):
        if not nearest_nodes(edges, places.points[:, ::-1], places.crs)[2].all():
            advice = "they are near it if the two coordinates are swapped"
    return f"{cause}; {advice}"
