"""Each claim of a `Solution`, put to the checkers' own reading of its graph."""

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.checks import certificate
from nx_mesp.checks.arcs import FAR, Arcs, read_arcs
from nx_mesp.checks.claim import Claim
from nx_mesp.checks.errors import VerificationError
from nx_mesp.core.lengths import Scale
from nx_mesp.runtime.clock import Clock
from nx_mesp.solution import Solution


def _matches(claimed: Any, ticks: int, scale: Scale) -> bool:
    if ticks >= FAR:
        return claimed == math.inf
    if not scale.tolerance and scale.unit.denominator == 1:
        return claimed == scale.number(ticks)
    slack = float(scale.tolerance * scale.unit) + 2 * math.ulp(scale.number(ticks))
    return math.isclose(claimed, scale.number(ticks), rel_tol=1e-14, abs_tol=slack)


class Case:
    def __init__(self, G: nx.Graph, solution: Solution) -> None:
        self.G, self.solution, self.labels = G, solution, list(G)
        self.number = {label: index for index, label in enumerate(self.labels)}
        if not solution.path:
            raise VerificationError("the path is empty")
        self.path = self._numbers(solution.path)
        self._numbers(solution.witnesses or ())
        self.route = walks = read_arcs(G, self.number, solution.weight)
        if solution.access_weight is not None:
            walks = read_arcs(G, self.number, solution.access_weight)
        self.access: Arcs = walks.reverse if solution.access == "to" else walks
        if solution.access == "either":
            self.access = walks.both_ways()
        self.shares = self._shares()
        self.demand = np.flatnonzero(self.shares)
        if solution.demand is not None:
            self.demand = np.array(self._numbers(solution.demand), np.int64)
        # A float such as 0.1 stands for the simple fraction that it rounds.
        detour = Fraction(min(float(solution.detour), 1e9)).limit_denominator(10**9)
        cap = FAR if solution.max_length is None else self.route.scale.at_most(solution.max_length)
        ends = (
            None if end is None else self._numbers([end])[0]
            for end in (solution.source, solution.target)
        )
        detour = max(detour, Fraction(1, 10**9)) if solution.detour > 0 else Fraction(0)
        span = self._diameter() - self.route.scale.tolerance if solution.diametral else 0
        self.claim = Claim(self.route, np.empty(0), next(ends), next(ends), cap, detour, span)
        self.away = self.access.distances(self.path)

    def check_path(self) -> int:
        """Return its length."""
        solution, path, claim, size = (
            self.solution,
            self.solution.path,
            self.claim,
            self.route.scale.number,
        )
        if not claim.detour and len(set(path)) < len(path):
            raise VerificationError("the path visits a node twice")
        for role, fixed, end in (
            ("source", solution.source, path[0]),
            ("target", solution.target, path[-1]),
        ):
            if fixed is not None and fixed != end:
                raise VerificationError(f"the path has the {role} {end!r}, not {fixed!r}")
        total = 0
        for u, v in pairwise(path):
            if (step := self.route.step(self.number[u], self.number[v])) is None:
                raise VerificationError(f"the path steps from {u!r} to {v!r}, which is no edge")
            total += step
        apart = self.route.distances(self.path[:1])[self.path[-1:]]
        if total > claim.stretched(apart)[0] + self.route.scale.tolerance:
            fault = (
                f"has more than the detour {solution.detour}" if claim.detour else "is not shortest"
            )
            raise VerificationError(
                f"the path {fault}: its length is {size(total)}, "
                f"but its ends are {size(apart[0])} apart"
            )
        if total > claim.cap:
            raise VerificationError(
                f"the path has length {size(total)}, past max_length={solution.max_length}"
            )
        if apart[0] < claim.span:
            diameter = size(claim.span + self.route.scale.tolerance)
            raise VerificationError(
                f"the path has length {size(total)}, not the diameter {diameter}"
            )
        return total

    def check_bounds(self) -> int:
        """Return the eccentricity."""
        solution, scale = self.solution, self.access.scale
        reached = int(self.away[self.demand].max(initial=0))
        if not _matches(solution.eccentricity, reached, scale):
            found = math.inf if reached == FAR else scale.number(reached)
            raise VerificationError(
                f"the path's eccentricity is {found}, not {solution.eccentricity}"
            )
        bounds_meet = _matches(solution.lower_bound, reached, scale)
        if not bounds_meet and (
            solution.optimal or not solution.lower_bound < solution.eccentricity
        ):
            raise VerificationError(
                f"lower_bound={solution.lower_bound} does not fit "
                f"eccentricity={solution.eccentricity} and optimal={solution.optimal}"
            )
        return reached

    def check_lower_bound(self, eccentricity: int) -> None:
        bound, scale = self.solution.lower_bound, self.access.scale
        if _matches(bound, eccentricity, scale):
            radius = eccentricity - 1
        elif bound > 0:
            radius = scale.at_most(math.nextafter(bound, 0) if scale.tolerance else bound)
            radius -= scale.tolerance + (scale.number(radius) >= bound)
        else:
            radius = -1
        claim, separator = self._claim_within(radius - scale.tolerance, self._witnesses())
        if radius < scale.tolerance:
            return
        failure = f"the lower bound {bound} is not proved"
        if separator is not None and not certificate.separates(claim, separator):
            raise VerificationError(f"{failure}: a path near every witness can avoid the separator")
        if (path := certificate.counterexample(claim, separator, Clock())) is not None:
            raise VerificationError(
                f"{failure}: an admissible path {self._between(path)} comes closer than that "
                "to every witness"
            )

    def check_shortness(self, eccentricity: int, length: int) -> None:
        """No shorter path ties with the optimum."""
        solution, scale = self.solution, self.access.scale
        # The path's own eccentricity may be above the optimum already, by part of the tolerance.
        above = (scale.number(eccentricity) - solution.eccentricity) / scale.unit
        radius = eccentricity + scale.tolerance - round(min(max(above, 0), scale.tolerance))
        witnesses, cap = self._witnesses(), length - self.route.scale.tolerance - 1
        while cap >= 0:
            claim, separator = self._claim_within(radius, witnesses)
            claim = replace(claim, cap=cap)
            if separator is not None and not certificate.separates(claim, separator):
                separator = None  # it was found for the smaller balls of the lower bound
            if (path := certificate.counterexample(claim, separator, Clock())) is None:
                return
            away = self.access.distances(path)
            farthest = int(self.demand[away[self.demand].argmax()]) if len(self.demand) else path[0]
            if away[farthest] <= radius or away[witnesses].max(initial=0) <= eccentricity:
                raise VerificationError(
                    f"prefer='short' is not proved: a shorter path {self._between(path)} "
                    "is as near to every witness"
                )
            # The witnesses of format version 2 were not chosen to rule out paths that only tie.
            witnesses = [*witnesses, farthest]

    def check_figures(self, length: int) -> None:
        """Those that the solution has: one stored by an earlier release has none."""
        solution, scale = self.solution, self.access.scale
        if solution.length is not None and not _matches(solution.length, length, self.route.scale):
            found = self.route.scale.number(length)
            raise VerificationError(f"the path's length is {found}, not {solution.length}")
        if solution.farthest is not None:
            [node] = self._numbers([solution.farthest])
            is_farthest = _matches(solution.eccentricity, int(self.away[node]), scale)
            if node not in self.demand or not is_farthest:
                raise VerificationError(f"{solution.farthest!r} is not the farthest demand node")
        counted = np.intersect1d(self.demand, np.flatnonzero(self.shares)).astype(np.int64)
        if solution.mean_distance is not None and len(counted) and self.away[counted].max() < FAR:
            mean = np.average(scale.floats(self.away[counted]), weights=self.shares[counted])
            if not math.isclose(mean, solution.mean_distance, rel_tol=1e-9):
                raise VerificationError(
                    f"the mean distance is {mean}, not {solution.mean_distance}"
                )
        if solution.edge_keys is not None and self.G.is_multigraph():
            self._check_keys(solution.edge_keys)

    def _check_keys(self, keys: list[Hashable]) -> None:
        steps, weight = list(pairwise(self.solution.path)), self.solution.weight
        if len(keys) != len(steps):
            raise VerificationError(f"there are {len(keys)} edge keys for {len(steps)} steps")
        for (u, v), key in zip(steps, keys, strict=True):
            edge = self.G[u][v].get(key)
            if edge is None:
                raise VerificationError(f"no edge from {u!r} to {v!r} has the key {key!r}")
            step = self.route.step(self.number[u], self.number[v]) or 0
            is_named = weight is not None and not callable(weight)
            if is_named and not _matches(edge.get(weight, 1), step, self.route.scale):
                raise VerificationError(
                    f"edge {(u, v, key)!r} is not the shortest of its parallels"
                )

    def _witnesses(self) -> list[int]:
        given = self.solution.witnesses
        witnesses = self.demand.tolist() if given is None else self._numbers(given)
        if len(stray := np.setdiff1d(witnesses, self.demand)):
            raise VerificationError(f"witness {self.labels[stray[0]]!r} is not a demand node")
        return witnesses

    def _claim_within(self, radius: int, witnesses: list[int]) -> tuple[Claim, list[int] | None]:
        separator = self.solution.separator
        claim = replace(self.claim, balls=certificate.pack_balls(self.access, witnesses, radius))
        if claim.source is None and claim.target is not None:
            claim = replace(claim, route=claim.route.reverse, source=claim.target, target=None)
        return claim, None if separator is None else self._numbers(separator)

    def _between(self, path: list[int]) -> str:
        return f"between {self.labels[path[0]]!r} and {self.labels[path[-1]]!r}"

    def _numbers(self, nodes: Any) -> list[int]:
        for node in nodes:
            if node not in self.G:
                raise VerificationError(f"node {node!r} is not in the graph")
        return [self.number[node] for node in nodes]

    def _shares(self) -> Any:
        population = self.solution.population
        if population is None:
            return np.ones(len(self.labels))
        if not hasattr(population, "items"):
            population = dict(self.G.nodes(data=population, default=0))
        return np.array([population.get(label, 0) for label in self.labels], float)

    def _diameter(self) -> int:
        """Each traversal bounds every node's eccentricity above; go on while one may be greater."""
        most, diameter = np.full(self.route.n, FAR), 0
        while most.max() > diameter:
            distance = self.route.distances([int(most.argmax())])
            diameter = max(diameter, int(distance.max()))
            np.minimum(most, distance + distance.max(), out=most)
        return diameter
