"""Graphs in compressed sparse rows (CSR): the one array form that every method reads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from nx_mesp.runtime.jit import ONE, signed, step, unsigned

Array = NDArray[Any]

# Unsigned, because Numba then skips its test for a negative index.
NODE = np.uint32

# In hops and in ticks. The second is past every sum of lengths, and three of it fit in an int64.
UNREACHED = 2**31 - 1
UNREACHED_TICKS = 2**61


class Adjacency(NamedTuple):
    """A graph as kernels take it: the arcs from v lead to `heads[first[v]:first[v + 1]]`."""

    first: Array
    heads: Array


@step
def arcs_of(graph: Adjacency, node: int) -> range:
    """Return the arcs that leave `node`, as positions in `heads` and in any array beside it."""
    return range(graph.first[node], graph.first[unsigned(node) + ONE])


@step
def degree(graph: Adjacency, node: int) -> int:
    return signed(graph.first[unsigned(node) + ONE]) - signed(graph.first[node])


class Sweeps(Protocol):
    """A preprocessed form of a graph that answers distance queries, as `structure.cch` builds."""

    def many_to_all(self, sources: Array, initial: Array, found: Array, rows: Array) -> None:
        """Fill in `found` as `core.paths.distances.many_to_all` does."""


@dataclass
class DistanceOracle:
    """What is known about the quickest way to one graph's distances.

    Every way gives the same ticks, so no result depends on what is here.
    """

    sweeps: Sweeps | None = None
    # What `network.hierarchy` has built, or found too wide.
    kept: dict[Any, Any] = field(default_factory=dict)
    # The lengths are so uneven that the near-far search was given up.
    needs_dijkstra: bool = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}}  # a cluster's tasks build nothing


@dataclass(frozen=True, eq=False)
class ArrayGraph:
    """A simple graph on the nodes 0 to n - 1, in compressed sparse rows.

    The arcs from `v` lead to `indices[indptr[v]:indptr[v + 1]]`; an undirected edge is two arcs.
    `lengths` runs beside `indices`, in the int64 ticks of `lengths.py`, or is None where every arc
    has length 1. A shortest path may be longer than the distance between its ends by `tolerance`.
    """

    indptr: Array
    indices: Array
    lengths: Array | None = None
    tolerance: int = 0
    directed: bool = False
    oracle: DistanceOracle = field(default_factory=DistanceOracle, init=False, repr=False)

    @classmethod
    def from_arcs(
        cls,
        n: int,
        tails: Array,
        heads: Array,
        lengths: Array | None = None,
        tolerance: int = 0,
        directed: bool = False,
    ) -> "ArrayGraph":
        """Return the graph of these arcs, without loops and with the shortest of parallel arcs."""
        keys = tails.astype(np.int64) << 32 | heads
        if not (proper := tails != heads).all():
            keys = keys[proper]
            lengths = None if lengths is None else lengths[proper]
        if lengths is None:
            keys.sort()
        else:
            order = np.argsort(keys)
            keys = keys[order]
            lengths = lengths[order]
        is_new = np.ones(len(keys), np.bool_)
        np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
        if not is_new.all():
            firsts = np.flatnonzero(is_new)
            keys = keys[firsts]
            lengths = None if lengths is None else np.minimum.reduceat(lengths, firsts)
        indptr = row_starts(np.bincount(keys >> 32, minlength=n))
        return cls(indptr, keys.astype(NODE), lengths, tolerance, directed)

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @cached_property
    def rows(self) -> Adjacency:
        return Adjacency(self.indptr, self.indices)

    @property
    def edge_count(self) -> int:
        return len(self.indices) if self.directed else len(self.indices) // 2

    @property
    def is_tree(self) -> bool:
        """Whether the graph, which must be connected, is undirected and has no cycle."""
        return not self.directed and self.edge_count == self.n - 1

    @property
    def unreached(self) -> int:
        """The distance to a node that no path leads to."""
        return UNREACHED if self.lengths is None else UNREACHED_TICKS

    @property
    def reverse(self) -> "ArrayGraph":
        return self._reverse if self.directed else self

    @property
    def undirected(self) -> "ArrayGraph":
        """The graph in which every arc may be taken either way."""
        return self._undirected if self.directed else self

    @property
    def skeleton(self) -> "ArrayGraph":
        """The same where lengths do not matter, which is quicker to build."""
        return self._skeleton if self.directed else self

    @cached_property
    def _reverse(self) -> "ArrayGraph":
        return self.from_arcs(
            self.n, self.indices, self.tails(), self.lengths, self.tolerance, True
        )

    @cached_property
    def _undirected(self) -> "ArrayGraph":
        ends = (self.tails(), self.indices)
        lengths = None if self.lengths is None else np.tile(self.lengths, 2)
        return self.from_arcs(
            self.n, np.concatenate(ends), np.concatenate(ends[::-1]), lengths, self.tolerance
        )

    @cached_property
    def _skeleton(self) -> "ArrayGraph":
        return ArrayGraph(self.indptr, self.indices, directed=True).undirected

    @cached_property
    def ticks(self) -> Array:
        """The length of each arc, with the ones written out where `lengths` is None."""
        return np.ones(len(self.indices), np.int64) if self.lengths is None else self.lengths

    @cached_property
    def typical_length(self) -> int:
        """The median of a sample of the lengths above 0."""
        sample = self.ticks[:: 1 + len(self.ticks) // 500]
        sample = np.sort(sample[sample > 0])
        return int(sample[len(sample) // 2]) if len(sample) else 1

    @cached_property
    def has_zero_arcs(self) -> bool:
        return self.lengths is not None and not self.lengths.all()

    @cached_property
    def zero_cycles(self) -> Array | None:
        """A number for each node, shared by those on a cycle of length 0. None if there is none."""
        if not self.has_zero_arcs:
            return None
        zero = self.lengths == 0
        tails = self.tails()[zero]
        heads = self.indices[zero]
        if not self._leads_on(tails, heads).any():
            return None
        part = self.from_arcs(self.n, tails, heads).components()
        return part if part.max() + 1 < self.n else None

    @cached_property
    def may_have_tight_cycles(self) -> bool:
        """Whether the arcs that tie with shortest paths from some start might make a cycle.

        Round a cycle, the slacks add up to its length. So it has length 0, or so many arcs of
        length 0 that their tolerances together outweigh each of its other arcs.
        """
        if self.zero_cycles is not None:
            return True
        if not (self.tolerance and self.has_zero_arcs):
            return False
        tails = self.tails()
        heads = self.indices
        lengths = self.ticks
        while True:
            zero_arcs = np.count_nonzero(lengths == 0)
            is_short = lengths <= (int(zero_arcs) + 1) * self.tolerance
            if not lengths[is_short].any():
                return False
            part = self.from_arcs(self.n, tails[is_short], heads[is_short]).components()
            is_on_cycle = is_short & (part[tails] == part[heads])
            if is_on_cycle.all():
                return True
            tails = tails[is_on_cycle]
            heads = heads[is_on_cycle]
            lengths = lengths[is_on_cycle]

    def _leads_on(self, tails: Array, heads: Array) -> Array:
        """Mark those of these arcs that another of them follows. No other is on a cycle."""
        is_tail = np.zeros(self.n, np.bool_)
        is_tail[tails] = True
        return is_tail[heads]

    def arcs_from(self, nodes: Array) -> tuple[Array, Array]:
        """Return the positions in `indices` of these nodes' arcs, and where each node's begin."""
        return runs_of(self.indptr, nodes)

    def along(self, path: Sequence[int] | Array) -> Array:
        """Return the length of `path` up to each of its nodes."""
        if self.lengths is None:
            return np.arange(len(path))
        nodes = np.asarray(path)
        arcs, offsets = self.arcs_from(nodes[:-1])
        taken = arcs[self.indices[arcs] == np.repeat(nodes[1:], np.diff(offsets))]
        return np.append(0, np.cumsum(self.lengths[taken]))

    def degrees(self) -> Array:
        return np.diff(self.indptr).astype(np.int64)

    def tails(self) -> Array:
        """Return the node that each entry of `indices` is a neighbour of."""
        return np.repeat(np.arange(self.n, dtype=NODE), self.degrees())

    @cached_property
    def kept_tails(self) -> Array:
        """The result of `tails`, cached for those who need it often enough to spend the memory."""
        return self.tails()

    def neighbours(self, node: int) -> Array:
        return self.indices[self.indptr[node] : self.indptr[node + 1]]

    def adjacency(self) -> list[list[int]]:
        """Return the neighbour lists, for code that runs in the interpreter."""
        flat = self.indices.tolist()
        ends = self.indptr.tolist()
        return [flat[ends[v] : ends[v + 1]] for v in range(self.n)]

    def edges(self) -> list[tuple[int, int]]:
        tails = self.tails()
        once = tails < self.indices
        return list(zip(tails[once].tolist(), self.indices[once].tolist(), strict=True))

    def induced(self, nodes: Array) -> "ArrayGraph":
        """Return the subgraph on the sorted `nodes`, numbered by position and without lengths."""
        arcs, offsets = self.arcs_from(nodes)
        heads = self.indices[arcs]
        if 8 * len(heads) > self.n:
            table: Array = np.zeros(self.n, NODE)
            table[nodes] = np.arange(len(nodes))
            position = table[heads]
        else:
            position = np.searchsorted(nodes, heads) % len(nodes)
        inside = nodes[position] == heads
        return ArrayGraph(row_starts(inside)[offsets], position[inside].astype(NODE))

    def components(self) -> Array:
        """Return the number of each node's strong component."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix(), connection="strong")[1]

    def matrix(self) -> Any:
        """Return the SciPy sparse matrix of the lengths."""
        from scipy.sparse import csr_array

        data = np.ones(len(self.indices)) if self.lengths is None else self.lengths.astype(float)
        parts = (data, self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return csr_array(parts, shape=(self.n, self.n))


class Bags(NamedTuple):
    """A tree decomposition: `links` joins positions in `bags` into a tree."""

    bags: list[list[int]]
    links: list[tuple[int, int]]


def row_starts(degrees: Array) -> Array:
    """Return the `indptr` of rows with these sizes."""
    indptr = np.zeros(len(degrees) + 1, NODE)
    np.cumsum(degrees, out=indptr[1:])
    return indptr


def runs_of(first: Array, rows: Array) -> tuple[Array, Array]:
    """Return the positions from `first[r]` up to `first[r + 1]`, and where each row's begin."""
    starts = first[rows].astype(np.int64)
    sizes = first[rows + 1] - starts
    offsets = row_starts(sizes)
    return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1]), offsets


def doubled(rows: Array) -> Array:
    """Return a copy of a kernel's full table, with as much room again."""
    return np.concatenate([rows, np.empty_like(rows)])
