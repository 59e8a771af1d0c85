"""PHAST: the distances from a source to every node, in one sweep of a contraction hierarchy.

Every shortest path is a run of CCH arcs that climbs to its highest-ranked node and then descends.
So a sweep relaxes the upward arcs of the source's ancestors in the elimination tree, and then all
downward arcs from the top. It needs no queue, and eight sources can share it as vector *lanes*.
A sweep that is restricted to the ancestors of some nodes is RPHAST.

Delling, Goldberg, Nowatzyk and Werneck, "PHAST: Hardware-Accelerated Shortest Path Trees",
Microsoft Research report MSR-TR-2010-125.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array, row_starts, runs_of
from nx_mesp.runtime.instructions import carry, relax
from nx_mesp.runtime.jit import ONE, kernel, step, unsigned
from nx_mesp.structure.cch.customization import Metric, down, up


class SweptArcs(NamedTuple):
    """The CCH arcs of one direction that are shortest paths, by the rank of their lower end.

    Those of rank r begin at `first[r]`. `lower` and `upper` are their ends' rows in the table that
    is swept. `cch_arc` has their numbers in the `Metric`, and is empty where no value is carried.
    """

    first: Array
    lower: Array
    upper: Array
    length: Array
    cch_arc: Array


class Sweep(NamedTuple):
    """What a sweep reads: each row's `rank`, each rank's `parent`, and the arcs `up` and `down`.

    A root of the elimination tree is its own parent.
    """

    rank: Array
    parent: Array
    up: SweptArcs
    down: SweptArcs


class Carried(NamedTuple):
    """Values that travel beside the distances: one `of_cch_arc`, and a row of `lanes` for each row.

    Paths whose lengths are within `tolerance` of each other tie, and both count.
    """

    of_cch_arc: Array
    lanes: Array
    tolerance: int


@step
def _relax_arc(
    arcs: SweptArcs, arc: int, tail: int, head: int, distance: Array, carried: Carried | None
) -> None:
    # The compiler keeps only the branch that fits the type of `carried`.
    if carried is None:
        relax(distance, head, tail, arcs.length[arc])
    else:
        value = carried.of_cch_arc[arcs.cch_arc[arc]]
        carry(distance, carried.lanes, head, tail, arcs.length[arc], value, carried.tolerance)


@step
def phast(
    sweep: Sweep, sources: Array, is_ancestor: Array, distance: Array, carried: Carried | None
) -> None:
    """Lower `distance`, which is set at the rows `sources`, to the distances from those.

    It has a number for each row, or a row of lanes. `is_ancestor` is all false, and is left so.
    """
    upward = sweep.up
    downward = sweep.down
    for source in sources:
        is_ancestor[sweep.rank[source]] = True
    for rank in range(len(sweep.rank)):
        if is_ancestor[rank]:
            is_ancestor[rank] = False
            for arc in range(upward.first[rank], upward.first[rank + 1]):
                is_ancestor[sweep.rank[upward.upper[arc]]] = True
                _relax_arc(upward, arc, upward.lower[arc], upward.upper[arc], distance, carried)
    left = unsigned(len(downward.length))
    while left:
        left -= ONE
        _relax_arc(downward, left, downward.upper[left], downward.lower[left], distance, carried)


def sweep_by_rank(metric: Metric) -> Sweep:
    """Return the sweep whose rows are ranks, with the numbers that carrying a value needs."""
    upward = metric.upward
    ranks = np.arange(upward.n, dtype=NODE)
    lower = upward.tails()

    def swept(cch_arcs: Array) -> SweptArcs:
        length = metric.distance[cch_arcs]
        is_kept = length < UNREACHED_TICKS
        return SweptArcs(
            first=row_starts(is_kept)[upward.indptr],
            lower=lower[is_kept],
            upper=upward.indices[is_kept],
            length=length[is_kept],
            cch_arc=cch_arcs[is_kept].astype(NODE),
        )

    parent = ranks.copy()
    has_parent = upward.degrees() > 0
    parent[has_parent] = upward.indices[upward.indptr[:-1][has_parent]]
    edges = np.arange(len(upward.indices))
    return Sweep(ranks, parent, swept(up(edges)), swept(down(edges)))


@kernel
def mark_ancestors(parent: Array, is_kept: Array) -> None:
    for rank in range(len(parent)):
        is_kept[parent[rank]] |= is_kept[rank]


class Restricted(NamedTuple):
    """A `sweep` of fewer rows, the rank that each of them has in `ranks`, and each rank's `row`."""

    sweep: Sweep
    ranks: Array
    row: Array


def restricted(sweep: Sweep, is_wanted: Array) -> Restricted:
    """Return the part of a sweep by rank that the paths between the marked ranks need."""
    is_kept = is_wanted.copy()
    mark_ancestors(sweep.parent, is_kept)
    ranks = np.flatnonzero(is_kept)
    rows = np.arange(len(ranks), dtype=NODE)
    row = np.zeros(len(is_kept), NODE)
    row[ranks] = rows

    def kept(arcs: SweptArcs) -> SweptArcs:
        own, first = runs_of(arcs.first, ranks)
        ends = row[arcs.lower[own]], row[arcs.upper[own]]
        return SweptArcs(first, *ends, arcs.length[own], arcs.cch_arc[own])

    smaller = Sweep(rows, row[sweep.parent[ranks]], kept(sweep.up), kept(sweep.down))
    return Restricted(smaller, ranks, row)
