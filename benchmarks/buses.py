"""Lines with turn restrictions, turn costs and stops."""

import statistics
import warnings

import networkx as nx
import numpy as np
import osmium
import pandas as pd
import shapely

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed
from nx_mesp.api.views import view_of_graph
from tests.placing.measurement import Measurement, stops_of

STREETS = {"weight": "length", "access": "either"}
PEOPLE = STREETS | {"population": "population", "radius": 400, "max_length": 8000}
SERVICE = STREETS | {"radius": 400, "max_length": 8000, "stop_spacing": 400, "return_trip": True}
SERVICE |= {"turn_cost": 200, "gap": 0.002}
# The distance from a hexagon's centre to its corners, with a little to spare.
HEXAGON = 190


def _bus_network(folder, name):
    warnings.simplefilter("ignore")
    G = nx_mesp.read_graph(folder / f"maps/{name}.osm.pbf", network="bus", directed=True)
    return G.subgraph(max(nx.weakly_connected_components(G), key=len)).copy()


def _measured(G, people, stops):
    measurement = Measurement(G)
    centres = measurement.flat(shapely.points(people.lon, people.lat))
    regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres)))
    own = regions[shapely.STRtree(regions).query(centres, "within")[1]]
    hexagons = shapely.intersection(own, shapely.buffer(centres, HEXAGON))
    return measurement.covered(stops, 400, hexagons, people.population, measurement.utm)


def _least_seconds(runs, function, *arguments, **options):
    return min(timed(function, *arguments, **options)[1] for _ in range(runs))


def _rows(folder):
    people = pd.read_csv(folder / "maps/porto-alegre-people.csv").fillna(0)
    streets = _bus_network(folder, "porto-alegre")
    G = nx_mesp.add_population(streets, people)
    asked = PEOPLE | {"stop_spacing": 400}
    plain, turning = (_least_seconds(2, nx_mesp.plan, G, turn_cost=c, **asked) for c in (None, 100))
    plan = nx_mesp.plan(G, 3, turn_cost=100, time_limit=60, **asked)
    nx_mesp.verify(G, plan)
    turns = [1000 * line.turns / line.length for line in view_of_graph(G, plan).lines]
    rows = [
        ("one line: seconds with turn costs", turning),
        ("times the same without", turning / plain),
        ("three lines: seconds", plan.seconds),
        ("people covered", plan.covered),
        ("gap to the bound", f"{1 - plan.covered / plan.bound:.1%}"),
        ("turns a km, median", statistics.median(turns)),
        (
            "covered, over the measurement",
            plan.covered / _measured(streets, people, stops_of(G, plan.stops)),
        ),
    ]
    G = _bus_network(folder, "portland")
    free = G.copy()
    for *_, data in free.edges(data=True):
        data.pop("banned_turns", None)
    for function, options in ((nx_mesp.solve, {}), (nx_mesp.plan, {"radius": 400})):
        # In turn, so that a slow spell of the machine falls on both.
        runs = [[timed(function, H, **STREETS, **options)[1] for H in (G, free)] for _ in range(9)]
        bound, unbound = map(min, zip(*runs, strict=True))
        rows.append((f"Portland's {function.__name__}, times that with no bans", bound / unbound))
    return rows


def _barred_ways(folder, name, measurement):
    """Return the ways on which no bus may stop by their raw tags, and the other streets."""
    ways = {True: [], False: []}
    objects = osmium.FileProcessor(folder / f"maps/{name}.osm.pbf").with_locations()
    for way in objects.with_filter(osmium.filter.KeyFilter("highway")):
        if (
            way.is_way()
            and len(points := [(n.lon, n.lat) for n in way.nodes if n.location.valid()]) > 1
        ):
            tags = way.tags
            is_barred = (
                tags["highway"].startswith("motorway")
                or tags.get("junction") in ("roundabout", "circular")
                or {tags.get("bridge", "no"), tags.get("tunnel", "no")} != {"no"}
            )
            ways[is_barred].append(shapely.LineString(points))
    return [shapely.STRtree(measurement.flat(np.array(ways[kind]))) for kind in (True, False)]


def _service_row(folder, name):
    streets = _bus_network(folder, name)
    G = streets
    asked = SERVICE.copy()
    if (people := folder / f"maps/{name}-people.csv").exists():
        G = nx_mesp.add_population(G, people)
        asked["population"] = "population"
    before = 0
    if (feed := folder / f"maps/{name}-gtfs.zip").exists():
        G, asked["existing"] = nx_mesp.add_lines(G, feed)
        before = nx_mesp.plan(G, 0, **asked).covered
    plan, seconds = timed(nx_mesp.plan, G, 2, **asked)
    nx_mesp.verify(G, plan)
    one_way = timed(nx_mesp.plan, G, 2, **asked | {"return_trip": False})[1]
    longest = max(plan.stops, key=len)
    via = [longest[len(longest) // 3], longest[2 * len(longest) // 3]]
    through = timed(nx_mesp.plan, G, 2, via=via, **asked)[1]
    measurement = Measurement(streets)
    stops = [G.nodes[stop] for line in plan.stops + plan.return_stops for stop in line]
    points = measurement.flat(shapely.points([(stop["x"], stop["y"]) for stop in stops]))
    on_barred, on_others = (
        set(tree.query(points, "dwithin", 0.5)[0])
        for tree in _barred_ways(folder, name, measurement)
    )
    share = (plan.covered_both_ways - before) / (plan.covered - before)
    counts = len(stops), len(on_barred - on_others)
    return [name, *counts, f"{share:.1%}", seconds, seconds / one_way, through / seconds]


def service(folder, _):
    heads = ["map", "stops", "on barred ways", "gain served both ways", "seconds"]
    heads += ["times one direction", "with a via of two, times"]
    names = ("portland", "newport", "porto-alegre")
    table("Lines in service", heads, [in_fresh_process(_service_row, folder, n) for n in names])


def buses(folder, _):
    table("Turns and stops", ["figure", "value"], in_fresh_process(_rows, folder))
