"""Upper bounds on the gains ahead of each start, from few PHAST sweeps.

Three things save work. The rest of a shortest path is a shortest path, so a node *inherits* a
bound from the nodes above it in the hierarchy, and needs a sweep only if that is too high. Without
direction, a node that begins no good line ends none either. And each sweep is restricted to what
its starts can reach and its ends need, which is RPHAST.

The same sweep shows at which ends a start's bound is too high. The paths to those are its
*corridor*, and nothing else has to be searched.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.planning.shared.tight_paths import Corridor
from nx_mesp.runtime.instructions import LANES, carry
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.cch.collecting import Lanes, collect
from nx_mesp.structure.cch.phast import Sweep
from nx_mesp.structure.cch.rphast import restricted_to


@dataclass(frozen=True, eq=False)
class CellHierarchy:
    """The `sweep` by rank, the ranks in `reach` of each cell, and the greatest length of a line.

    `rank` has each node's rank, and `by_rank` each rank's node.
    """

    sweep: Sweep
    rank: Array
    by_rank: Array
    reach: list[Array]
    max_length: int


class SweepTask(NamedTuple):
    """Some `starts` of one `cell`."""

    cell: int
    starts: Array


class SweepInput(NamedTuple):
    """The gains `of_cch_arcs`, and a mark on each rank that `is_end` of a line that matters."""

    of_cch_arcs: Array
    is_end: Array


@kernel
def inherit(
    sweep: Sweep, of_cch_arcs: Array, max_length: int, descent: Array, ahead: Array
) -> None:
    """Lower each rank's bound `ahead` to what its arcs and the bounds above it allow.

    A path only descends, or it climbs an arc first. `descent` is 0 where a path may end and minus
    infinity elsewhere, and becomes the most that a descent from each rank gains.
    """
    up = sweep.up
    down = sweep.down
    for arc in range(len(down.length)):
        if down.length[arc] <= max_length:
            gain = of_cch_arcs[down.cch_arc[arc]] + descent[down.lower[arc]]
            descent[down.upper[arc]] = max(descent[down.upper[arc]], gain)
    for rank in range(len(ahead) - 1, -1, -1):
        most = descent[rank]
        for arc in range(up.first[rank], up.first[rank + 1]):
            if up.length[arc] <= max_length:
                most = max(most, of_cch_arcs[up.cch_arc[arc]] + ahead[up.upper[arc]])
        ahead[rank] = min(ahead[rank], most)


@kernel
def _most_gained(
    sweep: Sweep,
    of_cch_arcs: Array,
    max_length: int,
    starts: Array,
    ends: Array,
    lanes: Lanes,
    most: Array,
) -> None:
    """Write the `most` that a path from each start to one of `ends` gains within `max_length`.

    `most` is 0 at first. The lanes have a row to spare. At its length of 0, all that is within
    `max_length` ties.
    """
    spare = len(sweep.rank)
    for first in range(0, len(starts), LANES):
        collect(sweep, of_cch_arcs, starts[first : first + LANES], most[first:], lanes)
        for lane in range(LANES):
            lanes.length[spare, lane] = 0
            lanes.value[spare, lane] = 0
        for end in ends:
            carry(lanes.length, lanes.value, signed(spare), end, signed(0), 0.0, max_length)
        for lane in range(min(LANES, len(starts) - first)):
            most[first + lane] = lanes.value[spare, lane]


class _CellSweep:
    """The sweeps of one task. With `is_whole`, they give the distance to every node in reach."""

    def __init__(
        self,
        graph: ArrayGraph,
        hierarchy: CellHierarchy,
        given: SweepInput,
        task: SweepTask,
        is_whole: bool,
    ) -> None:
        self.of_cch_arcs = given.of_cch_arcs
        self.max_length = hierarchy.max_length
        reach = hierarchy.reach[task.cell]
        starts = hierarchy.rank[task.starts]
        self.ends = reach[given.is_end[reach]]
        needed = reach if is_whole else self.ends
        self.sweep, row = restricted_to(hierarchy.sweep, reach, starts, needed, self.max_length)
        self.start_rows = row[starts]
        self.end_rows = row[self.ends]
        self.lanes = Lanes.for_rows(len(self.sweep.rank) + 1, np.float64, graph.tolerance)

    def most_gained(self, some: slice) -> Array:
        """Return the bounds of `some` of the starts. The lanes are left with the last of them."""
        starts = self.start_rows[some]
        most = np.zeros(len(starts))
        given = self.sweep, self.of_cch_arcs, self.max_length
        _most_gained(*given, starts, self.end_rows, self.lanes, most)
        return most


def gains_ahead(
    graph: ArrayGraph, hierarchy: CellHierarchy, given: SweepInput, task: SweepTask
) -> Array:
    """Return the most that a line from each start of the task gains on its way to an end."""
    return _CellSweep(graph, hierarchy, given, task, is_whole=False).most_gained(slice(None))


class _Walk(NamedTuple):
    """The `nodes` of a corridor with their `distance`, and each node's `row`, or -1 for none."""

    nodes: Array
    distance: Array
    row: Array
    is_in: Array


