"""The maximum leaf number: the most leaves that a spanning tree can have."""

import heapq
from contextlib import suppress
from itertools import pairwise

import numpy as np

from nx_mesp.core.graph.csr import Adjacency, Array, ArrayGraph, arcs_of, degree
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel, signed
from nx_mesp.runtime.stopping import OutOfTime

# The exact model is tried on graphs with this many edges, once long chains are shortened.
EXACT_EDGES = 1500


@kernel
def _grow_tree(graph: Adjacency, root: int, parent: Array) -> None:
    """Grow a spanning tree by always opening the leaf with the most new neighbours.

    Keys in the heap go stale upward, and are checked again.
    """
    parent[:] = -1
    parent[root] = root
    heap = [(signed(0), signed(root))]
    while heap:
        key, u = heapq.heappop(heap)
        gain = 0
        for arc in arcs_of(graph, u):
            gain += int(parent[graph.heads[arc]] < 0)
        if 0 < gain < -key:
            heapq.heappush(heap, (signed(-gain), u))
        elif gain:
            for arc in arcs_of(graph, u):
                v = signed(graph.heads[arc])
                if parent[v] < 0:
                    parent[v] = u
                    heapq.heappush(heap, (-degree(graph, v), v))


def leafy_tree(graph: ArrayGraph) -> Array:
    """Return the edges of a greedy spanning tree, one a row."""
    parent = np.empty(graph.n, np.int64)
    _grow_tree(graph.rows, int(graph.degrees().argmax()), parent)
    children = np.flatnonzero(parent != np.arange(graph.n))
    return np.column_stack([parent[children], children])


def leaf_count(tree: Array) -> int:
    return int((np.bincount(tree.ravel()) == 1).sum())


def max_leaf_tree(graph: ArrayGraph, budget: Budget) -> tuple[Array, int]:
    """Return a spanning tree, and an upper bound that its leaves meet if time allows."""
    tree = leafy_tree(graph)
    degrees = graph.degrees()
    # Inner nodes make room for the leaves, and each edge left out makes at most two new ones.
    room = np.cumsum(np.sort(degrees)[::-1] - 1) + 2
    fewest_inner = int(np.searchsorted(room, graph.n)) + 1 if graph.n > 2 else 0
    left_out = graph.edge_count - graph.n + 1
    upper = min(graph.n - fewest_inner, int((degrees == 1).sum()) + 2 * left_out)
    if leaf_count(tree) < upper and degrees[degrees != 2].sum() <= 2 * EXACT_EDGES:
        with suppress(OutOfTime):
            better, bound = _by_cp_sat(graph, budget)
            tree = max(tree, better, key=leaf_count)
            upper = min(upper, bound)
    return tree, upper


def _short_chains(graph: ArrayGraph) -> list[list[int]]:
    """Return the edges, as the paths that they stand for, once no chain has three inner nodes."""
    around = graph.adjacency()
    edges: list[list[int]] = []
    for first, row in enumerate(around):
        if len(row) == 2:
            continue
        for step in row:
            chain = [first, step]
            while len(around[chain[-1]]) == 2:
                chain.append(sum(around[chain[-1]]) - chain[-2])
            if chain < chain[::-1]:
                long = len(chain) > 4
                edges += (
                    [chain[:2], chain[1:-1], chain[-2:]] if long else map(list, pairwise(chain))
                )
    return edges


def _by_cp_sat(graph: ArrayGraph, budget: Budget) -> tuple[Array, int]:
    """Return the tree with the fewest inner nodes that CP-SAT finds, and a bound on the leaves."""
    from ortools.sat.python import cp_model

    edges = _short_chains(graph)
    model = cp_model.CpModel()
    nodes = sorted({edge[end] for edge in edges for end in (0, -1)})
    inner, root = ({v: model.new_bool_var("") for v in nodes} for _ in range(2))
    depth = {v: model.new_int_var(0, len(nodes), "") for v in nodes}
    parents = {v: [root[v]] for v in nodes}
    beside: dict[int, list[object]] = {v: [] for v in nodes}
    arcs = [(model.new_bool_var(""), model.new_bool_var("")) for _ in edges]
    for edge, both in zip(edges, arcs, strict=True):
        model.add_at_most_one(both)
        for u, v, arc in ((edge[0], edge[-1], both[0]), (edge[-1], edge[0], both[1])):
            model.add_implication(arc, inner[u])
            model.add(depth[v] > depth[u]).only_enforce_if(arc)
            parents[v].append(arc)
            beside[v].append(inner[u])
    model.add_exactly_one(root.values())
    for v in nodes:
        model.add_exactly_one(parents[v])
        model.add_bool_or([root[v], *beside[v]])  # type: ignore[list-item]
    model.minimize(sum(inner.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 4
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = max(0.0, budget.remaining())
    status = Budget().wait_for(lambda: solver.solve(model), solver.stop_search)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise OutOfTime
    kept = [
        edge if any(map(solver.value, both)) else edge[:-1]
        for edge, both in zip(edges, arcs, strict=True)
    ]
    tree = np.array([pair for path in kept for pair in pairwise(path)])
    return tree, len(nodes) - round(solver.best_objective_bound)
