"""Direction, access, caps, detours and ties, against brute force."""

import math
import statistics
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.search import engine
from nx_mesp.search.separator import pivots
from tests.route_oracle import RouteOracle, street_question
from tests.support import seeded


def check(G, options, method="auto", prefer=None):
    """Return the oracle and the solution, which is None if there rightly is none."""
    oracle = RouteOracle(G, **options)
    if oracle.optimum == math.inf:
        with pytest.raises(nx.NetworkXNoPath):
            nx_mesp.solve(G, method=method, prefer=prefer, **options)
        return oracle, None
    solution = nx_mesp.solve(G, method=method, prefer=prefer, **options)
    length, eccentricity, mean = oracle.measure(solution.path)
    assert solution.optimal and eccentricity == oracle.optimum
    assert (solution.eccentricity, solution.length, solution.mean_distance) == pytest.approx(
        (float(eccentricity), float(length), float(mean))
    )
    steps = zip(pairwise(solution.path), solution.edge_keys, strict=True)
    taken = [G[u][v][key].get(options.get("weight"), 1) for (u, v), key in steps]
    assert sum(taken) == pytest.approx(solution.length)
    nx_mesp.verify(G, solution, optimality=True)
    if "population" not in options and prefer is None:
        k = float(eccentricity)
        path = nx_mesp.bounded_eccentricity_shortest_path(G, k, method=method, **options)
        assert oracle.measure(path)[1] == eccentricity
        assert not k or not nx_mesp.bounded_eccentricity_shortest_path(
            G, k - 0.05, method=method, **options
        )
    return oracle, solution


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.slow
def test_every_mix_of_options(half):
    seen = Counter()
    for rng in list(seeded(700))[half::2]:
        G, options = street_question(rng)
        oracle, solution = check(G, options)
        seen.update([*options, "no route" if solution is None else oracle.optimum >= 2])
        seen["walk"] += solution is not None and len(set(solution.path)) < len(solution.path)
    assert len(seen) == 13 and min(seen.values()) >= 3 and seen[True] > 100


@pytest.mark.parametrize("method", ["treewidth", "asp", "cpsat", "sat"])
@pytest.mark.slow
def test_the_other_methods(method):
    count = 400 if method == "treewidth" else 150
    results = [check(*street_question(rng, detours=False), method) for rng in seeded(count)]
    assert sum(2 <= oracle.optimum < math.inf for oracle, _ in results) > count // 4


@pytest.mark.slow
def test_pivots_with_direction_access_and_a_cap(monkeypatch):
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 1)
    monkeypatch.setattr(engine, "STARTS_PER_PIVOT", 1)
    monkeypatch.setattr(pivots, "PIVOTS_PER_CUT", 0)
    monkeypatch.setattr(pivots, "FEW_ENDS", 0)
    separated = 0
    for rng in seeded(250):
        G, options = street_question(rng, detours=False, high=45)
        options = {name: options[name] for name in options.keys() - {"source", "target"}}
        _, solution = check(G, options, prefer=rng.choice([None, "short"]))
        separated += solution is not None and solution.separator is not None and G.is_directed()
    assert separated >= 30


@pytest.mark.slow
def test_short_is_the_shortest_optimal_route():
    gains = 0
    for rng in seeded(300):
        G, options = street_question(rng)
        oracle, solution = check(G, options, prefer="short")
        if solution is not None:
            assert oracle.measure(solution.path)[0] == oracle.shortest
            gains += nx_mesp.solve(G, **options).length > solution.length
    assert gains > 60


@pytest.mark.slow
def test_near_is_close_to_the_best_mean_and_never_worse():
    ratios = {False: [], True: []}
    gains = 0
    for rng in seeded(300):
        G, options = street_question(rng)
        oracle, solution = check(G, options, prefer="near")
        if solution is not None and oracle.least_mean:
            plain = nx_mesp.solve(G, **options).mean_distance
            assert solution.mean_distance <= plain
            gains += solution.mean_distance < plain
            ratios["detour" in options].append(solution.mean_distance / oracle.least_mean)
    assert gains > 25 and all(statistics.mean(some) < 1.03 for some in ratios.values())


ONE_WAY = nx.DiGraph([("a", "b"), ("b", "c"), ("b", "d")])


@pytest.mark.parametrize(
    "options, error, words",
    [
        ({"access": None}, nx.NetworkXNotImplemented, "'either', 'to' or 'from'"),
        ({"access": "by air"}, ValueError, "access must be"),
        ({"access": "to"}, nx.NetworkXNoPath, "misses '[cd]'.*access='either'"),
        ({"source": "c", "target": "a"}, nx.NetworkXNoPath, "from 'c' to 'a'"),
        ({"source": "a", "target": "c", "max_length": 1}, ValueError, "length 2, past max_length"),
        ({"max_length": -1}, ValueError, "max_length must be"),
        ({"detour": -0.1}, ValueError, "detour must be"),
        ({"prefer": "scenic"}, ValueError, "prefer must be"),
        ({"population": "people"}, ValueError, "no node has 'people'"),
        ({"population": {"a": -1}}, ValueError, "node 'a' has population -1"),
        ({"population": {"a": 0}}, ValueError, "population is zero"),
        ({"population": {"z": 1}}, nx.NodeNotFound, "population node 'z'"),
        ({"detour": 0.1, "method": "sat"}, ValueError, "cannot honour 'detour'.*search"),
        ({"method": "modular"}, ValueError, "cannot honour 'access'.*treewidth"),
    ],
)
def test_bad_questions(options, error, words):
    with pytest.raises(error, match=words):
        nx.min_eccentricity_shortest_path(ONE_WAY, backend="mesp", **{"access": "either"} | options)


def test_an_undirected_graph_ignores_access():
    assert nx_mesp.solve(nx.cycle_graph(12), access="to", method="modular").eccentricity == 3


def test_population_from_an_attribute_is_the_demand_and_weights_the_mean():
    G = nx.star_graph(4)
    nx.set_node_attributes(G, {1: 10, 2: 1, 3: 5, 4: 0}, "people")
    solution = nx_mesp.solve(G, population="people", prefer="near")
    assert (set(solution.path), solution.farthest) == ({0, 1, 3}, 2)
    assert solution.mean_distance == 1 / 16
    nx_mesp.verify(G, solution, optimality=True)


def test_a_weight_function_names_its_parallel_edge_and_may_bar_the_route():
    G = nx.MultiDiGraph()
    G.add_edges_from(
        [(0, 1, "lane", {"m": 9}), (0, 1, "road", {"m": 4}), (1, 2, "stairs", {"m": 3})]
    )

    def drive(u, v, bundle):
        return min((edge["m"] for key, edge in bundle.items() if key != "stairs"), default=None)

    solution = nx_mesp.solve(G, weight=drive, access="either", access_weight="m")
    assert (solution.path, solution.edge_keys, solution.eccentricity) == ([0, 1], ["road"], 3)
    nx_mesp.verify(G, solution, optimality=True)


@pytest.mark.parametrize("prefer", ["short", "near"])
def test_preferences_on_trivial_questions(prefer):
    assert nx_mesp.solve(nx.empty_graph(1), prefer=prefer, detour=1).path == [0]
    solution = nx_mesp.solve(nx.path_graph(5), demand=[], prefer=prefer)
    assert solution.length == (0 if prefer == "short" else 4) and solution.farthest is None
    nx_mesp.verify(nx.path_graph(5), solution, optimality=True)
