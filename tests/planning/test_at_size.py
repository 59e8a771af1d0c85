"""Rules that only graphs of a few hundred nodes reach, each against a brute force."""

import functools
import random
from dataclasses import replace
from itertools import combinations_with_replacement

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS, ArrayGraph
from nx_mesp.core.paths.distances import many_to_all
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.planning.max_coverage import cells, closing, column_generation, pricing
from nx_mesp.runtime.budget import Budget
from nx_mesp.structure.cch.collecting import Lanes, collect
from nx_mesp.structure.cch.oracle import NODES_IN_CACHE
from tests.support import EFFORT, seeded

pytestmark = pytest.mark.kernels


def one_way_town(rng, lengths):
    """A grid of 300 junctions with some streets missing, and most of the others one-way."""
    streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 20))
    for edge in rng.sample(list(streets.edges), 120):
        streets.remove_edge(*edge)
        if not nx.has_path(streets, *edge):
            streets.add_edge(*edge)
    G = nx.empty_graph(len(streets), nx.DiGraph)
    for edge in streets.edges:
        u, v = rng.sample(edge, 2)
        G.add_edge(u, v, length=rng.choice(lengths))
        if rng.random() < 0.3:
            G.add_edge(v, u, length=G[u][v]["length"])
    return G


def as_arrays(G, tolerance=0):
    tails, heads, ticks = np.array(list(G.edges(data="length"))).T
    return ArrayGraph.from_arcs(len(G), tails, heads, ticks, tolerance, directed=True)


def shortest_paths(G, start, cap=np.inf, tolerance=0):
    distance = nx.single_source_dijkstra_path_length(G, start, weight="length")
    waiting = [([start], 0)]
    while waiting:
        path, length = waiting.pop()
        if length <= min(cap, distance[path[-1]] + tolerance):
            yield path
            waiting += [([*path, v], length + d["length"]) for v, d in G[path[-1]].items()]


def least_eccentricity(G, demand, lines, cap):
    streets = nx.MultiGraph(list(G.edges(data=True)))
    walks = [nx.single_source_dijkstra_path_length(streets, w, weight="length") for w in demand]
    table = np.array([[walk[v] for walk in walks] for v in G])
    rows = np.array([table[path].min(axis=0) for s in G for path in shortest_paths(G, s, cap)])
    for radius in range(int(table.max()) + 1):
        masks = set(((rows <= radius) @ (1 << np.arange(len(demand)))).tolist())
        masks = [one for one in masks if not any(one | other == other != one for other in masks)]
        for chosen in combinations_with_replacement(masks, lines):
            if np.bitwise_or.reduce(chosen) == (1 << len(demand)) - 1:
                return radius
    return np.inf


@pytest.mark.parametrize("lengths, cap", [((1,), 7), ((1, 2, 3), 16), ((1, 2, 3), None)])
@pytest.mark.slow
def test_several_lines_on_one_way_streets(lengths, cap):
    """Under a tight cap, the best lines are often exactly that long."""
    for rng in seeded(8):
        G = one_way_town(rng, lengths)
        demand = rng.sample(list(G), 11)
        lines = rng.choice([2, 3])
        asked = {"weight": "length", "access": "either", "demand": demand, "max_length": cap}
        plan = nx_mesp.plan(G, lines, **asked)
        assert plan.optimal
        assert plan.eccentricity == least_eccentricity(G, demand, lines, cap or np.inf) >= 1


