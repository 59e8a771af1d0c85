"""`add_population` and `add_lines`: a graph with people and stops where they really are."""

import datetime
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import networkx as nx

from nx_mesp.api.calls.options import check_positive
from nx_mesp.core.table import cut_records, restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry.coordinates import PLACE_ATTRIBUTES
from nx_mesp.io.gtfs.calendar import as_date
from nx_mesp.io.source import Settings
from nx_mesp.network.network import Network
from nx_mesp.runtime.garbage import collector_paused
from nx_mesp.runtime.messages import warn

# After a population's name, this gives the graph's attribute that counts who was left out.
OUTSIDE = "_outside"


def add_population(
    G: nx.Graph,
    places: Any,
    *,
    column: str | None = None,
    crs: Any = None,
    cell: float | None = None,
    name: str = "population",
    area: Any = None,
) -> nx.Graph:
    """Return a copy of `G` with the people of `places` in a node attribute.

    The people of a point walk straight to the nearest street, and that walk counts. Those of a
    zone, or of a grid's cell, are spread evenly along the streets inside it. To put them there,
    edges are cut and nodes are added. Every old node stays, and so does every length between two.

    Parameters
    ----------
    G : NetworkX graph
        Its nodes need coordinates, and its edges a length, as from OSMnx or `read_graph`.
    places : path, GeoDataFrame or DataFrame, or a list of those
        Points or polygons; a table with coordinates, grid ids or nodes; or a raster. The people
        of a list add up, and so do the tiles of a ZIP archive or a VRT.
    column : str, optional
        The column with the people, or a raster's band, where that is not plain.
    crs : optional
        The places' coordinate system, where they lack one or have a wrong one.
    cell : float, optional
        The spacing, in metres, of the grid whose centres the points are. By default a grid is
        detected, and 0 keeps the points as points.
    name : str
        The node attribute for the people. If the nodes have it, it is replaced, with a warning.
    area : path, GeoDataFrame or shapely polygon, optional
        Only the people inside these polygons count.

    Returns
    -------
    NetworkX graph
        New nodes have the attribute `added`. `G.graph["population_outside"]` counts the people
        who are more than 500 m beyond the streets' convex hull or outside `area`, and so are left
        out. With another `name`, that attribute begins with it.

    Raises
    ------
    ReadError
        If the places cannot be read, or all lie outside the network.

    See Also
    --------
    add_lines, plan

    Examples
    --------
    >>> import networkx as nx, nx_mesp, pandas
    >>> G = nx.Graph([("west", "east", {"length": 1000})], crs="EPSG:32632")
    >>> nx.set_node_attributes(G, {"west": {"x": 5e5, "y": 0}, "east": {"x": 501e3, "y": 0}})
    >>> farm = pandas.DataFrame({"x": [500_300], "y": [40], "population": [12]})
    >>> H = nx_mesp.add_population(G, farm)
    >>> round(nx_mesp.plan(H, 0, existing=[["west"]], weight="length", population="population")
    ...     .eccentricity)
    340
    """
    from nx_mesp.placing.census import with_people
    from nx_mesp.placing.graphs import graph_of, ground_of

    network = Network(G, "either")
    if not isinstance(name, str) or name in {*PLACE_ATTRIBUTES, *restrictions.MARKS}:
        raise ValueError(f"name must be a text that is no coordinate and no mark, not {name!r}")
    several = list(places) if isinstance(places, list | tuple) else [places]
    if not several:
        raise ValueError("the list of places is empty")

    def settings_for(role: str) -> Settings:
        return Settings(role=role, crs=None if role == "area" else crs)

    with collector_paused():
        edges, at, outside = with_people(
            ground_of(network.graph), several, settings_for, column, cell, area
        )
        _warn_of_guessed_times(G, edges)
        columns = {**edges.node_columns, name: [at.get(label, 0) for label in edges.labels]}
        graph_attrs = {**edges.graph_attrs, name + OUTSIDE: outside}
        H = graph_of(replace(edges, node_columns=columns, graph_attrs=graph_attrs))
    if any(name in data for data in G.nodes.values()):
        warn(
            f"the nodes' attribute {name!r} is replaced; to add people up, give all the places in "
            "one list, and to keep both, give another name"
        )
    _give_new_nodes_nobody(G, H)
    return H


