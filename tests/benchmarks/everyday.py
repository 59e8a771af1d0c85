"""Reading, drawing and the applications."""

import io
import random

import networkx as nx
from matplotlib.figure import Figure

import nx_mesp
from nx_mesp.cli.demo import street_network
from tests.benchmarks.measure import in_fresh_process, table, with_peak


def _read(edges):
    rng, n = random.Random(0), edges // 3
    rows = (
        f"n{i // 3},n{(i // 3 + rng.randint(1, 999)) % n},{rng.random():.4f}" for i in range(edges)
    )
    content = "\n".join(["source,target,length", *rows]).encode()
    G, seconds, peak = with_peak(nx_mesp.read_graph, io.BytesIO(content))
    assert len(G) >= n
    return f"read a CSV of {edges:,} edges", seconds, peak


def _draw(placed):
    G = street_network(1, 420)
    G = G if placed else nx.Graph(G.edges)
    solution = nx_mesp.solve(G)

    def save():
        figure = Figure(figsize=(9, 6.5))
        nx_mesp.draw(G, solution, ax=figure.add_subplot())
        figure.savefig(io.BytesIO(), dpi=150)

    return f"draw {len(G):,} nodes {'with' if placed else 'without'} coordinates", *with_peak(save)[
        1:
    ]


def _apply(file, name):
    G = nx_mesp.read_graph(file)
    return f"`{name}` of {file.name.removesuffix('.gr.xz')}", *with_peak(getattr(nx_mesp, name), G)[
        1:
    ]


def tasks(folder, rows):
    files = ["real/road-ny-10k", "generated/ba10000", "generated/cycle10000"]
    jobs = [
        *((_read, edges) for edges in (100_000, 1_000_000)),
        *((_draw, placed) for placed in (True, False)),
        *(
            (_apply, folder / f"{f}.gr.xz", name)
            for name in ("laminarity", "line_embedding")
            for f in files
        ),
    ]
    table("Other tasks", ["task", "seconds", "peak MB"], (in_fresh_process(*job) for job in jobs))
