"""Does some path of a start's DAG meet every witness's ball? Constrained Set Cover on a DAG.

The masks are a `Pool`'s: a full one is -1, and every real one is negative.
"""

import numpy as np

from nx_mesp.core.graph import NODE, Array, ArrayGraph
from nx_mesp.core.jit import kernel, signed
from nx_mesp.core.traversal import distances

REFUTED = -1
UNDECIDED = 0


@kernel
def _prune(
    tails: Array, heads: Array, start: int, masks: Array, ahead: Array, behind: Array
) -> int:
    """Move to the front the arcs that may lie on a covering path. Return their count, or REFUTED.

    `behind[v]` gathers the bits of all paths to v, and `ahead[word, v]` those of all paths from v.
    Either is 0 where no such path is left. An arc stays if the two together are full.
    """
    count = len(tails)
    while True:
        count_before = count
        for word in range(len(masks)):
            mask, onward = masks[word], ahead[word]
            if 4 * count > len(behind):
                behind[:] = 0
            else:
                for arc in range(count):
                    behind[heads[arc]] = 0
            behind[start] = mask[start]
            full_somewhere = mask[start] == -1
            for arc in range(count):
                v = heads[arc]
                bits = behind[v] | behind[tails[arc]] | mask[v]
                behind[v] = bits
                full_somewhere |= bits == -1
            if not full_somewhere:
                return REFUTED
            onward[start] = -int(mask[start] == -1)
            for arc in range(count):
                v = heads[arc]
                onward[v] = mask[v] & -int(behind[v] == -1)
            for arc in range(count - 1, -1, -1):
                u, v = tails[arc], heads[arc]
                bits = onward[v]
                onward[u] |= (bits | mask[u]) & -int((bits < 0) & ((bits | behind[u]) == -1))
            if onward[start] != -1:
                return REFUTED
            alive = 0
            for arc in range(count):
                v = heads[arc]
                tails[alive], heads[alive] = tails[arc], v
                alive += int(onward[v] < 0)
            for arc in range(alive):
                behind[heads[arc]] = 0
            count = 0
            for arc in range(alive):
                u, v = tails[arc], heads[arc]
                bits = behind[u]
                keep = int((bits < 0) & ((bits | onward[v]) == -1))
                behind[v] |= (bits | mask[v]) & -keep
                tails[count], heads[count] = u, v
                count += keep
        if 8 * count >= 7 * count_before:
            return count


@kernel
def _depth_first(
    tails: Array,
    heads: Array,
    start: int,
    masks: Array,
    ahead: Array,
    budget: int,
    first_arc: Array,
    last_failure: Array,
    path: Array,
) -> int:
    """Write a covering path and return its node count, or REFUTED, or UNDECIDED past `budget`.

    Each node keeps a linked list of the masks that failed there. A subset of one fails too.
    """
    count, words = len(tails), len(masks)
    first_arc[start], last_failure[start] = count, -1
    for arc in range(count):
        first_arc[heads[arc]], last_failure[heads[arc]] = count, -1
    for arc in range(count - 1, -1, -1):
        first_arc[tails[arc]] = arc
    capacity = count + 1 + max(budget, 0) // 16
    failed = np.empty((capacity, words), np.int64)
    earlier_failure = np.empty(capacity, np.int32)
    collected = np.empty((count + 2, words), np.int64)
    next_arc = np.empty(count + 2, np.int64)
    budget += 4 * count
    failures, depth = 0, 0
    path[0], next_arc[0] = start, first_arc[start]
    common = -1
    for word in range(words):
        collected[0, word] = masks[word, start]
        common &= masks[word, start]
    while common != -1:
        u, arc = path[depth], next_arc[depth]
        if budget < 0 or failures == capacity:
            return UNDECIDED
        if arc == count or tails[arc] != u:
            if depth == 0:
                return REFUTED
            for word in range(words):
                failed[failures, word] = collected[depth, word]
            earlier_failure[failures], last_failure[u] = last_failure[u], failures
            failures += 1
            depth -= 1
            continue
        next_arc[depth] += 1
        budget -= 1
        v = heads[arc]
        hopeless, common = False, -1
        for word in range(words):
            bits = collected[depth, word] | masks[word, v]
            collected[depth + 1, word] = bits
            hopeless |= (bits | ahead[word, v]) != -1
            common &= bits
        failure = last_failure[v]
        while failure >= 0 and not hopeless:
            budget -= 1
            extra = 0
            for word in range(words):
                extra |= collected[depth + 1, word] & ~failed[failure, word]
            hopeless = extra == 0
            failure = earlier_failure[failure]
        if not hopeless:
            depth += 1
            path[depth], next_arc[depth] = v, first_arc[v]
    return depth + 1


@kernel
def _extend(tails: Array, heads: Array, parent: Array, path: Array, count: int) -> int:
    """Lengthen `path[:count]` as deep into the DAG as it can go, and return the new count."""
    end = path[count - 1]
    for arc in range(len(tails)):
        parent[tails[arc]], parent[heads[arc]] = -1, -1
    parent[end] = end
    deepest = signed(end)
    for arc in range(len(tails)):
        if parent[tails[arc]] >= 0:
            parent[heads[arc]] = tails[arc]
            deepest = signed(heads[arc])
    v = deepest
    while v != end:
        v = signed(parent[v])
        count += 1
    v, position = deepest, count
    while v != end:
        position -= 1
        path[position] = v
        v = signed(parent[v])
    return count


def leading_to(
    tails: Array, heads: Array, start: int, ends: Array, n: int
) -> tuple[Array, Array] | None:
    """The arcs of the DAG's paths that stop at one of `ends`, or None if there is no such path."""
    backward = ArrayGraph.from_arcs(n, heads, tails, directed=True)
    leads_there = distances(backward, ends) < backward.unreached
    kept = leads_there[heads]
    return (tails[kept], heads[kept]) if leads_there[start] else None


class CoverTest:
    """Buffers for the question, on DAGs with nodes below `n`."""

    def __init__(self, n: int) -> None:
        self.ahead: Array = np.empty((1, n), np.int64)
        self.behind = np.empty(n, np.int64)
        self.links = np.empty((2, n), np.int32)
        self.path = np.empty(n, NODE)

    def ask(
        self, tails: Array, heads: Array, start: int, masks: Array, budget: int
    ) -> tuple[int, int]:
        """Prune the DAG in place and search it. Return the count of arcs left and the verdict.

        The verdict is REFUTED, UNDECIDED, or the node count of a covering path in `self.path`.
        """
        if len(self.ahead) < len(masks):
            self.ahead = np.empty(masks.shape, np.int64)
        count = _prune(tails, heads, start, masks, self.ahead, self.behind)
        if count == REFUTED:
            return 0, REFUTED
        first_arc, last_failure = self.links
        dag = (tails[:count], heads[:count], start)
        return count, _depth_first(
            *dag, masks, self.ahead, budget, first_arc, last_failure, self.path
        )

    def extended(self, tails: Array, heads: Array, path: Array) -> Array:
        """`path`, continued to a sink of the DAG: more nodes can only bring others nearer."""
        self.path[: len(path)] = path
        return self.path[: _extend(tails, heads, self.links[0], self.path, len(path))].copy()
