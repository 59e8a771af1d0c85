"""The flags --avoid and --return-trip."""

import csv
import json
import math
import random
from pathlib import Path

import networkx as nx
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import nx_mesp
from tests.io.test_streets import BYPASS, extract
from tests.maps import at
from tests.route_oracle import RouteOracle
from tests.support import run, seeded, solved, sparse_graph

pytestmark = pytest.mark.usefixtures("in_a_folder")


def write_bypass():
    rows = "a,b,lane\nb,c,lane\nc,d,lane\nd,e,lane\nc,f,lane\nb,d,Track\nx,y,ford\n"
    Path("a.csv").write_text("from,to,Kind\n" + rows)


def test_avoid_takes_lists_and_repeats_in_any_case():
    write_bypass()
    ends = "a.csv --source a --target e"
    report = solved(f"solve {ends} --avoid kind=ford,track --avoid Kind=track")
    assert (report["path"], report["avoid"]) == (list("abcde"), {"Kind": ["ford", "Track"]})
    assert solved("plan a.csv --source a --avoid kind=lane")["paths"] == [["a"]]
    assert "agree" in run(f"cross-check {ends} --avoid kind=ford --methods search,sat").stdout
    assert "no edge has 'Kind' = 'trak'" in run("solve a.csv --avoid kind=trak").stderr
    assert (
        "attribute 'sort' to avoid; there are: 'Kind'"
        in run("solve a.csv --avoid sort=a", 1).stderr
    )
    assert "NAME=VALUE" in run("solve a.csv --avoid track", 2).stderr


@pytest.mark.parametrize("k, is_possible", [(0, False), (1, True)])
def test_export_avoids_too(k, is_possible):
    import clingo

    Path("a.csv").write_text("from,to,kind\na,b,lane\nb,c,lane\na,c,track\nc,d,track\n")
    command = f"export a.csv --source a --target c --avoid kind=track -k {k} --to"
    with Solver(bootstrap_with=CNF(from_string=run(f"{command} cnf").stdout)) as solver:
        assert solver.solve() == is_possible
    control = clingo.Control()
    control.add(run(f"{command} asp").stdout)
    control.ground()
    assert control.solve().satisfiable == is_possible


@pytest.mark.parametrize("avoid", ["surface=sett", "osmid=6", "oneway=alternating"])
def test_any_tag_of_a_map_can_be_avoided(avoid):
    ways = [([11, 21], "residential"), ([21, 31], "residential,surface=sett,oneway=alternating")]
    Path("a.osm").write_text(extract([*BYPASS, *ways]))
    assert 23 in solved(f"solve a.osm --source 1 --target 41 --avoid {avoid}")["path"]


def test_places_go_to_the_nodes_that_can_serve_them_and_graphml_keeps_the_rules():
    ways = [*BYPASS, ([11, 31], "footway"), ([41, 61], "footway"), ([24, 27], "motorway")]
    Path("a.osm").write_text(extract(ways))
    Path("homes.csv").write_text("lon,lat,people\n{},{},5\n".format(*at(2, 7)))
    flags = "--access either --source 1 --target {},{}".format(*at(6, 1))
    report = solved(f"solve a.osm --network bus {flags} --population homes.csv -o out.graphml")
    # The home is on the motorway, so its people walk 300 m to the end of the nearest street.
    assert report["path"] == [1, 11, 23, 31, 41]
    assert report["added_nodes"][str(report["farthest"])] == pytest.approx(at(2, 7))
    assert report["eccentricity"] == pytest.approx(400, rel=0.01)
    again = solved(f"solve out.graphml {flags} --weight travel_time")
    assert "23" in again["path"] and (again["farthest"], again["access_weight"]) == (
        "61",
        "walk_time",
    )


def one_way_town(rng):
    G = nx.DiGraph()
    for edge in sparse_graph(rng, 6, 9).edges:
        (u, v) = rng.sample([f"n{node}" for node in edge], 2)
        length = rng.randint(10, 30) / 10
        G.add_edges_from([(u, v), (v, u)][: rng.choice([1, 1, 2])], m=length)
    rows = "".join(f"{u},{v},{length}\n" for u, v, length in G.edges(data="m"))
    Path("a.csv").write_text("from,to,m\n" + rows)
    return G


