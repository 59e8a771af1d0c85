"""The check of a bound that the prices alone do not prove, by listing lines and probing them.

A plan past the bound could only have lines of a high priced value. All those are listed, and no few
of them may cover too much. The list is a sparse matrix whose rows are the differences between one
line and the next, so the values of all lines are one product and one running sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nx_mesp.checks.graph.arcs import Array
from nx_mesp.checks.plans.corridors import corridors
from nx_mesp.checks.plans.lagrangian import ARC, LENGTH, NODE, Path, UpperBounds, bounds_from
from nx_mesp.checks.plans.priced_graph import KernelArcs, Near, PricedGraph, leave
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Counters, kernel, step
from nx_mesp.runtime.limits import check_memory

STEPS_PER_CALL = 5_000_000
ENTRIES_PER_CALL = 100_000
BYTES_PER_ENTRY = 12
# A probe's partners are sought down to this share of its value below what is needed.
SLACK = 0.05


class _Changes(NamedTuple):
    """The nodes that the path is `near`, in order, of which so `many` were at each depth.

    `written` has those of the latest line. The output is `entries`, in which a node that is lost is
    written as its complement, and the `ends` of the rows.
    """

    near: Array
    many: Array
    written: Array
    entries: Array
    ends: Array


class _Progress(Counters):
    """The output's `rows` and `entries`. The first `shared` of the `written` nodes are near.

    The path's first `continued` nodes have led on to a longer line.
    """

    rows: int = 0
    entries: int = 0
    written: int = 0
    shared: int = 0
    continued: int = 0


@step
def _write_row(changes: _Changes, many: int, progress: _Progress) -> None:
    for index in range(progress.shared, progress.written):
        changes.entries[progress.entries] = ~changes.written[index]
        progress.entries += 1
    for index in range(progress.shared, many):
        changes.entries[progress.entries] = changes.written[index] = changes.near[index]
        progress.entries += 1
    progress.shared = progress.written = many
    changes.ends[progress.rows] = progress.entries
    progress.rows += 1


@step
def _arrive(near: Near, v: int, changes: _Changes, depth: int) -> float:
    many = changes.many[depth - 1]
    gain = 0.0
    for node in near.nodes[near.first[v] : near.first[v + 1]]:
        if near.times[node] == 0:
            gain += near.prices[node]
            changes.near[many] = node
            many += 1
        near.times[node] += 1
    changes.many[depth] = many
    return gain


@kernel
def _list(
    route: KernelArcs,
    near: Near,
    bounds: UpperBounds,
    least: float,
    least_end: int,
    path: Path,
    changes: _Changes,
    progress: _Progress,
) -> bool:
    """Write more of the longest paths that are priced above `least`. Return if that is all."""
    depth = path.depth[0]
    steps = STEPS_PER_CALL
    while depth >= 0 and steps > 0 and progress.entries < ENTRIES_PER_CALL:
        row = path.rows[depth]
        u = row[NODE]
        arc = row[ARC]
        steps -= 1
        if arc == route.first[u + 1]:
            is_tip = bounds.may_end[u] and depth >= progress.continued
            is_line = is_tip and path.value[depth] > least and u >= least_end
            if is_line and changes.many[depth] > progress.shared:
                _write_row(changes, changes.many[depth], progress)
            if is_tip or depth < progress.continued:
                progress.continued = depth
            leave(near, u)
            path.is_on[u] = False
            depth -= 1
            progress.shared = min(progress.shared, changes.many[depth] if depth >= 0 else 0)
            continue
        row[ARC] += 1
        v = route.heads[arc]
        length = row[LENGTH] + route.lengths[arc]
        upper_bound = path.value[depth] + bounds.gains[arc] + bounds.ahead[bounds.cycle[v]]
        if upper_bound > least and length <= bounds.length_limit[v] and not path.is_on[v]:
            depth += 1
            steps -= near.first[v + 1] - near.first[v]
            path.rows[depth, NODE] = v
            path.rows[depth, ARC] = route.first[v]
            path.rows[depth, LENGTH] = length
            path.is_on[v] = True
            path.value[depth] = path.value[depth - 1] + _arrive(near, v, changes, depth)
    path.depth[0] = depth
    return depth < 0


def lines_above(graph: PricedGraph, least: float) -> csr_array:
    """Return the list of lines, of which one covers all that any path priced above `least` does."""
    n = len(graph.own)
    room = ENTRIES_PER_CALL + 2 * n
    changes = _Changes(*np.empty((3, n + 1), np.int32), *np.empty((2, room), np.int32))
    progress = _Progress()
    entries = [np.empty(0, np.int32)]
    ends = [np.zeros(1, np.int64)]
    total = 0
    budget = Budget()
    # Without direction, a path that cannot be continued at either end is found from both.
    is_reversible = graph.claim.route.symmetric and graph.claim.source is None
    for first, nodes in corridors(graph, least):
        part = graph.among(nodes)
        route, near = part.claim.route, part.near
        start = int(np.searchsorted(nodes, first))
        question = KernelArcs.of(route), near, bounds_from(part, start)[1]
        path = Path.at(part, start)
        own = near.nodes[near.first[start] : near.first[start + 1]]
        changes.near[: len(own)] = own
        changes.many[0] = len(own)
        progress.continued = 0
        is_done = False
        while not is_done:
            budget.check()
            progress.rows = progress.entries = 0
            is_done = _list(
                *question, least, start if is_reversible else 0, path, changes, progress
            )
            entries.append(changes.entries[: progress.entries].copy())
            ends.append(changes.ends[: progress.rows] + np.int64(total))
            total += int(progress.entries)
            check_memory(None, "the check's list of lines", BYTES_PER_ENTRY * total)
    signed = np.concatenate(entries)
    first_entries = np.concatenate(ends).astype(np.int32)
    table = np.where(signed < 0, -1.0, 1.0), np.maximum(signed, ~signed), first_entries
    return csr_array(table, shape=(len(first_entries) - 1, n))


def values_of(lines: csr_array, weight: Array) -> Array:
    return np.cumsum(lines @ weight)


def most_covered(
    lines: csr_array, people: Array, prices: Array, count: int, floor: float, gives_up: bool
) -> float:
    """Return the most that `count` of the lines cover, or `floor` if that is more.

    If it `gives_up`, it returns the first value above `floor` that it finds.
    """
    unpriced = float((people - prices).sum())
    priced = values_of(lines, prices)
    is_open = np.ones(len(priced), np.bool_)
    budget = Budget()
    while True:
        budget.check()
        is_open &= unpriced + priced + (count - 1) * priced.max(initial=0, where=is_open) > floor
        if not is_open.any():
            return floor
        if 2 * is_open.sum() <= len(is_open):
            lines = _only(lines, is_open)
            priced = priced[is_open]
            is_open = is_open[is_open]
        probe = int(np.where(is_open, priced, -np.inf).argmax())
        end = lines.indptr[probe + 1]
        is_far = np.bincount(lines.indices[:end], lines.data[:end], len(people)) == 0
        own = float(people[~is_far].sum())
        beside = values_of(lines, people * is_far)
        partners = float(beside[is_open].max())
        if count > 2:
            needed = floor - (1 + SLACK) * own
            rest = people * is_far, prices * is_far
            partners = most_covered(lines, *rest, count - 1, needed, gives_up=False)
        if own + partners > floor:
            floor = own + partners
            if gives_up:
                return floor
        # A plan with another line covers no more than it would with the probe as well.
        is_open &= own + beside + partners > floor
        is_open[probe] = False


def _only(lines: csr_array, is_kept: Array) -> csr_array:
    """Return the list of the marked lines. Each takes up the differences of those before it."""
    first = np.append(0, np.flatnonzero(is_kept) + 1).astype(np.int32)
    rows = np.ones(first[-1]), np.arange(first[-1], dtype=np.int32), first
    return csr_array(rows, shape=(len(first) - 1, lines.shape[0])) @ lines
