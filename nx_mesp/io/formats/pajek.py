"""Pajek `.net`. NetworkX's reader passes over malformed values and a second list of lines."""

import re
from typing import Any

import networkx as nx

from nx_mesp.io.build import build_graph
from nx_mesp.io.numbered import node_number, records, unexpected
from nx_mesp.io.numbers import PLAIN, plain_number
from nx_mesp.io.source import Source

SECTIONS = ("*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_pajek(source: Source) -> nx.Graph:
    section, nodes, directed, matrix_rows = "", range(1, 1), False, None
    labels: dict[int, str] = {}
    places: dict[int, dict[str, float]] = {}
    edges: list[tuple[int, int, dict[str, Any]]] = []
    for line, fields in records(source, "%"):
        if fields[0].startswith("*"):
            section = fields[0].lower()
            if section not in SECTIONS or (section == "*vertices" and (nodes or not fields[1:])):
                raise unexpected(source, "one *Vertices N, then *Edges, *Arcs or *Matrix", line)
            if section == "*vertices":
                nodes = range(1, source.check_node_count(source.count(fields[1], line), line) + 1)
            matrix_rows = 0 if section == "*matrix" else matrix_rows
        elif section == "*vertices":
            node = node_number(source, fields[0], nodes, line)
            _, *rest = re.findall(r'"[^"]*"|\S+', source.lines[line - 1])
            labels[node] = rest[0].removeprefix('"').removesuffix('"') if rest else str(node)
            if rest[2:] and all(map(PLAIN.fullmatch, rest[1:3])):
                places[node] = {"x": float(rest[1]), "y": float(rest[2])}
        elif section == "*matrix" and matrix_rows is not None and len(fields) == len(nodes):
            matrix_rows += 1
            u = node_number(source, str(matrix_rows), nodes, line)
            row = (plain_number(source, field, line) for field in fields)
            edges += [(u, v, {"weight": weight}) for v, weight in enumerate(row, 1) if weight]
        elif section.endswith("list"):
            u, *ends = (node_number(source, field, nodes, line) for field in fields)
            edges += [(u, v, {}) for v in ends]
        elif section in ("*edges", "*arcs") and fields[1:]:
            u, v = (node_number(source, field, nodes, line) for field in fields[:2])
            valued = fields[2:] and not fields[2].isalpha()  # a word begins drawing options
            edges.append(
                (u, v, {"weight": plain_number(source, fields[2], line)} if valued else {})
            )
        else:
            raise unexpected(source, f"a line of the section {section or '*Vertices'}", line)
        directed |= section.startswith(("*arcs", "*matrix")) and not fields[0].startswith("*")
    if section in ("", "*network", "*vertices"):
        raise source.error("there is no *Edges or *Arcs; is the file truncated?", len(source.lines))
    if matrix_rows is not None:
        source.check_total("matrix rows", matrix_rows, len(nodes))
    names = {node: labels.get(node, str(node)) for node in nodes}
    if len(set(names.values())) < len(names):
        source.warn("some vertices share a label, so all go by their numbers")
        names = {node: str(node) for node in nodes}
    named_nodes = ((names[node], places.get(node, {})) for node in nodes)
    return build_graph(named_nodes, [(names[u], names[v], data) for u, v, data in edges], directed)
