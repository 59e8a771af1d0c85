"""The stops of one line, by a dynamic program along it.

A line stops at both ends, has at most 1 + ⌈length / spacing⌉ stops, and none within half the
spacing of the next. The program adds up a *score* for each two stops that follow each other. A
*place* here is an index among the line's sites. A stop for a via may break the count and the gap.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.planning.stops.sites import Sites, Stops
from nx_mesp.runtime.budget import Budget

# A line whose nodes times stops are more is placed in two halves, which bounds time and memory.
MOST_CELLS = 10_000_000
# The stop before is sought among all nodes within this many spacings, and at least this many nodes.
# Of the farther ones, only the best so far is tried.
NEAR_SPACINGS = 2
NEAR_NODES = 64
# Lengths that are this near to a limit count as on it.
TIE = 1e-10


class Scores(NamedTuple):
    """The `values` of a stop at one place, after a stop at each earlier place.

    If the places before `first_overlapping` rank the same here as at every later place, as they do
    for the people covered, then the best stops are found exactly.
    """

    values: Array
    first_overlapping: int


# This yields the scores of each place in a section of the line.
Scoring = Callable[[slice], Iterator[Scores]]


def effective_spacing(along: Array, spacing: float) -> float:
    """Return the spacing, or the shortest step if that is longer, which allows the same stops."""
    steps = np.diff(along)
    return max(spacing, float(steps[steps > 0].min())) if steps.any() else math.inf


def best_stops(sites: Sites, spacing: float, scoring: Scoring, budget: Budget) -> Stops:
    """Return the best stops of a line. Where the time runs out, they are evenly spaced."""
    along = sites.along

    def of_section(first: int, last: int, gaps: int) -> Array:
        own = along[first : last + 1]
        gaps = min(gaps, last - first)
        even = _even_stops(own, spacing, gaps)
        if len(own) * gaps > MOST_CELLS and len(even) > 2:
            middle = first + int(even[len(even) // 2])
            share = (along[middle] - own[0]) / (own[-1] - own[0])
            before = min(max(1, round(gaps * share)), gaps - 1)
            halves = of_section(first, middle, before), of_section(middle, last, gaps - before)
            return np.union1d(*halves)
        if gaps < 2 or budget.is_over():
            return first + even
        best = _by_program(own, spacing, gaps, scoring(slice(first, last + 1)), budget)
        return first + (even if best is None else best)

    def between(first: int, last: int) -> Array:
        return of_section(
            first, last, math.ceil((along[last] - along[first]) / spacing * (1 - TIE))
        )

    chosen = between(0, len(along) - 1)
    if not np.isin(forced := _for_the_via(sites, chosen), chosen).all():
        ends = np.union1d(forced, chosen[[0, -1]]).tolist()
        chosen = np.unique(np.concatenate([between(*pair) for pair in pairwise(ends)]))
    return Stops(sites, chosen)


def _for_the_via(sites: Sites, chosen: Array) -> list[int]:
    """Return for each entry of the via on the line its place that is nearest to a `chosen` one."""
    forced = []
    for bit in range(int(sites.via.max()).bit_length()):
        if len(places := np.flatnonzero(sites.via >> bit & 1)):
            gaps = abs(sites.along[places, None] - sites.along[chosen]).min(axis=1)
            forced.append(int(places[np.lexsort((gaps, ~np.isin(places, chosen)))[0]]))
    return forced


def _far_enough(along: Array, spacing: float) -> Array:
    """Return for each place how many places are at least half the spacing before it."""
    count = np.searchsorted(along, along - spacing / 2 * (1 - TIE), "right")
    return np.minimum(count, np.searchsorted(along, along))


def _even_stops(along: Array, spacing: float, gaps: int) -> Array:
    far_enough = _far_enough(along, spacing)
    wanted = np.linspace(along[0], along[-1], gaps + 1)[1:-1]
    places = [0]
    for place in np.searchsorted((along[:-1] + along[1:]) / 2, wanted).tolist():
        if places[-1] < far_enough[place] and place < far_enough[-1]:
            places.append(place)
    return np.union1d(places, [len(along) - 1])


def _by_program(
    along: Array, spacing: float, gaps: int, scores: Iterator[Scores], budget: Budget
) -> Array | None:
    """Return the best stops with at most so many `gaps` between them, or None if time runs out."""
    last = len(along) - 1
    # By place and by the count of stops before it: the best sum, and the stop before.
    best = np.full((last + 1, gaps + 1), -np.inf)
    before = np.zeros((last + 1, gaps + 1), np.int32)
    best[0, 0] = 0
    counts = np.arange(gaps)
    far_enough = _far_enough(along, spacing)
    first_near = np.searchsorted(along, along - NEAR_SPACINGS * spacing)
    first_near = np.minimum(first_near, far_enough - NEAR_NODES)
    # For each count, the best of the places before `first`, which are too far to try them all.
    leader = np.zeros(gaps, np.int64)
    first = 0
    for place, (values, first_overlapping) in enumerate(scores):
        if budget.is_over():
            return None
        if not (stop := far_enough[place]):
            continue
        sums = best[first:stop, :-1] + values[first:stop, None]
        sums = np.vstack([best[leader, counts] + values[leader], sums])
        chosen = sums.argmax(axis=0)
        best[place, 1:] = sums[chosen, counts]
        before[place, 1:] = np.where(chosen == 0, leader, first + chosen - 1)
        if (leaving := min(first_near[place], first_overlapping) - first) > 0:
            chosen = sums[: leaving + 1].argmax(axis=0)
            leader = np.where(chosen == 0, leader, first + chosen - 1)
            first += leaving
    # Of equal sums the one with the most stops is taken, which is nearest to the spacing.
    top = best[last].max()
    places = [last]
    for count in range(np.flatnonzero(best[last] >= top - TIE * abs(top))[-1], 0, -1):
        places.append(int(before[places[-1], count]))
    return np.array(places[::-1])
