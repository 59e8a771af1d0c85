import pickle
import sys
from itertools import combinations, permutations

import networkx as nx
import pytest

import nx_mesp
from tests.families import FAMILIES, substituted
from tests.support import EFFORT, atlas, check_method, seeded, shuffled, sparse_graph


def subsets(nodes):
    return (set(subset) for size in range(len(nodes) + 1) for subset in combinations(nodes, size))


def is_cluster(G):
    return all(G.degree(v) == len(part) - 1 for part in nx.connected_components(G) for v in part)


def is_paths(G):
    return not G or (nx.is_forest(G) and max(degree for _, degree in G.degree) <= 2)


def strong_modules(G):
    def is_module(nodes):
        return len({frozenset(G[v].keys() - nodes) for v in nodes}) == 1

    modules = [frozenset(nodes) for nodes in subsets(G) if is_module(nodes)]
    return {a for a in modules if all(a <= b or b <= a or not a & b for b in modules)}


def elimination_width(G, order):
    around = {v: set(G[v]) for v in G}
    width = 0
    for v in order:
        width = max(width, len(row := around.pop(v)))
        for u in row:
            around[u] = (around[u] | row) - {u, v}
    return width


def small_graphs():
    yield from atlas()[2 :: 1 if EFFORT > 1 else 12]
    for rng in seeded(25):
        yield sparse_graph(rng, 8, 9)
        yield substituted(nx.path_graph(4), rng.sample([1, 1, 2, 5], 4), 0.5, rng)


@pytest.mark.slow
def test_against_brute_force():
    for G in small_graphs():
        found = nx_mesp.structural_parameters(G, time_limit=None)
        assert all(value.exact for name, value in vars(found).items() if name != "practical")
        for parameter, test in (
            (found.distance_to_cluster, is_cluster),
            (found.distance_to_disjoint_paths, is_paths),
        ):
            smallest = next(cut for cut in subsets(G) if test(G.subgraph(G.nodes - cut)))
            assert len(parameter.structure) == parameter.upper == len(smallest)
            assert test(G.subgraph(G.nodes - parameter.structure))

        tree = found.modular_width.structure
        widths = [0]
        assert set(tree) == {module for module in strong_modules(G) if len(module) > 1}
        for module, kind in tree.nodes(data="kind"):
            inside = G.subgraph(module)
            assert (kind == "parallel") != nx.is_connected(inside)
            assert (kind == "series") != nx.is_connected(nx.complement(inside))
            children = len(module) - sum(len(child) - 1 for child in tree[module])
            widths.append(children if kind == "prime" else 0)
        assert found.modular_width.upper == max(widths)

        tree = found.max_leaf_number.structure
        assert nx.is_tree(tree) and set(tree) == set(G) and all(G.has_edge(*e) for e in tree.edges)
        inner = next(
            nodes for nodes in subsets(G)
            if nx.is_dominating_set(G, nodes) and nx.is_connected(G.subgraph(nodes))
        )  # fmt: skip
        leaves = sum(degree == 1 for _, degree in tree.degree)
        assert leaves == found.max_leaf_number.lower == len(G) - len(inner)

        bags = found.treewidth.structure
        assert max(map(len, bags)) == found.treewidth.upper + 1
        check_method(G, "treewidth", extra={"decomposition": bags})
        if len(G) <= 7:
            assert found.treewidth.upper == min(elimination_width(G, o) for o in permutations(G))


def test_known_values():
    grid = nx_mesp.structural_parameters(nx.grid_2d_graph(4, 4), time_limit=None)
    assert (grid.treewidth.lower, grid.treewidth.upper, grid.max_leaf_number.upper) == (4, 4, 9)
    theta = nx.Graph()
    for arm in "abc":
        nx.add_path(theta, [0, *((arm, i) for i in range(40)), 1])
    found = pickle.loads(pickle.dumps(nx_mesp.structural_parameters(theta, time_limit=1)))
    assert (found.max_leaf_number.lower, found.distance_to_disjoint_paths.upper) == (4, 2)
    assert "max_leaf" in found.practical and "cluster" not in found.practical


@pytest.mark.parametrize("family", FAMILIES.values())
def test_bounds_without_time_hold_the_true_value(family):
    for rng in seeded(2):
        G = family(rng)
        hasty, exact = (vars(nx_mesp.structural_parameters(G, time_limit=t)) for t in (0, 5))
        for name in hasty.keys() - {"practical"}:
            assert hasty[name].lower <= exact[name].upper and exact[name].lower <= hasty[name].upper


def test_the_least_degree_order_serves_without_goatd(monkeypatch):
    monkeypatch.setitem(sys.modules, "goatd", None)
    for rng in seeded(5):
        check_method(shuffled(sparse_graph(rng, 8, 14), rng), "treewidth")
