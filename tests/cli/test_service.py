"""Lines that an operator could run: legal and named stops, connections, feeds and saved plans."""

import io
import json
import zipfile
from itertools import chain, pairwise
from pathlib import Path

import networkx as nx
import pytest

import nx_mesp
from tests.maps import HOSTILE, at, named_grid
from tests.support import run, solved

geopandas = pytest.importorskip("geopandas")
pandas = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TOWN = "plan town.osm --access either --radius 110m"
BOTH_WAYS = f"{TOWN} --stop-spacing 250m --return-trip"
ASKED = {"weight": "length", "access": "either", "stop_spacing": 250, "return_trip": True}


def tagged(text, name, **tags):
    own = f'<tag k="name" v="{name}"/>'
    return text.replace(own, own + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()))


def street(*parts):
    """One straight street of nodes 100 m apart, as ways of so many blocks with these tags."""
    size = sum(blocks for blocks, _ in parts)
    lines = ['<node id="{}" lon="{}" lat="{}"/>'.format(n + 1, *at(n, 0)) for n in range(size + 1)]
    first = 1
    for blocks, tags in parts:
        inside = [f'<nd ref="{n}"/>' for n in range(first, first + blocks + 1)]
        inside += [f'<tag k="{k}" v="{v}"/>' for k, v in {"highway": "primary", **tags}.items()]
        lines.append(f'<way id="{first}">{"".join(inside)}</way>')
        first += blocks
    return f'<osm version="0.6">{"".join(lines)}</osm>'


def write_homes(places):
    rows = ["{},{},1".format(*at(*place)) for place in places]
    Path("homes.csv").write_text("\n".join(["lon,lat,population", *rows]))
    return "--population homes.csv --population-cell 0"


def write_feed(routes, repeats=""):
    """A feed whose routes each have some stops, and the minutes at which trips begin."""
    places = {place: f"s{n}" for n, place in enumerate(chain(*(s for s, _ in routes.values())))}
    trips = [(f"{route}{m}", route, m) for route, (_, starts) in routes.items() for m in starts]
    tables = {
        "agency": ["agency_name,agency_timezone", "Buses,Europe/Monaco"],
        "stops": ["stop_id,stop_lon,stop_lat"]
        + ["{},{},{}".format(name, *at(*place)) for place, name in places.items()],
        "trips": ["trip_id,route_id", *(f"{trip},{route}" for trip, route, _ in trips)],
        "stop_times": ["trip_id,stop_sequence,stop_id,departure_time"]
        + [
            f"{trip},{n},{places[place]},{(m + n) // 60}:{(m + n) % 60:02}:00"
            for trip, route, m in trips
            for n, place in enumerate(routes[route][0])
        ],
        "frequencies": ["trip_id,start_time,end_time,headway_secs", repeats],
    }
    with zipfile.ZipFile("old.zip", "w") as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(rows))


def validated(file):
    return pytest.importorskip("gtfs_guru").validate(file)


def tables_of(file):
    with zipfile.ZipFile(file) as archive:
        return {
            name[:-4]: pandas.read_csv(io.BytesIO(archive.read(name)))
            for name in archive.namelist()
        }


@pytest.fixture(autouse=True)
def town(in_a_folder):
    text = named_grid()
    for row in range(1, 7):
        text = tagged(text, f"Row {row}", oneway="yes" if row < 6 else "-1")
    Path("town.osm").write_text(text)


@pytest.mark.parametrize(
    "tags", [{"bridge": "yes"}, {"tunnel": "culvert"}, {"junction": "circular", "oneway": "no"}]
)
def test_no_stop_is_on_the_barred_part_of_a_street(tags):
    Path("town.osm").write_text(street((4, {}), (4, tags), (4, {})))
    homes = write_homes([(at_block / 2, 0.1) for at_block in range(25)])
    run(f"{TOWN} {homes} --stop-spacing 100m --return-trip -o x.gpkg")
    for layer in ("stops", "return_stops"):
        east = geopandas.read_file("x.gpkg", layer=layer).geometry.x
        assert not east.between(at(4.01, 0)[0], at(7.99, 0)[0]).any()
        assert (east < at(4, 0)[0]).sum() > 1 and (east > at(8, 0)[0]).sum() > 1


