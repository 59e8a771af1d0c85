"""The pricing problem: the shortest path that covers the most demand weight.

Sweeps of arc gains bound the starts, in phases from the top of the hierarchy down. The starts are
then searched by branch and bound, best bound first, until none can beat the best line.

This is Current, ReVelle and Cohon's maximal covering shortest path problem, with no detour allowed.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.workers import Shared
from nx_mesp.planning.max_coverage.arc_gains import ArcGains, list_arc_gains
from nx_mesp.planning.max_coverage.branch_and_bound import (
    BranchAndBound,
    PricingGraph,
    Profits,
    SearchResult,
)
from nx_mesp.planning.max_coverage.bridging import bridged_access
from nx_mesp.planning.max_coverage.cells import by_cell, cells_for
from nx_mesp.planning.max_coverage.start_bounds import (
    CellHierarchy,
    Corridors,
    SweepInput,
    SweepTask,
    gains_ahead,
    inherit,
)
from nx_mesp.planning.shared.context import Context
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.instructions import LANES

# Starts are searched in rounds, which grow from the first size to the largest.
FIRST_ROUND = 16
LARGEST_ROUND = 2048
# The first phase of sweeps has FIRST_PHASE starts for each cell, and each later one PHASE_GROWTH
# times those of the one before.
FIRST_PHASE = 2 * LANES
PHASE_GROWTH = 1.5
FEWEST_IN_PHASE = 256
# A node at which no line starts may be swept for the sake of the starts that inherit its bound.
# That pays only in this share of the hierarchy, from the top.
SHARE_SWEPT = 0.15
# The starts times the rows of one task of sweeps, as it cannot look at the clock.
ROWS_PER_TASK = 10_000_000
FEWEST_IN_TASK = 8 * LANES
TASKS_PER_PHASE = 8
# A task cannot look at the clock, and where paths tie each search may take a whole slice of work.
MOST_SEARCHES = 64
# For fewer starts, searching everything is quicker than a sweep for their corridors.
FEWEST_FOR_CORRIDORS = 3
# A line may enter a larger entry of a via many times, and would get its bonus at each.
JUNCTIONS_FOR_A_BONUS = 8


def _best_lines(
    graph: ArrayGraph,
    pricing_graph: PricingGraph,
    profits: Profits,
    hierarchy: CellHierarchy | None,
    given: SweepInput,
    incumbent_value: float,
    task: SweepTask,
) -> list[SearchResult]:
    """Return the result of a first slice of search from each start. The value to beat rises."""
    search = BranchAndBound(graph, pricing_graph, profits)
    corridors = None
    if hierarchy is not None and len(task.starts) >= FEWEST_FOR_CORRIDORS:
        corridors = Corridors(graph, hierarchy, given, task)
    results = []
    for index, start in enumerate(task.starts.tolist()):
        enough = incumbent_value + profits.margin - profits.own[start]
        corridor = None if corridors is None else corridors.of(index, enough)
        if corridors is not None and corridor is None:
            results.append(SearchResult(None, incumbent_value, incumbent_value))
        else:
            results.append(search.best_from(start, incumbent_value, corridor))
            incumbent_value = results[-1].value
    return results


def _may_reach_via(problem: Problem) -> Array:
    """Mark the nodes from which each entry of the via is within a line's length."""
    graph = problem.graph
    longest = graph.unreached - 1
    if problem.max_length is not None:
        longest = min(longest, problem.max_length)
    is_near = np.ones(graph.n, np.bool_)
    for nodes in problem.via:
        is_near &= distances(graph.reverse, nodes) <= longest
    return is_near


class PricingUpdate(NamedTuple):
    """Lines that have been found, each with its value, and a `bound` on the value of every line."""

    lines: list[tuple[Array, float]]
    bound: float


