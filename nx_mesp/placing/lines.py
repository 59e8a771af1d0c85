"""Put the stops of the lines that are already there on the streets."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.existing import listed_in, listed_in_frame
from nx_mesp.io.existing.stops import OUTSIDE, Placer
from nx_mesp.io.nearest import FAR_METRES
from nx_mesp.io.source import Settings, Source
from nx_mesp.placing.ground import Ground
from nx_mesp.solution import ExistingLine

if TYPE_CHECKING:
    from nx_mesp.placing.streets import Streets


@dataclass(frozen=True)
class Spot:
    """A stop that has no node yet, by where it is on the streets' axis."""

    at: float


class StreetPlacer(Placer):
    """Puts a stop at the nearest point of a street that people can walk."""

    def __init__(self, source: Source, ground: Ground, streets: "Streets") -> None:
        super().__init__(source, ground.names, ground.edges)
        self.streets = streets

    def locate(self, points: Array, crs: Any) -> tuple[list[Hashable], Array]:
        streets = self.streets
        flat = streets.plane.flattened(points, streets.system_of(points, crs))
        is_inside = streets.holds(flat)
        at = np.zeros(len(points))
        away = np.full(len(points), np.inf)
        at[is_inside], away[is_inside] = streets.nearest(flat[is_inside])
        pairs = zip(at.tolist(), (away > FAR_METRES).tolist(), strict=True)
        return [OUTSIDE if is_far else Spot(place) for place, is_far in pairs], away


def with_lines(
    ground: Ground, given: Any, settings: Settings
) -> tuple[EdgeList, list[ExistingLine]]:
    """Return the network with a node at each stop of a file's or a frame's lines, and the lines."""
    is_frame = hasattr(given, "columns")
    source = Source.called("lines", settings) if is_frame else Source(given, settings)
    read = partial(listed_in_frame, given) if is_frame else partial(listed_in, source)
    if (streets := ground.streets) is None:
        placer = Placer(source, ground.names, ground.edges)
        return ground.edges, placer.within_network(read(placer))
    from nx_mesp.placing.cutting import Cutter

    placer = StreetPlacer(source, ground, streets)
    lines = read(placer)
    everywhere = (stop for line in lines for run in (line.stops, *line.runs) for stop in run)
    spots = [stop for stop in dict.fromkeys(everywhere) if isinstance(stop, Spot)]
    at = np.array([spot.at for spot in spots])
    cutter = Cutter(streets, at, ground.additive)
    edges = cutter.result()
    nodes = [edges.labels[node] for node in cutter.node_at(at).tolist()]
    node_of: dict[Hashable, Hashable] = dict(zip(spots, nodes, strict=True))

    def on_nodes(stops: Sequence[Hashable]) -> list[Hashable]:
        return [node_of.get(stop, stop) for stop in stops]

    lines = [
        line._replace(stops=on_nodes(line.stops), runs=list(map(on_nodes, line.runs)))
        for line in lines
    ]
    return edges, placer.within_network(lines)
