"""Arc gains: the marginal coverage of each arc, the weight near its head but not near its tail.

The *links* are the arcs of the route graph and of the access graph, each taken both ways.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import (
    NODE,
    UNREACHED_TICKS,
    Adjacency,
    Array,
    ArrayGraph,
    arcs_of,
    doubled,
)
from nx_mesp.core.paths.balls import BallBuffers, grow
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.workers import Shared, Workers
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Counters, kernel, signed
from nx_mesp.runtime.limits import check_memory

SAMPLE = 16
# The nodes in all the balls of one task, and the fewest tasks, which keep the threads busy.
NODES_PER_TASK = 1_000_000
TASKS = 8
BYTES_PER_ENTRY = 8


@dataclass(frozen=True, eq=False)
class _Balls:
    """The input for listing balls. A node's ball grows along `inward`."""

    inward: ArrayGraph
    radius: int
    links: ArrayGraph
    opposite: Array


class _Listed(NamedTuple):
    """The `links` into the balls, of which the first i + 1 have `ends[i]`."""

    links: Array
    ends: Array


class _Progress(Counters):
    centres: int = 0
    links: int = 0
    nodes: int = 0


class _Graphs(NamedTuple):
    inward: Adjacency
    lengths: Array
    links: Adjacency
    opposite: Array


@kernel
def _list_links(
    graphs: _Graphs,
    centres: Array,
    radius: int,
    buffers: BallBuffers,
    out: _Listed,
    done: _Progress,
) -> None:
    """List the links into each centre's ball.

    Pause when there might be no room for another ball's.
    """
    links = graphs.links
    count = done.links
    while done.centres < len(centres) and count + len(links.heads) < len(out.links):
        size = grow(graphs.inward, graphs.lengths, centres[done.centres], radius, buffers)
        for v in buffers.ball[:size]:
            for arc in arcs_of(links, v):
                out.links[count] = graphs.opposite[arc]
                count += signed(buffers.distance[links.heads[arc]] == UNREACHED_TICKS)
        for v in buffers.ball[:size]:
            buffers.distance[v] = UNREACHED_TICKS
        out.ends[done.centres] = count
        done.links = count
        done.centres += 1
        done.nodes += size


def _links_into(graph: ArrayGraph, balls: _Balls, centres: Array) -> tuple[_Listed, int]:
    """Return the links that enter each centre's ball, and the balls' total size."""
    inward = balls.inward
    links = balls.links
    done = _Progress()
    graphs = _Graphs(inward.rows, inward.ticks, links.rows, balls.opposite)
    buffers = BallBuffers.for_graph(inward)
    out = _Listed(np.empty(len(links.indices) + 1, NODE), np.empty(len(centres), np.int64))
    while done.centres < len(centres):
        out = out._replace(links=doubled(out.links))
        _list_links(graphs, centres, balls.radius, buffers, out, done)
    return out._replace(links=out.links[: done.links].copy()), int(done.nodes)


@kernel
def _file_by_link(listed: _Listed, centres: Array, next_free: Array, entered: Array) -> None:
    at = 0
    for index in range(len(centres)):
        while at < listed.ends[index]:
            entered[next_free[listed.links[at]]] = centres[index]
            next_free[listed.links[at]] += 1
            at += 1


@kernel
def _add_up(entered: Adjacency, demand_weight: Array, gains: Array) -> None:
    for arc in range(len(gains)):
        total = 0.0
        for index in arcs_of(entered, arc):
            total += demand_weight[entered.heads[index]]
        gains[arc] = total


@kernel
def _propagate(links: Adjacency, changes: Array, own: Array, queue: Array) -> None:
    """Find the weight near every node from that near node 0.

    The others' `own` is negative at first.
    """
    queue[0] = 0
    size = 1
    for done in range(len(own)):
        u = queue[done]
        for arc in arcs_of(links, u):
            if own[links.heads[arc]] < 0:
                own[links.heads[arc]] = max(own[u] + changes[arc], 0.0)
                queue[size] = links.heads[arc]
                size += 1


@dataclass(frozen=True, eq=False)
class ArcGains:
    """The balls that each link enters, from which arc gains follow for any demand weights.

    `entered` leads from each link to the centres of those balls. Balls are not kept, as their rims
    take far less room. What is near a node is what is near its neighbour, with what the link there
    gains, less what the link back does.
    """

    entered: Adjacency
    links: Adjacency
    opposite: Array
    link_of_arc: Array
    near_first_node: Array

    def gains(self, demand_weight: Array) -> tuple[Array, Array]:
        """Return the weight near each node, and the gain of each arc of the route graph."""
        gains = np.empty(len(self.opposite))
        own = np.full(len(demand_weight), -1.0)
        _add_up(self.entered, demand_weight, gains)
        own[0] = demand_weight[self.near_first_node].sum()
        _propagate(self.links, gains - gains[self.opposite], own, np.empty(len(own), NODE))
        return own, gains[self.link_of_arc]


def list_arc_gains(
    access: ArrayGraph, centres: Array, radius: int, near: Array, workers: Workers, budget: Budget
) -> ArcGains:
    """Return the `ArcGains` for the balls of these `centres`.

    `near` marks those that hold node 0.
    """
    graph = workers.graph
    tails = np.append(graph.tails(), access.tails())
    heads = np.append(graph.indices, access.indices)
    links = _joined(graph.n, tails, heads)
    pairs = links.tails().astype(np.int64) << 32 | links.indices

    def link_of(tails: Array, heads: Array) -> Array:
        return np.searchsorted(pairs, tails.astype(np.int64) << 32 | heads).astype(NODE)

    balls = _Balls(access.reverse, radius, links, link_of(links.indices, links.tails()))
    sample = centres[:: 1 + len(centres) // SAMPLE].copy()
    listed, nodes = _links_into(graph, balls, sample)
    _check_size(len(listed.links) / len(sample) * len(centres))
    count = max(TASKS, nodes * len(centres) // len(sample) // NODES_PER_TASK)
    tasks = np.array_split(centres, min(count, len(centres)))
    parts = list[_Listed]()
    shared: list[Shared] = [workers.broadcast(balls)]
    sizes = np.zeros(len(pairs) + 1, np.int64)
    for first in range(0, len(tasks), wave := TASKS * workers.count):
        for listed, _ in workers.map(_links_into, shared, tasks[first : first + wave], budget):
            parts.append(listed)
            sizes[1:] += np.bincount(listed.links, minlength=len(pairs))
        _check_size(sizes.sum())
    entered = Adjacency(np.cumsum(sizes), np.empty(sizes.sum(), NODE))
    next_free = entered.first.copy()
    for listed, task in zip(parts, tasks, strict=True):
        budget.check()
        _file_by_link(listed, task, next_free, entered.heads)
    return ArcGains(
        entered, links.rows, balls.opposite, link_of(graph.tails(), graph.indices), near
    )


def _joined(n: int, tails: Array, heads: Array) -> ArrayGraph:
    """Return these arcs both ways, with one to node 0 from each part that closed edges cut off."""
    links = ArrayGraph.from_arcs(n, np.append(tails, heads), np.append(heads, tails))
    if distances(links, [0]).max() < n:
        return links
    leads = np.unique(links.components(), return_index=True)[1]
    return _joined(n, np.append(tails, leads), np.append(heads, np.zeros_like(leads)))


def _check_size(entries: float) -> None:
    check_memory(None, "its lists of who is near each street", BYTES_PER_ENTRY * entries)