class Pricer:
    """The solver of pricing problems, for any weights on the demand nodes `centres`."""

    def __init__(
        self, plan_problem: PlanProblem, centres: Array, context: Context, budget: Budget
    ) -> None:
        assert plan_problem.radius is not None
        problem = plan_problem.problem
        workers = context.workers
        radius = plan_problem.radius
        self.problem = problem
        self.context = context
        self.budget = budget
        self.graph = problem.graph
        self.rounds = 0
        self.small_entries = [
            np.isin(np.arange(self.graph.n), nodes)
            for nodes in problem.via
            if len(np.unique(problem.start_of(nodes))) <= JUNCTIONS_FOR_A_BONUS
        ]

        def arc_gains_along(access: ArrayGraph) -> ArcGains:
            near = distances(access, [0]) <= radius
            return list_arc_gains(access, centres.astype(NODE), radius, near, workers, budget)

        lists = arc_gains_along(problem.access)
        bridged = None if context.cch is None else bridged_access(problem)
        self.bridged_gains = None if bridged is None else arc_gains_along(bridged)
        # The nodes whose paths get a bound. With turns, only some of them start a line.
        self.is_bounded = np.ones(self.graph.n, np.bool_)
        if problem.source is not None:
            self.is_bounded = np.arange(self.graph.n) == problem.source
        self.is_bounded[problem.off_route] = False
        self.is_start = problem.may_start & _may_reach_via(problem)
        cch = context.cch
        rank = np.arange(self.graph.n, dtype=NODE) if cch is None else cch.rank
        self.may_sweep = self.is_start.copy()
        if cch is not None:
            top = cch.by_importance[int(self.graph.n * (1 - SHARE_SWEPT)) :]
            if not problem.via or self.is_start.sum() > len(top):
                self.may_sweep[top] = self.is_bounded[top]
        self.cells = cells_for(
            np.flatnonzero(self.is_bounded), rank, problem.max_length, workers, budget
        )
        self.hierarchy = Shared(None)
        if cch is not None:
            max_length = RANGE if problem.max_length is None else problem.max_length
            hierarchy = CellHierarchy(cch.sweep, rank, cch.order, self.cells.reach, max_length)
            self.hierarchy = workers.broadcast(hierarchy)
        self.pricing_graph = PricingGraph(
            context.components,
            problem.max_length,
            problem.may_end,
            problem.via_masks,
            problem.access,
            radius,
            lists,
            is_local=self.cells.are_local,
            is_reversible=not self.graph.directed and problem.source is None,
        )
        self.shared_graph = workers.broadcast(self.pricing_graph)

    def price(self, demand_weight: Array, margin: float) -> "PricingRound":
        """Return the pricing problem for these weights. Values within `margin` tie."""
        self.rounds += 1
        own, of_arc = self.pricing_graph.arc_gains.gains(demand_weight)
        within = self.context.components.gains_within(self.graph, of_arc)
        swept_gains = of_arc
        if self.bridged_gains is not None:
            own, swept_gains = self.bridged_gains.gains(demand_weight)
        # A sweep cannot insist on a via. But a bonus for entering it, less the same for every line,
        # takes nothing from a line that passes it, and leaves little to one that does not.
        total = most = float(demand_weight.sum())
        for is_inside in self.small_entries:
            enters = is_inside[self.graph.indices] & ~is_inside[self.graph.kept_tails]
            swept_gains = swept_gains + total * enters
            own = own - total * ~is_inside
            most += total
        profits = Profits(demand_weight, own, of_arc, within, margin)
        return PricingRound(self, profits, swept_gains, most)


