"""A prepared graph gives what its graph gives, refuses changes, and builds each thing once."""

import copy
import pickle
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from operator import delitem, ior, setitem

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp import prepare
from nx_mesp.network import adjacency, hierarchy, route_graph
from nx_mesp.network.store import bytes_of, store_of
from tests.drop_in.comparing import CLASSES, WEIGHT_NAMES, outcome, small_graph, town, with_lengths
from tests.placing import towns
from tests.plan_oracle import plan_question
from tests.route_oracle import street_question
from tests.support import seeded
from tests.turn_oracle import town_with_turns

STREETS = {"weight": "length", "access": "either"}


def said(function, G, **options):
    """The fields of the result but for its times, or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = outcome(function, G, **options)
    return timeless(result), [str(one.message) for one in caught]


def timeless(result):
    if isinstance(result, list):
        return list(map(timeless, result))
    if not isinstance(result, nx_mesp.Solution | nx_mesp.Plan):
        return repr(result)
    return {name: timeless(value) for name, value in vars(replace(result, seconds=0)).items()}


@pytest.fixture
def built(monkeypatch):
    """The names of the costly things that are built, in order."""
    names = []

    def watch(owner, name, label):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: names.append(label) or original(*a, **k))

    watch(adjacency.GraphRows, "edge_list", "edges")
    watch(route_graph.RouteGraph, "__init__", "route")
    watch(hierarchy, "customize", "hierarchy")
    return names


def test_every_question_has_the_same_answer_and_warnings_whatever_was_asked_before():
    for rng in seeded(25):
        G, options = street_question(rng)
        P = prepare(G)
        questions = [options, options | {"source": rng.choice(list(G))}, options | {"weight": "?"}]
        for asked in questions * 2:
            assert said(nx_mesp.solve, P, **asked) == said(nx_mesp.solve, G, **asked)
        G, options = plan_question(rng, rng.random() < 0.5)
        P = prepare(G)
        for _ in range(2):
            assert said(nx_mesp.plan, P, **options) == said(nx_mesp.plan, G, **options)


def test_options_that_shape_the_network_do_not_share_it():
    for rng in seeded(6):
        G, _ = town_with_turns(rng)
        if rng.random() < 0.5:
            nx.set_edge_attributes(G, "", "banned_turns")
        gate = rng.choice(list(G))
        G.nodes[gate]["no_through"] = True
        P = prepare(G)
        variants = [{}, {"turn_cost": 2}, {"turn_cost": 2.0}, {"detour": 0.3}, {"access": "to"}]
        variants += [{"return_trip": True}, {"source": gate}, {"target": gate}]
        variants += [{"avoid": {"length": length}} for length in (1, 2)]
        for more in variants:
            asked = STREETS | more
            assert said(nx_mesp.solve, P, **asked) == said(nx_mesp.solve, G, **asked)


def test_the_other_functions_and_networkx_s_give_the_same():
    for rng in seeded(30):
        G = with_lengths(small_graph(rng), rng, "measured")
        G = G.subgraph(rng.sample(list(G), len(G))) if rng.random() < 0.4 else G
        P = prepare(G)
        assert type(P) is type(G) and nx.utils.graphs_equal(P, G) and nx.is_frozen(P)
        assert [list(row) for _, row in P.adjacency()] == [list(row) for _, row in G.adjacency()]
        assert list(P.copy().edges(data=True)) == list(G.copy().edges(data=True))
        for function, name in WEIGHT_NAMES.items():
            for backend in ("mesp", "networkx"):
                asked = {name: "length", "backend": backend}
                assert said(function, P, **asked) == said(function, G, **asked)
        for one in (P, pickle.loads(pickle.dumps(P))):
            assert said(nx_mesp.solve, one, access="to") == said(nx_mesp.solve, G, access="to")
        for function in (nx_mesp.laminarity, nx_mesp.line_embedding):
            assert said(function, P) == said(function, G)


def test_osmnx_takes_it_and_so_does_placing():
    osmnx = pytest.importorskip("osmnx")
    rng = random.Random(0)
    G = towns.town(rng, side=4)
    nx.set_edge_attributes(G, {edge: ["primary", "secondary"] for edge in G.edges}, "highway")
    P = prepare(G)
    with nx.config.backend_priority(algos=["mesp"]):
        assert osmnx.shortest_path(P, 0, 15) == nx.dijkstra_path(G, 0, 15, "length")
    for ours, theirs in zip(osmnx.graph_to_gdfs(P), osmnx.graph_to_gdfs(G), strict=True):
        assert ours.equals(theirs)
    assert osmnx.plot_graph(P, show=False, close=True)[1].collections
    assert nx.utils.graphs_equal(osmnx.convert.to_digraph(P), osmnx.convert.to_digraph(G))
    homes = towns.homes(rng, 9, 0, 700)
    H = nx_mesp.add_population(P, homes)
    assert nx.utils.graphs_equal(H, nx_mesp.add_population(G, homes))
    for *_, data in H.edges(data=True):
        if not data.get("connector"):
            data["highway"].append("track")


@pytest.mark.parametrize("kind", CLASSES)
def test_every_change_is_refused_and_the_original_s_do_not_show(kind):
    G = kind(notes=["a"])
    G.add_node(0, pos=np.zeros(2), tags={"amenity": {"school"}})
    G.add_edge(0, 1, length=1, highway=["primary"])
    P = prepare(G)
    [(*_, data)] = P.edges(data=True)
    changes = [
        lambda: P.add_node(2),
        lambda: P.remove_edge(0, 1),
        lambda: P.update(nodes=[3]),
        lambda: P.clear_edges(),
        lambda: nx.set_edge_attributes(P, 2, "length"),
        lambda: nx.set_node_attributes(P.subgraph([0]), {0: 2}, "people"),
        lambda: nx.relabel_nodes(P, {0: 9}, copy=False),
        lambda: setattr(P, "name", "other"),
        lambda: setitem(data, "length", 2),
        lambda: ior(data, {"length": 2}),
        lambda: delitem(dict(P.adjacency())[0], 1),
        lambda: P.get_edge_data(0, 1).clear(),
        lambda: data["highway"].append("track"),
        lambda: P.graph["notes"].sort(),
        lambda: P.nodes[0]["tags"]["amenity"].add("pub"),
    ]
    for change in changes:
        with pytest.raises(nx.NetworkXError, match=r"copy\(\)"):
            change()
    with pytest.raises(ValueError, match="read-only"):
        P.nodes[0]["pos"][0] = 1
    for H in (G, P.copy(), P.to_directed(), P.to_undirected()):
        H.add_edge(1, 2)
        H.graph["notes"].append("b")
        H.nodes[0]["pos"][0] = 1
        H.nodes[0]["tags"]["amenity"].add("pub")
        next(iter(H.edges(data="highway")))[2].append("track")
    assert data == {"length": 1, "highway": ["primary"]} and P.graph == {"notes": ["a"]}
    assert P.nodes[0]["tags"] == {"amenity": {"school"}} and not P.nodes[0]["pos"].any()


def test_it_builds_each_thing_once_but_nothing_for_a_function(built):
    rng = random.Random(0)
    P = prepare(with_lengths(town(rng, 16), rng, "measured"))
    for node in list(P)[:3]:
        nx_mesp.solve(P, node, weight="length", detour=0.1)
    assert built == ["edges", "route", "hierarchy"]
    built.clear()
    nx.closeness_centrality(P, distance="length", backend="mesp")
    nx_mesp.distance_matrix(P, weight="length")
    assert built == ["edges", "hierarchy"]
    unit = 1

    def weight(u, v, data):
        return unit

    for function in (nx_mesp.solve, nx_mesp.distance_matrix):
        found = [function(P, weight=weight)]
        unit *= 3
        found.append(function(P, weight=weight))
        before, after = (np.max(getattr(one, "eccentricity", one)) for one in found)
        assert after == 3 * before


def test_the_ways_back_of_one_call_share_their_network(built):
    G = towns.town(random.Random(2), side=6)
    plan = nx_mesp.plan(G, 3, max_length=700, return_trip=True, **STREETS)
    assert len(plan.return_trips) == 3 and built.count("edges") == 1 and built.count("route") == 2


def test_a_pickle_or_a_copy_is_prepared_anew_and_has_no_arrays():
    rng = random.Random(0)
    P = prepare(with_lengths(town(rng, 12), rng, "measured"))
    before = pickle.dumps(P)
    expected = nx_mesp.solve(P, weight="length").path
    assert pickle.dumps(P) == before and b"numpy" not in before and prepare(P) is P
    for other in (pickle.loads(before), copy.copy(P), copy.deepcopy(P)):
        assert store_of(other) not in (None, store_of(P))
        assert nx_mesp.solve(other, weight="length").path == expected
        with pytest.raises(nx.NetworkXError, match="copy"):
            nx.set_edge_attributes(other, 1, "length")
    P.graph = {}
    assert store_of(P) is None


def test_it_keeps_the_latest_results_within_the_limit_on_memory(built):
    G = nx.grid_2d_graph(50, 50)
    for weight in range(8):
        nx.set_edge_attributes(G, {edge: 1 + hash((edge, weight)) % 9 for edge in G.edges}, weight)
    P = prepare(G)
    with nx.config.backends.mesp(max_memory_mb=3):
        for weight in range(8):
            nx_mesp.solve(P, (0, 0), weight=weight, detour=0.01)
            assert bytes_of(store_of(P)._entries, set()) < 3.05e6
        built.clear()
        nx_mesp.solve(P, (0, 0), weight=7, detour=0.01)
        assert not built
        nx_mesp.solve(P, (0, 0), weight=0)
        assert "route" in built
    built.clear()
    with nx.config.backends.mesp(max_memory_mb=1):
        for _ in range(3):
            nx.shortest_path(P, (0, 0), (9, 9), 5, backend="mesp")
    assert built.count("hierarchy") <= 1


def test_threads_share_it():
    rng = random.Random(1)
    G = with_lengths(town(rng, 20, nx.DiGraph), rng, "measured")
    nodes = rng.sample(list(G), 24)

    def answers(graph, node):
        route = nx.shortest_path(graph, node, nodes[0], "length", backend="mesp")
        return route, nx_mesp.solve(graph, node, **STREETS).path

    P = prepare(G)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(answers, [P] * 24, nodes)) == [answers(G, node) for node in nodes]
