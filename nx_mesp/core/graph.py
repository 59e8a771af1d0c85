"""The one array form of a graph that every method reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Unsigned, because Numba then skips its test for a negative index.
NODE = np.uint32


@dataclass(frozen=True, eq=False)
class ArrayGraph:
    """A simple undirected graph on the nodes 0 to n - 1, in compressed sparse rows.

    The neighbours of `v` are `indices[indptr[v]:indptr[v + 1]]`. `lengths` runs beside `indices`
    and is positive, or is None where every edge has length 1. Two distances tie when their ratio
    is within `tolerance` of 1; it is 0 when all lengths are whole numbers.
    """

    indptr: Array
    indices: Array
    lengths: Array | None = None
    tolerance: float = 0.0

    @classmethod
    def from_arcs(
        cls, n: int, tails: Array, heads: Array, lengths: Array | None = None
    ) -> "ArrayGraph":
        """Build from both directions of each edge, less loops and all but the shortest parallel."""
        keys = tails.astype(np.int64) * n + heads
        order = np.argsort(keys) if lengths is None else np.lexsort((lengths, keys))
        order = order[(np.diff(keys[order], prepend=-1) != 0) & (tails != heads)[order]]
        return cls(
            row_starts(np.bincount(tails[order], minlength=n)),
            heads[order].astype(NODE),
            None if lengths is None else lengths[order],
        )

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def edge_count(self) -> int:
        return len(self.indices) // 2

    @property
    def is_tree(self) -> bool:
        """Whether the graph, which must be connected, has no cycle."""
        return self.edge_count == self.n - 1

    def degrees(self) -> Array:
        return np.diff(self.indptr).astype(np.int64)

    def tails(self) -> Array:
        """The node that each entry of `indices` is a neighbour of."""
        return np.repeat(np.arange(self.n, dtype=NODE), self.degrees())

    def neighbours(self, node: int) -> Array:
        return self.indices[self.indptr[node] : self.indptr[node + 1]]

    def adjacency(self) -> list[list[int]]:
        """The neighbour lists, for code that runs in the interpreter."""
        flat, ends = self.indices.tolist(), self.indptr.tolist()
        return [flat[ends[v] : ends[v + 1]] for v in range(self.n)]

    def edges(self) -> list[tuple[int, int]]:
        tails = self.tails()
        once = tails < self.indices
        return list(zip(tails[once].tolist(), self.indices[once].tolist(), strict=True))

    def induced(self, nodes: Array) -> "ArrayGraph":
        """The subgraph on the sorted `nodes`, numbered by position and without lengths."""
        starts = self.indptr[nodes].astype(np.int64)
        degrees = self.indptr[nodes + 1] - starts
        offsets = row_starts(degrees)
        heads = self.indices[np.repeat(starts - offsets[:-1], degrees) + np.arange(offsets[-1])]
        if 8 * len(heads) > self.n:
            table: Array = np.zeros(self.n, NODE)
            table[nodes] = np.arange(len(nodes))
            position = table[heads]
        else:
            position = np.searchsorted(nodes, heads) % len(nodes)
        inside = nodes[position] == heads
        return ArrayGraph(row_starts(inside)[offsets], position[inside].astype(NODE))

    def components(self) -> Array:
        """A component number for each node."""
        from scipy.sparse.csgraph import connected_components

        # Strong components are the same here, and need no transpose.
        return connected_components(self.matrix(), connection="strong")[1]

    def matrix(self) -> Any:
        """The SciPy sparse matrix of the lengths."""
        from scipy.sparse import csr_array

        data = np.ones(len(self.indices)) if self.lengths is None else self.lengths.copy()
        parts = (data, self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return csr_array(parts, shape=(self.n, self.n))


def row_starts(degrees: Array) -> Array:
    """The `indptr` of rows with these sizes."""
    indptr = np.zeros(len(degrees) + 1, NODE)
    np.cumsum(degrees, out=indptr[1:])
    return indptr
