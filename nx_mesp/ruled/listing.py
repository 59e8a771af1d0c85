"""List every admissible path within a radius, one at a time, in the order of their node numbers.

A depth-first search follows each start's covering paths. One that leaves a node too far gives a
new witness. Witnesses only spare work, so the order does not depend on them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.dag import Dag
from nx_mesp.core.paths.distances import Distances
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import BITS, WitnessPool
from nx_mesp.ruled.covering import Covering
from nx_mesp.runtime.budget import Budget

# A node of the path: the balls met, the length, the steps left to try, and the count of covering
# paths before it.
_Row = tuple[int, int, Iterator[tuple[int, int]], int]


def paths_within(
    problem: Problem, radius: int, witnesses: Sequence[int], order: Array | None
) -> Iterator[list[int]]:
    """Yield the paths. With an `order` of the nodes, none ends earlier in it than it starts."""
    pool = WitnessPool(problem, radius)
    for witness in witnesses[:BITS]:
        pool.add(witness)
    covering = Covering(problem, pool, Budget())
    for start in covering.open_starts(np.flatnonzero(problem.may_start).tolist()):
        if (found := covering.arcs(start, pool.masks)) is not None:
            dag, is_end = found
            is_end = is_end if order is None else is_end & (order >= order[start])
            yield from _Walk(covering, start, dag, is_end).paths()


class _Walk:
    """The search from one start. A set of balls is an integer with a bit for each witness."""

    def __init__(self, covering: Covering, start: int, dag: Dag, is_end: Array) -> None:
        self.problem = problem = covering.problem
        self.pool = covering.pool
        self.has_cycles = covering.has_cycles
        self.start = start
        self.measuring = Distances(problem.access)
        self.nodes = np.union1d(np.append(dag.tails, start), dag.heads).astype(np.int64)
        self.ends = set(self.nodes[is_end[self.nodes]].tolist())
        self.backwards = np.column_stack(dag)[::-1].tolist()
        limits = problem.length_limit(covering.distance[self.nodes], problem.max_length)
        self.longest = dict(zip(self.nodes.tolist(), limits.tolist(), strict=True))
        self.steps: dict[int, list[tuple[int, int]]] = defaultdict(list)
        graph = problem.graph
        keys = graph.kept_tails.astype(np.int64) << 32 | graph.indices
        is_used = np.isin(keys, dag.tails.astype(np.int64) << 32 | dag.heads)
        arcs = np.column_stack([graph.kept_tails, graph.indices, graph.ticks])[is_used]
        for u, v, length in sorted(arcs.tolist()):
            self.steps[u].append((v, length))
        self.balls = dict.fromkeys(self.longest, 0)
        self.all_balls = 0
        self.ahead: dict[int, int] = {}
        # The nodes, sets of balls and lengths from which no covering path goes on.
        self.dead_ends: set[tuple[int, int, int]] = set()
        self._take_new_witnesses()

    def paths(self) -> Iterator[list[int]]:
        on_path: dict[int, None] = {}
        trail: list[_Row] = [(0, 0, iter([(self.start, 0)]), 0)]  # this row leads to the start
        found = 0
        while trail:
            met, length, steps, found_before = trail[-1]
            if (step := next(steps, None)) is None:
                trail.pop()
                last = on_path.popitem()[0] if trail else self.start
                if found == found_before and not self.has_cycles:
                    self.dead_ends.add((last, met, length))
                continue
            v = step[0]
            met |= self.balls[v]
            length += step[1]
            may_cover = v in self.ahead and met | self.ahead[v] == self.all_balls
            is_admissible = length <= self.longest[v] and v not in on_path
            if not (may_cover and is_admissible) or (v, met, length) in self.dead_ends:
                continue
            on_path[v] = None
            trail.append((met, length, iter(self.steps[v]), found))
            if met == self.all_balls and v in self.ends:
                found += 1
                if self._is_near_enough(path := list(on_path)):
                    yield path
                else:
                    trail[1:] = self._with_new_balls(path, trail[1:])

    def _with_new_balls(self, path: list[int], trail: list[_Row]) -> Iterator[_Row]:
        met = 0
        for v, (_, length, steps, found) in zip(path, trail, strict=True):
            met |= self.balls[v]
            yield met, length, steps, found

    def _is_near_enough(self, path: list[int]) -> bool:
        """Measure a covering path. If it is too far from a node, that becomes a witness."""
        if self.problem.demand is not None and not len(self.problem.demand):
            return True
        distance = self.measuring.multi_source(np.array(path, NODE))
        if distance[farthest := self.problem.farthest(distance)] <= self.pool.radius:
            return True
        self.pool.add_missed(farthest)
        self._take_new_witnesses()
        return False

    def _take_new_witnesses(self) -> None:
        """Give each node its balls, and those that lie `ahead` on the ways from it to an end."""
        for index in range(self.all_balls.bit_length(), len(self.pool)):
            for v in self.nodes[
                self.pool.distances[index][self.nodes] <= self.pool.radius
            ].tolist():
                self.balls[v] |= 1 << index
        self.all_balls = (1 << len(self.pool)) - 1
        self.dead_ends.clear()
        self.ahead = ahead = {v: self.balls[v] for v in self.ends}
        while True:
            before = dict(ahead) if self.has_cycles else ahead
            for u, v in self.backwards:
                if v in ahead:
                    ahead[u] = ahead.get(u, self.balls[u]) | ahead[v]
            if ahead == before:
                return
