"""Constrained Set Cover, by the paper's dynamic program (section 3.2).

Given groups of candidates, each of which satisfies some requirements, pick exactly one candidate
from every group so that all requirements are satisfied. Sets of requirements are bit masks.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.runtime.budget import Budget


def constrained_set_cover(
    groups: Sequence[Sequence[int]], required: int, clock: Budget | None = None
) -> list[int] | None:
    """Return the position of the chosen candidate in each group, or None if there is no cover.

    Table i is the paper's D_i: the sets that the first i groups can satisfy, each with the choice
    that led to it. The paper stores every subset of those too; it is enough to keep the maximal
    ones. The time is O(2^r) set operations for each candidate, with r requirements.

    Parameters
    ----------
    groups : lists of int
        The candidates of each group. A candidate has a bit for each requirement that it satisfies.
    required : int
        A bit for each requirement.
    clock : optional
        The time limit of the method that calls this. Leave it out.

    Returns
    -------
    list of int, or None
        For each group, the index of its chosen candidate.

    Raises
    ------
    TypeError
        If a candidate is no integer.

    See Also
    --------
    nx_mesp.solve : Its methods "cluster" and "disjoint_paths" use this.

    Examples
    --------
    >>> from nx_mesp.fpt.set_cover import constrained_set_cover
    >>> constrained_set_cover([[0b001, 0b110], [0b011, 0b100]], 0b111)
    [1, 0]
    """
    tables: list[dict[int, tuple[int, int]]] = [{0: (0, 0)}]
    for group in groups:
        offers = {satisfies & required: position for position, satisfies in enumerate(group)}
        useful = maximal_sets(offers)
        table = {}
        for before in tables[-1]:
            if clock is not None:
                clock.check()
            for satisfies in useful:
                table[before | satisfies] = (before, offers[satisfies])
        tables.append({satisfied: table[satisfied] for satisfied in maximal_sets(table)})
    if required not in tables[-1]:
        return None
    choices = []
    satisfied = required
    for table in tables[:0:-1]:
        satisfied, position = table[satisfied]
        choices.append(position)
    return choices[::-1]


def maximal_sets(sets: Iterable[int]) -> list[int]:
    """Return those of `sets` that no other one contains."""
    kept: list[int] = []
    for mask in sorted(set(sets), key=int.bit_count, reverse=True):
        if all(mask & ~larger for larger in kept):
            kept.append(mask)
    return kept


def as_masks(satisfies: Array) -> list[int]:
    """Return one mask for each row of a candidate-by-requirement table of booleans."""
    packed = np.packbits(satisfies, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
