"""What the names of a table's columns say about them."""

import re
from collections.abc import Iterable
from typing import Any

from nx_mesp.io import vocabulary

MOST_COLUMNS = 200
LONGEST_NAME = 100
RUN_TOGETHER = re.compile(
    rf"^({'|'.join(sorted(vocabulary.FIRST_END | vocabulary.SECOND_END))}|[ftab](?=node))?"
    rf"({'|'.join(sorted(vocabulary.RUN_ON_NOUNS))})?(id)?$"
)


def spelt(typed: str, known: Iterable[Any]) -> list[Any]:
    """Return the `known` names that a user means.

    Case counts only if what was typed is there as it is.
    """
    alike = [name for name in known if str(name).casefold() == typed.casefold()]
    return [typed] if typed in alike else alike


def words_in(name: str) -> list[str]:
    """Return the words of a name. `FromNode`, `from_node` and `fromnode` have the same two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    words = re.findall(r"[^\W\d_]+|\d+", spaced)
    return [part for word in words for part in RUN_TOGETHER.sub(r"\1 \2 \3", word).split()]


def is_measure(name: str) -> bool:
    """Return whether a column's name says that it adds up along an edge."""
    return not vocabulary.LENGTHS.isdisjoint(words_in(name))


def named_ends(cells: list[str], columns: tuple[str, str] | None) -> list[tuple[int, int]]:
    """Return the pair of columns whose names say best that they are the ends, and any that tie.

    `columns` names the two, if the user has.
    """
    if columns is not None:
        return _chosen_ends(cells, columns)
    if len(cells) > MOST_COLUMNS:
        return []
    words = [set(words_in(cell[:LONGEST_NAME])) for cell in cells]
    by_doubt: dict[Any, list[tuple[int, int]]] = {}
    for rank, (firsts, seconds) in enumerate(vocabulary.END_WORDS + vocabulary.END_MARKS):
        lefts = [i for i, own in enumerate(words) if own & firsts]
        rights = [j for j, own in enumerate(words) if own & seconds]
        for i, j in ((i, j) for i in lefts for j in rights if i != j):
            if (doubt := _doubt(words[i] - firsts, words[j] - seconds, rank)) is not None:
                by_doubt.setdefault(doubt, []).append((i, j))
    best = by_doubt[min(by_doubt)] if by_doubt else []
    # Columns that repeat their names are no choice to make.
    earliest = {(cells[i].lower(), cells[j].lower()): (i, j) for i, j in reversed(best)}
    return list(reversed(earliest.values()))


def _chosen_ends(cells: list[str], columns: tuple[str, str]) -> list[tuple[int, int]]:
    for fold in (str, str.casefold):
        names = list(map(fold, cells))
        first, second = map(fold, columns)
        if {first, second} <= set(names) and not (first.isdecimal() and second.isdecimal()):
            return [(names.index(first), names.index(second))]
    return []


def _doubt(one: set[str], other: set[str], rank: int) -> tuple[int, ...] | None:
    """Return a key that sorts likelier ends first, or None if these are no ends.

    `one` and `other` are what is left of two names without the words that tell them apart, which
    have this `rank`. Nouns for a node beat other nouns, and an id beats a name.
    """
    nouns = one | other
    is_mark = rank >= len(vocabulary.END_WORDS)
    if is_mark and not (one and one == other):
        return None
    if nouns <= vocabulary.NODE_WORDS:
        return False, rank, one != other, "name" in nouns, len(nouns)
    if not is_mark and one - {"id"} == other - {"id"} and not one & vocabulary.DESCRIPTIVE:
        return True, "name" in one, "id" not in one
    return None
