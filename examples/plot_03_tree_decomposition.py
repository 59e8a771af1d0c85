"""
A tree decomposition and the cross-check
========================================

The method ``treewidth`` is a dynamic program on a tree decomposition. The cross-check compares it
with the default search and with three general solvers.
"""

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

G = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(2, 3))
width, decomposition = nx.approximation.treewidth_min_fill_in(G)
solution = nx_mesp.solve(G, decomposition=decomposition)

print(nx_mesp.cross_check(G, ["search", "treewidth", "asp", "cpsat", "sat"]))

# %%
# Each node of the tree is a *bag* of the graph's nodes. The red bags hold a node of the path.

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
pos = dict(G.nodes(data="pos"))
colours = ["salmon" if v in solution.path else "0.9" for v in G]
nx.draw(G, pos, left, with_labels=True, node_color=colours, edge_color="0.6")
left.set_title(f"An optimal path, of eccentricity {solution.eccentricity}")

pos = nx.bfs_layout(decomposition, next(iter(decomposition)), align="horizontal")
nx.draw(decomposition, pos, right, node_size=0, edge_color="0.6")
for bag, place in pos.items():
    box = {"boxstyle": "round", "fc": "salmon" if bag & set(solution.path) else "0.9", "lw": 0}
    right.text(*place, " ".join(map(str, sorted(bag))), ha="center", size=8, bbox=box)
right.set_title(f"A tree decomposition of width {width}")
plt.show()
