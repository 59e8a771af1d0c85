"""Banned turns and turn costs, in every method and in `verify`, against brute force."""

import math
from dataclasses import replace

import networkx as nx
import pytest
from shapely import LineString

import nx_mesp
from nx_mesp import VerificationError, verify
from nx_mesp.network.reading import edge_list
from nx_mesp.network.return_trip import have_return_trips
from tests.support import seeded
from tests.turn_oracle import TurnOracle, town_with_turns

STREETS = {"weight": "length", "access": "either"}
METHODS = ("search", "treewidth", "asp", "cpsat", "sat")


@pytest.mark.slow
def test_between_fixed_ends_the_route_is_a_shortest_legal_one():
    round_a_block = by_a_loop = 0
    for index, rng in enumerate(seeded(200)):
        G, banned = town_with_turns(rng)
        turn_cost = rng.choice([None, None, 1, 2.5])
        oracle = TurnOracle(G, banned, turn_cost)
        source = rng.choice(list(G))
        routes = list(oracle.shortest(source))
        loops = [nodes[-1] for nodes, _ in routes if len(set(nodes)) < len(nodes)]
        target = rng.choice(loops or list(G))
        options = STREETS | {"turn_cost": turn_cost, "method": METHODS[index % 5]}
        if not (routes := [route for route in routes if route[0][-1] == target]):
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.solve(G, source, target, **options)
            continue
        found = nx_mesp.solve(G, source, target, **options)
        assert (found.path[0], found.path[-1]) == (source, target)
        length, cost = oracle.measure(found.path, found.edge_keys)
        assert (found.length, cost) == pytest.approx((length, routes[0][1]))
        best = oracle.best({frozenset(nodes) for nodes, _ in routes})
        assert found.optimal and found.eccentricity == pytest.approx(best)
        verify(G, found, optimality=True)
        round_a_block += len(set(found.path)) < len(found.path)
        by_a_loop += any(u == v for u, v in nx.utils.pairwise(found.path))
    assert round_a_block >= 10 and by_a_loop >= 10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_one_line_with_free_ends(method):
    mattered = 0
    for rng in seeded(30 if method == "search" else 8):
        G, banned = town_with_turns(rng)
        options = STREETS | {
            "turn_cost": rng.choice([1, 2.5]),
            "max_length": rng.choice([5, 8, 99]),
        }
        oracle = TurnOracle(G, banned, options["turn_cost"])
        best = oracle.best(oracle.lines(options["max_length"]))
        found = nx_mesp.solve(G, method=method, **options)
        assert found.optimal and found.eccentricity == pytest.approx(best)
        assert oracle.measure(found.path, found.edge_keys)[1] <= options["max_length"] + 1e-9
        verify(G, found, optimality=True)
        assert nx_mesp.bounded_eccentricity_shortest_path(G, best + 1e-6, method=method, **options)
        assert not best or not nx_mesp.bounded_eccentricity_shortest_path(
            G, best - 1e-3, method=method, **options
        )
        plain = nx_mesp.solve(G, **options | {"turn_cost": None})
        mattered += plain.eccentricity != found.eccentricity
    assert mattered >= 1


@pytest.mark.parametrize("radius", [None, 0, 2])
@pytest.mark.slow
def test_plans(radius):
    for rng in seeded(16):
        G, banned = town_with_turns(rng)
        options = STREETS | {"turn_cost": rng.choice([1, 2.5]), "max_length": rng.choice([5, 8])}
        oracle = TurnOracle(G, banned, options["turn_cost"])
        count = rng.choice([1, 2])
        best = oracle.best(oracle.lines(options["max_length"]), count, radius)
        plan = nx_mesp.plan(G, count, radius=radius, **options)
        assert plan.optimal and plan.bound == pytest.approx(best)
        measured = list(map(oracle.measure, plan.paths, plan.edge_keys))
        assert plan.lengths == pytest.approx([length for length, _ in measured])
        verify(G, plan, optimality=True)


