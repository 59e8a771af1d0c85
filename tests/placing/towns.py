"""A made-up town with bends and one-way streets, and people for it in several forms."""

import geopandas
import networkx as nx
import numpy as np
import shapely

CRS = "EPSG:32633"
CORNER = np.array([500_000.0, 5_600_000.0])


def town(rng, side=9, block=260, kind=nx.MultiDiGraph):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), label_attribute="cell")
    G = kind(crs=CRS, unit_of_length="m", unit_of_travel_time="s")
    for node, cell in grid.nodes(data="cell"):
        x, y = CORNER + [block * (c + rng.uniform(-0.25, 0.25)) for c in cell]
        G.add_node(node, x=float(x), y=float(y))
    for u, v in rng.sample(list(grid.edges), grid.size()):
        grid.remove_edge(u, v)
        if rng.random() < 0.25 and nx.has_path(grid, u, v):
            continue
        grid.add_edge(u, v)
        ends = np.array([[G.nodes[end][axis] for axis in "xy"] for end in (u, v)])
        bend = ends.mean(axis=0) + np.array([rng.uniform(-40, 40), rng.uniform(-40, 40)])
        line = shapely.LineString([ends[0], bend, ends[1]])
        data = {"length": line.length, "travel_time": line.length / rng.choice([8, 14])}
        data |= {"toll": rng.randint(1, 9), "lanes": 2, "name": f"Street {u}"}
        G.add_edge(u, v, **data, geometry=line)
        if G.is_directed() and rng.random() < 0.85:
            G.add_edge(v, u, **data, geometry=line.reverse())
    return G


def frame(shapes, people):
    return geopandas.GeoDataFrame({"population": people}, geometry=list(shapes), crs=CRS)


def homes(rng, count=1500, low=-200, high=2300):
    spots = CORNER + [[rng.uniform(low, high), rng.uniform(low, high)] for _ in range(count)]
    return frame(shapely.points(spots), [rng.randint(1, 9) for _ in spots])


def districts(rng, count=25):
    """Uneven zones, some of which reach far beyond the town."""
    seeds = shapely.multipoints(homes(rng, count, -900, 3000).geometry.to_numpy())
    zones = shapely.get_parts(shapely.voronoi_polygons(seeds))
    return frame(zones, [rng.randint(100, 3000) for _ in zones])


def cells(rng, size=400, side=8):
    """A grid's squares, of which some are not listed."""
    corners = [CORNER - 500 + size * np.array(cell) for cell in np.ndindex(side, side)]
    squares = [shapely.box(*low, *low + size) for low in corners if rng.random() < 0.8]
    return frame(squares, [rng.randint(0, 900) for _ in squares])


def street(metres=1000, **attributes):
    G = nx.Graph(crs=CRS, unit_of_length="m", unit_of_travel_time="s")
    for node, east in (("west", 0), ("east", metres)):
        G.add_node(node, x=CORNER[0] + east, y=CORNER[1])
    G.add_edge("west", "east", length=metres, travel_time=metres / 10, **attributes)
    return G


def points(*offsets, people=None):
    return frame(shapely.points(CORNER + np.array(offsets)), people or [1] * len(offsets))


def box(*corners, people):
    return frame([shapely.box(*(np.reshape(corners, (2, 2)) + CORNER).ravel())], [people])


def walks(H, weight="length"):
    """How many people are how far from the west end."""
    away = nx.single_source_dijkstra_path_length(H, "west", weight=weight)
    return {round(away[v]): people for v, people in H.nodes(data="population") if people}
