"""The canonical form of a path through split nodes.

It stays shortest, and as near to every node.
"""

from collections.abc import Hashable
from itertools import pairwise

from nx_mesp.core.paths.distances import distances
from nx_mesp.core.table import restrictions
from nx_mesp.network.route_graph import RouteGraph


def canonical_path(route: RouteGraph, path: list[int], max_length: int | None) -> list[int]:
    """Return `path` without needless ends, and on a genome graph mostly on forward strands."""
    if not (route.has_split_nodes and route.endpoints.are_anywhere):
        return without_sink(route, path)
    path = _trimmed(route, path)
    mirror = _mirrored(route, path)
    return mirror if mirror and _is_admissible(route, mirror, max_length) else path


def without_sink(route: RouteGraph, path: list[int]) -> list[int]:
    """Return `path`, read in either direction, without a sink that follows its last junction."""
    endpoints = route.endpoints
    if endpoints.ends_at_a_sink(path):
        return path[:-1]
    return path[1:] if endpoints.ends_at_a_sink(path[::-1]) else path


def _trimmed(route: RouteGraph, path: list[int]) -> list[int]:
    """Return `path` without the ends that are only copies of other nodes on it."""

    def labels(nodes: list[int]) -> set[Hashable]:
        return set(route.all_labels_of(nodes))

    while labels(path[-1:]) <= labels(path[:-1]):
        path = path[:-1]
    while labels(path[:1]) <= labels(path[1:]):
        path = path[1:]
    return path


def _mirrored(route: RouteGraph, path: list[int]) -> list[int] | None:
    """Return a spine with free ends read from its other end, if it is mostly on reverse strands."""
    edges = route.edges
    n = route.edges.n
    is_free = restrictions.is_stranded(edges.graph_attrs, edges.directed) and route.graph.n == 2 * n
    if not is_free or 2 * sum(node < n for node in path) >= len(path):
        return None
    return [(node + n) % (2 * n) for node in reversed(path)]


def _is_admissible(route: RouteGraph, path: list[int], max_length: int | None) -> bool:
    graph = route.graph
    if not all(v in graph.neighbours(u) for u, v in pairwise(path)):
        return False
    length = graph.along(path)[-1]
    end_distance = distances(graph, path[:1])[path[-1]]
    return bool(
        length <= end_distance + graph.tolerance and (max_length is None or length <= max_length)
    )
