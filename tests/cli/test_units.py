"""Units in flags, summaries and JSON."""

from pathlib import Path

import networkx as nx
import pytest

from nx_mesp import Solution
from nx_mesp.geometry.units import METRE
from nx_mesp.report.captions import verdict
from tests.maps import at, named_grid
from tests.support import run, solved

pytest.importorskip("osmium")
PIPES = "[JUNCTIONS]\na\nb\nc\nd\n[PIPES]\n1 a b 3000\n2 b c 4000\n3 b d 1500\n{}\n[END]\n"


@pytest.fixture(autouse=True)
def files(in_a_folder):
    Path("a.osm").write_text(named_grid())
    Path("a.inp").write_text(PIPES.format(""))
    Path("a.csv").write_text("from,to,length\na,b,3\nb,c,4\nb,d,1.5\n")
    segments = "S\ta\t*\tLN:i:9\nS\tb\t*\tLN:i:2500\nS\tc\t*\tLN:i:1200\n"
    Path("a.gfa").write_text(segments + "L\ta\t+\tb\t+\t0M\nL\ta\t+\tc\t+\t0M\n")


@pytest.mark.parametrize(
    "question, typed, number, unit",
    [
        ("a.osm", "0.7km", 700, "m"),
        ("a.osm", "1mi", 1609.344, "m"),
        ("a.osm", "'500 Metres'", 500, "m"),
        ("a.osm", "5e2", 500, "m"),
        ("a.osm --weight travel_time", "1.5min", 90, "s"),
        ("a.inp --weight length", "1mi", 5280, "ft"),
        ("a.gfa --weight length", "1.1kb", 1100, "bp"),
        ("a.csv --weight length", "4", 4, None),
    ],
)
def test_a_cap_is_converted_to_the_weight_s_unit(question, typed, number, unit):
    report = solved(f"solve {question} --max-length {typed}")
    assert (report["max_length"], report["unit"], report["distance_unit"]) == (number, unit, unit)
    assert report["path"] == solved(f"solve {question} --max-length {number}")["path"]


def test_a_radius_is_in_the_unit_by_which_people_reach_the_line():
    by_time = "plan a.osm --weight travel_time --max-length 1min"
    report = solved(f"{by_time} --access-weight length --radius 0.15km")
    assert (report["radius"], report["unit"], report["distance_unit"]) == (150, "s", "m")
    assert solved(f"{by_time} --network bus --access either --radius 2min")["radius"] == 120


@pytest.mark.parametrize(
    "command, cause, remedy",
    [
        ("solve a.osm --max-length 20min", "'length' is a length", "--weight travel_time"),
        ("plan a.osm --network bus --radius 5min", "is a time", "--access-weight walk_time"),
        ("plan a.osm --weight travel_time --radius 400m", "is a time", "--access-weight length"),
        ("solve a.inp --max-length 1km", "every edge counts as 1", "--weight length"),
        ("solve a.csv --weight length --max-length 5km", "no unit for 'length'", None),
        ("solve a.gfa --weight length --max-length 5m", "is a count of bases", None),
    ],
)  # fmt: skip
def test_a_unit_that_does_not_fit_is_an_error_whose_advice_works(command, cause, remedy):
    error = run(command, 1).stderr
    assert cause in error and error.endswith(f"{remedy or 'give a bare number'}\n")
    if remedy:
        run(f"{command} {remedy}")


def test_shares_and_what_is_no_amount():
    assert solved("solve a.csv --detour 7%")["detour"] == 0.07
    for flag in ("--max-length 1,5km", "--max-length 5%", "--max-length km", "--detour 2km"):
        assert "is no " in run(f"solve a.osm {flag}", 2).stderr
    assert "must" in run("plan a.osm --radius -4m", 1).stderr


@pytest.mark.parametrize(
    "options, text",
    [("", "1,500 ft"), ("[OPTIONS]\n Units lps", "1.5 km"), ("[OPTIONS]\nUNITS XYZ", "1500")],
)
def test_epanet_s_unit_of_flow_sets_that_of_length(options, text):
    Path("a.inp").write_text(PIPES.format(options))
    assert f"eccentricity  {text} (" in run("solve a.inp --weight length -o a.graphml").stdout
    assert f"eccentricity  {text} (" in run("solve a.graphml --weight length").stdout


@pytest.mark.parametrize("block, unit", [(100, "m"), (0.1, None), (328, None)])
def test_a_graph_s_coordinates_show_whether_its_lengths_are_metres(block, unit):
    G = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(G, block, "length")
    for spot in G:
        G.nodes[spot].update(zip("xy", at(*spot), strict=True))
    G.graph["crs"] = "epsg:4326"
    nx.write_graphml(G, "a.graphml")
    assert solved("solve a.graphml --weight length")["unit"] == unit


def test_a_lower_bound_is_rounded_down():
    stopped = Solution(
        ["a"], 7000.0, 6759.0, False, "search", 0.0, None, None, None, "length", None, False
    )
    assert verdict(stopped, METRE) == "not proved; the optimum is at least 6.75 km"


def test_notes_and_errors_have_units():
    error = run("solve a.osm --source 101 --target 701 --max-length 0.5km", 1).stderr
    assert "has length 60" in error and " m, past --max-length 500 m" in error
    assert "2 km from its" in run("solve a.osm --source {},{}".format(*at(-20, 1))).stderr