@step
def _enter(walk: _Walk, size: int, node: int, distance: int) -> int:
    walk.nodes[size] = node
    walk.distance[size] = distance
    walk.is_in[node] = True
    return size + 1


@kernel
def _walk_back(
    reverse: Adjacency,
    lengths: Array,
    ends: Array,
    lanes: Lanes,
    lane: int,
    max_length: int,
    enough: float,
    walk: _Walk,
) -> int:
    """List the corridor to those `ends` at which a lane has more than `enough`. Return its size."""
    size = 0
    for end in ends:
        row = walk.row[end]
        if lanes.value[row, lane] > enough and lanes.length[row, lane] <= max_length:
            size = _enter(walk, size, signed(end), lanes.length[row, lane])
    done = 0
    while done < size:
        longest = min(walk.distance[done] + lanes.tolerance, max_length)
        for arc in arcs_of(reverse, walk.nodes[done]):
            tail = signed(reverse.heads[arc])
            row = walk.row[tail]
            if (
                row >= 0
                and lanes.length[row, lane] + lengths[arc] <= longest
                and not walk.is_in[tail]
            ):
                size = _enter(walk, size, tail, lanes.length[row, lane])
        done += 1
    for index in range(size):
        walk.is_in[walk.nodes[index]] = False
    return size


class Corridors:
    """The corridors of a task's starts, which are to be asked for in order."""

    def __init__(
        self, graph: ArrayGraph, hierarchy: CellHierarchy, given: SweepInput, task: SweepTask
    ) -> None:
        self.reverse = graph.reverse
        self.starts = task.starts
        self.sweeps = _CellSweep(graph, hierarchy, given, task, is_whole=True)
        self.ends = hierarchy.by_rank[self.sweeps.ends]
        reach = hierarchy.reach[task.cell]
        row = np.full(graph.n, -1, np.int32)
        row[hierarchy.by_rank[reach]] = np.arange(len(reach))
        nodes, distance = np.empty((2, len(reach)), np.int64)
        self.walk = _Walk(nodes, distance, row, np.zeros(graph.n, np.bool_))

    def of(self, index: int, enough: float) -> Corridor | None:
        """Return the paths from a start that may gain more than `enough`, or None if none may."""
        sweeps = self.sweeps
        walk = self.walk
        lane = index % LANES
        if lane == 0:
            self.most = sweeps.most_gained(slice(index, index + LANES))
        if self.most[lane] <= enough:
            return None
        arcs = self.reverse.rows, self.reverse.ticks
        size = _walk_back(*arcs, self.ends, sweeps.lanes, lane, sweeps.max_length, enough, walk)
        if not size:
            return None
        return Corridor(int(self.starts[index]), walk.nodes[:size].copy(), walk.distance[:size])
