"""
A genome's spine
================

A genome graph has a *bubble* wherever individuals differ. Its spine is a valid walk through the
segments that leaves no variant far away. This script makes up a graph in the format GFA.
"""

import io
import itertools
import random

import matplotlib.pyplot as plt

import nx_mesp

rng = random.Random(4)
names = map(str, itertools.count(1))
rows = []


def segment(*before):
    """Add a segment of random bases that follows these, and return its name."""
    name = next(names)
    rows.append(f"S\t{name}\t{''.join(rng.choices('ACGT', k=rng.randint(20, 200)))}")
    rows.extend(f"L\t{other}\t+\t{name}\t+\t0M" for other in before)
    return name


def bubble(start, depth):
    """Add two variants after `start`, which may have bubbles inside, and return their junction."""
    ends = [segment(start), segment(start)]
    if depth and rng.random() < 0.6:
        ends[1] = bubble(ends[1], depth - 1)
    return segment(*ends)


last = segment()
for _ in range(10):
    last = bubble(last, depth=2)

G = nx_mesp.read_graph(io.StringIO("\n".join(rows)), "gfa", directed=True)
spine = nx_mesp.solve(G, weight="length", access="either")
print(f"The spine has {len(spine.path)} of the {len(G)} segments.")

nx_mesp.draw(G, spine, ax=plt.subplots(figsize=(10, 4), layout="constrained")[1])
plt.show()
