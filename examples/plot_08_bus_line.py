"""
A bus line with its stops
=========================

A town has one tram. Which new bus line brings the most people within 300 m of a stop in both
directions, if it must meet the tram?
"""

import math
import random

import matplotlib.pyplot as plt
import networkx as nx

import nx_mesp

# Blocks are about 120 m long. Every third street runs both ways, and the others are one-way.
rng = random.Random(3)
grid = nx.grid_2d_graph(30, 20)
G = nx.DiGraph(crs="EPSG:32632", unit_of_length="m")
for x, y in grid:
    crowding = math.exp(-math.dist((x, y), (22, 14)) / 5) + math.exp(-math.dist((x, y), (8, 4)) / 4)
    place = {"x": 500_000 + 120 * x + rng.gauss(0, 12), "y": 5_500_000 + 120 * y + rng.gauss(0, 12)}
    G.add_node((x, y), people=round(200 * crowding * rng.random()), **place)
for u, v in grid.edges:
    length = math.dist(*([G.nodes[node][axis] for axis in "xy"] for node in (u, v)))
    street = u[1] if u[1] == v[1] else u[0]
    G.add_edges_from([[(u, v), (v, u)], [(u, v)], [(v, u)]][street % 3], length=length)
tram = [(15, y) for y in range(20)]

streets = {"weight": "length", "access": "either", "population": "people", "existing": [tram]}
bus = {"max_length": 4500, "turn_cost": 150, "stop_spacing": 350, "return_trip": True}
plan = nx_mesp.plan(G, radius=300, via=[set(tram)], **streets, **bus)
nx_mesp.verify(G, plan)
print(f"The line is {plan.lengths[0] / 1000:.1f} km long, and has {len(plan.stops[0])} stops.")

nx_mesp.draw(G, plan, ax=plt.subplots(figsize=(9, 7.5), layout="constrained")[1])
plt.show()
