"""Whether the backend would be quicker than NetworkX, found in a small part of NetworkX's time.

NetworkX may look at only a corner of a large graph. So its work is estimated from a few of the
traversals that it would make, each of which stops as soon as it shows that the work is worth ours.
"""

import inspect
from collections.abc import Hashable, Iterable, Mapping, Sized
from functools import cache
from itertools import islice
from typing import Any

import networkx as nx

from nx_mesp.api.drop_in.paths import with_router
from nx_mesp.api.drop_in.table import FUNCTIONS
from nx_mesp.network.distance_graph import Unsupported
from nx_mesp.network.store import store_of
from nx_mesp.runtime.readiness import seconds_until_ready

Arguments = dict[str, Any]

# Rough costs on a desktop of today, in seconds. The benchmark's section `break_even` checks them.
NETWORKX_BY_HOPS = 6e-8
NETWORKX_BY_LENGTH = 3e-7
NETWORKX_REVERSING = 2e-6
NETWORKX_PER_PAIR_OF_BAGS = 2e-8
READING_HOPS = 1e-7
READING_LENGTHS = 2e-7
LEAST_OF_A_CALL = 2e-3
# Each of the above is for one arc. A node costs as much as this many, and a view this many times.
ARCS_PER_NODE = 2
VIEW_FACTOR = 8
# A traversal that counts paths and hands flows back costs this many plain ones.
BRANDES_FACTOR = 3
# The traversals that NetworkX's `usebounds` takes on a real network.
TRAVERSALS_WITH_BOUNDS = 20
# One traversal is tried for every eight of NetworkX's. With fewer than four, none is affordable.
TRAVERSALS_PER_PROBE = 8
MOST_PROBES = 16
LEAST_TRAVERSALS = 4
# A graph that must be connected is searched from its first node, for at most this share of its
# nodes and this many more. NetworkX stops at once if that node's component is so small.
SHARE_SEARCHED = 0.05
NODES_SEARCHED = 10
TOO_LITTLE = "NetworkX is quicker for so little work"
ROUTES = ("shortest_path", "shortest_path_length")
ALL_PAIRS = ("all_pairs_dijkstra_path_length", "all_pairs_shortest_path_length")
BETWEENNESS = (
    *("betweenness_centrality", "edge_betweenness_centrality"),
    "betweenness_centrality_subset",
)
FOR_ANY_GRAPH = (
    *("closeness_centrality", "harmonic_centrality", "treewidth_min_degree", "global_efficiency"),
    *ALL_PAIRS,
)
# For fewer nodes, NetworkX finds a route, or a whole matrix, before the dispatcher has reached us.
NODES_FOR_ROUTES = 100
NODES_FOR_A_MATRIX = 150
NETWORKX_PER_TRIPLE = 1e-9


class _Declined:
    """The `seconds` that NetworkX took for calls which only the kernels' start made us decline."""

    seconds = 0.0


def arguments_of(name: str, args: tuple[Any, ...], kwargs: Arguments) -> Arguments:
    """Return a call's arguments by name. The function itself objects to wrong ones."""
    return dict(zip(_parameters(name), args, strict=False)) | kwargs


@cache
def _parameters(name: str) -> list[str]:
    return list(inspect.signature(FUNCTIONS[name]).parameters)


def why_slower(name: str, G: nx.Graph, arguments: Arguments) -> str | None:
    """Return the reason why NetworkX would be quicker, if there is one."""
    if name in ROUTES:
        return _why_no_route(G, arguments)
    if "n_jobs" in arguments:  # NetworkX would refuse it
        return None
    if arguments.get("sp") is not None or arguments.get("e") is not None:
        return "no distance has to be found"
    weight = arguments.get("weight", arguments.get("distance", _default_weight(name)))
    has_lengths = weight is not None and arguments.get("method") != "unweighted"
    saved = _seconds_saved(name, G, arguments, has_lengths)
    if saved <= 0:
        return TOO_LITTLE
    if name in ("center", "barycenter", "centroid") and not has_lengths and _may_be_a_tree(G):
        return "NetworkX needs no distances on a tree"
    # Many short calls pay for the start together, so a loop of them is not declined for ever.
    if saved + _Declined.seconds <= seconds_until_ready(_kernels(name, has_lengths)):
        _Declined.seconds += saved
        return "NetworkX would finish before the kernels are compiled or loaded"
    return None


def _why_no_route(G: nx.Graph, arguments: Arguments) -> str | None:
    weight = arguments.get("weight")
    if store_of(G) is None or callable(weight):
        return "a route pays only on a graph from nx_mesp.prepare, with no weight function"
    if arguments.get("source") is None or arguments.get("target") is None:
        return "only a route between two nodes is quicker"
    try:
        if len(G) >= NODES_FOR_ROUTES and with_router(G, weight):
            return None
    except Unsupported as cause:
        return str(cause)
    return "the graph has no hierarchy that would be quicker"


@cache
def _default_weight(name: str) -> Any:
    parameter = inspect.signature(FUNCTIONS[name]).parameters.get("weight")
    return None if parameter is None else parameter.default


