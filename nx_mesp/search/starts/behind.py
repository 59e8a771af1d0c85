"""Rule 12: refute a node at which no path may start, by the starts behind it.

The other rules leave nodes at which the covering part of a path might begin. Most such nodes have
no covering path at all. If one has, only the starts whose shortest paths run on along it matter.
"""

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.search.single_source.covering_path import leading_to, passing_only
from nx_mesp.search.starts.dag import SourceSolver

# The starts that are solved to close an early node, and their growth after each that had too many.
FEW_STARTS = 8
MORE_STARTS = 2


class BehindSourceSolver(SourceSolver):
    """The solver for a problem with `endpoints`.

    A node is refuted when no admissible path that passes it meets every ball from there on.
    """

    def solve_source(self, start: int, eager: bool) -> int | None:
        if self.endpoints.may_start[start]:
            return super().solve_source(start, eager)
        self.local_search(int(self.endpoints.start_of[start]), eager)
        to_start = None
        is_open = np.ones(self.graph.n, np.bool_)
        most = FEW_STARTS
        while is_open[start] and (path := self._better_path(start, is_open)) is not None:
            if to_start is None:
                to_start = distances(self.reverse, [start]).astype(np.int64)
            met = np.bitwise_or.accumulate(self.pool.masks[:, path], axis=1)
            # An early node closes many paths at once, but the end has the fewest starts.
            node = int(path[(met == FULL).all(axis=0).argmax()])
            if len(starts := self._starts_behind(to_start, node)) > most:
                most += MORE_STARTS
                node = int(path[-1])
                starts = self._starts_behind(to_start, node)
            is_open[node] = not self._refute_all(starts)
        self.refuted[start] = True
        return None

    def _better_path(self, start: int, is_open: Array) -> Array | None:
        """Return a path from `start` through open nodes to an end, that would beat the cutoff."""
        incumbent = self.incumbent
        every = self.dag_builder.dag(start, incumbent.max_length)
        dag = leading_to(passing_only(every, start, is_open), start, self.endpoints.may_end)
        while dag is not None:
            incumbent.budget.spend(3 + len(self.pool.masks))
            dag, path, _ = self.covering_path(dag, start)
            if path is None:
                break
            path = self.test.extended(dag, path)
            eccentricity, farthest = self.problem.measure(path)
            if eccentricity <= incumbent.cutoff:
                return path
            self.pool.add_missed(farthest)
        return None

    def _starts_behind(self, to_start: Array, node: int) -> Array:
        """Return the open starts with a shortest path to `node` through the latest DAG's start.

        The nearest come first.
        """
        self.incumbent.budget.spend(1)
        to_node = distances(self.reverse, [node])
        by_way_of = to_start + self.dag_builder.distance[node]
        fits = by_way_of <= self.problem.length_limit(to_node, self.incumbent.max_length)
        is_open = self.endpoints.may_start & ~self.refuted & (to_start < self.graph.unreached)
        starts = np.flatnonzero(fits & is_open)
        return starts[np.argsort(to_start[starts], kind="stable")]

    def _refute_all(self, starts: Array) -> bool:
        """Solve these starts until one changes the question. Return whether all are refuted."""
        question = self.pool.version, self.incumbent.max_length
        for start in starts.tolist():
            if (self.pool.version, self.incumbent.max_length) == question:
                self.local_search(start)
        return bool(self.refuted[starts].all())
