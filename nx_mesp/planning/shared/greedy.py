"""First plans, by a farthest-first heuristic: each line goes through the farthest node so far."""

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.extend import extended
from nx_mesp.planning.shared.objectives import PlanIncumbent


def first_lines(incumbent: PlanIncumbent) -> None:
    """Lay each line through the node that those before it leave farthest away."""
    plan_problem = incumbent.plan_problem
    paths = list[Array]()
    dist_to_lines = incumbent.dist_to_lines
    while len(paths) < plan_problem.lines and plan_problem.eccentricity(dist_to_lines):
        paths.append(added_line(incumbent, dist_to_lines))
        before = dist_to_lines
        dist_to_lines = plan_problem.dist_to_lines(paths)
        if (dist_to_lines == before).all() or incumbent.budget.is_over():
            break
    incumbent.evaluate(paths)


def added_line(incumbent: PlanIncumbent, dist_to_lines: Array) -> Array:
    """Return a line through the node that is farthest from the lines so far."""
    return line_near(
        incumbent, incumbent.plan_problem.problem.farthest(dist_to_lines), dist_to_lines
    )


def line_near(incumbent: PlanIncumbent, node: int, dist_to_lines: Array) -> Array:
    """Return a line that comes as near to `node` as any can, and goes on to far nodes.

    With a `via`, it is only some line.
    """
    problem = incumbent.plan_problem.problem
    path = np.array([node], NODE)
    if (via_line := incumbent.plan_problem.via_line) is not None:
        path = via_line.copy()
    elif problem.source is not None:
        onward = distances(problem.graph, [problem.source])
        is_near = onward <= min(problem.graph.unreached - 1, longest_line(incumbent))
        [ends] = np.nonzero(is_near & problem.may_end)
        end = int(ends[problem.distances_to(path[0])[ends].argmin()])
        path = path_to(problem.graph, onward, end, problem.source)
    elif problem.is_off_route(path):
        path[0] = problem.distances_to(node).argmin()
    path[:1] = problem.start_of(path[:1])
    return extended(problem, path, end_attraction(incumbent, dist_to_lines))


def longest_line(incumbent: PlanIncumbent) -> int:
    """Return the greatest length of a line, in ticks."""
    max_length = incumbent.plan_problem.problem.max_length
    return RANGE if max_length is None else max_length


def end_attraction(incumbent: PlanIncumbent, dist_to_lines: Array) -> Array:
    """Return how strongly each node draws a line's end: more where the other lines are far."""
    problem = incumbent.plan_problem.problem
    scale = problem.graph.typical_length / problem.access.typical_length
    return np.where(dist_to_lines < problem.access.unreached, dist_to_lines * (2.0 * scale), 0.0)
