"""Where to draw each node: at its own coordinates, or in a layout that follows the path."""

import math
from importlib.util import find_spec
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.geometry import locations
from nx_mesp.geometry.coordinates import fits_degrees

SMOOTHING_ROUNDS = 12


def aspect(points: Array, crs: Any) -> float:
    """Return how much longer a step north is than one east, as it is in degrees."""
    if crs is None or not fits_degrees(points):
        return 1
    return 1 / max(0.01, math.cos(math.radians(points[:, 1].mean())))


def metres_across(points: Array, width: float, crs: Any) -> float | None:
    """Return how long a horizontal `width` is at the middle of a map, if that can be told."""
    step = np.median(points, axis=0) + np.array([[0, 0], [width / 1000, 0]])
    if str(crs).upper() != locations.WGS84:
        if crs is None or find_spec("pyproj") is None:
            return None
        from nx_mesp.geometry import measure

        step = measure.transformed(step, crs)
    metres = 1000 * float(locations.great_circles(step[:1], step[1:])[0])
    return metres if 0 < metres < np.inf else None


def fill_gaps(points: Array, graph: ArrayGraph) -> Array:
    """Put each node that has no coordinates on top of the nearest that has."""
    tails, heads = graph.tails(), graph.indices
    while (missing := np.isnan(points[:, 0])).any():
        copies = missing[tails] & ~missing[heads]
        points[tails[copies]] = points[heads[copies]]
    return points


def along_path(graph: ArrayGraph, path: Array) -> Array:
    """Return a place for each node of a graph that has none.

    The path runs left to right, and other nodes stand off it by their hops to it.
    """
    hops = distances(graph, path)
    x = (distances(graph, path[:1]) - distances(graph, path[-1:])) / 2
    off_path = np.flatnonzero(hops)
    side = np.zeros(graph.n)
    if len(off_path):
        # The pieces that the path cuts the graph into take turns, by size, above and below it.
        piece = graph.induced(off_path).components()
        rank = np.argsort(np.argsort(-np.bincount(piece), kind="stable"))
        side[off_path] = np.where(rank[piece] % 2, -1, 1)
    random = np.random.default_rng(0)
    averaging = graph.matrix()
    free = hops > 0
    for _ in range(SMOOTHING_ROUNDS):
        x[free] = (x + averaging @ x / np.maximum(graph.degrees(), 1))[free] / 2
    points = np.column_stack([x, side * hops])
    points[free] += random.uniform(-0.3, 0.3, (int(free.sum()), 2))
    return points
