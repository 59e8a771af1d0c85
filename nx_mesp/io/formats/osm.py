"""OpenStreetMap extracts, through pyosmium. Chains of segments become edges with their geometry."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.edges import ABSENT, EdgeList
from nx_mesp.core.graph import NODE
from nx_mesp.io.collector import DEFAULT_WEIGHT, TWO_WAY, WAS_DIRECTED
from nx_mesp.io.source import Source
from nx_mesp.overlay.geometry import WGS84
from nx_mesp.runtime.extras import require_geo

require_geo("reading an OpenStreetMap extract")

import osmium  # noqa: E402
import shapely  # noqa: E402

from nx_mesp.overlay import measure  # noqa: E402

UNBUILT = "abandoned construction no planned platform proposed raceway razed rest_area services"
# For each network, the values of each tag that leave a way out. These follow OSMnx's networks.
BARRED = {
    "drive": {
        "highway": f"{UNBUILT} bridleway bus_guideway corridor cycleway elevator escalator "
        "footway path pedestrian service steps track",
        "motor_vehicle": "no",
        "motorcar": "no",
        "service": "alley driveway emergency_access parking parking_aisle private",
    },
    "walk": {
        "highway": f"{UNBUILT} bus_guideway cycleway motor motorway motorway_link motorroad",
        "foot": "no",
        "service": "private",
        **{f"sidewalk{side}": "separate" for side in ("", ":both", ":left", ":right")},
    },
    "bike": {
        "highway": f"{UNBUILT} bus_guideway corridor elevator escalator footway motor "
        "motorway motorway_link steps",
        "bicycle": "no",
        "service": "private",
    },
}
# In km/h. For driving it serves only where no way of the extract has a speed limit.
SPEEDS = {"drive": 40.0, "walk": 5.0, "bike": 15.0}


class Way(NamedTuple):
    """`nodes` are in the direction of travel if it is `one_way`."""

    id: int
    nodes: list[int]
    one_way: bool
    highway: str
    name: str | None
    speed: float | None


# A step along a way: the node that it leads to, and the way's position.
Step = tuple[int, int]


def read(source: Source) -> EdgeList:
    network = source.settings.network or "drive"
    if network not in BARRED:
        raise source.error(f"network must be drive, walk or bike, not {network!r}")
    ways, place = _ways(source, network)
    if not ways:
        raise source.error(f"the extract has no ways for the network {network!r}")
    source.settings.progress(f"merging {len(ways):,} ways")
    chains = list(_chains(ways))
    position: dict[int, int] = {}
    ends = np.array(
        [position.setdefault(nodes[end], len(position)) for nodes, _ in chains for end in (0, -1)],
        NODE,
    )
    points = np.array([place[node] for nodes, _ in chains for node in nodes])
    line_of = np.repeat(np.arange(len(chains)), [len(nodes) for nodes, _ in chains])
    lengths = measure.line_lengths(points, line_of)
    along = [[ways[index] for index in dict.fromkeys(indices)] for _, indices in chains]
    speeds = _speeds(along) if network == "drive" else np.full(len(chains), SPEEDS[network])
    one_way = np.array([some[0].one_way for some in along])
    columns: dict[Any, Any] = {
        "osmid": [some[0].id for some in along],
        "highway": [some[0].highway for some in along],
        "name": [
            "; ".join(dict.fromkeys(way.name for way in some if way.name)) or ABSENT
            for some in along
        ],
        "oneway": one_way,
        "length": lengths,
        "travel_time": lengths / speeds * 3.6,
        "geometry": shapely.linestrings(points, indices=line_of),
        TWO_WAY: ~one_way,
    }
    x, y = np.array([place[node] for node in position]).T
    facts = {"crs": WGS84, DEFAULT_WEIGHT: "length", WAS_DIRECTED: network != "walk"}
    return EdgeList(
        list(position),
        ends[::2].copy(),
        ends[1::2].copy(),
        network != "walk",
        columns,
        {"x": x, "y": y},
        facts=facts,
    )


def _ways(source: Source, network: str) -> tuple[list[Way], dict[int, tuple[float, float]]]:
    is_xml = not source.data.startswith(b"\0")
    if is_xml and b"<!ENTITY" in source.data:
        raise source.error("XML entity definitions are not accepted")
    barred = {key: set(values.split()) for key, values in BARRED[network].items()}
    barred |= {"area": {"yes"}, "access": {"private"}}
    ways, place = [], {}
    file = osmium.io.FileBuffer(source.data, "osm" if is_xml else "pbf")
    try:
        streets = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(
            osmium.filter.KeyFilter("highway")
        )
        for way in streets:
            tags = dict(way.tags)
            if not any(tags.get(key) in values for key, values in barred.items()):
                sense, nodes = _sense(tags, network), [node.ref for node in way.nodes]  # type: ignore[union-attr]
                described = (
                    tags["highway"],
                    tags.get("name"),
                    _speed_limit(tags.get("maxspeed", "")),
                )
                ways.append(
                    Way(way.id, nodes[::-1] if sense < 0 else nodes, sense != 0, *described)
                )
                if not len(ways) % 2000:
                    source.settings.progress(f"{len(ways):,} ways")
        # A second pass needs no index of all the nodes, nor that they come first in the file.
        wanted = {node for way in ways for node in way.nodes}
        nodes_only = osmium.FileProcessor(file, osmium.osm.NODE)
        if (
            min(wanted, default=0) > 0
        ):  # an editor gives new nodes negative ids, which no filter takes
            nodes_only = nodes_only.with_filter(osmium.filter.IdFilter(wanted))
        for node in nodes_only:
            if node.id in wanted and (location := node.location).valid():  # type: ignore[union-attr]
                place[node.id] = location.lon, location.lat
                if not len(place) % 20_000:
                    source.settings.progress(f"{len(place):,} of {len(wanted):,} nodes")
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise source.error(f"not valid OpenStreetMap data: {str(error)[:200]}") from None
    if len(place) < len(wanted):
        source.warn(f"ways are cut at {len(wanted) - len(place):,} nodes that the extract lacks")
    return [piece for way in ways for piece in _present(way, place)], place


def _present(way: Way, place: dict[int, Any]) -> Iterator[Way]:
    """The runs of the way whose nodes have a place."""
    run: list[int] = []
    for node in [*way.nodes, None]:
        if node in place:
            run += [node] if run[-1:] != [node] else []
        else:
            if len(run) > 1:
                yield way._replace(nodes=run)
            run = []


def _sense(tags: dict[str, str], network: str) -> int:
    """1 if travel follows the way's nodes, -1 if it goes against them, and 0 if it may do both."""
    value = (
        tags.get("oneway:bicycle", tags.get("oneway")) if network == "bike" else tags.get("oneway")
    )
    if network == "walk" or value in ("no", "false", "0", "reversible", "alternating"):
        return 0
    if value in ("-1", "reverse"):
        return -1
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return int(value in ("yes", "true", "1") or is_implied)


