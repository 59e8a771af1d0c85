"""Where can a covering path through a given node, the pivot, end?

Such a path is two arms in the pivot's DAG. Their masks must together be full, and they must be
straight: no landmark may offer a shorter way between their ends than the pivot does. One traversal
thus leaves only a few ends, often none, to be tried as starts.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import Array, ArrayGraph
from nx_mesp.core.pool import BITS
from nx_mesp.core.traversal import within
from nx_mesp.runtime.jit import kernel
from nx_mesp.search.recall import dag_of

GROUP_SIZE = 32
# Groups are compared only at the landmarks that have most recently bent a pair.
FAVOURITES = 8
# Landmark look-ups for each arc of the graph, after which all ends left are passed untested.
BUDGET = 40
MOST_LOOKUPS = 100_000_000
BIT_VALUES = 1 << np.arange(BITS)


@kernel
def _arms(
    tails: Array, heads: Array, pivot: int, mask: Array, some: Array, every: Array, is_end: Array
) -> None:
    """For one word: the bits on `some` path to each node, and those on `every` path before it.

    A minimal covering path ends at a node with a bit that its arm had not yet collected.
    """
    every[pivot] = 0
    for arc in range(len(tails)):
        u, v = tails[arc], heads[arc]
        some[v] |= some[u]
        every[v] &= every[u] | mask[u]
    for v in range(len(mask)):
        is_end[v] |= (mask[v] & ~every[v]) != 0


@kernel
def _pass_down(tails: Array, heads: Array, bits: Array) -> None:
    for arc in range(len(tails)):
        bits[heads[arc], 0] |= bits[tails[arc], 0]
        bits[heads[arc], 1] |= bits[tails[arc], 1]


def _first_steps(graph: ArrayGraph, pivot: int, tails: Array, heads: Array) -> Array:
    """For each node, the bits of the steps out of the pivot that lead to it, and of those beside.

    Two arms that share a step, or take adjacent ones, have a shortcut past the pivot. That holds
    only for unit lengths on an undirected graph.
    """
    steps, turns = graph.neighbours(pivot), np.zeros((graph.n, 2), np.int64)
    if len(steps) > BITS:
        steps = steps[
            np.argsort(graph.indptr[steps + 1] - graph.indptr[steps], kind="stable")[-BITS:]
        ]
    turns[steps, 0] = BIT_VALUES[: len(steps)]
    for step in steps.tolist():
        turns[step, 1] = turns[step, 0] | np.bitwise_or.reduce(turns[graph.neighbours(step), 0])
    _pass_down(tails, heads, turns)
    return turns


@kernel
def _pair_up(
    bounds: Array,
    some: Array,
    sure: Array,
    own: Array,
    turns: Array,
    ends: Array,
    reach: Array,
    landmarks: Array,
    opens: Array,
    closes: Array,
    cap: float,
    budget: int,
    most: Array,
    ranking: Array,
    partner: Array,
) -> None:
    """Find a `partner` in a group that `closes` for each end in one that `opens`, or keep its -1.

    Group g holds the ends `bounds[g]:bounds[g + 1]`, and `some[:, g]` is their common mask. An
    end's arm is `sure` to have some bits, and has its `own` at the end alone. An end's detour is
    how much farther it is from a landmark than from the pivot; two ends are bent if their detours
    sum below zero. `most`, NaN at first, caches a group's largest, to dismiss many pairs at once.
    """
    words, groups = some.shape
    favourites, first_word = min(FAVOURITES, len(landmarks)), some[0]
    for g in range(groups):
        for h in range(groups if opens[g] else 0):
            if first_word[g] | first_word[h] != -1 or not closes[h]:
                continue
            bent, rank = False, 0
            for word in range(1, words):
                bent |= some[word, g] | some[word, h] != -1
            while rank < favourites and not bent:
                r, rank = ranking[rank], rank + 1
                for side in range(2):
                    group = h if side else g
                    if most[r, group] != most[r, group]:
                        largest = -math.inf
                        for e in range(bounds[group], bounds[group + 1]):
                            largest = max(largest, landmarks[r, ends[e]] - reach[e])
                        most[r, group] = largest + abs(largest) * 1e-6
                bent = most[r, g] + most[r, h] < 0
            for s in range(bounds[g], bounds[g] if bent else bounds[g + 1]):
                if budget < 0 and partner[s] < 0:
                    partner[s] = s
                bent = partner[s] >= 0
                for rank in range(favourites):
                    r = ranking[rank]
                    bent |= landmarks[r, ends[s]] - reach[s] + most[r, h] < 0
                for t in range(bounds[h], bounds[h] if bent else bounds[h + 1]):
                    if turns[0, s] & turns[1, t] or reach[s] + reach[t] > cap:
                        continue
                    # Each end needs a bit of its own that the other arm may lack.
                    needs_s, needs_t = reach[s] <= 0, reach[t] <= 0
                    for word in range(words):
                        needs_s |= own[word, s] & ~sure[word, t] != 0
                        needs_t |= own[word, t] & ~sure[word, s] != 0
                    if not (needs_s and needs_t):
                        continue
                    rank = 0
                    while rank < len(ranking):
                        r = ranking[rank]
                        around = np.float64(landmarks[r, ends[s]]) + landmarks[r, ends[t]]
                        if around < reach[s] + reach[t]:
                            break
                        rank += 1
                    budget -= rank + 1
                    if rank == len(ranking):
                        partner[s] = t
                        break
                    while rank > 0:
                        ranking[rank - 1], ranking[rank] = ranking[rank], ranking[rank - 1]
                        rank -= 1


class _Side(NamedTuple):
    """The possible ends of one arm, in groups. `_pair_up` describes the fields."""

    sizes: Array
    some: Array
    sure: Array
    own: Array
    turns: Array
    ends: Array
    reach: Array


def _side(graph: ArrayGraph, masks: Array, barred: Array, cap: int | None, pivot: int) -> _Side:
    tails, heads, distance = dag_of(graph, pivot)
    tails, heads = within(tails, heads, distance, cap)
    some, every = masks.copy(), np.full_like(masks, -1)
    is_end = np.zeros(graph.n, np.bool_)
    for word, mask in enumerate(masks):
        _arms(tails, heads, pivot, mask, some[word], every[word], is_end)
    is_end[pivot] = True
    ends = np.flatnonzero(is_end & ~barred)
    ends = ends[np.lexsort(some.take(ends, axis=1))]
    some, every, here = (rows.take(ends, axis=1) for rows in (some, every, masks))
    opens_group = np.arange(len(ends) + 1) % GROUP_SIZE == 0
    opens_group[1:-1] |= (some[:, 1:] != some[:, :-1]).any(axis=0)
    opens_group[-1] = True
    bounds = np.flatnonzero(opens_group)
    # Rounded down, and less the slack that a shortest path may have.
    reach = (distance[ends] - graph.tolerance).astype(np.float64)
    turns = np.zeros((2, len(ends)), np.int64)
    if graph.lengths is not None:
        reach *= 1 - 2.0**-50
    elif not graph.directed:
        turns = _first_steps(graph, pivot, tails, heads)[ends].T.copy()
    groups = (np.diff(bounds), some.take(bounds[:-1], axis=1))
    return _Side(*groups, every | here, here & ~every, turns, ends, reach)


def possible_ends(
    graph: ArrayGraph, masks: Array, landmarks: Array, refuted: Array, cap: int | None, pivot: int
) -> tuple[Array, Array]:
    """Pairs of ends, such that every minimal covering path through `pivot` has a first one.

    In a directed graph that one is its start.
    """
    arms = _side(graph.reverse, masks, refuted, cap, pivot)
    if graph.directed:
        onward = _side(graph, masks, np.zeros_like(refuted), cap, pivot)
        opens = np.arange(len(arms.sizes) + len(onward.sizes)) < len(arms.sizes)
        closes = ~opens
        # The second half of a landmark's row is for the last nodes.
        onward = onward._replace(ends=onward.ends + graph.n)
        arms = _Side(*(np.concatenate(both, axis=-1) for both in zip(arms, onward, strict=True)))
    else:
        # One arm or the other meets each witness. The rarest of the first word names the fewest.
        meets = (arms.some[0] & BIT_VALUES[:, None]) != 0
        opens = meets[(meets @ arms.sizes).argmin()]
        closes = np.ones_like(opens)
    bounds, partner = np.append(0, np.cumsum(arms.sizes)), np.full(len(arms.ends), -1)
    most = np.full((len(landmarks), len(opens)), np.nan, np.float32)
    limits = (np.inf if cap is None else float(cap), min(BUDGET * len(graph.indices), MOST_LOOKUPS))
    _pair_up(
        bounds,
        *arms[1:],
        landmarks,
        opens,
        closes,
        *limits,
        most,
        np.arange(len(landmarks)),
        partner,
    )
    paired = partner >= 0
    return arms.ends[paired], arms.ends[partner[paired]] % graph.n
