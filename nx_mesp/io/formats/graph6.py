"""graph6 and sparse6: a leading colon tells which."""

import re

import networkx as nx

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.collector import Collector
from nx_mesp.io.records import (
    records,
    unexpected,
)
from nx_mesp.io.source import Source


def read(source: Source) -> EdgeList:
    graphs = list(records(source, ()))
    if len(graphs) > 1:
        raise source.error("a second graph begins here; give one graph a file", graphs[1][0])
    line, fields = graphs[0] if graphs else (1, [])
    found = re.fullmatch(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)", " ".join(fields))
    if found is None:
        raise unexpected(source, "graph6 or sparse6", line)
    code = found[2].encode()
    size = code[2:8] if code.startswith(b"~~") else code[1:4] if code.startswith(b"~") else code[:1]
    source.check_node_count(sum(c - 63 << 6 * i for i, c in enumerate(size[::-1])), line)
    try:
        G = nx.from_sparse6_bytes(b":" + code) if found[1] else nx.from_graph6_bytes(code)
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise source.error(
            f"not valid {'sparse6' if found[1] else 'graph6'}: {error}", line
        ) from None
    edges = Collector(source, G)
    for u, v in G.edges():
        edges.add(u, v, {}, line)
    return edges.edge_list()
