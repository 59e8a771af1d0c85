"""OpenStreetMap's relations, as far as they matter for travel."""

from typing import NamedTuple

Tags = dict[str, str]


class Member(NamedTuple):
    """A member of a relation. Its `kind` is "n", "w" or "r", for a node, a way or a relation."""

    kind: str
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: list[Member]


def outlines(relations: list[Relation]) -> dict[int, Tags]:
    """Return the tags of each way that bounds a highway area, which a multipolygon holds for it."""
    return {
        member.id: {key: value for key, value in tags.items() if key != "type"} | {"area": "yes"}
        for _, tags, members in relations
        if tags.get("type") == "multipolygon" and "highway" in tags
        for member in members
        if member.kind == "w"
    }


def is_turn_restriction(tags: Tags) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


def turn_restrictions(relations: list[Relation]) -> list[Relation]:
    """Return the turn restrictions among these, each once."""
    return list({one.id: one for one in relations if is_turn_restriction(one.tags)}.values())
