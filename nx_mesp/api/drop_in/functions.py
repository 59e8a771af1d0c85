"""NetworkX's distance functions, with its arguments, results and errors, and with `n_jobs`.

A call that needs no traversal is left to NetworkX's own code: one on the null graph, or one that
brings its distances as `sp` or its eccentricities as `e`.
"""

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.api.measuring import measuring
from nx_mesp.core.graph.csr import NODE
from nx_mesp.network.distance_graph import DistanceGraph, Unsupported, distance_graph, on_reverse
from nx_mesp.network.weights import Weight
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.budget import Budget
from nx_mesp.structure.cch.elimination import Limits, eliminate

METHODS = ("unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")


def eccentricity(
    G: nx.Graph, v: Any = None, sp: Any = None, weight: Weight = None, *, n_jobs: int | None = None
) -> Any:
    """Return the eccentricity of the node `v`, or a dictionary for the nodes `v` or for all."""
    if sp is not None or not len(G):
        return nx.eccentricity(G, v, sp, weight, backend="networkx")
    graph = distance_graph(G, weight)
    nodes = graph.labels if v is None else list(G.nbunch_iter(v))
    with measuring(graph, n_jobs) as measurer:
        found = measurer.eccentricities(np.arange(len(G)) if v is None else graph.positions(nodes))
    if found is None:
        raise _infinite_length(G)
    return found[0] if v in G else dict(zip(nodes, found, strict=True))


