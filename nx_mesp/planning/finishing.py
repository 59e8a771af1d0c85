"""The planner's last stage: trim the lines, and give them their stops."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.network.canonical_path import canonical_path
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.planning.shared.objectives import MostCovered, PlanIncumbent
from nx_mesp.planning.shared.problem import PlanProblem
from nx_mesp.planning.stops.choice import covering_stops
from nx_mesp.planning.stops.scoring import nearest_stops
from nx_mesp.planning.stops.sites import Sites, Stopping, Stops
from nx_mesp.planning.trimming import trimmed
from nx_mesp.runtime.budget import Budget

# The first stops get this long, even if the lines have used up the time limit.
LEAST_SECONDS = 0.5

# For a line it returns the nodes of its way back, and that way's length up to each, in ticks.
WayBack = Callable[[Array], tuple[Array, Array]]


class Lines(NamedTuple):
    """A plan's `paths` in order of travel, with any `stops` and `return_stops` of each."""

    paths: list[Array]
    stops: list[Stops] | None = None
    return_stops: list[Stops] | None = None

    def boarding(self) -> list[Array]:
        """Return for each line the nodes at which people can board."""
        return self.paths if self.stops is None else [stops.nodes for stops in self.stops]


def finished_lines(
    incumbent: PlanIncumbent,
    route: RouteGraph,
    budget: Budget | None,
    way_back: WayBack | None = None,
) -> Lines:
    """Return the incumbent's lines. With a `budget`, others may replace them for their stops."""
    plan_problem = incumbent.plan_problem

    def tidied(paths: list[Array]) -> list[Array]:
        max_length = plan_problem.problem.max_length
        lines = [canonical_path(route, p.tolist(), max_length) for p in trimmed(incumbent, paths)]
        return [np.array(line[:: -1 if plan_problem.backward else 1], NODE) for line in lines]

    paths = tidied(incumbent.paths)
    if plan_problem.stop_spacing is None:
        return Lines(paths)
    stopping = _stopping(plan_problem, route, way_back)
    for_first_stops = Budget(max((budget or incumbent.budget).remaining(), LEAST_SECONDS))
    if not isinstance(incumbent, MostCovered):

        def stops_at(sites: Callable[[Array], Sites]) -> list[Stops]:
            lines = list(map(sites, paths))
            return nearest_stops(plan_problem, lines, stopping.apart, for_first_stops)

        back = stopping.sites_back
        return Lines(paths, stops_at(stopping.sites), None if back is None else stops_at(back))
    others = [] if budget is None else [*incumbent.paths, *incumbent.good_lines]
    budgets = for_first_stops, budget or incumbent.budget
    lines = covering_stops(plan_problem, stopping, paths, others, tidied, *budgets)
    return Lines(
        [line.path for line in lines],
        [line.stops for line in lines],
        None if way_back is None else [line.return_stops for line in lines if line.return_stops],
    )


def _stopping(plan_problem: PlanProblem, route: RouteGraph, way_back: WayBack | None) -> Stopping:
    assert plan_problem.stop_spacing is not None

    def sites(path: Array, ticks: Array) -> Sites:
        places = np.flatnonzero(route.may_stop(path))
        nodes = route.homes(path[places])
        along = route.lengths.scale.floats(ticks[places])
        return Sites(places, nodes, along, ticks[places], plan_problem.problem.via_masks[nodes])

    return Stopping(
        plan_problem.stop_spacing,
        lambda path: sites(path, route.along(path)),
        None if way_back is None else lambda path: sites(*way_back(path)),
    )
