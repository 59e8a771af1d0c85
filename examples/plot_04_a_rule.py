"""
A rule of your own
==================

A line must pass at least three of a town's five schools. That is one line of answer set
programming, and the path is proved optimal among those that satisfy it.
"""

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

G = nx.grid_2d_graph(11, 9)
schools = [(1, 6), (2, 8), (7, 8), (9, 1), (8, 0)]
nx.set_node_attributes(G, dict.fromkeys(schools, "school"), "kind")

rule = ':- #count { V : on(V), node(V, "kind", "school") } < 3.'
free = nx_mesp.solve(G, prefer="near")
ruled = nx_mesp.solve(G, rules=rule)
nx_mesp.verify(G, ruled, optimality=True)

figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
for ax, solution, title in zip(axes, (free, ruled), ("No rule", "Three schools"), strict=True):
    nx_mesp.draw(G, solution, {node: node for node in G}, ax)
    ax.scatter(*zip(*schools, strict=True), 220, "none", marker="s", edgecolors="black", zorder=5)
    ax.set_title(f"{title}: eccentricity {solution.eccentricity}")
plt.show()
