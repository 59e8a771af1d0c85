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
        The axes with the picture.

    Raises
    ------
    NodeNotFound
        If a node of the result is not in `G`.
    NetworkXError
        If an edge of the result is not in `G`, or `pos` lacks a node.

    See Also
    --------
    explore, to_geodataframes

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> from matplotlib.figure import Figure
    >>> G = nx.grid_2d_graph(5, 5)
    >>> ax = nx_mesp.draw(G, nx_mesp.solve(G), {node: node for node in G}, Figure().add_subplot())
    >>> ax.get_title()
    'Eccentricity 2 (proved optimal)'
    """
    from nx_mesp.plot import figure

    return figure.draw(view_for_showing(G, solution), pos, ax)


def explore(G: nx.Graph, solution: Solution | Plan) -> "folium.Map":
    """Return a web map of the lines, the streets and the people, in layers. Needs the `geo` extra.

    Parameters
    ----------
    G : NetworkX graph
        Its nodes need `x` and `y`, and the graph its `crs`, as from OSMnx or `read_graph`.
    solution : Solution or Plan

    Returns
    -------
    folium.Map
        A notebook shows it, and its ``save`` writes a page that needs no network.

    Raises
    ------
    ValueError
        If the nodes have no coordinates, or their system is not known.
    ImportError
        If the `geo` extra is missing.

    See Also
    --------
    draw, to_geodataframes

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.Graph([("west", "east", {"length": 1000})], crs="EPSG:32632")
    >>> nx.set_node_attributes(G, {"west": {"x": 5e5, "y": 0}, "east": {"x": 501e3, "y": 0}})
    >>> page = nx_mesp.explore(G, nx_mesp.solve(G, weight="length"))
    >>> "proved optimal" in page.get_root().render()
    True
    """
    view = view_for_showing(G, solution)
    require_geo("a web map")
    from nx_mesp.plot.web_map import page_of

    return page_of(view)


def to_geodataframes(G: nx.Graph, solution: Solution | Plan) -> "tuple[GeoDataFrame, GeoDataFrame]":
    """Return the result as GeoPandas tables, indexed as OSMnx's are. Needs the `geo` extra.

    Parameters
    ----------
    G : NetworkX graph
        Its nodes need coordinates, such as `x` and `y`.
    solution : Solution or Plan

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

    Raises
    ------
    ValueError
        If the nodes have no coordinates.
    ImportError
        If the `geo` extra is missing.

    See Also
    --------
    draw, explore, to_gtfs

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.Graph([("west", "east", {"length": 1000})], crs="EPSG:32632")
    >>> nx.set_node_attributes(G, {"west": {"x": 5e5, "y": 0}, "east": {"x": 501e3, "y": 0}})
    >>> nodes, route = nx_mesp.to_geodataframes(G, nx_mesp.solve(G, "west", weight="length"))
    >>> nodes["position"].tolist(), route.length.tolist()
    ([0, 1], [1000.0])
    """
    require_geo("to_geodataframes")
    from nx_mesp.io.geo.frames import geodataframes

    return geodataframes(view_of_graph(G, solution))
