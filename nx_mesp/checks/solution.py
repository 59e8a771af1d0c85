"""Each claim of a `Solution`, put to the checkers' own reading of its graph."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import networkx as nx
import numpy as np

from nx_mesp.checks.common import Verifier
from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.graph.arcs import FAR
from nx_mesp.checks.one_path import certificate
from nx_mesp.runtime.budget import Budget
from nx_mesp.solution import Solution


class SolutionVerifier(Verifier):
    """The verifier of a `Solution`."""

    def __init__(self, G: nx.Graph, solution: Solution) -> None:
        if not solution.path:
            raise VerificationError("the path is empty")
        super().__init__(G, solution)
        self.solution = solution
        # A float such as 0.1 stands for the simple fraction that it rounds.
        detour = Fraction(min(float(solution.detour), 1e9)).limit_denominator(10**9)
        self.claim = replace(
            self.claim,
            detour=max(detour, Fraction(1, 10**9)) if solution.detour > 0 else Fraction(0),
            span=self._diameter() - self.route.scale.tolerance if solution.diametral else 0,
        )
        self.dist_to_path = self.access.distances(self.numbers(solution.path))

    def check(self, optimality: bool) -> None:
        """Check every claim. A solution stored in format version 1 lacks some of the figures."""
        solution = self.solution
        lengths, cost = self.check_path(solution.path, solution.edge_keys, "the path")
        eccentricity = self.check_eccentricity(self.dist_to_path, "the path")
        self.check_fit("lower_bound", solution.lower_bound, eccentricity)
        if solution.rules is not None:
            self._check_rules(eccentricity, optimality)
        elif optimality:
            self._check_lower_bound(eccentricity)
            if solution.prefer == "short":
                self._check_shortness(eccentricity, cost)
        if solution.length is not None:
            self.check_length(solution.length, sum(lengths), "the path")
        self.check_mean_and_farthest(self.dist_to_path)
        if solution.edge_keys is not None:
            self.check_keys(solution.path, solution.edge_keys)

    def along(self) -> list[float]:
        """Return the path's length up to each of its nodes."""
        steps = self.check_path(self.solution.path, self.solution.edge_keys, "the path").lengths
        return [self.route.scale.number(ticks) for ticks in accumulate(steps, initial=0)]

    def _check_lower_bound(self, eccentricity: int) -> None:
        bound = self.solution.lower_bound
        radius = self.radius_below(bound, eccentricity)
        witnesses = self.witnesses()
        if radius >= 0:
            self.refute_one_path(radius, witnesses, f"the lower bound {bound} is not proved")

    def _check_rules(self, eccentricity: int, optimality: bool) -> None:
        from nx_mesp.checks.one_path.rules import counterexample, rulebook_of

        solution = self.solution
        with rulebook_of(solution, self.rules, self.labels) as rules:
            if not rules.allows(solution.path, Budget()):
                raise VerificationError("the path does not satisfy its rules")
            radius = self.radius_below(solution.lower_bound, eccentricity)
            if not optimality or radius < 0:
                return
            claim, _ = self.claim_within(radius, self.witnesses())
            # A bound that holds without the rules has a far quicker proof.
            with suppress(VerificationError):
                self._check_lower_bound(eccentricity)
                return
            if (path := counterexample(claim, rules, Budget())) is not None:
                raise VerificationError(
                    f"the lower bound {solution.lower_bound} is not proved: a path "
                    f"{self.between(path)} satisfies the rules, and comes closer to every witness"
                )

    def _check_shortness(self, eccentricity: int, length: int) -> None:
        """Check that no shorter path ties with the optimum."""
        solution = self.solution
        scale = self.access.scale
        # The path's own eccentricity may be above the optimum already, by part of the tolerance.
        above = (scale.number(eccentricity) - solution.eccentricity) / scale.unit
        radius = eccentricity + scale.tolerance - round(min(max(above, 0), scale.tolerance))
        witnesses = self.witnesses()
        max_length = length - self.route.scale.tolerance - 1
        while max_length >= 0:
            claim, separator = self.claim_within(radius, witnesses)
            claim = replace(claim, max_length=max_length)
            if separator is not None and not certificate.separates(claim, separator):
                separator = None  # it was found for the smaller balls of the lower bound
            if (path := certificate.counterexample(claim, separator, Budget())) is None:
                return
            dist_to_path = self.access.distances(path)
            farthest = (
                int(self.demand[dist_to_path[self.demand].argmax()])
                if len(self.demand)
                else path[0]
            )
            if (
                dist_to_path[farthest] <= radius
                or dist_to_path[witnesses].max(initial=0) <= eccentricity
            ):
                raise VerificationError(
                    f"prefer='short' is not proved: a shorter path {self.between(path)} "
                    "is as near to every witness"
                )
            # The witnesses of format version 2 were not chosen to rule out paths that only tie.
            witnesses = [*witnesses, farthest]

    def _diameter(self) -> int:
        """Return the diameter. Each traversal bounds every node's eccentricity above."""
        most = np.full(self.route.n, FAR)
        diameter = 0
        while most.max() > diameter:
            distance = self.route.distances([int(most.argmax())])
            diameter = max(diameter, int(distance.max()))
            np.minimum(most, distance + distance.max(), out=most)
        return diameter
