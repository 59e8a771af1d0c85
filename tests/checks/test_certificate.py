"""Forged proofs. Each is rejected exactly when brute force says that it proves nothing."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.checks.graph.arcs import FAR, read_arcs
from nx_mesp.checks.graph.claim import Claim
from nx_mesp.checks.one_path import certificate, completion_bounds, label_setting, single_source
from nx_mesp.runtime.budget import Budget
from nx_mesp.search import engine
from tests.oracle import Oracle
from tests.route_oracle import RouteOracle, street_question
from tests.search.test_detours import covering_lengths, one_way_streets
from tests.support import random_options, seeded, sparse_graph


def is_accepted(G, solution):
    try:
        nx_mesp.verify(G, solution, optimality=True)
    except nx_mesp.VerificationError as error:
        assert "not proved" in str(error)
        return False
    return True


def true_separator(G, solution, options):
    """The first witness's ball, which every covering path meets."""
    probe = {name: options.get(name) for name in ("weight", "access", "access_weight")}
    witness = solution.witnesses[:1]
    return [
        v
        for v in G
        if nx_mesp.path_eccentricity(G, [v], demand=witness, **probe) < solution.lower_bound - 1e-9
    ]


@pytest.mark.slow
def test_a_dropped_witness():
    verdicts = []
    for rng in seeded(300):
        G, options = street_question(rng)
        options.pop("population", None)
        if not 0 < (best := RouteOracle(G, **options).optimum) < math.inf:
            continue
        solution = nx_mesp.solve(G, **options)
        fewer = rng.sample(solution.witnesses, max(1, len(solution.witnesses) - 1))
        forged = replace(solution, witnesses=fewer, separator=None)
        verdicts.append(RouteOracle(G, **options | {"demand": fewer}).optimum == best)
        assert is_accepted(G, forged) == verdicts[-1]
        # This takes the checker through its pivots.
        assert (
            is_accepted(G, replace(forged, separator=true_separator(G, forged, options)))
            == verdicts[-1]
        )
    assert min(verdicts.count(True), verdicts.count(False)) >= 40


@pytest.mark.slow
def test_a_raised_bound_under_a_true_separator():
    for rng in seeded(150):
        G = sparse_graph(rng, 20, 50)
        options = random_options(G, rng, ("weight",))
        solution = nx_mesp.solve(G, **options)
        worse = [
            pair
            for pair in Oracle(G, options.get("weight")).paths()
            if pair[1] > solution.eccentricity + 1e-6
        ]
        path, size = min(worse, key=lambda pair: pair[1])
        claim = nx_mesp.Solution(
            path, size, size, True, "", 0, rng.sample(list(G), len(G)), **options
        )
        assert not is_accepted(G, replace(claim, separator=true_separator(G, claim, options)))


def test_a_false_separator(monkeypatch):
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 1)
    G = nx.grid_2d_graph(9, 30)
    solution = nx_mesp.solve(G)
    assert len(solution.separator) > 1 and is_accepted(G, solution)
    for separator in ([], solution.path[:1]):
        with pytest.raises(nx_mesp.VerificationError, match="avoid the separator"):
            nx_mesp.verify(G, replace(solution, separator=separator), optimality=True)


@pytest.mark.slow
def test_a_false_claim_to_be_shortest():
    verdicts = []
    for rng in seeded(150):
        G, options = street_question(rng)
        if (oracle := RouteOracle(G, **options)).optimum < math.inf:
            solution = replace(
                nx_mesp.solve(G, **options), prefer="short", witnesses=None, separator=None
            )
            verdicts.append(oracle.measure(solution.path)[0] == oracle.shortest)
            assert is_accepted(G, solution) == verdicts[-1]
    assert min(verdicts.count(True), verdicts.count(False)) >= 20


