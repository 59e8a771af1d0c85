import io

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import nx_mesp


def drawn(G, pos=None, **options):
    solution = nx_mesp.solve(G, **options)
    ax = nx_mesp.draw(G, solution, pos, Figure().add_subplot())
    ax.figure.savefig(io.BytesIO(), format="svg")
    return solution, ax


@pytest.mark.parametrize(
    "place", [lambda x, y: {"pos": (x, y)}, lambda x, y: {"x": str(x), "y": y}]
)
def test_own_coordinates_path_shades_and_farthest_node(place):
    G = nx.grid_2d_graph(5, 7)
    nx.set_node_attributes(G, {node: place(*node) for node in G})
    solution, ax = drawn(G)
    path, star = (list(map(tuple, line.get_xydata())) for line in ax.lines)
    away = nx.multi_source_dijkstra_path_length(G, solution.path)
    assert path == solution.path and away[star[0]] == solution.eccentricity
    assert ax.collections[1].get_array().tolist() == [away[node] for node in G]


def test_without_coordinates_the_path_is_a_straight_line():
    x, y = drawn(nx.petersen_graph())[1].lines[0].get_data()
    assert (np.diff(x) > 0).all() and not y.any()


def test_labels_stay_text():
    G = nx.relabel_nodes(nx.star_graph(3), lambda v: f"$\\bad{{{v}$ <b>\n")
    assert "\\bad" in drawn(G)[1].get_legend().get_texts()[1].get_text()


def test_a_single_node_and_missing_positions():
    assert "Eccentricity 0" in drawn(nx.empty_graph(1))[1].get_title()
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {0: (0, 0), 1: (1, 1)}, "pos")
    assert np.isfinite(drawn(G)[1].lines[0].get_xydata()).all()
    with pytest.raises(nx.NetworkXError, match="node 2 has no position"):
        drawn(G, {0: (0, 0), 1: (1, 1)})


def test_streets_keep_their_shape_and_a_map_its_proportions():
    G = nx.DiGraph(crs="epsg:4326")
    G.add_nodes_from([("a", {"x": 10, "y": 60}), ("b", {"x": 10.2, "y": 60})])
    G.add_edge("a", "b", geometry="LINESTRING (10.2 60, 10.1 60.1, 10 60)")
    ax = drawn(G, access="either")[1]
    assert ax.lines[0].get_xydata().tolist() == [[10, 60], [10.1, 60.1], [10.2, 60]]
    assert ax.get_aspect() == pytest.approx(2)