def _give_new_nodes_nobody(G: nx.Graph, H: nx.Graph) -> None:
    """Set each population that `G` has to 0 on the nodes of `H` that lack it."""
    added = [key.removesuffix(OUTSIDE) for key in map(str, G.graph) if key.endswith(OUTSIDE)]
    for name in dict.fromkeys(["population", *added]):
        if any(name in data for data in G.nodes.values()):
            for data in H.nodes.values():
                data.setdefault(name, 0)


def _warn_of_guessed_times(G: nx.Graph, edges: EdgeList) -> None:
    """Warn of the times whose unit is unknown. Another weight warns when a question uses it."""
    from nx_mesp.placing.attributes import is_a_time

    for name in filter(is_a_time, edges.columns):
        was_guessed = cut_records.lists(G.graph, cut_records.GUESSED, name)
        if cut_records.lists(edges.graph_attrs, cut_records.GUESSED, name) and not was_guessed:
            warn(cut_records.guessed_walks(name))


def add_lines(
    G: nx.Graph,
    lines: Any,
    *,
    crs: Any = None,
    date: datetime.date | str | None = None,
    headway: float | None = None,
) -> tuple[nx.Graph, list[list[Hashable]]]:
    """Return a copy of `G` with a node at each stop of some `lines`, and those lines.

    A stop stands at the nearest point of a street that people can walk. Every old node stays, and
    so does every length between two. Stops more than 500 m from a street are left out.

    Parameters
    ----------
    G : NetworkX graph
        As in `add_population`.
    lines : path, GeoDataFrame or DataFrame
        A GTFS feed; lines or points; a table of stops; or what the command has written.
    crs : optional
        Their coordinate system, where they lack one or have a wrong one.
    date : date or str, optional
        The day whose trips count in a feed, such as "2025-03-18". By default it is a typical
        weekday of the feed's latest timetable.
    headway : number, optional
        Keep only the stops of a feed that have a call at least so often, in seconds, on average
        from 7:00 to 19:00, or over the hours that a shorter feed has. All routes count together.
        Four buses an hour are 900.

    Returns
    -------
    graph : NetworkX graph
    existing : list of lists of nodes
        What `plan` takes as `existing`. Each list also has its line's `name`.

    Raises
    ------
    ReadError
        If the lines cannot be read, or none is near the network.

    See Also
    --------
    add_population, plan

    Examples
    --------
    >>> import networkx as nx, nx_mesp, pandas
    >>> G = nx.Graph([("west", "east", {"length": 1000})], crs="EPSG:32632")
    >>> nx.set_node_attributes(G, {"west": {"x": 5e5, "y": 0}, "east": {"x": 501e3, "y": 0}})
    >>> stops = pandas.DataFrame({"x": [500_300, 500_900], "y": [5, -5]})
    >>> H, existing = nx_mesp.add_lines(G, stops)
    >>> round(nx_mesp.plan(H, 0, existing=existing, weight="length").eccentricity)
    300
    """
    from nx_mesp.placing.graphs import graph_of, ground_of
    from nx_mesp.placing.lines import with_lines

    network = Network(G, "either")
    day = None if date is None else as_date(date)
    if headway is not None:
        check_positive(headway, "headway")
        headway = float(headway)
    settings = Settings(role="existing", crs=crs, date=day, headway=headway)
    with collector_paused():
        edges, existing = with_lines(ground_of(network.graph), lines, settings)
        added = graph_of(edges)
    _give_new_nodes_nobody(G, added)
    return added, list(existing)
