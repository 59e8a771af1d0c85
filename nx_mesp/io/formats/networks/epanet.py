"""The `.inp` files of EPANET, for water, and of SWMM, for sewers.

Pipes and conduits have their `length`; pumps, valves and the like have length 0.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import units
from nx_mesp.io.collector import FORMAT, Collector
from nx_mesp.io.numbers import PLAIN, plain_number
from nx_mesp.io.records import unexpected
from nx_mesp.io.source import Source, quote
from nx_mesp.runtime.messages import worded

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
OTHER_SECTIONS = ("[COOR", "[VERT", "[STAT", "[OPTI", "[DEMA", "[END]")
# The unit of flow sets that of length. Both programs' default is one in feet.
LENGTH_UNITS = {
    **dict.fromkeys(("CFS", "GPM", "MGD", "IMGD", "AFD"), "ft"),
    **dict.fromkeys(("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"), "m"),
}
STATUSES = ("open", "closed", "cv", "active")
# While they regulate, these close against a reverse flow.
ONE_WAY_VALVES = ("PRV", "PSV")


class Link(NamedTuple):
    ends: list[str]
    data: dict[str, Any]
    line: int


class _Demands:
    """The junctions' base demands. Those under [DEMANDS] add up, and replace a junction's own."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.own: dict[str, float] = {}
        self.listed: dict[str, float] = defaultdict(float)
        self.multiplier = 1.0

    def read(self, section: str, fields: list[str], line: int) -> None:
        words = [field.upper() for field in fields[:2]]
        if section == "[JUNC" and fields[2:]:
            self.own[fields[0]] = self._number(fields[2], line)
        elif section == "[DEMA" and words[1:] and words[0] == "MULTIPLY":  # an older spelling
            self.multiplier = self._number(fields[1], line)
        elif section == "[DEMA" and words[1:]:
            self.listed[fields[0]] += self._number(fields[1], line)
        elif section == "[OPTI" and fields[2:] and " ".join(words).startswith("DEMAND MULT"):
            self.multiplier = self._number(fields[2], line)

    def put_on(self, nodes: dict[str, dict[str, Any]]) -> None:
        """Give each junction its `demand`. A negative one is water that enters, its `inflow`."""
        for name, data in nodes.items():
            if data["kind"] == "junction":
                flow = self.listed.get(name, self.own.get(name, 0.0)) * self.multiplier
                data["demand"] = max(0.0, flow)
                if flow < 0:
                    data["inflow"] = -flow

    def _number(self, field: str, line: int) -> float:
        # A fault here must not keep a user from the pipes.
        if PLAIN.fullmatch(field) and math.isfinite(float(field)):
            return float(field)
        self.source.warn(f"the demand {quote(field)} is no number, and counts as 0", line)
        return 0.0


def read(source: Source) -> EdgeList:
    is_swmm = bool(re.search(r"(?im)^[ \t]*\[(CONDUIT|OUTFALL|SUBCATCH)", source.text))
    node_sections, link_sections = (
        (SWMM_NODES, SWMM_LINKS) if is_swmm else (NODE_SECTIONS, LINK_SECTIONS)
    )
    nodes: dict[str, dict[str, Any]] = {}
    points: dict[tuple[str, str], list[list[str]]] = defaultdict(list)
    links = list[Link]()
    statuses = list[tuple[list[str], int]]()
    section = ""
    unit: str | None = "ft"
    demands = _Demands(source)
    # SWMM's names ignore case.
    fold = str.upper if is_swmm else str
    for section, fields, line in _rows(source, (*node_sections, *link_sections, *OTHER_SECTIONS)):
        if not is_swmm:
            demands.read(section, fields, line)
        if section in node_sections:
            if fields[0] in nodes:
                raise source.error(f"node {quote(fields[0])} is defined twice", line)
            nodes[fields[0]] = {"kind": node_sections[section]}
        elif section in link_sections:
            links.append(_link(source, link_sections[section], fields, line, is_swmm))
        elif section == "[STAT" and not is_swmm:
            statuses.append((fields, line))
        elif section == "[OPTI":
            if fields[1:] and fields[0].upper().startswith(("UNIT", "FLOW_UNITS")):
                unit = LENGTH_UNITS.get(fields[1].upper())
        elif section != "[DEMA" and fields[2:] and all(map(PLAIN.fullmatch, fields[1:3])):
            points[section, fold(fields[0])].append(fields[1:3])
    for name, data in nodes.items():
        for x, y in points.get(("[COOR", fold(name)), [])[-1:]:
            data |= {"x": float(x), "y": float(y)}
    _set_statuses(source, links, statuses)
    if not is_swmm:
        demands.put_on(nodes)
    edges = Collector(source)
    spelling = {fold(name): name for name in nodes}
    for ends, data, line in links:
        u, v = (end if end in nodes else spelling.get(fold(end), end) for end in ends)
        for end in (u, v):
            if end not in nodes:
                *some, last = node_sections.values()
                raise source.error(f"node {quote(end)} is no {', '.join(some)} or {last}", line)
        if (
            (bends := points.get(("[VERT", fold(data["name"]))))
            and "x" in nodes[u]
            and "x" in nodes[v]
        ):
            first, last_point = ([str(nodes[end][axis]) for axis in "xy"] for end in (u, v))
            data["geometry"] = (
                f"LINESTRING ({', '.join(map(' '.join, [first, *bends, last_point]))})"
            )
        edges.add(u, v, data, line, one_way=is_swmm or _is_one_way(data))
    edges.nodes.update(nodes)
    if section != "[END]" and not is_swmm:
        # EPANET does not insist on [END], but it does on a link at every node.
        if not source.text.endswith("\n") or len(set(edges.ends)) < len(nodes):
            raise source.error("the file stops before [END]; is it truncated?", len(source.lines))
        source.warn("there is no [END], so the file may be truncated", len(source.lines))
    graph_attrs = units.unit_attrs(length=unit) if unit else {}
    return edges.edge_list(graph_attrs=graph_attrs | ({FORMAT: "swmm"} if is_swmm else {}))


