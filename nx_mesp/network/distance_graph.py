"""A graph as NetworkX's distance functions see it: every edge counts, and nothing is a warning."""

import math
import numbers
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph, row_starts
from nx_mesp.core.graph.lengths import (
    LEAST_OF_TYPICAL,
    OF_SMALLEST,
    OF_TYPICAL,
    RANGE,
    TICKS_NEEDED,
    typical_of,
)
from nx_mesp.core.table.edge_list import ABSENT, Column
from nx_mesp.network.adjacency import GraphRows
from nx_mesp.network.store import store_of
from nx_mesp.network.weights import Weight

# The share by which rounding to ticks may change a length, and again a whole distance.
PRECISION = 2.5e-10
# Ticks are a power of ten, which a float must hold.
LARGEST_EXPONENT = 280
FLOAT_DIGITS = 15
# τ covers the rounding of a sum of floats while it spans this many of their last digits.
ULPS_OF_TOLERANCE = 64


class Unsupported(NotImplementedError):
    """A call that this backend cannot answer as NetworkX does. The dispatcher then moves on."""


class EndsSwapped(NamedTuple):
    """A weight `function` as NetworkX calls it on the reverse of a graph: with the head first."""

    function: Any

    def __call__(self, tail: Hashable, head: Hashable, data: Any) -> Any:
        return self.function(head, tail, data)


def on_reverse(G: nx.Graph, weight: Weight) -> Weight:
    """Return the weight that gives `G` the lengths that NetworkX would find on its reverse."""
    return EndsSwapped(weight) if callable(weight) and G.is_directed() else weight


def has_priority() -> bool:
    """Return whether calls may reach this backend without having named it."""
    return any("mesp" in backends for backends in nx.config.backend_priority.values())


@dataclass(frozen=True, eq=False)
class Rounding:
    """How ticks stand for the arcs' lengths.

    `floats` has the lengths as they were given, unless all are integers. One of the user's units is
    `ticks_per_unit`. Rounding changed the arcs in `blurred` by more than `PRECISION`, which cannot
    show in a distance of `reliable_from` ticks or more.
    """

    floats: Array | None = None
    ticks_per_unit: float = 1.0
    blurred: Array | None = None
    reliable_from: float = 0

    def number(self, ticks: int) -> float:
        """Return ticks as a number of the type that the weights have."""
        return ticks if self.floats is None else ticks / self.ticks_per_unit

    def numbers(self, ticks: Array) -> list[float]:
        return (ticks if self.floats is None else ticks / self.ticks_per_unit).tolist()

    def hides_short_edges(self, distance: float) -> bool:
        """Return whether floats of this size are so coarse that their sums tie past τ."""
        if self.floats is None or (not self.tolerance and distance < 2**53):
            return False
        return ULPS_OF_TOLERANCE * math.ulp(distance) > self.tolerance

    def hides_ties(self, tolerance: int) -> bool:
        """Return whether `tolerance` is too few ticks to cover the errors of rounding to them."""
        if self.floats is None or self.blurred is None:  # the ticks have no error
            return False
        return tolerance < TICKS_NEEDED

    @cached_property
    def tolerance(self) -> float:
        """τ, in the user's unit."""
        if self.floats is None or (self.floats == np.floor(self.floats)).all():
            return 0
        positive = self.floats[self.floats > 0]
        typical = typical_of(positive)
        below_smallest = max(OF_SMALLEST * float(positive.min()), LEAST_OF_TYPICAL * typical)
        return min(OF_TYPICAL * typical, below_smallest)


@dataclass(frozen=True, eq=False)
class DistanceGraph:
    """The nodes `labels`, in NetworkX's order, and their `graph`."""

    labels: list[Hashable]
    graph: ArrayGraph
    rounding: Rounding = field(default_factory=Rounding)
    has_hidden_edges: bool = False
    has_free_loops: bool = False
    # This brings a prepared graph back within its memory, which a call's hierarchy may pass.
    trim_store: Callable[[], None] = lambda: None

    @cached_property
    def with_ties(self) -> "DistanceGraph":
        """The same, with a graph in which paths tie within τ."""
        tolerance = int(self.rounding.tolerance * self.rounding.ticks_per_unit)
        # Decimals that differ at all differ by more, and then the two graphs share a hierarchy.
        if not tolerance or np.gcd.reduce(self.graph.ticks) > tolerance:
            return self
        return replace(self, graph=replace(self.graph, tolerance=tolerance))

    def positions(self, nodes: list[Hashable]) -> Array:
        return np.array([self.position[node] for node in nodes], NODE)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.labels)}


def distance_graph(G: nx.Graph, weight: Weight) -> DistanceGraph:
    """Return `G` with the lengths that NetworkX's Dijkstra would use. Raises `Unsupported`."""
    store = None if callable(weight) else store_of(G)
    if store is None:
        return _read(G, weight)

    def read() -> DistanceGraph | Unsupported:
        try:
            return replace(_read(G, weight), trim_store=store.trim)
        except Unsupported as refusal:  # it is kept too, or each short call would read the graph
            return Unsupported(*refusal.args)

    if isinstance(found := store.kept(("distances", weight), read), Unsupported):
        raise Unsupported(*found.args)
    return found


