"""From a NetworkX graph to arrays, and from array nodes back to labels."""

import numbers
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, cast

import networkx as nx
import numpy as np

from nx_mesp.core.graph import NODE, Array, ArrayGraph, row_starts
from nx_mesp.core.traversal import UNREACHED, distances

Weight = Hashable | Callable[[Any, Any, Any], float | None] | None

EPSILON = float(np.finfo(np.float64).eps)
EXACT_SUMS = 2.0**52
# Lengths that agree to this share of their size differ by rounding alone.
ROUNDING = 1e-12


def check_graph(G: nx.Graph) -> None:
    """Raise NetworkX's error for a graph that has no answer, short of testing connectivity."""
    if not isinstance(G, nx.Graph):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    if G.is_directed():
        raise nx.NetworkXNotImplemented(
            "not implemented for directed graphs; pass G.to_undirected()"
        )
    if len(G) == 0:
        raise nx.NetworkXPointlessConcept("the graph has no nodes; add at least one")


def check_node(G: nx.Graph, node: Hashable, role: str) -> None:
    if node not in G:
        hint = f"; did you mean {str(node)!r}?" if str(node) in G else "; choose one of G.nodes"
        raise nx.NodeNotFound(f"{role} node {node!r} is not in the graph{hint}")


def ordered_nodes(G: nx.Graph) -> list[Hashable]:
    """The nodes in an order that does not depend on hashing, as a subgraph view's own does."""
    base = G
    while hasattr(base, "_graph"):
        base = base._graph
    return list(G) if base is G else [node for node in base if node in G]


