"""Edges that are closed to the route or to people, against brute force."""

import copy
import math
import pickle
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp import VerificationError
from nx_mesp.api.calls.options import Options
from nx_mesp.api.calls.plan_call import PlanCall
from nx_mesp.network.network import Network
from nx_mesp.search import engine
from nx_mesp.search.separator import pivots
from tests.api.test_routes import check
from tests.plan_oracle import PlanOracle, plan_question
from tests.route_oracle import RouteOracle, street_question, with_closures
from tests.support import seeded


@pytest.mark.parametrize(
    "method, count", [("auto", 400), ("treewidth", 150), ("asp", 40), ("cpsat", 40), ("sat", 60)]
)
@pytest.mark.slow
def test_every_mix_of_options(method, count):
    seen = Counter()
    for rng in seeded(count):
        G, options = with_closures(*street_question(rng, method == "auto", high=18), rng)
        prefer = rng.choice([None, None, "short", "near"]) if method == "auto" else None
        oracle, solution = check(G, options, method, prefer)
        if solution is not None:
            assert solution.avoid == options.get("avoid")
            assert prefer != "short" or oracle.measure(solution.path)[0] == oracle.shortest
            seen["hard"] += oracle.optimum >= 2
            seen["off the route"] += len(oracle.places) < len(G)
    assert min(seen.values()) >= count // 8


@pytest.mark.parametrize("with_radius", [False, True])
@pytest.mark.slow
def test_plans(with_radius):
    checked = 0
    for rng in seeded(120):
        G, options = with_closures(*plan_question(rng, with_radius, high=14), rng)
        oracle = PlanOracle(G, **options)
        if not oracle.rows or (options["lines"] and oracle.optimum() == math.inf):
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.plan(G, **options)
            continue
        plan = nx_mesp.plan(G, **options)
        oracle.check(plan)
        assert plan.optimal or (with_radius and options["lines"] > 1)
        nx_mesp.verify(G, plan, optimality=True)
        checked += 1
    assert checked > 60


@pytest.mark.slow
def test_pivots_and_the_decomposition(monkeypatch):
    for name, value in {"STARTS_FOR_PIVOTS": 1, "STARTS_PER_PIVOT": 1, "NODES_FOR_HIERARCHY": 0,
                        "WORK_FOR_HIERARCHY": 0}.items():  # fmt: skip
        monkeypatch.setattr(engine, name, value)
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    monkeypatch.setattr(pivots, "PIVOTS_PER_CUT", 0)
    monkeypatch.setattr(pivots, "FEW_ENDS", 0)
    separated = 0
    for rng in seeded(80):
        G, options = with_closures(*street_question(rng, detours=False, high=45), rng)
        _, solution = check(
            G, {name: options[name] for name in options.keys() - {"source", "target"}}
        )
        separated += solution is not None and solution.separator is not None
    assert separated >= 5


def test_a_function_and_a_weight_function_mean_the_same_as_names():
    for rng in seeded(60):
        G, options = with_closures(*street_question(rng, detours=False, high=14), rng)
        options |= {"weight": "time", "avoid": {"kind": ["track"]}}
        if (optimum := RouteOracle(G, **options).optimum) < math.inf:
            options["avoid"] = lambda u, v, data: data["kind"] == "track"
            options["weight"] = lambda u, v, edges: min(data["time"] for data in edges.values())
            solution = nx_mesp.solve(G, **options)
            assert solution.eccentricity == pytest.approx(float(optimum))
            nx_mesp.verify(G, solution, optimality=True)


def bypass(**short_cut):
    """From 0 to 4 the short cut leaves 5 two steps away, and the long way one."""
    G = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (2, 5)])
    G.add_edge(1, 3, **short_cut)
    return G


@pytest.mark.parametrize(
    "value, wanted",
    [("track", "track"), (["lane", "track"], ["track"]), ("['lane', 'track']", {"track"}),
     ("lane; track", ("track",)), ("2", [2]), (2.0, "2"), (True, "yes"), (False, False)],
)  # fmt: skip
def test_a_value_matches_however_it_is_stored(value, wanted):
    G = bypass(kind=value)
    solution = nx_mesp.solve(G, 0, 4, avoid={"kind": wanted})
    assert (solution.path, solution.eccentricity) == ([0, 1, 2, 3, 4], 1)
    nx_mesp.verify(G, solution, optimality=True)


