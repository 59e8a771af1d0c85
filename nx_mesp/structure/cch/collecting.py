"""PHAST sweeps that bound what the shortest paths from each of several starts can collect.

Arcs have values: masks, which a path unites, or gains, which it adds. Where paths tie, a sweep
keeps the union of their masks or the greatest gain, so it never gives less than any one of them.
It can therefore rule a start out, but cannot show that one path has it all.
"""

from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.runtime.instructions import LANES, lane_table
from nx_mesp.runtime.jit import kernel, step
from nx_mesp.structure.cch.customization import Triangles
from nx_mesp.structure.cch.phast import Carried, Sweep, phast


class Lanes(NamedTuple):
    """By row and then by start: the least `length`, and the `value` of the paths that have it."""

    length: Array
    value: Array
    is_ancestor: Array
    tolerance: int

    @classmethod
    def for_rows(cls, count: int, kind: Any, tolerance: int) -> "Lanes":
        """Return room for so many rows, with values of the NumPy type `kind`."""
        value = lane_table(count).view(kind)
        value[:] = 0
        return cls(lane_table(count), value, np.zeros(count, np.bool_), tolerance)


@step
def collect(sweep: Sweep, of_cch_arc: Array, starts: Array, own: Array, lanes: Lanes) -> None:
    """Fill in `lanes` for up to `LANES` rows `starts`, whose paths begin with the values `own`."""
    for row in range(len(lanes.length)):
        for lane in range(LANES):
            lanes.length[row, lane] = UNREACHED_TICKS
    for lane in range(len(starts)):
        lanes.length[starts[lane], lane] = 0
        lanes.value[starts[lane], lane] = own[lane]
    carried = Carried(of_cch_arc, lanes.value, lanes.tolerance)
    phast(sweep, starts, lanes.is_ancestor, lanes.length, carried)


@kernel
def unite(triangles: Triangles, masks: Array) -> None:
    """Give each CCH arc the masks of the two that make up each of its triangles."""
    for at in range(len(triangles.whole)):
        masks[triangles.whole[at]] |= masks[triangles.into[at]] | masks[triangles.out_of[at]]


@kernel
def add_up(triangles: Triangles, gains: Array, most: float) -> None:
    for at in range(len(triangles.whole)):
        both = min(gains[triangles.into[at]] + gains[triangles.out_of[at]], most)
        gains[triangles.whole[at]] = max(gains[triangles.whole[at]], both)
