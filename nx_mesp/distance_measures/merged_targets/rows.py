"""A node's row: how it follows from its ancestors', and how its flows go back to them."""

from typing import NamedTuple

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.distance_measures.merged_targets.tree import Tree
from nx_mesp.runtime.jit import signed, step
from nx_mesp.runtime.vectors import (
    WIDTH,
    Vector,
    any_within,
    as_floats,
    filled,
    if_within,
    least,
    load,
    over_count,
    plus,
    store,
    times,
    total,
)


class Rows(NamedTuple):
    """A stack of rows, of which that of rank v begins `at[v]`.

    For each column, a row has the `distance`. If it `has_flows`, it also has the count of shortest
    `paths`, and the `flow` that lower nodes send by way of v to each of the column's targets.
    """

    at: Array
    distance: Array
    paths: Array
    flow: Array
    has_flows: bool


class Block(NamedTuple):
    """Some targets and all their ancestors, as `members` in order. `before[v]` are below v."""

    members: Array
    before: Array


class Columns(NamedTuple):
    """The columns of a row: `width` in all, and those from `own_begin` to `own_end` in its subtree.

    Those are members, whose columns are their places among the members less `skipped`.
    """

    width: int
    own_begin: int
    own_end: int
    skipped: int


@step
def _descend(tree: Tree, block: Block, rows: Rows, v: int, columns: Columns) -> None:
    """Fill in the row of v for the members of its subtree, by the paths that only go down."""
    at = rows.at[v]
    down = tree.down
    for chunk in range(columns.own_begin // WIDTH * WIDTH, columns.own_end, WIDTH):
        store(rows.distance, at + chunk, filled(UNREACHED_TICKS))
        if rows.has_flows:
            store(rows.paths, at + chunk, filled(0.0))
    origin = at - columns.skipped
    for column in range(columns.own_end - 1, columns.own_begin - 1, -1):
        member = block.members[column + columns.skipped]
        nearest = 0 if member == v else UNREACHED_TICKS
        count = 1.0 if member == v else 0.0
        begin = end = signed(down.first[member])
        while end < down.first[member + 1] and down.upper[end] <= v:
            above = origin + block.before[down.upper[end]]
            nearest = min(nearest, rows.distance[above] + down.length[end])
            end += 1
        rows.distance[at + column] = nearest
        if rows.has_flows:
            for arc in range(begin, end):
                above = origin + block.before[down.upper[arc]]
                is_tight = rows.distance[above] + down.length[arc] <= nearest + tree.tolerance
                count += is_tight * rows.paths[above] * down.paths[arc]
            rows.paths[at + column] = count


@step
def _paths_up(tree: Tree, rows: Rows, v: int, chunk: int, longest: Vector) -> Vector:
    """Return the counts of the paths from v that begin upward and are at most `longest`."""
    up = tree.up
    count = filled(0.0)
    for arc in range(up.first[v], up.first[v + 1]):
        above = rows.at[up.upper[arc]] + chunk
        length = plus(load(rows.distance, above), up.length[arc])
        # Neighbouring columns mostly take the same few arcs, so this spares most of the memory.
        if any_within(length, longest):
            paths = times(load(rows.paths, above), up.paths[arc])
            count = plus(count, if_within(length, longest, paths))
    return count


@step
def fill_row(tree: Tree, block: Block, rows: Rows, v: int, columns: Columns) -> None:
    """Fill in the row of v. A path begins with an arc up, or only goes down."""
    at = rows.at[v]
    up = tree.up
    has_own = columns.own_begin < columns.own_end
    if has_own:
        _descend(tree, block, rows, v, columns)
    for chunk in range(0, columns.width, WIDTH):
        is_own = has_own and columns.own_begin - WIDTH < chunk < columns.own_end
        downward = load(rows.distance, at + chunk) if is_own else filled(UNREACHED_TICKS)
        nearest = downward
        for arc in range(up.first[v], up.first[v + 1]):
            above = load(rows.distance, rows.at[up.upper[arc]] + chunk)
            nearest = least(nearest, plus(above, up.length[arc]))
        store(rows.distance, at + chunk, nearest)
        if rows.has_flows:
            longest = plus(nearest, tree.tolerance)
            count = _paths_up(tree, rows, v, chunk, longest)
            if is_own:
                count = plus(count, if_within(downward, longest, load(rows.paths, at + chunk)))
            store(rows.paths, at + chunk, count)
            store(rows.flow, at + chunk, filled(0.0))


@step
def sum_of_row(
    rows: Rows, v: int, width: int, multiplicity: Array, offset: Array
) -> tuple[float, float]:
    """Return the sum of the distances from v to the targets that it reaches, and their count."""
    distances = targets = filled(0.0)
    for chunk in range(0, width, WIDTH):
        distance = load(rows.distance, rows.at[v] + chunk)
        many = load(multiplicity, chunk)
        together = plus(times(as_floats(distance), many), load(offset, chunk))
        distances = plus(distances, if_within(distance, UNREACHED_TICKS - 1, together))
        targets = plus(targets, if_within(distance, UNREACHED_TICKS - 1, many))
    return total(distances), total(targets)


@step
def flow_turning(tree: Tree, rows: Rows, v: int, columns: Columns, multiplicity: Array) -> float:
    """Return the flow that comes up to v and goes down from there."""
    at = rows.at[v]
    turning = filled(0.0)
    for chunk in range(columns.own_begin // WIDTH * WIDTH, columns.own_end, WIDTH):
        longest = plus(load(rows.distance, at + chunk), tree.tolerance)
        count = load(rows.paths, at + chunk)
        paths_down = plus(count, times(_paths_up(tree, rows, v, chunk, longest), -1.0))
        arrived = times(load(rows.flow, at + chunk), load(multiplicity, chunk))
        turning = plus(turning, times(over_count(arrived, count), paths_down))
    return total(turning)


@step
def send_up(
    tree: Tree, rows: Rows, v: int, width: int, sent: float, multiplicity: Array, of_arc: Array
) -> float:
    """Divide what v has `sent`, and what came up to it, among its tight arcs. Return the latter."""
    at = rows.at[v]
    up = tree.up
    arrived = filled(0.0)
    for chunk in range(0, width, WIDTH):
        flow = load(rows.flow, at + chunk)
        arrived = plus(arrived, times(flow, load(multiplicity, chunk)))
        store(rows.flow, at + chunk, over_count(plus(flow, sent), load(rows.paths, at + chunk)))
    for arc in range(up.first[v], up.first[v + 1]):
        above = rows.at[up.upper[arc]]
        excess = up.length[arc] - tree.tolerance
        paths = up.paths[arc]
        carried = filled(0.0)
        for chunk in range(0, width, WIDTH):
            length = plus(load(rows.distance, above + chunk), excess)
            if not any_within(length, load(rows.distance, at + chunk)):
                continue
            flow = times(times(load(rows.flow, at + chunk), load(rows.paths, above + chunk)), paths)
            flow = if_within(length, load(rows.distance, at + chunk), flow)
            store(rows.flow, above + chunk, plus(load(rows.flow, above + chunk), flow))
            carried = plus(carried, times(flow, load(multiplicity, chunk)))
        of_arc[arc] += total(carried)
    return total(arrived)
