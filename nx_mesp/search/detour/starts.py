"""Rule 10 with a detour: the completion bounds of one start refute a whole district of others."""

from functools import cached_property

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.runtime.budget import Budget
from nx_mesp.search.detour.zero_cycle_tours import Tours
from nx_mesp.search.labeling.label_setting import LabelSetting
from nx_mesp.search.starts.cyclic import CyclicSourceSolver

# A start's landmark lies one of these shares of the way to the farthest end.
AHEAD = (0.1, 0.2, 0.3)
TRACKED_FOR_LANDMARK = 6


class DetourSourceSolver(CyclicSourceSolver):
    """The solver of one start at a time, where a route is a walk with a detour."""

    # The search that `find` last made, what it was for, and the excess that it found.
    labeling: LabelSetting
    asked: object = None
    excess = 0

    @cached_property
    def tours(self) -> Tours | None:
        cycle = self.graph.zero_cycles
        return None if cycle is None else Tours(self.graph, cycle, self.incumbent.budget)

    def find(self, start: int, distance: Array, masks: Array, budget: Budget) -> Array | None:
        asked = (start, self.incumbent.max_length, budget)
        if self.asked != asked:
            self.labeling = self._labeling(start, distance, 0, budget)
            self.asked = asked
        walk, self.excess = self.labeling.covering(self._with_tours(masks))
        return walk if self.tours is None or walk is None else self.tours.added_to(walk)

    def refute_others(self, start: int, distance: Array) -> None:
        if self.problem.source is None:
            self._refute_around(start, distance, self.excess, self.labeling.bounds.everywhere())

    def _refute_around(
        self, start: int, there: Array, excess: int, least: Array | int = -RANGE
    ) -> None:
        """Refute the starts near a refuted one, whose own walks may begin with the way to them."""
        back = distances(self.reverse, [start]) if self.graph.directed else there
        by_way_of_start = min(excess, RANGE) - there.astype(np.int64)
        by_way_of_start[there >= self.graph.unreached] = -RANGE
        self._refute_by(np.maximum(least, by_way_of_start), back, 0)

    def refute_behind_landmark(self, start: int) -> None:
        """Refute the starts whose way to the far ends passes a landmark ahead of `start`."""
        graph = self.graph
        distance = distances(self.graph, [start])
        may_end = (distance < graph.unreached) & ~self.reverse_side.refuted
        far = int(np.where(may_end, distance, -1).argmax())
        if not may_end[far]:
            return
        way = path_to(graph, distance, far, start)
        ahead = int(distance[far] * AHEAD[start % len(AHEAD)])
        landmark = int(way[np.searchsorted(distance[way], ahead)])
        onward = distances(graph, [landmark])
        back = distances(self.reverse, [landmark]) if graph.directed else onward
        extra = int(self.problem.stretched(back[start])) + 1
        labeling = self._labeling(start, onward, extra, self.incumbent.budget)
        labeling.by_tracked_balls(self._with_tours(self.pool.masks), TRACKED_FOR_LANDMARK)
        self._refute_by(labeling.bounds.everywhere(), back, extra)

    def _refute_by(self, least: Array, to_landmark: Array, extra: int) -> None:
        """Refute the starts whose `least` excess is past the landmark's limit plus `extra`.

        A walk from v is allowed at most (1 + detour) d(v, landmark) more than one from there, and a
        tick for the rounding. Where `max_length` took the extra, it cannot be given back.
        """
        more = self.problem.stretched(to_landmark) + 1 - extra
        is_too_long = least > (more if self.incumbent.max_length is None else np.maximum(more, 0))
        self.refuted |= is_too_long & (to_landmark < self.graph.unreached)
        self.refuted |= least >= UNREACHED_TICKS

    def _labeling(
        self, start: int, from_landmark: Array, extra: int, budget: Budget
    ) -> LabelSetting:
        """Return the search for walks from `start` that may be `extra` past the landmark's."""
        length_limit = self.length_limit(from_landmark)
        rows = self.pool.distances
        if self.problem.source is None:
            max_length = RANGE if self.incumbent.max_length is None else self.incumbent.max_length
            # Other starts may reach what the landmark does not.
            length_limit = np.where(
                length_limit >= 0, np.minimum(length_limit + extra, max_length), max_length
            )
            length_limit[self.reverse_side.refuted] = -1

        def farthest(walk: Array, missed: list[int]) -> int:
            return max(missed, key=lambda ball: rows[ball][walk].min() if ball < len(rows) else 0)

        return LabelSetting(self.graph, self.reverse, start, length_limit, True, budget, farthest)

    def _with_tours(self, masks: Array) -> Array:
        return masks if self.tours is None else self.tours.shared(masks)
