"""Customization: the lengths of a contraction hierarchy's arcs, from its lower triangles.

Nodes go by rank. An edge of `Elimination.upward`, from u to x, has two *CCH arcs*. The one `up` is
for the paths from u to x whose inner nodes rank below both, and `down` for those back. Basic
customization goes up the triangles and finds those paths' lengths. Perfect customization goes down
again, and finds the true distances, which shows the arcs that no shortest path needs.

Dibbelt, Strasser and Wagner, "Customizable Contraction Hierarchies", arXiv:1402.0402.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Adjacency, Array, ArrayGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.cch.elimination import Elimination

# What to do at each triangle. One kernel does all three, as its loops take longest to compile.
BASIC, PERFECT, LIST_TIGHT = range(3)
TRIANGLES_PER_CALL = 10_000_000


class Triangles(NamedTuple):
    """The shortest paths of CCH arcs: a `whole` is an arc `into` a `middle` and one `out_of` it."""

    whole: Array
    into: Array
    out_of: Array
    middle: Array
    slack: Array

    @classmethod
    def room_for(cls, count: int) -> "Triangles":
        return cls(*(np.empty(count, np.int64) for _ in cls._fields))


class Metric(NamedTuple):
    """A customized hierarchy.

    `distance` is each CCH arc's length, or unreached if it is no shortest path.

    Its shortest paths are its `triangles`, if those were asked for, and for the CCH arcs in `arcs`
    an arc of the graph: that of the same place in `own_arcs`.
    """

    upward: ArrayGraph
    distance: Array
    arcs: Array
    arc_slacks: Array
    triangles: Triangles
    own_arcs: Array

    def of_cch_arcs(self, of_arc: Array) -> Array:
        """Return for each CCH arc the value of the graph's arc that is a shortest path of it."""
        values = np.zeros(len(self.distance), of_arc.dtype)
        values[self.arcs] = of_arc[self.own_arcs]
        return values


class _Lengths(NamedTuple):
    """For each CCH arc, the least length of its own paths, and of any path between its ends."""

    below: Array
    distance: Array
    tolerance: int


@step
def up(arc: Any) -> Any:
    return 2 * signed(arc)


@step
def down(arc: Any) -> Any:
    return 2 * signed(arc) + 1


@step
def _opposite(cch_arc: int) -> int:
    return cch_arc ^ 1


@step
def _pass_above(distance: Array, whole: int, into: int, out_of: int) -> None:
    """Let the middle node of a triangle reach either end by way of the other."""
    distance[out_of] = min(distance[out_of], distance[_opposite(into)] + distance[whole])
    distance[into] = min(distance[into], distance[whole] + distance[_opposite(out_of)])


@kernel
def _visit_triangles(
    upward: Adjacency, middles: Array, task: int, lengths: _Lengths, found: Triangles
) -> int:
    """Do a `task` for the way from x through each of `middles` to y, where x and y are above it.

    BASIC offers it to the CCH arc from x to y. PERFECT, from the top down, lets paths pass above
    too. LIST_TIGHT counts the ways that are shortest, and writes them in `found` if that has room.
    """
    first, above = upward
    below, distance, tolerance = lengths
    count = 0
    for middle in middles:
        for to_x in range(signed(first[middle]), signed(first[middle + 1])):
            across = signed(first[above[to_x]])
            for to_y in range(to_x + 1, signed(first[middle + 1])):
                while above[across] != above[to_y]:
                    across += 1
                for is_back in range(2):
                    whole = up(across)
                    into = down(to_x)
                    out_of = up(to_y)
                    if is_back:
                        whole = down(across)
                        into = down(to_y)
                        out_of = up(to_x)
                    length = below[into] + below[out_of]
                    if task == BASIC:
                        below[whole] = min(below[whole], length)
                    elif task == PERFECT:
                        _pass_above(distance, whole, into, out_of)
                    elif length <= min(distance[whole] + tolerance, UNREACHED_TICKS - 1):
                        if count < len(found.whole):
                            found.whole[count] = whole
                            found.middle[count] = middle
                            found.into[count] = into
                            found.out_of[count] = out_of
                            found.slack[count] = distance[into] + distance[out_of] - distance[whole]
                        count += 1
    return count


def cch_arcs_of(graph: ArrayGraph, elimination: Elimination) -> Array:
    """Return the CCH arc that has the same ends as each of the graph's arcs."""
    upward = elimination.upward
    rank = elimination.rank
    tails, heads = rank[graph.tails()], rank[graph.indices]
    pairs = upward.tails().astype(np.int64) << 32 | upward.indices
    arcs = np.searchsorted(pairs, np.minimum(tails, heads) << 32 | np.maximum(tails, heads))
    return np.where(tails < heads, up(arcs), down(arcs))


def customize(
    graph: ArrayGraph,
    elimination: Elimination,
    budget: Budget,
    check_triangles: Callable[[int], None] | None = None,
) -> Metric:
    """Return the metric.

    Triangles are listed only with `check_triangles`, which sees their count.
    """
    upward = elimination.upward
    cch_arcs = cch_arcs_of(graph, elimination)
    tolerance = graph.tolerance
    below, distance = np.full((2, 2 * len(upward.indices)), UNREACHED_TICKS)
    below[cch_arcs] = graph.ticks
    work = np.cumsum(upward.degrees() ** 2 + 1)
    cuts = np.searchsorted(work, np.arange(TRIANGLES_PER_CALL, work[-1], TRIANGLES_PER_CALL))
    slices = np.split(np.arange(graph.n), cuts)
    nothing = Triangles.room_for(0)

    def visit(middles: Array, task: int, found: Triangles = nothing) -> int:
        budget.check()
        return _visit_triangles(
            upward.rows, middles, task, _Lengths(below, distance, tolerance), found
        )

    for middles in slices:
        visit(middles, BASIC)
    distance[:] = below
    for middles in slices[::-1]:
        visit(middles[::-1].copy(), PERFECT)
    triangles = nothing
    done = 0
    if check_triangles is not None:
        check_triangles(count := sum(visit(middles, LIST_TIGHT) for middles in slices))
        triangles = Triangles.room_for(count)
        for middles in slices:
            done += visit(middles, LIST_TIGHT, Triangles(*(column[done:] for column in triangles)))
    slacks = graph.ticks - distance[cch_arcs]
    [tight] = np.nonzero(slacks <= tolerance)
    distance = np.where(below > distance + tolerance, UNREACHED_TICKS, distance)
    return Metric(upward, distance, cch_arcs[tight], slacks[tight], triangles, tight)
