"""The treewidth program, the encodings and the certificate checker, on real networks."""

import networkx as nx
import pytest

import nx_mesp
from tests.benchmarks.measure import in_fresh_process, table, timed, with_peak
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
    (G, weight), cells = _load(folder, name), []
    best = nx_mesp.solve(G, weight=weight)
    for method in ("treewidth", "asp", "cpsat", "sat")[: 4 if name in ENCODED else 1]:
        nx_mesp.solve(nx.grid_2d_graph(4, 5), method=method)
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


def _certificate(folder, name):
    G, weight = _load(folder, name)
    for _ in range(2):
        solution = nx_mesp.solve(G, weight=weight)
        seconds = timed(nx_mesp.verify, G, solution, optimality=True)[1]
    return name.rpartition("/")[2], seconds, seconds / solution.seconds


def certificates(folder, rows):
    done = (in_fresh_process(_certificate, folder, name) for name in CERTIFIED)
    table("Certificates", ["graph", "`verify`, s", "times the solve"], done)