def _speed_limit(text: str) -> float | None:
    found = re.match(r"([1-9][0-9]{0,2})(?:\.[0-9]+)? ?(mph)?", text)
    return None if found is None else int(found[1]) * (1.609344 if found[2] else 1)


def _speeds(along: list[list[Way]]) -> Any:
    """An edge's mean limit; without one, the mean of its kind of road, or else of all kinds."""
    own = [
        statistics.fmean(limits) if (limits := {way.speed for way in some if way.speed}) else None
        for some in along
    ]
    known: dict[str, list[float]] = defaultdict(list)
    for some, speed in zip(along, own, strict=True):
        if speed:
            known[some[0].highway] += [speed] * (1 if some[0].one_way else 2)
    usual = {kind: statistics.fmean(speeds) for kind, speeds in known.items()}
    overall = statistics.fmean(usual.values() or [SPEEDS["drive"]])
    return np.array(
        [
            speed or usual.get(some[0].highway, overall)
            for some, speed in zip(along, own, strict=True)
        ]
    )


def _chains(ways: list[Way]) -> Iterator[tuple[list[int], list[int]]]:
    """The nodes, and the ways' positions, from each junction or dead end to the next."""
    leaving: dict[int, list[Step]] = defaultdict(list)
    entering: dict[int, list[int]] = defaultdict(list)
    for index, way in enumerate(ways):
        for u, v in pairwise(way.nodes):
            for tail, head in ((u, v),) if way.one_way else ((u, v), (v, u)):
                leaving[tail].append((head, index))
                entering[head].append(tail)

    def is_passed(node: int) -> bool:
        """Whether one street, of one kind of direction, just runs through."""
        heads, tails = [head for head, _ in leaving[node]], entering[node]
        if len(heads) == len(tails) == 1:
            return heads != tails
        is_two_way = not any(ways[index].one_way for _, index in leaving[node])
        return is_two_way and len(heads) == len(set(heads)) == len(tails) == 2

    is_end = {node: not is_passed(node) for node in [*entering, *leaving]}
    walked = set[tuple[int, int, int]]()
    # What is left after the ends' chains are rings, and any node of one will do as its end.
    for start in sorted(is_end, key=lambda node: not is_end[node]):
        for v, index in leaving[start]:
            if (start, v, index) in walked:
                continue
            is_end[start], nodes, indices = True, [start], []
            while True:
                u = nodes[-1]
                walked.update(
                    [(u, v, index)] if ways[index].one_way else [(u, v, index), (v, u, index)]
                )
                nodes.append(v)
                indices.append(index)
                if is_end[v]:
                    break
                v, index = next(step for step in leaving[v] if step[0] != u)
            yield nodes, indices
