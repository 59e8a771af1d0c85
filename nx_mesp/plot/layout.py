"""Where to draw each node: at its own coordinates, or in a layout that follows the path."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.graph import Array, ArrayGraph
from nx_mesp.core.traversal import distances

COORDINATE_NAMES = [("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("X", "Y")]
SMOOTHING_ROUNDS = 12


def own_coordinates(G: nx.Graph, labels: list[Hashable]) -> Array | None:
    """The nodes' coordinates, with NaN for those that have none; None if most have none."""
    points = np.array([_point(G.nodes[label]) for label in labels])
    placed = np.isfinite(points).all(axis=1)
    points[~placed] = np.nan
    if 2 * placed.sum() <= len(labels) or not np.ptp(points[placed], axis=0).any():
        return None
    sample = G.nodes[labels[int(placed.argmax())]]
    if {"lon", "lat", "longitude", "street_count", "osmid"} & sample.keys():
        latitude = points[placed, 1]
        if abs(latitude).max() < 90 and abs(points[placed, 0]).max() <= 180:
            points[:, 0] *= math.cos(math.radians(latitude.mean()))
    return points


def fill_gaps(points: Array, graph: ArrayGraph) -> Array:
    """Put each node that has no coordinates on top of the nearest that has."""
    tails, heads = graph.tails(), graph.indices
    while (missing := np.isnan(points[:, 0])).any():
        copies = missing[tails] & ~missing[heads]
        points[tails[copies]] = points[heads[copies]]
    return points


def along_path(graph: ArrayGraph, path: Array) -> Array:
    """The path runs left to right, and other nodes stand off it by their hops to it."""
    away = distances(graph, path)
    x = (distances(graph, path[:1]) - distances(graph, path[-1:])) / 2
    off_path = np.flatnonzero(away)
    side = np.zeros(graph.n)
    if len(off_path):
        # The pieces that the path cuts the graph into take turns, by size, above and below it.
        piece = graph.induced(off_path).components()
        rank = np.argsort(np.argsort(-np.bincount(piece), kind="stable"))
        side[off_path] = np.where(rank[piece] % 2, -1, 1)
    random = np.random.default_rng(0)
    averaging, free = graph.matrix(), away > 0
    for _ in range(SMOOTHING_ROUNDS):
        x[free] = (x + averaging @ x / np.maximum(graph.degrees(), 1))[free] / 2
    points = np.column_stack([x, side * away])
    points[free] += random.uniform(-0.3, 0.3, (int(free.sum()), 2))
    return points


def _point(data: dict[str, Any]) -> tuple[float, float]:
    nested = [data, data.get("graphics"), data.get("viz")]
    if isinstance(nested[2], dict):
        nested[2] = nested[2].get("position")
    pairs = [data["pos"]] if "pos" in data else []
    for holder in nested:
        if isinstance(holder, dict):
            pairs += [
                (holder[x], holder[y]) for x, y in COORDINATE_NAMES if x in holder and y in holder
            ]
    for pair in pairs:
        with suppress(TypeError, ValueError, IndexError, KeyError):
            numbers = pair.strip("()[]!").split(",") if isinstance(pair, str) else pair
            return float(numbers[0]), float(numbers[1])
    return math.nan, math.nan
