"""A picture of a solution."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from nx_mesp.api.network import Network, check_node
from nx_mesp.core.graph import Array
from nx_mesp.plot import layout
from nx_mesp.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PATH_COLOUR = "#d7191c"
# Past this many nodes, a vector file holds the network as an image.
RASTER_NODES = 5000
EDGES_PER_STROKE = 2000


def draw(
    G: nx.Graph,
    solution: Solution,
    pos: Mapping[Hashable, Sequence[float]] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the network, the path, each node shaded by its distance from it, and the farthest node.

    Parameters
    ----------
    G : NetworkX graph
    solution : Solution
    pos : dict, optional
        Each node's x and y. By default the nodes' own `pos`, `x` and `y`, or `lon` and `lat` are
        used, and without those a layout that follows the path.
    ax : Matplotlib Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Matplotlib Axes
    """
    from matplotlib.collections import LineCollection

    for node in solution.path:
        check_node(G, node, "path")
    plain = Network(G)
    path = np.array([plain.node(node) for node in solution.path])
    network = plain if solution.weight is None else Network(G, solution.weight)
    away = network.distances_from(solution.path)
    points, to_scale = _points(G, plain, path, pos)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(9, 6.5), layout="constrained")[1]
    n, graph = len(points), plain.graph
    size, raster = float(np.clip(12_000 / n, 0.6, 40)), n > RASTER_NODES

    # Edges go in a few long strokes, broken by NaN: one artist for each would be far slower.
    tails = graph.tails()
    once = tails < graph.indices
    strokes = np.full((graph.edge_count, 3, 2), np.nan)
    strokes[:, 0], strokes[:, 1] = points[tails[once]], points[graph.indices[once]]
    pieces = np.array_split(strokes, 1 + len(strokes) // EDGES_PER_STROKE)
    width = float(np.clip(40 / (len(strokes) + 1) ** 0.5, 0.15, 1))
    lines = [piece.reshape(-1, 2) for piece in pieces]
    ax.add_collection(
        LineCollection(lines, colors="0.7", linewidths=width, rasterized=raster, zorder=1)
    )
    nodes = ax.scatter(points[:, 0], points[:, 1], size, away, cmap="viridis", lw=0, zorder=2)
    nodes.set_clim(0, away.max() or 1)
    nodes.set_rasterized(raster)
    ax.plot(*points[path].T, "-o", color=PATH_COLOUR, lw=2.5, ms=6, markevery=[0, -1], label="path")
    demand = np.arange(n) if solution.demand is None else [plain.node(v) for v in solution.demand]
    if len(demand):
        farthest = demand[int(away[demand].argmax())]
        label = f"farthest node: {_printable(plain.labels[farthest])}"
        ax.plot(*points[farthest], "*", ms=16, color="gold", mec="black", label=label, zorder=4)
    if solution.demand:
        ax.plot(*points[demand].T, "s", ms=5, mfc="none", mec="black", mew=0.8, label="demand")
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    proof = (
        "proved optimal"
        if solution.optimal
        else f"the optimum is at least {solution.lower_bound:g}"
    )
    ax.set_title(f"Eccentricity {solution.eccentricity:g} ({proof})")
    ax.figure.colorbar(nodes, ax=ax, shrink=0.7, label="distance from the path")
    ax.set_aspect("equal" if to_scale else "auto", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _points(
    G: nx.Graph, plain: Network, path: Array, pos: Mapping[Hashable, Sequence[float]] | None
) -> tuple[Array, bool]:
    """Each node's place, and whether the two axes have one scale."""
    if pos is not None:
        for label in plain.labels:
            if label not in pos:
                raise nx.NetworkXError(f"node {label!r} has no position; add it to pos")
        return np.array([pos[label][:2] for label in plain.labels], float), True
    points = layout.own_coordinates(G, plain.labels)
    if points is None:
        return layout.along_path(plain.graph, path), False
    return layout.fill_gaps(points, plain.graph), True


def _printable(label: Hashable) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(label))
    return text if len(text) <= 40 else text[:37] + "..."
