"""Outlooks, landmarks and climbers, against brute force."""

import math

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.api.calls.options import Options
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.cli.demo import street_network
from nx_mesp.core.graph.csr import UNREACHED_TICKS
from nx_mesp.core.paths import distances
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.witnesses import WitnessPool, pack_masks
from nx_mesp.core.solver.workers import Workers
from nx_mesp.network.network import Network
from nx_mesp.runtime.budget import Budget
from nx_mesp.search import engine
from nx_mesp.search.detour import multistart
from nx_mesp.search.detour.starts import DetourSourceSolver
from nx_mesp.search.labeling import completion_bounds, label_setting
from tests.api.test_routes import check
from tests.route_oracle import street_question
from tests.support import route_graph, seeded, sparse_graph


def one_way_streets(rng, low, high):
    G = nx.DiGraph(nx.convert_node_labels_to_integers(sparse_graph(rng, low, high)))
    G.remove_edges_from([(u, v) for u, v in G.edges if u < v and rng.random() < 0.2])
    nx.set_edge_attributes(G, {edge: rng.randint(1, 9) for edge in G.edges}, "weight")
    return G


def covering_lengths(G, near):
    """`[s][t]` is the least length of a walk that meets every ball: Dijkstra on nodes and sets."""
    own = ((1 << np.arange(len(near))) @ near).tolist()
    full = (1 << len(near)) - 1
    states = nx.DiGraph(
        ((u, met), (v, met | own[v]), data)
        for u, v, data in G.edges(data=True)
        for met in range(full + 1)
    )
    reach = (nx.single_source_dijkstra_path_length(states, (s, own[s])) for s in range(len(G)))
    return [{t: length for (t, met), length in row.items() if met == full} for row in reach]


def test_completion_bounds_have_every_node_s_least_excess_as_the_tracked_balls_change():
    for rng in seeded(40):
        G = one_way_streets(rng, 12, 25)
        graph = route_graph(nx.DiGraph(sorted(G.edges(data=True))), "weight", "either").graph
        arcs = (column.tolist() for column in (graph.tails(), graph.indices, graph.ticks))
        G = nx.DiGraph((u, v, {"weight": length}) for u, v, length in zip(*arcs, strict=True))
        near = np.array([[rng.random() < 0.2 for _ in G] for _ in range(4)])
        allowance = np.array([rng.choice([-1, rng.randint(0, 40)]) for _ in G])
        found = completion_bounds.CompletionBounds(graph.reverse, allowance, Budget())
        for tracked_balls in ([2], [2, 0, 3], [2, 0, 3], [2, 1], [2]):
            near[rng.choice(tracked_balls), rng.randrange(len(G))] ^= True
            found.track(tracked_balls, pack_masks(near))
            least = [
                min(
                    (n - allowance[t] for t, n in row.items() if allowance[t] >= 0),
                    default=math.inf,
                )
                for row in covering_lengths(G, near[tracked_balls])
            ]
            assert found.everywhere().tolist() == [min(x, UNREACHED_TICKS) for x in least]


@pytest.mark.parametrize("cap", [None, 30])
@pytest.mark.slow
def test_a_landmark_or_a_miss_refutes_many_starts_and_none_that_has_a_walk(cap):
    others = open_starts = 0
    for rng in seeded(60):
        G = one_way_streets(rng, 25, 45)
        detour = rng.choice([0.25, 0.5, 1])
        options = Options(weight="weight", access="either", detour=detour, max_length=cap)
        question = SolveCall(Network(G, options.access), options)
        problem = question.problem
        G = nx.relabel_nodes(G, question.route.edges.position)
        radius = rng.randint(3, 12)
        pool = WitnessPool(problem, radius)
        for witness in rng.sample(list(G), 3):
            pool.add(witness)
        apart = dict(nx.all_pairs_dijkstra_path_length(G))
        has_walk = [
            any(n <= min((1 + detour) * apart[s][t], cap or math.inf) for t, n in row.items())
            for s, row in enumerate(covering_lengths(G, np.array(pool.distances) <= radius))
        ]
        for start in rng.sample(list(G), 8):
            starts = DetourSourceSolver(
                Incumbent(problem, Budget(), radius), pool, Workers(problem.graph)
            )
            starts.refute_behind_landmark(start)
            distance = distances.distances(problem.graph, [start])
            walk = starts.find(start, distance, pool.masks, Budget())
            assert (walk is not None) == has_walk[start]
            if walk is None:
                starts.refute_others(start, distance)
            assert not starts.refuted[has_walk].any()
            others += starts.refuted.sum() * any(has_walk)
        open_starts += sum(has_walk)
    assert others > 1000 and open_starts > 200


@pytest.mark.parametrize(
    "settings",
    [
        {(engine, "NODES_FOR_HIERARCHY"): 0, (multistart, "WORK_PER_ROUND"): 5},
        {(label_setting, "FIRST_TRACKED"): 1, (label_setting, "STEPS_PER_ENTRY"): 0},
        {(completion_bounds, "FIRST_TRACKED"): 1, (completion_bounds, "MOST_TRACKED"): 1},
        {(multistart, "ROUNDS_PER_GROWTH"): 1, (multistart, "WORK_PER_ROUND"): 1},
    ],
    ids=["hierarchy", "bounds alone", "labels alone", "many searches"],
)
@pytest.mark.slow
def test_every_option_with_a_detour(monkeypatch, settings):
    for (module, name), value in settings.items():
        monkeypatch.setattr(module, name, value)
    hard = 0
    for rng in seeded(60):
        G, options = street_question(rng, high=10)
        prefer = rng.choice([None, "short"])
        oracle, solution = check(G, options | {"detour": rng.choice([0.2, 0.5, 1])}, prefer=prefer)
        assert not (prefer and solution) or oracle.measure(solution.path)[0] == oracle.shortest
        hard += 2 <= oracle.optimum < math.inf
    assert hard >= 10


def measured_town(seed):
    G = street_network(seed, 30)
    for u, v, data in G.edges(data=True):
        data["m"] = math.dist(*((G.nodes[w]["x"], G.nodes[w]["y"]) for w in (u, v)))
    return G


@pytest.mark.parametrize("options", [{"detour": 0.15}, {"detour": 0.3, "prefer": "short"}, {}])
@pytest.mark.slow
def test_neither_threads_nor_a_time_limit_nor_the_hierarchy_change_the_path(monkeypatch, options):
    monkeypatch.setattr(engine, "WORK_FOR_HIERARCHY", 10)
    for G in map(measured_town, range(2)):
        alone = nx_mesp.solve(G, weight="m", n_jobs=1, **options)
        nx_mesp.verify(G, alone, optimality=True)
        others = [nx_mesp.solve(G, weight="m", n_jobs=3, time_limit=999, **options)]
        with monkeypatch.context() as patch:
            patch.setattr(engine, "NODES_FOR_HIERARCHY", math.inf)
            others.append(nx_mesp.solve(G, weight="m", n_jobs=2, **options))
        assert all((s.path, s.witnesses) == (alone.path, alone.witnesses) for s in others)
