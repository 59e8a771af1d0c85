"""The shortest paths from one start, in the form that a depth-first search of them needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import (
    NODE,
    UNREACHED_TICKS,
    Adjacency,
    Array,
    ArrayGraph,
    arcs_of,
    row_starts,
)
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import Distances
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.jit import ONE, ZERO, kernel, signed, step, unsigned


@dataclass(frozen=True, eq=False)
class ZeroComponents:
    """The strong components of the tight arcs: the nodes of a zero cycle, or else one node.

    A path enters each once. `of` has each node's component. `exits` lists the arcs that leave each
    component, by their numbers.
    """

    of: Array
    exits: Adjacency

    @classmethod
    def in_graph(cls, graph: ArrayGraph) -> "ZeroComponents":
        """Return the cycles of length 0, which are tight from every start."""
        cycles = graph.zero_cycles
        return cls.numbered(graph, np.arange(graph.n) if cycles is None else cycles)

    @classmethod
    def numbered(cls, graph: ArrayGraph, numbers: Array) -> "ZeroComponents":
        """Return the components that give each node its number."""
        of = numbers.astype(NODE)
        left = of[graph.kept_tails]
        [arcs] = np.nonzero(left != of[graph.indices])
        first = row_starts(np.bincount(left[arcs], minlength=int(of.max()) + 1))
        return cls(of, Adjacency(first, arcs[np.argsort(left[arcs], kind="stable")].astype(NODE)))

    def united(self, masks: Array) -> Array:
        """Return the union of each component's rows of `masks`."""
        of_components = np.zeros((self.count, masks.shape[1]), np.int64)
        np.bitwise_or.at(of_components, self.of, masks)
        return of_components

    def gains_within(self, graph: ArrayGraph, of_arc: Array) -> Array:
        """Return the most that a path gains inside each component, entering each node once."""
        if self.count == graph.n:
            return np.zeros(graph.n)
        is_inner = self.of[graph.kept_tails] == self.of[graph.indices]
        most = np.zeros(graph.n)
        np.maximum.at(most, graph.indices[is_inner], of_arc[is_inner])
        return np.bincount(self.of, most)

    @property
    def count(self) -> int:
        return len(self.exits.first) - 1


class Via(NamedTuple):
    """Sets of the places that a line must pass, as bits: `all` of them, and those `of_node`.

    By component, a path may pass those `ahead` from there on, and those `behind` up to there.
    """

    all: int
    of_node: Array
    ahead: Array
    behind: Array


class Tight(NamedTuple):
    """The graph as a search from one start reads it.

    A path must reach node v within `longest[v]`, and is a line only where it `may_end`, once it
    has passed the `via`.
    """

    graph: Adjacency
    tails: Array
    lengths: Array
    component: Array
    longest: Array
    may_end: Array
    via: Via


class Corridor(NamedTuple):
    """The `nodes` of all shortest paths from `start` to some ends, and their `distance` from it."""

    start: int
    nodes: Array
    distance: Array


class Trail(NamedTuple):
    """The path that a search is on. By depth: its `nodes`, their `length`, and the `next_arc`.

    It has `passed` these places of the via.
    """

    nodes: Array
    length: Array
    next_arc: Array
    is_on: Array
    passed: Array


@step
def may_take(tight: Tight, trail: Trail, depth: int, arc: int) -> bool:
    head = tight.graph.heads[arc]
    via = tight.via
    if via.all and trail.passed[depth] | via.ahead[tight.component[head]] != via.all:
        return False
    return trail.length[depth] + tight.lengths[arc] <= tight.longest[head] and not trail.is_on[head]


@step
def take(tight: Tight, trail: Trail, depth: int, arc: int) -> None:
    """Put an arc on the trail, after the node at `depth`."""
    head = tight.graph.heads[arc]
    trail.nodes[depth + 1] = head
    trail.next_arc[depth + 1] = tight.graph.first[head]
    trail.length[depth + 1] = trail.length[depth] + tight.lengths[arc]
    trail.is_on[head] = True
    if tight.via.all:
        trail.passed[depth + 1] = trail.passed[depth] | tight.via.of_node[head]


@step
def is_line(tight: Tight, trail: Trail, depth: int) -> bool:
    """Return whether the trail up to `depth` is admissible as it is."""
    return tight.may_end[trail.nodes[depth]] and trail.passed[depth] == tight.via.all


@step
def has_passed_most(tight: Tight, trail: Trail, depth: int) -> bool:
    """Return whether no other path to the node at `depth` has passed more of the via.

    Only then can it go on in every way that another can, so that its results hold for those.
    """
    return trail.passed[depth] == tight.via.behind[tight.component[trail.nodes[depth]]]


@kernel
def _spread_via(tight: Tight, nodes: Array, arcs: Array) -> None:
    _, of_node, ahead, behind = tight.via
    component = tight.component
    for node in nodes:
        ahead[component[node]] = behind[component[node]] = 0
    for node in nodes:
        ahead[component[node]] |= of_node[node]
        behind[component[node]] |= of_node[node]
    for index in range(len(arcs)):
        arc = arcs[index]
        behind[component[tight.graph.heads[arc]]] |= behind[component[tight.tails[arc]]]
        arc = arcs[len(arcs) - 1 - index]
        ahead[component[tight.tails[arc]]] |= ahead[component[tight.graph.heads[arc]]]


class _Order(NamedTuple):
    """The buffers of a topological sort: the arcs `waiting` at each component, and the result."""

    waiting: Array
    is_tight: Array
    arcs: Array


