"""A picture of a solution."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from nx_mesp.core.graph import Array
from nx_mesp.overlay import geometry
from nx_mesp.overlay.served import Served
from nx_mesp.plot import layout
from nx_mesp.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PATH_COLOUR = "#d7191c"
# Past this many nodes, a vector file holds the network as an image.
RASTER_NODES = 5000
EDGES_PER_STROKE = 2000


def title(solution: Solution) -> str:
    bound = f"the optimum is at least {solution.lower_bound:g}"
    verdict = "proved optimal" if solution.optimal else bound
    return f"Eccentricity {solution.eccentricity:g} ({verdict})"


def draw(
    served: Served, pos: Mapping[Hashable, Sequence[float]] | None, ax: "Axes | None"
) -> "Axes":
    from matplotlib.collections import LineCollection

    edges, solution, away = served.edges, served.solution, served.away
    points, aspect, is_own = _points(served, pos)
    if not is_own:  # the streets' shapes belong to their own coordinates
        edges = replace(edges, columns={})
        served = replace(served, edges=edges)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(9, 6.5), layout="constrained")[1]
    size, raster = float(np.clip(12_000 / edges.n, 0.6, 40)), edges.n > RASTER_NODES

    # Edges go in a few long strokes, broken by NaN: one artist for each would be far slower.
    rows, gap = served.street_rows(), np.full((1, 2), np.nan)
    streets = geometry.courses(edges, points, rows)
    lines = [
        np.concatenate(
            [part for street in streets[first : first + EDGES_PER_STROKE] for part in (street, gap)]
        )
        for first in range(0, len(rows), EDGES_PER_STROKE)
    ]
    width = float(np.clip(40 / (len(rows) + 1) ** 0.5, 0.15, 1))
    ax.add_collection(
        LineCollection(lines, colors="0.7", linewidths=width, rasterized=raster, zorder=1)
    )
    nodes = ax.scatter(points[:, 0], points[:, 1], size, away, cmap="viridis", lw=0, zorder=2)
    nodes.set_clim(0, away[np.isfinite(away)].max() or 1)
    nodes.set_rasterized(raster)
    ax.plot(
        *served.line(points).T,
        "-o",
        color=PATH_COLOUR,
        lw=2.5,
        ms=6,
        markevery=[0, -1],
        label="path",
    )
    if served.farthest is not None:
        label = f"farthest node: {_printable(edges.labels[served.farthest])}"
        ax.plot(
            *points[served.farthest], "*", ms=16, color="gold", mec="black", label=label, zorder=4
        )
    if solution.demand:
        demand = [edges.position[node] for node in solution.demand]
        ax.plot(*points[demand].T, "s", ms=5, mfc="none", mec="black", mew=0.8, label="demand")
    if is_own and "highway" in edges.columns:
        ax.text(
            1,
            0,
            "© OpenStreetMap contributors",
            ha="right",
            size=8,
            color="0.4",
            transform=ax.transAxes,
        )
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    ax.set_title(title(solution))
    ax.figure.colorbar(nodes, ax=ax, shrink=0.7, label="distance from the path")
    ax.set_aspect(aspect or "auto", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _points(
    served: Served, pos: Mapping[Hashable, Sequence[float]] | None
) -> tuple[Array, float | None, bool]:
    """Each node's place, the axes' aspect if to scale, and whether the places are its own."""
    edges = served.edges
    if pos is not None:
        for label in edges.labels:
            if label not in pos:
                raise nx.NetworkXError(f"node {label!r} has no position; add it to pos")
        return np.array([pos[label][:2] for label in edges.labels], float), 1, False
    graph = edges.skeleton
    points = geometry.places(edges)
    if points is None or not (np.nanmax(points, axis=0) > np.nanmin(points, axis=0)).any():
        return layout.along_path(graph, np.array(served.path)), None, False
    points = layout.fill_gaps(points, graph)
    return points, layout.aspect(points, geometry.crs_of(edges, points)), True


def _printable(label: Hashable) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(label))
    return text if len(text) <= 40 else text[:37] + "..."
