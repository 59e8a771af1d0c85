"""The problem that a method is given, on node numbers and in ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph, Bags
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.endpoints import Endpoints

if TYPE_CHECKING:  # importing it loads clingo
    from nx_mesp.user_rules.rulebook import Rulebook


@dataclass(frozen=True, eq=False)
class Problem:
    """The graph that the path runs on, and the conditions on the path. Lengths are in ticks.

    A `target` comes only with a `source`: a path with one fixed end is sought from that end.
    `demand` lists, in order, the nodes that must be near the path; None means all of them.
    `own_access` is the graph along whose arcs distances from the path run, if that is not `graph`.
    `population` is each node's weight in the mean distance. The nodes `off_route` have no arcs, and
    a path that is just one of them is near to nobody. With `own_endpoints`, it starts and ends
    only where they allow. It must satisfy the user's `rules`, and pass a node of each array in
    `via`. The planners see to that themselves, and the methods get it as demand, from `via.py`.
    """

    graph: ArrayGraph
    source: int | None = None
    target: int | None = None
    demand: Array | None = None
    n_jobs: int | None = None
    decomposition: Bags | None = None
    own_access: ArrayGraph | None = None
    max_length: int | None = None
    detour: Fraction = Fraction(0)
    prefer: str | None = None
    population: Array | None = None
    diametral: bool = False
    off_route: Array = field(default_factory=lambda: np.empty(0, np.int64))
    own_endpoints: Endpoints | None = None
    rules: "Rulebook | None" = None
    via: tuple[Array, ...] = ()

    @cached_property
    def endpoints(self) -> Endpoints:
        return self.own_endpoints or Endpoints.anywhere(self.graph)

    @cached_property
    def may_start(self) -> Array:
        """A mark on each node at which a path may start."""
        marks = self.endpoints.may_start.copy()
        marks[self.off_route] = False
        return marks if self.source is None else np.arange(self.graph.n) == self.source

    @cached_property
    def may_end(self) -> Array:
        """A mark on each node at which a path may end."""
        if self.target is None:
            return self.endpoints.may_end
        return np.arange(self.graph.n) == self.target

    @cached_property
    def via_masks(self) -> Array:
        """For each node a bit for each entry of `via` that holds it, and one for the target."""
        masks = np.zeros(self.graph.n, np.int64)
        target = [] if self.target is None else [np.array([self.target])]
        for index, nodes in enumerate([*self.via, *target]):
            masks[nodes] |= 1 << index
        return masks

    def nodes_until_via(self, path: Array) -> int:
        """Return how many nodes of `path` it takes to pass all of `via` that the path passes."""
        passed = np.bitwise_or.accumulate(self.via_masks[path])
        return int((passed == passed[-1]).argmax()) + 1

    def passes_via(self, path: Sequence[int] | Array) -> bool:
        return all(np.isin(nodes, path).any() for nodes in self.via)

    @property
    def access(self) -> ArrayGraph:
        return self.graph if self.own_access is None else self.own_access

    @property
    def is_classic(self) -> bool:
        """Whether this is the paper's problem: any shortest path, in one undirected metric."""
        one_metric = self.own_access is None and not self.graph.directed
        return one_metric and self.max_length is None and not self.detour and not self.diametral

    @property
    def root(self) -> int:
        """The node at which a first sweep begins, which is not off the route."""
        if not len(self.off_route):
            return 0
        degrees = self.graph.degrees()
        degrees[np.isin(self.endpoints.start_of, self.off_route)] = -1
        return int(degrees.argmax())

    def demand_nodes(self) -> Array:
        return np.arange(self.graph.n) if self.demand is None else self.demand

    def farthest(self, distance: Array) -> int:
        """Return the first demand node at which `distance` is greatest."""
        if self.demand is None:
            return int(distance.argmax())
        return int(self.demand[distance[self.demand].argmax()])

    def is_off_route(self, path: Sequence[int] | Array) -> bool:
        return len(path) == 1 and path[0] in self.off_route

    def start_of(self, nodes: Array) -> Array:
        """Return for each node one that is as near to everybody, and at which a path may start."""
        return self.endpoints.start_of[nodes]

    def starts_before(self, is_marked: Array) -> Array:
        """Mark the nodes that may be a path's last possible start, up to a marked node on it."""
        return self.endpoints.starts_before(is_marked, _longest(self.graph, self.max_length))

    def ends_after(self, is_marked: Array) -> Array:
        """Mark the nodes that may be a path's first possible end, from a marked node on it."""
        longest = _longest(self.graph, self.max_length)
        return self.endpoints.reverse.starts_before(is_marked, longest)

    def distances_from(self, path: Sequence[int] | Array) -> Array:
        """Return each node's distance from `path`."""
        return distances(self.access, [] if self.is_off_route(path) else path)

    def distances_to(self, witness: int) -> Array:
        """Return for each node the distance of `witness` from a path that is just that node."""
        distance = distances(self.access.reverse, [witness])
        distance[self.off_route] = self.access.unreached
        return distance

    def measure(self, path: Sequence[int] | Array) -> tuple[int, int]:
        """Return the eccentricity of `path`, and a demand node that is so far from it."""
        distance = self.distances_from(path)
        node = self.farthest(distance)
        return distance[node].item(), node

    def stretched(self, distance: Array) -> Array:
        """Return `distance` times (1 + `detour`), rounded down, and at most `RANGE`."""
        distance = np.minimum(distance.astype(np.int64), RANGE)
        if not self.detour:
            return distance
        whole, part = divmod(self.detour.numerator, self.detour.denominator)
        fits = distance < RANGE // math.ceil(1 + self.detour) * 2
        distance = distance * fits
        high = distance // self.detour.denominator  # several times quicker than `np.divmod`
        low = distance - high * self.detour.denominator
        longer = (1 + whole) * distance + high * part + low * part // self.detour.denominator
        return np.where(fits, np.minimum(longer, RANGE), RANGE)

    def length_limit(self, distance: Array, max_length: int | None) -> Array:
        """Return the greatest length of an admissible path whose ends are `distance` apart."""
        longest = self.stretched(distance) + self.graph.tolerance
        return longest if max_length is None else np.minimum(longest, max_length)

    def double_sweep(self) -> Array:
        """Return an admissible path between two far-apart demand nodes, or from the fixed end."""
        first = self.source
        if first is None:
            to_root = distances(self.graph.reverse, [self.endpoints.end_of[self.root]])
            first = self._farthest_end(to_root, None, self.endpoints.start_of)
        distance = distances(self.graph, [first])
        last = self.target
        if last is None:
            last = self._farthest_end(distance, self.max_length, self.endpoints.end_of)
        return path_to(self.graph, distance, last, first)

    def _farthest_end(self, distance: Array, max_length: int | None, end_of: Array) -> int:
        distance = distance if self.endpoints.are_anywhere else distance[end_of]
        limit = _longest(self.graph, max_length)
        node = self.farthest(distance)
        if distance[node] > limit:
            distance = np.where(distance <= limit, distance, -1)
            node = self.farthest(distance)
        return int(end_of[node if distance[node] >= 0 else distance.argmax()])


def _longest(graph: ArrayGraph, max_length: int | None) -> int:
    """Return the greatest distance to a node that is in reach."""
    return graph.unreached - 1 if max_length is None else min(max_length, graph.unreached - 1)
