"""Completion bounds for label setting, by the Held-Karp recurrence (1962) on a few of the balls.

For every node at once, they give the least excess of a walk from it that meets a set of the
*tracked* balls. The best such walk enters one of them first, at its rim, and goes on as the best
walk for the rest. So each set costs one traversal.
"""

from functools import cache

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.distances import ONLY_ROW, many_to_all
from nx_mesp.core.solver.witnesses import BITS, FULL
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import ZERO, kernel, unsigned

# Each tracked ball doubles the table. It has room for the first few, and for more within these
# limits.
FIRST_TRACKED = 5
MOST_TRACKED = 12
MOST_ENTRIES = 20_000_000
# The sets between two looks at the clock.
SETS_PER_CALL = 32


@kernel
def _find_entries(
    reverse: Adjacency, masks: Array, tracked_balls: Array, inside: Array, entries: Array
) -> int:
    """Write each node's set of tracked balls.

    List and count the nodes at which an arc enters one.
    """
    for v in range(len(inside)):
        inside[v] = 0
    for place in range(len(tracked_balls)):
        word = masks[tracked_balls[place] // BITS]
        bit = tracked_balls[place] % BITS
        for v in range(len(inside)):
            inside[v] |= (word[v] >> bit & 1) << place
    count = ZERO
    for v in range(len(inside)):
        entered = 0
        if inside[v]:
            for arc in arcs_of(reverse, v):
                entered |= inside[v] & ~inside[reverse.heads[arc]]
        entries[count] = v
        count += unsigned(entered != 0)
    return count


class CompletionBounds:
    """The bounds for walks that end at a node t within `length_limit[t]`. A negative limit bars t.

    `tracked_balls` are some balls, by their numbers in the masks, and a *set* has a bit for each of
    them. `table[set, v]` is the least excess of going on from v by way of the set's balls, if v is
    in none of them. `inside[v]` is the set of those that it is in.
    """

    def __init__(self, reverse: ArrayGraph, length_limit: Array, budget: Budget) -> None:
        self.reverse = reverse
        self.budget = budget
        n = reverse.n
        self.tracked_balls = np.empty(0, np.int64)
        self.inside = np.zeros(n, np.int64)
        self.table = np.empty((1 << FIRST_TRACKED, n), np.int64)
        ends = np.flatnonzero(length_limit >= 0)
        budget.spend(1)
        many_to_all(
            self.reverse, ends.astype(NODE), -length_limit[None, ends], self.table, ONLY_ROW
        )

    @property
    def sets(self) -> int:
        return 1 << len(self.tracked_balls)

    @property
    def has_room(self) -> bool:
        is_small = (
            len(self.tracked_balls) < MOST_TRACKED
            and 2 * self.sets * len(self.inside) <= MOST_ENTRIES
        )
        return is_small or self.sets < len(self.table)

    def at(self, node: int) -> int:
        """Return the least excess of a walk from `node` that meets every tracked ball."""
        return int(self.table[self.sets - 1 - self.inside[node], node])

    def everywhere(self) -> Array:
        """Return the result of `at` for each node."""
        n = len(self.inside)
        return self.table.ravel().take((self.sets - 1 - self.inside) * n + np.arange(n))

    def only_tracked(self, masks: Array) -> Array:
        """Return `masks` as if every ball that is not tracked held every node."""
        others = [FULL] * len(masks)
        for ball in self.tracked_balls.tolist():
            others[ball // BITS] ^= 1 << ball % BITS
        return masks | np.array(others)[:, None]

    def track(self, tracked_balls: list[int], masks: Array) -> None:
        """Track these balls, and fill in their sets. Sets of unchanged first balls are kept."""
        n = len(self.inside)
        chosen = np.array(tracked_balls, np.int64)
        inside = np.empty(n, np.int64)
        entries = np.empty(n + 1, NODE)
        entries = entries[: _find_entries(self.reverse.rows, masks, chosen, inside, entries)]
        changed = int(np.bitwise_or.reduce(inside ^ self.inside)) | self.sets
        known = min(changed & -changed, 1 << len(tracked_balls))
        self.tracked_balls = chosen
        self.inside = inside
        entered = inside[entries]
        if len(self.table) < self.sets:
            old = self.table
            self.table = np.empty((self.sets, n), np.int64)
            self.table[:known] = old[:known]
        for sets in _by_size(known, self.sets):
            self.budget.spend(1 + len(sets) / 4)
            rest = sets[:, None] & ~entered
            initial = np.where(rest == sets[:, None], UNREACHED_TICKS, self.table[rest, entries])
            many_to_all(self.reverse, entries, initial, self.table, sets)


@cache
def _by_size(first: int, stop: int) -> list[Array]:
    """Return these sets, the smaller first, in batches of which none needs another."""
    sets = np.arange(first, stop)
    sizes = np.bitwise_count(sets)
    alike = [sets[sizes == size] for size in np.unique(sizes)]
    return [
        batch[start : start + SETS_PER_CALL]
        for batch in alike
        for start in range(0, len(batch), SETS_PER_CALL)
    ]
