"""The joins that one start needs, in an order in which each has its two lists ready.

Lists go by number: first the entries', then one for the empty set, then the sweep's rows. A join is
written as a row of `Triangles`, whether it fills an entry or goes on by one.
"""

from typing import NamedTuple

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Array
from nx_mesp.runtime.jit import kernel, signed, step
from nx_mesp.structure.cch.collecting import Lanes
from nx_mesp.structure.cch.customization import Triangles
from nx_mesp.structure.cch.phast import Sweep
from nx_mesp.treewidth.items import NEXT, NONE, SLACK, Labels, join, meets_every_ball


class JoinList(NamedTuple):
    """The `joins`, last first, and the rows that are needed. `empty` is the empty set's list."""

    joins: Triangles
    is_needed: Array
    empty: int


@step
def _write(
    join_list: JoinList, count: int, row: int, source: int, cch_arc: int, node: int, slack: int
) -> int:
    """Write the join for the paths from `source` to `row` by a CCH arc, which end in `node`."""
    joins = join_list.joins
    first_row = join_list.empty + 1
    joins.whole[count] = first_row + row
    joins.into[count] = first_row + source
    joins.out_of[count] = cch_arc
    joins.middle[count] = node
    joins.slack[count] = slack
    if source != NONE:
        join_list.is_needed[source] = True
    return count + 1


@kernel
def trace(sweep: Sweep, ranks: Array, lanes: Lanes, start: int, join_list: JoinList) -> int:
    """Write the joins along the shortest paths to the rows that are needed, and count them.

    The first of the `lanes` has the lengths from the row `start`. The sweep is walked backwards.
    """
    length = lanes.length
    is_needed = join_list.is_needed
    upward = sweep.up
    downward = sweep.down
    count = 0
    for row in range(len(ranks)):
        if not is_needed[row]:
            continue
        for arc in range(downward.first[row], downward.first[row + 1]):
            above = signed(downward.upper[arc])
            slack = length[above, 0] + downward.length[arc] - length[row, 0]
            if slack <= lanes.tolerance:
                cch_arc = signed(downward.cch_arc[arc])
                count = _write(join_list, count, row, above, cch_arc, ranks[row], slack)
    ancestor = start
    while not lanes.is_ancestor[ancestor]:
        lanes.is_ancestor[ancestor] = True
        ancestor = signed(sweep.parent[ancestor])
    for row in range(len(ranks) - 1, -1, -1):
        is_on_the_way_up = lanes.is_ancestor[row] and length[row, 0] < UNREACHED_TICKS
        lanes.is_ancestor[row] = False
        if not is_on_the_way_up:
            continue
        for arc in range(upward.first[row], upward.first[row + 1]):
            above = signed(upward.upper[arc])
            slack = length[row, 0] + upward.length[arc] - length[above, 0]
            if is_needed[above] and slack <= lanes.tolerance:
                cch_arc = signed(upward.cch_arc[arc])
                count = _write(join_list, count, above, row, cch_arc, ranks[above], slack)
    return _write(join_list, count, start, NONE, join_list.empty, ranks[start], 0)


@kernel
def unfilled(
    wanted: Array, first: Array, triangles: Triangles, is_filled: Array, found: Array
) -> int:
    """List these entries and all that they are joined from, unless they are filled. Count them.

    An entry's triangles begin at `first[cch_arc]`.
    """
    done = count = 0
    for cch_arc in wanted:
        found[count] = cch_arc
        count = count + (not is_filled[cch_arc])
        is_filled[cch_arc] = True
    while done < count:
        for at in range(first[found[done]], first[found[done] + 1]):
            for part in (triangles.into[at], triangles.out_of[at]):
                found[count] = part
                count = count + (not is_filled[part])
                is_filled[part] = True
        done += 1
    return count


@kernel
def do_joins(labels: Labels, lists: Array, joins: Triangles) -> bool:
    """Do the joins from `progress.at` on, while the steps last. Return whether all are done.

    A join that was cut short may simply be done again.
    """
    whole, into, out_of, middle, slack = joins
    progress = labels.progress
    while progress.at < len(whole) and progress.steps > 0 and not progress.status:
        at = progress.at
        lists[whole[at]] = join(
            labels, lists[whole[at]], lists[into[at]], lists[out_of[at]], middle[at], slack[at]
        )
        progress.at += not progress.status
    return progress.at == len(whole)


@kernel
def covering_label(labels: Labels, heads: Array, most_slack: Array) -> int:
    """Return a covering label within `most_slack` from the first list that has one, or NONE."""
    for index in range(len(heads)):
        label = heads[index]
        while label != NONE:
            if meets_every_ball(labels, label) and labels.rows[label, SLACK] <= most_slack[index]:
                return label
            label = labels.rows[label, NEXT]
    return NONE
