"""Places that a line must pass, and those where it may not stop, against enumeration."""

import math
from collections import Counter
from dataclasses import replace
from itertools import chain, combinations_with_replacement

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import VerificationError, verify
from nx_mesp.cli.demo import street_network
from nx_mesp.planning.shared import context
from tests.route_oracle import RouteOracle, street_question, tenths, with_closures
from tests.support import seeded
from tests.turn_oracle import TurnOracle, town_with_turns

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def some_via(G, rng):
    nodes = list(G)
    sizes = rng.choices([0, 0, 2, 4], k=rng.choice([1, 1, 2]))
    return [set(rng.sample(nodes, size)) if size else rng.choice(nodes) for size in sizes]


def passes(nodes, via):
    return all(set(nodes) & (entry if isinstance(entry, set) else {entry}) for entry in via)


def bar_some(G, rng, is_closed=lambda data: False):
    """Mark the edges around a few nodes, and return the nodes whose open edges are all marked."""
    around = set(rng.sample(list(G), 3))
    marks = {v: set() for v in G}
    for u, v, data in G.edges(data=True):
        if around & {u, v} and rng.random() < 0.9:
            data["no_stopping"] = True
        if u != v and not is_closed(data):
            marks[u].add("no_stopping" in data)
            marks[v].add("no_stopping" in data)
    return {v for v in G if marks[v] == {True}}


def usable(paths, via=(), barred=frozenset()):
    """Where each path that may be a line can stop."""
    sites = (frozenset(path) - barred for path in paths if barred.isdisjoint([path[0], path[-1]]))
    return {nodes for nodes in sites if passes(nodes, via)}


def best_plan(lines, count, walks_to, people, radius, existing=()):
    lines = [line for line in lines if not any(line < other for other in lines)]
    choices = combinations_with_replacement(lines, count)
    walks = [walks_to([*chain(existing, *few)]) for few in choices]
    if radius is None:
        return min(map(max, walks))
    return max(sum(n for n, w in zip(people, row, strict=True) if w <= radius) for row in walks)


def check_plan(G, options, lines, best, seen):
    """Check a plan against the admissible `lines`, and the `best` that some of them can do."""
    has_radius = options.get("radius") is not None
    if not lines or best(lines) == math.inf:
        seen["none"] += 1
        with pytest.raises(nx.NetworkXNoPath):
            nx_mesp.plan(G, **options)
        return None
    plan = nx_mesp.plan(G, **options)
    optimum = best(lines)
    assert all(passes(nodes, options.get("via", ())) for nodes in plan.stops or plan.paths)
    assert all(options.get("target") in (None, path[-1]) for path in plan.paths)
    if has_radius and options["lines"] > 1:
        assert plan.covered <= optimum + 1e-9 and plan.bound >= optimum - 1e-9
        seen["best"] += plan.covered == optimum
    else:
        assert plan.bound == pytest.approx(optimum), options
        assert plan.optimal or plan.stops is not None
    verify(G, plan, optimality=True)
    return plan


@pytest.fixture(params=[False, True], ids=["plain", "hierarchy"])
def either_way(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(context, "NODES_FOR_CCH", 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "asp", "cpsat"])
def test_one_path_through_a_via_is_optimal(method):
    seen = Counter()
    for rng in seeded(150 if method == "auto" else 30):
        G, options = street_question(rng, detours=False)
        if rng.random() < 0.3:
            G, options = with_closures(G, options, rng)
        oracle = RouteOracle(G, **options)
        via = some_via(G, rng)
        values = [oracle.figures(path)[0] for path in oracle.paths() if passes(path, via)]
        if (best := min(values, default=math.inf)) == math.inf:
            seen["none"] += 1
            with pytest.raises(nx.NetworkXNoPath):
                nx_mesp.solve(G, **options, via=via, method=method)
            continue
        found = nx_mesp.solve(G, **options, via=via, method=method)
        assert found.optimal and found.via == via and passes(found.path, via)
        assert found.eccentricity == pytest.approx(best) == oracle.measure(found.path)[1]
        verify(G, found, optimality=True)
        if best > oracle.optimum:
            seen["binds"] += 1
            with pytest.raises(VerificationError):
                verify(G, replace(found, via=None), optimality=True)
    assert seen["none"] >= 3 and seen["binds"] >= 2


