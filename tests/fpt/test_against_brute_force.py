import networkx as nx
import pytest

import nx_mesp
from nx_mesp.fpt import max_leaf
from tests.families import FAMILIES
from tests.support import EFFORT, atlas, check_method, random_options, seeded, sparse_graph


@pytest.mark.parametrize("method", FAMILIES)
@pytest.mark.slow
def test_atlas(method):
    stride = 8 if method == "treewidth" and EFFORT == 1 else 1
    for G in atlas()[::stride]:
        check_method(G, method)


@pytest.mark.parametrize("method", FAMILIES)
@pytest.mark.slow
def test_own_family(method):
    count = 60 if method == "treewidth" else 300
    hard = sum(check_method(FAMILIES[method](rng), method) for rng in seeded(count))
    assert hard >= count // 30


@pytest.mark.parametrize("method", ["modular", "cluster", "disjoint_paths", "max_leaf"])
@pytest.mark.slow
def test_sparse_graphs(method):
    assert sum(check_method(sparse_graph(rng, 10, 22), method) for rng in seeded(150)) >= 5


@pytest.mark.parametrize("method", ["max_leaf", "treewidth"])
@pytest.mark.slow
def test_ends_and_demand(method):
    for rng in seeded(120):
        G = FAMILIES[method](rng)
        check_method(G, method, **random_options(G, rng, ("source", "target", "demand")))


def test_max_leaf_walks_a_plain_cycle_from_one_start(monkeypatch):
    starts = []
    walk_from = max_leaf._Walker.walk_from
    monkeypatch.setattr(
        max_leaf._Walker,
        "walk_from",
        lambda own, start: starts.append(start) or walk_from(own, start),
    )
    for n in (8, 9, 10, 11):
        check_method(nx.cycle_graph(n), "max_leaf")
        check_method(nx.cycle_graph(n), "max_leaf", demand=[1, 4, 5])
    starts.clear()
    found = nx_mesp.solve(nx.cycle_graph(3000), method="max_leaf")
    assert (found.eccentricity, found.optimal, len(starts)) == (750, True, 1)
