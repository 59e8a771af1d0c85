"""The rows of a large table of places that are near a network, found without reading the others.

The usual reader learns the table's form from its first rows. Arrow then takes the place and the
people from each plain row. A row that is near, or is not plain, goes to the usual reader.
"""

import math
import re
from collections.abc import Callable, Container
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84
from nx_mesp.io import grid_ids
from nx_mesp.io.places import Places, listing_in, places_in, shapes_of, table_of
from nx_mesp.io.source import ReadError, Source
from nx_mesp.io.tables.listing import CLOSING_ROWS
from nx_mesp.io.vocabulary import is_missing

# A smaller file is read whole.
LARGE_BYTES = 1_000_000
SAMPLE_BYTES = 20_000
THREADS = 2
CHUNK_BYTES = 1_000_000
# Beside the rows in the network's box, this many of the nearest are kept, and a tenth more. They
# hold the cells that reach into the box, and show whether the points form a grid.
ROWS_AROUND = 500


class _Form(NamedTuple):
    """How to read a plain row: the `names` of all columns, and the `keys` of its place.

    The `people` may have fractions only if the table's first rows have.
    """

    names: list[str]
    keys: list[str]
    people: str
    separator: str
    decimal_mark: str
    has_fractions: bool
    encoding: str
    grid_crs: str


class _Run(NamedTuple):
    """Some lines, each with its x, y and people or with NaN, and the `size` of their cells."""

    values: Array
    size: float


def nearby_rows(
    source: Source, nodes: Container[str], column: str | None, bounds_in: Callable[[Any], Array]
) -> tuple[Source, float]:
    """Return a table without its far rows, and their people. Any other file comes back whole.

    `bounds_in` gives the corners of the network's box in a coordinate system.
    """
    data = source.data
    head = data[: data.rfind(b"\n", 0, SAMPLE_BYTES) + 1]
    if len(data) < LARGE_BYTES or not head or b"\0" in head:
        return source, 0
    try:
        learnt = _form_of(source.part(head, is_silent=True), nodes, column)
    except ReadError:  # the usual reader says what is wrong, or copes once it has the whole file
        learnt = None
    if learnt is None:
        return source, 0
    form, sample = learnt
    # The first row tells the usual reader the form, and the last may be totals or notes.
    top, body, bottom = _divided(data, sample)

    def read(span: slice) -> _Run:
        return _plain_rows(data[span], form)

    with ThreadPoolExecutor(THREADS) as pool:
        runs = list(pool.map(read, body))
    if not runs:
        return source, 0
    values = np.concatenate([run.values for run in runs], axis=1)
    size = max(run.size for run in runs)
    ends = np.cumsum([run.values.shape[1] for run in runs])
    del runs
    is_kept = np.isnan(values.sum(axis=0))
    for crs in _systems_of(sample):
        # A network in no known system has no box in another. Placing then says so.
        with suppress(ValueError):
            is_kept |= _is_near(values[:2], size, bounds_in(crs))
    parts = [data[top]]
    for span, marks in zip(body, np.split(is_kept, ends[:-1]), strict=True):
        if marks.any():
            lines = data[span].split(b"\n")
            parts += [lines[row] + b"\n" for row in np.flatnonzero(marks).tolist()]
    above = np.ones(data[top].count(b"\n"), np.bool_)
    below = np.ones(data[bottom].count(b"\n") + 1, np.bool_)
    numbers = np.flatnonzero(np.concatenate([above, is_kept, below])) + 1
    near = source.part(b"".join([*parts, data[bottom]]), numbers)
    return near, float(values[2].sum(where=~is_kept))


def _divided(data: bytes, sample: Places) -> tuple[slice, list[slice], slice]:
    """Return the lines up to the first place, the runs of lines after it, and the closing lines."""
    assert sample.lines is not None
    first = 0
    for _ in range(sample.lines[0]):
        first = data.index(b"\n", first) + 1
    last = len(data)
    for _ in range(CLOSING_ROWS + 1):
        last = max(first, data.rfind(b"\n", 0, last - 1) + 1)
    bounds = [first]
    while bounds[-1] < last:
        bounds.append(data.index(b"\n", min(bounds[-1] + CHUNK_BYTES, last - 1)) + 1)
    return slice(first), [slice(*ends) for ends in pairwise(bounds)], slice(last, None)


