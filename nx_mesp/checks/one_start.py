"""Does an admissible path from one start meet every ball? By a SAT solver, or by labels."""

import heapq
from collections import defaultdict
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import numpy as np

from nx_mesp.checks.arcs import FAR, Array
from nx_mesp.checks.claim import Claim, gather, is_full
from nx_mesp.checks.paths import Paths
from nx_mesp.checks.returns import without_returns
from nx_mesp.runtime.clock import Clock

# So many balls steer the search by labels.
GUIDES = 12


def covering_path(claim: Claim, start: int, distance: Array, clock: Clock) -> list[int] | None:
    """Without a detour. `distance` is from `start`."""
    balls, allowance = claim.balls, claim.allowance(distance)
    tails, heads = claim.route.tight(distance)
    kept = (distance[heads] <= claim.cap) & (tails != claim.target)
    if claim.route.free_cycles is not None:
        tails, heads = without_returns(claim.route.n, tails[kept], heads[kept], start)
        kept = np.ones(len(tails), np.bool_)
    nodes, first = np.arange(claim.route.n), start
    # Drop each arc for which the balls that can come before it and after it are not all.
    while True:
        clock.check()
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
        nodes, balls = nodes[is_left], balls[is_left]
        tails, heads, first = number[tails], number[heads], int(number[first])
    longest = np.minimum(distance + claim.route.scale.tolerance, claim.cap)
    with Paths(tails, heads, first, balls, allowance[nodes] >= 0, clock) as paths:
        while (local := paths.next()) is not None:
            path = nodes[local].tolist()
            steps = [claim.route.step(u, v) or 0 for u, v in pairwise(path)]
            fits = np.cumsum([0, *steps]) <= longest[path]
            if fits.all():
                return path
            # Slacks have added up. Labels settle that, unless they could circle.
            if claim.route.free_cycles is None:
                return least_excess(claim, start, allowance, clock)[1]
            paths.bar(local[: fits.argmin() + 1])
    return None


def covering_walk(
    claim: Claim, start: int, distance: Array, clock: Clock
) -> tuple[int, list[int] | None]:
    """With a detour: as `least_excess`, but of a walk only its ends are in their places."""
    allowance, cycle = claim.allowance(distance), claim.route.free_cycles
    if cycle is None:
        return least_excess(claim, start, allowance, clock)
    # A walk can go round the whole of a cycle of length 0 for nothing.
    united = np.zeros_like(claim.balls)
    np.bitwise_or.at(united, cycle, claim.balls)
    excess, walk = least_excess(replace(claim, balls=united[cycle]), start, allowance, clock)
    return excess, walk and [start, *np.flatnonzero(np.isin(cycle, cycle[walk])).tolist(), walk[-1]]


def least_excess(
    claim: Claim, start: int, allowance: Array, clock: Clock
) -> tuple[int, list[int] | None]:
    """A bound on how far every covering walk exceeds its allowance, or one that does not.

    Walks are taken in the order of the least excess that they could end with. One is dropped if
    another to the same node is no longer and has met all its balls.
    """
    route, back = claim.route, claim.route.reverse
    to_end = back.spread(np.where(allowance >= 0, -allowance, FAR))
    guides = [bit for bit in range(GUIDES) if not (claim.balls[:, 0] >> bit & 1).all()]
    by_ball = [back.spread(np.where(claim.balls[:, 0] >> bit & 1, to_end, FAR)) for bit in guides]
    outlook = np.array([to_end, *by_ball]).T.tolist()
    # Bits of the balls that a node is *not* in.
    misses = [int.from_bytes(row.tobytes(), "little") for row in (~claim.balls).astype("<i8")]
    first, heads, lengths = (array.tolist() for array in (route.first, route.heads, route.lengths))
    settled: dict[int, list[tuple[int, int]]] = defaultdict(list)
    order = count(0, -1)
    heap: list[Any] = [(max(outlook[start]), next(order), 0, misses[start], (start, None))]
    patience = 2 * route.n if claim.detour else 0
    while heap:
        clock.check()
        excess, _, length, missed, trail = heapq.heappop(heap)
        u, patience = trail[0], patience - (excess > 0)
        if excess > 0 and (patience < 0 or not missed):
            return excess, None
        if any(a <= length and not b & ~missed for a, b in settled[u]):
            continue
        settled[u].append((length, missed))
        if not missed and length <= allowance[u]:
            walk: list[int] = []
            while trail is not None:
                walk, trail = [trail[0], *walk], trail[1]
            return excess, walk
        for arc in range(first[u], first[u + 1]):
            v, longer = heads[arc], length + lengths[arc]
            left, row = missed & misses[v], outlook[v]
            least = max([row[0], *(row[i] for i, bit in enumerate(guides, 1) if left >> bit & 1)])
            if least < FAR:
                heapq.heappush(heap, (longer + least, next(order), longer, left, (v, trail)))
    return FAR, None
