"""The checkers' own graph and distances.

They share only the conversion to ticks with the solvers.
"""

import heapq
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from nx_mesp.core.graph.lengths import BadLength, Scale, to_ticks
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, step

Array = NDArray[Any]

FAR = 2**61


@step
def dijkstra(first: Array, heads: Array, lengths: Array, queue: Array, distance: Array) -> None:
    """Run Dijkstra's algorithm, from the nodes in `queue` at the distances that they have."""
    heap = [(distance[v], v) for v in queue]
    heapq.heapify(heap)
    while heap:
        here, u = heapq.heappop(heap)
        if here == distance[u]:
            for arc in range(first[u], first[u + 1]):
                if here + lengths[arc] < distance[heads[arc]]:
                    distance[heads[arc]] = here + lengths[arc]
                    heapq.heappush(heap, (here + lengths[arc], heads[arc]))


@kernel
def _dijkstra(first: Array, heads: Array, lengths: Array, queue: Array, distance: Array) -> None:
    dijkstra(first, heads, lengths, queue, distance)


@kernel
def _count_hops(first: Array, heads: Array, queue: Array, size: int, distance: Array) -> None:
    done = 0
    while done < size:
        u = queue[done]
        done += 1
        for arc in range(first[u], first[u + 1]):
            if distance[heads[arc]] == FAR:
                distance[heads[arc]] = distance[u] + 1
                queue[size] = heads[arc]
                size += 1


class Arcs:
    """Arcs between the nodes 0 to n - 1, sorted by tail, with lengths in ticks."""

    def __init__(
        self, n: int, tails: Array, heads: Array, lengths: Array, scale: Scale, symmetric: bool
    ) -> None:
        order = np.argsort(tails, kind="stable")
        self.n = n
        self.scale = scale
        self.symmetric = symmetric
        self.tails = tails[order]
        self.heads = heads[order]
        self.lengths = lengths[order]
        self.first = np.searchsorted(self.tails, np.arange(n + 1))
        self.is_unit = bool((lengths == 1).all())

    @cached_property
    def reverse(self) -> "Arcs":
        if self.symmetric:
            return self
        return Arcs(self.n, self.heads, self.tails, self.lengths, self.scale, False)

    @cached_property
    def zero_cycles(self) -> Array | None:
        """A number for each node, shared by those on a cycle of length 0. None if there is none."""
        return self.cycles_of(self.lengths == 0)

    def cycles_of(self, is_kept: Array) -> Array | None:
        """Return each node's strong component along the marked arcs. None if there is no cycle."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = self.tails[is_kept], self.heads[is_kept]
        links = coo_array((np.ones(is_kept.sum()), ends), (self.n, self.n))
        count, cycle = connected_components(links, connection="strong")
        return cycle if count < self.n else None

    def with_hubs(self, differs: Array) -> "Arcs":
        """Return these arcs with a star in place of each cycle of length 0 whose nodes are alike.

        `differs` marks the arcs whose two ends are not near the same people. Where none of a
        cycle's are marked, it does not matter which way a path takes through it. A star leaves one
        way between any two of its nodes, and keeps every distance.
        """
        if (cycle := self.zero_cycles) is None:
            return self
        is_inner = cycle[self.tails] == cycle[self.heads]
        is_mixed = np.zeros(self.n, np.bool_)
        is_mixed[cycle[self.tails[is_inner & differs & (self.lengths == 0)]]] = True
        hub = np.unique(cycle, return_index=True)[1][cycle]
        spokes = np.flatnonzero((hub != np.arange(self.n)) & ~is_mixed[cycle])
        is_kept = ~is_inner | is_mixed[cycle[self.tails]]
        tails = np.concatenate([self.tails[is_kept], spokes, hub[spokes]])
        heads = np.concatenate([self.heads[is_kept], hub[spokes], spokes])
        lengths = np.append(self.lengths[is_kept], np.zeros(2 * len(spokes), np.int64))
        return Arcs(self.n, tails, heads, lengths, self.scale, self.symmetric)

    def both_ways(self) -> "Arcs":
        if self.symmetric:
            return self
        ends = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return Arcs(self.n, *ends, np.tile(self.lengths, 2), self.scale, True)

    def distances(self, sources: Sequence[int]) -> Array:
        """Return each node's distance from the nearest of `sources`, or `FAR`."""
        distance = np.full(self.n, FAR)
        distance[sources] = 0
        if not self.is_unit:
            return self.multi_source(distance)
        queue = np.empty(self.n, np.int64)
        roots = np.unique(sources)
        queue[: len(roots)] = roots
        _count_hops(self.first, self.heads, queue, len(roots), distance)
        Budget().check()
        return distance

    def multi_source(self, initial: Array) -> Array:
        """Return for each v the least `initial[u]` + d(u, v)."""
        distance = initial.copy()
        _dijkstra(self.first, self.heads, self.lengths, np.flatnonzero(initial < FAR), distance)
        Budget().check()
        return distance

    def arc_length(self, u: int, v: int) -> int | None:
        """Return the length of the shortest arc from u to v."""
        own = slice(self.first[u], self.first[u + 1])
        return min(self.lengths[own][self.heads[own] == v].tolist(), default=None)

    def tight(self, distance: Array) -> tuple[Array, Array]:
        """Return the tight arcs from the source of `distance`, nearest first."""
        before = distance[self.tails]
        slack = before + self.lengths - distance[self.heads]
        kept = np.flatnonzero((slack <= self.scale.tolerance) & (before < FAR))
        keys = before[kept]
        # NumPy sorts short integers by radix.
        kept = kept[np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")]
        return self.tails[kept], self.heads[kept]


def in_ticks(
    values: list[Any], is_loop: Array, edge_at: Callable[[int], Any]
) -> tuple[Array, Scale]:
    try:
        return to_ticks(values, is_loop)
    except BadLength as bad:
        cause = f"edge {edge_at(bad.index)!r} has weight {values[bad.index]!r}; {bad}"
        raise ValueError(cause) from None


def read_arcs(G: nx.Graph, number: dict[Hashable, int], weight: Any) -> Arcs:
    """Return the arcs of `G`, with `weight` understood as in `nx.shortest_path`."""
    tails = []
    heads = []
    values = []
    is_bundled = G.is_multigraph() and not callable(weight)
    for u, row in G.adjacency():
        tail = number[u]
        for v, data in row.items():
            parallels = data.values() if is_bundled else [data]
            for edge in parallels:
                value = weight(u, v, edge) if callable(weight) else edge.get(weight, 1)
                if value is not None or not callable(weight):
                    tails.append(tail)
                    heads.append(number[v])
                    values.append(1 if weight is None else value)
    ends = np.array([tails, heads], np.int64).reshape(2, -1)
    is_loop = ends[0] == ends[1]
    ticks, scale = in_ticks(values, is_loop, lambda at: tuple(list(number)[v] for v in ends[:, at]))
    arcs = Arcs(len(number), ends[0, ~is_loop], ends[1, ~is_loop], ticks[~is_loop], scale, False)
    if G.is_directed():
        return arcs
    # A function's two directions may differ by rounding, and then the shorter counts.
    return (
        arcs.both_ways()
        if callable(weight)
        else Arcs(arcs.n, arcs.tails, arcs.heads, arcs.lengths, scale, True)
    )
