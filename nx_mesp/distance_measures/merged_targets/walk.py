"""One walk of the tree for one block of targets, from the top down and back."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph, row_starts
from nx_mesp.distance_measures.merged_targets.merging import Levels, Profiles, merge, unmerge
from nx_mesp.distance_measures.merged_targets.rows import (
    Block,
    Columns,
    Rows,
    fill_row,
    flow_turning,
    send_up,
    sum_of_row,
)
from nx_mesp.distance_measures.merged_targets.tree import Tree
from nx_mesp.runtime import interrupts
from nx_mesp.runtime.instructions import LANES, lane_table
from nx_mesp.runtime.jit import Counters, kernel, step
from nx_mesp.runtime.vectors import WIDTH
from nx_mesp.structure.cch.phast import mark_ancestors

# Columns merge on entering a subtree that is this many times smaller than the last such one.
SHRINKING = 4
# In a smaller subtree, or for fewer columns, merging costs more than it saves.
FEWEST_NODES = 24
FEWEST_COLUMNS = 32
# Each level but one is at most half of the one before.
MOST_LEVELS = 36
# The stack begins with room for this many rows for each depth, as merging copies some.
ROWS_PER_DEPTH = 2
# The columns that one call of the kernel fills, as Ctrl-C is felt between calls.
COLUMNS_PER_CALL = 20_000_000
# What is known of each level: its subtree's root, its width, the members that are below that
# subtree, and the top of the stack of rows before it.
ROOT, LEVEL_WIDTH, SKIPPED, TOP_BEFORE = range(4)
# The two figures of each node. For sums they are its sum of distances and the targets that it
# reaches. For flows they are what passes it from below, and the part of that which turns down.
SUM, REACHED = ARRIVED, TURNING = range(2)
GOING, DONE, OUT_OF_ROOM = range(3)


class Rules(NamedTuple):
    """When columns merge, as the constants above say."""

    shrinking: int
    fewest_nodes: int
    fewest_columns: int


class Sources(NamedTuple):
    """What each rank has `sent` to each target, and how many ranks `before` it send anything."""

    sent: Array
    before: Array


class _Buffers(NamedTuple):
    rows: Rows
    levels: Levels
    frames: Array
    profiles: Profiles


class _Found(NamedTuple):
    """Two figures `of_node`, and the flow `of_arc` up."""

    of_node: Array
    of_arc: Array


class _Progress(Counters):
    """The rank to be entered `next`, the `deepest` that is entered, and the `top` of the rows.

    Merging has saved so many columns, as `merged` counts.
    """

    next: int
    deepest: int
    top: int = 0
    level: int = 0
    merged: int = 0


@step
def _columns_of(tree: Tree, block: Block, v: int, frame: Array) -> Columns:
    skipped = frame[SKIPPED]
    own_begin = block.before[tree.lowest[v]] - skipped
    return Columns(frame[LEVEL_WIDTH], own_begin, block.before[v + 1] - skipped, skipped)


@step
def _should_merge(tree: Tree, block: Block, rules: Rules, v: int, frame: Array) -> bool:
    """Return whether the subtree is much smaller than its level's, or has lost all its members."""
    size = v + 1 - tree.lowest[v]
    if size < rules.fewest_nodes or frame[LEVEL_WIDTH] <= rules.fewest_columns:
        return False
    root = frame[ROOT]
    lowest = tree.lowest[root] if root < len(tree.lowest) else 0
    had_members = block.before[lowest] < block.before[min(root + 1, len(tree.lowest))]
    has_members = block.before[tree.lowest[v]] < block.before[v + 1]
    return rules.shrinking * size <= root + 1 - lowest or (had_members and not has_members)


