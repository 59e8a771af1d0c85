"""The commands put people and stops where the library does, and keep to the file's own nodes."""

import csv
import json
import random
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pyogrio
import pytest

import nx_mesp
from tests.maps import at, named_grid
from tests.placing import towns
from tests.support import run, solved

pytestmark = [
    pytest.mark.usefixtures("files"),
    pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning"),
]
ON_THE_TOWN = "town.graphml --weight length --access either --population people.gpkg"
PLAN = f"plan {ON_THE_TOWN} --radius 200 --max-length 900 --existing stops.gpkg --return-trip"


@pytest.fixture
def files(in_a_folder):
    rng = random.Random(3)
    G = towns.town(rng, side=5)
    for *_, data in G.edges(data=True):
        data["geometry"] = data["geometry"].wkt
    nx.write_graphml(G, "town.graphml")
    towns.districts(rng, 12).to_file("people.gpkg")
    towns.homes(rng, 4, 0, 500).to_file("stops.gpkg")


def test_python_gives_the_command_s_figures():
    G = nx_mesp.read_graph("town.graphml", directed=True)
    H, existing = nx_mesp.add_lines(nx_mesp.add_population(G, "people.gpkg"), "stops.gpkg")
    asked = {"weight": "length", "access": "either", "population": "population"}
    plan = nx_mesp.plan(H, radius=200, max_length=900, existing=existing, return_trip=True, **asked)
    nx_mesp.verify(H, plan, optimality=True)
    printed = solved(PLAN)
    assert printed["covered"] == pytest.approx(plan.covered, rel=1e-12)
    assert printed["whole_paths"] == plan.paths and printed["existing"] == existing
    assert printed["return_trips"][0]["whole_path"] == plan.return_trips[0].path
    assert printed["outside"] == pytest.approx(H.graph["population_outside"]) and printed["outside"]


def test_json_keeps_to_the_file_s_own_nodes_and_edges():
    G = nx_mesp.read_graph("town.graphml", directed=True)
    plan = solved(PLAN)
    route = solved(f"solve {ON_THE_TOWN}")
    for result in (plan, route):
        assert (result["nodes"], result["edges"]) == (len(G), G.size())
    for path in (*plan["paths"], plan["return_trips"][0]["path"], route["path"]):
        assert len(path) > 1 and all(G.has_edge(*step) for step in pairwise(path))
    assert [v for v in route["whole_path"] if v not in route["added_nodes"]] == route["path"]


def test_output_files_list_the_added_nodes_last():
    run(f"{PLAN} -o a.csv -o a.gpkg -o a.geojson -o a.graphml --plot a.png --plot a.html")
    header, *rows = csv.reader(Path("a.csv").read_text("utf-8-sig").splitlines())
    marks = [False] * 25 + [True] * (len(rows) - 25)
    assert header[-1] == "added" and [row[-1] == "True" for row in rows] == marks
    nodes = pyogrio.read_dataframe("a.gpkg", layer="nodes", read_geometry=False)
    assert nodes.columns[-1] == "added" and nodes["added"].tolist() == marks
    features = [one["properties"] for one in json.loads(Path("a.geojson").read_text())["features"]]
    assert [list(one.items())[-1][1] for one in features if one["kind"] == "node"] == marks
    assert [mark for _, mark in nx.read_graphml("a.graphml").nodes(data="mesp_added")] == marks


@pytest.mark.parametrize("ending", ["json", "csv", "graphml", "geojson", "gpkg"])
@pytest.mark.slow
def test_an_output_with_added_nodes_is_read_as_existing_lines(ending):
    asked = f"plan {ON_THE_TOWN} --radius 200"
    output = "" if ending == "json" else f"-o a.{ending}"
    first = run(f"{asked} --max-length 700 --existing stops.gpkg --json {output}").stdout
    Path("a.json").write_text(first)
    again = solved(f"{asked} --lines 0 --existing a.{ending}")
    assert again["covered"] == pytest.approx(json.loads(first)["covered"])


def test_osmnx_opens_an_extract_with_added_nodes():
    osmnx = pytest.importorskip("osmnx")
    Path("grid.osm").write_text(named_grid(3))
    Path("homes.csv").write_text("lon,lat,pop\n{},{},6\n".format(*at(0.5, 0.3)))
    for access in ("", "--access either"):
        run(f"solve grid.osm {access} --population homes.csv -o out.graphml")
        G = osmnx.load_graphml("out.graphml")
        assert nx.is_strongly_connected(G) and {-1, -2} == {v for v in G if v < 0}


def test_unusual_axes_are_named_by_a_flag():
    x, y = towns.CORNER + 300
    Path("odd.csv").write_text(f"RELI;E_KOORD;N_KOORD;BBTOT\n77;{x:.0f};{y:.0f};31\n")
    asked = "plan town.graphml --weight length --radius 400 --population odd.csv"
    assert "--population-xy" in run(asked, 1).stderr
    assert (
        solved(f"{asked} --population-xy E_KOORD N_KOORD --population-column BBTOT")["covered"]
        == 31
    )
    assert "there are: 'RELI'" in run(f"{asked} --population-xy E N", 1).stderr


def test_a_demand_file_s_places_walk_to_the_street():
    Path("grid.osm").write_text(named_grid(3))
    Path("far.csv").write_text("lon,lat\n{},{}\n{},{}\n".format(*at(0.8, -2), *at(40, 0)))
    result = run("solve grid.osm --demand-file far.csv --json")
    assert json.loads(result.stdout)["eccentricity"] == pytest.approx(200, rel=0.01)
    assert "1 of 2 places are far from the network, and are left out" in result.stderr
    Path("pop.csv").write_text("node,population\n101,8\n200,8\n")
    plan = solved("plan grid.osm --demand-file far.csv --population pop.csv --radius 250")
    assert plan["covered"] == 8
