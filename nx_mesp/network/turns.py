"""Turn restrictions and turn costs, by splitting nodes.

An arrival at a node gets a copy of the node if something depends on it: a way on is banned, or
costs a turn. Every other arrival, and every start, is at the node itself. A ban that runs over
several arcs needs a copy for each state of its automaton, which `bans.py` builds.
A node with copies gets one more, its *sink*, which they all lead to and where
routes end. For people, a node and its copies are one.

Buchhold, Wagner, Zeitz and Zündorf, "Customizable Contraction Hierarchies with Turn Costs", 2020.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, runs_of
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.geometry import junctions, locations
from nx_mesp.geometry.junctions import Layout
from nx_mesp.network.bans import Automaton, Bans, has_bans
from nx_mesp.network.node_splitting import SplitGraph
from nx_mesp.runtime.messages import option, warn


class Turning(NamedTuple):
    """A turn's `cost`, if any, and whether a route `may_detour`, and so turn round anywhere."""

    cost: float | None = None
    may_detour: bool = False


class _Moves:
    """The ways on from each state of an automaton.

    A move leads from its `state`, after the arc `before` and `via` a node, along the arc `taken`
    to the state `entered`.
    """

    def __init__(self, streets: Layout, automaton: Automaton) -> None:
        self.streets = streets
        self.node_of_state = streets.heads[automaton.last_arc]
        self.taken, first = runs_of(streets.first, self.node_of_state)
        self.state = np.repeat(np.arange(len(self.node_of_state)), np.diff(first).astype(np.int64))
        self.before = automaton.last_arc[self.state]
        self.via = self.node_of_state[self.state]
        self.entered = self.taken.astype(np.int64)
        states, arcs, entered = automaton.moves.T
        place_at_node = arcs - streets.first[streets.tails[arcs]].astype(np.int64)
        self.entered[first[states].astype(np.int64) + place_at_node] = entered
        self.is_banned = self.entered < 0
        self.is_turn = np.zeros(len(self.taken), np.bool_)

    def ban_u_turns(self, is_at_node: Array, is_on_row: Array) -> None:
        """Ban turning round at the marked nodes, and at either end of the marked edges."""
        is_on_arc = is_on_row[self.streets.rows]
        is_marked = is_at_node[self.via] | is_on_arc[self.before] | is_on_arc[self.taken]
        self.is_banned |= is_marked & self.streets.turns_round(self.before, self.taken)


def may_split(edges: EdgeList, turning: Turning) -> bool:
    """Return whether a turn may be banned or cost something, so that a loop may be of use."""
    return bool(turning.cost) or (edges.directed and has_bans(edges))


def check_turns(edges: EdgeList, turning: Turning) -> None:
    """Raise if turns cost and their angles cannot be measured. Warn of bans that cannot count."""
    if not edges.directed and has_bans(edges):
        warn("the graph's banned turns are ignored, as it has no direction")
    if turning.cost is not None and (
        lack := locations.lack_of_places(edges, locations.places(edges))
    ):
        raise ValueError(f"{option('turn_cost')} needs the angles between streets, but {lack}")


def split_at_turns(edges: EdgeList, is_open: Array, turning: Turning) -> SplitGraph | None:
    """Return the split graph, or None if no turn is banned or costs anything.

    `is_open` marks the rows that a route may use.
    """
    if not may_split(edges, turning):
        return None
    if restrictions.is_stranded(edges.graph_attrs, edges.directed):
        raise ValueError("a graph with strands can have no turn costs and no banned turns")
    layout = junctions.layout_of(edges)
    bans = Bans(edges, layout)
    if not (bans.rests_at or turning.cost):
        return None
    streets = layout.only(is_open)
    moves = _Moves(streets, bans.automaton(streets))
    is_mid = layout.is_mid_street
    may_turn_round = turning.cost or turning.may_detour
    moves.ban_u_turns(is_mid if may_turn_round else _beside_bans(streets, bans), bans.is_via)
    moves.is_banned |= marked(edges, restrictions.NO_THROUGH)[moves.via]
    if turning.cost:
        points = locations.places(edges)
        assert points is not None
        leaving, arriving = junctions.headings(
            edges, points, streets.rows, streets.tails, streets.is_backward
        )
        is_sharp = junctions.is_turn(arriving[moves.before], leaving[moves.taken])
        moves.is_turn = is_sharp & ~is_mid[moves.via]
    return _with_sinks(_with_copies(edges, moves), edges.n)


def _with_copies(edges: EdgeList, moves: _Moves) -> SplitGraph:
    """Return the graph in which each state that has a say in some move has a node."""
    streets = moves.streets
    has_copy = np.zeros(len(moves.node_of_state), np.bool_)
    has_copy[moves.state[moves.is_banned | moves.is_turn | (moves.entered != moves.taken)]] = True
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


def _beside_bans(streets: Layout, bans: Bans) -> Array:
    """Mark the middle nodes of the streets at a ban. Only there could a U-turn get round one."""
    is_mid = streets.is_mid_street
    is_inner = is_mid[streets.tails] & is_mid[streets.heads]
    ends = streets.tails[is_inner], streets.heads[is_inner]
    street = EdgeList(range(len(is_mid)), *ends).components()
    is_at_ban = np.zeros(len(is_mid), np.bool_)
    is_at_ban[list(bans.rests_at)] = True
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
    is_walk = np.append(
        split.closed_to_route, np.arange(2 * len(sinks) + len(arrivals)) < 2 * len(sinks)
    )
    home = np.append(home, copied)
    arcs = EdgeList(range(len(home)), tails.astype(NODE), heads.astype(NODE), True)
    return SplitGraph(arcs, home, split.rows, is_walk, ~is_walk, split.turns, home, end_of[home])
