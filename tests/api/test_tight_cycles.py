"""Cycles that are not of length 0, but whose arcs each tie within the tolerance."""

import dataclasses
from fractions import Fraction
from itertools import combinations_with_replacement

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.core.graph import lengths
from nx_mesp.core.graph.csr import ArrayGraph
from nx_mesp.core.paths.dag import DagBuilder
from nx_mesp.planning.shared import context
from nx_mesp.runtime.invariants import BrokenInvariant
from tests.support import seeded

# In quarters, which floats hold exactly.
TOLERANCE = 2
OPTIONS = {"weight": "drive", "access": "either", "access_weight": "walk"}


@pytest.fixture
def wide_tolerance(monkeypatch):
    """A real tolerance needs a ring of a thousand arcs. This one needs a handful."""
    scale = lengths.Scale(Fraction(1, 4), TOLERANCE, whole=False)
    monkeypatch.setattr(lengths, "_measured", lambda floats: ((4 * floats).astype(int), scale))


def ring_with_a_hub(rng):
    """The hub reaches each next node of a one-way ring a little sooner. Lengths are in quarters."""
    size = rng.randint(6, 9)
    falls = [rng.choice([1, 1, 2]) for _ in range(size - 1)]
    arcs = {(v, v + 1): 0 for v in range(size - 1)} | {(size - 1, 0): sum(falls)}
    arcs |= {("hub", v): 41 + sum(falls[v:]) for v in range(size)}
    for village in "abcd":
        arcs[rng.randrange(size), village] = rng.choice([9, 10, 11])
        arcs[rng.choice([*range(size), "hub"]), village] = rng.choice([9, 10, 50])
    G = nx.DiGraph()
    for arc, quarters in rng.sample(list(arcs.items()), len(arcs)):
        G.add_edge(*arc, quarters=quarters, drive=quarters / 4, walk=rng.randint(2, 5))
    return G


def admissible_paths(G, starts):
    for start in starts:
        distance = nx.single_source_dijkstra_path_length(G, start, weight="quarters")
        waiting = [([start], 0)]
        while waiting:
            path, length = waiting.pop()
            if length <= distance[path[-1]] + TOLERANCE:
                yield path
                steps = G[path[-1]].items()
                waiting += [([*path, v], length + d["quarters"]) for v, d in steps if v not in path]


def walks_from(G, paths):
    """For each path, the distance of every node."""
    streets = nx.MultiGraph(list(G.edges(data=True)))
    apart = dict(nx.all_pairs_dijkstra_path_length(streets, weight="walk"))
    return np.unique([[min(apart[u][v] for u in path) for v in G] for path in paths], axis=0)


@pytest.mark.usefixtures("wide_tolerance")
@pytest.mark.parametrize("method", ["search", "treewidth", "asp", "cpsat", "sat"])
def test_one_path_against_brute_force(method):
    for rng in seeded(40 if method == "search" else 6):
        G = ring_with_a_hub(rng)
        source = rng.choice(["hub", None])
        demand = rng.sample(range(len(G)), rng.choice([2, 3, len(G)]))
        rows = walks_from(G, admissible_paths(G, [source] if source else G))
        optimum = rows[:, demand].max(axis=1).min()
        asked = OPTIONS | {"source": source, "demand": [list(G)[v] for v in demand]}
        solution = nx_mesp.solve(G, method=method, **asked)
        assert solution.optimal and solution.eccentricity == optimum
        nx_mesp.verify(G, solution, optimality=True)
        assert nx_mesp.bounded_eccentricity_shortest_path(G, optimum, method=method, **asked)
        if optimum:
            assert not nx_mesp.bounded_eccentricity_shortest_path(G, optimum - 1, **asked)


@pytest.mark.usefixtures("wide_tolerance")
@pytest.mark.parametrize("nodes_for_cch", [0, 1000])
@pytest.mark.slow
def test_plans_against_brute_force(monkeypatch, nodes_for_cch):
    monkeypatch.setattr(context, "NODES_FOR_CCH", nodes_for_cch)
    for rng in seeded(25):
        G = ring_with_a_hub(rng)
        source = rng.choice(["hub", None])
        rows = walks_from(G, admissible_paths(G, [source] if source else G))
        pairs = [np.minimum(*both) for both in combinations_with_replacement(rows, 2)]
        plan = nx_mesp.plan(G, 2, source=source, **OPTIONS)
        assert plan.optimal and plan.eccentricity == min(row.max() for row in pairs)
        nx_mesp.verify(G, plan, optimality=True)

        radius = rng.choice([0, 2])
        plan = nx_mesp.plan(G, radius=radius, source=source, **OPTIONS)
        assert plan.optimal and plan.covered == (rows <= radius).sum(axis=1).max()
        nx_mesp.verify(G, plan, optimality=True)
        worse = nx_mesp.plan(G, 0, radius=radius, existing=[["hub"]], **OPTIONS)
        claim = {"lines": 1, "source": source, "existing": None, "optimal": False, "prices": {}}
        claim |= {"paths": [["hub"]], "lengths": [0], "bound": plan.covered - 1}
        with pytest.raises(nx_mesp.VerificationError, match="not proved"):
            nx_mesp.verify(G, dataclasses.replace(worse, **claim), optimality=True)


def test_a_ring_that_ties_within_the_real_tolerance():
    size = 1500
    G = nx.DiGraph()
    nx.add_path(G, range(size), drive=0.0, walk=3)
    G.add_edge(size - 1, 0, drive=2e-6, walk=3)
    for node in range(size):
        G.add_edge("depot", node, drive=4.5 - node * 2e-6 / size, walk=40)
    G.add_edge("depot", "farm", drive=7.25, walk=1)
    solution = nx_mesp.solve(G, source="depot", demand=[700, 701], **OPTIONS)
    assert (solution.eccentricity, solution.optimal) == (0, True)
    nx_mesp.verify(G, solution, optimality=True)


def test_only_enough_arcs_of_length_0_can_hide_a_cycle():
    def ring(last_length):
        arcs = np.arange(6), np.roll(np.arange(6), -1), np.array([0] * 5 + [last_length])
        return ArrayGraph.from_arcs(6, *arcs, tolerance=10, directed=True)

    assert ring(60).may_have_tight_cycles and not ring(61).may_have_tight_cycles


def test_a_dag_with_a_cycle_raises():
    tails, heads, ticks = np.array([[0, 1, 2], [1, 2, 1], [5, 0, 0]])
    with pytest.raises(BrokenInvariant, match="make a cycle"):
        DagBuilder(ArrayGraph.from_arcs(3, tails, heads, ticks, directed=True)).dag(0)
