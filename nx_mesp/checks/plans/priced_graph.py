"""The route graph with who is near each of its nodes, and the prices that each arc gains."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.checks.graph.claim import Claim
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, step
from nx_mesp.runtime.limits import check_memory

NODES_PER_CALL = 64
STEPS_PER_CALL = 5_000_000


class KernelArcs(NamedTuple):
    """Arcs as kernels take them: those from v begin at `first[v]`."""

    first: Array
    heads: Array
    lengths: Array

    @classmethod
    def of(cls, arcs: Arcs) -> "KernelArcs":
        return cls(arcs.first, arcs.heads, arcs.lengths)


class Near(NamedTuple):
    """The `nodes` near each v, from `first[v]`, and how many `times` the path is near each."""

    first: Array
    nodes: Array
    prices: Array
    times: Array


@kernel
def _list_near(
    access: KernelArcs,
    nodes: Array,
    radius: int,
    counts: Array,
    distance: Array,
    near: Array,
    ends: Array,
) -> None:
    count = 0
    for index in range(len(nodes)):
        distance[nodes[index]] = 0
        heap = [(distance[nodes[index]], nodes[index])]
        touched = [nodes[index]]
        while heap:
            here, u = heapq.heappop(heap)
            if here > distance[u]:
                continue
            if counts[u]:
                near[count] = u
                count = count + 1
            for arc in range(access.first[u], access.first[u + 1]):
                v = access.heads[arc]
                there = here + access.lengths[arc]
                if there < distance[v] and there <= radius:
                    distance[v] = there
                    touched.append(v)
                    heapq.heappush(heap, (there, v))
        for v in touched:
            distance[v] = FAR
        ends[index] = count


def _near_each(access: Arcs, radius: int, prices: Array, counts: Array, budget: Budget) -> Near:
    rows = KernelArcs.of(access)
    distance = np.full(access.n, FAR)
    room = np.empty(NODES_PER_CALL * access.n, np.int32)
    lists = []
    first = [0]
    for nodes in np.split(np.arange(access.n), range(NODES_PER_CALL, access.n, NODES_PER_CALL)):
        budget.check()
        check_memory(None, "the check's lists of who is near each node", 8 * first[-1])
        ends = np.empty(len(nodes), np.int64)
        _list_near(rows, nodes, radius, counts, distance, room, ends)
        lists.append(room[: ends[-1]].copy())
        first += (first[-1] + ends).tolist()
    return Near(np.array(first), np.concatenate(lists), prices, np.zeros(access.n, np.int32))


@step
def arrive(near: Near, v: int) -> float:
    """Count the path near v's nodes once more, and return the prices of those that are new."""
    gain = 0.0
    for node in near.nodes[near.first[v] : near.first[v + 1]]:
        gain += near.prices[node] if near.times[node] == 0 else 0.0
        near.times[node] += 1
    return gain


@step
def leave(near: Near, v: int) -> None:
    for node in near.nodes[near.first[v] : near.first[v + 1]]:
        near.times[node] -= 1


@kernel
def _find_gains(route: KernelArcs, near: Near, nodes: Array, own: Array, gains: Array) -> None:
    for u in nodes:
        own[u] = arrive(near, u)
        for arc in range(route.first[u], route.first[u + 1]):
            gains[arc] = arrive(near, route.heads[arc])
            leave(near, route.heads[arc])
        leave(near, u)


def _gains_on(route: Arcs, near: Near, budget: Budget) -> tuple[Array, Array]:
    """Return the prices near each node, and those that each arc newly comes near."""
    rows = KernelArcs.of(route)
    own = np.empty(route.n)
    gains = np.empty(len(route.heads))
    for nodes in np.array_split(np.arange(route.n), 1 + len(near.nodes) // STEPS_PER_CALL):
        budget.check()
        _find_gains(rows, near, nodes, own, gains)
    return own, gains


class PricedGraph(NamedTuple):
    """The `claim` on paths, who is `near` each node, the prices of its `own`, and arcs' `gains`."""

    claim: Claim
    near: Near
    own: Array
    gains: Array

    @classmethod
    def of(
        cls,
        claim: Claim,
        access: Arcs,
        radius: int,
        prices: Array,
        counts: Array,
        via: Sequence[Array] = (),
    ) -> "PricedGraph":
        """Return the graph in which the nodes that `counts` marks are listed, priced or not.

        Each entry of the `via` is one more node, near those that it marks. Their `prices` are last.
        """
        budget = Budget()
        near = _near_each(access, radius, prices, counts, budget)
        for is_inside in via:
            nodes = np.insert(near.nodes, near.first[1:][is_inside], len(near.times))
            first = near.first + np.append(0, np.cumsum(is_inside))
            near = Near(first, nodes, prices, np.append(near.times, np.int32(0)))
            counts = np.append(counts, True)
        route = claim.route
        if route.zero_cycles is not None:
            newly_near = _gains_on(route, near._replace(prices=counts.astype(float)), budget)[1]
            route = route.with_hubs(newly_near > 0)
        return cls(replace(claim, route=route), near, *_gains_on(route, near, budget))

    def among(self, nodes: Array) -> "PricedGraph":
        """Return the part on these sorted nodes, which are numbered by their places."""
        route = self.claim.route
        arcs, first = _runs(route.first, nodes)
        tails = np.repeat(np.arange(len(nodes)), np.diff(first))
        heads = np.searchsorted(nodes, route.heads[arcs]) % len(nodes)
        is_inside = nodes[heads] == route.heads[arcs]
        arcs = arcs[is_inside]
        ends = tails[is_inside], heads[is_inside]
        part = Arcs(len(nodes), *ends, route.lengths[arcs], route.scale, route.symmetric)
        entries, first = _runs(self.near.first, nodes)
        near = self.near._replace(first=first, nodes=self.near.nodes[entries])
        no_start, no_end = (
            np.flatnonzero(~may[nodes]) for may in (self.claim.may_start, self.claim.may_end)
        )
        claim = replace(self.claim, route=part, no_start=no_start, no_end=no_end)
        return PricedGraph(claim, near, self.own[nodes], self.gains[arcs])


def _runs(first: Array, rows: Array) -> tuple[Array, Array]:
    """Return the entries of these rows, and where each row's begin among them."""
    sizes = first[rows + 1] - first[rows]
    begins = np.append(0, np.cumsum(sizes))
    return np.repeat(first[rows] - begins[:-1], sizes) + np.arange(begins[-1]), begins
