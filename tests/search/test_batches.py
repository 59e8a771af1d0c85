"""Witnesses in batches, by the search's layers and by the tree decomposition's table."""

import random
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.core.solver import batches, spans
from nx_mesp.search import renumbering
from nx_mesp.search.single_source import layers
from tests import thin_graphs
from tests.api.test_routes import check
from tests.route_oracle import street_question, with_closures
from tests.support import check_method, random_options, seeded, shuffled, sparse_graph
from tests.turn_oracle import town_with_turns

METHODS = ("search", "treewidth")
pytestmark = pytest.mark.kernels


@pytest.fixture
def outcomes(monkeypatch):
    """How often a batch's attempt said yes or no, and how many witnesses its refutations kept."""
    seen = Counter()
    attempt, refuting = batches._Start.attempt, batches._Start.refuting_witnesses

    def counted_attempt(start, radius):
        seen.update([found := attempt(start, radius)])
        return found

    def counted_refuting(start):
        seen["kept"] += len(witnesses := refuting(start))
        return witnesses

    monkeypatch.setattr(batches._Start, "attempt", counted_attempt)
    monkeypatch.setattr(batches._Start, "refuting_witnesses", counted_refuting)
    return seen


@pytest.fixture(params=[(32, 4), (1, 1), (0, 0)])
def always(request, monkeypatch):
    """Every start takes batches. With few witnesses allowed, the others are retired."""
    monkeypatch.setattr(batches, "ROUNDS_WITHOUT_GAIN", 0)
    monkeypatch.setattr(batches, "SHARE_OF_A_BALL", 1)
    monkeypatch.setattr(batches, "NEIGHBOURING_WITNESSES", request.param[0])
    monkeypatch.setattr(batches, "SCATTERED_WITNESSES", request.param[1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_small_graphs_against_brute_force(method, always, outcomes):
    hard = 0
    for rng in seeded(160):
        family = rng.choice(thin_graphs.THIN)
        G = sparse_graph(rng) if rng.random() < 0.5 else shuffled(family(40, rng), rng)
        hard += check_method(G, method, **random_options(G, rng) if rng.random() < 0.6 else {})
    assert hard >= 10 and min(outcomes[True], outcomes[False], outcomes["kept"]) >= 40


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_direction_caps_and_closed_edges_against_brute_force(method, always, outcomes):
    for rng in seeded(100):
        G, options = street_question(rng, detours=False)
        if rng.random() < 0.3:
            G, options = with_closures(G, options, rng)
        prefer = rng.choice([None, "short"]) if method == "search" else None
        oracle, solution = check(G, options, method, prefer)
        if prefer and solution:
            assert solution.length == pytest.approx(float(oracle.shortest))
    assert min(outcomes[True], outcomes[False]) >= 15


@pytest.mark.slow
def test_turns_and_measured_lengths_agree_with_sat(always, outcomes):
    for rng in seeded(30):
        G, _ = town_with_turns(rng, 4)
        options = {"weight": "length", "access": "either", "turn_cost": rng.choice([None, 1])}
        best = nx_mesp.solve(G, method="sat", **options).eccentricity
        for method in METHODS:
            found = nx_mesp.solve(G, method=method, **options)
            assert found.eccentricity == best
            nx_mesp.verify(G, found, optimality=True)
    assert outcomes[True] >= 20


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("family", "optimum"),
    [(thin_graphs.bubbles, 1), (thin_graphs.spoilt_bubbles, 2), (thin_graphs.formula, 2)],
)
def test_long_graphs_take_batches_unbidden_and_keep_few_witnesses(
    method, family, optimum, outcomes
):
    rng = random.Random(3)
    G = shuffled(family(1200, rng), rng)
    found = nx_mesp.solve(G, method=method)
    assert found.eccentricity == optimum and len(found.witnesses) < 30 and outcomes["kept"] < 30
    assert outcomes[True] + outcomes[False]
    nx_mesp.verify(G, found, optimality=True)


@pytest.mark.parametrize("method", METHODS)
def test_measured_twigs_on_a_long_chain(method, outcomes):
    G = thin_graphs.measured_bubbles(2000, random.Random(0))
    found = nx_mesp.solve(shuffled(G, random.Random(0)), weight="length", method=method)
    worst = 0
    for joint in range(0, len(G) - 1, 5):
        across = min(G[joint + 1][end]["length"] for end in (joint, joint + 5))
        twigs = sorted(G[side][side + 2]["length"] for side in (joint + 1, joint + 2))
        worst = max(worst, twigs[1], twigs[0] + across)
    assert found.eccentricity == pytest.approx(worst) and outcomes[True]
    nx_mesp.verify(G, found, optimality=True)


def chain_of_implications(count):
    """Each layer's node 1 forces the next layer's, the first must be 1, and the last must be 0."""
    G = nx.Graph(((i, a), (i + 1, b)) for i in range(count) for a in (0, 1) for b in (0, 1))
    G.add_edges_from(((i, 0), (i, 1)) for i in range(count + 1))
    clauses = [[(i, 0), (i + 1, 1)] for i in range(2, count - 2)]
    for number, clause in enumerate([*clauses, [(2, 1)], [(count - 2, 0)]]):
        for literal in clause:
            nx.add_path(G, [number, (number, literal), literal])
    nx.add_path(G, [(0, 0), *"abcdefgh"])
    nx.add_path(G, [(count, 0), *"stuvwxyz"])
    return G


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_refutation_that_needs_a_witness_in_every_layer(method, outcomes):
    G = shuffled(chain_of_implications(120), random.Random(0))
    found = nx_mesp.solve(G, method=method)
    assert found.eccentricity == 3 and len(found.witnesses) > outcomes["kept"] / 9 > 12
    nx_mesp.verify(G, found, optimality=True)


@pytest.mark.parametrize(
    ("module", "name"), [(layers, "MOST_OPEN_BALLS"), (spans, "MEMBERS_PER_NODE")]
)
def test_the_search_goes_on_where_a_graph_is_not_thin(module, name, always, monkeypatch):
    monkeypatch.setattr(module, name, 0)
    for rng in seeded(10):
        check_method(sparse_graph(rng), "search")


@pytest.mark.parametrize("method", METHODS)
def test_slacks_that_add_up_past_the_tolerance_make_no_shortest_path(method, always):
    """Each twig is on a side that is longer by 0.6 τ, so a path may take only one such side."""
    G = nx.Graph()
    for before, after in pairwise(range(5)):
        nx.add_path(G, [before, ("short", before), after], length=1.0)
        G.add_edge(before, ("long", before), length=1 + 6e-10)
        nx.add_path(G, [after, ("long", before), ("twig", before)], length=1.0)
    found = nx_mesp.solve(G, 0, 4, "length", method=method)
    assert found.eccentricity == pytest.approx(2)
    nx_mesp.verify(G, found, optimality=True)


@pytest.mark.slow
def test_a_renumbered_graph_gives_the_same_optimum_proof_and_progress(monkeypatch):
    monkeypatch.setattr(renumbering, "FEWEST_NODES", 0)
    calls = []
    order_beside = renumbering._order_beside
    monkeypatch.setattr(
        renumbering, "_order_beside", lambda *given: calls.append(1) or order_beside(*given)
    )
    for rng in seeded(100):
        G, options = street_question(rng, detours=False)
        check(*with_closures(G, options, rng), prefer=rng.choice([None, "short", "near"]))
    for rng in seeded(10):
        G = sparse_graph(rng, 150, 200)
        reports = []
        found = nx_mesp.solve(G, progress=reports.append)
        for report in (*reports, nx_mesp.solve(G, time_limit=0), found):
            nx_mesp.verify(G, report, optimality=True)
        assert reports[-1].optimal and found.path == nx_mesp.solve(G).path
    assert len(calls) > 150


@pytest.mark.parametrize("method", METHODS)
def test_a_chain_of_choices_that_is_a_formula(method, always):
    """Each bubble is a variable, and each clause a demand node beside the sides that satisfy it."""
    answers = Counter()
    for rng in seeded(30):
        G = nx.Graph()
        for variable, side in product(range(6), "+-"):
            nx.add_path(G, [variable, (variable, side), variable + 1])
        clauses = [[(v, rng.choice("+-")) for v in rng.sample(range(6), 3)] for _ in range(26)]
        for number, clause in enumerate(clauses):
            G.add_edges_from(((f"c{number}", literal) for literal in clause), on_foot=True)
        choices = (set(enumerate(sides)) for sides in product("+-", repeat=6))
        holds = any(all(chosen.intersection(clause) for clause in clauses) for chosen in choices)
        asked = {"demand": [v for v in G if isinstance(v, str)], "avoid": {"on_foot": True}}
        assert (nx_mesp.solve(G, 0, 6, method=method, **asked).eccentricity == 1) == holds
        answers[holds] += 1
    assert min(answers[True], answers[False]) >= 3
