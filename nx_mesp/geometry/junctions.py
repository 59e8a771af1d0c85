"""Junctions, and which ways through them are turns."""

import math
import sys
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array, row_starts
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import EdgeList, take
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.geometry import locations
from nx_mesp.geometry.coordinates import fits_degrees

# A turn is a change of direction by more than 45°. Exactly 45° is none, whatever the rounding.
COSINE_OF_A_TURN = math.cos(math.radians(45)) - 1e-9
# The column that keeps the graph's own closed edges, once a question has closed more.
OWN_CLOSURES = ("own", restrictions.NO_ROUTE)


class Layout(NamedTuple):
    """The arcs that a route may use, sorted by tail, and the junctions that they form.

    The arcs from node v begin at `first[v]`. An undirected loop is two arcs, of which one
    `is_backward`. Adding nodes changes no junction: such a node `is_cut` into an edge, and each
    piece has that edge's ends as its `whole_tails` and `whole_heads`. A node `is_mid_street` if it
    is a cut, or has two neighbours with at most one edge each way to each.
    """

    rows: Array
    tails: Array
    heads: Array
    is_backward: Array
    whole_tails: Array
    whole_heads: Array
    first: Array
    is_cut: Array
    is_mid_street: Array

    def leaving(self, node: int) -> range:
        """Return the arcs from a node."""
        return range(self.first[node], self.first[node + 1])

    def only(self, is_open: Array) -> "Layout":
        """Return the same junctions with only the arcs of the marked rows."""
        kept = is_open[self.rows]
        return self._replace(
            rows=self.rows[kept],
            tails=self.tails[kept],
            heads=self.heads[kept],
            is_backward=self.is_backward[kept],
            whole_tails=self.whole_tails[kept],
            whole_heads=self.whole_heads[kept],
            first=row_starts(np.bincount(self.tails[kept], minlength=len(self.is_cut))),
        )

    def turns_round(self, before: Array, after: Array) -> Array:
        """Mark the pairs of arcs of which the second leads back to where the first came from."""
        return np.where(
            self.is_cut[self.heads[before]],
            self.heads[after] == self.tails[before],
            self.whole_heads[after] == self.whole_tails[before],
        )


def layout_of(edges: EdgeList) -> Layout:
    """Return the layout of the edges that the graph itself opens, whatever a question avoids."""
    rows, tails, heads = edges.arcs()
    is_backward = (tails == heads) & (np.arange(len(rows)) != rows)
    arcs = np.arange(len(rows))
    if edges.by_tail and not edges.directed:
        arcs = np.append(arcs, np.flatnonzero(tails == heads))
        is_backward = np.arange(len(arcs)) >= len(rows)
    is_closed = np.asarray(edges.columns.get(OWN_CLOSURES, marked(edges, restrictions.NO_ROUTE)))
    kept = np.flatnonzero(~is_closed[rows[arcs]])
    kept = kept[np.argsort(tails[arcs[kept]], kind="stable")]
    rows, tails, heads = (column[arcs[kept]] for column in (rows, tails, heads))
    is_cut = marked(edges, restrictions.ADDED)
    whole_tails = tails
    whole_heads = heads
    if is_cut.any():
        nodes, neighbours = _neighbours(tails, heads)
        is_cut &= np.bincount(nodes, minlength=edges.n) == 2
        sums = np.bincount(nodes, neighbours, edges.n).astype(np.int64)
        whole_tails = _past_cuts(heads, tails, is_cut, sums)
        whole_heads = _past_cuts(tails, heads, is_cut, sums)
    is_first_piece = ~is_cut[tails]
    is_mid = _is_run_through(edges.n, tails[is_first_piece], whole_heads[is_first_piece]) | is_cut
    first = row_starts(np.bincount(tails, minlength=edges.n))
    return Layout(
        rows, tails, heads, is_backward[kept], whole_tails, whole_heads, first, is_cut, is_mid
    )


def _neighbours(tails: Array, heads: Array) -> tuple[Array, Array]:
    """Return each pair of a node and a neighbour once, as two arrays."""
    pairs = np.sort(np.append(tails << 32 | heads, heads << 32 | tails))
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return pairs >> 32, pairs & 0xFFFFFFFF


def _past_cuts(starts: Array, ends: Array, is_cut: Array, sum_of_neighbours: Array) -> Array:
    """Return the first node that is no cut, on the way from each start through its end."""
    previous = starts.copy()
    ends = ends.copy()
    moving = np.flatnonzero(is_cut[ends])
    while len(moving):
        following = sum_of_neighbours[ends[moving]] - previous[moving]
        previous[moving] = ends[moving]
        ends[moving] = following
        # A subgraph may be a ring of nothing but cuts.
        moving = moving[is_cut[following] & (following != starts[moving])]
    return ends


