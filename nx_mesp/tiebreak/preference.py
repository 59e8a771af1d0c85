"""The secondary objective: choose among the optimal paths, once the optimum is proved.

A path counts as optimal if its eccentricity ties with the optimum: see `Incumbent.tie_cutoff`.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.dag import Dag
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.incumbent import Incumbent, LengthTieBreak, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import WitnessPool, pack_masks
from nx_mesp.core.solver.workers import Workers, workers_for
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork, Solved
from nx_mesp.search.engine import Search, starts_for
from nx_mesp.search.single_source.covering_path import REFUTED
from nx_mesp.search.starts.cyclic import CyclicSourceSolver
from nx_mesp.search.starts.dag import SourceSolver
from nx_mesp.tiebreak.beam import Samples, nearest_path

# The mean is estimated from this many nodes, and from at most this many witnesses more.
SAMPLE = 48
MOST_WITNESSES = 64
# Starts are tried until their arcs add up to this, within the two counts below.
ARCS_FOR_STARTS = 100_000
FEWEST_STARTS = 8
MOST_STARTS = 64
# For walks: how many nodes in turn are drawn nearer, and the work allowed for each.
TIGHTENINGS = 12
WORK_PER_TIGHTENING = 100


def shortest(problem: Problem, incumbent: Incumbent) -> None:
    """Find the shortest optimal path, by searching under a `max_length` that each path lowers."""
    assert incumbent.path is not None
    if not len(problem.demand_nodes()):
        incumbent.replace_path(
            incumbent.path if problem.target is not None else incumbent.path[:1], None
        )
        return
    shortening = LengthTieBreak(incumbent)
    if shortening.answered:
        return
    pool = _pool(problem, incumbent)
    with workers_for(problem.graph, problem.n_jobs) as workers:
        search = Search(starts_for(shortening, pool, workers))
        with suppress(Solved):  # the path is one node, so none is shorter
            search.improve(incumbent.path[:1] if problem.source is None else [])
            search.exhaust()
    # The witnesses of both searches prove both claims.
    before = incumbent.proof or Proof([])
    witnesses = np.union1d(before.witnesses, search.proof().witnesses).astype(np.int64)
    # Balls are larger in the second, so its separator serves the first too.
    separator = before.separator if search.separator is None else search.separator
    incumbent.proof = Proof(witnesses.tolist(), separator)


def nearest(problem: Problem, incumbent: Incumbent) -> None:
    """Lower the mean distance by a local search from several starts."""
    if not len(problem.demand_nodes()):
        return
    best = _MeanIncumbent(problem, incumbent)
    starts = starts_for(best.bound, best.pool, Workers(problem.graph))
    assert incumbent.path is not None
    chosen = [incumbent.path[0]]
    if problem.source is None:
        count = min(
            max(ARCS_FOR_STARTS // (len(problem.graph.indices) + 1), FEWEST_STARTS), MOST_STARTS
        )
        is_small = problem.graph.n <= count
        likely = (
            np.arange(problem.graph.n)
            if is_small
            else np.flatnonzero(best.pool.rims(incumbent.budget))
        )
        chosen += problem.start_of(starts.random.permutation(likely)[:count]).tolist()
    if isinstance(starts, CyclicSourceSolver):
        for start in dict.fromkeys(chosen):
            _tighten_balls(best, starts, start)
        return
    beam = _BeamSearch(best)
    tried = set()
    for start in chosen:
        side = starts
        end: int | None = start
        while end is not None and (id(side), end) not in tried:
            tried.add((id(side), end))
            end = beam.best_from(side, end)
            side = side.reverse_side
            end = end if problem.source is None else None


def evaluate(problem: Problem, incumbent: Incumbent, paths: Iterable[list[int] | Array]) -> None:
    """Keep any of these admissible paths that is optimal, and lowers the mean distance."""
    if len(problem.demand_nodes()):
        best = _MeanIncumbent(problem, incumbent)
        for path in paths:
            best.evaluate(np.array(path, NODE))


def _pool(problem: Problem, incumbent: Incumbent) -> WitnessPool:
    pool = WitnessPool(problem, incumbent.tie_cutoff)
    witnesses = problem.demand_nodes()[:1] if incumbent.proof is None else incumbent.proof.witnesses
    for witness in witnesses[:: 1 + len(witnesses) // MOST_WITNESSES]:
        incumbent.budget.spend(1)
        pool.add(int(witness))
    return pool


class _MeanIncumbent:
    """The optimal path of the lowest mean distance so far, with witnesses from the others."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        assert incumbent.path is not None
        self.problem = problem
        self.incumbent = incumbent
        self.pool = _pool(problem, incumbent)
        self.bound = Incumbent(problem, incumbent.budget, incumbent.tie_cutoff)
        self.demand_weight = (
            np.ones(problem.graph.n) if problem.population is None else problem.population
        )
        self.distance = problem.distances_from(incumbent.path)
        self.total = self.distance @ self.demand_weight

    def evaluate(self, path: Array) -> Array | None:
        """Keep `path` if it is the best, and return its distances. None if it is not optimal."""
        self.incumbent.budget.spend(1)
        distance = self.problem.distances_from(path)
        farthest = self.problem.farthest(distance)
        if distance[farthest] > self.incumbent.tie_cutoff:
            self.pool.add(farthest)
            return None
        if (total := distance @ self.demand_weight) < self.total * (1 - 1e-12):
            self.total = total
            self.distance = distance
            self.incumbent.replace_path(path, distance)
        return distance


