"""The problem as plain lists, with distances that owe nothing to the search's."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.solver.problem import Problem
from nx_mesp.declarative.session import Arc
from nx_mesp.runtime.budget import Budget

# The nodes between two looks at the clock.
NODES_PER_CHECK = 4096


class PlainGraph:
    """A graph in which `steps[u]` maps the head of each arc from u to that arc's length."""

    def __init__(self, n: int, tails: Array, heads: Array, lengths: Array, budget: Budget) -> None:
        self.arcs = (tails, heads, lengths)
        self.budget = budget
        self.steps: list[dict[int, int]] = [{} for _ in range(n)]
        for u, v, length in zip(tails.tolist(), heads.tolist(), lengths.tolist(), strict=True):
            budget.check()
            self.steps[u][v] = length
        self.lengths = set(lengths.tolist())

    def multi_source(self, sources: Iterable[int], max_length: float = math.inf) -> dict[int, int]:
        """Return the distance to each node within `max_length`, nearest first."""
        if len(self.lengths) == 1:
            return self._by_layers(sorted(sources), min(self.lengths), max_length)
        distance: dict[int, int] = {}
        heap = sorted((0, v) for v in sources)
        best = dict.fromkeys((v for _, v in heap), 0)
        while heap:
            here, u = heapq.heappop(heap)
            if u not in distance:
                distance[u] = here
                if not len(distance) % NODES_PER_CHECK:
                    self.budget.check()
                for v, length in self.steps[u].items():
                    if here + length < best.get(v, max_length + 1):
                        best[v] = here + length
                        heapq.heappush(heap, (here + length, v))
        return distance

    def tight(self, distance: dict[int, int], tolerance: int) -> list[Arc]:
        """Return the arcs among these nodes whose slack is within `tolerance`, nearest first."""
        tails, heads, lengths = self.arcs
        away = np.full(len(self.steps), -1)
        away[list(distance)] = list(distance.values())
        before = away[tails]
        after = away[heads]
        [kept] = np.nonzero((before >= 0) & (after >= 0) & (before + lengths - after <= tolerance))
        kept = kept[np.argsort(before[kept], kind="stable")]
        return list(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))

    def _by_layers(self, layer: list[int], length: int, max_length: float) -> dict[int, int]:
        distance: dict[int, int] = {}
        here = 0
        while layer and here <= max_length:
            self.budget.check()
            distance.update(dict.fromkeys(layer, here))
            around = set[int]().union(*(self.steps[u] for u in layer))
            layer = sorted(around.difference(distance))
            here = here + length
        return distance


class PlainGraphs:
    """The route graph and the access graph, each with its reverse."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.tolerance = problem.graph.tolerance
        self.demand = problem.demand_nodes().tolist()
        self.route, self.route_back = _both_ways(problem.graph, budget)
        self.access, self.access_back = _both_ways(problem.access, budget)
        self.off_route = problem.off_route.tolist()
        self.start_of = problem.endpoints.start_of.tolist()
        self.end_of = problem.endpoints.end_of.tolist()
        # If not, every arc of a shortest path leads to a node that is farther away.
        self.has_level_arcs = min(self.route.lengths, default=math.inf) <= self.tolerance

    def starts_before(self, nodes: set[int]) -> set[int]:
        """Return the possible starts that are among `nodes`, or lead to one past no other start."""
        seen = set(nodes)
        waiting = list(nodes)
        for v in waiting:
            if self.start_of[v] != v:
                before = self.route_back.steps[v].keys() - seen
                seen |= before
                waiting += before
        return {v for v in seen if self.start_of[v] == v}


def _both_ways(graph: ArrayGraph, budget: Budget) -> tuple[PlainGraph, PlainGraph]:
    tails = graph.tails()
    heads = graph.indices
    n = graph.n
    return PlainGraph(n, tails, heads, graph.ticks, budget), PlainGraph(
        n, heads, tails, graph.ticks, budget
    )
