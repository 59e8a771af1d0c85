"""A first lower bound, from a packing: more witnesses than lines, of which no line meets two.

Two balls that are farther apart than a line is long cannot share one. The packing is greedy.
"""

import numpy as np

from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.incumbent import Proof
from nx_mesp.planning.shared.greedy import longest_line
from nx_mesp.planning.shared.objectives import LeastEccentricity

BISECTIONS = 5


def bound_by_packing(incumbent: LeastEccentricity) -> None:
    """Raise the bound to about the greatest radius for which a packing is found."""
    problem = incumbent.plan_problem.problem
    if problem.max_length is None or incumbent.value >= problem.access.unreached:
        return
    high = int(incumbent.value)
    for _ in range(BISECTIONS):
        radius = (int(incumbent.bound) + high) // 2
        if (witnesses := _packing(incumbent, radius)) is None:
            high = radius
        else:
            incumbent.raise_lower_bound(radius + 1, Proof(witnesses))


def _packing(incumbent: LeastEccentricity, radius: int) -> list[int] | None:
    plan_problem = incumbent.plan_problem
    problem = plan_problem.problem
    graph = problem.graph
    max_length = min(longest_line(incumbent), graph.unreached - 1)
    free = problem.demand_nodes()
    free = free[plan_problem.dist_to_lines([])[free] > radius]
    witnesses: list[int] = []
    while len(free):
        incumbent.budget.spend(4)
        witnesses.append(int(free[incumbent.dist_to_lines[free].argmax()]))
        if len(witnesses) > plan_problem.lines:
            return witnesses
        ball = np.flatnonzero(problem.distances_to(witnesses[-1]) <= radius)
        apart = distances(graph, ball)
        if graph.directed:
            apart = np.minimum(apart, distances(graph.reverse, ball))
        shares_a_line = distances(problem.access, np.flatnonzero(apart <= max_length)) <= radius
        free = free[~shares_a_line[free] & (free != witnesses[-1])]
    return None
