"""GFA 1 and 2: segments are nodes, and links are edges whatever their orientation."""

import re

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.collector import Collector
from nx_mesp.io.records import (
    unexpected,
)
from nx_mesp.io.source import Source, quote


def read(source: Source) -> EdgeList:
    edges, first_use = Collector(source), dict[str, int]()
    is_second = bool(re.search(r"VN:Z:2|(^|\n)S\t\S+\t\d+\t", source.text[:10_000]))
    for line, text in enumerate(source.lines, 1):
        kind, *fields = text.strip().split("\t" if "\t" in text else None, 9) or ["#"]
        used: list[str] = []
        if kind == "S" and len(fields) >= 2:
            if fields[0] in edges.nodes:
                raise source.error(f"segment {quote(fields[0])} is defined twice", line)
            edges.nodes[fields[0]] = {}
        elif kind == "L" and len(fields) >= 4 and {fields[1], fields[3]} <= {"+", "-"}:
            used = [fields[0], fields[2]]
            if len(fields) == 4 and line == len(source.lines) and not source.text.endswith("\n"):
                raise unexpected(source, "a whole L record (is the file truncated?)", line)
            edges.add(used[0], used[1], {}, line)
        elif kind == "E" and len(fields) >= 8 and {fields[1][-1:], fields[2][-1:]} <= {"+", "-"}:
            used = [fields[1][:-1], fields[2][:-1]]
            if _is_at_one_end(*fields[3:5]) and _is_at_one_end(*fields[5:7]):
                edges.add(used[0], used[1], {}, line)
        elif kind in ("S", "L", "E") or (kind == "P" and len(fields) < 2):
            raise unexpected(source, f"a whole {kind} record (is the file truncated?)", line)
        elif len(kind) > 1 and not (kind.startswith("#") or is_second):  # GFA 2 allows any code
            raise unexpected(source, "a record that begins with one letter and a tab", line)
        for name in used:
            first_use.setdefault(name, line)
    for name, line in first_use.items():
        if name not in edges.nodes:
            raise source.error(
                f"segment {quote(name)} is never defined; is the file truncated?", line
            )
    return edges.edge_list()


def _is_at_one_end(begin: str, end: str) -> bool:
    """A dovetail, which is what GFA 1 calls a link, overlaps a prefix or a suffix of each segment.

    An overlap that is both is a containment, and one that is neither lies inside.
    """
    return (begin.rstrip("$") == "0") != end.endswith("$")
