"""The ids of the European statistical grid, which say where their cells are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array

# As in CRS3035RES1000mN3100000E4330000, with the lower left corner in metres.
INSPIRE = re.compile(r"CRS(\d{4,5})RES(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})", re.IGNORECASE)
# As in 1kmN3100E4330, where the corner has lost as many zeros as the size in metres ends in.
SHORT = re.compile(r"()(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})", re.IGNORECASE)
EUROPEAN_CRS = "EPSG:3035"
# The forms of id, such as those of two countries, that are tried in one run of rows.
MOST_FORMS = 8


class Cells(NamedTuple):
    """Squares of these `sizes`, by their lower left `corners` in `crs`."""

    corners: Array
    sizes: Array
    crs: str


def is_grid_id(cell: str) -> bool:
    return bool(INSPIRE.search(cell) or SHORT.fullmatch(cell))


def cells_of(ids: Sequence[str]) -> Cells | int:
    """Return the cells that these ids name, or the index of the first that is none."""
    found = [INSPIRE.search(cell) or SHORT.fullmatch(cell) for cell in ids]
    rows = []
    for index, match in enumerate(found):
        if match is None or found[0] is None or match[1] != found[0][1] or not int(match[2]):
            return index
        code, size, kilo, north, east = match.groups()
        metres = size + "000" * len(kilo)
        unit = 1 if code else 10 ** (len(metres) - len(metres.rstrip("0")))
        rows.append((int(east) * unit, int(north) * unit, int(metres)))
    table = np.array(rows, float)
    return Cells(table[:, :2], table[:, 2], f"EPSG:{code}" if code else EUROPEAN_CRS)


def centres_of(ids: Array, crs: str) -> tuple[Array, float]:
    """Return the cells' centres and their greatest size, for ids given as rows of padded bytes.

    Ids of one form differ only in their corner's digits, so each form is read all at once. An id
    that is of no form, of a rare one or in another system has NaN.
    """
    centres = np.full((len(ids), 2), np.nan)
    greatest = 0.0
    left = np.arange(len(ids))
    for _ in range(MOST_FORMS):
        if not len(left):
            break
        own = ids if len(left) == len(ids) else ids[left]
        text = own[0].tobytes().decode("latin-1").rstrip()
        match = INSPIRE.search(text) or SHORT.fullmatch(text)
        cell = match and cells_of([f"{text[: match.start(4)]}1E1"])
        if match is None or not isinstance(cell, Cells) or cell.crs != crs:
            left = left[1:]
            continue
        lowest = own[0].copy()
        spread = np.zeros_like(lowest)
        for group in (4, 5):
            lowest[slice(*match.span(group))] = ord("0")
            spread[slice(*match.span(group))] = 9
        digits = own - lowest
        is_wrong = digits > spread
        fits = ~is_wrong.any(axis=1) if is_wrong.any() else slice(None)
        for axis, group in enumerate((5, 4)):
            powers = 10.0 ** np.arange(len(match[group]))[::-1] * cell.corners[0, 0]
            corners = digits[fits, slice(*match.span(group))] @ powers
            centres[left[fits], axis] = corners + cell.sizes[0] / 2
        greatest = max(greatest, float(cell.sizes[0]))
        left = np.delete(left, fits)
    return centres, greatest
