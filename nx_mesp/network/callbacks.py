"""Call a user's `weight` or `avoid` function for each row of a graph's adjacency."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, repeat
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import HIDDEN, EdgeList
from nx_mesp.network.adjacency import GraphRows
from nx_mesp.network.avoiding import Avoid, closed_to_route


def avoided_rows(avoid: Callable[..., Any], graph: GraphRows) -> Array:
    """Mark the rows that `avoid` closes.

    It sees each parallel edge alone, and an undirected one twice.
    """
    is_bundled = graph.G.is_multigraph()
    is_directed = graph.G.is_directed()
    is_avoided = []
    for u, row in zip(graph.labels, graph.rows, strict=True):
        for v, bundle in row.items():
            parallels = bundle.values() if is_bundled else [bundle]
            for data in parallels:
                is_avoided.append(
                    bool(avoid(u, v, data) or (not is_directed and avoid(v, u, data)))
                )
    return np.array(is_avoided, np.bool_)


def restriction_classes(edges: EdgeList, avoid: Avoid) -> Iterator[Any]:
    """Return a key for each row, which is equal for edges under the same restrictions."""
    closed = closed_to_route(edges, avoid), restriction_masks.marked(edges, restrictions.NO_WALKING)
    strands = edges.columns.get(restrictions.STRANDS, repeat(None))
    return zip(*(some.tolist() for some in closed), strands, strict=False)


def weights_of_rows(
    weight: Callable[..., Any], graph: GraphRows, classes: Iterator[Any] | None
) -> list[Any]:
    """Return each row's weight. The function sees equally restricted parallel edges together."""
    values: list[Any] = []
    for u, row in zip(graph.labels, graph.rows, strict=True):
        for v, data in row.items():
            if classes is None:
                values.append(weight(u, v, data))
            else:
                values += _of_parallels(
                    partial(weight, u, v), data, list(islice(classes, len(data)))
                )
    return [HIDDEN if value is None else value for value in values]


def _of_parallels(weight: Callable[[Any], Any], bundle: Any, classes: list[Any]) -> list[Any]:
    """Return the weights of a bundle.

    One edge of each restriction class gets that class's value.
    """
    if len(classes) == 1:
        return [weight(bundle)]
    values = {}
    distinct = dict.fromkeys(classes)
    if len(distinct) == 1:
        value = weight(bundle)
        values[_key_with(value, weight, bundle)] = value
        return [values.get(key) for key in bundle]
    for kind in distinct:
        some = {key: bundle[key] for key, own in zip(bundle, classes, strict=True) if own == kind}
        # The function may count on keys that a part of the bundle lacks.
        with suppress(KeyError):
            value = weight(some)
            values[_key_with(value, weight, some)] = value
    return [values.get(key) for key in bundle]


def _key_with(value: Any, weight: Callable[[Any], Any], bundle: Any) -> Hashable:
    for key in bundle:
        with suppress(Exception):  # the function may count on keys that this bundle lacks
            if weight({key: bundle[key]}) == value:
                return key
    return next(iter(bundle))
