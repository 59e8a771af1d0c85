"""Bounds on each structural parameter, with the structures that show them, by label."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx

from nx_mesp.core.solver.problem import Problem
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import OutOfTime
from nx_mesp.structure import leaves, modulators, modules, treewidth_bounds
from nx_mesp.structure.tree_decomposition import TreeDecomposition, best_elimination

# A search for a modulator larger than this would not end in any time limit.
HOPELESS_MODULATOR = 60
# Bounds that run in the interpreter are skipped on graphs with more edges than this.
INTERPRETED_EDGES = 300_000


@dataclass(frozen=True)
class Parameter:
    """Bounds on one parameter. `structure` shows one of them, and is built when first read."""

    lower: int
    upper: int
    _build: Callable[[], Any] = field(repr=False, compare=False)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @cached_property
    def structure(self) -> Any:
        return self._build()

    def __getstate__(self) -> dict[str, Any]:
        return {"lower": self.lower, "upper": self.upper, "structure": self.structure}


@dataclass(frozen=True)
class StructuralParameters:
    """The result of `structural_parameters`, which describes each field."""

    modular_width: Parameter
    distance_to_cluster: Parameter
    distance_to_disjoint_paths: Parameter
    treewidth: Parameter
    max_leaf_number: Parameter
    practical: list[str]


def bound_parameters(route: RouteGraph, budget: Budget) -> StructuralParameters:
    # Time that one parameter leaves goes to those after it.
    shares = (Budget(max(0.0, budget.remaining()) / left) for left in range(5, 0, -1))
    modular, root_width = _modular_width(route, next(shares))
    cluster = _distance_to(modulators.CLIQUES, route, next(shares))
    paths = _distance_to(modulators.PATHS, route, next(shares))
    treewidth = _treewidth(route, next(shares))
    tree, most_leaves = leaves.max_leaf_tree(route.graph, next(shares))

    def spanning_tree() -> nx.Graph:
        T = nx.empty_graph(route.labels)
        T.add_edges_from(map(route.labels_of, tree.tolist()))
        return T

    graph = route.graph
    practical = {
        "search": True,
        "modular": root_width <= 40,
        "cluster": cluster.upper <= 8 and graph.n <= 5000,
        "disjoint_paths": paths.upper <= 8 and graph.n <= 5000,
        "max_leaf": (graph.degrees() > 2).sum() <= 80 and graph.n <= 20_000,
        "treewidth": treewidth.upper <= 150 and graph.n <= 100_000,
        "asp": graph.edge_count <= 7000,
        "cpsat": graph.edge_count <= 7000,
        "sat": graph.edge_count <= 15_000,
        "approximate": True,
    }
    max_leaf = Parameter(leaves.leaf_count(tree), most_leaves, spanning_tree)
    methods = [name for name, within_reach in practical.items() if within_reach]
    return StructuralParameters(modular, cluster, paths, treewidth, max_leaf, methods)


def _modular_width(route: RouteGraph, budget: Budget) -> tuple[Parameter, int]:
    """Return the parameter, and the size of the quotient that the method `modular` would walk."""
    root, lower, upper = modules.decompose(route.graph, budget)
    if lower < upper:  # a shortest path on four or more nodes is a prime induced subgraph
        path = Problem(route.graph).double_sweep()
        lower = max(lower, len(path) if len(path) >= 4 else 0)

    def tree() -> nx.DiGraph:
        T = nx.DiGraph()
        waiting = [(None, root)]
        while waiting:
            parent, module = waiting.pop()
            nodes: Any = frozenset(route.labels_of(module.nodes.tolist()))
            T.add_node(nodes, kind=module.kind)
            T.add_edges_from([(parent, nodes)] if parent else [])
            waiting += [(nodes, child) for child in module.children]
        return T

    quotient_size = {"prime": root.width, "unexplored": upper}.get(root.kind, 0)
    return Parameter(lower, upper, tree), quotient_size


def _distance_to(kind: modulators.GraphClass, route: RouteGraph, budget: Budget) -> Parameter:
    lower, nodes = modulators.minimum_modulator(route.graph, kind, HOPELESS_MODULATOR, budget)
    return Parameter(lower, len(nodes), lambda: set(route.labels_of(nodes)))


def _treewidth(route: RouteGraph, budget: Budget) -> Parameter:
    graph = route.graph
    found: Any = None
    with suppress(OutOfTime):
        found = best_elimination(graph, Budget(max(budget.remaining(), 0.3)))
    upper = graph.n - 1 if found is None else found.width
    # A graph of treewidth t has a node of degree t or less, and fewer than t * n edges.
    lower = min(upper, max(graph.edge_count // graph.n + 1, int(graph.degrees().min())))
    better = None
    if lower < upper and graph.edge_count <= INTERPRETED_EDGES:
        lower = max(lower, treewidth_bounds.contraction_bound(graph, budget))
        lower, better = treewidth_bounds.close_gap(graph, lower, upper, budget)

    def tree() -> nx.Graph:
        one_bag = TreeDecomposition([list(range(graph.n))], [])
        bags, links = better or (one_bag if found is None else found.bags())
        sets: list[frozenset[Hashable]] = [frozenset(route.labels_of(bag)) for bag in bags]
        T = nx.empty_graph(sets[:1])
        kept = {0: sets[0]}
        # A bag inside its parent is dropped, so no two that remain are equal.
        for parent, child in TreeDecomposition(bags, links).from_root():
            if sets[child] <= kept[parent]:
                kept[child] = kept[parent]
            else:
                kept[child] = sets[child]
                T.add_edge(kept[parent], kept[child])
        return T

    return Parameter(lower, lower if better else upper, tree)
