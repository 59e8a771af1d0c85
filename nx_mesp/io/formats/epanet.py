"""EPANET `.inp` water networks. Pipes have their `length`; pumps and valves have length 0."""

import re
from typing import Any

import networkx as nx

from nx_mesp.io.build import build_graph
from nx_mesp.io.numbered import unexpected
from nx_mesp.io.numbers import plain_number
from nx_mesp.io.source import Source, quote

# EPANET knows a section by its first letters.
NODE_SECTIONS = {"[JUNC": "junction", "[RESE": "reservoir", "[TANK": "tank"}
LINK_SECTIONS = {"[PIPE": "pipe", "[PUMP": "pump", "[VALV": "valve"}


def read_epanet(source: Source) -> nx.Graph:
    nodes: dict[str, dict[str, Any]] = {}
    places: dict[str, dict[str, float]] = {}
    links: list[tuple[str, str, dict[str, Any]]] = []
    link_lines, section = [], ""
    for line, text in enumerate(source.lines, 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text.partition(";")[0])]
        if not fields:
            continue
        if fields[0].startswith("["):
            section = fields[0][:5].upper()
            if section == "[END]":
                break
        elif section in NODE_SECTIONS:
            if fields[0] in nodes:
                raise source.error(f"node {quote(fields[0])} is defined twice", line)
            nodes[fields[0]] = {"kind": NODE_SECTIONS[section]}
        elif section in LINK_SECTIONS:
            kind = LINK_SECTIONS[section]
            if len(fields) < 3 + (kind == "pipe"):
                raise unexpected(source, f"a {kind}'s name, two nodes and its values", line)
            length = float(plain_number(source, fields[3], line)) if kind == "pipe" else 0.0
            links.append(
                (fields[1], fields[2], {"name": fields[0], "kind": kind, "length": length})
            )
            link_lines.append(line)
        elif section == "[COOR":
            if len(fields) < 3:
                raise unexpected(source, "a node and two coordinates", line)
            x, y = (float(plain_number(source, field, line)) for field in fields[1:3])
            places[fields[0]] = {"x": x, "y": y}
    for line, link in zip(link_lines, links, strict=True):
        for end in link[:2]:
            if end not in nodes:
                raise source.error(f"node {quote(end)} is no junction, reservoir or tank", line)
    G = build_graph(((name, data | places.get(name, {})) for name, data in nodes.items()), links)
    if section != "[END]":
        # EPANET does not insist on [END], but it does on a link at every node.
        if not source.text.endswith("\n") or nx.number_of_isolates(G):
            raise source.error("the file stops before [END]; is it truncated?", len(source.lines))
        source.warn("there is no [END], so the file may be truncated", len(source.lines))
    return G
