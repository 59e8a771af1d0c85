"""Tell whether points are the centres of a grid's cells, and make those cells."""

import numpy as np
import shapely

from nx_mesp.core.graph.csr import Array

FEWEST_POINTS = 20
# The points near the network that are looked at, and the neighbours of each.
SAMPLE = 400
NEIGHBOURS = 6
# This share of the steps between neighbours must be within TOLERANCE cells of a lattice's.
LEAST_FITTING = 0.9
TOLERANCE = 0.1
# The most that a projection stretches a cell. Houses along parallel streets are far more uneven.
MOST_STRETCH = 1.4


def basis_of(points: Array, squeeze: float) -> Array | None:
    """Return the two shortest steps of the lattice that these points of the plane lie on, or None.

    A grid in degrees is narrower than it is high, by the factor `squeeze`.
    """
    points = np.unique(points[np.isfinite(points).all(axis=1)] @ [1, 1j])
    if len(points) < FEWEST_POINTS:
        return None
    points = points[np.argsort(abs(points), kind="stable")[: 4 * SAMPLE]]
    steps = points - points[:SAMPLE, None]
    nearest = np.argpartition(abs(steps), range(NEIGHBOURS + 1))[:, 1 : NEIGHBOURS + 1]
    steps = np.take_along_axis(steps, nearest, axis=1).ravel()
    first = _shortest_common(steps)
    across = steps[abs((steps / first).imag) > 0.5]
    if not len(across):
        return None
    second = _shortest_common(across)
    basis = np.array([[first.real, first.imag], [second.real, second.imag]])
    vectors = np.column_stack([steps.real, steps.imag])
    for _ in range(2):
        cells = vectors @ np.linalg.inv(basis)
        fits = (abs(cells - cells.round()) < TOLERANCE).all(axis=1)
        if np.linalg.matrix_rank(cells[fits].round()) < 2:
            return None
        basis = np.linalg.lstsq(cells[fits].round(), vectors[fits])[0]
    stretch = abs(second) / abs(first)
    is_in_degrees = abs(first.imag) < TOLERANCE * abs(first) and abs(stretch * squeeze - 1) < 0.05
    is_even = stretch < MOST_STRETCH or is_in_degrees
    return basis if is_even and fits.mean() >= LEAST_FITTING else None


def _shortest_common(steps: Array) -> complex:
    """Return the commonest of the short steps, which are complex numbers."""
    short = steps[abs(steps) <= 1.05 * np.quantile(abs(steps), 0.08)]
    short = short[:: 1 + len(short) // 200]
    # A step and its opposite have one square.
    are_alike = abs(short**2 - short[:, None] ** 2) < TOLERANCE * abs(short) ** 2
    return complex(short[are_alike.sum(axis=1).argmax()])


def outline_of(basis: Array) -> Array:
    """Return the corners of the cell around the origin: where it is the nearest of the lattice."""
    neighbours = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3)]) @ basis
    regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(neighbours)))
    [cell] = regions[shapely.contains_xy(regions, 0, 0)]
    return shapely.get_coordinates(shapely.simplify(cell, 0.01 * np.hypot(*basis[0])))


def is_hexagonal(basis: Array) -> bool:
    first, second = basis @ [1, 1j]
    return bool(abs((second / first).real) > 0.3)


def spacing_of(basis: Array) -> float:
    return float(np.hypot(*basis.T).mean())
