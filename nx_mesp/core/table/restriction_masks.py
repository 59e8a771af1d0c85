"""Which edges and nodes of an edge list are under a rule for travel."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import ABSENT, Column, EdgeList, as_list
from nx_mesp.core.table.restrictions import (
    ADDED,
    CONNECTOR,
    MARKS,
    NO_HOMES,
    NO_ROUTE,
    NO_THROUGH,
    RULES,
    SET,
    attribute_for,
    has_rules,
    spelling,
    spellings,
)


def marked(edges: EdgeList, name: str) -> Array:
    """Return which edges or nodes have a mark of `restrictions.py`."""
    is_of_nodes = name in (NO_THROUGH, NO_HOMES, ADDED)
    attribute = attribute_for(edges.graph_attrs, name)
    columns = edges.node_columns if is_of_nodes else edges.columns
    if attribute is None or (column := columns.get(attribute)) is None:
        return np.zeros(edges.n if is_of_nodes else len(edges.tails), np.bool_)
    if isinstance(column, np.ndarray) and column.dtype != object:
        return column == 1
    return np.fromiter(map(SET.__contains__, as_list(column)), np.bool_, len(column))


def with_rules_on(edges: EdgeList) -> EdgeList:
    """Return the same network with its marks counting, and without those that did not count."""
    if has_rules(edges.graph_attrs):
        return edges
    columns, node_columns = (
        {name: column for name, column in some.items() if name not in MARKS}
        for some in (edges.columns, edges.node_columns)
    )
    return replace(
        edges,
        columns=columns | {mark: marked(edges, mark) for mark in (NO_ROUTE, CONNECTOR)},
        node_columns=node_columns | {mark: marked(edges, mark) for mark in (NO_HOMES, ADDED)},
        graph_attrs={**edges.graph_attrs, RULES: True},
    )


def on_the_streets(edges: EdgeList, is_closed: Array) -> Array:
    """Mark the nodes of the largest part that the other edges join."""
    if not is_closed.any():
        return np.ones(edges.n, np.bool_)
    ends = edges.tails[~is_closed], edges.heads[~is_closed]
    return EdgeList(edges.labels, *ends, edges.directed).components() == 0


def holding(column: Column, values: Iterable[Any]) -> Array:
    """Mark the cells that match one of `values`."""
    wanted = set(map(spelling, values))
    known = dict[tuple[type, Any], bool]()

    def holds(cell: Any) -> bool:
        try:
            return known[type(cell), cell]
        except KeyError:
            return known.setdefault((type(cell), cell), not wanted.isdisjoint(spellings(cell)))
        except TypeError:  # a list cannot be a key
            return not wanted.isdisjoint(spellings(cell))

    return np.array([cell is not ABSENT and holds(cell) for cell in as_list(column)], np.bool_)
