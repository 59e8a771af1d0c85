"""Nobody lives, and nothing stops, in a tunnel or on a motorway."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import nx_mesp
from nx_mesp import add_lines, add_population
from tests.maps import at
from tests.placing.towns import CORNER, box, points, street, walks


def with_a_bypass(**tags):
    """A second way from west to east runs 80 m north of the street."""
    G = nx.MultiGraph(street())
    line = shapely.LineString(CORNER + np.array([(0, 0), (100, 80), (900, 80), (1000, 0)]))
    G.add_edge("west", "east", length=line.length, travel_time=30, geometry=line, **tags)
    return G


@pytest.mark.parametrize(
    "tags, has_frontage",
    [
        ({"tunnel": "yes"}, False),
        ({"tunnel": True}, False),
        ({"highway": "motorway"}, False),
        ({"highway": ["motorway_link", "motorway"]}, False),
        ({"highway": "trunk", "motorroad": "yes"}, False),
        ({"fclass": "motorway", "tunnel": "F"}, False),
        ({"highway": "trunk", "tunnel": "no"}, True),
        ({"tunnel": "building_passage"}, True),
        ({"tunnel": float("nan")}, True),
    ],
)
@pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")
def test_homes_zones_and_stops_keep_to_the_frontage(tags, has_frontage):
    G = with_a_bypass(**tags)
    assert walks(add_population(G, points((400, 70)))) == {438 if has_frontage else 470: 1}
    spread = walks(add_population(G, box(300, -100, 400, 100, people=50)))
    assert max(spread) == pytest.approx(428 if has_frontage else 400, abs=10)
    H, [[stop]] = add_lines(G, points((400, 70)).drop(columns="population"))
    assert H.nodes[stop]["y"] - CORNER[1] == pytest.approx(80 * has_frontage, abs=0.01)


def test_without_cuts_a_place_goes_to_the_nearest_node_with_frontage():
    G = nx.create_empty_copy(street())
    G.add_node("under", x=CORNER[0] + 400, y=CORNER[1] + 80)
    nx.add_path(G, ["west", "under", "east"], tunnel="yes")
    G.add_edge("west", "east")
    assert add_population(G, points((400, 70))).nodes["west"]["population"] == 1
    assert add_lines(G, points((400, 70)).drop(columns="population"))[1] == [["west"]]


def test_a_network_of_motorways_alone_takes_its_people_with_a_warning():
    with pytest.warns(UserWarning, match="every edge is a motorway or a tunnel"):
        assert walks(add_population(street(highway="motorway"), points((400, 70)))) == {470: 1}


@pytest.mark.parametrize("network", ["drive", "bus"])
def test_a_street_with_a_short_tunnel_keeps_the_rest_of_its_frontage(tmp_path, network):
    nodes = '<node id="{}" lon="{}" lat="{}"/>'
    way = '<way id="{0}"><nd ref="{0}"/><nd ref="{1}"/><tag k="highway" v="primary"/>{2}</way>'
    parts = [nodes.format(n, *at(east, 0)) for n, east in enumerate([0, 4, 6, 10], 1)]
    parts += [way.format(n, n + 1, '<tag k="tunnel" v="yes"/>' * (n == 2)) for n in (1, 2, 3)]
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{"".join(parts)}</osm>')
    G = nx_mesp.read_graph(tmp_path / "a.osm", network=network, directed=True)
    assert set(G) == {1, 4}
    for east, walk in ((2, 230), (4.4, 450), (8, 830)):
        home = pd.DataFrame([(*at(east, 0.3), 1)], columns=["lon", "lat", "population"])
        G = add_population(G, home, name=f"at {east}")
        away = nx.shortest_path_length(G, 1, weight="length")
        [node] = (node for node, people in G.nodes(data=f"at {east}") if people)
        assert away[node] == pytest.approx(walk, abs=3)
