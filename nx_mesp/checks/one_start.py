"""Does an admissible path from one start meet every ball? By a SAT solver, or by labels."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any

import numpy as np

from nx_mesp.checks.arcs import FAR, Array
from nx_mesp.checks.claim import Claim, gather, is_full
from nx_mesp.runtime.clock import Clock

# So many balls steer the search by labels.
GUIDES = 12


def covering_path(claim: Claim, start: int, distance: Array, clock: Clock) -> list[int] | None:
    """Without a detour. `distance` is from `start`."""
    balls, allowance = claim.balls, claim.allowance(distance)
    tails, heads = claim.route.tight(distance)
    kept = (distance[heads] <= claim.cap) & (tails != claim.target)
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
    # On arcs that do not lead farther, the formula would allow stray cycles.
    if (distance[nodes[tails]] < distance[nodes[heads]]).all():
        path = _by_sat(tails, heads, first, balls, allowance[nodes] >= 0, clock)
        if path is None:
            return None
        path = nodes[path].tolist()
        if sum(claim.route.step(u, v) or 0 for u, v in pairwise(path)) <= allowance[path[-1]]:
            return path
    walk = least_excess(claim, start, allowance, False, clock)[1]
    if walk is None or len(set(walk)) == len(walk):
        return walk
    return least_excess(claim, start, allowance, True, clock)[1]


def _by_sat(
    tails: Array, heads: Array, start: int, balls: Array, may_end: Array, clock: Clock
) -> list[int] | None:
    from pysat.solvers import Minisat22

    n, arcs = len(balls), list(zip(tails.tolist(), heads.tolist(), strict=True))

    def clauses() -> Iterator[list[int]]:
        """Variable v + 1 puts node v on the path. An arc has two: taken, and "left by now"."""
        entering, left_before = defaultdict(list), dict[int, int]()
        for arc, (u, v) in enumerate(arcs):
            taken, left = n + 2 * arc + 1, n + 2 * arc + 2
            entering[v].append(taken)
            yield from ([-taken, u + 1], [-taken, v + 1], [-taken, left])
            if u in left_before:
                yield from ([-left_before[u], left], [-left_before[u], -taken])
            left_before[u] = left
        yield from ([start + 1] if v == start else [-v - 1, *entering[v]] for v in range(n))
        for inside in (may_end, *(word >> bit & 1 for word in balls.T for bit in range(64))):
            if not inside.all():
                yield (np.flatnonzero(inside) + 1).tolist()

    with Minisat22() as solver:
        for clause in clauses():
            clock.check()
            solver.add_clause(clause)
        if not clock.wait_for(
            lambda: solver.solve_limited(expect_interrupt=True), solver.interrupt
        ):
            return None
        true = set(solver.get_model())
    successor = {u: v for arc, (u, v) in enumerate(arcs) if n + 2 * arc + 1 in true}
    path = [start]
    while path[-1] in successor:
        path.append(successor[path[-1]])
    return path


def least_excess(
    claim: Claim, start: int, allowance: Array, must_be_path: bool, clock: Clock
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
    settled: dict[int, list[tuple[int, int, frozenset[int]]]] = defaultdict(list)
    # `stay` has the nodes since the last arc of positive length: a path could repeat only those.
    stay, order = frozenset([start] * must_be_path), count(0, -1)
    heap: list[Any] = [(max(outlook[start]), next(order), 0, misses[start], stay, (start, None))]
    patience = 2 * route.n if claim.detour else 0
    while heap:
        clock.check()
        excess, _, length, missed, stay, trail = heapq.heappop(heap)
        u, patience = trail[0], patience - (excess > 0)
        if excess > 0 and (patience < 0 or not missed):
            return excess, None
        if any(a <= length and not b & ~missed and c <= stay for a, b, c in settled[u]):
            continue
        settled[u].append((length, missed, stay))
        if not missed and length <= allowance[u]:
            walk: list[int] = []
            while trail is not None:
                walk, trail = [trail[0], *walk], trail[1]
            return excess, walk
        for arc in range(first[u], first[u + 1]):
            v, longer = heads[arc], length + lengths[arc]
            if v in stay:
                continue
            left, row = missed & misses[v], outlook[v]
            least = max([row[0], *(row[i] for i, bit in enumerate(guides, 1) if left >> bit & 1)])
            stayed = stay if not must_be_path else frozenset([v, *(() if lengths[arc] else stay)])
            if least < FAR:
                heapq.heappush(
                    heap, (longer + least, next(order), longer, left, stayed, (v, trail))
                )
    return FAR, None
