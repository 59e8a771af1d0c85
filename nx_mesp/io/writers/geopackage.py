"""A GeoPackage with the layers `route` and `nodes`, in the network's coordinate system."""

import warnings
from pathlib import Path

import geopandas
import pandas
import pyogrio
import shapely

from nx_mesp.io.geo import frames
from nx_mesp.overlay.served import Served


def write(path: Path, solved: list[Served]) -> None:
    routes, nodes = [], []
    for component, served in enumerate(solved, 1):
        points, crs = served.on_the_map(needs_crs=False)
        line = shapely.LineString(frames.whole_line(served, points))
        routes.append(
            geopandas.GeoDataFrame(
                [frames.route_values(served, component)], geometry=[line], crs=crs
            )
        )
        table = pandas.DataFrame(frames.node_values(served, component)).astype(
            {"position": "Int64"}
        )
        nodes.append(geopandas.GeoDataFrame(table, geometry=shapely.points(points), crs=crs))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            for name, layer in (("route", routes), ("nodes", nodes)):
                pyogrio.write_dataframe(pandas.concat(layer, ignore_index=True), path, name, "GPKG")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"the GeoPackage cannot be written: {error}") from None
