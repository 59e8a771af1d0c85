"""The public functions that solve: check the arguments, pick the method, put the labels back."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import networkx as nx

from nx_mesp.api.calls.all_paths import optimal_paths
from nx_mesp.api.calls.options import Options, demand_list, start_budget
from nx_mesp.api.calls.population import Population, demand_of
from nx_mesp.api.calls.solve_call import Progress, SolveCall
from nx_mesp.api.calls.via import Via
from nx_mesp.api.dispatch import dispatchable
from nx_mesp.api.progress import check_progress, listener_for
from nx_mesp.network.avoiding import Avoid
from nx_mesp.network.network import Network, check_node
from nx_mesp.network.route_graph import Travel
from nx_mesp.network.weights import Weight
from nx_mesp.runtime.budget import Budget
from nx_mesp.solution import Solution


@dispatchable
def min_eccentricity_shortest_path(
    G: nx.Graph,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    *,
    demand: Iterable[Hashable] | None = None,
    method: str = "auto",
    n_jobs: int | None = None,
    access: str | None = None,
    access_weight: Weight = None,
    max_length: float | None = None,
    detour: float = 0,
    prefer: str | None = None,
    population: Population = None,
    avoid: Avoid = None,
    turn_cost: float | None = None,
    rules: str | None = None,
    backend: str | None = None,
) -> list[Hashable]:
    """Return the shortest path whose farthest node is as near as possible.

    Among all paths that are shortest between their own two ends, this finds one of the least
    eccentricity: the greatest distance from a node to the path. The problem is NP-hard [1]_, but
    real networks with a million nodes are solved exactly in seconds.

    Parameters
    ----------
    G : NetworkX graph
        It must be connected, and a directed one needs `access`. Of parallel edges, the shortest
        counts. The graph is never changed.
    source, target : node, optional
        Fix the first or the last node of the path.
    weight : str or function, optional
        The edge attribute that holds the length, which is 1 where it is missing. Or a function
        ``(u, v, data)``, which may return None to hide an edge, and must be symmetric on an
        undirected graph. By default every edge has length 1.
    demand : collection of nodes, optional
        Only these nodes must be near the path.
    method : str
        "auto" is exact and takes every option. The others are "search", "modular", "cluster",
        "disjoint_paths", "max_leaf", "treewidth", "asp", "cpsat", "sat" and "approximate".
    n_jobs : int, optional
        The number of threads, as in joblib. By default a large graph uses every core.
    access : "either", "to" or "from", optional
        How nodes reach the path in a directed graph. With "either" they use arcs in any direction,
        as people walk. With "to" they follow arcs to the path, and with "from" arcs from it. The
        path itself always follows the arcs. An undirected graph ignores this.
    access_weight : str or function, optional
        The lengths for reaching the path, if they differ from `weight`. A bus may take the
        quickest drive, for example, while people take the shortest walk.
    max_length : number, optional
        The path is at most this long, in `weight`.
    detour : number
        The path is at most 1 + `detour` times the distance between its ends. It is then a walk,
        and may double back to serve a side valley.
    prefer : "short" or "near", optional
        Which of the optimal paths to take. "short" gives the shortest. "near" seeks a low mean
        distance, which is never higher than without `prefer`. By default any may come.
    population : str, mapping or pandas Series, optional
        A node attribute, or a number for each node, that weights the mean distance. Without
        `demand`, the nodes with a positive value are the demand. A repeated node's numbers add up,
        numbers in text are read, and NaN counts as 0 with a warning.
    avoid : mapping or function, optional
        Edges that the path may not use, though nodes may still reach it along them. Give values
        of edge attributes, as in ``{"highway": ["track"]}``, or a function ``(u, v, data)``.
        The path is a shortest one among the other edges.
    turn_cost : number, optional
        Added, in the unit of `weight`, for each turn of more than 45° at a junction. The nodes need
        coordinates. It counts in `max_length`, and not in a result's `length`.
    rules : str, optional
        A program for clingo that the path must satisfy. It sees the path as ``on(V)``,
        ``step(U, V)``, ``first(V)`` and ``last(V)``, and the graph as ``node(V, "name", Value)``
        and ``edge(U, V, "name", Value)``. It cannot go with `detour` or `prefer`.

    Returns
    -------
    list
        The nodes of the path, in order.

    Raises
    ------
    NetworkXPointlessConcept
        If `G` has no nodes.
    NetworkXError
        If `G` is not connected, or is past the limit of a named method.
    NetworkXNotImplemented
        If `G` is directed and there is no `access`.
    NetworkXNoPath
        If no admissible path joins the fixed ends, satisfies the `rules`, or is within reach of
        every demand node.
    NodeNotFound
        If `source`, `target` or a demand node is not in `G`.
    ValueError
        If a weight is negative, NaN or not a number, no edge has an attribute of `avoid`, the
        `rules` have an error, or `method` cannot honour an option.

    See Also
    --------
    solve : Gives the same path, with its figures and its proof.
    plan : Gives several lines, or lines near the most people.

    Notes
    -----
    The same input gives the same path, whatever `n_jobs` and ``PYTHONHASHSEED`` are. Ctrl-C is felt
    within a second. Without `access`, a water model, a genome or a walking network from
    `read_graph` counts as undirected. A genome with strands takes no `turn_cost`.

    Importing ``nx_mesp`` adds this function to the ``networkx`` namespace. Type checkers know it
    only as ``nx_mesp.min_eccentricity_shortest_path``.

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.grid_2d_graph(5, 5)
    >>> path = nx.min_eccentricity_shortest_path(G, backend="mesp")
    >>> nx_mesp.path_eccentricity(G, path)
    2

    References
    ----------
    .. [1] Martin Kučera and Ondřej Suchý, "Minimum Eccentricity Shortest Path Problem with
       Respect to Structural Parameters", arXiv:2008.07898.
    """
    options = Options.among(locals())
    return SolveCall(Network(G, access), options).optimise(Budget()).path


@dispatchable
def solve(
    G: nx.Graph,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    *,
    demand: Iterable[Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | bool | None = None,
    decomposition: Any = None,
    access: str | None = None,
    access_weight: Weight = None,
    max_length: float | None = None,
    detour: float = 0,
    prefer: str | None = None,
    population: Population = None,
    avoid: Avoid = None,
    turn_cost: float | None = None,
    return_trip: bool = False,
    rules: str | None = None,
    via: Via | None = None,
    backend: str | None = None,
) -> Solution:
    """Find a minimum eccentricity shortest path, with its bounds and its proof.

    Parameters
    ----------
    G, source, target, weight, demand, method, n_jobs, access, access_weight, max_length, detour, \