class PricingRound:
    """One pricing problem.

    Each line covers no more than the best found, or than the entry of `bounds` for its start. If
    the graph has no direction, that may be the entry for its end instead. No sweep
    needs to count past `most`.
    """

    def __init__(self, pricer: Pricer, profits: Profits, swept_gains: Array, most: float) -> None:
        self.most = most
        self.pricer = pricer
        self.context = pricer.context
        self.budget = pricer.budget
        self.profits = profits
        self.total = float(profits.demand_weight.sum())
        self.shared = [pricer.shared_graph, self.context.workers.broadcast(profits)]
        self.bounds = np.where(pricer.is_start, self.total, 0)
        self.is_tried = ~pricer.is_start
        self.is_swept = np.full(len(self.bounds), self.context.cch is None)
        self.best_value = 0.0
        cch = self.context.cch
        of_cch_arcs = np.empty(0)
        if cch is not None:
            of_cch_arcs = cch.gains_of_cch_arcs(swept_gains, most)
        self.of_cch_arcs = of_cch_arcs

    def updates(self, incumbent_value: float) -> Iterator[PricingUpdate]:
        """Solve every start, and yield progress, until no line beats the best by the margin."""
        yield from self.screen(incumbent_value)
        yield from self.search()

    def screen(self, incumbent_value: float, optimism: float = 1) -> Iterator[PricingUpdate]:
        """Bound the starts by sweeps, and search a few between phases, as a good line saves many.

        A start gets no sweep if its inherited bound is within `optimism` times the best value.
        Above 1 that finds lines sooner, but proves no bound.
        """
        self.best_value = incumbent_value
        for swept in self.phases(lambda: self._to_beat() * optimism):
            update = self._try_best(swept, LANES)
            yield update
            # A line from a high rank begins in the middle of the network, but ends far out.
            while update.lines and len(ends := self._open(self._starts_at_ends(update.lines))):
                update = self._try_best(ends, LANES)
                yield update

    def search(self) -> Iterator[PricingUpdate]:
        """Search the starts whose bounds are above the best value, until there is none."""
        bounds = self.bounds
        count = FIRST_ROUND
        while len(left := self._open(np.arange(len(bounds)))):
            yield self._try_best(left, min(count, LARGEST_ROUND))
            count *= 2
        search = BranchAndBound(self.pricer.graph, self.pricer.pricing_graph, self.profits)
        while bounds[start := int(bounds.argmax())] > self._to_beat():
            result = search.best_from(start, self.best_value)
            while result.bound > result.value + self.profits.margin:
                self.budget.spend(10)
                if result.value > self.best_value:
                    yield self._update(_lines_of(result))
                result = search.more()
            bounds[start] = result.value
            yield self._update(_lines_of(result))
        yield self._update([])

    def phases(self, enough: Callable[[], float]) -> Iterator[Array]:
        """Lower `bounds` until each is within `enough()` or is from a sweep of its own.

        Yield the starts that each phase makes worth a try. Without a CCH there is no phase.
        """
        pricer = self.pricer
        if (hierarchy := pricer.hierarchy.value) is None:
            return
        assert self.context.cch is not None
        order = self.context.cch.by_importance
        ahead = np.full(len(order), self.most)
        size = float(max(FEWEST_IN_PHASE, FIRST_PHASE * len(hierarchy.reach)))
        from_node = np.full(len(order), np.inf)
        while True:
            bounds = np.where(pricer.is_start, self.bounds, from_node)
            is_waiting = (bounds > enough()) & pricer.may_sweep & ~self.is_swept
            if not len(nodes := order[is_waiting[order]][-int(size) :]):
                return
            tasks = self.tasks(nodes, FEWEST_IN_TASK)
            given = self.sweep_input(enough())
            gains = self.context.workers.map(
                gains_ahead, [pricer.hierarchy, given], tasks, self.budget
            )
            swept = np.concatenate([task.starts for task in tasks])
            ahead[hierarchy.rank[swept]] = np.concatenate(gains)
            descent = np.where(given.value.is_end, 0, -np.inf)
            inherit(hierarchy.sweep, self.of_cch_arcs, hierarchy.max_length, descent, ahead)
            from_node = self.profits.own + ahead[hierarchy.rank]
            np.minimum(self.bounds, from_node, out=self.bounds)
            self.is_swept[swept] = True
            self.budget.spend(len(swept) / LANES)
            yield self._starts_among(swept, from_node)
            size *= PHASE_GROWTH

    def tries(self, tasks: list[SweepTask], incumbent_value: float) -> list[tuple[Array, float]]:
        """Search from each start for a while, and return the lines that beat `incumbent_value`."""
        given = self.sweep_input(incumbent_value + self.profits.margin)
        shared = [*self.shared, self.pricer.hierarchy, given, Shared(incumbent_value)]
        lines = []
        done = self.context.workers.map(_best_lines, shared, tasks, self.budget)
        for task, results in zip(tasks, done, strict=True):
            self.budget.spend(3 * len(results))
            self.is_tried[task.starts] = True
            for start, result in zip(task.starts.tolist(), results, strict=True):
                self.bounds[start] = min(self.bounds[start], result.bound)
                self.best_value = max(self.best_value, result.value)
                lines += _lines_of(result)
        return lines

    def sweep_input(self, enough: float) -> Shared:
        """Return what a task needs to sweep for the lines that cover more than `enough`."""
        pricer = self.pricer
        is_end = np.ones(pricer.graph.n, np.bool_)
        if (hierarchy := pricer.hierarchy.value) is not None:
            is_end = pricer.is_bounded & pricer.pricing_graph.may_end
            is_end &= pricer.graph.directed | (self.bounds > enough)
            is_end = is_end[hierarchy.by_rank]
        return self.context.workers.broadcast(SweepInput(self.of_cch_arcs, is_end))

    def tasks(self, starts: Array, fewest: int, most: float = math.inf) -> list[SweepTask]:
        """Return `starts` in tasks of one cell each, whatever the number of threads."""
        cells = self.pricer.cells
        tasks = []
        for members in by_cell(cells.of, starts) if len(starts) else []:
            cell = int(cells.of[members[0]])
            rows = len(cells.reach[cell])
            in_time = ROWS_PER_TASK // rows if self.context.cch else ROWS_PER_TASK // rows // LANES
            size = max(fewest, int(min(in_time, most, len(starts) // TASKS_PER_PHASE)))
            size = -(-size // LANES) * LANES
            tasks += [
                SweepTask(cell, some) for some in np.split(members, range(size, len(members), size))
            ]
        return tasks

    def each_alone(self, starts: Array) -> list[SweepTask]:
        """Return a task for each start, so that one's line does not hide another's."""
        return [SweepTask(self.pricer.cells.of[start[0]], start) for start in starts[:, None]]

    def starts_above(self, value: float) -> Array:
        """Return the starts that may begin a line that covers more than `value`."""
        for _ in self.phases(lambda: value):
            pass
        return np.flatnonzero(self.pricer.is_start & (self.bounds > value))

    def _to_beat(self) -> float:
        return self.best_value + self.profits.margin

    def _open(self, starts: Array) -> Array:
        """Return those of `starts` that have not been searched and might beat the best line."""
        return starts[(self.bounds[starts] > self._to_beat()) & ~self.is_tried[starts]]

    def _starts_among(self, nodes: Array, bounds: Array) -> Array:
        """Return the starts among `nodes`, and those at the junctions of the best few others."""
        is_start = self.pricer.is_start[nodes]
        others = nodes[~is_start]
        best = others[np.argsort(-bounds[others], kind="stable")[: LANES // 2]]
        return np.append(nodes[is_start], np.setdiff1d(self.pricer.problem.start_of(best), nodes))

    def _starts_at_ends(self, lines: list[tuple[Array, float]]) -> Array:
        return np.unique(self.pricer.problem.start_of(np.array([path[-1] for path, _ in lines])))

    def _try_best(self, among: Array, count: int) -> PricingUpdate:
        among = self._open(among)
        starts = among[np.argsort(-self.bounds[among], kind="stable")[:count]]
        return self._update(self.tries(self.tasks(starts, 1, MOST_SEARCHES), self.best_value))

    def _update(self, lines: list[tuple[Array, float]]) -> PricingUpdate:
        self.best_value = max([self.best_value, *(value for _, value in lines)])
        most = float(self.bounds.max())
        return PricingUpdate(lines, most if most > self._to_beat() else self.best_value)


def _lines_of(result: SearchResult) -> list[tuple[Array, float]]:
    return [] if result.path is None else [(result.path, result.value)]
