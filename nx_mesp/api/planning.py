"""`plan`: several lines, or lines that reach the most people."""

from collections.abc import Callable, Hashable, Iterable

import networkx as nx

from nx_mesp.api.calls.options import Options, start_budget
from nx_mesp.api.calls.plan_call import PlanCall
from nx_mesp.api.calls.population import Population
from nx_mesp.api.calls.via import Via
from nx_mesp.api.dispatch import dispatchable
from nx_mesp.api.progress import check_progress, listener_for
from nx_mesp.network.avoiding import Avoid
from nx_mesp.network.network import Network
from nx_mesp.network.weights import Weight
from nx_mesp.solution import Plan


@dispatchable
def plan(
    G: nx.Graph,
    lines: int = 1,
    *,
    radius: float | None = None,
    existing: Iterable[Iterable[Hashable]] | None = None,
    source: Hashable = None,
    weight: Weight = None,
    demand: Iterable[Hashable] | None = None,
    population: Population = None,
    access: str | None = None,
    access_weight: Weight = None,
    avoid: Avoid = None,
    turn_cost: float | None = None,
    max_length: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Callable[[Plan], object] | bool | None = None,
    return_trip: bool = False,
    gap: float = 0,
    stop_spacing: float | None = None,
    target: Hashable = None,
    via: Via | None = None,
    backend: str | None = None,
) -> Plan:
    """Plan several shortest paths that leave nobody far away, or that are near the most people.

    Without `radius`, the lines leave the farthest demand node as near as possible [1]_, and then
    try for a low mean distance. With `radius`, they bring as many people as possible within that
    distance [2]_. The plan comes with a proven bound, and says whether it meets that.

    Parameters
    ----------
    G : NetworkX graph
    lines : int
        At most this many paths, each shortest between its own ends. They may cross and overlap.
        0 only measures `existing`.
    radius : number, optional
        How near a line must be to count, in `access_weight` or else in `weight`. Without
        `population`, each demand node counts as 1.
    existing : lists of nodes, optional
        Lines that are already there. They need not be paths, and their nodes count as on a line.
        `add_lines` reads them from a feed or a layer.
    source, target : node, optional
        Where every new line begins, and where it ends.
    via : list, optional
        Each new line passes each entry, in any order, and stops there if it has stops. An entry is
        a node, or a `set` of nodes of which one will do.
    max_length : number, optional
        Each new line is at most this long, in `weight`.
    weight, demand, population, access, access_weight, avoid, turn_cost, n_jobs
        As in `min_eccentricity_shortest_path`.
    time_limit : float, optional
        Seconds, after which the best plan so far comes back with a proven `bound`.
    progress : function or bool, optional
        Called with the `Plan` so far whenever it or its bound improves. True shows both on the
        terminal.
    return_trip : bool
        Keep to lines that have a way back, and give those as the plan's `return_trips`.
    stop_spacing : number, optional
        Give each line `stops`, about so far apart in `weight`. Every figure is then to the stops.
        No line stops or ends where all edges have the mark `no_stopping`. With `return_trip`, the
        ways back get stops too, and lines are chosen for the people whom they serve both ways.
    gap : float
        Stop once the plan is proved within this share of its bound, such as 0.01 for 1%.

    Returns
    -------
    Plan
        The lines, how near they are to people, and how much of that is proved.

    Raises
    ------
    ValueError
        If `lines` is negative or fractional, or is 0 with nothing `existing`, or `radius` is
        negative.
    NetworkXNoPath
        If no admissible line passes all of `via`.
    NodeNotFound
        If a node of `existing` is not in `G`.
    LimitExceeded
        If the question would need more memory than ``nx.config.backends.mesp.max_memory_mb``.
    NetworkXError
        For the causes that `min_eccentricity_shortest_path` lists.

    See Also
    --------
    add_population, add_lines, solve, to_gtfs, verify

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.grid_2d_graph(7, 7)
    >>> [nx_mesp.plan(G, lines).eccentricity for lines in (1, 2)]
    [3, 1]
    >>> top_row = [(0, column) for column in range(7)]
    >>> nx_mesp.plan(G, 0, radius=1, existing=[top_row]).covered
    14

    References
    ----------
    .. [1] Dibyayan Chakraborty and Yann Vaxès, "Additive approximation algorithm for geodesic
       centers in δ-hyperbolic graphs", arXiv:2404.03812.
    .. [2] John Current, Charles ReVelle and Jared Cohon, who posed the maximal covering
       shortest path problem.
    """
    budget = start_budget(time_limit)
    check_progress(progress, "Plan")
    options = Options.among(locals())
    call = PlanCall(Network(G, access), options, lines, radius, existing)
    with listener_for(progress) as listener:
        return call.optimise(budget, listener)