def diameter(
    G: nx.Graph,
    e: Any = None,
    usebounds: bool = False,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> float:
    """Return the greatest eccentricity."""
    if e is not None or not len(G):
        return nx.diameter(G, e, usebounds, weight, backend="networkx")
    return _extreme(G, usebounds, weight, n_jobs, is_least=False, with_ties=False)[0]


def radius(
    G: nx.Graph,
    e: Any = None,
    usebounds: bool = False,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> float:
    """Return the least eccentricity."""
    if e is not None or not len(G):
        return nx.radius(G, e, usebounds, weight, backend="networkx")
    return _extreme(G, usebounds, weight, n_jobs, is_least=True, with_ties=False)[0]


def periphery(
    G: nx.Graph,
    e: Any = None,
    usebounds: bool = False,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> list[Hashable]:
    """Return the nodes whose eccentricity ties with the diameter."""
    if e is not None or not len(G):
        return nx.periphery(G, e, usebounds, weight, backend="networkx")
    return _extreme(G, usebounds, weight, n_jobs, is_least=False, with_ties=True)[1]


def center(
    G: nx.Graph,
    e: Any = None,
    usebounds: bool = False,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> list[Hashable]:
    """Return the nodes whose eccentricity ties with the radius."""
    if e is not None or not len(G):
        return nx.center(G, e, usebounds, weight, backend="networkx")
    return _extreme(G, usebounds, weight, n_jobs, is_least=True, with_ties=True)[1]


def _extreme(
    G: nx.Graph,
    usebounds: bool,
    weight: Weight,
    n_jobs: int | None,
    is_least: bool,
    with_ties: bool,
) -> tuple[float, list[Hashable]]:
    graph = distance_graph(G, weight)
    with measuring(graph, n_jobs) as measurer:
        if measurer.is_strongly_connected:
            value, nodes = measurer.extreme(is_least, with_ties)
            return value, [graph.labels[node] for node in nodes.tolist()]
    if usebounds is True and not G.is_directed():
        raise nx.NetworkXError("Cannot compute metric because graph is not connected.")
    raise _infinite_length(G)


def _infinite_length(G: nx.Graph) -> nx.NetworkXError:
    # Programs match NetworkX's messages, so ours are the same.
    fault = "digraph is not strongly" if G.is_directed() else "graph is not"
    return nx.NetworkXError(f"Found infinite path length because the {fault} connected")


def barycenter(
    G: nx.Graph,
    weight: Weight = None,
    attr: Hashable = None,
    sp: Any = None,
    *,
    n_jobs: int | None = None,
) -> list[Hashable]:
    """Return the nodes whose mean distance to all ties with the least. `attr` gets each sum."""
    # On a tree NetworkX needs no distances, and lists the nodes in an order of its own.
    if sp is not None or not len(G) or (attr is None and _is_tree_by_hops(G, weight)):
        return nx.barycenter(G, weight, attr, sp, backend="networkx")
    graph = distance_graph(G, weight)
    with measuring(graph, n_jobs) as measurer:
        if not measurer.is_strongly_connected:
            raise nx.NetworkXNoPath(
                f"Input graph {G} is disconnected, so every induced subgraph "
                "has infinite barycentricity."
            )
        sums = dict(zip(graph.labels, measurer.sums_with_ties(), strict=True))
    if attr is not None:
        nx.set_node_attributes(G, sums, attr, backend="networkx")
    greatest_tie = min(sums.values()) + len(G) * graph.rounding.tolerance
    return [node for node, total in sums.items() if total <= greatest_tie]


def _is_tree_by_hops(G: nx.Graph, weight: Weight) -> bool:
    return weight is None and not G.is_directed() and nx.is_tree(G, backend="networkx")


def closeness_centrality(
    G: nx.Graph,
    u: Hashable = None,
    distance: Weight = None,
    wf_improved: bool = True,
    *,
    sp: Any = None,
    n_jobs: int | None = None,
) -> Any:
    """Return the closeness of `u`, or a dictionary for all nodes, by the distances to them."""
    if sp is not None or not len(G) or (u is not None and u not in G):
        given = {} if sp is None else {"sp": sp}
        return nx.closeness_centrality(G, u, distance, wf_improved, **given, backend="networkx")
    graph = distance_graph(G, on_reverse(G, distance))
    n = len(G)
    with measuring(graph, n_jobs, is_inward=G.is_directed()) as measurer:
        sums, reached = measurer.sums(np.arange(n) if u is None else graph.positions([u]))
    found = []
    for total, count in zip(sums, reached, strict=True):
        closeness = (count - 1.0) / total if total else 0.0
        if wf_improved and total:
            closeness *= (count - 1.0) / (n - 1)
        found.append(closeness)
    return dict(zip(graph.labels, found, strict=True)) if u is None else found[0]


def harmonic_centrality(
    G: nx.Graph,
    nbunch: Any = None,
    distance: Weight = None,
    sources: Any = None,
    *,
    n_jobs: int | None = None,
) -> dict[Hashable, float]:
    """Return for each node of `nbunch` the sum of 1 / d over its distances from the `sources`."""
    # Sets, as NetworkX's result is in the order of one.
    nodes = list(set(G.nodes if nbunch is None else G.nbunch_iter(nbunch)))
    others = list(set(G.nodes if sources is None else G.nbunch_iter(sources)))
    if not nodes or not others:
        return dict.fromkeys(nodes, 0)
    # NetworkX starts from the smaller set. A weight function can tell the difference.
    starts_at_nodes = len(nodes) < len(others)
    graph = distance_graph(G, on_reverse(G, distance) if starts_at_nodes else distance)
    with measuring(graph, n_jobs, is_inward=G.is_directed() or not starts_at_nodes) as measurer:
        sums = measurer.harmonic_sums(graph.positions(nodes), graph.positions(others))
    # An empty sum is the integer 0.
    return {node: total or 0 for node, total in zip(nodes, sums, strict=True)}


def average_shortest_path_length(
    G: nx.Graph, weight: Weight = None, method: str | None = None, *, n_jobs: int | None = None
) -> float:
    """Return the mean distance over the ordered pairs of different nodes."""
    n = len(G)
    if n <= 1 or (method is not None and method not in METHODS):
        return nx.average_shortest_path_length(G, weight, method, backend="networkx")
    graph = distance_graph(G, None if method == "unweighted" else weight)
    if method in METHODS[2:] and (graph.has_hidden_edges or callable(weight)):
        raise Unsupported(f"the method {method!r} has its own rules for functions and hidden edges")
    total = _sum_of_all_distances(G, graph, n_jobs)
    if total is None:
        kind = "strongly connected" if G.is_directed() else "connected"
        raise nx.NetworkXError(f"Graph is not {kind}.")
    return total / (n * (n - 1))


def wiener_index(G: nx.Graph, weight: Weight = None, *, n_jobs: int | None = None) -> float:
    """Return the sum of the distances between all pairs, which are ordered if `G` is directed."""
    if not len(G):
        return nx.wiener_index(G, weight, backend="networkx")
    total = _sum_of_all_distances(G, distance_graph(G, weight), n_jobs)
    if total is None:
        return math.inf
    return total if G.is_directed() else total / 2


def _sum_of_all_distances(G: nx.Graph, graph: DistanceGraph, n_jobs: int | None) -> float | None:
    """Return the sum over the ordered pairs, or None if `G` is not strongly connected."""
    with measuring(graph, n_jobs) as measurer:
        is_connected = measurer.is_strongly_connected
        # To NetworkX a hidden edge still connects, though no path takes it.
        if not is_connected and graph.has_hidden_edges:
            is_connected = nx.is_strongly_connected(G) if G.is_directed() else nx.is_connected(G)
        if not is_connected:
            return None
        sums = measurer.sums(np.arange(len(G), dtype=NODE))[0]
    return sum(sums) if graph.rounding.floats is None else math.fsum(sums)


def global_efficiency(G: nx.Graph, *, n_jobs: int | None = None) -> float:
    """Return the mean of 1 / d by hops, over the ordered pairs of different nodes."""
    if (n := len(G)) <= 1:
        return 0
    nodes = np.arange(n, dtype=NODE)
    with measuring(distance_graph(G, None), n_jobs) as measurer:
        return math.fsum(measurer.harmonic_sums(nodes, nodes)) / (n * (n - 1))


def treewidth_min_degree(G: nx.Graph) -> tuple[int, nx.Graph]:
    """Return the width and the tree of bags of a minimum-degree elimination.

    As in NetworkX, the first bag is the clique that is left, and each other node has a bag.
    """
    tree = nx.Graph()
    if not len(G):
        tree.add_node(frozenset())
        return -1, tree
    graph = distance_graph(G, None)
    n = len(G)
    with interrupts.deferred():
        elimination = eliminate(graph.graph, Limits(width=n), Budget())
    labels = [graph.labels[node] for node in elimination.order.tolist()]
    above = elimination.upward.adjacency()
    clique_begins = next(rank for rank in range(n) if len(above[rank]) == n - 1 - rank)
    bags = [frozenset(labels[clique_begins:])] * n
    tree.add_node(bags[-1])
    for rank in reversed(range(clique_begins)):
        bags[rank] = frozenset([labels[rank], *(labels[other] for other in above[rank])])
        parent = above[rank][0] if above[rank] else -1
        tree.add_edge(bags[parent], bags[rank])
    return elimination.width, tree


# NetworkX 3.7's name for it.
centroid = barycenter
