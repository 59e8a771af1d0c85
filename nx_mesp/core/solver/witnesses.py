"""The witness pool: the lazy constraints of the search.

A *witness* is a demand node that an earlier path left too far away. Its *ball* is the nodes from
which it is within the radius, and any better path must meet that ball. A node's *mask* has a bit
for each ball that holds it. A ball's *rim* is its nodes that have an arc out of it.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.jit import kernel

# A word of a mask has this many balls, and this value when it has them all.
BITS = 63
FULL = -1


@kernel
def _mark_rims(graph: Adjacency, masks: Array, marks: Array) -> None:
    for u in range(len(marks)):
        in_every_word = FULL
        for word in range(len(masks)):
            own = masks[word, u]
            of_all_neighbours = FULL
            for arc in arcs_of(graph, u):
                of_all_neighbours &= masks[word, graph.heads[arc]]
            marks[u] |= (own & ~of_all_neighbours) != 0
            in_every_word &= own
        marks[u] |= in_every_word == FULL


@kernel
def _write_ball(mask: Array, bit: int, distance: Array, radius: int) -> None:
    """Give `bit` to the nodes within `radius` alone."""
    for v in range(len(mask)):
        mask[v] = mask[v] | bit if distance[v] <= radius else mask[v] & ~bit


def masks_within(distances: Sequence[Array] | Array, radius: int) -> Array:
    """Return masks in the layout of a `WitnessPool`, from each witness's distances."""
    masks = np.full((-(-len(distances) // BITS), len(distances[0])), FULL)
    for index, distance in enumerate(distances):
        _write_ball(masks[index // BITS], 1 << index % BITS, distance, radius)
    return masks


def pack_masks(near: Array) -> Array:
    """Return masks in the layout of a `WitnessPool`, from a witness-by-node table of booleans."""
    if not len(near):
        return np.empty((0, near.shape[1]), np.int64)
    return masks_within((~near).astype(np.int32), 0)


class WitnessPool:
    """The witnesses and their balls at one radius. A covering path meets every ball.

    `masks[word, v]` has a bit for each witness within the radius of node v. Bits that stand for no
    witness are set, the sign bit always among them, so a full mask is `FULL`, and none is positive.
    """

    def __init__(self, problem: Problem, radius: float) -> None:
        self.problem = problem
        self.graph = problem.graph
        self.radius = radius
        self.nodes: list[int] = []
        self.distances: list[Array] = []
        self.retired: list[int] = []
        self._retired_rims: Array | None = None
        self.has_rims_everywhere = False
        self._rims: tuple[int, Array] | None = None
        self.masks = np.full((1, self.graph.n), FULL, np.int64)
        # Counts changes, so that what was derived from the masks can tell that it is stale.
        self.version = 0

    def __len__(self) -> int:
        return len(self.nodes)

    def add(self, node: int, distance: Array | None = None) -> None:
        if node in self.nodes:
            return
        if distance is None:
            distance = self.problem.distances_to(node)
        word, bit = divmod(len(self.nodes), BITS)
        if word == len(self.masks):
            self.masks = np.vstack([self.masks, np.full(self.graph.n, FULL, np.int64)])
        _write_ball(self.masks[word], 1 << bit, distance, int(self.radius))
        self.nodes.append(node)
        self.distances.append(distance)
        self.version += 1

    def add_missed(self, node: int) -> None:
        """Add the farthest node of a covering path that was not good enough.

        Such a path is near every witness, so the node is new. Every loop that asks again after
        this relies on that to end.
        """
        require(node not in self.nodes, "a covering path misses a witness")
        self.add(node)

    def shrink(self, radius: float) -> None:
        """Lower the radius of every ball."""
        if radius >= self.radius:
            return
        for index, distance in enumerate(self.distances):
            _write_ball(self.masks[index // BITS], 1 << index % BITS, distance, int(radius))
        self.radius = radius
        self._retired_rims = None
        self.version += 1

    def copy(self) -> "WitnessPool":
        pool = copy(self)
        pool.nodes = [*self.nodes]
        pool.distances = [*self.distances]
        pool.masks = self.masks.copy()
        return pool

    def subset(self, indices: list[int], radius: float) -> "WitnessPool":
        """Return a new pool of the witnesses at these positions."""
        pool = WitnessPool(self.problem, radius)
        for index in indices:
            pool.add(self.nodes[index], self.distances[index])
        return pool

    def at(self, radius: float) -> "WitnessPool":
        """Return the same witnesses at another radius."""
        return self if radius == self.radius else self.subset(list(range(len(self))), radius)

    def retire(self, keep: int, budget: Budget) -> None:
        """Free all but the newest `keep` witnesses. The others still count, but only as rims."""
        self._retired_rims = self.rims(budget)
        active = self.subset(list(range(len(self)))[-max(1, keep) :], self.radius)
        self.retired += self.nodes[: -len(active)]
        self.nodes = active.nodes
        self.distances = active.distances
        self.masks = active.masks
        self.version += 1

    def add_retired(self, nodes: list[int]) -> None:
        """Add witnesses for the proof alone, of which there are so many that any node is a rim."""
        self.retired = self.retired + nodes
        self.has_rims_everywhere = True
        self.version += 1

    def rims(self, budget: Budget) -> Array:
        """Mark where a minimal covering path can start: on a ball's rim, or inside every ball."""
        if self.has_rims_everywhere:
            return np.ones(self.graph.n, np.bool_)
        if self._retired_rims is None:
            marks = np.zeros(self.graph.n, np.bool_)
            for first in range(0, len(self.retired), BITS):
                old = WitnessPool(self.problem, self.radius)
                for node in self.retired[first : first + BITS]:
                    budget.check()
                    old.add(node)
                marks |= old.rims(budget)
            self._retired_rims = marks
        if self._rims is None or self._rims[0] != self.version:
            self._rims = self.version, self._retired_rims | rims(self.graph, self.masks)
        return self._rims[1]


def rims(graph: ArrayGraph, masks: Array) -> Array:
    """Mark the nodes that are in every ball, or have an arc out of one."""
    marks = np.zeros(graph.n, np.bool_)
    _mark_rims(graph.rows, masks, marks)
    return marks
