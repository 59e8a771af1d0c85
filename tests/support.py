"""Seeded graphs, and the comparison of a method with brute force."""

import csv
import functools
import json
import os
import random
import shlex
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.cli import main
from nx_mesp.network.network import Network
from nx_mesp.network.route_graph import Travel
from tests.oracle import Oracle

# NX_MESP_EFFORT=10 runs ten times as many seeded cases, and every sample in full.
EFFORT = int(os.environ.get("NX_MESP_EFFORT", "1"))
CORPUS = Path(os.environ.get("NX_MESP_CORPUS", "no corpus"))
needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="NX_MESP_CORPUS is not set")


def corpus_rows(table, *folders):
    if not CORPUS.is_dir():
        return []
    with (CORPUS / table).open() as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith(folders)]


_read_once = functools.lru_cache(1)(nx_mesp.read_graph)


def street_map(folder, row):
    """The component that a row of `maps/routes.csv` is about."""
    G = _read_once(folder / f"maps/{row['map']}.graphml.xz", directed=bool(row["access"]))
    if row["access"] in ("to", "from"):
        return G.subgraph(max(nx.strongly_connected_components(G), key=len)).copy()
    return G.subgraph(max(nx.connected_components(nx.Graph(G.edges())), key=len)).copy()


def route_options(row):
    names = ("weight", "access", "access_weight", "max_length", "detour")
    return {
        name: float(row[name]) if name in names[3:] else row[name] for name in names if row[name]
    }


def plan_options(row):
    """Those of a row of `maps/plans.csv`."""
    numbers = {name: float(row[name]) for name in ("lines", "radius", "max_length") if row[name]}
    return (
        numbers
        | {name: row[name] or None for name in ("access", "population")}
        | {"weight": "length"}
    )


@functools.cache
def atlas():
    return [G for G in nx.graph_atlas_g()[1:] if nx.is_connected(G)]


def seeded(count):
    return (random.Random(seed) for seed in range(count * EFFORT))


def shuffled(G, rng):
    nodes = list(G)
    edges = list(G.edges(data=True))
    rng.shuffle(nodes)
    rng.shuffle(edges)
    H = nx.Graph()
    H.add_nodes_from(nodes)
    H.add_edges_from(edges)
    return H


def sparse_graph(rng, low=10, high=60):
    """A stringy tree with chords, or a grid with holes: the double sweep often fails on both."""
    n = rng.randint(low, high)
    if rng.random() < 0.3:
        rows = rng.randint(2, max(2, int(n**0.5)))
        G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, -(-n // rows)))
        for edge in rng.sample(list(G.edges), len(G) // 2):
            G.remove_edge(*edge)
            if not nx.has_path(G, *edge):
                G.add_edge(*edge)
    else:
        memory = rng.choice([2, 4, 8, n])
        G = nx.Graph((v, rng.randrange(max(0, v - memory), v)) for v in range(1, n))
        G.add_edges_from(rng.sample(range(n), 2) for _ in range(rng.randint(0, 1 + n // 4)))
    return shuffled(G, rng)


def random_options(G, rng, allowed=("source", "target", "demand", "weight")):
    """Some of the `allowed` options. With `weight`, this gives the edges of `G` lengths."""
    nodes = list(G)
    options = {}
    for name in allowed:
        if rng.random() < (0.25 if name in ("source", "target") else 0.5):
            options[name] = rng.choice(nodes)
    if "demand" in options:
        options["demand"] = rng.sample(nodes, rng.randint(1, len(nodes)))
    if "weight" in options:
        options["weight"] = "length"
        lengths = rng.choice(
            [(1, 2, 3), (0, 1, 1, 2, 5), (0.1, 0.2, 0.3), (0.0, 0.1, 0.7, 0.8, 1.5)]
        )
        for *_, data in G.edges(data=True):
            data["length"] = rng.choice(lengths)
    return options


def route_graph(G, weight=None, access=None, access_weight=None):
    return Network(G, access).route_graph(Travel(weight, access, access_weight))


def check_method(G, method, weight=None, extra=None, **options):
    """Compare both problems with brute force. Say if the case was one that a heuristic fails."""
    oracle = Oracle(G, weight)
    best = oracle.optimum(**options)
    call = {"weight": weight, "method": method, **options}
    solution = nx_mesp.solve(G, **call, **(extra or {}))
    assert solution.optimal
    assert solution.eccentricity == solution.lower_bound == pytest.approx(best)
    assert oracle.eccentricity(solution.path, **options) == best
    if solution.witnesses is not None:
        assert set(solution.witnesses) <= set(options.get("demand", G))
        assert oracle.optimum(**{**options, "demand": solution.witnesses}) == best
    path = nx_mesp.bounded_eccentricity_shortest_path(G, best, **call)
    assert oracle.eccentricity(path, **options) == best
    if best > 0:
        just_under = best - 1 / oracle.scale
        assert nx_mesp.bounded_eccentricity_shortest_path(G, max(0, just_under), **call) is None
    return best >= 2 and not options and oracle.double_sweep() > best


def run(command, code=0):
    """Run the command line, and check its exit code."""
    words = shlex.split(command) if isinstance(command, str) else command
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == code, result.stderr
    return result


def solved(command):
    return json.loads(run(command + " --json").stdout)
