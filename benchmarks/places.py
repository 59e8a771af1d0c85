"""Adding many people to a city, and a raster or a table of a whole country."""

import tempfile
import warnings
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas
import shapely

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, with_peak

COUNTRY_CELLS = 20_000
GRID_SIDE = 1760


def _city(folder):
    warnings.simplefilter("ignore")
    G = nx_mesp.read_graph(folder / "maps/porto-alegre.osm.pbf", network="bus", directed=True)
    G = G.subgraph(max(nx.weakly_connected_components(G), key=len)).copy()
    points = np.array([(data["x"], data["y"]) for data in G.nodes.values()])
    return G, points.min(axis=0), points.max(axis=0)


def _adding(folder, kind, count):
    G, low, high = _city(folder)
    random = np.random.default_rng(0)
    if kind == "points":
        shapes = shapely.points(random.uniform(low, high, (count, 2)))
    else:
        side = round(count**0.5)
        corners = low + (high - low) * np.indices((side, side)).reshape(2, -1).T / side
        shapes = shapely.box(*corners.T, *(corners + (high - low) / side).T)
    people = random.integers(1, 20, len(shapes))
    places = geopandas.GeoDataFrame({"population": people}, geometry=shapes, crs=4326)
    H, seconds, peak = with_peak(nx_mesp.add_population, G, places)
    placed = sum(people for _, people in H.nodes(data="population"))
    assert abs(placed + H.graph["population_outside"] - people.sum()) < 1
    return f"{count:,} {kind}", len(H) - len(G), seconds, peak


def _country(folder):
    import rasterio

    G, low, _ = _city(folder)
    size = 1 / 1200
    west, north = low + np.array([-0.5, 0.5]) * size * COUNTRY_CELLS
    form = {"width": COUNTRY_CELLS, "height": COUNTRY_CELLS, "count": 1, "dtype": "float32"}
    form |= {"crs": "EPSG:4326", "transform": rasterio.Affine(size, 0, west, 0, -size, north)}
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "country.tif")
        with rasterio.open(file, "w", tiled=True, compress="lzw", **form) as raster:
            for _, window in raster.block_windows():
                raster.write(np.ones((1, window.height, window.width), "float32"), window=window)
        H, seconds, peak = with_peak(nx_mesp.add_population, G, file)
    return f"a raster of {COUNTRY_CELLS**2:,} cells", len(H) - len(G), seconds, peak


def places(folder, _):
    jobs = [(_adding, folder, kind, n) for kind in ("points", "zones") for n in (10**5, 10**6)]
    rows = (in_fresh_process(*job) for job in [*jobs, (_country, folder)])
    table("Places on Porto Alegre", ["places", "added nodes", "seconds", "peak MB"], rows)


GRID_FORMS = {
    "ids and centres": (
        "GITTER_ID_100m;x_mp_100m;y_mp_100m;Einwohner",
        "CRS3035RES100mN{n}E{e};{x};{y};{people}",
    ),
    "centres": ("x;y;population", "{x};{y};{people}"),
}


def _national_grid(form):
    """A town of 4 km in a grid of 100 m, with the columns of Germany's census."""
    warnings.simplefilter("ignore")
    G = nx.grid_2d_graph(21, 21)
    G.graph["crs"] = "EPSG:3035"
    for (column, row), data in G.nodes(data=True):
        data.update(x=4_300_000 + 200 * column, y=3_100_000 + 200 * row)
    nx.set_edge_attributes(G, 200, "length")
    header, row = GRID_FORMS[form]
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "grid.csv")
        with file.open("w") as out:
            print(header, file=out)
            for n in range(3_000_000, 3_000_000 + 100 * GRID_SIDE, 100):
                for e in range(4_200_000, 4_200_000 + 100 * GRID_SIDE, 100):
                    people = 3 + (n + 7 * e) % 97
                    print(row.format(n=n, e=e, x=e + 50, y=n + 50, people=people), file=out)
        megabytes = file.stat().st_size / 1e6
        frame, by_pandas = timed(pandas.read_csv, file, sep=";")
        total = frame.iloc[:, -1].sum()
        del frame
        H, seconds, peak = with_peak(nx_mesp.add_population, G, file)
    placed = sum(people for _, people in H.nodes(data="population"))
    assert abs(placed + H.graph["population_outside"] - total) < 1
    return form, GRID_SIDE**2, megabytes, seconds, seconds / by_pandas, peak / megabytes


def national_grids(*_):
    columns = ["table", "rows", "MB", "seconds", "times pandas", "memory, times the file"]
    table("A national grid", columns, (in_fresh_process(_national_grid, f) for f in GRID_FORMS))