prefer, population, avoid, turn_cost, rules
        As in `min_eccentricity_shortest_path`.
    time_limit : float, optional
        Seconds, after which the best path so far comes back with a proven `lower_bound`. The limit
        is kept to within a second, but reading the graph, finding a first path and compiling
        always finish. More time never gives a worse path or bound.
    progress : function or bool, optional
        Called with the `Solution` so far whenever a bound moves. True shows both on the terminal.
        After Ctrl-C, the last one that the function got is the best so far.
    decomposition : NetworkX graph or path, optional
        A tree decomposition for the method "treewidth": a tree of bags, or a PACE ``.td`` file.
    return_trip : bool
        Keep to paths from whose end a vehicle can get back, and give the way back that strays
        least as the solution's `return_trip`.
    via : list, optional
        The path passes each entry, in any order. An entry is a node, or a `set` of nodes of which
        one will do.

    Returns
    -------
    Solution
        The path, its eccentricity, and how much of its optimality is proved.

    Raises
    ------
    NetworkXNoPath
        If no admissible path passes all of `via`.
    LimitExceeded
        If the time runs out before any path satisfies the `rules`.
    NetworkXError, ValueError
        For the causes that `min_eccentricity_shortest_path` lists.

    See Also
    --------
    verify : Checks the solution with code of its own.
    draw, explore, plan

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> solution = nx_mesp.solve(nx.cycle_graph(12), time_limit=10)
    >>> solution.eccentricity, solution.optimal
    (3, True)
    """
    budget = start_budget(time_limit)
    check_progress(progress, "Solution")
    options = Options.among(locals())
    call = SolveCall(Network(G, access), options)
    with listener_for(progress) as listener:
        return call.optimise(budget, listener)


@dispatchable
def bounded_eccentricity_shortest_path(
    G: nx.Graph,
    k: float,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    *,
    demand: Iterable[Hashable] | None = None,
    method: str = "auto",
    access: str | None = None,
    access_weight: Weight = None,
    max_length: float | None = None,
    detour: float = 0,
    avoid: Avoid = None,
    turn_cost: float | None = None,
    rules: str | None = None,
    backend: str | None = None,
) -> list[Hashable] | None:
    """Return a shortest path of eccentricity at most `k`, or None if there is none.

    Parameters
    ----------
    k : number
        The greatest distance allowed from a node to the path; at least 0.
    G, source, target, weight, demand, method, access, access_weight, max_length, detour, \
