"""NetworkX's routes and all-pairs distances, with its arguments, results and errors."""

import math
import numbers
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.api.matrix import matrix_of
from nx_mesp.api.measuring import Measurer
from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, Array
from nx_mesp.core.graph.lengths import RANGE
from nx_mesp.core.paths.balls import Balls
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.workers import Workers
from nx_mesp.distance_measures.routes import Router
from nx_mesp.distance_measures.traversals import WIDEST_FOR_LANES, Traversals
from nx_mesp.network.distance_graph import DistanceGraph, Unsupported, distance_graph
from nx_mesp.network.hierarchy import hierarchy_of, limits_for
from nx_mesp.network.store import store_of
from nx_mesp.network.weights import Weight
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget

Row = tuple[Hashable, dict[Hashable, Any]]


def shortest_path(
    G: nx.Graph,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    method: str = "dijkstra",
) -> Any:
    """Return a shortest path between two nodes. Any other question is left to NetworkX."""
    if (found := _route(G, source, target, weight, method, wants_path=True)) is None:
        return nx.shortest_path(G, source, target, weight, method, backend="networkx")
    graph, ticks, path = found
    if ticks < UNREACHED_TICKS:
        return list(map(graph.labels.__getitem__, path))
    if weight is None or method == "dijkstra":
        raise nx.NetworkXNoPath(f"No path between {source} and {target}.")
    raise nx.NetworkXNoPath(f"Target {target} cannot be reached from given sources")


def shortest_path_length(
    G: nx.Graph,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    method: str = "dijkstra",
) -> Any:
    """Return the distance between two nodes. Any other question is left to NetworkX."""
    if (found := _route(G, source, target, weight, method, wants_path=False)) is None:
        return nx.shortest_path_length(G, source, target, weight, method, backend="networkx")
    graph, ticks, _ = found
    if ticks < UNREACHED_TICKS:
        return graph.rounding.number(ticks)
    if weight is None:
        raise nx.NetworkXNoPath(f"No path between {source} and {target}.")
    word = "Node" if method == "dijkstra" else "node"
    raise nx.NetworkXNoPath(f"{word} {target} not reachable from {source}")


def _route(
    G: nx.Graph, source: Hashable, target: Hashable, weight: Weight, method: str, wants_path: bool
) -> tuple[DistanceGraph, int, list[int]] | None:
    """Return the graph, the distance in ticks and the path, or None if NetworkX should answer."""
    is_plain = method in ("dijkstra", "bellman-ford") and source in G and target in G
    if not is_plain or source == target:
        return None
    graph, router = with_router(G, weight) or (distance_graph(G, weight), None)
    if graph.has_hidden_edges and method != "dijkstra":
        return None
    start, end = graph.position[source], graph.position[target]
    # Unpacking may go round a cycle of length 0.
    if router is not None and not (wants_path and graph.graph.zero_cycles is not None):
        ticks, path = router.route(start, end, wants_path)
    else:
        distance = distances(graph.graph, [start])
        ticks = int(distance[end]) if distance[end] < graph.graph.unreached else UNREACHED_TICKS
        has_path = wants_path and ticks < UNREACHED_TICKS
        path = path_to(graph.graph, distance, end, start).tolist() if has_path else []
    return None if ticks < graph.rounding.reliable_from else (graph, ticks, path)


def with_router(G: nx.Graph, weight: Weight) -> tuple[DistanceGraph, Router] | None:
    """Return a prepared graph's arrays and router, if it has a hierarchy and room to keep that."""
    key = "router", weight
    if callable(weight) or (store := store_of(G)) is None or not store.has_room_for(key):
        return None

    def build() -> tuple[DistanceGraph, Router] | None:
        graph = distance_graph(G, weight)
        limits = limits_for(graph.graph, WIDEST_FOR_LANES)
        with interrupts.deferred():
            hierarchy = hierarchy_of(graph.graph, Budget(), limits, with_triangles=True)
        return None if hierarchy is None else (graph, Router(graph.graph, hierarchy))

    return store.kept(key, build)


