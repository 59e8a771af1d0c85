"""The checkers' own reading of banned turns and turn costs.

A *state* is what matters of a route so far: its latest arc, or a longer beginning of a banned
sequence. A state that bans or charges for some way on has a number of its own, and any other has
that of its node.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.checks.errors import VerificationError
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.coordinates import NAMES_OF_DEGREES, fits_degrees, point_of, vertices

State = tuple[int, ...]


class Street(NamedTuple):
    """An arc that a route may use, with its `key` on a multigraph and its `length` in ticks."""

    tail: Hashable
    head: Hashable
    key: Hashable
    data: Any
    length: int


class Move(NamedTuple):
    """A step along the street `arc` to the number `entered`, and whether it `is_turn`."""

    arc: int
    entered: int
    is_turn: bool


def banned_sequences(streets: list[Street]) -> set[State]:
    """Return the sequences of streets that their attributes ban."""
    leaving = _by_tail(streets)

    def continued(arcs: State, wanted: list[str], latest: str | None) -> Iterator[State]:
        if not wanted:
            yield arcs
            return
        for arc in leaving[streets[arcs[-1]].head]:
            name = restrictions.spelling(streets[arc].data.get(restrictions.TURN_NAME, ""))
            if name == wanted[0]:
                yield from continued((*arcs, arc), wanted[1:], name)
            elif name == latest and arc not in arcs:
                yield from continued((*arcs, arc), wanted, name)

    return {
        sequence
        for arc, street in enumerate(streets)
        for names in restrictions.banned_sequences(street.data.get(restrictions.BANNED_TURNS, ""))
        for sequence in continued((arc,), names, None)
    }


def _by_tail(streets: list[Street]) -> dict[Hashable, list[int]]:
    leaving = defaultdict(list)
    for arc, street in enumerate(streets):
        leaving[street.tail].append(arc)
    return leaving


def middles_of_streets(G: nx.Graph, has_marks: bool) -> dict[Hashable, set[Hashable]]:
    """Return the nodes that one street just runs through, each with its two neighbours."""
    arcs = Counter[tuple[Hashable, Hashable]]()
    for u, v, mark in G.edges(data=restrictions.NO_ROUTE):
        if not (has_marks and mark in restrictions.SET):
            arcs.update([(u, v)] if G.is_directed() else [(u, v), (v, u)])
    around = defaultdict(set)
    tangled = set()
    for (u, v), count in arcs.items():
        around[u].add(v)
        around[v].add(u)
        if count > 1 or u == v:
            tangled |= {u, v}
    return {v: some for v, some in around.items() if len(some) == 2 and v not in tangled}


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
        if math.dist(line[-1], start) < math.dist(line[0], start):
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
        banned: set[State],
        middles: dict[Hashable, set[Hashable]],
        angles: Angles | None,
        terminals: set[Hashable],
        may_detour: bool,
    ) -> None:
        self.streets = streets
        self.banned = banned
        self.middles = middles
        self.terminals = terminals
        self.leaving = _by_tail(streets)
        self.bearings = None if angles is None else cache(lambda arc: angles.of(streets[arc]))
        self.begun = {one[:size] for one in banned for size in range(1, len(one))}
        self.one_way_on = set(middles) if angles or may_detour else self._middles_at_bans()
        states = dict.fromkeys([*((arc,) for arc in range(len(streets))), *sorted(self.begun)])
        onward = {state: list(self._onward(state)) for state in states}
        special = [state for state in states if self._is_special(state, onward[state])]
        self.copied = list(map(self._node_of, special))
        self.sinks = {
            v: at for at, v in enumerate(dict.fromkeys(self.copied), len(number) + len(special))
        }
        self.copied += self.sinks
        numbers = {state: number[self._node_of(state)] for state in states}
        numbers |= {state: index for index, state in enumerate(special, len(number))}
        self.moves: dict[int, list[Move]] = defaultdict(list)
        for arc, street in enumerate(streets):
            self.moves[number[street.tail]].append(Move(arc, numbers[arc,], False))
        for state in special:
            for after, is_turn in onward[state]:
                self.moves[numbers[state]].append(Move(after[-1], numbers[after], is_turn))

    def _node_of(self, state: State) -> Hashable:
        return self.streets[state[-1]].head

    def _is_special(self, state: State, onward: list[tuple[State, bool]]) -> bool:
        is_limited = len(onward) < len(self.leaving[self._node_of(state)])
        return state in self.begun or is_limited or any(is_turn for _, is_turn in onward)

    def _onward(self, state: State) -> Iterator[tuple[State, bool]]:
        """Yield each state that may follow, and whether the way to it is a turn that costs."""
        came = self.streets[state[-1]]
        if came.head in self.terminals:
            return
        for arc in self.leaving[came.head]:
            if came.head in self.one_way_on and self.streets[arc].head == came.tail:
                continue
            endings = [(*state[skipped:], arc) for skipped in range(len(state))]
            if self.banned.isdisjoint(endings):
                after = next((one for one in endings if one in self.begun), (arc,))
                yield after, came.head not in self.middles and self._is_sharp(state[-1], arc)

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
        waiting = list({self._node_of(state) for state in self.begun})
        found = set(waiting) & self.middles.keys()
        while waiting:
            more = (around[waiting.pop()] & self.middles.keys()) - found
            found |= more
            waiting += more
        return found
