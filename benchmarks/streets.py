"""Street maps, with lengths, direction, caps and detours."""

import csv
import random
import statistics
import warnings

import networkx as nx
import pytest

import nx_mesp
from benchmarks.default_search import cost
from benchmarks.measure import in_fresh_process, table, timed
from tests.support import route_options, street_map


def route_rows(folder):
    with (folder / "maps/routes.csv").open() as file:
        return list(csv.DictReader(file))


def _city(folder, name):
    seconds = {"plain": [], "directed": [], "detour": [], "short": [], "near": []}
    for row in (row for row in route_rows(folder) if row["map"] == name):
        G = street_map(folder, row)
        options = route_options(row)
        runs = [timed(nx_mesp.solve, G, **options) for _ in range(3)]
        assert runs[0][0].optimal
        assert runs[0][0].eccentricity == pytest.approx(float(row["eccentricity"]))
        kind = "detour" if row["detour"] else "directed" if row["access"] else "plain"
        seconds[kind].append(statistics.median(taken for _, taken in runs))
        if kind == "plain":
            n = len(G)
            hops = cost(nx.Graph(G))[2]
            metres = cost(G, weight="length")[2]
            for prefer in ("short", "near"):
                nx_mesp.solve(G, prefer=prefer, **options)
                seconds[prefer].append(timed(nx_mesp.solve, G, prefer=prefer, **options)[1])
    [plain] = seconds["plain"]
    most = {kind: max(some) for kind, some in seconds.items()}
    ratios = (most[kind] / plain for kind in ("directed", "short", "near"))
    return name, n, hops, metres, plain, *ratios, most["detour"]


def streets(folder, rows):
    columns = ["map", "nodes", "BFS runs, by hops", "BFS runs, by length", "seconds, by length"]
    columns += ["× with direction", "× with `short`", "× with `near`", "seconds with a detour"]
    names = dict.fromkeys(row["map"] for row in route_rows(folder))
    table("Street maps", columns, (in_fresh_process(_city, folder, name) for name in names))


def _toll(folder, name):
    G = nx.Graph(street_map(folder, {"map": name, "access": ""}))
    rng = random.Random(0)
    options = {"weight": "toll", "access_weight": "length"}
    runs = []
    for share in (0.1, 0.02, 0.1, 0.3):  # the first compiles
        nx.set_edge_attributes(G, {edge: int(rng.random() < share) for edge in G.edges}, "toll")
        with warnings.catch_warnings(action="ignore"):
            runs.append(nx_mesp.solve(G, time_limit=30, **options))
        nx_mesp.verify(G, runs[-1], optimality=True)
    gaps = [run.lower_bound / run.eccentricity for run in runs[1:]]
    return name, len(G), f"{gaps.count(1)} of 3", max(run.seconds for run in runs[1:]), min(gaps)


def tolls(folder, rows):
    columns = ["map", "nodes", "proved", "most seconds", "least bound / path"]
    names = [*dict.fromkeys(row["map"] for row in route_rows(folder)), "porto-alegre"]
    table("Tolls", columns, (in_fresh_process(_toll, folder, name) for name in names))
