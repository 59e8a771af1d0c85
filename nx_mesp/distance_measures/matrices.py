"""Rows of the distance matrix, from some sources to some targets, in ticks."""

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.core.paths.bfs import fill_unreached
from nx_mesp.core.paths.distances import Distances
from nx_mesp.runtime.instructions import LANES, lane_table
from nx_mesp.runtime.jit import kernel
from nx_mesp.structure.cch.phast import Sweep, phast


@kernel
def _sweep_rows(
    sweep: Sweep,
    sources: Array,
    targets: Array,
    table: Array,
    flat: Array,
    is_ancestor: Array,
    found: Array,
) -> None:
    """Fill in `found`. `flat` is the memory of the `table` of lanes, as one row."""
    for first in range(0, len(sources), LANES):
        batch = sources[first : first + LANES]
        fill_unreached(flat, UNREACHED_TICKS)
        for lane in range(len(batch)):
            table[batch[lane], lane] = 0
        phast(sweep, batch, is_ancestor, table, None)
        for column in range(len(targets)):
            for lane in range(len(batch)):
                found[first + lane, column] = table[targets[column], lane]


def rows_in_lanes(graph: ArrayGraph, sweep: Sweep, targets: Array, sources: Array) -> Array:
    """Return the rows from PHAST sweeps of `LANES` sources each. Nodes go by the sweep's rows."""
    size = len(sweep.rank)
    table = lane_table(size)
    found = np.empty((len(sources), len(targets)), np.int64)
    _sweep_rows(sweep, sources, targets, table, table.reshape(-1), np.zeros(size, np.bool_), found)
    return found


def rows_one_by_one(graph: ArrayGraph, targets: Array, sources: Array) -> Array:
    """Return the rows from a search for each source."""
    search = Distances(graph)
    found = np.empty((len(sources), len(targets)), np.int64)
    for index in range(len(sources)):
        found[index] = search.multi_source(sources[index : index + 1])[targets]
    found[found >= graph.unreached] = UNREACHED_TICKS
    return found
