"""Betweenness means what NetworkX says, and merged targets give Brandes's exact fractions."""

import heapq
import random
from collections import Counter, defaultdict
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.api import measuring
from nx_mesp.distance_measures import betweenness, traversals
from nx_mesp.distance_measures.merged_targets import merging, program, walk
from nx_mesp.runtime.jit import Kernel
from tests.drop_in.comparing import (
    CLASSES,
    assert_alike,
    check,
    outcome,
    small_graph,
    town,
    with_lengths,
)
from tests.support import seeded

pytestmark = pytest.mark.kernels


def brandes(G, length, sources=None, targets=None):
    """The flows through nodes and arcs, in fractions, with `length(u, v)` exact."""
    through, of_arc = Counter(), Counter()
    place = {node: index for index, node in enumerate(G)}
    for source in G if sources is None else sources:
        distance, before, paths = {}, defaultdict(list), Counter()
        heap = [(0, place[source], -1, source, None)]
        while heap:
            far, _, _, v, u = heapq.heappop(heap)
            if v not in distance:
                distance[v] = far
                for w in G[v]:
                    heapq.heappush(heap, (far + length(v, w), place[w], place[v], w, v))
            if far == distance[v]:
                paths[v] += 1 if u is None else paths[u]
                before[v] += [] if u is None else [u]
        onward = Counter()
        for v in reversed(distance):
            for u in before[v]:
                flow = Fraction(paths[u], paths[v]) * (onward[v] + (not targets or v in targets))
                onward[u] += flow
                of_arc[u, v] += flow
            through[v] += onward[v] * (v != source)
    return through, of_arc


def assert_brandes(G, weight, length):
    through, of_arc = brandes(G, length)
    options = {"normalized": False, "weight": weight, "backend": "mesp"}
    share = 1 if G.is_directed() else 2
    assert_alike(nx.betweenness_centrality(G, **options), {v: float(through[v] / share) for v in G})
    expected = {edge: float(of_arc[edge]) for edge in G.edges}
    assert_alike(nx.edge_betweenness_centrality(G, **options), expected)


@pytest.fixture
def counts(monkeypatch):
    """The blocks walked, the columns that merging saved, and the sources of Brandes's algorithm."""
    seen = Counter()
    walk_block, by_brandes = program.walk_block, betweenness.by_brandes

    def counted_walk(*arguments):
        result = walk_block(*arguments)
        seen.update(blocks=1, merged=result[-1])
        return result

    def counted_brandes(*arguments):
        seen.update(brandes=len(arguments[-1]))
        return by_brandes(*arguments)

    monkeypatch.setattr(program, "walk_block", counted_walk)
    monkeypatch.setattr(betweenness, "by_brandes", counted_brandes)
    return seen


@pytest.fixture
def eager_merging(monkeypatch):
    """The smallest graph takes the tree decomposition, in several blocks, and merges."""
    for module, name, value in (
        (traversals, "SOURCES_FOR_HIERARCHY", 1),
        (traversals, "FEW_LEVELS", -1),
        (measuring, "NODES_FOR_MERGING", 1),
        (program, "MOST_TARGETS", 50),
        (walk, "SHRINKING", 2),
        (walk, "FEWEST_NODES", 2),
        (walk, "FEWEST_COLUMNS", 0),
    ):
        monkeypatch.setattr(module, name, value)


def compare(function, G, *arguments, **options):
    ours, theirs = (
        outcome(function, G, *arguments, backend=name, **options) for name in ("mesp", "networkx")
    )
    if isinstance(theirs, dict):  # NetworkX's NaN, for the one source of a sample
        assert [v for v in ours if ours[v] != ours[v]] == [
            v for v in theirs if theirs[v] != theirs[v]
        ]
        ours, theirs = ({v: x for v, x in both.items() if x == x} for both in (ours, theirs))
    assert_alike(ours, theirs)


@pytest.mark.parametrize("merges", [False, True])
def test_every_argument_means_what_networkx_says(merges, counts, request):
    if merges:
        request.getfixturevalue("eager_merging")
    for rng in seeded(150):
        G = with_lengths(small_graph(rng), rng, rng.choice(["integers", "quarters"]))
        weight = rng.choice([None, "length", "length", "absent"])
        options = {"weight": weight, "normalized": rng.random() < 0.5}
        sample = {"k": rng.choice([None, rng.randint(1, len(G) + 1)]), "seed": rng.randrange(9)}
        compare(nx.betweenness_centrality, G, endpoints=rng.random() < 0.5, **options, **sample)
        compare(nx.edge_betweenness_centrality, G, **options, **sample)
        ends = (
            rng.choices([*G, "stranger"], [9] * len(G) + [1], k=rng.randint(0, 9)) for _ in "st"
        )
        compare(nx.betweenness_centrality_subset, G, *ends, **options)
    assert counts["blocks" if merges else "brandes"] > 300


def test_the_empty_graph_and_a_weight_function():
    for function in (nx.betweenness_centrality, nx.edge_betweenness_centrality):
        compare(function, nx.Graph())
        G = nx.MultiGraph([(0, 1, {"cost": 2}), (0, 1, {"cost": 1}), (0, 1, {"cost": 1})])
        nx.add_path(G, [1, 2, 3, 0], cost=1)
        compare(function, G, weight=lambda u, v, keys: min(d["cost"] for d in keys.values()))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.slow
