"""Reading files, whole commands, and the first compile."""

import contextlib
import io
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, with_peak
from nx_mesp.cli import main
from nx_mesp.io.build import oriented
from nx_mesp.io.reader import read_edges
from nx_mesp.io.source import Settings

FIRST_USE = """
import timeit, networkx as nx, nx_mesp
from nx_mesp.cli.demo import street_network
G = street_network(1)
nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 7 / 3 for edge in G.edges}, "weight")
ring = nx.lollipop_graph(3, 2000)
ring.add_edge(0, 2002)
by_length = {"weight": "weight"}
solve, plan = nx_mesp.solve, nx_mesp.plan
for function, graph, options in (
    (solve, G, {}),
    (solve, G, by_length),
    (solve, ring, {}),
    (solve, G, by_length | {"detour": 0.05}),
    (plan, G, by_length | {"radius": 6}),
    (nx.betweenness_centrality, G, by_length | {"backend": "mesp"}),
):
    first, *later = timeit.repeat(lambda: function(graph, **options), number=1, repeat=4)
    print(first - min(later), min(later))
"""


# A child's peak starts from its parent's, so the parent is a small one.
WITH_USAGE = """
import resource, subprocess, sys
code = subprocess.run(sys.argv[1:], capture_output=True).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1000, code)
"""


def _read(edges, is_regular):
    rng = random.Random(0)
    n = edges // 3
    rows = (
        f"n{i // 3},n{(i // 3 + rng.randint(1, 999)) % n},{rng.random():.4f}" for i in range(edges)
    )
    content = "\n".join(["source,target,length", *rows, *["# the end"] * (not is_regular)]).encode()

    def read(content):
        return oriented(read_edges(io.BytesIO(content), None, Settings()), False)

    read(content[: content.index(b"\n", 400_000)])
    found, seconds, peak = with_peak(read, content)
    assert found.n >= n
    return f"read a CSV of {edges:,} edges{'' if is_regular else ', line by line'}", seconds, peak


def _command(title, *words):
    """Peak memory is the whole process's."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        seconds = timed(main, ["solve", *map(str, words)], standalone_mode=False)[1]
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return title, seconds, int(peak) / 1000


def _solve_alone(file):
    return "`solve` alone, on its NetworkX graph", *with_peak(
        nx_mesp.solve, nx_mesp.read_graph(file)
    )[1:]


def files(folder, rows):
    florida = folder / "large/road-fla.gr.xz"
    andorra = folder / "maps/andorra.osm.pbf"
    with tempfile.TemporaryDirectory() as scratch:
        to_map = ("--access", "either", "-o", f"{scratch}/a.gpkg", "--plot", f"{scratch}/a.html")
        jobs = [
            (_read, 100_000, True),
            (_read, 1_000_000, True),
            (_read, 1_000_000, False),
            (_command, "`nx-mesp solve road-fla.gr.xz`", florida),
            (_solve_alone, florida),
            (_command, "andorra.osm.pbf to a GeoPackage and a web map", andorra, *to_map),
        ]
        table("Files", ["task", "seconds", "peak MB"], (in_fresh_process(*job) for job in jobs))


def _process(*words):
    """CPU seconds, peak megabytes and the exit code."""
    told = subprocess.check_output([sys.executable, "-c", WITH_USAGE, *map(str, words)])
    return list(map(float, told.split()))


def commands(folder, rows):
    maps = folder / "maps"
    command = (sys.executable, "-m", "nx_mesp", "solve")
    people = ("--access", "either", "--population", maps / "porto-alegre-people.csv")
    with tempfile.TemporaryDirectory() as scratch:
        (line := Path(scratch, "line.csv")).write_text("a,b," * 25_000_000)
        jobs = {
            "import NetworkX and Numba": (sys.executable, "-c", "import networkx, numba"),
            "Porto Alegre's extract and people": (*command, maps / "porto-alegre.osm.pbf", *people),
            "its GTFS feed": (*command, maps / "porto-alegre-gtfs.zip"),
            "refuse one line of 100 MB": (*command, line),
        }
        turns = [[_process(*words) for words in jobs.values()] for _ in range(6)]
    seconds, peaks, codes = np.median(turns[1:], axis=0).T.tolist()
    assert codes == [0, 0, 0, 1]
    figures = zip(jobs, seconds, [one / seconds[0] for one in seconds], peaks, strict=True)
    table("Whole commands", ["task", "CPU seconds", "imports", "peak MB"], figures)


def _first_uses(**settings):
    """For each use: what the first costs more with an empty cache, with a full one, and a later."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | settings | {"NUMBA_CACHE_DIR": cache}
        cold, warm = (
            subprocess.run(
                [sys.executable, "-c", FIRST_USE], env=environment, capture_output=True, check=True
            )
            for _ in range(2)
        )
    compiles, _ = np.loadtxt(io.BytesIO(cold.stdout)).T.tolist()
    return [compiles, *np.loadtxt(io.BytesIO(warm.stdout)).T.tolist()]


def compiling(folder, rows):
    uses = ("a solve", "then one with lengths", "then a ring", "then a detour", "then coverage")
    uses += ("then betweenness",)
    columns = [*_first_uses(), *_first_uses(NX_MESP_PLAIN_NUMBA="1")]
    names = ["compile, s", "load, s", "run, s"]
    heads = ["first use", *names, *(f"plain: {name}" for name in names)]
    table("Compiling", heads, zip(uses, *columns, strict=True))