class _BeamSearch:
    """The beam search from one start, with its sample of the demand."""

    def __init__(self, best: _MeanIncumbent) -> None:
        self.best = best
        demand_weight = best.demand_weight
        nodes = np.flatnonzero(demand_weight)
        weights = demand_weight[nodes]
        if len(nodes) > SAMPLE:
            # Even steps through the population, in order of place, spread the sample out.
            order = np.argsort(best.pool.distances[0][nodes], kind="stable")
            marks = (np.arange(SAMPLE) + 0.5) / SAMPLE * weights.sum()
            drawn = nodes[order[np.searchsorted(np.cumsum(weights[order]), marks)]]
            nodes, weights = np.unique(drawn, return_counts=True)
        self.weights = weights / weights.sum()
        self.rows = []
        for node in nodes.tolist():
            best.incumbent.budget.spend(1)
            self.rows.append(best.problem.distances_to(node))

    def best_from(self, side: SourceSolver, start: int) -> int | None:
        """Evaluate the most promising optimal path from `start`, and return its far end."""
        best = self.best
        dag = side.dag(start)
        while dag is not None and len(best.pool) < 2 * MOST_WITNESSES:
            best.incumbent.budget.spend(3)
            dag, verdict = side.test.ask(dag, start, best.pool.masks, 0)
            path = None if verdict == REFUTED else self._search(dag, start)
            if path is None:
                break
            part = side.admissible_part(path)
            version = best.pool.version
            if part is not path and side.may_end(side.dag_builder.distance) is not None:
                break
            if best.evaluate(part if side.forward is None else part[::-1]) is not None:
                return int(part[-1])
            if best.pool.version == version:
                break
        return None

    def _search(self, dag: Dag, start: int) -> Array | None:
        best = self.best
        nodes = np.union1d(dag.heads, [start])
        distance = np.column_stack([row[nodes] for row in self.rows + best.pool.distances])
        distance = np.where(distance <= best.incumbent.tie_cutoff, distance, np.inf).astype(
            np.float32
        )
        samples = Samples(distance, np.append(self.weights, np.full(len(best.pool), 1e-9)))
        local = Dag(*(np.searchsorted(nodes, ends) for ends in dag))
        path = nearest_path(local, int(np.searchsorted(nodes, start)), samples)
        return None if path is None else nodes[path].astype(NODE)


def _tighten_balls(best: _MeanIncumbent, starts: CyclicSourceSolver, start: int) -> None:
    """Ask for a walk that halves the worst-served node's distance, and then the next one's too."""
    problem = best.problem
    budget = best.incumbent.budget
    from_start = distances(problem.graph, [start])

    def covering_distances(balls: list[Array]) -> Array | None:
        distance = None
        while distance is None and len(best.pool) < 2 * MOST_WITNESSES:
            masks = pack_masks(
                np.array([*(d <= best.pool.radius for d in best.pool.distances), *balls])
            )
            walk = None
            effort = Budget(budget.remaining(), WORK_PER_TIGHTENING)
            with suppress(OutOfWork, OutOfTime):
                walk = starts.find(start, from_start, masks, effort)
            budget.check()
            if walk is None:
                return None
            version = best.pool.version
            distance = best.evaluate(walk)
            has_learnt = best.pool.version != version
            require(distance is not None or has_learnt, "a covering walk misses a witness")
        return distance

    balls: list[Array] = []
    distance = covering_distances(balls)
    is_open = np.ones(problem.graph.n, np.bool_)
    if distance is None:
        return
    for _ in range(TIGHTENINGS):
        burden = distance * best.demand_weight * is_open
        if not burden.any():
            break
        node = int(burden.argmax())
        from_node = problem.distances_to(node)
        ball = from_node <= distance[node] // 2
        nearer = covering_distances([*balls, ball])
        if nearer is not None and nearer @ best.demand_weight <= distance @ best.demand_weight:
            distance = nearer
            balls = [*balls, ball]
        else:
            is_open &= ~ball
            is_open[node] = False