def _seconds_saved(name: str, G: nx.Graph, arguments: Arguments, has_lengths: bool) -> float:
    """Return about how much sooner than NetworkX the backend would finish, or 0 if it would not."""
    factor = VIEW_FACTOR if hasattr(G, "_graph") else 1
    traversing = factor * (NETWORKX_BY_LENGTH if has_lengths else NETWORKX_BY_HOPS)
    reading = factor * (READING_LENGTHS if has_lengths else READING_HOPS)
    if name == "floyd_warshall_numpy":
        return NETWORKX_PER_TRIPLE * len(G) ** 3 * (len(G) >= NODES_FOR_A_MATRIX)
    if name in BETWEENNESS:
        # NetworkX makes lists for all nodes at each source, however few it reaches.
        sources = arguments.get("sources")
        count = len(sources) if isinstance(sources, Sized) else arguments.get("k") or len(G)
        size = _size(G) if isinstance(count, int) and count >= LEAST_TRAVERSALS else 0
        return size and size * (BRANDES_FACTOR * count * traversing - reading) - LEAST_OF_A_CALL
    if name in ALL_PAIRS and arguments.get("cutoff") is not None:
        return 0  # how little of the graph that leaves is not known
    starts = _chosen_starts(G, arguments)
    if name == "closeness_centrality" and G.is_directed():
        # NetworkX copies the whole graph, even for one node.
        size = _size(G)
        reached = size if starts is not None else size * len(G)
        return size * (NETWORKX_REVERSING - reading) + reached * traversing - LEAST_OF_A_CALL
    if starts is not None:
        return _saved_by_probes(G, starts, len(_under_views(G)), traversing, reading)
    if name not in FOR_ANY_GRAPH:
        if _has_small_first_component(G):
            return 0
    elif name != "treewidth_min_degree":
        nodes = list(G)
        return _saved_by_probes(G, nodes, len(nodes), traversing, reading)
    n = len(G)
    size = _size(G)
    has_bounds = arguments.get("usebounds") is True and not G.is_directed()
    theirs = size * traversing * (min(n, TRAVERSALS_WITH_BOUNDS) if has_bounds else n)
    if name == "treewidth_min_degree":
        theirs = 10 * size * traversing + NETWORKX_PER_PAIR_OF_BAGS * n**2
    return theirs - size * reading - LEAST_OF_A_CALL


def _saved_by_probes(
    G: nx.Graph, starts: list[Hashable], n: int, traversing: float, reading: float
) -> float:
    """Return the time saved on traversals from these `starts`, in a graph of at most `n` nodes."""
    if len(starts) < LEAST_TRAVERSALS:
        return 0
    count = min(MOST_PROBES, max(1, len(starts) // TRAVERSALS_PER_PROBE))
    probes = [node for node in starts[:: -(-len(starts) // count)] if node in G]
    if not probes:
        return 0
    size = n * (ARCS_PER_NODE + sum(len(G._adj[node]) for node in probes) / len(probes))
    ours = size * reading + LEAST_OF_A_CALL
    if len(starts) * size * traversing <= ours:
        return 0
    needed = ours / traversing * len(probes) / len(starts)
    for index, node in enumerate(probes):
        needed -= _arcs_reached(G._adj, node, needed)
        if needed <= 0:
            # The traversal was cut short, so it is taken to reach the whole graph.
            return (1 - index / len(probes)) * len(starts) * size * traversing - ours
    return 0


def _arcs_reached(adjacency: Mapping[Hashable, Any], start: Hashable, enough: float) -> int:
    """Return the work of a traversal in arcs, which is counted only until it is `enough`."""
    seen = {start}
    waiting = [start]
    work = 0
    while waiting and work < enough:
        work += ARCS_PER_NODE
        for node in adjacency[waiting.pop()]:
            work += 1
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return work


def _has_small_first_component(G: nx.Graph) -> bool:
    enough = NODES_SEARCHED + SHARE_SEARCHED * len(_under_views(G))
    row_of = G._adj.__getitem__
    seen = set(islice(G, 1))
    level = seen
    while level and len(seen) < enough:
        level = set().union(*map(row_of, level)) - seen
        seen |= level
    # A view may be a small part of a large graph, and connected.
    return not level and (len(seen) < NODES_SEARCHED or any(node not in seen for node in G))


def _chosen_starts(G: nx.Graph, arguments: Arguments) -> list[Hashable] | None:
    """Return the fewest nodes that a call names. An iterator must not be used up, so it is none."""
    bunches: list[Any] = []
    for key in ("v", "u", "nbunch", "sources"):
        if (nodes := arguments.get(key)) is None:
            continue
        if nodes in G or not isinstance(nodes, Iterable):
            return [nodes]
        if isinstance(nodes, Sized):
            bunches.append(nodes)
    return list(min(bunches, key=len)) if bunches else None


def _under_views(G: nx.Graph) -> nx.Graph:
    """Return the graph that a view shows, whose size takes no counting."""
    while hasattr(G, "_graph"):
        G = G._graph
    return G


def _size(G: nx.Graph) -> int:
    return sum(map(len, G._adj.values())) + ARCS_PER_NODE * len(G)


def _may_be_a_tree(G: nx.Graph) -> bool:
    return not G.is_directed() and sum(map(len, G._adj.values())) == 2 * (len(G) - 1)


def _kernels(name: str, has_lengths: bool) -> tuple[str, ...]:
    """Return modules of kernels, one of which every large call of this kind runs."""
    if name == "treewidth_min_degree":
        return ("structure.cch.elimination",)
    if name in BETWEENNESS:
        return ("distance_measures.merged_targets.walk", "distance_measures.brandes")
    if has_lengths:
        return ("core.paths.dijkstra", "distance_measures.summaries", "distance_measures.matrices")
    return ("core.paths.bfs", "distance_measures.multi_source_bfs")
