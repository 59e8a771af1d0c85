"""Check that no admissible path meets every witness's ball, as proofs.md argues.

No search code is shared with a method, and nothing that a `Solution` says is taken on trust: its
witnesses and its separator only say where to look.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import Arcs, Array
from nx_mesp.checks.graph.claim import Claim, gather, is_full
from nx_mesp.checks.one_path.single_source import (
    covering_path,
    covering_path_through,
    covering_walk,
)
from nx_mesp.runtime.budget import Budget


def pack_balls(marks: Iterable[Array], count: int, n: int) -> Array:
    """Return so many balls as `Claim.balls` has them, from a mark on the nodes of each."""
    balls = np.full((n, count // 64 + 1), -1, np.int64)
    for index, is_inside in enumerate(marks):
        balls[:, index // 64] ^= (~is_inside).astype(np.int64) << index % 64
    return balls


def separates(claim: Claim, separator: list[int]) -> bool:
    """Return whether no piece of the graph without these nodes meets every ball."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    route = claim.route
    is_left = np.ones(claim.route.n, np.bool_)
    is_left[separator] = False
    kept = is_left[route.tails] & is_left[route.heads]
    links = coo_array((np.ones(kept.sum()), (route.tails[kept], route.heads[kept])), (route.n,) * 2)
    count, piece = connected_components(links, directed=False)
    met = np.zeros((count, claim.balls.shape[1]), np.int64)
    np.bitwise_or.at(met, piece[is_left], claim.balls[is_left])
    return not is_full(met).any()


def counterexample(claim: Claim, separator: list[int] | None, budget: Budget) -> list[int] | None:
    """Return an admissible path that meets every ball, or None. A `separator` must have passed."""
    route = claim.route
    refuted = np.zeros(claim.route.n, np.bool_)
    starts: Iterator[tuple[int, Array]]
    if separator is not None and claim.source is None and not (claim.detour or claim.span):
        starts = _starts_through(claim, separator, refuted)
    else:
        nodes = np.random.default_rng(0).permutation(_possible_starts(claim)).tolist()
        starts = ((start, route.distances([start])) for start in nodes if not refuted[start])
    for start, distance in starts:
        if claim.detour:
            path = covering_walk(claim, start, distance, refuted, budget)
        elif claim.may_start[start]:
            path = covering_path(claim, start, distance, budget)
        else:
            path = covering_path_through(claim, start, distance, refuted, budget)
        if path is not None:
            return path
        refuted[start] = True
    return None


def _possible_starts(claim: Claim) -> Array:
    if claim.source is not None:
        return np.array([claim.source])
    if claim.detour or claim.span:  # these paths cannot be trimmed
        return np.flatnonzero(claim.may_start)
    return np.flatnonzero(_rims(claim.route, claim.balls))


def _rims(route: Arcs, balls: Array) -> Array:
    """Mark where a trimmed covering path can begin: in every ball, or by leaving one."""
    is_rim = is_full(balls)
    is_rim[route.tails[(balls[route.tails] & ~balls[route.heads]).any(axis=1)]] = True
    return is_rim


class _Arms(NamedTuple):
    """Where a trimmed path from a pivot can end, how far that is, and the balls it may meet."""

    ends: Array
    reach: Array
    met: Array


def _arms(route: Arcs, balls: Array, pivot: int, distance: Array) -> _Arms:
    tails, heads = route.tight(distance)
    ends = np.append(heads[(balls[heads] & ~balls[tails]).any(axis=1)], pivot)
    ends = np.unique(ends)
    return _Arms(ends, distance[ends], gather(balls, tails, heads)[ends])


def _starts_through(claim: Claim, pivots: list[int], refuted: Array) -> Iterator[tuple[int, Array]]:
    """Yield each start, with its distances, of a trimmed covering path that may meet a pivot.

    Such a path is an arm into the pivot and an arm out of it. Together they meet every ball, and
    no *landmark* offers a shorter way between their ends. The caller marks each start `refuted`.
    """
    route = claim.route
    balls = claim.balls
    tolerance = claim.route.scale.tolerance
    is_listed = _rims(route, balls) | _rims(route.reverse, balls)
    is_listed[pivots] = True
    column = np.cumsum(is_listed) - 1
    to_landmark = []
    from_landmark = []

    def add_landmark(node: int) -> tuple[Array, Array]:
        onward = route.distances([node])
        inward = onward if route.symmetric else route.reverse.distances([node])
        to_landmark.append(inward[is_listed])
        from_landmark.append(onward[is_listed])
        return inward, onward

    sides = []
    for pivot in pivots:
        inward, onward = add_landmark(pivot)
        last = _arms(route, balls, pivot, onward)
        sides.append(
            (last if route.symmetric else _arms(route.reverse, balls, pivot, inward), last)
        )
    tables = np.array(to_landmark), np.array(from_landmark)
    for first, last in sides:
        kinds, kind_of = np.unique(first.met, axis=0, return_inverse=True)
        for kind, met in enumerate(kinds):
            s = np.flatnonzero(kind_of.ravel() == kind)
            t = np.flatnonzero(is_full(last.met | met))
            while True:
                s = s[~refuted[first.ends[s]]]
                t = t[~refuted[last.ends[t]]] if route.symmetric else t
                if not (len(s) and len(t)):
                    break
                # How much longer the way round each landmark is than the arm.
                round_s = tables[0][:, column[first.ends[s]]] - first.reach[s] + tolerance
                round_t = tables[1][:, column[last.ends[t]]] - last.reach[t]
                keep_s = (round_s + round_t.max(axis=1, keepdims=True) >= 0).all(axis=0)
                keep_t = (round_t + round_s.max(axis=1, keepdims=True) >= 0).all(axis=0)
                if not (keep_s.all() and keep_t.all()):
                    s = s[keep_s]
                    t = t[keep_t]
                    continue
                for index in range(len(s)):
                    fits = (round_s[:, index, None] + round_t >= 0).all(axis=0)
                    fits &= first.reach[s[index]] + last.reach[t] <= claim.max_length
                    if fits.any():
                        break
                else:
                    break
                s = s[index:]
                partner = t[fits.argmax()]
                start = int(first.ends[s[0]])
                end = int(last.ends[partner])
                through_pivot = first.reach[s[0]] + last.reach[partner]
                if route.symmetric and len(t) < len(s):  # the path can be read from either end
                    start, end = end, start
                distance = route.distances([start])
                yield start, distance
                if distance[end] + tolerance < through_pivot and min(len(s), len(t)) > 3:
                    add_landmark(_halfway(route, distance, end))
                    tables = np.array(to_landmark), np.array(from_landmark)


def _halfway(route: Arcs, distance: Array, end: int) -> int:
    """Return a node near the middle of a shortest path to `end`."""
    on_path = np.flatnonzero(distance + route.reverse.distances([end]) == distance[end])
    return int(on_path[abs(distance[on_path] - distance[end] // 2).argmin()])
