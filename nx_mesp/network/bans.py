"""Banned sequences of arcs, as an automaton on their names.

A route's *state* is its latest arc, with the *rests* of the bans that it has begun: the names that
would complete each. Many arcs may share a name, so the sequences themselves are never listed.
The pieces of a cut edge are one step, and each of them has the edge's name and bans.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.geometry.junctions import Layout
from nx_mesp.runtime.limits import LimitExceeded

Names = tuple[str, ...]
State = tuple[int, frozenset[Names]]

# Past this many states, beyond four for each arc, the bans are refused. A real map needs few.
SPARE_STATES = 50_000


class Automaton(NamedTuple):
    """Each state's `last_arc`, and the moves that do not enter the state of the arc that they take.

    The arcs' own states come first. A row of `moves` has a state, an arc, and the state entered,
    which is -1 if the move is banned.
    """

    last_arc: Array
    moves: Array


def has_bans(edges: EdgeList) -> bool:
    """Return whether the graph has turn restrictions that count."""
    column = edges.columns.get(restrictions.BANNED_TURNS, ())
    return restrictions.has_rules(edges.graph_attrs) and as_list(column).count(ABSENT) < len(column)


class Bans:
    """The bans that some route along the arcs of `layout` would break.

    `rests_at` has, for each node that such a route passes, the rests that it can complete from
    there. `is_via` marks the rows that lie between a ban's first arc and its last.
    """

    def __init__(self, edges: EdgeList, layout: Layout) -> None:
        self.rests_at = defaultdict[int, set[Names]](set)
        self.is_via = np.zeros(len(edges.tails), np.bool_)
        self._of_row: dict[int, frozenset[Names]] = {}
        self._name_cells = as_list(edges.columns.get(restrictions.TURN_NAME, ()))
        if not (edges.directed and has_bans(edges) and self._name_cells):
            return
        for row, cell in enumerate(as_list(edges.columns[restrictions.BANNED_TURNS])):
            if cell is not ABSENT:
                self._of_row[row] = frozenset(map(tuple, restrictions.banned_sequences(cell)))
        self._match(layout)

    def automaton(self, layout: Layout) -> Automaton:
        """Return the states of routes along these arcs, which are some of those that were given."""
        states: list[State] = []
        number_of: dict[State, int] = {}
        moves = []

        def follow(number: int, arc: int, rests: frozenset[Names]) -> None:
            for after, left in self._special_moves(layout, arc, rests):
                entered = -1
                if left is not None:
                    entered = number_of.setdefault((after, left), len(layout.rows) + len(states))
                    if len(number_of) > len(states):
                        states.append((after, left))
                moves.append((number, after, entered))

        is_special = np.isin(layout.rows, list(self._of_row))
        if self.rests_at:
            is_special |= layout.is_cut[layout.heads] & (np.diff(layout.first)[layout.heads] > 1)
        for arc in np.flatnonzero(is_special).tolist():
            follow(arc, arc, frozenset())
        for index, state in enumerate(states):
            if index > SPARE_STATES + 4 * len(layout.rows):
                raise LimitExceeded(
                    f"the banned turns overlap in more than {index - 1:,} ways; give the arcs of "
                    f"the longer bans each a {restrictions.TURN_NAME!r} of its own"
                )
            follow(len(layout.rows) + index, *state)
        last_arc = np.array([*range(len(layout.rows)), *(arc for arc, _ in states)], np.int64)
        return Automaton(last_arc, np.array(moves, np.int64).reshape(-1, 3))

    def _special_moves(
        self, layout: Layout, arc: int, rests: frozenset[Names]
    ) -> Iterator[tuple[int, frozenset[Names] | None]]:
        """Yield each next arc that leaves rests, with them, and each banned one, with None."""
        row = int(layout.rows[arc])
        is_within_edge = layout.is_cut[layout.heads[arc]]
        begun = rests | self._of_row.get(row, frozenset())
        for after in layout.leaving(layout.heads[arc]):
            next_row = int(layout.rows[after])
            name = self._name(next_row)
            if is_within_edge:
                left = rests
                # A route may not change to a parallel edge, and so shed this one's name or bans.
                is_banned = name != self._name(row)
                is_banned |= self._of_row.get(row) != self._of_row.get(next_row)
            else:
                possible = self.rests_at.get(int(layout.whole_heads[after]), set())
                left = frozenset(possible & {rest[1:] for rest in begun if rest[0] == name})
                is_banned = (name,) in begun
            if is_banned or left:
                yield after, None if is_banned else left

    def _name(self, row: int) -> str | None:
        cell = self._name_cells[row]
        return None if cell is ABSENT else restrictions.spelling(cell)

    def _match(self, layout: Layout) -> None:
        """Follow each sequence of names forwards, and then keep the arcs that lead to its end."""
        starts = defaultdict[Names, set[int]](set)
        for arc in np.flatnonzero(np.isin(layout.rows, list(self._of_row))).tolist():
            for names in self._of_row[int(layout.rows[arc])]:
                starts[names].add(int(layout.whole_heads[arc]))
        via = set()
        for names, nodes in starts.items():
            layers = []
            for name in names:
                leaving = (arc for node in nodes for arc in layout.leaving(node))
                layers.append([arc for arc in leaving if self._name(layout.rows[arc]) == name])
                nodes = set(layout.whole_heads[layers[-1]].tolist())
            for index in reversed(range(len(names))):
                kept = [arc for arc in layers[index] if layout.whole_heads[arc] in nodes]
                nodes = set(layout.tails[kept].tolist())
                for node in nodes:
                    self.rests_at[node].add(names[index:])
                if index + 1 < len(names):
                    via |= {self._whole_edge(layout, arc) for arc in kept}
        near = np.flatnonzero(np.isin(layout.whole_tails, [tail for tail, *_ in via])).tolist()
        self.is_via[layout.rows[near]] = [self._whole_edge(layout, arc) in via for arc in near]

    def _whole_edge(self, layout: Layout, arc: int) -> tuple[int, int, str | None]:
        name = self._name(layout.rows[arc])
        return int(layout.whole_tails[arc]), int(layout.whole_heads[arc]), name