avoid, turn_cost, rules
        As in `min_eccentricity_shortest_path`.

    Returns
    -------
    list or None
        The nodes of such a path, in order. It need not be the best one.

    Raises
    ------
    NetworkXError, ValueError
        For the causes that `min_eccentricity_shortest_path` lists.

    See Also
    --------
    min_eccentricity_shortest_path

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.bounded_eccentricity_shortest_path(nx.cycle_graph(12), 2) is None
    True
    """
    options = Options.among(locals())
    return SolveCall(Network(G, access), options).decide(k)


@dispatchable
def all_min_eccentricity_shortest_paths(
    G: nx.Graph,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    *,
    demand: Iterable[Hashable] | None = None,
    n_jobs: int | None = None,
    access: str | None = None,
    access_weight: Weight = None,
    max_length: float | None = None,
    avoid: Avoid = None,
    backend: str | None = None,
) -> Iterator[list[Hashable]]:
    """Generate every shortest path whose farthest node is as near as possible.

    The optimum is found at once, and the paths only as they are asked for, since a grid has
    exponentially many. Their order depends on the order of the nodes in `G` alone. With no
    direction and no fixed end, a path comes in one of its two orders.

    Parameters
    ----------
    G, source, target, weight, demand, n_jobs, access, access_weight, max_length, avoid
        As in `min_eccentricity_shortest_path`.

    Returns
    -------
    generator of lists
        The nodes of each path, in order.

    Raises
    ------
    NetworkXError, ValueError
        For the causes that `min_eccentricity_shortest_path` lists.

    See Also
    --------
    min_eccentricity_shortest_path

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> list(nx_mesp.all_min_eccentricity_shortest_paths(nx.star_graph(3), source=1))
    [[1, 0], [1, 0, 2], [1, 0, 3]]
    """
    options = Options.among(locals())
    call = SolveCall(Network(G, access), options, lists_paths=True)
    return optimal_paths(call, call.proved())


def path_eccentricity(
    G: nx.Graph,
    path: Iterable[Hashable],
    weight: Weight = None,
    *,
    demand: Iterable[Hashable] | None = None,
    access: str | None = None,
    access_weight: Weight = None,
) -> float:
    """Return the greatest distance from a node, or from a `demand` node, to `path`.

    Parameters
    ----------
    G : NetworkX graph
    path : collection of nodes
        Any nodes of `G`. They need not form a path.
    weight, demand, access, access_weight
        As in `min_eccentricity_shortest_path`.

    Returns
    -------
    number
        The distance, which is infinite if a demand node cannot reach the path.

    Raises
    ------
    NodeNotFound
        If a node of `path` or of `demand` is not in `G`.
    ValueError
        If `path` is empty.

    See Also
    --------
    verify : Also checks that a solution's nodes form a shortest path.

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.path_eccentricity(nx.path_graph(6), [1, 2])
    3
    """
    network = Network(G, access)
    nodes = list(path)
    demanded = demand_list(network, demand)
    if not nodes:
        raise ValueError("the path is empty; give at least one node")
    for node in nodes:
        check_node(network, node, "path")
    route = network.route_graph(
        Travel(weight, access, network.access_weight_for(weight, access_weight))
    )
    positions = demand_of(network, route.edges, demanded, None).positions
    dist_to_path = route.distances_from(nodes)
    if positions is not None:
        dist_to_path = dist_to_path[route.nodes_at(positions)]
    return route.number(dist_to_path.max(initial=0))
