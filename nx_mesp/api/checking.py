"""`cross_check`: one question put to several methods."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx

from nx_mesp.api.calls.options import DECLARATIONS, Options, demand_list, start_budget
from nx_mesp.api.calls.population import Population
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.checks.cross_check import CrossCheck, Outcome
from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.verification import verify
from nx_mesp.methods import METHODS, UnsupportedOption, choose, is_exact
from nx_mesp.network.avoiding import Avoid
from nx_mesp.network.network import Network
from nx_mesp.network.weights import Weight
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import LimitExceeded
from nx_mesp.runtime.messages import advising_flags
from nx_mesp.solution import Solution

# These do not change the optimum, so a method that lacks one runs without it.
HINTS = ("decomposition", "prefer")


def cross_check(
    G: nx.Graph,
    methods: Iterable[str] | None = None,
    *,
    time_limit: float | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Weight = None,
    demand: Iterable[Hashable] | None = None,
    n_jobs: int | None = None,
    decomposition: Any = None,
    access: str | None = None,
    access_weight: Weight = None,
    max_length: float | None = None,
    detour: float = 0,
    prefer: str | None = None,
    population: Population = None,
    avoid: Avoid = None,
    turn_cost: float | None = None,
    rules: str | None = None,
) -> CrossCheck:
    """Solve `G` by several methods, verify each path, and compare.

    Parameters
    ----------
    G : NetworkX graph
    methods : names of methods, optional
        By default, every exact one that takes the options given. With `rules`, those are
        "auto" and "asp".
    time_limit : float, optional
        Seconds for each method.
    source, target, weight, demand, n_jobs, access, access_weight, max_length, detour, population, \
avoid, turn_cost, rules
        As in `solve`.
    decomposition, prefer
        As in `solve`, for the methods that take them. They do not change the optimum.

    Returns
    -------
    CrossCheck
        Print it for a table. It has these attributes:

        - `agree` is true if two or more methods proved the same optimum, and nothing conflicts
          with it. A timeout or a refusal never counts as agreement.
        - `conflict` is true if a path is invalid, or beats another method's lower bound.
        - `outcomes` has each method's `status`, `seconds`, `solution` and `reason`. The status is
          "optimal", "timeout", "approximate", "refused" or "invalid".

    Raises
    ------
    ValueError
        If a method is not known.
    NetworkXError
        For the causes that `min_eccentricity_shortest_path` lists.

    See Also
    --------
    verify

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> nx_mesp.cross_check(nx.petersen_graph(), ["search", "sat"]).agree
    True
    """
    network = Network(G, access)
    G = network.graph
    demand = demand_list(network, demand)  # an iterator must serve every method
    options = Options.among(locals())

    def options_for(name: str) -> Options:
        idle = [hint for hint in HINTS if name not in DECLARATIONS[hint].honoured_by]
        return replace(options, method=name, **dict.fromkeys(idle))  # type: ignore[arg-type]

    def takes_the_options(name: str) -> bool:
        return all(name in able for able in options_for(name).in_use(network).values())

    def solve(name: str) -> Solution:
        budget = start_budget(time_limit)
        with advising_flags(False):  # the reason for a refusal is data, which programs compare
            choose(name, options_for(name).in_use(network))
        return SolveCall(network, options_for(name)).optimise(budget)

    if methods is None and rules is not None:
        methods = ["auto", "asp"]
    elif methods is None:
        methods = [
            name for name, method in METHODS.items() if method.exact and takes_the_options(name)
        ]
    elif isinstance(methods, str):
        methods = [methods]
    names = [name if rules is not None and name == "auto" else choose(name, {}) for name in methods]
    return CrossCheck(
        {name: _outcome(G, name, partial(solve, name)) for name in dict.fromkeys(names)}
    )


def _outcome(G: nx.Graph, method: str, solve: Callable[[], Solution]) -> Outcome:
    """Call `solve`, which runs `method` on `G`, and verify its path."""
    budget = Budget()
    try:
        solution = solve()
    except (LimitExceeded, UnsupportedOption) as refusal:
        return Outcome(method, "refused", budget.elapsed(), reason=str(refusal))
    try:
        verify(G, solution)
    except VerificationError as error:
        return Outcome(method, "invalid", solution.seconds, solution, f"method {method!r}: {error}")
    unproved = "timeout" if is_exact(method) else "approximate"
    return Outcome(method, "optimal" if solution.optimal else unproved, solution.seconds, solution)
