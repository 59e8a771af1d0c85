"""A diving heuristic for a covering path across cycles of length 0. Its failure proves nothing."""

import numpy as np

from nx_mesp.core.graph.csr import NODE, UNREACHED, Array, ArrayGraph
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.witnesses import FULL
from nx_mesp.search.zero_cycles.dominators import Reachable, TightGraph

SETBACKS = 30


def dive(tight_graph: TightGraph, start: int, reachable: Reachable) -> Array | None:
    """Return a covering path, or None. It heads for one ball after another while rule 11 allows."""
    path = np.array([start], NODE)
    setbacks = 0
    barred: list[int] = []
    while reachable.ends[0] != path[-1]:
        leg = _next_leg(tight_graph, int(path[-1]), reachable, barred)
        if leg is None or setbacks > SETBACKS:
            return None
        # Bisect for the longest part of the leg that leaves a way on.
        kept = 0
        most = len(leg)
        trial = len(leg)
        while kept < most:
            if (after := tight_graph.reachable(np.append(path, leg[:trial]))) is None:
                most = trial - 1
            else:
                kept = trial
                reachable = after
            trial = (kept + most + 1) // 2
        path = np.append(path, leg[:kept])
        setbacks = setbacks + (kept < len(leg))
        barred = (barred if kept == 0 else []) + leg[kept : kept + 1].tolist()
    return path


def _next_leg(
    tight_graph: TightGraph, last: int, reachable: Reachable, barred: list[int]
) -> Array | None:
    """Return the way with the fewest hops to a new ball, or to an end once all are met.

    Balls that few others can come before go first, as a dead end must be left for last.
    """
    tails, heads = reachable.useful_arcs()
    met = reachable.some[:, [last]]
    is_open = ~np.isin(heads, barred)
    ways = ArrayGraph.from_arcs(tight_graph.tight.n, tails[is_open], heads[is_open], directed=True)
    hops = distances(ways, [last])
    is_wanted = (
        tight_graph.may_end if (met == FULL).all() else (tight_graph.masks & ~met).any(axis=0)
    )
    goals = np.flatnonzero(is_wanted & (hops < UNREACHED))
    if not len(goals):
        return None
    balls_before = np.bitwise_count(reachable.some[:, goals].view(np.uint64)).sum(axis=0)
    goal = goals[np.lexsort((hops[goals], balls_before))[0]]
    return path_to(ways, hops, goal, last)[1:]
