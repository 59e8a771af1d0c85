"""MESP by maximum leaf number (section 3.6): the graph is a subdivision with few shortest paths.

A *stop* is a branch node or a fixed end, and a *leg* is a run of a start's DAG from a stop to the
next, or to a dead end. Paths are walked leg by leg, each with its distance to every node.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, arcs_of, degree
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.fpt.common import distance_table
from nx_mesp.runtime.jit import Counters, kernel, narrow, signed, step
from nx_mesp.runtime.limits import check_memory, limit, refusal
from nx_mesp.structure.leaves import leaf_count, leafy_tree

# A kernel call reads about this many distances before the clock is looked at again.
WORK_PER_CALL = 50_000_000
EXHAUSTED = -1
PAUSED = -2
NO_STOP = -1


class _Stops(NamedTuple):
    """One start's view of the graph. `row[v]` is a stop's row in the tables, or NO_STOP.

    `layer` has the distances from the start, and `table` those from each stop. `_survey` marks
    each arc that `begins_leg`, and finds how near the paths from a stop can come, `ahead`.
    """

    graph: Adjacency
    row: Array
    layer: Array
    table: Array
    begins_leg: Array
    ahead: Array


class _Trail(NamedTuple):
    """The path being walked. By depth: its `stop`, the `next_arc`, and the distances from it."""

    stop: Array
    next_arc: Array
    near: Array


class _Progress(Counters):
    depth: int = 0


@step
def _copy(distances: Array, into: Array) -> None:
    """Copy an array in a loop, as Numba takes seconds to compile the assignment of a slice."""
    for w in range(len(into)):
        into[w] = distances[w]


@step
def _lower(near: Array, distances: Array, offset: int) -> None:
    for w in range(len(near)):
        near[w] = min(near[w], distances[w] + narrow(offset))


@step
def _follow(stops: _Stops, u: int, arc: int, near: Array) -> int:
    """Lower `near` by the leg that leaves u by `arc`. Return the stop it ends at, or NO_STOP."""
    first, heads = stops.graph
    layer = stops.layer
    v = signed(heads[arc])
    beyond = int(layer[v] <= layer[u])  # how far the walk is past the leg's last node
    while stops.row[v] == NO_STOP:
        near[v] = min(near[v], beyond)
        if degree(stops.graph, v) == 1:
            return NO_STOP
        both_neighbours = signed(heads[first[v]]) + signed(heads[first[v] + 1])
        u, v = v, both_neighbours - u
        beyond += int(beyond > 0 or layer[v] <= layer[u])
    _lower(near, stops.table[stops.row[v]], beyond)
    return NO_STOP if beyond else v


@kernel
def _survey(stops: _Stops, farthest_first: Array, skip_twins: bool) -> None:
    """Fill in `begins_leg` and `ahead`.

    Of parallel legs, one is enough if all nodes count alike.
    """
    graph, row, layer, table, begins_leg, ahead = stops
    reached_from = np.full(len(table), NO_STOP)
    for u in farthest_first:
        best = ahead[row[u]]
        _copy(table[row[u]], best)
        for arc in arcs_of(graph, u):
            begins_leg[arc] = layer[graph.heads[arc]] > layer[u] >= 0
            end = _follow(stops, u, signed(arc), best) if begins_leg[arc] else NO_STOP
            if end != NO_STOP:
                begins_leg[arc] = not (skip_twins and reached_from[row[end]] == u)
                reached_from[row[end]] = u
                _lower(best, ahead[row[end]], 0)


@step
def _least_eccentricity(near: Array, ahead: Array) -> int:
    most = narrow(0)
    for w in range(len(near)):
        most = max(most, min(near[w], ahead[w]))
    return signed(most)


@step
def _leads_on(stops: _Stops, stop: int) -> bool:
    has_leg = False
    for arc in arcs_of(stops.graph, stop):
        has_leg |= stops.begins_leg[arc]
    return has_leg


@kernel
def _walk(stops: _Stops, trail: _Trail, progress: _Progress, radius: int, steps: int) -> int:
    """Resume the walk. Return the eccentricity of a maximal path within `radius`, if one comes."""
    for _ in range(steps):
        depth = progress.depth
        u = trail.stop[depth]
        arc = trail.next_arc[depth]
        if arc == stops.graph.first[u + 1]:
            if depth == 0:
                return EXHAUSTED
            progress.depth -= 1
            continue
        trail.next_arc[depth] += 1
        if not stops.begins_leg[arc]:
            continue
        near = trail.near[depth + 1]
        _copy(trail.near[depth], near)
        end = _follow(stops, u, arc, near)
        at_best = _least_eccentricity(near, near if end == NO_STOP else stops.ahead[stops.row[end]])
        if at_best > radius:
            continue
        if end == NO_STOP or not _leads_on(stops, end):
            return at_best
        progress.depth += 1
        trail.stop[depth + 1] = end
        trail.next_arc[depth + 1] = stops.graph.first[end]
    return PAUSED


def solve(problem: Problem, incumbent: Incumbent) -> None:
    graph = problem.graph
    target = problem.target
    branches = np.flatnonzero(graph.degrees() > 2)
    if len(branches) > limit("max_branch_nodes"):
        leaves = leaf_count(leafy_tree(graph))
        reason = f"it has {len(branches)} branch nodes (maximum leaf number at least {leaves})"
        raise refusal("max_leaf", reason, "max_branch_nodes")
    if target is not None and target == problem.source:
        incumbent.update([target], problem.measure([target])[0])
        return
    fixed = branches if target is None else np.union1d(branches, [target])
    check_memory("max_leaf", "its distance tables", 12 * (len(fixed) + 2) * graph.n)
    walker = _Walker(problem, incumbent, fixed)
    # Paths from the far reaches are long, and set a bound that cuts the other walks short.
    outer_first = np.argsort(-distances(graph, problem.double_sweep()[:1]), kind="stable")
    starts = outer_first.tolist() if problem.source is None else [problem.source]
    if not len(branches) and problem.demand is None and not graph.is_tree:
        del starts[1:]  # all nodes of a cycle are alike
    for start in starts:
        walker.walk_from(start)


class _Walker:
    """The enumeration of the paths from each start, leg by leg."""

    def __init__(self, problem: Problem, incumbent: Incumbent, fixed: Array) -> None:
        self.problem = problem
        self.incumbent = incumbent
        self.fixed = fixed
        graph = problem.graph
        # The last row is for the start.
        self.table = distance_table(graph, [*fixed, 0], incumbent.budget)
        self.row = np.full(graph.n, NO_STOP)
        self.row[fixed] = np.arange(len(fixed))
        self.ahead = np.empty_like(self.table)
        self.begins_leg = np.zeros(len(graph.indices), np.bool_)
        deepest = len(fixed) + 2
        stop, next_arc = np.zeros((2, deepest), np.int64)
        self.trail = _Trail(stop, next_arc, np.zeros((deepest, graph.n), np.int32))

    def walk_from(self, start: int) -> None:
        problem = self.problem
        graph = self.problem.graph
        row = self.row.copy()
        trail = self.trail
        row[start] = len(self.fixed)
        self.table[row[start]] = layer = distances(graph, [start])
        progress = _Progress()
        demand = problem.demand_nodes()
        trail.stop[progress.depth] = start
        trail.next_arc[progress.depth] = graph.indptr[start]
        trail.near[progress.depth, demand] = layer[demand]
        if problem.target is not None:
            layer[layer + self.table[row[problem.target]] > layer[problem.target]] = -1
        stops = _Stops(graph.rows, row, layer, self.table, self.begins_leg, self.ahead)
        nodes = np.flatnonzero(row != NO_STOP)
        _survey(stops, nodes[np.argsort(-layer[nodes], kind="stable")], problem.demand is None)
        found = PAUSED
        steps = 64
        while found != EXHAUSTED:
            self.incumbent.budget.check()
            found = _walk(stops, trail, progress, int(min(self.incumbent.cutoff, graph.n)), steps)
            steps = min(2 * steps, 1 + WORK_PER_CALL // (graph.n + 100))
            if found >= 0:
                self.incumbent.update(self._path(stops, start, progress.depth), int(found))

    def _path(self, stops: _Stops, start: int, depth: int) -> list[int]:
        graph = self.problem.graph
        path = [start]
        for arc in self.trail.next_arc[: depth + 1] - 1:
            onward = [graph.indices[arc]]
            while onward:
                path.append(node := int(onward[0]))
                around = graph.neighbours(node) if stops.row[node] == NO_STOP else ()
                onward = [v for v in around if stops.layer[v] > stops.layer[node]]
        return path
