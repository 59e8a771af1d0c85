"""Check a `Solution` or a `Plan` against its graph, with a reading and searches of its own.

docs/internals/proofs.md lists the few parts that it shares with the solver.
"""

from collections.abc import Hashable
from dataclasses import replace

import networkx as nx

from nx_mesp.checks.errors import VerificationError
from nx_mesp.core.table.undirected import undirected_unless_access
from nx_mesp.runtime import interrupts
from nx_mesp.solution import Plan, Solution

# What a way back shares with its line.
INHERITED = ("weight", "access", "access_weight", "avoid", "turn_cost")
# A way back is longer than the shortest by at most this share.
DETOUR_OF_A_WAY_BACK = 0.2


def verify(G: nx.Graph, solution: Solution | Plan, *, optimality: bool = False) -> None:
    """Check that `solution` is what it claims to be, and raise if it is not.

    Parameters
    ----------
    G : NetworkX graph
    solution : Solution or Plan
        Its paths must be admissible under the options that it records, and have the stated
        eccentricity, lengths, mean distance, farthest node and people covered.
        So must its ways back.
    optimality : bool
        Also prove `solution.lower_bound` again from `solution.witnesses`, or from the whole demand
        if there are none, and with `prefer="short"` that no path as good is shorter. A solution
        that is not optimal passes if its lower bound holds. A plan's `bound` is proved from its
        `witnesses` or its `prices`.

    Returns
    -------
    None
        Every claim holds.

    Raises
    ------
    VerificationError
        On any mismatch. It is both a `NetworkXError` and a `ValueError`.

    See Also
    --------
    cross_check : Puts the same question to several methods.

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.petersen_graph()
    >>> nx_mesp.verify(G, nx_mesp.solve(G), optimality=True)
    """
    if not isinstance(G, nx.Graph):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    G = undirected_unless_access(G, solution.access)
    if G.is_directed() and solution.access not in ("either", "to", "from"):
        raise nx.NetworkXNotImplemented(
            "the solution has no access, so it is for an undirected graph; pass G.to_undirected()"
        )
    if len(G) == 0:
        raise nx.NetworkXPointlessConcept("the graph has no nodes; add at least one")
    with interrupts.deferred():
        from nx_mesp.checks.plan import PlanVerifier
        from nx_mesp.checks.solution import SolutionVerifier
    verifier = (
        PlanVerifier(G, solution) if isinstance(solution, Plan) else SolutionVerifier(G, solution)
    )
    with interrupts.deferred():
        verifier.check(optimality)
    for index, (path, trip) in enumerate(_return_trips(solution)):
        # The way back must answer the line's own question, whatever it says of itself.
        shared = {name: getattr(solution, name) for name in INHERITED}
        shared |= {"detour": min(DETOUR_OF_A_WAY_BACK, trip.detour), "diametral": False}
        asked = replace(trip, source=path[-1], target=path[0], demand=path, **shared)
        try:
            with interrupts.deferred():
                way_back = SolutionVerifier(G, asked)
                way_back.check(optimality)
                if isinstance(verifier, PlanVerifier) and verifier.plan.return_stops is not None:
                    verifier.check_return_stops(index, trip.path, way_back.along())
        except VerificationError as error:
            raise VerificationError(f"on the way back, {error}") from None


def _return_trips(result: Solution | Plan) -> list[tuple[list[Hashable], Solution]]:
    """Return each line that has a way back, with it."""
    if isinstance(result, Solution):
        return [] if result.return_trip is None else [(result.path, result.return_trip)]
    if result.return_trips is None:
        return []
    if len(result.return_trips) != len(result.paths):
        counts = f"{len(result.paths)} paths, but {len(result.return_trips)} return_trips"
        raise VerificationError(f"the plan has {counts}")
    return list(zip(result.paths, result.return_trips, strict=True))
