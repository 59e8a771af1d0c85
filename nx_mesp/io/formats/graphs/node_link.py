"""JSON with a list of nodes and one of edges, as NetworkX, D3 and Cytoscape write it."""

import json
from collections.abc import Hashable
from typing import Any

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.collector import Collector
from nx_mesp.io.source import Source, quote
from nx_mesp.runtime.limits import past


def read(source: Source) -> EdgeList:
    try:
        document = json.loads(source.text)
    except RecursionError:
        raise source.error(f"the nesting is {past('max_nesting')}") from None
    except ValueError as error:
        cause = f"not valid node-link JSON: {getattr(error, 'msg', error)}"
        raise source.error(cause, getattr(error, "lineno", None)) from None
    is_cytoscape = isinstance(document, dict) and isinstance(document.get("elements"), dict)
    holder = document["elements"] if is_cytoscape else document
    lists: list[Any] = (
        [holder.get("nodes"), holder.get("edges", holder.get("links"))]
        if isinstance(holder, dict)
        else [None]
    )
    if not all(isinstance(one, list) and all(isinstance(x, dict) for x in one) for one in lists):
        raise source.error("expected a JSON object with 'nodes', and 'edges' or 'links'", 1)
    nodes, links = (
        [dict(x["data"] if is_cytoscape and isinstance(x.get("data"), dict) else x) for x in one]
        for one in lists
    )
    edges = Collector(source)
    directed = document.get("directed", is_cytoscape) is True
    for index, node in enumerate(nodes):
        edges.nodes[_label(source, node.pop("id", index))] = node
    if len(edges.nodes) < len(nodes):
        raise source.error("a node is listed twice")
    for number, link in enumerate(links, 1):
        ends = [_label(source, link.pop(end, None)) for end in ("source", "target")]
        ends = [str(end) if is_cytoscape and end not in edges.nodes else end for end in ends]
        for end in ends:
            if end not in edges.nodes:
                raise source.error(
                    f"edge number {number} names a node that 'nodes' lacks: {quote(str(end))}"
                )
        link.pop("id", None)
        key = _label(source, link.pop("key", None))
        edges.add(ends[0], ends[1], link, None, directed, key)
    graph = document.get("graph")
    return edges.edge_list(
        directed, {"crs": graph["crs"]} if isinstance(graph, dict) and "crs" in graph else {}
    )


def _label(source: Source, value: Any, depth: int = 0) -> Hashable:
    """Return a JSON value as a node's label.

    JSON has made lists of tuples. D3 puts a whole node in place of its id.
    """
    source.check_depth(depth, None)
    if isinstance(value, dict):
        return _label(source, value.get("id"), depth + 1)
    return (
        tuple(_label(source, part, depth + 1) for part in value)
        if isinstance(value, list)
        else value
    )
