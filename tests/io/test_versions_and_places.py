"""Extracts that say in unusual ways where a node is, and lines that must run the right way."""

import io
import json

import pytest

from nx_mesp import read_graph
from tests.maps import named_grid, town_osm
from tests.support import run

osmium = pytest.importorskip("osmium")
pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")


def written(path, opl, options=""):
    with osmium.SimpleWriter(osmium.io.File(str(path), f"{path.suffix[1:]}{options}")) as writer:
        osmium.apply(osmium.io.FileBuffer(opl.encode(), "opl"), writer)
    return path


@pytest.mark.parametrize("ending", ["pbf", "osm"])
def test_ways_keep_their_own_places_beside_nodes_that_have_theirs(tmp_path, ending):
    opl = """n20 v1 Thighway=traffic_signals x11.002 y48
n40 v1 Tbarrier=kerb x11.004 y48
w1 v1 Thighway=tertiary Nn10x11.001y48,n20x11.002y48,n30x11.003y48,n40x11.004y48
w2 v1 Thighway=tertiary Nn30x11.003y48,n50x11.003y48.001
"""
    G = read_graph(written(tmp_path / f"town.{ending}", opl, ",locations_on_ways=true"))
    assert dict(G.nodes(data="x")) == {10: 11.001, 30: 11.003, 40: 11.004, 50: 11.003}


@pytest.mark.parametrize("ending", ["pbf", "osm"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("old, new", [(11.001, 11.009), (11.009, 11.001)])
def test_a_node_is_where_its_latest_version_is(tmp_path, ending, order, old, new):
    """As after two extracts of different days were merged."""
    moved = [f"n2 v3 x{old} y48\n", f"n2 v12 x{new} y48\n"][::order]
    opened = ["n3 v1 Tbarrier=bollard x11.02 y48\n", "n3 v2 x11.02 y48\n"][::order]
    ways = """w1 v1 Thighway=tertiary Nn2,n3,n4
w2 v1 Thighway=tertiary Nn4,n1
w2 v2 Twaterway=ditch Nn4,n1
"""
    opl = "".join(["n1 v1 x11 y48.01\n", *moved, *opened, "n4 v1 x11.03 y48\n", ways])
    G = read_graph(written(tmp_path / f"town.{ending}", opl))
    assert dict(G.nodes(data="x")) == {2: new, 4: 11.03}
    assert not G.edges[2, 4].get("no_route")


def test_overpass_s_json_also_goes_by_the_latest_version():
    nodes = [(1, 1, 11.0), (2, 5, 11.004), (2, 4, 11.002)]
    elements = [{"type": "node", "id": n, "version": v, "lon": x, "lat": 48} for n, v, x in nodes]
    elements.append({"type": "way", "id": 1, "nodes": [1, 2], "tags": {"highway": "tertiary"}})
    G = read_graph(io.StringIO(json.dumps({"version": 0.6, "elements": elements})), "osm")
    assert G.nodes[2]["x"] == 11.004


def layer(*lines, **properties):
    shapes = ({"type": "LineString", "coordinates": line} for line in lines)
    features = [{"type": "Feature", "properties": properties, "geometry": one} for one in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


MODEL = """[JUNCTIONS]\na\nb\nc\n[PIPES]\np a b 10 1 1\n[PUMPS]\nq b c\n
[COORDINATES]\na 0 0\nb 4 0\nc 8 0\n[VERTICES]\np 1 1\np 3 2\nq 6 1\n[END]\n"""
STREETS = [[(9, 50), (9.001, 50.001), (9.002, 50)], [(9.002, 50), (9.003, 50.002), (9.004, 50)]]


@pytest.mark.parametrize(
    "text, format, network",
    [
        (town_osm(), "osm", "drive"),
        (town_osm(), "osm", "bus"),
        (named_grid(3), "osm", "bike"),
        (layer(*STREETS, oneway="-1"), "geojson", None),
        (MODEL, "epanet", None),
    ],
)
def test_an_arc_s_geometry_runs_from_its_tail_to_its_head(text, format, network):
    import shapely

    G = read_graph(io.StringIO(text), format, network=network, directed=True)
    assert G.is_directed()
    for *ends, line in G.edges(data="geometry"):
        points = (shapely.from_wkt(line) if isinstance(line, str) else line).coords
        assert [points[0], points[-1]] == [(G.nodes[v]["x"], G.nodes[v]["y"]) for v in ends]


@pytest.mark.usefixtures("in_a_folder")
@pytest.mark.parametrize(
    "longitudes, parts",
    [
        ([179.98, 180.01, 180.03], [[179.98, 180], [-180, -179.99, -179.97]]),
        ([-180.02, -179.99], [[179.98, 180], [-180, -179.99]]),
        ([237.5, 237.51], [[-122.5, -122.49]]),
        ([359.99, 0.01], [[-0.01, 0.01]]),
    ],
)
def test_geojson_has_longitudes_within_180(tmp_path, longitudes, parts):
    (tmp_path / "in.geojson").write_text(layer([(x, -16.8) for x in longitudes]))
    run("solve in.geojson --source 0 --target 1 -o out.geojson")
    route, *nodes = json.loads((tmp_path / "out.geojson").read_text())["features"]
    lines = route["geometry"]["coordinates"]
    assert [[x for x, _ in line] for line in (lines if parts[1:] else [lines])] == parts
    assert [node["geometry"]["coordinates"][0] for node in nodes] == [parts[0][0], parts[-1][-1]]
