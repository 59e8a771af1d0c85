import networkx as nx
import numpy as np
import pytest

from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.search.separator import arms
from nx_mesp.search.separator.pivots import landmark_row
from tests.oracle import Oracle
from tests.support import route_graph, seeded, sparse_graph


@pytest.mark.parametrize("group_size", [2, 32])
@pytest.mark.slow
def test_every_minimal_covering_path_keeps_an_end(monkeypatch, group_size):
    monkeypatch.setattr(arms, "GROUP_SIZE", group_size)
    checked = dismissed = 0
    for rng in seeded(120):
        G = nx.convert_node_labels_to_integers(sparse_graph(rng, 15, 90))
        weight = rng.choice([None, "w"])
        nx.set_edge_attributes(G, {edge: rng.choice([0.1, 0.2, 0.3]) for edge in G.edges}, "w")
        witnesses = rng.sample(list(G), rng.choice([2, 4, 8, len(G)]))
        paths = {tuple(path): far for path, far in Oracle(G, weight).paths(demand=witnesses)}
        radius = rng.choice(sorted(set(paths.values()))[:2]) + 1e-6
        network = route_graph(G, weight)
        graph = network.graph
        pool = WitnessPool(Problem(graph), network.lengths.scale.at_most(radius))
        for witness in witnesses:
            pool.add(witness)
        covering = {path for path, far in paths.items() if far <= radius}
        minimal = [path for path in covering if not {path[1:], path[:-1]} & covering]
        landmarks = np.array([landmark_row(graph, node) for node in G])
        for pivot in rng.sample(list(G), 10):
            ends, _ = arms.possible_ends(
                graph, pool.masks, landmarks, np.zeros(len(G), bool), None, pivot
            )
            dismissed += not len(ends)
            for path in minimal:
                if pivot in path:
                    assert path[0] in ends or path[-1] in ends
                    checked += 1
    assert checked > 300 and dismissed > 300
