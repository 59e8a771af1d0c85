"""Street maps, with lengths, direction, caps and detours."""

import csv
import statistics

import networkx as nx
import pytest

import nx_mesp
from tests.benchmarks.default_search import cost
from tests.benchmarks.measure import in_fresh_process, table, timed
from tests.support import route_options, street_map


def route_rows(folder):
    with (folder / "maps/routes.csv").open() as file:
        return list(csv.DictReader(file))


def _city(folder, name):
    seconds = {"plain": [], "directed": [], "detour": [], "short": [], "near": []}
    for row in (row for row in route_rows(folder) if row["map"] == name):
        G, options = street_map(folder, row), route_options(row)
        runs = [timed(nx_mesp.solve, G, **options) for _ in range(3)]
        assert runs[0][0].optimal
        assert runs[0][0].eccentricity == pytest.approx(float(row["eccentricity"]))
        kind = "detour" if row["detour"] else "directed" if row["access"] else "plain"
        seconds[kind].append(statistics.median(taken for _, taken in runs))
        if kind == "plain":
            n, hops, metres = len(G), cost(nx.Graph(G))[2], cost(G, weight="length")[2]
            for prefer in ("short", "near"):
                nx_mesp.solve(G, prefer=prefer, **options)
                seconds[prefer].append(timed(nx_mesp.solve, G, prefer=prefer, **options)[1])
    [plain], most = seconds["plain"], {kind: max(some) for kind, some in seconds.items()}
    ratios = (most[kind] / plain for kind in ("directed", "short", "near"))
    return name, n, hops, metres, plain, *ratios, most["detour"]


def streets(folder, rows):
    columns = ["map", "nodes", "sweeps, by hops", "sweeps, by length", "seconds, by length"]
    columns += ["× with direction", "× with `short`", "× with `near`", "seconds with a detour"]
    names = dict.fromkeys(row["map"] for row in route_rows(folder))
    table("Street maps", columns, (in_fresh_process(_city, folder, name) for name in names))
