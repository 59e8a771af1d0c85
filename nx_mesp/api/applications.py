"""What minimum eccentricity shortest paths are used for."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.api.calls.options import Options, start_budget
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.core.paths.distances import distances
from nx_mesp.network.network import Network
from nx_mesp.network.weights import Weight
from nx_mesp.solution import Solution


class LineEmbedding(NamedTuple):
    """A position for each node, and the most by which a distance is stretched."""

    positions: dict[Hashable, int]
    distortion: int


def laminarity(G: nx.Graph, weight: Weight = None, *, time_limit: float | None = None) -> Solution:
    """Find the diametral path of least eccentricity, which measures how path-like `G` is [1]_.

    A diametral path is a shortest path between two nodes that are as far apart as any.

    Parameters
    ----------
    G : NetworkX graph
        Undirected and connected.
    weight, time_limit
        As in `solve`. The diameter is found whatever the limit.

    Returns
    -------
    Solution
        Its `eccentricity` is the laminarity.

    Raises
    ------
    NetworkXError
        If `G` is not connected.
    NetworkXNotImplemented
        If `G` is directed.

    See Also
    --------
    line_embedding, solve

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.laminarity(nx.ladder_graph(10)).eccentricity
    1

    References
    ----------
    .. [1] Völkel, Bapteste, Habib, Lopez and Vigliotti, arXiv:1603.01179.
    """
    budget = start_budget(time_limit)
    return SolveCall(
        Network(G, None, is_bare=True), Options(weight=weight, method="search", diametral=True)
    ).optimise(budget)


def line_embedding(G: nx.Graph, *, time_limit: float | None = None) -> LineEmbedding:
    """Place the nodes on a line, never closer than they are in `G`, after Dragan and Leitert.

    A breadth-first forest hangs on an optimal path. A walk round it goes from one end of the path
    to the other, and places each node, when first met, at its tree distance from the last.

    Parameters
    ----------
    G : NetworkX graph
        Undirected and connected. Every edge has length 1.
    time_limit : float, optional
        Seconds, after which the best path so far is used. The distortion may then be greater.

    Returns
    -------
    LineEmbedding
        A named pair. `positions` has each node's place, and `distortion` is the greatest ratio of a
        distance on the line to that in `G`.

    Raises
    ------
    NetworkXError
        If `G` is not connected.
    NetworkXNotImplemented
        If `G` is directed.

    See Also
    --------
    laminarity

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.line_embedding(nx.star_graph(3)).distortion
    3
    """
    budget = start_budget(time_limit)
    call = SolveCall(Network(G, None, is_bare=True), Options())
    route = call.route
    graph = call.route.graph
    path = [route.node(label) for label in call.optimise(budget).path]
    dist_to_path = distances(graph, path)
    tails = graph.tails()
    heads = graph.indices
    parent = np.full(graph.n, -1)
    inward = dist_to_path[heads] < dist_to_path[tails]
    parent[tails[inward]] = heads[inward]
    # The stack takes the next path node first, so that it is walked last.
    children: list[list[int]] = [[] for _ in range(graph.n)]
    for node, successor in pairwise(path):
        children[node].append(successor)
    for node in np.flatnonzero(parent >= 0).tolist():
        children[parent[node]].append(node)
    position = np.zeros(graph.n, np.int64)
    here = -1
    last_depth = -1
    stack = [(path[0], 0)]
    while stack:
        node, depth = stack.pop()
        here += last_depth - depth + 2
        position[node] = here
        last_depth = depth
        stack += ((child, depth + 1) for child in children[node])
    # Distances add up along edges, so an edge is stretched the most.
    distortion = int((position[tails] - position[heads]).max(initial=1))
    return LineEmbedding(dict(zip(route.labels, position.tolist(), strict=True)), distortion)
