"""From the names or the places of stops to the nodes of a network."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.frontage import nodes_with_frontage
from nx_mesp.io.nearest import nearest_nodes
from nx_mesp.io.source import Source, quote
from nx_mesp.solution import ExistingLine

# In place of a stop that lies outside the network.
OUTSIDE = object()


class Listed(NamedTuple):
    """A line's `stops`, and the `runs` of them that are known to be in order."""

    name: str
    stops: Sequence[Hashable]
    runs: Sequence[Sequence[Hashable]] = ()
    timezone: str = ""

    def as_a_way_back(self) -> "Listed":
        """Return the line with its course, but with no stop other than the end of its own line.

        A result's figures leave out its ways back, so they must when it is read again.
        """
        return self._replace(stops=self.stops[:1], runs=self.runs or [self.stops])


class Placer:
    """Puts stops on the nodes of the `edges`. `labels` has those of its whole file, by name."""

    def __init__(self, source: Source, labels: Mapping[str, Hashable], edges: EdgeList) -> None:
        self.source = source
        self.labels = labels
        self.edges = edges
        self.title = PurePath(source.name).stem
        self.outside = 0

    @cached_property
    def may_stop(self) -> Array:
        """The nodes to which vehicles and people both come."""
        edges = self.edges
        is_driven = restriction_masks.on_the_streets(
            edges, restriction_masks.marked(edges, restrictions.NO_ROUTE)
        )
        is_walked = restriction_masks.marked(edges, restrictions.ADDED) | ~restriction_masks.marked(
            edges, restrictions.NO_HOMES
        )
        return is_driven & is_walked & nodes_with_frontage(edges)

    def locate(self, points: Array, crs: Any) -> tuple[list[Hashable], Array]:
        """Return where a stop at each point stands, or OUTSIDE, and how far that is from it."""
        nearest, away, is_far = nearest_nodes(self.edges, points, crs, self.may_stop)
        pairs = zip(nearest.tolist(), is_far.tolist(), strict=True)
        return [OUTSIDE if far else self.edges.labels[node] for node, far in pairs], away

    def at(self, points: Array, crs: Any) -> list[Hashable]:
        stops, _ = self.locate(points, crs)
        self.outside += stops.count(OUTSIDE)
        return stops

    def named(self, names: Iterable[str], added: Mapping[str, Any] | None = None) -> list[Hashable]:
        """Return these nodes. An earlier output gives the places of those that it had `added`."""
        names = list(names)
        moved = [name for name in names if added and name in added]
        places = {}
        if added and moved:
            try:
                points = np.array([added[name] for name in moved], float).reshape(len(moved), 2)
            except (ValueError, TypeError):
                raise self.source.error("an added node's place is no pair of numbers") from None
            places = dict(zip(moved, self.locate(points, None)[0], strict=True))
        nodes = []
        for name in names:
            if name in places:
                nodes.append(places[name])
            elif name not in self.labels:
                raise self.source.error(f"existing node {quote(name)} is not in the network")
            else:
                nodes.append(self.labels[name] if self.labels[name] in self.edges else OUTSIDE)
        self.outside += nodes.count(OUTSIDE)
        return nodes

    def within_network(self, lines: list[Listed]) -> list[ExistingLine]:
        """Return the lines without their stops outside the network.

        A run is cut where it leaves the network.
        """
        kept = []
        for name, stops, runs, timezone in lines:
            inside = [stop for stop, _ in groupby(stop for stop in stops if stop is not OUTSIDE)]
            parts = [
                list(part) for run in runs for out, part in groupby(run, _is_outside) if not out
            ]
            on_a_run = {stop for part in parts for stop in part}
            lone = [[stop] for stop in inside if parts and stop not in on_a_run]
            if inside:
                kept.append(ExistingLine(inside, name, parts + lone, timezone))
        if not kept:
            cause = "no stop is on or near the network" if lines else "there is no line in it"
            raise self.source.error(cause)
        losses = {"stop": self.outside, "whole line": len(lines) - len(kept)}
        if lost := [
            f"{count:,} {what}{'s' * (count > 1)}" for what, count in losses.items() if count
        ]:
            self.source.warn(f"outside the network, and left out: {' and '.join(lost)}")
        return kept


def _is_outside(stop: Hashable) -> bool:
    return stop is OUTSIDE
