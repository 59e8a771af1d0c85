"""What the columns of road tables and layers are called, and what their one-way codes mean."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from nx_mesp.core.table.edge_list import ABSENT
from nx_mesp.core.table.restrictions import spelling

# Whether a row may be travelled along and against the order of its ends.
Direction = tuple[bool, bool]
FORWARD = (True, False)
BACKWARD = (False, True)
BOTH = (True, True)
NEITHER = (False, False)


def _each(words: str, direction: Direction) -> dict[str, Direction]:
    return dict.fromkeys(words.split(), direction)


# These can be nothing but directions of travel.
WORDS = (
    _each("ft fromto forward forwards fwd along with oneway indirection samedirection", FORWARD)
    | _each("sensdirect onewaydigitizingdirection directed -> --> > →", FORWARD)
    | _each("tf tofrom backward backwards bwd reverse reversed against opposite", BACKWARD)
    | _each("inoppositedirection oppositedirection sensinverse <- <-- < ←", BACKWARD)
    | _each("onewayagainstdigitizingdirection", BACKWARD)
    | _each("both bothways bothdirections twoway 2way tw bidirectional doublesens", BOTH)
    | _each("undirected <-> <> ↔", BOTH)
)
SIGNS = (
    _each("1 +1 + positive pos direct ab h f", FORWARD)
    | _each("-1 - negative neg inverse ba t", BACKWARD)
    | _each("0 = b bi alternating", BOTH)
)
YES = "yes y true 1 t ja oui si sí sim"
NO = "no n false 0 f nein non não nao"
BLANKS = _each("none null na nan", BOTH) | {"": BOTH}
# New York City's: with, against, two-way, and for pedestrians or no vehicles.
NEW_YORK = {"w": FORWARD, "a": BACKWARD, "t": BOTH} | _each("p v nv", NEITHER)
COMPASS = re.compile(r"(?i)(n|s|e|w|ne|nw|se|sw|north|south|east|west)?(b|bound)?")

ONE_WAY_NAMES = re.compile(
    r"(is)?(oneway(s|dir|direction|code|cd|type|flag|ind|yn)?|directed|einbahn(strasse)?|sensunique)"
)
TWO_WAY_NAMES = re.compile(r"(is)?(twoway|bidirectional|bidir)")
DIRECTION_NAMES = re.compile(
    r"dir(ection)?(of)?(travel|trav|flag)|(travel|trav|traffic|traf)(dir|direction|flow)"
    r"|directionality|rijrichti?ng|sensdecirculation"
)
# A name with one of these words may be of something else, such as a street's prefix.
HINTS = {"direction", "dir", "sens", "sentido", "richtung", "fahrtrichtung", "flow", "oneway"}


class Meanings(NamedTuple):
    """The codes that are understood, and what had to be assumed of them."""

    directions: dict[str, Direction]
    assumed: str = ""


def code_of(cell: Any) -> str:
    """Return a cell as a code, in its own case, without spaces and marks inside a word."""
    text = "" if cell is ABSENT or cell is None else spelling(cell).strip()
    return re.sub(r"[\W_]", "", text) if re.search(r"[^\W\d_]", text) else text


def meanings_of(name: str, codes: Collection[str]) -> Meanings:
    """Return what a column's codes mean. `name` has only its letters, in lower case."""
    found = {code.casefold() for code in codes}
    if TWO_WAY_NAMES.fullmatch(name):
        return Meanings(_each(YES, BOTH) | _each(NO, FORWARD))
    directions = _each(YES, FORWARD) | _each(NO, BOTH) | BLANKS | WORDS | SIGNS | {"nv": NEITHER}
    if found <= {*NEW_YORK, ""} and ("a" in found or ("w" in found and "dir" in name)):
        return Meanings(NEW_YORK | BLANKS)
    if "n" in found and found & {"ft", "tf", "f", "t"} and "y" not in found:
        if found & {"", "b", "both"}:
            return Meanings(directions | {"n": NEITHER}, "N as closed in both directions")
        return Meanings(directions, "N as two-way, and not as closed")
    if found & {"f", "t"} and found <= {"f", "t", *BLANKS} and ONE_WAY_NAMES.fullmatch(name):
        if "F" in codes and found & BLANKS.keys():
            return Meanings(
                directions, "F as along a row and T as against it, and not as false and true"
            )
        return Meanings(directions | {"t": FORWARD, "f": BOTH}, "T as true and F as false")
    if "-" in found and "+" not in found:
        return Meanings(directions | {"-": BOTH}, "- as two-way")
    return Meanings(directions, "-1 as against a row, and not as true" * (found == {"0", "-1"}))
