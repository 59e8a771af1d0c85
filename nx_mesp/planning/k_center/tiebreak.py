"""Among the plans of the least eccentricity, seek a low mean distance, one line at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.via import Posed, posed
from nx_mesp.planning.shared.greedy import added_line
from nx_mesp.planning.shared.objectives import LeastEccentricity
from nx_mesp.tiebreak import preference

ROUNDS = 2
# The limits on fresh attempts: their count, and their work in traversals and in arcs.
RESTARTS = 5
MOST_WORK = 3000
ARCS_FOR_RESTARTS = 6_000_000


@dataclass(frozen=True, eq=False)
class _Beside(Problem):
    """The problem for one line, given each node's distance from the other lines."""

    dist_to_lines: Array = field(kw_only=True)

    def distances_from(self, path: Sequence[int] | Array) -> Array:
        return np.minimum(super().distances_from(path), self.dist_to_lines)

    def distances_to(self, witness: int) -> Array:
        return np.minimum(super().distances_to(witness), self.dist_to_lines[witness])


def lower_mean(incumbent: LeastEccentricity, restart: Callable[[], list[Array] | None]) -> None:
    """Lower the mean distance, from the incumbent's lines and then from each `restart`'s."""
    budget = incumbent.budget
    graph = incumbent.plan_problem.problem.graph
    enough = budget.work + min(MOST_WORK, ARCS_FOR_RESTARTS / (1 + len(graph.indices)))
    paths: list[Array] | None = incumbent.paths
    for _ in range(RESTARTS):
        if paths is None:
            break
        _descend(incumbent, _with_spare_lines(incumbent, paths))
        paths = (
            restart()
            if budget.work < enough and _total(incumbent, incumbent.dist_to_lines)
            else None
        )


def _with_spare_lines(incumbent: LeastEccentricity, paths: list[Array]) -> list[Array]:
    """Return `paths` with more lines, where the optimum needs fewer than are allowed."""
    plan_problem = incumbent.plan_problem
    dist_to_lines = incumbent.plan_problem.dist_to_lines(paths)
    while len(paths) < plan_problem.lines and _total(incumbent, dist_to_lines):
        incumbent.budget.spend(5)
        more = [*paths, added_line(incumbent, dist_to_lines)]
        if ((nearer := plan_problem.dist_to_lines(more)) == dist_to_lines).all():
            break
        paths = more
        dist_to_lines = nearer
        _offer(incumbent, paths, dist_to_lines)
    return paths


def _descend(incumbent: LeastEccentricity, paths: list[Array]) -> None:
    """Move each line in turn to where the mean distance is lowest."""
    plan_problem = incumbent.plan_problem
    paths = paths.copy()
    question = posed(plan_problem.problem)
    _offer(incumbent, paths, plan_problem.dist_to_lines(paths))
    rounds = ROUNDS if len(paths) > 1 else 1
    for _ in range(rounds):
        has_moved = False
        for index, path in enumerate(paths):
            dist_to_lines = plan_problem.dist_to_lines(paths[:index] + paths[index + 1 :])
            one_line = _moved(incumbent, question, dist_to_lines, path)
            if one_line.distance is not None:
                paths[index] = np.array(one_line.path, NODE)
                has_moved = True
                _offer(incumbent, paths, plan_problem.dist_to_lines(paths))
        if not has_moved:
            break


def _moved(
    incumbent: LeastEccentricity, question: Posed, dist_to_lines: Array, path: Array
) -> Incumbent:
    parts = {own.name: getattr(question.problem, own.name) for own in fields(Problem)}
    if len(question.entries):
        dist_to_lines = question.extended(dist_to_lines, incumbent.horizon + 1)
    beside = _Beside(**parts, dist_to_lines=dist_to_lines)
    one_line = Incumbent(beside, incumbent.budget)
    one_line.path = path.tolist()
    one_line.eccentricity = incumbent.value
    witnesses = [*incumbent.proof.witnesses, *question.entries.tolist()]
    needed = [
        node
        for node in witnesses
        if dist_to_lines[node] > incumbent.value and node not in question.twinned
    ]
    one_line.proof = Proof(needed or [beside.farthest(beside.dist_to_lines)])
    preference.nearest(beside, one_line)
    return one_line


def _total(incumbent: LeastEccentricity, dist_to_lines: Array) -> float:
    return float((dist_to_lines * incumbent.plan_problem.demand_weight).sum())


def _offer(incumbent: LeastEccentricity, paths: list[Array], dist_to_lines: Array) -> None:
    if _total(incumbent, dist_to_lines) < _total(incumbent, incumbent.dist_to_lines):
        incumbent.paths = paths.copy()
        incumbent.dist_to_lines = dist_to_lines
