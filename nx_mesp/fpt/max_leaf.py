"""MESP by maximum leaf number (section 3.6): the graph is a subdivision with few shortest paths.

A *stop* is a branch node or a fixed end, and a *leg* is a run of a start's DAG from a stop to the
next, or to a dead end. Paths are walked leg by leg, each with its distance to every node.
"""

import numpy as np

from nx_mesp.core.graph import Array
from nx_mesp.core.problem import Problem
from nx_mesp.core.run import Run
from nx_mesp.core.traversal import distances
from nx_mesp.fpt.common import distance_table
from nx_mesp.runtime.jit import kernel, signed
from nx_mesp.runtime.limits import check_memory, limit, refusal
from nx_mesp.structure.leaves import leaf_count, leafy_tree

# A kernel call reads about this many distances before the clock is looked at again.
WORK_PER_CALL = 50_000_000
EXHAUSTED = -1
PAUSED = -2


@kernel
def _follow(
    indptr: Array,
    indices: Array,
    stop: Array,
    table: Array,
    layer: Array,
    u: int,
    v: int,
    near: Array,
) -> int:
    """Lower `near` by the leg that leaves u by v. Return the stop it ends at, or -1."""
    beyond = int(layer[v] <= layer[u])  # how far the walk is past the leg's last node
    while stop[v] < 0:
        near[v] = min(near[v], beyond)
        if indptr[v + 1] - indptr[v] == 1:
            return -1
        first, second = signed(indices[indptr[v]]), signed(indices[indptr[v] + 1])
        u, v = v, first + second - u
        beyond += int(beyond > 0 or layer[v] <= layer[u])
    row, offset = table[stop[v]], np.int32(beyond)
    for w in range(len(near)):
        near[w] = min(near[w], row[w] + offset)
    return -1 if beyond else v


@kernel
def _survey(
    indptr: Array,
    indices: Array,
    stop: Array,
    table: Array,
    layer: Array,
    stops: Array,
    skip_twins: bool,
    ahead: Array,
    is_leg: Array,
) -> None:
    """Mark the arcs that begin legs, and find how near the paths from each stop can come.

    `stops` has the farthest first. Two legs between the same stops are mirror images, so one is
    enough if all nodes count alike.
    """
    reached_from = np.full(len(table), -1)
    for u in stops:
        best = ahead[stop[u]]
        for w in range(len(best)):
            best[w] = table[stop[u], w]
        for arc in range(indptr[u], indptr[u + 1]):
            is_leg[arc] = layer[indices[arc]] > layer[u] >= 0
            if is_leg[arc]:
                end = _follow(indptr, indices, stop, table, layer, u, signed(indices[arc]), best)
                if end >= 0:
                    is_leg[arc] = not (skip_twins and reached_from[stop[end]] == u)
                    reached_from[stop[end]] = u
                    later = ahead[stop[end]]
                    for w in range(len(best)):
                        best[w] = min(best[w], later[w])


@kernel
def _walk(
    indptr: Array,
    indices: Array,
    stop: Array,
    table: Array,
    layer: Array,
    ahead: Array,
    is_leg: Array,
    near: Array,
    trail: Array,
    radius: int,
    steps: int,
) -> int:
    """Resume the walk. Return the eccentricity of a maximal path within `radius`, if one comes.

    `trail[d]` holds the stop at depth d and the arc after the one taken from it, and `near[d]` the
    distances from the path to that stop. `trail[-1, 0]` is the depth.
    """
    for _ in range(steps):
        depth = trail[-1, 0]
        u, arc = trail[depth, 0], trail[depth, 1]
        if arc == indptr[u + 1]:
            if depth == 0:
                return EXHAUSTED
            trail[-1, 0] -= 1
            continue
        trail[depth, 1] += 1
        if not is_leg[arc]:
            continue
        longer, shorter = near[depth + 1], near[depth]
        for w in range(len(longer)):
            longer[w] = shorter[w]
        end = _follow(indptr, indices, stop, table, layer, u, signed(indices[arc]), longer)
        later = ahead[stop[end]] if end >= 0 else longer
        at_best = np.int32(0)
        for w in range(len(longer)):
            at_best = max(at_best, min(longer[w], later[w]))
        if at_best > radius:
            continue
        if end < 0 or not is_leg[indptr[end] : indptr[end + 1]].any():
            return at_best  # type: ignore[return-value]
        trail[-1, 0] += 1
        trail[depth + 1, 0], trail[depth + 1, 1] = end, indptr[end]
    return PAUSED


