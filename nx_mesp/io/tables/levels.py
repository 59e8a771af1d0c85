"""The columns that say at which level a street is, and so tell an overpass from a junction."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, as_list, take
from nx_mesp.io.source import Source, quote

LEVEL = r"(?:node)?(zlev(?:el)?|zlvl|gradesep(?:aration)?|lvlco(?:de)?|levelcode|elev|level|lvl|z)"
ENDS = [
    ("f", "t"),
    ("from", "to"),
    ("frm", "to"),
    ("start", "end"),
    ("ref", "nref"),
    ("beg", "end"),
]
OF_A_WHOLE_LINE = re.compile(r"layer|level|zlev(el)?")
# These may also be heights. A level is then a small whole number, and mostly the same.
VAGUE = {"elev", "level", "lvl", "z", "layer"}
HIGHEST = 9
USUAL_SHARE = 0.3


class Levels(NamedTuple):
    """The level of each row's two `ends`, or NaN.

    A row with one level for its whole joins any other at its ends.
    """

    ends: Array
    names: tuple[str, ...]

    @property
    def is_by_ends(self) -> bool:
        return len(self.names) == 2

    def tell(self, source: Source, count: int) -> None:
        if count:
            names = " and ".join(map(quote, self.names))
            source.warn(f"lines at different levels in {names} do not meet; overpasses: {count:,}")


def levels_in(columns: Mapping[Any, Column]) -> Levels | None:
    plain = {re.sub(r"[\W_]", "", str(name)).lower(): name for name in columns}
    for first, second in ENDS:
        for text, name in plain.items():
            before = re.fullmatch(first + LEVEL, text)
            after = re.fullmatch(LEVEL + first, text)
            if found := before or after:
                stem = text.removeprefix(first) if before else text.removesuffix(first)
                other = plain.get(second + stem if before else stem + second)
                if other is not None and (levels := _read(columns, (name, other), found[1])):
                    return levels
    wholes = (
        _read(columns, (plain[text],), text) for text in plain if OF_A_WHOLE_LINE.fullmatch(text)
    )
    return next(filter(None, wholes), None)


def _read(columns: Mapping[Any, Column], names: tuple[Any, ...], kind: str) -> Levels | None:
    blank = np.nan if len(names) == 2 else 0
    try:
        table = [[_level(cell, blank) for cell in as_list(columns[name])] for name in names]
    except (TypeError, ValueError):
        return None
    ends = np.column_stack([table[0], table[-1]])
    values, counts = np.unique(ends[~np.isnan(ends)], return_counts=True)
    has_letters = any(isinstance(cell, str) and cell.isalpha() for cell in columns[names[0]][:50])
    is_large = abs(values).max(initial=0) > HIGHEST and not has_letters
    is_height = kind in VAGUE and (is_large or counts.max(initial=0) < USUAL_SHARE * counts.sum())
    if len(values) < 2 or (values % 1).any() or is_height:
        return None
    return Levels(ends, tuple(map(str, names)))


def _level(cell: Any, blank: float) -> float:
    if cell is ABSENT or cell in ("", "*"):
        return blank
    if isinstance(cell, str) and re.fullmatch("[A-Z]", cell):  # New York's, where M is the ground
        return ord(cell) - ord("M")
    return float(cell)


def apart(spots: Array, levels: Array, arms: Array | None = None) -> tuple[Array, Array]:
    """Number anew what is at these spots, with each level of a spot apart. Also each one's spot.

    NaN joins the lowest level there. Given how many `arms` each brings, a level that has just one
    at a spot ends there, and joins the nearest that goes on.
    """
    size = int(spots.max()) + 1
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    np.fmin.at(low, spots, levels)
    np.fmax.at(high, spots, levels)
    members: dict[int, list[int]] = defaultdict(list)
    for index in np.flatnonzero((low < high)[spots]).tolist():
        members[int(spots[index])].append(index)
    numbers = spots.astype(np.int64)
    origin = list(range(size))
    for spot, some in members.items():
        own = np.nan_to_num(levels[some], nan=low[spot]).tolist()
        counts = Counter[float]()
        for index, level in zip(some, own, strict=True):
            counts[level] += 2 if arms is None else arms[index]
        kept = [level for level, count in counts.most_common() if count > 1] or [0]
        number = [spot, *range(len(origin), len(origin) + len(kept) - 1)]
        origin += [spot] * (len(kept) - 1)
        numbers[some] = [number[int(abs(np.array(kept) - level).argmin())] for level in own]
    return numbers, np.array(origin)


def with_levels(source: Source, edges: EdgeList, levels: Levels | None) -> EdgeList:
    """Return the edges with a node for each level of a junction.

    For rows that name their ends. At a node's other levels, it is `name@level`.
    """
    if levels is None or not levels.is_by_ends:
        return edges
    ends = np.column_stack([edges.tails, edges.heads]).ravel()
    at = levels.ends.ravel()
    numbers, origin = apart(ends, at)
    if len(origin) <= edges.n:
        return edges
    level_of = np.zeros(len(origin))
    level_of[numbers[~np.isnan(at)]] = at[~np.isnan(at)]
    more = [f"{edges.labels[origin[v]]}@{level_of[v]:g}" for v in range(edges.n, len(origin))]
    levels.tell(source, len(set(origin[edges.n :].tolist())))
    return replace(
        edges,
        labels=[*edges.labels, *more],
        tails=numbers[::2].astype(NODE),
        heads=numbers[1::2].astype(NODE),
        node_columns={name: take(column, origin) for name, column in edges.node_columns.items()},
    )