def test_a_coordinate_goes_to_where_a_bus_may_stop():
    text = tagged(tagged(named_grid(), "Row 3", bridge="yes"), "Column 3", tunnel="yes")
    Path("town.osm").write_text(text)
    place = "{},{}".format(*at(3.2, 3))
    assert solved(f"{TOWN} --via {place}")["via"] == [[403]]
    found = solved(f"{TOWN} --via {place} --stop-spacing 1km")
    assert found["via"] == [[503]] and 503 in found["stops"][0]
    assert "403 is where a bus may not stop" in run(f"{BOTH_WAYS} --via 403", 1).stderr


@pytest.mark.parametrize("tags", [{"name": "Long Road"}, {}])
def test_stops_between_junctions_have_names_that_differ(tags):
    Path("town.osm").write_text(street((12, tags), (1, {"name": "Mill Lane"} if tags else {})))
    homes = write_homes([(block + 0.5, 0.1) for block in range(12)])
    [line] = solved(f"{BOTH_WAYS} {homes}")["by_line"]
    for names in (line["stop_names"], line["return_stop_names"]):
        assert len(set(names)) == len(names) > 4
        assert all(name.startswith("Long Road" if tags else "Stop ") for name in names)


def test_a_stop_between_junctions_is_named_by_the_nearest_cross_street():
    homes = write_homes([(1.3, 0.02), (2.3, 0.02), (2.8, 0.02)])
    [line] = solved(f"plan town.osm {homes} --radius 5m --stop-spacing 50m")["by_line"]
    assert {f"Row 0 near Column {number}" for number in (1, 2, 3)} <= set(line["stop_names"])


def test_via_and_target_in_both_commands():
    assert {103, 806} <= set(solved("solve town.osm --via 103 --via 806")["path"])
    found = solved(f"{TOWN} --lines 2 --via 404 --target 806")
    assert all(404 in path and path[-1] == found["target"] == 806 for path in found["paths"])
    error = run("solve town.osm --via 101 --via 801 --via 407", 1).stderr
    assert "no direct line passes" in error and "--via" in error


def test_connect_keeps_to_lines_that_meet_an_existing_one():
    write_feed({"A": ([(0, 0), (1, 0)], [480])})
    homes = write_homes([(7, 7), (6, 7), (5, 7), (2, 2)])
    asked = f"{BOTH_WAYS} {homes} --existing old.zip --max-length 400m"
    assert "line 1 has no stop within a walk of 100 m" in run(asked).stderr
    assert "has no stop" not in run(f"{asked} --connect").stderr
    found = solved(f"{asked} --connect")
    assert found["covered"] == 1 and {200, 201, 300} & set(found["stops"][0])
    assert "give --existing" in run(f"{TOWN} --connect", 2).stderr


def test_the_summary_and_the_maps_lead_with_both_directions():
    asked = f"{BOTH_WAYS} --source 202 --target 702"
    found = solved(asked)
    assert found["covered_both_ways"] < found["covered"]
    result = run(f"{asked} --plot x.svg --plot x.html")
    headline = result.stdout.splitlines()[0]
    assert headline.startswith(f"{found['covered_both_ways']} nodes")
    assert headline.endswith("within 110 m in both directions")
    assert headline in Path("x.svg").read_text() and headline in Path("x.html").read_text()
    assert "way back 1 strays 20" in result.stderr and "past the radius" in result.stderr
    assert "strays" not in run(f"{BOTH_WAYS} --source 200 --target 700").stderr


def test_the_picture_has_the_gain_and_a_scale():
    write_feed({"A": ([(0, 0), (1, 0)], [480])})
    run(f"{TOWN} --existing old.zip --plot x.svg")
    text = Path("x.svg").read_text()
    assert "more than the" in text and "<!-- 200 m -->" in text


