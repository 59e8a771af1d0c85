"""Automorphisms, by individualization and refinement, for rule 5.

The image of a refuted start is refuted by the images of the witnesses. Two copies of the graph are
coloured, a pair of nodes is singled out, and the colours are refined until they give a mapping.
That is only a guess, so it is then checked arc by arc.

López-Presa, Chiroque and Fernández Anta describe the full procedure in "Novel Techniques to Speed
Up the Computation of the Automorphism Group of a Graph", 2014.
"""

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget

MOST_REFINEMENTS = 32
MOST_IMAGES = 4


class Orbits:
    """The classes of nodes under the automorphisms found so far."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.graph = problem.graph.undirected
        self.budget = budget
        self.kept = {problem.graph, problem.access}
        self.demanded = np.zeros(self.graph.n, np.int64)
        self.demanded[problem.demand_nodes()] = 1
        self.orbit = np.arange(self.graph.n)

    def closure(self, marks: Array) -> Array:
        """Mark every image of a marked node."""
        marked = np.zeros(self.graph.n, np.bool_)
        marked[self.orbit[marks]] = True
        return marked[self.orbit]

    def join(self, node: int, image: int) -> bool:
        """Return whether an automorphism that takes `node` to `image` is found, and keep it."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        mapping = self._guess(node, image) if self.graph.degrees().all() else None
        if mapping is None or mapping[node] != image or not self._is_automorphism(mapping):
            return False
        n = self.graph.n
        links = coo_array((np.ones(n), (self.orbit, self.orbit[mapping])), shape=(n, n))
        self.orbit = connected_components(links, directed=False)[1][self.orbit]
        return True

    def _guess(self, node: int, image: int) -> Array | None:
        """Colour two copies by distance from paired base nodes until the colours are unique."""
        graph = self.graph
        n = self.graph.n
        # Each entry is a colouring of both copies, and a pair of nodes to split it by.
        stack = [(np.tile(2 * graph.degrees() + self.demanded, 2), node, image)]
        colours = None
        for _ in range(MOST_REFINEMENTS):
            if not stack:
                break
            if (refined := self._refine(*stack.pop())) is None:
                continue
            colours = refined
            sizes = np.bincount(refined[:n])
            if len(sizes) == n:
                break
            alike = np.flatnonzero(colours == sizes.argmax())
            stack += [(colours, int(alike[0]), int(v) - n) for v in alike[alike >= n][:MOST_IMAGES]]
        if colours is None:
            return None
        left, right = colours[:n], colours[n:]
        mapping = np.empty(n, np.int64)
        mapping[np.argsort(left, kind="stable")] = np.argsort(right, kind="stable")
        return mapping

    def _refine(self, colours: Array, node: int, image: int) -> Array | None:
        """Split the colours by distance, then by neighbours' colours. None if the copies differ."""
        graph = self.graph
        n = self.graph.n
        random = np.random.default_rng(0)
        marks = np.concatenate([distances(graph, [node]), distances(graph, [image])])
        marks[[node, n + image]] = -1  # with lengths of 0, others are at distance 0 too
        while True:
            self.budget.spend(10)
            ranks = np.unique(marks, return_inverse=True)[1]
            finer = np.unique(colours * 2 * n + ranks, return_inverse=True)[1]
            if not np.array_equal(np.bincount(finer[:n]), np.bincount(finer[n:])):
                return None
            if np.array_equal(finer, colours):
                return colours
            colours = finer
            tags = random.integers(2**32, size=n)
            around = tags[colours].reshape(2, n)[:, graph.indices]
            marks = np.add.reduceat(around, graph.indptr[:-1].astype(np.int64), axis=1).ravel()

    def _is_automorphism(self, mapping: Array) -> bool:
        """Return whether `mapping` keeps the demand, and the arcs and lengths of both graphs."""
        keeps_demand = np.array_equal(self.demanded[mapping], self.demanded)
        return keeps_demand and all(_keeps(graph, mapping) for graph in self.kept)


def _keeps(graph: ArrayGraph, mapping: Array) -> bool:
    tails = graph.tails()
    before = ArrayGraph.from_arcs(graph.n, tails, graph.indices, graph.lengths)
    after = ArrayGraph.from_arcs(graph.n, mapping[tails], mapping[graph.indices], graph.lengths)
    return (
        np.array_equal(before.indptr, after.indptr)
        and np.array_equal(before.indices, after.indices)
        and np.array_equal(before.ticks, after.ticks)
    )
