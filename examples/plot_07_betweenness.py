"""
A town's betweenness
====================

The betweenness of a street is the share of all shortest paths that use it. With ``backend="mesp"``,
NetworkX's own function gets the exact values from a tree decomposition.
"""

import math

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

# The town is a crooked grid with missing streets, and a river with few bridges.
rng = np.random.default_rng(2)
G = nx.grid_2d_graph(80, 60)
pos = {node: np.add(node, rng.uniform(-0.3, 0.3, 2)) for node in G}
is_north = {(x, y): y > 30 + 8 * math.sin(x / 9) for x, y in G}
for u, v in list(G.edges):
    G.edges[u, v]["length"] = math.dist(pos[u], pos[v])
    if rng.random() < (0.95 if is_north[u] != is_north[v] else 0.2):
        G.remove_edge(u, v)

betweenness = nx.edge_betweenness_centrality(G, weight="length", backend="mesp")
print(f"The busiest street carries {max(betweenness.values()):.0%} of all shortest paths.")

streets = sorted(betweenness, key=betweenness.get)
load = np.sqrt([betweenness[street] for street in streets])
plt.figure(figsize=(9, 6.8), layout="constrained")
style = {"edge_color": load, "edge_cmap": plt.cm.magma_r, "edge_vmin": -0.05}
nx.draw_networkx_edges(G, pos, streets, width=0.5 + 10 * load, **style)
plt.axis("off")
plt.show()
