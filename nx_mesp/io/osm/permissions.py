"""Who may use a way or pass a barrier, and in which direction, as the OpenStreetMap wiki has it.

The pages are Key:access, Key:oneway, Key:busway, Key:cycleway, Barriers, and the default
restrictions of "OSM tags for routing".
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from nx_mesp.io.vocabulary import set_of

Tags = dict[str, str]

MAIN_ROADS = set_of("trunk primary secondary tertiary")
MOTORWAYS = set_of("motorway motorway_link")
STREETS = MAIN_ROADS | {f"{kind}_link" for kind in MAIN_ROADS}
STREETS |= set_of("unclassified residential living_street road")
BUSWAYS = set_of("busway bus_guideway")
LANES = set_of("service track")
FOOTWAYS = set_of("footway pedestrian steps corridor elevator escalator platform")
BUILT = STREETS | MOTORWAYS | BUSWAYS | LANES | FOOTWAYS | set_of("path cycleway bridleway")
# On a street, these values of `service` say that it is none.
NO_STREET = set_of("alley driveway emergency_access parking parking_aisle private")

OPEN = set_of("yes designated permissive destination official discouraged")
CLOSED = set_of(
    "no private permit customers delivery agricultural forestry emergency military residents "
    "employees restricted use_sidepath bus psv"
)
ALONG = set_of("yes true 1 f")
AGAINST = set_of("-1 reverse t")
BOTH_WAYS = set_of("no false 0 b alternating")
SIDES = ("", ":left", ":right", ":both")

WALLS = set_of("wall fence hedge retaining_wall")
STILES = WALLS | set_of("stile turnstile full-height_turnstile kissing_gate")
POSTS = STILES | set_of(
    "bollard block chain jersey_barrier planter log debris rope cycle_barrier motorcycle_barrier"
)

# The keys that say anything of travel.
KEYS = re.compile(
    r"(highway|area|junction|service|motorroad|access|vehicle|motor_vehicle|motorcar|psv|bus|bicycle"
    r"|foot|oneway|busway|cycleway|sidewalk|maxspeed|zone|source:maxspeed)(:|$)|lanes:(bus|psv)"
)


class Mode(NamedTuple):
    """A means of travel.

    Its `keys` go from general to specific. The last `own` of them name just this mode.

    It may use the `usual` kinds of highway unless a key closes them, and the `possible` ones if
    one of its own keys opens them. The `barriers` stop it unless a key lets it pass.
    """

    keys: tuple[str, ...]
    own: int
    usual: frozenset[str]
    possible: frozenset[str]
    barriers: frozenset[str]


MOTOR = ("access", "vehicle", "motor_vehicle")
CAR = Mode(
    (*MOTOR, "motorcar"), 1, STREETS | MOTORWAYS, frozenset(), POSTS | {"bus_trap", "sump_buster"}
)
BUS = Mode((*MOTOR, "psv", "bus"), 2, CAR.usual | BUSWAYS, LANES | {"pedestrian"}, POSTS)
BICYCLE = Mode(
    ("access", "vehicle", "bicycle"), 1, STREETS | LANES | {"path", "cycleway"}, BUILT, STILES
)
FOOT = Mode(("access", "foot"), 1, STREETS | LANES | FOOTWAYS | {"path"}, BUILT, WALLS)


def may_travel(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    """Return whether a way may be travelled along its nodes, and whether against them."""
    sense = _sense(tags, mode)
    return (
        sense >= 0 and _has_access(tags, mode, "forward"),
        sense <= 0 and _has_access(tags, mode, "backward"),
    )


def has_doubtful_direction(tags: Tags, mode: Mode) -> bool:
    """Return whether `oneway` has an unclear value, such as `reversible`."""
    value = tags.get("oneway", "no").lower()
    return mode is not FOOT and value not in ALONG | AGAINST | BOTH_WAYS


def is_stopped_by(barrier: Tags, mode: Mode) -> bool:
    """Return whether a barrier stops this mode.

    A gate that says nothing of access is taken to be open, and a rising bollard to sink for a bus.
    """
    said = _permission(barrier, mode.keys, mode)
    if said is not None:
        return not said
    if mode is BUS and barrier.get("bollard") == "rising":
        return False
    return barrier.get("barrier") in mode.barriers or barrier.get("locked") == "yes"


def _has_access(tags: Tags, mode: Mode, direction: str) -> bool:
    kind = tags["highway"]
    keys = [k for key in mode.keys for k in (key, f"{key}:{direction}")]
    # People walk round an area, such as a square. Its outline is no street for a vehicle.
    is_outline = tags.get("area") == "yes" and not (mode is FOOT and kind in FOOTWAYS | {"path"})
    if is_outline or not (kind in mode.usual or kind in mode.possible):
        return False
    if (own := _permission(tags, keys[-2 * mode.own :], mode)) is not None:
        return own
    if mode is BUS and (kind in BUSWAYS or _is_for_buses(tags)):
        return True  # the general keys are there to keep the others out
    return _is_usual(tags, mode) and _permission(tags, keys, mode) is not False


def _permission(tags: Tags, keys: Iterable[str], mode: Mode) -> bool | None:
    """Return what the most specific of these keys says, if any says something known."""
    for key in reversed([key for key in keys if key in tags]):
        values = {value.strip() for value in tags[key].split(";")}
        if values & OPEN or values & set(mode.keys):
            return True
        if values & CLOSED:
            return False
    return None


def _is_usual(tags: Tags, mode: Mode) -> bool:
    kind = tags["highway"]
    service = tags.get("service")
    if mode in (CAR, BUS):
        return kind in mode.usual and service not in NO_STREET
    has_sidewalk = any(
        tags.get(f"sidewalk{side}") in ("yes", "both", "left", "right") for side in SIDES
    )
    if mode is FOOT and has_sidewalk:
        return True
    return kind in mode.usual and service != "private" and tags.get("motorroad") != "yes"


def _is_for_buses(tags: Tags) -> bool:
    lanes = (value for key, value in tags.items() if key.startswith(("bus:lanes", "psv:lanes")))
    is_named = {tags.get("service"), *map(tags.get, MOTOR)} & {"bus", "psv", "busway"}
    return bool(is_named) or any("designated" in value for value in lanes)


def _sense(tags: Tags, mode: Mode) -> int:
    """Return 1 if travel must follow the way's nodes, -1 if it must go against them, and else 0."""
    sense = 0
    if mode is not FOOT:
        is_implied = (
            tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
        )
        sense = _coded(tags.get("oneway"), int(is_implied))
        sense = 0 if sense and _has_contraflow(tags, mode, sense) else sense
    for key in mode.keys[1:]:
        sense = _coded(tags.get(f"oneway:{key}"), sense)
        if sense and tags.get(f"{key}:{_opposite(sense)}") in OPEN:
            sense = 0
    return sense


def _coded(value: str | None, default: int) -> int:
    value = (value or "").lower()
    if value in BOTH_WAYS or value == "reversible":
        return 0
    return 1 if value in ALONG else -1 if value in AGAINST else default


def _opposite(sense: int) -> str:
    return "backward" if sense > 0 else "forward"


def _has_contraflow(tags: Tags, mode: Mode, sense: int) -> bool:
    cycleways = [tags.get(f"cycleway{side}", "") for side in SIDES]
    if mode is BICYCLE:
        lanes = (_coded(tags.get(f"cycleway{side}:oneway"), sense) for side in SIDES)
        return any(value.startswith("opposite") for value in cycleways) or set(lanes) != {sense}
    if mode is not BUS:
        return False
    busways = [tags.get(f"busway{side}", "") for side in SIDES]
    opposite = _opposite(sense)
    return (
        any(value.startswith("opposite") for value in busways)
        or busways[1:3] == ["lane", "lane"]
        or "opposite_share_busway" in cycleways
        or any(tags.get(f"lanes:{key}:{opposite}", "0") != "0" for key in ("bus", "psv"))
        or any(
            re.search("designated|yes", tags.get(f"{key}:lanes:{opposite}", ""))
            for key in ("bus", "psv")
        )
    )
