"""Routes, all pairs and matrices, against NetworkX."""

import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp import distance_matrix, prepare
from nx_mesp.api.backend import interface
from nx_mesp.distance_measures import traversals
from tests.drop_in.comparing import (
    CLASSES,
    LENGTHS,
    assert_alike,
    outcome,
    small_graph,
    town,
    with_lengths,
)
from tests.support import seeded

pytestmark = pytest.mark.kernels


def graphs(count, kind):
    """Small graphs of every class, and two towns that are large enough for a hierarchy."""
    for index, rng in enumerate(seeded(count)):
        G = small_graph(rng) if index >= 2 else town(rng, 9, CLASSES[1 + index])
        G.add_node("island")
        yield rng, with_lengths(G, rng, kind or "integers"), kind and "length"


def check_route(G, ours, source, target, **options):
    expected = outcome(nx.shortest_path_length, G, source, target, **options)
    found = outcome(nx.shortest_path_length, ours, source, target, **options, backend="mesp")
    assert_alike(found, expected)
    path = outcome(nx.shortest_path, ours, source, target, **options, backend="mesp")
    if isinstance(expected, Exception):
        assert_alike(path, outcome(nx.shortest_path, G, source, target, **options))
        return
    assert (path[0], path[-1]) == (source, target) and nx.is_simple_path(G, path)
    steps = nx.algorithms.shortest_paths.weighted._weight_function(G, options.get("weight"))
    assert sum(steps(u, v, G[u][v]) for u, v in pairwise(path)) == pytest.approx(expected)


@pytest.mark.parametrize("kind", [None, *LENGTHS])
def test_routes_between_two_nodes(kind):
    for rng, G, weight in graphs(30, kind):
        P = prepare(G)
        for _ in range(len(G) // 3 + 3):
            ends = rng.choices([*G, "nowhere"], k=2)
            method = rng.choice(["dijkstra", "dijkstra", "bellman-ford", "guessing"])
            for ours in (G, P):
                check_route(G, ours, *ends, weight=weight, method=method)


def test_a_route_is_taken_under_priority_only_on_a_prepared_graph():
    rng = random.Random(0)
    G = with_lengths(town(rng, 15), rng, "measured")
    P = prepare(G)
    ends = rng.sample(list(G), 2)
    for name in ("shortest_path", "shortest_path_length"):
        assert interface.should_run(name, (P, *ends, "length"), {}) is True
        for declined in ((G, *ends), (P, ends[0]), (P, *ends, lambda *_: 1), (P.copy(), *ends)):
            assert interface.should_run(name, declined, {}) is not True
    assert nx.shortest_path(P, ends[0], backend="mesp") == nx.shortest_path(G, ends[0])
    G.edges[next(iter(G.edges))]["length"] = -1
    with nx.config.backend_priority(algos=["mesp"]), pytest.raises(nx.NetworkXUnbounded):
        nx.shortest_path(prepare(G), *ends, "length", "bellman-ford")


def check_all_pairs(function, G, **options):
    ours = list(function(G, **options, backend="mesp"))
    theirs = list(function(G, **options))
    assert [source for source, _ in ours] == list(G)
    for (source, row), (_, expected) in zip(ours, theirs, strict=True):
        assert next(iter(row)) == source and list(row.values()) == sorted(row.values())
        assert_alike({node: row[node] for node in expected}, expected)
        assert len(row) == len(expected)


@pytest.mark.parametrize("kind", [None, *LENGTHS])
def test_all_pairs_and_matrices(kind):
    for rng, G, weight in graphs(20, kind):
        for cutoff in (None, rng.choice([0, 1.5, 7, 150, 2**46 + 3])):
            check_all_pairs(nx.all_pairs_dijkstra_path_length, G, weight=weight, cutoff=cutoff)
            if kind is None:
                check_all_pairs(nx.all_pairs_shortest_path_length, G, cutoff=cutoff)
        order = rng.sample(list(G), len(G))
        expected = nx.floyd_warshall_numpy(G, order, weight)
        found = nx.floyd_warshall_numpy(G, order, weight, backend="mesp")
        assert found.dtype == expected.dtype and np.allclose(found, expected, rtol=1e-9, atol=0)
        rows, columns = (rng.choices(range(len(G)), k=rng.choice([0, 3, 70])) for _ in "rc")
        found = distance_matrix(
            G, *((order[at] for at in some) for some in (rows, columns)), weight
        )
        assert found.shape == (len(rows), len(columns))
        assert np.allclose(found, expected[rows][:, columns], rtol=1e-9, atol=0)
        assert_alike(*(outcome(nx.global_efficiency, G, backend=b) for b in ("mesp", "networkx")))


def test_a_tiny_length_among_large_ones_keeps_its_digits():
    rng = random.Random(0)
    G = with_lengths(town(rng, 9), rng, "measured")
    ends = next(iter(G.edges))
    G.edges[ends]["length"] = math.pi * 1e-13
    check_route(G, prepare(G), *ends, weight="length")
    for cutoff in (None, 60):
        check_all_pairs(nx.all_pairs_dijkstra_path_length, G, weight="length", cutoff=cutoff)


def test_all_pairs_come_lazily_and_threads_change_no_digit(monkeypatch):
    monkeypatch.setattr(traversals, "ENTRIES_PER_TASK", 1)
    rng = random.Random(0)
    G = with_lengths(town(rng, 14, nx.DiGraph), rng, "measured")
    assert np.array_equal(*(distance_matrix(G, weight="length", n_jobs=n) for n in (1, 3)))
    swept = []
    sweep = traversals.rows_in_lanes
    monkeypatch.setattr(traversals, "rows_in_lanes", lambda *a: swept.extend(a[-1]) or sweep(*a))
    next(nx.all_pairs_dijkstra_path_length(G, weight="length", backend="mesp"))
    assert len(swept) == 8


def test_a_matrix_names_what_is_wrong_and_is_refused_before_any_work():
    G = nx.path_graph(20_000)
    with pytest.raises(nx_mesp.LimitExceeded, match=r"20,000 by 20,000.*3,200 MB.*max_memory_mb"):
        distance_matrix(G, weight=lambda *_: pytest.fail("the graph was read"))
    with pytest.raises(nx.NodeNotFound, match="target node 'x'"):
        distance_matrix(G, [0], ["x"])
    with pytest.raises(TypeError, match=r"such as \[0\]"):
        distance_matrix(G, 0)
    with pytest.raises(ValueError, match="negative"):
        distance_matrix(G, [0], weight=lambda *_: -1)
    assert distance_matrix(nx.Graph()).shape == (0, 0)
    assert "every node" in str(outcome(nx.floyd_warshall_numpy, G, [0], backend="mesp"))
