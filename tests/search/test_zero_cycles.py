"""Weights that are mostly 0, such as tolls, with other lengths for the access."""

import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.checks.one_path.dominators import without_returns
from nx_mesp.cli import main
from nx_mesp.core.graph.csr import NODE, ArrayGraph
from nx_mesp.core.solver.bound_probing import BoundProbing
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.runtime import budget
from nx_mesp.runtime.invariants import BrokenInvariant
from nx_mesp.runtime.stopping import OutOfTime
from nx_mesp.search import engine
from nx_mesp.search.single_source import sat_model
from nx_mesp.search.zero_cycles import starts
from nx_mesp.search.zero_cycles.dominators import TightGraph
from tests.api.test_routes import check
from tests.checks.test_certificate import is_accepted
from tests.route_oracle import RouteOracle, street_question
from tests.support import seeded, shuffled, sparse_graph

TOLLS = {"weight": "toll", "access_weight": "length"}
MOSTLY_ZERO = [(0, 0, 0, 1), (0, 0, 0, 0, 0, 0, 0, 2, 3), (0.0, 0.0, 0.0, 0.0, 0.1, 0.2, 0.3)]

pytestmark = pytest.mark.filterwarnings("ignore:.* nodes are joined by edges")


def toll_question(rng, detours=True):
    """Any mix of options. Four times in five the access has lengths of its own that are not 0."""
    G, options = street_question(rng, detours, high=13, kinds=MOSTLY_ZERO)
    if rng.random() < 0.8:
        for *_, data in G.edges(data=True):
            data["length"] = rng.choice([0.7, 1, 2, 3.1])
        options["access_weight"] = "length"
    return G, options | {"weight": "time"}


