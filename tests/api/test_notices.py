import networkx as nx
import pytest

import nx_mesp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def high_street(**graph_attributes):
    G = nx.MultiGraph(**graph_attributes)
    nx.add_path(G, range(8), length=120.0, lanes=2)
    return G


@pytest.mark.parametrize(
    "call",
    [
        lambda G: nx_mesp.solve(G, weight="lenght"),
        lambda G: nx_mesp.plan(G, weight="length", access_weight="lenght"),
        lambda G: nx_mesp.path_eccentricity(G, [0], "lenght"),
        lambda G: nx_mesp.laminarity(G, "lenght"),
        lambda G: nx.min_eccentricity_shortest_path(G, weight="lenght", backend="mesp"),
    ],
)
def test_a_weight_that_no_edge_has_names_those_that_there_are(call):
    with pytest.warns(UserWarning, match="'lenght'.*there are: 'length', 'lanes'") as caught:
        call(high_street())
    assert [warning.filename for warning in caught] == [__file__]


def test_a_graph_with_no_edge_lacks_no_weight():
    assert nx_mesp.solve(nx.empty_graph(1), weight="length").path == [0]


@pytest.mark.parametrize("option", ["radius", "max_length"])
def test_hops_on_a_street_map_are_pointed_out(option):
    placed = high_street()
    nx.set_node_attributes(placed, {node: {"x": node, "y": 0} for node in placed})
    for G in (high_street(crs="EPSG:3857"), placed):
        with pytest.warns(UserWarning, match=f"{option} counts hops.*'length'"):
            nx_mesp.plan(G, **{option: 400})
        assert nx_mesp.plan(G, weight="length", **{option: 400}).optimal
    assert nx_mesp.plan(high_street(), **{option: 2}).optimal


def test_a_radius_goes_by_the_access_weight():
    G = high_street(crs="EPSG:3857")
    assert nx_mesp.plan(G, 0, existing=[[0]], access_weight="length", radius=250).covered == 3
