"""Maps in and out, on a small town of our own."""

import csv
import json
import shutil
import sys
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp import ReadError, read_graph
from nx_mesp.cli import main
from tests.maps import METRES, at, town_osm

geopandas = pytest.importorskip("geopandas")
import pyogrio  # noqa: E402
import pyproj  # noqa: E402
import shapely  # noqa: E402
from shapely import LineString, MultiLineString  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UTM = "EPSG:32632"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("town.osm").write_text(town_osm())


def run(command, code=0):
    result = CliRunner().invoke(main, ["solve", *command.split()], catch_exceptions=False)
    assert result.exit_code == code, result.stderr
    return result


def solved(command):
    return json.loads(run(command + " --json").stdout)


def layer(lines, crs=UTM, **columns):
    """The lines are in metres from a point on the zone's middle meridian."""
    shapes = geopandas.GeoSeries(lines, crs=UTM).translate(500_000, 5_000_000)
    return geopandas.GeoDataFrame(columns, geometry=shapes.to_crs(crs))


def lengths(G):
    return sorted(round(length) for *_, length in G.edges(data="length"))


@pytest.mark.parametrize("file", ["town.osm", "town.osm.pbf"])
def test_an_extract_keeps_directions_and_merges_chains(file):
    import osmium

    with osmium.SimpleWriter("town.osm.pbf") as writer:
        for element in osmium.FileProcessor("town.osm"):
            writer.add(element)
    G = read_graph(file, directed=True)
    one_way = {(u, v) for u, v in G.edges() if not G.has_edge(v, u)}
    assert set(G) == {1, 3, 4, 6, 7, 8, 12} and one_way == {(6, 3)}
    assert G.number_of_edges(7, 8) == G.number_of_edges(8, 7) == 1  # the two arcs of the roundabout
    [street] = G[1][3].values() if G.is_multigraph() else [G[1][3]]
    assert len(street["geometry"].coords) == 3
    assert street["length"] == pytest.approx(2 * METRES * 2**0.5, rel=0.01)
    assert street["travel_time"] == pytest.approx(street["length"] / (20 * 0.44704), rel=1e-6)
    walk = read_graph(file, directed=True, network="walk")
    assert 11 in walk and not walk.is_directed() and 11 not in read_graph(file, network="bike")


SHAPES = [
    LineString([(0, 0, 5), (100, 0, 9), (200, 0, 5)]),
    MultiLineString(
        [[(100, 0), (100, 50)], [(200.04, 0), (200, 70)]]
    ),  # a shared vertex; a near miss
    LineString([(30, 0), (30, -40)]),  # ends between two vertices
    LineString([(150, -10), (150, 10)]),  # a bridge
    LineString(),
    None,
]


