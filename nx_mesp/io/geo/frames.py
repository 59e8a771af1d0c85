"""A result as the tables that a GIS holds."""

import json
from typing import Any

import numpy as np

from nx_mesp.core.edges import take
from nx_mesp.core.graph import Array
from nx_mesp.io.build import records_of
from nx_mesp.overlay.served import Served


def whole_line(served: Served, points: Array) -> Array:
    """A line needs two points, even for a route of one node."""
    line = served.line(points)
    return line if len(line) > 1 else np.repeat(line, 2, axis=0)


def route_values(served: Served, component: int) -> dict[str, Any]:
    solution = served.solution
    figures = ("eccentricity", "lower_bound", "optimal", "length", "mean_distance")
    return {name: getattr(solution, name) for name in figures} | {
        "weight": None if solution.weight is None else str(solution.weight),
        "source": str(solution.path[0]),
        "target": str(solution.path[-1]),
        "farthest": None if solution.farthest is None else str(solution.farthest),
        "edge_keys": None
        if solution.edge_keys is None
        else json.dumps(solution.edge_keys, default=str),
        "component": component,
    }


def node_values(served: Served, component: int) -> dict[str, list[Any]]:
    visits, nodes = served.visits(), range(served.edges.n)
    return {
        "node": [str(label) for label in served.edges.labels],
        "position": [visits.get(node) for node in nodes],
        "distance": served.away.tolist(),
        "farthest": [node == served.farthest for node in nodes],
        "component": [component] * len(nodes),
    }


def geodataframes(served: Served) -> tuple[Any, Any]:
    """The nodes, and the route's edges in order of travel, indexed as OSMnx does."""
    import geopandas
    import pandas
    import shapely

    edges, path = served.edges, served.solution.path
    points, crs = served.on_the_map(needs_crs=False)
    index = pandas.Index(list(edges.labels), name="osmid", tupleize_cols=False)
    nodes = pandas.DataFrame(records_of(edges.node_columns, edges.n), index)
    values = node_values(served, 1)
    nodes = nodes.assign(
        position=pandas.array(values["position"], "Int64"),
        distance=values["distance"],
        farthest=values["farthest"],
    )
    rows = np.array(served.rows, np.int64)
    keys = [0] * len(rows) if edges.keys is None else take(edges.keys, rows)
    levels = [
        pandas.Index(list(level), tupleize_cols=False) for level in (path[:-1], path[1:], keys)
    ]
    columns = {
        name: take(column, rows) for name, column in edges.columns.items() if not callable(name)
    }
    route = pandas.DataFrame(
        records_of(columns, len(rows)),
        pandas.MultiIndex.from_arrays(levels, names=["u", "v", "key"]),
    )
    lines = [shapely.LineString(step) for step in served.steps(points)]
    return (
        geopandas.GeoDataFrame(nodes, geometry=shapely.points(points), crs=crs),
        geopandas.GeoDataFrame(route, geometry=lines, crs=crs),
    )
