"""Access restrictions: the attributes by which a graph says who may go where.

They count only if the graph's own attribute `RULES` is set, or for `STRANDS` if `STRANDED` is.
"""

import ast
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

RULES = "travel_rules"
# Of edges: a route may not use it, and people may not.
NO_ROUTE = "no_route"
NO_WALKING = "no_walking"
# Of edges: a bus may pass, but not stop. This counts without `RULES`, in a plan with stops.
NO_STOPPING = "no_stopping"
# An edge that lacks that mark gets it from these tags of OpenStreetMap, or of a layer made from it.
KINDS_OF_ROAD = ("highway", "fclass")
MOTORWAYS = ("motorway", "motorway_link")
ROUNDABOUTS = ("roundabout", "circular")
ON_STOPPING = (NO_STOPPING, *KINDS_OF_ROAD, "junction", "bridge", "tunnel")
DENIALS = frozenset({"", "no", "F", "false", "False", "0", "0.0", "nan", "None", "<NA>"})
# Of nodes: a route may only begin or end here, and by default it is no demand.
NO_THROUGH = "no_through"
NO_HOMES = "no_homes"
# Of arcs: a word for it, and the names of the arcs that a route may not take next. "a; b c" bans
# the turn into a, and that into b and on into c.
TURN_NAME = "turn_name"
BANNED_TURNS = "banned_turns"

# Of the nodes that were added for people and stops, and of the straight walks that lead to some.
# The graph's own attribute of the first name says that it has such nodes.
ADDED = "added"
CONNECTOR = "connector"
# Of a graph whose own marks do not count: connectors and added nodes keep their rules all the same.
RULES_OF_ADDED = "rules_of_added_nodes"
MARKS = (NO_ROUTE, NO_WALKING, NO_THROUGH, NO_HOMES, TURN_NAME, BANNED_TURNS, ADDED, CONNECTOR)
# In a directed graph, an arc's "+-" leads from its tail's forward strand to its head's reverse one.
STRANDED = "stranded"
STRANDS = "strands"
OTHER_STRAND = str.maketrans("+-", "-+")

# GraphML that is written for OSMnx holds only text.
SET = (True, "True", "true")


def has_rules(graph_attrs: Mapping[Any, Any]) -> bool:
    return graph_attrs.get(RULES) in SET


def attribute_for(graph_attrs: Mapping[Any, Any], mark: str) -> str | None:
    """Return the attribute that holds a mark in this graph, or None if the mark does not count."""
    if has_rules(graph_attrs):
        return mark
    if graph_attrs.get(RULES_OF_ADDED) not in SET:
        return None
    return {NO_ROUTE: CONNECTOR, CONNECTOR: CONNECTOR, NO_HOMES: ADDED, ADDED: ADDED}.get(mark)


def has_marks(graph_attrs: Mapping[Any, Any]) -> bool:
    """Return whether any mark counts, if only those of added nodes."""
    return attribute_for(graph_attrs, NO_ROUTE) is not None


def is_stranded(graph_attrs: Mapping[Any, Any], directed: bool) -> bool:
    return directed and graph_attrs.get(STRANDED) in SET


def bars_stopping(data: Mapping[Any, Any]) -> bool:
    """Return whether an edge's mark, or else its tags, make it no place for a stop."""
    if str(mark := data.get(NO_STOPPING)) not in ("None", "nan", "<NA>", ""):
        return not spellings(mark) <= DENIALS
    kinds = [data[name] for name in KINDS_OF_ROAD if name in data]
    return bool(kinds) and (
        any(not spellings(kind).isdisjoint(MOTORWAYS) for kind in kinds)
        or not spellings(data.get("junction", "")).isdisjoint(ROUNDABOUTS)
        or any(not spellings(data.get(name, "")) <= DENIALS for name in ("bridge", "tunnel"))
    )


def banned_sequences(cell: Any) -> list[list[str]]:
    """Return the sequences of names in a value of `BANNED_TURNS`, which may be a list of texts."""
    texts = cell if isinstance(cell, list | tuple | set) else [cell]
    parts = (part for text in texts for part in spelling(text).split(";"))
    return [names for part in parts if (names := part.split())]


def walked_as(weight: Any) -> str:
    """Return the name of the graph's attribute that has this weight's default `access_weight`."""
    return f"access_weight_of_{weight}"


def spelling(value: Any) -> str:
    """Return a value as text, which is how values are compared, as files do not mark numbers."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if is_whole else value)


def spellings(value: Any) -> set[str]:
    """Return the values of `avoid` that match an edge with this one.

    An edge that was merged from several has a list, perhaps as text, or values between semicolons.
    """
    if isinstance(value, bool | np.bool_):
        return {"True", "true", "yes", "1"} if value else {"False", "false", "no", "0"}
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return {str(value)}.union(*map(spellings, value))
    if not isinstance(value, str):
        return {spelling(value), str(value)}
    if value.startswith("[") and value.endswith("]"):
        with suppress(ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            return {value} | spellings(ast.literal_eval(value))
    return {value, *(part.strip() for part in value.split(";"))}
