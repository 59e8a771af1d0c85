"""MESP by distance to a cluster graph (section 3.3).

Guess the modulator nodes L on the path, and those at distance 1 (R1) and 2 (R2) from it. What lies
between two nodes of L, or beyond the outer two, is at most two nodes of one clique, and choosing
those is Constrained Set Cover.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise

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
from nx_mesp.fpt.set_cover import as_masks, constrained_set_cover, maximal_sets
from nx_mesp.runtime.budget import Budget
from nx_mesp.structure.modulators import CLIQUES

Piece = tuple[int, ...]


def solve(problem: Problem, incumbent: Incumbent) -> None:
    settle_eccentricity_zero(problem, incumbent)
    modulator = modulator_within_limit(problem.graph, CLIQUES, "cluster", incumbent.budget)
    if not modulator:  # a clique
        incumbent.update([0, 1], 1)
        return
    clusters = Clusters(problem.graph, modulator, incumbent.budget)
    # Some optimal path meets the modulator (Lemma 9). Long orders come first: they cover more.
    for size in range(len(modulator), 0, -1):
        for on_path in combinations(modulator, size):
            for first in on_path:
                incumbent.budget.check()
                order = unique_order(clusters.distance, first, on_path)
                if order is None or order[0] > order[-1]:
                    continue
                while (path := clusters.path_through(order, incumbent.cutoff)) is not None:
                    incumbent.update(path, int(clusters.distance[path].min(axis=0).max()))


class Clusters:
    """A graph with its modulator and the cliques that remain.

    Requirement i is that modulator node i is within 1 of the path, and requirement p + i that it
    is within 2. When k = 1, further requirements are cliques that the path must enter.
    """

    def __init__(self, graph: ArrayGraph, modulator: list[int], budget: Budget) -> None:
        self.modulator = modulator
        self.budget = budget
        self.distance = all_distances(graph, "cluster", budget)
        rest = np.setdiff1d(np.arange(graph.n), modulator)
        self.clique = np.full(graph.n, -1)
        self.clique[rest] = graph.induced(rest).components()
        self.to_modulator = self.distance[modulator]
        # Nodes of one clique with the same neighbours are twins, and a shortest path has only one.
        kinds = np.column_stack([self.clique[rest], self.to_modulator.T[rest] == 1])
        self.inner = rest[np.sort(np.unique(kinds, axis=0, return_index=True)[1])]
        self.members: dict[int, list[int]] = {}
        for node in self.inner.tolist():
            self.members.setdefault(int(self.clique[node]), []).append(node)
        self.satisfies = as_masks(np.vstack([self.to_modulator <= 1, self.to_modulator <= 2]).T)

    def path_through(self, order: list[int], k: float) -> list[int] | None:
        """Return a shortest path of eccentricity at most k whose modulator nodes are `order`."""
        gaps = [self._between(u, v) for u, v in pairwise(order)]
        if not all(gaps):
            return None
        to_order = self.distance[order].min(axis=0)
        satisfies = self.satisfies
        entered = 0
        if k == 1:
            # A node that L misses needs a path node in its clique, or is a modulator node in R1.
            needy = np.unique(self.clique[(to_order > 1) & (self.clique >= 0)])
            if len(needy) > len(order) + 1:
                return None
            shift = 2 * len(self.modulator)
            inside = as_masks(self.clique[:, None] == needy)
            satisfies = [
                own | clique << shift for own, clique in zip(satisfies, inside, strict=True)
            ]
            entered = ((1 << len(needy)) - 1) << shift
        groups = [{self._mask(piece, satisfies): piece for piece in gap} for gap in gaps]
        ends = self._ends(order, satisfies)
        offers = [list(ends), *map(maximal_sets, groups)]
        for required in self._guesses(to_order, k, offers):
            choice = constrained_set_cover(offers, required | entered, self.budget)
            if choice is not None:
                outer, *chosen = (offer[i] for offer, i in zip(offers, choice, strict=True))
                before, after = ends[outer]
                path = [*before[::-1], order[0]]
                for group, mask, node in zip(groups, chosen, order[1:], strict=True):
                    path += [*group[mask], node]
                return [*path, *after]
        return None

    def _guesses(self, to_order: Array, k: float, offers: list[list[int]]) -> Iterator[int]:
        """Yield each R1 and R2, as requirements, whose estimate puts every node within k."""
        p = len(self.modulator)
        possible = 0
        for offer in offers:
            for mask in offer:
                possible |= mask
        if k == 1:
            yield sum(1 << i for i, node in enumerate(self.modulator) if to_order[node] > 1)
            return
        far = np.flatnonzero(to_order > k)
        everything = (1 << len(far)) - 1
        # What modulator node i brings within k if it is in R1, and if it is in R2.
        brings = as_masks(np.vstack([self.to_modulator[:, far] + step <= k for step in (1, 2)]))
        brings = [nodes if possible >> bit & 1 else 0 for bit, nodes in enumerate(brings)]
        still_possible = [0] * (p + 1)
        for i in range(p - 1, -1, -1):
            still_possible[i] = still_possible[i + 1] | brings[i] | brings[p + i]
        stack = [(0, 0, 0)]
        while stack:
            self.budget.check()
            i, required, near = stack.pop()
            if near == everything:
                yield required
            elif near | still_possible[i] == everything:
                for bit in (i, p + i):
                    if brings[bit] & ~near:
                        stack.append((i + 1, required | 1 << bit, near | brings[bit]))
                stack.append((i + 1, required, near))

    @staticmethod
    def _mask(piece: Piece, satisfies: list[int]) -> int:
        return satisfies[piece[0]] | satisfies[piece[-1]] if piece else 0

    def _leaving(self, node: int, origin: int) -> Iterator[Piece]:
        """Yield one or two clique nodes that continue a shortest path from `origin` past `node`."""
        away = self.distance[origin]
        onward = (self.distance[node, self.inner] == 1) & (away[self.inner] == away[node] + 1)
        for u in self.inner[onward].tolist():
            self.budget.check()
            yield (u,)
            yield from ((u, v) for v in self.members[self.clique[u]] if away[v] > away[u])

    def _between(self, u: int, v: int) -> list[Piece]:
        """Return the candidate set between two consecutive nodes of L (Definition 8)."""
        count = self.distance[u, v] - 1
        beside = self.distance[v] == 1
        if count == 0:
            return [()]
        return [piece for piece in self._leaving(u, u) if len(piece) == count and beside[piece[-1]]]

    def _ends(self, order: list[int], satisfies: list[int]) -> dict[int, tuple[Piece, Piece]]:
        """Return one candidate set for what precedes and follows L, as they must be far apart."""
        sides = []
        for node, origin in ((order[0], order[-1]), (order[-1], order[0])):
            pieces = {(node, 0): ()} | {
                (piece[-1], self._mask(piece, satisfies)): piece
                for piece in self._leaving(node, origin)
            }
            tips, tip = np.unique([end for end, _ in pieces], return_inverse=True)
            masks = {mask: row for row, mask in enumerate(dict.fromkeys(m for _, m in pieces))}
            reaches = np.zeros((len(masks), len(tips)), np.float32)
            reaches[[masks[mask] for _, mask in pieces], tip] = 1
            sides.append((pieces, tips, list(masks), reaches))
        (before, starts, first_masks, first), (after, stops, last_masks, last) = sides
        through = self.distance[starts, order[-1]][:, None] + self.distance[order[-1], stops]
        straight = (self.distance[np.ix_(starts, stops)] == through).astype(np.float32)
        rows, columns = np.nonzero(first @ straight @ last.T)
        unions = {
            first_masks[i] | last_masks[j]: (i, j)
            for i, j in zip(rows.tolist(), columns.tolist(), strict=True)
        }
        ends = {}
        for union in maximal_sets(unions):
            i, j = unions[union]
            s = int((first[i] * (straight @ last[j])).argmax())
            t = int((straight[s] * last[j]).argmax())
            ends[union] = before[starts[s], first_masks[i]], after[stops[t], last_masks[j]]
        return ends
