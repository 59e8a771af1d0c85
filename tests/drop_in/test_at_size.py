"""Graphs that are large enough for the hierarchy, the lanes and the bits."""

import random

import networkx as nx
import numpy as np
import pytest

from nx_mesp.distance_measures import traversals
from tests.drop_in.comparing import CLASSES, LENGTHS, assert_alike, check, town, with_lengths
from tests.support import seeded

pytestmark = pytest.mark.kernels


@pytest.fixture
def sources_by_means(monkeypatch):
    """How many sources each means of traversal has been given."""
    counts = {}

    def counted(task):
        def run(*arguments):
            counts[task.__name__] = counts.get(task.__name__, 0) + len(arguments[-1])
            return task(*arguments)

        return run

    for name in ("in_lanes", "in_bits", "one_by_one"):
        monkeypatch.setattr(traversals, name, counted(getattr(traversals, name)))
    return counts


def check_all(G, weight):
    """Compare every function with the distances that NetworkX finds, once."""
    known = dict(nx.shortest_path_length(G, weight=weight))
    every = nx.eccentricity(G, sp=known)
    assert_alike(nx.eccentricity(G, weight=weight, backend="mesp"), every)
    for value, nodes, pick in ((nx.radius, nx.center, min), (nx.diameter, nx.periphery, max)):
        best = pick(every.values())
        assert_alike(value(G, weight=weight, backend="mesp"), best)
        tying = [node for node in G if abs(every[node] - best) <= 1e-9]
        assert nodes(G, weight=weight, backend="mesp") == tying
    inward = {head: [known[tail][head] for tail in G] for head in G}
    closeness = {node: (len(G) - 1) / sum(inward[node]) for node in G}
    assert_alike(nx.closeness_centrality(G, distance=weight, backend="mesp"), closeness)
    harmonic = {node: sum(1 / d for d in inward[node] if d) for node in set(G.nodes)}
    assert_alike(nx.harmonic_centrality(G, distance=weight, backend="mesp"), harmonic)
    total = sum(map(sum, inward.values()))
    wiener = total if G.is_directed() else total / 2
    assert_alike(nx.wiener_index(G, weight, backend="mesp"), wiener)


@pytest.mark.parametrize("kind", [None, *LENGTHS])
@pytest.mark.slow
def test_towns(kind, sources_by_means):
    for rng, graph_class in zip(seeded(4), CLASSES * 100, strict=False):
        G = with_lengths(town(rng, 18 if kind else 24, graph_class), rng, kind or "integers")
        check_all(G, kind and "length")
    assert sources_by_means["in_lanes"] > 3000


SHAPES = {
    "cycle": (lambda: nx.cycle_graph(301), "in_lanes", "in_lanes"),
    "one-way cycle": (lambda: nx.cycle_graph(150, nx.DiGraph), "in_lanes", "in_lanes"),
    "torus": (lambda: nx.grid_2d_graph(13, 16, periodic=True), "in_bits", "in_lanes"),
    "long torus": (lambda: nx.grid_graph((3, 3, 70), periodic=True), "in_lanes", "in_lanes"),
    "regular": (lambda: nx.random_regular_graph(8, 400, seed=1), "in_bits", "one_by_one"),
    "hubs": (lambda: nx.barabasi_albert_graph(333, 2, seed=1), "in_bits", "in_lanes"),
}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("kind", [None, "measured", "zeros"])
@pytest.mark.slow
def test_shapes_on_which_bounds_help_little(name, kind, sources_by_means):
    make, by_hops, by_length = SHAPES[name]
    G = with_lengths(make(), random.Random(1), kind or "integers")
    check_all(G, kind and "length")
    assert sources_by_means[by_length if kind else by_hops] >= len(G)


@pytest.mark.parametrize("weight", [None, "length"])
@pytest.mark.slow
def test_parts_that_do_not_reach_each_other_and_some_nodes(weight):
    rng = random.Random(3)
    long = nx.disjoint_union_all(
        [town(rng, 9, nx.DiGraph), nx.path_graph(90, nx.DiGraph), nx.DiGraph([(0, 0)])]
    )
    long.add_edge(0, len(long) - 80)
    long.add_edges_from((len(long) - 80, tail) for tail in range(len(long) - 79, len(long) - 73))
    for G in (long, nx.gnm_random_graph(300, 2400, seed=1, directed=True)):
        with_lengths(G, rng, "measured")
        check(nx.closeness_centrality, G, weight)
        check(nx.eccentricity, G, weight)
        for count, other_count in ((100, 70), (70, 100), (len(G), 5), (5, len(G))):
            nodes, others = (rng.sample(list(G), size) for size in (count, other_count))
            check(nx.harmonic_centrality, G, weight, nbunch=nodes, sources=others)
            check(nx.eccentricity, G, weight, v=nodes)


def test_a_sum_past_64_bits_is_exact():
    G = nx.path_graph(200)
    nx.set_edge_attributes(G, 1, "length")
    G.edges[99, 100]["length"] = 2**58 + 1
    check(nx.barycenter, G, "length")
    check(nx.wiener_index, G.to_directed(), "length")


def test_most_of_a_town_s_eccentricities_need_no_traversal(sources_by_means):
    for rng, kind in zip(seeded(2), CLASSES, strict=False):
        G = with_lengths(town(rng, 60, kind), rng, "measured")
        sources_by_means.clear()
        found = nx.eccentricity(G, weight="length", backend="mesp")
        assert sum(sources_by_means.values()) < len(G) / 10
        some = rng.sample(list(G), 20)
        assert_alike(
            {node: found[node] for node in some}, nx.eccentricity(G, some, weight="length")
        )
        sources_by_means.clear()
        assert nx.diameter(G, weight="length", backend="mesp") == max(found.values())
        assert nx.radius(G, weight="length", backend="mesp") == min(found.values())
        assert not sources_by_means


def test_threads_change_no_digit():
    rng = random.Random(0)
    for G in (town(rng, 30, nx.DiGraph), nx.random_regular_graph(8, 500, seed=0)):
        with_lengths(G, rng, "measured")
        for weight in (None, "length"):
            runs = [
                nx.harmonic_centrality(G, distance=weight, backend="mesp", n_jobs=n_jobs)
                for n_jobs in (1, 2, 5)
            ]
            assert runs[0] == runs[1] == runs[2] and np.all(list(runs[0].values()))


def test_a_deep_graph_that_is_too_wide_for_a_hierarchy(monkeypatch, sources_by_means):
    monkeypatch.setattr(traversals, "WIDEST_FOR_LANES_BY_HOPS", 0)
    check_all(town(random.Random(0), 24, nx.DiGraph), None)
    assert set(sources_by_means) == {"in_bits"}