@pytest.mark.slow
def test_long_bans_detours_preferences_and_one_fixed_end():
    for rng in seeded(80):
        G, banned = town_with_turns(rng)
        G.nodes[rng.choice(list(G))]["no_through"] = rng.random() < 0.4
        options = STREETS | {"turn_cost": rng.choice([None, None, 2])}
        oracle = TurnOracle(G, banned, options["turn_cost"])
        ends = rng.choice([{}, {}, {"source": 0}, {"target": 0}])
        more = rng.choice([{}, {"detour": 0.3}, {"prefer": "short"}, {"prefer": "near"}])
        found = nx_mesp.solve(G, **options, **ends, **more)
        assert found.length == pytest.approx(oracle.measure(found.path, found.edge_keys)[0])
        best = oracle.best(oracle.lines(**ends))
        assert found.eccentricity <= best + 1e-9
        assert "detour" in more or found.eccentricity == pytest.approx(best)
        verify(G, found, optimality=True)
        if not ends and found.eccentricity:
            weaker = nx_mesp.solve(G, 0, 0, **options)
            forged = replace(weaker, source=None, target=None, witnesses=None, separator=None)
            with pytest.raises(VerificationError, match="not proved"):
                verify(G, forged, optimality=True)


def block():
    """From w, the left turn at c to n is banned. The street to the east leads round a block."""
    G = nx.DiGraph(travel_rules=True)
    places = {"w": (-1, 0), "c": (0, 0), "n": (0, 1), "m": (0.5, 0), "e": (1, 0), "se": (1, -1)}
    G.add_nodes_from((v, {"x": x, "y": y}) for v, (x, y) in (places | {"s": (0, -1)}).items())
    for street in (["w", "c", "m", "e", "se", "s", "c", "n"],):
        nx.add_path(G, street, length=100)
        nx.add_path(G, street[::-1], length=100)
    G.edges["c", "n"]["turn_name"] = "north"
    G.edges["w", "c"]["banned_turns"] = "north"
    return G


def test_a_route_goes_round_the_block_and_does_not_turn_in_the_street():
    G = block()
    for detour in (0, 0.5):
        found = nx_mesp.solve(G, "w", "n", detour=detour, **STREETS)
        assert found.length == 700 and found.path.count("c") == 2
    for path, cause in ((["w", "c", "n"], "banned"), (["w", "c", "m", "c", "n"], "banned")):
        with pytest.raises(VerificationError, match=cause):
            verify(G, replace(found, path=path))
    back = nx_mesp.solve(G, "n", "w", return_trip=True, **STREETS)
    assert (back.length, back.return_trip.length) == (200, 700)
    verify(G, back, optimality=True)
    assert (
        nx_mesp.solve(G, "w", "w", demand=["n"], weight="length", access="from").eccentricity == 200
    )
    with pytest.warns(UserWarning, match="banned turns are ignored"):
        assert nx_mesp.solve(G.to_undirected(), "w", "n", weight="length").length == 200


@pytest.mark.filterwarnings("ignore:max_length counts hops")
def test_a_turn_is_at_a_junction_and_by_the_streets_own_shape():
    G = nx.Graph(block().edges)
    G.add_nodes_from(block().nodes(data=True))

    def fits(source, target, max_length):
        try:
            found = nx_mesp.solve(G, source, target, turn_cost=10, max_length=max_length)
        except nx.NetworkXNoPath:
            return False
        verify(G, found, optimality=True)
        return found.length == len(found.path) - 1

    assert fits("m", "se", 2) and fits("w", "m", 2)
    assert fits("w", "n", 12) and not fits("w", "n", 6)
    for shape in (LineString([(0, 1), (0.3, 0.1), (0, 0)]), "LINESTRING (0 0, 0.3 0.3, 0 1)"):
        G.edges["c", "n"]["geometry"] = shape
        assert fits("w", "n", 2)
    # At 60° north, a degree of longitude is half as long, which makes that angle 63°.
    del G.edges["c", "n"]["geometry"]
    G.nodes["n"].update(x=1, y=1)
    assert fits("w", "n", 2)
    G.graph["crs"] = "EPSG:4326"
    for data in G.nodes.values():
        data.update(x=data["x"] / 100, y=60 + data["y"] / 100)
    assert not fits("w", "n", 2)


