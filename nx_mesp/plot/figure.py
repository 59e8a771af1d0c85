"""A picture of a solution or a plan."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry import locations, units
from nx_mesp.plot import layout
from nx_mesp.report import captions, naming
from nx_mesp.report.colours import COVERED_COLOURS, EXISTING_COLOUR, PEOPLE_COLOURS, line_colour
from nx_mesp.report.view import ResultView

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past this many nodes, a vector file holds the network as an image.
RASTER_NODES = 5000
EDGES_PER_STROKE = 2000
MOST_LABELS = 12
TITLE_WIDTH = 70
MANY_LINES = 10
FAINT = 0.4
# The area of all people's dots together, and of the largest, in square points.
PEOPLE_INK = 6000
LARGEST_DOT = 150


def size_for(view: ResultView) -> tuple[float, float]:
    """Return a figure's width and height in inches. A town's map needs more height."""
    return 9, 9 if naming.is_map(view.edges) else 6.5


def draw(
    view: ResultView, pos: Mapping[Hashable, Sequence[float]] | None, ax: "Axes | None"
) -> "Axes":
    from matplotlib.collections import LineCollection

    edges = view.edges
    solution = view.result
    points, aspect, is_own = _points(view, pos)
    if not is_own:  # the streets' shapes belong to their own coordinates
        edges = replace(edges, columns={k: v for k, v in edges.columns.items() if k != "geometry"})
        view = replace(view, edges=edges)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size_for(view), layout="constrained")[1]
    size = float(np.clip(12_000 / edges.n, 0.6, 40))
    raster = edges.n > RASTER_NODES

    # Edges go in a few long strokes, broken by NaN: one artist for each would be far slower.
    rows = view.street_rows()
    gap = np.full((1, 2), np.nan)
    streets = locations.edge_lines(edges, points, rows)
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
    _draw_nodes(ax, view, points, size, raster)
    if view.population is not None and view.people.any():
        _draw_people(ax, view, points, raster)
    _draw_lines(ax, view, points)
    if view.farthest is not None:
        label = f"farthest node: {_printable(captions.place(view, view.farthest))}"
        ax.plot(
            *points[view.farthest], "*", ms=16, color="gold", mec="black", label=label, zorder=4
        )
    if solution.demand and not (view.layout.numbers_lines and solution.population is not None):
        demand = [edges.position[node] for node in solution.demand]
        ax.plot(*points[demand].T, "s", ms=5, mfc="none", mec="black", mew=0.8, label="demand")
    if is_own and naming.is_from_osm(edges):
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
    if is_own:
        _draw_scale_bar(ax, points, locations.crs_of(edges, points))
    ax.set_title(_title(view))
    ax.set_aspect(aspect or "auto", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _title(view: ResultView) -> str:
    if gain := captions.gain(view):
        verdict = captions.verdict(view.result, view.distance_unit)
        return f"{captions.headline(view)}\n{gain}\n({verdict})"
    title = captions.title(view)
    return title if len(title) <= TITLE_WIDTH else "\n(".join(title.rsplit(" (", 1))


def _draw_scale_bar(ax: "Axes", points: Array, crs: Any) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    width = float(np.ptp(points, axis=0).max())
    if (metres := layout.metres_across(points, width, crs)) is None:
        return
    length = units.round_steps(metres, units.METRE)[1]
    label = units.shown(length, units.METRE)
    bar = AnchoredSizeBar(ax.transData, width * length / metres, label, "lower left", sep=4)
    bar.patch.set(edgecolor="none", alpha=0.8)
    bar.size_bar.get_children()[0].set(linewidth=2)
    ax.add_artist(bar)


def _draw_nodes(ax: "Axes", view: ResultView, points: Array, size: float, raster: bool) -> None:
    if view.is_covered is not None:
        radius = captions.radius(view) if view.distance_unit else "the radius"
        for is_in, label in ((False, f"beyond {radius}"), (True, f"within {radius}")):
            x, y = points[view.is_covered == is_in].T
            colour = COVERED_COLOURS[is_in]
            alpha = FAINT if raster and view.lines else 1
            ax.scatter(x, y, 2 * size, colour, lw=0, alpha=alpha, zorder=2, rasterized=raster)
            ax.plot([], [], "o", color=colour, label=label)
        return
    nodes = ax.scatter(
        points[:, 0], points[:, 1], size, view.dist_to_lines, cmap="viridis", lw=0, zorder=2
    )
    nodes.set_clim(0, view.greatest_distance() or 1)
    nodes.set_rasterized(raster)
    label = view.layout.distance_label
    bar = ax.figure.colorbar(nodes, ax=ax, shrink=0.7, label=label)
    if unit := view.distance_unit:
        ticks = units.round_steps(nodes.get_clim()[1], unit)
        bar.set_ticks(ticks, labels=[units.shown(tick, unit) for tick in ticks])


def _draw_people(ax: "Axes", view: ResultView, points: Array, raster: bool) -> None:
    [homes] = np.nonzero(view.people)
    sizes = view.people[homes] / view.people.sum() * PEOPLE_INK
    sizes *= min(1, LARGEST_DOT / sizes.max())
    style: dict[str, Any] = {"lw": 0, "zorder": 2.2, "rasterized": raster}
    is_near = np.ones(len(homes), int) if view.is_covered is None else view.is_covered[homes]
    for kind, label in ((1, "people"), (0, "people beyond the radius")):
        if (is_drawn := is_near == kind).any():
            x, y = points[homes[is_drawn]].T
            # In a city, those who are still left out matter more than the many who are near.
            in_a_city = FAINT / 2 if kind and view.is_covered is not None else 0.9
            alpha = in_a_city if raster else 0.55
            ax.scatter(x, y, sizes[is_drawn], PEOPLE_COLOURS[kind], alpha=alpha, **style)
            ax.plot([], [], "o", color=PEOPLE_COLOURS[kind], alpha=0.55, mew=0, label=label)


def _draw_lines(ax: "Axes", view: ResultView, points: Array) -> None:
    edges = view.edges
    gap = np.full((1, 2), np.nan)
    if segments := [segment for line in view.existing for segment in line.segments]:
        stroke = np.vstack(
            [part for segment in segments for part in (segment.line(edges, points), gap)]
        )
        # Many lines are a background, against which the new ones must stand out.
        width, dot = (0.45, 0.5) if len(view.existing) > MANY_LINES else (1.5, 2.5)
        ax.plot(*stroke.T, color=EXISTING_COLOUR, label="existing lines", lw=width, zorder=2.5)
        lone = points[[segment.path[0] for segment in segments if not segment.rows]]
        ax.plot(*lone.T, "o", color=EXISTING_COLOUR, ms=dot, zorder=2.5)
    for index, way in enumerate(view.return_trips):
        segment = way.segments[0].line(edges, points)
        label = None if index else "way back"
        ax.plot(*segment.T, "--", color=line_colour(index), lw=1.8, label=label, zorder=2.8)
        if way.placed_stops is not None:
            x, y = points[way.placed_stops].T
            ax.scatter(x, y, 10, "white", marker="D", edgecolors=line_colour(index), zorder=3.4)
    for index, line in enumerate(view.lines):
        # Earlier lines are wider, so that each shows where several share a street.
        width = 2.5 + 1.5 * (len(view.lines) - 1 - index) / max(1, len(view.lines) - 1)
        label = captions.line_label(view, line) if index < MOST_LABELS else None
        course = line.segments[0].line(edges, points)
        if view.existing:  # a white edge lifts a new line off them
            ax.plot(*course.T, color="white", lw=width + 3, zorder=2.9)
        style = {"color": line_colour(index), "lw": width, "ms": 6, "markevery": [0, -1]}
        ax.plot(*course.T, "-o", label=label, zorder=3, **style)  # type: ignore[arg-type]
        if line.placed_stops is not None:
            x, y = points[line.placed_stops].T
            ax.scatter(x, y, 16, "white", edgecolors=line_colour(index), linewidths=1, zorder=3.5)
    if view.lines and view.result.stops is not None:
        ax.plot([], [], "o", ms=4, mfc="white", mec="black", label="stop")
    if view.lines and view.result.return_stops is not None:
        ax.plot([], [], "D", ms=3, mfc="white", mec="black", label="stop on the way back")


def _points(
    view: ResultView, pos: Mapping[Hashable, Sequence[float]] | None
) -> tuple[Array, float | None, bool]:
    """Return each node's place, the axes' aspect if to scale, and whether the places are real."""
    edges = view.edges
    if pos is not None:
        for label in edges.labels:
            if label not in pos:
                raise nx.NetworkXError(f"node {label!r} has no position; add it to pos")
        return np.array([pos[label][:2] for label in edges.labels], float), 1, False
    graph = edges.skeleton
    points = locations.places(edges)
    if points is None or not (np.nanmax(points, axis=0) > np.nanmin(points, axis=0)).any():
        stops = (line.segments[0].path for line in (*view.lines, *view.existing) if line.segments)
        spine = max(stops, key=len, default=[0])
        return layout.along_path(graph, np.array(spine)), None, False
    points = layout.fill_gaps(points, graph)
    return points, layout.aspect(points, locations.crs_of(edges, points)), True


def _printable(label: Hashable) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(label))
    return text if len(text) <= 40 else text[:37] + "..."
