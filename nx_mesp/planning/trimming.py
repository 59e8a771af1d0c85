"""Take from a plan the lines, and the ends of lines, that bring nothing.

Taking nodes off a line changes only the distances that ran from them. Those alone are searched
again, so all the lines together cost a few traversals, however many there are.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Adjacency, Array, arcs_of
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.paths.heap import TOP, Heap, empty_heap, pop, push
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.planning.shared.objectives import PlanIncumbent
from nx_mesp.runtime.jit import ZERO, kernel, signed, step


class _Access(NamedTuple):
    """The access graph with its lengths, and the same against its arcs."""

    onward: Adjacency
    lengths: Array
    inward: Adjacency
    inward_lengths: Array


class _Service(NamedTuple):
    """How the lines serve each node: its `distance`, the most `allowed`, and the `lines` on it.

    A distance past the `horizon` is of no interest, and counts as unreached.
    """

    distance: Array
    allowed: Array
    lines: Array
    horizon: int


class _Region(NamedTuple):
    """The `nodes` whose distances may change, and those distances `before`."""

    nodes: Array
    before: Array
    heap: Heap


@step
def _forget(service: _Service, region: _Region, size: int, node: int) -> int:
    region.nodes[size] = node
    region.before[size] = service.distance[node]
    service.distance[node] = UNREACHED_TICKS
    return size + 1


@step
def _forget_beyond(access: _Access, service: _Service, region: _Region, size: int) -> int:
    """Add to the region every node that has a shortest way from it. Return its new size."""
    done = 0
    while done < size:
        for arc in arcs_of(access.onward, region.nodes[done]):
            v = access.onward.heads[arc]
            is_tight = region.before[done] + access.lengths[arc] == service.distance[v]
            if is_tight and service.lines[v] == 0:
                size = _forget(service, region, size, signed(v))
        done += 1
    return size


@step
def _search_again(access: _Access, service: _Service, region: _Region, size: int) -> None:
    """Run Dijkstra's algorithm inside the region, from the nodes around it."""
    distance = service.distance
    heap = region.heap
    waiting = ZERO
    for v in region.nodes[:size]:
        nearest = UNREACHED_TICKS
        for arc in arcs_of(access.inward, v):
            nearest = min(nearest, distance[access.inward.heads[arc]] + access.inward_lengths[arc])
        if nearest <= service.horizon:
            distance[v] = nearest
            waiting = push(heap, waiting, nearest, v, False)
    while waiting:
        nearest = heap.keys[TOP]
        u = heap.items[TOP]
        waiting = pop(heap, waiting)
        if nearest > distance[u]:
            continue
        for arc in arcs_of(access.onward, u):
            v = access.onward.heads[arc]
            length = nearest + access.lengths[arc]
            if length < distance[v] and length <= service.horizon:
                distance[v] = length
                waiting = push(heap, waiting, length, v, False)


@kernel
def _try_without(access: _Access, service: _Service, region: _Region, nodes: Array) -> bool:
    """Take these nodes off a line unless that leaves somebody too far away.

    Return whether it did.
    """
    size = 0
    for v in nodes:
        service.lines[v] -= 1
        if service.lines[v] == 0:
            size = _forget(service, region, size, signed(v))
    size = _forget_beyond(access, service, region, size)
    _search_again(access, service, region, size)
    is_enough = True
    for v in region.nodes[:size]:
        is_enough &= service.distance[v] <= service.allowed[v]
    if not is_enough:
        for v in nodes:
            service.lines[v] += 1
        for index in range(size):
            service.distance[region.nodes[index]] = region.before[index]
    return is_enough


def trimmed(objective: PlanIncumbent, paths: list[Array]) -> list[Array]:
    """Return the lines without what they can lose for nothing.

    A line keeps its via and its target. With a radius the same people are covered; without, the
    eccentricity and the mean stay. What one line loses only makes the others matter more,
    so each is looked at once.
    """
    plan_problem = objective.plan_problem
    paths = [path.astype(NODE) for path in paths if not plan_problem.problem.is_off_route(path)]
    if not paths:
        return []
    trimmer = _Trimmer(objective, paths)
    kept = []
    for path in reversed(paths):
        if not trimmer.try_without(path):
            if plan_problem.problem.target is not None:
                kept.append(path)
                continue
            needed = trimmer.least_beginning(path)
            stop = len(needed)
            if plan_problem.problem.source is None:
                needed = trimmer.least_beginning(needed[::-1])[::-1]
            if not (endpoints := plan_problem.problem.endpoints).are_anywhere:
                needed = _line_around(endpoints, path, stop - len(needed), stop)
            kept.append(needed)
    return kept[::-1]


def _line_around(endpoints: Endpoints, path: Array, first: int, stop: int) -> Array:
    """Return the least part of a line that is a line too, and reaches all of `path[first:stop]`."""
    path = endpoints.least_beginning(path, stop, distances(endpoints.graph, path[:1]))
    backward = endpoints.reverse
    to_end = distances(backward.graph, path[-1:])
    return backward.least_beginning(path[::-1], len(path) - first, to_end)[::-1]


class _Trimmer:
    """The distances from a plan's lines, kept up to date as nodes are taken off them."""

    def __init__(self, objective: PlanIncumbent, paths: list[Array]) -> None:
        plan_problem = objective.plan_problem
        self.nodes_until_via = plan_problem.problem.nodes_until_via
        graph = plan_problem.problem.access
        self.access = _Access(graph.rows, graph.ticks, graph.reverse.rows, graph.reverse.ticks)
        horizon = objective.horizon
        dist_to_lines = plan_problem.dist_to_lines(paths).astype(np.int64)
        distance = np.where(dist_to_lines <= horizon, dist_to_lines, UNREACHED_TICKS)
        allowed = objective.allowed_distances(distance)
        lines = np.bincount(np.concatenate([plan_problem.existing, *paths]), minlength=graph.n)
        self.service = _Service(distance, allowed, lines, horizon)
        heap = empty_heap(graph.n + len(graph.indices))
        self.region = _Region(np.empty(graph.n, NODE), np.empty(graph.n, np.int64), heap)

    def try_without(self, nodes: Array) -> bool:
        return _try_without(self.access, self.service, self.region, nodes.copy())

    def least_beginning(self, path: Array) -> Array:
        """Return `path` less the longest end that it can lose, which is found by bisection."""
        too_few = self.nodes_until_via(path) - 1
        if len(path) == too_few + 1 or not self.try_without(path[-1:]):
            return path
        enough = len(path) - 1
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if self.try_without(path[middle:enough]):
                enough = middle
            else:
                too_few = middle
        return path[:enough]
