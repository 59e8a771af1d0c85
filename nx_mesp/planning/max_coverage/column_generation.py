"""Maximal coverage by column generation, with a Lagrangian bound. One line is solved exactly.

A column is a line. The restricted master problem gives each demand node a multiplier between 0 and
1, and the pricing problem finds the line of the greatest *priced value*: the sum of weight times
multiplier over the nodes that it covers. For any multipliers, no plan covers more than the sum of
weight times (1 - multiplier), plus `lines` times that greatest value. The plan is the best few
columns, improved by 1-exchange.

Lübbecke and Desrosiers, "Selected Topics in Column Generation", Operations Research.
"""

import math

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.paths.voronoi import voronoi_cells
from nx_mesp.planning.max_coverage.cells import by_cell
from nx_mesp.planning.max_coverage.closing import close_gap
from nx_mesp.planning.max_coverage.master import RestrictedMaster
from nx_mesp.planning.max_coverage.pricing import Pricer
from nx_mesp.planning.shared.context import Context
from nx_mesp.planning.shared.greedy import added_line
from nx_mesp.planning.shared.objectives import MostCovered

DISTRICTS = 16
MOST_COLUMNS = 400
# The multipliers are settled once the bound is within this share of the master problem's value.
SETTLED = 0.002
# Stops lose about a tenth of what lines gain, so a bound within this share of that gain will do.
SETTLED_WITH_STOPS = 0.05
MOST_ROUNDS = 200
# Between exact rounds, quick ones look only for lines of QUICK_OPTIMISM times the best value.
QUICK_ROUNDS = 3
QUICK_OPTIMISM = 1.1
# The share of a line's gain that a near miss has, how many are sought, and from how many starts.
NEAR_MISS = 0.9
NEAR_MISSES = 32
NEAR_STARTS = 512
# A line that loses more than this share of its people on the way back gets so many rivals.
LOST_ON_THE_WAY_BACK = 0.05
TWO_WAY_RIVALS = 4


