"""Turn restrictions, as the OpenStreetMap wiki's page Relation:restriction has them.

Each becomes sequences of *steps* that a route may not take. A step is a segment in one direction:
2i runs along segment i from its tail, and 2i + 1 against it.
"""

import re
from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT
from nx_mesp.io.collector import AGAINST, ALONG
from nx_mesp.io.osm.chains import Chains
from nx_mesp.io.osm.permissions import Mode
from nx_mesp.io.osm.relations import Relation, Tags
from nx_mesp.io.vocabulary import set_of

Steps = tuple[int, ...]

TURNS = set_of("left_turn right_turn straight_on u_turn")
BANS = {f"no_{turn}" for turn in TURNS} | {"no_entry", "no_exit"}
COMMANDS = {f"only_{turn}" for turn in TURNS}
# These leave every way through the junction open.
NO_RESTRICTION = set_of("none give_way stop no_right_turn_on_red no_left_turn_on_red")
OLD_CONDITIONS = set_of("day_on day_off hour_on hour_off time")


class Broken(Exception):
    """A relation's members or tags do not say which turn it means."""


class Segments(NamedTuple):
    """By segment: the ids of its `tails`, `heads` and `ways`, and if it `is_open` each way."""

    tails: Array
    heads: Array
    ways: Array
    is_open: Array


class Bans(NamedTuple):
    """The banned `sequences`, and how many relations are `conditional` or `broken`.

    At so many `contradictions`, two `only_*` relations name different ways on.
    The `junctions` are the nodes at which a ban ends, so that an edge must end there too.
    """

    sequences: list[Steps]
    junctions: list[int]
    conditional: int
    broken: int
    contradictions: int


def bans_for(mode: Mode, relations: list[Relation], segments: Segments, known: set[int]) -> Bans:
    """Return what the relations ban. `known` has the ids of all the extract's highways.

    The `segments` include, as closed ones, those of the named ways that the network leaves out.
    """
    sequences: list[Steps] = []
    commanded = defaultdict[Steps, set[int]](set)
    conditional = broken = 0
    network = None
    for relation in relations:
        value, is_conditional = _value_for(mode, relation.tags)
        conditional += is_conditional
        if value is not None and value not in NO_RESTRICTION:
            network = network or _Network(segments, relations)
            try:
                routes = network.routes_of(relation, value, known)
            except Broken:
                broken += 1
                continue
            for route in routes:
                if value in COMMANDS:
                    for size in range(1, len(route)):
                        commanded[route[:size]].add(route[size])
                elif network.is_open[list(route)].all():
                    sequences.append(route)
    if network is not None:
        for begun, allowed in commanded.items():
            sequences += network.departures_from(begun, allowed)
    contradictions = sum(len(allowed) > 1 for allowed in commanded.values())
    ends = np.column_stack([segments.tails, segments.heads]).ravel()
    junctions = [int(ends[one[-1]]) for one in sequences if one[-1] != one[-2] ^ 1]
    return Bans(sequences, junctions, conditional, broken, contradictions)


def _value_for(mode: Mode, tags: Tags) -> tuple[str | None, bool]:
    """Return the restriction that always binds this mode, and whether another does at times."""
    vehicles = mode.keys[1:]
    kind, _, only_for = tags.get("type", "").partition(":")
    excepted = {word.strip() for word in tags.get("except", "").replace(",", ";").split(";")}
    if kind != "restriction" or only_for not in ("", *vehicles) or excepted.intersection(vehicles):
        return None, False
    keys = [*(f"restriction:{vehicle}" for vehicle in reversed(vehicles)), "restriction"]
    value = next((tags[key].strip() for key in keys if key in tags), None)
    if value is not None and not OLD_CONDITIONS.isdisjoint(tags):
        return None, True
    if not any(key.startswith("restriction") for key in tags):
        return "", False
    # A condition that lifts a restriction at times leaves it obeyed at all times.
    conditions = ";".join(tags.get(f"{key}:conditional", "") for key in keys)
    at_times = set(re.findall(r"(\w+)\s*@", conditions)) or set(re.findall(r"\w+", conditions))
    return value, bool(at_times - NO_RESTRICTION - {value})


