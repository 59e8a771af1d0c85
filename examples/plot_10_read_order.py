"""
Reads in order
==============

Short reads of a genome overlap, so their graph is long and thin. Its *laminarity* says how thin,
and a *line embedding* puts the reads back in order.
"""

import random

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

# Reads overlap if they begin within 450 bases, but an aligner finds only some of those pairs.
rng = random.Random(1)
start = {read: rng.randrange(60_000) for read in range(2000)}
G = nx.random_geometric_graph(start, 450, pos={read: [base] for read, base in start.items()})
G.remove_edges_from([edge for edge in G.edges if rng.random() < 0.7])
G = G.subgraph(max(nx.connected_components(G), key=len))

print(f"The laminarity of {len(G):,} reads is {nx_mesp.laminarity(G).eccentricity}.")
positions, distortion = nx_mesp.line_embedding(G)

plt.figure(figsize=(7, 4.5), layout="constrained")
plt.plot([start[read] for read in G], [positions[read] for read in G], ".", markersize=3)
plt.xlabel("true place in the genome, in bases")
plt.ylabel("place on the line")
plt.show()
