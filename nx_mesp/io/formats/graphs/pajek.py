"""Pajek networks and projects. NetworkX's reader passes over malformed values and later lists."""

import re
from difflib import get_close_matches

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.collector import Collector
from nx_mesp.io.numbers import PLAIN, plain_number
from nx_mesp.io.records import Record, node_number, records, unexpected
from nx_mesp.io.source import Source, quote

EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project's other objects, each of which has a *Vertices of its own.
OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
WORD = re.compile(r'"[^"]*"|\S+')


def read(source: Source) -> EdgeList:
    (line, header, vertices), *sections = _sections(source)
    nodes = range(1, source.check_node_count(source.count(header[1], line), line) + 1)
    first_mode = source.count(header[2], line) if header[2:] and header[2].isdigit() else 0
    labels = {node: str(node) for node in nodes}
    places = {}
    for line, fields in vertices:
        node = node_number(source, fields[0], nodes, line)
        _, *rest = WORD.findall(source.lines[line - 1])
        labels[node] = rest[0].removeprefix('"').removesuffix('"') if rest else str(node)
        if rest[2:] and all(map(PLAIN.fullmatch, rest[1:3])):
            places[node] = {"x": float(rest[1]), "y": float(rest[2])}
    if len(set(labels.values())) < len(labels):
        source.warn("some vertices share a label, so all go by their numbers")
        labels = {node: str(node) for node in nodes}
    edges = Collector(source)
    edges.nodes.update((labels[node], places.get(node, {})) for node in nodes)
    for line, (name, *_), body in sections:
        one_way = name.lower().startswith(("*arcs", "*matrix"))
        if name.lower() == "*matrix":
            rows, columns = (
                (nodes[:first_mode], nodes[first_mode:]) if first_mode else (nodes, nodes)
            )
            cells = [(field, line) for line, fields in body for field in fields]
            source.check_total("matrix entries", len(cells), len(rows) * len(columns))
            for index, (field, line) in enumerate(cells):
                if weight := plain_number(source, field, line):
                    u, v = rows[index // len(columns)], columns[index % len(columns)]
                    edges.add(labels[u], labels[v], {"weight": weight}, line, not first_mode)
            continue
        for line, fields in body:
            is_list = name.lower().endswith("list")
            if not is_list and len(fields) < 2:
                raise unexpected(source, f"a line of the section {name}", line)
            fields = fields[1:] if fields[0].endswith(":") and fields[2:] else fields  # a relation
            named = fields if is_list else fields[:2]
            u, *ends = (node_number(source, field, nodes, line) for field in named)
            # A word begins drawing options, and a bracket a span of time.
            is_valued = (
                not is_list and fields[2:] and not (fields[2].isalpha() or fields[2][0] == "[")
            )
            data = {"weight": plain_number(source, fields[2], line)} if is_valued else {}
            for v in ends:
                edges.add(labels[u], labels[v], data, line, one_way)
    return edges.edge_list()


def _sections(source: Source) -> list[tuple[int, list[str], list[Record]]]:
    """Return the line, header and records of *Vertices, and then of each other section."""
    sections: list[tuple[int, list[str], list[Record]]] = []
    is_other = is_unknown = False
    for line, fields in records(source, "%"):
        name = fields[0].lower()
        if name.startswith("*") and not is_other and (is_unknown := _is_unknown(name)):
            source.warn(f"skipped the section {quote(fields[0])}, which is not known", line)
        if name == "*network" or name in OTHER_OBJECTS:
            if name == "*network" and sections:
                raise source.error("a second network begins here; give one network a file", line)
            is_other = name != "*network"
        elif is_other or is_unknown:
            continue
        elif (name in EDGE_SECTIONS) if sections else (name == "*vertices" and fields[1:]):
            sections.append((line, fields, []))
        elif name.startswith("*") or not sections:
            raise unexpected(source, "one *Vertices N, then *Edges, *Arcs or *Matrix", line)
        else:
            sections[-1][2].append((line, fields))
    if len(sections) < 2:
        raise source.error("there is no *Edges or *Arcs; is the file truncated?", len(source.lines))
    return sections


def _is_unknown(name: str) -> bool:
    """Return whether a section may be skipped as unknown.

    A known name that is misspelt or cut short is not, since its section must not be lost.
    """
    needed = ("*vertices", *EDGE_SECTIONS)
    is_like = get_close_matches(name, needed, 1, 0.7) or any(one.startswith(name) for one in needed)
    return not (is_like or name in ("*network", *OTHER_OBJECTS))
