import csv
import json
import zipfile
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.api.calls.plan_call import PlanCall
from nx_mesp.cli import main
from tests.maps import at

geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

TOWN = "plan town.graphml --weight length"


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """Blocks of 100 m, nine by seven. Node 23 is two blocks east and three north."""
    monkeypatch.chdir(tmp_path)
    G = nx.grid_2d_graph(9, 7)
    nx.set_edge_attributes(G, 100, "length")
    for spot in G:
        G.nodes[spot].update(zip("xy", at(*spot), strict=True), people=1 + spot[0])
    G = nx.relabel_nodes(G, {spot: "=a" if spot == (0, 6) else "{}{}".format(*spot) for spot in G})
    G.graph["crs"] = "EPSG:4326"
    G.add_node("island", x=7.0, y=43.0, people=0)
    nx.write_graphml(G, "town.graphml")
    return G.subgraph(set(G) - {"island"})


def run(command):
    return CliRunner().invoke(main, command.split(), catch_exceptions=False)


def report(flags):
    result = run(f"{TOWN} --json {flags}")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def existing(file):
    found = report(f"--lines 0 --radius 0 --existing {file}")
    return [[str(node).zfill(2) for node in line] for line in found["existing"]], found["by_line"]


def test_json_has_the_names_of_a_plan(town):
    found = report("--lines 2 --radius 100 --max-length 500 --source 44 --population people")
    assert set(nx_mesp.Plan.__annotations__) <= set(found)
    options = {"weight": "length", "max_length": 500, "source": "44", "population": "people"}
    assert found["covered"] == nx_mesp.plan(town, 2, radius=100, **options).covered
    assert [str(path[0]) for path in found["paths"]] == ["44", "44"]


def test_the_summary_compares_new_and_existing_lines():
    Path("south.txt").write_text("00\n10\n20\n")
    Path("west.txt").write_text("01\n03\nisland\n")
    result = run(f"{TOWN} --radius 100 --max-length 200 --existing south.txt --existing west.txt")
    assert [line.split() for line in result.stdout.splitlines()[:4]] == [
        ["length", "nodes", "near", "it", "alone", "serves", "turns"],
        ["line", "1", "new", "200", "m", "11", "11", "0"],
        ["south", "existing", "200", "m", "7", "4"],
        ["west", "existing", "-", "7", "4"],
    ]
    assert "22, 34.9% of all, within 100 m (proved optimal)" in result.stdout
    assert "west.txt: outside the network, and left out: 1 stop" in result.stderr
    nearest = report("--lines 0 --existing south.txt --existing west.txt")["by_line"]
    assert sum(line["alone"] for line in nearest) < 63 < sum(line["people"] for line in nearest)
    assert "not proved; the optimum is at least 0" in run(f"{TOWN} --lines 2 --time-limit 0").stdout


@pytest.mark.parametrize("ending", ["json", "csv", "graphml", "geojson", "gpkg"])
def test_every_output_has_each_line_and_can_be_built_on(ending):
    Path("stops.txt").write_text("=a\n22\n")
    flags = "--lines 2 --radius 100 --max-length 900 --source 44 --existing stops.txt"
    for command in (f"{TOWN} {flags}", "solve town.graphml --weight length"):
        output = "" if ending == "json" else f"-o out.{ending}"
        Path("out.json").write_text(run(f"{command} --json {output}").stdout)
        first = json.loads(Path("out.json").read_text())
        again = report(f"--lines 0 --radius 100 --existing out.{ending}")
        lines = [first["path"]] if "path" in first else first["paths"] + first["existing"]
        assert sorted(again["existing"], key=str) == sorted(lines, key=str)
        assert again["covered"] == first.get("covered", again["covered"])