@pytest.mark.parametrize(
    "file, crs",
    [("a.gpkg", UTM), ("a.gpkg", "EPSG:3857"), ("a.geojson", "EPSG:4326"), ("a.shp", UTM),
     ("a.shp.zip", "EPSG:4326"), ("a.parquet", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft")],
)  # fmt: skip
def test_bare_lines_are_joined_and_measured_in_metres(file, crs):
    frame = layer(SHAPES, crs, minutes=[20.0, 12, 4, 2, 0, 0], lanes=2)
    if file.endswith("parquet"):
        frame.to_parquet(file)
    elif file.endswith("zip"):  # an older pyogrio writes no archive
        frame.to_file("parts", driver="ESRI Shapefile")
        shutil.make_archive(file.removesuffix(".zip"), "zip", "parts")
    else:
        frame.to_file(file)
    G = read_graph(file)
    assert lengths(G) == [20, 30, 40, 50, 70, 70, 100] and nx.number_connected_components(G) == 2
    assert sorted(round(time) for *_, time in G.edges(data="minutes")) == [2, 3, 4, 5, 7, 7, 10]
    assert nx.number_connected_components(read_graph(file, snap=0.01)) == 3
    result = run(file)
    assert (
        "5.3% of the length is outside" in result.stderr
        and "lengths from 'length'" in result.stdout
    )
    assert "may not add up" in run(f"{file} --weight lanes", 1).stderr


def test_node_ids_are_used_where_they_fit_the_lines():
    lines = [
        LineString([(0, 0), (90, 0)]),
        LineString([(91, 60), (91, 0)]),
        LineString([(0, 0), (0, 80)]),
    ]
    layer(
        lines, from_node=["a", "b", "d"], to_node=["b", "c", "a"], oneway=["yes", "no", "-1"]
    ).to_file("a.gpkg")
    G = read_graph("a.gpkg", directed=True)
    assert sorted(map("".join, G.edges)) == ["ab", "ad", "bc", "cb"]
    assert G.nodes["c"]["y"] - G.nodes["a"]["y"] == 60
    layer(lines, start=["Oak St"] * 3, end=["Elm St"] * 3).to_file("b.gpkg")
    assert len(read_graph("b.gpkg", snap=2)) == 4 and len(read_graph("b.gpkg")) == 5


def test_several_layers_or_no_coordinate_system_is_asked_about():
    for name in ("roads", "rails"):
        layer(SHAPES[:1]).to_file("a.gpkg", layer=name)
    with pytest.raises(ReadError, match="'roads', 'rails' with layer="):
        read_graph("a.gpkg")
    assert lengths(read_graph("a.gpkg", layer="rails")) == [200]
    layer(SHAPES[:1]).to_file("a.shp")
    Path("a.prj").unlink()
    with pytest.raises(ReadError, match=r"no coordinate system.*crs="):
        read_graph("a.shp")
    assert lengths(read_graph("a.shp", crs=UTM)) == [200]
    Path("a.geojson").write_text(json.dumps(layer(SHAPES[:1]).__geo_interface__))
    with pytest.raises(ReadError, match="not the degrees"):
        read_graph("a.geojson")


@pytest.mark.parametrize(
    "flags", ["", "--access either", "--access to --source 12 --detour 1", "--max-length 0"]
)
@pytest.mark.parametrize("file", ["out.geojson", "out.gpkg"])
def test_the_line_follows_the_streets_in_order_and_has_the_route_s_length(file, flags):
    report = solved(f"town.osm {flags} -o {file}")
    if file == "out.gpkg":
        route, nodes = (geopandas.read_file(file, layer=name) for name in ("route", "nodes"))
    else:
        assert set(json.loads(Path(file).read_text())) == {"type", "features"}
        route, nodes = (
            geopandas.read_file(file, where=f"kind = '{kind}'") for kind in ("route", "node")
        )
    [line] = route.geometry
    place = dict(zip(nodes["node"], nodes.geometry, strict=True))
    assert pyproj.Geod(ellps="WGS84").geometry_length(line) == pytest.approx(
        report["length"], abs=1e-3
    )
    ahead = iter(line.coords)
    assert all(place[str(node)].coords[0] in ahead for node in report["path"])
    assert len(nodes) == report["nodes"] and nodes["distance"].max() == pytest.approx(
        report["eccentricity"]
    )


def test_geojson_is_in_degrees_and_a_geopackage_in_the_layer_s_own_system():
    layer(SHAPES[:3]).to_file("a.gpkg")
    run("a.gpkg -o out.geojson")
    run("a.gpkg -o out.gpkg")
    assert geopandas.read_file("out.geojson").total_bounds == pytest.approx(
        [9, 45.15, 9, 45.15], abs=0.01
    )
    assert pyogrio.read_info("out.gpkg", "route")["crs"] == UTM


def test_graphml_opens_in_osmnx_again():
    osmnx = pytest.importorskip("osmnx")
    run("town.osm -o first.graphml")
    osmnx.save_graphml(osmnx.load_graphml("first.graphml"), "saved.graphml")
    for flags in ("", "--access either"):
        report = solved(f"saved.graphml --weight length {flags} -o again.graphml")
        before, after = (osmnx.load_graphml(file) for file in ("saved.graphml", "again.graphml"))
        assert list(after.edges(keys=True, data="length")) == list(
            before.edges(keys=True, data="length")
        )
        steps = [length for *_, length in after.edges(data="mesp_step") if length is not None]
        assert len(steps) == len(report["path"]) - 1


def test_geodataframes():
    G = read_graph("town.osm", directed=True)
    solution = nx_mesp.solve(G, weight="length", access="either")
    nodes, route = nx_mesp.to_geodataframes(G, solution)
    assert list(nodes.index) == list(G) and nodes.crs == route.crs == "EPSG:4326"
    assert list(route.index.get_level_values("u")) == solution.path[:-1]
    assert route["length"].sum() == pytest.approx(solution.length)
    assert nodes["distance"].idxmax() == solution.farthest
    assert (
        shapely.get_point(route.geometry.to_numpy(), 0).tolist()
        == nodes.geometry[solution.path[:-1]].tolist()
    )


def test_ends_demand_and_population_from_coordinates():
    (x, y) = at(0.1, 0)
    (far_x, far_y) = at(90, 0)
    assert (
        solved(f"town.osm --source {x},{y}")["path"][0]
        == solved(f"town.osm --target {y},{x}")["path"][-1]
        == 1
    )
    Path("stops.csv").write_text(f"name;lat;lon\na;{y};{x}\nb;{far_y};{far_x}\n")
    result = run("town.osm --demand-file stops.csv --prefer short")
    assert "1 of 2 places are far" in result.stderr and "7.07 m (proved optimal)" in result.stdout
    blocks = [shapely.Point(at(*spot)).buffer(1e-4) for spot in ((0, 0), (2, 2), (2, -2))]
    geopandas.GeoDataFrame({"zone": [1, 2, 3], "pop": [5, 1, 9]}, geometry=blocks, crs=4326).to_crs(
        UTM
    ).to_file("b.gpkg")
    report = solved("town.osm --population b.gpkg --source 1 --target 6")
    assert (report["path"], report["farthest"]) == ([1, 3, 6], 4)
    # Each zone's people are spread over its last few metres of street.
    assert report["mean_distance"] == pytest.approx(report["eccentricity"] / 15, rel=0.05)
    Path("people.csv").write_text("node,residents\n1,5\n4,1\n6,9\n")
    assert solved("town.osm --population people.csv --source 1 --target 6")[
        "mean_distance"
    ] == pytest.approx(report["eccentricity"] / 15)


def test_a_failed_write_keeps_the_old_map(monkeypatch):
    write = pyogrio.write_dataframe

    def fail_at_the_second_layer(frame, path, name, *arguments, **options):
        if name == "nodes":
            raise pyogrio.errors.DataLayerError("disk full")
        write(frame, path, name, *arguments, **options)

    monkeypatch.setattr(pyogrio, "write_dataframe", fail_at_the_second_layer)
    Path("out.gpkg").write_text("old")
    assert "disk full" in run("town.osm -o out.gpkg", 1).stderr
    assert Path("out.gpkg").read_text() == "old" and len(list(Path().iterdir())) == 2


def test_what_cannot_be_a_map_is_refused_before_the_solve(monkeypatch):
    Path("a.csv").write_text("a,b\nb,c\n")
    result = run("a.csv -o out.geojson", 1)
    assert "no coordinates" in result.stderr and not result.stdout
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install "nx-mesp[geo]"' in run("town.osm --plot out.html", 1).stderr


def test_bandage_gets_a_column_of_colours():
    Path("a.gfa").write_text(
        "".join(f"S\t{s}\tA\n" for s in "abcd") + "".join(f"L\ta\t+\t{s}\t+\t0M\n" for s in "bcd")
    )
    report = solved("a.gfa -o out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert {row["node"] for row in rows if row["colour"] == "#d7191c"} == set(report["path"])
    # Bandage 0.9 drops empty cells.
    kept = [[cell for cell in row.values() if cell] for row in rows]
    assert [cells[list(rows[0]).index("colour")] for cells in kept] == [r["colour"] for r in rows]
    assert sorted(row["position"] for row in rows) == ["", "0", "1", "2"]
    again = CliRunner().invoke(main, "plan a.gfa --lines 0 --existing out.csv --json")
    assert json.loads(again.stdout)["existing"] == [report["path"]]
