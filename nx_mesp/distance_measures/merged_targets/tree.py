"""The elimination tree as the program reads it. Nodes go by rank, so each subtree is a range."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, arcs_of, row_starts
from nx_mesp.runtime.jit import kernel, signed
from nx_mesp.structure.cch.hierarchy import Hierarchy
from nx_mesp.structure.cch.phast import SweptArcs


class Arcs(NamedTuple):
    """The kept CCH arcs of one direction, by their lower ends. Each stands for so many `paths`."""

    first: Array
    upper: Array
    length: Array
    paths: Array


class Tree(NamedTuple):
    """A forest whose roots have the `parent` n. The subtree of v is the ranks `lowest[v]` to v.

    Its `boundary` is the ancestors that the arcs `up` from it lead to. A path within `tolerance`
    of the distance is a shortest one.
    """

    parent: Array
    lowest: Array
    up: Arcs
    down: Arcs
    boundary: Adjacency
    tolerance: int
    height: int


@kernel
def _pass_up(upward: Adjacency, is_boundary: Array, lowest: Array, height: Array) -> None:
    """Give each parent its children's boundaries, lowest ranks and heights."""
    for v in range(len(lowest)):
        if upward.first[v] < upward.first[v + 1]:
            parent = upward.heads[upward.first[v]]
            lowest[parent] = min(lowest[parent], lowest[v])
            height[parent] = max(height[parent], height[v] + 1)
            across = signed(upward.first[parent])
            for arc in arcs_of(upward, v):
                if is_boundary[arc] and upward.heads[arc] != parent:
                    while upward.heads[across] != upward.heads[arc]:
                        across += 1
                    is_boundary[across] = True


def tree_of(
    hierarchy: Hierarchy, tolerance: int, counts: Array | None = None, is_reversed: bool = False
) -> Tree:
    """Return the tree of a graph or of its reverse, given the `counts` of each CCH arc's paths."""
    sweep = hierarchy.sweep
    up, down = (sweep.down, sweep.up) if is_reversed else (sweep.up, sweep.down)
    upward = hierarchy.upward
    n = len(sweep.rank)
    is_boundary = np.zeros(len(upward.heads), np.bool_)
    is_boundary[up.cch_arc >> 1] = True
    lowest = np.arange(n)
    height = np.ones(n, np.int64)
    _pass_up(upward, is_boundary, lowest, height)
    boundary = Adjacency(row_starts(is_boundary)[upward.first], upward.heads[is_boundary])

    def counted(arcs: SweptArcs) -> Arcs:
        own = np.empty(0) if counts is None else counts[arcs.cch_arc]
        return Arcs(arcs.first, arcs.upper, arcs.length, own)

    parent = np.where(sweep.parent == sweep.rank, n, sweep.parent).astype(np.int64)
    return Tree(parent, lowest, counted(up), counted(down), boundary, tolerance, int(height.max()))
