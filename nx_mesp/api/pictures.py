"""Show a solution: as a figure, as a web map, or as GeoDataFrames."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from nx_mesp.core.edges import EdgeList
from nx_mesp.overlay.geometry import PLACE_ATTRIBUTES
from nx_mesp.overlay.served import Served
from nx_mesp.posing.graphs import check_graph, check_node, edge_list
from nx_mesp.posing.network import Network
from nx_mesp.runtime.extras import require_geo
from nx_mesp.solution import Solution

if TYPE_CHECKING:
    import folium
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes


def draw(
    G: nx.Graph,
    solution: Solution,
    pos: Mapping[Hashable, Sequence[float]] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the network, the path, each node shaded by its distance from it, and the farthest node.

    Parameters
    ----------
    G : NetworkX graph
    solution : Solution
    pos : dict, optional
        Each node's x and y. By default the nodes' own `pos`, `x` and `y`, or `lon` and `lat` are
        used, with the edges' `geometry`, and without those a layout that follows the path.
    ax : Matplotlib Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Matplotlib Axes
    """
    from nx_mesp.plot import figure

    return figure.draw(
        _serve_graph(G, solution, ["geometry", "highway"], PLACE_ATTRIBUTES), pos, ax
    )


def explore(G: nx.Graph, solution: Solution) -> "folium.Map":
    """A web map of the streets, shaded by their distance from the route. Needs the `geo` extra.

    The nodes need `x` and `y`, and the graph its `crs`, as from OSMnx or `read_graph`. A notebook
    shows the map; its `save` writes a page that needs no network, but for the background tiles.
    """
    return web_map(_serve_graph(G, solution, ["geometry", "name"], PLACE_ATTRIBUTES))


def web_map(served: Served) -> "folium.Map":
    require_geo("a web map")
    from nx_mesp.overlay.measure import transformed
    from nx_mesp.plot.web_map import page_of

    points, crs = served.on_the_map()
    return page_of(served, points, lambda coordinates: transformed(coordinates, crs))


def to_geodataframes(G: nx.Graph, solution: Solution) -> "tuple[GeoDataFrame, GeoDataFrame]":
    """The result as GeoPandas tables, indexed as OSMnx's are. Needs the `geo` extra.

    Returns
    -------
    nodes : GeoDataFrame
        Every node, with its attributes, its `distance` from the route, its `position` on it, and
        whether it is the `farthest`.
    route : GeoDataFrame
        The edges that the route takes, by `u`, `v` and `key`, in the order and direction of travel.
    """
    require_geo("to_geodataframes")
    from nx_mesp.io.geo.frames import geodataframes

    check_graph(G, solution.access)
    names = dict.fromkeys(name for *_, data in G.edges(data=True) for name in data)
    return geodataframes(_serve_graph(G, solution, names))


def _serve_graph(
    G: nx.Graph,
    solution: Solution,
    attributes: Iterable[Any],
    node_attributes: set[str] | None = None,
) -> Served:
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
