"""A copy of a NetworkX graph that refuses every change, of attributes too.

It is of the graph's own class, so that NetworkX makes ordinary graphs from it. Its dictionaries
are of a subclass that cannot be changed, and their copies and pickles are plain.
"""

from copy import copy
from typing import Any, NoReturn

import networkx as nx
import numpy as np

CHANGING_METHODS = (
    *("add_node", "add_nodes_from", "remove_node", "remove_nodes_from", "add_edge"),
    *("add_edges_from", "add_weighted_edges_from", "remove_edge", "remove_edges_from"),
    *("clear", "clear_edges", "update"),
)


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise nx.NetworkXError("a prepared graph cannot be changed; change its copy() instead")


class FrozenDict(dict[Any, Any]):
    __slots__ = ()
    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def copy(self) -> dict[Any, Any]:
        if FROZEN.isdisjoint(map(type, self.values())):
            return dict(self)
        return {name: _thawed(value) for name, value in self.items()}

    def __reduce_ex__(self, protocol: Any) -> Any:
        return dict, (), None, None, iter(self.items())


class FrozenList(list[Any]):
    __slots__ = ()
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def copy(self) -> list[Any]:
        return list(map(_thawed, self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return list, (), None, iter(self)


class FrozenSet(set[Any]):
    __slots__ = ()
    __ior__ = __iand__ = __isub__ = __ixor__ = add = clear = discard = pop = remove = _refuse
    update = difference_update = intersection_update = symmetric_difference_update = _refuse

    def __repr__(self) -> str:
        return repr(set(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return set, (list(self),)


FROZEN = {FrozenDict, FrozenList, FrozenSet, np.ndarray}
CHANGEABLE = {dict, list, set, np.ndarray}


def _thawed(value: Any) -> Any:
    return value.copy() if type(value) in FROZEN else value


def _frozen_value(value: Any) -> Any:
    kind = type(value)
    if kind is dict:
        return _frozen_record(value)
    if kind is list:
        return FrozenList(map(_frozen_value, value))
    if kind is np.ndarray:
        value = copy(value)
        value.flags.writeable = False
    return FrozenSet(value) if kind is set else value


def _frozen_record(record: Any) -> FrozenDict:
    if CHANGEABLE.isdisjoint(map(type, record.values())):
        return FrozenDict(record)
    return FrozenDict({name: _frozen_value(value) for name, value in record.items()})


def _frozen_bundle(bundle: Any) -> FrozenDict:
    return FrozenDict({key: _frozen_record(record) for key, record in bundle.items()})


def frozen_copy(G: nx.Graph) -> nx.Graph:
    """Return the copy, in which every node has its neighbours in the same order as in `G`."""
    frozen = _frozen_bundle if G.is_multigraph() else _frozen_record
    # Both directions of an undirected edge share their attributes.
    rows: dict[Any, FrozenDict] = {}
    earlier = {} if G.is_directed() else rows
    for u, row in G._adj.items():
        rows[u] = FrozenDict(
            {v: earlier[v][u] if v in earlier else frozen(data) for v, data in row.items()}
        )
    H = G.__class__()
    H.graph = _frozen_record(G.graph)
    H._node = FrozenDict({node: _frozen_record(record) for node, record in G._node.items()})
    H._adj = FrozenDict(rows)
    if G.is_directed():
        entering = G._pred.items()
        H._pred = FrozenDict({v: FrozenDict({u: rows[u][v] for u in row}) for v, row in entering})
    vars(H).update(dict.fromkeys(CHANGING_METHODS, _refuse), frozen=True)
    return H
