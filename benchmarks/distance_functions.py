"""NetworkX's distance functions on the backend, beside NetworkX, igraph and nx-rustworkx.

Each time is the least of a few warm runs, and ours include reading the NetworkX graph. The peers
get their own graph for free, and come with `pip install ".[benchmark]"`.
"""

import math
import random
import time
from functools import partial

import networkx as nx
import numpy as np

import nx_mesp
from benchmarks.cities import city, road, with_lengths
from benchmarks.measure import table, timed, unit, with_peak
from nx_mesp.api.backend import interface
from nx_mesp.runtime.jit import Kernel
from tests.support import street_map

# NetworkX's time is that of so many nodes, scaled to all.
SAMPLED_NODES = 20
# nx-rustworkx keeps a whole distance matrix for some functions.
MOST_NODES_FOR_RUSTWORKX = 16_000
WEIGHT_NAMES = {nx.eccentricity: "weight", nx.closeness_centrality: "distance"}


def least(clock, work, runs=5):
    """The result of `work`, and its least time."""
    times = []
    for _ in range(runs):
        began = clock()
        result = work()
        times.append(clock() - began)
    return result, min(times)


def in_igraph(G, weight):
    """The same graph for igraph, and its lengths."""
    import igraph

    position = {node: index for index, node in enumerate(G)}
    edges = [(position[u], position[v]) for u, v in G.edges()]
    lengths = [length for *_, length in G.edges(data=weight)] if weight else None
    return igraph.Graph(len(G), edges, directed=G.is_directed()), lengths


def _by_igraph(G, function, weight):
    peer, lengths = in_igraph(G, weight)
    if function is nx.eccentricity:
        work = partial(peer.eccentricity, mode="out", weights=lengths)
    else:
        work = partial(peer.closeness, mode="in", weights=lengths)
    return least(time.process_time, work, runs=1)


def _by_networkx(G, weight):
    nodes = random.Random(0).sample(list(G), SAMPLED_NODES)
    seconds = timed(nx.eccentricity, G, nodes, weight=weight, backend="networkx")[1]
    return seconds * len(G) / SAMPLED_NODES


def by_rustworkx(G, function, options):
    if "rustworkx" not in function.backends or len(G) > MOST_NODES_FOR_RUSTWORKX:
        return "–"
    try:
        work = partial(function, G.copy(), backend="rustworkx", **options)
        return least(time.process_time, work, runs=1)[1]
    except NotImplementedError:
        return "–"


def _beside_peers(name, G, weight):
    for function, weight_name in WEIGHT_NAMES.items():
        options = {weight_name: weight}
        ours = partial(function, G, backend="mesp", **options)
        found, seconds = least(time.process_time, ours)
        expected, igraph_seconds = _by_igraph(G, function, weight)
        assert np.allclose(list(found.values()), expected, rtol=1e-9, atol=0)
        alone, shared = (least(time.perf_counter, partial(ours, n_jobs=n))[1] for n in (1, 2))
        peers = [_by_networkx(G, weight), igraph_seconds, by_rustworkx(G, function, options)]
        ratios = [igraph_seconds / seconds, alone / shared]
        yield name, len(G), function.__name__.split("_")[0], seconds, *peers, *ratios


def _graphs(folder):
    for name in ("porto-alegre", "campo-grande"):
        yield f"{name}, directed", street_map(folder, {"map": name, "access": "to"}), "length"
        yield name, street_map(folder, {"map": name, "access": ""}), "length"
    yield "20,000 in Colorado", nx.Graph(city(folder, "20,000 in Colorado")), "length"
    for file in sorted(folder.glob("real/social-*")):
        yield file.name.removesuffix(".gr.xz"), nx_mesp.read_graph(file), None
    shapes = {
        "cycle": nx.cycle_graph(5_000),
        "torus": nx.grid_2d_graph(70, 70, periodic=True),
        "random 3-regular": nx.random_regular_graph(3, 5_000, seed=0),
    }
    for name, G in shapes.items():
        yield name, G, None
        yield f"{name}, by length", with_lengths(G, 0), "length"


def distance_functions(folder, _):
    Kernel.interpreter_seconds_left = 0
    columns = ["Graph", "Nodes", "Function", "CPU seconds", "NetworkX", "igraph", "nx-rustworkx"]
    rows = (row for graph in _graphs(folder) for row in _beside_peers(*graph))
    return table("Distance functions", [*columns, "Times igraph", "Two threads"], rows)


def distances_of_a_state(folder, _):
    def rows():
        for seed in range(3):
            G = road(folder, "road-ny", seed)
            bfs_run = unit(G)
            every = list(nx.eccentricity(G, weight="length", backend="mesp").values())
            for function in (nx.eccentricity, nx.diameter, nx.radius, nx.center):
                work = partial(function, G, weight="length", backend="mesp", n_jobs=1)
                found, seconds = least(time.perf_counter, work, runs=3)
                assert found == {nx.diameter: max(every), nx.radius: min(every)}.get(
                    function, found
                )
                yield seed, function.__name__, seconds, seconds / bfs_run, with_peak(work)[2]

    return table("New York by length", ["Seed", "Function", "Seconds", "BFS runs", "MB"], rows())


def break_even(*_):
    """Where `should_run` begins to accept, once the kernels are loaded, and who is quicker."""

    def rows():
        for weight in (None, "length"):
            for n in (25, 50, 100, 200, 400):
                side = math.isqrt(n)
                G = with_lengths(nx.grid_2d_graph(side, n // side), 0)
                runs = [
                    partial(nx.eccentricity, G, weight=weight, backend=backend)
                    for backend in ("mesp", "networkx")
                ]
                ours, theirs = (least(time.perf_counter, run)[1] for run in runs)
                accepts = interface.should_run("eccentricity", (G,), {"weight": weight}) is True
                yield weight or "hops", len(G), theirs / ours, accepts

    Kernel.interpreter_seconds_left = 0
    return table("Break-even", ["By", "Nodes", "Times NetworkX", "Accepted"], rows())


def left_to_networkx(*_):
    """What giving the backend priority adds to the calls that it declines."""
    rings = with_lengths(nx.disjoint_union_all([nx.cycle_graph(5)] * 4000), 0)
    blocks = with_lengths(nx.disjoint_union_all([nx.grid_2d_graph(7, 7)] * 1000), 0)
    grid = with_lengths(nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100)), 0)
    graphs = {
        "5 nodes": rings.subgraph(range(5)).copy(),
        "a view of 20 nodes": grid.subgraph(range(20)),
        "49 nodes": blocks.subgraph(range(49)).copy(),
        "a grid of 10,000": grid,
        "4,000 rings of 5": rings,
        "a view of those": nx.restricted_view(rings, [7], []),
        "1,000 grids of 49": blocks,
    }
    calls = {
        "closeness of a node": lambda G: nx.closeness_centrality(G, 0, "length"),
        "harmonic from 4 nodes": lambda G: nx.harmonic_centrality(G, range(4), None, range(4)),
        "wiener_index": nx.wiener_index,
    }

    def microseconds(call, G, priority):
        with nx.config.backend_priority(algos=priority):
            return 1e6 * min(timed(call, G)[1] for _ in range(30))

    def rows():
        for kind, G in graphs.items():
            for name, call in calls.items():
                if G is not grid or name != "wiener_index":
                    alone, asking = (microseconds(call, G, some) for some in ([], ["mesp"]))
                    yield kind, name, alone, asking, asking / (1.5 * alone + 50)

    columns = ["Graph", "Call", "µs alone", "µs with priority", "Share of 1.5 times + 50 µs"]
    return table("Calls that are left to NetworkX", columns, rows())
