"""What is kept of the distances from a source: their greatest, their sum or their harmonic sum.

No row of the distance matrix is stored. Each is added up where its traversal left it, so memory
stays linear in the graph.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, ArrayGraph
from nx_mesp.core.paths.bfs import fill_unreached
from nx_mesp.core.paths.distances import Distances
from nx_mesp.runtime.instructions import LANES, lane_table
from nx_mesp.runtime.jit import ZERO, kernel, step, unsigned
from nx_mesp.structure.cch.phast import Sweep, phast

GREATEST, SUM, HARMONIC = range(3)
# The distances that are added up side by side, which the compiler turns into vector instructions.
STRIDE = 16 * LANES
# A sum of ticks may not fit in 64 bits, so their high and low bits are added apart.
LOW_BITS = 30
LOW_MASK = 2**LOW_BITS - 1
SIGN_BIT = 63


class Request(NamedTuple):
    """The `measure` to take: GREATEST, SUM or HARMONIC. The nodes `ignored` count as unreached."""

    measure: int
    ignored: Array = np.empty(0, NODE)


class Summaries(NamedTuple):
    """An entry for each source, in the fields of the measure that was asked for.

    GREATEST gives `greatest`, which is `UNREACHED_TICKS` if a node is out of reach. SUM gives the
    count of nodes `reached`, and the sum's `high` and `low` bits. HARMONIC gives `harmonic`, the
    sum of 1 / d over the distances above 0.
    """

    greatest: Array
    reached: Array
    high: Array
    low: Array
    harmonic: Array

    @classmethod
    def zeros(cls, count: int) -> "Summaries":
        greatest, reached, high, low = np.zeros((4, count), np.int64)
        return cls(greatest, reached, high, low, np.zeros(count))

    def exact_sums(self) -> list[int]:
        """Return each source's sum of distances, exactly."""
        parts = zip(self.high.tolist(), self.low.tolist(), strict=True)
        return [(high << LOW_BITS) + low for high, low in parts]

    def float_sums(self) -> Array:
        return self.high * float(2**LOW_BITS) + self.low


@step
def _add_up(distances: Array, measure: int, partial: Summaries) -> None:
    """Add each distance to the entry of `partial` that has its position modulo `STRIDE`.

    Every entry is written, changed or not, as a masked store is very slow on some processors.
    """
    for begin in range(0, len(distances), STRIDE):
        block = distances[begin : begin + STRIDE]
        size = unsigned(len(block))
        if measure == GREATEST:
            for at in range(ZERO, size):
                excess = block[at] - partial.greatest[at]
                partial.greatest[at] += excess & ~(excess >> SIGN_BIT)
        elif measure == SUM:
            for at in range(ZERO, size):
                is_reached = block[at] < UNREACHED_TICKS
                distance = block[at] if is_reached else 0
                partial.reached[at] += is_reached
                partial.high[at] += distance >> LOW_BITS
                partial.low[at] += distance & LOW_MASK
        else:
            for at in range(ZERO, size):
                counts = (block[at] > 0) & (block[at] < UNREACHED_TICKS)
                partial.harmonic[at] += counts / max(block[at], 1)


@step
def _summarise(
    distances: Array, lanes: int, measure: int, partial: Summaries, found: Summaries, first: int
) -> None:
    """Put the summaries of so many interleaved `lanes` in `found`, from the entry `first` on.

    `partial` is a buffer of zeros, and is left so.
    """
    _add_up(distances, measure, partial)
    for at in range(STRIDE):
        source = first + (at & (lanes - 1))
        if source < len(found.greatest):
            found.greatest[source] = max(found.greatest[source], partial.greatest[at])
            found.reached[source] += partial.reached[at]
            found.high[source] += partial.high[at]
            found.low[source] += partial.low[at]
            found.harmonic[source] += partial.harmonic[at]
        partial.greatest[at] = partial.reached[at] = partial.high[at] = partial.low[at] = 0
        partial.harmonic[at] = 0


@kernel
def _summarise_row(
    distances: Array, measure: int, partial: Summaries, found: Summaries, source: int
) -> None:
    _summarise(distances, 1, measure, partial, found, source)


def one_by_one(graph: ArrayGraph, request: Request, sources: Array) -> Summaries:
    """Return the summaries from a search by length for each source."""
    search = Distances(graph)
    partial = Summaries.zeros(STRIDE)
    found = Summaries.zeros(len(sources))
    for index in range(len(sources)):
        distance = search.multi_source(sources[index : index + 1])
        distance[request.ignored] = UNREACHED_TICKS
        _summarise_row(distance, request.measure, partial, found, index)
    return found


class _Buffers(NamedTuple):
    """A `table` of lanes, the same memory as flat `distances`, and what the steps need besides."""

    table: Array
    distances: Array
    is_ancestor: Array
    partial: Summaries


@kernel
def _sweep_lanes(
    sweep: Sweep, sources: Array, request: Request, buffers: _Buffers, found: Summaries
) -> None:
    table = buffers.table
    for first in range(0, len(sources), LANES):
        batch = sources[first : first + LANES]
        fill_unreached(buffers.distances, UNREACHED_TICKS)
        for lane in range(len(batch)):
            table[batch[lane], lane] = 0
        phast(sweep, batch, buffers.is_ancestor, table, None)
        for row in request.ignored:
            for lane in range(LANES):
                table[row, lane] = UNREACHED_TICKS
        _summarise(buffers.distances, LANES, request.measure, buffers.partial, found, first)


def in_lanes(graph: ArrayGraph, sweep: Sweep, request: Request, sources: Array) -> Summaries:
    """Return the summaries from PHAST sweeps of `LANES` sources each. Nodes go by their rows."""
    table = lane_table(graph.n)
    is_ancestor = np.zeros(graph.n, np.bool_)
    buffers = _Buffers(table, table.reshape(-1), is_ancestor, Summaries.zeros(STRIDE))
    found = Summaries.zeros(len(sources))
    _sweep_lanes(sweep, sources, request, buffers, found)
    return found
