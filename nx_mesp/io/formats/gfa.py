"""GFA 1 and 2 genome graphs: segments are nodes, and links are edges whatever their orientation."""

import networkx as nx

from nx_mesp.io.build import build_graph
from nx_mesp.io.numbered import unexpected
from nx_mesp.io.source import Source, quote


def read_gfa(source: Source) -> nx.Graph:
    segments: dict[str, None] = {}
    links: list[tuple[str, str]] = []
    first_use: dict[str, int] = {}
    for line, text in enumerate(source.lines, 1):
        kind, *fields = text.strip().split("\t" if "\t" in text else None, 9) or ["#"]
        used: list[str] = []
        if kind == "S" and len(fields) >= 2:
            if fields[0] in segments:
                raise source.error(f"segment {quote(fields[0])} is defined twice", line)
            segments[fields[0]] = None
        elif kind == "L" and len(fields) >= 5 and {fields[1], fields[3]} <= {"+", "-"}:
            used = [fields[0], fields[2]]
            links.append((fields[0], fields[2]))
        elif kind == "E" and len(fields) >= 8 and {fields[1][-1:], fields[2][-1:]} <= {"+", "-"}:
            used = [fields[1][:-1], fields[2][:-1]]
            links.append((used[0], used[1]))
        elif kind in ("S", "L", "E") or (kind == "P" and len(fields) < 3):
            raise unexpected(source, f"a whole {kind} record (is the file truncated?)", line)
        elif len(kind) > 1 and not kind.startswith("#"):
            raise unexpected(source, "a record that begins with one letter and a tab", line)
        for name in used:
            first_use.setdefault(name, line)
    for name, line in first_use.items():
        if name not in segments:
            raise source.error(
                f"segment {quote(name)} is never defined; is the file truncated?", line
            )
    return build_graph(segments, links)
