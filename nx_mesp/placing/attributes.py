"""What the pieces of a cut edge, and the straight walk to a place, get for each attribute."""

import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, as_list, take
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.io.names import is_measure, words_in
from nx_mesp.io.vocabulary import DISTANCES, NAMING, set_of

# A number with one of these words in its name describes an edge, and does not add up along it.
DESCRIBING = NAMING | set_of(
    "u v key fid ids objectid source target from to node step class type kind category zone lanes "
    "speed maxspeed kph mph width height diameter roughness grade slope bearing layer level zlev "
    "oneway direction dir year capacity trips turn turns"
)
# One of these words outweighs those, as in `zone_fare`.
ADDING_UP = set_of("fare toll price penalty impedance delay duration")
TIMES = set_of("time traveltime duration minutes seconds")
# In metres a second. A unit by which a typical edge is travelled faster or slower is mistaken.
POSSIBLE_SPEEDS = 0.25, 42
# The range of a typical edge's length over that of its line.
POSSIBLE_STRETCH = 0.5, 5
# 5 km/h, in metres a second.
WALKING_SPEED = 5 / 3.6


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def numeric_columns(edges: EdgeList) -> list[Any]:
    """Return the names of the attributes that are numbers on some edge."""

    def has_numbers(column: Column) -> bool:
        if isinstance(column, np.ndarray) and column.dtype != object:
            return column.dtype.kind in "fiu"
        return any(map(is_number, {type(cell): cell for cell in column}.values()))

    return [name for name, column in edges.columns.items() if has_numbers(column)]


def additive_columns(edges: EdgeList) -> list[Any]:
    """Return the names of the numbers that add up along a path, and so may be a weight."""
    return [name for name in numeric_columns(edges) if _adds_up(edges, name)]


def _adds_up(edges: EdgeList, name: Any) -> bool:
    words = words_in(str(name))
    if name in (*restrictions.MARKS, restrictions.NO_STOPPING):
        return False
    if is_measure(str(name)) or unit_of(edges, name) is not None or ADDING_UP.intersection(words):
        return True
    if not DESCRIBING.isdisjoint(words):
        return False
    cells = as_list(edges.columns[name])
    is_flag = all(isinstance(x, numbers.Integral) and x in (0, 1) for x in filter(is_number, cells))
    return not is_flag


def shared_out(column: Column, shares: Array) -> Column:
    """Return each cell times its share. Those of uncut edges, and text, stay as they are.

    An edge that lacks a weight counts as 1, so its pieces share that.
    """
    if isinstance(column, np.ndarray) and column.dtype != object:
        return column * shares
    cells = as_list(column)
    may_be_a_weight = str not in set(map(type, cells))
    for row, share in zip(
        np.flatnonzero(shares < 1).tolist(), shares[shares < 1].tolist(), strict=True
    ):
        if type(cells[row]) is float or is_number(cells[row]):
            cells[row] = float(cells[row]) * share
        elif cells[row] is ABSENT and may_be_a_weight:
            cells[row] = share
    return cells


def is_a_time(name: Any) -> bool:
    """Return whether an attribute's name says that it is a time."""
    return not TIMES.isdisjoint(words_in(str(name)))


class WalkingRate(NamedTuple):
    """What a metre on foot costs in an attribute. It `is_guess` if the unit is not known."""

    per_metre: float
    is_guess: bool


def walking_rate(edges: EdgeList, name: Any, metres: Array, is_to_scale: bool) -> WalkingRate:
    """Return the rate of an attribute, given each edge's length on the plane.

    That is in true metres only if the plane `is_to_scale`. Failing a unit that fits those lengths,
    the rate is that of a typical edge.
    """
    typical = _median_ratio(edges.columns[name], metres)
    unit = unit_of(edges, name) or _unit_by_speeds(edges, name)
    if unit is not None and is_to_scale:
        size = float(unit.size)
        if unit.kind == units.LENGTH and _is_within(typical * size, POSSIBLE_STRETCH):
            return WalkingRate(1 / size, False)
        is_possible = not typical or _is_within(1 / (typical * size), POSSIBLE_SPEEDS)
        if unit.kind == units.TIME and (is_possible or unit == units.in_name(name)):
            return WalkingRate(1 / WALKING_SPEED / size, False)
    # Any unit of length is in proportion to the edges' own.
    is_named_so = not DISTANCES.isdisjoint(words_in(str(name)))
    is_in_metres = is_to_scale and _is_within(typical, (0.98, 1.2))
    is_length = is_named_so or is_in_metres if unit is None else unit.kind == units.LENGTH
    return WalkingRate(typical, is_a_time(name) or not is_length)


def _unit_by_speeds(edges: EdgeList, name: Any) -> units.Unit | None:
    """Return seconds if OSMnx's `length` and `speed_kph` bear that out for its `travel_time`."""
    if name != "travel_time" or not {"length", "speed_kph"} <= edges.columns.keys():
        return None
    lengths, speeds = (_as_floats(edges.columns[one]) for one in ("length", "speed_kph"))
    seconds = 3.6 * lengths / np.where(speeds > 0, speeds, np.nan)
    is_borne_out = _is_within(_median_ratio(edges.columns[name], seconds), (0.95, 1.05))
    return units.UNITS["s"] if is_borne_out else None


def _is_within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _as_floats(column: Column) -> Array:
    return np.array([cell if is_number(cell) else np.nan for cell in as_list(column)], float)


def _median_ratio(column: Column, sizes: Array) -> float:
    ratios = _as_floats(column)[sizes > 0] / sizes[sizes > 0]
    ratios = ratios[np.isfinite(ratios)]
    return float(np.median(ratios)) if len(ratios) else 0.0


def of_connectors(
    edges: EdgeList, rates: Mapping[Any, WalkingRate], metres: Array, beside: Array
) -> dict[Any, Column]:
    """Return the attributes of straight walks of so many `metres` from the edges `beside` them.

    They copy an edge's other numbers, so that a user's function finds what it reads.
    """
    names = [name for name in numeric_columns(edges) if name not in restrictions.MARKS]
    columns = {name: take(edges.columns[name], beside) for name in names}
    columns |= {name: metres * rate.per_metre for name, rate in rates.items()}
    if "highway" in edges.columns:
        columns["highway"] = ["footway"] * len(metres)
    return columns


def joined(upper: Column, lower: Column | None, more: int, blank: Any = ABSENT) -> Column:
    """Return one column of two. With no `lower`, the `more` rows are blank."""
    if lower is None and isinstance(upper, np.ndarray) and upper.dtype == np.bool_:
        lower = np.zeros(more, np.bool_)
    if isinstance(upper, np.ndarray) and isinstance(lower, np.ndarray):
        return np.append(upper, lower)
    return [*as_list(upper), *([blank] * more if lower is None else as_list(lower))]
