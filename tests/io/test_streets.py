"""What OpenStreetMap's tags allow."""

import io
import warnings
from xml.sax.saxutils import quoteattr

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import read_graph
from tests.maps import METRES, at

pytest.importorskip("osmium")


def tags_of(text):
    pairs = (tag.split("=") for tag in text.replace("_mph", " mph").split(","))
    return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in pairs)


def extract(ways, nodes=None, more=""):
    """Node 10x + y lies x blocks east and y north. A way is its nodes and its tags."""
    used = sorted({node for way, _ in ways for node in way})
    lines = [
        '<node id="{}" lon="{}" lat="{}">'.format(node, *at(*divmod(abs(node), 10)))
        + (tags_of(nodes[node]) if node in (nodes or ()) else "")
        + "</node>"
        for node in used
    ]
    for number, (way, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in way)
        lines.append(f'<way id="{number}" version="1">{refs}{tags_of("highway=" + tags)}</way>')
    return f'<osm version="0.6">{"".join(lines)}{more}</osm>'


def read(ways, network=None, nodes=None, more=""):
    return read_graph(io.StringIO(extract(ways, nodes, more)), network=network, directed=True)


STREET = [([1, 11], "residential"), ([11, 12], "residential"), ([11, 10], "residential")]


def senses(tags, network):
    """> if the route may follow a way with these tags, and < if it may go against it."""
    G = read([*STREET, ([11, 21], tags)], network)
    arcs = {(u, v) for u, v, is_closed in G.to_directed().edges(data="no_route") if not is_closed}
    return "<" * ((21, 11) in arcs) + ">" * ((11, 21) in arcs) or "-"


# For drive, bus, bike and walk.
CASES = """
residential                                         <> <> <> <>
residential,access=no                               -  -  -  -
residential,access=private,motor_vehicle=yes        <> <> -  -
residential,access=no,foot=yes                      -  -  -  <>
residential,access=destination                      <> <> <> <>
residential,access=no,vehicle=unknown               -  -  -  -
residential,vehicle=no,bicycle=yes                  -  -  <> <>
residential,motor_vehicle=agricultural;forestry     -  -  <> <>
residential,motor_vehicle=no,psv=yes                -  <> <> <>
residential,motor_vehicle=no,motorcar=yes           <> -  <> <>
residential,psv=yes,bus=no                          <> -  <> <>
residential,motorcar=no                             -  <> <> <>
residential,access=psv                              -  <> -  -
residential,area=yes                                -  -  -  -
residential,sidewalk=separate                       <> <> <> <>
secondary,bicycle=use_sidepath,foot=no              <> <> -  -
trunk,motorroad=yes                                 <> <> -  -
motorway                                            >  >  -  -
motorway,oneway=no,access=yes                       <> <> -  -
motorway_link,sidewalk=right                        <> <> -  <>
busway                                              -  <> -  -
busway,access=no,bicycle=yes                        -  <> <> -
service                                             -  -  <> <>
service,service=driveway,access=no,bus=designated   -  <> -  -
pedestrian,psv=yes                                  -  <> -  <>
footway,access=yes,motor_vehicle=yes                -  -  -  <>
footway,bicycle=designated                          -  -  <> <>
cycleway                                            -  -  <> -
cycleway,foot=designated,oneway=yes                 -  -  >  <>
steps,oneway:foot=-1                                -  -  -  <
via_ferrata                                         -  -  -  -
construction,foot=yes                               -  -  -  -
tertiary,oneway=-1                                  <  <  <  <>
tertiary,oneway=T                                   <  <  <  <>
tertiary,junction=roundabout                        >  >  >  <>
tertiary,oneway=yes,bus=yes                         >  >  >  <>
tertiary,oneway=yes,oneway:psv=no                   >  <> >  <>
tertiary,oneway=yes,oneway:psv=no,oneway:bus=yes    >  >  >  <>
tertiary,oneway=yes,oneway:bus=-1                   >  <  >  <>
tertiary,oneway:motor_vehicle=yes                   >  >  <> <>
tertiary,oneway=yes,busway:left=opposite_lane       >  <> >  <>
tertiary,oneway=yes,busway:right=lane               >  >  >  <>
tertiary,oneway=yes,lanes:psv:backward=1            >  <> >  <>
tertiary,oneway=-1,bus:lanes:forward=designated     <  <> <  <>
tertiary,oneway=yes,bus:backward=designated         >  <> >  <>
tertiary,motor_vehicle:backward=no,psv=yes          >  <> <> <>
tertiary,oneway=yes,cycleway:left=opposite_track    >  >  <> <>
tertiary,oneway=yes,cycleway:left:oneway=-1         >  >  <> <>
tertiary,oneway=yes,oneway:bicycle=no               >  >  <> <>
tertiary,oneway=yes,cycleway=opposite_share_busway  >  <> <> <>
"""


