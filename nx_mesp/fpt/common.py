"""What the paper's algorithms share: the unique order, the distance table and the modulator."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import check_memory, limit, refusal
from nx_mesp.structure.modulators import GraphClass, minimum_modulator


def unique_order(distance: Array, start: int, nodes: Iterable[int]) -> list[int] | None:
    """Return the one order in which a shortest path from `start` can visit `nodes` (Lemma 2).

    The result begins with `start`.
    """
    order = sorted({start, *nodes}, key=lambda node: distance[start, node])
    length = sum(int(distance[u, v]) for u, v in pairwise(order))
    return order if length == distance[start, order[-1]] else None


def distance_table(graph: ArrayGraph, sources: Iterable[int], budget: Budget) -> Array:
    sources = list(sources)
    table = np.empty((len(sources), graph.n), np.int32)
    for row, source in zip(table, sources, strict=True):
        budget.check()
        row[:] = distances(graph, [source])
    return table


def all_distances(graph: ArrayGraph, method: str, budget: Budget) -> Array:
    check_memory(method, f"the distances between its {graph.n:,} nodes", 8 * graph.n**2)
    return distance_table(graph, range(graph.n), budget)


def settle_eccentricity_zero(problem: Problem, incumbent: Incumbent) -> None:
    """End the run if the graph is a path. No other graph has a path of eccentricity 0."""
    graph = problem.graph
    if graph.is_tree and graph.degrees().max() <= 2:
        incumbent.update(problem.double_sweep(), 0)
    incumbent.raise_bound(1)


def modulator_within_limit(
    graph: ArrayGraph, kind: GraphClass, method: str, budget: Budget
) -> list[int]:
    """Return a minimum modulator, unless that is past the method's limit."""
    name = f"max_{method}_distance"
    lower, modulator = minimum_modulator(graph, kind, limit(name), budget)
    if lower > limit(name):
        raise refusal(
            method, f"its distance to {method.replace('_', ' ')} is at least {lower}", name
        )
    budget.check()
    return modulator
