"""GFA 1 and 2: segments are nodes. With direction, a link is an arc on each strand."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restrictions import OTHER_STRAND, STRANDED, STRANDS
from nx_mesp.geometry import units
from nx_mesp.io.collector import AGAINST, ALONG, GFA_LINES, Collector
from nx_mesp.io.records import unexpected
from nx_mesp.io.source import Source, quote

CIGAR = re.compile(r"([0-9]{1,18})([MIDNSHPX=])")
# As in SAM, with the link's first segment as the reference: the operations that use up each one.
OF_FIRST = "MDN=X"
OF_SECOND = "MIS=X"
MOST_FIELDS = 1000


class Link(NamedTuple):
    """So many bases of the `first` segment's end, and of the `second` one's start, `overlap`."""

    first: str
    second: str
    strands: str
    overlap: tuple[int, int] | None
    line: int


def is_second_version(lines: list[str]) -> bool:
    """Return whether this is GFA 2: by its header, or by a length before a sequence."""
    telling = (line for line in lines if re.match(r"S\s|H\s.*VN:Z:", line))
    return bool(re.match(r"H.*VN:Z:2|S\s+\S+\s+\d+\s", next(telling, "")))


def fields_of(text: str) -> list[str]:
    return text.strip().split("\t" if "\t" in text else None, MOST_FIELDS) or ["#"]


def read(source: Source) -> EdgeList:
    edges = Collector(source)
    links = list[Link]()
    first_use = dict[str, int]()
    is_second = is_second_version(source.lines)
    for line, text in enumerate(source.lines, 1):
        kind, *fields = fields_of(text)
        used: list[str] = []
        if kind == "S" and len(fields) >= 2:
            if fields[0] in edges.nodes:
                raise source.error(f"segment {quote(fields[0])} is defined twice", line)
            edges.nodes[fields[0]] = _segment(fields[1:])
        elif kind == "L" and len(fields) >= 4 and {fields[1], fields[3]} <= {"+", "-"}:
            used = [fields[0], fields[2]]
            if len(fields) == 4 and line == len(source.lines) and not source.text.endswith("\n"):
                raise unexpected(source, "a whole L record (is the file truncated?)", line)
            overlap = _overlap("".join(fields[4:5]))
            links.append(Link(fields[0], fields[2], fields[1] + fields[3], overlap, line))
        elif kind == "E" and len(fields) >= 8 and {fields[1][-1:], fields[2][-1:]} <= {"+", "-"}:
            used = [fields[1][:-1], fields[2][:-1]]
            links += _dovetail(source, fields, line)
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
    for link in links:
        edges.add(link.first, link.second, {}, link.line)
    bare = edges.edge_list(
        True, {STRANDED: True, GFA_LINES: source.lines, **units.unit_attrs(length="bp")}
    )
    lengths, fault = _lengths(source, links, edges.nodes)
    columns: dict[Any, Any] = {
        (ALONG, STRANDS): [link.strands for link in links],
        (AGAINST, STRANDS): [link.strands[::-1].translate(OTHER_STRAND) for link in links],
        (ALONG, "overlap"): [link.overlap[1] if link.overlap else 0 for link in links],
        (AGAINST, "overlap"): [link.overlap[0] if link.overlap else 0 for link in links],
    }
    unusable = {"length": fault} if fault else {}
    return replace(bare, columns={**bare.columns, **columns, **lengths}, unusable=unusable)


def _segment(fields: list[str]) -> dict[str, Any]:
    """Return a segment's attributes.

    GFA 2 has a length before the sequence, and GFA 1 may have one in a tag.
    """
    stated = [tag[5:] for tag in fields[1:] if tag.startswith("LN:i:")]
    if fields[1:] and fields[0].isdecimal():
        stated = fields[:1]
        fields = fields[1:]
    if fields[0] not in ("*", ""):
        return {"length": len(fields[0]), "sequence": fields[0]}
    return {"length": int(stated[0])} if stated and re.fullmatch(r"\+?\d{1,18}", stated[0]) else {}


def _overlap(cigar: str) -> tuple[int, int] | None:
    if not (operations := CIGAR.findall(cigar)) or CIGAR.sub("", cigar):
        return None
    first, second = (
        sum(int(count) for count, kind in operations if kind in kinds)
        for kinds in (OF_FIRST, OF_SECOND)
    )
    return first, second


def _dovetail(source: Source, fields: list[str], line: int) -> list[Link]:
    """Return the link that a GFA 2 edge makes, if any, in a list.

    An edge is a link if it overlaps the end of one oriented segment and the start of the other.

    Its positions are those on the forward strands. An overlap of a whole segment is a containment.
    """
    sides = {}
    for name, begin, end in ((fields[1], *fields[3:5]), (fields[2], *fields[5:7])):
        low, high = (source.count(position.rstrip("$"), line) for position in (begin, end))
        if (low == 0) != end.endswith("$"):
            sides[(low == 0) == name.endswith("-")] = name, high - low
    if len(sides) < 2:
        return []
    first, at_end = sides[True]
    second, at_start = sides[False]
    return [Link(first[:-1], second[:-1], first[-1] + second[-1], (at_end, at_start), line)]


def _lengths(source: Source, links: list[Link], nodes: Any) -> tuple[dict[Any, Any], str | None]:
    """Return the columns of lengths, or else why there are none.

    An arc has the bases that it adds. Without direction, a link has the mean of its two.
    """
    along = list[int]()
    against = list[int]()
    least = dict[frozenset[str], float]()
    for link in links:
        ends = link.first, link.second
        for name, overlap, added in zip(
            ends, link.overlap or (0, 0), (against, along), strict=True
        ):
            if "length" not in nodes[name]:
                cause = f"segment {quote(name)} has no sequence and no LN tag, so no length"
                return {}, source.describe(cause, link.line)
            if overlap > nodes[name]["length"]:
                return {}, source.describe(f"the overlap is longer than {quote(name)}", link.line)
            added.append(nodes[name]["length"] - overlap)
        mean = (along[-1] + against[-1]) / 2
        least[frozenset(ends)] = min(mean, least.get(frozenset(ends), mean))
    unknown = [link.line for link in links if link.overlap is None]
    if unknown and (source.settings.directed or "length" in (source.settings.weights or ())):
        source.warn(f"{len(unknown):,} links give no overlap, so theirs is taken as 0", unknown[0])
    means = [least[frozenset(link[:2])] for link in links]
    return {"length": means, (ALONG, "length"): along, (AGAINST, "length"): against}, None
