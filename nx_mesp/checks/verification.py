"""Check a `Solution` in plain NetworkX, with none of the code that found it."""

import math
from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any

import networkx as nx

from nx_mesp.api.network import check_graph
from nx_mesp.solution import Solution

Length = Callable[[Hashable, Hashable, Any], float | None]


class VerificationError(nx.NetworkXError, ValueError):
    """A solution's claim does not hold. The message names the claim."""


def verify(G: nx.Graph, solution: Solution, *, optimality: bool = False) -> None:
    """Check that `solution` is what it claims to be, and raise if it is not.

    Parameters
    ----------
    G : NetworkX graph
    solution : Solution
        Its path must be a shortest one with the stated ends and eccentricity.
    optimality : bool
        Also have a SAT solver prove `solution.lower_bound` again from `solution.witnesses`, or
        from the whole demand if there are none. A solution that is not optimal passes if its
        lower bound holds.

    Raises
    ------
    VerificationError
        On any mismatch. It is both a `NetworkXError` and a `ValueError`.

    Examples
    --------
    >>> import networkx as nx, nx_mesp
    >>> G = nx.petersen_graph()
    >>> nx_mesp.verify(G, nx_mesp.solve(G), optimality=True)
    """
    check_graph(G)
    length = _length_function(G, solution.weight)
    _check_path(G, solution, length)
    distance = nx.multi_source_dijkstra_path_length(G, solution.path, weight=length)
    demand = G if solution.demand is None else solution.demand
    reached = max((distance.get(node, math.inf) for node in demand), default=0)
    # Lengths that are rounding's remains of a zero were taken as zero.
    noise = 0 if isinstance(reached, int) else 1e-12 * G.size(weight=None) * _typical(G, length)
    if not _same(reached, solution.eccentricity, noise):
        raise VerificationError(
            f"the path's eccentricity is {reached}, not {solution.eccentricity}"
        )
    bounds_meet = _same(solution.lower_bound, solution.eccentricity)
    if not bounds_meet and (solution.optimal or not solution.lower_bound < solution.eccentricity):
        raise VerificationError(
            f"lower_bound={solution.lower_bound} does not fit eccentricity={solution.eccentricity} "
            f"and optimal={solution.optimal}"
        )
    if optimality:
        _check_lower_bound(G, solution, length, set(demand))


def _length_function(G: nx.Graph, weight: Any) -> Length:
    def plain(value: Any) -> Any:
        return value if value is None or isinstance(value, int) else float(value)

    if weight is None:
        return lambda u, v, data: 1
    if callable(weight):
        return lambda u, v, data: plain(weight(u, v, data))
    if G.is_multigraph():
        return lambda u, v, data: min(plain(edge.get(weight, 1)) for edge in data.values())
    return lambda u, v, data: plain(data.get(weight, 1))


def _typical(G: nx.Graph, length: Length) -> float:
    lengths = sorted(filter(None, (length(u, v, G[u][v]) for u, v in G.edges())))
    return lengths[len(lengths) // 2] / 100 if lengths else 0


def _same(a: float, b: float, noise: float = 0) -> bool:
    if float(a).is_integer() and float(b).is_integer() and abs(a) < 2**53:
        return a == b
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=noise)


def _check_path(G: nx.Graph, solution: Solution, length: Length) -> None:
    path = solution.path
    if not path:
        raise VerificationError("the path is empty")
    for node in [*path, *(solution.demand or ()), *(solution.witnesses or ())]:
        if node not in G:
            raise VerificationError(f"node {node!r} is not in the graph")
    if len(set(path)) < len(path):
        raise VerificationError("the path visits a node twice")
    for role, fixed, end in (
        ("source", solution.source, path[0]),
        ("target", solution.target, path[-1]),
    ):
        if fixed is not None and fixed != end:
            raise VerificationError(f"the path has the {role} {end!r}, not {fixed!r}")
    total: float = 0
    for u, v in pairwise(path):
        step = length(u, v, G[u][v]) if G.has_edge(u, v) else None
        if step is None:
            raise VerificationError(f"the path steps from {u!r} to {v!r}, which is no edge")
        total += step
    shortest = nx.dijkstra_path_length(G, path[0], path[-1], weight=length)
    if not _same(total, shortest):
        raise VerificationError(
            f"the path is not shortest: its length is {total}, but its ends are {shortest} apart"
        )
    if solution.diametral:
        diameter = nx.diameter(
            G, usebounds=True, weight=None if solution.weight is None else length
        )
        if not _same(total, diameter):
            raise VerificationError(f"the path has length {total}, not the diameter {diameter}")


def _check_lower_bound(G: nx.Graph, solution: Solution, length: Length, demand: set[Any]) -> None:
    from nx_mesp.checks.certificate import closer_path

    witnesses = demand if solution.witnesses is None else solution.witnesses
    if stray := [node for node in witnesses if node not in demand]:
        raise VerificationError(f"witness {stray[0]!r} is not a demand node")
    path = closer_path(G, solution, length, list(witnesses))
    if path is not None:
        raise VerificationError(
            f"the lower bound {solution.lower_bound} is not proved: a shortest path from "
            f"{path[0]!r} to {path[-1]!r} comes closer than that to every witness"
        )