@pytest.mark.slow
def test_access_and_direction_go_from_general_to_specific():
    rows = [line.split() for line in CASES.strip().splitlines()]
    networks = ("drive", "bus", "bike", "walk")
    assert [[tags, *(senses(tags, one) for one in networks)] for tags, *_ in rows] == rows


def test_a_direction_that_is_not_known_gets_a_note():
    with pytest.warns(UserWarning, match=r"oneway is unclear \('reversible'\)"):
        assert senses("tertiary,oneway=reversible", "drive") == "<>"


@pytest.mark.parametrize(
    "more",
    ["<way id='4' version='2' visible='false'/>",
     "<way id='4' version='2'><nd ref='11'/><nd ref='21'/><tag k='waterway' v='ditch'/></way>"
     "<way id='9' visible='false'/>",
     "<way user='a > b' action='delete' id='4' version='1'/>",
     "<node id='21' action=\"delete\" lon='7.42' lat='43.73'/>"],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*ways are cut")
def test_what_is_deleted_is_gone(more):
    ways = [*STREET, ([11, 21], "residential")]
    assert 21 in read(ways) and 21 not in read(ways, more=more)


def test_an_editor_s_new_nodes_and_odd_text_are_read():
    G = read([*STREET, ([11, -21, -31], "residential,name=50% Süd\n@road")])
    assert G[11][-31]["name"] == "50% Süd\n@road"
    assert G[11][-31]["length"] == pytest.approx(2 * METRES, rel=0.01)


@pytest.mark.parametrize(
    "tags, speed",
    [("maxspeed=30_mph", 48.28), ("maxspeed=10 knots", 18.52), ("maxspeed=70 km/h", 70),
     ("maxspeed=DE:rural", 100), ("maxspeed=BE-VLG:rural", 70), ("maxspeed=GB:nsl_single", 96.56),
     ("maxspeed=DE:zone:30", 30), ("maxspeed=GB:zone20", 32.19), ("maxspeed=none", 130),
     ("maxspeed=walk", 7), ("maxspeed=60;45", 45), ("maxspeed:type=RU:urban", 60),
     ("maxspeed=80,source:maxspeed=DE:urban", 80), ("source:maxspeed=sign", 20)],
)  # fmt: skip
def test_limits(tags, speed):
    G = read([([1, 11], "primary,maxspeed=20"), *STREET[1:], ([11, 21], f"primary,{tags}")])
    assert G[11][21]["length"] / G[11][21]["travel_time"] * 3.6 == pytest.approx(speed, rel=1e-3)


def test_each_piece_takes_its_own_time_in_each_direction():
    slow = "primary,maxspeed=10"
    fast = "primary,maxspeed=90,maxspeed:backward=30,maxspeed:bus=60"
    G = read(ways := [([10, 20], slow), ([50, 40, 20], fast)])
    assert set(G) == {10, 50}
    for H, ends, limit in ((G, (50, 10), 90), (G, (10, 50), 30), (read(ways, "bus"), (50, 10), 60)):
        seconds = 3.6 * METRES * (1 / 10 + 3 / limit)
        assert H.edges[ends]["travel_time"] == pytest.approx(seconds, rel=0.005)
    with pytest.warns(UserWarning, match=r"maxspeed is unclear \('XX:urban'\)"):
        read([([10, 20], "primary,maxspeed=XX:urban")])


def test_chains_join_whatever_way_they_are_drawn_but_not_against_a_one_way():
    one_way = "primary,oneway=yes"
    backward = "primary,oneway=-1"
    ways = [([30, 40], one_way), ([30, 20, 10], backward), ([60, 50, 40], one_way)]
    ring = [([11, 12, 22], "primary"), ([11, 21, 22], "primary")]
    G = read(ways + ring)
    assert {(u, v) for u, v in G.edges() if u != v} == {(10, 40), (60, 40)} and len(G) == 4
    [line] = (shape for u, _, shape in G.edges(data="geometry") if u == 10)
    assert list(line.coords) == [at(x, 0) for x in (1, 2, 3, 4)]


BYPASS = [
    ([1, 11], "residential"),
    ([11, 13, 23, 33, 31], "residential"),
    ([31, 41], "residential"),
    ([23, 24], "residential"),
]


def route(G, **options):
    solution = nx_mesp.solve(G, 1, 41, "length", access="either", **options)
    nx_mesp.verify(G, solution, optimality=True)
    return solution


@pytest.mark.parametrize("avoid", [{"surface": "sett"}, {"highway": "living_street"}, {"ways": 6}])
def test_a_merged_edge_hides_no_tag(avoid):
    G = read(
        [
            *BYPASS,
            ([11, 21], "residential,surface=asphalt"),
            ([21, 31], "living_street,surface=sett"),
        ]
    )
    assert route(G).path == [1, 11, 31, 41] and 23 in route(G, avoid=avoid).path


@pytest.mark.parametrize(
    "barrier, cars, buses",
    [("barrier=bollard", False, False), ("barrier=bus_trap", False, True),
     ("barrier=gate", True, True), ("barrier=lift_gate,access=no,psv=yes", False, True),
     ("barrier=bollard,bollard=rising", False, True),
     ("barrier=bollard,bollard=rising,psv=no", False, False),
     ("barrier=bollard,motor_vehicle=yes", True, True)],
)  # fmt: skip
@pytest.mark.parametrize("side", [[], [([21, 20], "residential")]])
def test_barriers(barrier, cars, buses, side):
    ways = [*BYPASS, ([11, 21, 31], "residential"), *side]
    passes = [23 not in route(read(ways, one, {21: barrier})).path for one in ("drive", "bus")]
    assert passes == [cars, buses]


def test_people_walk_to_the_bus_and_live_where_they_can():
    ways = [
        ([1, 11, 41], "primary,maxspeed=60,oneway=yes"),
        ([11, 14], "motorway,oneway=no"),
        ([11, 19], "motorway,oneway=no"),
        ([41, 44, 14], "footway"),
        ([14, 15], "steps"),
    ]
    G = read(ways, "bus")
    assert G.nodes[19]["no_homes"] and "no_homes" not in G.nodes[14]
    for access in ("either", "to", "from"):
        solution = nx_mesp.solve(G, 1, 41, "length", access=access)
        assert solution.farthest == 15
        assert solution.eccentricity == pytest.approx(7 * METRES, rel=0.01)
        assert solution.eccentricity == nx_mesp.path_eccentricity(
            G, [1, 11, 41], "length", access=access
        )
    timed = nx_mesp.solve(G, 1, 41, "travel_time", access="either")
    assert (timed.length, timed.eccentricity) == pytest.approx((24, 7 * 72), rel=0.01)
    nx_mesp.verify(G, timed, optimality=True)
    with pytest.raises(nx.NetworkXNoPath):
        nx_mesp.solve(G, 41, 1, "length", access="either")


def test_nobody_lives_on_a_scrap_of_footway_beside_a_motorway():
    comb = [([10 * x, 10 * x + 10], "residential") for x in range(1, 26)]
    comb += [([10 * x, 10 * x + 1], "residential") for x in range(1, 26)]
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        G = read([*comb, ([20, 25], "motorway"), ([25, 26], "footway")], "bus")
    assert "2 nodes that are cut off" in str(notes[0].message)
    assert nx_mesp.solve(G, weight="length", access="either").eccentricity < 1.1 * METRES


def test_a_street_is_not_merged_with_a_busway_that_continues_it():
    G = read([([10, 20], "residential"), ([20, 30], "busway")], "bus")
    assert (G[10][20]["no_walking"], G[20][30]["no_walking"]) == (False, True)


SQUARE = [11, 21, 22, 12, 11]
MULTIPOLYGON = (
    '<way id="90">' + "".join(f'<nd ref="{node}"/>' for node in SQUARE) + "</way>"
    '<relation id="1"><member type="way" ref="90" role="outer"/>'
    + tags_of("type=multipolygon,highway=pedestrian")
    + "</relation>"
)


@pytest.mark.parametrize("form", ["way", "relation", "relation in a PBF", "relation from Overpass"])
def test_people_walk_round_a_square_and_no_bus_does(form, tmp_path):
    ways = [([1, 11], "residential"), ([22, 32], "residential"), ([12, 21], "proposed")]
    if form == "way":
        text = extract([*ways, (SQUARE, "pedestrian,area=yes,bus=yes")])
    else:
        text = extract(ways, more=MULTIPOLYGON + "<remark></remark>" * ("Overpass" in form))
    (file := tmp_path / "square.osm").write_text(text)
    if "PBF" in form:
        import osmium

        with osmium.SimpleWriter(tmp_path / "square.pbf") as writer:
            osmium.apply(file, writer)
        file = tmp_path / "square.pbf"
    G = read_graph(file, network="bus", directed=True)
    walk = nx_mesp.path_eccentricity(G, [1], "length", demand=[32], access="either")
    assert walk == pytest.approx(4 * METRES, rel=0.01)
    with pytest.raises(nx.NetworkXNoPath):
        nx_mesp.solve(G, 1, 32, access="either")
    assert not nx.is_connected(read_graph(file, network="drive"))
