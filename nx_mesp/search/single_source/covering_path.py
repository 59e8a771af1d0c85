"""Whether some path of a start's DAG meets every ball: Constrained Set Cover on a DAG.

The DAG is pruned, and what is left is searched depth first. This is rule 1.
"""

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, doubled
from nx_mesp.core.paths.dag import Dag
from nx_mesp.runtime.jit import kernel, signed
from nx_mesp.search.single_source.nogoods import (
    NONE,
    UNDECIDED,
    CoverInstance,
    Nogoods,
    Progress,
    Trail,
    depth_first,
)
from nx_mesp.search.single_source.pruning import REFUTED, prune

__all__ = ["REFUTED", "UNDECIDED", "CoverTest", "leading_to", "passing_only"]


@kernel
def _extend(dag: Dag, parent: Array, path: Array, count: int) -> int:
    """Lengthen `path[:count]` as deep into the DAG as it can go, and return the new count."""
    tails, heads = dag
    end = deepest = signed(path[count - 1])
    for arc in range(len(tails)):
        parent[tails[arc]] = NONE
        parent[heads[arc]] = NONE
    parent[end] = end
    for arc in range(len(tails)):
        if parent[tails[arc]] != NONE:
            parent[heads[arc]] = tails[arc]
            deepest = signed(heads[arc])
    v = deepest
    while v != end:
        v = signed(parent[v])
        count += 1
    v = deepest
    position = count
    while v != end:
        position -= 1
        path[position] = v
        v = signed(parent[v])
    return count


@kernel
def _spread(tails: Array, heads: Array, is_open: Array, is_reached: Array) -> None:
    """Mark the open nodes that these arcs lead to from the marked ones. The arcs are in order."""
    for arc in range(len(tails)):
        is_reached[heads[arc]] |= is_reached[tails[arc]] & is_open[heads[arc]]


def leading_to(dag: Dag, start: int, is_end: Array) -> Dag | None:
    """Return the arcs of the DAG's paths that stop at a marked end, or None if there is no path."""
    leads_there = is_end.copy()
    _spread(dag.heads[::-1].copy(), dag.tails[::-1].copy(), np.ones_like(is_end), leads_there)
    kept = leads_there[dag.heads]
    return Dag(dag.tails[kept], dag.heads[kept]) if leads_there[start] else None


def passing_only(dag: Dag, start: int, is_open: Array) -> Dag:
    """Return the arcs of the DAG's paths whose nodes after `start` are all open."""
    is_reached = np.zeros_like(is_open)
    is_reached[start] = True
    _spread(dag.tails, dag.heads, is_open, is_reached)
    kept = is_reached[dag.tails] & is_reached[dag.heads]
    return Dag(dag.tails[kept], dag.heads[kept])


class CoverTest:
    """The test for a covering path, with buffers for DAGs whose nodes are below `n`."""

    def __init__(self, n: int) -> None:
        self.behind = np.empty(n, np.int64)
        self.first_arc = np.empty(n, np.int32)
        self.newest = np.empty(n, np.int32)
        self.path = np.empty(n, NODE)
        self.ahead: Array = np.empty((0, n), np.int64)
        self.room = 0

    def ask(self, dag: Dag, start: int, masks: Array, steps: int) -> tuple[Dag, int]:
        """Prune the DAG in place and search it. Return what is left of it, and the verdict.

        The verdict is REFUTED, UNDECIDED, or the node count of a covering path in `self.path`.
        """
        if len(self.ahead) != len(masks):
            self.ahead = np.empty(masks.shape, np.int64)
            self.room = 0
        count = prune(dag, start, masks, self.ahead, self.behind)
        if count == REFUTED:
            return dag, REFUTED
        self._make_room(count + 2, len(masks))
        self.instance = CoverInstance(dag.first(count), start, masks, self.ahead, self.first_arc)
        steps += 4 * count + 1
        verdict = depth_first(self.instance, self.trail, self.nogoods, self.progress, steps, True)
        while verdict == UNDECIDED and self.progress.steps > 0:  # for want of room
            verdict = self.resume(int(self.progress.steps))
        return self.instance.dag, verdict

    def _make_room(self, rows: int, words: int) -> None:
        if rows > self.room:
            next_arc = np.empty(rows, np.int64)
            older = np.empty(rows, np.int64)
            met, reasons, balls = (np.empty((rows, words), np.int64) for _ in range(3))
            self.trail = Trail(self.path, next_arc, met, reasons)
            self.nogoods = Nogoods(self.newest, older, balls)
            self.progress = Progress()
            self.room = rows

    def resume(self, steps: int) -> int:
        """Go on with the last question, which was UNDECIDED."""
        newest, older, balls = self.nogoods
        if self.progress.stored == len(older):
            self.nogoods = Nogoods(newest, doubled(older), doubled(balls))
        return depth_first(self.instance, self.trail, self.nogoods, self.progress, steps, False)

    @property
    def nogood_bytes(self) -> int:
        return self.progress.stored * self.nogoods.balls.itemsize * (1 + len(self.ahead))

    def extended(self, dag: Dag, path: Array) -> Array:
        """Return `path` continued to a sink of the DAG: more nodes can only bring others nearer."""
        self.path[: len(path)] = path
        return self.path[: _extend(dag, self.first_arc, self.path, len(path))].copy()
