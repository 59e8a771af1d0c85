"""The sites of a line: its nodes at which it may stop."""

from collections.abc import Callable
from typing import NamedTuple

from nx_mesp.core.graph.csr import Array


class Sites(NamedTuple):
    """A line's sites in order of travel, from its first node to its last.

    Each has its index among the line's nodes in `places`. People walk to its entry in `nodes`. It
    is so far `along` the line in the user's unit, and in `ticks`. It has a bit in `via` for each
    entry of the via that it stands for.
    """

    places: Array
    nodes: Array
    along: Array
    ticks: Array
    via: Array


class Stopping(NamedTuple):
    """How far `apart` stops should be, and functions for the sites of a path and of its way back.

    `sites_back` is None if the ways back get no stops.
    """

    apart: float
    sites: Callable[[Array], Sites]
    sites_back: Callable[[Array], Sites] | None = None


class Stops(NamedTuple):
    """The `sites` of a line, and the indices of those at which it stops."""

    sites: Sites
    chosen: Array

    @property
    def places(self) -> Array:
        return self.sites.places[self.chosen]

    @property
    def nodes(self) -> Array:
        return self.sites.nodes[self.chosen]


class Service(NamedTuple):
    """A line's `path` with its `stops`, and with the `return_stops` of its way back."""

    path: Array
    stops: Stops
    return_stops: Stops | None = None
