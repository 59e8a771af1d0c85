"""The `.inp` files of EPANET, for water, and of SWMM, for sewers.

Pipes and conduits have their `length`; pumps, valves and the like have length 0.
"""

import re
from typing import Any

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.collector import FORMAT, Collector
from nx_mesp.io.numbers import PLAIN, plain_number
from nx_mesp.io.records import unexpected
from nx_mesp.io.source import Source, quote

# Both programs know a section by its first letters.
NODE_SECTIONS = {"[JUNC": "junction", "[RESE": "reservoir", "[TANK": "tank"}
LINK_SECTIONS = {"[PIPE": "pipe", "[PUMP": "pump", "[VALV": "valve"}
SWMM_NODES = {
    "[JUNC": "junction",
    "[OUTFALL": "outfall",
    "[DIVIDER": "divider",
    "[STORAGE": "storage",
}
SWMM_LINKS = {
    "[CONDUIT": "conduit",
    "[PUMP": "pump",
    "[ORIFICE": "orifice",
    "[WEIR": "weir",
    "[OUTLET": "outlet",
}


def read(source: Source) -> EdgeList:
    is_swmm = bool(re.search(r"(?im)^[ \t]*\[(CONDUIT|OUTFALL|SUBCATCH)", source.text))
    node_sections, link_sections = (
        (SWMM_NODES, SWMM_LINKS) if is_swmm else (NODE_SECTIONS, LINK_SECTIONS)
    )
    edges, section = Collector(source), ""
    nodes: dict[str, dict[str, Any]] = {}
    places: dict[str, dict[str, float]] = {}
    links = []
    for line, text in enumerate(source.lines, 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text.partition(";")[0])]
        if not fields:
            continue
        if fields[0].startswith("["):
            known = (*node_sections, *link_sections, "[COOR", "[END]")
            section = next((name for name in known if fields[0].upper().startswith(name)), "")
            if section == "[END]":
                break
        elif section in node_sections:
            if fields[0] in nodes:
                raise source.error(f"node {quote(fields[0])} is defined twice", line)
            nodes[fields[0]] = {"kind": node_sections[section]}
        elif section in link_sections:
            kind = link_sections[section]
            has_length = kind in ("pipe", "conduit")
            if len(fields) < 3 + has_length:
                raise unexpected(source, f"a {kind}'s name, two nodes and its values", line)
            length = float(plain_number(source, fields[3], line)) if has_length else 0.0
            links.append((fields[1:3], {"name": fields[0], "kind": kind, "length": length}, line))
        elif section == "[COOR" and fields[2:] and all(map(PLAIN.fullmatch, fields[1:3])):
            places[fields[0]] = {"x": float(fields[1]), "y": float(fields[2])}
    # SWMM's names ignore case.
    spelling = {name.upper(): name for name in nodes} if is_swmm else {}
    for ends, data, line in links:
        u, v = (end if end in nodes else spelling.get(end.upper(), end) for end in ends)
        for end in (u, v):
            if end not in nodes:
                *some, last = node_sections.values()
                raise source.error(f"node {quote(end)} is no {', '.join(some)} or {last}", line)
        edges.add(u, v, data, line, one_way=is_swmm)
    edges.nodes.update((name, data | places.get(name, {})) for name, data in nodes.items())
    if section != "[END]" and not is_swmm:
        # EPANET does not insist on [END], but it does on a link at every node.
        if not source.text.endswith("\n") or len(set(edges.ends)) < len(nodes):
            raise source.error("the file stops before [END]; is it truncated?", len(source.lines))
        source.warn("there is no [END], so the file may be truncated", len(source.lines))
    return edges.edge_list(facts={FORMAT: "swmm"} if is_swmm else {})
