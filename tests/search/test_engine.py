from collections import Counter
from itertools import product

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.core.solver import bound_probing, witnesses
from nx_mesp.search import engine
from nx_mesp.search.separator import arms, pivots
from nx_mesp.search.single_source import portfolio
from nx_mesp.search.starts import dag, symmetry
from tests.oracle import Oracle
from tests.support import (
    atlas,
    check_method,
    random_options,
    route_graph,
    seeded,
    shuffled,
    sparse_graph,
)


@pytest.fixture
def count_calls(monkeypatch):
    """Count the calls of a function whose result passes a test: proof that a rule fired."""
    counts = Counter()

    def watch(owner, name, fired=lambda result: True):
        original = getattr(owner, name)

        def watched(*args):
            result = original(*args)
            counts[name] += bool(fired(result))
            return result

        monkeypatch.setattr(owner, name, watched)
        return counts

    return watch


def without_local_search(monkeypatch):
    """Leave the finding of better paths to the rule under test, so that its errors show."""
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)


def check_free_ends(count, low=10, high=60):
    hard = 0
    for rng in seeded(count):
        G = sparse_graph(rng, low, high)
        hard += check_method(G, "search", **random_options(G, rng, ("weight", "demand")))
    assert hard >= count // 20


@pytest.mark.slow
def test_atlas():
    for G in atlas():
        check_method(G, "search")


@pytest.mark.slow
def test_every_mix_of_options():
    mixes = set()
    hard = 0
    for rng in seeded(600):
        G = sparse_graph(rng)
        options = random_options(G, rng)
        mixes.add(frozenset(options))
        hard += check_method(G, "auto", **options)
    assert len(mixes) == 16
    assert hard >= 30


@pytest.mark.parametrize("group_size, budget", [(32, 40), (2, 40), (3, 0)])
@pytest.mark.slow
def test_pivots(monkeypatch, count_calls, group_size, budget):
    without_local_search(monkeypatch)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 1)
    monkeypatch.setattr(engine, "STARTS_PER_PIVOT", 1)
    monkeypatch.setattr(pivots, "PIVOTS_PER_CUT", 0)
    monkeypatch.setattr(pivots, "PIVOTS_PER_SCOUT", 10**9)
    monkeypatch.setattr(pivots, "FEW_ENDS", 0)
    monkeypatch.setattr(arms, "GROUP_SIZE", group_size)
    monkeypatch.setattr(arms, "LOOKUPS_PER_ARC", budget)
    counts = count_calls(pivots.Pivots, "close_all", fired=bool)
    count_calls(pivots, "_shortcut_row")
    check_free_ends(150, 20, 70)
    assert counts["close_all"] >= 150
    assert counts["_shortcut_row"] > 0


@pytest.mark.slow
def test_rims_alone(monkeypatch):
    without_local_search(monkeypatch)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 10**9)
    check_free_ends(100)


@pytest.mark.slow
def test_retired_witnesses_keep_their_rims(monkeypatch, count_calls):
    without_local_search(monkeypatch)
    monkeypatch.setattr(engine, "ACTIVE_WITNESSES", 3)
    counts = count_calls(witnesses.WitnessPool, "retire")
    check_free_ends(200)
    assert counts["retire"] >= 100


@pytest.mark.parametrize("steps", [0, 3000])
@pytest.mark.slow
def test_hard_starts(monkeypatch, count_calls, steps):
    monkeypatch.setattr(portfolio, "STEPS_PER_ARC", steps)
    monkeypatch.setattr(dag, "DEPTH_FIRST_STEPS", -(10**6))
    monkeypatch.setattr(dag, "QUICK_STEPS", -(10**6))
    counts = count_calls(portfolio, "covering_path", fired=lambda path: path is not None)
    for rng in seeded(100):
        G = sparse_graph(rng)
        check_method(G, "search", **random_options(G, rng))
    assert counts["covering_path"] >= 30


def formula_graph(clauses, variables):
    """Diamonds in a row, a side for each literal, and clauses hung from those on long threads."""
    G = nx.Graph()
    k = variables + 1
    for v in range(1, variables + 1):
        G.add_edges_from((("joint", at), literal) for at in (v - 1, v) for literal in (v, -v))
    for end in (0, variables):
        nx.add_path(G, [("joint", end), *(("tail", end, i) for i in range(k))])
    for c, clause in enumerate(clauses):
        for literal in clause:
            nx.add_path(G, [literal, *((c, literal, i) for i in range(k - 1)), ("clause", c)])
    return G


