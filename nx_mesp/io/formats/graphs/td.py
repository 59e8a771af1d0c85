"""PACE tree decompositions: `s td BAGS SIZE NODES`, lines `b NUMBER NODE...`, then tree edges."""

import os

from nx_mesp.io.records import node_number, records, unexpected
from nx_mesp.io.source import Source


def read_td(file: str | os.PathLike[str]) -> tuple[list[list[int]], list[tuple[int, int]], int]:
    """Return the bags, with nodes from 1, the links between them, and the count of nodes."""
    source = Source(file)
    body = records(source, "c")
    line, header = next(body, (1, []))
    if len(header) != 5 or header[:2] != ["s", "td"]:
        raise unexpected(source, "the header 's td BAGS SIZE NODES'", line)
    count, _, n = (source.count(field, line) for field in header[2:])
    numbers = range(1, count + 1)
    nodes = range(1, n + 1)
    bags: dict[int, list[int]] = {}
    links = []
    for line, fields in body:
        if fields[0] == "b" and fields[1:]:
            number = node_number(source, fields[1], numbers, line)
            if number in bags:
                raise source.error(f"bag {number} is given twice", line)
            bags[number] = [node_number(source, field, nodes, line) for field in fields[2:]]
        elif len(fields) == 2:
            a, b = (node_number(source, field, numbers, line) - 1 for field in fields)
            links.append((a, b))
        else:
            raise unexpected(source, "a bag or two bag numbers", line)
    source.check_total("bags", len(bags), count)
    return [bags[number] for number in numbers], links, n
