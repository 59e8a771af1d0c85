"""Backtracking with nogood recording: the depth-first search of a pruned DAG, in rule 1.

A *nogood* of a node is a set of balls that no covering path meets all of after that node. When
every arc of a node fails, the reasons for that are a nogood. It is often far smaller than the set
of balls still to be met, and so rules out many other ways into the node.

Schiex and Verfaillie, "Nogood Recording for Static and Dynamic Constraint Satisfaction Problems",
1994.
"""

from typing import NamedTuple

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.dag import Dag
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime.jit import Counters, kernel, signed, step
from nx_mesp.search.single_source.pruning import REFUTED

UNDECIDED = 0
NONE = -1
# The depth of the start.
ROOT = 0


class CoverInstance(NamedTuple):
    """The input of the search for a path from `start` that meets every ball.

    `ahead` is what `prune` left. The search fills in each node's `first_arc`.
    """

    dag: Dag
    start: int
    masks: Array
    ahead: Array
    first_arc: Array


class Trail(NamedTuple):
    """The path that the search is on. By depth: the node of the `path`, and the `next_arc` to try.

    Rows of words have the balls `met` so far, and the `reasons` why its earlier arcs failed.
    """

    path: Array
    next_arc: Array
    met: Array
    reasons: Array


class Nogoods(NamedTuple):
    """The nogoods, each a row of `balls`.

    A node's are a list: its `newest`, then each one's `older`.
    """

    newest: Array
    older: Array
    balls: Array


class Progress(Counters):
    """Where an undecided search stands: its `depth`, the nogoods `stored`, the `steps` left."""

    depth: int = ROOT
    stored: int = 0
    steps: int = 0


@step
def _begin(instance: CoverInstance, trail: Trail, nogoods: Nogoods) -> bool:
    """Index the arcs, and put the start on the trail. Return whether it is in every ball."""
    (tails, heads), start, masks, _, first_arc = instance
    count = len(tails)
    first_arc[start] = count
    nogoods.newest[start] = NONE
    for arc in range(count):
        first_arc[heads[arc]] = count
        nogoods.newest[heads[arc]] = NONE
    for back in range(count):
        first_arc[tails[count - 1 - back]] = count - 1 - back
    trail.path[ROOT] = start
    trail.next_arc[ROOT] = first_arc[start]
    in_every_word = FULL
    for word in range(len(masks)):
        trail.met[ROOT, word] = masks[word, start]
        trail.reasons[ROOT, word] = 0
        in_every_word &= masks[word, start]
    return in_every_word == FULL


@step
def _try_node(masks: Array, trail: Trail, depth: int, node: int) -> bool:
    """Put `node` on the trail just past `depth`. Return whether the path to it meets every ball."""
    trail.path[depth + 1] = node
    in_every_word = FULL
    for word in range(len(masks)):
        met = trail.met[depth, word] | masks[word, node]
        trail.met[depth + 1, word] = met
        trail.reasons[depth + 1, word] = 0
        in_every_word &= met
    return in_every_word == FULL


@step
def _loses_a_ball(ahead: Array, trail: Trail, depth: int, node: int) -> bool:
    """Return whether the step to `node` puts a ball out of reach.

    One such ball is reason enough.
    """
    blamed_word = NONE
    blame = 0
    is_known = 0
    for word in range(len(ahead)):
        lost = ~(trail.met[depth + 1, word] | ahead[word, node])
        is_known |= lost & trail.reasons[depth, word]
        if lost and blamed_word == NONE:
            blamed_word = word
            blame = lost & -lost
    if blamed_word != NONE and not is_known:
        trail.reasons[depth, blamed_word] |= blame
    return blamed_word != NONE


@step
def _meets_a_nogood(nogoods: Nogoods, trail: Trail, depth: int, node: int) -> tuple[bool, int]:
    """Return whether the path to `node` needs all the balls of a nogood, and the count read."""
    newest, older, balls = nogoods
    _, words = balls.shape
    nogood = signed(newest[node])
    read = 0
    while nogood != NONE:
        met_already = 0
        read = read + 1
        for word in range(words):
            met_already |= balls[nogood, word] & trail.met[depth + 1, word]
        if not met_already:
            for word in range(words):
                trail.reasons[depth, word] |= balls[nogood, word]
            return True, read
        nogood = signed(older[nogood])
    return False, read


@step
def _learn(nogoods: Nogoods, new: int, trail: Trail, depth: int, is_sink: bool) -> None:
    """Store why every arc of the trail's last node has failed, and pass that to the node before."""
    node = trail.path[depth]
    _, words = nogoods.balls.shape
    for word in range(words):
        reason = ~trail.met[depth, word] if is_sink else trail.reasons[depth, word]
        nogoods.balls[new, word] = reason
        trail.reasons[depth - 1, word] |= reason
    nogoods.older[new] = nogoods.newest[node]
    nogoods.newest[node] = new


@kernel
def depth_first(
    instance: CoverInstance,
    trail: Trail,
    nogoods: Nogoods,
    progress: Progress,
    steps: int,
    is_new: bool,
) -> int:
    """Return the node count of a covering path on the trail, REFUTED, or UNDECIDED.

    It is undecided when the steps or the room for nogoods are spent, and can then be resumed.
    """
    tails, heads = instance.dag
    depth, stored = (ROOT, 0) if is_new else (progress.depth, progress.stored)
    if is_new and _begin(instance, trail, nogoods):
        return 1
    while steps > 0 and stored < len(nogoods.older):
        u = trail.path[depth]
        arc = trail.next_arc[depth]
        steps = steps - 1
        if arc == len(tails) or tails[arc] != u:
            if depth == ROOT:
                return REFUTED
            _learn(nogoods, stored, trail, depth, arc == instance.first_arc[u])
            stored = stored + 1
            depth = depth - 1
            continue
        trail.next_arc[depth] = arc + 1
        v = heads[arc]
        if _try_node(instance.masks, trail, depth, v):
            return depth + 2
        if not _loses_a_ball(instance.ahead, trail, depth, v):
            is_ruled_out, read = _meets_a_nogood(nogoods, trail, depth, v)
            steps -= read
            if not is_ruled_out:
                depth += 1
                trail.next_arc[depth] = instance.first_arc[v]
    progress.depth = depth
    progress.stored = stored
    progress.steps = steps
    return UNDECIDED
