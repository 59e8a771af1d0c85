"""Merge the columns that look alike from inside a subtree, and hand their flows back after it.

A column's *profile* is its distances from the subtree's boundary, less the least of them, and its
counts of those paths as shares of their sum. A hash only says which profiles to compare.
"""

from typing import NamedTuple

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.distance_measures.merged_targets.rows import Columns, Rows
from nx_mesp.runtime.jit import ONE, signed, step, unsigned
from nx_mesp.runtime.vectors import WIDTH, filled, if_within, least, load, plus, store, times

# The hash of a profile is a polynomial in these. That of its distances takes a shift and a sum.
BASE = 2**13 + 1
BASE_OF_SHARES = 1.0123456789
# The golden ratio in 64 bits, whose products have well mixed high bits.
MIXER = unsigned(0x9E3779B97F4A7C15)
NO_COLUMN = -1


class Levels(NamedTuple):
    """The columns of each subtree that has merged some, outermost first, by level and column.

    A column stands for `multiplicity` targets, whose distances exceed its own by `offset` in all.
    Each column of the level before has gone into `merged_into`. The rows of the boundary began
    `outer_at`.
    """

    multiplicity: Array
    offset: Array
    merged_into: Array
    outer_at: Array


class Profiles(NamedTuple):
    """By column: the distance from the `nearest` of the boundary, the `paths` from all, and a hash.

    That is of the `distances`, and of the paths `weighted` by their starts. The `table` has columns
    by hash. A column's `twin` is an earlier one with its profile, or else itself. `chosen` has the
    old column that stands for each new one.
    """

    nearest: Array
    paths: Array
    distances: Array
    weighted: Array
    table: Array
    twin: Array
    chosen: Array


@step
def _measure(rows: Rows, starts: Array, width: int, profiles: Profiles) -> None:
    """Fill in the first four parts of `profiles`. The boundary's rows begin at `starts`."""
    for chunk in range(0, width, WIDTH):
        nearest = filled(UNREACHED_TICKS)
        for at in starts:
            nearest = least(nearest, load(rows.distance, at + chunk))
        store(profiles.nearest, chunk, nearest)
        shift = times(nearest, -1)
        hashed = filled(0)
        paths = weighted = filled(0.0)
        for at in starts:
            distance = load(rows.distance, at + chunk)
            farther = if_within(distance, UNREACHED_TICKS - 1, plus(distance, shift))
            hashed = plus(times(hashed, BASE), farther)
            if rows.has_flows:
                paths = plus(paths, load(rows.paths, at + chunk))
                weighted = plus(times(weighted, BASE_OF_SHARES), paths)
        store(profiles.distances, chunk, hashed)
        store(profiles.paths, chunk, paths)
        store(profiles.weighted, chunk, weighted)


@step
def _guess_twins(columns: Columns, multiplicity: Array, profiles: Profiles) -> None:
    """Give each column the first with its hash, if it has targets that the boundary reaches."""
    bits = 1
    while 1 << bits < 2 * columns.width:
        bits += 1
    for slot in range(1 << bits):
        profiles.table[slot] = NO_COLUMN
    for column in range(columns.width):
        profiles.twin[column] = column
        is_outside = not columns.own_begin <= column < columns.own_end
        if is_outside and multiplicity[column] and profiles.nearest[column] < UNREACHED_TICKS:
            shares = profiles.weighted[column] / max(profiles.paths[column], 1.0)
            key = (unsigned(profiles.distances[column]) + unsigned(shares * 2.0**30)) * MIXER
            profiles.distances[column] = signed(key >> ONE)
            slot = signed(key >> unsigned(64 - bits))
            while profiles.table[slot] != NO_COLUMN:
                if profiles.distances[profiles.table[slot]] == profiles.distances[column]:
                    break
                slot = (slot + 1) & ((1 << bits) - 1)
            if profiles.table[slot] == NO_COLUMN:
                profiles.table[slot] = column
            profiles.twin[column] = profiles.table[slot]


