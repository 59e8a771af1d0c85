import networkx as nx
import numpy as np

from nx_mesp.runtime.budget import Budget
from nx_mesp.search.separator.vertex_cut import minimum_cut
from tests.support import route_graph, seeded, sparse_graph


def test_the_cut_separates_and_is_smallest():
    for rng in seeded(150):
        G = nx.convert_node_labels_to_integers(sparse_graph(rng))
        G.add_edges_from(rng.sample(list(G), 2) for _ in range(rng.randrange(len(G))))
        sides = [rng.sample(list(G), rng.randint(1, 8)) for _ in range(2)]
        graph = route_graph(G).graph
        marks = [np.isin(list(G), side) for side in sides]
        cut, _ = minimum_cut(graph, *marks, len(G), Budget())
        assert minimum_cut(graph, *marks, len(cut) - 1, Budget())[0] is None
        G.add_edges_from((end, v) for end, side in zip("st", sides, strict=True) for v in side)
        assert len(cut) == nx.node_connectivity(G, "s", "t")
        G.remove_nodes_from(cut.tolist())
        assert not nx.has_path(G, "s", "t")
