"""MESP by distance to disjoint paths and the eccentricity (section 3.4).

Guess the two ends, the modulator nodes L on the path, and each other modulator node's distance
from it. Between two nodes of L lies a segment of one of the paths, and choosing the segments is
Constrained Set Cover with few requirements.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.fpt.common import (
    all_distances,
    modulator_within_limit,
    settle_eccentricity_zero,
    unique_order,
)
from nx_mesp.fpt.set_cover import as_masks, constrained_set_cover
from nx_mesp.runtime.budget import Budget
from nx_mesp.structure.modulators import PATHS


class Gap(NamedTuple):
    """The candidate segments between two nodes of L, and each one's distance to every node."""

    segments: list[list[int]]
    distance: Array


def solve(problem: Problem, incumbent: Incumbent) -> None:
    settle_eccentricity_zero(problem, incumbent)
    modulator = modulator_within_limit(problem.graph, PATHS, "disjoint_paths", incumbent.budget)
    paths = DisjointPaths(problem.graph, modulator, incumbent.budget)
    distance = paths.distance
    for s, t in paths.maximal_ends():
        incumbent.budget.check()
        between = distance[s] + distance[t] == distance[s, t]
        if problem.measure(np.flatnonzero(between))[0] > incumbent.cutoff:
            continue
        stops = [node for node in modulator if between[node] and node not in (s, t)]
        for order, gaps in paths.orders(s, t, stops):
            while (
                path := paths.path_through(order, gaps, min(incumbent.cutoff, len(distance)))
            ) is not None:
                incumbent.update(path, int(distance[path].min(axis=0).max()))


class DisjointPaths:
    """A graph with its modulator to disjoint paths."""

    def __init__(self, graph: ArrayGraph, modulator: list[int], budget: Budget) -> None:
        self.graph = graph
        self.modulator = modulator
        self.budget = budget
        self.distance = all_distances(graph, "disjoint_paths", budget)
        removed = set(modulator)
        self.around = [[v for v in row if v not in removed] for row in graph.adjacency()]

    def maximal_ends(self) -> Iterator[tuple[int, int]]:
        """Yield the pairs whose shortest paths go no further, farthest first.

        Extending never hurts.
        """
        graph = self.graph
        starts = self.graph.indptr[:-1].astype(np.int64)
        is_peak = np.empty(self.distance.shape, np.bool_)
        for row, peaks in zip(self.distance, is_peak, strict=True):
            self.budget.check()
            peaks[:] = np.maximum.reduceat(row[graph.indices], starts) <= row
        pairs = np.argwhere(np.triu(is_peak & is_peak.T, 1))
        for index in np.argsort(-self.distance[tuple(pairs.T)], kind="stable"):
            yield int(pairs[index, 0]), int(pairs[index, 1])

    def orders(self, s: int, t: int, stops: list[int]) -> Iterator[tuple[list[int], list[Gap]]]:
        """Yield each L from s to t, in its unique order, with a candidate segment in every gap."""
        known: dict[tuple[int, int], Gap] = {}
        stack: list[list[int]] = [[s]]
        while stack:
            self.budget.check()
            order = stack.pop()
            if order[-1] == t:
                yield order, [known[pair] for pair in pairwise(order)]
                continue
            for node in [t, *stops]:
                longer = [*order, node]
                if node not in order and unique_order(self.distance, s, longer) == longer:
                    if (order[-1], node) not in known:
                        known[order[-1], node] = self._candidate_segments(order[-1], node)
                    if known[order[-1], node].segments:
                        stack.append(longer)

    def path_through(self, order: list[int], gaps: list[Gap], k: float) -> list[int] | None:
        """Return a path within k along `order`, trying each guess of the distances."""
        to_order = self.distance[order].min(axis=0)
        at_best = np.min([to_order, *(gap.distance.min(axis=0) for gap in gaps)], axis=0)
        if at_best.max() > k:
            return None
        at_worst = np.min([to_order, *(gap.distance.max(axis=0) for gap in gaps)], axis=0)
        off_path = [node for node in self.modulator if node not in order]
        possible = np.vstack([to_order[off_path], *(gap.distance[:, off_path] for gap in gaps)])
        values = [
            np.unique(column[column <= min(k, at_worst[node])]).tolist()
            for node, column in zip(off_path, possible.T, strict=True)
        ]
        # A partial guess stands in for all that extend it, with the rest at their most optimistic.
        stack: list[list[int]] = [[]]
        while stack:
            self.budget.check()
            guess = stack.pop()
            optimistic = np.array([*guess, *at_best[off_path[len(guess) :]]], np.int32)
            estimate = np.vstack([to_order, self.distance[off_path] + optimistic[:, None]]).min(
                axis=0
            )
            promised = [(x, d) for x, d in zip(off_path, guess, strict=False) if d < to_order[x]]
            segments = self._choose_segments(gaps, estimate > k, promised, k)
            if segments is None:
                continue
            if len(guess) == len(off_path):
                pieces = zip(segments, order[1:], strict=True)
                return [order[0], *(v for segment, stop in pieces for v in (*segment, stop))]
            stack += ([*guess, value] for value in values[len(guess)])
        return None

    def _choose_segments(
        self, gaps: list[Gap], needy: Array, promised: list[tuple[int, int]], k: float
    ) -> list[list[int]] | None:
        """Return a segment for each gap, to reach the `needy` and keep what is `promised`."""
        elsewhere = needy.copy()
        allowed = []
        for gap in gaps:
            # Only this gap can serve a needy node on one of its segments (Observation 20). Where
            # one segment is left, it is a necessary segment.
            own = needy & (gap.distance == 0).any(axis=0)
            allowed.append(np.flatnonzero((gap.distance[:, own] <= k).all(axis=1)))
            elsewhere &= ~own
        # A segment serves at most two nodes off the path (Lemma 17).
        if elsewhere.sum() > 2 * len(gaps):
            return None
        required = [*promised, *((int(node), k) for node in np.flatnonzero(elsewhere))]
        nodes = [node for node, _ in required]
        radii = [radius for _, radius in required]
        groups = [
            as_masks(gap.distance[:, nodes][rows] <= radii)
            for gap, rows in zip(gaps, allowed, strict=True)
        ]
        choice = constrained_set_cover(groups, (1 << len(required)) - 1, self.budget)
        if choice is None:
            return None
        return [gap.segments[rows[i]] for gap, rows, i in zip(gaps, allowed, choice, strict=True)]

    def _candidate_segments(self, u: int, v: int) -> Gap:
        """Return the shortest paths from u to v that avoid the modulator, without their ends."""
        left = self.distance[v].tolist()
        segments: list[list[int]] = [[]] if left[u] == 1 else []
        stack = [[w] for w in self.around[u] if 0 < left[w] < left[u]]
        while stack:
            segment = stack.pop()
            while left[segment[-1]] > 1:
                steps = [w for w in self.around[segment[-1]] if left[w] < left[segment[-1]]]
                if not steps:
                    break
                stack += ([*segment, w] for w in steps[1:])
                segment.append(steps[0])
            else:
                segments.append(segment)
        n = self.graph.n
        rows = [self.distance[segment].min(axis=0, initial=2 * n) for segment in segments]
        return Gap(segments, np.array(rows))
