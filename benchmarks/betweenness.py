"""Betweenness and closeness from the tree decomposition, beside igraph and nx-rustworkx.

Times are CPU seconds on one thread, warm. Ours include reading the NetworkX graph and building the
hierarchy, while igraph gets its own graph for free.
"""

import random
import time
from functools import partial

import networkx as nx
import numpy as np

from benchmarks.cities import city, road, with_lengths
from benchmarks.distance_functions import by_rustworkx, in_igraph, least
from benchmarks.measure import in_fresh_process, table, with_peak
from nx_mesp.runtime.jit import Kernel
from tests.support import street_map

# On more nodes than this, igraph's time is scaled up from a sample of sources.
MOST_NODES_FOR_ALL_SOURCES = 12_000
SAMPLED_SOURCES = 60


def _ours(G, weight, n_jobs=1):
    options = {"weight": weight, "normalized": False, "backend": "mesp", "n_jobs": n_jobs}
    return list(nx.betweenness_centrality(G, **options).values())


def _in_millimetres(G):
    """The same graph with whole lengths, as igraph and τ do not tie floats alike."""
    G = G.copy()
    for *_, data in G.edges(data=True):
        data["length"] = max(1, round(1000 * data["length"]))
    return G


def _seconds_of_igraph(G, weight):
    """Its time, after a check that it agrees, and whether that time is scaled up."""
    is_scaled = len(G) > MOST_NODES_FOR_ALL_SOURCES
    sources = random.Random(0).sample(range(len(G)), SAMPLED_SOURCES) if is_scaled else None
    whole = _in_millimetres(G) if weight else G
    peer, lengths = in_igraph(whole, weight)
    work = partial(peer.betweenness, weights=lengths, sources=sources)
    expected, seconds = least(time.process_time, work, runs=1)
    if is_scaled:
        nodes = list(G)
        chosen = [nodes[index] for index in sources]
        found = nx.betweenness_centrality_subset(whole, chosen, G, weight=weight, backend="mesp")
        assert np.allclose(list(found.values()), expected, rtol=1e-9, atol=0)
        return seconds * len(G) / SAMPLED_SOURCES, "scaled up"
    assert np.allclose(_ours(whole, weight), expected, rtol=1e-9, atol=0)
    return seconds, "measured"


def _graphs(folder):
    for name in ("porto-alegre", "campo-grande"):
        for label, access in ((name, ""), (f"{name}, directed", "to")):
            G = street_map(folder, {"map": name, "access": access})
            yield label, nx.DiGraph(G) if access else nx.Graph(G), "length"
    yield "20,000 in Colorado, directed", city(folder, "20,000 in Colorado"), "length"
    for file in sorted(folder.glob("real/social-*")):
        yield file.name.removesuffix(".gr.xz"), road(folder, file.name.split(".")[0], 0), None
    yield "torus", nx.grid_2d_graph(70, 70, periodic=True), None
    yield "cycle, by length", with_lengths(nx.cycle_graph(10_000), 0), "length"


def betweenness(folder, _):
    def rows():
        for name, G, weight in _graphs(folder):
            seconds = least(time.process_time, partial(_ours, G, weight), runs=3)[1]
            igraph_seconds, how = _seconds_of_igraph(G, weight)
            other = by_rustworkx(G, nx.betweenness_centrality, {"weight": weight})
            yield name, len(G), seconds, igraph_seconds, how, other, igraph_seconds / seconds

    Kernel.interpreter_seconds_left = 0
    columns = ["Graph", "Nodes", "CPU seconds", "igraph", "igraph's is", "nx-rustworkx"]
    return table("Betweenness", [*columns, "Times igraph"], rows())


def _state(folder, name):
    _ours(with_lengths(nx.grid_2d_graph(40, 40), 0), "length")
    G = road(folder, name, 0)
    began = time.process_time()
    found, alone, megabytes = with_peak(_ours, G, "length")
    seconds = time.process_time() - began
    again, shared = least(time.perf_counter, partial(_ours, G, "length", 2), runs=1)
    assert found == again
    closeness = partial(nx.closeness_centrality, G, distance="length", backend="mesp", n_jobs=1)
    sums = least(time.process_time, closeness, runs=1)[1]
    ratio = _seconds_of_igraph(G, "length")[0] / seconds
    return name, len(G), seconds, ratio, megabytes, alone / shared, sums


def betweenness_of_states(folder, _):
    columns = ["Graph", "Nodes", "CPU seconds", "Times igraph, scaled up", "MB", "Two threads"]
    names = ("road-ny-100k", "road-ny", "road-fla")
    rows = (in_fresh_process(_state, folder, name) for name in names)
    return table("Betweenness of states, by length", [*columns, "Closeness, seconds"], rows)
