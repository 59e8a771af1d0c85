"""Every function on every kind of view, and on weights so far apart that floats lose the short."""

import networkx as nx
import pytest

import nx_mesp
from tests.drop_in.comparing import CLASSES, WEIGHT_NAMES, check, with_lengths
from tests.support import seeded


def some_edges(G, rng, share):
    edges = list(G.edges)
    return rng.sample(edges, round(share * len(edges)))


def all_but_edges(G, rng):
    hidden = {frozenset(edge[:2]) for edge in some_edges(G, rng, 0.2)}
    return nx.subgraph_view(G, filter_edge=lambda u, v, *_: {u, v} not in hidden)


VIEWS = {
    "copy": lambda G, rng: G.copy(as_view=True),
    "frozen": lambda G, rng: nx.freeze(G),
    "nodes": lambda G, rng: G.subgraph(rng.sample(list(G), len(G) - 1)),
    "few nodes": lambda G, rng: G.subgraph(rng.sample(list(G), 3)),
    "edges": lambda G, rng: G.edge_subgraph(some_edges(G, rng, 0.8)),
    "restricted": lambda G, rng: nx.restricted_view(G, list(G)[:1], some_edges(G, rng, 0.2)),
    "filtered": all_but_edges,
    "reversed": lambda G, rng: nx.reverse_view(G if G.is_directed() else G.to_directed()),
    "undirected": lambda G, rng: G.to_undirected(as_view=True),
    "directed": lambda G, rng: G.to_directed(as_view=True),
}


def dense_graph(kind, rng):
    G = kind()
    nx.add_cycle(G, rng.sample(range(9), 9))
    G.add_edges_from(rng.choices(range(9), k=2) for _ in range(25))
    return with_lengths(G, rng, "integers")


def least_length(u, v, data):
    return data["length"] if "length" in data else min(one["length"] for one in data.values())


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", CLASSES)
def test_every_function_on_every_view(kind, view):
    for index, rng in enumerate(seeded(3)):
        G = dense_graph(kind, rng)
        if index % 3 == 2:
            G = VIEWS[rng.choice(["edges", "restricted", "reversed"])](G, rng)
        V = VIEWS[view](G, rng)
        for function in WEIGHT_NAMES:
            check(function, V, rng.choice([None, "length", least_length]))
        if not V.is_directed() and not V.is_multigraph():
            width, tree = nx.approximation.treewidth_min_degree(V, backend="mesp")
            assert all(any({u, v} <= bag for bag in tree) for u, v in V.edges)
            assert width + 1 == max(map(len, tree))
        is_one_way_apart = view == "undirected" and G.is_directed()
        if nx.is_connected(nx.Graph(V)) and not is_one_way_apart:
            asked = {"weight": "length", "access": "either"}
            found = nx_mesp.solve(V, **asked)
            assert found.eccentricity == nx_mesp.solve(V.copy(), **asked).eccentricity
            nx_mesp.verify(V, found, optimality=True)


@pytest.mark.parametrize("long", [1e15, 3.7e16, 1e19 / 128])
@pytest.mark.parametrize("short", [(0.01, 0.02, 0.031), (1.0, 2.0, 3.0)])
def test_nodes_tie_where_floats_are_too_coarse_to_tell_them_apart(long, short):
    ties = 0
    for rng in seeded(25):
        G = nx.random_labeled_tree(12, seed=rng)
        for *_, data in G.edges(data=True):
            data["length"] = rng.choice(short)
        G.edges[rng.choice(list(G.edges))]["length"] = long
        for function in (nx.center, nx.periphery, nx.barycenter):
            theirs = function(G, weight="length", backend="networkx")
            assert set(function(G, weight="length", backend="mesp")) >= set(theirs)
            ties += len(theirs) > 2
    assert ties or long == 1e15
