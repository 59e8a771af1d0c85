"""Witnesses in batches, for a start that needs one for each stretch of a long thin graph.

A path's far nodes all become witnesses at once, and a `SpanTable` answers for all of them in linear
time. When it finds no path, only the few witnesses that show this go into the pool. This is rule 13
of docs/internals/proofs.md.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Protocol

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.solver.bound_probing import WITNESSES, triangle_bounds
from nx_mesp.core.solver.incumbent import Incumbent, LengthTieBreak
from nx_mesp.core.solver.spans import NO_PLACE, NotThin, Ordering, ShortBalls, Spans
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.runtime.invariants import require

# Batches begin when so many witnesses in a row have brought one start no gain, and each of their
# balls holds at most this share of the nodes.
ROUNDS_WITHOUT_GAIN = 3
SHARE_OF_A_BALL = 1 / 40
# Where the graph was not thin, they are tried again at this share of the radius.
SHRINKING_FOR_A_RETRY = 0.9
# A refutation gives the pool at most this many neighbouring witnesses, and this many others.
NEIGHBOURING_WITNESSES = 32
SCATTERED_WITNESSES = 4
# Where mending one stretch spoils the next, a round finds only one witness. So every round of this
# many takes them from all over the graph, near the path too.
ROUNDS_FOR_ALL = 12
# The traversals that a round is worth.
WORK_OF_A_ROUND = 5


class SpanTable(Protocol):
    """The answer to whether some path of one start's DAG meets many short balls."""

    def covering_path(self, spans: Spans, ends: Array) -> Array | None:
        """Return the places of such a path to the first of `ends` that has one, or None."""

    def reach(self, spans: Spans) -> int:
        """Return the last place to which a path meets all the balls that have closed before."""


class Batches:
    """The solver for such starts. It is `in_use` from its first start until one is not thin."""

    def __init__(self, incumbent: Incumbent, pool: WitnessPool) -> None:
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.pool = pool
        self.in_use = False
        self.largest_radius = -1 if self.problem.graph.may_have_tight_cycles else math.inf

    def are_due(self, rounds_without_gain: int) -> bool:
        """Return whether a start that has resisted so many witnesses in a row is for `solve`."""
        pool = self.pool
        is_early = rounds_without_gain < ROUNDS_WITHOUT_GAIN or pool.radius > self.largest_radius
        if self.in_use or is_early:
            return self.in_use
        latest = pool.distances[-ROUNDS_WITHOUT_GAIN:]
        largest = max(np.count_nonzero(distance <= pool.radius) for distance in latest)
        return bool(largest <= SHARE_OF_A_BALL * pool.graph.n)

    def solve(
        self,
        graph: ArrayGraph,
        ordering: Callable[[], Ordering],
        table_for: Callable[[Ordering], SpanTable],
        may_end: Array | None,
        refuted: Array,
    ) -> None:
        """Improve the path from one start until that is `refuted`, unless the graph is not thin.

        `graph` is the problem's, or its reverse if the start is a last node.
        """
        self.in_use = True
        try:
            order = ordering()
            start = _Start(self, graph, order, table_for(order), may_end)
            self.incumbent.descend(start.attempt)
        except NotThin:
            self.in_use = False
            self.largest_radius = SHRINKING_FOR_A_RETRY * self.pool.radius - 1
            return
        witnesses = start.refuting_witnesses()
        if len(witnesses) <= NEIGHBOURING_WITNESSES + SCATTERED_WITNESSES:
            for witness in witnesses:
                self.incumbent.budget.spend(1)
                self.pool.add(witness)
        else:
            self.pool.add_retired(witnesses)
            first_few = self.pool.subset(list(range(len(self.pool)))[:WITNESSES], self.pool.radius)
            refuted |= triangle_bounds(first_few) > self.incumbent.cutoff
        refuted[order.nodes[0]] = True


