"""With turns, a line is a cheapest legal route between its end nodes. Part of one need not be."""

import functools
import math
import random
from copy import copy
from dataclasses import replace
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp import VerificationError, verify
from nx_mesp.api.calls.options import Options
from nx_mesp.api.calls.plan_call import PlanCall
from nx_mesp.checks.one_path import single_source
from nx_mesp.checks.plan import PlanVerifier
from nx_mesp.checks.plans import enumeration
from nx_mesp.checks.plans.priced_graph import PricedGraph
from nx_mesp.core.graph.csr import ArrayGraph
from nx_mesp.network.network import Network
from nx_mesp.planning.max_coverage import closing
from nx_mesp.planning.max_coverage.pricing import Pricer
from nx_mesp.planning.shared.context import context_of
from nx_mesp.runtime.budget import Budget
from nx_mesp.search import engine
from nx_mesp.search.starts import behind
from tests.support import EFFORT, seeded
from tests.turn_oracle import TurnOracle, town_with_turns

STREETS = {"weight": "length", "access": "either"}
METHODS = ("search", "treewidth", "asp", "cpsat", "sat")


@functools.cache
def town(seed):
    """The oracle of a town, which keeps its routes, and the generator's state after making it."""
    rng = random.Random(seed)
    G, banned = town_with_turns(rng, side=4)
    oracle = TurnOracle(G, banned, rng.choice([None, 2.5, 5]))
    return oracle, rng.getstate()


def towns(count):
    for oracle, state in map(town, range(count * EFFORT)):
        rng = random.Random()
        rng.setstate(state)
        yield rng, copy(oracle)


def middles_of_lines(oracle):
    """Sets of nodes along a line, that no line has unless it starts or ends away from them."""
    lines = [nodes for start in oracle.G for nodes, _ in oracle.shortest(start)]
    parts = {frozenset(part) for nodes in lines for part in (nodes[1:], nodes[2:], nodes[:-1])}
    parts -= {frozenset(nodes) for nodes in lines} | {frozenset()}
    return sorted(
        sorted(part)
        for part in parts
        if not any({nodes[0], nodes[-1]} <= part <= set(nodes) for nodes in lines)
    )


def indirect_walks(oracle):
    """The nodes of walks that are shortest for the way in which they arrive, but on no line."""
    lines = oracle.lines()
    walks = {
        frozenset([start, *(arc[1] for arc in walk)])
        for start in list(oracle.G)[::3]
        for walk, _ in oracle.walks_from(start)
    }
    return sorted(sorted(walk) for walk in walks if not any(walk <= line for line in lines))


def demands_for_two_lines(rng, oracle):
    """The middle of one line, with the whole of a long one."""
    lines = sorted(oracle.lines(), key=sorted)
    for middle in middles_of_lines(oracle)[::4][:5]:
        yield [*{*middle, *max(rng.sample(lines, 9), key=len)}]


def assert_is_line(oracle, path, keys):
    cheapest = min(cost for nodes, cost in oracle.shortest(path[0]) if nodes[-1] == path[-1])
    assert oracle.measure(path, keys)[1] == pytest.approx(cheapest)


def test_a_line_does_not_go_round_to_arrive_another_way():
    G = nx.DiGraph(["st", "sa", "ab", "bc", "ct", "tu"], travel_rules=True)
    G.edges["t", "u"]["turn_name"] = "on"
    G.edges["c", "t"]["banned_turns"] = "on"
    options = {"demand": list("sabct"), "access": "either"}
    for ends in ({}, {"source": "s"}, {"target": "t"}):
        found = nx_mesp.solve(G, **ends, **options)
        assert found.eccentricity == 1
        with pytest.raises(VerificationError, match="is not shortest"):
            verify(G, replace(found, path=list("sabct")))
    assert nx_mesp.plan(G, radius=0, **options).covered == 4


