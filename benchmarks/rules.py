"""Street maps under a user's rules, and the first thousand optimal paths of a grid."""

import random
import time
from itertools import islice

import networkx as nx

import nx_mesp
from benchmarks.distance_functions import least
from benchmarks.measure import table
from tests.support import street_map

RULES = {
    "at least five of a twentieth of the nodes": (
        ':- #count { V : on(V), node(V, "marked", true) } < 5.'
    ),
    "at most one of a tenth of the edges": (
        ':- #count { U, V : step(U, V), edge(U, V, "marked", true) } > 1.'
    ),
    "one that the free optimum satisfies": ':- first(V), last(V), node(V, "marked", true).',
}
SEEDS = range(3)


def _marked(G, seed):
    rng = random.Random(seed)
    G = G.copy()
    nx.set_node_attributes(G, dict.fromkeys(rng.sample(list(G), len(G) // 20), True), "marked")
    edges = rng.sample(list(G.edges), G.size() // 10)
    nx.set_edge_attributes(G, dict.fromkeys(edges, True), "marked")
    return G


def _runs(G, text, weight):
    """The most seconds, and the greatest rise of the optimum."""
    free = nx_mesp.solve(G, weight=weight)
    found = []
    for marked in (_marked(G, seed) for seed in SEEDS):
        found.append(nx_mesp.solve(marked, weight=weight, rules=text, time_limit=120))
        nx_mesp.verify(marked, found[-1])
    proved = f"{sum(one.optimal for one in found)} of {len(found)}"
    rise = max(one.eccentricity for one in found) / free.eccentricity
    return proved, max(one.seconds for one in found), rise


def rules(folder, _):
    def rows():
        for name in ("andorra", "porto-alegre"):
            G = street_map(folder, {"map": name, "access": ""})
            for rule, text in RULES.items():
                for weight in ("length", None):
                    yield name, rule, weight or "hops", *_runs(G, text, weight)

    columns = ["map", "rule", "by", "proved", "most seconds", "optimum, times the free one"]
    table("Rules", columns, rows())


def all_paths(*_):
    def row(side):
        G = nx.grid_2d_graph(side, side)
        solving = least(time.process_time, lambda: nx_mesp.solve(G, n_jobs=1))[1]
        paths, listing = least(
            time.process_time,
            lambda: list(islice(nx_mesp.all_min_eccentricity_shortest_paths(G, n_jobs=1), 1000)),
        )
        return side, len(paths), listing, listing / solving

    table("Every optimal path", ["grid's side", "paths", "seconds", "solves"], map(row, (40, 41)))