def solve(problem: Problem, run: Run) -> None:
    graph, target = problem.graph, problem.target
    branches = np.flatnonzero(graph.degrees() > 2)
    if len(branches) > limit("max_branch_nodes"):
        leaves = leaf_count(leafy_tree(graph))
        reason = f"it has {len(branches)} branch nodes (maximum leaf number at least {leaves})"
        raise refusal("max_leaf", reason, "max_branch_nodes")
    if target is not None and target == problem.source:
        run.offer([target], problem.measure([target])[0])
        return
    fixed = branches if target is None else np.union1d(branches, [target])
    check_memory("max_leaf", "its distance tables", 12 * (len(fixed) + 2) * graph.n)
    walker = _Walker(problem, run, fixed)
    # Paths from the far reaches are long, and set a bound that cuts the other walks short.
    outer_first = np.argsort(-distances(graph, problem.double_sweep()[:1]), kind="stable")
    for start in outer_first.tolist() if problem.source is None else [problem.source]:
        walker.walk_from(start)


class _Walker:
    def __init__(self, problem: Problem, run: Run, fixed: Array) -> None:
        self.problem, self.run, self.fixed = problem, run, fixed
        graph = problem.graph
        # The last row is for the start.
        self.table = distance_table(graph, [*fixed, 0], run.clock)
        self.stop = np.full(graph.n, -1)
        self.stop[fixed] = np.arange(len(fixed))
        self.ahead = np.empty_like(self.table)
        self.near = np.zeros((len(fixed) + 2, graph.n), np.int32)
        self.is_leg = np.zeros(len(graph.indices), np.bool_)
        self.trail = np.zeros((len(fixed) + 3, 2), np.int64)

    def walk_from(self, start: int) -> None:
        problem, graph, stop = self.problem, self.problem.graph, self.stop.copy()
        self.table[-1] = layer = distances(graph, [start])
        stop[start] = len(self.fixed)
        demand = problem.demand_nodes()
        self.near[0, demand] = layer[demand]
        if problem.target is not None:
            layer[layer + self.table[stop[problem.target]] > layer[problem.target]] = -1
        stops = np.flatnonzero(stop >= 0)
        stops = stops[np.argsort(-layer[stops], kind="stable")]
        dag = (graph.indptr, graph.indices, stop, self.table, layer)
        _survey(*dag, stops, problem.demand is None, self.ahead, self.is_leg)
        self.trail[0], self.trail[-1] = (start, graph.indptr[start]), 0
        found, steps = PAUSED, 64
        while found != EXHAUSTED:
            self.run.clock.check()
            radius = int(min(self.run.radius, graph.n))
            found = _walk(*dag, self.ahead, self.is_leg, self.near, self.trail, radius, steps)
            steps = min(2 * steps, 1 + WORK_PER_CALL // (graph.n + 100))
            if found >= 0:
                self.run.offer(self._path(stop, layer), int(found))

    def _path(self, stop: Array, layer: Array) -> list[int]:
        graph = self.problem.graph
        path = [int(self.trail[0, 0])]
        for arc in self.trail[: self.trail[-1, 0] + 1, 1] - 1:
            onward = [graph.indices[arc]]
            while onward:
                path.append(node := int(onward[0]))
                around = graph.neighbours(node) if stop[node] < 0 else ()
                onward = [v for v in around if layer[v] > layer[node]]
        return path
