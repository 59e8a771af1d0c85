import networkx as nx
import pytest

import nx_mesp

REFUSALS = [
    ("modular", "max_modular_width", "modular width is at least 1600"),
    ("cluster", "max_cluster_distance", r"distance to cluster is at least \d+"),
    ("disjoint_paths", "max_disjoint_paths_distance", r"disjoint paths is at least \d+"),
    ("max_leaf", "max_branch_nodes", "1596 branch nodes"),
    ("treewidth", "max_treewidth", r"width \d+"),
]


@pytest.mark.parametrize("method, name, words", REFUSALS)
def test_a_refusal_names_the_bound_and_the_way_out(method, name, words):
    wide = (
        nx.random_regular_graph(6, 1600, 1) if method == "treewidth" else nx.grid_2d_graph(40, 40)
    )
    with pytest.raises(nx_mesp.LimitExceeded, match=f"{words}.*'search'.*{name}"):
        nx_mesp.solve(wide, method=method)
    G = nx.grid_2d_graph(3, 4)
    with nx.config.backends.mesp(**{name: 1}):
        with pytest.raises(nx_mesp.LimitExceeded):
            nx_mesp.solve(G, method=method)
        with nx.config.backends.mesp(**{name: 12}):
            assert nx_mesp.solve(G, method=method).eccentricity == 1


@pytest.mark.parametrize("method", ["disjoint_paths", "treewidth", "asp", "cpsat", "sat"])
def test_memory_limit(method):
    G = nx.grid_2d_graph(40, 40) if method == "treewidth" else nx.cycle_graph(500)
    with nx.config.backends.mesp(max_memory_mb=1), pytest.raises(nx_mesp.LimitExceeded, match="MB"):
        nx_mesp.solve(G, method=method)
