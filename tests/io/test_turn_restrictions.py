"""OpenStreetMap's turn restrictions, from the file to the route."""

import json
import re
import warnings
from pathlib import Path

import networkx as nx
import pandas
import pytest

import nx_mesp
from tests.maps import at
from tests.support import CORPUS, needs_corpus, run, solved

osmium = pytest.importorskip("osmium")
pytestmark = pytest.mark.usefixtures("in_a_folder")

# A way for each side of a block. Node 123 is two blocks east and three north of node 100.
SPOTS = {10 * x + y + 100: (x, y) for x in range(4) for y in range(4)}
STREETS = {"weight": "length", "access": "either"}


def way(u, v):
    return 1000 * min(u, v) + max(u, v)


def town(*relations, kinds=()):
    """The grid as XML. A relation is its nodes from first to last, and its tags."""
    lines = ['<node id="{}" lon="{}" lat="{}"/>'.format(n, *at(*s)) for n, s in SPOTS.items()]
    for u in SPOTS:
        for v in {u + 1, u + 10} & SPOTS.keys():
            tag = f'<tag k="highway" v="{dict(kinds).get(way(u, v), "residential")}"/>'
            lines.append(f'<way id="{way(u, v)}"><nd ref="{u}"/><nd ref="{v}"/>{tag}</way>')
    for number, (nodes, tags) in enumerate(relations, 1):
        first, *via, last = (way(*ends) for ends in nx.utils.pairwise(nodes))
        members = [("way", first, "from"), ("way", last, "to")]
        members += [("way", one, "via") for one in reversed(via)] or [("node", nodes[1], "via")]
        inside = ['<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in members]
        inside += [f'<tag k="{k}" v="{v}"/>' for k, v in ({"type": "restriction"} | tags).items()]
        lines.append(f'<relation id="{number}">{"".join(inside)}</relation>')
    Path("town.osm").write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
    return "town.osm"


def read(*relations, network="bus", kinds=()):
    return nx_mesp.read_graph(town(*relations, kinds=kinds), network=network, directed=True)


def blocks(G, source, target):
    found = nx_mesp.solve(G, source, target, **STREETS)
    nx_mesp.verify(G, found, optimality=True)
    return round(found.length / 100)


STRAIGHT = (101, 111, 121)


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({"restriction": "no_straight_on"}, "drive bus bike"),
        ({"restriction": "no_entry"}, "drive bus bike"),
        ({"restriction": "no_straight_on", "except": "psv"}, "drive bike"),
        ({"restriction": "no_straight_on", "except": "bicycle; bus"}, "drive"),
        ({"restriction": "no_straight_on", "except": "motorcar"}, "bus bike"),
        ({"restriction:bus": "no_straight_on"}, "bus"),
        ({"restriction:psv": "no_straight_on"}, "bus"),
        ({"restriction:motor_vehicle": "no_straight_on"}, "drive bus"),
        ({"restriction:vehicle": "no_straight_on", "except": "bus"}, "drive bike"),
        (
            {"restriction": "no_straight_on", "restriction:conditional": "none @ (Sa; Su)"},
            "drive bus bike",
        ),
        ({"restriction:bicycle": "no_straight_on"}, "bike"),
        ({"restriction:hgv": "no_straight_on"}, ""),
        ({"restriction": "no_straight_on", "restriction:bus": "none"}, "drive bike"),
        ({"restriction": "no_straight_on", "type": "restriction:motorcar"}, "drive"),
        ({"restriction": "no_right_turn_on_red"}, ""),
    ],
)
@pytest.mark.filterwarnings("error")
def test_whom_a_restriction_binds(tags, bound):
    for network in ("drive", "bus", "bike", "walk"):
        G = read((STRAIGHT, tags), network=network)
        assert blocks(G, 101, 121) == (4 if network in bound.split() else 2)
        assert blocks(G, 121, 101) == 2
        assert nx_mesp.path_eccentricity(G, [101], demand=[121], access="from") == 2


def test_a_command_bans_every_other_way_on():
    G = read(((101, 111, 112), {"restriction": "only_left_turn"}))
    assert (blocks(G, 101, 112), blocks(G, 101, 121)) == (2, 4)
    assert nx_mesp.solve(G, 101, 110, demand=[111], **STREETS).path == [101, 110]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("network", ["drive", "bus"])
@pytest.mark.parametrize("commanded", [(101, 111, 112), (101, 111, 112, 113)])
def test_a_command_holds_though_the_network_leaves_its_way_out(network, commanded):
    kinds = {way(111, 112): "service"}
    G = read((commanded, {"restriction": "only_left_turn"}), network=network, kinds=kinds)
    assert (blocks(G, 101, 121), blocks(G, 121, 101)) == (4, 2)


def test_a_command_into_a_way_that_is_elsewhere_is_broken():
    file = Path(town(((101, 111, 112), {"restriction": "only_left_turn"}), kinds={123133: "track"}))
    file.write_text(file.read_text().replace('ref="111112" role', 'ref="123133" role'))
    with pytest.warns(UserWarning, match="1 that are broken"):
        assert blocks(nx_mesp.read_graph(file, directed=True), 101, 121) == 2


def test_two_commands_from_one_way_leave_both_ways_on():
    left = (101, 111, 112), {"restriction": "only_left_turn"}
    with pytest.warns(UserWarning, match=r"at 1 junctions, two only_\* turn restrictions"):
        G = read(left, (STRAIGHT, {"restriction": "only_straight_on"}))
    for last, is_allowed in ((112, True), (121, True), (110, False)):
        assert is_allowed == (G.edges[111, last].get("turn_name") is None)