def _rows(source: Source, known: tuple[str, ...]) -> Iterator[tuple[str, list[str], int]]:
    """Yield the rows of the known sections, and an empty row at [END]."""
    section = ""
    for line, text in enumerate(source.lines, 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text.partition(";")[0])]
        if fields and fields[0].startswith("["):
            section = next((name for name in known if fields[0].upper().startswith(name)), "")
            if section == "[END]":
                yield section, [], line
                return
        elif fields and section:
            yield section, fields, line


def _link(source: Source, kind: str, fields: list[str], line: int, is_swmm: bool) -> Link:
    has_length = kind in ("pipe", "conduit")
    if len(fields) < 3 + has_length:
        raise unexpected(source, f"a {kind}'s name, two nodes and its values", line)
    length = float(plain_number(source, fields[3], line)) if has_length else 0.0
    data = {"name": fields[0], "kind": kind, "length": length}
    if kind == "valve":
        data |= {"type": "".join(fields[4:5]).upper(), "status": "active"}
    elif not is_swmm:
        # A pipe's status comes after its minor loss, or in its place.
        words = [word for word in fields[6:8] if kind == "pipe" and not PLAIN.fullmatch(word)]
        data["status"] = _status(source, words[0], line) if words else "open"
    return Link(fields[1:3], data, line)


def _status(source: Source, word: str, line: int) -> str:
    if (status := next((s for s in STATUSES if word.lower().startswith(s)), None)) is None:
        source.warn(f"the status {quote(word)} is not OPEN, CLOSED or CV; taking it as open", line)
    return status or "open"


def _set_statuses(source: Source, links: list[Link], rows: list[tuple[list[str], int]]) -> None:
    """Apply the rows of [STATUS] to the links.

    A row has a link, or the first and the last of a range, and a status or a setting.
    """
    by_name = {link.data["name"]: link.data for link in links}
    for fields, line in rows:
        if len(fields) < 2 or (len(fields) == 2 and fields[0] not in by_name):
            source.warn("skipped, as this is not a link of the file with its status", line)
            continue
        names = fields[:1] if len(fields) == 2 else _between(list(by_name), *fields[:2])
        for data in (by_name[name] for name in names):
            if not PLAIN.fullmatch(word := fields[min(len(fields), 3) - 1]):
                status = _status(source, word, line)
            elif data["kind"] == "pump":
                status = "open" if float(word) else "closed"  # it is the pump's speed
            else:
                status = "active" if data["kind"] == "valve" else data["status"]
            data["status"] = "cv" if data["status"] == "cv" else status
    if count := sum(data.get("status") == "closed" for data in by_name.values()):
        what = "1 link is" if count == 1 else f"{count:,} links are"
        option = worded("avoid={'status': ['closed']}", "--avoid status=closed")
        source.warn(f"{what} closed at the start; {option} keeps a route off them")


def _between(names: list[str], first: str, last: str) -> list[str]:
    if first.isdecimal() and last.isdecimal():
        return [name for name in names if name.isdecimal() and int(first) <= int(name) <= int(last)]
    return [name for name in names if first <= name <= last]


def _is_one_way(data: dict[str, Any]) -> bool:
    is_regulating = data.get("type") in ONE_WAY_VALVES and data["status"] != "open"
    return data["kind"] == "pump" or data["status"] == "cv" or is_regulating
