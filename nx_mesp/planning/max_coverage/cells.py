"""Cells of neighbouring starts, each with the part of the graph that its lines can reach.

Under a cap on their length, a sweep for the starts of one cell needs only that part.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.core.paths.distances import Distances
from nx_mesp.core.paths.voronoi import voronoi_cells
from nx_mesp.core.solver.workers import Shared, Workers
from nx_mesp.runtime.budget import Budget

SAMPLED_STARTS = 7
# Cells pay if the graph is BALLS_FOR_CELLS times as large as what one start reaches.
BALLS_FOR_CELLS = 3
CELLS_PER_BALL = 8
FEWEST_NODES = 64
MOST_CELLS = 512
CELLS_PER_TASK = 16


class Cells(NamedTuple):
    """The cell `of` each node, and for each cell the ranks in `reach` of it, in ascending order."""

    of: Array
    reach: list[Array]

    @property
    def are_local(self) -> bool:
        return len(self.reach) > 1


def cells_for(
    starts: Array, rank: Array, max_length: int | None, workers: Workers, budget: Budget
) -> Cells:
    """Return the cells of these starts. That is a single one if a line reaches most of them."""
    graph = workers.graph
    of = np.zeros(graph.n, np.int64)
    if max_length is not None and len(starts) >= 2 * FEWEST_NODES:
        max_length = min(max_length, graph.unreached - 1)
        sample = np.array_split(starts[:: 1 + len(starts) // SAMPLED_STARTS], SAMPLED_STARTS)
        ball = np.mean([len(ranks) for ranks in _reach(graph, rank, max_length, sample)])
        if BALLS_FOR_CELLS * ball <= len(starts):
            count = min(MOST_CELLS, int(len(starts) / max(FEWEST_NODES, ball / CELLS_PER_BALL)))
            of[starts] = voronoi_cells(graph, starts, count)
            members = by_cell(of, starts)
            tasks = [
                members[at : at + CELLS_PER_TASK] for at in range(0, len(members), CELLS_PER_TASK)
            ]
            shared = [workers.broadcast(rank), Shared(max_length)]
            done = workers.map(_reach, shared, tasks, budget)
            return Cells(of, [ranks for some in done for ranks in some])
    return Cells(of, [np.sort(rank[starts])])


def by_cell(of: Array, nodes: Array) -> list[Array]:
    """Return these nodes in a group for each cell that has any, each in the given order."""
    nodes = nodes[np.argsort(of[nodes], kind="stable")]
    return np.split(nodes, np.flatnonzero(np.diff(of[nodes])) + 1)


def _reach(graph: ArrayGraph, rank: Array, max_length: int, groups: list[Array]) -> list[Array]:
    search = Distances(graph)
    return [
        np.sort(rank[search.within(group.astype(NODE), max_length) <= max_length])
        for group in groups
    ]
