"""Prove a solution's lower bound again, from its witnesses, with a SAT solver.

This reads the NetworkX graph itself and takes its distances from SciPy, so it has no code in common
with any method. For each start it asks for a chain of shortest-path arcs through every witness's
ball. Only a few starts need asking: cut a path that meets every ball down to a minimal one, and it
is a single node, or its first node is in a ball that its second is not in.
"""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from pysat.solvers import Glucose4
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from nx_mesp.core.clock import Clock
from nx_mesp.solution import Solution

Array = NDArray[Any]


def closer_path(
    G: nx.Graph, solution: Solution, length: Callable[..., float | None], witnesses: list[Hashable]
) -> list[Hashable] | None:
    """Nodes of an admissible path that is closer than `solution.lower_bound` to every witness."""
    if solution.lower_bound <= 0:
        return None
    labels, number, matrix = _without_zero_lengths(G, length)
    tails, heads = matrix.nonzero()
    whole = bool((matrix.data % 1 == 0).all())
    slack = 1 if whole else 1 + 1e-12 + len(labels) * np.finfo(float).eps
    balls = [
        np.flatnonzero(dijkstra(matrix, indices=number[witness]) * slack**2 < solution.lower_bound)
        for witness in witnesses
    ]
    fixed = [number[end] for end in (solution.source, solution.target) if end is not None]
    if fixed or solution.diametral:
        starts = fixed[:1] or list(range(len(labels)))
    else:
        starts = _rims(balls, tails, heads, len(labels))
    diameter = 0
    if solution.diametral:  # the solution's own path is checked to be one
        diameter = dijkstra(matrix, indices=number[solution.path[0]])[number[solution.path[-1]]]
    for start in starts:
        distance = dijkstra(matrix, indices=start)
        is_arc = distance[tails] + matrix.data <= distance[heads] * slack
        is_arc &= distance[tails] < distance[heads]
        must_meet = list(balls)
        if len(fixed) == 2:
            is_arc &= tails != fixed[1]
            must_meet.append(np.array(fixed[1:]))
        if solution.diametral:
            if distance.max() * slack < diameter:
                continue
            must_meet.append(np.flatnonzero(distance * slack >= diameter))
        clauses = _one_path(len(labels), start, tails[is_arc], heads[is_arc], must_meet)
        model = _satisfy(clauses)
        if model is not None:
            path = [v for v in range(len(labels)) if model[v] > 0]
            return [labels[v] for v in sorted(path, key=distance.__getitem__)]
    return None


def _without_zero_lengths(
    G: nx.Graph, length: Callable[..., float | None]
) -> tuple[list[Hashable], dict[Hashable, int], Any]:
    """Merge the nodes at distance zero: a label for each group, each node's group, the lengths."""
    edges = [(u, v, size) for u, v in G.edges() if (size := length(u, v, G[u][v])) is not None]
    positive = sorted(size for u, v, size in edges if size > 0)
    is_whole = all(size % 1 == 0 for size in positive)
    noise = 0 if is_whole else 1e-14 * positive[len(positive) // 2]
    joined = nx.empty_graph(list(G))
    joined.add_edges_from((u, v) for u, v, size in edges if size <= noise)
    groups = list(nx.connected_components(joined))
    number = {node: index for index, group in enumerate(groups) for node in group}
    shortest: dict[tuple[int, int], float] = {}
    for u, v, size in edges:
        if number[u] != number[v]:
            for pair in ((number[u], number[v]), (number[v], number[u])):
                shortest[pair] = min(size, shortest.get(pair, size))
    ends = np.array(list(shortest), np.int32).reshape(-1, 2).T
    matrix = csr_array((np.array(list(shortest.values()), float), ends), shape=(len(groups),) * 2)
    return [next(iter(group)) for group in groups], number, matrix


def _rims(balls: list[Array], tails: Array, heads: Array, n: int) -> list[int]:
    on_rim, in_all = np.zeros(n, bool), np.ones(n, bool)
    for ball in balls:
        inside = np.zeros(n, bool)
        inside[ball] = True
        on_rim[tails[inside[tails] & ~inside[heads]]] = True
        in_all &= inside
    return np.flatnonzero(on_rim | in_all).tolist()


def _one_path(
    n: int, start: int, tails: Array, heads: Array, must_meet: list[Array]
) -> Iterator[list[int]]:
    """Variable v + 1 puts node v on the path. An arc has two: taken, and "left by now"."""
    entering: list[list[int]] = [[] for _ in range(n)]
    previous_tail = -1
    for arc, (u, v) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        taken, left = n + 2 * arc + 1, n + 2 * arc + 2
        entering[v].append(taken)
        yield [-taken, u + 1]
        yield [-taken, left]
        if u == previous_tail:  # arcs come grouped by tail
            yield [2 - left, left]
            yield [2 - left, -taken]
        previous_tail = u
    yield from ([start + 1] if v == start else [-v - 1, *arcs] for v, arcs in enumerate(entering))
    yield from ((nodes + 1).tolist() for nodes in must_meet)


def _satisfy(clauses: Iterator[list[int]]) -> list[int] | None:
    with Glucose4(bootstrap_with=clauses) as solver:
        # In the main thread, python-sat would turn Ctrl-C into an error of its own.
        found = Clock().wait_for(
            lambda: solver.solve_limited(expect_interrupt=True), solver.interrupt
        )
        return solver.get_model() if found else None