@pytest.mark.slow
def test_the_line_is_the_best_that_has_a_way_back_and_that_strays_least():
    options = {"weight": "m", "access": "either"}
    changed = 0
    strayed = 0
    for rng in seeded(40):
        G = one_way_town(random.Random(rng.random()))
        report = solved("solve a.csv --weight m --access either --return-trip")
        path = report["path"]
        back = report["return_trip"]
        pairs = [(u, v) for u in G for v in G if nx.has_path(G, u, v) and nx.has_path(G, v, u)]
        pairs = [(u, v) for u, v in pairs if u != v] or pairs
        best = min(RouteOracle(G, u, v, **options).optimum for u, v in pairs)
        assert report["eccentricity"] == pytest.approx(float(best))
        oracle = RouteOracle(G, path[-1], path[0], demand=path, detour=0.2, **options)
        assert oracle.measure(back["path"])[:2] == (oracle.shortest, oracle.optimum)
        assert back["optimal"] and back["eccentricity"] == pytest.approx(float(oracle.optimum))
        free = run("solve a.csv --weight m --access either --json")
        line = json.loads(free.stdout)["path"]
        assert ("no way back" in free.stderr) != nx.has_path(G, line[-1], line[0])
        changed += nx_mesp.solve(G, **options).eccentricity < best < math.inf
        strayed += oracle.optimum > 0
    assert changed > 10 and strayed > 2


LOOP = [
    ([1, 11], "primary"),
    ([11, 21, 31], "busway,oneway=yes"),
    ([21, 20], "busway"),
    ([31, 32, 12, 11], "primary,oneway=yes"),
    ([31, 41], "primary"),
    ([41, 91], "primary,oneway=yes"),
]


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_the_way_back_is_in_the_summary_and_every_output(command):
    geopandas = pytest.importorskip("geopandas")
    Path("a.osm").write_text(extract(LOOP))
    command += " a.osm --network bus --source 1 --return-trip"
    result = run(f"{command} -o out.csv --plot out.svg")
    assert "41 - 31 - 11 - 1 (4 nodes)" in result.stdout and "as --access either" in result.stderr
    assert "way back" in Path("out.svg").read_text()
    rows = csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines())
    assert {row["node"]: row["return_1"] for row in rows}["11"] == "2"
    run(f"{command} -o out.gpkg --plot out.html")
    assert '"returns":[{"name":"way back' in Path("out.html").read_text()
    run(f"{command} -o out.geojson")
    for way in (
        geopandas.read_file("out.gpkg", layer="return"),
        geopandas.read_file("out.geojson", where="kind = 'return'"),
    ):
        assert at(3, 2) in way.geometry[0].coords and way["strays"][0] == pytest.approx(100, 0.01)
    run(f"{command} -o out.graphml")
    steps = nx.get_edge_attributes(nx.read_graphml("out.graphml"), "mesp_return_step_1")
    assert sorted(edge[:2] for edge in steps) == [("11", "1"), ("31", "11"), ("41", "31")]
    Path("out.json").write_text(run(f"{command} --json").stdout)
    for file in ("out.csv", "out.json", "out.gpkg", "out.geojson", "out.graphml"):
        assert len(solved(f"plan a.osm --network bus --lines 0 --existing {file}")["existing"]) == 2


def test_an_end_from_which_there_is_no_way_back():
    Path("a.osm").write_text(extract(LOOP))
    assert "--return-trip keeps to" in run("solve a.osm --target 91 --return-trip", 1).stderr
    assert solved("solve a.osm --return-trip --target {},{}".format(*at(9, 1)))["path"][-1] != 91


def test_no_note_denies_a_direction():
    Path("a.csv").write_text("from,to,oneway\na,b,7\nb,c,no\n")
    notes = run("solve a.csv --access either").stderr
    assert "unknown codes '7'" in notes and "no direction" not in notes
    assert solved("solve a.csv --access from --direction-codes 7 8")["nodes"] == 2


def test_a_way_back_does_not_pass_through_a_zone():
    rows = "".join(
        f"{u} {v} 9 1 1 ;\n" for u, v in ((2, 3), (3, 4), (4, 1), (1, 2), (4, 5), (5, 4))
    )
    Path("a.tntp").write_text(f"<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 6\n{rows}")
    assert "no way back" in run("solve a.tntp --access either --source 2 --target 4").stderr
    assert set(solved("solve a.tntp --return-trip")["path"]) <= {4, 5}


def test_a_stop_stands_where_people_can_walk():
    Path("a.osm").write_text(extract([*BYPASS, ([41, 51], "footway")]))
    Path("stops.csv").write_text("lon,lat\n{},{}\n".format(*at(5, 1)))
    assert solved("plan a.osm --network bus --lines 0 --existing stops.csv")["existing"] == [[51]]