def _is_run_through(n: int, tails: Array, heads: Array) -> Array:
    """Mark the nodes that have two neighbours, no loop, and no parallel arcs."""
    is_plain = np.bincount(_neighbours(tails, heads)[0], minlength=n) == 2
    arcs, counts = np.unique(tails << 32 | heads, return_counts=True)
    parallel = arcs[counts > 1]
    for nodes in (parallel >> 32, parallel & 0xFFFFFFFF, tails[tails == heads]):
        is_plain[nodes] = False
    return is_plain


def headings(
    edges: EdgeList, points: Array, rows: Array, tails: Array, is_backward: Array
) -> tuple[Array, Array]:
    """Return the directions in which these arcs leave their `tails` and reach their other ends.

    A direction is a complex number of size 1, or 0 where an edge has no extent. A loop runs as it
    is drawn, unless it `is_backward`.
    """
    line_points, line_of = _vertices(edges, points, rows)
    steps = np.diff(line_points, axis=0)
    if locations.crs_of(edges, points) is not None and fits_degrees(points):
        steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
        steps[:, 0] *= np.cos(np.radians(line_points[1:, 1] + line_points[:-1, 1]) / 2)
    directions = steps @ [1, 1j]
    is_step = (line_of[1:] == line_of[:-1]) & (directions != 0)
    directions = directions[is_step] / np.abs(directions[is_step])
    of_step = line_of[1:][is_step]
    first, last = np.zeros((2, len(rows)), complex)
    first[of_step[::-1]] = directions[::-1]
    last[of_step] = directions
    # Both directions of a street may share one geometry.
    lines = np.arange(len(rows))
    ends = (
        line_points[np.searchsorted(line_of, lines)],
        line_points[np.searchsorted(line_of, lines, "right") - 1],
    )
    from_begin, from_end = (np.abs(end - points[tails]).sum(axis=1) for end in ends)
    is_reversed = (from_end < from_begin) ^ is_backward
    return np.where(is_reversed, -last, first), np.where(is_reversed, -first, last)


def is_turn(arriving: Array, leaving: Array) -> Array:
    """Mark the pairs of headings that differ by more than 45°."""
    change = leaving * arriving.conj()
    return (change != 0) & (change.real < COSINE_OF_A_TURN)


def count_turns(
    edges: EdgeList, points: Array, is_mid: Array, path: list[int], rows: list[int]
) -> int:
    """Return how often a path turns at a junction. `is_mid` marks the nodes that are none."""
    if len(rows) < 2:
        return 0
    is_backward = np.zeros(len(rows), np.bool_)

    def count() -> int:
        leaving, arriving = headings(
            edges, points, np.array(rows), np.array(path[:-1]), is_backward
        )
        return int((is_turn(arriving[:-1], leaving[1:]) & ~is_mid[path[1:-1]]).sum())

    fewest = count()
    # A path does not say which way round it takes an undirected loop.
    for step in () if edges.directed else np.flatnonzero(np.diff(path) == 0):
        is_backward[step] = True
        turns = count()
        is_backward[step] = turns < fewest
        fewest = min(fewest, turns)
    return fewest


def _vertices(edges: EdgeList, points: Array, rows: Array) -> tuple[Array, Array]:
    """Return the points of these edges' lines, in either direction, and the line of each."""
    shapely = sys.modules.get("shapely")
    if shapely is None or "geometry" not in edges.columns:
        is_shape = np.zeros(len(rows), np.bool_)
        drawn = np.empty((0, 2)), np.empty(0, np.int64)
    else:  # all at once, which is twenty times as quick
        cells = np.fromiter(take(edges.columns["geometry"], rows), object, len(rows))
        is_shape = np.array([isinstance(one, shapely.LineString) for one in cells], np.bool_)
        is_shape[is_shape] = ~shapely.is_empty(cells[is_shape])
        cells[~is_shape] = None
        drawn = shapely.get_coordinates(cells, return_index=True)
    others = np.flatnonzero(~is_shape)
    lines = locations.edge_lines(edges, points, rows[others])
    line_of = np.append(drawn[1], np.repeat(others, list(map(len, lines))))
    order = np.argsort(line_of, kind="stable")
    return np.vstack([drawn[0], *lines])[order], line_of[order]
