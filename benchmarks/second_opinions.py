"""The treewidth program, the encodings and the certificate checker, on real networks."""

import random
from functools import partial
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, with_peak
from tests.support import street_map

ENCODED = [
    "real/water-ky4",
    "real/water-net6",
    "real/genome-drb1-3123",
    "andorra",
    "real/power-grid",
]
DECOMPOSED = [
    "real/genome-chr6-c4",
    "campo-grande",
    "real/road-ny-10k",
    "real/road-col-30k",
    "large/road-ny-100k",
]
CERTIFIED = [
    "real/power-grid",
    "campo-grande",
    "real/road-col-30k",
    "large/road-ny",
    "large/road-fla",
]


def _load(folder, name):
    """The graph and its weight. A name with no folder is a street map."""
    if "/" in name:
        return nx_mesp.read_graph(folder / f"{name}.gr.xz"), None
    return street_map(folder, {"map": name, "access": ""}), "length"


def _methods(folder, name):
    (G, weight) = _load(folder, name)
    cells = []
    best = min((nx_mesp.solve(G, weight=weight) for _ in range(2)), key=lambda run: run.seconds)
    warm_up = nx.grid_2d_graph(4, 5)
    nx.set_edge_attributes(warm_up, 1.5, "length")
    for method in ("treewidth", "asp", "cpsat", "sat")[: 4 if name in ENCODED else 1]:
        nx_mesp.solve(warm_up, method=method, weight=weight)
        found, seconds, peak = with_peak(nx_mesp.solve, G, weight=weight, method=method)
        assert found.optimal and found.eccentricity == pytest.approx(best.eccentricity)
        cells += [seconds, peak] if method == "treewidth" else [seconds]
    return name.rpartition("/")[2], len(G), best.seconds, *cells, *["-"] * (5 - len(cells))


def opinions(folder, rows):
    columns = [
        "graph",
        "nodes",
        "`search`, s",
        "`treewidth`, s",
        "its peak MB",
        "`asp`, s",
        "`cpsat`, s",
        "`sat`, s",
    ]
    table(
        "Second opinions",
        columns,
        (in_fresh_process(_methods, folder, name) for name in ENCODED + DECOMPOSED),
    )


def diagonal_grid(share):
    """30 by 31 crossings, with a diagonal in this share of the blocks."""
    G = nx.grid_2d_graph(30, 31)
    rng = random.Random(0)
    for x, y in product(range(29), range(30)):
        if rng.random() < share:
            G.add_edge(*rng.choice([((x, y), (x + 1, y + 1)), ((x + 1, y), (x, y + 1))]))
    return G


def delaunay(seed):
    triangles = Delaunay(np.random.default_rng(seed).random((930, 2))).simplices.tolist()
    return nx.Graph(edge for triangle in triangles for edge in combinations(triangle, 2))


DENSE = {
    "grids with diagonals": [partial(diagonal_grid, share) for share in (0.1, 0.5, 1)],
    "Delaunay graphs": [partial(delaunay, seed) for seed in range(3)],
}


def _dense(kind):
    graphs = [build() for build in DENSE[kind]]
    cells = []
    for method in ("asp", "cpsat", "sat"):
        nx_mesp.solve(nx.grid_2d_graph(4, 5), method=method)
        runs = [nx_mesp.solve(G, method=method) for G in graphs]
        for G, found in zip(graphs, runs, strict=True):
            assert found.optimal and found.eccentricity == nx_mesp.solve(G).eccentricity
        cells.append(max(found.seconds for found in runs))
    return kind, *cells


def dense(folder, rows):
    columns = ["three of 930 nodes", "`asp`, most s", "`cpsat`", "`sat`"]
    table("Encodings on dense graphs", columns, (in_fresh_process(_dense, kind) for kind in DENSE))


def _certificate(folder, name, detour=0):
    G, weight = (nx.grid_2d_graph(10, 10), None) if name == "10 by 10 grid" else _load(folder, name)
    for _ in range(2):
        solution = nx_mesp.solve(G, weight=weight, detour=detour)
        seconds = timed(nx_mesp.verify, G, solution, optimality=True)[1]
    return name.rpartition("/")[2], detour, seconds, seconds / solution.seconds


def certificates(folder, rows):
    cases = [*((name, 0) for name in CERTIFIED), ("10 by 10 grid", 1), ("campo-grande", 0.2)]
    done = (in_fresh_process(_certificate, folder, *case) for case in cases)
    table("Certificates", ["graph", "detour", "`verify`, s", "times the solve"], done)
