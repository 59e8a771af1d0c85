"""One call of `plan` turns its arguments into a `PlanProblem`, and the answer into a `Plan`."""

import math
from collections.abc import Callable, Hashable, Iterable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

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
from nx_mesp.solution import ExistingLine, Plan, Solution

if TYPE_CHECKING:
    from nx_mesp.planning.finishing import Lines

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
        has_return_stops = options.return_trip and options.stop_spacing is not None
        self.plan_problem = PlanProblem(
            call.problem,
            self.lines,
            ticks,
            np.unique(nodes),
            is_whole,
            gap,
            None if options.stop_spacing is None else float(options.stop_spacing),
            None if call.via_path is None else np.array(call.via_path, NODE),
            call.is_backward,
            route.endpoints if has_return_stops and route.edges.directed else None,
        )
        self._ways_back: dict[bytes, Solution] = {}

    def optimise(self, budget: Budget, progress: Callable[[Plan], object] | None = None) -> Plan:
        """Return the best plan, or at the time limit the best so far, and any ways back."""
        with interrupts.deferred():
            plan = self._plan(self._best(budget, progress), budget)
        self.call.network.trim()
        if not self.call.options.return_trip or plan.return_trips is not None:
            return plan
        return_trips = self.call.return_trips(plan.paths, budget)
        return replace(plan, return_trips=return_trips, seconds=budget.elapsed())

    def _best(
        self, budget: Budget, progress: Callable[[Plan], object] | None
    ) -> LeastEccentricity | MostCovered:
        from nx_mesp.planning.planner import objective_of, solve_plan

        def tell(incumbent: LeastEccentricity | MostCovered) -> None:
            plan = self._plan(incumbent)
            with interrupts.allowed():
                progress(plan)  # type: ignore[misc]

        plan_problem = self.plan_problem
        budget = self.call.budget_for_lines(budget)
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
        return incumbent

    def _way_back(self, budget: Budget, path: Array) -> tuple[Array, Array]:
        """Return the nodes of a line's way back, and its length up to each. It is solved once."""
        route = self.route
        if (way := self._ways_back.get(path.tobytes())) is None:
            [positions] = self._positions([path])
            share = Budget(budget.remaining() / (self.lines + 1))
            [way] = self.call.return_trips([[route.labels[at] for at in positions]], share)
            self._ways_back[path.tobytes()] = way
        positions = [route.edges.position[label] for label in way.path]
        ticks = route.lengths.ticks
        rows = route.edges.rows_along(positions, way.edge_keys, ticks)
        steps = np.ones(len(rows), np.int64) if ticks is None else ticks[rows]
        return np.array(list(map(route.node, way.path)), NODE), np.append(0, np.cumsum(steps))

    def _positions(self, paths: list[Array]) -> list[list[int]]:
        options = self.call.options
        return self.route.expand([path.tolist() for path in paths], options.source, options.target)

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
        way_back = None
        if budget is not None and options.return_trip:
            way_back = partial(self._way_back, budget)
        finished = finished_lines(incumbent, route, budget, way_back)
        paths = finished.paths
        dist_to_lines = plan_problem.dist_to_lines(finished.boarding())
        positions = self._positions(paths)
        stops = None
        if finished.stops is not None:
            places = [own.places for own in finished.stops]
            stops = list(map(self._stops_in, positions, paths, places))
        mean, farthest = call.mean_and_farthest(dist_to_lines)
        figures = (
            self._nearness(incumbent, dist_to_lines)
            if isinstance(incumbent, LeastEccentricity)
            else self._coverage(incumbent, dist_to_lines)
        )
        return Plan(
            paths=[[route.labels[position] for position in path] for path in positions],
            lengths=[route.lengths.scale.number(route.along(p)[-1]) for p in paths],
            mean_distance=mean,
            farthest=farthest,
            stops=stops,
            obeys_no_stopping=stops is not None,
            edge_keys=route.keys_along(positions),
            lines=self.lines,
            radius=self.radius,
            existing=self.existing,
            **options.recorded_in(Plan, route.edges.directed),
            seconds=incumbent.budget.elapsed(),
            finished=bool(incumbent.is_good_enough),
            **figures,
            **self._both_ways(finished),
        )

    def _both_ways(self, finished: "Lines") -> dict[str, Any]:
        """Return the fields of a plan whose ways back have stops."""
        if finished.stops is None or finished.return_stops is None:
            return {}
        plan_problem = self.plan_problem
        trips = [self._ways_back[path.tobytes()] for path in finished.paths]
        return_stops = [
            [trip.path[place] for place in stops.places.tolist()]
            for trip, stops in zip(trips, finished.return_stops, strict=True)
        ]
        covered = None
        if plan_problem.radius is not None:
            walks = plan_problem.dist_to_lines([])
            for both in zip(finished.stops, finished.return_stops, strict=True):
                there, back = (plan_problem.dist_to_lines([stops.nodes]) for stops in both)
                walks = np.minimum(walks, np.maximum(there, back))
            covered = self._covered(walks)
        return {"return_trips": trips, "return_stops": return_stops, "covered_both_ways": covered}

    def _covered(self, walks: Array) -> float:
        is_near = self.route.by_position(walks) <= self.plan_problem.radius
        covered = math.fsum(self.people[is_near])
        return int(covered) if self.plan_problem.is_whole else covered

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
        covered = self._covered(dist_to_lines)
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
