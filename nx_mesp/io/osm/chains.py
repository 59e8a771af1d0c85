"""Join the segments of ways into edges, from each junction or dead end to the next."""

from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array, runs_of


class Chains(NamedTuple):
    """Each chain's `segments` in order, and the vertices that one `leaves` and `enters`."""

    leaves: Array
    enters: Array
    chain_of: Array
    segments: Array

    def vertices(self) -> tuple[Array, Array]:
        """Return each chain's vertices in order, and the chain of each."""
        firsts = np.flatnonzero(np.diff(self.chain_of, prepend=-1))
        return (
            np.insert(self.enters, firsts, self.leaves[firsts]),
            np.insert(self.chain_of, firsts, self.chain_of[firsts]),
        )


def chains(
    node_of: Array, tails: Array, heads: Array, kind: Array, is_one_way: Array, ends: Array
) -> Chains:
    """Return the segments joined into chains.

    Segments lead between vertices, each of which is at a node. Only those of one `kind` join,
    and none at the nodes `ends`.

    A tip is a segment's end: 2i is the tail of segment i, and 2i + 1 its head.
    """
    at = np.column_stack([node_of[tails], node_of[heads]]).ravel()
    partner = _partners(at, kind, is_one_way)
    partner[np.isin(at, ends)] = -1
    # Most segments just run on into the next, and only the runs between need to be walked.
    is_break = partner[1:-1:2] != np.arange(2, len(at), 2)
    firsts = np.flatnonzero(np.append(True, is_break))
    bounds = np.append(firsts, len(tails))
    run_tips = np.column_stack([2 * firsts, 2 * bounds[1:] - 1]).ravel()
    met = partner[run_tips]
    order, chain_of = _walked(np.where(met < 0, -1, np.searchsorted(run_tips, met)).tolist())
    runs = order // 2
    is_reversed = order % 2 == 1
    segments, offsets = runs_of(bounds, runs)
    sizes = np.diff(offsets).astype(np.int64)
    is_reversed = np.repeat(is_reversed, sizes)
    mirror = bounds[runs] + bounds[runs + 1] - 1
    segments = np.where(is_reversed, np.repeat(mirror, sizes) - segments, segments)
    return Chains(
        np.where(is_reversed, heads[segments], tails[segments]),
        np.where(is_reversed, tails[segments], heads[segments]),
        np.repeat(chain_of, sizes),
        segments,
    )


def _partners(at: Array, kind: Array, is_one_way: Array) -> Array:
    """Return for each tip the other at its node, if one street runs through there, or else -1."""
    order = np.argsort(at, kind="stable")
    paired = order[np.bincount(at)[at[order]] == 2]
    one = paired[::2]
    other = paired[1::2]
    runs_through = (kind[one // 2] == kind[other // 2]) & (at[one ^ 1] != at[other ^ 1])
    runs_through &= ~is_one_way[one // 2] | (one % 2 != other % 2)
    partner = np.full(len(at), -1)
    partner[one[runs_through]] = other[runs_through]
    partner[other[runs_through]] = one[runs_through]
    return partner


def _walked(partner: list[int]) -> tuple[Array, Array]:
    """Return the tips by which the runs are entered, chain after chain, and the chain of each.

    Tails are tried first, so a one-way chain is walked forwards. What is left in the end are rings.
    """
    tails, heads = range(0, len(partner), 2), range(1, len(partner), 2)
    starts = [*(tip for tip in (*tails, *heads) if partner[tip] < 0), *tails]
    is_walked = [False] * len(tails)
    order = []
    chain_of = []
    count = 0
    for tip in starts:
        if is_walked[tip // 2]:
            continue
        while tip >= 0 and not is_walked[tip // 2]:
            is_walked[tip // 2] = True
            order.append(tip)
            chain_of.append(count)
            tip = partner[tip ^ 1]
        count += 1
    return np.array(order), np.array(chain_of)
