"""From a NetworkX graph to the `Ground` that places are put on, and back with every attribute."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.table import restrictions
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, take
from nx_mesp.geometry.coordinates import PLACE_ATTRIBUTES
from nx_mesp.io.build import to_networkx
from nx_mesp.io.collector import TAGS
from nx_mesp.network.adjacency import GraphRows
from nx_mesp.placing.attributes import additive_columns, is_number
from nx_mesp.placing.ground import Ground

OF_EDGES = {
    "geometry",
    "highway",
    restrictions.NO_ROUTE,
    restrictions.NO_WALKING,
    restrictions.CONNECTOR,
}
OF_NODES = {*PLACE_ATTRIBUTES, restrictions.NO_HOMES, restrictions.ADDED}


def ground_of(G: nx.Graph) -> Ground:
    """Return `G` with a column for each attribute that matters here, and the rest in its `TAGS`."""
    graph = GraphRows(G, in_own_order=True)
    edges = graph.edge_list()
    [rows] = np.nonzero(edges.directed | (edges.tails <= edges.heads))
    # The copies of a prepared graph's attributes can be changed.
    data = [record.copy() for record in take(graph.edge_records(), rows)]
    of_nodes = [record.copy() for record in graph.node_records]
    samples = {(name, type(value)): value for one in data for name, value in one.items()}
    names = [name for (name, _), value in samples.items() if name in OF_EDGES or is_number(value)]
    node_names = [name for one in of_nodes for name in one if name in OF_NODES]
    edges = replace(
        edges.rows(rows),
        columns=_columns(data, names),
        node_columns=_columns(of_nodes, node_names),
        graph_attrs=G.graph.copy(),
        by_tail=False,
    )
    by_name = {str(label): label for label in edges.labels}
    return Ground(edges, by_name, additive_columns(edges))


def graph_of(edges: EdgeList) -> nx.Graph:
    """Return the graph, with each node's neighbours in the order that the commands have them."""
    ends = edges.tails, edges.heads
    if not edges.directed:
        ends = np.minimum(*ends), np.maximum(*ends)
    return to_networkx(edges.rows(np.lexsort(ends[::-1])))


def _columns(records: list[dict[Any, Any]], names: Iterable[Any]) -> dict[Any, Column]:
    columns: dict[Any, Column] = {TAGS: records}
    for name in dict.fromkeys(names):
        columns[name] = [record.get(name, ABSENT) for record in records]
    return columns
