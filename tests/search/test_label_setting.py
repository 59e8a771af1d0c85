import math

import networkx as nx
import numpy as np
import pytest

from nx_mesp.core.solver.witnesses import pack_masks
from nx_mesp.runtime.budget import Budget
from nx_mesp.search.labeling import label_setting
from tests.support import route_graph, seeded, sparse_graph


@pytest.mark.slow
def test_the_least_excess_is_that_of_dijkstra_on_nodes_and_sets(monkeypatch):
    monkeypatch.setattr(label_setting, "STEPS_PER_CALL", 10**9)
    found = 0
    for rng in seeded(150):
        G = nx.convert_node_labels_to_integers(sparse_graph(rng, 15, 30))
        nx.set_edge_attributes(G, {edge: rng.randint(1, 9) for edge in G.edges}, "weight")
        near = np.array([np.isin(list(G), rng.sample(list(G), 3)) for _ in range(5)])
        own = (1 << np.arange(5)) @ near
        states = nx.DiGraph(
            ((u, met), (v, met | own[v]), data)
            for u, v, data in G.to_directed().edges(data=True)
            for met in range(32)
        )
        reach = nx.single_source_dijkstra_path_length(states, (0, own[0]))
        allowance = np.array([rng.choice([-1, rng.randint(0, 40)]) for _ in G])
        least = min((reach[v, 31] - allowance[v] for v in G if allowance[v] >= 0), default=math.inf)
        graph = route_graph(G, "weight").graph
        walk, excess = label_setting.covering_walk(
            graph, 0, pack_masks(near), allowance, True, Budget()
        )
        if least > 0:
            assert walk is None and 0 < excess <= least
        else:
            assert nx.path_weight(G, walk.tolist(), "weight") - allowance[walk[-1]] == least
            assert near[:, walk].any(axis=1).all()
            found += 1
    assert 40 <= found <= 130
