"""A user's own tree decomposition: a NetworkX tree of bags, or a PACE `.td` file."""

import os
from collections.abc import Collection, Hashable
from typing import Any

import networkx as nx

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.formats.graphs.td import read_td
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.structure.tree_decomposition import TreeDecomposition, check_decomposition


def user_decomposition(given: Any, route: RouteGraph) -> TreeDecomposition:
    """Return `given` on the array nodes.

    A wrong one raises ValueError with the violated condition.
    """
    bags: list[Collection[Hashable]]
    if isinstance(given, str | os.PathLike):
        numbered, links, n = read_td(given)
        bags = _bags_of_component(numbered, n, route.edges)
    elif isinstance(given, nx.Graph):
        bags = [data.get("bag", node) for node, data in given.nodes(data=True)]
        links = list(nx.convert_node_labels_to_integers(given).edges())
    else:
        raise TypeError(
            f"decomposition must be a tree of bags or a .td file, not {type(given).__name__}"
        )
    for bag in bags:
        if isinstance(bag, str) or not isinstance(bag, Collection):
            raise ValueError(f"{bag!r} is no bag; use a frozenset of nodes or a 'bag' attribute")
        for node in bag:
            if node not in route.edges.position:
                raise ValueError(f"a bag holds {node!r}, which is not a node of the graph")
    decomposition = TreeDecomposition([route.nodes_of(bag) for bag in bags], links)
    check_decomposition(decomposition, route.graph.undirected, lambda v: route.labels_of([v])[0])
    return decomposition


def restricted(file: str, whole: EdgeList, part: EdgeList) -> nx.Graph:
    """Return a file's decomposition of a whole graph, as a tree of bags for one component."""
    numbered, links, n = read_td(file)
    bags = _named_bags(numbered, part if n == part.n else whole)
    tree = nx.empty_graph(len(bags))
    tree.add_edges_from(links)
    for position, bag in enumerate(bags):
        tree.nodes[position]["bag"] = [node for node in bag if node in part or node not in whole]
    return tree


def _bags_of_component(
    numbered: list[list[int]], n: int, edges: EdgeList
) -> list[Collection[Hashable]]:
    """Return a file's bags by label.

    A file with more nodes may be of a graph that this is part of.
    """
    if n > edges.n:
        for kind in (int, str):
            if sum(kind(number) in edges for number in range(1, n + 1)) == edges.n:
                return [
                    [kind(number) for number in bag if kind(number) in edges] for bag in numbered
                ]
    return _named_bags(numbered, edges)


def _named_bags(numbered: list[list[int]], edges: EdgeList) -> list[Collection[Hashable]]:
    """Return a file's bags by label.

    It counts from 1: by label if those are numbers, else in order.
    """
    names: Any
    for kind, offset in ((int, 0), (str, 0), (int, 1), (str, 1)):
        names = [kind(number - offset) for number in range(1, edges.n + 1)]
        if all(name in edges.position for name in names):
            break
    else:
        names = edges.labels
    return [[names[i - 1] if i <= edges.n else f"number {i}" for i in bag] for bag in numbered]
