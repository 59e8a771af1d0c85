"""`structural_parameters`: how large the paper's parameters are, and which methods that allows."""

from typing import TYPE_CHECKING

import networkx as nx

from nx_mesp.api.calls.options import start_budget
from nx_mesp.network.network import Network
from nx_mesp.network.route_graph import Travel
from nx_mesp.runtime import interrupts

if TYPE_CHECKING:
    from nx_mesp.api.parameter_bounds import StructuralParameters


def structural_parameters(G: nx.Graph, *, time_limit: float | None = 5) -> "StructuralParameters":
    """Bound the five parameters under which the paper's algorithms are fast.

    Parameters
    ----------
    G : NetworkX graph
        Undirected and connected. Weights play no part.
    time_limit : float or None
        The seconds to spend on bringing the bounds together. Rough bounds come in any case.

    Returns
    -------
    StructuralParameters
        `practical` names the methods likely to finish within a minute. Each other field has
        `lower`, `upper`, `exact` and a `structure`:

        - `modular_width`: the decomposition, a directed tree whose nodes are frozensets with a
          `kind`. Single nodes are left out. A graph with no prime module has width 0.
        - `distance_to_cluster`, `distance_to_disjoint_paths`: a set of `upper` nodes to delete.
        - `treewidth`: a tree of frozensets of width `upper`, which `solve` accepts.
        - `max_leaf_number`: a spanning tree with `lower` leaves.

    Raises
    ------
    NetworkXError
        If `G` is not connected.
    NetworkXNotImplemented
        If `G` is directed.

    See Also
    --------
    solve : Runs one of the methods, by its name.

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.structural_parameters(nx.cycle_graph(9)).treewidth
    Parameter(lower=2, upper=2)
    """
    budget = start_budget(time_limit)
    with interrupts.deferred():
        from nx_mesp.api.parameter_bounds import bound_parameters

        return bound_parameters(Network(G, None, is_bare=True).route_graph(Travel()), budget)
