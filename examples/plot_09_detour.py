"""
What a detour gains
===================

A line that may be a little longer than the shortest way between its ends can come nearer to
everybody. Each point of the curve is a proved optimum.
"""

import random

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

rng = random.Random(1)
G = nx.grid_2d_graph(18, 12)
nx.set_edge_attributes(G, {edge: rng.uniform(80, 140) for edge in G.edges}, "metres")

detours = [0, 0.05, 0.1, 0.15, 0.2, 0.3]
lines = [nx_mesp.solve(G, weight="metres", detour=detour) for detour in detours]

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
left.plot([100 * detour for detour in detours], [line.eccentricity for line in lines], "o-")
left.set(xlabel="detour allowed, %", ylabel="longest walk to the line, m", ylim=(0, 750))
nx_mesp.draw(G, lines[-1], {node: node for node in G}, right)
plt.show()