def test_a_pass_keeps_the_values_of_paths_that_only_tie_within_the_tolerance():
    for rng in seeded(3):
        G = one_way_town(rng, (100,))
        corners = [(u, v, w) for u, v in G.edges for w in G[v] if w != u]
        for u, v, w in rng.sample(corners, 60):
            G.add_edge(u, w, length=G[u][v]["length"] + G[v][w]["length"] + 1)
        graph = as_arrays(G, tolerance=2)
        arcs = zip(graph.tails().tolist(), graph.indices.tolist(), strict=True)
        gains = {arc: float(rng.randint(0, G.edges[arc]["length"] ** 2)) for arc in arcs}
        cch = hierarchy_of(graph, Budget(), with_triangles=True)
        of_entries = cch.gains_of_cch_arcs(np.array(list(gains.values())), np.inf)
        starts = rng.sample(list(G), 8)
        lanes = Lanes.for_rows(len(G), np.float64, graph.tolerance)
        collect(cch.sweep, of_entries, cch.rank[starts], np.zeros(8), lanes)
        for lane, start in enumerate(starts):
            for path in shortest_paths(G, start, cap=1200, tolerance=2):
                gain = sum(gains[arc] for arc in nx.utils.pairwise(path))
                assert lanes.value[cch.rank[path[-1]], lane] >= gain


def test_distances_in_lanes_fill_every_block_of_nodes():
    for rng in seeded(2):
        G = one_way_town(rng, range(1, 50))
        assert len(G) > NODES_IN_CACHE
        graph = as_arrays(G)
        hierarchy_of(graph, Budget())
        starts = rng.sample(list(G), 11)
        initial = np.where(np.eye(len(starts), dtype=bool), 0, UNREACHED_TICKS)
        found = np.full((len(starts), len(G)), -1)
        many_to_all(graph, np.array(starts, NODE), initial, found, np.arange(len(starts)))
        for row, start in zip(found.tolist(), starts, strict=True):
            distance = nx.single_source_dijkstra_path_length(G, start, weight="length")
            assert row == [distance.get(v, UNREACHED_TICKS) for v in G]


@functools.cache
def covering_question(seed, is_directed):
    """A town with measured or tied lengths, the people, and what each of its lines covers."""
    rng = random.Random(seed)
    G = one_way_town(rng, rng.choice([(1, 2, 3), [rng.uniform(1, 3) for _ in range(999)]]))
    G = G if is_directed else G.to_undirected()
    people = {v: rng.choice([0, 1, 2, 9]) for v in G}
    cap = rng.choice([5, 9, 14])
    streets = nx.MultiGraph(list(G.edges(data=True)))
    near = np.zeros((len(G), len(G)), bool)
    for v in G:
        near[v, list(nx.single_source_dijkstra_path_length(streets, v, 3, "length"))] = True
    paths = [path for start in G for path in shortest_paths(G, start, cap, 1e-11)]
    rows = np.unique([near[path].any(axis=0) for path in paths], axis=0)
    asked = {"weight": "length", "access": "either", "population": people, "radius": 3}
    return G, asked | {"max_length": cap}, rows, np.array([people[v] for v in range(len(G))], float)


@pytest.fixture
def small_phases(monkeypatch):
    monkeypatch.setattr(pricing, "FEWEST_IN_PHASE", 8)
    monkeypatch.setattr(pricing, "FIRST_PHASE", 1)
    monkeypatch.setattr(cells, "FEWEST_NODES", 16)


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.slow
def test_most_starts_inherit_a_bound_and_none_is_too_low(is_directed, small_phases, monkeypatch):
    rounds = []
    price = pricing.Pricer.price
    monkeypatch.setattr(
        pricing.Pricer, "price", lambda *given: rounds.append(price(*given)) or rounds[-1]
    )
    for seed in range(12 * EFFORT):
        G, asked, rows, people = covering_question(seed, is_directed)
        plan = nx_mesp.plan(G, **asked)
        assert plan.optimal and plan.covered == (rows @ people).max()
        nx_mesp.verify(G, plan, optimality=True)
        bare = nx_mesp.plan(G, 0, existing=[[0]], **asked)
        best = ((rows & ~near_existing(G, 0)) @ people).max() + bare.covered
        nx_mesp.verify(G, replace(bare, lines=1, optimal=False, bound=best), optimality=True)
        with pytest.raises(nx_mesp.VerificationError, match="is worth more than"):
            nx_mesp.verify(
                G, replace(bare, lines=1, optimal=False, bound=best - 1), optimality=True
            )
    assert np.mean([one.is_swept.mean() for one in rounds]) < 0.6
    assert sum(one.pricer.cells.are_local for one in rounds) >= 4