@kernel
def _walk(
    tree: Tree,
    block: Block,
    sources: Sources,
    rules: Rules,
    buffers: _Buffers,
    found: _Found,
    progress: _Progress,
) -> int:
    """Go on for a while, and return GOING, DONE or OUT_OF_ROOM."""
    rows, levels, frames, profiles = buffers
    work = 0
    while work < COLUMNS_PER_CALL:
        level = progress.level
        v = progress.deepest
        is_leaving = v < len(tree.parent) and progress.next < tree.lowest[v]
        if not is_leaving:
            v = progress.next
        if v < 0:
            return DONE
        columns = _columns_of(tree, block, v, frames[level])
        has_members = columns.own_begin < columns.own_end
        boundary = tree.boundary.heads[tree.boundary.first[v] : tree.boundary.first[v + 1]]
        work += columns.width + WIDTH
        if is_leaving:
            if rows.has_flows:
                many = levels.multiplicity[level]
                if has_members:
                    rows.flow[rows.at[v] + columns.own_end - 1] = 0  # this flow ends at v
                    found.of_node[TURNING, v] += flow_turning(tree, rows, v, columns, many)
                sent = sources.sent[v]
                arrived = send_up(tree, rows, v, columns.width, sent, many, found.of_arc)
                found.of_node[ARRIVED, v] += arrived
            progress.top = rows.at[v]
            if frames[level, ROOT] == v:
                unmerge(rows, boundary, frames[level - 1, LEVEL_WIDTH], levels, level)
                progress.top = frames[level, TOP_BEFORE]
                progress.level = level - 1
            progress.deepest = tree.parent[v]
            continue
        has_sources = sources.before[tree.lowest[v]] < sources.before[v + 1]
        if not (has_sources and (has_members or len(boundary))):
            progress.next = tree.lowest[v] - 1
            continue
        if progress.top + (len(boundary) + 1) * columns.width > len(rows.distance):
            return OUT_OF_ROOM
        if _should_merge(tree, block, rules, v, frames[level]):
            level += 1
            width = merge(rows, boundary, columns, levels, level, profiles, progress.top)
            frames[level, ROOT] = v
            frames[level, LEVEL_WIDTH] = width
            frames[level, SKIPPED] = block.before[tree.lowest[v]]
            frames[level, TOP_BEFORE] = progress.top
            progress.top += len(boundary) * width
            progress.level = level
            progress.merged += columns.width - width
            work += len(boundary) * columns.width
            columns = _columns_of(tree, block, v, frames[level])
        rows.at[v] = progress.top
        progress.top += columns.width
        fill_row(tree, block, rows, v, columns)
        if not rows.has_flows:
            tables = levels.multiplicity[level], levels.offset[level]
            distances, targets = sum_of_row(rows, v, columns.width, tables[0], tables[1])
            found.of_node[SUM, v] += distances
            found.of_node[REACHED, v] += targets
        progress.deepest = v
        progress.next = v - 1
    return GOING


@dataclass(eq=False)
class Walk:
    """What the walks for all blocks share. Each rank is a target `received` times.

    Only a call from the main thread `feels_signals`. Its tasks then stop at Ctrl-C in any thread.
    """

    tree: Tree
    sent: Array
    received: Array
    has_flows: bool
    feels_signals: bool
    # Fresh memory is slow, so a task leaves its rows for the next.
    idle_rows: list[Rows] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"idle_rows": []}

    def rows_with_room(self, size: int) -> Rows:
        def table(is_needed: bool) -> Array:
            return lane_table(-(-size // LANES) if is_needed else 0).reshape(-1)

        count, flow = (table(self.has_flows).view(float) for _ in range(2))
        return Rows(np.empty(len(self.sent), np.int64), table(True), count, flow, self.has_flows)


@np.errstate(over="ignore")  # hashes wrap around, in the interpreter too
def walk_block(graph: ArrayGraph, walk: Walk, targets: Array) -> Array:
    """Return for these targets each node's two figures, the arcs' flows, and the columns merged."""
    tree = walk.tree
    n = len(tree.parent)
    is_member = np.zeros(n + 1, np.bool_)
    is_member[targets] = True
    mark_ancestors(tree.parent, is_member)
    block = Block(np.flatnonzero(is_member[:n]), row_starts(is_member[:n]).astype(np.int64))
    width = -(-len(block.members) // WIDTH) * WIDTH
    try:
        rows = walk.idle_rows.pop()
    except IndexError:
        rows = walk.rows_with_room(math.ceil(ROWS_PER_DEPTH * tree.height) * width)
    buffers = _buffers_for(tree, rows, width)
    buffers.levels.multiplicity[0] = buffers.levels.offset[0] = 0
    buffers.levels.multiplicity[0, block.before[targets]] = walk.received[targets]
    buffers.frames[0] = n, width, 0, 0
    result = np.zeros(2 * n + len(tree.up.upper) * walk.has_flows + 1)
    found = _Found(result[: 2 * n].reshape(2, n), result[2 * n : -1])
    sources = Sources(walk.sent, row_starts(walk.sent > 0))
    rules = Rules(SHRINKING, FEWEST_NODES, FEWEST_COLUMNS)
    progress = _Progress(next=n - 1, deepest=n)
    while (status := _walk(tree, block, sources, rules, buffers, found, progress)) != DONE:
        if walk.feels_signals:
            interrupts.check()
        if status == OUT_OF_ROOM:
            larger = walk.rows_with_room(2 * len(buffers.rows.distance))
            for new, old in zip(larger[:-1], buffers.rows[:-1], strict=True):
                new[: len(old)] = old
            buffers = buffers._replace(rows=larger)
    walk.idle_rows.append(buffers.rows)
    result[-1] = progress.merged
    return result


def _buffers_for(tree: Tree, rows: Rows, width: int) -> _Buffers:
    multiplicity, offset = np.empty((2, MOST_LEVELS, width))
    merged_into = np.empty((MOST_LEVELS, width), np.int64)
    levels = Levels(
        multiplicity, offset, merged_into, np.empty((MOST_LEVELS, tree.height), np.int64)
    )
    nearest, distances, chosen = np.empty((3, width), np.int64)
    paths, weighted = np.empty((2, width))
    table = np.empty(4 * width, np.int64)
    profiles = Profiles(nearest, paths, distances, weighted, table, np.empty(width, NODE), chosen)
    return _Buffers(rows, levels, np.empty((MOST_LEVELS, 4), np.int64), profiles)
