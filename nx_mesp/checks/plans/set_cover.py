"""Check that a few admissible paths cannot meet every ball: list their masks, and ask CP-SAT."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any

import numpy as np

from nx_mesp.checks.graph.arcs import Array
from nx_mesp.checks.graph.claim import Claim, gather
from nx_mesp.checks.one_path.dominators import without_returns
from nx_mesp.checks.one_path.sat_model import SatModel
from nx_mesp.runtime.budget import Budget


class _Maximal:
    """An antichain: sets of balls, as integers, of which none is inside another.

    It takes only those that have the last few balls, which are `required` of every path.
    """

    def __init__(self, balls: int, required: int) -> None:
        self.required = (1 << balls) - (1 << balls - required)
        self.all_balls = (1 << balls) - 1
        self.sets = list[int]()
        self.held = {0}

    def of_rows(self, rows: Array) -> list[int]:
        whole = rows.astype("<i8").view(f"V{8 * rows.shape[1]}").ravel().tolist()
        return [int.from_bytes(row, "little") & self.all_balls for row in whole]

    def holds(self, balls: int) -> bool:
        if balls not in self.held and any(balls | other == other for other in self.sets):
            self.held.add(balls)
        return balls in self.held

    def add(self, balls: int) -> None:
        if balls & self.required == self.required and not self.holds(balls):
            self.sets = [balls, *(other for other in self.sets if balls | other != balls)]


def covering_count(claim: Claim, balls: int, required: int, most: int) -> int | None:
    """Return a count of paths, up to `most`, that meet all of the claim's balls, or None.

    Each of them meets the last `required` ones.
    """
    route = claim.route
    route = route.with_hubs((claim.balls[route.tails] != claim.balls[route.heads]).any(axis=1))
    claim = replace(claim, route=route)
    found = _Maximal(balls, required)
    budget = Budget()
    of_node = found.of_rows(claim.balls)
    starts = [claim.source]
    if claim.source is None:
        # A path that is trimmed to what it meets is one node, or leaves a ball at its first step.
        for own in set(of_node):
            found.add(own)
        leaves = (claim.balls[route.tails] & ~claim.balls[route.heads]).any(axis=1)
        firsts = claim.starts_before(np.unique(route.tails[leaves]))
        starts = np.random.default_rng(0).permutation(firsts).tolist()
    for start in starts:
        assert start is not None
        for met in _sets_from(claim, start, of_node, found):
            budget.check()
            found.add(met)
    return _cover(found.sets, balls, most, budget)


def _sets_from(claim: Claim, start: int, of_node: list[int], found: _Maximal) -> Iterator[int]:
    """Yield the sets of balls that the paths from `start` meet, less some known ones."""
    route = claim.route
    balls = claim.balls
    distance = claim.route.distances([start])
    longest = claim.longest_to(distance)
    tails, heads = route.tight(distance)
    tails, heads = (
        tails[distance[heads] <= claim.max_length],
        heads[distance[heads] <= claim.max_length],
    )
    # A path is worth following only to the first end after a ball at which it might have a new set.
    may_be_first = (balls[heads] & ~balls[tails]).any(axis=1) | ~claim.may_end[tails]
    entries = heads[may_be_first & claim.may_end[heads]]
    is_wanted = np.zeros((route.n, 1), np.int64)
    unions = found.of_rows(gather(balls, tails, heads)[entries])
    is_wanted[entries[[not found.holds(union) for union in unions]]] = 1
    leads_there = gather(is_wanted, heads[::-1], tails[::-1])[heads, 0] == 1
    tails = tails[leads_there]
    heads = heads[leads_there]
    cycle = route.zero_cycles
    if cycle is not None:
        is_inner = cycle[tails] == cycle[heads]
        if (balls[tails[is_inner]] != balls[heads[is_inner]]).any():
            yield from _sets_by_solver(claim, start, tails, heads, longest, found)
            return
    onward = defaultdict(list)
    for u, v in zip(tails.tolist(), heads.tolist(), strict=True):
        onward[u].append((v, route.arc_length(u, v) or 0))
    earlier = defaultdict[int, list[Any]](list)
    # `used` is the path's nodes on the cycle of length 0 that it has come to.
    waiting = [(start, of_node[start], 0, frozenset([start]))]
    while waiting:
        u, met, length, used = waiting.pop()
        if any(
            met | more == more and less <= length and few <= used for more, less, few in earlier[u]
        ):
            continue
        earlier[u].append((met, length, used))
        steps = [(v, length + step) for v, step in onward[u] if v not in used]
        steps = [(v, total) for v, total in steps if total <= longest[v]]
        for v, total in steps:
            stays = cycle is not None and cycle[u] == cycle[v]
            waiting.append((v, met | of_node[v], total, used | {v} if stays else frozenset([v])))
        if claim.may_end[u] and not any(claim.may_end[v] for v, _ in steps):
            yield met


def _sets_by_solver(
    claim: Claim, start: int, tails: Array, heads: Array, longest: Array, found: _Maximal
) -> Iterator[int]:
    """Yield what the paths along these arcs meet, where the way through a cycle matters.

    There are too many such ways to try. So MiniSat is asked for a path that meets, for each set
    that is known, a ball outside it.
    """
    route = claim.route
    tails, heads = without_returns(route.n, tails, heads, start)
    nodes = np.union1d(heads, [start])
    of_node = found.of_rows(claim.balls[nodes])
    first = int(np.searchsorted(nodes, start))
    arcs = np.searchsorted(nodes, tails), np.searchsorted(nodes, heads)
    no_balls = np.empty((len(nodes), 0), np.int64)
    with SatModel(*arcs, first, no_balls, claim.may_end[nodes], Budget()) as paths:

        def rule_out(met: int) -> None:
            paths.require_any(np.array([own | met != met for own in of_node]))

        for met in found.sets:
            rule_out(met)
        while (local := paths.next()) is not None:
            path = nodes[local].tolist()
            steps = [route.arc_length(u, v) or 0 for u, v in pairwise(path)]
            fits = np.cumsum([0, *steps]) <= longest[path]
            if fits.all():
                met = reduce(or_, (of_node[v] for v in local))
                rule_out(met)
                yield met
            else:
                paths.bar(local[: fits.argmin() + 1])


def _cover(sets: list[int], balls: int, most: int, budget: Budget) -> int | None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    solver = cp_model.CpSolver()
    chosen = {met: model.new_bool_var("") for met in sets}
    for ball in range(balls):
        budget.check()
        model.add_bool_or([is_chosen for met, is_chosen in chosen.items() if met >> ball & 1])
    count = cp_model.LinearExpr.sum(list(chosen.values()))
    model.add(count <= min(most, balls))
    model.minimize(count)
    options = solver.parameters
    options.num_workers = 1
    options.linearization_level = 2
    options.cp_model_presolve = False
    options.stop_after_first_solution = True
    options.catch_sigint_signal = False
    status = budget.wait_for(lambda: solver.solve(model), solver.stop_search)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT ended with the status {solver.status_name(status)}")
    return round(solver.objective_value)
