"""Candidates for the tie-break from a second search, without `max_length`.

A limit on length narrows what the local search for a low mean can pass through, so its result
differs even when the limit does not bind. That must not make the choice worse.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.stopping import OutOfWork, Solved, StopSearch
from nx_mesp.tiebreak import preference

# The search without the cap may do WORK_FACTOR times the work of that with it, plus FREE_WORK.
WORK_FACTOR = 5
FREE_WORK = 20_000
PARTS = 8


class _CapBinds(StopSearch):
    """Without the cap there is a better path, so that search is of no use to the tie-break."""


def paths(
    problem: Problem, incumbent: Incumbent, solve: Callable[[Problem, Incumbent], None]
) -> Iterator[list[int] | Array]:
    """Yield the path that is preferred without the cap, or else the parts of it that fit."""
    assert problem.max_length is not None
    if (path := _preferred(replace(problem, max_length=None), incumbent, solve)) is None:
        return
    along = problem.graph.along(path)
    if along[-1] <= problem.max_length:
        yield path
    # Only a shortest path with free ends is sure to stay admissible when it loses one.
    elif not problem.detour and problem.target is None and problem.endpoints.are_anywhere:
        spare = 0 if problem.source is not None else along[-1] - problem.max_length
        for first in np.unique(np.searchsorted(along, np.linspace(0, spare, PARTS))).tolist():
            yield path[first : np.searchsorted(along, along[first] + problem.max_length, "right")]


def _preferred(
    problem: Problem, capped: Incumbent, solve: Callable[[Problem, Incumbent], None]
) -> list[int] | None:
    """Return the preferred path without the limit, or None once the limit is seen to bind."""

    def stop_if_better(incumbent: Incumbent) -> None:
        if incumbent.path is not None and incumbent.tie_cutoff < capped.eccentricity:
            raise _CapBinds

    budget = capped.budget.fork()
    budget.work_limit = WORK_FACTOR * capped.budget.work + FREE_WORK
    incumbent = Incumbent(problem, budget, listener=stop_if_better)
    with suppress(Solved, _CapBinds, OutOfWork):
        solve(problem, incumbent)
        incumbent.raise_bound(incumbent.eccentricity)
    is_tied = incumbent.answered and incumbent.tie_cutoff >= capped.eccentricity
    if is_tied:
        with suppress(OutOfWork):
            preference.nearest(problem, incumbent)
    capped.budget.check()
    return incumbent.path if is_tied else None
