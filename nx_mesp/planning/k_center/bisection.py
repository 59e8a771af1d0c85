"""The k-Geodesic Center problem, by bisection on the radius with a set cover at each step.

As in the search for one line, a radius is refuted by witnesses: so few lines cannot meet all their
balls. The lines that matter are enumerated, and a set cover chooses among them.

The problem is that of Chakraborty and Vaxès, arXiv:2404.03812.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.solver.extend import extended
from nx_mesp.core.solver.incumbent import Proof
from nx_mesp.core.solver.witnesses import masks_within, pack_masks, rims
from nx_mesp.core.solver.workers import Shared
from nx_mesp.planning.k_center import set_cover
from nx_mesp.planning.k_center.antichain import maximal
from nx_mesp.planning.k_center.enumeration import EnumerationInput, Screen, enumerate_lines
from nx_mesp.planning.k_center.packing import bound_by_packing
from nx_mesp.planning.k_center.path_pool import PathPool
from nx_mesp.planning.shared.context import Context
from nx_mesp.planning.shared.greedy import end_attraction, line_near, longest_line
from nx_mesp.planning.shared.objectives import LeastEccentricity

FIRST_BATCH = 64
GROWTH = 4
# A batch of starts is cut into this many tasks, whatever the number of threads.
TASKS = 8
SWAPS_PER_LINE = 15
# The factor on the swaps once every start has been tried, before a solver is asked.
LAST_SWAPS = 3
FIRST_EFFORT = 2.0
# With SPARE_WITNESSES beyond two for each line, the EARLY_SHARES of the best value are refuted.
SPARE_WITNESSES = 24
EARLY_SHARES = (0.15, 0.45)


class KCenter:
    """The solver for several lines of the least eccentricity together."""

    def __init__(self, incumbent: LeastEccentricity, context: Context) -> None:
        self.incumbent = incumbent
        self.context = context
        self.budget = incumbent.budget
        self.problem = incumbent.plan_problem.problem
        self.lines = incumbent.plan_problem.lines
        self.pool = PathPool(incumbent.plan_problem)
        self.effort = FIRST_EFFORT
        self.pool.add_witness(self.problem.farthest(incumbent.dist_to_lines))
        self.most_without_bound = 2 * self.lines + SPARE_WITNESSES
        self.latest = incumbent.paths
        self.random = np.random.default_rng(0)

    def bisect(self) -> None:
        """Try radii between the bounds, until they meet and `Solved` ends this.

        Those near the optimum are the hardest, so each is a quarter of the way in from a bound.
        After one that was too hard, the lower bound is brought up to it while that is easy.
        """
        incumbent = self.incumbent
        bound_by_packing(incumbent)
        while True:
            radius = self._between(incumbent.bound, incumbent.value - 1, 0.75)
            if (is_possible := self._try(radius)) is None:
                while radius - incumbent.bound > radius / 50:
                    if self._try(self._between(incumbent.bound, radius, 0.5)) is not False:
                        break
                self.effort *= 2
                while self._try(self._between(radius, incumbent.value - 1, 0.5)):
                    pass
            elif not is_possible:
                self._try(int(incumbent.value) - 1)
            if is_possible is not None and 10 * incumbent.bound < 9 * incumbent.value:
                self._try(
                    self._between(
                        incumbent.bound, incumbent.value - 1, 0.25 if incumbent.bound else 0.5
                    )
                )

    def restart(self) -> list[Array] | None:
        """Return other lines that are as good as the incumbent's, sought from random ones."""
        plan_problem = self.incumbent.plan_problem
        pool = self.pool
        radius = int(self.incumbent.value)
        pool.forget_lines()
        nodes = self.random.choice(self.problem.demand_nodes(), len(self.incumbent.paths))
        self.latest = [
            line_near(self.incumbent, node, self.incumbent.dist_to_lines) for node in nodes
        ]
        with suppress(set_cover.Undecided):
            while len(pool.unserved(radius)) and (paths := self._covering(radius)):
                if (
                    plan_problem.eccentricity(
                        dist_to_lines := plan_problem.dist_to_lines(self._extended(paths))
                    )
                    <= radius
                ):
                    return paths
                pool.add_witness(self.problem.farthest(dist_to_lines))
        return None

    def _between(self, low: float, high: float, fraction: float) -> int:
        most = int(self.incumbent.value) - 1
        if most + 1 >= self.problem.access.unreached:
            return most
        return max(
            int(self.incumbent.bound), min(most, int(high) - int((high - low) * (1 - fraction)))
        )

    def _try(self, radius: int) -> bool | None:
        """Find lines within `radius`, or prove that there are none. None if that is too hard."""
        incumbent = self.incumbent
        pool = self.pool
        pool.add_lines(incumbent.paths)
        with suppress(set_cover.Undecided):
            while (paths := self._covering(radius)) is not None:
                dist_to_lines = incumbent.evaluate(self._extended(paths))
                if incumbent.plan_problem.eccentricity(dist_to_lines) <= radius:
                    return True
                pool.add_witness(self.problem.farthest(dist_to_lines))
                if len(pool.witnesses) == self.most_without_bound:
                    self._bound_from_below()
            witnesses = [pool.witnesses[index] for index in pool.unserved(radius)]
            incumbent.raise_lower_bound(radius + 1, Proof(witnesses))
            return False
        return None

    def _bound_from_below(self) -> None:
        """Refute small radii, which few witnesses do, so that a long search has a bound early."""
        incumbent = self.incumbent
        helper = KCenter(incumbent, self.context)
        helper.most_without_bound = 0
        for share in EARLY_SHARES:
            radius = int(incumbent.value * share)
            if (
                incumbent.bound <= radius * 2 // 3
                and incumbent.value < self.problem.access.unreached
            ):
                helper._try(radius)

    def _extended(self, paths: list[Array]) -> list[Array]:
        for index, path in enumerate(paths):
            self.budget.spend(5)
            pull = end_attraction(self.incumbent, self.incumbent.plan_problem.dist_to_lines(paths))
            paths[index] = extended(self.problem, path, pull)
        self.latest = paths
        return paths

    def _covering(self, radius: int) -> list[Array] | None:
        """Return lines that meet every ball that no existing line does, or None if none do."""
        pool = self.pool
        unserved = self.pool.unserved(radius)
        masks = masks_within([pool.rows[index] for index in unserved], radius)
        pool.add_lines([*self.latest, *self._single_nodes(masks)])
        meets, known = pool.keep_maximal(unserved, radius)
        chosen = self._local_search(meets, unserved, radius)
        batches = self._batches(masks)
        while chosen is None and (batch := next(batches, None)):
            given, starts = batch
            if found := self._enumerate(given, known, starts):
                pool.add_lines(found)
                meets, known = pool.keep_maximal(unserved, radius)
                chosen = self._local_search(meets, unserved, radius)
        if chosen is None and len(kept := set_cover.dual_fixing(meets, self.lines, self.budget)):
            meets = np.ascontiguousarray(meets[:, kept])
            chosen = self._local_search(meets, unserved, radius, LAST_SWAPS * self.effort)
            if chosen is None:
                chosen = set_cover.solve_exact(meets, self.lines, self.effort, self.budget)
            chosen = None if chosen is None else kept[chosen]
        return None if chosen is None else [pool.paths[line] for line in chosen]

    def _single_nodes(self, masks: Array) -> list[Array]:
        """Return the best lines of one node.

        They need not be on a rim, so no start would give them.
        """
        problem = self.problem
        is_line = problem.via_masks == np.bitwise_or.reduce(problem.via_masks)
        if problem.source is not None:
            return [np.array([problem.source], NODE)] * bool(is_line[problem.source])
        nodes = np.flatnonzero(is_line)
        nodes = nodes[maximal(masks.T[nodes].copy())] if len(nodes) else nodes
        return list(problem.start_of(nodes).astype(NODE)[:, None])

    def _local_search(
        self, meets: Array, unserved: Array, radius: int, effort: float = 1
    ) -> Array | None:
        """Return a cover by local search, from the lines that are most like the latest, or None."""
        rows = [self.pool.rows[index] for index in unserved]
        table = meets.view(np.int8)
        hint = [
            int(table[[row[path].min() <= radius for row in rows]].sum(axis=0).argmax())
            for path in self.latest
        ]
        swaps = int(effort * SWAPS_PER_LINE * min(self.lines, len(unserved)))
        return set_cover.local_search(meets, self.lines, hint, swaps, self.budget)

    def _batches(self, masks: Array) -> Iterator[tuple[EnumerationInput, Array]]:
        """Yield the starts on the rims in growing batches, each with its enumeration's input."""
        problem = self.problem
        components = self.context.components
        cch = self.context.cch
        graph = problem.graph
        by_node = masks.T.copy()
        of_components = components.united(by_node)
        may_end = problem.may_end
        given = EnumerationInput(
            components, problem.max_length, may_end, problem.via_masks, by_node, of_components
        )
        if problem.source is not None:
            yield given, np.array([problem.source], NODE)
            return
        # A line is not trimmed past a place of the via either.
        entries = [np.isin(np.arange(graph.n), nodes) for nodes in problem.via]
        kept = np.vstack([masks, pack_masks(np.array(entries))]) if entries else masks
        is_start = problem.starts_before(rims(graph, kept))
        is_end = problem.ends_after(rims(graph.reverse, kept)) if graph.directed else is_start
        waiting = self.random.permutation(np.flatnonzero(is_start)).astype(NODE)
        size = FIRST_BATCH
        if cch is not None:
            of_cch_arcs = np.array([cch.masks_of_cch_arcs(w[graph.indices]) for w in masks])
        while len(waiting):
            starts = waiting[:size]
            waiting = waiting[size:]
            size = size * GROWTH
            if cch is not None:
                sweep, _, row_of_rank = cch.among(is_start | is_end)
                row = row_of_rank[cch.rank]
                screen = Screen(
                    sweep, of_cch_arcs, np.sort(row[is_end]), longest_line(self.incumbent)
                )
                given = replace(given, screen=screen, row=row)
                starts = starts[np.argsort(row[starts])]
            yield given, starts
            is_start[starts] = False  # and without direction, no new line ends there

    def _enumerate(self, given: EnumerationInput, known: Array, starts: Array) -> list[Array]:
        workers = self.context.workers
        paths = []
        shared = [workers.broadcast(given), Shared(known)]
        for found in workers.map(
            enumerate_lines, shared, self.context.tasks(starts, TASKS), self.budget
        ):
            paths += found.paths
            if found.left:
                left = np.array(found.left, NODE)
                paths += enumerate_lines(workers.graph, given, known, left, self.budget).paths
            self.budget.spend(found.work)
        return paths
