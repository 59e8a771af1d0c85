"""What a graph with added nodes remembers of its cut edges, so that a wrong use gets a warning.

Each record is an attribute of the graph, which lists edge attributes between semicolons.
"""

from collections.abc import Iterable, Mapping
from typing import Any

# Each piece has a share of these, so their values are no longer the edge's.
SHARED = "shared_among_pieces"
# Each piece has the whole of these, so they no longer add up.
COPIED = "copied_to_pieces"
# The unit of these is not known, so a connector costs as much as a typical edge of its length.
GUESSED = "guessed_on_connectors"
ALL = (SHARED, COPIED, GUESSED)


def lists(graph_attrs: Mapping[Any, Any], record: str, name: Any) -> bool:
    """Return whether a record lists this edge attribute."""
    return f";{name};" in f";{graph_attrs.get(record, '')};"


def extended(graph_attrs: Mapping[Any, Any], record: str, names: Iterable[Any]) -> dict[Any, Any]:
    """Return the graph's attributes with these names added to a record."""
    new = sorted(str(name) for name in names if not lists(graph_attrs, record, name))
    if not new:
        return dict(graph_attrs)
    return {**graph_attrs, record: ";".join(filter(None, [graph_attrs.get(record), *new]))}


def guessed_walks(name: Any) -> str:
    """Return the warning for an attribute that is `GUESSED`."""
    return (
        f"the unit of {name!r} is not known, so a walk to the street costs as much of it as a "
        "typical edge of that length, which may be at a car's speed; if it is a time or a length, "
        f"first set G.graph['unit_of_{name}'] to 's', 'min' or 'm', or give it a name such as "
        "'time_min'"
    )
