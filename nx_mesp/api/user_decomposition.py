"""A user's own tree decomposition: a NetworkX tree of bags, or a PACE `.td` file."""

import os
from collections.abc import Collection, Hashable
from typing import Any

import networkx as nx

from nx_mesp.api.network import Network
from nx_mesp.structure.tree_decomposition import TreeDecomposition, check_decomposition


def user_decomposition(given: Any, network: Network) -> TreeDecomposition:
    """`given` on the array nodes. A wrong one raises ValueError with the violated condition."""
    bags: list[Collection[Hashable]]
    if isinstance(given, str | os.PathLike):
        from nx_mesp.io.formats.td import read_td

        numbered, links = read_td(given)
        name = _naming(network)
        bags = [[name(number) for number in bag] for bag in numbered]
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
            if node not in network.position:
                raise ValueError(f"a bag holds {node!r}, which is not a node of the graph")
    decomposition = TreeDecomposition([sorted(set(map(network.node, bag))) for bag in bags], links)
    check_decomposition(decomposition, network.graph, network.labels.__getitem__)
    return decomposition


def _naming(network: Network) -> Any:
    """A file counts nodes from 1: by label if those are 1 to n or 0 to n - 1, else in order."""
    n = len(network.labels)
    for kind, offset in ((int, 0), (str, 0), (int, 1), (str, 1)):
        names = [kind(number - offset) for number in range(1, n + 1)]
        if all(name in network.position for name in names):
            break
    else:
        names = network.labels  # type: ignore[assignment]
    return lambda number: names[number - 1] if number <= n else f"number {number}"
