"""`distance_matrix`: the distances from some nodes to some others."""

from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from nx_mesp.api.calls.options import Options
from nx_mesp.api.measuring import measuring
from nx_mesp.core.graph.csr import Array
from nx_mesp.network.distance_graph import DistanceGraph, Unsupported, distance_graph
from nx_mesp.network.network import check_node
from nx_mesp.network.weights import Weight
from nx_mesp.runtime.limits import LimitExceeded, limit, past

BYTES_PER_DISTANCE = 8


def distance_matrix(
    G: nx.Graph,
    sources: Iterable[Hashable] | None = None,
    targets: Iterable[Hashable] | None = None,
    weight: Weight = None,
    *,
    n_jobs: int | None = None,
) -> Array:
    """Return the distance from each source to each target.

    The distances are NetworkX's: they follow the arcs, and heed no rules for travel.

    Parameters
    ----------
    G : NetworkX graph
    sources, targets : collections of nodes, optional
        The rows and the columns, in order. By default each is all nodes, in the order of `G`.
    weight : str or function, optional
        As in ``nx.shortest_path``. By default every edge has length 1.
    n_jobs : int, optional
        Threads, as in joblib. By default a large graph uses every core.

    Returns
    -------
    numpy.ndarray
        Floats, with a row for each source, and ``inf`` where no path leads.

    Raises
    ------
    NodeNotFound
        If a source or a target is not in `G`.
    ValueError
        If a weight is negative, not finite, or neither an int nor a float.
    LimitExceeded
        If the matrix is larger than ``nx.config.backends.mesp.max_memory_mb``.

    See Also
    --------
    prepare

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.distance_matrix(nx.path_graph(4, nx.DiGraph), [0, 3], [1, 3])
    array([[ 1.,  3.],
           [inf,  0.]])
    """
    if not isinstance(G, nx.Graph):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    Options(n_jobs=n_jobs)
    rows = _listed(G, sources, "source")
    columns = _listed(G, targets, "target")
    size = BYTES_PER_DISTANCE * len(rows) * len(columns)
    if size > limit("max_memory_mb") * 1e6:
        raise LimitExceeded(
            f"a matrix of {len(rows):,} by {len(columns):,} distances would take "
            f"{size / 1e6:,.0f} MB, {past('max_memory_mb', 'ask for fewer sources at a time')}"
        )
    try:
        graph = distance_graph(G, weight)
    except Unsupported as cause:
        raise ValueError(f"no distances can be found, as {cause}") from None
    return matrix_of(graph, rows, columns, n_jobs)


def matrix_of(
    graph: DistanceGraph, sources: list[Hashable], targets: list[Hashable], n_jobs: int | None
) -> Array:
    """Return the matrix, from a traversal for each node of the shorter list."""
    matrix = np.empty((len(sources), len(targets)))
    if not matrix.size:
        return matrix
    is_inward = len(targets) < len(sources)
    lists = (targets, sources) if is_inward else (sources, targets)
    filled = matrix.T if is_inward else matrix
    with measuring(graph, n_jobs, is_inward) as measurer:
        for block in measurer.rows(*map(graph.positions, lists)):
            filled[: len(block)] = block
            filled = filled[len(block) :]
    return matrix


def _listed(G: nx.Graph, nodes: Iterable[Hashable] | None, role: str) -> list[Hashable]:
    if nodes is None:
        return list(G)
    if not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes in G):
        raise TypeError(f"{role}s must be a collection of nodes, such as [{nodes!r}]")
    listed = list(nodes)
    for node in listed:
        check_node(G, node, role)
    return listed
