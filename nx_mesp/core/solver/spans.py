"""Balls as spans along a start's DAG, for long thin graphs.

The DAG's nodes are put in order of distance from the start, and each has its *place* there. A ball
*opens* at the first place that it holds and *closes* at the last. On a thin graph few balls are
open at once, however many there are in all.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import (
    NODE,
    UNREACHED_TICKS,
    Adjacency,
    Array,
    ArrayGraph,
    runs_of,
)
from nx_mesp.core.paths.balls import BallBuffers, grow
from nx_mesp.core.paths.dag import Dag
from nx_mesp.runtime.jit import kernel

NO_PLACE = -1
# The balls together may hold this many nodes for each of the graph's.
MEMBERS_PER_NODE = 32


class NotThin(Exception):
    """Too many balls, or ways to meet them, overlap. The method must go on without spans."""


class Ordering(NamedTuple):
    """A DAG's `nodes` by place, each node's `place`, and by place the arcs that come `into` it.

    The start has the place 0. `distance` is from it, by node.
    """

    nodes: Array
    place: Array
    into: Adjacency
    distance: Array

    @classmethod
    def of(cls, dag: Dag, start: int, distance: Array) -> "Ordering":
        # Across arcs of length 0, the last arc into each node gives a topological order.
        last_arc = np.full(len(distance), -1)
        np.maximum.at(last_arc, dag.heads, np.arange(len(dag.heads)))
        nodes = np.append(start, dag.heads[last_arc[dag.heads] == np.arange(len(dag.heads))])
        nodes = nodes[np.argsort(distance[nodes], kind="stable")]
        place = np.full(len(distance), NO_PLACE)
        place[nodes] = np.arange(len(nodes))
        tails = place[dag.tails]
        heads = place[dag.heads]
        if (tails >= heads).any():  # an arc of length 0 leads to a node that is nearer by rounding
            raise NotThin
        into = ArrayGraph.from_arcs(len(nodes), heads, tails, directed=True).rows
        return cls(nodes, place, into, distance.copy())


class Spans(NamedTuple):
    """Ball b holds the `places[first[b]:first[b + 1]]`, from `opens[b]` to `closes[b]`.

    A node outside the DAG has NO_PLACE, and so has the close of a ball with no other.
    """

    first: Array
    places: Array
    opens: Array
    closes: Array

    def subset(self, balls: Array) -> "Spans":
        entries, first = runs_of(self.first, balls)
        return Spans(
            first.astype(np.int64), self.places[entries], self.opens[balls], self.closes[balls]
        )


class _Lists(NamedTuple):
    """Ball b has the centre `witnesses[b]` and the `members[first[b]:first[b + 1]]`."""

    witnesses: Array
    first: Array
    members: Array


@kernel
def _add_balls(
    graph: Adjacency,
    lengths: Array,
    radius: int,
    centres: Array,
    is_held: Array,
    buffers: BallBuffers,
    lists: _Lists,
    count: int,
) -> int:
    """Add balls after the first `count`, while there is room, and return their new count.

    If `is_held` is not empty, a centre that one of the new balls holds gets none.
    """
    for centre in centres:
        if len(is_held) and is_held[centre]:
            continue
        size = grow(graph, lengths, centre, radius, buffers)
        begin = lists.first[count]
        for index in range(size):
            v = buffers.ball[index]
            buffers.distance[v] = UNREACHED_TICKS
            lists.members[begin + index] = v
            if len(is_held):
                is_held[v] = True
        lists.witnesses[count] = centre
        count += 1
        lists.first[count] = begin + size
        if begin + size + len(buffers.ball) > len(lists.members):
            return -1
    return count


class ShortBalls:
    """The balls of many witnesses, as lists of nodes. `graph` leads from a witness to its ball."""

    def __init__(self, graph: ArrayGraph) -> None:
        self.graph = graph
        self.buffers = BallBuffers.for_graph(graph)
        members = np.empty((MEMBERS_PER_NODE + 1) * graph.n, NODE)
        self.lists = _Lists(np.empty(graph.n, NODE), np.zeros(graph.n + 1, np.int64), members)
        self.count = 0
        self.radius = 0

    @property
    def witnesses(self) -> Array:
        return self.lists.witnesses[: self.count]

    def reset(self, witnesses: Array, radius: int) -> None:
        """Keep just these witnesses, which must all differ."""
        self.count = 0
        self.radius = radius
        self._add(witnesses, np.empty(0, np.bool_))

    def add_spaced(self, candidates: Array) -> None:
        """Add each of these new witnesses that is not in the ball of one added before it."""
        self._add(candidates, np.zeros(self.graph.n, np.bool_))

    def spans(self, place: Array) -> Spans:
        """Return the balls as spans, given each node's place."""
        first = self.lists.first[: self.count + 1].copy()
        places = place[self.lists.members[: first[-1]]]
        opens = np.minimum.reduceat(np.where(places == NO_PLACE, len(place), places), first[:-1])
        return Spans(first, places, opens, np.maximum.reduceat(places, first[:-1]))

    def _add(self, centres: Array, is_held: Array) -> None:
        question = (self.graph.rows, self.graph.ticks, self.radius, centres.astype(NODE), is_held)
        self.count = _add_balls(*question, self.buffers, self.lists, self.count)
        if self.count < 0:
            raise NotThin
