"""A seeded street-like network, for trying the package without a file."""

import networkx as nx
import numpy as np


def street_network(seed: int = 1, blocks: int = 72) -> nx.Graph:
    """Return a jittered grid in a lobed outline, with closed streets and a bridged river."""
    random = np.random.default_rng(seed)
    G = nx.grid_2d_graph(blocks, blocks)
    phases = random.uniform(0, 2 * np.pi, 3)
    for node in list(G):
        x, y = 2 * (np.array(node) + random.uniform(-0.3, 0.3, 2)) / blocks - 1
        waves = np.sin(np.array([2, 3, 5]) * np.arctan2(y, x) + phases)
        if np.hypot(x, y) > 0.85 + waves @ [0.12, 0.12, 0.05]:
            G.remove_node(node)
        else:
            G.add_node(node, x=float(x), y=float(y))

    def north_bank(node: tuple[int, int]) -> bool:
        return bool(node[1] > blocks * (0.45 + 0.1 * np.sin(6 * node[0] / blocks + phases[0])))

    for u, v in list(G.edges):
        if random.random() < (0.85 if north_bank(u) != north_bank(v) else 0.22):
            G.remove_edge(u, v)
    town = max(nx.connected_components(G), key=len)
    G.remove_nodes_from([node for node in G if node not in town])
    return nx.convert_node_labels_to_integers(G)
