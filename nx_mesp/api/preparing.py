"""`prepare`: a graph that keeps what calls build from it."""

from functools import partial
from typing import Any

import networkx as nx

from nx_mesp.network.adjacency import STABLE_ORDER, stable_order
from nx_mesp.network.frozen import frozen_copy
from nx_mesp.network.store import STORE, Store, store_of
from nx_mesp.runtime.garbage import collector_paused


def prepare(G: nx.Graph) -> nx.Graph:
    """Return a copy of `G` that cannot be changed, and so keeps its arrays between calls.

    Reading a graph and building its hierarchy take most of the time of a short call. A prepared
    graph does each once for each weight and set of options, within
    ``nx.config.backends.mesp.max_memory_mb``. It keeps nothing for a weight function.

    Parameters
    ----------
    G : NetworkX graph
        Of any class, or a view.

    Returns
    -------
    NetworkX graph
        An ordinary graph of the same class, on which every function gives what it gives on `G`.
        Threads may share it. Its ``copy()`` can be changed, and its pickle has no arrays.

    Raises
    ------
    TypeError
        If `G` is no NetworkX graph.

    See Also
    --------
    distance_matrix, solve

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> P = nx_mesp.prepare(nx.grid_2d_graph(9, 9))
    >>> [nx_mesp.solve(P, (0, 0), (row, 8)).eccentricity for row in (0, 8)]
    [8, 4]
    >>> P.add_edge((0, 0), (8, 8))
    Traceback (most recent call last):
    networkx.exception.NetworkXError: a prepared graph cannot be changed; change its copy() instead
    """
    if not isinstance(G, nx.Graph):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    if store_of(G) is not None:
        return G
    with collector_paused():
        P = frozen_copy(G)
    own = {STORE: Store(P), STABLE_ORDER: stable_order(G), "__networkx_cache__": None}
    vars(P).update(own, copy=partial(_copy, P), __reduce_ex__=partial(_reduced, P))
    return P


def _copy(P: nx.Graph, as_view: bool = False) -> nx.Graph:
    H = type(P).copy(P, as_view)
    if not as_view:
        H.graph.update(P.graph.copy())
    return H


def _reduced(P: nx.Graph, protocol: int) -> tuple[Any, ...]:
    """Return how `pickle` and `copy` make the graph again: by preparing its plain parts."""
    bare = P.__class__()
    for name in ("graph", "_node", "_adj", "_pred", STABLE_ORDER):
        if hasattr(P, name):
            setattr(bare, name, getattr(P, name))
    return prepare, (bare,)
