"""Does an admissible path from one start meet every ball? By a SAT solver, or by labels."""

from itertools import pairwise

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Array
from nx_mesp.checks.graph.claim import Claim, gather, is_full
from nx_mesp.checks.one_path.dominators import without_returns
from nx_mesp.checks.one_path.label_setting import LabelSetting
from nx_mesp.checks.one_path.sat_model import SatModel
from nx_mesp.runtime.budget import Budget

# The starts that are tried to close an early node. It grows by one after each that had too many.
FEW_STARTS = 8


def covering_path(claim: Claim, start: int, distance: Array, budget: Budget) -> list[int] | None:
    """Return a shortest path from `start` that meets every ball, or None. `distance` is from it.

    A node that is made `FAR` is not passed.
    """
    balls = claim.balls
    length_limit = claim.length_limit(distance)
    tails, heads = claim.route.tight(distance)
    kept = (distance[heads] <= min(claim.max_length, FAR - 1)) & (tails != claim.target)
    if claim.route.zero_cycles is not None:
        tails, heads = without_returns(claim.route.n, tails[kept], heads[kept], start)
        kept = np.ones(len(tails), np.bool_)
    nodes = np.arange(claim.route.n)
    first = start
    # Drop each arc for which the balls that can come before it and after it are not all.
    while True:
        budget.check()
        tails, heads = tails[kept], heads[kept]
        before = gather(balls, tails, heads)
        if not is_full(before).any():
            return None
        kept = is_full(before[tails] | gather(balls, heads[::-1], tails[::-1])[heads])
        if 10 * kept.sum() >= 9 * len(kept):
            break
        is_left = np.arange(len(nodes)) == first
        is_left[tails[kept]] = is_left[heads[kept]] = True
        number = np.cumsum(is_left) - 1
        nodes = nodes[is_left]
        balls = balls[is_left]
        tails = number[tails]
        heads = number[heads]
        first = int(number[first])
    longest = claim.longest_to(distance)
    with SatModel(tails, heads, first, balls, length_limit[nodes] >= 0, budget) as paths:
        while (local := paths.next()) is not None:
            path = nodes[local].tolist()
            steps = [claim.route.arc_length(u, v) or 0 for u, v in pairwise(path)]
            fits = np.cumsum([0, *steps]) <= longest[path]
            if fits.all():
                return path
            # Slacks have added up. Labels settle that, unless they could circle.
            if claim.route.zero_cycles is None:
                return LabelSetting(claim.route, start, length_limit, budget).covering(claim.balls)[
                    1
                ]
            paths.bar(local[: fits.argmin() + 1])
    return None


def covering_path_through(
    claim: Claim, node: int, distance: Array, refuted: Array, budget: Budget
) -> list[int] | None:
    """Return an admissible path that meets every ball, or None if none does so from `node` on.

    No path may start at `node`, and `distance` is from it. A covering path from there is followed
    to a later node, and each start that has a shortest way through both is tried and marked
    `refuted`. The later node is then closed.
    """
    route = claim.route
    left = distance.copy()
    back = None
    most = FEW_STARTS
    while left[node] < FAR and (path := covering_path(claim, node, left, budget)) is not None:
        back = route.reverse.distances([node]) if back is None else back
        first_full = int(is_full(np.bitwise_or.accumulate(claim.balls[path])).argmax())
        for later in (v for v in (path[first_full], path[-1]) if left[v] < FAR):
            fits = back + distance[later] <= claim.longest_to(route.reverse.distances([later]))
            starts = np.flatnonzero(fits & claim.may_start & ~refuted)
            if len(starts) <= most:
                break
            most += 1
        for start in starts.tolist():
            if (whole := covering_path(claim, start, route.distances([start]), budget)) is not None:
                return whole
            refuted[start] = True
        left[later] = FAR
    return None


def covering_walk(
    claim: Claim, start: int, distance: Array, refuted: Array, budget: Budget
) -> list[int] | None:
    """Return the nodes of a covering walk with a detour, or None, and mark other starts `refuted`.

    Of the nodes, only the two ends are in their places.
    """
    route = claim.route
    balls = claim.balls
    cycle = claim.route.zero_cycles
    if cycle is not None:
        # A walk can go round the whole of a cycle of length 0 for nothing.
        united = np.zeros_like(balls)
        np.bitwise_or.at(united, cycle, balls)
        balls = united[cycle]
    length_limit = claim.length_limit(distance)
    if route.symmetric:
        length_limit[refuted] = -1  # a walk can be read from either end
    labeling = LabelSetting(route, start, length_limit, budget)
    excess, walk = labeling.covering(balls)
    if walk is not None:
        on_cycles = [] if cycle is None else np.flatnonzero(np.isin(cycle, cycle[walk])).tolist()
        return [*walk, *on_cycles, walk[-1]]
    # The way to v, then a walk from v, is a walk from the start. And v's limit at any end is at
    # most the start's plus the stretched way back, and a tick for rounding.
    least = np.maximum(labeling.bounds.through_all, min(excess, FAR // 2) - distance)
    back = distance if route.symmetric else route.reverse.distances([start])
    refuted |= (distance < FAR) & (back < FAR) & (least > claim.stretched(back) + 1)
    return None
