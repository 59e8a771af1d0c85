"""One meaning of "shortest", whatever the order, the scale or the method."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.search.starts import dag
from tests.oracle import Oracle
from tests.support import check_method, route_graph, seeded, shuffled, sparse_graph

WEIGHTED = ["search", "treewidth", "asp", "cpsat", "sat"]


def town(rng):
    G = nx.grid_2d_graph(rng.randint(3, 8), rng.randint(3, 5))
    G.remove_nodes_from(rng.sample(list(G), len(G) // 6))
    return G.subgraph(max(nx.connected_components(G), key=len)).copy()


def surveyed(G, rng, block):
    """The grid turned and moved far from the origin, with lengths measured from coordinates."""
    turn = complex(math.cos(angle := rng.uniform(0, 7)), math.sin(angle))
    origin = complex(rng.uniform(2e3, 8e3), rng.uniform(1e4, 6e4)) * block
    at = {v: origin + block * turn * complex(*v) for v in G}
    H = shuffled(G, rng)
    nx.set_edge_attributes(H, {(u, v): abs(at[u] - at[v]) for u, v in H.edges}, "m")
    return H


@pytest.mark.parametrize("method", WEIGHTED)
@pytest.mark.slow
def test_a_grid_turned_moved_scaled_and_shuffled_keeps_its_answer(method):
    for rng in seeded(120 if method == "search" else 15):
        G = town(rng)
        block = rng.choice([80, 1e-7, 0.1, 3e15])
        H = surveyed(G, rng, block)
        solution = nx_mesp.solve(H, weight="m", method=method)
        assert solution.eccentricity == pytest.approx(block * Oracle(G).optimum(), rel=1e-9)
        nx_mesp.verify(H, solution, optimality=True)
        assert nx_mesp.path_eccentricity(H, solution.path, "m") == solution.eccentricity


def test_laminarity_of_a_surveyed_grid_is_that_of_the_ideal_one():
    for rng in seeded(40):
        G = town(rng)
        solution = nx_mesp.laminarity(H := surveyed(G, rng, 80), "m")
        assert solution.eccentricity == pytest.approx(80 * nx_mesp.laminarity(G).eccentricity)
        assert solution.length == pytest.approx(80 * nx.diameter(G))
        nx_mesp.verify(H, solution, optimality=True)


def by_the_rule(G, tolerance):
    """The optimum over all paths within `tolerance` of shortest, in whole steps of 1e-10."""
    rows = {u: {v: round(edge["m"] * 1e10) for v, edge in G[u].items()} for u in G}
    apart = dict(nx.all_pairs_dijkstra_path_length(G, weight=lambda u, v, _: rows[u][v]))
    away = {v: [apart[v][w] for w in G] for v in G}
    best = math.inf
    stack = [(v, v, 0, away[v]) for v in G]
    while stack:
        start, u, length, nearest = stack.pop()
        best = min(best, max(nearest))
        for v, step in rows[u].items():
            if length + step <= apart[start][v] + tolerance:
                stack.append((start, v, length + step, list(map(min, nearest, away[v]))))
    return best / 1e10


@pytest.mark.parametrize("method", WEIGHTED)
@pytest.mark.slow
def test_slacks_that_add_up_past_the_tolerance_are_no_tie(method, monkeypatch):
    fallbacks = []
    covering_walk = dag.covering_walk
    monkeypatch.setattr(dag, "covering_walk", lambda *a: fallbacks.append(1) or covering_walk(*a))
    for rng in seeded(50):
        G = town(rng)
        nx.set_edge_attributes(G, {e: 1 + rng.choice([0, 0, 6e-10, 7e-10]) for e in G.edges}, "m")
        solution = nx_mesp.solve(G, weight="m", method=method)
        assert solution.eccentricity == pytest.approx(by_the_rule(G, 10), abs=1e-12)
        nx_mesp.verify(G, solution, optimality=True)
    assert method != "search" or len(fallbacks) >= 10


@pytest.mark.parametrize("noise", [10.0**power for power in range(-16, -5)])
def test_noise_of_any_size_gives_one_answer_in_every_order(noise):
    for rng in seeded(10):
        G = town(rng)
        nx.set_edge_attributes(G, {e: 1 + noise * rng.uniform(-1, 1) for e in G.edges}, "m")
        solutions = [nx_mesp.solve(shuffled(G, rng), weight="m") for _ in range(3)]
        assert len({solution.eccentricity for solution in solutions}) == 1
        nx_mesp.verify(G, solutions[0], optimality=True)


@pytest.mark.parametrize("price", [1e9, 1e12, 1e15, 1e30, 10**18, 10**40])
def test_closed_roads_swallow_no_edge(price):
    bridges = 0
    for rng in seeded(25):
        G = sparse_graph(rng, 8, 20)
        lengths = [3, 5, 8] if isinstance(price, int) else [80.1, 80.2, 160.3]
        nx.set_edge_attributes(G, {edge: rng.choice(lengths) for edge in G.edges}, "m")
        for u, v in rng.sample(list(G.edges), rng.choice([1, 3, len(G) - 2])):
            G[u][v]["m"] = price
        oracle = Oracle(G, "m")
        solution = nx_mesp.solve(G, weight="m")
        assert oracle.eccentricity(solution.path) == oracle.optimum()
        assert solution.eccentricity == pytest.approx(oracle.optimum(), rel=1e-15, abs=1e-6)
        nx_mesp.verify(G, solution, optimality=True)
        assert nx_mesp.bounded_eccentricity_shortest_path(G, solution.eccentricity, weight="m")
        bridges += solution.eccentricity < price <= solution.length
    assert bridges


@pytest.mark.parametrize("far", [1.0, 1e6, 1e12])
def test_verify_rejects_a_real_detour_however_long_the_path(far):
    G = nx.Graph()
    G.add_weighted_edges_from([(0, 1, far), (1, 2, 0.5), (2, 3, 0.500001), (1, 3, 1.0)])
    for path in ([0, 1, 2, 3], [3, 2, 1, 0]):
        with pytest.raises(nx_mesp.VerificationError, match="not shortest"):
            nx_mesp.verify(G, nx_mesp.Solution(path, 0.0, 0.0, True, "", 0, weight="weight"))


@pytest.mark.parametrize("kind", [int, Fraction, Decimal, np.int64, np.uint64])
def test_numbers_past_the_floats_are_exact(kind):
    side = 2**55 + 1
    G = nx.Graph()
    G.add_weighted_edges_from([(0, 1, kind(side)), (1, 2, kind(side)), (0, 2, kind(2 * side - 1))])
    assert nx_mesp.solve(G, weight="weight").eccentricity == side
    G[0][2]["weight"] = kind(2 * side)
    assert nx_mesp.solve(G, weight="weight").eccentricity == 0


def test_fractions_and_decimals_have_no_tolerance():
    for kind in (Fraction, Decimal):
        G = nx.Graph()
        G.add_weighted_edges_from(
            [(0, 1, kind("0.1")), (1, 2, kind("0.200000000000001")), (0, 2, kind("0.3"))]
        )
        assert nx_mesp.solve(G, weight="weight").eccentricity == 0.1
        assert nx_mesp.bounded_eccentricity_shortest_path(G, 0.1, weight="weight")
    for rng in seeded(20):
        G = sparse_graph(rng, 10, 25)
        nx.set_edge_attributes(G, {edge: Fraction(rng.randint(1, 4), 3) for edge in G.edges}, "m")
        check_method(G, "search", weight="m")


@pytest.mark.parametrize(
    "lengths, edge",
    [
        ([1.5, 2.5, 2.7, 1e-12], (3, 4)),
        ([0.5, 2**53 + 1, 1], (1, 2)),
        ([1, 3**50, 5**40 + 1], (2, 3)),
        ([Fraction(1, 3**50), Fraction(1, 5**40), 1], (1, 2)),
        ([0.3, 0.7, 0.9, math.pi * 1e14, math.e * 1e14], (3, 4)),
    ],
)
def test_what_cannot_be_added_rightly_is_refused_by_name(lengths, edge):
    G = nx.path_graph(len(lengths) + 1)
    nx.set_edge_attributes(G, dict(zip(pairwise(G), lengths, strict=True)), "m")
    with pytest.raises(ValueError, match=rf"edge \({edge[0]}, {edge[1]}\) has weight"):
        nx_mesp.solve(G, weight="m")


def test_the_tolerance_stays_far_below_the_smallest_edge():
    G = nx.path_graph(4)
    nx.set_edge_attributes(G, {(0, 1): 1e-8, (1, 2): 1.5, (2, 3): 2.5}, "m")
    graph = route_graph(G, "m").graph
    assert 0 < 1000 * graph.tolerance <= graph.lengths.min()


def test_edges_without_the_weight_are_counted_in_a_warning():
    G = nx.cycle_graph(5)
    nx.set_edge_attributes(G, {(0, 1): 70.0, (1, 2): 80.0, (0, 4): 90.0}, "m")
    with pytest.warns(UserWarning, match=r"2 of 5 edges have no 'm', such as \(2, 3\)") as heard:
        assert nx_mesp.solve(G, weight="m").optimal
    assert [warning.filename for warning in heard] == [__file__]


def test_a_large_city_with_zero_lengths_needs_no_stand_in():
    G = nx.path_graph(30_000)
    nx.set_edge_attributes(G, {(u, v): u % 9 * 12.3 for u, v in G.edges}, "m")
    scale = route_graph(G, "m").lengths.scale
    assert not scale.big_m and scale.tolerance >= 100
