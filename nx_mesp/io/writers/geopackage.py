"""A GeoPackage with the lines, the nodes and the streets as layers, styled for QGIS."""

import sqlite3
import warnings
from pathlib import Path

import geopandas
import pandas
import pyogrio
import shapely

from nx_mesp.io.geo import frames
from nx_mesp.io.writers.qgis_styles import add_styles
from nx_mesp.report.view import ResultView

KINDS = {
    "route": "LineString",
    "nodes": "Point",
    "existing": "MultiLineString",
    "return": "LineString",
    "streets": "LineString",
    "stops": "Point",
    "return_stops": "Point",
}
# GDAL now writes 1.4, of which the GDAL in QGIS 3.22 warns.
VERSION = "1.2"


def write(path: Path, views: list[ResultView]) -> None:
    layers: dict[str, list[geopandas.GeoDataFrame]] = {name: [] for name in KINDS}
    for component, view in enumerate(views, 1):
        points, crs = view.on_the_map(needs_crs=False)
        if view.existing:
            rows = frames.existing_values(view)
            parts = (frames.whole_line(view, line, points) for line in view.existing)
            shapes = [shapely.MultiLineString(segments) for segments in parts]
            table = geopandas.GeoDataFrame(rows, geometry=shapes, crs=crs)
            layers["existing"].append(table.astype({"length": float}))
        for name, lines, rows in (
            ("route", view.lines, frames.route_values(view, component)),
            ("return", view.return_trips, frames.return_values(view, component)),
        ):
            shapes = [shapely.LineString(*frames.whole_line(view, x, points)) for x in lines]
            if lines or name == "route":
                layers[name].append(geopandas.GeoDataFrame(rows, geometry=shapes, crs=crs))
        for name, lines in view.with_stops().items():
            stops, rows = frames.stop_values(view, lines)
            shapes = shapely.points(points[stops])
            layers[name].append(geopandas.GeoDataFrame(rows, geometry=shapes, crs=crs))
        table = frames.node_table(view, component)
        layers["nodes"].append(
            geopandas.GeoDataFrame(table, geometry=shapely.points(points), crs=crs)
        )
        layers["streets"].append(frames.streets(view, component))
    written = [name for name in KINDS if layers[name]]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            for name in written:
                table = pandas.concat(layers[name], ignore_index=True)
                if "added" in table:  # some components may have no added node
                    table["added"] = table["added"].eq(True)
                options = {"geometry_type": KINDS[name], "dataset_options": {"VERSION": VERSION}}
                pyogrio.write_dataframe(table, path, name, "GPKG", **options)
        add_styles(path, views, written)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error) as error:
        raise OSError(f"the GeoPackage cannot be written: {error}") from None
