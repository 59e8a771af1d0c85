"""Which way each row of a table or a layer may be travelled."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import Column, EdgeList, as_list
from nx_mesp.io.collector import AGAINST, ALONG, TWO_WAY, WAS_DIRECTED
from nx_mesp.io.names import is_measure, spelt, words_in
from nx_mesp.io.source import Source, quote
from nx_mesp.io.tables import codes
from nx_mesp.io.vocabulary import DISTANCES

# The word that marks the costs against a row, and the one, if any, that marks those along it.
COST_WORDS = {"reverse": "", "rev": "", "backward": "forward", "tf": "ft", "ba": "ab"}
# The length to which a shapefile cuts names.
SHORT_NAME = 10
# osm2po and many users bar a direction by a cost of at least this, far above all the others.
BARRING_COST = 999_999


class Directions(NamedTuple):
    """Which way each row may be travelled.

    For each row, whether it `is_open` along and against. `costs` pairs the columns for the two.

    A row that `is_void` has no cost in either direction, and is no edge.
    """

    is_open: Array
    is_void: Array
    costs: dict[Any, Any]

    def of_pieces(self, rows: Array) -> "Directions":
        return Directions(self.is_open[rows], self.is_void[rows], self.costs)


class _Candidate(NamedTuple):
    """A column that may hold one-way codes. `cells` has each row's position in `found`."""

    name: str
    found: list[str]
    cells: Array
    meanings: codes.Meanings

    @property
    def unknown(self) -> list[str]:
        return [code for code in self.found if code.casefold() not in self.meanings.directions]

    @property
    def directions(self) -> list[codes.Direction]:
        return [self.meanings.directions.get(code.casefold(), codes.BOTH) for code in self.found]

    def is_open(self) -> Array:
        return np.array(self.directions, np.bool_).reshape(-1, 2)[self.cells]


def directions_of(
    source: Source, columns: Mapping[Any, Column], is_layer: bool
) -> Directions | None:
    """Return which way each row may be travelled, or None if no column says so."""
    columns = {name: column for name, column in columns.items() if not isinstance(name, tuple)}
    costs = _cost_pairs(columns)
    coded = _coded(source, columns, is_layer, is_needed=not costs)
    if not costs:
        return None if coded is None else Directions(coded, np.zeros(len(coded), np.bool_), {})
    is_open = np.logical_and.reduce(
        [_open_by_cost(source, columns, *pair) for pair in costs.items()]
    )
    is_open &= True if coded is None else coded
    if count := int((is_void := ~is_open.any(axis=1)).sum()):
        source.warn(f"left out {count:,} rows that may be travelled in neither direction")
    return Directions(is_open, is_void, costs)


def with_directions(source: Source, edges: EdgeList, directions: Directions) -> EdgeList:
    """Return the edges with their directions.

    One-way rows run from tail to head, and those that need an arc back are marked.
    """
    along, against = directions.is_open.T
    columns = dict(edges.columns)
    unusable = dict(edges.unusable)
    is_flipped = against & ~along
    is_two_way = along == against
    for name, back_name in directions.costs.items():
        forth, back = (np.array(as_list(columns[one]), object) for one in (name, back_name))
        forth, back = np.where(along, forth, back), np.where(against, back, forth)
        forth[directions.is_void] = back[directions.is_void] = 0
        columns[name] = np.minimum(forth, back).tolist()
        unusable.pop(name, None)
        columns |= {(ALONG, name): forth.tolist(), (AGAINST, name): back.tolist()}
    needs_arc = (
        is_two_way if directions.costs else is_two_way & ~_listed_back(source, edges, is_two_way)
    )
    is_directed = bool(directions.costs) or not needs_arc.all()
    graph_attrs = {**edges.graph_attrs, WAS_DIRECTED: is_directed}
    if (needs_arc & (edges.tails != edges.heads)).any() and is_directed:
        columns[TWO_WAY] = needs_arc
    if (is_closed := ~(along | against | directions.is_void)).any():
        columns[restrictions.NO_ROUTE] = is_closed
        graph_attrs[restrictions.RULES] = True
        source.warn(f"{is_closed.sum():,} edges are marked as closed; a route keeps off them")
    edges = replace(
        edges,
        tails=np.where(is_flipped, edges.heads, edges.tails),
        heads=np.where(is_flipped, edges.tails, edges.heads),
        directed=is_directed,
        columns=columns,
        unusable=unusable,
        graph_attrs=graph_attrs,
    )
    return edges.rows(np.flatnonzero(~directions.is_void)) if directions.is_void.any() else edges


def _advice(source: Source) -> str:
    flag = source.settings.flag
    return f"{flag('direction-column')} and {flag('direction-codes')} say how to read it"


