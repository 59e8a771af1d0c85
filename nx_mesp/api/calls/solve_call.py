"""One call's arguments turned into a `Problem`, and its answer turned into a `Solution`."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nx_mesp import methods
from nx_mesp.api.calls.no_route import NoRoute
from nx_mesp.api.calls.notices import warn_of_cuts, warn_of_hops, warn_of_zero_cycles
from nx_mesp.api.calls.options import Options, check_amount, demand_list
from nx_mesp.api.calls.population import demand_of
from nx_mesp.api.calls.via import in_words, nodes_of, path_through, via_list
from nx_mesp.core.graph.csr import Array
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.via import posed
from nx_mesp.core.table.restrictions import has_marks
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.network.avoiding import closed_to_route
from nx_mesp.network.canonical_path import canonical_path, without_sink
from nx_mesp.network.network import Network, check_node
from nx_mesp.network.route_graph import Travel
from nx_mesp.network.turns import Turning
from nx_mesp.network.weights import lengths_of
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.limits import LimitExceeded
from nx_mesp.runtime.messages import option, worded
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork, Solved
from nx_mesp.solution import Solution

Progress = Callable[[Solution], object]

# A way back may be longer than the shortest by this share.
DETOUR_OF_A_WAY_BACK = 0.2
# The ways back get this share of a time limit.
SHARE_FOR_WAYS_BACK = 0.2
# Without one, each may visit so many nodes, or make so many traversals if that is more. Beside a
# long line in a grid of streets, the proof is like a travelling salesman's, and may never end.
VISITS_FOR_A_WAY_BACK = 100_000_000
TRAVERSALS_FOR_A_WAY_BACK = 2000


class SolveCall:
    """One validated call of `solve`: it poses the problem, runs a method and words its answer.

    `demand` has the positions of the demand nodes, or is None for all. A call that `lists_paths`
    tells apart those that differ only along edges of length 0. The methods get the `posed`
    problem, and `via_path` is some admissible path, if there is a `via`.
    """

    def __init__(
        self,
        network: Network,
        options: Options,
        is_way_back: bool = False,
        lists_paths: bool = False,
    ) -> None:
        self.method = methods.choose(options.method, options.in_use(network))
        ends = options.source, options.target
        for role, end in zip(("source", "target"), ends, strict=True):
            if end is not None:
                check_node(network, end, role)
        demand = demand_list(network, options.demand)
        access_weight = network.access_weight_for(options.weight, options.access_weight)
        turning = Turning(options.turn_cost, bool(options.detour))
        via = via_list(network, options.via)
        keeps_every_node = lists_paths or options.rules is not None or bool(via)
        ways = options.avoid, turning, options.return_trip, is_way_back, keeps_every_node
        self.travel = Travel(
            options.weight, options.access, access_weight, *ways, options.stop_spacing is not None
        )
        self.network = network
        edges = network.edges(self.travel)
        if demand is not None:
            demand = sorted(set(demand), key=edges.position.__getitem__)
        population, self.demand, self.demand_weight = demand_of(
            network, edges, demand, options.population
        )
        self.options = replace(
            options, demand=demand, population=population, access_weight=access_weight, via=via
        )
        warn_of_cuts(edges.graph_attrs, options.weight, access_weight, options.avoid)
        if options.weight is None and options.max_length is not None:
            warn_of_hops(network, "max_length")
        with interrupts.deferred():
            self.route = network.route_graph(self.travel, ends)
            self.problem = self._problem()
            self._check_ends()
            warn_of_zero_cycles(self.problem, options.weight)
            if options.rules is not None:
                from nx_mesp.api.calls.rules import rulebook_for

                has_cost = options.turn_cost is not None
                rules = rulebook_for(options.rules, network, self.route, has_cost, self.is_backward)
                self.problem = replace(self.problem, rules=rules)
            self.posed = posed(self.problem)
            self.via_path = self._via_path() if via else None

    @property
    def has_no_demand(self) -> bool:
        return self.demand is not None and not len(self.demand)

    def optimise(self, budget: Budget, progress: Progress | None = None) -> Solution:
        """Return the best path, or at the time limit the best so far, and any way back."""
        solution = self._best(self.budget_for_lines(budget), progress)
        self.network.trim()
        if not self.options.return_trip:
            return solution
        [trip] = self.return_trips([solution.path], budget)
        return replace(solution, return_trip=trip, seconds=budget.elapsed())

    def budget_for_lines(self, budget: Budget) -> Budget:
        """Return `budget` less the time that any ways back need."""
        if not self.options.return_trip:
            return budget
        return budget.with_time_share(1 - SHARE_FOR_WAYS_BACK)

    def return_trips(self, paths: Sequence[list[Hashable]], budget: Budget) -> list[Solution]:
        """Return the way back for each path. They share what is left of the time."""
        ways = []
        for index, path in enumerate(paths):
            call = self.way_back(path)
            seconds = budget.remaining() / (len(paths) - index)
            work = max(VISITS_FOR_A_WAY_BACK / call.problem.graph.n, TRAVERSALS_FOR_A_WAY_BACK)
            way = call.optimise(Budget(seconds, work if seconds == math.inf else math.inf))
            ways.append(replace(way, is_return_trip=True))
        return ways

    def way_back(self, path: list[Hashable]) -> "SolveCall":
        """Return the same call with a line as the demand. Its eccentricity is how far it strays."""
        options = self.options
        edges = self.network.edges(self.travel)

        def has_big_m() -> bool:
            is_closed = closed_to_route(edges, options.avoid)
            return bool(lengths_of(edges, options.weight, "weight", is_closed).scale.big_m)

        # Beside a closed road's big M, a detour cannot be measured.
        detour = 0 if self.network.kept_for(self.travel, has_big_m) else DETOUR_OF_A_WAY_BACK
        # For a low mean it would turn in and out of side streets.
        asked = replace(options.inherited(), demand=path, detour=detour, prefer="short")
        return SolveCall(self.network, replace(asked, source=path[-1], target=path[0]), True)

    def _best(self, budget: Budget, progress: Progress | None) -> Solution:
        problem = self.posed.problem
        fallback = Incumbent(problem, budget)

        def report(incumbent: Incumbent) -> Solution:
            # A method starts with no path, so that its answer is its own work.
            is_better = fallback.eccentricity < incumbent.eccentricity
            if incumbent.path is not None and not self.problem.passes_via(incumbent.path):
                use_double_sweep()
                is_better = True
            return self._solution(fallback if is_better else incumbent, incumbent)

        def tell(incumbent: Incumbent) -> None:
            if incumbent.path is None and fallback.path is None:  # none satisfies the rules yet
                return
            solution = report(incumbent)
            with interrupts.allowed():
                progress(solution)  # type: ignore[misc]

        def use_double_sweep() -> None:
            if fallback.path is None and not problem.diametral and problem.rules is None:
                with suppress(Solved):
                    fallback.evaluate(self.via_path or problem.double_sweep())

        incumbent = Incumbent(problem, budget, listener=None if progress is None else tell)
        with interrupts.deferred():
            if progress is not None and not self.has_no_demand and self.method != "search":
                use_double_sweep()
                tell(incumbent)
            if not self._run(incumbent):
                if incumbent.path is None or self.method != "search":
                    use_double_sweep()
                if incumbent.path is None and fallback.path is None:
                    raise LimitExceeded(
                        f"no path that satisfies the {option('rules')} was found within the "
                        f"{option('time_limit')}; allow more time, or simplify them"
                    )
                return report(incumbent)
            self._check_reach(incumbent)
            if problem.prefer is None:
                return self._solution(incumbent, incumbent)
            from nx_mesp.tiebreak.choice import prefer

            return self._solution(incumbent, incumbent, prefer(problem, incumbent, self._solver))

    def proved(self) -> Incumbent:
        """Return the optimum and its proof, as the method has them."""
        incumbent = Incumbent(self.problem, Budget())
        with interrupts.deferred():
            self._run(incumbent)
        self._check_reach(incumbent)
        self.network.trim()
        return incumbent

    def _check_reach(self, incumbent: Incumbent) -> None:
        """Raise if a finished method has no path, or none that reaches every demand node."""
        problem = self.problem
        if incumbent.path is None:
            is_open = problem.access.directed or problem.own_access is not None
            reach = " and is within reach of every demand node" * is_open
            raise self._no_route(f"no admissible path satisfies the {option('rules')}{reach}")
        if incumbent.eccentricity >= incumbent.problem.access.unreached:
            path = incumbent.path if problem.passes_via(incumbent.path) else self.via_path
            raise self.unreachable(problem.measure(path or incumbent.path)[1])

    def decide(self, k: float) -> list[Hashable] | None:
        """Return a path of eccentricity at most `k`, or None if there is none."""
        check_amount(k, "k")
        access = self.problem.access
        beyond_all = access.n if access.lengths is None else int(access.lengths.sum())
        goal = min(self.route.access_lengths.scale.at_most(k), beyond_all)
        incumbent = Incumbent(self.problem, Budget(), goal)
        with interrupts.deferred():
            self._run(incumbent)
        self.network.trim()
        if incumbent.eccentricity <= goal:
            positions = self._positions(self._path(incumbent))
            return [self.route.labels[position] for position in positions]
        if not methods.is_exact(self.method) and not incumbent.answered:
            raise ValueError(
                f"method {self.method!r} cannot tell whether there is a path of eccentricity {k}; "
                "use an exact method, such as 'auto'"
            )
        return None

    def _problem(self) -> Problem:
        options = self.options
        route = self.route
        demand_weight = self.demand_weight
        ends = [] if options.source is None else [route.node(options.source)]
        if options.target is not None:
            ends.append(route.end_node(options.target))
        # A path with only its last node fixed is sought from there, against the arcs.
        graph = route.graph.reverse if self.is_backward else route.graph
        demand = decomposition = max_length = None
        if self.demand is not None or route.has_split_nodes:  # their copies are no demand
            demand = route.nodes_at(
                np.arange(route.edges.n) if self.demand is None else self.demand
            )
        if options.decomposition is not None:
            from nx_mesp.api.calls.user_decomposition import user_decomposition

            decomposition = user_decomposition(options.decomposition, route)
        if options.max_length is not None:
            max_length = route.lengths.scale.at_most(options.max_length)
        return Problem(
            graph,
            source=ends[0] if ends else None,
            target=ends[1] if ends[1:] else None,
            demand=demand,
            n_jobs=options.n_jobs,
            decomposition=decomposition,
            own_access=None if route.access is graph else route.access,
            max_length=None if max_length == RANGE else max_length,
            detour=self._detour(),
            prefer=options.prefer,
            population=route.by_node(demand_weight),
            off_route=route.off_route,
            diametral=options.diametral,
            own_endpoints=self._endpoints(),
            via=tuple(nodes_of(route, entry) for entry in options.via or ()),
        )

    def _via_path(self) -> list[int]:
        if (path := path_through(self.posed)) is not None:
            return path
        options = self.options
        places = " and ".join(map(in_words, options.via))
        limits = [
            option(name)
            for name in ("source", "target", "max_length")
            if getattr(options, name) is not None
        ]
        under = f" with this {' and '.join(limits)}" if limits else ""
        raise self._no_route(
            f"no direct line passes {places}{under}: a line is a shortest path between its own "
            f"ends; move a place of {option('via')}, or leave one out"
        )

    def _endpoints(self) -> Endpoints | None:
        endpoints = self.route.endpoints
        if self.options.target is None:
            return endpoints
        return endpoints.reverse if self.is_backward else None

    def _detour(self) -> Fraction:
        detour = self.options.detour
        lengths = self.route.lengths
        if not detour:
            return Fraction(0)
        if lengths.ticks is not None and lengths.scale.big_m:
            edge = self.route.edges.name_of(int(lengths.ticks.argmax()))
            raise ValueError(
                f"edge {edge!r} is so much longer than the others that a detour cannot be "
                "measured exactly; remove it, or give it a smaller weight"
            )
        return max(Fraction(min(float(detour), 1e9)).limit_denominator(10**9), Fraction(1, 10**9))

    @property
    def is_backward(self) -> bool:
        """Whether the path is sought from its last node, as only that is fixed."""
        return self.options.source is None and self.options.target is not None

    def _check_ends(self) -> None:
        problem = self.problem
        options = self.options
        for role, end in (("source", options.source), ("target", options.target)):
            if end is not None and problem.is_off_route([self.route.node(end)]):
                is_barred = self.route.is_barred[self.route.edges.position[end]]
                where = (
                    "where a bus may not stop" if is_barred else "on no edge that a route may use"
                )
                raise self._no_route(f"the {role} {end!r} is {where}; move it")
        if problem.source is None or problem.target is None or problem.is_classic:
            return
        end_distance = distances(problem.graph, [problem.source])[problem.target]
        ends = f"from {options.source!r} to {options.target!r}"
        if end_distance >= problem.graph.unreached:
            is_limited = options.avoid is not None or has_marks(self.route.edges.graph_attrs)
            way = "edges that a route may use" if is_limited else "arcs"
            raise self._no_route(f"no path leads {ends} along the {way}; choose other ends")
        if problem.max_length is not None and end_distance > problem.max_length:
            length = self.route.lengths.scale.number(end_distance)
            unit = unit_of(self.route.edges, options.weight)
            said = units.shown(length, unit, units.UP) if unit else length
            max_length = options.max_length
            limit = (
                f"{units.shown(max_length or 0, None)} {unit.symbol}" if unit else str(max_length)
            )
            raise self._no_route(
                f"the shortest path {ends} has length {said}, past "
                f"{worded('max_length=', '--max-length ')}{limit}; "
                "raise that, or choose nearer ends"
            )

    def unreachable(self, missed: int, what: str = "route") -> NoRoute:
        """Return the error for a demand node that no admissible route comes within reach of."""
        [node] = self.route.labels_of([missed], self.demand)
        advice = f"leave such nodes out of {option('demand')}"
        if self.route.edges.directed and self.options.access != "either":
            either = option("access", "either")
            advice += f", use {either}, or solve the largest strongly connected component"
        return self._no_route(
            f"no admissible {what} is within reach of every demand node: the best one misses "
            f"{node!r}; {advice}"
        )

    def _no_route(self, cause: str) -> NoRoute:
        if self.route.has_closed_dead_ends:
            cause += f". {option('return_trip')} keeps to edges with a way back"
        return NoRoute(cause)

    def _solver(self, problem: Problem, incumbent: Incumbent) -> None:
        solve = methods.solver(self.method, self.options.method == "auto", problem.diametral)
        solve(problem, incumbent)

    def _run(self, incumbent: Incumbent) -> bool:
        """Run the method, and return whether it ended by itself and not by its budget."""
        problem = incumbent.problem
        with suppress(Solved, OutOfTime, OutOfWork), problem.rules or nullcontext():
            if problem.rules is not None:
                self._solver(problem, incumbent)
                return True
            if self.has_no_demand or problem.graph.n == 1:
                incumbent.update(self.via_path or replace(problem, demand=None).double_sweep(), 0)
            self._solver(problem, incumbent)
            if methods.is_exact(self.method) and incumbent.goal is None:
                require(incumbent.eccentricity < math.inf, "an exact method has found no path")
                incumbent.raise_bound(incumbent.eccentricity)
            return True
        return incumbent.answered

    def _path(self, incumbent: Incumbent) -> list[int]:
        assert incumbent.path is not None
        # Only a shortest path is sure to stay admissible when it loses an end.
        problem = self.problem
        if problem.detour or problem.rules is not None:
            return without_sink(self.route, incumbent.path)
        max_length = (
            int(problem.graph.along(incumbent.path)[-1])
            if problem.prefer == "short"
            else problem.max_length
        )
        return canonical_path(self.route, incumbent.path, max_length)

    def _positions(self, path: list[int]) -> list[int]:
        path = path[:: -1 if self.is_backward else 1]
        return self.route.expand([path], self.options.source, self.options.target)[0]

    def _solution(self, best: Incumbent, proved: Incumbent, is_preferred: bool = False) -> Solution:
        route = self.route
        options = self.options if is_preferred else replace(self.options, prefer=None)
        problem = self.problem
        assert best.path is not None
        path = self._path(best)
        positions = self._positions(path)
        witnesses, separator = self.posed.original(proved.proof) if proved.proof else (None, None)
        if witnesses is None and self.method == "search":  # any node shows a bound of 0
            witnesses = problem.demand_nodes()[:1]
        dist_to_path = best.distance
        if dist_to_path is None or problem.via:
            dist_to_path = problem.distances_from(best.path)
        mean, farthest = self.mean_and_farthest(dist_to_path)
        keys = route.keys_along([positions])
        optimal = bool(proved.lower_bound >= best.eccentricity)
        return Solution(
            path=[route.labels[position] for position in positions],
            eccentricity=route.number(best.eccentricity),
            lower_bound=route.number(min(best.eccentricity, proved.lower_bound)),
            optimal=optimal,
            method=self.method,
            seconds=proved.budget.elapsed(),
            witnesses=None if witnesses is None else route.labels_of(witnesses, self.demand),
            length=route.lengths.scale.number(
                route.along(path[:: -1 if self.is_backward else 1])[-1]
            ),
            mean_distance=mean,
            farthest=farthest,
            edge_keys=None if keys is None else keys[0],
            separator=None if separator is None else route.all_labels_of(separator),
            **options.recorded_in(Solution, route.edges.directed),
        )

    def mean_and_farthest(self, distance: Array) -> tuple[float, Hashable]:
        if self.has_no_demand:
            return 0.0, None
        problem = self.problem
        route = self.route
        demand_weight = self.demand_weight
        dist_to_path = route.numbers(distance)
        if demand_weight is None:
            mean = dist_to_path.mean()
        else:
            # By a power of two, so that huge weights do not overflow, and none is rounded.
            weights = np.ldexp(
                demand_weight[demand_weight > 0], -math.frexp(demand_weight.max())[1]
            )
            mean = np.average(dist_to_path[demand_weight > 0], weights=weights)
        return float(mean), route.labels_of([problem.farthest(distance)], self.demand)[0]
