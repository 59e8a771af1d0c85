"""The people whom an optimal line covers, against a plain measurement on pieces of 10 m."""

import random

import geopandas
import networkx as nx
import numpy as np
import osmium
import pandas as pd
import pytest
import rasterio
import shapely
from osmium.filter import KeyFilter

import nx_mesp
from tests.placing import towns
from tests.placing.measurement import Measurement, stops_of
from tests.support import CORPUS, needs_corpus, solved

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")
ASKED = {"weight": "length", "access": "either", "population": "population"}


def centres_in_degrees(zones):
    centres = zones.centroid.to_crs(4326)
    return pd.DataFrame({"lon": centres.x, "lat": centres.y, "population": zones.population})


def as_raster(zones, path, size=400):
    low, high = zones.total_bounds.reshape(2, 2)
    width, height = np.rint((high - low) / size).astype(int)
    transform = rasterio.Affine(size, 0, low[0], 0, -size, high[1])
    counts = np.full((height, width), -200.0)
    cells = rasterio.transform.rowcol(transform, zones.centroid.x, zones.centroid.y)
    counts[tuple(np.array(cells, int))] = zones.population
    form = {"width": width, "height": height, "count": 1, "dtype": "float32", "nodata": -200}
    with rasterio.open(path, "w", crs=zones.crs, transform=transform, **form) as raster:
        raster.write(counts, 1)
    return path


def as_grid_ids(zones):
    corners = zones.bounds.astype(int)
    ids = [f"CRS32633RES400mN{y}E{x}" for x, y in zip(corners.minx, corners.miny, strict=True)]
    return pd.DataFrame({"GRD_ID": ids, "TOT_P": zones.population})


FORMS = {
    "points": (towns.homes, lambda truth, _: truth.to_crs(4326)),
    "zones": (towns.districts, lambda truth, _: truth),
    "centres": (towns.cells, lambda truth, _: centres_in_degrees(truth)),
    "corners": (
        towns.cells,
        lambda truth, _: pd.DataFrame(
            {"X_LLC": truth.bounds.minx, "Y_LLC": truth.bounds.miny, "pop": truth.population}
        ),
    ),
    "ids": (towns.cells, lambda truth, _: as_grid_ids(truth)),
    "GeoTIFF": (towns.cells, lambda truth, folder: as_raster(truth, folder / "people.tif")),
    "ASCII grid": (towns.cells, lambda truth, folder: as_raster(truth, folder / "people.asc")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_a_made_up_town(form, tmp_path):
    rng = random.Random(form)
    make, publish = FORMS[form]
    G = towns.town(rng)
    truth = make(rng)
    H = nx_mesp.add_population(G, publish(truth, tmp_path))
    placed = sum(people for _, people in H.nodes(data="population"))
    assert placed + H.graph["population_outside"] == pytest.approx(truth.population.sum())
    plan = nx_mesp.plan(H, radius=250, max_length=2500, **ASKED)
    measured = Measurement(G).covered(along(H, plan), 250, truth.geometry, truth.population)
    assert plan.optimal and plan.covered == pytest.approx(measured, rel=0.03)


def along(H, plan):
    """Every few metres of the lines, as a new line counts as stopping everywhere."""
    _, route = nx_mesp.to_geodataframes(H, plan)
    step = 5 if route.crs.is_projected else 5e-5
    return shapely.get_coordinates(shapely.segmentize(route.geometry.to_numpy(), step))


def bus_network(name):
    G = nx_mesp.read_graph(CORPUS / f"maps/{name}.osm.pbf", network="bus", directed=True)
    return G.subgraph(max(nx.weakly_connected_components(G), key=len)).copy()


def tunnels_and_motorways(name):
    file = CORPUS / f"maps/{name}.osm.pbf"
    lines = []
    for way in osmium.FileProcessor(file).with_locations().with_filter(KeyFilter("highway")):
        is_closed = way.tags.get("tunnel") == "yes" or way.tags["highway"].startswith("motorway")
        if way.is_way() and is_closed:
            lines.append([(node.lon, node.lat) for node in way.nodes if node.location.valid()])
    return [shapely.LineString(line) for line in lines if line[1:]]


@needs_corpus
@pytest.mark.slow
def test_helsinki():
    file = CORPUS / "maps/helsinki-people.gpkg"
    G = bus_network("helsinki")
    zones = geopandas.read_file(file)
    H = nx_mesp.add_population(G, zones)
    plan = nx_mesp.plan(H, radius=200, **ASKED)
    # Its footways run over and under the streets, so only the line's own pieces are stops.
    measurement = Measurement(G, tunnels_and_motorways("helsinki"))
    stops = measurement.pieces_on(nx_mesp.to_geodataframes(H, plan)[1].geometry)
    measured = measurement.covered(stops, 200, zones.geometry, zones.population, zones.crs)
    assert plan.optimal and plan.covered == pytest.approx(measured, rel=0.03)
    flags = f"--network bus --access either --radius 200m --population {file}"
    printed = solved(f"plan {CORPUS}/maps/helsinki.osm.pbf {flags}")
    assert printed["covered"] == pytest.approx(plan.covered, rel=1e-9)
    assert printed["outside"] == pytest.approx(H.graph["population_outside"])


@needs_corpus
@pytest.mark.slow
def test_porto_alegre():
    """Its people are at the centres of hexagons, which here are the nearest ground to each."""
    table = pd.read_csv(CORPUS / "maps/porto-alegre-people.csv").fillna(0)
    G = bus_network("porto-alegre")
    measurement = Measurement(G, tunnels_and_motorways("porto-alegre"))
    centres = measurement.flat(shapely.points(table.lon, table.lat))
    regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres)))
    own = regions[shapely.STRtree(regions).query(centres, "within")[1]]
    hexagons = shapely.intersection(own, shapely.buffer(centres, 190))

    def measured(stops):
        return measurement.covered(stops, 400, hexagons, table.population, measurement.utm)

    H = nx_mesp.add_population(G, table)
    plan = nx_mesp.plan(H, radius=400, max_length=8000, **ASKED)
    assert plan.optimal and plan.covered == pytest.approx(measured(along(H, plan)), rel=0.03)
    H, existing = nx_mesp.add_lines(H, CORPUS / "maps/porto-alegre-gtfs.zip")
    plan = nx_mesp.plan(H, 0, radius=400, existing=existing[:5], **ASKED)
    assert plan.covered == pytest.approx(measured(stops_of(H, existing[:5])), rel=0.03)
    plan = nx_mesp.plan(H, radius=400, max_length=3000, stop_spacing=400, **ASKED)
    assert plan.covered == pytest.approx(measured(stops_of(H, plan.stops)), rel=0.03)
