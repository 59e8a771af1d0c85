"""Add nodes to a network: on its streets, by cutting their edges, and beside them.

Each piece of an edge takes its share of the edge's lengths, so no distance between old nodes
changes. A node beside a street hangs on it by a *connector*, a straight walk that no route takes.
"""

from collections.abc import Collection, Hashable
from dataclasses import replace
from itertools import count, islice
from numbers import Integral
from typing import Any

import numpy as np
import shapely

from nx_mesp.core.graph.csr import NODE, Array, runs_of
from nx_mesp.core.table import cut_records, restrictions
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, as_list
from nx_mesp.geometry.coordinates import COORDINATE_NAMES
from nx_mesp.io import frontage
from nx_mesp.io.build import with_tag
from nx_mesp.io.collector import AS_TYPED, TAGS
from nx_mesp.placing import attributes
from nx_mesp.placing.streets import Streets

# The least metres between two cuts. A place that is nearer than this to a street is on it.
GRAIN = 0.5


class Cutter:
    """Cuts the streets at these places on their axis.

    A *knot* is a cut or an end of a street. It lies at `knot_at` on the axis, and is `knot_node`.
    """

    def __init__(self, streets: Streets, at: Array, additive: Collection[Any]) -> None:
        self.streets = streets
        self.edges = streets.edges
        self.additive = additive
        cuts = self._proper_cuts(at)
        self.new_points = [streets.plane.lifted(streets.points_at(cuts))]
        self.node_count = self.edges.n + len(cuts)
        knot_at = np.concatenate([streets.start, cuts, streets.end])
        street = streets.street_at(knot_at)
        order = np.lexsort((knot_at, street))
        nodes = [streets.ends[:, 0], np.arange(self.edges.n, self.node_count), streets.ends[:, 1]]
        self.knot_at = knot_at[order]
        self.knot_node = np.concatenate(nodes)[order]
        self.first_knot = np.append(0, np.cumsum(np.bincount(street)))
        self.connectors: list[tuple[Array, Array, Array, Array]] = []

    def node_at(self, at: Array) -> Array:
        """Return the knot's node that is nearest to each of these places on the axis."""
        before, share = self.between(at)
        return self.knot_node[before + (share > 0.5)]

    def between(self, at: Array) -> tuple[Array, Array]:
        """Return the knot before each place on its street, and the share of the way to the next."""
        street = self.streets.street_at(at)
        before = np.searchsorted(self.knot_at, at, "right") - 1
        before = before.clip(self.first_knot[street], self.first_knot[street + 1] - 2)
        size = self.knot_at[before + 1] - self.knot_at[before]
        return before, ((at - self.knot_at[before]) / np.maximum(size, 1e-9)).clip(0, 1)

    def hang(self, points: Array, at: Array, metres: Array) -> Array:
        """Return a node for each point of the plane, which is so many `metres` from a street.

        Points at one place share theirs.
        """
        nodes = self.node_at(at)
        [beside] = np.nonzero(metres > GRAIN)
        places = np.round(points[beside] / GRAIN) @ [1, 1j]
        _, first, same = np.unique(places, return_index=True, return_inverse=True)
        own = beside[first]
        added = self.node_count + np.arange(len(own))
        self.node_count += len(own)
        self.new_points.append(self.streets.plane.lifted(points[own]))
        self.connectors.append((nodes[own], added, metres[own], self.streets.street_at(at[own])))
        nodes[beside] = added[same]
        return nodes

    def result(self) -> EdgeList:
        """Return the network with its new nodes, which come after its own."""
        if self.node_count == self.edges.n:
            return self.edges
        edges = self._with_connectors(self._pieces())
        added = self.node_count - self.edges.n
        own = self._coordinates(np.vstack(self.new_points))
        columns = {
            name: attributes.joined(column, own.get(name), added, {} if name == TAGS else ABSENT)
            for name, column in self.edges.node_columns.items()
        }
        for mark in (restrictions.NO_HOMES, restrictions.ADDED):
            old = as_list(self.edges.node_columns.get(mark, [ABSENT] * self.edges.n))
            columns[mark] = old + [True] * added
        labels = [*self.edges.labels, *_new_labels(self.edges, added)]
        graph_attrs = {**edges.graph_attrs, self._switch_of_rules(): True, restrictions.ADDED: True}
        return replace(edges, labels=labels, node_columns=columns, graph_attrs=graph_attrs)

    def _switch_of_rules(self) -> str:
        """Return the graph's attribute that makes the new marks count, and wakes no others."""
        edges = self.edges
        if restrictions.has_rules(edges.graph_attrs):
            return restrictions.RULES
        tables = edges.columns, edges.node_columns
        records = (record for table in tables for record in (table, *table.get(TAGS, ())))
        has_marks = not all(map(set(restrictions.MARKS).isdisjoint, records))
        is_switched_off = has_marks or restrictions.RULES in edges.graph_attrs
        return restrictions.RULES_OF_ADDED if is_switched_off else restrictions.RULES

    def _proper_cuts(self, at: Array) -> Array:
        """Return the cuts in order, rounded to the grain, and without those at a street's end."""
        streets = self.streets
        at = rounded(streets, at, GRAIN)
        street = streets.street_at(at)
        is_inside = (at - streets.start[street] > GRAIN / 2) & (
            streets.end[street] - at > GRAIN / 2
        )
        # Two pieces of a loop would be parallel edges, so it gets at least three.
        loops = np.unique(street[is_inside & (streets.ends[street, 0] == streets.ends[street, 1])])
        thirds = streets.start[loops, None] + streets.length[loops, None] * [1 / 3, 2 / 3]
        cuts = np.append(at[is_inside], rounded(streets, thirds.ravel(), GRAIN))
        is_short = streets.length[streets.street_at(cuts)] < 3 * GRAIN
        return np.unique(cuts[~is_short])

    def _pieces(self) -> EdgeList:
        """Return the edges with each cut one in pieces, which keep its key and its direction."""
        edges = self.edges
        streets = self.streets
        first_piece = self.first_knot - np.arange(len(self.first_knot))
        piece, starts = runs_of(first_piece, streets.of_row)
        parent = np.repeat(np.arange(len(edges.tails)), np.diff(starts))
        street = streets.of_row[parent]
        knot = piece + street
        is_reversed = streets.is_reversed[parent]
        is_cut = np.diff(first_piece)[street] > 1
        shares = np.ones(len(knot))
        shares[is_cut] = np.diff(self.knot_at)[knot[is_cut]] / streets.length[street[is_cut]]
        pieces = edges.rows(parent)
        columns = {
            name: attributes.shared_out(column, shares) if name in self.additive else column
            for name, column in pieces.columns.items()
            if name not in [(AS_TYPED, weight) for weight in self.additive]
        }
        if mixed := list(frontage.parts_of(edges, frontage.PARTS_WITHOUT_STOPPING)):
            [rows] = np.nonzero(is_cut & np.isin(parent, mixed))
            columns |= self._no_stopping(pieces, rows, knot)
        if "geometry" in columns:
            [rows] = np.nonzero(is_cut)
            columns["geometry"] = self._geometry(columns["geometry"], rows, knot, is_reversed)
        tails = self.knot_node[knot + is_reversed].astype(NODE)
        heads = self.knot_node[knot + ~is_reversed].astype(NODE)
        graph_attrs = edges.graph_attrs
        if is_cut.any():
            copied = set(attributes.numeric_columns(edges)).difference(self.additive)
            graph_attrs = cut_records.extended(graph_attrs, cut_records.SHARED, self.additive)
            graph_attrs = cut_records.extended(graph_attrs, cut_records.COPIED, copied)
        return replace(pieces, tails=tails, heads=heads, columns=columns, graph_attrs=graph_attrs)

    def _no_stopping(self, pieces: EdgeList, rows: Array, knot: Array) -> dict[str, Column]:
        """Return the column of marks, with none on these pieces unless they touch a barred part."""
        name = restrictions.NO_STOPPING
        if (column := with_tag(pieces, name).columns.get(name)) is None:
            return {}
        streets = self.streets
        barred_before = np.append(0, np.cumsum(streets.on_parts(frontage.PARTS_WITHOUT_STOPPING)))
        first = np.searchsorted(streets.vertex_at, self.knot_at[knot[rows]] + 1e-6) - 1
        last = np.searchsorted(streets.vertex_at, self.knot_at[knot[rows] + 1] - 1e-6)
        marks = as_list(column)
        for row in rows[barred_before[first] == barred_before[last]].tolist():
            marks[row] = False
        return {name: marks}

    def _geometry(self, column: Column, rows: Array, knot: Array, is_reversed: Array) -> Column:
        """Return `column` with the part of its line in each of these rows that has one."""
        cells = as_list(column)
        rows = rows[[isinstance(cells[row], str | shapely.Geometry) for row in rows.tolist()]]
        knots, same = np.unique(knot[rows], return_inverse=True)
        lines = self._lines_from(knots)[same]
        lines[is_reversed[rows]] = shapely.reverse(lines[is_reversed[rows]])
        for row, line in zip(rows.tolist(), lines.tolist(), strict=True):
            cells[row] = line.wkt if isinstance(cells[row], str) else line
        return cells

    def _lines_from(self, knots: Array) -> Array:
        """Return the line from each of these knots to the next."""
        streets = self.streets
        inner = np.searchsorted(streets.vertex_at, self.knot_at[knots] + 1e-6)
        sizes = np.searchsorted(streets.vertex_at, self.knot_at[knots + 1] - 1e-6) - inner + 2
        first = np.append(0, np.cumsum(sizes))
        vertices = streets.vertices[np.repeat(inner - 1 - first[:-1], sizes) + np.arange(first[-1])]
        points = np.vstack([streets.plane.points, self.new_points[0]])
        vertices[first[:-1]] = points[self.knot_node[knots]]
        vertices[first[1:] - 1] = points[self.knot_node[knots + 1]]
        line_of = np.repeat(np.arange(len(knots)), sizes)
        return shapely.linestrings(vertices, indices=line_of) if len(knots) else np.empty(0, object)

    def _with_connectors(self, pieces: EdgeList) -> EdgeList:
        """Return the pieces and the connectors, which in a directed graph are an arc each way."""
        if not any(len(added) for _, added, *_ in self.connectors):
            return pieces
        tails, heads, metres, street = map(np.concatenate, zip(*self.connectors, strict=True))
        if pieces.directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
            metres = np.tile(metres, 2)
            street = np.tile(street, 2)
        more = len(tails)
        streets = self.streets
        row_of = np.empty(len(streets.length), np.int64)
        row_of[streets.of_row] = np.arange(len(streets.of_row))
        edge_metres = streets.length[streets.of_row]
        is_to_scale = streets.plane.crs is not None
        rates = {
            name: attributes.walking_rate(self.edges, name, edge_metres, is_to_scale)
            for name in self.additive
        }
        guessed = [name for name, rate in rates.items() if rate.is_guess]
        graph_attrs = cut_records.extended(pieces.graph_attrs, cut_records.GUESSED, guessed)
        own = attributes.of_connectors(self.edges, rates, metres, row_of[street])
        marks = dict.fromkeys(
            (restrictions.NO_ROUTE, restrictions.CONNECTOR), [ABSENT] * len(pieces.tails)
        )
        own |= dict.fromkeys(marks, np.ones(more, np.bool_))
        columns = {
            name: attributes.joined(column, own.get(name), more, {} if name == TAGS else ABSENT)
            for name, column in {**marks, **pieces.columns}.items()
        }
        keys = None if pieces.keys is None else [*as_list(pieces.keys), *[0] * more]
        tails = np.append(pieces.tails, tails).astype(NODE)
        heads = np.append(pieces.heads, heads).astype(NODE)
        return replace(
            pieces, tails=tails, heads=heads, columns=columns, keys=keys, graph_attrs=graph_attrs
        )

    def _coordinates(self, points: Array) -> dict[Any, Column]:
        """Return the new nodes' places, under the names that the network's own have."""
        columns = self.edges.node_columns
        if "pos" in columns:
            return {"pos": list(map(tuple, points.tolist()))}
        for names in COORDINATE_NAMES:
            if all(name in columns for name in names):
                return dict(zip(names, points.T.copy(), strict=True))
        places = [{"x": x, "y": y} for x, y in points.tolist()]
        return {"graphics": places, "viz": [{"position": place} for place in places]}


def rounded(streets: Streets, at: Array, step: float) -> Array:
    """Return the nearest of the places that cut each street into equal parts of at least `step`."""
    street = streets.street_at(at)
    length = np.maximum(streets.length[street], 1e-9)
    parts = np.maximum(length // step, 1)
    nearest = np.round((at - streets.start[street]) / length * parts)
    return streets.start[street] + length * (nearest / parts)


def _new_labels(edges: EdgeList, number: int) -> list[Hashable]:
    """Return unused labels: -1, -2 and so on beside numbers, as OSMnx needs, and else added-1."""
    if all(isinstance(label, Integral) for label in edges.labels):
        labels: Any = count(-1, -1)
    else:
        are_numbers = all(str(label).lstrip("-").isdecimal() for label in edges.labels)
        labels = (f"{'' if are_numbers else 'added'}-{index}" for index in count(1))
    return list(islice((label for label in labels if label not in edges.position), number))
