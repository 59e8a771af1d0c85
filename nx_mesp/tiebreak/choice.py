"""Apply the option `prefer` to a solved problem."""

from collections.abc import Callable

from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork
from nx_mesp.tiebreak import preference, uncapped


def prefer(
    problem: Problem, incumbent: Incumbent, solve: Callable[[Problem, Incumbent], None]
) -> bool:
    """Change an optimal path for the preferred one, and return whether the budget sufficed."""
    try:
        if problem.prefer == "short":
            preference.shortest(problem, incumbent)
        else:
            preference.nearest(problem, incumbent)
            if problem.max_length is not None:
                preference.evaluate(problem, incumbent, uncapped.paths(problem, incumbent, solve))
    except (OutOfTime, OutOfWork):
        return False
    return True
