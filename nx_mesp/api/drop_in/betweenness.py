"""NetworkX's betweenness centralities, with its arguments, scales and order, and with `n_jobs`."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.api.measuring import measuring
from nx_mesp.core.graph.csr import Array
from nx_mesp.distance_measures.betweenness import flows_of
from nx_mesp.distance_measures.merged_targets.program import Flows
from nx_mesp.network.distance_graph import DistanceGraph, Unsupported, distance_graph
from nx_mesp.network.weights import Weight


def betweenness_centrality(
    G: nx.Graph,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    endpoints: bool = False,
    seed: Any = None,
    *,
    n_jobs: int | None = None,
) -> dict[Hashable, float]:
    """Return for each node the shares of all shortest paths that pass it, or of `k` sources'."""
    graph = _read(G, weight)
    k = None if k == len(G) else k
    sent = _sampled(G, graph, k, seed)
    values, of_arc = _flows(graph, sent, np.ones(len(G)), n_jobs)
    if endpoints:  # what passes a node both enters it and leaves it
        ends = graph.graph.tails(), graph.graph.indices
        values = sum(np.bincount(end, of_arc, len(G)) for end in ends) - values
    scale = _scale(G, normalized, endpoints, k)
    if k is None or endpoints or len(G) <= 2:
        return _by_node(G, graph, values * scale)
    # A source lies on none of its own paths.
    of_sources = _scale(G, normalized, False, k - 1) if k > 1 else math.nan
    return _by_node(G, graph, values * np.where(sent, of_sources, scale))


def edge_betweenness_centrality(
    G: nx.Graph,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    seed: Any = None,
    *,
    n_jobs: int | None = None,
) -> dict[Any, float]:
    """Return the same for each edge. The shortest of parallel edges share theirs equally."""
    graph = _read(G, weight)
    flows = _flows(graph, _sampled(G, graph, k, seed), np.ones(len(G)), n_jobs)
    scale = _scale(G, normalized, True, k)
    pairs = list(dict.fromkeys(G.edges()))
    tails, heads = (graph.positions([pair[end] for pair in pairs]) for end in (0, 1))
    values = _of_pairs(graph, flows.of_arc, tails, heads)
    if not G.is_directed():
        values += _of_pairs(graph, flows.of_arc, heads, tails)
    by_pair = dict(zip(pairs, (values * scale).tolist(), strict=True))
    return _by_key(G, by_pair, weight) if G.is_multigraph() else by_pair


def betweenness_centrality_subset(
    G: nx.Graph,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool = False,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> dict[Hashable, float]:
    """Return for each node the shares that pass it, of the paths from `sources` to `targets`."""
    sources = list(sources)
    if not sources or not all(source in G for source in sources):
        return nx.betweenness_centrality_subset(
            G, sources, targets, normalized, weight, backend="networkx"
        )
    graph = _read(G, weight)
    sent = np.bincount(graph.positions(sources), minlength=len(G)).astype(float)
    received = np.zeros(len(G))
    received[graph.positions([target for target in set(targets) if target in G])] = 1
    through = _flows(graph, sent, received, n_jobs).through
    return _by_node(G, graph, through * _scale(G, normalized, False, None))


def _read(G: nx.Graph, weight: Weight) -> DistanceGraph:
    graph = distance_graph(G, weight).with_ties
    if graph.has_hidden_edges:
        raise Unsupported("an edge has the weight None")
    lengths = graph.graph.lengths
    if graph.has_free_loops or (lengths is not None and (lengths <= graph.graph.tolerance).any()):
        raise Unsupported("an edge has the length 0, and NetworkX counts its paths in its own way")
    if graph.rounding.hides_ties(graph.graph.tolerance):
        raise Unsupported("the weights differ so much that rounding would decide which paths tie")
    return graph


def _sampled(G: nx.Graph, graph: DistanceGraph, k: int | None, seed: Any) -> Array:
    """Return 1 for each source: every node, or NetworkX's own sample of `k`."""
    if k is None:
        return np.ones(len(G))
    sample = graph.positions(seed.sample(list(G.nodes()), k))
    return np.bincount(sample, minlength=len(G)).astype(float)


def _flows(graph: DistanceGraph, sent: Array, received: Array, n_jobs: int | None) -> Flows:
    with measuring(graph, n_jobs) as measurer:
        return flows_of(measurer.traversals, sent, received)


def _scale(G: nx.Graph, normalized: bool, endpoints: bool, sources: int | None) -> float:
    """Return NetworkX's factor for a count of sampled `sources`, or for all."""
    ends = len(G) if endpoints else len(G) - 1
    if ends < 2:
        return 1
    sources = ends if sources is None else sources
    if normalized:
        return 1 / (sources * (ends - 1))
    return ends / (sources * (1 if G.is_directed() else 2))


def _by_node(G: nx.Graph, graph: DistanceGraph, values: Array) -> dict[Hashable, float]:
    return dict.fromkeys(G, 0.0) | dict(zip(graph.labels, values.tolist(), strict=True))


def _of_pairs(graph: DistanceGraph, of_arc: Array, tails: Array, heads: Array) -> Array:
    """Return the value of the arc from each tail to its head, or 0 for a loop."""
    arcs = graph.graph.tails().astype(np.int64) << 32 | graph.graph.indices
    order = np.argsort(arcs)
    is_arc = tails != heads
    values = np.zeros(len(tails))
    wanted = tails[is_arc].astype(np.int64) << 32 | heads[is_arc]
    values[is_arc] = of_arc[order[np.searchsorted(arcs[order], wanted)]]
    return values


def _by_key(G: nx.Graph, by_pair: dict[Any, float], weight: Any) -> dict[Any, float]:
    by_key = {}
    for (u, v), value in by_pair.items():
        bundle = G._adj[u][v]
        keys = list(bundle)
        if len(keys) > 1:
            by_key.update({(u, v, key): 0.0 for key in keys})
            if callable(weight):
                least = weight(u, v, bundle)
                keys = [key for key in keys if weight(u, v, {key: bundle[key]}) == least]
            else:
                least = min(bundle[key].get(weight, 1) for key in keys)
                keys = [key for key in keys if bundle[key].get(weight, 1) == least]
        for key in keys:
            by_key[u, v, key] = value / len(keys)
    return by_key
