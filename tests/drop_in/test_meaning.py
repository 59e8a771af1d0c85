"""On small graphs of every kind, each function gives what NetworkX gives."""

import warnings
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation import treewidth_min_degree

from tests.drop_in.comparing import (
    CLASSES,
    LENGTHS,
    WEIGHT_NAMES,
    assert_alike,
    check,
    small_graph,
    town,
    with_lengths,
)
from tests.support import seeded

each_function = pytest.mark.parametrize("function", WEIGHT_NAMES, ids=lambda one: one.__name__)


@each_function
def test_every_class_and_kind_of_length(function):
    failed = Counter()
    for rng in seeded(150):
        G = with_lengths(small_graph(rng), rng, rng.choice(list(LENGTHS)[:4]))
        result = check(function, G, rng.choice([None, "length", "length", "no such attribute"]))
        failed[isinstance(result, Exception)] += 1
    never_fails = (nx.closeness_centrality, nx.harmonic_centrality, nx.wiener_index)
    assert failed[False] > 80 and (failed[True] > 5 or function in never_fails)


def uneven(tail, head, _):
    """A weight that depends on the direction, and hides some edges."""
    code = sum(map(ord, str(tail))) * 3 + sum(map(ord, str(head)))
    return code % 7 or None


@each_function
def test_a_weight_function_sees_the_ends_in_networkx_s_order(function):
    for rng in seeded(80):
        check(function, small_graph(rng), uneven)


