"""`return_trip`, against a brute force on the arcs that have a way back."""

import dataclasses
import math
import pickle

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.api.calls import solve_call
from tests.route_oracle import RouteOracle, street_question
from tests.support import seeded


def test_the_best_line_that_has_a_way_back():
    changed = 0
    for rng in seeded(60):
        G, options = street_question(rng, detours=False, high=14)
        if not G.is_directed() or "target" in options:
            continue
        marked = G.copy()
        for u, v, data in marked.edges(data=True):
            data["no_route"] = not nx.has_path(G, v, u)
        marked.graph["travel_rules"] = True
        oracle = RouteOracle(marked, **options)
        if oracle.optimum == math.inf:
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.solve(G, return_trip=True, **options)
            continue
        solution = nx_mesp.solve(G, return_trip=True, **options)
        assert solution.eccentricity == pytest.approx(float(oracle.optimum))
        back = solution.return_trip.path
        assert nx.is_path(G, back) and (back[0], back[-1]) == (solution.path[-1], solution.path[0])
        nx_mesp.verify(G, pickle.loads(pickle.dumps(solution)), optimality=True)
        nx_mesp.verify(G, solution.return_trip, optimality=True)
        if RouteOracle(G, **options).optimum < oracle.optimum:
            changed += 1
            with pytest.raises(nx_mesp.VerificationError, match="not proved"):
                nx_mesp.verify(G, dataclasses.replace(solution, returnable=False), optimality=True)
    assert changed >= 5


def test_a_plan_s_ways_back_are_checked():
    G = nx.DiGraph(nx.grid_2d_graph(4, 6))
    assert nx_mesp.plan(G, 2, access="either").return_trips is None
    plan = nx_mesp.plan(G, 2, access="either", return_trip=True)
    assert [way.eccentricity for way in plan.return_trips] == [0, 0]
    nx_mesp.verify(G, plan, optimality=True)
    for ways, fault in ((plan.return_trips[::-1], "on the way back"), ([], "0 return_trips")):
        with pytest.raises(nx_mesp.VerificationError, match=fault):
            nx_mesp.verify(G, dataclasses.replace(plan, return_trips=ways))


def test_a_way_back_may_not_grant_itself_a_longer_detour():
    G = nx.cycle_graph(9).to_directed()
    line = nx_mesp.solve(G, 0, 3, access="either", return_trip=True)
    long_way = nx_mesp.solve(G, 3, 0, demand=[6], detour=1, access="either").path
    figures = {"eccentricity": 1, "farthest": None, "mean_distance": None, "optimal": False}
    forged = dataclasses.replace(line.return_trip, path=long_way, length=6, detour=1, **figures)
    with pytest.raises(nx_mesp.VerificationError, match=r"way back.*more than the detour 0.2"):
        nx_mesp.verify(G, dataclasses.replace(line, return_trip=forged))


def test_a_way_back_strays_along_edges_that_nobody_walks():
    G = nx.cycle_graph(6, nx.DiGraph)
    G.graph["travel_rules"] = True
    G.edges[0, 1]["no_walking"] = True
    solution = nx_mesp.solve(G, 0, 4, access="either", return_trip=True)
    assert (solution.return_trip.path, solution.return_trip.eccentricity) == ([4, 5, 0], 2)
    nx_mesp.verify(G, solution, optimality=True)


def test_a_way_back_gives_up_its_proof_only_without_a_time_limit(monkeypatch):
    monkeypatch.setattr(solve_call, "VISITS_FOR_A_WAY_BACK", 0)
    outcomes = set()
    for rng in seeded(4):
        G = nx.grid_2d_graph(6, 14).to_directed()
        G.remove_edges_from([(u, v) for u, v in G.edges if u[1] > v[1] and u[0] % 2 == 0])
        nx.set_edge_attributes(G, {arc: rng.uniform(1, 2) for arc in G.edges}, "length")
        asked = {"weight": "length", "access": "either", "return_trip": True}
        monkeypatch.setattr(solve_call, "TRAVERSALS_FOR_A_WAY_BACK", 0)
        best = nx_mesp.solve(G, (0, 0), (5, 13), time_limit=600, **asked).return_trip
        assert best.optimal and best.prefer == "short"
        for traversals in (0, 10, 20, 40, 80, 160, 10_000):
            monkeypatch.setattr(solve_call, "TRAVERSALS_FOR_A_WAY_BACK", traversals)
            line = nx_mesp.solve(G, (0, 0), (5, 13), **asked)
            way = line.return_trip
            nx_mesp.verify(G, line, optimality=True)
            assert line.optimal and way.lower_bound <= best.eccentricity <= way.eccentricity
            assert way.prefer is None or way.length == best.length
            outcomes.add((way.optimal, way.prefer))
    assert outcomes == {(False, None), (True, None), (True, "short")}
