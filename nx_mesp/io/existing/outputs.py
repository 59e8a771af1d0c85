"""The lines of an earlier output that has no geometry: JSON, CSV or GraphML."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from nx_mesp.core.table.edge_list import ABSENT, as_list
from nx_mesp.geometry.locations import places
from nx_mesp.io.existing.stops import Listed, Placer
from nx_mesp.io.formats.graphs import graphml
from nx_mesp.io.source import Source

# A genome's has its colour in the place of the position.
CSV_HEADER = re.compile(r'"?node"?([,;\t])"?(?:position|colour)"?\1"?distance\b')
LINE_COLUMN = re.compile(r"(line|existing|return)_[0-9]+")
# Each line's nodes by name, and the places of the nodes that had been added for people and stops.
Read = tuple[dict[str, list[str]], dict[str, Any]]


def lines_of(source: Source, placer: Placer) -> list[Listed] | None:
    """Return the lines that an earlier output lists, or None if this is no such file."""
    if source.members or re.match(rb"SQLite format 3\0|\0\0\x27\x0a|PAR1", source.data):
        return None
    opening = source.text[:50_000].lstrip()
    if re.match(r'\[?\s*\{\s*"paths?"', opening):
        lists, added = _from_json(source, placer)
    elif header := CSV_HEADER.match(opening):
        lists, added = _from_csv(source, header[1])
    elif "<graphml" in opening:
        lists, added = _from_graphml(source)
    else:
        return None
    lines = []
    for name, names in lists.items():
        line = Listed(f"{placer.title} {name}", placer.named(names, added))
        lines.append(line.as_a_way_back() if name.startswith("return") else line)
    return lines


def _from_json(source: Source, placer: Placer) -> Read:
    lists = {}
    added: dict[str, Any] = {}
    try:
        content = json.loads(source.text)
        results = content if isinstance(content, list) else [content]
        for number, result in enumerate(results, 1):
            added |= result.get("added_nodes", {})
            if "path" in result:
                lists[f"line {number}"] = result.get("whole_path", result["path"])
            paths = result.get("stops") or result.get("whole_paths", result.get("paths"))
            for kind, lines in (("line", paths), ("existing", result.get("existing"))):
                lists |= {f"{kind} {n}": line for n, line in enumerate(lines or (), 1)}
            ways = filter(None, [result.get("return_trip"), *(result.get("return_trips") or ())])
            for index, way in enumerate(ways, number):
                lists[f"return {index}"] = way.get("whole_path", way["path"])
        # JSON has no tuples.
        names = {
            name: [placer.edges.text_of(tuple(v) if isinstance(v, list) else v) for v in line]
            for name, line in lists.items()
        }
        return names, added
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise source.error("this is not the whole of what --json prints") from None


def _from_csv(source: Source, separator: str) -> Read:
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(source.text), delimiter=separator))
    except csv.Error as error:
        raise source.error(f"this table cannot be read: {error}") from None
    columns = {name: [[*row[i : i + 1], ""][0] for row in rows] for i, name in enumerate(header)}
    names = [name.removeprefix("'") for name in columns["node"]]
    return _from_columns(source, names, columns), _added(names, columns)


def _from_graphml(source: Source) -> Read:
    edges = graphml.read(source)
    columns = {
        name.removeprefix("mesp_"): ["" if value is ABSENT else value for value in as_list(column)]
        for name, column in edges.node_columns.items()
        if str(name).startswith("mesp_")
    }
    if "distance" not in columns:
        raise source.error("this is a network, and has no lines; give what -o has written")
    names = list(map(str, edges.labels))
    if (points := places(edges)) is not None:
        columns |= dict(zip("xy", points.T.tolist(), strict=True))
    return _from_columns(source, names, columns), _added(names, columns)


def _added(names: list[str], columns: Mapping[str, list[Any]]) -> dict[str, Any]:
    rows = zip(names, *(columns.get(name, []) for name in ("added", "x", "y")), strict=False)
    return {name: (x, y) for name, mark, x, y in rows if str(mark).lower() == "true"}


def _from_columns(
    source: Source, names: list[str], columns: Mapping[str, list[Any]]
) -> dict[str, list[str]]:
    """Return each line's nodes, from columns of positions.

    A plan has a column of positions for each line, and one for its stops if it has placed any.
    Solutions share one, by component.
    """

    def in_order(places: Iterable[Any]) -> list[str]:
        try:
            found = [(float(at), name) for at, name in zip(places, names, strict=True) if at != ""]
        except ValueError:
            raise source.error("a position on a line is not a number") from None
        return [name for _, name in sorted(found)]

    own = [name for name in columns if LINE_COLUMN.fullmatch(name)]
    own.sort(key=lambda name: (name[0] != "l", len(name), name))
    lists = {
        name.replace("_", " "): in_order(columns.get(name.replace("line", "stops"), columns[name]))
        for name in own
    }
    if not all(name.startswith("return") for name in own):
        return lists
    places = columns.get("position", [""] * len(names))
    pairs = list(zip(places, columns.get("component", [1] * len(names)), strict=True))
    return {
        f"line {part}": in_order(at if own_part == part else "" for at, own_part in pairs)
        for part in dict.fromkeys(part for at, part in pairs if at != "")
    } | lists
