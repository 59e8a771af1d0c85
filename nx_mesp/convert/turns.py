"""Turn restrictions and turn costs, by splitting nodes.

An arrival at a node gets a copy of the node if something depends on it: a way on is banned, or
costs a turn. Every other arrival, and every start, is at the node itself. A ban that runs over
several arcs needs a copy for each of its beginnings, which are the states of an Aho–Corasick
automaton. A node with copies gets one more, its *sink*, which they all lead to and where
routes end. For people, a node and its copies are one.

Buchhold, Wagner, Zeitz and Zündorf, "Customizable Contraction Hierarchies with Turn Costs", 2020.
"""

import operator
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from nx_mesp.convert.node_splitting import SplitGraph
from nx_mesp.core.graph.csr import NODE, Array, row_starts, runs_of
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.report import geometry, junctions
from nx_mesp.runtime.messages import Message, option

Sequence = tuple[int, ...]


class Turning(NamedTuple):
    """A turn's `cost`, if any, and whether a route `may_detour`, and so turn round anywhere."""

    cost: float | None = None
    may_detour: bool = False


class _Streets(NamedTuple):
    """The arcs that a route may use, sorted by tail. Those from node v begin at `first[v]`."""

    rows: Array
    tails: Array
    heads: Array
    first: Array

    def after(self, arc: int) -> range:
        head = self.heads[arc]
        return range(self.first[head], self.first[head + 1])


class _Moves:
    """The ways on from each *state*: the latest arc, or a longer beginning of a banned sequence.

    The arcs' own states come first. A move leads from its `state`, after the arc `before` and `via`
    a node, along the arc `taken` to the state `entered`.
    """

    def __init__(self, streets: _Streets, banned: set[Sequence]) -> None:
        self.streets = streets
        beginnings = sorted({one[:size] for one in banned for size in range(2, len(one))})
        last_of_beginning = np.array([one[-1] for one in beginnings], np.int64)
        last_arc = np.append(np.arange(len(streets.rows)), last_of_beginning)
        self.node_of_state = streets.heads[last_arc]
        self.taken, self.first = runs_of(streets.first, self.node_of_state)
        self.state = np.repeat(np.arange(len(last_arc)), np.diff(self.first).astype(np.int64))
        self.before = last_arc[self.state]
        self.via = self.node_of_state[self.state]
        self.entered = self.taken.copy()
        self.is_banned = np.zeros(len(self.taken), np.bool_)
        self.is_turn = np.zeros(len(self.taken), np.bool_)
        self.begins_a_ban = np.zeros(len(last_arc), np.bool_)
        state_of = {one: state for state, one in enumerate(beginnings, len(streets.rows))}
        self._follow(banned, state_of | {one[:1]: one[0] for one in banned})

    def ban_u_turns(self, is_at: Array) -> None:
        """Ban turning round at the marked nodes."""
        leads_back = self.streets.heads[self.taken] == self.streets.tails[self.before]
        self.is_banned |= is_at[self.via] & leads_back

    def _follow(self, banned: set[Sequence], state_of: dict[Sequence, int]) -> None:
        """Ban each move that ends a banned sequence. Any other enters its longest beginning."""
        for route, state in state_of.items():
            self.begins_a_ban[state] = True
            first, stop = self.first[state : state + 2].tolist()
            for move, arc in enumerate(self.taken[first:stop].tolist(), first):
                endings = [(*route[skipped:], arc) for skipped in range(len(route))]
                if not banned.isdisjoint(endings):
                    self.is_banned[move] = True
                elif begun := [state_of[one] for one in endings if one in state_of]:
                    self.entered[move] = begun[0]


def has_bans(edges: EdgeList) -> bool:
    """Return whether the graph has turn restrictions that count."""
    column = edges.columns.get(restrictions.BANNED_TURNS, ())
    return restrictions.has_rules(edges.graph_attrs) and as_list(column).count(ABSENT) < len(column)


def check_coordinates(edges: EdgeList) -> None:
    """Raise unless the angle of every turn can be measured."""
    if lack := geometry.lack_of_places(edges, geometry.places(edges)):
        cause = f" needs the angles between streets, but {lack}"
        raise ValueError(Message(option("turn_cost"), cause))


def split_at_turns(edges: EdgeList, is_open: Array, turning: Turning) -> SplitGraph | None:
    """Return the split graph, or None if no turn is banned or costs anything.

    `is_open` marks the rows that a route may use.
    """
    is_restricted = edges.directed and has_bans(edges)
    if not (is_restricted or turning.cost):
        return None
    if restrictions.is_stranded(edges.graph_attrs, edges.directed):
        raise ValueError("a graph with strands can have no turn costs and no banned turns")
    streets = _open_streets(edges, is_open)
    banned = set(_banned_sequences(edges, streets)) if is_restricted else set()
    if not (banned or turning.cost):
        return None
    moves = _Moves(streets, banned)
    is_mid = junctions.is_mid_street(edges)
    may_turn_round = turning.cost or turning.may_detour
    moves.ban_u_turns(is_mid if may_turn_round else _beside_bans(streets, banned, is_mid))
    moves.is_banned |= marked(edges, restrictions.NO_THROUGH)[moves.via]
    if turning.cost:
        points = geometry.places(edges)
        assert points is not None
        leaving, arriving = junctions.headings(edges, points, streets.rows, streets.tails)
        is_sharp = junctions.is_turn(arriving[moves.before], leaving[moves.taken])
        moves.is_turn = is_sharp & ~is_mid[moves.via]
    return _with_sinks(_with_copies(edges, moves), edges.n)