def _read(G: nx.Graph, weight: Weight) -> DistanceGraph:
    rows = GraphRows(G, in_own_order=True)
    names = [] if weight is None or callable(weight) else [weight]
    edges = rows.edge_list(names, has_parallels=bool(names))
    labels, tails, heads = rows.labels, edges.tails, edges.heads
    is_kept = tails != heads
    first = edges.row_starts
    if weight is None:
        first = row_starts(is_kept)[first]
        return DistanceGraph(labels, ArrayGraph(first, heads[is_kept], None, 0, G.is_directed()))
    values = _called(weight, rows) if callable(weight) else edges.columns[weight]
    lengths, is_hidden = _as_array(values)
    has_free_loops = not lengths[~is_kept].all()
    is_kept &= ~is_hidden
    if first is None:
        if is_hidden.any():
            raise Unsupported("one of several parallel edges has the weight None")
        is_parallel = np.append(False, (tails[1:] == tails[:-1]) & (heads[1:] == heads[:-1]))
        lengths[~is_parallel] = np.minimum.reduceat(lengths, np.flatnonzero(~is_parallel))
        is_kept &= ~is_parallel
    if first is None or not is_kept.all():
        first = row_starts(np.bincount(tails[is_kept], minlength=len(labels)))
        heads = heads[is_kept]
        lengths = lengths[is_kept]
    ticks, rounding = _rounded(lengths)
    # A function may give an undirected edge two lengths, and so may a view of a directed graph.
    may_differ = callable(weight) or hasattr(G, "_graph")
    graph = ArrayGraph(first, heads, ticks, 0, G.is_directed())
    if may_differ and not graph.directed and not _is_symmetric(graph):
        graph = ArrayGraph(first, heads, ticks, 0, directed=True)
    return DistanceGraph(labels, graph, rounding, bool(is_hidden.any()), has_free_loops)


def _called(weight: Callable[..., Any], graph: GraphRows) -> list[Any]:
    try:
        return [
            weight(tail, head, data)
            for tail, row in zip(graph.labels, graph.rows, strict=True)
            for head, data in row.items()
        ]
    except Exception as error:
        # NetworkX may never come to this edge.
        if has_priority():
            raise Unsupported(f"the weight function raised {error!r}") from error
        raise


def _as_array(values: Column) -> tuple[Array, Array]:
    """Return the weights as int64 or float64, and a mark on those that hide their edge."""
    is_hidden = np.zeros(len(values), np.bool_)
    if isinstance(values, np.ndarray):
        lengths = values
    else:
        kinds = set(map(type, values))
        if blanks := kinds & {type(None), type(ABSENT)}:
            is_hidden = np.array([value is None for value in values])
            values = [1 if value is None or value is ABSENT else value for value in values]
        lengths = _numbers(values, kinds - blanks)
    if not (lengths >= 0).all():
        raise Unsupported("an edge has a weight that is negative or NaN")
    if lengths.max(initial=0) == math.inf:
        raise Unsupported("an edge has an infinite weight")
    return lengths, is_hidden


def _numbers(values: Column, kinds: set[type]) -> Array:
    for kind in kinds:
        if not issubclass(kind, numbers.Integral | float):
            raise Unsupported(f"an edge has a weight of type {kind.__name__}, not int or float")
    are_integers = all(issubclass(kind, numbers.Integral) for kind in kinds)
    try:
        lengths = np.array(values, np.int64 if are_integers else np.float64)
    except OverflowError:
        raise Unsupported("a weight does not fit in 64 bits") from None
    if not are_integers and any(
        isinstance(value, numbers.Integral) for value in compress(values, lengths > 2**53)
    ):
        raise Unsupported("an integer among floats is too large for a float to hold")
    return lengths


def _rounded(lengths: Array) -> tuple[Array, Rounding]:
    """Return these lengths in ticks, and how those were made."""
    with np.errstate(over="ignore"):
        total = float(lengths.sum(dtype=np.float64))
    if lengths.dtype.kind != "f" or not len(lengths):
        if total >= RANGE:
            raise Unsupported("the weights add up to more than 2**60")
        return lengths.astype(np.int64), Rounding()
    if total < 2**53 and (lengths == np.floor(lengths)).all():
        return lengths.astype(np.int64), Rounding(lengths)
    finest = math.log10(RANGE) - math.log10(total)
    if abs(finest) > LARGEST_EXPONENT:
        raise Unsupported("the weights are too large or too small to scale")
    # Short decimals, such as millimetres, become ticks with no error, so their sums are as typed.
    per_unit = 10.0 ** math.floor(min(finest, FLOAT_DIGITS - math.log10(lengths.max())))
    decimals = np.rint(lengths * per_unit)
    if (decimals / per_unit == lengths).all():
        return decimals.astype(np.int64), Rounding(lengths, per_unit)
    per_unit = 10.0 ** math.floor(finest)
    scaled = lengths * per_unit
    ticks = np.rint(scaled).astype(np.int64)
    short = np.flatnonzero(scaled < 1 / PRECISION)
    ticks[short] = np.maximum(ticks[short], lengths[short] > 0)
    errors = np.abs(ticks[short] - scaled[short])
    is_blurred = errors > PRECISION * scaled[short]
    reliable_from = float(errors[is_blurred].sum()) / PRECISION
    return ticks, Rounding(lengths, per_unit, short[is_blurred], reliable_from)


def _is_symmetric(graph: ArrayGraph) -> bool:
    tails = graph.tails()
    there = ArrayGraph.from_arcs(graph.n, tails, graph.indices, graph.lengths)
    back = ArrayGraph.from_arcs(graph.n, graph.indices, tails, graph.lengths)
    parts = ("indptr", "indices", "ticks")
    return all(np.array_equal(getattr(there, part), getattr(back, part)) for part in parts)
