"""From a `Solution` and its graph to what writers and pictures take."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.edges import EdgeList
from nx_mesp.overlay.served import Served
from nx_mesp.posing.graphs import check_graph, check_node, edge_list
from nx_mesp.posing.network import Network
from nx_mesp.solution import Solution


def serve_graph(
    G: nx.Graph,
    solution: Solution,
    attributes: Iterable[Any],
    node_attributes: set[str] | None = None,
) -> Served:
    """Lay `solution` over `G`, with these edge attributes, and by default all of the nodes'."""
    check_graph(G, solution.access)
    present = {name for *_, data in G.edges(data=True) for name in data}
    names = dict.fromkeys(name for _, data in G.nodes(data=True) for name in data)
    wanted = [
        solution.weight,
        solution.access_weight,
        *(name for name in attributes if name in present),
    ]
    return serve(
        edge_list(G, wanted, [n for n in names if node_attributes is None or n in node_attributes]),
        solution,
    )


def serve(edges: EdgeList, solution: Solution) -> Served:
    """Lay `solution` over `edges`, which may have a direction that the solve ignored."""
    for node in solution.path:
        check_node(edges, node, "path")
    solved = edges if solution.access else replace(edges, directed=False)
    network = Network(solved, solution.weight, solution.access, solution.access_weight)
    path = [edges.position[node] for node in solution.path]
    try:
        rows = solved.cheapest_rows(path, network.lengths.ticks)
    except KeyError as step:
        u, v = (edges.labels[end] for end in step.args[0])
        raise nx.NetworkXError(f"the path steps from {u!r} to {v!r}, which is no edge") from None
    away = network.numbers(network.distances_from(solution.path))
    demand = (
        np.arange(edges.n)
        if solution.demand is None
        else [edges.position[v] for v in solution.demand]
    )
    farthest = int(demand[int(away[demand].argmax())]) if len(demand) else None
    return Served(
        edges, solution, path, rows, away, edges.position.get(solution.farthest, farthest)
    )