@pytest.mark.parametrize("few_starts, has_cycles", [(0, False), (8, False), (8, True)])
@pytest.mark.slow
def test_a_line_begins_and_ends_beyond_the_demand_if_it_must(few_starts, has_cycles, monkeypatch):
    monkeypatch.setattr(ArrayGraph, "may_have_tight_cycles", has_cycles)
    for module in (behind, single_source):
        monkeypatch.setattr(module, "FEW_STARTS", few_starts)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 2 + 3 * few_starts)
    tried = 0
    for rng, oracle in towns(10):
        G = oracle.G
        demands = middles_of_lines(oracle)
        for demand in rng.sample(demands, min(6, len(demands))):
            options = STREETS | {"turn_cost": oracle.turn_cost, "demand": demand}
            for method in ("search", METHODS[1 + tried % 4]):
                found = nx_mesp.solve(G, method=method, **options)
                assert found.eccentricity == 0
                assert_is_line(oracle, found.path, found.edge_keys)
            tried += 1
            # The checker must find that line, to refuse a bound above 0.
            weaker = nx_mesp.solve(G, demand[0], demand[0], **options)
            forged = replace(weaker, source=None, target=None, witnesses=None, separator=None)
            with pytest.raises(VerificationError, match="not proved"):
                verify(G, replace(forged, lower_bound=0.5, optimal=False), optimality=True)
    assert tried >= 30


@pytest.mark.parametrize("radius", [None, 0])
@pytest.mark.slow
def test_a_planned_line_is_not_trimmed_to_a_part_that_is_no_line(radius):
    for rng, oracle in towns(6):
        demands = middles_of_lines(oracle)
        for demand in rng.sample(demands, min(3, len(demands))):
            other = rng.choice(list(oracle.G))
            options = STREETS | {"turn_cost": oracle.turn_cost, "demand": demand, "radius": radius}
            plan = nx_mesp.plan(oracle.G, existing=[[other]], **options)
            assert plan.eccentricity == 0
            for line in zip(plan.paths, plan.edge_keys, strict=True):
                assert_is_line(oracle, *line)


@pytest.mark.slow
def test_no_method_takes_a_walk_that_is_shortest_only_for_its_way_of_arriving():
    tried = 0
    for rng, oracle in towns(6):
        G = oracle.G
        lines = oracle.lines()
        for demand in rng.sample(indirect_walks(oracle), 3):
            oracle.demand = demand
            options = STREETS | {"turn_cost": oracle.turn_cost, "demand": oracle.demand}
            found = nx_mesp.solve(G, method=METHODS[tried % 5], **options)
            assert found.eccentricity == pytest.approx(oracle.best(lines)) and found.eccentricity
            verify(G, found, optimality=True)
            count, radius = [(1, 0), (2, 0), (2, None)][tried % 3]
            plan = nx_mesp.plan(G, count, radius=radius, **options)
            assert plan.optimal and plan.bound == pytest.approx(oracle.best(lines, count, radius))
            verify(G, plan, optimality=True)
            tried += 1


@pytest.mark.slow
def test_the_checker_finds_two_lines_that_begin_and_end_beyond_the_demand():
    tried = 0
    for rng, oracle in towns(10):
        G = oracle.G
        for demand in demands_for_two_lines(rng, oracle):
            options = STREETS | {"turn_cost": oracle.turn_cost, "demand": demand}
            if (one := nx_mesp.plan(G, **options)).eccentricity:
                forged = replace(one, lines=2, bound=0.5, optimal=False, witnesses=None)
                with pytest.raises(VerificationError, match="2 admissible paths come closer"):
                    verify(G, forged, optimality=True)
                tried += 1
    assert tried >= 20


@pytest.mark.slow
def test_the_screen_of_starts_counts_lines_that_end_beyond_the_demand(monkeypatch):
    monkeypatch.setattr("nx_mesp.planning.shared.context.NODES_FOR_CCH", 0)
    for rng, oracle in towns(10):
        for demand in demands_for_two_lines(rng, oracle):
            options = STREETS | {"turn_cost": oracle.turn_cost, "demand": demand}
            assert nx_mesp.plan(oracle.G, 2, **options).eccentricity == 0


@pytest.mark.slow
def test_the_sliding_window_refutes_no_start_that_a_line_needs(monkeypatch):
    always = Mock(return_value=True)
    monkeypatch.setattr(engine.Search, "needs_sliding_window", always)
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 10**9)
    for rng, oracle in towns(8):
        lines = oracle.lines()
        for demand in [*middles_of_lines(oracle)[::4][:3], *rng.sample(indirect_walks(oracle), 2)]:
            oracle.demand = demand
            found = nx_mesp.solve(oracle.G, turn_cost=oracle.turn_cost, demand=demand, **STREETS)
            assert found.eccentricity == pytest.approx(oracle.best(lines))
            assert_is_line(oracle, found.path, found.edge_keys)
    assert always.call_count >= 10


