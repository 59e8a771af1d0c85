"""What a prepared graph saves, and routes and matrices beside NetworkX and SciPy, in CPU time."""

import random
import time
import tracemalloc
from functools import partial
from itertools import islice

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

import nx_mesp
from benchmarks.distance_functions import least
from benchmarks.measure import table, unit
from nx_mesp.network.distance_graph import distance_graph
from nx_mesp.runtime.jit import Kernel
from tests.support import street_map

CITIES = ("porto-alegre", "campo-grande")
STREETS = {"weight": "length", "access": "either"}
# NetworkX's time for all pairs is that of these sources, scaled to all.
SAMPLED_SOURCES = 40


def cpu(work, runs=3):
    return least(time.process_time, work, runs)[1]


def _allocated(work):
    tracemalloc.start()
    kept = work()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del kept
    return size


def _solves(G, P, sources):
    def from_each(graph, **options):
        return [nx_mesp.solve(graph, v, **STREETS, **options).path for v in sources]

    for name, options in (("Solve from a source", {}), ("With turn costs", {"turn_cost": 100})):
        assert from_each(G, **options) == from_each(P, **options)
        ours, theirs = (cpu(partial(from_each, graph, **options), 2) for graph in (P, G))
        yield name, ours / len(sources), "not prepared", theirs / ours
    plain = nx_mesp.prepare(nx.Graph(G))
    seconds = cpu(partial(nx_mesp.solve, plain, n_jobs=1))
    yield "Plain solve by hops", seconds, "BFS runs", seconds / unit(plain)


def _routes(G, P, pairs):
    def between_each(graph):
        return [nx.shortest_path(graph, *ends, weight="length") for ends in pairs]

    theirs = cpu(partial(between_each, G), 1)
    with nx.config.backend_priority(algos=["mesp"]):
        ours = cpu(partial(between_each, P), 5)
    yield "One route", ours / len(pairs), "NetworkX", theirs / ours


def _matrices(G, sources, targets):
    read = distance_graph(G, "length")
    lengths = read.graph.matrix() / read.rounding.ticks_per_unit
    by_scipy = partial(dijkstra, lengths, indices=read.positions(sources))
    expected, theirs = least(time.process_time, by_scipy, 1)
    work = partial(nx_mesp.distance_matrix, G, sources, targets, "length", n_jobs=1)
    found, ours = least(time.process_time, work)
    assert np.allclose(found, expected[:, read.positions(targets)], rtol=1e-9)
    yield "1,000 by 1,000 distances", ours, "SciPy", theirs / ours

    def all_pairs(backend, count):
        rows = nx.all_pairs_dijkstra_path_length(G, weight="length", backend=backend)
        return sum(len(row) for _, row in islice(rows, count))

    theirs = cpu(partial(all_pairs, "networkx", SAMPLED_SOURCES), 2) * len(G) / SAMPLED_SOURCES
    ours = cpu(partial(all_pairs, "mesp", None), 1)
    yield "All pairs as dictionaries", ours, "NetworkX", theirs / ours


def _works(G):
    rng = random.Random(0)
    P = nx_mesp.prepare(G)
    yield from _solves(G, P, rng.sample(list(G), 5))
    yield from _routes(G, P, [rng.sample(list(G), 2) for _ in range(100)])
    yield from _matrices(G, rng.sample(list(G), 1000), rng.sample(list(G), 1000))
    seconds = cpu(partial(nx_mesp.prepare, G))
    yield "prepare, time", seconds, "share of copy", seconds / cpu(G.copy)
    share = _allocated(partial(nx_mesp.prepare, G)) / _allocated(G.copy)
    yield "prepare, memory", "–", "share of copy", share


def prepared(folder, _):
    Kernel.interpreter_seconds_left = 0
    graphs = {name: street_map(folder, {"map": name, "access": "to"}) for name in CITIES}
    rows = ((name, *row) for name, G in graphs.items() for row in _works(G))
    return table("Prepared graphs", ["City", "Work", "CPU seconds", "Against", "Ratio"], rows)
