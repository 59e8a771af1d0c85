"""The named methods at their target sizes, and their growth in n and in the parameter."""

import random
import statistics

import networkx as nx

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, with_peak
from tests.families import near_cluster, near_paths, subdivided, substituted


def modular_graph(width, n, rng):
    """A prime pattern: a cycle with chords. At width 20 and 2,000 nodes it has 500,000 edges."""
    pattern = nx.cycle_graph(width)
    while pattern.number_of_edges() < 9 * width // 4:
        pattern.add_edge(*rng.sample(range(width), 2))
    return substituted(pattern, [n // width] * width, 0.5, rng)


def cluster_graph(p, n, rng):
    return near_cluster(p, [10] * ((n - p) // 10) + [(n - p) % 10 or 1], 6, rng)


def paths_graph(c, n, rng):
    return near_paths(c, [(n - c + i) // (2 * c + 2) for i in range(2 * c + 2)], c, rng)


def branching_graph(branches, n, rng):
    skeleton = nx.random_regular_graph(3, branches, seed=rng)
    while not nx.is_connected(skeleton):
        skeleton = nx.random_regular_graph(3, branches, seed=rng)
    mean = round((n - branches) / (1.5 * branches)) + 1
    return subdivided(skeleton, range(mean - mean // 2, mean + mean // 2 + 1), rng)


# The generator, the paper's bound, the target (parameter, n), and the values of each to scan.
CASES = {
    "modular": (modular_graph, "2^w n^3", (20, 2000), (10, 20, 40, 60), (200, 600, 2000)),
    "cluster": (cluster_graph, "2^4p p n^6", (6, 500), (2, 4, 6, 8, 10), (200, 600, 2000)),
    "disjoint_paths": (paths_graph, "2^5c k^c c n^4", (6, 200), (2, 4, 6, 8, 10), (200, 600, 2000)),
    "max_leaf": (branching_graph, "16^l n^3", (30, 3000), (10, 30, 60, 120), (600, 2000, 6000)),
}


def _checked(method, G, **options):
    solution, seconds, peak = with_peak(nx_mesp.solve, G, method=method, **options)
    nx_mesp.verify(G, solution)
    assert solution.optimal and solution.eccentricity == nx_mesp.solve(G, **options).eccentricity
    return solution, seconds, peak


def _family(method, parameter, n):
    build = CASES[method][0]
    nx_mesp.solve(build(6, 60, random.Random(0)), method=method)
    graphs = [build(parameter, n, random.Random(seed)) for seed in range(3)]
    runs = [_checked(method, G) for G in graphs]
    others = [
        statistics.median(timed(nx_mesp.solve, G, method=other)[1] for G in graphs)
        for other in ("search", "auto")
    ]
    optima = ", ".join(str(solution.eccentricity) for solution, *_ in runs)
    seconds = [seconds for _, seconds, _ in runs]
    peak = max(peak for *_, peak in runs)
    return (
        graphs[0].number_of_edges(),
        optima,
        statistics.median(seconds),
        max(seconds),
        peak,
        *others,
    )


def targets(folder, rows):
    columns = ["method", "parameter", "nodes", "edges", "optima", "median s", "most s", "peak MB"]
    done = (
        (f"`{m}`", *case[2], *in_fresh_process(_family, m, *case[2])) for m, case in CASES.items()
    )
    table(
        "The paper's algorithms on their own families", [*columns, "`search`, s", "`auto`, s"], done
    )


def growth(folder, rows):
    def series(values, seconds):
        return ", ".join(f"{value:,}: {seconds(value):.2g}" for value in values)

    def row(method, bound, target, parameters, sizes, seconds):
        in_n = series(sizes, lambda n: seconds(target[0], n))
        in_parameter = series(parameters, lambda parameter: seconds(parameter, target[1]))
        return f"`{method}`", bound, f"{target[0]}", in_n, f"{target[1]:,}", in_parameter

    def all_rows():
        for method, (_, *case) in CASES.items():
            yield row(method, *case, lambda *at, m=method: in_fresh_process(_family, m, *at)[2])

    columns = [
        "method",
        "paper's bound",
        "at parameter",
        "n: seconds",
        "at n",
        "parameter: seconds",
    ]
    table("Growth of the named methods", columns, all_rows())
