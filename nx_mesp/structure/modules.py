"""Modular decomposition. A module is a node set that looks the same from every node outside it."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.core.paths.distances import distances
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime


@dataclass
class Module:
    """A strong module. Its `kind` is "leaf", "parallel", "series", "prime" or "unexplored".

    `children` lists only those with several nodes; `width` counts the single nodes too.
    """

    nodes: Array
    kind: str = "unexplored"
    width: int = 0
    children: list["Module"] = field(default_factory=list)


def maximal_modules(graph: ArrayGraph, budget: Budget) -> tuple[str, Array]:
    """Return the root of the decomposition: its kind, and for each node the number of its child."""
    if graph.n == 1:
        return "leaf", np.zeros(1, np.int64)
    part = graph.components()
    if part.any():
        return "parallel", part
    pivot = int(graph.degrees().argmin())
    part = _complement_components(graph, pivot)
    if part.any():
        return "series", part
    part = _modules_avoiding(graph, pivot, budget)
    part[_shares_module_with(quotient(graph, part)[0], int(part[pivot]))[part]] = part[pivot]
    return "prime", np.unique(part, return_inverse=True)[1]


def quotient(graph: ArrayGraph, part: Array) -> tuple[ArrayGraph, Array]:
    """Return the graph with a node for each module in `part`, and which node of `graph` it is."""
    chosen = np.unique(part, return_index=True)[1]
    ordered = np.sort(chosen)
    pattern = graph.induced(ordered)
    name = part[ordered]
    return ArrayGraph.from_arcs(len(chosen), name[pattern.tails()], name[pattern.indices]), chosen


def decompose(graph: ArrayGraph, budget: Budget) -> tuple[Module, int, int]:
    """Return the tree as far as time allows, and a lower and an upper bound on the modular width.

    The width is the most children of a prime module, and 0 if there is none.
    """
    root = Module(np.arange(graph.n))
    width = 0
    waiting = [(root, graph)]
    with suppress(OutOfTime):
        while waiting:
            budget.check()
            module, inside = waiting[-1]
            module.kind, part = maximal_modules(inside, budget)
            waiting.pop()
            sizes = np.bincount(part)
            module.width = len(sizes)
            width = max(width, len(sizes) if module.kind == "prime" else 0)
            order = np.argsort(part, kind="stable")
            ends = np.cumsum(sizes)
            for child in np.flatnonzero(sizes > 1):
                members = order[ends[child] - sizes[child] : ends[child]]
                module.children.append(Module(module.nodes[members]))
                waiting.append((module.children[-1], inside.induced(members)))
    unexplored = max((len(module.nodes) for module, _ in waiting), default=0)
    return root, width, max(width, unexplored if unexplored >= 4 else 0)


def _complement_components(graph: ArrayGraph, pivot: int) -> Array:
    """Return the components of the complement graph.

    Non-neighbours of `pivot` share its component, so only its few neighbours need a matrix.
    """
    from scipy.sparse.csgraph import connected_components

    around = np.sort(graph.neighbours(pivot)).astype(np.int64)
    inside = graph.induced(around)
    apart = np.ones((len(around) + 1, len(around) + 1), np.bool_)
    apart[inside.tails(), inside.indices] = False
    apart[-1, :-1] = apart[:-1, -1] = graph.degrees()[around] - inside.degrees() < graph.n - len(
        around
    )
    component = connected_components(apart, directed=False)[1]
    part = np.full(graph.n, component[-1])
    part[around] = component[:-1]
    return part


def _modules_avoiding(graph: ArrayGraph, pivot: int, budget: Budget) -> Array:
    """Return the maximal modules without `pivot`, by splitting parts by their neighbours.

    Neighbourhoods are compared by a sum of random numbers, and the result is then checked exactly.
    """
    part = distances(graph, [pivot]).astype(np.int64)
    tails, heads = graph.tails(), graph.indices
    random = np.random.default_rng(0)
    while True:
        budget.check()
        sizes = np.bincount(part)
        splittable = sizes[part[tails]] > 1
        tails, heads = tails[splittable], heads[splittable]
        outside = part[tails] != part[heads]
        digest = np.zeros(graph.n, np.uint64)
        tags = random.integers(2**64, size=graph.n, dtype=np.uint64)
        np.add.at(digest, tails[outside], tags[heads[outside]])
        order = np.lexsort((digest, part))
        differs = (np.diff(part[order]) != 0) | (np.diff(digest[order]) != 0)
        part[order] = np.append(0, np.cumsum(differs))
        if differs.sum() + 1 == len(sizes):
            # Each outside neighbour of a part must be a neighbour of all its nodes.
            pairs, seen = np.unique(
                part[tails[outside]] * graph.n + heads[outside], return_counts=True
            )
            if (seen == np.bincount(part)[pairs // graph.n]).all():
                return part


def _shares_module_with(pattern: ArrayGraph, pivot: int) -> Array:
    """Mark the nodes that, with `pivot`, lie in a module short of the whole graph.

    A module that holds `pivot` and x must hold each y that tells the two apart. The nodes that
    force all others in this way are the one source among the strong components of that relation.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    others = np.flatnonzero(np.arange(pattern.n) != pivot)
    adjacent = pattern.matrix()[others][:, others]
    beside_pivot = csr_array(np.isin(others, pattern.neighbours(pivot))[None, :].astype(float))
    forces = adjacent - csr_array(np.ones((len(others), 1))) @ beside_pivot
    forces.eliminate_zeros()
    count, component = connected_components(forces, connection="strong")
    tails, heads = (component[ends] for ends in forces.nonzero())
    is_forced = np.zeros(count, np.bool_)
    is_forced[heads[tails != heads]] = True
    return np.insert(is_forced[component], pivot, True)