@each_function
def test_views(function):
    for rng in seeded(40):
        G = with_lengths(small_graph(rng), rng, "integers")
        views = [G.subgraph(rng.sample(list(G), 1 + len(G) // 3)), G.to_directed(as_view=True)]
        if type(G) is nx.DiGraph:
            views += [G.reverse(copy=False), G.to_undirected(as_view=True)]
        for view in views:
            check(function, view, "length")


@each_function
def test_the_null_graph_and_one_node(function):
    for kind in CLASSES:
        check(function, kind())
        check(function, kind([(0, 0, {"length": 2.5})]), "length")


def test_some_nodes():
    for rng in seeded(150):
        G = with_lengths(small_graph(rng), rng, rng.choice(list(LENGTHS)))
        weight = rng.choice([None, "length", uneven])
        nodes = list(G)
        some, others = (rng.choices([*nodes, "absent"], k=rng.randint(0, 9)) for _ in range(2))
        for v in (rng.choice(nodes), some, 99):
            check(nx.eccentricity, G, weight, v=v)
        for u in (rng.choice(nodes), None, 99):
            check(nx.closeness_centrality, G, weight, u=u, wf_improved=rng.random() < 0.5)
        for nbunch, sources in ((some, None), (None, others), (some, others), (None, nodes[0])):
            check(nx.harmonic_centrality, G, weight, nbunch=nbunch, sources=sources)


def test_an_iterator_of_nodes_is_read_once():
    G = nx.path_graph(5)
    assert nx.eccentricity(G, iter([1, 4]), backend="mesp") == {1: 3, 4: 4}
    found = nx.harmonic_centrality(G, iter([0]), sources=iter([1, 2]), backend="mesp")
    assert found == {0: 1.5}


def test_the_other_arguments():
    for rng in seeded(60):
        G = with_lengths(small_graph(rng), rng, "integers")
        for function in (nx.diameter, nx.radius, nx.center, nx.periphery):
            check(function, G, "length", usebounds=True)
            check(function, G, e={node: rng.randint(1, 3) for node in G})
        for method in ("unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "other"):
            check(nx.average_shortest_path_length, G, "length", method=method)
        known = dict(nx.shortest_path_length(G))
        check(nx.eccentricity, G, sp=known)
        check(nx.barycenter, G, rng.choice([None, "length"]), sp=known)


def test_barycenter_writes_its_attribute_and_keeps_a_tree_s_order():
    G = with_lengths(nx.petersen_graph(), next(seeded(1)), "integers")
    for backend in ("mesp", "networkx"):
        nx.barycenter(G, "length", attr=backend, backend=backend)
    assert_alike(dict(G.nodes(data="mesp")), dict(G.nodes(data="networkx")))
    assert check(nx.barycenter, nx.Graph([(3, 0), (1, 2), (0, 9), (9, 8), (8, 1)])) == [9, 8]
    tree = nx.Graph()
    tree.add_nodes_from([0, 2, 1, 3])
    nx.add_path(tree, range(4))
    assert check(nx.barycenter, tree) == [1, 2]


@each_function
def test_rules_for_travel_and_warnings_play_no_part(function):
    G = nx.cycle_graph(7, nx.DiGraph)
    G.graph.update(travel_rules=True, crs="EPSG:4326")
    G.edges[0, 1].update(no_route=True, no_walking=True, length=np.int32(4))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for weight in ("length", "length", "typo"):
            ours = function(G, backend="mesp", **{WEIGHT_NAMES[function]: weight})
            assert ours == pytest.approx(function(G, **{WEIGHT_NAMES[function]: weight}))


def test_floats_tie_within_the_tolerance_and_no_further():
    for error, count in ((0, 2), (1e-12, 2), (1e-7, 1)):
        G = nx.Graph()
        G.add_weighted_edges_from([(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.7), (3, 4, 0.3 + error)])
        assert len(nx.center(G, weight="weight", backend="mesp")) == count
        G = nx.Graph()
        G.add_weighted_edges_from([(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.7), (2, 4, 0.3 + error)])
        assert len(nx.periphery(G, weight="weight", backend="mesp")) == count + 1
        G = nx.cycle_graph(3)
        nx.set_edge_attributes(G, {(0, 1): 0.1 + 0.2, (1, 2): 0.3 + error, (0, 2): 0.25}, "weight")
        assert len(nx.barycenter(G, weight="weight", backend="mesp")) == count


def test_bounds_drop_no_node_that_only_ties_within_the_tolerance():
    for rng in seeded(30):
        G = nx.grid_2d_graph(rng.randint(3, 8), rng.randint(3, 9))
        nx.set_edge_attributes(G, {edge: 2.3 + rng.uniform(0, 2e-11) for edge in G.edges}, "m")
        for function in (nx.center, nx.periphery):
            assert function(G, weight="m", backend="mesp") == function(G, backend="networkx")


@each_function
@pytest.mark.parametrize("odd", [1e-9, 1e-30, 1e15, 1e40])
def test_lengths_of_very_different_sizes_keep_their_digits(function, odd):
    for rng in seeded(4):
        G = with_lengths(town(rng, 4, rng.choice(CLASSES[:2])), rng, "measured")
        # Beside the other edges, so that nothing has to take a very long one.
        G.add_edges_from((rng.sample(list(G), 2) for _ in range(2)), length=odd / 3)
        if function not in (nx.center, nx.periphery, nx.barycenter):
            check(function, G, "length")
        else:
            found = function(G, weight="length", backend="mesp")
            assert set(function(G, weight="length")) <= set(found) and len(found) <= 4


def test_the_tree_decomposition_is_valid_and_in_networkx_s_form():
    graphs = [nx.Graph(small_graph(rng)) for rng in seeded(100)]
    graphs += [town(rng, 12) for rng in seeded(3)] + [nx.complete_graph(5), nx.Graph()]
    for G in graphs:
        width, tree = treewidth_min_degree(G, backend="mesp")
        assert type(tree) is nx.Graph and nx.is_tree(tree)
        assert all(type(bag) is frozenset for bag in tree)
        assert type(width) is int and width == max(map(len, tree)) - 1
        assert len(tree) == len(G) - len(next(iter(tree))) + 1
        for node in G:
            assert nx.is_connected(tree.subgraph(bag for bag in tree if node in bag))
        pairs = {frozenset(pair) for bag in tree for pair in combinations(bag, 2)}
        assert all(u == v or frozenset((u, v)) in pairs for u, v in G.edges)
        assert width <= 1.3 * max(treewidth_min_degree(G)[0], 0) + 1
    with pytest.raises(nx.NetworkXNotImplemented):
        treewidth_min_degree(nx.DiGraph([(0, 1)]), backend="mesp")
