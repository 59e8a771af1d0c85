"""Show a solution or a plan: as a figure, as a web map, or as GeoDataFrames."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import networkx as nx

from nx_mesp.api.views import view_for_showing, view_of_graph
from nx_mesp.runtime.extras import require_geo
from nx_mesp.solution import Plan, Solution

if TYPE_CHECKING:
    import folium
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes


def draw(
    G: nx.Graph,
    solution: Solution | Plan,
    pos: Mapping[Hashable, Sequence[float]] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the network, the path, each node shaded by its distance from it, and the farthest node.

    Parameters
    ----------
    G : NetworkX graph
    solution : Solution or Plan
        Each line of a plan has its own colour, with the existing ones beneath. With a radius, the
        nodes show whether they are within it.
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

    return figure.draw(view_for_showing(G, solution), pos, ax)


def explore(G: nx.Graph, solution: Solution | Plan) -> "folium.Map":
    """Return a web map of the lines, the streets and the people, in layers. Needs the `geo` extra.

    The nodes need `x` and `y`, and the graph its `crs`, as from OSMnx or `read_graph`. A notebook
    shows the map; its `save` writes a page that needs no network.
    """
    view = view_for_showing(G, solution)
    require_geo("a web map")
    from nx_mesp.plot.web_map import page_of

    return page_of(view)


def to_geodataframes(G: nx.Graph, solution: Solution | Plan) -> "tuple[GeoDataFrame, GeoDataFrame]":
    """Return the result as GeoPandas tables, indexed as OSMnx's are. Needs the `geo` extra.

    Returns
    -------
    nodes : GeoDataFrame
        Every node, with its attributes, its `distance` from the route, its `position` on it, and
        whether it is the `farthest`, and any `population`. For a plan also the first new `line`
        that it is on, whether it is on an `existing` one, and with a radius whether it is
        `covered`.
    route : GeoDataFrame
        The edges that the route takes, by `u`, `v` and `key`, in the order and direction of travel.
        For a plan, each has its `line`'s number, and whether that is an `existing` one.
    """
    require_geo("to_geodataframes")
    from nx_mesp.io.geo.frames import geodataframes

    return geodataframes(view_of_graph(G, solution))