class Network:
    """A connected NetworkX graph as arrays, with edges of length zero contracted.

    `graph` is what methods read. `group` maps a position in `labels` to its node of `graph`, and
    is None when nothing was contracted.
    """

    def __init__(self, G: nx.Graph, weight: Weight = None) -> None:
        check_graph(G)
        self.labels = ordered_nodes(G)
        self.group: Array | None = None
        self.whole_lengths = True
        rows = self._rows(G)
        degrees = np.fromiter(map(len, rows), np.int64, len(rows))
        graph = ArrayGraph(row_starts(degrees), self._positions(rows, int(degrees.sum())))
        tails, heads = graph.tails(), graph.indices
        if weight is not None:
            lengths = self._lengths(G, rows, weight, tails, heads)
            shown = ~np.isnan(lengths)
            graph = ArrayGraph.from_arcs(graph.n, tails[shown], heads[shown], lengths[shown])
            if callable(weight):
                self._check_symmetric(graph)
        elif hasattr(G, "_graph") or (tails == heads).any():
            graph = ArrayGraph.from_arcs(graph.n, tails, heads)
        self._check_connected(graph)
        self.graph = graph if graph.lengths is None else self._contract(graph, graph.lengths)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    def node(self, label: Hashable) -> int:
        position = self.position[label]
        return position if self.group is None else int(self.group[position])

    def number(self, distance: float) -> float:
        """`distance` as a Python int where the lengths were ints, else as a float."""
        return int(distance) if self.whole_lengths else float(distance)

    def distances_from(self, labels: Iterable[Hashable]) -> Array:
        """The distance from the nearest of these, for each position in `self.labels`."""
        distance = distances(self.graph, [self.node(label) for label in labels])
        return distance if self.group is None else distance[self.group]

    def labels_of(
        self, nodes: Iterable[int], among: Iterable[Hashable] | None = None
    ) -> list[Hashable]:
        """One label for each node: of a contracted node's several, the first `among` these."""
        if self.group is None:
            return [self.labels[v] for v in nodes]
        if among is None:
            return [self.labels[self._members(v)[0]] for v in nodes]
        first: dict[int, Hashable] = {}
        for label in among:
            first.setdefault(self.node(label), label)
        return [first[v] for v in nodes]

    def expand(self, path: list[int], source: Hashable, target: Hashable) -> list[Hashable]:
        """The labels along `path`, with the contracted edges that it needs put back."""
        if self.group is None:
            return self.labels_of(path)
        steps = [self._arc_between(a, b) for a, b in pairwise(path)]
        stops = [position for step in steps for position in step]
        anywhere = stops or [int(self._members(path[0])[0])]
        first = anywhere[0] if source is None else self.position[source]
        last = anywhere[-1] if target is None else self.position[target]
        if not stops:
            first, last = (last if source is None else first), (first if target is None else last)
        stops = [first, *stops, last]
        walk: list[int] = []
        for entry, exit_ in zip(stops[::2], stops[1::2], strict=True):
            walk += [entry] if entry == exit_ else nx.shortest_path(self._zero, entry, exit_)
        return [self.labels[position] for position in walk]

    def _rows(self, G: nx.Graph) -> list[Any]:
        if hasattr(G, "_graph"):
            return [G.adj[label] for label in self.labels]
        return [row for _, row in G.adjacency()]

    def _positions(self, rows: list[Any], count: int) -> Array:
        neighbours = chain.from_iterable(rows)
        n, labels = len(rows), cast(list[int], self.labels)
        if set(map(type, labels)) == {int} and min(labels) >= 0 and max(labels) < 4 * n:
            # Small integers index a table, which is much quicker than hashing each one.
            table = np.empty(4 * n, NODE)
            table[np.array(self.labels)] = np.arange(n)
            return table[np.fromiter(neighbours, np.int64, count)]
        return np.fromiter(map(self.position.__getitem__, neighbours), NODE, count)

    def _lengths(
        self, G: nx.Graph, rows: list[Any], weight: Weight, tails: Array, heads: Array
    ) -> Array:
        """The length of each arc; NaN where a weight function hides it by returning None."""
        arcs = np.arange(len(heads))
        data = chain.from_iterable(row.values() for row in rows)
        if callable(weight):
            labelled = zip(self.labels, rows, strict=True)
            values = [weight(u, v, edge) for u, row in labelled for v, edge in row.items()]
            arcs = arcs[[value is not None for value in values]] if values else arcs
            values = [value for value in values if value is not None]
        elif G.is_multigraph():
            bundles = list(data)
            arcs = np.repeat(arcs, [len(bundle) for bundle in bundles])
            values = [edge.get(weight, 1) for bundle in bundles for edge in bundle.values()]
        else:
            values = [edge.get(weight, 1) for edge in data]

        def refuse(index: int, cure: str) -> ValueError:
            edge = (self.labels[tails[arcs[index]]], self.labels[heads[arcs[index]]])
            return ValueError(f"edge {edge!r} has weight {values[index]!r}; {cure}")

        kinds = set(map(type, values))
        if odd := {kind for kind in kinds if not issubclass(kind, numbers.Real | Decimal)}:
            index = next(i for i, value in enumerate(values) if type(value) in odd)
            raise refuse(index, "a weight must be a number, so convert it with float()")
        self.whole_lengths = all(issubclass(kind, numbers.Integral) for kind in kinds)
        try:
            given = np.array(values, np.float64)
        except OverflowError:
            raise refuse(
                values.index(max(values, key=lambda x: abs(x or 0))), "rescale it to fit a float"
            ) from None
        if (wrong := ~(np.isfinite(given) & (given >= 0))).any():
            cure = "a weight must be finite and not negative or NaN, so correct or remove the edge"
            raise refuse(int(wrong.argmax()), cure)
        lengths = np.full(len(heads), np.nan)
        np.fmin.at(lengths, arcs, given)
        return lengths

    def _check_symmetric(self, graph: ArrayGraph) -> None:
        matrix = graph.matrix()
        shown = matrix.copy()
        shown.data[:] = 1
        excess = abs(matrix - matrix.T) - ROUNDING * matrix.maximum(matrix.T)
        rows, columns = ((excess > 0) + (shown != shown.T)).nonzero()
        if len(rows):
            raise ValueError(
                f"the weight function gives edge {(self.labels[rows[0]], self.labels[columns[0]])}"
                " a different length in each direction; make it symmetric"
            )

    def _check_connected(self, graph: ArrayGraph) -> None:
        hops = distances(ArrayGraph(graph.indptr, graph.indices), [0])
        if hops.max() == UNREACHED:
            raise nx.NetworkXError(
                f"the graph is not connected: no path joins {self.labels[0]!r} and "
                f"{self.labels[hops.argmax()]!r}; solve one component, such as "
                "G.subgraph(max(nx.connected_components(G), key=len))"
            )

    def _contract(self, graph: ArrayGraph, lengths: Array) -> ArrayGraph:
        """Merge the ends of each edge of length zero, and settle how distances are compared."""
        exact = bool((lengths == np.floor(lengths)).all())
        positive = lengths[lengths > 0]
        # Between floats, 1e-17 is what rounding leaves of a zero.
        noise = 0 if exact else ROUNDING * np.sort(positive)[len(positive) // 2] / 100
        zero = lengths <= noise
        if zero.any():
            tails, heads = graph.tails(), graph.indices
            group = ArrayGraph.from_arcs(graph.n, tails[zero], heads[zero]).components()
            self.group, self._uncontracted = group, graph
            self._zero = nx.Graph(zip(tails[zero].tolist(), heads[zero].tolist(), strict=True))
            graph = ArrayGraph.from_arcs(int(group.max()) + 1, group[tails], group[heads], lengths)
        if exact and lengths.sum() < EXACT_SUMS:
            return graph
        assert graph.lengths is not None
        shortest = graph.lengths.min(initial=np.inf)
        if self.whole_lengths or shortest < 8 * EPSILON * lengths.sum():
            extent = 2 * distances(graph, [0]).max()
            if exact and extent < EXACT_SUMS:
                return graph
            if self.whole_lengths or shortest < 8 * EPSILON * extent:
                raise ValueError(
                    f"distances of {extent / 2:g} beside a weight of {shortest:g} cannot be added "
                    "reliably in 64-bit floats; rescale or round the weights"
                )
        return replace(graph, tolerance=ROUNDING + graph.n * EPSILON)

    @cached_property
    def _by_group(self) -> tuple[Array, Array]:
        assert self.group is not None
        return np.argsort(self.group, kind="stable"), row_starts(np.bincount(self.group))

    def _members(self, node: int) -> Array:
        positions, starts = self._by_group
        return positions[starts[node] : starts[node + 1]]

    def _arc_between(self, node: int, other: int) -> tuple[int, int]:
        """The ends, as positions in `labels`, of the shortest edge between two contracted nodes."""
        graph, group = self._uncontracted, self.group
        assert graph.lengths is not None and group is not None
        _, tail, head = min(
            (graph.lengths[arc], int(u), int(graph.indices[arc]))
            for u in self._members(node)
            for arc in range(graph.indptr[u], graph.indptr[u + 1])
            if group[graph.indices[arc]] == other
        )
        return tail, head