def all_pairs_dijkstra_path_length(
    G: nx.Graph, cutoff: float | None = None, weight: Weight = "weight"
) -> Iterator[Row]:
    """Return a generator of each node with its distances, in their order."""
    return _all_pairs(distance_graph(G, weight), _checked(cutoff))


def all_pairs_shortest_path_length(G: nx.Graph, cutoff: float | None = None) -> Iterator[Row]:
    """Return a generator of each node with its distances by hops, in their order."""
    cutoff = _checked(cutoff)
    # NetworkX goes on to the next level while the last is below the cutoff.
    return _all_pairs(distance_graph(G, None), cutoff if cutoff == math.inf else math.ceil(cutoff))


def _checked(cutoff: Any) -> float:
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, numbers.Integral | float) or not float(cutoff) >= 0:
        raise Unsupported("the cutoff is no int or float of at least 0")
    return cutoff  # type: ignore[return-value]


def _all_pairs(graph: DistanceGraph, cutoff: float) -> Iterator[Row]:
    labels = np.fromiter(graph.labels, object, len(graph.labels))
    is_quick = cutoff < math.inf and not graph.rounding.reliable_from
    rows = _rows_within(graph, cutoff) if is_quick else _whole_rows(graph, cutoff)
    for source, (nodes, lengths) in zip(graph.labels, rows, strict=False):
        row = {source: 0}
        row.update(zip(labels[nodes].tolist(), lengths.tolist(), strict=True))
        row[source] = 0
        yield source, row
    graph.trim_store()


def _whole_rows(graph: DistanceGraph, cutoff: float) -> Iterator[tuple[Array, Array]]:
    """Yield for each node those within the cutoff, and their distances, in order."""
    # Threads would outlive a generator that is dropped, and the dictionaries take most of the time.
    traversals = Traversals(Workers(graph.graph), Budget())
    nodes = np.arange(len(graph.labels), dtype=NODE)
    if graph.rounding.floats is None:
        blocks = traversals.rows(nodes, nodes)
        longest = min(cutoff, UNREACHED_TICKS - 1)
    else:
        blocks = Measurer(graph, traversals, is_inward=False).rows(nodes, nodes)
        longest = min(cutoff, np.finfo(float).max)
    for block in blocks:
        for row in block:
            order = np.argsort(row)
            lengths = row[order]
            count = np.searchsorted(lengths, longest, "right")
            yield order[:count], lengths[:count]


def _rows_within(graph: DistanceGraph, cutoff: float) -> Iterator[tuple[Array, Array]]:
    """Yield the same by searches that stop at the cutoff."""
    rounding = graph.rounding
    if rounding.floats is not None:
        cutoff = (cutoff + rounding.tolerance) * rounding.ticks_per_unit
    balls = Balls(graph.graph, int(min(cutoff, RANGE)))
    for source in range(len(graph.labels)):
        nodes, ticks = balls.with_distances(source)
        yield nodes, ticks if rounding.floats is None else ticks / rounding.ticks_per_unit


def floyd_warshall_numpy(
    G: nx.Graph, nodelist: Any = None, weight: Weight = "weight", *, n_jobs: int | None = None
) -> Array:
    """Return the matrix of all distances, with the nodes in the order of `nodelist`."""
    nodes = list(G if nodelist is None else nodelist)
    if not len(G) or len(nodes) != len(G) or set(nodes) != set(G):
        return nx.floyd_warshall_numpy(G, nodelist, weight, backend="networkx")
    if callable(weight) or (graph := distance_graph(G, weight)).has_hidden_edges:
        raise Unsupported("floyd_warshall_numpy has its own rules for functions and hidden edges")
    return matrix_of(graph, nodes, nodes, n_jobs)
