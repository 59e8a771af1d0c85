"""List every line whose priced value is above a threshold, less some that others dominate.

A depth-first search from each start follows the paths that the gains ahead may bring above it. A
path is listed only if it cannot be continued, and without direction from one of its ends alone.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.balls import Balls
from nx_mesp.planning.max_coverage.branch_and_bound import Gains, PricingGraph, Profits, look_ahead
from nx_mesp.planning.max_coverage.line_list import LineList
from nx_mesp.planning.max_coverage.start_bounds import (
    CellHierarchy,
    Corridors,
    SweepInput,
    SweepTask,
)
from nx_mesp.planning.shared.tight_paths import Tight, Trail, is_line, may_take, take
from nx_mesp.runtime.jit import Counters, kernel, signed, step

# The limits at which a task gives up: its steps, and the nodes in its list.
STEPS_PER_TASK = 40_000_000
NODES_PER_TASK = 4_000_000


class Listed(NamedTuple):
    """Some `lines`, the `starts` that they are from, and the `steps` of the search for them."""

    lines: LineList
    starts: Array
    steps: int


class _Covered(NamedTuple):
    """The nodes that the trail covers, in `order`. By depth: how `many`, at what priced `value`."""

    entered: Adjacency
    link_of_arc: Array
    prices: Array
    is_covered: Array
    order: Array
    many: Array
    value: Array


class _Progress(Counters):
    """The `lines` and `nodes` written, and the `steps` taken. No line ends before `least_end`."""

    lines: int = 0
    nodes: int = 0
    steps: int = 0
    least_end: int = 0


@step
def _cover(covered: _Covered, depth: int, arc: int) -> int:
    """Cover what the arc from `depth` comes near, and return the work."""
    many = covered.many[depth]
    value = covered.value[depth]
    work = 1
    for index in arcs_of(covered.entered, covered.link_of_arc[arc]):
        node = covered.entered.heads[index]
        work += 1
        if not covered.is_covered[node]:
            covered.is_covered[node] = True
            covered.order[many] = node
            many += 1
            value += covered.prices[node]
    covered.many[depth + 1] = many
    covered.value[depth + 1] = value
    return work


@step
def _write(covered: _Covered, shared: int, many: int, out: LineList, progress: _Progress) -> None:
    out.shared[progress.lines] = shared
    out.added[progress.lines] = many - shared
    for at in range(shared, many):
        out.nodes[progress.nodes + at - shared] = covered.order[at]
    progress.lines += 1
    progress.nodes += many - shared


@kernel
def _list_from(
    tight: Tight,
    trail: Trail,
    gains: Gains,
    covered: _Covered,
    threshold: float,
    out: LineList,
    progress: _Progress,
) -> bool:
    """List the lines from the trail's start. Return False if a limit of the task is passed."""
    depth = 0
    # So many of the covered nodes are also the first of the line that was written last.
    shared = 0
    # Down to this depth, the trail has been continued to a longer line.
    continued = -1
    while progress.steps < STEPS_PER_TASK:
        node = signed(trail.nodes[depth])
        arc = trail.next_arc[depth]
        progress.steps += 1
        if arc < signed(tight.graph.first[node + 1]):
            trail.next_arc[depth] += 1
            if may_take(tight, trail, depth, arc):
                ahead = gains.ahead[tight.component[tight.graph.heads[arc]]]
                if covered.value[depth] + gains.of_arc[arc] + ahead > threshold:
                    take(tight, trail, depth, arc)
                    progress.steps += _cover(covered, depth, arc)
                    depth += 1
            continue
        many = covered.many[depth]
        is_new = many > shared and node >= progress.least_end
        is_tip = is_line(tight, trail, depth) and depth > continued
        if is_tip and is_new and covered.value[depth] > threshold:
            if progress.nodes + many - shared > len(out.nodes):
                return False
            _write(covered, shared, many, out, progress)
            shared = many
        if is_tip or depth <= continued:
            continued = depth - 1
        fewer = covered.many[depth - 1] if depth else 0
        for at in range(fewer, many):
            covered.is_covered[covered.order[at]] = False
        if depth == 0:
            return True
        shared = min(shared, fewer)
        trail.is_on[node] = False
        depth -= 1
    return False


def list_lines(
    graph: ArrayGraph,
    pricing_graph: PricingGraph,
    profits: Profits,
    hierarchy: CellHierarchy | None,
    given: SweepInput,
    threshold: float,
    task: SweepTask,
) -> Listed | None:
    """Return a task's lines that are priced above `threshold`, or None if they are too many."""
    paths = pricing_graph.tight_paths(graph)
    balls = Balls(pricing_graph.access, pricing_graph.radius)
    corridors = None if hierarchy is None else Corridors(graph, hierarchy, given, task)
    gains = Gains(profits.of_arc, np.empty(graph.n), np.empty(graph.n, NODE))
    lists = pricing_graph.arc_gains
    room = graph.n + 1
    stacks = np.empty(room, NODE), np.empty(room, np.int64), np.empty(room)
    is_covered = np.zeros(graph.n, np.bool_)
    covered = _Covered(lists.entered, lists.link_of_arc, profits.demand_weight, is_covered, *stacks)
    most_nodes = min(NODES_PER_TASK, graph.n**3)
    out = LineList.room_for(most_nodes, most_nodes)
    progress = _Progress()
    counts = []
    for index, start in enumerate(task.starts.tolist()):
        corridor = (
            None if corridors is None else corridors.of(index, threshold - profits.own[start])
        )
        if corridors is None or corridor is not None:
            arcs = paths.begin(start) if corridor is None else paths.begin_in(corridor)
            look_ahead(paths, arcs, profits, gains)
            _begin(covered, balls.around(start))
            progress.least_end = start if pricing_graph.is_reversible else 0
            if not _list_from(paths.tight, paths.trail, gains, covered, threshold, out, progress):
                return None
        counts.append(progress.lines)
    lines = LineList(out.shared[: counts[-1]], out.added[: counts[-1]], out.nodes[: progress.nodes])
    starts = np.repeat(task.starts, np.diff(counts, prepend=0))
    return Listed(LineList.joined([lines]), starts, int(progress.steps))


def _begin(covered: _Covered, near_start: Array) -> None:
    covered.is_covered[near_start] = True
    covered.order[: len(near_start)] = near_start
    covered.many[0] = len(near_start)
    covered.value[0] = covered.prices[near_start].sum()
