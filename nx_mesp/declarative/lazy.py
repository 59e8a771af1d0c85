"""All three solvers generate constraints lazily: k falls, and witnesses add condition (4)."""

import math
import random
from contextlib import suppress
from itertools import pairwise

from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.declarative.network import PlainGraphs
from nx_mesp.declarative.presolve import Presolve
from nx_mesp.declarative.session import Arc, Dag, Session
from nx_mesp.runtime.limits import check_memory
from nx_mesp.runtime.stopping import Solved

BYTES_PER_ARC = 2500
# With a time limit or a watcher, a lower bound is sought once these starts have been tried.
STARTS_BEFORE_A_BOUND = 50


def solve(problem: Problem, incumbent: Incumbent, method: str, session: type[Session]) -> None:
    check_memory(method, "its model", len(problem.graph.indices) * BYTES_PER_ARC)
    graphs = PlainGraphs(problem, incumbent.budget)
    loop = _Loop(graphs, incumbent, session, {})
    loop.first_path()
    proof = loop.exhaust()
    if incumbent.goal is None:
        incumbent.raise_bound(incumbent.eccentricity, proof)


class _Loop:
    """The loop over starts.

    `witnesses` has each one's distance from every node that can reach it.
    """

    def __init__(
        self,
        graphs: PlainGraphs,
        incumbent: Incumbent,
        session: type[Session],
        witnesses: dict[int, dict[int, int]],
    ) -> None:
        self.graphs = graphs
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.session = session
        self.witnesses = witnesses
        self.refuted: set[int] = set()
        self.known_balls: dict[tuple[int, int], set[int]] = {}
        self.presolved: tuple[object, Presolve] | None = None

    def first_path(self) -> None:
        """Evaluate a double sweep, which gives k its first value."""
        start = self.problem.source
        if start is None:
            behind = self.graphs.route_back.multi_source([self.graphs.end_of[self.problem.root]])
            start = self.graphs.start_of[next(reversed(behind))]
        dag, distance = self._dag(start)
        path = self._continued([start], dag, distance)
        assert path is not None
        self._learn_from(path, 0)

    def exhaust(self) -> Proof:
        problem = self.problem
        incumbent = self.incumbent
        is_watched = incumbent.goal is None and (
            incumbent.listener or incumbent.budget.deadline < math.inf
        )
        while starts := self._open_starts():
            before = (incumbent.cutoff, len(self.witnesses))
            while starts and before == (incumbent.cutoff, len(self.witnesses)):
                start = starts.pop()
                # After a gain, the far end of the best path often gains more.
                while (
                    start not in self.refuted
                    and self._solve_source(start)
                    and problem.source is None
                ):
                    assert incumbent.path is not None
                    start = self.graphs.start_of[incumbent.path[-1]]
                if is_watched and len(self.refuted) >= STARTS_BEFORE_A_BOUND:
                    is_watched = False
                    self._prove_half()
        return Proof(list(self.witnesses))

    def _prove_half(self) -> None:
        probe = Incumbent(self.problem, self.incumbent.budget, int(self.incumbent.cutoff // 2))
        with suppress(Solved):  # there is a path within half the radius
            proof = _Loop(self.graphs, probe, self.session, dict(self.witnesses)).exhaust()
            self.incumbent.raise_bound(probe.cutoff + 1, proof)
        self.incumbent.budget.check()

    def _ball(self, witness: int, radius: int) -> set[int]:
        if (witness, radius) not in self.known_balls:
            if len(self.known_balls) > 2 * len(self.witnesses):
                self.known_balls.clear()
            self.incumbent.budget.check()
            near = {v for v, away in self.witnesses[witness].items() if away <= radius}
            self.known_balls[witness, radius] = near
        return self.known_balls[witness, radius]

    def _presolve(self) -> Presolve:
        """Return the presolve for the balls as they are now."""
        radius = int(self.incumbent.cutoff)
        n = self.problem.graph.n
        if self.presolved is None or self.presolved[0] != (radius, len(self.witnesses)):
            balls = [self._ball(witness, radius) for witness in self.witnesses]
            presolve = Presolve(n, balls, self.graphs.has_level_arcs, self.incumbent.budget)
            self.presolved = (radius, len(balls)), presolve
        return self.presolved[1]

    def _open_starts(self) -> list[int]:
        """Return the starts that are left.

        A trimmed covering path is one node, or begins on a rim.
        """
        if self.problem.source is not None:
            return sorted({self.problem.source} - self.refuted)
        steps = self.graphs.route.steps
        balls = self._presolve().balls
        rims = [{u for u in ball if not ball.issuperset(steps[u])} for ball in balls]
        if not self.problem.graph.directed:
            # Its two ends are on different rims, and either may come first, so one rim is spared.
            rims.remove(max(rims, key=lambda rim: len(rim - self.refuted)))
        firsts = set.intersection(*balls).union(*rims)
        starts = sorted(self.graphs.starts_before(firsts) - self.refuted)
        random.Random(0).shuffle(starts)
        return starts

    def _dag(self, start: int) -> tuple[Dag, dict[int, int]]:
        graphs = self.graphs
        max_length = math.inf if self.incumbent.max_length is None else self.incumbent.max_length
        distance = graphs.route.multi_source([start], max_length)
        dag = Dag(start, graphs.route.tight(distance, graphs.tolerance), self.problem.target)
        if dag.target is not None:
            return _towards(dag, {dag.target}), distance
        if not self.problem.endpoints.are_anywhere:
            return _towards(dag, {v for v in distance if graphs.end_of[v] == v}), distance
        return dag, distance

    def _meets_known_balls(self, dag: Dag) -> bool:
        """Return whether a path of `dag` meets the balls so far, by a small presolved model."""
        presolve = self._presolve()
        arcs = presolve.useful(dag.arcs)
        if not arcs:
            return all(dag.first in ball for ball in presolve.balls)
        trial = self.session(dag._replace(arcs=arcs), self.incumbent.budget)
        return trial.find([trial.add_ball(ball) for ball in presolve.balls]) is not None

    def _solve_source(self, start: int) -> bool:
        """Refute `start`. Return whether it gave a better path on the way."""
        incumbent = self.incumbent
        dag, distance = self._dag(start)
        if dag.target is None and not self._meets_known_balls(dag):
            self.refuted.add(start)
            return False
        session = self.session(dag, incumbent.budget)
        handles = {}

        def attempt(radius: int) -> bool:
            while True:
                for witness in self.witnesses:
                    if (witness, radius) not in handles:
                        handles[witness, radius] = session.add_ball(self._ball(witness, radius))
                steps = session.find([handles[witness, radius] for witness in self.witnesses])
                if steps is None:
                    return False
                path, fault = self._read(start, steps, distance)
                whole = None if fault else self._continued(path, dag, distance)
                if whole is None:
                    session.bar(fault or steps)
                elif self._learn_from(whole, radius):
                    return True

        improved = incumbent.descend(attempt)
        self.refuted.add(start)
        return improved

    def _read(
        self, start: int, steps: list[Arc], distance: dict[int, int]
    ) -> tuple[list[int], list[Arc]]:
        """Return the path, and the steps that make it inadmissible, if any do."""
        successor = dict(steps)
        path = [start]
        length = 0
        while path[-1] in successor:
            u, v = path[-1], successor.pop(path[-1])
            path.append(v)
            length += self.graphs.route.steps[u][v]
            if not self._fits(length, distance[v]):
                return path, list(pairwise(path))
        cycle: list[Arc] = []
        u = next(iter(successor), -1)
        while u in successor:
            cycle.append((u, successor[u]))
            u = successor.pop(u)
        return path, cycle

    def _fits(self, length: int, end_distance: int) -> bool:
        return length <= end_distance + self.graphs.tolerance and (
            self.incumbent.max_length is None or length <= self.incumbent.max_length
        )

    def _continued(self, path: list[int], dag: Dag, distance: dict[int, int]) -> list[int] | None:
        """Return `path` with the longest admissible way on to an end, or None if there is none.

        That only brings others nearer.
        """
        graphs = self.graphs
        steps = graphs.route.steps
        length = {path[-1]: sum(steps[u][v] for u, v in pairwise(path))}
        parent = {}
        passed = set(path)
        waiting = [path[-1]]
        for u in waiting:
            for v, step in steps[u].items():
                is_shorter = v in distance and length[u] + step < length.get(v, math.inf)
                if is_shorter and v not in passed and self._fits(length[u] + step, distance[v]):
                    length[v] = length[u] + step
                    parent[v] = u
                    waiting.append(v)
        ends = [v for v in length if graphs.end_of[v] == v and dag.target in (None, v)]
        if not ends:
            return None
        last = max(ends, key=distance.__getitem__)
        more = []
        while last != path[-1]:
            more.append(last)
            last = parent[last]
        return path + more[::-1]

    def _learn_from(self, path: list[int], radius: int) -> bool:
        """Evaluate `path`.

        Return whether it is within `radius`; if not, its farthest node is a witness.
        """
        graphs = self.graphs
        unreached = self.problem.access.unreached
        away = graphs.access.multi_source(path)
        farthest = max(graphs.demand, key=lambda v: away.get(v, unreached))
        self.incumbent.update(path, eccentricity := away.get(farthest, unreached))
        if eccentricity > radius:
            self.witnesses[farthest] = away = graphs.access_back.multi_source([farthest])
            for node in graphs.off_route:
                away.pop(node, None)
        return eccentricity <= radius


def _towards(dag: Dag, ends: set[int]) -> Dag:
    """Return the arcs from which one of `ends` can be reached."""
    entering: dict[int, list[int]] = {}
    for u, v in dag.arcs:
        entering.setdefault(v, []).append(u)
    kept = set(ends)
    waiting = list(ends)
    for v in waiting:
        for u in entering.get(v, ()):
            if u not in kept:
                kept.add(u)
                waiting.append(u)
    return dag._replace(arcs=[arc for arc in dag.arcs if arc[1] in kept])