def _doubt(source: Source, text: str) -> None:
    if source.settings.directed:
        source.warn(text)


def _coded(
    source: Source, columns: Mapping[Any, Column], is_layer: bool, is_needed: bool
) -> Array | None:
    if source.settings.direction_column is not None:
        return _as_read(source, _chosen(source, columns))
    candidates = [_candidate(source, name, columns[name]) for name in _worth_a_look(columns)]
    if source.settings.direction_codes is not None:
        if len(named := [one for one in candidates if _is_named_so(one.name)]) != 1:
            flag = source.settings.flag("direction-column")
            raise source.error(f"name the column that has these codes with {flag}")
        return _as_read(source, named[0])
    usable = [
        one for one in candidates if _is_named_so(one.name) or _are_oneway_codes(one, is_layer)
    ]
    if not usable:
        for one in candidates:
            is_compass = all(map(codes.COMPASS.fullmatch, one.found))
            if is_needed and _is_hinted(one.name) and not is_compass:
                cause = f"column {quote(one.name)} is not taken for one-way codes"
                _doubt(source, f"{cause}; {_advice(source)}")
        return None
    best, *others = sorted(
        usable, key=lambda one: (len(one.unknown), codes.BACKWARD not in one.directions)
    )
    for other in others:
        if not other.unknown and (other.is_open() != best.is_open()).any():
            both = f"{quote(best.name)} and {quote(other.name)}"
            cause = f"{both} give different directions; the first is taken"
            _doubt(source, f"{cause}, and {_advice(source)}")
    if not _is_named_so(best.name) and _letters(best.name) != "type":
        _doubt(source, f"taking {quote(best.name)} for the one-way codes")
    return _as_read(source, best)


def _chosen(source: Source, columns: Mapping[Any, Column]) -> _Candidate:
    wanted = str(source.settings.direction_column)
    if not (names := spelt(wanted, columns)):
        there = ", ".join(quote(str(name)) for name in list(columns)[:40]) or "none but the ends"
        raise source.error(f"there is no column {quote(wanted)} for the direction; it has {there}")
    name = names[0]
    chosen = _candidate(source, name, columns[name])
    if chosen.unknown and set(chosen.directions) == {codes.BOTH}:
        shown = ", ".join(map(quote, chosen.unknown[:5]))
        raise source.error(
            f"column {quote(name)} has the unknown codes {shown}; name those for along a row and "
            f"against it with {source.settings.flag('direction-codes')}"
        )
    return chosen


def _as_read(source: Source, chosen: _Candidate) -> Array:
    name = quote(chosen.name)
    given = source.settings.direction_codes
    if given is not None and set(chosen.directions) == {codes.BOTH}:
        shown = ", ".join(map(quote, chosen.found[:8]))
        raise source.error(f"column {name} has neither of the codes {given}; it has {shown}")
    if chosen.meanings.assumed:
        cause = f"in column {name}, taking {chosen.meanings.assumed}"
        _doubt(source, f"{cause}; if not, {_advice(source)}")
    if unknown := chosen.unknown:
        count = np.isin(np.array(chosen.found), unknown)[chosen.cells].sum()
        shown = ", ".join(map(quote, unknown[:5]))
        _doubt(
            source,
            f"column {name} has the unknown codes {shown} in {count:,} rows, which are taken as "
            f"two-way; {_advice(source)}",
        )
    return chosen.is_open()


def _candidate(source: Source, name: Any, column: Column) -> _Candidate:
    position: dict[Any, int] = {}
    cells = (cell if isinstance(cell, str) else codes.code_of(cell) for cell in as_list(column))
    rows = np.array([position.setdefault(cell, len(position)) for cell in cells], np.int64)
    found = list(map(codes.code_of, position))
    meanings = codes.meanings_of(_letters(name), found)
    if (given := source.settings.direction_codes) is not None:
        named = zip(map(codes.code_of, given), (codes.FORWARD, codes.BACKWARD), strict=True)
        directions = {code.casefold(): codes.BOTH for code in found}
        meanings = codes.Meanings(
            directions | {code.casefold(): direction for code, direction in named}
        )
    return _Candidate(str(name), found, rows, meanings)


def _worth_a_look(columns: Mapping[Any, Column]) -> list[Any]:
    def has_codes(name: Any) -> bool:
        cells = {str(cell).casefold() for cell in columns[name][:1000]}
        is_gephi = _letters(name) == "type" and cells <= {"directed", "undirected"}
        return is_gephi or not cells.isdisjoint(("ft", "tf"))

    return [name for name in columns if _is_named_so(name) or _is_hinted(name) or has_codes(name)]