def test_an_unknown_attribute_is_an_error_and_an_unknown_value_a_warning():
    G = bypass(kind="track")
    with pytest.raises(ValueError, match="no edge has the attribute 'knid'"):
        nx_mesp.solve(G, avoid={"knid": ["track"]})
    with pytest.warns(UserWarning, match="no edge has 'kind' = 'trac'.*'track'"):
        assert nx_mesp.solve(G, 0, 4, avoid={"kind": ["trac"]}).eccentricity == 2
    with pytest.raises(TypeError, match="avoid must map"):
        nx_mesp.solve(G, avoid=["track"])
    with pytest.raises(ValueError, match=r"cannot honour 'avoid'.*treewidth"):
        nx_mesp.solve(G, avoid={"kind": "track"}, method="modular")


def test_either_order_of_an_undirected_edge_is_avoided_and_its_weight_may_be_anything():
    G = bypass()
    nx.set_edge_attributes(G, 1, "metres")
    nx.set_edge_attributes(G, dict.fromkeys(G.edges, 2) | {(1, 3): math.nan}, "minutes")
    for edge in ((1, 3), (3, 1)):
        options = {"avoid": lambda u, v, _, edge=edge: (u, v) == edge, "access_weight": "metres"}
        solution = nx_mesp.solve(G, 0, 4, "minutes", **options)
        assert solution.path == [0, 1, 2, 3, 4]
        nx_mesp.verify(G, solution, optimality=True)


def test_ends_that_only_avoided_edges_join():
    G = bypass(kind="track")
    G.remove_edge(2, 3)
    with pytest.raises(nx.NetworkXNoPath, match="edges that a route may use"):
        nx_mesp.solve(G, 0, 4, avoid={"kind": "track"})


def test_verify_sees_an_avoided_edge_and_a_forgotten_avoid():
    G = bypass(kind="track")
    avoid = {"kind": ["track"]}
    with pytest.raises(VerificationError, match="from 1 to 3, which is closed"):
        nx_mesp.verify(G, replace(nx_mesp.solve(G, 0, 4), avoid=avoid))
    with pytest.raises(VerificationError, match="not shortest"):
        nx_mesp.verify(G, replace(nx_mesp.solve(G, 0, 4, avoid=avoid), avoid=None))
    H = nx.MultiGraph([(0, 1, "a", {"kind": "track"}), (0, 1, "b", {"kind": "lane"})])
    solution = nx_mesp.solve(H, 0, 1, avoid=avoid)
    assert solution.edge_keys == ["b"]
    with pytest.raises(VerificationError, match="closed to the route"):
        nx_mesp.verify(H, replace(solution, edge_keys=["a"]))


def test_a_line_is_never_a_lone_node_on_a_footway():
    G = nx.Graph([(0, 1)], travel_rules=True)
    G.add_edges_from([(1, 2), (2, 3), (2, 4)], no_route=True)
    for method in ("treewidth", "sat", "approximate"):
        assert nx_mesp.solve(G, demand=[3], method=method).eccentricity == 2
    solution = nx_mesp.solve(G)
    assert solution.eccentricity == 2 and nx_mesp.plan(G, 3).eccentricity == 2
    assert (plan := nx_mesp.plan(G, radius=1)).covered == plan.bound == 3
    assert (
        PlanCall(Network(G, None), Options(), 1, 1, None)
        .plan_problem.dist_to_lines([np.array([2])])
        .min()
        > 9
    )
    forged = replace(solution, path=[2], eccentricity=2, length=0, mean_distance=None, farthest=0)
    with pytest.raises(VerificationError, match="no edge that a route may use"):
        nx_mesp.verify(G, forged)
    with pytest.raises(nx.NetworkXNoPath, match="the source 2 is on no edge"):
        nx_mesp.solve(G, 2)
    G.graph.clear()
    assert nx_mesp.solve(G).eccentricity == 1


def test_the_siblings_take_it_and_a_pickle_keeps_it():
    G = bypass(kind="track")
    avoid = {"kind": ["track"]}
    path = nx.min_eccentricity_shortest_path(G, 0, 4, avoid=avoid, backend="mesp")
    assert path == nx_mesp.bounded_eccentricity_shortest_path(G, 1, 0, 4, avoid=avoid)
    report = nx_mesp.cross_check(G, source=0, target=4, avoid=avoid)
    assert report.agree and set(report.outcomes) == {"search", "treewidth", "asp", "cpsat", "sat"}
    assert pickle.loads(pickle.dumps(nx_mesp.plan(G, avoid=avoid))).avoid == avoid
    solution = nx_mesp.solve(G, avoid=lambda u, v, data: "kind" in data)
    nx_mesp.verify(G, copy.copy(solution))
    with pytest.raises(ValueError, match="avoid function could not be pickled"):
        nx_mesp.verify(G, pickle.loads(pickle.dumps(solution)))
