"""Depth-first branch and bound for the line from one start that covers the most weight.

It branches on the next arc. A path's upper bound is what it covers plus the greatest sum of arc
gains ahead of it, which counts a ball twice only if the path leaves it and enters again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.balls import Balls
from nx_mesp.planning.max_coverage.arc_gains import ArcGains
from nx_mesp.planning.max_coverage.bound_memo import BoundMemo, gain_at_most, store
from nx_mesp.planning.shared.tight_paths import (
    Corridor,
    Tight,
    TightPaths,
    Trail,
    ZeroComponents,
    has_passed_most,
    is_line,
    may_take,
    take,
)
from nx_mesp.runtime.jit import Counters, kernel, signed, step

STEPS_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False)
class PricingGraph:
    """Pricing data that does not depend on the multipliers.

    Distances from a line run along `access`. `is_local` is as in `TightPaths`. With
    `is_reversible`, each line is also admissible from its other end.
    """

    components: ZeroComponents
    max_length: int | None
    may_end: Array
    via_masks: Array
    access: ArrayGraph
    radius: int
    arc_gains: ArcGains
    is_local: bool
    is_reversible: bool

    def tight_paths(self, graph: ArrayGraph) -> TightPaths:
        return TightPaths(
            graph, self.components, self.max_length, self.may_end, self.via_masks, self.is_local
        )


@dataclass(frozen=True, eq=False)
class Profits:
    """The profits of one pricing round.

    Each node has a `demand_weight`, and a sweep from it begins with its `own`. A path gains so much
    `of_arc`, and at most so much `within` a component. Values within `margin` tie.
    """

    demand_weight: Array
    own: Array
    of_arc: Array
    within: Array
    margin: float


class SearchResult(NamedTuple):
    """The best `path` and its `value`, or None and the incumbent's value.

    No line from this start covers more than `bound`.
    """

    path: Array | None
    value: float
    bound: float


class Gains(NamedTuple):
    """Upper bounds: no path gains more than `ahead` from a component on.

    A component has so many `ways_in`.
    """

    of_arc: Array
    ahead: Array
    ways_in: Array


class _Coverage(NamedTuple):
    """The coverage of the trail: the weights `left` uncovered, and the covered nodes in `order`."""

    entered: Adjacency
    link_of_arc: Array
    demand_weight: Array
    left: Array
    order: Array


class _Levels(NamedTuple):
    """The search's stack.

    By depth: how `many` nodes are covered, of what `value`, and `since` when.

    No path that the search has tried or dismissed from there on covers more than `most`.
    """

    many: Array
    value: Array
    since: Array
    most: Array


class _Best(NamedTuple):
    """The best `path`, and in `incumbent_value[0]` the value to be beaten by `margin`."""

    path: Array
    incumbent_value: Array
    margin: float


class _State(NamedTuple):
    """All that changes as the search goes down and up."""

    coverage: _Coverage
    levels: _Levels
    memo: BoundMemo


class _Progress(Counters):
    """Where the search stands.

    The best path has `size` nodes, the first `shared` on the trail too.
    """

    now: int
    depth: int = 0
    size: int = 0
    shared: int = 0


@kernel
def _look_ahead(tight: Tight, arcs: Array, within: Array, gains: Gains) -> None:
    for index in range(len(arcs) - 1, -1, -1):
        arc = arcs[index]
        left = tight.component[tight.tails[arc]]
        entered = tight.component[tight.graph.heads[arc]]
        upper_bound = within[left] + gains.of_arc[arc] + gains.ahead[entered]
        gains.ways_in[entered] += 1
        gains.ahead[left] = max(gains.ahead[left], upper_bound)


def look_ahead(paths: TightPaths, arcs: Array, profits: Profits, gains: Gains) -> float:
    """Fill in `gains` for the start that `paths` is at, and return the most ahead of that."""
    components = paths.components
    within = profits.within
    if components is not paths.graph_components:
        within = components.gains_within(paths.graph, profits.of_arc)
    reached = components.of[paths.reached]
    gains.ahead[reached] = within[reached]
    gains.ways_in[reached] = 0
    _look_ahead(paths.tight, arcs, within, gains)
    return float(gains.ahead[components.of[paths.trail.nodes[0]]])


@step
def _cover(state: _State, depth: int, arc: int, now: int) -> int:
    """Count the nodes that the arc from `depth` newly covers, and return the work."""
    (entered, link_of_arc, _, left, order), levels, memo = state
    many = levels.many[depth]
    value = levels.value[depth]
    work = 1
    for index in arcs_of(entered, link_of_arc[arc]):
        node = entered.heads[index]
        work = work + 1
        order[many] = node
        memo.relied_on[node] = now
        many = many + signed(left[node] > 0)
        value = value + left[node]
        left[node] = 0
    levels.many[depth + 1] = many
    levels.since[depth + 1] = now + 1
    levels.value[depth + 1] = levels.most[depth + 1] = value
    return work


@step
def _back_out(trail: Trail, state: _State, depth: int) -> None:
    count = state.coverage
    levels = state.levels
    for node in count.order[levels.many[depth - 1] : levels.many[depth]]:
        count.left[node] = count.demand_weight[node]
    trail.is_on[trail.nodes[depth]] = False
    levels.most[depth - 1] = max(levels.most[depth - 1], levels.most[depth])


@step
def _is_junction(tight: Tight, trail: Trail, gains: Gains, depth: int) -> bool:
    """Return whether the trail has just entered a component that other paths enter too."""
    component = tight.component[trail.nodes[depth]]
    return gains.ways_in[component] > 1 and component != tight.component[trail.nodes[depth - 1]]


@step
def _keep(trail: Trail, depth: int, best: _Best, progress: _Progress) -> None:
    for index in range(progress.shared, depth + 1):
        best.path[index] = trail.nodes[index]
    progress.size = progress.shared = depth + 1


@kernel
def _search(
    tight: Tight, trail: Trail, gains: Gains, state: _State, best: _Best, progress: _Progress
) -> bool:
    """Search on for a while, and return whether it is done."""
    count, levels, memo = state
    steps = STEPS_PER_CALL
    while steps > 0:
        depth = progress.depth
        steps = steps - 1
        u = trail.nodes[depth]
        value = levels.value[depth]
        if value > best.incumbent_value[0] + best.margin and is_line(tight, trail, depth):
            best.incumbent_value[0] = value
            _keep(trail, depth, best, progress)
        if trail.next_arc[depth] == signed(tight.graph.first[signed(u) + 1]):
            if depth == 0:
                return True
            if _is_junction(tight, trail, gains, depth) and has_passed_most(tight, trail, depth):
                covered = count.order[: levels.many[depth]]
                gain = levels.most[depth] - value
                store(memo, u, trail.length[depth], gain, covered, levels.since[depth])
                steps -= len(covered) // 4
            _back_out(trail, state, depth)
            progress.depth = depth - 1
            progress.shared = min(progress.shared, depth)
            continue
        arc = trail.next_arc[depth]
        trail.next_arc[depth] += 1
        to_beat = best.incumbent_value[0] + best.margin
        if not may_take(tight, trail, depth, arc):
            continue
        v = tight.graph.heads[arc]
        upper_bound = value + gains.of_arc[arc] + gains.ahead[tight.component[v]]
        if upper_bound <= to_beat:
            levels.most[depth] = max(levels.most[depth], upper_bound)
            continue
        take(tight, trail, depth, arc)
        steps -= _cover(state, depth, arc, progress.now)
        progress.now += 1
        gain = np.inf
        value = levels.value[depth + 1]
        if _is_junction(tight, trail, gains, depth + 1):
            length = trail.length[depth + 1]
            gain = gain_at_most(memo, v, length, count.left, to_beat - value, progress.now)
        if gain < np.inf:
            levels.most[depth + 1] = value + gain
            _back_out(trail, state, depth + 1)
        else:
            progress.depth = depth + 1
    return False


class BranchAndBound:
    """The search from one start at a time, with its buffers."""

    def __init__(self, graph: ArrayGraph, pricing_graph: PricingGraph, profits: Profits) -> None:
        self.pricing_graph = pricing_graph
        self.profits = profits
        self.total = float(profits.demand_weight.sum())
        self.paths = pricing_graph.tight_paths(graph)
        self.balls = Balls(pricing_graph.access, pricing_graph.radius)
        self.near_start = np.empty(0, NODE)
        lists = pricing_graph.arc_gains
        room = graph.n + 1
        tables = lists.entered, lists.link_of_arc, profits.demand_weight
        count = _Coverage(*tables, profits.demand_weight.copy(), np.empty(room, NODE))
        many, since = np.zeros((2, room), np.int64)
        value, most = np.zeros((2, room))
        self.state = _State(count, _Levels(many, value, since, most), BoundMemo.for_nodes(graph.n))
        self.gains = Gains(profits.of_arc, np.empty(graph.n), np.empty(graph.n, NODE))
        self.progress = _Progress(now=1)
        self.best = _Best(np.empty(room, NODE), np.zeros(1), profits.margin)

    def best_from(
        self, start: int, incumbent_value: float, corridor: Corridor | None = None
    ) -> SearchResult:
        """Begin the search from `start`, within its `corridor` if one is known.

        If the result's bound is above its value, `more` goes on.
        """
        paths = self.paths
        count, levels, memo = self.state
        demand_weight = self.profits.demand_weight
        arcs = paths.begin(start) if corridor is None else paths.begin_in(corridor)
        ahead = look_ahead(paths, arcs, self.profits, self.gains)
        # The search before may have stopped at any depth.
        for covered in (self.near_start, count.order[: levels.many[self.progress.depth]]):
            count.left[covered] = demand_weight[covered]
        self.near_start = self.balls.around(start)
        count.left[self.near_start] = 0
        levels.value[0] = demand_weight[self.near_start].sum()
        self.bound = min(levels.value[0] + ahead, self.total)
        self.best.incumbent_value[0] = incumbent_value
        self.progress = _Progress(now=self.progress.now)
        memo.forget(paths.reached)
        return self.more()

    def more(self) -> SearchResult:
        """Go on for another slice of work, and return the result so far."""
        paths = self.paths
        best = self.best
        progress = self.progress
        is_done = _search(paths.tight, paths.trail, self.gains, self.state, best, progress)
        value = float(best.incumbent_value[0])
        path = best.path[: progress.size].copy() if progress.size else None
        return SearchResult(path, value, value if is_done else max(value, float(self.bound)))