@pytest.mark.parametrize(
    "forgery, words",
    [
        ({"length": 4}, "length is 3"),
        ({"mean_distance": 0.1}, "mean distance is"),
        ({"farthest": "b"}, "not the farthest"),
        ({"edge_keys": [0, 0]}, "not the shortest of its parallels"),
        ({"edge_keys": [7, 0]}, "has the key 7"),
        ({"edge_keys": [1]}, "1 edge keys for 2 steps"),
        ({"max_length": 2.5}, "past max_length"),
        ({"access": "from"}, "eccentricity is inf"),
        ({"path": ["c", "b", "a"]}, "no edge"),
        ({"path": ["a", "b", "a", "b", "c"], "detour": 0.5}, "more than the detour"),
        ({"population": {"a": 1, "d": 9}}, "mean distance is"),
    ],
)
def test_every_recorded_option_and_figure_is_checked(forgery, words):
    G = nx.MultiDiGraph()
    G.add_weighted_edges_from(
        [("a", "b", 5), ("a", "b", 1), ("b", "a", 1), ("b", "c", 2), ("d", "b", 0.5)]
    )
    solution = nx_mesp.solve(G, weight="weight", access="either")
    assert solution.path == ["a", "b", "c"] and is_accepted(G, solution)
    with pytest.raises(nx_mesp.VerificationError, match=words):
        nx_mesp.verify(G, replace(solution, **forgery))


def test_on_one_way_streets_a_refuted_start_may_still_be_an_end():
    G = nx.path_graph(5, nx.DiGraph)
    route = read_arcs(G, {node: node for node in G}, None)
    balls = certificate.pack_balls((np.arange(5) == end for end in (0, 4)), 2, 5)
    claim = Claim(route, balls, None, None, 9, Fraction(0), 0)
    starts = certificate._starts_through(claim, [2], refuted=np.arange(5) > 0)
    assert next(starts)[0] == 0


@pytest.mark.parametrize("first_stops, most_stops", [(4, 14), (0, 0), (1, 2)])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_with_a_detour_a_start_is_refuted_only_if_it_has_no_walk(
    kind, first_stops, most_stops, monkeypatch
):
    monkeypatch.setattr(label_setting, "FIRST_TRACKED", first_stops)
    monkeypatch.setattr(completion_bounds, "MOST_TRACKED", most_stops)
    others = found = 0
    for rng in seeded(25):
        G = kind(one_way_streets(rng, 12, 25))
        route = read_arcs(G, {v: v for v in G}, "weight")
        near = np.array([[rng.random() < 0.15 for _ in G] for _ in range(4)])
        balls = ((1 << np.arange(4)) @ near | -16)[:, None]
        detour = Fraction(rng.choice([1, 3, 7]), 7)
        cap = rng.choice([45, 999])
        claim = Claim(route, balls, None, None, cap, detour, 0)
        apart = dict(nx.all_pairs_dijkstra_path_length(G))
        has_walk = np.array(
            [
                any(length <= min(cap, (1 + detour) * apart[s][t]) for t, length in row.items())
                for s, row in enumerate(covering_lengths(G.to_directed(), near))
            ]
        )
        for start in G:
            refuted = ~has_walk & (np.arange(len(G)) < rng.randrange(len(G)))
            before = refuted.sum()
            distance = route.distances([start])
            walk = single_source.covering_walk(claim, start, distance, refuted, Budget())
            assert (walk is not None) == has_walk[start] and not (refuted & has_walk).any()
            others = others + refuted.sum() - before
            found = found + has_walk[start]
    assert others > 100 and found > 30


def test_the_search_for_walks_finds_the_least_excess_with_any_stops():
    for rng in seeded(40):
        G = one_way_streets(rng, 12, 25)
        near = np.array([[rng.random() < 0.15 for _ in G] for _ in range(4)])
        balls = ((1 << np.arange(4)) @ near | -16)[:, None]
        allowance = np.array([rng.choice([-1, rng.randint(0, 20)]) for _ in G])
        route = read_arcs(G, {v: v for v in G}, "weight")
        for start, row in enumerate(covering_lengths(G, near)):
            search = label_setting.LabelSetting(route, start, allowance, Budget())
            for ball in near[: start % 4]:
                search.bounds.add(ball)
            excesses = (length - allowance[t] for t, length in row.items() if allowance[t] >= 0)
            assert search._search(balls, 9999)[0] == min(excesses, default=FAR)