def near_existing(G, node):
    streets = nx.MultiGraph(list(G.edges(data=True)))
    return np.isin(
        range(len(G)), [*nx.single_source_dijkstra_path_length(streets, node, 3, "length")]
    )


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.slow
def test_two_lines_are_proved_by_listing(is_directed, small_phases, monkeypatch):
    """Column generation is cut short, so that the list has to find the best plan too."""
    monkeypatch.setattr(column_generation, "MOST_ROUNDS", 1)
    monkeypatch.setattr(column_generation.ColumnGeneration, "_exchange", lambda *_, **__: None)
    monkeypatch.setattr(column_generation.ColumnGeneration, "_greedy", lambda *_, **__: None)
    for seed in range(6 * EFFORT):
        G, asked, rows, people = covering_question(seed, is_directed)
        alone = rows @ people
        best = (alone[:, None] + alone - (rows * people) @ rows.T).max()
        plan = nx_mesp.plan(G, 2, **asked)
        assert plan.optimal and plan.covered == best
        nx_mesp.verify(G, replace(plan, enumerated=True), optimality=True)


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.slow
def test_busways_that_nobody_can_walk_to(is_directed, small_phases):
    for rng in seeded(6):
        G = one_way_town(rng, (1, 2, 3))
        G = G if is_directed else G.to_undirected()
        G.graph["travel_rules"] = True
        busway = set(rng.sample(list(G), 70))
        streets = nx.MultiGraph(list(G.subgraph(set(G) - busway).edges(data=True)))
        streets.add_nodes_from(G)
        nx.set_edge_attributes(G, {e: not busway.isdisjoint(e) for e in G.edges}, "no_walking")
        people = {v: rng.choice([1, 2, 9]) for v in G if v not in busway}
        near = {v: nx.single_source_dijkstra_path_length(streets, v, 4, "length") for v in G}
        paths = (path for start in G for path in shortest_paths(G, start, 12))
        best = max(sum(people.get(v, 0) for v in set().union(*map(near.get, p))) for p in paths)
        asked = {"weight": "length", "access": "either", "population": people, "max_length": 12}
        plan = nx_mesp.plan(G, radius=4, **asked)
        assert plan.optimal and plan.covered == best


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.slow
def test_the_list_has_every_line_that_a_better_plan_could(is_directed, monkeypatch):
    lists = []
    all_lines = closing._all_lines

    def kept(pricer, prices, *limits):
        lists.append((prices, all_lines(pricer, prices, *limits)))
        return lists[-1][1]

    monkeypatch.setattr(closing, "_all_lines", kept)
    monkeypatch.setattr(column_generation, "MOST_ROUNDS", 1)
    monkeypatch.setattr(column_generation.ColumnGeneration, "_exchange", lambda *_, **__: None)
    checked = 0
    for seed in range(4 * EFFORT):
        G, asked, rows, people = covering_question(seed, is_directed)
        reports = []
        lists.clear()
        nx_mesp.plan(G, 3, progress=lambda plan, to=reports: to.append((len(lists), plan)), **asked)
        # A plan that its prices alone prove makes no list.
        for prices, listed in lists[-1:]:
            before = [plan for count, plan in reports if count < len(lists)][-1]
            priced = rows @ prices
            needed = rows[
                (people - prices).sum() + priced + 2 * priced.max() > before.covered + 0.5
            ]
            numbers = range(len(listed.starts))
            have = np.array([np.isin(range(len(G)), listed.lines.covered_by(at)) for at in numbers])
            assert len(needed) and (((needed * people) @ ~have.T) == 0).any(axis=1).all()
            checked += 1
    assert checked >= 3
