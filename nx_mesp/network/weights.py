"""The one place where a `weight` argument is interpreted."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.graph.lengths import BadLength, Scale, to_ticks
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, HIDDEN, Blank, EdgeList, as_list
from nx_mesp.runtime.messages import option, warn

Weight = Hashable | Callable[[Any, Any, Any], float | None] | None


class Lengths(NamedTuple):
    """Ticks for each row of an edge list: -1 for a hidden edge, and None if all are one tick.

    A turn costs so many ticks `of_turn`.
    """

    ticks: Array | None = None
    scale: Scale = Scale()
    of_turn: int = 0


def lengths_of(
    edges: EdgeList,
    weight: Weight,
    role: str,
    is_closed: Array,
    turn_cost: float | None = None,
    uses_loops: bool = False,
) -> Lengths:
    """Return the lengths of the edges by `weight`.

    One that `is_closed` is hidden, whatever its weight. A loop's weight is not read, unless the
    route `uses_loops`.
    """
    is_hidden = is_closed if is_closed.any() else None
    if weight is None and not turn_cost:
        return Lengths(None if is_hidden is None else np.where(is_hidden, -1, 1))
    values = np.ones(len(is_closed), np.int64) if weight is None else edges.columns[weight]
    is_loop = edges.tails == edges.heads
    # In a genome, a loop may lead to the segment's other strand.
    if uses_loops or restrictions.is_stranded(edges.graph_attrs, edges.directed):
        is_loop[:] = False
    kinds = None if isinstance(values, np.ndarray) else set(map(type, values))
    if kinds is not None and (Blank in kinds or is_hidden is not None):
        is_hidden = is_closed | np.array([value is HIDDEN for value in values], np.bool_)
        is_absent = np.array([value is ABSENT for value in values], np.bool_)
        _warn_of_absent(edges, weight, is_absent & ~is_closed)
        cells = zip(values, is_closed.tolist(), strict=True)
        values = [1 if out or isinstance(value, Blank) else value for value, out in cells]
        kinds = None
    elif is_hidden is not None:
        values = np.where(is_hidden, 1, values)
    is_unused = is_loop if is_hidden is None else is_loop | is_hidden
    if turn_cost:  # it is added to the lengths, so it has a say in their scale
        values = [*as_list(values), turn_cost]
        is_unused = np.append(is_unused, False)
        kinds = None
    try:
        ticks, scale = to_ticks(values, is_unused, kinds)
    except BadLength as bad:
        if bad.index == len(is_closed):
            raise ValueError(f"{option('turn_cost')} is {turn_cost!r}; {bad.cure}") from None
        [value] = as_list(values[bad.index : bad.index + 1])
        cause = f"edge {edges.name_of(bad.index)!r} has {role} {value!r}; "
        raise ValueError(cause + bad.cure) from None
    of_turn = int(ticks[-1]) if turn_cost else 0
    ticks = ticks[: len(is_closed)]
    if is_hidden is not None:
        ticks[is_hidden] = -1
    if callable(weight) and not edges.directed:
        ticks = _symmetric(edges, ticks, scale.tolerance)
    if (
        len(ticks)
        and not (scale.tolerance or scale.big_m or of_turn)
        and 0 < ticks.min() == ticks.max()
    ):
        return Lengths(None, replace(scale, unit=scale.unit * int(ticks[0])))  # hops are quicker
    return Lengths(ticks, scale, of_turn)


def _warn_of_absent(edges: EdgeList, weight: Weight, is_absent: Array) -> None:
    if edges.by_tail and not edges.directed:
        is_counted = edges.tails <= edges.heads
        is_absent = is_absent & is_counted
        total = is_counted.sum()
    else:
        total = len(is_absent)
    if 0 < (count := is_absent.sum()) < total:
        warn(
            f"{count:,} of {total:,} edges have no {weight!r}, such as "
            f"{edges.name_of(int(is_absent.argmax()))!r}; each counts as 1"
        )


def _symmetric(edges: EdgeList, ticks: Array, tolerance: int) -> Array:
    """Give both directions one length, if they differ by rounding alone."""
    rows = np.flatnonzero(ticks >= 0)
    tails, heads = edges.tails[rows], edges.heads[rows]
    forth, back = (
        ArrayGraph.from_arcs(edges.n, *ends, ticks[rows])
        for ends in ((tails, heads), (heads, tails))
    )
    keys = [graph.tails().astype(np.int64) << 32 | graph.indices for graph in (forth, back)]
    odd = np.setxor1d(*keys)
    if not len(odd):
        odd = keys[0][abs(forth.ticks - back.ticks) > tolerance]
    if len(odd):
        edge = edges.labels[odd[0] >> 32], edges.labels[odd[0] & 0xFFFFFFFF]
        raise ValueError(
            f"the weight function gives edge {edge} a different length in each direction; "
            "make it symmetric, or use a directed graph"
        )
    rows = rows[tails != heads]
    arcs = np.searchsorted(keys[0], edges.tails[rows].astype(np.int64) << 32 | edges.heads[rows])
    ticks[rows] = np.minimum(forth.ticks, back.ticks)[arcs]
    return ticks
