"""The planner: which algorithm answers which question."""

from contextlib import ExitStack, nullcontext, suppress

import numpy as np

from nx_mesp.core.graph.csr import NODE
from nx_mesp.core.solver.incumbent import Incumbent, Proof
from nx_mesp.core.solver.via import posed
from nx_mesp.planning.k_center.bisection import KCenter
from nx_mesp.planning.k_center.tiebreak import lower_mean
from nx_mesp.planning.max_coverage.column_generation import ColumnGeneration
from nx_mesp.planning.shared.context import context_of
from nx_mesp.planning.shared.greedy import first_lines
from nx_mesp.planning.shared.objectives import LeastEccentricity, MostCovered
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime, Solved
from nx_mesp.search import quotient


def objective_of(plan_problem: PlanProblem, budget: Budget) -> LeastEccentricity | MostCovered:
    """Return the incumbent for the problem's question, with no new line yet."""
    kind = LeastEccentricity if plan_problem.radius is None else MostCovered
    return kind(plan_problem, budget)


def solve_plan(incumbent: LeastEccentricity | MostCovered) -> None:
    """Improve `incumbent` until it is optimal, the time is up, or the bound can fall no further."""
    with suppress(Solved, OutOfTime):
        if isinstance(incumbent, MostCovered):
            _most_people(incumbent)
        else:
            _least_eccentricity(incumbent)


def _least_eccentricity(incumbent: LeastEccentricity) -> None:
    plan_problem = incumbent.plan_problem
    if not plan_problem.lines:
        farthest = plan_problem.problem.farthest(incumbent.dist_to_lines)
        incumbent.raise_lower_bound(incumbent.value, Proof([farthest]))
    if incumbent.is_good_enough:
        return
    with ExitStack() as stack:
        k_center = None
        with suppress(Solved, OutOfTime):
            if plan_problem.lines == 1 and not len(plan_problem.existing):
                _by_search(incumbent)
            else:
                first_lines(incumbent)
                k_center = KCenter(
                    incumbent,
                    stack.enter_context(context_of(plan_problem.problem, incumbent.budget)),
                )
                k_center.bisect()
        if incumbent.is_optimal and 0 < incumbent.value < plan_problem.problem.access.unreached:
            lower_mean(
                incumbent, k_center.restart if k_center and plan_problem.lines > 1 else lambda: None
            )


def _by_search(incumbent: LeastEccentricity) -> None:
    """Answer for one line with no existing ones, which is the question of `solve`."""
    own = incumbent.plan_problem.problem
    question = posed(own)
    problem = question.problem

    def take_over(one_line: Incumbent) -> None:
        is_better = one_line.eccentricity < incumbent.value or not incumbent.paths
        if one_line.path is not None and is_better and own.passes_via(one_line.path):
            incumbent.evaluate([np.array(one_line.path, NODE)])
        proof = question.original(one_line.proof or Proof(problem.demand_nodes()))
        incumbent.raise_lower_bound(min(one_line.lower_bound, own.access.unreached), proof)

    is_watched = incumbent.listener is not None or incumbent.plan_problem.gap > 0
    one_line = Incumbent(problem, incumbent.budget, listener=take_over if is_watched else None)
    with suppress(Solved, OutOfTime):
        quotient.solve(problem, one_line)
        one_line.raise_bound(one_line.eccentricity)
    if one_line.path is None or not own.passes_via(one_line.path):
        first_lines(incumbent)
    take_over(one_line)


def _most_people(incumbent: MostCovered) -> None:
    if not incumbent.plan_problem.lines:
        incumbent.drop_upper_bound(incumbent.value, np.ones(len(incumbent.dist_to_lines)))
    if incumbent.is_good_enough:
        return
    plan_problem = incumbent.plan_problem
    # With stops, other lines may do better than some that are good enough without.
    with suppress(Solved) if plan_problem.has_stops else nullcontext():
        first_lines(incumbent)
    with context_of(plan_problem.problem, incumbent.budget) as context:
        solver = ColumnGeneration(incumbent, context)
        with suppress(Solved, OutOfTime):
            solve = solver.solve_one_line if solver.lines == 1 else solver.solve
            if not incumbent.is_good_enough:
                solve()
        if plan_problem.has_stops:
            incumbent.good_lines = solver.master.paths
            if plan_problem.of_ways_back is not None:
                solver.add_two_way_lines()
            solver.add_near_misses()
