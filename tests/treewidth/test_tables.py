from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.cli import main
from nx_mesp.runtime.budget import Budget
from nx_mesp.search import engine as search
from nx_mesp.structure.cch.elimination import Limits, eliminate
from nx_mesp.structure.tree_decomposition import TreeDecomposition, check_decomposition
from nx_mesp.treewidth import engine, radius_table
from tests.support import check_method, random_options, route_graph, seeded, sparse_graph


def test_an_elimination_is_a_tree_decomposition_and_a_given_order_is_no_wider():
    for rng in seeded(40):
        graph = route_graph(sparse_graph(rng)).graph
        found = eliminate(graph, Limits(graph.n), Budget())
        bags = TreeDecomposition(*found.bags())
        check_decomposition(bags, graph, str)
        assert (
            eliminate(graph, Limits(graph.n), Budget(), bags.elimination_order()).width
            <= found.width
            == bags.width
        )


@pytest.mark.slow
def test_larger_graphs_without_the_search(monkeypatch):
    monkeypatch.setattr(engine, "STARTS_PER_BATCH", 2)
    monkeypatch.setattr(search.Search, "exhaust", None)
    hard = 0
    for rng in seeded(100):
        G = sparse_graph(rng, 40, 80)
        hard += check_method(G, "treewidth", **random_options(G, rng, ("weight", "demand")))
    assert hard >= 10


@pytest.mark.parametrize("order", list(permutations(range(4))), ids=str)
def test_a_way_that_is_longer_by_rounding_keeps_its_balls_in_every_order(monkeypatch, order):
    """The order decides whether the two ways meet in an entry, on the way up or on the way down."""
    monkeypatch.setattr(engine, "elimination_of", lambda *a: eliminate(*a[:3], np.array(order)))
    G = nx.Graph()
    G.add_weighted_edges_from([(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1 + 5e-10), (3, 0, 1.0)])
    assert nx_mesp.solve(G, 0, 2, "weight", demand=[3], method="treewidth").path == [0, 3, 2]


def test_more_witnesses_than_a_word_holds():
    G = nx.cycle_graph(150)
    G.add_edge(0, 150)
    solution = nx_mesp.solve(G, method="treewidth")
    assert solution.eccentricity == 37 and len(solution.witnesses) > 63
    nx_mesp.verify(G, solution, optimality=True)


@pytest.fixture
def papers_table(monkeypatch):
    calls = []
    solve = radius_table.solve
    monkeypatch.setattr(engine, "MANY_WITNESSES", -1)
    monkeypatch.setattr(engine, "FEW_STATES", 10**9)
    monkeypatch.setattr(radius_table, "solve", lambda *a: calls.append(1) or solve(*a))
    return calls


@pytest.mark.slow
def test_the_paper_s_table(papers_table):
    for rng in seeded(80):
        G = sparse_graph(rng, 8, 24)
        check_method(G, "treewidth", **random_options(G, rng, ("source", "target", "demand")))
    assert len(papers_table) >= 80


def test_states_too_wide_for_a_machine_word(monkeypatch, papers_table):
    prepare = radius_table.Program.__init__

    def with_high_slots(self, *arguments):
        prepare(self, *arguments)
        self.slot = [slot + 20 for slot in self.slot]
        self.slots = self.slots + 20

    monkeypatch.setattr(radius_table.Program, "__init__", with_high_slots)
    check_method(nx.grid_2d_graph(3, 5), "treewidth")
    assert papers_table


def test_a_decomposition_of_several_components(tmp_path):
    (tmp_path / "g.gr").write_text("p tw 7 5\n1 6\n2 3\n3 4\n3 5\n5 7\n")
    bags = (
        "s td 6 2 7\nb 1 1 6\nb 2 2 3\nb 3 3 4\nc an empty bag is allowed\nb 4\nb 5 3 5\nb 6 5 7\n"
    )
    (tmp_path / "g.td").write_text(bags + "1 4\n4 2\n2 3\n3 5\n5 6\n")
    command = ["solve", str(tmp_path / "g.gr"), "--decomposition", str(tmp_path / "g.td")]
    assert "1 (proved optimal)" in CliRunner().invoke(main, command).stdout
    part = nx_mesp.read_graph(tmp_path / "g.gr").subgraph([2, 3, 4, 5, 7])
    assert nx_mesp.solve(part, decomposition=tmp_path / "g.td").eccentricity == 1
    (tmp_path / "g.td").write_text(bags + "1 4\n4 2\n2 3\n4 5\n5 6\n")
    assert "hold node 3 are not connected" in CliRunner().invoke(main, command).stderr


def test_a_way_that_ties_may_still_be_past_the_cap():
    """The tolerance is 1e-9. The cap admits the way by `low`, and not the one by `high`."""
    G = nx.Graph()
    nx.add_path(G, ["s", "low", "t"], m=1.0)
    nx.add_path(G, ["s", "high", "t"], m=1 + 3e-10)
    options = {"source": "s", "target": "t", "demand": ["high"], "weight": "m"}
    for cap, middle in ((2, "high"), (2 - 7e-10, "low")):
        found = nx_mesp.solve(G, method="treewidth", max_length=cap, **options)
        assert found.path == ["s", middle, "t"] and found.optimal
