"""Adding people and stops changes no distance between old nodes, under any attribute or rule."""

import warnings
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import shapely

import nx_mesp
from nx_mesp import add_lines, add_population
from tests.placing import towns
from tests.placing.towns import CORNER, points, street, walks
from tests.support import seeded

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WEIGHTS = ("length", "zone_fare", "partly", "exact", 7)


def tangle(rng):
    """A few streets with loops, parallels and twin carriageways, and every rule for travel."""
    G = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph, nx.MultiDiGraph])()
    G.graph = {"crs": towns.CRS} | rng.choice([{"travel_rules": on} for on in (1, 1, 1, 0)] + [{}])
    for node in range(7):
        x, y = CORNER + np.array([rng.uniform(0, 600), rng.uniform(0, 600)])
        G.add_node(
            node, x=x, y=y, no_through=rng.random() < 0.1, no_homes=node > 3 and rng.random() < 0.2
        )
    pairs = [(v, rng.randrange(v)) for v in range(1, 7)]
    pairs += [(rng.randrange(7), rng.randrange(7)) for _ in range(4)]
    for u, v in pairs:
        line = None
        for tail, head in [(u, v), (v, u), (u, v)][: rng.choice([1, 2, 2, 2, 3])]:
            if line is None or rng.random() < 0.3:
                line = bent_line(G, u, v, rng)
            G.add_edges_from([(tail, head, edge_attributes(line, (tail, head) != (u, v), rng))])
    return G


def bent_line(G, u, v, rng):
    start, end = (np.array([G.nodes[node]["x"], G.nodes[node]["y"]]) for node in (u, v))
    bends = [(start + end) / 2 + [rng.uniform(-60, 60), rng.uniform(-60, 60)] for _ in range(2)]
    return shapely.LineString([start, *bends, end])


def edge_attributes(line, is_reversed, rng):
    data = {
        "geometry": line.reverse() if is_reversed else line,
        "length": line.length * rng.uniform(1, 1.2),
        "zone_fare": rng.randint(1, 9),
        "exact": rng.choice([Fraction(7, 2), Decimal("2.5"), np.float64(4), np.int32(3)]),
        7: rng.uniform(1, 9),
        "lanes": rng.randint(1, 4),
        "surface": rng.choice(["paved", "paved", "paved", "gravel"]),
        "turn_name": rng.choice(["a", "b", 3]),
        "banned_turns": " ".join(rng.choices("ab3", k=rng.choice([0, 0, 1, 2, 3]))),
    }
    for name, value in {"partly": 2.5, "bridge": 1}.items():
        data |= {name: value} if rng.random() < 0.3 else {}
    for mark in ("no_route", "no_walking"):
        data |= {mark: rng.choice([True, 1, "true"])} if rng.random() < 0.07 else {}
    return data


def with_places(G, rng):
    steps = [
        lambda H: add_population(H, towns.homes(rng, 12, 100, 500)),
        lambda H: add_lines(H, towns.homes(rng, 12, 100, 500).drop(columns="population"))[0],
        lambda H: add_population(H, towns.box(100, 100, 200, 200, people=9), name="jobs"),
    ]
    for step in rng.sample(steps, rng.randint(1, 3)):
        G = step(G)
    return G


def cost_of_the_route(G, source, target, **options):
    """The length of the cheapest legal route, and how far its source is from the node 0."""
    try:
        found = nx_mesp.solve(G, source, target, demand=[source], **options)
    except nx.NetworkXNoPath:
        return None
    nx_mesp.verify(G, found)
    walking = {name: options[name] for name in ("weight", "access")}
    return found.length, nx_mesp.path_eccentricity(G, [source], demand=[0], **walking)


