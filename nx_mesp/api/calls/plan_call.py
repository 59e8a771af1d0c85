"""One call of `plan` turns its arguments into a `PlanProblem`, and the answer into a `Plan`."""

import math
from collections.abc import Callable, Hashable, Iterable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nx_mesp.api.calls.notices import warn_of_hops, warn_of_long_plan
from nx_mesp.api.calls.options import Options, check_amount, check_count
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.network.network import Network, check_node
from nx_mesp.planning.shared.objectives import LeastEccentricity, MostCovered
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.messages import option
from nx_mesp.solution import ExistingLine, Plan

# The wait after which a plan with no time limit warns.
PATIENCE_SECONDS = 30
# Choosing lines by their stops gets this share of a time limit.
SHARE_FOR_STOPS = 0.15


def _lists_of(network: Network, existing: Any) -> list[list[Hashable]] | None:
    if existing is None:
        return None
    advice = "existing must be a list of lines, each a list of nodes, such as [[1, 2, 3]]"
    if (
        not isinstance(existing, Iterable)
        or isinstance(existing, str)
        or hasattr(existing, "items")
    ):
        raise TypeError(f"{advice}, not a {type(existing).__name__}")
    lines: list[list[Hashable]] = []
    for line in existing:
        # A tuple or a text that is itself a node would be taken apart into others.
        is_node = isinstance(line, tuple | frozenset) and line in network
        if is_node or isinstance(line, str | bytes) or not isinstance(line, Iterable):
            raise TypeError(f"{advice}, but it holds {line!r}")
        lines.append(copy(line) if isinstance(line, ExistingLine) else list(line))
        for node in lines[-1]:
            check_node(network, node, "existing")
    return lines