def test_a_saved_plan_measures_as_it_did():
    write_feed({"A": ([(0.5, 0), (3.4, 0), (3, 6.5), (6.5, 7)], [480])})
    homes = write_homes((x / 2 + 0.1, y / 2 + 0.15) for x in range(14) for y in range(14))
    endings = ("gpkg", "geojson", "csv", "graphml")
    outputs = " ".join(f"-o x.{ending}" for ending in endings)
    found = solved(f"{BOTH_WAYS} {homes} --existing old.zip --source 202 --target 702 {outputs}")
    Path("x.json").write_text(json.dumps(found))
    for ending in (*endings, "json"):
        again = solved(f"{TOWN} {homes} --lines 0 --existing x.{ending}")
        assert again["covered"] == found["covered"] and len(again["by_line"]) == 3
        if ending in endings[:2]:
            before = sorted(x["length"] for x in found["by_line"] + found["return_trips"])
            after = sorted(x["length"] for x in again["by_line"])
            assert after == pytest.approx(before, rel=1e-3)
    route = geopandas.read_file("x.gpkg", layer="route")
    assert json.loads(route.return_stops[0]) == list(map(str, found["return_stops"][0]))
    assert pandas.read_csv("x.csv").return_stops_1.count() == len(found["return_stops"][0])


def test_a_line_drawn_on_the_map_keeps_its_length_between_close_streets():
    G = nx.grid_2d_graph(30, 2)
    for x, y in G:
        G.nodes[x, y].update(x=500_000 + 50 * x + 25 * y, y=5_000_000 + 8 * y)
    nx.set_edge_attributes(G, 50, "length")
    G.graph["crs"] = "EPSG:32632"
    points = [f"{G.nodes[x, 0]['x']} {G.nodes[x, 0]['y']}" for x in range(30)]
    points[0] = "500010 5000000"
    drawn = geopandas.GeoSeries.from_wkt([f"LINESTRING ({', '.join(points)})"], crs=32632)
    G, existing = nx_mesp.add_lines(G, drawn.to_frame("geometry"))
    _, route = nx_mesp.to_geodataframes(G, nx_mesp.plan(G, 0, existing=existing, weight="length"))
    assert route["length"].sum() == 29 * 50


def test_a_headway_keeps_the_stops_that_are_served_so_often():
    day = range(6 * 60, 20 * 60, 30)
    routes = {
        "half-hourly": ([(0, 0), (1, 0), (2, 0)], day),
        "in between": ([(1, 0), (2, 0), (3, 0)], [minute + 15 for minute in day]),
        "at the peak": ([(0, 7), (1, 7)], range(420, 540, 5)),
        "at night": ([(3, 7), (4, 7)], range(1200, 1800, 5)),
        "repeated": ([(6, 3), (7, 3)], [0]),
    }
    write_feed(routes, "repeated0,06:00:00,20:00:00,600")
    G = nx_mesp.read_graph("town.osm")

    def served(headway):
        return {line.name: line for line in nx_mesp.add_lines(G, "old.zip", headway=headway)[1]}

    both = [200, 300]
    assert served(900) == {"half-hourly": both, "in between": both, "repeated": [703, 803]}
    assert list(served(600)) == ["repeated"] and len(served(1800)) == 4
    with pytest.raises(nx_mesp.ReadError, match="no stop is served so often; raise headway"):
        served(60)
    result = run(f"{TOWN} --lines 0 --existing old.zip --existing-headway 15min")
    assert "4 of 10 stops are served at least every 15 min from 7:00 to 19:00" in result.stderr
    assert "no positive time" in run(f"{TOWN} --existing old.zip --existing-headway 4m", 2).stderr