class ColumnGeneration:
    """The solver for lines that cover the most weight within the radius."""

    def __init__(self, incumbent: MostCovered, context: Context) -> None:
        plan_problem = self.plan_problem = incumbent.plan_problem
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.problem = plan_problem.problem
        self.already = plan_problem.covered(plan_problem.dist_to_lines([]))
        self.demand_weight = plan_problem.weight_left([])
        self.uncovered_demand = np.flatnonzero(self.demand_weight)
        self.pricer = Pricer(plan_problem, self.uncovered_demand, context, self.budget)
        self.lines = plan_problem.lines
        # The greatest priced value of a line, at the incumbent's multipliers.
        self.most_priced = 0.0
        self.master = RestrictedMaster(self.demand_weight[self.uncovered_demand], self.lines)

    def solve_one_line(self) -> None:
        """Find the best single line, by one exact pricing problem with all multipliers at 1."""
        incumbent = self.incumbent
        multipliers = np.ones(len(self.demand_weight))
        pricing = self.pricer.price(self.demand_weight, self.plan_problem.margin)
        for lines, bound in pricing.updates(incumbent.value - self.already):
            if lines:
                incumbent.evaluate([max(lines, key=lambda line: line[1])[0]])
            incumbent.drop_upper_bound(self.already + bound, multipliers)

    def solve(self) -> None:
        """Generate columns until the Lagrangian bound meets the master problem's value."""
        incumbent = self.incumbent
        master = self.master
        starts = np.flatnonzero(self.pricer.is_start)
        district = self.pricer.cells.of
        if not self.pricer.cells.are_local:
            district = np.zeros_like(district)
            district[starts] = voronoi_cells(
                self.problem.graph, starts, min(DISTRICTS, len(starts))
            )
        self.districts = by_cell(district, starts)
        self._add([*incumbent.paths, added_line(incumbent, incumbent.dist_to_lines)])
        self._greedy(is_exact=False)
        self._price(master.multipliers, is_exact=True)
        for rounds in range(1, MOST_ROUNDS):
            master_value = self.already + master.update_multipliers(self.budget)
            is_exact = rounds % (QUICK_ROUNDS + 1) == 0
            self._price(master.multipliers, is_exact)
            if is_exact:
                self._choose()
                if self._is_settled(master_value):
                    break
            master.keep(max(MOST_COLUMNS, 10 * self.lines))
        self._exchange(is_exact=True)
        if not self.problem.via:  # the checker has no such proof
            close_gap(incumbent, self.pricer, self.already, self.demand_weight, self.most_priced)

    def _is_settled(self, master_value: float) -> bool:
        room = SETTLED * master_value
        if self.plan_problem.has_stops:
            room = max(room, SETTLED_WITH_STOPS * (master_value - self.already))
        return self.incumbent.bound <= master_value + room

    def add_near_misses(self) -> None:
        """Add as columns, for each line of the plan, others that would do nearly as well."""
        plan_problem = self.plan_problem
        paths = self.incumbent.paths
        for index in range(len(paths)):
            others = paths[:index] + paths[index + 1 :]
            enough = NEAR_MISS * self._gain_beside(others)
            weight = plan_problem.weight_left(others)
            pricing = self.pricer.price(weight, plan_problem.margin)
            starts = pricing.starts_above(enough)
            starts = starts[np.argsort(-pricing.bounds[starts], kind="stable")[:NEAR_STARTS]]
            starts = starts[:: 1 + len(starts) // NEAR_MISSES]
            self._add([path for path, _ in pricing.tries(pricing.each_alone(starts), enough)])

    def add_two_way_lines(self) -> None:
        """Add as columns lines that do without the people whom the plan's leave on the way back."""
        plan_problem = self.plan_problem
        paths = self.incumbent.paths
        for index, path in enumerate(paths):
            weight = plan_problem.weight_left(paths[:index] + paths[index + 1 :])
            most_served = 0.0
            for _ in range(TWO_WAY_RIVALS):
                is_served = plan_problem.served_by(path)
                is_lost = plan_problem.near(path) & ~is_served
                most_served = max(most_served, weight[is_served].sum())
                if weight[is_lost].sum() <= LOST_ON_THE_WAY_BACK * most_served:
                    break
                weight = np.where(is_lost, 0, weight)
                pricing = self.pricer.price(weight, plan_problem.margin)
                updates = pricing.screen(most_served, QUICK_OPTIMISM)
                if self.pricer.context.cch is None:
                    updates = pricing.updates(most_served)
                if not (lines := [line for update in updates for line in update.lines]):
                    break
                self._add([rival for rival, _ in lines])
                path = max(lines, key=lambda line: line[1])[0]

    def _choose(self) -> None:
        """Make the best few columns the incumbent, if they beat it."""
        self._add(self.incumbent.paths)
        before = self.incumbent.value
        self.incumbent.evaluate(
            [self.master.paths[line] for line in self.master.best_few(self.budget)]
        )
        if self.incumbent.value > before:
            self._exchange(is_exact=False)

    def _greedy(self, is_exact: bool) -> None:
        """Build a plan in which each line is the best for the demand that those before it leave."""
        paths: list[Array] = []
        while (
            len(paths) < self.lines and (path := self._best_beside(paths, 0, is_exact)) is not None
        ):
            paths.append(path)
            self.incumbent.evaluate(paths)

    def _exchange(self, is_exact: bool) -> None:
        """Replace one line at a time, until none would do better elsewhere."""
        incumbent = self.incumbent
        unmoved = 0
        paths = incumbent.paths
        while unmoved < min(self.lines, len(paths) + 1):
            others = paths if len(paths) < self.lines and unmoved == len(paths) else paths[1:]
            if (path := self._best_beside(others, self._gain_beside(others), is_exact)) is None:
                paths = paths[1:] + paths[:1]
                unmoved = unmoved + 1
            else:
                paths = [*others, path]
                unmoved = 1
                incumbent.evaluate(paths)

    def _gain_beside(self, paths: list[Array]) -> float:
        """Return how much more the incumbent covers than these lines do."""
        plan_problem = self.plan_problem
        return self.incumbent.value - plan_problem.covered(plan_problem.dist_to_lines(paths))

    def _best_beside(
        self, paths: list[Array], incumbent_value: float, is_exact: bool
    ) -> Array | None:
        demand_weight = self.plan_problem.weight_left(paths)
        lines, _ = self._lines_for(
            demand_weight, incumbent_value, self.plan_problem.margin, is_exact
        )
        return max(lines, key=lambda line: line[1])[0] if lines else None

    def _price(self, of_demand: Array, is_exact: bool) -> None:
        """Solve the pricing problem for these multipliers, and record the Lagrangian bound."""
        multipliers = np.zeros(len(self.demand_weight))
        multipliers[self.uncovered_demand] = of_demand
        priced = self.demand_weight * multipliers
        plan_problem = self.plan_problem
        incumbent_value = float((self.master.table() @ priced[self.uncovered_demand]).max())
        margin = plan_problem.rounding / 8 / self.lines
        _, most = self._lines_for(priced, incumbent_value, margin, is_exact)
        if not is_exact:
            return
        bound = self.already + (self.demand_weight - priced).sum() + self.lines * most
        if plan_problem.is_whole:
            bound = math.floor(bound + plan_problem.rounding)
        if bound < self.incumbent.bound:
            self.most_priced = most + margin
            self.incumbent.drop_upper_bound(bound, multipliers)

    def _lines_for(
        self, demand_weight: Array, incumbent_value: float, margin: float, is_exact: bool
    ) -> tuple[list[tuple[Array, float]], float]:
        """Return lines from each district that beat `incumbent_value`, and a bound on all lines."""
        pricing = self.pricer.price(demand_weight, margin)
        lines = []
        for update in pricing.screen(incumbent_value, 1 if is_exact else QUICK_OPTIMISM):
            lines += update.lines
        upper_bound = np.where(pricing.is_swept & ~pricing.is_tried, pricing.bounds, 0)
        starts = np.array([nodes[upper_bound[nodes].argmax()] for nodes in self.districts], NODE)
        starts = starts[np.argsort(-upper_bound[starts], kind="stable")[:DISTRICTS]]
        starts = starts[upper_bound[starts] > incumbent_value + margin]
        lines += pricing.tries(pricing.each_alone(starts), incumbent_value)
        bound = math.inf
        if is_exact:
            for update in pricing.search():
                lines += update.lines
                bound = update.bound
        self._add([path for path, _ in lines])
        return lines, bound

    def _add(self, paths: list[Array]) -> None:
        for path in paths:
            self.budget.spend(1)
            dist_to_lines = self.problem.distances_from(path)
            self.master.add(
                path,
                np.flatnonzero(dist_to_lines[self.uncovered_demand] <= self.plan_problem.radius),
            )
