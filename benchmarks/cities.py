"""Cities and states by length, with detours, and on two threads."""

import random
import statistics
from itertools import islice

import networkx as nx

import nx_mesp
from benchmarks.default_search import check, cost
from benchmarks.measure import in_fresh_process, table, timed, unit
from tests.support import street_map

DETOURS = (0.1, 0.2, 0.3)
SEEDS = range(3)
MAPS = ("campo-grande", "porto-alegre")
# So many nodes around a random crossing of a state's roads.
DISTRICTS = {
    "5,000 in New York": ("road-ny", 5_000),
    "15,000 in New York": ("road-ny", 15_000),
    "20,000 in Colorado": ("road-col", 20_000),
    "33,000 in New York": ("road-ny", 33_000),
}


def with_lengths(G, seed):
    """The road graphs have no lengths, and real ones are about log-normal."""
    rng = random.Random(seed)
    for *_, data in G.edges(data=True):
        data["length"] = round(rng.lognormvariate(4.5, 0.8), 3)
    return G


def road(folder, name, seed):
    [file] = folder.glob(f"*/{name}.gr.xz")
    return with_lengths(nx_mesp.read_graph(file), seed)


def city(folder, name):
    """A directed graph with a `length`."""
    if name in MAPS:
        return street_map(folder, {"map": name, "access": "either"})
    state, size = DISTRICTS[name]
    G = nx_mesp.read_graph(folder / f"large/{state}.gr.xz")
    rng = random.Random(size)
    centre = rng.choice(list(G))
    ball = [centre, *(v for _, v in islice(nx.bfs_edges(G, centre), size - 1))]
    streets = with_lengths(G.subgraph(ball).copy(), size)
    G = nx.DiGraph(streets)
    G.remove_edges_from(rng.sample(edge, 2) for edge in streets.edges if rng.random() < 0.1)
    return G


def on_one_and_two_threads(G, row=None, **options):
    """The median BFS runs on one thread, the seconds, and how many times quicker two are."""
    runs = []
    for _ in range(3):
        (one, alone), (two, shared) = (timed(nx_mesp.solve, G, n_jobs=n, **options) for n in (1, 2))
        assert one.path == two.path
        runs.append((alone / unit(G), alone, alone / shared))
    check(G, one, row)
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def _city(folder, name):
    G = city(folder, name)
    plain = [cost(nx.Graph(G), weight=weight)[2] for weight in (None, "length")]
    options = {"weight": "length", "access": "either"}
    runs = [on_one_and_two_threads(G, detour=detour, **options) for detour in DETOURS]
    bfs_runs, seconds, gains = zip(*runs, strict=True)
    mean = statistics.geometric_mean
    return name, len(G), *plain, mean(bfs_runs), max(seconds), mean(gains)


def _long_detour(folder):
    G = city(folder, "porto-alegre")
    options = {"weight": "length", "access": "either", "population": "population"}
    nx_mesp.solve(G, detour=0.1, **options)
    solution = nx_mesp.solve(G, detour=1, max_length=25_000, **options)
    check(G, solution)
    return solution.seconds


def cities(folder, rows):
    columns = ["city", "nodes", "BFS runs, by hops", "by length", "with a detour"]
    columns += ["most seconds with a detour", "two threads' gain there"]
    done = table(
        "Cities", columns, (in_fresh_process(_city, folder, n) for n in (*MAPS, *DISTRICTS))
    )
    means = (statistics.geometric_mean(row[column] for row in done) for column in (2, 3, 4, 6))
    print("\nGeometric means: {:,.0f}, {:,.0f} and {:,.0f} BFS runs; gain {:.2f}.".format(*means))
    seconds = in_fresh_process(_long_detour, folder)
    print(f"Porto Alegre's people, detour 1, at most 25 km: proved in {seconds:.2g} s.")


def _state(folder, name):
    G = road(folder, name, 0)
    runs = []
    for seed in SEEDS:
        runs.append(on_one_and_two_threads(with_lengths(G, seed), weight="length"))
    bfs_runs, seconds, gains = zip(*runs, strict=True)
    mean = statistics.geometric_mean
    return name, len(G), mean(bfs_runs), max(bfs_runs), mean(seconds), mean(gains)


def states(folder, rows):
    columns = ["graph", "nodes", "BFS runs", "most", "seconds", "two threads' gain"]
    names = ("road-ny-100k", "road-ny", "road-col")
    table("Large graphs by length", columns, (in_fresh_process(_state, folder, n) for n in names))
