"""The default search on the corpus, beside what a user would do without it."""

import random
import statistics
from itertools import islice

import networkx as nx

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, unit, with_peak
from nx_mesp.cli.demo import street_network
from nx_mesp.core.solver.problem import Problem
from tests.support import route_graph

REPEATS = 3


def name_of(row):
    return row["file"].split("/")[1].removesuffix(".gr.xz")


def check(G, solution, row=None):
    nx_mesp.verify(G, solution)
    assert solution.optimal
    if row is not None:
        assert solution.eccentricity == int(row["optimum"] or solution.eccentricity), row
        assert solution.eccentricity <= int(row["best_known"] or solution.eccentricity), row


def cost(G, row=None, weight=None, **options):
    """The solution, median seconds, median BFS runs and peak megabytes."""
    solution, _, peak = with_peak(nx_mesp.solve, G, weight=weight, **options)
    check(G, solution, row)
    runs = [(timed(nx_mesp.solve, G, weight=weight, **options)[1], unit(G)) for _ in range(REPEATS)]
    seconds = statistics.median(seconds for seconds, _ in runs)
    return solution, seconds, statistics.median(seconds / one for seconds, one in runs), peak


def _proof(folder, row):
    G = nx_mesp.read_graph(folder / row["file"])
    solution, seconds, bfs_runs, peak = cost(G, row)
    baseline = int(row["baseline_sweeps"]) if row["baseline_sweeps"] else "-"
    problem = Problem(route_graph(G).graph)
    swept = problem.measure(problem.double_sweep())[0]
    return name_of(row), len(G), solution.eccentricity, seconds, bfs_runs, baseline, peak, swept


def proofs(folder, rows):
    """Returns the real networks' rows, for the chart."""
    columns = [
        "graph",
        "nodes",
        "optimum",
        "seconds",
        "BFS runs",
        "baseline BFS runs",
        "peak MB",
        "double sweep",
    ]
    real = [row for row in rows if row["file"].startswith(("real", "large"))]
    done = table("Real networks", columns, (in_fresh_process(_proof, folder, row) for row in real))
    compared = [row for row in done if row[5] != "-"]
    ours, theirs = (statistics.geometric_mean(row[i] for row in compared) for i in (4, 5))
    print(
        f"\nGeometric mean of {len(compared)} graphs: {ours:,.0f} BFS runs, against {theirs:,.0f}."
    )
    print(
        f"Over all {len(done)}: {statistics.geometric_mean(row[4] for row in done):,.0f} BFS runs."
    )
    return done


def generated(folder, rows):
    columns = ["graph", "nodes", "optimum", "seconds", "peak MB"]
    done = (in_fresh_process(_proof, folder, r) for r in rows if r["file"].startswith("gen"))
    table("Generated graphs", columns, ((*r[:4], r[6]) for r in done))


def _anytime(folder, row):
    G = nx_mesp.read_graph(folder / row["file"])
    limit = max(1.0, 100 * unit(G))
    best = nx_mesp.solve(G).eccentricity
    found = nx_mesp.solve(G, time_limit=limit)
    assert found.lower_bound <= best <= found.eccentricity
    return name_of(row), limit, found.seconds, found.eccentricity / best, found.lower_bound / best


def anytime(folder, rows):
    real = [row for row in rows if row["file"].startswith(("real", "large"))]
    done = [in_fresh_process(_anytime, folder, row) for row in real]
    unproved = [row for row in done if row[3:] != (1, 1)]
    columns = ["graph", "limit", "seconds", "path / optimum", "bound / optimum"]
    table("With a limit of 100 BFS runs, at least 1 s", columns, unproved)
    print(f"\nThe other {len(done) - len(unproved)} real networks are proved within the limit.")


def _threads(folder, row):
    G = nx_mesp.read_graph(folder / row["file"])
    runs = [[nx_mesp.solve(G, n_jobs=n_jobs) for n_jobs in (1, 2)] for _ in range(5)]
    assert all(one.path == two.path for one, two in runs)
    one, two = (statistics.median(run[i].seconds for run in runs) for i in (0, 1))
    return name_of(row), one, two, one / two


def threads(folder, rows):
    large = [row for row in rows if row["file"].startswith("large")]
    columns = ["graph", "one thread, s", "two threads, s", "speed-up"]
    table("Threads", columns, (in_fresh_process(_threads, folder, row) for row in large))


def _districts(folder, row):
    G = nx_mesp.read_graph(folder / row["file"])
    results = []
    for centre in random.Random(0).sample(list(G), 3):
        for size in (20_000, 100_000):
            ball = [centre, *(v for _, v in islice(nx.bfs_edges(G, centre), size - 1))]
            results.append((size, cost(G.subgraph(ball).copy())[2]))
    return results


def _towns():
    return [cost(street_network(seed, 150))[2] for seed in range(5)]


def districts(folder, rows):
    """Networks that are in no corpus, to show that nothing is fitted to one."""
    states = [row for row in rows if name_of(row) in ("road-ny", "road-col", "road-fla")]
    cut = [result for row in states for result in in_fresh_process(_districts, folder, row)]
    groups = {
        f"{size:,} nodes around a random crossing": [bfs_runs for n, bfs_runs in cut if n == size]
        for size in sorted({size for size, _ in cut})
    }
    groups["made-up towns of 150 by 150 blocks"] = in_fresh_process(_towns)
    summary = ((k, len(v), statistics.geometric_mean(v), max(v)) for k, v in groups.items())
    table("Other street networks", ["kind", "count", "BFS runs, geometric mean", "most"], summary)


def chart(rows, file):
    from matplotlib.figure import Figure

    rows = sorted((row for row in rows if row[5] != "-"), key=lambda row: row[5])
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    ax = figure.add_subplot(xscale="log")
    names = [row[0] for row in rows]
    ax.hlines(names, [row[4] for row in rows], [row[5] for row in rows], color="0.8", zorder=1)
    ax.scatter([row[4] for row in rows], names, color="#d7191c", label="nx-mesp")
    ax.scatter([row[5] for row in rows], names, color="0.35", marker="s", label="C++ baseline")
    ax.set_xlabel("time to a proven optimum, in BFS runs")
    ax.legend(loc="lower right")
    figure.savefig(file, dpi=110)