def _form_of(
    head: Source, nodes: Container[str], column: str | None
) -> tuple[_Form, Places] | None:
    """Return the form of a table and its first places, if both readers agree on those."""
    rows = table_of(head, nodes)
    if rows is None or not rows.separator.strip(" ") or shapes_of(rows):
        return None
    sample = places_in(rows, nodes)
    if sample.points is None or (people := sample.column_of_people(column)) is None:
        return None
    listed = listing_in(rows, nodes)
    assert listed is not None and sample.lines is not None
    mark = "," if sample.mark == "," else "."
    first_cell = grid_ids.cells_of(listed.columns[listed.keys[0]][:1])
    form = _Form(
        list(listed.columns),
        listed.keys,
        people,
        rows.separator,
        mark,
        any(re.search(rf"\d[{mark}]\d", cell) for cell in listed.columns[people]),
        head.encoding or "utf-8",
        "" if isinstance(first_cell, int) else first_cell.crs,
    )
    lines = head.data.split(b"\n")
    quick = _plain_rows(b"".join(lines[line - 1] + b"\n" for line in sample.lines), form).values
    usual = np.vstack([sample.points.T, sample.amounts(column)[0]])
    is_agreed = (np.isnan(quick) | np.isclose(quick, usual, rtol=1e-12)).all()
    return (form, sample) if is_agreed else None


def _plain_rows(lines: bytes, form: _Form) -> _Run:
    """Return what these whole lines say. One that Arrow cannot read makes all of them NaN."""
    import pyarrow as pa
    import pyarrow.compute
    import pyarrow.csv

    count = np.count_nonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
    values = np.full((3, count), np.nan)
    kinds = dict.fromkeys(form.keys, pa.string() if form.grid_crs else pa.float64())
    kinds[form.people] = pa.dictionary(pa.int32(), pa.binary())
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(lines),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(lines) + 1, column_names=form.names
            ),
            pyarrow.csv.ParseOptions(delimiter=form.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=kinds, include_columns=list(kinds), decimal_point=form.decimal_mark
            ),
        )
    except pa.ArrowInvalid:
        return _Run(values, 0)
    if table.num_rows != count:  # a quoted cell has a line break
        return _Run(values, 0)
    *keys, people = (column.combine_chunks() for column in table.columns)
    texts = (text.decode(form.encoding, "replace") for text in people.dictionary.to_pylist())
    values[2] = np.array([_people_in(text, form) for text in texts])[people.indices.to_numpy()]
    if not form.grid_crs:
        values[:2] = [axis.to_numpy(zero_copy_only=False) for axis in keys]
        return _Run(values, 0)
    width = max(1, pyarrow.compute.max(pyarrow.compute.binary_length(keys[0])).as_py())
    padded = pyarrow.compute.ascii_rpad(keys[0], width).buffers()[2]
    ids = np.frombuffer(padded, np.uint8, count * width).reshape(count, width)
    centres, size = grid_ids.centres_of(ids, form.grid_crs)
    values[:2] = centres.T
    return _Run(values, size)


def _people_in(cell: str, form: _Form) -> float:
    if re.fullmatch(r"[0-9]+([.,][0-9]+)?" if form.has_fractions else "[0-9]+", cell):
        return float(cell.replace(",", "."))
    is_empty_cell = form.grid_crs and re.fullmatch("-[0-9]+", cell)
    return 0 if is_empty_cell or is_missing(cell) else math.nan


def _systems_of(sample: Places) -> list[Any]:
    """Return the coordinate systems that the places may be in. None is the network's."""
    assert sample.points is not None
    if sample.crs is not None:
        return [sample.crs, None] if sample.may_be_in_own_system else [sample.crs]
    return [None, WGS84] if fits_degrees(sample.points) else [None]


def _is_near(axes: Array, size: float, bounds: Array) -> Array:
    """Mark the places whose cells meet a box, and the nearest of the others."""
    low, high = bounds
    gaps = np.zeros(axes.shape[1])
    for axis in (0, 1):
        away = axes[axis] - (low[axis] + high[axis]) / 2
        if axis == 0 and fits_degrees(bounds / 2):
            away = (away + 180) % 360 - 180
        np.abs(away, out=away)
        away -= (high[axis] - low[axis] + size) / 2
        np.maximum(gaps, away, out=gaps)
    count = min(len(gaps) - 1, ROWS_AROUND + int((gaps == 0).sum()) * 11 // 10)
    return ~(gaps > np.partition(gaps, count)[count])