def test_via_ways_bind_only_those_who_come_the_whole_way():
    G = read(((101, 111, 121, 131), {"restriction": "no_straight_on"}))
    assert [blocks(G, *ends) for ends in ((101, 131), (101, 121), (111, 131))] == [5, 2, 2]
    G = read(((101, 111, 112, 122, 132), {"restriction": "only_straight_on"}))
    assert [blocks(G, *ends) for ends in ((101, 132), (101, 121), (111, 131))] == [4, 4, 2]


def test_a_ban_at_a_mere_bend_keeps_its_node():
    assert 100 not in read()
    G = read(((101, 100, 110), {"restriction": "no_left_turn"}))
    assert nx_mesp.solve(G, 101, 110, demand=[100], **STREETS).path == [101, 111, 110]
    assert 100 not in read(((101, 100, 101), {"restriction": "no_u_turn"}))


def test_conditional_and_broken_ones_are_counted():
    with pytest.warns(UserWarning, match="not obeyed: 2 that depend on.* and 3 that are broken"):
        G = read(
            (STRAIGHT, {"restriction:conditional": "no_straight_on @ (07:00-09:00)"}),
            (STRAIGHT, {"restriction": "no_straight_on", "hour_on": "7:00"}),
            (STRAIGHT, {"restriction": "no_flying"}),
            ((101, 111, 999), {"restriction": "only_left_turn"}),
            (STRAIGHT, {}),
        )
    assert blocks(G, 101, 121) == 2 and "travel_rules" not in read(network="drive").graph


def test_they_survive_every_step_and_every_format():
    relation = (101, 111, 121, 131), {"restriction": "no_straight_on"}
    G = read(relation)
    homes = pandas.DataFrame(
        [(*at(x / 2, 1.1), 5) for x in range(7)], columns=["lon", "lat", "population"]
    )
    placed = nx_mesp.add_population(G.subgraph(set(G) - {113}), homes)
    assert len(placed) > len(G) and (blocks(placed, 101, 131), blocks(placed, 111, 131)) == (5, 2)
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        for element in osmium.FileProcessor("town.osm"):
            writer.add(element)
    homes.to_csv("homes.csv", index=False)
    ends = "--access either --weight length --source 101 --target 131"
    for file in ("town.osm.pbf --population homes.csv -o x.graphml", "x.graphml"):
        assert round(solved(f"solve {file} {ends}")["length"] / 100) == 5
    assert round(solved("solve town.osm --source 101 --target 131")["length"] / 100) == 3
    assert "banned_turns" not in str(nx_mesp.read_graph("town.osm").edges(data=True))


def test_overpass_s_json():
    elements = []
    for one in osmium.FileProcessor(town((STRAIGHT, {"restriction": "no_straight_on"}))):
        element = {"id": one.id, "tags": dict(one.tags)}
        if one.is_node():
            element |= {"type": "node", "lon": one.lon, "lat": one.lat}
        elif one.is_way():
            element |= {"type": "way", "nodes": [node.ref for node in one.nodes]}
        else:
            kinds = {"n": "node", "w": "way"}
            members = [{"type": kinds[m.type], "ref": m.ref, "role": m.role} for m in one.members]
            element |= {"type": "relation", "members": members}
        elements.append(element)
    Path("town.json").write_text(json.dumps({"version": 0.6, "elements": elements}))
    assert blocks(nx_mesp.read_graph("town.json", "osm", directed=True), 101, 121) == 4


@needs_corpus
@pytest.mark.parametrize("city", ["portland", "newport"])
@pytest.mark.slow
def test_no_real_ban_at_a_node_is_taken(city):
    """From the start of each from-edge to the end of its to-edge, by the file's own relations."""
    file = CORPUS / f"maps/{city}.osm.pbf"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        G = nx.MultiDiGraph(nx_mesp.read_graph(file, network="drive", directed=True))
    checked = 0
    for relation in osmium.FileProcessor(file, osmium.osm.RELATION):
        role = {member.role: member for member in relation.members}
        is_plain = (
            set(dict(relation.tags)) == {"type", "restriction"} and len(relation.members) == 3
        )
        if not is_plain or not re.fullmatch("no_(left|right)_turn", relation.tags["restriction"]):
            continue
        if role.keys() != {"from", "via", "to"} or (via := role["via"].ref) not in G:
            continue
        tails = [u for u, _, ways in G.in_edges(via, "ways") if str(role["from"].ref) in ways]
        heads = [v for _, v, ways in G.out_edges(via, "ways") if str(role["to"].ref) in ways]
        if len(tails) == len(heads) == 1 and len(few := {*tails, via, *heads}) == 3:
            only = G.edge_subgraph([(tails[0], via, 0), (via, heads[0], 0)]).subgraph(few)
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.solve(only, tails[0], heads[0], **STREETS)
            checked += 1
    assert checked >= 10


def test_the_command_s_flags_and_notes():
    file = town((STRAIGHT, {"restriction": "no_straight_on"}))
    line = f"solve {file} --access either --source 101 --target 121"
    assert "turns         2" in run(f"{line} --demand 112,122").stdout
    assert solved(f"{line} --turn-cost 0.1km")["turn_cost"] == 100
    assert solved(f"{line} --turn-cost 1min --weight travel_time")["turn_cost"] == 60
    assert "--turn-cost 20s is" in run(f"{line} --turn-cost 20s", 1).stderr
