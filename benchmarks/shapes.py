"""Ordinary shapes that are hard for the search: rings, circular genomes, outlines and lattices."""

import math
import random
from functools import partial

import networkx as nx

from benchmarks.default_search import cost
from benchmarks.measure import in_fresh_process, table
from tests.support import shuffled


def ring_road(n):
    G = nx.cycle_graph(n)
    G.add_edges_from((v, n + v) for v in random.Random(2).sample(range(n), 10))
    return G


def uneven_ring(n):
    G = nx.cycle_graph(n)
    rng = random.Random(2)
    nx.set_edge_attributes(G, {edge: rng.uniform(50, 150) for edge in G.edges}, "weight")
    return G


def plasmid(sites):
    G = nx.Graph()
    rng = random.Random(2)
    for site in range(sites):
        for allele in "ab":
            bases = [(site, allele, base) for base in range(rng.randint(1, 3))]
            nx.add_path(G, [site, *bases, (site + 1) % sites])
    return G


def outline(radius):
    """The pixels on an ellipse, each joined to its eight neighbours."""
    turns = (2 * math.pi * step / (40 * radius) for step in range(40 * radius))
    pixels = {(round(radius * math.cos(t) + 0.2), round(0.7 * radius * math.sin(t))) for t in turns}
    return nx.Graph(
        ((x, y), (x + dx, y + dy), {"weight": math.hypot(dx, dy)})
        for x, y in sorted(pixels)
        for dx, dy in ((0, 1), (1, -1), (1, 0), (1, 1))
        if (x + dx, y + dy) in pixels
    )


def cube(side, missing):
    G = nx.grid_graph((side,) * 3)
    rng = random.Random(side)
    G.remove_nodes_from(rng.sample(list(G), missing))
    return shuffled(G, rng)


SHAPES = {
    "ring with dead ends": partial(ring_road, 1000),
    "ring with dead ends, ten times": partial(ring_road, 10_000),
    "ring with uneven lengths": partial(uneven_ring, 1000),
    "plasmid": partial(plasmid, 600),
    "outline of pixels": partial(outline, 200),
    "cube of side 12, shuffled": partial(cube, 12, 0),
    "cube of side 16, less 4 nodes": partial(cube, 16, 4),
    "cube of side 20, shuffled": partial(cube, 20, 0),
    "cube of side 20, less 5 nodes": partial(cube, 20, 5),
}


def _shape(name):
    G = SHAPES[name]()
    _, seconds, bfs_runs, peak = cost(G, weight="weight" if nx.is_weighted(G) else None)
    return name, len(G), seconds, bfs_runs / len(G), peak


def shapes(folder, rows):
    columns = ["shape", "nodes", "seconds", "BFS runs a node", "peak MB"]
    table("Hard shapes", columns, (in_fresh_process(_shape, name) for name in SHAPES))