def test_a_weight_function_may_have_to_take_the_longer_of_parallel_arcs():
    G = nx.MultiDiGraph(block())
    G.add_edge("c", "n", length=150)
    weight = lambda u, v, edges: min(edge["length"] for edge in edges.values())  # noqa: E731
    found = nx_mesp.solve(G, "w", "n", weight, access="either")
    assert (found.length, found.edge_keys) == (250, [0, 1])
    verify(G, found, optimality=True)
    assert list(nx_mesp.to_geodataframes(G, found)[1]["length"]) == [100, 150]


def test_a_loop_leads_round_a_ban_and_has_a_length():
    G = block()
    G.add_edge("c", "c", length=35.5)
    found = nx_mesp.solve(G, "w", "n", **STREETS)
    assert (found.path, found.length) == (["w", "c", "c", "n"], 235.5)
    verify(G, found, optimality=True)
    round_the_block = nx_mesp.solve(block(), "w", "n", **STREETS)
    with pytest.raises(VerificationError, match="is not shortest"):
        verify(G, round_the_block)
    G.edges["c", "c"]["length"] = -1
    with pytest.raises(ValueError, match=r"edge \('c', 'c'\) has weight -1"):
        nx_mesp.solve(G, "w", "n", **STREETS)


@pytest.mark.parametrize("order", [1, -1])
def test_an_undirected_loop_spares_a_turn_whichever_way_it_is_drawn(order):
    G = nx.Graph(block().subgraph(["w", "c", "n", "s"]), travel_rules=False)
    cloverleaf = [(0, 0), (0.2, 0), (0.2, -0.2), (0, -0.2), (0, 0)]
    G.add_edge("c", "c", length=30, geometry=LineString(cloverleaf[::order]))
    found = nx_mesp.solve(G, "w", "n", "length", turn_cost=50, max_length=230)
    assert (found.path, found.length) == (["w", "c", "c", "n"], 230)
    verify(G, found, optimality=True)


def test_no_route_turns_round_on_a_ban_s_via_edges():
    G = nx.DiGraph(travel_rules=True)
    nx.add_path(G, ["up", "left", "far", "right", "down"], length=100)
    nx.add_cycle(G, ["left", "right"], length=10)
    G.edges["left", "right"]["turn_name"] = "gap"
    G.edges["right", "down"]["turn_name"] = "down"
    G.edges["up", "left"]["banned_turns"] = "gap down"
    found = nx_mesp.solve(G, "up", "down", **STREETS)
    assert found.path == ["up", "left", "far", "right", "down"]
    shuttle = ["up", "left", "right", "left", "right", "down"]
    with pytest.raises(VerificationError, match="from 'right' to 'left', which is a banned turn"):
        verify(G, replace(found, path=shuttle, length=230))


@pytest.mark.slow
def test_arcs_may_share_their_names():
    for rng in seeded(40):
        G, _ = town_with_turns(rng)
        for data in G.edges.values():
            data["turn_name"] = rng.choice("ab")
            data["banned_turns"] = " ".join(rng.choices("ab", k=rng.choice([0, 0, 0, 2, 3])))
        walks = [(arc,) for arc in G.edges if G.edges[arc]["banned_turns"]]
        banned = set()
        for walk in walks:
            names = " ".join(G.edges[arc]["turn_name"] for arc in walk[1:])
            if names == G.edges[walk[0]]["banned_turns"]:
                banned.add(walk)
            elif len(walk) < 4:
                walks += [(*walk, arc) for arc in G.edges(walk[-1][1], keys=True)]
        oracle = TurnOracle(G, banned)
        found = nx_mesp.solve(G, **STREETS)
        assert found.eccentricity == pytest.approx(oracle.best(oracle.lines()))
        assert found.length == pytest.approx(oracle.measure(found.path, found.edge_keys)[0])
        verify(G, found, optimality=True)


