"""
The paper's four parameters
===========================

The problem is NP-hard, but Kučera and Suchý showed that it is easy where one of four parameters is
small. Each method here runs on a graph that suits it.
"""

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

# A ring of eight modules, each of which has three nodes.
modules = nx.lexicographic_product(nx.cycle_graph(8), nx.path_graph(3))

# Six cliques that only two nodes join.
cliques = nx.disjoint_union_all([nx.complete_graph(5)] * 6)
cliques.add_edges_from(("left", node) for node in (0, 5, 10, 15))
cliques.add_edges_from(("right", node) for node in (16, 20, 25))

# Four paths that only two nodes join.
paths = nx.disjoint_union_all(nx.path_graph(size) for size in (5, 7, 9, 8))
paths.add_edges_from(("left", node) for node in (0, 5, 12, 21))
paths.add_edges_from(("right", node) for node in (4, 11, 17))

# Long chains between four branch nodes.
chains = nx.Graph()
for u, v in nx.complete_graph(4).edges:
    nx.add_path(chains, [u, *((u, v, step) for step in range(3 + u + v)), v])

cases = [
    (modules, "modular", "modular_width"),
    (cliques, "cluster", "distance_to_cluster"),
    (paths, "disjoint_paths", "distance_to_disjoint_paths"),
    (chains, "max_leaf", "max_leaf_number"),
]

figure, axes = plt.subplots(2, 2, figsize=(9, 8), layout="constrained")
for ax, (G, method, parameter) in zip(axes.flat, cases, strict=True):
    value = getattr(nx_mesp.structural_parameters(G), parameter).upper
    solution = nx_mesp.solve(G, method=method)
    pos = nx.kamada_kawai_layout(G)
    nx.draw(G, pos, ax, node_size=25, node_color="0.3", edge_color="0.75")
    steps = list(nx.utils.pairwise(solution.path))
    nx.draw_networkx_edges(G, pos, steps, edge_color="red", width=3, ax=ax)
    ax.set_title(f"{parameter.replace('_', ' ')} {value}, eccentricity {solution.eccentricity}")
plt.show()
