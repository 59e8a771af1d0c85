"""The checkers' own reading of banned turns and turn costs.

A *state* is what matters of a route so far: its latest arc, and the names that would complete the
bans that it has begun. A state that has a say in some way on has a number of its own, and any other
has that of its node.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.graph.layout import Layout, Names, bans_of, name_of
from nx_mesp.geometry.coordinates import NAMES_OF_DEGREES, fits_degrees, point_of, vertices

State = tuple[int, frozenset[Names]]


class Street(NamedTuple):
    """An arc that a route may use, with its `key` on a multigraph and its `length` in ticks.

    An undirected loop is two, of which one `is_backward`.
    """

    tail: Hashable
    head: Hashable
    key: Hashable
    data: Any
    length: int
    is_backward: bool = False


class Move(NamedTuple):
    """A step along the street `arc` to the number `entered`, and whether it `is_turn`."""

    arc: int
    entered: int
    is_turn: bool


class Angles:
    """The directions in which the streets of a graph leave and arrive."""

    def __init__(self, G: nx.Graph) -> None:
        self.place = {v: point_of(data) for v, data in G.nodes(data=True)}
        points = np.array(list(self.place.values()))
        if np.isnan(points).any():
            raise VerificationError("the result has a turn_cost, but a node has no coordinates")
        names = set().union(*G.nodes.values())
        has_system = G.graph.get("crs") or not NAMES_OF_DEGREES.isdisjoint(names)
        self.in_degrees = bool(has_system) and fits_degrees(points)

    def of(self, street: Street) -> list[float]:
        """Return the bearing of each of a street's segments, from its tail on."""
        start = self.place[street.tail]
        shape = vertices(street.data.get("geometry"))
        line = [start, self.place[street.head]] if shape is None else shape.tolist()
        if (math.dist(line[-1], start) < math.dist(line[0], start)) != street.is_backward:
            line.reverse()
        bearings = []
        for (x, y), (next_x, next_y) in pairwise(line):
            east = next_x - x
            if self.in_degrees:
                east = math.remainder(east, 360) * math.cos(math.radians((y + next_y) / 2))
            if east or next_y != y:
                bearings.append(math.degrees(math.atan2(east, next_y - y)))
        return bearings


class Turns:
    """The `moves` from each number. The copies' numbers follow the nodes', and are at `copied`.

    The last of them are the `sinks`. Each stands for having arrived at its node in any way.
    """

    def __init__(
        self,
        streets: list[Street],
        number: dict[Hashable, int],
        layout: Layout,
        angles: Angles | None,
        terminals: set[Hashable],
        may_detour: bool,
    ) -> None:
        self.streets = streets
        self.layout = layout
        self.terminals = terminals
        self.leaving: dict[Hashable, list[int]] = defaultdict(list)
        for arc, street in enumerate(streets):
            self.leaving[street.tail].append(arc)
        self.bearings = None if angles is None else cache(lambda arc: angles.of(streets[arc]))
        self.one_way_on = layout.middles if angles or may_detour else self._middles_at_bans()
        states: list[State] = [(arc, frozenset()) for arc in range(len(streets))]
        onward: dict[State, list[tuple[State, bool]]] = {}
        for state in states:
            if state not in onward:
                onward[state] = list(self._onward(state))
                states += [after for after, _ in onward[state] if after[1]]
        special = [state for state, moves in onward.items() if self._is_special(state, moves)]
        self.copied = list(map(self._node_of, special))
        self.sinks = {
            v: at for at, v in enumerate(dict.fromkeys(self.copied), len(number) + len(special))
        }
        self.copied += self.sinks
        numbers = {state: number[self._node_of(state)] for state in onward}
        numbers |= {state: index for index, state in enumerate(special, len(number))}
        self.moves: dict[int, list[Move]] = defaultdict(list)
        for arc, street in enumerate(streets):
            self.moves[number[street.tail]].append(Move(arc, numbers[arc, frozenset()], False))
        for state in special:
            for after, is_turn in onward[state]:
                self.moves[numbers[state]].append(Move(after[0], numbers[after], is_turn))

    def _node_of(self, state: State) -> Hashable:
        return self.streets[state[0]].head

    def _is_special(self, state: State, onward: list[tuple[State, bool]]) -> bool:
        is_limited = len(onward) < len(self.leaving[self._node_of(state)])
        return is_limited or any(rests or is_turn for (_, rests), is_turn in onward)

    def _onward(self, state: State) -> Iterator[tuple[State, bool]]:
        """Yield each state that may follow, and whether the way to it is a turn that costs."""
        before, rests = state
        came = self.streets[before]
        if came.head in self.terminals:
            return
        for arc in self.leaving[came.head]:
            street = self.streets[arc]
            if self._is_barred_u_turn(came, street):
                continue
            if (left := self._rests_after(came, rests, street)) is not None:
                is_junction = came.head not in self.layout.middles
                yield (arc, left), is_junction and self._is_sharp(before, arc)

    def _is_barred_u_turn(self, came: Street, street: Street) -> bool:
        layout = self.layout
        if came.head in layout.cuts:
            is_back = street.head == came.tail
        else:
            is_back = layout.end(street.tail, street.head) == layout.end(came.head, came.tail)
        return is_back and (
            came.head in self.one_way_on
            or any(layout.is_via(one.tail, one.head, one.data) for one in (came, street))
        )

    def _rests_after(
        self, came: Street, rests: frozenset[Names], street: Street
    ) -> frozenset[Names] | None:
        """Return what is left of the begun bans after a step, or None if the step is banned."""
        layout = self.layout
        if not layout.rests:
            return rests
        name = name_of(street.data)
        if came.head in layout.cuts:
            is_same_edge = name == name_of(came.data) and bans_of(street.data) == bans_of(came.data)
            return rests if is_same_edge else None
        left = {names[1:] for names in rests | bans_of(came.data) if names[0] == name}
        if () in left:
            return None
        end = layout.end(street.tail, street.head)
        return frozenset(names for names in left if (end, names) in layout.rests)

    def _is_sharp(self, before: int, after: int) -> bool:
        if self.bearings is None or not (self.bearings(before) and self.bearings(after)):
            return False
        change = math.remainder(self.bearings(after)[0] - self.bearings(before)[-1], 360)
        return math.cos(math.radians(change)) < math.sqrt(0.5) - 1e-9

    def _middles_at_bans(self) -> set[Hashable]:
        around = defaultdict(set)
        for street in self.streets:
            around[street.tail].add(street.head)
            around[street.head].add(street.tail)
        waiting = list({node for node, _ in self.layout.rests})
        found = set(waiting) & self.layout.middles
        while waiting:
            more = (around[waiting.pop()] & self.layout.middles) - found
            found |= more
            waiting += more
        return found