def test_outputs_say_who_is_within_the_radius():
    Path("stops.txt").write_text("00\n10\n")
    flags = "--lines 2 --radius 100 --max-length 300 --existing stops.txt"
    found = report(f"{flags} -o out.csv --plot out.svg")
    with open("out.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sum(row["covered"] == "True" for row in rows) == found["covered"]
    assert all((row["covered"] == "True") == (float(row["distance"]) <= 100) for row in rows)
    assert [row["node"] for row in rows if row["existing"] == "True"] == ["00", "10"]
    report(f"{flags} -o out.gpkg")
    route, nodes, old = (
        geopandas.read_file("out.gpkg", layer=n) for n in ("route", "nodes", "existing")
    )
    assert route["line"].tolist() == [1, 2] and route["length"].tolist() == found["lengths"]
    assert nodes["covered"].sum() == found["covered"] and old["length"].tolist() == [100]
    report(f"{flags} -o out.graphml")
    steps = [data for *_, data in nx.read_graphml("out.graphml").edges(data=True)]
    assert sorted(data["mesp_step_2"] for data in steps if "mesp_step_2" in data) == [0, 1, 2]


@pytest.mark.parametrize("ending", ["csv", "graphml", "geojson", "gpkg"])
def test_a_plan_with_no_new_line_is_written_too(ending):
    Path("stops.txt").write_text("44\n")
    result = run(f"{TOWN} --radius 900 --existing stops.txt -o out.{ending} --plot out.html")
    assert "none, as none would add anything" in result.stdout
    assert existing(f"out.{ending}")[0] == [["44"]]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632"])
def test_a_layer_of_lines_as_someone_drew_them(crs):
    def line(*spots):
        return shapely.LineString([at(*spot) for spot in spots])

    shapes = {
        "beside the street": line((0, 1.1), (3, 0.9), (3.1, 3)),
        "from end to end": line((5, 0), (5, 3)),
        "in two parts": shapely.MultiLineString([line((7, 0), (7, 1)), line((7, 4), (7, 5))]),
        "out of town": line((7, 6), (8, 6), (40, 6)),
        "elsewhere": line((50, 50), (60, 60)),
    }
    frame = geopandas.GeoDataFrame({"Name": list(shapes)}, geometry=[*shapes.values()], crs=4326)
    frame.to_crs(crs).to_file("lines.gpkg")
    stops, listed = existing("lines.gpkg")
    assert [" ".join(line) for line in stops] == [
        "01 11 21 31 32 33",
        "50 51 52 53",
        "70 71 74 75",
        "76 86",
    ]
    lengths = {line["name"]: line["length"] for line in listed}
    assert [lengths[name] for name in list(shapes)[:4]] == [500, 300, 200, 100]


def test_points_are_stops_and_a_column_may_name_their_lines():
    spots = [at(1, 1.001), at(6, 2), at(3, 3)]
    frame = geopandas.GeoDataFrame(
        {"route": ["A", "B", "A"]}, geometry=shapely.points(spots), crs=4326
    )
    frame.to_file("named.geojson")
    frame.drop(columns="route").to_file("stops.shp")
    Path("stops.csv").write_text("lon,lat\n" + "".join("{},{}\n".format(*spot) for spot in spots))
    assert existing("named.geojson")[0] == [["11", "33"], ["62"]]
    assert existing("stops.shp")[0] == existing("stops.csv")[0] == [["11", "62", "33"]]


FEED = {
    "routes.txt": 'route_id,route_long_name,route_short_name\nr1,"High, Street",\nr2,Ring,7\n',
    "trips.txt": "\ufeffroute_id, trip_id\r\nr1,out\r\nr1,back\r\nr2,ring\r\nr2,called\r\n",
    "stop_times.txt": "trip_id,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    "out,c,10\nout,a,2\nout,b,9,1,0\nout,far,11\nback,d,0\nring,a,1\nring,b,2,1,1\nring,d,3\ncalled,,1\n",
    "stops.txt": "stop_id,stop_lon,stop_lat\nentrance,,\n"
    + "".join(
        "{},{},{}\n".format(name, *at(*spot))
        for name, spot in {
            "a": (0, 0),
            "b": (3, 0),
            "c": (3, 2),
            "d": (0, 4),
            "far": (90, 0),
        }.items()
    ),
}


def write_feed(folder="", **changed):
    with zipfile.ZipFile("feed.zip", "w") as archive:
        for name, text in (FEED | {f"{name}.txt": text for name, text in changed.items()}).items():
            if text is not None:
                archive.writestr(folder + name, text)


@pytest.mark.parametrize("file", ["feed.zip", "gtfs", "gtfs/stop_times.txt"])
def test_a_feed_gives_each_route_s_stops(file):
    write_feed("gtfs/")
    zipfile.ZipFile("feed.zip").extractall()
    stops, listed = existing(file)
    assert stops == [["00", "30", "32", "04"], ["00", "04"]]
    assert [(line["name"], line["length"], line["alone"]) for line in listed] == [
        ("High, Street", 500, 2),
        ("7", 400, 0),
    ]


@pytest.mark.parametrize(
    "changed, cause",
    [
        ({"trips": None}, "has no trips.txt"),
        ({"trips": "trip_id\nout\n"}, "trips.txt, line 1: the column route_id is missing"),
        ({"stops": "stop_id,stop_lon,stop_lat\na,7,north\n"}, "no place for 5 stops"),
        ({"stop_times": "trip_id,stop_id,stop_sequence\nout,a,x\n"}, "line 2: expected a trip"),
        ({"stop_times": "trip_id,stop_id,stop_sequence\nout,far,1\n"}, "no stop is on or near"),
    ],
)
def test_a_broken_feed(changed, cause):
    write_feed(**changed)
    result = run(f"{TOWN} --existing feed.zip")
    assert result.exit_code == 1 and cause in result.stderr


@pytest.mark.parametrize(
    "flags, code, cause",
    [
        ("--lines -1", 1, "lines must be a whole number of at least 0"),
        ("--lines 1.5", 2, "--lines"),
        ("--lines 0", 1, "there are none"),
        ("--radius -5", 1, "radius must be a number of at least 0"),
        ("--existing stops.txt", 1, "stops.txt: existing node '99' is not in the network"),
        ("--existing town.graphml", 1, "has no lines"),
        ("--existing cut.json", 1, "not the whole of what --json prints"),
        ("--existing missing.zip", 1, "missing.zip"),
        ("--existing old.csv -o old.csv", 1, "is an input"),
        ("--radius 100 --limit max_memory_mb=0", 3, "plan refuses"),
    ],
)
def test_bad_input(flags, code, cause):
    for name, text in {
        "stops.txt": "00\n99\n",
        "old.csv": "00\n",
        "cut.json": '{"paths": [[',
    }.items():
        Path(name).write_text(text)
    result = run(f"{TOWN} {flags}")
    assert result.exit_code == code and cause in result.stderr


def test_ctrl_c_prints_and_writes_the_best_plan_so_far(monkeypatch):
    optimise = PlanCall.optimise

    def interrupted(self, budget, progress):
        def once(plan):
            progress(plan)
            raise KeyboardInterrupt

        return optimise(self, budget, once)

    monkeypatch.setattr(PlanCall, "optimise", interrupted)
    result = run(f"{TOWN} --lines 2 --json -o out.csv")
    assert result.exit_code == 130 and Path("out.csv").exists()
    assert json.loads(result.stdout)["paths"] and not json.loads(result.stdout)["optimal"]
