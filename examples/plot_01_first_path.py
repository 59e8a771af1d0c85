"""
A first path
============

Which chain of acquaintances in *Les Misérables* leaves no character far away? NetworkX's
dispatcher hands the question to nx-mesp.
"""

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

G = nx.les_miserables_graph()
path = nx.min_eccentricity_shortest_path(G, backend="mesp")
print(" - ".join(path))
print("eccentricity:", nx_mesp.path_eccentricity(G, path))

# %%
# Each character is shaded by their distance from the path.

pos = nx.spring_layout(G, seed=3, weight=None)
distance = nx.multi_source_dijkstra_path_length(G, set(path), weight=None)
plt.figure(figsize=(8, 6))
nx.draw(G, pos, node_color=[distance[v] for v in G], node_size=60, edge_color="0.85")
nx.draw_networkx_edges(G, pos, list(nx.utils.pairwise(path)), edge_color="red", width=3)
above = {v: pos[v] + (0, 0.05) for v in path}
nx.draw_networkx_labels(G, above, {v: v for v in path}, font_size=10, font_weight="bold")
plt.show()