@pytest.mark.slow
@pytest.mark.parametrize("has_stops", [False, True])
@pytest.mark.parametrize("has_radius", [False, True])
def test_plans_on_streets(either_way, has_radius, has_stops):
    seen = Counter()
    for rng in seeded(120):
        G, options = street_question(rng, detours=False, high=16)
        if rng.random() < 0.2:
            G, options = with_closures(G, options, rng)
        oracle = RouteOracle(G, **options)
        paths = list(oracle.paths())
        avoided = options.get("avoid", {}).get("kind", ())
        barred = bar_some(G, rng, lambda d, no=avoided: d.get("no_route") or d.get("kind") in no)
        via = some_via(G, rng) if rng.random() < 0.7 else []
        existing = rng.sample(list(G), rng.choice([0, 0, 1]))
        weight = options.get("access_weight", options.get("weight"))
        radius = rng.choice([d.get(weight, 1) for *_, d in G.edges(data=True)])
        options |= {"lines": rng.choice([1, 2]), "via": via, "existing": [existing]}
        options |= {"radius": radius} if has_radius else {}
        options |= {"stop_spacing": rng.choice([0.3, 2, 90])} if has_stops else {}

        def best(lines, oracle=oracle, options=options, radius=radius):
            def walks_to(nodes):
                return list(map(min, oracle.far, *(oracle.rows[v] for v in nodes)))

            reach = tenths(radius) if has_radius else None
            rest = oracle.people.values(), reach, options["existing"][0]
            return best_plan(lines, options["lines"], walks_to, *rest) / (1 if has_radius else 10)

        lines = usable(paths, via, barred if has_stops else frozenset())
        if (plan := check_plan(G, options, lines, best, seen)) is None:
            continue
        assert all(path in paths for path in plan.paths)
        assert barred.isdisjoint(chain(*plan.stops or ()))
        if best(lines) != best(usable(paths)):
            seen["binds"] += 1
            free = replace(plan, via=None, obeys_no_stopping=False)
            with pytest.raises(VerificationError):
                verify(G, replace(free, bound=best(lines), enumerated=False), optimality=True)
    assert seen["none"] >= 10 and seen["binds"] >= 8


@pytest.mark.slow
@pytest.mark.parametrize("radius", [None, 2.05])
def test_plans_with_turns(either_way, radius):
    seen = Counter()
    for rng in seeded(50):
        G, banned = town_with_turns(rng)
        cost = rng.choice([None, 1.5])
        oracle = TurnOracle(G, banned, cost)
        ends = {end: rng.choice(list(G)) for end in ("source", "target") if rng.random() < 0.25}
        found = (v for v in G if ends.get("source") in (None, v))
        paths = [path for v in found for path, _ in oracle.shortest(v)]
        paths = [path for path in paths if ends.get("target") in (None, path[-1])]
        barred = bar_some(G, rng)
        via = some_via(G, rng) if rng.random() < 0.7 else []
        options = {"weight": "length", "access": "either", "turn_cost": cost, "radius": radius}
        options |= ends | {"lines": rng.choice([1, 2]), "via": via, "stop_spacing": 2.5}

        def best(lines, oracle=oracle, count=options["lines"]):
            return best_plan(lines, count, oracle.walks_to, [1] * len(oracle.G), radius)

        lines = usable(paths, via, barred)
        if (plan := check_plan(G, options, lines, best, seen)) is not None:
            assert barred.isdisjoint(chain(*plan.stops))
            seen["binds"] += best(lines) != best(usable(paths))
    assert seen["none"] >= 3 and seen["binds"] >= 8


@pytest.mark.parametrize("radius", [None, 2])
def test_two_places_in_a_town_with_many_ties(radius):
    G = street_network(2, 9)
    apart = dict(nx.all_pairs_shortest_path_length(G))
    first, second = via = [list(G)[7], list(G)[30]]
    on_the_way = [
        (u, v)
        for u in G
        for v in G
        if apart[u][first] + apart[first][second] + apart[second][v] == apart[u][v]
    ]
    lines = usable((p for ends in on_the_way for p in nx.all_shortest_paths(G, *ends)), via)

    def best(lines):
        def walks_to(nodes):
            return [min(apart[v][u] for u in nodes) for v in G]

        return best_plan(lines, 1, walks_to, [1] * len(G), radius)

    plan = check_plan(G, {"lines": 1, "via": via, "radius": radius}, lines, best, Counter())
    assert plan.bound != nx_mesp.plan(G, radius=radius).bound


@pytest.mark.parametrize("radius", [None, 1])
def test_a_line_stops_at_each_via_however_close_they_are(radius):
    G = nx.path_graph(31)
    plan = nx_mesp.plan(
        G, radius=radius, source=0, target=30, via=[1, 12, {13, 14}], stop_spacing=10
    )
    [stops] = plan.stops
    assert {0, 1, 12, 30} < set(stops) and {13, 14} & set(stops) and len(stops) <= 7
    verify(G, plan, optimality=True)
    with pytest.raises(VerificationError, match="does not stop at each entry of via"):
        others = [stop for stop in stops if stop != 1]
        verify(G, replace(plan, stops=[others]))


