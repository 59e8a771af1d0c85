"""The files of people, demand and existing lines, put on the network as the library does it."""

import os
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from nx_mesp.api.calls.population import cleaned, population_of
from nx_mesp.cli.amounts import Amount
from nx_mesp.cli.nodes import Finder, settings_for
from nx_mesp.cli.options import note
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.core.table.restrictions import NO_HOMES
from nx_mesp.geometry import units
from nx_mesp.io.places import Places, read_places
from nx_mesp.io.source import Source
from nx_mesp.placing.attributes import additive_columns
from nx_mesp.placing.census import with_people
from nx_mesp.placing.ground import Ground
from nx_mesp.placing.lines import with_lines
from nx_mesp.placing.population import add_demand


@dataclass
class OnNetwork:
    """The network with its added nodes, and what the files have put on it."""

    edges: EdgeList
    demand: list[Hashable] | None = None
    population: Any = None
    outside: float = 0
    existing: list[list[Hashable]] = field(default_factory=list)


class Placing:
    """What the flags say about places. `weights` are the route's and the people's."""

    def __init__(
        self, flags: dict[str, Any], finder: Finder, weights: list[Any], avoid: Mapping[Any, Any]
    ) -> None:
        self.flags = flags
        self.finder = finder
        self.weights = weights
        self.avoid = avoid

    def on(self, edges: EdgeList) -> OnNetwork:
        """Return `edges` with the people, then the demand, then the existing lines."""
        flags = self.flags
        named, files = self.finder.demand(flags.get("demand", ()), flags.get("demand_file"))
        placed = OnNetwork(edges, named or None)
        if flags.get("population") or flags.get("area"):
            self._add_population(placed, has_demand=bool(named or files))
        for file in files:
            source = Source(file, settings_for("demand", flags))
            self._add_demand(placed, read_places(source, self.finder.names), edges)
        for file in flags.get("existing", ()):
            ground = self._ground(placed.edges)
            placed.edges, lines = with_lines(ground, file, settings_for("existing", flags))
            placed.existing += lines
        return placed

    def _ground(self, edges: EdgeList) -> Ground:
        additive = []
        if None not in self.weights:
            additive = [name for name in additive_columns(edges) if name not in self.avoid]
            additive = list(dict.fromkeys([*additive, *self.weights]))
        keeps_scraps = self.flags.get("all_components", False)
        return Ground(edges, self.finder.names, additive, keeps_scraps=keeps_scraps)

    def _add_population(self, placed: OnNetwork, has_demand: bool) -> None:
        flags = self.flags
        edges = placed.edges
        attributes, files = _attributes_and_files(edges, flags["population"])
        if len(attributes) == 1 and not (files or flags["area"]):
            [placed.population] = attributes
            return
        ground = self._ground(edges)
        why_not_cut = "" if ground.additive else "hops are counted"
        if has_demand:
            why_not_cut = "only the demand's people count"
        on_nodes = None
        if attributes or not files:
            amounts = [population_of(edges, cleaned(edges, name)) for name in attributes]
            # An area by itself counts each node inside it at which people live.
            total = np.sum(amounts or [~marked(edges, NO_HOMES)], axis=0)
            on_nodes = dict(zip(edges.labels, total.tolist(), strict=True))
        settings = partial(settings_for, flags=flags)
        column = flags["population_column"]
        cell = _metres(flags["population_cell"])
        area = flags["area"] or None
        people = with_people(ground, files, settings, column, cell, area, on_nodes, why_not_cut)
        placed.edges, placed.population, placed.outside = people

    def _add_demand(self, placed: OnNetwork, places: Places, own: EdgeList) -> None:
        placed.edges, nodes = add_demand(self._ground(placed.edges), places)
        if not nodes:
            raise ValueError("the demand names no node")
        placed.demand = [*(placed.demand or ()), *nodes]
        if placed.population is not None and placed.edges is not own:
            placed.population = _with_nearest_people(placed, nodes, own)


def _attributes_and_files(edges: EdgeList, given: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the values of `--population` that are node attributes, and those that are files."""
    files = [name for name in given if name not in edges.node_columns]
    for name in files:
        if not os.path.exists(name):
            there = ", ".join(map(repr, edges.node_columns)) or "none"
            raise ValueError(
                f"the population {name!r} is no file and no node attribute; there are: {there}"
            )
    if len(set(map(os.path.realpath, given))) < len(given):
        note("the same --population is given twice, so its people count twice")
    return [name for name in given if name not in files], files


def _with_nearest_people(
    placed: OnNetwork, nodes: list[Hashable], own: EdgeList
) -> dict[Hashable, Any]:
    """Return the population with each added demand node's share of its nearest node's people."""
    from nx_mesp.geometry.locations import map_places
    from nx_mesp.io.nearest import nearest_nodes

    edges = placed.edges
    amounts = population_of(edges, cleaned(edges, placed.population)).tolist()
    people = dict(zip(edges.labels, amounts, strict=True))
    added = [node for node in dict.fromkeys(nodes) if node not in own]
    if added:
        points = map_places(edges, needs_crs=False)[0][[edges.position[node] for node in added]]
        nearest = [own.labels[node] for node in nearest_nodes(own, points)[0].tolist()]
        sharers = Counter([*nearest, *set(nearest).intersection(placed.demand or ())])
        shares = {node: people[node] / count for node, count in sharers.items()}
        people |= {node: shares[node] * (node in (placed.demand or ())) for node in shares}
        people |= {node: shares[home] for node, home in zip(added, nearest, strict=True)}
    return people


def _metres(size: float | Amount | None) -> float | None:
    if not isinstance(size, Amount):
        return size
    if size.unit.kind != units.LENGTH:
        raise ValueError(f"--population-cell {size.typed} is {size.unit.kind}, and not a length")
    return float(size.number * size.unit.size)