@pytest.mark.slow
def test_a_long_ban_of_one_shared_name_is_obeyed_or_refused():
    G = nx.grid_2d_graph(6, 6).to_directed()
    G.graph["travel_rules"] = True
    nx.set_edge_attributes(G, "street", "turn_name")
    G.add_edge("in", (0, 0), banned_turns="street " * 10 + "out")
    G.add_edge((5, 5), "out", turn_name="out")
    found = nx_mesp.solve(G, "in", "out", access="either")
    assert found.length == 14
    verify(G, found, optimality=True)
    for index, arc in enumerate(G.edges):
        G.edges[arc]["banned_turns"] = "street " * 40 if index % 3 else ""
    with pytest.raises(nx_mesp.LimitExceeded, match=r"turns overlap.*'turn_name' of its own"):
        nx_mesp.solve(G, access="either")


def test_errors_name_their_cause():
    with pytest.raises(ValueError, match=r"turn_cost needs the angles.*nodes have no coordinates"):
        nx_mesp.solve(nx.path_graph(3), turn_cost=1)
    G = block()
    del G.nodes["e"]["x"]
    with pytest.raises(ValueError, match="node 'e' has no coordinates"):
        nx_mesp.plan(G, turn_cost=1, access="either")
    for cost in (-1, math.inf, math.nan, "100m"):
        with pytest.raises(ValueError, match="turn_cost must be"):
            nx_mesp.solve(block(), turn_cost=cost, access="either")


@pytest.mark.filterwarnings("ignore:no edge that a route may use has a way back")
@pytest.mark.slow
def test_a_line_with_a_return_trip_has_a_legal_way_back():
    stranded = 0
    for rng in seeded(60):
        G, banned = town_with_turns(rng)
        # No turn leads into one node, or out of it.
        node = rng.choice(list(G))
        for arc in list(rng.choice([G.in_edges, G.out_edges])(node, keys=True)):
            for before in G.in_edges(arc[0], keys=True):
                banned.add((before, arc))
                data = G.edges[before]
                data["banned_turns"] = f"{data.get('banned_turns', '')};{G.edges[arc]['turn_name']}"
        options = STREETS | {"turn_cost": rng.choice([None, 1]), "demand": rng.sample(list(G), 4)}
        oracle = TurnOracle(G, banned, options["turn_cost"])
        free = nx_mesp.solve(G, **options).path
        has_way_back = any(nodes[-1] == free[0] for nodes, _ in oracle.shortest(free[-1]))
        assert have_return_trips(edge_list(G, ()), None, [free]) == [has_way_back]
        stranded += not has_way_back
        found = nx_mesp.solve(G, return_trip=True, **options)
        back = found.return_trip
        assert (back.path[0], back.path[-1]) == (found.path[-1], found.path[0])
        assert back.length == pytest.approx(oracle.measure(back.path, back.edge_keys)[0])
        verify(G, found, optimality=True)
    assert stranded >= 10


def test_a_ban_that_cuts_a_town_in_two_leaves_lines_with_a_way_back_in_both_halves():
    G = nx.barbell_graph(3, 0).to_directed()
    G.add_edges_from([(0, 6), (6, 0)])
    G.graph["travel_rules"] = True
    G.edges[3, 2]["turn_name"] = "bridge"
    for node in (2, 4, 5):
        G.edges[node, 3]["banned_turns"] = "bridge"
    plan = nx_mesp.plan(G, 2, radius=0, demand=[6, 1, 4, 5], access="either", return_trip=True)
    assert sorted(map(sorted, plan.paths)) == [[0, 1, 6], [4, 5]]
    verify(G, plan, optimality=True)
