"""Strands, and nodes with no through traffic, against brute force."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, product

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import VerificationError
from nx_mesp.network.canonical_path import canonical_path
from nx_mesp.search import engine
from nx_mesp.search.separator import pivots
from tests.route_oracle import LENGTHS, simple, tenths
from tests.support import route_graph, seeded, sparse_graph

OTHER = {"+": "-", "-": "+"}


def walks(G, weight, source, target):
    """Every walk that repeats no side of a node, as its sides and its length."""
    is_stranded = G.graph.get("stranded")
    steps = G.to_directed()
    stack = [([(v, side)], 0) for v in G for side in "+-"[: 1 + bool(is_stranded)]]
    stack = [walk for walk in stack if source in (None, walk[0][0][0])]
    while stack:
        sides, length = stack.pop()
        u, side = sides[-1]
        if target in (None, u):
            yield sides, length
        if u == target or (len(sides) > 1 and G.nodes[u].get("no_through")):
            continue
        for _, v, data in steps.out_edges(u, data=True):
            leaves, enters = data.get("strands", "++")
            if leaves == side and (v, enters) not in sides and v != source:
                stack.append(([*sides, (v, enters)], length + tenths(data.get(weight, 1))))


def admissible(G, weight=None, source=None, target=None, **_):
    """The walks that are shortest between their ends, where a fixed end may be on either strand."""
    found = list(walks(G, weight, source, target))
    least = {}

    def ends(sides):
        return source is None and sides[0], target is None and sides[-1]

    for sides, length in found:
        least[ends(sides)] = min(length, least.get(ends(sides), math.inf))
    return {tuple(v for v, _ in sides) for sides, length in found if length == least[ends(sides)]}


def question(rng):
    streets = sparse_graph(rng, 6, 13)
    lengths = rng.choice(LENGTHS)
    if is_stranded := rng.random() < 0.5:
        G = nx.MultiDiGraph(stranded=True)
        for u, v in [*streets.edges, *rng.choices(list(streets.edges), k=2), (1, 1)]:
            leaves, enters = rng.choices("+-", k=2)
            G.add_edge(u, v, strands=leaves + enters, m=rng.choice(lengths))
            G.add_edge(v, u, strands=OTHER[enters] + OTHER[leaves], m=rng.choice(lengths))
    else:
        G = rng.choice([nx.Graph, nx.DiGraph])(streets, travel_rules=True)
        nx.set_edge_attributes(G, {edge: rng.choice(lengths) for edge in G.edges}, "m")
        nx.set_node_attributes(G, dict.fromkeys(rng.sample(list(G), 3), True), "no_through")
    options = {name: rng.choice(list(G)) for name in ("source", "target") if rng.random() < 0.3}
    options |= {"weight": rng.choice([None, "m"]), "access": "either" if is_stranded else "from"}
    away = dict(nx.all_pairs_dijkstra_path_length(simple(G, options["weight"])))
    return G, options, lambda nodes: [min(away[v][w] for v in nodes) / 10 for w in G]


@pytest.mark.parametrize("method, count", [("auto", 300), ("treewidth", 80), ("sat", 50)])
@pytest.mark.slow
def test_routes(method, count):
    seen = Counter()
    for rng in seeded(count):
        G, options, distances = question(rng)
        if not (paths := admissible(G, **options)):
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.solve(G, method=method, **options)
            continue
        prefer = rng.choice([None, "short", "near"]) if method == "auto" else None
        solution = nx_mesp.solve(G, method=method, prefer=prefer, **options)
        away = distances(solution.path)
        assert tuple(solution.path) in paths and solution.optimal
        assert solution.eccentricity == pytest.approx(max(away))
        assert max(away) == min(max(distances(path)) for path in paths)
        assert solution.mean_distance == pytest.approx(sum(away) / len(G))
        nx_mesp.verify(G, solution, optimality=True)
        G.graph.clear()
        seen[G.is_multigraph()] += nx_mesp.solve(G, **options).eccentricity != solution.eccentricity
    assert min(seen[True], seen[False]) >= count // 12


@pytest.mark.slow
def test_plans():
    for rng, radius in product(seeded(50), (None, 1)):
        G, options, distances = question(rng)
        options.pop("target", None)
        sets = {frozenset(path) for path in admissible(G, **options)}
        sets = [nodes for nodes in sets if not any(nodes < other for other in sets)]
        lines = 1 if radius else 2
        plans = [
            distances(set().union(*some)) for some in combinations_with_replacement(sets, lines)
        ]
        plan = nx_mesp.plan(G, lines, radius=radius, **options)
        assert plan.optimal and set(map(tuple, plan.paths)) <= admissible(G, **options)
        if radius:
            assert plan.covered == max(sum(distance <= 1 for distance in away) for away in plans)
        else:
            assert plan.eccentricity == pytest.approx(min(map(max, plans)))
        nx_mesp.verify(G, plan, optimality=True)


def test_a_detour_keeps_to_the_rules_too():
    for rng in seeded(40):
        G, options, _ = question(rng)
        if admissible(G, **options):
            solution = nx_mesp.solve(G, detour=0.5, **options)
            nx_mesp.verify(G, solution, optimality=True)
            assert not any(G.nodes[v].get("no_through") for v in solution.path[1:-1])


def test_verify_sees_a_turn_inside_a_segment_and_through_traffic():
    G = nx.DiGraph()
    for leaf in "ab":
        G.add_edges_from([(leaf, "hub", {"strands": "++"}), ("hub", leaf, {"strands": "--"})])
    straight = nx_mesp.solve(G, access="either")
    G.graph["stranded"] = True
    with pytest.raises(VerificationError, match="leaves 'hub' by the end at which it entered"):
        nx_mesp.verify(G, straight)
    G.graph = {"travel_rules": True}
    G.nodes["hub"]["no_through"] = True
    with pytest.raises(VerificationError, match="leaves 'hub' as through traffic"):
        nx_mesp.verify(G, straight)
    loop = replace(straight, path=["hub", "a", "hub"])
    with pytest.raises(VerificationError, match="visits a node twice"):
        nx_mesp.verify(G, loop)


@pytest.mark.slow
def test_a_decomposition_of_the_nodes_serves_and_the_shape_s_measures_ignore_the_rules():
    G = nx.Graph(nx.cycle_graph(9), travel_rules=True)
    G.nodes[0]["no_through"] = True
    tree = nx.approximation.treewidth_min_degree(G)[1]
    assert nx_mesp.solve(G, decomposition=tree).eccentricity == 1
    nx_mesp.verify(G, diametral := nx_mesp.laminarity(G), optimality=True)
    assert diametral.eccentricity == 2 and nx_mesp.structural_parameters(G).treewidth.upper == 2


def test_a_detour_does_not_pass_through_its_own_source_and_a_path_does_not_end_where_it_began():
    G = nx.Graph([("z", "a"), ("z", "b"), ("b", "c")], travel_rules=True)
    G.nodes["z"]["no_through"] = True
    assert nx_mesp.solve(G, "z", "c", detour=1).path == list("zbc")
    network = route_graph(G)
    [own, twin] = network.nodes_of("z")
    leaf = network.node("a")
    assert canonical_path(network, [twin, leaf, own], None) == [twin, leaf]


def test_a_separator_has_both_copies(monkeypatch):
    for name in ("STARTS_FOR_PIVOTS", "STARTS_PER_PIVOT"):
        monkeypatch.setattr(engine, name, 1)
    for name in ("PIVOTS_PER_CUT", "FEW_ENDS"):
        monkeypatch.setattr(pivots, name, 0)
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    separated = 0
    for rng in seeded(15):
        G = nx.DiGraph(stranded=True)
        for u, v in map(sorted, sparse_graph(rng, 25, 40).edges):
            G.add_edges_from([(u, v, {"strands": "--"}), (v, u, {"strands": "++"})])
        nx_mesp.verify(G, solution := nx_mesp.solve(G, access="either"), optimality=True)
        separated += bool(solution.separator)
    assert separated


def test_a_spine_on_the_reverse_strands_is_turned_round():
    G = nx.DiGraph([(0, 1, {"strands": "++"}), (1, 0, {"strands": "--"})], stranded=True)
    assert canonical_path(route_graph(G, access="either"), [3, 2], None) == [0, 1]
    G.remove_edge(0, 1)
    assert canonical_path(route_graph(G, access="either"), [3, 2], None) == [3, 2]
