"""Does some path of a start's DAG meet every witness's ball? Constrained Set Cover on a DAG.

The masks are a `Pool`'s: a full one is -1, and every real one is negative.
"""

import numpy as np

from nx_mesp.core.graph import NODE, Array, ArrayGraph
from nx_mesp.core.traversal import distances
from nx_mesp.runtime.jit import ONE, ZERO, kernel, signed, unsigned

REFUTED = -1
UNDECIDED = 0
# The entries of the depth-first search's `state`.
DEPTH, STORED, BUDGET = range(3)


@kernel
def _prune(
    tails: Array, heads: Array, start: int, masks: Array, ahead: Array, behind: Array
) -> int:
    """Move to the front the arcs that may lie on a covering path. Return their count, or REFUTED.

    `behind[v]` gathers the bits of all paths to v, and `ahead[word, v]` those of all paths from v.
    Either is 0 where no such path is left. An arc stays if the two together are full.
    """
    count = unsigned(len(tails))
    while True:
        count_before = count
        for word in range(len(masks)):
            mask, onward = masks[word], ahead[word]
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
            for back in range(count):
                arc = count - back - ONE
                u, v = tails[arc], heads[arc]
                bits = onward[v]
                onward[u] |= (bits | mask[u]) & -int((bits < 0) & ((bits | behind[u]) == -1))
            if onward[start] != -1:
                return REFUTED
            alive = ZERO
            for arc in range(count):
                v = heads[arc]
                tails[alive], heads[alive] = tails[arc], v
                alive += unsigned(onward[v] < 0)
            for arc in range(alive):
                behind[heads[arc]] = 0
            count = ZERO
            for arc in range(alive):
                u, v = tails[arc], heads[arc]
                bits = behind[u]
                keep = int((bits < 0) & ((bits | onward[v]) == -1))
                behind[v] |= (bits | mask[v]) & -keep
                tails[count], heads[count] = u, v
                count += unsigned(keep)
        if 8 * signed(count) >= 7 * signed(count_before):
            return signed(count)


@kernel
def _depth_first(
    tails: Array,
    heads: Array,
    masks: Array,
    ahead: Array,
    links: Array,
    path: Array,
    frames: Array,
    nogoods: Array,
    state: Array,
) -> int:
    """Go on from `path[:1]`. Return the node count of a covering path, REFUTED, or UNDECIDED.

    A *nogood* of a node is a set of balls that no covering path meets all of after that node. When
    every arc of a node fails, the reasons for that are a nogood. It is often far smaller than the
    set of balls still to be met, and so rules out many other ways into the node.

    `links` has each node's first arc and newest nogood. A row of `nogoods` has the one before it,
    then its bits. A row of `frames` has the next arc, the balls met, and the reasons so far.
    """
    count, words = len(tails), len(masks)
    depth, stored, budget = state[DEPTH], state[STORED], state[BUDGET]
    if depth < 0:
        depth, start = 0, path[0]
        links[0, start], links[1, start] = count, -1
        for arc in range(count):
            links[0, heads[arc]], links[1, heads[arc]] = count, -1
        for arc in range(count - 1, -1, -1):
            links[0, tails[arc]] = arc
        frames[0, 0], common = links[0, start], -1
        for word in range(words):
            frames[0, 1 + word], frames[0, 1 + words + word] = masks[word, start], 0
            common &= masks[word, start]
        if common == -1:
            return 1
    while budget > 0 and stored < len(nogoods):
        u, frame, deeper = path[depth], frames[depth], frames[depth + 1]
        arc, budget = frame[0], budget - 1
        if arc == count or tails[arc] != u:
            if depth == 0:
                return REFUTED
            is_sink = arc == links[0, u]
            for word in range(words):
                reason = ~frame[1 + word] if is_sink else frame[1 + words + word]
                nogoods[stored, 1 + word] = reason
                frames[depth - 1, 1 + words + word] |= reason
            nogoods[stored, 0], links[1, u] = links[1, u], stored
            stored, depth = stored + 1, depth - 1
            continue
        frame[0] += 1
        v, common, known, blamed, blame = heads[arc], -1, 0, -1, 0
        for word in range(words):
            bits = deeper[1 + word] = frame[1 + word] | masks[word, v]
            deeper[1 + words + word], lost = 0, ~(bits | ahead[word, v])
            common &= bits
            known |= lost & frame[1 + words + word]
            if lost and blamed < 0:
                blamed, blame = word, lost & -lost
        if common == -1:
            path[depth + 1] = v
            return depth + 2
        if blamed >= 0:  # a ball is out of reach. One such is reason enough.
            frame[1 + words + blamed] |= 0 if known else blame
            continue
        before, nogood = -1, signed(links[1, v])
        while nogood >= 0:
            met, budget = 0, budget - 1
            for word in range(words):
                met |= nogoods[nogood, 1 + word] & deeper[1 + word]
            if not met:
                break
            before, nogood = nogood, nogoods[nogood, 0]
        if nogood < 0:
            depth += 1
            path[depth], deeper[0] = v, links[0, v]
            continue
        for word in range(words):
            frame[1 + words + word] |= nogoods[nogood, 1 + word]
        if before >= 0:  # what served once will serve again, so it goes to the front
            nogoods[before, 0], nogoods[nogood, 0], links[1, v] = (
                nogoods[nogood, 0],
                links[1, v],
                nogood,
            )
    state[DEPTH], state[STORED], state[BUDGET] = depth, stored, budget
    return UNDECIDED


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
        self.path[0] = start
        frames = np.empty((count + 2, 1 + 2 * len(masks)), np.int64)
        self.nogoods = np.empty((count + 1, 1 + len(masks)), np.int64)
        self.question = (
            tails[:count],
            heads[:count],
            masks,
            self.ahead,
            self.links,
            self.path,
            frames,
        )
        self.state = np.array([-1, 0, budget + 4 * count + 1])
        verdict = _depth_first(*self.question, self.nogoods, self.state)
        while verdict == UNDECIDED and self.state[BUDGET] > 0:  # for want of room
            verdict = self.resume(int(self.state[BUDGET]))
        return count, verdict

    def resume(self, budget: int) -> int:
        """Go on with the last question, which was UNDECIDED."""
        if self.state[STORED] == len(self.nogoods):
            self.nogoods = np.concatenate([self.nogoods, np.empty_like(self.nogoods)])
        self.state[BUDGET] = budget
        return _depth_first(*self.question, self.nogoods, self.state)

    def extended(self, tails: Array, heads: Array, path: Array) -> Array:
        """`path`, continued to a sink of the DAG: more nodes can only bring others nearer."""
        self.path[: len(path)] = path
        return self.path[: _extend(tails, heads, self.links[0], self.path, len(path))].copy()