@pytest.mark.slow
def test_every_route_and_every_walk_between_old_nodes_is_as_long_as_before():
    routes = 0
    for rng in seeded(60):
        G = tangle(rng)
        H = with_places(G, rng)
        assert len(H) > len(G) and H.graph.get("travel_rules") == G.graph.get("travel_rules")
        for weight in WEIGHTS[:3]:
            old, new = (nx.shortest_path_length(one, 0, weight=weight) for one in (G, H))
            assert {v: new[v] for v in G if v in new} == pytest.approx(old)
        for _ in range(6):
            options = {
                "weight": rng.choice(WEIGHTS),
                "access": rng.choice(["either", "to", "from"]),
                "avoid": rng.choice([None, {"surface": ["gravel"]}, {"lanes": [1]}]),
            }
            if rng.random() < 0.2 and any(bridge for *_, bridge in G.edges(data="bridge")):
                options["avoid"] = {"bridge": [1]}
            if rng.random() < 0.5:
                # With measured lengths no two routes tie, so the length tells which is cheapest.
                options |= {"weight": "length", "turn_cost": rng.choice([90, 700])}
            ends = rng.sample(list(G), 2)
            before = cost_of_the_route(G, *ends, **options)
            assert cost_of_the_route(H, *ends, **options) == pytest.approx(before)
            routes += before is not None
    assert routes > 200


@pytest.mark.parametrize("switch", [{}, {"travel_rules": False}])
def test_marks_that_did_not_count_still_do_not_but_a_connector_is_no_route(switch, tmp_path):
    G = street(no_route=True)
    G.graph |= switch
    G.nodes["east"]["no_homes"] = True
    H = add_population(G, points((300, 120)))
    nx.write_graphml(H, tmp_path / "placed.graphml")
    for graph in (H, nx_mesp.read_graph(tmp_path / "placed.graphml")):
        found = nx_mesp.solve(graph, "west", weight="length")
        assert (found.path[-1], found.eccentricity) == ("east", 0)
        found = nx_mesp.solve(graph, "west", weight="length", population="population")
        assert found.eccentricity == pytest.approx(120, abs=0.1)
        nx_mesp.verify(graph, found, optimality=True)


@pytest.mark.parametrize(
    "question, warning",
    [
        ({"weight": "noise_level"}, "'noise_level' was taken to describe an edge"),
        ({"weight": "length", "access_weight": "lanes"}, "'lanes' was taken to describe"),
        ({"weight": "length", "avoid": {"comfort": [2]}}, "'comfort' was taken to add up"),
        ({"weight": "comfort"}, "the unit of 'comfort' is not known"),
        ({}, "hops are counted, and adding nodes has made more"),
    ],
)
def test_a_question_that_reads_the_pieces_wrongly_is_warned(question, warning):
    H = add_population(street(noise_level=3, lanes=2, comfort=4), points((300, 120)))
    with pytest.warns(UserWarning, match=warning):
        nx_mesp.solve(H, **question)
    with warnings.catch_warnings(action="error"):
        nx_mesp.solve(H, weight="travel_time", access_weight="length", avoid={"lanes": [2]})


@pytest.mark.parametrize(
    "graph_attrs, edge, walk",
    [
        ({"created_with": "OSMnx 2.0"}, {"travel_time": 90}, 180),
        ({}, {"travel_time": 90, "speed_kph": 40}, 180),
        ({"unit_of_travel_time": "min"}, {"travel_time": 1.5}, 3),
        ({}, {"time_s": 12}, 180),
        ({}, {"dist": 0.621}, 0.155),
        ({}, {"travel_time": 90}, None),
        ({"created_with": "OSMnx 2.0"}, {"travel_time": 12}, None),
        ({"unit_of_travel_time": "s"}, {"travel_time": 1.5, "speed_kph": 40}, None),
        ({"unit_of_travel_time": "s", "crs": None}, {"travel_time": 90}, None),
    ],
)
def test_a_walk_is_at_walking_speed_or_a_warning_says_that_it_is_not(graph_attrs, edge, walk):
    G = nx.create_empty_copy(street())
    G.graph = {"crs": towns.CRS} | graph_attrs
    G.add_edge("west", "east", length=1000, **edge)
    weight = next(iter(edge))
    home = points((0, 250)).get_coordinates().assign(population=1)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        H = add_population(G, home)
    assert [f"unit of {weight!r} is not known" in str(note.message) for note in notes] == (
        [True] * (walk is None)
    )
    assert walks(H) == {250: 1}
    assert walk is None or H.edges["west", "added-1"][weight] == pytest.approx(walk, rel=0.01)
