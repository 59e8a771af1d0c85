"""Find the best path that satisfies a user's rules, by asking clingo about one start at a time.

A part of such a path need not satisfy them, nor its reverse or a longer one. So every start is
tried, and a path is measured just as clingo gives it.
"""

import random
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.declarative.network import PlainGraphs
from nx_mesp.user_rules.rulebook import Choices


class Ground(Protocol):
    """What the loop needs to know of the graph, and of its `witnesses`."""

    @property
    def witnesses(self) -> list[int]: ...

    def add_witness(self, node: int) -> None: ...

    def balls(self, radius: int) -> Iterable[Array]:
        """Return for each witness a mark on the nodes of its ball."""

    def open_starts(self, starts: list[int]) -> Iterator[int]:
        """Yield those of the starts that may still have a path within the cutoff."""

    def choices(self, start: int, radius: int) -> Choices | None:
        """Return arcs that hold each admissible path which meets the balls, or None for no path."""

    def too_long_from(self, path: list[int]) -> int | None:
        """Return how many nodes of a path of the latest choices make it too long, if any do."""

    def measure(self, path: list[int]) -> tuple[int, int]:
        """Return the eccentricity of `path`, and a demand node that is so far from it."""


def exhaust(incumbent: Incumbent, ground: Ground, promising: list[int]) -> None:
    """Improve `incumbent` from every start, and first from the `promising` ones."""
    problem = incumbent.problem
    rules = problem.rules
    assert rules is not None
    is_open = problem.may_start.copy()

    def attempt(start: int, barred: list[list[int]], radius: int) -> bool:
        while (choices := ground.choices(start, radius)) is not None:
            path = rules.find(choices, ground.balls(radius), barred, incumbent.budget)
            if path is None:
                break
            if (count := ground.too_long_from(path)) is not None:
                barred.append(path[:count])
                continue
            eccentricity, farthest = ground.measure(path)
            if eccentricity < problem.access.unreached:
                incumbent.update(path, eccentricity)
            if eccentricity <= radius:
                return True
            ground.add_witness(farthest)
        return False

    def solve_from(start: int) -> None:
        """Solve `start`, and after a gain the far end of the best path, which often gains more."""
        while is_open[start]:
            is_open[start] = False
            from_here = partial(attempt, start, [])
            before = incumbent.eccentricity
            if incumbent.cutoff < np.inf or from_here(problem.access.unreached - 1):
                incumbent.descend(from_here)
            if incumbent.path is not None and incumbent.eccentricity < before:
                start = int(problem.endpoints.start_of[incumbent.path[-1]])

    for start in promising:
        solve_from(start)
    starts = np.flatnonzero(is_open).tolist()
    random.Random(0).shuffle(starts)
    for start in ground.open_starts(starts):
        solve_from(start)
    if incumbent.goal is None and incumbent.path is not None:
        incumbent.raise_bound(incumbent.eccentricity, Proof(ground.witnesses))


class PlainGround:
    """The `Ground` of the method `asp`. It has distances of its own, and rules nothing out."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self.problem = problem
        self.graphs = PlainGraphs(problem, incumbent.budget)
        self.away: dict[int, Array] = {}
        self.distance: dict[int, int] = {}

    @property
    def witnesses(self) -> list[int]:
        return list(self.away)

    def add_witness(self, node: int) -> None:
        found = self.graphs.access_back.multi_source([node])
        self.away[node] = away = np.full(self.problem.graph.n, self.problem.access.unreached)
        away[list(found)] = list(found.values())

    def balls(self, radius: int) -> Iterable[Array]:
        return (away <= radius for away in self.away.values())

    def open_starts(self, starts: list[int]) -> Iterator[int]:
        return iter(starts)

    def choices(self, start: int, radius: int) -> Choices | None:
        route = self.graphs.route
        max_length = self.problem.max_length
        self.distance = route.multi_source([start], np.inf if max_length is None else max_length)
        arcs = np.array(route.tight(self.distance, self.graphs.tolerance), np.int64).reshape(-1, 2)
        return Choices(start, arcs[:, 0], arcs[:, 1], self.problem.may_end)

    def too_long_from(self, path: list[int]) -> int | None:
        steps = (self.graphs.route.steps[u][v] for u, v in pairwise(path))
        max_length = self.problem.max_length
        for count, length in enumerate(accumulate(steps), 2):
            is_past_the_cap = max_length is not None and length > max_length
            if is_past_the_cap or length > self.distance[path[count - 1]] + self.graphs.tolerance:
                return count
        return None

    def measure(self, path: list[int]) -> tuple[int, int]:
        away = self.graphs.access.multi_source(path)
        unreached = self.problem.access.unreached
        return max(((away.get(v, unreached), v) for v in self.graphs.demand), default=(0, path[0]))
