"""A dynamic program for the priced value of the paths from one start, where very many tie.

Two paths to a node have the same future if they are alike in the nodes that they have been near and
can come near again. Only the one of greater value goes on.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import Array
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import check_memory

PATHS_PER_PAUSE = 1000


class PricedArc(NamedTuple):
    """An arc, at whose head a path may be `longest`.

    It and all that follow gain at most `upper_bound`.

    It `stays` on a cycle of length 0.
    """

    tail: int
    head: int
    length: int
    longest: int
    upper_bound: float
    stays: bool


class TiedPaths:
    """The dynamic program. The priced `nodes` near v begin at `first[v]`. A set is an integer."""

    def __init__(self, first: Array, nodes: Array, prices: Array, budget: Budget) -> None:
        self.first = first
        self.nodes = nodes
        self.prices = prices.tolist()
        self.budget = budget
        self.near = cache(self._near)

    def violating_ends(
        self, start: int, arcs: list[PricedArc], most: float
    ) -> Iterator[int | None]:
        """Yield where a path along these arcs ends with a priced value over `most`.

        Yield None now and then, as a pause.
        """
        onward = defaultdict(list)
        future = self._future(arcs)
        price = cache(self._price)
        for arc in arcs:
            onward[arc.tail].append(arc)
        # A path is its length, its cost (the negated value), its last node, its set, and its nodes
        # on the cycle that it is on. Shorter ones go first.
        waiting = [(0, -price(self.near(start)), start, self.near(start), 1 << start)]
        best: dict[tuple[int, int, int], tuple[int, float]] = {}
        while waiting:
            length, cost, u, passed, used = heapq.heappop(waiting)
            if -cost > most:
                yield u
            shortest, least = best.get((u, passed, used), (length, np.inf))
            if shortest <= length and least <= cost:
                continue
            best[u, passed, used] = length, cost
            if len(best) % PATHS_PER_PAUSE == 0:
                yield None
                self.budget.check()
                check_memory(
                    None,
                    "the check's table of tied paths",
                    len(best) * (200 + len(self.prices) / 4),
                )
            for _, v, extra, longest, upper_bound, stays in onward[u]:
                if upper_bound - cost > most and length + extra <= longest and not used >> v & 1:
                    gain = price(self.near(v) & ~passed)
                    still = (passed | self.near(v)) & future[v]
                    heapq.heappush(
                        waiting, (length + extra, cost - gain, v, still, used * stays | 1 << v)
                    )

    def _future(self, arcs: list[PricedArc]) -> dict[int, int]:
        """Return for each node the nodes that a path can come near after it."""
        future = defaultdict[int, int](int)
        has_grown = True
        while has_grown:
            self.budget.check()
            before = future.copy()
            for arc in reversed(arcs):
                future[arc.tail] |= future[arc.head] | self.near(arc.head)
            has_grown = future != before
        return future

    def _near(self, v: int) -> int:
        return sum(1 << node for node in self.nodes[self.first[v] : self.first[v + 1]].tolist())

    def _price(self, nodes: int) -> float:
        total = 0.0
        while nodes:
            last = nodes.bit_length() - 1
            total = total + self.prices[last]
            nodes = nodes ^ 1 << last
        return total
