"""Lower bounds on treewidth, and its exact value where a search over eliminations gets there."""

import heapq
from contextlib import suppress
from itertools import combinations

from nx_mesp.core.graph.csr import ArrayGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork
from nx_mesp.structure.tree_decomposition import TreeDecomposition

Neighbours = dict[int, set[int]]

# The search branches only on graphs this small, once its safe eliminations are done.
BRANCHING_NODES = 100


def contraction_bound(graph: ArrayGraph, budget: Budget) -> int:
    """Return the contraction degeneracy bound: no minor's least degree passes the treewidth."""
    bound = 2 if graph.edge_count >= graph.n else min(1, graph.edge_count)
    around = _neighbours(graph)
    heap = [(len(row), v) for v, row in around.items()]
    heapq.heapify(heap)
    while len(around) > bound + 1 and budget.remaining() > 0:
        degree, v = heapq.heappop(heap)
        if v not in around or degree != len(around[v]):
            continue
        bound = max(bound, degree)
        row = around.pop(v)
        into = min(row, key=lambda u: len(around[u] & row))
        for u in row:
            around[u].discard(v)
            if u != into:
                around[u].add(into)
                around[into].add(u)
        for u in row:
            heapq.heappush(heap, (len(around[u]), u))
    return bound


def close_gap(
    graph: ArrayGraph, lower: int, upper: int, budget: Budget
) -> tuple[int, TreeDecomposition | None]:
    """Raise `lower`, and give a decomposition of that width if one narrower than `upper` exists."""
    with suppress(OutOfTime, OutOfWork):
        while lower < upper:
            budget.check()
            order = _eliminate_all(_neighbours(graph), lower, set(), budget)
            if order is not None:
                return lower, _from_order(graph, order)
            lower += 1
    return lower, None


def _neighbours(graph: ArrayGraph) -> Neighbours:
    return dict(enumerate(map(set, graph.adjacency())))


def _eliminate(around: Neighbours, v: int) -> set[int]:
    row = around.pop(v)
    for u in row:
        around[u] |= row
        around[u] -= {u, v}
    return row


def _is_almost_simplicial(around: Neighbours, v: int) -> bool:
    missing = [{a, b} for a, b in combinations(around[v], 2) if b not in around[a]]
    return not missing or bool(set.intersection(*missing))


def _eliminate_all(
    around: Neighbours, width: int, failed: set[frozenset[int]], budget: Budget
) -> list[int] | None:
    """Return an order in which each node has at most `width` neighbours when it goes."""
    order = []
    waiting = list(around)
    while waiting:
        budget.check()
        v = waiting.pop()
        # Eliminating such a node leaves a minor, so it is never a mistake.
        if v in around and len(around[v]) <= width and _is_almost_simplicial(around, v):
            order.append(v)
            waiting += _eliminate(around, v)
    if not around:
        return order
    if frozenset(around) in failed:
        return None
    for v in sorted((v for v in around if len(around[v]) <= width), key=lambda v: len(around[v])):
        if len(around) > BRANCHING_NODES:
            raise OutOfWork
        rest = {u: set(row) for u, row in around.items()}
        _eliminate(rest, v)
        if (later := _eliminate_all(rest, width, failed, budget)) is not None:
            return [*order, v, *later]
    failed.add(frozenset(around))
    return None


def _from_order(graph: ArrayGraph, order: list[int]) -> TreeDecomposition:
    around = _neighbours(graph)
    position = {v: index for index, v in enumerate(order)}
    bags = [[v, *_eliminate(around, v)] for v in order]
    links = [(i, min(position[u] for u in bag[1:])) for i, bag in enumerate(bags[:-1])]
    return TreeDecomposition(bags, links)
