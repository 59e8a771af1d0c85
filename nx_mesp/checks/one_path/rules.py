"""Check a solution's own rules, and that no better path satisfies them.

The starts, arcs and balls are the checkers' own. clingo and its program are the methods' too.
"""

from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from nx_mesp.checks.graph.arcs import FAR
from nx_mesp.checks.graph.claim import Claim, gather, is_full
from nx_mesp.checks.graph.restrictions import Rules
from nx_mesp.runtime.budget import Budget
from nx_mesp.solution import Solution
from nx_mesp.user_rules.naming import Naming
from nx_mesp.user_rules.rulebook import Choices, Rulebook


def rulebook_of(solution: Solution, travel: Rules, labels: list[Hashable]) -> Rulebook:
    assert solution.rules is not None
    is_sink = np.zeros(len(labels), np.bool_)
    if travel.turns is not None:
        is_sink[list(travel.turns.sinks.values())] = True
    is_backward = solution.source is None and solution.target is not None
    naming = Naming(labels, is_sink, is_backward, travel.is_stranded or travel.turns is not None)

    def parallels(u: Hashable, v: Hashable) -> Iterable[Mapping[Any, Any]]:
        bundle = travel.G._adj[u][v]
        if travel.tells_parallels_apart or travel.is_stranded or len(bundle) == 1:
            return bundle.values()
        weighed = travel.edges_with_weights(u, v, bundle, solution.weight)
        passable = [one for one in weighed if not travel.is_closed(u, v, one[0], to_route=True)]
        return [min(passable, key=lambda one: one[1])[0]] if passable else bundle.values()

    return Rulebook(solution.rules, travel.G, parallels, naming)


def counterexample(claim: Claim, rules: Rulebook, budget: Budget) -> list[int] | None:
    """Return an admissible path that meets every ball and satisfies the rules, or None."""
    route = claim.route
    balls = [word >> bit & 1 != 0 for word in claim.balls.T for bit in range(64)]
    balls = [is_inside for is_inside in balls if not is_inside.all()]
    starts = np.setdiff1d(np.flatnonzero(claim.may_start), claim.off_route).tolist()
    for start in starts if claim.source is None else [claim.source]:
        distance = route.distances([start])
        tails, heads = route.tight(distance)
        is_near = distance[heads] <= min(claim.max_length, FAR - 1)
        tails = tails[is_near]
        heads = heads[is_near]
        is_end = is_full(gather(claim.balls, tails, heads)) & (claim.length_limit(distance) >= 0)
        if not is_end.any():
            continue
        leads_there = gather(is_end[:, None].astype(np.int64), heads[::-1], tails[::-1])[heads, 0]
        choices = Choices(start, tails[leads_there > 0], heads[leads_there > 0], is_end)
        barred: list[list[int]] = []
        while (path := rules.find(choices, balls, barred, budget)) is not None:
            steps = [route.arc_length(u, v) or 0 for u, v in pairwise(path)]
            fits = np.cumsum([0, *steps]) <= claim.longest_to(distance)[path]
            if fits.all():
                return path
            barred.append(path[: fits.argmin() + 1])
    return None
