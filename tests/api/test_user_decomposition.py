import networkx as nx
import pytest

import nx_mesp
from tests.support import check_method, seeded, sparse_graph

SQUARE = nx.cycle_graph([1, 2, 3, 4])


def chain(*bags):
    return nx.path_graph([frozenset(bag) for bag in bags])


@pytest.mark.parametrize(
    "tree, words",
    [
        (chain({1, 2, 3}), "node 4 is in no bag"),
        (chain({1, 2, 3}, {3, 4}), r"edge \(1, 4\) is in no bag"),
        (chain({1, 2}, {2, 3}, {3, 4}, {4, 1}), "hold node 1 are not connected"),
        (nx.cycle_graph(chain({1, 2, 3}, {1, 3, 4}, {1, 3})), "not form a tree"),
        (nx.empty_graph(chain({1, 2, 3}, {1, 3, 4})), "not form a tree"),
        (nx.Graph(), "not form a tree"),
        (chain({1, 2, 3, 4, 5}), "5, which is not a node"),
        (nx.path_graph(2), "is no bag"),
    ],
)
def test_a_wrong_decomposition_is_refused(tree, words):
    with pytest.raises(ValueError, match=words):
        nx_mesp.solve(SQUARE, method="treewidth", decomposition=tree)


def test_networkx_decompositions_with_a_redundant_bag():
    for rng in seeded(15):
        G = sparse_graph(rng, 8, 16)
        tree = nx.approximation.treewidth_min_fill_in(G)[1]
        tree.add_edge(frozenset(), rng.choice(list(tree)))
        check_method(G, "treewidth", extra={"decomposition": tree})


def test_pace_file(tmp_path):
    file = tmp_path / "square.td"
    file.write_text("c two triangles\ns td 2 3 4\nb 1 1 2 3\nb 2 1 3 4\n1 2\n")
    for G in (SQUARE, nx.cycle_graph(4), nx.cycle_graph("abcd")):
        solution = nx_mesp.solve(G, decomposition=file)
        assert (solution.method, solution.eccentricity) == ("treewidth", 1)
    file.write_text("s td 2 3 4\nb 1 1 2 3\n")
    with pytest.raises(nx_mesp.ReadError, match="truncated"):
        nx_mesp.solve(SQUARE, decomposition=file)
