"""Rule 4's tests on a pair of arms, each under its own name, and the loop that applies them.

The main one bounds a distance above by way of a *landmark*, a node whose distances are known. An
end's *landmark gap* is how much farther it is from the landmark than from the pivot. If two ends'
gaps sum below zero, the way round the landmark is a shortcut, and the arms are no shortest path.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.jit import kernel, step

UNPAIRED = -1


class Ends(NamedTuple):
    """The places where arms may end: the `node`, and its `reach` from the pivot, rounded down.

    In `sure[word, end]` are the balls that every arm to it meets, and in `own` those that one may
    meet at the end alone. `first_steps` has a bit for each step out of the pivot that leads to it,
    and `beside` also for the steps to their neighbours.
    """

    node: Array
    reach: Array
    sure: Array
    own: Array
    first_steps: Array
    beside: Array


class Groups(NamedTuple):
    """Ends in groups. Group g is `bounds[g]:bounds[g + 1]`, and may meet the balls `some[:, g]`.

    Partners are sought for the ends of each group that `opens`, among those of each that `closes`.
    """

    bounds: Array
    some: Array
    opens: Array
    closes: Array


class Landmarks(NamedTuple):
    """The landmarks' `distance` to each node, rounded up. `ranking` has the lately useful first.

    Groups are compared only at so many of those, the `favourites`. `largest_gap[landmark,
    group]` is NaN until it is first needed.
    """

    distance: Array
    ranking: Array
    favourites: int
    largest_gap: Array


@step
def _may_meet_every_ball(groups: Groups, g: int, h: int) -> bool:
    for word in range(len(groups.some)):
        if groups.some[word, g] | groups.some[word, h] != FULL:
            return False
    return True


@step
def _landmark_gap(ends: Ends, landmarks: Landmarks, landmark: int, end: int) -> float:
    return landmarks.distance[landmark, ends.node[end]] - ends.reach[end]


@step
def _largest_gap(ends: Ends, groups: Groups, landmarks: Landmarks, landmark: int, g: int) -> float:
    known = landmarks.largest_gap
    if known[landmark, g] != known[landmark, g]:
        largest = -math.inf
        for end in range(groups.bounds[g], groups.bounds[g + 1]):
            gap = _landmark_gap(ends, landmarks, landmark, end)
            largest = gap if gap > largest else largest
        known[landmark, g] = largest + abs(largest) * 1e-6  # 32 bits must not round it down
    return known[landmark, g]


@step
def _groups_have_shortcut(ends: Ends, groups: Groups, landmarks: Landmarks, g: int, h: int) -> bool:
    """Return whether one favourite is a shortcut for every end of group g with every end of h."""
    for rank in range(landmarks.favourites):
        landmark = landmarks.ranking[rank]
        of_g = _largest_gap(ends, groups, landmarks, landmark, g)
        if of_g + _largest_gap(ends, groups, landmarks, landmark, h) < 0:
            return True
    return False


@step
def _has_shortcut_to_group(ends: Ends, landmarks: Landmarks, s: int, h: int) -> bool:
    """Return whether one favourite is known to be a shortcut for end s with all of group h."""
    has_shortcut = False
    for rank in range(landmarks.favourites):
        landmark = landmarks.ranking[rank]
        has_shortcut |= (
            _landmark_gap(ends, landmarks, landmark, s) + landmarks.largest_gap[landmark, h] < 0
        )
    return has_shortcut


@step
def _has_shortcut_at_pivot(ends: Ends, s: int, t: int) -> bool:
    """Return whether the arms can leave the pivot by the same neighbour, or by adjacent ones."""
    return ends.first_steps[s] & ends.beside[t] != 0


@step
def _may_be_minimal(ends: Ends, s: int, t: int) -> bool:
    """Return whether each end, unless it is the pivot, has a ball that the other arm may miss."""
    needs_s = ends.reach[s] <= 0
    needs_t = ends.reach[t] <= 0
    for word in range(len(ends.own)):
        needs_s |= ends.own[word, s] & ~ends.sure[word, t] != 0
        needs_t |= ends.own[word, t] & ~ends.sure[word, s] != 0
    return needs_s & needs_t


@step
def _has_landmark_shortcut(ends: Ends, landmarks: Landmarks, s: int, t: int) -> tuple[bool, int]:
    """Return whether a landmark is a shortcut between two ends, and how many landmarks were read.

    The one that is moves to the front of the ranking.
    """
    distance = landmarks.distance
    ranking = landmarks.ranking
    for rank in range(len(ranking)):
        landmark = ranking[rank]
        around = np.float64(distance[landmark, ends.node[s]]) + distance[landmark, ends.node[t]]
        if around < ends.reach[s] + ends.reach[t]:
            for ahead in range(rank):
                ranking[rank - ahead] = ranking[rank - ahead - 1]
            ranking[0] = landmark
            return True, rank + 1
    return False, len(ranking) + 1


@kernel
def pair_up(
    ends: Ends,
    groups: Groups,
    landmarks: Landmarks,
    max_length: float,
    lookups: int,
    partner: Array,
) -> None:
    """Give each end a `partner` with which no test dismisses it, or leave it UNPAIRED.

    Once a `lookups` of landmarks has been read, the ends left pass as their own partners.
    """
    bounds = groups.bounds
    for g in range(len(groups.opens)):
        if not groups.opens[g]:
            continue
        for h in range(len(groups.closes)):
            if not (_may_meet_every_ball(groups, g, h) and groups.closes[h]):
                continue
            if _groups_have_shortcut(ends, groups, landmarks, g, h):
                continue
            for s in range(bounds[g], bounds[g + 1]):
                if lookups < 0 and partner[s] == UNPAIRED:
                    partner[s] = s
                if partner[s] != UNPAIRED or _has_shortcut_to_group(ends, landmarks, s, h):
                    continue
                for t in range(bounds[h], bounds[h + 1]):
                    is_too_long = ends.reach[s] + ends.reach[t] > max_length
                    if (
                        _has_shortcut_at_pivot(ends, s, t)
                        or is_too_long
                        or not _may_be_minimal(ends, s, t)
                    ):
                        continue
                    has_shortcut, read = _has_landmark_shortcut(ends, landmarks, s, t)
                    lookups -= read
                    if not has_shortcut:
                        partner[s] = t
                        break
