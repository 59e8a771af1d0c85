"""The network that people and stops are put on."""

from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import locations
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import map_places
from nx_mesp.io.collector import FORMAT
from nx_mesp.io.nearest import nearest_nodes
from nx_mesp.io.places import Places
from nx_mesp.runtime.extras import has_geo

if TYPE_CHECKING:
    from nx_mesp.placing.streets import Streets


@dataclass(frozen=True, eq=False)
class Ground:
    """The `edges`, with the `names` of all nodes of the file that they are a part of.

    The `additive` attributes are shared out among the pieces of a cut edge. With none, distances
    are hops, which a cut would change, so each place goes to its nearest node. If it
    `keeps_scraps`, people live on the smallest components too.
    """

    edges: EdgeList
    names: Mapping[str, Hashable]
    additive: Collection[Any]
    keeps_scraps: bool = field(default=False, kw_only=True)

    @cached_property
    def streets(self) -> "Streets | None":
        """None if the edges cannot be cut. A feed's are no streets, and cannot."""
        edges = self.edges
        if not (self.additive and len(edges.tails) and has_geo()):
            return None
        if edges.graph_attrs.get(FORMAT) == "gtfs" or locations.places(edges) is None:
            return None
        return self.map_of_streets

    @cached_property
    def map_of_streets(self) -> "Streets":
        """The edges as lines on a plane, whether or not they can be cut."""
        from nx_mesp.placing.streets import Streets

        return Streets(self.edges, self.keeps_scraps)

    def in_fitting_system(self, places: Places) -> Places:
        """Return the places in the network's own system, if they may be and only that fits."""
        if places.points is None or not places.may_be_in_own_system:
            return places
        with suppress(ValueError):  # the network is in no known system
            if not nearest_nodes(self.edges, places.points, places.crs)[2].all():
                return places
        is_far = nearest_nodes(self.edges, places.points)[2]
        return places if is_far.all() else replace(places, crs=None)

    def named(self, places: Places, role: str) -> list[Hashable]:
        """Return the nodes that a table lists by name."""
        names = places.names or []
        unknown = [name for name in names if name not in self.names]
        if unknown:
            examples = ", ".join(repr(str(label)) for label in self.edges.labels[:3])
            cause = f"{role} node {unknown[0]!r} of {places.source.name} is not in the network"
            advice = ""
            if len(unknown) == len(names) and places.columns:
                flag = places.source.settings.flag("xy")
                advice = f"; if two columns have coordinates, name them x and y, or use {flag} X Y"
            raise nx.NodeNotFound(f"{cause}, which has {examples}, ...{advice}")
        return [self.names[name] for name in names]

    def bounds_in(self, crs: Any) -> Array:
        """Return the lowest and the highest corner of a box in `crs` that holds the extent."""
        import shapely

        from nx_mesp.placing.streets import MARGIN, Plane

        plane = Plane(self.edges) if self.streets is None else self.streets.plane
        if self.streets is None:
            hull = shapely.multipoints(plane.flattened(plane.points)).convex_hull
            extent = hull.buffer(MARGIN)
        else:
            extent = self.streets.extent
        if plane.crs is None and crs is not None:
            map_places(self.edges)  # which says what is lacking
        rim = shapely.get_coordinates(shapely.segmentize(extent, MARGIN))
        rim = plane.lifted(rim, crs)
        if fits_degrees(rim / 2) and np.ptp(rim[:, 0]) > 180:  # it straddles the 180th meridian
            rim[:, 0] %= 360
        return np.array([rim.min(axis=0), rim.max(axis=0)])
