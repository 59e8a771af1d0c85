"""Every way to a graph's distances gives the ticks of NetworkX's Dijkstra."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from nx_mesp.core.graph.csr import NODE, UNREACHED_TICKS
from nx_mesp.core.paths import dijkstra
from nx_mesp.core.paths.dag import DagBuilder
from nx_mesp.core.paths.distances import Distances, distances, many_to_all
from nx_mesp.network.hierarchy import hierarchy_of
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import Kernel
from nx_mesp.structure.cch import elimination
from tests.support import route_graph, seeded, sparse_graph

LENGTHS = {
    "tied": lambda rng: rng.choice([1, 2]),
    "zero": lambda rng: rng.choice([0, 0, 1, 3]),
    "float": lambda rng: rng.choice([0.1, 0.2, 0.3, 1 / 3, 0.0]),
    "measured": lambda rng: rng.lognormvariate(0, 2),
}


def streets(rng, length):
    """Mostly one-way, so that some nodes cannot be reached. Cycles of length 0 stay as they are."""
    plan = sparse_graph(rng, 10, 70)
    G = nx.DiGraph() if rng.random() < 0.8 else nx.Graph()
    G.add_nodes_from(plan)
    for edge in plan.edges:
        for u, v in rng.sample([edge, edge[::-1]], rng.randint(1, 2)):
            G.add_edge(u, v, m=length(rng))
    return route_graph(G, "m", "either", "hops").graph


def expected(graph, sources, initial):
    G = nx.empty_graph(graph.n, nx.DiGraph)
    arcs = (column.tolist() for column in (graph.tails(), graph.indices, graph.ticks))
    G.add_weighted_edges_from(zip(*arcs, strict=True))
    found = [UNREACHED_TICKS] * graph.n
    for source, begun in zip(sources, initial, strict=True):
        for v, length in nx.single_source_dijkstra_path_length(G, source).items():
            found[v] = min(found[v], begun + length)
    return found


@pytest.mark.parametrize("length", LENGTHS.values(), ids=LENGTHS)
@pytest.mark.parametrize("has_hierarchy", [True, False])
def test_the_same_ticks(length, has_hierarchy):
    unreached = 0
    for rng in seeded(30):
        graph = streets(rng, length)
        if has_hierarchy:
            hierarchy_of(graph, Budget())
        assert (graph.oracle.sweeps is not None) == has_hierarchy
        for side in (graph, graph.reverse):
            sources = rng.sample(range(graph.n), rng.randint(1, 4))
            count = rng.choice([1, 5, 10])
            wanted = expected(side, sources, [0] * len(sources))
            assert distances(side, sources * 2).tolist() == wanted
            unreached += UNREACHED_TICKS in wanted
            values = [UNREACHED_TICKS, 0, -(2**60), int(graph.ticks.max())]
            initial = [rng.choices(values, k=len(sources)) for _ in range(count)]
            found = np.zeros((12, graph.n), np.int64)
            rows = rng.sample(range(12), count)
            many_to_all(side, np.array(sources, NODE), np.array(initial), found, np.array(rows))
            assert found[rows].tolist() == [expected(side, sources, row) for row in initial]
            assert not np.delete(found, rows, axis=0).any()
    assert unreached >= 20


def test_lanes_are_the_same_in_the_interpreter(monkeypatch):
    graph = streets(next(seeded(1)), LENGTHS["tied"])
    hierarchy_of(graph, Budget())
    starts = np.arange(9, dtype=NODE)
    found = np.empty((9, graph.n), np.int64)
    for call in (lambda k, *a: k.function(*a), lambda k, *a: k.compile()(*a)):
        monkeypatch.setattr(Kernel, "__call__", call)
        found.fill(0)
        many_to_all(
            graph, starts, UNREACHED_TICKS * (1 - np.eye(9, dtype=int)), found, np.arange(9)
        )
        assert found.tolist() == [expected(graph, [start], [0]) for start in range(9)]


def test_a_dag_and_a_ball_do_not_depend_on_where_the_distances_come_from():
    for rng in seeded(30):
        graph = streets(rng, LENGTHS["tied"])
        results = []
        for _ in range(2):
            arcs = [ends.tolist() for ends in DagBuilder(graph).dag(0)]
            results.append((arcs, Distances(graph).ball(0, 3).tolist()))
            hierarchy_of(graph, Budget())
        assert results[0] == results[1]
        assert results[0][1] == [v for v, d in enumerate(expected(graph, [0], [0])) if d <= 3]


def test_threads_share_one_hierarchy():
    G = nx.grid_2d_graph(60, 60)
    nx.set_edge_attributes(G, {edge: 1 + hash(edge) % 7 for edge in G.edges}, "m")
    graph = route_graph(G, "m").graph
    wanted = [distances(graph, [start]) for start in range(0, graph.n, 50)]
    hierarchy_of(graph, Budget())
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda start: distances(graph, [start]), range(0, graph.n, 50))
        assert np.array_equal(list(found), wanted)


def test_a_wide_graph_is_given_up_early_and_once(monkeypatch):
    graph = route_graph(nx.random_regular_graph(4, 20_000, seed=1)).graph
    steps = []
    run = elimination._eliminate
    monkeypatch.setattr(
        elimination, "_eliminate", lambda *a: (run(*a), steps.append(a[-1].steps))[0]
    )
    hierarchy_of(graph, Budget())
    assert graph.oracle.sweeps is None and steps[-1] < 200 * len(graph.indices)
    steps.clear()
    hierarchy_of(graph, Budget())
    assert not steps


def test_a_hierarchy_goes_with_its_graph():
    graph = streets(next(seeded(1)), LENGTHS["tied"])
    hierarchy_of(graph, Budget())
    left = weakref.ref(graph.oracle.sweeps.sweep.up.length)
    del graph
    gc.collect()
    assert left() is None


def test_lengths_too_uneven_for_the_near_far_queue_go_to_the_heap():
    """Each spoke is far longer than the last, so every round would pass over all of them."""
    G = nx.path_graph(6000)
    nx.set_edge_attributes(G, 1, "m")
    G.add_edges_from((0, -spoke, {"m": 50 * spoke}) for spoke in range(1, 1000))
    graph = route_graph(G, "m").graph
    buffers = Distances(graph)
    assert not dijkstra.near_far(
        graph.rows, graph.ticks, np.zeros(1, NODE), graph.unreached, buffers.distance, buffers.queue
    )
    assert distances(graph, [0]).tolist() == expected(graph, [0], [0])


def test_a_kept_hierarchy_is_refused_under_the_limits_that_would_refuse_a_new_one():
    for rng in seeded(10):
        graph = streets(rng, LENGTHS["tied"])
        kept = hierarchy_of(graph, Budget())
        cost = graph.oracle.kept["elimination"].cost
        for name in cost._fields:
            too_low = cost._replace(**{name: getattr(cost, name) - 1})
            for one in (graph, replace(graph)):
                assert hierarchy_of(one, Budget(), too_low) is None
                assert hierarchy_of(one, Budget(), cost) is not None
        assert hierarchy_of(graph, Budget(), cost) is kept
