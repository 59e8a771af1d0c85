"""Close the gap that column generation leaves, by listing every line that a better plan may have.

A plan covers at most the unpriced weight plus its lines' priced values. So each line of a better
plan is priced within the gap of the best line. Where those are few enough, they are all listed, and
the best plan among them is the optimum.
"""

from contextlib import suppress

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.workers import Shared
from nx_mesp.planning.max_coverage.branch_and_bound import BranchAndBound
from nx_mesp.planning.max_coverage.line_list import LineList
from nx_mesp.planning.max_coverage.listing import Listed, list_lines
from nx_mesp.planning.max_coverage.pricing import Pricer
from nx_mesp.planning.max_coverage.probing import Prober
from nx_mesp.planning.shared.objectives import MostCovered
from nx_mesp.runtime.invariants import require
from nx_mesp.runtime.limits import limit
from nx_mesp.runtime.stopping import OutOfWork

# The limits of work, for each node and each round of pricing so far: the steps of the listing, and
# the nodes that probes read. That is about a third of the time of those rounds.
STEPS_PER_UNIT = 100
PROBING_PER_UNIT = 5_000
# The fixed cost of a round, whatever the graph, in nodes.
NODES_PER_ROUND = 1_000
# For a few lines the work nearly always ends in a proof, so it is allowed more effort.
FEW_LINES = 3
EFFORT_FOR_FEW = 10
# What a node of the list takes, in the check of `verify`, which needs more than this search.
BYTES_PER_NODE = 50
# The first tasks show whether the rest could stay within them.
WAVES = 8
STARTS_PER_TASK = 64


def close_gap(
    incumbent: MostCovered,
    pricer: Pricer,
    already: float,
    demand_weight: Array,
    most_priced: float,
) -> None:
    """Find and prove the optimum, if that is within the limits of work.

    The existing lines cover so much `already`, and leave `demand_weight`. At the incumbent's
    multipliers, no line is priced above `most_priced`.
    """
    plan_problem = incumbent.plan_problem
    lines = plan_problem.lines
    multipliers = incumbent.multipliers
    floor = incumbent.good_enough - already
    prices = demand_weight * multipliers
    unpriced = float((demand_weight - prices).sum())
    threshold = floor - unpriced - (lines - 1) * most_priced - plan_problem.rounding
    units = pricer.rounds * (pricer.graph.n + NODES_PER_ROUND)
    if lines <= FEW_LINES and not plan_problem.has_stops:
        units *= EFFORT_FOR_FEW
    listed = _all_lines(pricer, prices, threshold, STEPS_PER_UNIT * units)
    if listed is None:
        return
    prober = Prober(multipliers, lines, PROBING_PER_UNIT * units, incumbent.budget)
    is_proved = False
    with suppress(OutOfWork):
        prober.choose(listed.lines, demand_weight, floor)
        is_proved = True
    if chosen := prober.best.lines:
        incumbent.evaluate([_path_of(pricer, listed, demand_weight, line) for line in chosen])
    if is_proved:
        bound = max(incumbent.value, already + floor)
        incumbent.drop_upper_bound(bound, multipliers, is_enumerated=True)


def _all_lines(pricer: Pricer, prices: Array, threshold: float, most_steps: int) -> Listed | None:
    """Return the lines that are priced above `threshold`, or None if they are too many."""
    pricing = pricer.price(prices, 0.0)
    starts = pricing.starts_above(threshold)
    tasks = pricing.tasks(starts, 1, STARTS_PER_TASK)
    shared = [*pricing.shared, pricer.hierarchy, pricing.sweep_input(threshold), Shared(threshold)]
    most_nodes = limit("max_memory_mb") * 1e6 / BYTES_PER_NODE
    parts: list[Listed] = []
    for wave in range(min(WAVES, len(tasks))):
        for part in pricer.context.workers.map(
            list_lines, shared, tasks[wave::WAVES], pricer.budget
        ):
            if part is None:
                return None
            parts.append(part)
        # The root leaves room for a first wave that is larger than the others.
        share = (len(parts) / len(tasks)) ** 0.5
        steps = sum(part.steps for part in parts)
        nodes = sum(len(part.lines.nodes) for part in parts)
        if steps > most_steps * share or nodes > most_nodes * share:
            return None
    lines = LineList.joined([part.lines for part in parts])
    starts = np.concatenate([starts[:0], *(part.starts for part in parts)])
    return Listed(lines, starts, sum(part.steps for part in parts))


def _path_of(pricer: Pricer, listed: Listed, demand_weight: Array, line: int) -> Array:
    """Return a path that covers all that a listed line does, as the list keeps no paths."""
    covered = listed.lines.covered_by(line)
    wanted = np.zeros(len(demand_weight))
    wanted[covered] = demand_weight[covered] > 0
    search = BranchAndBound(pricer.graph, pricer.pricing_graph, pricer.price(wanted, 0.0).profits)
    result = search.best_from(int(listed.starts[line]), wanted.sum() - 0.5)
    while result.path is None and result.bound > result.value:
        pricer.budget.check()
        result = search.more()
    require(result.path is not None, "a listed line has no path")
    assert result.path is not None
    return result.path