@step
def _check_twins(rows: Rows, starts: Array, width: int, profiles: Profiles) -> None:
    """Make each column its own twin if the profiles differ. A row at a time stays in the cache."""
    twin = profiles.twin
    shift = profiles.distances  # the hashes have served
    factor = profiles.weighted
    for column in range(width):
        shift[column] = profiles.nearest[column] - profiles.nearest[twin[column]]
        factor[column] = max(profiles.paths[column], 1.0) / max(profiles.paths[twin[column]], 1.0)
    for at in starts:
        distance = rows.distance[at:]
        for column in range(unsigned(width)):
            theirs = distance[twin[column]]
            if distance[column] != theirs + shift[column] * (theirs < UNREACHED_TICKS):
                twin[column] = column
        paths = rows.paths[at:]
        for column in range(unsigned(width * rows.has_flows)):
            if paths[column] != paths[twin[column]] * factor[column]:
                twin[column] = column


@step
def _number(columns: Columns, levels: Levels, level: int, profiles: Profiles) -> int:
    """Give each column its new one, with the subtree's own first, and return the new count."""
    outer = level - 1
    size = columns.own_end - columns.own_begin
    for column in range(columns.width):
        many = levels.multiplicity[outer, column]
        twin = signed(profiles.twin[column])
        if columns.own_begin <= column < columns.own_end:
            new = column - columns.own_begin
        elif twin != column:
            new = levels.merged_into[level, twin]
        elif many and profiles.nearest[column] < UNREACHED_TICKS:
            new = size
            size += 1
        else:
            levels.merged_into[level, column] = NO_COLUMN
            continue
        levels.merged_into[level, column] = new
        if twin == column:
            profiles.chosen[new] = column
            levels.multiplicity[level, new] = levels.offset[level, new] = 0
        farther = profiles.nearest[column] - profiles.nearest[twin]
        levels.multiplicity[level, new] += many
        levels.offset[level, new] += levels.offset[outer, column] + many * farther
    return size


@step
def merge(
    rows: Rows,
    boundary: Array,
    columns: Columns,
    levels: Levels,
    level: int,
    profiles: Profiles,
    top: int,
) -> int:
    """Begin a `level`, with new rows for the `boundary` at the stack's `top`. Return its width."""
    starts = levels.outer_at[level, : len(boundary)]
    for index in range(len(boundary)):
        starts[index] = rows.at[boundary[index]]
    _measure(rows, starts, columns.width, profiles)
    _guess_twins(columns, levels.multiplicity[level - 1], profiles)
    _check_twins(rows, starts, columns.width, profiles)
    size = _number(columns, levels, level, profiles)
    width = -(-size // WIDTH) * WIDTH
    # The columns that fill up the last vector copy the first, and stand for no target.
    for new in range(size, width):
        profiles.chosen[new] = profiles.chosen[0]
        levels.multiplicity[level, new] = levels.offset[level, new] = 0
    for index in range(len(boundary)):
        rows.at[boundary[index]] = at = top + index * width
        for new in range(width):
            rows.distance[at + new] = rows.distance[starts[index] + profiles.chosen[new]]
        for new in range(width * rows.has_flows):
            rows.paths[at + new] = rows.paths[starts[index] + profiles.chosen[new]]
            rows.flow[at + new] = 0
    return width


@step
def unmerge(rows: Rows, boundary: Array, outer_width: int, levels: Levels, level: int) -> None:
    """End a `level`. Each old column of the boundary takes the flow of its new one."""
    for index in range(len(boundary)):
        inner = rows.at[boundary[index]]
        rows.at[boundary[index]] = outer = levels.outer_at[level, index]
        for column in range(outer_width * rows.has_flows):
            new = levels.merged_into[level, column]
            if new != NO_COLUMN:
                rows.flow[outer + column] += rows.flow[inner + new]
