"""Water and traffic models: what may be travelled."""

import io

import pytest

import nx_mesp
from nx_mesp import read_graph
from nx_mesp.geometry import locations
from nx_mesp.network.reading import edge_list

WATER = """[JUNCTIONS]
 a 0
 b 0
 c 0
 d 0
 e 0
 f 0
 g 0
 h 0
 i 0
[PIPES]
 1 a b 10 8 100
 2 b c 10 8 100 0 CV
 3 c d 10 8 100 Closed
 4 d e 10 8 100 0.2 CLOSED
 5 a i 10 8 100 0 Open
[PUMPS]
 lift e f HEAD 1
[VALVES]
 reduce f g 8 PRV 30
 throttle g h 8 TCV 5
 forced h i 8 PSV 30
[STATUS]
 4 Open
 lift 0
 forced OPEN
 1 2 Closed
[COORDINATES]
 a 0 0
 b 10 0
[VERTICES]
 1 2 5
 1 8 5
[END]
"""


def test_statuses_and_one_way_links():
    with pytest.warns(UserWarning, match="3 links are closed") as caught:
        G = read_graph(io.StringIO(WATER), directed=True)
    assert caught[0].filename == __file__
    assert {u + v for u, v in G.edges if not G.has_edge(v, u)} == {"bc", "ef", "fg"}
    status = {data["name"]: data["status"] for *_, data in G.edges(data=True)}
    assert [status[name] for name in "12345"] == ["closed", "cv", "closed", "open", "open"]
    assert [status[name] for name in ("lift", "reduce", "forced")] == ["closed", "active", "open"]
    assert nx_mesp.solve(G, "c", "b", "length", access="either").path == list("cdefghiab")


@pytest.mark.filterwarnings("ignore:.*links are closed")
def test_pictures_follow_the_vertices():
    G = read_graph(io.StringIO(WATER)).subgraph("ab")
    edges = edge_list(G, ["geometry"], "xy")
    forth, back = locations.edge_lines(edges, locations.places(edges), edges.tails.argsort())
    assert forth.tolist() == back[::-1].tolist() == [[0, 0], [2, 5], [8, 5], [10, 0]]


@pytest.mark.parametrize("directed", [False, True])
def test_a_route_may_end_at_a_zone_but_not_pass_it(directed):
    links = [(1, 3, 1), (1, 5, 1), (3, 4, 5), (4, 5, 5), (2, 5, 1)]
    rows = [f"{a} {b} 9 {km} 1 ;" for u, v, km in links for a, b in ((u, v), (v, u))]
    head = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> {}\n<NUMBER OF LINKS> 10\n<END OF METADATA>\n"
    for first, path in ((3, [3, 4, 5, 2]), (1, [3, 1, 5, 2])):
        G = read_graph(io.StringIO(head.format(first) + "\n".join(rows)), directed=directed)
        for method in ("auto", "approximate")[: 1 if directed else 2]:
            free = nx_mesp.solve(G, weight="length", access="either", method=method)
            nx_mesp.verify(G, free, optimality=True)
        assert nx_mesp.solve(G, 3, 2, "length", access="either").path == path
        assert nx_mesp.solve(G, 1, 2, "length", access="either").path == [1, 5, 2]


def test_a_junction_s_demand_is_as_the_manual_defines_it():
    model = """[JUNCTIONS]
 a 10 4
 b 10 7 pattern
 c 10
 d 10 -3
[DEMANDS]
 b 1.5 pattern ;homes
 b 2 ;a school
[PIPES]
 1 a b 10 8 100
 2 b c 10 8 100
 3 c d 10 8 100
[OPTIONS]
 Demand Multiplier 2
[END]
"""
    G = read_graph(io.StringIO(model))
    assert dict(G.nodes(data="demand")) == {"a": 8, "b": 7, "c": 0, "d": 0}
    assert G.nodes["d"]["inflow"] == 6
    assert nx_mesp.plan(G, 0, radius=1, existing=[["a"]], population="demand").covered == 15