def test_towns_with_many_ties_merge_and_give_the_exact_fractions(kind, counts):
    for rng in seeded(1):
        G = town(rng, 14, kind)
        G = nx.disjoint_union(G, nx.path_graph(40, kind))
        G.add_edge(5, len(G) - 40) if G.is_directed() else None
        tenths = {edge: rng.choice((1, 1, 2, 3)) for edge in G.edges}
        nx.set_edge_attributes(G, tenths, "whole")
        # In floats 0.1 + 0.2 is not 0.3, and a measurement errs in its last digits.
        for edge, whole in tenths.items():
            G.edges[edge].update(decimal=whole / 10, measured=whole / 3 + 1e-13 * rng.random())
        for weight in ("whole", "decimal", "measured"):
            assert_brandes(G, weight, lambda u, v, G=G: G[u][v]["whole"])
    assert counts["merged"] > 2000 and not counts["brandes"]


@pytest.mark.slow
def test_many_levels_and_blocks_with_subsets_and_sums(eager_merging, counts):
    for rng, kind in zip(seeded(8), CLASSES * 200, strict=False):
        G = nx.disjoint_union(town(rng, 7, kind), nx.path_graph(9, kind))
        G.remove_edges_from(rng.sample(list(G.edges), 12))
        with_lengths(G, rng, rng.choice(["integers", "quarters"]))
        for weight in (None, "length"):
            compare(nx.edge_betweenness_centrality, G, weight=weight)
            compare(nx.betweenness_centrality, G, k=30, seed=1, weight=weight, endpoints=True)
            ends = (rng.choices(list(G), k=40) for _ in "st")
            compare(nx.betweenness_centrality_subset, G, *ends, weight=weight)
            check(nx.closeness_centrality, G, weight)
        check(nx.closeness_centrality, with_lengths(G, rng, "zeros"), "length")
        check(nx.wiener_index, with_lengths(town(rng, 7, kind), rng, "measured"), "length")
    assert counts["merged"] > 20_000 and counts["blocks"] > 200 and not counts["brandes"]


@pytest.mark.slow
def test_equal_hashes_merge_no_unequal_profiles(eager_merging, counts, monkeypatch):
    monkeypatch.setattr(merging, "MIXER", np.uint64(0))
    # The machine code has the constant built in.
    monkeypatch.setattr(walk, "_walk", walk._walk.function)
    rng = random.Random(2)
    G = nx.convert_node_labels_to_integers(town(rng, 6, nx.DiGraph))
    assert_brandes(G, None, lambda u, v: 1)
    assert counts["merged"] > 0


def test_a_graph_with_no_small_separators_takes_brandes_s_algorithm(counts):
    rng = random.Random(0)
    G = nx.gnm_random_graph(60, 200, seed=1, directed=True)
    assert_brandes(G, None, lambda u, v: 1)
    G = nx.random_regular_graph(4, 40, seed=1)
    nx.set_edge_attributes(G, {edge: rng.randint(1, 3) / 3 for edge in G.edges}, "length")
    assert_brandes(G, "length", lambda u, v: round(3 * G[u][v]["length"]))
    assert counts == {"brandes": 200}


@pytest.mark.parametrize(
    ("lengths", "reason"),
    [((0, 1, 2), "length 0"), ((None, 1, 2), "None"), ((1 / 3, 1 / 7, 1e13 / 3), "rounding")],
)
def test_what_cannot_be_counted_truly_is_left_to_networkx(lengths, reason):
    G = nx.cycle_graph(5)
    nx.set_edge_attributes(G, dict(zip(G.edges, (*lengths, 1, 1), strict=True)), "length")
    with pytest.raises(NotImplementedError) as refusal:
        nx.betweenness_centrality(G, weight="length", backend="mesp")
    assert reason in str(refusal.value.__cause__)


def test_a_loop_of_length_0_is_left_to_networkx_which_counts_it_as_a_path():
    G = nx.path_graph(4)
    G.add_edge(1, 1, length=0)
    with pytest.raises(NotImplementedError):
        nx.edge_betweenness_centrality(G, weight="length", backend="mesp")


def test_sums_that_floats_cannot_hold_are_not_merged(eager_merging, counts):
    G = with_lengths(town(random.Random(0), 7), random.Random(0), "large")
    check(nx.barycenter, G, "length")
    check(nx.wiener_index, G.to_directed(), "length")
    assert not counts


def test_a_tree_that_is_too_deep_is_left_to_the_traversals(eager_merging, counts, monkeypatch):
    monkeypatch.setattr(program, "MOST_HEIGHT", 2)
    G = with_lengths(town(random.Random(0), 5), random.Random(0), "integers")
    compare(nx.betweenness_centrality, G, weight="length")
    check(nx.closeness_centrality, G, "length")
    assert counts == {"brandes": len(G)}


@pytest.mark.slow
def test_threads_a_prepared_graph_and_little_room_change_no_digit(counts, monkeypatch):
    monkeypatch.setattr(program, "MOST_TARGETS", 300)
    monkeypatch.setattr(Kernel, "interpreter_seconds_left", 0)
    rng = random.Random(0)
    for G in (town(rng, 40, nx.DiGraph), nx.random_regular_graph(8, 600, seed=0)):
        with_lengths(G, rng, "measured")
        P = nx_mesp.prepare(G)
        for function in (nx.edge_betweenness_centrality, nx.betweenness_centrality):
            runs = [
                function(graph, weight="length", backend="mesp", n_jobs=n_jobs)
                for graph, n_jobs in ((G, 1), (G, 2), (P, 5), (P, 1))
            ]
            with monkeypatch.context() as patch:
                patch.setattr(walk, "ROWS_PER_DEPTH", 0.01)
                runs.append(function(G, weight="length", backend="mesp", n_jobs=1))
            assert all(run == runs[0] for run in runs)
    assert counts["blocks"] > 100 and counts["brandes"]