@pytest.mark.slow
def test_the_planner_and_the_checker_list_just_the_lines():
    for _, oracle in towns(4):
        G = oracle.G
        lines = oracle.lines(12)
        options = STREETS | {"turn_cost": oracle.turn_cost, "max_length": 12}
        plan_problem = PlanCall(
            Network(G, options.get("access")), Options(**options), 1, 0, None
        ).plan_problem
        weight = plan_problem.demand_weight
        with context_of(plan_problem.problem, Budget()) as context:
            pricer = Pricer(plan_problem, np.flatnonzero(weight), context, Budget())
            listed = closing._all_lines(pricer, weight, 0.5, 10**9)
        planned = {frozenset(listed.lines.covered_by(at)) for at in range(len(listed.starts))}
        checker = PlanVerifier(G, nx_mesp.plan(G, radius=0, **options))
        people = checker.people
        graph = PricedGraph.of(checker.claim, checker.access, 0, people, people > 0)
        rows = enumeration.lines_above(graph, 0.5).toarray().cumsum(axis=0)
        for found in (planned, {frozenset(np.flatnonzero(row)) for row in rows}):
            found = {line & set(G) for line in found}
            assert found <= lines
            assert all(any(line <= other for other in found) for line in lines)


@pytest.mark.slow
def test_the_shortest_optimal_line():
    for rng, oracle in towns(8):
        G = oracle.G
        oracle.demand = rng.choice(middles_of_lines(oracle) or [list(G)])
        ends = rng.choice([{}, {}, {"source": 0}, {"target": 0}])
        options = STREETS | {"turn_cost": oracle.turn_cost, "demand": oracle.demand}
        found = nx_mesp.solve(G, prefer="short", **ends, **options)
        assert_is_line(oracle, found.path, found.edge_keys)
        cost = oracle.measure(found.path, found.edge_keys)[1]
        assert found.eccentricity == pytest.approx(oracle.best(oracle.lines(math.inf, **ends)))
        assert not cost or oracle.best(oracle.lines(cost - 1e-6, **ends)) > found.eccentricity
        verify(G, found, optimality=True)


def test_cycles_of_length_0():
    for index, (rng, oracle) in enumerate(towns(12)):
        G = oracle.G
        for u, v in rng.sample(sorted({arc for arc in G.edges() if G.has_edge(*arc[::-1])}), 2):
            for data in (*G[u][v].values(), *G[v][u].values()):
                data["length"] = 0
        options = STREETS | {"demand": rng.sample(list(G), 5)} | rng.choice([{}, {"target": 0}])
        found = [nx_mesp.solve(G, method=m, **options) for m in ("search", METHODS[1 + index % 4])]
        assert found[0].eccentricity == pytest.approx(found[1].eccentricity)
        for solution in found:
            verify(G, solution, optimality=True)


def walks_with_a_detour(oracle, start, detour):
    """Yield the nodes of every legal walk that is at most so much longer than the cheapest."""
    longest = {nodes[-1]: cost * (1 + detour) + 1e-9 for nodes, cost in oracle.shortest(start)}
    waiting = [((), 0)]
    for walk, cost in waiting:
        nodes = [start, *(arc[1] for arc in walk)]
        if cost <= longest[nodes[-1]]:
            yield nodes
        for arc in oracle.G.edges(nodes[-1], keys=True):
            if (toll := oracle.toll(walk, arc)) is not None:
                total = cost + toll + oracle.G.edges[arc]["length"]
                if total <= min(max(longest.values()), 14):
                    waiting.append(((*walk, arc), total))


def test_a_detour_is_measured_against_the_cheapest_route_and_may_pass_its_own_end():
    passed = 0
    for rng in seeded(20):
        G, banned = town_with_turns(rng)
        oracle = TurnOracle(G, banned, rng.choice([1, 2.5]))
        walks = [walk for start in G for walk in walks_with_a_detour(oracle, start, 0.6)]
        chosen = rng.choice([walk for walk in walks if walk[-1] in walk[:-1]] or walks)
        oracle.demand = [*{*chosen, rng.choice(chosen + list(G))}]
        source, target = rng.choice([chosen[0], None]), rng.choice([chosen[-1], chosen[-1], None])
        lines = {frozenset(w) for w in walks if source in (None, w[0]) and target in (None, w[-1])}
        options = STREETS | {"turn_cost": oracle.turn_cost, "detour": 0.6, "max_length": 14}
        found = nx_mesp.solve(G, source, target, demand=oracle.demand, **options)
        assert found.path in walks and found.eccentricity == pytest.approx(oracle.best(lines))
        verify(G, found, optimality=True)
        passed += target in found.path[:-1]
    assert passed >= 3
