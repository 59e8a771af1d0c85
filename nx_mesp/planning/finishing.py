"""The planner's last stage: trim the lines, and give them their stops."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.network.canonical_path import canonical_path
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.planning.shared.objectives import MostCovered, PlanIncumbent
from nx_mesp.planning.stops.choice import covering_stops
from nx_mesp.planning.stops.scoring import Spacing, nearest_stops
from nx_mesp.planning.trimming import trimmed
from nx_mesp.runtime.budget import Budget

# The first stops get this long, even if the lines have used up the time limit.
LEAST_SECONDS = 0.5


class Lines(NamedTuple):
    """A plan's `paths`, and if it has a spacing, the places of the `stops` on each."""

    paths: list[Array]
    stops: list[Array] | None = None

    def boarding(self) -> list[Array]:
        """Return for each line the nodes at which people can board."""
        if self.stops is None:
            return self.paths
        return [path[places] for path, places in zip(self.paths, self.stops, strict=True)]


def finished_lines(incumbent: PlanIncumbent, route: RouteGraph, budget: Budget | None) -> Lines:
    """Return the incumbent's lines. With a `budget`, others may replace them for their stops."""
    plan_problem = incumbent.plan_problem

    def tidied(paths: list[Array]) -> list[Array]:
        lines = (path.tolist() for path in trimmed(incumbent, paths))
        max_length = plan_problem.problem.max_length
        return [np.array(canonical_path(route, line, max_length), NODE) for line in lines]

    def along(path: Array) -> Array:
        return route.lengths.scale.floats(route.along(path))

    paths = tidied(incumbent.paths)
    if plan_problem.stop_spacing is None:
        return Lines(paths)
    spacing = Spacing(plan_problem.stop_spacing, along)
    for_first_stops = Budget(max((budget or incumbent.budget).remaining(), LEAST_SECONDS))
    if not isinstance(incumbent, MostCovered):
        return Lines(paths, nearest_stops(plan_problem, paths, spacing, for_first_stops))
    others = [] if budget is None else [*incumbent.paths, *incumbent.good_lines]
    budgets = for_first_stops, budget or incumbent.budget
    return Lines(*covering_stops(plan_problem, spacing, paths, others, tidied, *budgets))