class _Start:
    """One start's attempts. The first of its `balls` are those of the pool."""

    def __init__(
        self,
        batches: Batches,
        graph: ArrayGraph,
        order: Ordering,
        table: SpanTable,
        may_end: Array | None,
    ) -> None:
        self.incumbent = batches.incumbent
        self.problem = batches.problem
        self.pool = batches.pool
        self.graph = graph
        self.order = order
        self.table = table
        self.balls = ShortBalls(self.problem.access.reverse)
        self.useful_witnesses = np.array(self.pool.nodes)
        self.place = order.place.copy()
        self.place[self.problem.off_route] = NO_PLACE
        ends = np.arange(len(order.nodes))
        ends = ends if may_end is None else ends[may_end[order.nodes]]
        # A longer path is nearer to everybody, but the tie-break seeks a short one.
        self.ends = ends if isinstance(self.incumbent, LengthTieBreak) else ends[::-1]

    def attempt(self, radius: int) -> bool:
        """Evaluate a path within `radius`, and return whether there is one."""
        incumbent = self.incumbent
        if incumbent.max_length is not None:
            lengths = self.order.distance[self.order.nodes[self.ends]]
            self.ends = self.ends[lengths <= incumbent.max_length]
        self.balls.reset(self.useful_witnesses, radius)
        rounds = 0
        while (places := self._covering_path(self.balls.spans(self.place))) is not None:
            path = self._admissible(self.order.nodes[places])
            distance = self.problem.distances_from(path)
            eccentricity = distance[self.problem.farthest(distance)].item()
            incumbent.update(path, eccentricity, distance)
            self.pool.shrink(incumbent.cutoff)
            if eccentricity <= radius:
                self.useful_witnesses = self.balls.witnesses.copy()
                return True
            require(distance[self.balls.witnesses].max() <= radius, "a path misses a witness")
            demand = self.problem.demand_nodes()
            rounds += 1
            far = demand[distance[demand] > (radius if rounds % ROUNDS_FOR_ALL else 0)]
            far = far[~np.isin(far, self.balls.witnesses)]
            self.balls.add_spaced(far[np.argsort(-distance[far], kind="stable")])
        return False

    def refuting_witnesses(self) -> list[int]:
        """Return few witnesses with which the pool refutes the start, after a failed attempt."""
        spans = self.balls.spans(self.place)
        chosen = list(range(len(self.pool)))
        if len(missed := np.flatnonzero(spans.closes == NO_PLACE)):
            return self.balls.witnesses[missed[:1]].tolist()
        nearest: list[int] = []

        def suffice(count: int) -> bool:
            try:
                return self._covering_path(spans.subset(np.array(chosen + nearest[:count]))) is None
            except NotThin:  # fewer balls may leave more ways
                return False

        if suffice(0):
            return []
        reach = self.table.reach(spans)
        away = np.maximum(spans.opens - reach, reach - spans.closes)[len(chosen) :]
        nearest += (np.argsort(away, kind="stable") + len(chosen)).tolist()
        while True:
            enough = 1
            while enough < len(nearest) and not suffice(enough):
                enough *= 2
            del nearest[enough:]
            is_last = len(chosen) == len(self.pool) + SCATTERED_WITNESSES
            if len(nearest) <= NEIGHBOURING_WITNESSES or is_last:
                return self.balls.witnesses[chosen[len(self.pool) :] + nearest].tolist()
            # The last one that is needed may be far from the others that are.
            needed = bisect_left(range(len(nearest)), True, enough // 2 + 1, key=suffice)
            chosen.append(nearest[needed - 1])
            del nearest[needed - 1 :]

    def _covering_path(self, spans: Spans) -> Array | None:
        self.incumbent.budget.spend(WORK_OF_A_ROUND)
        ends = self.ends[self.ends >= spans.opens.max()]
        return self.table.covering_path(spans, ends) if len(ends) else None

    def _admissible(self, path: Array) -> Array:
        """Return a path of the DAG in the problem's direction, unless its slacks add up too far."""
        if self.graph.tolerance:
            limit = self.problem.length_limit(
                self.order.distance[path[-1:]], self.incumbent.max_length
            )
            if self.graph.along(path)[-1] > limit[0]:
                raise NotThin
        return path if self.graph is self.problem.graph else path[::-1]