def _with_copies(edges: EdgeList, moves: _Moves) -> SplitGraph:
    """Return the graph in which each state that bans or charges for a move has a node."""
    streets = moves.streets
    has_copy = moves.begins_a_ban.copy()
    has_copy[moves.state[moves.is_banned | moves.is_turn]] = True
    node_of = np.where(has_copy, edges.n + np.cumsum(has_copy) - 1, moves.node_of_state)
    kept = np.flatnonzero(has_copy[moves.state] & ~moves.is_banned)
    route_arcs = (
        np.append(streets.tails, node_of[moves.state[kept]]),
        np.append(node_of[: len(streets.rows)], node_of[moves.entered[kept]]),
        np.append(streets.rows, streets.rows[moves.taken[kept]]),
    )
    is_turn = np.append(np.zeros(len(streets.rows), np.bool_), moves.is_turn[kept])
    home = np.append(np.arange(edges.n), moves.node_of_state[has_copy])
    return _with_walks(edges, home, route_arcs, is_turn)


def _open_streets(edges: EdgeList, is_open: Array) -> _Streets:
    rows, tails, heads = edges.arcs()
    kept = np.flatnonzero(is_open[rows] & (tails != heads))
    kept = kept[np.argsort(tails[kept], kind="stable")]
    first = row_starts(np.bincount(tails[kept], minlength=edges.n))
    return _Streets(rows[kept], tails[kept], heads[kept], first)


def _banned_sequences(edges: EdgeList, streets: _Streets) -> Iterator[Sequence]:
    """Yield the arcs of each ban. The pieces of a cut edge share its name, so a name may repeat."""
    bans = as_list(edges.columns[restrictions.BANNED_TURNS])
    names = as_list(edges.columns.get(restrictions.TURN_NAME, [ABSENT] * len(bans)))
    has_ban = np.fromiter(map(operator.is_not, bans, repeat(ABSENT)), np.bool_, len(bans))
    for first in np.flatnonzero(has_ban[streets.rows]).tolist():
        for wanted in restrictions.banned_sequences(bans[streets.rows[first]]):
            waiting: list[tuple[Sequence, int]] = [((first,), 0)]
            while waiting:
                arcs, done = waiting.pop()
                if done == len(wanted):
                    yield arcs
                    continue
                for arc in streets.after(arcs[-1]):
                    name = restrictions.spelling(names[streets.rows[arc]])
                    if name == wanted[done]:
                        waiting.append(((*arcs, arc), done + 1))
                    elif done and name == wanted[done - 1] and arc not in arcs:
                        waiting.append(((*arcs, arc), done))


def _beside_bans(streets: _Streets, banned: set[Sequence], is_mid: Array) -> Array:
    """Mark the middle nodes of the streets at a ban. Only there could a U-turn get round one."""
    is_inner = is_mid[streets.tails] & is_mid[streets.heads]
    ends = streets.tails[is_inner], streets.heads[is_inner]
    street = EdgeList(range(len(is_mid)), *ends).components()
    is_at_ban = np.zeros(len(is_mid), np.bool_)
    is_at_ban[streets.heads[[arc for one in banned for arc in one[:-1]]]] = True
    touches = is_at_ban[streets.tails] | is_at_ban[streets.heads]
    beside = np.append(streets.tails[touches], streets.heads[touches])
    return is_mid & np.isin(street, street[beside[is_mid[beside]]])


def _with_walks(
    edges: EdgeList, home: Array, route_arcs: tuple[Array, Array, Array], is_turn: Array
) -> SplitGraph:
    """Return the route's tails, heads and rows together with the arcs that people use."""
    route_tails, route_heads, route_rows = route_arcs
    rows, tails, heads = edges.arcs()
    copies = np.arange(edges.n, len(home))
    tails = np.concatenate([route_tails, tails, copies, home[copies]])
    heads = np.concatenate([route_heads, heads, home[copies], copies])
    arcs = EdgeList(range(len(home)), tails.astype(NODE), heads.astype(NODE), True)
    is_walk = np.arange(len(tails)) >= len(route_rows)
    turns = np.flatnonzero(is_turn)
    return SplitGraph(arcs, home, np.append(route_rows, rows), is_walk, ~is_walk, turns)


def _with_sinks(split: SplitGraph, n: int) -> SplitGraph:
    """Return the graph with a sink for each of the `n` nodes that has a copy."""
    home = split.home
    end_of = np.arange(n)
    copied = np.unique(home[n:])
    end_of[copied] = sinks = len(home) + np.arange(len(copied))
    [arrivals] = np.nonzero(end_of[home] >= n)
    tails = np.concatenate([split.arcs.tails, copied, sinks, arrivals])
    heads = np.concatenate([split.arcs.heads, sinks, copied, end_of[home[arrivals]]])
    is_walk = np.append(split.barred, np.arange(2 * len(sinks) + len(arrivals)) < 2 * len(sinks))
    home = np.append(home, copied)
    arcs = EdgeList(range(len(home)), tails.astype(NODE), heads.astype(NODE), True)
    return SplitGraph(arcs, home, split.rows, is_walk, ~is_walk, split.turns, end_of[home])
