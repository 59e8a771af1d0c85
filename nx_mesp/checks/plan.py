"""Each claim of a `Plan`. docs/internals/proofs.md has the arguments."""

import math
import numbers
from itertools import accumulate
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.checks.common import Verifier
from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.graph.arcs import FAR, Array
from nx_mesp.checks.plans import enumeration, lagrangian, set_cover
from nx_mesp.checks.plans.priced_graph import PricedGraph
from nx_mesp.checks.plans.stops import check_stops
from nx_mesp.solution import Plan

# Shares of the whole population: within this, sums that are not whole tie,
TIE = 1e-9
# and this is far more than floats lose in adding up.
ROUNDING = 2e-11
NODES_OF_A_LARGE_ENTRY = 8
SHARES_OF_A_BONUS = (0, 0.01, 0.1, 1)


class PlanVerifier(Verifier):
    """The verifier of a `Plan`."""

    def __init__(self, G: nx.Graph, plan: Plan) -> None:
        super().__init__(G, plan)
        self.plan = plan
        existing = [node for line in plan.existing or () for node in self.numbers(line)]
        new = [
            node
            for path in (plan.paths if plan.stops is None else plan.stops)
            for node in self.numbers(path)
        ]
        self.from_existing, self.dist_to_lines = map(
            self.access.distances, (existing, existing + new)
        )
        self.people = np.zeros(len(self.demand_weight))
        self.people[self.demand] = self.demand_weight[self.demand]
        self.total = math.fsum(self.people)
        self.is_whole = bool((self.people % 1 == 0).all()) and self.total < 2**50

    def check(self, optimality: bool) -> None:
        plan = self.plan
        self._check_question()
        self._check_lines()
        eccentricity = self.check_eccentricity(self.dist_to_lines, "the plan")
        self.check_mean_and_farthest(self.dist_to_lines)
        if plan.radius is not None:
            radius = min(self.access.scale.at_most(plan.radius), FAR - 1)
            self._check_covered(radius)
            self._check_both_ways(radius)
            self._check_gap(plan.bound * (1 - float(plan.gap or 0)), plan.covered or 0)
            if optimality:
                self._check_upper_bound(radius)
            return
        if (plan.covered, plan.share, plan.covered_both_ways) != (None, None, None):
            raise VerificationError("the plan has no radius, so it covers nobody")
        self.check_fit("bound", plan.bound, eccentricity)
        self._check_gap(plan.eccentricity, plan.bound * (1 + float(plan.gap or 0)))
        if optimality:
            self._check_lower_bound(self.radius_below(plan.bound, eccentricity))

    def _check_question(self) -> None:
        plan = self.plan
        if not (isinstance(plan.lines, numbers.Real) and plan.lines >= 0 and plan.lines % 1 == 0):
            raise VerificationError(f"lines={plan.lines!r} is no whole number of at least 0")
        for field, low, high in (("gap", 0, 1), ("radius", 0, math.inf)):
            value = float(getattr(plan, field) or 0)
            if not low <= value <= high:
                raise VerificationError(f"{field}={value} is not between {low} and {high}")
        if plan.stop_spacing is not None and not plan.stop_spacing > 0:
            raise VerificationError(f"stop_spacing={plan.stop_spacing} is not positive")

    def _check_gap(self, smaller: float, larger: float) -> None:
        """Check that a finished plan is within its gap, which means `smaller` <= `larger`."""
        plan = self.plan
        if not (plan.finished and plan.gap) or plan.optimal or plan.stops is not None:
            return
        if smaller > larger + TIE * (abs(larger) if plan.radius is None else self.total):
            raise VerificationError(
                f"the plan is finished, but is not within gap={plan.gap} of bound={plan.bound}"
            )

    def _check_lines(self) -> None:
        plan = self.plan
        count = len(self.plan.paths)
        if count > plan.lines:
            raise VerificationError(f"the plan has {count} paths, past lines={plan.lines}")
        for field in ("lengths", "edge_keys", "stops", "return_stops"):
            given = getattr(plan, field)
            if given is not None and len(given) != count:
                raise VerificationError(f"the plan has {count} paths, but {len(given)} {field}")
        if (plan.stops is None) != (plan.stop_spacing is None):
            raise VerificationError("a plan has stops if it has a stop_spacing, and only then")
        if plan.return_stops is not None and None in (plan.stops, plan.return_trips):
            raise VerificationError("the plan has return_stops, but no stops or no return_trips")
        for index, path in enumerate(plan.paths):
            name = f"line {index + 1}"
            if not path:
                raise VerificationError(f"{name} is empty")
            keys = None if plan.edge_keys is None else plan.edge_keys[index]
            steps = self.check_path(path, keys, name).lengths
            self.check_length(plan.lengths[index], sum(steps), name)
            if plan.stops is not None:
                along = [self.route.scale.number(ticks) for ticks in accumulate(steps, initial=0)]
                self._check_stops(path, along, plan.stops[index], self.via, name)
            if keys is not None:
                self.check_keys(path, keys)

    def check_return_stops(self, index: int, path: list[Any], along: list[float]) -> None:
        """Check the stops of a way back. It stops at those entries of the via that it passes."""
        assert self.plan.return_stops is not None
        via = [entry for entry in self.via if (entry - self.rules.barred).intersection(path)]
        self._check_stops(path, along, self.plan.return_stops[index], via, "it")

    def _check_stops(
        self, path: list[Any], along: list[float], stops: list[Any], via: list[set[Any]], name: str
    ) -> None:
        """Check the stops of a line or of a way back, whose nodes are so far `along` it."""
        self.numbers(stops)
        check_stops(path, along, stops, float(self.plan.stop_spacing or 0), via, name)
        for stop in self.rules.barred.intersection(stops):
            raise VerificationError(f"{name} stops at {stop!r}, where a bus may not")

    def _check_both_ways(self, radius: int) -> None:
        plan = self.plan
        if plan.return_stops is None and plan.covered_both_ways is None:
            return
        is_served = self.from_existing <= radius
        for both in zip(plan.stops or (), plan.return_stops or (), strict=False):
            there, back = (self.access.distances(self.numbers(stops)) <= radius for stops in both)
            is_served |= there & back
        covered = math.fsum(self.people[is_served])
        tie = 0 if self.is_whole else TIE * self.total
        if plan.covered_both_ways is None or not abs(plan.covered_both_ways - covered) <= tie:
            raise VerificationError(
                f"the plan covers {covered:.15g} both ways, not {plan.covered_both_ways}"
            )

    def _check_lower_bound(self, radius: int) -> None:
        plan = self.plan
        failure = f"the bound {self.plan.bound} is not proved"
        unserved = [node for node in self.witnesses() if self.from_existing[node] > radius]
        if radius < 0 or (unserved and not plan.lines):
            return
        if not unserved:
            raise VerificationError(f"{failure}: no witness is so far from the existing lines")
        if plan.lines == 1:
            self.refute_one_path(radius, unserved, failure)
            return
        claim, _ = self.claim_within(radius, unserved)
        balls = len(unserved) + len(self.via)
        if (count := set_cover.covering_count(claim, balls, len(self.via), plan.lines)) is not None:
            raise VerificationError(
                f"{failure}: {count} admissible paths come closer than that to every witness"
            )

    def _check_covered(self, radius: int) -> None:
        plan = self.plan
        covered = math.fsum(self.people[self.dist_to_lines <= radius])
        tie = 0 if self.is_whole else TIE * self.total
        if plan.covered is None or not abs(plan.covered - covered) <= tie:
            raise VerificationError(f"the plan covers {covered:.15g}, not {plan.covered}")
        share = covered / self.total if self.total else 1
        if plan.share is None or not abs(plan.share - share) <= TIE:
            raise VerificationError(f"the share covered is {share:.15g}, not {plan.share}")
        if not plan.bound >= covered - tie or (plan.optimal and plan.bound > covered + tie):
            raise VerificationError(
                f"bound={plan.bound} does not fit covered={plan.covered} and optimal={plan.optimal}"
            )

    def _check_upper_bound(self, radius: int) -> None:
        """Check the bound: the unpriced weight, plus `lines` times the best priced value."""
        plan = self.plan
        prices = np.where(self.from_existing > radius, self._prices(), 0)
        room = plan.bound + TIE * self.total
        if self.is_whole and plan.bound < math.inf:
            room = math.floor(plan.bound) + max(0.5, 1 - ROUNDING * self.total)
        if room >= self.total:
            return
        failure = f"the bound {plan.bound} is not proved"
        is_enumerated = plan.enumerated and plan.lines > 0
        if (unpriced := math.fsum(self.people - prices)) > room and not is_enumerated:
            raise VerificationError(f"{failure}: the prices leave {unpriced:.15g} people out")
        if not plan.lines:
            return
        most = (room - unpriced) / plan.lines
        if prices.sum() <= most:
            return
        if is_enumerated:
            self._check_by_enumeration(radius, prices, room, failure)
            return
        if (path := self._violating_path(radius, prices, most)) is not None:
            raise VerificationError(
                f"{failure}: at the plan's prices, an admissible path {self.between(path)} "
                f"is worth more than {most:.15g}"
            )

    def _violating_path(self, radius: int, prices: Array, most: float) -> list[int] | None:
        """Return the ends of an admissible path that is priced above `most`, or None.

        Each entry of the via gets a bonus, and `most` rises by the same. That is a true check with
        any bonus, and an exact one with the whole. A large entry is slow with it, so starts lower.
        """
        claim = self.from_a_fixed_end()
        whole = float(prices.sum())
        is_large = np.array([len(entry) > NODES_OF_A_LARGE_ENTRY for entry in self.via], np.bool_)
        for share in SHARES_OF_A_BONUS if is_large.any() else [1]:
            bonus = whole * np.where(is_large, share, 1)
            priced = np.append(prices, bonus), prices > 0, self.via_marks()
            graph = PricedGraph.of(claim, self.access, radius, *priced)
            if (path := lagrangian.violating_path(graph, most + bonus.sum())) is None:
                break
        return path

    def _check_by_enumeration(self, radius: int, prices: Array, room: float, failure: str) -> None:
        """Check that no lines cover more than `room`, among all that the prices leave possible."""
        count = self.plan.lines
        left = np.where(self.from_existing > radius, self.people, 0)
        graph = PricedGraph.of(self.from_a_fixed_end(), self.access, radius, prices, left > 0)
        priced_room = room - math.fsum(self.people - prices)
        lines = enumeration.lines_above(graph, priced_room / count)
        if not lines.shape[0]:
            return
        greatest = float(enumeration.values_of(lines, prices).max())
        least = priced_room - (count - 1) * greatest - ROUNDING * self.total / 2
        lines = enumeration.lines_above(graph, least)
        floor = room - math.fsum(self.people - left)
        if count == 1:
            found = float(enumeration.values_of(lines, left).max())
        else:
            found = enumeration.most_covered(lines, left, prices, count, floor, gives_up=True)
        if found > floor:
            covered = room + found - floor
            raise VerificationError(f"{failure}: {count} admissible paths cover {covered:.12g}")

    def _prices(self) -> Array:
        prices = self.people.copy()
        given = self.plan.prices or {}
        for node, price in zip(self.numbers(given), given.values(), strict=True):
            if not 0 <= price <= self.people[node]:
                raise VerificationError(
                    f"node {self.labels[node]!r} has the price {price}, "
                    f"which is not between 0 and its population of {self.people[node]:g}"
                )
            prices[node] = price
        return prices
