"""What two neighbouring stops are worth: the people that they cover, or how near they bring all."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra

from nx_mesp.core.graph.csr import Array, row_starts
from nx_mesp.core.paths.balls import Balls
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.planning.stops.placement import Scores, best_stops, effective_spacing
from nx_mesp.planning.stops.sites import Sites, Stops
from nx_mesp.runtime.budget import Budget

# Stops that serve equally well are spaced evenly. That weighs this share of the least person.
EVENNESS = 1e-6
# On a way back, a stop opposite one of the line's own is worth this share of the least person.
PAIRING = 1e-2
# Without a radius, each walk counts to this power, so that the longest decide.
POWER = 16


class CoveringLine:
    """A line with the people `near` each of its sites, as a matrix over its own `people`."""

    def __init__(self, sites: Sites, balls: Balls, counts: Array, apart: float) -> None:
        self.sites = sites
        self.apart = effective_spacing(sites.along, apart)
        near = [ball[counts[ball]] for ball in map(balls.around, sites.nodes.tolist())]
        self.people, columns = np.unique(np.concatenate(near), return_inverse=True)
        first = row_starts(np.array(list(map(len, near)))).astype(np.int64)
        parts = np.ones(len(columns)), columns, first
        self.near = csr_array(parts, shape=(len(near), len(self.people)))

    def stops_for(self, weight: Array, budget: Budget, opposite: Array | None = None) -> Stops:
        """Return the stops that cover the most weight. Ties go to the nodes `opposite`."""
        is_paired = np.isin(self.sites.nodes, [] if opposite is None else opposite)
        scores = partial(self._scores, weight[self.people], is_paired)
        return best_stops(self.sites, self.apart, scores, budget)

    def _scores(self, weight: Array, is_paired: Array, section: slice) -> Iterator[Scores]:
        """Yield for each place whom it covers, less those whom the stop before it does."""
        near = self.near[section]
        along = self.sites.along[section]
        size = len(along)
        least = weight[weight > 0].min(initial=1)
        own = near @ weight + PAIRING * least * is_paired[section]
        # Few people come or go at each step, so the overlaps' second differences are sparse.
        changes = (eye_array(size) - eye_array(size, k=-1)).tocsr() @ near
        second = csr_array(changes.multiply(weight) @ changes.T)
        differences = np.zeros(size)
        evenness = EVENNESS * least / len(is_paired)
        for place, first in enumerate(_first_overlapping(near).tolist()):
            entries = slice(second.indptr[place], second.indptr[place + 1])
            differences[second.indices[entries]] += second.data[entries]
            gaps = (along[place] - along[:place]) / self.apart
            values = own[place] - evenness * gaps**2
            values[first:] -= np.cumsum(differences[first:place])
            yield Scores(values, first)

    def covered_from(self, stops: Stops) -> Array:
        """Return the nodes that these stops of the line cover."""
        return self.people[np.unique(self.near[stops.chosen].indices)]


def _first_overlapping(near: csr_array) -> Array:
    """Return for each place the first that shares a person with it, or with a later one."""
    places = np.repeat(np.arange(near.shape[0]), np.diff(near.indptr))
    first_of_person = np.full(near.shape[1], near.shape[0])
    np.minimum.at(first_of_person, near.indices, places)
    first = np.arange(near.shape[0])
    np.minimum.at(first, places, first_of_person[near.indices])
    return np.minimum.accumulate(first[::-1])[::-1]


def nearest_stops(
    plan_problem: PlanProblem, lines: list[Sites], spacing: float, budget: Budget
) -> list[Stops]:
    """Return for each line stops that keep the longest walks short.

    Each person is taken to walk to the nearest site of a line, and along the line from there.
    """
    if not lines:
        return []
    problem = plan_problem.problem
    sources = np.unique(np.concatenate([plan_problem.existing, *(sites.nodes for sites in lines)]))
    options = {"indices": sources, "min_only": True, "return_predecessors": True}
    walk, _, nearest = dijkstra(problem.access.matrix(), **options)
    demand = problem.demand_nodes()
    demand = demand[np.isfinite(walk[demand])]
    longest = np.full(problem.graph.n, -np.inf)
    np.maximum.at(longest, nearest[demand], walk[demand])
    longest[plan_problem.existing] = -np.inf
    # A walk along the line is measured in typical edges, as the two weights may differ in unit.
    pace = problem.access.typical_length / problem.graph.typical_length
    stops = []
    for sites in lines:
        apart = effective_spacing(sites.along, spacing)
        walked = sites.ticks * pace
        own = longest[sites.nodes]
        # Walks are shares of about the longest that must be, so that their powers stay in range.
        scale = max(own.max(), 0) + walked[-1] / (1 + sites.along[-1] / apart) or 1
        scores = partial(_walk_scores, own / scale, walked / scale)
        stops.append(best_stops(sites, apart, scores, budget))
    return stops


def _walk_scores(longest: Array, walked: Array, section: slice) -> Iterator[Scores]:
    """Yield for each place minus the summed powers of the walks to it or to the stop before it."""
    longest = longest[section]
    walked = walked[section]
    # For a stop at each earlier place: the last node that walks back to it, and the sum so far.
    last_back = np.arange(len(walked))
    back = np.zeros(len(walked))
    for place in range(len(walked)):
        halfway = (walked[:place] + walked[place]) / 2
        middle = np.searchsorted(walked[:place], halfway, "right") - 1
        moving = np.flatnonzero(last_back[:place] < middle)
        while len(moving):
            last_back[moving] += 1
            node = last_back[moving]
            back[moving] += _power(longest[node] + walked[node] - walked[moving])
            moving = moving[node < middle[moving]]
        onward = _power(longest[: place + 1] + walked[place] - walked[: place + 1])
        from_each_on = np.cumsum(onward[::-1])[::-1]
        yield Scores(-back[:place] - from_each_on[last_back[:place] + 1], place)


def _power(walks: Array) -> Array:
    return walks.clip(0) ** POWER
