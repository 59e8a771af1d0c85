"""Solve a large thin graph with its nodes numbered along it.

A traversal of a thin graph has few nodes to work on at once. If those lie far apart in memory, it
waits for each, and takes up to thirty times as long.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.paths.distances import Distances
from nx_mesp.core.solver.incumbent import Incumbent, LengthTieBreak, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.stopping import Solved, StopSearch

# A smaller graph fits the cache. A graph is thin with at most so many nodes for each of a path's.
FEWEST_NODES = 50_000
THIN_WIDTH = 32


def is_worthwhile(incumbent: Incumbent, path: Array) -> bool:
    """Return whether the graph is large and thin, as a double sweep's `path` shows."""
    problem = incumbent.problem
    is_fresh = incumbent.path is None and not isinstance(incumbent, LengthTieBreak)
    is_plain = problem.endpoints.are_anywhere and not problem.detour
    return is_fresh and is_plain and FEWEST_NODES <= problem.graph.n <= THIN_WIDTH * len(path)


def solve_renumbered(
    incumbent: Incumbent, path: Array, solve_from: Callable[[Incumbent, Array], None]
) -> None:
    """Run `solve_from` on the renumbered problem and `path`, and give `incumbent` its results."""
    old = _order_beside(incumbent.problem.access, path)
    new = np.empty_like(old)
    new[old] = np.arange(len(old))

    def lift(inner: Incumbent) -> None:
        if inner.path is not None and inner.eccentricity < incumbent.eccentricity:
            distance = None if inner.distance is None else inner.distance[new]
            incumbent.update(old[inner.path], inner.eccentricity, distance)
        if inner.proof is not None:
            witnesses, separator = inner.proof
            separator = None if separator is None else old[separator]
            incumbent.raise_bound(inner.lower_bound, Proof(old[witnesses], separator))

    problem = _renumbered(incumbent.problem, new)
    inner = Incumbent(problem, incumbent.budget, incumbent.goal, incumbent.listener and lift)
    inner.max_length = incumbent.max_length
    try:
        solve_from(inner, new[path])
    except StopSearch:
        with suppress(Solved):
            lift(inner)
        raise
    lift(inner)


def _order_beside(graph: ArrayGraph, path: Array) -> Array:
    """Return the nodes by their hops from `path`, and those at equal hops in order along it."""
    search = Distances(ArrayGraph(*graph.skeleton.rows))
    reached, _ = search.breadth_first(path.astype(NODE), search.unreached)
    others = np.flatnonzero(search.distance == search.unreached)
    return np.append(search.visit.order[:reached], others).astype(NODE)


def _renumbered(problem: Problem, new: Array) -> Problem:
    def arcs(graph: ArrayGraph) -> ArrayGraph:
        ends = new[graph.tails()], new[graph.indices]
        return ArrayGraph.from_arcs(graph.n, *ends, graph.lengths, graph.tolerance, graph.directed)

    return replace(
        problem,
        graph=arcs(problem.graph),
        own_access=None if problem.own_access is None else arcs(problem.own_access),
        source=None if problem.source is None else int(new[problem.source]),
        target=None if problem.target is None else int(new[problem.target]),
        demand=None if problem.demand is None else np.sort(new[problem.demand]).astype(np.int64),
        off_route=new[problem.off_route].astype(np.int64),
        population=None,
        own_endpoints=None,
    )
