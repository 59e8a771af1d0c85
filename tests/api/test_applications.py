from itertools import combinations

import networkx as nx
import pytest

import nx_mesp
from tests.oracle import Oracle
from tests.search.test_engine import rotated_copies
from tests.support import atlas, seeded, sparse_graph


@pytest.mark.slow
def test_laminarity():
    graphs = [sparse_graph(rng, 10, 40) for rng in seeded(200)]
    graphs += [rotated_copies(rng)[0] for rng in seeded(40)]
    above_optimum = 0
    for index, G in enumerate([*atlas()[::3], *graphs, nx.cycle_graph(41)]):
        oracle = Oracle(G)
        size = nx.diameter(G) + 1
        solution = nx_mesp.laminarity(G)
        best = min(far for path, far in oracle.paths() if len(path) == size)
        assert len(solution.path) == size and solution.optimal
        assert solution.eccentricity == oracle.eccentricity(solution.path) == best
        near_witnesses = oracle.paths(demand=solution.witnesses)
        assert min(far for path, far in near_witnesses if len(path) == size) == best
        nx_mesp.verify(G, solution, optimality=index % 10 == 0)
        above_optimum += best > oracle.optimum()
    assert above_optimum > 20


@pytest.mark.slow
def test_line_embedding():
    for G in [*atlas()[1::3], *(sparse_graph(rng, 10, 40) for rng in seeded(100))]:
        oracle = Oracle(G)
        (position, distortion) = nx_mesp.line_embedding(G)
        ratios = [
            abs(position[u] - position[v]) / oracle.distance[u][v] for u, v in combinations(G, 2)
        ]
        assert min(ratios) == 1 and max(ratios) == distortion
        assert min(position.values()) == 0 and max(position.values()) <= 2 * (len(G) - 1)


def test_a_caterpillar_is_embedded_along_its_spine():
    G = nx.path_graph(30)
    G.add_edges_from((v, v + 100) for v in range(30))
    assert nx_mesp.line_embedding(G).distortion == 3
    assert nx_mesp.line_embedding(nx.path_graph(30)).distortion == 1


def test_a_time_limit_leaves_a_diametral_path_and_a_true_embedding():
    stopped = 0
    for rng in seeded(10):
        G = sparse_graph(rng, 40, 60)
        found = nx_mesp.laminarity(G, time_limit=0)
        assert len(found.path) == nx.diameter(G) + 1
        assert found.lower_bound <= nx_mesp.laminarity(G, time_limit=60).eccentricity
        nx_mesp.verify(G, found, optimality=True)
        stopped += not found.optimal
        positions, distortion = nx_mesp.line_embedding(G, time_limit=0)
        assert distortion == max(abs(positions[u] - positions[v]) for u, v in G.edges)
        for u, distances in nx.shortest_path_length(G):
            assert all(abs(positions[u] - positions[v]) >= distances[v] for v in G)
    assert stopped >= 5
    for function in (nx_mesp.laminarity, nx_mesp.line_embedding):
        with pytest.raises(ValueError, match="time_limit"):
            function(G, time_limit=-1)
