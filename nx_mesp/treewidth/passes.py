"""The ball table's passes: one fills the entries, and two more go up from a start and then down.

Each goes on from `progress.at` until its steps are spent, and says if it is done.
"""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph import NODE, UNREACHED_TICKS, Adjacency, Array, arcs_of, degree, row_starts
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.shortcuts import Shortcuts, Triangles, down, up
from nx_mesp.treewidth.items import NEXT, NONE, SLACK, Items, add_with_slack, join, meets_every_ball


class Entries(NamedTuple):
    """For each entry of the arcs `upward`: how far `apart` its ends are, and its list of items."""

    upward: Adjacency
    apart: Array
    lists: Array


class Climb(NamedTuple):
    """For each ancestor of the start: the least `length` up to it, and those paths' list."""

    length: Array
    lists: Array


class Descent(NamedTuple):
    """The `nodes` of the pass down, highest first. Here they go by their places in that list.

    `ways` leads from each to those above it. Beside it run the `entry` back down and its `length`.
    """

    nodes: Array
    ways: Adjacency
    entry: Array
    length: Array


class Found(NamedTuple):
    """By place in the descent: the `distance`, the list of items, and a `covering` one or NONE."""

    distance: Array
    lists: Array
    covering: Array


@step
def parent_of(upward: Adjacency, node: int) -> int:
    return signed(upward.heads[upward.first[node]]) if degree(upward, node) else NONE


@kernel
def _mark_above(upward: Adjacency, apart: Array, is_needed: Array) -> None:
    for u in range(len(is_needed)):
        if is_needed[u]:
            for arc in arcs_of(upward, u):
                is_needed[upward.heads[arc]] |= apart[down(arc)] < UNREACHED_TICKS


def descent_to(shortcuts: Shortcuts, is_end: Array) -> Descent:
    upward, is_needed = shortcuts.upward, is_end.copy()
    _mark_above(upward.rows, shortcuts.apart, is_needed)
    nodes, place = np.flatnonzero(is_needed)[::-1].astype(NODE), np.empty(upward.n, NODE)
    place[nodes] = np.arange(len(nodes))
    arcs, offsets = upward.arcs_from(nodes)
    is_way = shortcuts.apart[down(arcs)] < UNREACHED_TICKS
    arcs = arcs[is_way]
    ways = Adjacency(row_starts(is_way)[offsets], place[upward.indices[arcs]])
    return Descent(nodes, ways, down(arcs), shortcuts.apart[down(arcs)])


@kernel
def fill(items: Items, entries: Entries, triangles: Triangles) -> bool:
    """Eliminating a node offers the join of two entries to a third."""
    (whole, into, out_of, middle, slack), lists, progress = triangles, entries.lists, items.progress
    while progress.at < len(whole) and progress.steps > 0:
        at = progress.at
        lists[whole[at]] = join(
            items, lists[whole[at]], lists[into[at]], lists[out_of[at]], middle[at], slack[at]
        )
        progress.at += 1
    return progress.at == len(whole)


@kernel
def ascend(items: Items, entries: Entries, climb: Climb) -> bool:
    """Offer each ancestor's paths, and an entry more, to the nodes above it."""
    progress, lists = items.progress, climb.lists
    while progress.at != NONE and progress.steps > 0:
        u = progress.at
        for arc in arcs_of(entries.upward, u):
            x, length = signed(entries.upward.heads[arc]), climb.length[u] + entries.apart[up(arc)]
            gain = climb.length[x] - length
            if gain < -items.tolerance or length >= UNREACHED_TICKS:
                continue
            if gain > 0:  # the paths so far fall behind, or out
                behind = lists[x] if gain <= items.tolerance else NONE
                lists[x], climb.length[x] = add_with_slack(items, NONE, behind, gain), length
            lists[x] = join(items, lists[x], lists[u], entries.lists[up(arc)], x, max(-gain, 0))
        progress.at = parent_of(entries.upward, u)
    return progress.at == NONE


@step
def _covering_item(items: Items, head: int, most_slack: int) -> int:
    covering = NONE
    while head != NONE:
        if meets_every_ball(items, head) and items.rows[head, SLACK] <= most_slack:
            covering = head
        head = items.rows[head, NEXT]
    return covering


@kernel
def descend(
    items: Items, entries: Entries, climb: Climb, descent: Descent, cap: int, found: Found
) -> bool:
    """A node's shortest paths climb to it, or come down one of its ways."""
    progress, ways = items.progress, descent.ways
    while progress.at < len(descent.nodes) and progress.steps > 0:
        place = progress.at
        v, head = signed(descent.nodes[place]), NONE
        least = climb.length[v]
        for way in arcs_of(ways, place):
            least = min(least, found.distance[ways.heads[way]] + descent.length[way])
        if least <= cap:
            if climb.length[v] - least <= items.tolerance:
                head = add_with_slack(items, head, climb.lists[v], climb.length[v] - least)
            for way in arcs_of(ways, place):
                above, last = ways.heads[way], entries.lists[descent.entry[way]]
                slack = found.distance[above] + descent.length[way] - least
                if slack <= items.tolerance:
                    head = join(items, head, found.lists[above], last, v, slack)
        found.distance[place], found.lists[place] = least, head
        found.covering[place] = _covering_item(items, head, cap - least)
        progress.at += 1
    return progress.at == len(descent.nodes)
