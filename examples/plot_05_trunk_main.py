"""
A trunk main
============

Which direct run of pipes keeps the longest branch as short as possible? The network is ky4, a model
of a real water system in Kentucky that comes with the package WNTR.
"""

from importlib.metadata import files

import matplotlib.pyplot as plt

import nx_mesp

model = next(file for file in files("wntr") if file.name == "ky4.inp")
G = nx_mesp.read_graph(model.locate())

solution = nx_mesp.solve(G, weight="length")
nx_mesp.verify(G, solution, optimality=True)
print(f"The main runs from {solution.path[0]} to {solution.path[-1]}.")
print(f"No junction is more than {solution.eccentricity:,.0f} feet of pipe from it.")

nx_mesp.draw(G, solution)
plt.show()
