"""The starts from which a path may have too great a priced value, and where such paths run.

A search from each start adds up the arcs' gains, which is an upper bound. It notes the start's
*profile*: the most that is gained within each length. The rest of a shortest path is a shortest
path, so a later search stops following a path at a node whose profile shows that it cannot gain
enough. Most searches then end near their start.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.checks.plans.priced_graph import KernelArcs, PricedGraph
from nx_mesp.core.graph.csr import ArrayGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import ONE, kernel, signed, step, unsigned
from nx_mesp.runtime.limits import check_memory
from nx_mesp.structure.cch.elimination import Limits, TooWide, eliminate

# The equal parts of the greatest length, for each of which a profile has an entry.
PARTS = 32
# The first starts drop paths only so far below the limit, so that later ones can inherit from them.
RESERVE = 0.2
# The gain of a node to which no path needs to be followed.
DROPPED = -1.0


class _Profiles(NamedTuple):
    """No path from v that is shorter than (j + 1) × `width` gains more than `most[v, j]`."""

    most: Array
    width: int
    max_length: int


class _Search(NamedTuple):
    """By node: the `distance`, the greatest `gain`, and whether it `is_due` to be followed.

    `touched` lists the nodes that have a distance. Paths within `tolerance` of it are shortest.
    """

    distance: Array
    gain: Array
    is_due: Array
    touched: Array
    tolerance: int


class _Heap(NamedTuple):
    """A binary heap from place 1 on. It takes half the time of `heapq`."""

    distances: Array
    nodes: Array


@step
def _push(heap: _Heap, size: int, distance: int, node: int) -> int:
    place = unsigned(size) + ONE
    while place > ONE and heap.distances[place >> ONE] > distance:
        heap.distances[place] = heap.distances[place >> ONE]
        heap.nodes[place] = heap.nodes[place >> ONE]
        place >>= ONE
    heap.distances[place] = distance
    heap.nodes[place] = node
    return size + 1


@step
def _pop(heap: _Heap, size: int) -> int:
    """Let the hole at the top sink to the bottom, and put the last entry in from there."""
    last = unsigned(size)
    place = ONE
    while place + place < last:
        child = place + place
        child += unsigned(heap.distances[child + ONE] < heap.distances[child])
        heap.distances[place] = heap.distances[child]
        heap.nodes[place] = heap.nodes[child]
        place = child
    if place < last:
        _push(heap, signed(place) - 1, heap.distances[last], heap.nodes[last])
    return size - 1


@step
def _inherit(profiles: _Profiles, node: int, part: int, gain: float, profile: Array) -> None:
    for later in range(part, len(profile)):
        profile[later] = max(profile[later], gain + profiles.most[node, later - part])


@kernel
def _explore(
    route: KernelArcs,
    gains: Array,
    start: int,
    enough: float,
    profiles: _Profiles,
    search: _Search,
    heap: _Heap,
) -> int:
    """Write the profile of `start`, and return the count of nodes touched.

    Dijkstra's algorithm goes on through the dropped nodes, so that the distances are true, but only
    while some other node is due.
    """
    distance, gain, is_due, touched, tolerance = search
    profile = np.zeros(profiles.most.shape[1])
    distance[start] = gain[start] = 0
    is_due[start] = True
    touched[0] = start
    size = due = 1
    repeats = farthest = 0
    waiting = _push(heap, 0, 0, start)
    while due:
        here = heap.distances[1]
        u = unsigned(heap.nodes[1])
        waiting = _pop(heap, waiting)
        if here > distance[u]:
            continue
        farthest = max(farthest, here)
        value = DROPPED
        if is_due[u]:
            is_due[u] = False
            due -= 1
            value = gain[u]
            part = here // profiles.width
            profile[part] = max(profile[part], value)
            if value + profiles.most[u, len(profile) - 1 - part] <= enough:
                _inherit(profiles, u, part, value, profile)
                value = DROPPED
        for arc in range(route.first[u], route.first[u + ONE]):
            v = route.heads[arc]
            there = here + route.lengths[arc]
            if there > min(distance[v] + tolerance, profiles.max_length):
                continue
            if distance[v] == FAR:
                touched[size] = v
                size += 1
            if there + tolerance < distance[v]:
                gain[v] = DROPPED
                due -= is_due[v]
                is_due[v] = False
            is_pushed = there < distance[v]
            distance[v] = min(distance[v], there)
            if value > DROPPED and value + gains[arc] > gain[v]:
                gain[v] = value + gains[arc]
                # Only an arc of length 0 leads back, and a cycle of them would never end.
                if distance[v] <= farthest and not is_due[v]:
                    is_pushed = True
                    repeats += 1
                    gain[v] = np.inf if repeats > 4 * size else gain[v]
                due += not is_due[v]
                is_due[v] = True
            if is_pushed:
                waiting = _push(heap, waiting, distance[v], v)
    for part in range(len(profile)):
        profiles.most[start, part] = max(
            profile[part], profiles.most[start, part - 1] if part else 0
        )
    return size


@kernel
def _walk_back(
    reverse: KernelArcs, enough: float, search: _Search, size: int, corridor: Array
) -> int:
    """List the nodes on shortest paths to those that gain over `enough`, and clear the search."""
    distance, gain, is_listed, touched, tolerance = search
    count = 0
    for v in touched[:size]:
        if gain[v] > max(enough, DROPPED):
            is_listed[v] = True
            corridor[count] = v
            count += 1
    done = 0
    while done < count:
        v = corridor[done]
        done += 1
        for arc in range(reverse.first[v], reverse.first[v + 1]):
            u = reverse.heads[arc]
            if distance[u] + reverse.lengths[arc] <= distance[v] + tolerance and not is_listed[u]:
                is_listed[u] = True
                corridor[count] = u
                count += 1
    for v in touched[:size]:
        distance[v] = FAR
        is_listed[v] = False
    return count


def corridors(graph: PricedGraph, most: float) -> Iterator[tuple[int, Array]]:
    """Yield each start that may have a path priced above `most`, and the nodes of all such paths.

    The nodes are sorted, and hold every shortest path from the start to each of them.
    """
    claim = graph.claim
    route = claim.route
    n = route.n
    max_length = min(claim.max_length, FAR - 1)
    parts = PARTS if max_length < route.lengths.sum() else 1
    check_memory(None, "the check's bounds for each start", 8 * n * parts)
    profiles = _Profiles(np.full((n, parts), np.inf), max_length // parts + 1, max_length)
    buffers = np.full(n, FAR), np.empty(n), np.zeros(n, np.bool_), np.empty(n, np.int64)
    search = _Search(*buffers, route.scale.tolerance)
    heap = _Heap(*np.empty((2, len(route.heads) + n + 3), np.int64))
    corridor = np.empty(n, np.int64)
    # Unsigned numbers spare the kernels a test at each use.
    onward, backward = (
        KernelArcs(arcs.first.astype(np.uint32), arcs.heads.astype(np.uint32), arcs.lengths)
        for arcs in (route, route.reverse)
    )
    budget = Budget()
    starts = [claim.source]
    if claim.source is None:
        order = _separators_first(route, budget)
        starts = order[~np.isin(order, claim.off_route)].tolist()
    for index, start in enumerate(starts, 1):
        assert start is not None
        budget.check()
        enough = most - graph.own[start]
        reserve = RESERVE * most * (1 - math.log(index) / math.log(len(starts) + 1))
        size = _explore(onward, graph.gains, start, enough - reserve, profiles, search, heap)
        # Where no path starts, the search is only for its profile.
        wanted = enough if claim.may_start[start] else np.inf
        if count := _walk_back(backward, wanted, search, size, corridor):
            yield start, np.sort(corridor[:count])


def _separators_first(route: Arcs, budget: Budget) -> Array:
    """Return an order of starts that soon walls each search in. Any gives the same verdict."""
    both = route.both_ways()
    graph = ArrayGraph.from_arcs(route.n, both.tails, both.heads)
    arcs = len(graph.indices)
    try:
        return eliminate(graph, Limits(route.n, 8 * arcs, 1000 * arcs), budget).order[::-1]
    except TooWide:
        return np.argsort(-graph.degrees(), kind="stable")
