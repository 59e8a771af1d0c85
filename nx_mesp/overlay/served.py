"""A solution laid over its network: what every writer and picture is made from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_mesp.core.edges import EdgeList
from nx_mesp.core.graph import Array
from nx_mesp.overlay import geometry
from nx_mesp.solution import Solution


@dataclass(frozen=True, eq=False)
class Served:
    """Nodes go by their positions in `edges`. Step i of the `path` takes the edge `rows[i]`.

    `away` is each node's distance from the path, in the user's units.
    """

    edges: EdgeList
    solution: Solution
    path: list[int]
    rows: list[int]
    away: Array
    farthest: int | None

    def visits(self) -> dict[int, int]:
        """Where on the path each of its nodes first comes."""
        return {node: index for index, node in reversed(list(enumerate(self.path)))}

    def street_rows(self) -> Array:
        """The rows that draw the network, with no undirected edge twice."""
        edges = self.edges
        is_doubled = edges.by_tail and not edges.directed
        return (
            np.flatnonzero(edges.tails <= edges.heads)
            if is_doubled
            else np.arange(len(edges.tails))
        )

    def steps(self, points: Array) -> list[Array]:
        """The line of each step, in the direction of travel."""
        lines = geometry.courses(self.edges, points, np.array(self.rows, np.int64))
        is_forward = self.edges.tails[self.rows] == self.path[:-1]
        return [
            line if forward else line[::-1] for line, forward in zip(lines, is_forward, strict=True)
        ]

    def line(self, points: Array) -> Array:
        steps = self.steps(points)
        return (
            np.vstack([steps[0][:1], *(step[1:] for step in steps)]) if steps else points[self.path]
        )

    def on_the_map(self, needs_crs: bool = True) -> tuple[Array, Any]:
        return map_places(self.edges, needs_crs)


def map_places(edges: EdgeList, needs_crs: bool = True) -> tuple[Array, Any]:
    """Every node's coordinates and their system. Raises ValueError if the network has none."""
    points = geometry.places(edges)
    if points is None or np.isnan(points).any():
        which = (
            "the nodes have"
            if points is None
            else f"node {edges.labels[int(np.isnan(points[:, 0]).argmax())]!r} has"
        )
        raise ValueError(f"{which} no coordinates, such as x and y, so there is no map")
    crs = geometry.crs_of(edges, points)
    if crs is None and needs_crs:
        raise ValueError(
            "the coordinates are in no known system; name it with --crs, or as G.graph['crs']"
        )
    return points, crs