@pytest.mark.parametrize("budget", [-(10**6), 10**6])
@pytest.mark.slow
def test_formulas_that_pruning_alone_cannot_decide(monkeypatch, count_calls, budget):
    monkeypatch.setattr(dag, "DEPTH_FIRST_STEPS", budget)
    monkeypatch.setattr(portfolio, "STEPS_PER_ARC", 0)
    counts = count_calls(portfolio, "covering_path", fired=lambda path: path is None)
    all_eight = list(product((1, -1), (2, -2), (3, -3)))
    for clauses, optimum in [
        (all_eight, 5),
        (all_eight[1:], 4),
        (all_eight[:3] + all_eight[4:], 4),
    ]:
        G = formula_graph(clauses, 3)
        check_method(G, "search")
        assert nx_mesp.solve(G).eccentricity == optimum
    assert (counts["covering_path"] > 0) == (budget < 0)


def rotated_copies(rng):
    """Copies of one piece in a ring, sometimes with a flaw that spoils the symmetry."""
    piece = sparse_graph(rng, 4, 9)
    copies = rng.randint(3, 6)
    G = nx.Graph()
    links = [(*rng.choices(list(piece), k=2), rng.randint(1, 2)) for _ in range(rng.randint(0, 2))]
    for i in range(copies):
        G.add_edges_from(((i, u), (i, v)) for u, v in piece.edges)
        G.add_edges_from(((i, u), ((i + step) % copies, v)) for u, v, step in [(0, 1, 1), *links])
    options = {}
    if rng.random() < 0.25:
        options["demand"] = rng.sample(list(G), len(G) - 2)
    if rng.random() < 0.25:
        G.edges[rng.choice(list(G.edges))]["length"] = 3
        options["weight"] = "length"
    return shuffled(G, rng), options


@pytest.mark.filterwarnings("ignore:.* edges have no")
@pytest.mark.slow
def test_symmetry(monkeypatch, count_calls):
    without_local_search(monkeypatch)
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 10**9)
    monkeypatch.setattr(engine, "STARTS_FOR_SYMMETRY", 1)
    counts = count_calls(symmetry.Orbits, "join", fired=bool)
    for rng in seeded(400):
        G, options = rotated_copies(rng)
        check_method(G, "search", **options)
    assert counts["join"] >= 50


@pytest.mark.slow
def test_every_probe_of_the_lower_bound_is_proved_and_the_path_is_unchanged(monkeypatch):
    monkeypatch.setattr(
        bound_probing.BoundProbing, "due", property(lambda _: 0, lambda *_: None), raising=False
    )
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 1)
    rungs = 0
    for rng in seeded(100):
        G = sparse_graph(rng, 30, 60)
        options = random_options(G, rng)
        seen = []
        solution = nx_mesp.solve(G, progress=seen.append, **options)
        assert solution.path == nx_mesp.solve(G, **options).path
        oracle = Oracle(G, options.pop("weight", None))
        for step in seen:
            if step.lower_bound and not step.optimal:
                rungs += 1
                proved = oracle.optimum(**{**options, "demand": step.witnesses})
                assert proved >= step.lower_bound - 1e-9
    assert rungs >= 40


def test_a_radius_within_rounding_of_the_optimum_ends_either_way():
    answers = set()
    for rng in seeded(40):
        G = sparse_graph(rng)
        nx.set_edge_attributes(G, {edge: rng.uniform(1, 9) for edge in G.edges}, "w")
        best = nx_mesp.solve(G, weight="w").eccentricity
        scale = route_graph(G, "w").lengths.scale
        edge_of_a_tie = best - float(scale.tolerance * scale.unit)
        for ticks in range(-3, 4):
            k = edge_of_a_tie + ticks * float(scale.unit)
            path = nx_mesp.bounded_eccentricity_shortest_path(G, max(k, 0), weight="w")
            assert path is None or nx_mesp.path_eccentricity(G, path, "w") == pytest.approx(best)
            answers.add(path is None)
    assert answers == {True, False}


def test_a_proof_may_need_many_words_of_witnesses():
    solution = nx_mesp.solve(nx.cycle_graph(400))
    assert (solution.eccentricity, solution.optimal, len(solution.witnesses)) == (100, True, 400)


def test_a_ring_without_symmetry():
    G = nx.cycle_graph(140)
    G.add_edges_from([(0, 140), (3, 141), (50, 142)])
    check_method(G, "search")


def test_long_paths_need_no_recursion():
    G = nx.ladder_graph(20_000)
    assert nx_mesp.solve(G).eccentricity == 1
    assert nx_mesp.solve(nx.path_graph(50_000)).eccentricity == 0