@kernel
def _sort(
    tight: Tight, exits: Adjacency, distance: Array, nodes: Array, start: int, order: _Order
) -> int:
    """List the tight arcs between components, each after all that can come before it.

    `nodes` are those that a path can reach. Return the arcs' count, or -1 if they make a cycle.
    """
    waiting, is_tight, arcs = order
    heads = tight.graph.heads
    component = tight.component
    count = 0
    for tail in nodes:
        for arc in arcs_of(tight.graph, tail):
            entered = component[heads[arc]]
            fits = distance[tail] + tight.lengths[arc] <= tight.longest[heads[arc]]
            is_tight[arc] = fits & (entered != component[tail])
            waiting[entered] += is_tight[arc]
            count += signed(is_tight[arc])
    listed = followed = ZERO
    reached = component[start]
    while True:
        if waiting[reached] == 0:
            for index in arcs_of(exits, reached):
                arcs[listed] = exits.heads[index]
                listed += unsigned(is_tight[exits.heads[index]])
        if followed == listed:
            return count if signed(listed) == count else -1
        reached = component[heads[arcs[followed]]]
        waiting[reached] -= 1
        followed += ONE


class TightPaths:
    """The admissible paths from one start at a time, with their buffers.

    `components` are those of the latest start: the graph's own, unless its tight arcs have more
    cycles. With `is_local`, `max_length` keeps each path in a small part of the graph.
    """

    def __init__(
        self,
        graph: ArrayGraph,
        components: ZeroComponents,
        max_length: int | None,
        may_end: Array,
        via_masks: Array,
        is_local: bool = False,
    ) -> None:
        self.graph = graph
        self.is_local = is_local
        self.is_in_corridor = False
        self.reached: Array = np.empty(0, np.int64)
        self.components = components
        self.distances = Distances(graph)
        self.graph_components = components
        self.max_length = RANGE if max_length is None else max_length
        n = graph.n
        arcs = len(graph.indices)
        self.distance, longest = np.empty((2, n), np.int64)
        via = Via(int(np.bitwise_or.reduce(via_masks)), via_masks, *np.zeros((2, n), np.int64))
        self.tight = Tight(
            graph.rows, graph.kept_tails, graph.ticks, components.of, longest, may_end, via
        )
        waiting = np.zeros(components.count, np.int32)
        self.order = _Order(waiting, np.empty(arcs, np.bool_), np.empty(arcs + 1, NODE))
        length, next_arc, passed = np.zeros((3, n + 1), np.int64)
        self.trail = Trail(np.empty(n + 1, NODE), length, next_arc, np.zeros(n, np.bool_), passed)

    def begin(self, start: int) -> Array:
        """Put the trail at `start`.

        Return the arcs between components that it may take, in order.
        """
        longest = self.tight.longest
        max_length = min(self.max_length, self.graph.unreached - 1)
        distance = self.distances_from(start)
        np.minimum(np.add(distance, self.graph.tolerance, out=longest), max_length, out=longest)
        self.trail.is_on[:] = False
        self.is_in_corridor = False
        self.reached = np.flatnonzero(distance <= max_length)
        return self._sorted_arcs(start, distance)

    def begin_in(self, corridor: Corridor) -> Array:
        """Do as `begin` does, for the paths of a corridor, and in time that depends on it alone."""
        longest = self.tight.longest
        before = self.reached if self.is_in_corridor else slice(None)
        self.distance[before] = UNREACHED_TICKS
        longest[before] = -1
        self.trail.is_on[before] = False
        self.is_in_corridor = True
        self.reached = nodes = corridor.nodes
        self.distance[nodes] = corridor.distance
        longest[nodes] = np.minimum(corridor.distance + self.graph.tolerance, self.max_length)
        return self._sorted_arcs(corridor.start, self.distance)

    def _sorted_arcs(self, start: int, distance: Array) -> Array:
        trail = self.trail
        count = self._sort_between(self.graph_components, distance, start)
        if count < 0:
            count = self._sort_between(self._tight_cycles(distance), distance, start)
        require(count >= 0, "the tight arcs between components make a cycle")
        trail.nodes[0] = start
        trail.length[0] = 0
        trail.next_arc[0] = self.graph.indptr[start]
        trail.is_on[start] = True
        if self.tight.via.all:
            trail.passed[0] = self.tight.via.of_node[start]
            _spread_via(self.tight, self.reached, self.order.arcs[:count])
        return self.order.arcs[:count]

    def distances_from(self, start: int) -> Array:
        """Return the distances from `start`, as far as `max_length`, in a buffer."""
        sources = np.array([start], NODE)
        if self.is_local:
            distance = self.distances.within(
                sources, min(self.max_length, self.graph.unreached - 1)
            )
        else:
            distance = self.distances.multi_source(sources)
        if self.graph.lengths is None:
            return np.add(distance, 0, out=self.distance)
        return distance

    def _sort_between(self, components: ZeroComponents, distance: Array, start: int) -> int:
        if components is not self.components:
            self.components = components
            self.tight = self.tight._replace(component=components.of)
            self.order.waiting[:] = 0
        return _sort(self.tight, components.exits, distance, self.reached, start, self.order)

    def _tight_cycles(self, distance: Array) -> ZeroComponents:
        """Return the strong components of the tight arcs, joined with the cycles of length 0."""
        graph = self.graph
        is_tight = distance[graph.kept_tails] + graph.ticks <= self.tight.longest[graph.indices]
        is_tight |= graph.ticks == 0
        tight = ArrayGraph.from_arcs(graph.n, graph.kept_tails[is_tight], graph.indices[is_tight])
        return ZeroComponents.numbered(graph, tight.components())