def _letters(name: Any) -> str:
    return "".join(words_in(str(name)))


def _is_named_so(name: Any) -> bool:
    patterns = codes.ONE_WAY_NAMES, codes.TWO_WAY_NAMES, codes.DIRECTION_NAMES
    return any(pattern.fullmatch(_letters(name)) for pattern in patterns)


def _is_hinted(name: Any) -> bool:
    return not codes.HINTS.isdisjoint(words_in(str(name))) or "oneway" in _letters(name)


def _are_oneway_codes(one: _Candidate, is_layer: bool) -> bool:
    """Return whether a column's values show that it has one-way codes, where its name does not."""
    found = {code.casefold() for code in one.found}
    if one.unknown or {"bicycle", "bike", "bic", "bus", "foot"} & set(words_in(one.name)):
        return False
    if not _is_hinted(one.name):  # ft alone may be feet
        return _letters(one.name) == "type" or "tf" in found or {"ft", "b"} <= found
    kinds = set(one.directions)
    has_words = any(codes.WORDS.get(code, codes.BOTH) != codes.BOTH for code in found)
    has_letters = is_layer and (codes.BACKWARD in kinds or {"f", "b"} <= found)
    return has_words or has_letters or len(kinds) > 2


def _cost_pairs(columns: Mapping[Any, Column]) -> dict[Any, Any]:
    """Return the columns of costs along a row, each with that of the costs against it.

    Such as pgRouting's `cost` and `reverse_cost`, or Esri's `FT_Minutes` and `TF_Minutes`.
    """
    words = {name: words_in("reverse_cost" if name == "rcost" else str(name)) for name in columns}
    pairs = {}
    for back, own in words.items():
        for word in COST_WORDS.keys() & own:
            wanted = "".join(COST_WORDS[word] if one == word else one for one in own)
            is_cut = len(str(back)) == SHORT_NAME
            names = [name for name in columns if "".join(words[name]) == wanted] or [
                name for name in columns if is_cut and _letters(name).startswith(wanted)
            ]
            for name in names[:1]:
                if is_measure(str(name)) and all(_is_numeric(columns[n]) for n in (name, back)):
                    pairs[name] = back
    return pairs


def _is_numeric(column: Column) -> bool:
    kinds = set(map(type, as_list(column)))
    return str not in kinds and not kinds.isdisjoint((int, float))


def _numbers(column: Column) -> Array:
    return np.array([x if isinstance(x, int | float) else math.nan for x in as_list(column)], float)


def _open_by_cost(
    source: Source, columns: Mapping[Any, Column], name: Any, back_name: Any
) -> Array:
    costs = np.column_stack([_numbers(columns[name]), _numbers(columns[back_name])])
    usual = costs[costs < BARRING_COST].max(initial=0)
    is_barring = costs >= max(BARRING_COST, 100 * usual) if usual else np.isinf(costs)
    if count := int((is_odd := is_barring | np.isnan(costs)).any(axis=1).sum()):
        both = f"{quote(str(name))} or {quote(str(back_name))}"
        _doubt(source, f"in {count:,} rows {both} is empty or huge, which closes that direction")
    return (costs >= 0) & ~is_odd


def _listed_back(source: Source, edges: EdgeList, is_two_way: Array) -> Array:
    """Return the two-way rows whose other direction has a row of its own, as in OSMnx's tables."""
    is_two_way = is_two_way & (edges.tails != edges.heads)
    tails, heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
    is_paired = is_two_way & np.isin(heads << 32 | tails, (tails << 32 | heads)[is_two_way])
    if not is_paired.any() or (is_paired == is_two_way).all():
        return is_paired
    named = [name for name in edges.columns if DISTANCES & set(words_in(str(name)))]
    named.sort(key=lambda name: name != "length")
    if not named or not _is_numeric(edges.columns[named[0]]):
        _doubt(source, f"{is_paired.sum():,} two-way rows are listed both ways, and not doubled")
        return is_paired
    # Two streets may join the same nodes, and only their lengths tell that.
    [rows] = np.nonzero(is_paired)
    lengths = [f"{length:.6g}" for length in _numbers(edges.columns[named[0]])[rows].tolist()]
    arcs = list(zip(tails[rows].tolist(), heads[rows].tolist(), lengths, strict=True))
    known = set(arcs)
    is_paired[rows] = [(v, u, length) in known for u, v, length in arcs]
    if (count := len(rows) - is_paired.sum()) and "geometry" not in edges.columns:
        differ = f"differ in {quote(str(named[0]))} from a row that leads back"
        _doubt(source, f"{count:,} two-way rows {differ}, and are taken as other streets")
    return is_paired
