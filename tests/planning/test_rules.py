"""Rules whose mistakes a whole plan would rarely show, each on the input that does."""

import math

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.core.graph.csr import NODE, ArrayGraph
from nx_mesp.core.solver.witnesses import FULL, pack_masks
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.planning.k_center.enumeration import EnumerationInput, enumerate_lines
from nx_mesp.planning.max_coverage import bound_memo, pricing, start_bounds
from nx_mesp.planning.shared.tight_paths import ZeroComponents
from nx_mesp.runtime.budget import Budget
from tests.support import route_graph, seeded


def diamonds(order):
    """From s to t by a or b, and then by c or d. A shortest path can afford a or c, not both."""
    G = nx.DiGraph()
    G.add_nodes_from(order)
    G.add_edges_from(["sa", "sb", "am", "bm", "mc", "md", "ct", "dt"], m=1.0)
    G["s"]["a"]["m"] = G["m"]["c"]["m"] = 1 + 6e-10
    return G


@pytest.mark.parametrize("order", ["sabmcdt", "sbamdct"])
def test_a_longer_arrival_does_not_stand_for_a_shorter_one(order):
    G = diamonds(order)
    people = {"a": 1, "c": 5, "t": 10}
    plan = nx_mesp.plan(G, radius=0, source="s", weight="m", population=people, access="either")
    assert plan.paths == [list("sbmct")]
    graph = route_graph(G, "m", "either").graph
    masks = pack_masks(np.array([[v == ball for v in order] for ball in "ct"])).T.copy()
    anywhere = np.ones(graph.n, np.bool_)
    ground = EnumerationInput(
        ZeroComponents.in_graph(graph), None, anywhere, np.zeros(graph.n, np.int64), masks, masks
    )
    found = enumerate_lines(graph, ground, masks[:1], np.zeros(1, NODE), Budget()).paths
    assert any(np.bitwise_or.reduce(masks[path, 0]) == FULL for path in found)


def test_a_memo_that_rests_on_another_rests_on_its_nodes_too():
    known = bound_memo.BoundMemo.for_nodes(6)
    covered = np.array([4, 5], NODE)
    (near, far) = (1, 2)
    known.relied_on[5] = 1
    bound_memo.store(known, far, 0, 10.0, covered, 1)
    assert bound_memo.gain_at_most(known, far, 0, np.zeros(6), 10.0, 7) == 10
    bound_memo.store(known, near, 0, 12.0, covered, 7)
    left = np.array([0, 0, 0, 0, 100, 3.0])
    assert bound_memo.gain_at_most(known, near, 0, left, 15.0, 8) == 15
    assert bound_memo.gain_at_most(known, near, 0, left, 14.0, 8) == math.inf


def test_a_corridor_has_the_paths_that_only_tie_within_the_tolerance(monkeypatch):
    monkeypatch.setattr(pricing, "FEWEST_FOR_CORRIDORS", 1)
    for rng in seeded(3):
        G = nx.grid_2d_graph(6, 11)
        people = {v: rng.choice([0, 2, 31]) for v in G}
        nx.set_edge_attributes(G, {edge: 0.7 + rng.uniform(0, 2e-12) for edge in G.edges}, "m")
        by_hops = nx_mesp.plan(G, radius=0, population=people)
        assert nx_mesp.plan(G, radius=0, population=people, weight="m").covered == by_hops.covered


@pytest.mark.parametrize("tail, head", [(0, 1), (1, 0)])
def test_a_start_inherits_from_an_arc_that_is_exactly_as_long_as_a_line_may_be(tail, head):
    graph = ArrayGraph.from_arcs(2, np.array([tail]), np.array([head]), np.array([5]), 0, True)
    cch = hierarchy_of(graph, Budget(), with_triangles=True)
    gains = cch.gains_of_cch_arcs(np.array([7.0]), 99.0)
    for max_length, gain in ((5, 7), (4, 0)):
        ahead = np.full(2, 99.0)
        start_bounds.inherit(cch.sweep, gains, max_length, np.zeros(2), ahead)
        assert ahead[cch.rank[tail]] == gain