def test_a_feed_of_a_few_hours_is_judged_by_those():
    write_feed({"A": ([(0, 0), (1, 0)], range(720, 900, 10)), "B": ([(0, 7), (1, 7)], [730, 850])})
    with pytest.warns(UserWarning, match="2 of 4 stops .* from 12:00 to 14:50"):
        [line] = nx_mesp.add_lines(nx_mesp.read_graph("town.osm"), "old.zip", headway=900)[1]
    assert line.name == "A"


def test_the_feed_is_valid_and_has_both_directions():
    write_feed({"A": ([(0, 0), (1, 0)], [480])})
    flags = "--existing old.zip --lines 2 --headway 10min --speed 18km/h -o new.zip"
    found = solved(f"{BOTH_WAYS} {flags}")
    report = validated("new.zip")
    assert {notice.code for notice in report.errors() + report.warnings()} <= {
        "missing_recommended_file"
    }
    feed = tables_of("new.zip")
    assert list(feed["trips"].direction_id) == [0, 1, 0, 1]
    assert set(feed["frequencies"].headway_secs) == {600}
    assert list(feed["agency"].agency_timezone) == ["Europe/Monaco"]
    calls = feed["stop_times"].merge(feed["stops"]).groupby("trip_id")
    for index, line in enumerate(found["by_line"][:2]):
        ways = [
            (found["stops"][index], line["stop_names"], line["length"]),
            (
                found["return_stops"][index],
                line["return_stop_names"],
                found["return_trips"][index]["length"],
            ),
        ]
        for direction, (stops, names, length) in enumerate(ways):
            trip = calls.get_group(f"{index + 1}-{direction}")
            assert list(trip.stop_name) == names
            places = [at(stop // 100 - 1, stop % 100) for stop in stops]
            assert list(zip(trip.stop_lon, trip.stop_lat, strict=True)) == places
            seconds = pandas.to_timedelta(trip.arrival_time).dt.total_seconds()
            assert seconds.max() - seconds.min() == pytest.approx(length / 5, abs=1)


def test_a_feed_takes_its_times_from_the_edges_and_keeps_names_as_text():
    G = nx_mesp.read_graph("town.osm", directed=True)
    nx.set_edge_attributes(G, f'=1,"{HOSTILE}\nthen', "name")
    plan = nx_mesp.plan(G, radius=110, **ASKED)
    nx_mesp.to_gtfs(G, plan, "new.zip")
    assert validated("new.zip").is_valid
    feed = tables_of("new.zip")
    assert feed["stops"].stop_name.str.startswith(f'=1,"{HOSTILE} then').all()
    times = pandas.to_timedelta(feed["stop_times"].query("trip_id == '1-0'").arrival_time)
    driven = nx.path_weight(G, plan.paths[0], "travel_time")
    assert (times.max() - times.min()).total_seconds() == pytest.approx(driven, abs=1)
    H = G.copy()
    for step in pairwise(plan.paths[0]):
        H.edges[(*step, 0)[: 2 + H.is_multigraph()]].pop("travel_time")
    with pytest.raises(ValueError, match=r"has no 'travel_time' .* speed in km/h"):
        nx_mesp.to_gtfs(H, plan, "new.zip")
    assert validated("new.zip").is_valid


def test_a_feed_names_what_is_missing():
    for flags, missing in (
        ("--return-trip", "stops; make a plan with --stop-spacing"),
        ("--stop-spacing 1km", "ways back; make a plan with --return-trip"),
    ):
        assert missing in run(f"{TOWN} {flags} -o new.zip", 1).stderr
    assert "use nx-mesp plan" in run("solve town.osm -o new.zip", 1).stderr
    G = nx_mesp.read_graph("town.osm")
    with pytest.raises(ValueError, match="with stop_spacing and return_trip"):
        nx_mesp.to_gtfs(G, nx_mesp.plan(G), "new.zip")
    with pytest.raises(ValueError, match="headway must be a positive"):
        nx_mesp.to_gtfs(G, nx_mesp.plan(G), "new.zip", headway=0)
    assert not list(Path().glob("*.zip"))
