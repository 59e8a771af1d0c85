"""The check of a Lagrangian bound: does any admissible path have too great a priced value?

A path's *priced value* is the sum of the prices of the nodes near it. Each start that might have
one is searched by branch and bound, within its corridor.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import Arcs, Array
from nx_mesp.checks.plans.corridors import corridors
from nx_mesp.checks.plans.lagrangian_dp import PricedArc, TiedPaths
from nx_mesp.checks.plans.priced_graph import KernelArcs, Near, PricedGraph, arrive, leave
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.jit import kernel

STEPS_PER_CALL = 5_000_000
NO_VIOLATION = -1
PAUSED = -2
# A path's row has a node, the next of its arcs to try, and the length so far.
NODE, ARC, LENGTH = range(3)


class UpperBounds(NamedTuple):
    """A path gains at most `gains[arc]`, and then `ahead[cycle[v]]` from the arc's head v.

    It counts only where it `may_end`.
    """

    gains: Array
    cycle: Array
    ahead: Array
    length_limit: Array
    may_end: Array


class Path(NamedTuple):
    """A search's path: a row and a priced `value` for each node, down to `depth[0]`."""

    rows: Array
    value: Array
    is_on: Array
    depth: Array

    @classmethod
    def at(cls, graph: PricedGraph, start: int) -> "Path":
        """Return the path that is just `start`, and count it as near that node's nodes."""
        route = graph.claim.route
        near = graph.near
        rows = np.empty((route.n + 1, 3), np.int64)
        rows[0] = start, route.first[start], 0
        near.times[near.nodes[near.first[start] : near.first[start + 1]]] = 1
        value = np.full(route.n + 1, graph.own[start])
        return cls(rows, value, np.arange(route.n) == start, np.zeros(1, np.int64))


@kernel
def _pass_back(tails: Array, heads: Array, gains: Array, ahead: Array) -> bool:
    """Raise `ahead` along the arcs, which come nearly in order. False if they have a cycle."""
    for _ in range(len(ahead) + 1):
        has_changed = False
        for arc in range(len(tails) - 1, -1, -1):
            if gains[arc] + ahead[heads[arc]] > ahead[tails[arc]]:
                ahead[tails[arc]] = gains[arc] + ahead[heads[arc]]
                has_changed = True
        if not has_changed:
            return True
    return False


def _look_ahead(tails: Array, heads: Array, gains: Array, ahead: Array) -> None:
    require(_pass_back(tails, heads, gains, ahead), "the arcs between cycles make a cycle")


@kernel
def _search(
    route: KernelArcs, near: Near, bounds: UpperBounds, most: float, path: Path, steps: int
) -> int:
    """Search on from `path.depth[0]`.

    Return the last depth of a violating path, or why there is none.
    """
    last = path.depth[0]
    while steps > 0:
        row = path.rows[last]
        value = path.value[last]
        u = row[NODE]
        arc = row[ARC]
        steps = steps - 1
        if value > most and bounds.may_end[u]:
            return last
        if arc == route.first[u + 1]:
            leave(near, u)
            path.is_on[u] = False
            last = last - 1
            if last < 0:
                return NO_VIOLATION
            continue
        row[ARC] += 1
        v = route.heads[arc]
        length = row[LENGTH] + route.lengths[arc]
        upper_bound = value + bounds.gains[arc] + bounds.ahead[bounds.cycle[v]]
        if upper_bound > most and length <= bounds.length_limit[v] and not path.is_on[v]:
            last += 1
            row = path.rows[last]
            steps = steps - (near.first[v + 1] - near.first[v])
            row[NODE] = v
            row[ARC] = route.first[v]
            row[LENGTH] = length
            path.is_on[v] = True
            path.value[last] = value + arrive(near, v)
    path.depth[0] = last
    return PAUSED


def violating_path(graph: PricedGraph, most: float) -> list[int] | None:
    """Return the two ends of an admissible path whose priced value is over `most`, or None."""
    for start, nodes in corridors(graph, most):
        end = _violating_end(graph.among(nodes), int(np.searchsorted(nodes, start)), most)
        if end is not None:
            return [start, int(nodes[end])]
    return None


def _violating_end(graph: PricedGraph, start: int, most: float) -> int | None:
    route = graph.claim.route
    near = graph.near
    rows = KernelArcs.of(route)
    distance, bounds = bounds_from(graph, start)
    path = Path.at(graph, start)
    last = _search(rows, near, bounds, most, path, STEPS_PER_CALL)
    if last == PAUSED:
        # The table suits many ties, and the search a cycle of length 0. They take turns.
        steps = _promising_arcs(route, distance, bounds, most - graph.own[start])
        tied = TiedPaths(near.first, near.nodes, near.prices, Budget())
        for end in tied.violating_ends(start, steps, most):
            if end is None:
                last = _search(rows, near, bounds, most, path, STEPS_PER_CALL)
            elif bounds.may_end[end]:
                return end
            if last != PAUSED:
                break
        near.times[near.nodes] = 0
    return int(path.rows[last, NODE]) if last >= 0 else None


def bounds_from(graph: PricedGraph, start: int) -> tuple[Array, UpperBounds]:
    """Return the distances from `start`, and the bounds on what the paths from it gain."""
    route = graph.claim.route
    gains = graph.gains
    distance = route.distances([start])
    length_limit = graph.claim.longest_to(distance)
    before = distance[route.tails]
    is_tight = before + route.lengths <= length_limit[route.heads]
    is_zero = route.lengths == 0
    # The slacks round a cycle add up to its length, so it has arcs of length 0.
    numbers = route.cycles_of(is_tight | is_zero) if is_zero.any() else None
    cycle = np.arange(route.n) if numbers is None else numbers.astype(np.int64)
    tails = cycle[route.tails]
    heads = cycle[route.heads]
    # On a cycle, a path gains no more than by the best arc into each of its nodes.
    into = np.zeros(route.n)
    np.maximum.at(into, route.heads[tails == heads], gains[tails == heads])
    within = np.bincount(cycle, into)
    [arcs] = np.nonzero(is_tight & (tails != heads))
    arcs = arcs[np.argsort(before[arcs])]
    ahead = within.copy()
    _look_ahead(tails[arcs], heads[arcs], gains[arcs] + within[tails[arcs]], ahead)
    return distance, UpperBounds(gains, cycle, ahead, length_limit, graph.claim.may_end)


def _promising_arcs(
    route: Arcs, distance: Array, bounds: UpperBounds, wanted: float
) -> list[PricedArc]:
    """Return, nearest first, the arcs of the paths that might gain more than is `wanted`."""
    [arcs] = np.nonzero(distance[route.tails] + route.lengths <= bounds.length_limit[route.heads])
    arcs = arcs[np.argsort(distance[route.tails[arcs]])]
    tails = route.tails[arcs]
    heads = route.heads[arcs]
    gains = bounds.gains[arcs]
    upper_bound = gains + bounds.ahead[bounds.cycle[heads]]
    behind = np.full(route.n, np.inf)
    if len(bounds.ahead) == route.n:  # there is no cycle
        behind[:] = 0
        _look_ahead(heads[::-1].copy(), tails[::-1].copy(), gains[::-1].copy(), behind)
    stays = bounds.cycle[tails] == bounds.cycle[heads]
    columns = tails, heads, route.lengths[arcs], bounds.length_limit[heads], upper_bound, stays
    kept = behind[tails] + upper_bound > wanted
    return list(map(PricedArc, *(column[kept].tolist() for column in columns)))
