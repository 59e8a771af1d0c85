"""Solve starts where cycles of length 0, such as streets with no toll, leave no DAG.

A path may wander through such a cycle's nodes in any order, but through none twice, which is as
hard as finding a Hamiltonian path. So each start gets three tries, each dearer than the last. A
cycle that is not of length 0, but whose arcs all tie within the tolerance, comes here too.
"""

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph, row_starts
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.search.labeling.label_setting import covering_walk
from nx_mesp.search.single_source.sat_model import SatModel
from nx_mesp.search.starts.cyclic import CyclicSourceSolver
from nx_mesp.search.zero_cycles.dive import dive
from nx_mesp.search.zero_cycles.dominators import Arcs, Reachable, TightGraph

PROPAGATIONS = 100_000


def has_zero_cycles(problem: Problem) -> bool:
    """Return whether a path may meet cycles of tight arcs.

    A walk, with a detour, repeats at will.
    """
    return not problem.detour and problem.graph.may_have_tight_cycles


def _model_of(tight_graph: TightGraph, start: int, reachable: Reachable) -> SatModel:
    """Return the model in which a path goes on from its end to one more node, a ball of its own."""
    n = tight_graph.tight.n
    tails, heads = reachable.useful_arcs()
    beyond = np.full(len(reachable.ends), n, NODE)
    arcs = Arcs(np.append(tails, reachable.ends), np.append(heads, beyond))
    masks = np.column_stack([tight_graph.masks, np.bitwise_and.reduce(tight_graph.masks, axis=1)])
    masks = np.vstack([masks, np.where(np.arange(n + 1) == n, FULL, FULL ^ 1)])
    return SatModel(arcs, start, masks, tight_graph.budget)


class ZeroCycleSourceSolver(CyclicSourceSolver):
    """The solver in which rule 11 refutes a start, or a dive finds a path, or else SAT decides."""

    def find(self, start: int, distance: Array, masks: Array, budget: Budget) -> Array | None:
        length_limit = self.length_limit(distance)
        tight_graph = TightGraph(
            self._tight(distance, length_limit.max()), masks, length_limit >= distance, budget
        )
        reachable = tight_graph.reachable(np.array([start], NODE))
        return None if reachable is None else self.path_on(tight_graph, start, distance, reachable)

    def path_on(
        self, tight_graph: TightGraph, start: int, distance: Array, reachable: Reachable
    ) -> Array | None:
        path = self.dived(tight_graph, start, distance, reachable)
        return self._decided(tight_graph, start, distance, reachable) if path is None else path

    def dived(
        self, tight_graph: TightGraph, start: int, distance: Array, reachable: Reachable
    ) -> Array | None:
        path = dive(tight_graph, start, reachable)
        return path if path is not None and self._fits(path, distance).all() else None

    def _tight(self, distance: Array, longest: int) -> ArrayGraph:
        """Return the arcs that an admissible path may use, given the distances from its start."""
        graph = self.graph
        tails = self.graph.tails()
        length = distance[tails] + graph.ticks
        kept = length <= np.minimum(distance[graph.indices] + graph.tolerance, longest)
        if self.problem.target is not None:
            kept &= tails != self.problem.target
        return ArrayGraph(row_starts(kept)[graph.indptr], graph.indices[kept], directed=True)

    def _decided(
        self, tight_graph: TightGraph, start: int, distance: Array, reachable: Reachable
    ) -> Array | None:
        """Return a covering path or None, by SAT. Each wrong answer gets a clause against it."""
        if self.graph.zero_cycles is None:
            # Every cycle is longer than the tolerance, so an admissible walk is a path.
            question = self.graph, start, tight_graph.masks, self.length_limit(distance), False
            return covering_walk(*question, tight_graph.budget).walk
        model = _model_of(tight_graph, start, reachable)
        while (verdict := model.solve(PROPAGATIONS)) is not False:
            tight_graph.budget.spend(10)
            self.between_rounds()
            if verdict:
                nodes, subtours = model.answer()
                path = np.array([node for node in nodes if node < self.graph.n], NODE)
                met = np.bitwise_or.accumulate(tight_graph.masks[:, path], axis=1)
                is_done = (met == FULL).all(axis=0) & tight_graph.may_end[path]
                fits = self._fits(path, distance)
                if (is_done & fits).any():
                    return path[: np.flatnonzero(is_done & fits)[-1] + 1]
                require(subtours or not fits.all(), "the SAT solver's answer breaks a clause")
                for cycle in subtours:
                    model.require_entry(cycle)
                if not fits.all():
                    model.bar(nodes[: fits.argmin() + 1])
        return None

    def _fits(self, path: Array, distance: Array) -> Array:
        """Return for each node whether the slacks up to it are within the tolerance and the cap."""
        return self.graph.along(path) <= self.problem.length_limit(
            distance[path], self.incumbent.max_length
        )


class RelaxedSourceSolver(ZeroCycleSourceSolver):
    """A relaxation: rule 11 alone, for an incumbent of its own whose optimum is a lower bound.

    In place of a path it gives all the nodes that one to some end might visit.
    """

    def path_on(
        self, tight_graph: TightGraph, start: int, distance: Array, reachable: Reachable
    ) -> Array | None:
        return np.flatnonzero(reachable.leading_to(reachable.ends[-1:]))


class DivingSourceSolver(ZeroCycleSourceSolver):
    """A heuristic that only looks for better paths.

    A start that it marks as refuted need not be.
    """

    def path_on(
        self, tight_graph: TightGraph, start: int, distance: Array, reachable: Reachable
    ) -> Array | None:
        return self.dived(tight_graph, start, distance, reachable)