class PlanCall:
    """One validated call of `plan`, which encodes the problem, runs it and decodes the result."""

    def __init__(
        self,
        network: Network,
        options: Options,
        lines: int,
        radius: float | None,
        existing: Iterable[Iterable[Hashable]] | None,
    ) -> None:
        check_count(lines, "lines")
        self.lines = int(lines)
        self.radius = radius
        self.existing = _lists_of(network, existing)
        if radius is not None:
            check_amount(radius, "radius")
        if not self.lines and not any(self.existing or ()):
            raise ValueError(
                f"{option('lines', 0)} only measures the existing lines, and there are none; "
                f"give {option('existing')}, or ask for at least one line"
            )
        self.call = call = SolveCall(network, options)
        self.route = route = call.route
        if radius is not None and options.weight is call.options.access_weight is None:
            warn_of_hops(network, "radius")
        ticks = None if radius is None else route.radius_in_ticks(radius)
        nodes = np.array([route.node(v) for line in self.existing or () for v in line], NODE)
        self.people = people = (
            np.ones(route.edges.n) if call.demand_weight is None else call.demand_weight
        )
        is_whole = bool((people == np.floor(people)).all() and people.sum() < 2.0**50)
        # A compressed big M keeps the order of distances, but not their ratios.
        has_ratios = radius is not None or not route.access_lengths.scale.big_m
        gap = float(options.gap or 0) if has_ratios else 0
        self.plan_problem = PlanProblem(
            call.problem,
            self.lines,
            ticks,
            np.unique(nodes),
            is_whole,
            gap,
            None if options.stop_spacing is None else float(options.stop_spacing),
        )

    def optimise(self, budget: Budget, progress: Callable[[Plan], object] | None = None) -> Plan:
        """Return the best plan, or at the time limit the best so far, and any ways back."""
        with interrupts.deferred():
            plan = self._best(self.call.budget_for_lines(budget), progress)
        self.call.network.trim()
        if not self.call.options.return_trip:
            return plan
        return_trips = self.call.return_trips(plan.paths, budget)
        return replace(plan, return_trips=return_trips, seconds=budget.elapsed())

    def _best(self, budget: Budget, progress: Callable[[Plan], object] | None) -> Plan:
        from nx_mesp.planning.planner import objective_of, solve_plan

        def tell(incumbent: LeastEccentricity | MostCovered) -> None:
            plan = self._plan(incumbent)
            with interrupts.allowed():
                progress(plan)  # type: ignore[misc]

        plan_problem = self.plan_problem
        for_lines = budget.with_time_share(1 - SHARE_FOR_STOPS * plan_problem.has_stops)
        incumbent = objective_of(plan_problem, for_lines)
        incumbent.listener = None if progress is None else tell
        with budget.reminding(PATIENCE_SECONDS, partial(warn_of_long_plan, incumbent)):
            solve_plan(incumbent)
        is_hopeless = (
            isinstance(incumbent, LeastEccentricity) and incumbent.bound > incumbent.horizon
        )
        if is_hopeless and plan_problem.lines:
            missed = plan_problem.problem.farthest(incumbent.dist_to_lines)
            raise self.call.unreachable(missed, "plan")
        return self._plan(incumbent, budget)

    def _stops_in(self, positions: list[int], path: Array, places: Array) -> list[Hashable]:
        """Return the labels of a line's stops. A contracted node has several positions on it."""
        route = self.route
        if route.group is not None:
            on_line = route.group[positions].tolist()
            inner = [on_line.index(node) for node in path[places[1:-1]].tolist()]
            places = np.unique([0, *inner, len(positions) - 1])
        return [route.labels[positions[place]] for place in places.tolist()]

    def _plan(
        self, incumbent: LeastEccentricity | MostCovered, budget: Budget | None = None
    ) -> Plan:
        """Return the plan so far. With a `budget` it is the last, and its stops get more care."""
        from nx_mesp.planning.finishing import finished_lines

        call = self.call
        route = self.route
        plan_problem = self.plan_problem
        options = call.options
        paths, places = finished = finished_lines(incumbent, route, budget)
        dist_to_lines = plan_problem.dist_to_lines(finished.boarding())
        lines = [path.tolist() for path in paths]
        positions = route.expand(lines, options.source, None)
        mean, farthest = call.mean_and_farthest(dist_to_lines)
        figures = (
            self._nearness(incumbent, dist_to_lines)
            if isinstance(incumbent, LeastEccentricity)
            else self._coverage(incumbent, dist_to_lines)
        )
        return Plan(
            paths=[[route.labels[position] for position in path] for path in positions],
            lengths=[route.lengths.scale.number(route.along(p)[-1]) for p in lines],
            mean_distance=mean,
            farthest=farthest,
            stops=None if places is None else list(map(self._stops_in, positions, paths, places)),
            edge_keys=route.keys_along(positions),
            lines=self.lines,
            radius=self.radius,
            existing=self.existing,
            **options.recorded_in(Plan, route.edges.directed),
            seconds=incumbent.budget.elapsed(),
            finished=bool(incumbent.is_good_enough),
            **figures,
        )

    def _nearness(self, incumbent: LeastEccentricity, dist_to_lines: Array) -> dict[str, Any]:
        route = self.route
        witnesses, separator = incumbent.proof
        eccentricity = incumbent.value
        if self.plan_problem.has_stops:
            eccentricity = self.plan_problem.eccentricity(dist_to_lines)
        return {
            "eccentricity": route.number(eccentricity),
            "optimal": bool(incumbent.bound >= eccentricity),
            "covered": None,
            "share": None,
            "bound": route.number(min(incumbent.bound, incumbent.value)),
            "witnesses": route.labels_of(witnesses, self.call.demand),
            "separator": None if separator is None else route.all_labels_of(separator),
        }

    def _coverage(self, incumbent: MostCovered, dist_to_lines: Array) -> dict[str, Any]:
        route = self.route
        plan_problem = self.plan_problem
        people = self.people
        multipliers = route.by_position(incumbent.multipliers)
        [listed] = np.nonzero((multipliers < 1) & (people > 0))
        prices = zip(listed.tolist(), (people * multipliers)[listed].tolist(), strict=True)
        number = int if plan_problem.is_whole else float
        covered = number(math.fsum(people[route.by_position(dist_to_lines) <= plan_problem.radius]))
        bound = incumbent.value if incumbent.is_optimal else incumbent.bound
        is_optimal = bool(incumbent.is_optimal)
        if plan_problem.has_stops:
            is_optimal = bool(covered + plan_problem.margin >= bound)
        return {
            "eccentricity": route.number(plan_problem.eccentricity(dist_to_lines)),
            "optimal": is_optimal,
            "covered": covered,
            "share": covered / math.fsum(people) if people.any() else 1.0,
            "bound": covered if is_optimal else number(bound),
            "enumerated": incumbent.is_enumerated,
            "prices": {route.labels[position]: price for position, price in prices},
        }
