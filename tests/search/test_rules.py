"""Rules whose mistakes a whole solve would rarely show, each on the input that does."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.api.calls.options import Options
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.cli.demo import street_network
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.bound_probing import triangle_bounds
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.core.solver.workers import Workers
from nx_mesp.network.network import Network
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import StopSearch
from nx_mesp.search.detour.starts import DetourSourceSolver
from nx_mesp.search.engine import Search
from nx_mesp.search.separator import arms
from nx_mesp.search.separator.pivots import Pivots, landmark_row
from nx_mesp.search.starts.dag import SourceSolver
from nx_mesp.search.starts.sliding_window import SLOTS, SlidingWindow
from nx_mesp.search.starts.symmetry import Orbits
from tests.route_oracle import RouteOracle, street_question
from tests.support import seeded, sparse_graph


def posed(G, **options):
    return SolveCall(Network(G, options.get("access")), Options(**options)).problem


def pool_of(problem, witnesses, radius):
    pool = WitnessPool(problem, radius)
    for witness in witnesses:
        pool.add(witness)
    return pool


@pytest.mark.slow
def test_arms_with_direction_lengths_and_a_cap():
    checked = 0
    for rng in seeded(150):
        streets = sparse_graph(rng, 8, 25)
        streets.add_edges_from(
            (*rng.choice(list(streets.edges))[:1], v) for v in rng.sample(list(streets), 4)
        )
        G = nx.empty_graph(len(streets), rng.choice([nx.Graph, nx.DiGraph]))
        G.add_edges_from(streets.edges)
        G.add_edges_from(edge[::-1] for edge in streets.edges if rng.random() < 0.6)
        # Thirds make ties that are not exact in ticks, and far from exact in 32 bits.
        nx.set_edge_attributes(G, {e: rng.randint(1, 4) for e in G.edges}, "thirds")
        nx.set_edge_attributes(
            G, {(u, v): n / 3 + rng.uniform(0, 1e-11) for u, v, n in G.edges(data="thirds")}, "m"
        )
        weight, exact = rng.choice([(None, None), ("thirds", "thirds"), ("m", "thirds")])
        cap = rng.choice([None, 3, 6]) if weight != "m" else None
        problem = posed(G, weight=weight, access="either", max_length=cap)
        graph = problem.graph
        witnesses = rng.sample(list(G), 3)
        radius = int(np.median(problem.distances_to(witnesses[0]))) * 2 // 3
        masks = pool_of(problem, witnesses, radius).masks
        covering = {
            tuple(path)
            for s, lengths in nx.shortest_path_length(G, weight=exact)
            for t, length in lengths.items()
            for path in nx.all_shortest_paths(G, s, t, exact)
            if length <= (cap or math.inf) and np.bitwise_or.reduce(masks[0, path]) == -1
        }
        minimal = [path for path in covering if not {path[1:], path[:-1]} & covering]
        # In a directed graph, a node that starts no covering path may still end one.
        refuted = ~np.isin(list(G), [path[0] for path in covering])
        landmarks = np.array([landmark_row(graph, node) for node in G])
        for pivot in G:
            ends, _ = arms.possible_ends(
                graph, masks, landmarks, refuted, problem.max_length, pivot
            )
            for path in (path for path in minimal if pivot in path):
                assert path[0] in ends or (path[-1] in ends and not G.is_directed())
                checked += 1
    assert checked > 500


def test_arms_allow_for_the_tolerance():
    G = nx.Graph()
    G.add_weighted_edges_from([(0, 1, 1e-5), (1, 2, 1e-5 + 5e-10), (0, 2, 2e-5)])
    G.add_weighted_edges_from((0, 3 + i, 1.5 + i) for i in range(6))
    problem = posed(G, weight="weight")
    landmarks = np.array([landmark_row(problem.graph, node) for node in G])
    masks = pool_of(problem, [0, 1, 2], 0).masks
    refuted = np.zeros(len(G), bool)
    assert len(arms.possible_ends(problem.graph, masks, landmarks, refuted, None, 1)[0])


def test_a_sliding_window_ends_a_path_where_only_slack_leads_on():
    """0-1-2 is shortest. Going on to 3 would add a second slack, so 2 must stay a possible end."""
    G = nx.Graph()
    nearly = 1 + 7e-10
    G.add_weighted_edges_from(
        [(0, 1, 1.0), (1, 2, nearly), (0, 2, 2.0), (2, 3, nearly), (0, 3, 3.0)]
    )
    problem = posed(G, weight="weight")
    starts = SourceSolver(
        Incumbent(problem, Budget()), pool_of(problem, [1], 0), Workers(problem.graph)
    )
    rolling = SlidingWindow(starts)
    rolling._mark_open_ends(starts.dag_builder.dag(0)[0])
    assert rolling.masks[0, 2] >> SLOTS & 1 and not rolling.masks[0, 0] >> SLOTS & 1


def test_a_node_inside_every_ball_is_a_start():
    assert pool_of(posed(nx.cycle_graph(5)), [0], 2).rims(Budget()).all()


def test_a_separator_of_one_way_streets_blocks_both_directions():
    G = nx.cycle_graph(20, nx.DiGraph)
    problem = posed(G, access="either")
    pivots = Pivots(
        SourceSolver(
            Incumbent(problem, Budget()), pool_of(problem, [0, 10], 1), Workers(problem.graph)
        ),
        False,
    )
    assert pivots.choose(5) and len(pivots.cut) == 2


@pytest.mark.parametrize(
    "change, options",
    [
        (lambda G: G.remove_edge(2, 1), {}),
        (lambda G: G[1][2].update(m=2), {"weight": "m"}),
        (lambda G: G[1][2].update(m=2), {"access_weight": "m", "access": "to"}),
        (lambda G: None, {"demand": [0, 1, 3, 4]}),
    ],
)
def test_an_automorphism_keeps_arcs_both_lengths_and_the_demand(change, options):
    """On a path the only other automorphism turns it round."""
    G = nx.DiGraph(nx.path_graph(6))
    nx.set_edge_attributes(G, 1, "m")
    assert Orbits(posed(G, access="either"), Budget()).join(0, 5)
    change(G)
    orbits = Orbits(posed(G, **{"access": "either"} | options), Budget())
    assert not orbits._is_automorphism(np.arange(6)[::-1])


@pytest.mark.slow
def test_the_free_bound_holds_or_is_not_used():
    useful = 0
    for rng in seeded(300):
        G, options = street_question(rng)
        options = {
            name: options[name] for name in options.keys() & {"access", "access_weight", "detour"}
        }
        problem = posed(G, **options)
        bound = int(triangle_bounds(pool_of(problem, range(problem.graph.n), 0)).min())
        scale = SolveCall(
            Network(G, options.get("access")), Options(**options)
        ).route.access_lengths.scale
        assert scale.number(bound) <= RouteOracle(G, **options).optimum
        useful += bound > 0
    assert useful >= 20


def test_a_tree_is_no_shortcut_under_a_cap_or_a_detour():
    spider = nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4), (0, 5)])
    assert nx_mesp.solve(spider, max_length=2).eccentricity == 1
    assert nx_mesp.solve(spider, detour=0.5).eccentricity == 0


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_miss_refutes_the_starts_within_its_round_trip(kind):
    problem = posed(nx.cycle_graph(12, kind), access="either", detour=1)
    starts = DetourSourceSolver(
        Incumbent(problem, Budget()), pool_of(problem, [0], 1), Workers(problem.graph)
    )
    there = distances(problem.graph, [0])
    starts._refute_around(0, there, 8 if kind is nx.Graph else 16)
    assert np.flatnonzero(starts.refuted).tolist() == (
        [0, 1, 2, 10, 11] if kind is nx.Graph else [0, 10, 11]
    )


def test_a_miss_below_the_radius_refutes_no_other_start():
    """After a gain the search tries radii far below its own, and those miss by much."""
    others = 0
    for rng in seeded(60):
        G = nx.convert_node_labels_to_integers(sparse_graph(rng, 8, 12))
        nx.set_edge_attributes(G, {edge: rng.randint(10, 99) for edge in G.edges}, "m")
        question = SolveCall(Network(G, None), Options(weight="m", detour=0.25))
        run = Incumbent(problem := question.problem, Budget())
        farthest = run.evaluate([0])[1]
        starts = DetourSourceSolver(
            run, pool_of(problem, [farthest], run.cutoff), Workers(problem.graph)
        )
        with suppress(StopSearch):
            starts.solve_source(0, eager=True)
        for start in np.flatnonzero(starts.refuted)[1:].tolist():
            best = RouteOracle(G, start, weight="m", detour=0.25).optimum
            assert best >= question.route.number(run.eccentricity)
            others += 1
    assert others >= 10


@pytest.mark.parametrize("method", ["search", "treewidth", "asp", "cpsat", "sat"])
def test_free_streets_that_are_long_walks(method):
    """A route may not repeat a node, but may leave and re-enter a pair that is free for all."""
    G = nx.Graph()
    for u, v, drive, walk in ["sa19", "ab00", "ax09", "xb09", "bt19", "xy09", "xz09"]:
        G.add_edge(u, v, drive=int(drive), walk=int(walk))
    options = {"weight": "drive", "access_weight": "walk", "method": method}
    solution = nx_mesp.solve(G, "s", "t", **options)
    assert (solution.path, solution.eccentricity) == (list("saxbt"), 9)
    nx_mesp.verify(G, solution, optimality=True)


@pytest.mark.parametrize("method", ["search", "treewidth", "asp", "cpsat", "sat"])
def test_slack_counts_against_the_cap(method):
    G = nx.Graph()
    G.add_weighted_edges_from([("s", "t", 2.0), ("s", "m", 1.0), ("m", "t", 1 + 8e-10)])
    tight = Fraction(2) - Fraction(6, 10**10)
    for cap, path in ((2, "smt"), (tight, "st")):
        assert nx_mesp.solve(G, "s", "t", "weight", max_length=cap, method=method).path == list(
            path
        )


@pytest.mark.parametrize("pendant", [False, True])
def test_nodes_at_distance_0_are_joined_only_by_an_automorphism_between_them(pendant):
    ring = nx.cycle_graph(8)
    ring.add_edges_from([(2, 8)] * pendant)
    nx.set_edge_attributes(ring, 0, "toll")
    for image in range(1, 8):
        orbits = Orbits(posed(ring, weight="toll", access_weight="hops"), Budget())
        is_joined = orbits.join(0, image)
        assert is_joined == (orbits.orbit[0] == orbits.orbit[image]) == (image == 4 or not pendant)


def test_what_a_huge_graph_does_to_save_memory_changes_no_result(monkeypatch):
    graphs = [street_network(seed, 30) for seed in range(4)]
    roomy = [nx_mesp.solve(G) for G in graphs]
    assert any(solution.separator for solution in roomy)
    monkeypatch.setattr(arms, "NODES_FOR_BYTES", 0)
    monkeypatch.setattr("nx_mesp.search.starts.dag.NODES_TO_FREE", 0)
    for G, before in zip(graphs, roomy, strict=True):
        assert replace(nx_mesp.solve(G), seconds=before.seconds) == before


def test_no_start_is_refuted_by_a_symmetry_that_takes_starts_to_ends():
    plain = posed(nx.cycle_graph(12))
    junction = np.arange(12) // 2 * 2
    with_turns = replace(plain, own_endpoints=Endpoints(plain.graph, junction, junction + 1))
    for problem in (plain, with_turns):
        incumbent = Incumbent(problem, Budget(), goal=1)
        starts = SourceSolver(incumbent, pool_of(problem, [0], 1), Workers(problem.graph))
        assert Search(starts)._refute_images(0, 3) == (problem is plain)