def toll_town(rng, side, share=0.15):
    """A grid with some streets missing, a few dead ends, and a toll on a `share` of the edges."""
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    for edge in rng.sample(list(G.edges), side * side // 4):
        G.remove_edge(*edge)
        if not nx.has_path(G, *edge):
            G.add_edge(*edge)
    G.add_edges_from((v, -1 - v) for v in rng.sample(list(G), side))
    for *_, data in G.edges(data=True):
        data.update(toll=int(rng.random() < share), length=rng.randint(1, 9))
    return G


@pytest.mark.parametrize("prefer", [None, "short", "near"])
@pytest.mark.slow
def test_every_option(prefer):
    seen = Counter()
    for rng in seeded(150):
        G, options = toll_question(rng)
        oracle, solution = check(G, options, prefer=prefer)
        if solution is not None:
            assert prefer != "short" or oracle.measure(solution.path)[0] == oracle.shortest
            seen.update([*options, oracle.optimum >= 2])
    assert len(seen) == 11 and min(seen.values()) >= 10


@pytest.mark.parametrize("method", ["treewidth", "asp", "cpsat", "sat"])
@pytest.mark.slow
def test_the_other_methods(method):
    results = [check(*toll_question(rng, detours=False), method) for rng in seeded(40)]
    assert sum(solution is not None and oracle.optimum >= 2 for oracle, solution in results) >= 8


def test_the_solver_alone_on_grids(monkeypatch):
    """With no dive, and cycles enough for stray ones."""
    monkeypatch.setattr(starts, "dive", lambda *_: None)
    entries = []
    require = sat_model.SatModel.require_entry
    monkeypatch.setattr(sat_model.SatModel, "require_entry", lambda *a: entries.append(require(*a)))
    for rng in seeded(25):
        G = nx.MultiGraph(toll_town(rng, 4))
        ends = dict(zip(("source", "target"), rng.sample(list(G), rng.randrange(3)), strict=False))
        check(G, TOLLS | ends)
    assert len(entries) >= 20


@pytest.mark.slow
def test_a_path_worse_than_the_optimum_is_not_certified():
    forged = 0
    for rng in seeded(25):
        G = toll_town(rng, 4)
        best = RouteOracle(G, **TOLLS).optimum
        worse = nx_mesp.solve(G, source=rng.choice(list(G)), **TOLLS)
        claim = replace(worse, source=None, witnesses=None)
        assert is_accepted(G, claim) == (worse.eccentricity == best)
        forged += worse.eccentricity > best
    assert forged >= 10


def test_both_kinds_of_code_drop_just_the_arcs_into_dominators():
    dropped = 0
    for rng in seeded(100):
        streets = nx.convert_node_labels_to_integers(sparse_graph(rng))
        G = nx.DiGraph(arc for arc in nx.DiGraph(streets).edges if rng.random() < 0.85)
        G.add_nodes_from(streets)
        tree = nx.DiGraph((u, v) for v, u in nx.immediate_dominators(G, 0).items() if v != 0)
        tree.add_node(0)
        wanted = {(u, v) for u, v in G.edges(tree) if v not in nx.ancestors(tree, u)}
        n = len(G)
        (tails, heads) = np.array(G.edges).T
        tight = ArrayGraph.from_arcs(n, tails, heads, directed=True)
        tight_graph = TightGraph(tight, np.full((1, n), FULL), np.ones(n, bool), budget.Budget())
        for arcs in (
            tight_graph.reachable(np.zeros(1, NODE)).arcs,
            without_returns(n, tails, heads, 0),
        ):
            assert set(zip(*(ends.tolist() for ends in arcs), strict=True)) == wanted
        dropped += len(G.edges(tree)) - len(wanted)
    assert dropped > 500


@pytest.mark.parametrize("does_dive", [True, False])
def test_slacks_add_up_across_free_cycles(monkeypatch, does_dive):
    """Each side street ties with the main one, but the two together are too long."""
    if not does_dive:
        monkeypatch.setattr(starts, "dive", lambda *_: None)
    G = nx.Graph()
    for u, side, v in ("saj", "kbt"):
        G.add_weighted_edges_from([(u, v, 2.0), (u, side, 1.0), (side, v, 1 + 8e-10)], "toll")
    G.add_edge("j", "k", toll=0.0)
    nx.set_edge_attributes(G, 5, "length")
    G["a"]["s"]["length"] = 3
    solution = nx_mesp.solve(G, "s", "t", **TOLLS)
    assert (solution.path, solution.eccentricity) == (list("sjkbt"), 3)
    assert is_accepted(G, replace(solution, witnesses=None))


def test_a_path_with_too_much_slack_bars_no_other(monkeypatch):
    """After the side street, the direct way on is one slack too many, but the way by c is not."""
    monkeypatch.setattr(starts, "dive", lambda *_: None)
    nearly = 1 + 8e-10
    G = nx.Graph()
    tolls = {"sj": 2.0, "sa": 1.0, "aj": nearly, "jk": 0.0, "kt": 1 + nearly, "kc": 1.0, "ct": 1.0}
    G.add_edges_from((*ends, {"toll": toll, "length": 5}) for ends, toll in tolls.items())
    for rng in seeded(12):
        H = shuffled(G, rng)
        assert nx_mesp.solve(H, "s", "t", demand=["a"], **TOLLS).path == list("sajkct")
        claim = nx_mesp.Solution(list("sjkt"), 5, 5, True, "", 0, ["a"], "s", "t", **TOLLS)
        assert not is_accepted(H, claim)


@pytest.mark.parametrize("side, corner_is_cut, has_tour", [(6, False, True), (5, True, False)])
def test_the_checker_decides_whether_a_path_can_visit_every_node(side, corner_is_cut, has_tour):
    """A path alternates colours, and the cut board has two too few of one."""
    G = nx.grid_2d_graph(side, side)
    G.remove_nodes_from([(0, 0), (0, 2), (4, 4)] * corner_is_cut)
    nx.set_edge_attributes(G, 0, "toll")
    nx.set_edge_attributes(G, 1, "length")
    path = nx_mesp.bounded_eccentricity_shortest_path(G, 1, (1, 1), **TOLLS)
    path = path[:-1] if len(path) == len(G) else path
    claim = nx_mesp.Solution(path, 1, 1, True, "", 0, source=(1, 1), **TOLLS)
    assert is_accepted(G, claim) != has_tour


def test_metres_climbed_on_a_grid():
    """Nodes downhill of each other are at distance 0, which once misled the search for symmetry."""
    for rng in seeded(12):
        G = nx.MultiDiGraph(nx.grid_2d_graph(4, 5))
        height = {v: rng.randrange(50) for v in G}
        for u, v, data in G.edges(data=True):
            data.update(climb=max(0, height[v] - height[u]), length=1)
        check(G, {"weight": "climb", "access": "either", "access_weight": "length"})


def test_a_town_is_proved_by_its_dead_ends_and_a_dive(monkeypatch):
    monkeypatch.setattr(starts, "SatModel", None)
    G = toll_town(random.Random(0), 15)
    for end, length in ((20, 60), (110, 50), (200, 40)):
        nx.add_path(G, [end, (end, 1), (end, 2)], toll=0, length=length)
    solution = nx_mesp.solve(G, **TOLLS)
    assert (solution.eccentricity, solution.optimal) == (80, True)
    assert is_accepted(G, solution)


def test_a_run_that_is_stopped_at_its_first_dive_has_a_true_bound_above_0(monkeypatch):
    def stop(*_):
        raise OutOfTime

    for rng in seeded(6):
        G = toll_town(rng, 7)
        best = nx_mesp.solve(G, **TOLLS).eccentricity
        with monkeypatch.context() as patch:
            patch.setattr(starts, "dive", stop)
            solution = nx_mesp.solve(G, time_limit=1000, **TOLLS)
        assert 0 < solution.lower_bound <= best < solution.eccentricity
        assert is_accepted(G, solution)


def test_every_bound_on_the_way_is_proved(monkeypatch):
    monkeypatch.setattr(BoundProbing, "due", property(lambda _: 0, lambda *_: None), raising=False)
    bounds = 0
    for rng in seeded(10):
        G = toll_town(rng, 6)
        seen = []
        assert (
            nx_mesp.solve(G, progress=seen.append, **TOLLS).path == nx_mesp.solve(G, **TOLLS).path
        )
        steps = {step.lower_bound: step for step in seen}
        assert all(is_accepted(G, step) for step in steps.values())
        bounds += len(steps) - 2
    assert bounds >= 10


def test_a_walk_goes_round_a_free_cycle_for_nothing():
    G = toll_town(random.Random(0), 15, share=0)
    solution = nx_mesp.solve(G, detour=0.1, **TOLLS)
    assert set(solution.path) == set(G) and len(solution.witnesses) < 5
    assert is_accepted(G, solution)


def test_the_notice_comes_before_the_work(monkeypatch, tmp_path):
    G = toll_town(random.Random(0), 8, share=0)
    nx.write_graphml(G, file := tmp_path / "town.graphml")

    def fail(*_):
        raise ValueError("the work has begun")

    monkeypatch.setattr(SolveCall, "_run", fail)
    words = "72 nodes are joined by edges whose 'toll' is 0"
    with pytest.warns(UserWarning, match=words) as heard, pytest.raises(ValueError, match="begun"):
        nx_mesp.solve(G, **TOLLS)
    assert [warning.filename for warning in heard] == [__file__]
    flags = ["--weight", "toll", "--access-weight", "length"]
    assert f"note: {words}" in CliRunner().invoke(main, ["solve", str(file), *flags]).stderr


@pytest.mark.filterwarnings("error")
def test_a_few_free_edges_get_no_notice():
    assert nx_mesp.solve(toll_town(random.Random(0), 8, share=0.8), **TOLLS).optimal


def test_a_loop_that_stands_still_is_an_error_and_no_hang(monkeypatch):
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    monkeypatch.setattr(engine.SourceSolver, "screen", lambda *_: None)
    with pytest.raises(BrokenInvariant, match="refuted no start"):
        nx_mesp.solve(nx.grid_2d_graph(4, 5))
