"""Small questions that between them run every kernel, with each set of types that it takes."""

import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np

from nx_mesp.api import distance_matrix, laminarity, plan, prepare, solve, structural_parameters
from nx_mesp.api.drop_in import betweenness, functions, paths
from nx_mesp.checks.verification import verify
from nx_mesp.runtime.jit import always_compiled
from nx_mesp.search.separator import arms

TOWN_SIDE = 16


def compile_kernels(backwards: bool = False) -> None:
    """Compile every kernel that the cache lacks. Two processes that go opposite ways share that."""
    town = _town()
    parts = [
        partial(part, town, weight)
        for part in (_solve_in_every_way, _measure_distances, _plan_in_every_way)
        for weight in (None, "length")
    ]
    parts[2:2] = [partial(_solve_rare_cases, town), partial(_use_the_paper_s_methods)]
    with always_compiled(), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        for part in reversed(parts) if backwards else parts:
            part()


def _solve_rare_cases(town: nx.Graph) -> None:
    for weight in (None, "length"):
        verify(_ring(), solve(_ring(), weight=weight), optimality=True)
    verify(town, solve(town, weight="toll", access_weight="length"), optimality=True)
    for method in ("search", "treewidth"):
        solve(_chain_of_bubbles(), method=method)
    _close_a_gap()
    solve(nx.petersen_graph(), detour=0.5)  # too small for a hierarchy
    with patch.object(arms, "NODES_FOR_BYTES", 0):  # as on a graph of a million nodes
        solve(town)


def _town() -> nx.Graph:
    """Return a grid with some streets missing, large enough for pivots and for a hierarchy."""
    random = np.random.default_rng(0)
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(TOWN_SIDE, TOWN_SIDE))
    for u, v, data in list(G.edges(data=True)):
        data["length"] = random.uniform(50, 150)
        data["toll"] = int(random.random() < 0.8)
        if random.random() < 0.2 and min(G.degree(u), G.degree(v)) > 2:
            G.remove_edge(u, v)
    return G


def _ring() -> nx.Graph:
    G = nx.lollipop_graph(3, 300)
    G.add_edge(0, 302)
    nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 7 / 3 for edge in G.edges}, "length")
    return G


def _chain_of_bubbles() -> nx.Graph:
    G = nx.Graph()
    for joint in range(0, 400, 4):
        nx.add_cycle(G, [joint, joint + 1, joint + 4, joint + 2])
        G.add_edge(joint + 1 + joint // 4 % 2, joint + 3)
    return G


def _solve_in_every_way(town: nx.Graph, weight: str | None) -> None:
    questions: list[dict[str, Any]] = [
        {"prefer": "near"},
        {"prefer": "short", "source": 0, "target": len(town) - 1},
        {"detour": 0.05, "source": 0},
        {"detour": 0.02},
        {"method": "treewidth"},
    ]
    for options in questions:
        verify(town, solve(town, weight=weight, **options), optimality=True)
    laminarity(town, weight)
    solve(town, weight=weight, rules=":- #count { V : on(V) } > 4.")


def _plan_in_every_way(town: nx.Graph, weight: str | None) -> None:
    radius = 1 if weight is None else 150
    max_length = 6 * radius
    for lines, reach in ((2, None), (1, radius), (2, radius)):
        found = plan(town, lines, radius=reach, weight=weight, max_length=max_length)
        verify(town, found, optimality=True)
    plan(town, radius=radius, weight=weight, max_length=max_length, via=[next(iter(town))])


def _measure_distances(town: nx.Graph, weight: str | None) -> None:
    for nodes in ([0], None):
        functions.eccentricity(town, nodes, weight=weight)
    functions.closeness_centrality(town, distance=weight)
    paths.shortest_path(prepare(town), 0, len(town) - 1, weight)
    for sources in (list(town), [0]):
        betweenness.betweenness_centrality_subset(town, sources, town, weight=weight)
    distance_matrix(town, weight="length")


def _close_a_gap() -> None:
    """Plan on two triangles, which six half lines would cover, but three whole ones do not."""
    G = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    G.add_edges_from([(0, 6), (6, 3)], closed=True)
    found = plan(G, 3, radius=0, avoid={"closed": True}, demand=range(6))
    verify(G, found, optimality=True)


def _use_the_paper_s_methods() -> None:
    G = nx.petersen_graph()
    structural_parameters(G)
    for method in ("modular", "cluster", "disjoint_paths", "max_leaf", "treewidth"):
        solve(G, method=method)
