"""One call's arguments turned into a `Problem`, and its answer turned into a `Solution`."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from nx_mesp import methods
from nx_mesp.api.calls.notices import warn_of_cuts, warn_of_hops, warn_of_zero_cycles
from nx_mesp.api.calls.options import Options, access_weight_for, check_amount, demand_list
from nx_mesp.api.calls.population import cleaned, is_mapping, population_of
from nx_mesp.core.graph.csr import Array
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.core.table.restrictions import NO_ROUTE, has_marks
from nx_mesp.core.table.undirected import as_asked
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.network import return_trip
from nx_mesp.network.avoiding import check_avoid, closed_to_route, default_demand
from nx_mesp.network.bans import has_bans
from nx_mesp.network.canonical_path import canonical_path, without_sink
from nx_mesp.network.reading import check_graph, check_node, edge_list
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.network.turns import Turning, check_coordinates
from nx_mesp.network.weights import lengths_of
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.messages import option, warn, worded
from nx_mesp.runtime.stopping import OutOfTime, Solved
from nx_mesp.solution import Solution

Progress = Callable[[Solution], object]


class NoRoute(nx.NetworkXNoPath, nx.NetworkXError, ValueError):
    """The options admit no path, or none that reaches every demand node."""


class SolveCall:
    """One validated call of `solve`, which encodes the problem,
    runs a method and decodes its answer.
    """

    def __init__(self, G: nx.Graph | EdgeList, options: Options) -> None:
        G = as_asked(G, options.access)
        check_graph(G, options.access)
        self.method = methods.choose(options.method, options.in_use(G))
        for role, end in (("source", options.source), ("target", options.target)):
            if end is not None:
                check_node(G, end, role)
        demand = demand_list(G, options.demand)
        population = options.population
        attributes = [] if population is None or is_mapping(population) else [population]
        weight = options.weight
        avoid = options.avoid
        access_weight = access_weight_for(G, weight, options.access_weight)
        edges = edge_list(
            G, (weight, access_weight), attributes, avoid, options.turn_cost is not None
        )
        if options.turn_cost is not None:
            check_coordinates(edges)
        if not edges.directed and has_bans(edges):
            warn("the graph's banned turns are ignored, as it has no direction")
        if edges is not G:  # a command checks it against the whole file
            check_avoid(edges, avoid)
        if demand is not None:
            demand = sorted(set(demand), key=edges.position.__getitem__)
        if population is not None:
            population = cleaned(edges, population)
        warn_of_cuts(edges.graph_attrs, weight, access_weight, avoid)
        if weight is None and options.max_length is not None:
            warn_of_hops(G, "max_length")
        self.options = replace(
            options, demand=demand, population=population, access_weight=access_weight
        )
        self.demand, self.demand_weight = self._demand_and_weights(edges, demand)
        self.all_edges = edges
        if options.return_trip:
            edges = return_trip.returnable(edges, avoid, weight)
            if edges is not self.all_edges and marked(edges, NO_ROUTE).all():
                warn("no edge that a route may use has a way back, so a line can only be one node")
        with interrupts.deferred():
            ends = options.source, options.target
            turning = Turning(options.turn_cost, bool(options.detour))
            self.network = RouteGraph(
                edges, weight, options.access, access_weight, avoid, ends, turning
            )
            self.problem = self._problem()
            self._check_ends()
            warn_of_zero_cycles(self.problem, options.weight)

    def optimise(self, budget: Budget, progress: Progress | None = None) -> Solution:
        """Return the best path, or at the time limit the best so far, and any way back."""
        solution = self._best(self.budget_for_lines(budget), progress)
        if not self.options.return_trip:
            return solution
        [trip] = self.return_trips([solution.path], budget)
        return replace(solution, return_trip=trip, seconds=budget.elapsed())

    def budget_for_lines(self, budget: Budget) -> Budget:
        """Return `budget` less the time that any ways back need."""
        if not self.options.return_trip:
            return budget
        return budget.with_time_share(1 - return_trip.SHARE_OF_TIME)

    def return_trips(self, paths: Sequence[list[Hashable]], budget: Budget) -> list[Solution]:
        """Return the way back for each path. They share what is left of the time."""
        ways = []
        for index, path in enumerate(paths):
            call = SolveCall(*return_problem(self.all_edges, self.options, path))
            way = call.optimise(Budget(budget.remaining() / (len(paths) - index)))
            ways.append(replace(way, is_return_trip=True))
        return ways

    def _best(self, budget: Budget, progress: Progress | None) -> Solution:
        problem = self.problem
        fallback = Incumbent(problem, budget)

        def report(incumbent: Incumbent) -> Solution:
            # A method starts with no path, so that its answer is its own work.
            return self._solution(
                fallback if fallback.eccentricity < incumbent.eccentricity else incumbent, incumbent
            )

        def tell(incumbent: Incumbent) -> None:
            solution = report(incumbent)
            with interrupts.allowed():
                progress(solution)  # type: ignore[misc]

        def use_double_sweep() -> None:
            if fallback.path is None and not problem.diametral:
                with suppress(Solved):
                    fallback.evaluate(problem.double_sweep())

        incumbent = Incumbent(problem, budget, listener=None if progress is None else tell)
        with interrupts.deferred():
            if progress is not None and self.demand != [] and self.method != "search":
                use_double_sweep()
                tell(incumbent)
            if not self._run(incumbent):
                if incumbent.path is None or self.method != "search":
                    use_double_sweep()
                return report(incumbent)
            if incumbent.eccentricity >= problem.access.unreached:
                assert incumbent.path is not None
                raise self.unreachable(problem.measure(incumbent.path)[1])
            if problem.prefer is None:
                return self._solution(incumbent, incumbent)
            from nx_mesp.tiebreak.choice import prefer

            return self._solution(incumbent, incumbent, prefer(problem, incumbent, self._solver))

    def decide(self, k: float) -> list[Hashable] | None:
        """Return a path of eccentricity at most `k`, or None if there is none."""
        check_amount(k, "k")
        access = self.problem.access
        beyond_all = access.n if access.lengths is None else int(access.lengths.sum())
        goal = min(self.network.access_lengths.scale.at_most(k), beyond_all)
        incumbent = Incumbent(self.problem, Budget(), goal)
        with interrupts.deferred():
            self._run(incumbent)
        if incumbent.eccentricity <= goal:
            positions = self._positions(self._path(incumbent))
            return [self.network.labels[position] for position in positions]
        if not methods.METHODS[self.method].exact and not incumbent.answered:
            raise ValueError(
                f"method {self.method!r} cannot tell whether there is a path of eccentricity {k}; "
                "use an exact method, such as 'auto'"
            )
        return None

    def _demand_and_weights(
        self, edges: EdgeList, demand: list[Hashable] | None
    ) -> tuple[list[Hashable] | None, Array | None]:
        """Return the demand, and each position's weight in the mean
        distance unless all are alike.
        """
        given = self.options.population
        if given is None and demand is None and (demand := default_demand(edges)) is None:
            return None, None
        demand_weight = np.ones(edges.n) if given is None else population_of(edges, given)
        if demand is not None:
            is_demand = np.zeros(edges.n, np.bool_)
            is_demand[[edges.position[label] for label in demand]] = True
            demand_weight *= is_demand
        elif not demand_weight.all():
            demand = [edges.labels[position] for position in np.flatnonzero(demand_weight).tolist()]
        if given is not None and not demand_weight.any():
            raise ValueError(
                "the population is zero at every demand node; give at least one a positive value"
            )
        return demand, demand_weight

    def _problem(self) -> Problem:
        options = self.options
        network = self.network
        demand_weight = self.demand_weight
        ends = [] if options.source is None else [network.node(options.source)]
        if options.target is not None:
            ends.append(network.end_node(options.target))
        # A path with only its last node fixed is sought from there, against the arcs.
        graph = network.graph.reverse if self._is_backward else network.graph
        demand = decomposition = max_length = None
        if self.demand is not None:
            demand = np.unique([network.node(node) for node in self.demand]).astype(np.int64)
        if options.decomposition is not None:
            from nx_mesp.api.calls.user_decomposition import user_decomposition

            decomposition = user_decomposition(options.decomposition, network)
        if options.max_length is not None:
            max_length = network.lengths.scale.at_most(options.max_length)
        if demand is None and network.has_split_nodes:  # their copies are no demand
            demand = np.unique([network.node(node) for node in network.edges.labels])
        return Problem(
            graph,
            source=ends[0] if ends else None,
            target=ends[1] if ends[1:] else None,
            demand=demand,
            n_jobs=options.n_jobs,
            decomposition=decomposition,
            own_access=None if network.access is graph else network.access,
            max_length=None if max_length == RANGE else max_length,
            detour=self._detour(),
            prefer=options.prefer,
            population=network.by_node(demand_weight),
            off_route=network.off_route,
            diametral=options.diametral,
            own_endpoints=self._endpoints(),
        )

    def _endpoints(self) -> Endpoints | None:
        endpoints = self.network.endpoints
        if self.options.target is None:
            return endpoints
        return endpoints.reverse if self._is_backward else None

    def _detour(self) -> Fraction:
        detour = self.options.detour
        lengths = self.network.lengths
        if not detour:
            return Fraction(0)
        if lengths.ticks is not None and lengths.scale.big_m:
            edge = self.network.edges.name_of(int(lengths.ticks.argmax()))
            raise ValueError(
                f"edge {edge!r} is so much longer than the others that a detour cannot be "
                "measured exactly; remove it, or give it a smaller weight"
            )
        return max(Fraction(min(float(detour), 1e9)).limit_denominator(10**9), Fraction(1, 10**9))

    @property
    def _is_backward(self) -> bool:
        return self.options.source is None and self.options.target is not None

    def _check_ends(self) -> None:
        problem = self.problem
        options = self.options
        for role, end in (("source", options.source), ("target", options.target)):
            if end is not None and problem.is_off_route([self.network.node(end)]):
                raise self._no_route(
                    f"the {role} {end!r} is on no edge that a route may use; move it"
                )
        if problem.source is None or problem.target is None or problem.is_classic:
            return
        end_distance = distances(problem.graph, [problem.source])[problem.target]
        ends = f"from {options.source!r} to {options.target!r}"
        if end_distance >= problem.graph.unreached:
            is_barred = options.avoid is not None or has_marks(self.network.edges.graph_attrs)
            way = "edges that a route may use" if is_barred else "arcs"
            raise self._no_route(f"no path leads {ends} along the {way}; choose other ends")
        if problem.max_length is not None and end_distance > problem.max_length:
            length = self.network.lengths.scale.number(end_distance)
            unit = unit_of(self.network.edges, options.weight)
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
        [node] = self.network.labels_of([missed], self.demand)
        advice = f"leave such nodes out of {option('demand')}"
        if self.network.edges.directed and self.options.access != "either":
            either = option("access", "either")
            advice += f", use {either}, or solve the largest strongly connected component"
        return self._no_route(
            f"no admissible {what} is within reach of every demand node: the best one misses "
            f"{node!r}; {advice}"
        )

    def _no_route(self, cause: str) -> NoRoute:
        if self.network.edges is not self.all_edges:
            cause += f". {option('return_trip')} keeps to edges with a way back"
        return NoRoute(cause)

    def _solver(self, problem: Problem, incumbent: Incumbent) -> None:
        methods.solver(self.method, self.options.method == "auto", problem.diametral)(
            problem, incumbent
        )

    def _run(self, incumbent: Incumbent) -> bool:
        """Run the method.

        Return whether it came to its end or to an answer, and not out of time.
        """
        problem = self.problem
        with suppress(Solved, OutOfTime):
            if self.demand == [] or problem.graph.n == 1:
                incumbent.update(replace(problem, demand=None).double_sweep(), 0)
            self._solver(problem, incumbent)
            if methods.METHODS[self.method].exact and incumbent.goal is None:
                require(incumbent.eccentricity < math.inf, "an exact method has found no path")
                incumbent.raise_bound(incumbent.eccentricity)
            return True
        return incumbent.answered

    def _path(self, incumbent: Incumbent) -> list[int]:
        assert incumbent.path is not None
        # Only a shortest path is sure to stay admissible when it loses an end.
        problem = self.problem
        if problem.detour:
            return without_sink(self.network, incumbent.path)
        max_length = (
            int(problem.graph.along(incumbent.path)[-1])
            if problem.prefer == "short"
            else problem.max_length
        )
        return canonical_path(self.network, incumbent.path, max_length)

    def _positions(self, path: list[int]) -> list[int]:
        path = path[:: -1 if self._is_backward else 1]
        return self.network.expand([path], self.options.source, self.options.target)[0]

    def _solution(self, best: Incumbent, proved: Incumbent, is_preferred: bool = False) -> Solution:
        network = self.network
        options = self.options if is_preferred else replace(self.options, prefer=None)
        problem = self.problem
        assert best.path is not None
        path = self._path(best)
        positions = self._positions(path)
        witnesses, separator = proved.proof or (None, None)
        if witnesses is None and self.method == "search":  # any node shows a bound of 0
            witnesses = problem.demand_nodes()[:1]
        dist_to_path = problem.distances_from(best.path) if best.distance is None else best.distance
        mean, farthest = self.mean_and_farthest(dist_to_path)
        keys = network.keys_along([positions])
        optimal = bool(proved.lower_bound >= best.eccentricity)
        return Solution(
            path=[network.labels[position] for position in positions],
            eccentricity=network.number(best.eccentricity),
            lower_bound=network.number(min(best.eccentricity, proved.lower_bound)),
            optimal=optimal,
            method=self.method,
            seconds=proved.budget.elapsed(),
            witnesses=None if witnesses is None else network.labels_of(witnesses, self.demand),
            length=network.lengths.scale.number(
                network.along(path[:: -1 if self._is_backward else 1])[-1]
            ),
            mean_distance=mean,
            farthest=farthest,
            edge_keys=None if keys is None else keys[0],
            separator=None if separator is None else network.all_labels_of(separator),
            **options.recorded_in(Solution, network.edges.directed),
        )

    def mean_and_farthest(self, distance: Array) -> tuple[float, Hashable]:
        if self.demand == []:
            return 0.0, None
        problem = self.problem
        network = self.network
        demand_weight = self.demand_weight
        dist_to_path = network.numbers(distance)
        if demand_weight is None:
            mean = dist_to_path.mean()
        else:
            # By a power of two, so that huge weights do not overflow, and none is rounded.
            weights = np.ldexp(
                demand_weight[demand_weight > 0], -math.frexp(demand_weight.max())[1]
            )
            mean = np.average(dist_to_path[demand_weight > 0], weights=weights)
        return float(mean), network.labels_of([problem.farthest(distance)], self.demand)[0]


def return_problem(
    edges: EdgeList, options: Options, path: Sequence[Hashable]
) -> tuple[EdgeList, Options]:
    """Return the same problem with the line as the demand. Its eccentricity is how far it strays.

    That is measured along any edge, as a line may run where nobody can walk.
    """
    columns = {
        name: some for name, some in edges.columns.items() if name != restrictions.NO_WALKING
    }
    edges = replace(edges, columns=columns)
    # Beside a closed road's big M, a detour cannot be measured.
    lengths = lengths_of(edges, options.weight, "weight", closed_to_route(edges, options.avoid))
    return edges, replace(
        options.inherited(),
        source=path[-1],
        target=path[0],
        demand=path,
        detour=0 if lengths.scale.big_m else return_trip.DETOUR,
        prefer="short",  # for a low mean it would turn in and out of side streets
    )