@pytest.mark.parametrize("sides", ["ab", "ba"])
@pytest.mark.parametrize("radius", [None, 0])
def test_a_path_that_has_yet_to_pass_the_via_does_not_stand_for_one_that_has(sides, radius):
    G = nx.DiGraph()
    for side in sides:
        nx.add_path(G, ["start", side, "middle", {"a": "y", "b": "z"}[side], "end"])
    asked = {"source": "start", "access": "either", "via": [{"a", "z"}], "existing": [["start"]]}
    plan = nx_mesp.plan(G, radius=radius, demand=["y", "end"], **asked)
    assert plan.paths == [["start", "a", "middle", "y", "end"]] and plan.optimal


def test_places_that_no_direct_line_joins_are_an_error():
    G = nx.cycle_graph(9)
    for function in (nx_mesp.solve, nx_mesp.plan):
        with pytest.raises(nx.NetworkXNoPath, match="no direct line passes 0 and 3 and 6: a line"):
            function(G, via=[0, 3, 6])
        with pytest.raises(nx.NetworkXNoPath, match="with this max_length"):
            function(G, via=[0, 3], max_length=2)


@pytest.mark.parametrize(
    ("via", "error", "words"),
    [
        (3, TypeError, r"such as \[3\]"),
        ({1, 2}, TypeError, "must be a list"),
        ([[1, 2]], TypeError, "not the list"),
        ([set()], ValueError, "is empty"),
        ([{1, 99}], nx.NodeNotFound, "via node 99"),
        ([1] * 61, ValueError, "61 entries"),
    ],
)
def test_a_wrong_via_is_named(via, error, words):
    with pytest.raises(error, match=words):
        nx_mesp.plan(nx.path_graph(5), via=via)


def test_a_path_that_misses_its_via_is_rejected():
    G = nx.star_graph(4)
    found = nx_mesp.solve(G, via=[1, 2])
    with pytest.raises(VerificationError, match="misses an entry of via"):
        verify(G, replace(found, via=[1, 3]))


@pytest.mark.parametrize("function", [nx_mesp.solve, nx_mesp.plan])
def test_with_no_time_the_line_still_passes_its_via(function):
    G = street_network(1, 20)
    via = [list(G)[5], list(G)[40]]
    reports = []
    for result in [function(G, via=via, time_limit=0, progress=reports.append), *reports]:
        verify(G, result, optimality=True)


def test_a_via_combines_with_rules_and_a_preference():
    G = nx.grid_2d_graph(5, 5)
    for more in ({"prefer": "short"}, {"prefer": "near"}, {"rules": ":- #count{V: on(V)} > 6."}):
        found = nx_mesp.solve(G, via=[(0, 2), (1, 4)], **more)
        assert {(0, 2), (1, 4)} <= set(found.path) and found.optimal
        verify(G, found, optimality=True)


@pytest.mark.parametrize(
    ("tags", "is_barred"),
    [
        ({"no_stopping": True}, True),
        ({"highway": "motorway_link"}, True),
        ({"highway": ["primary", "motorway"]}, True),
        ({"highway": "primary", "bridge": "viaduct"}, True),
        ({"highway": "primary", "tunnel": "['yes', 'no']"}, True),
        ({"highway": "primary", "junction": "roundabout"}, True),
        ({"highway": "primary", "bridge": "no", "tunnel": math.nan}, False),
        ({"highway": "primary", "bridge": "yes", "no_stopping": False}, False),
        ({"bridge": True}, False),
    ],
)
def test_a_mark_or_the_tags_of_a_map_bar_a_stop(tags, is_barred):
    G = nx.path_graph(7)
    G.edges[2, 3].update(tags)
    G.edges[3, 4].update(tags)
    asked = {"radius": 0, "population": {0: 1, 3: 5, 6: 1}}
    plan = nx_mesp.plan(G, stop_spacing=3, **asked)
    assert plan.optimal and plan.covered == (2 if is_barred else 7)
    verify(G, plan, optimality=True)
    assert nx_mesp.plan(G, **asked).covered == 7


def test_a_fixed_place_where_no_bus_may_stop_is_an_error():
    G = nx.path_graph(5)
    nx.set_edge_attributes(G, {(1, 2): True, (2, 3): True}, "no_stopping")
    for place in ({"source": 2}, {"target": 2}, {"via": [2]}):
        with pytest.raises(nx.NetworkXNoPath, match="2 is where a bus may not stop"):
            nx_mesp.plan(G, stop_spacing=2, **place)


def test_a_barred_stop_is_rejected_unless_an_earlier_release_placed_it():
    G = nx.path_graph(5)
    plan = nx_mesp.plan(G, stop_spacing=2, source=0, radius=0)
    nx.set_edge_attributes(G, {(1, 2): True, (2, 3): True}, "no_stopping")
    with pytest.raises(VerificationError, match="stops at 2, where a bus may not"):
        verify(G, plan)
    verify(G, replace(plan, obeys_no_stopping=False), optimality=True)