class _Network:
    """The steps of the ways that the relations name, and all steps that leave those ways' nodes."""

    def __init__(self, segments: Segments, relations: list[Relation]) -> None:
        named = [one.id for relation in relations for one in relation.members if one.kind == "w"]
        is_named = np.isin(segments.ways, named)
        nodes = np.append(segments.tails[is_named], segments.heads[is_named])
        is_near = np.isin(segments.tails, nodes) | np.isin(segments.heads, nodes)
        self.is_open = segments.is_open.ravel()
        self.start: dict[int, int] = {}
        self.way_of: dict[int, int] = {}
        self.of_way = defaultdict[int, list[int]](list)
        self.leaving = defaultdict[int, list[int]](list)
        for segment in np.flatnonzero(is_near).tolist():
            for step, ends in enumerate((segments.tails, segments.heads), 2 * segment):
                self.start[step] = int(ends[segment])
                self.way_of[step] = int(segments.ways[segment])
                self.of_way[self.way_of[step]].append(step)
                self.leaving[self.start[step]].append(step)

    def routes_of(self, relation: Relation, value: str, known: set[int]) -> list[Steps]:
        """Return the routes that one relation bans or commands. Raises `Broken`."""
        members = defaultdict[tuple[str, str], list[int]](list)
        for kind, number, role in relation.members:
            members[role, kind].append(number)
        froms, tos = members["from", "w"], members["to", "w"]
        via_nodes, via_ways = members["via", "n"], members["via", "w"]
        has_one_via = len(via_nodes) == (0 if via_ways else 1)
        if value not in BANS | COMMANDS or not (froms and tos and has_one_via):
            raise Broken
        if (froms[1:] and value != "no_entry") or (tos[1:] and value != "no_exit"):
            raise Broken
        if not known.issuperset([*froms, *via_ways, *tos]):
            raise Broken
        routes = [
            self._route(first, via_nodes, via_ways, last, value.endswith("u_turn"))
            for first in froms
            for last in tos
            if self.is_open[self.of_way[first]].any()
        ]
        steps = np.array([step for route in routes for step in route[1:]], np.int64)
        if value in COMMANDS and (self.is_open[steps ^ 1] & ~self.is_open[steps]).any():
            raise Broken  # it commands driving against a one-way street
        return routes

    def departures_from(self, begun: Steps, allowed: set[int]) -> list[Steps]:
        """Return every way of leaving a route that must go on by one of the `allowed` steps."""
        if not self.is_open[list(begun)].all():
            return []
        onward = self.leaving[self._end(begun[-1])]
        return [(*begun, step) for step in onward if step not in allowed and self.is_open[step]]

    def _route(
        self, first: int, via_nodes: list[int], via_ways: list[int], last: int, is_u_turn: bool
    ) -> Steps:
        """Return the steps from one way through the via to another."""
        routes: list[Steps] = [
            (step,)
            for step in self.of_way[first]
            if not via_nodes or self._end(step) == via_nodes[0]
        ]
        left = list(via_ways)
        while left:
            # Mappers do not always list the via ways in order.
            longer = {way: self._along(routes, way) for way in left}
            way = next((way for way in left if longer[way]), left[0])
            routes = longer[way]
            left.remove(way)
        routes = [(*route, step) for route in routes for step in self._onto(route, last)]
        if first == last and not via_ways:
            routes = [route for route in routes if (route[1] == route[0] ^ 1) == is_u_turn]
        if routes[1:]:  # a way that runs on past the via says which turn only if it is one-way
            routes = [route for route in routes if self.is_open[list(route)].all()] or routes[:1]
        if len(routes) != 1:
            raise Broken
        return routes[0]

    def _end(self, step: int) -> int:
        return self.start[step ^ 1]

    def _onto(self, route: Steps, way: int) -> list[int]:
        return [step for step in self.leaving[self._end(route[-1])] if self.way_of[step] == way]

    def _along(self, routes: list[Steps], way: int) -> list[Steps]:
        """Return these routes continued along `way` to its end."""
        longer = []
        waiting = [(*route, step) for route in routes for step in self._onto(route, way)]
        while waiting:
            route = waiting.pop()
            onward = [step for step in self._onto(route, way) if {step, step ^ 1}.isdisjoint(route)]
            waiting += [(*route, step) for step in onward]
            longer += [] if onward else [route]
        return longer


def turn_columns(sequences: list[Steps], joined: Chains, tails: Array) -> dict[Any, list[Any]]:
    """Return the edges' marks for these bans, for each direction. `tails` are as `chains` took."""
    is_reversed = joined.leaves != tails[joined.segments]
    along = 2 * joined.segments + is_reversed
    arc_of = np.empty(2 * len(tails), np.int64)
    arc_of[along] = 2 * joined.chain_of
    arc_of[along ^ 1] = 2 * joined.chain_of + 1
    is_last = np.zeros(len(arc_of), np.bool_)
    is_last[along] = np.diff(joined.chain_of, append=-1) != 0
    is_last[along ^ 1] = np.diff(joined.chain_of, prepend=-1) != 0
    names: list[Any] = [ABSENT] * (2 * int(joined.chain_of[-1]) + 2)
    bans = defaultdict[int, list[str]](list)
    for steps in sequences:
        if is_last[steps[-2]]:  # else it is a U-turn in the middle of an edge, which none can make
            first, *others = [arc for arc, _ in groupby(arc_of[list(steps[:-1])].tolist())]
            for arc in (others := [*others, int(arc_of[steps[-1]])]):
                names[arc] = f"arc{arc}"
            bans[first].append(" ".join(names[arc] for arc in others))
    texts = ["; ".join(dict.fromkeys(bans.get(arc, ()))) or ABSENT for arc in range(len(names))]
    return {
        (side, name): cells[offset::2]
        for name, cells in ((restrictions.TURN_NAME, names), (restrictions.BANNED_TURNS, texts))
        for offset, side in enumerate((ALONG, AGAINST))
        if bans
    }
