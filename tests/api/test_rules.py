"""A user's rules, and every optimal path, against an enumeration of all shortest paths."""

import math
import pickle
import random
import signal
import threading
import warnings
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import networkx as nx
import psutil
import pytest

import nx_mesp
from nx_mesp import LimitExceeded, VerificationError, verify
from nx_mesp import all_min_eccentricity_shortest_paths as all_paths
from nx_mesp.ruled import covering
from nx_mesp.user_rules.rulebook import Rulebook
from tests.oracle import Oracle
from tests.route_oracle import RouteOracle, street_question, with_closures
from tests.support import random_options, run, seeded, solved, sparse_graph
from tests.turn_oracle import TurnOracle, town_with_turns

pytestmark = pytest.mark.filterwarnings("ignore:rules. no ")


def height(G, v):
    return G.nodes[v]["height"]


def schools(G, path):
    return len({v for v in path if G.nodes[v]["kind"] == "school"})


def bridges(G, path):
    return len({(u, v) for u, v in pairwise(path) if frozenset((u, v)) in G.graph["bridges"]})


# Each rule, and the same in Python.
RULES = {
    ':- #count { V : on(V), node(V, "kind", "school") } < 3.': lambda G, p: schools(G, p) >= 3,
    ':- #count { U, V : step(U, V), edge(U, V, "bridge", true) } > 1.': (
        lambda G, p: bridges(G, p) <= 1
    ),
    ':- step(U, V), edge(U, V, "bridge", true).': lambda G, p: not bridges(G, p),
    'seen(V) :- on(V), node(V, "kind", "school"). :- not 1 { seen(V) } 1.': (
        lambda G, p: schools(G, p) == 1
    ),
    ':- step(U, V), node(U, "height", A), node(V, "height", B), B > A + 3.': (
        lambda G, p: all(height(G, v) <= height(G, u) + 3 for u, v in pairwise(p))
    ),
    ':- first(V), not node(V, "kind", "school"). :- last(V), node(V, "height", H), H < 5.': (
        lambda G, p: G.nodes[p[0]]["kind"] == "school" and height(G, p[-1]) >= 5
    ),
    ':- #sum { H - 4, V : on(V), node(V, "height", H) } > -3.': (
        lambda G, p: sum(height(G, v) - 4 for v in set(p)) <= -3
    ),
    """after(V) :- step(U, V), node(U, "kind", "school"). after(V) :- after(U), step(U, V).
    ok :- after(V), node(V, "height", 0..2). :- not ok.""": (
        lambda G, p: any(
            G.nodes[u]["kind"] == "school" and height(G, v) <= 2
            for at, u in enumerate(p)
            for v in p[p.index(u) + 1 :]
        )
    ),
    """{ in(V) } :- on(V). :- step(U, V), in(U), in(V). :- step(U, V), not in(U), not in(V).
    :- first(V), not in(V). :- last(V), in(V). #show in/1.""": (
        lambda G, p: len(p) % 2 == 0 and all(at % 2 == p.index(v) % 2 for at, v in enumerate(p))
    ),
    'on(V) :- node(V, "height", 9). :- #count { V : on(V) } > 6.': (
        lambda G, p: len({*p, *(v for v in G if height(G, v) == 9)}) <= 6
    ),
}


def decorate(G, rng):
    for v in G:
        G.nodes[v].update(kind=rng.choice(["school", "shop", "shop"]), height=rng.randrange(10))
    G.graph["bridges"] = {frozenset(edge) for edge in G.edges() if rng.random() < 0.25}
    for u, v, data in G.edges(data=True):
        data["bridge"] = frozenset((u, v)) in G.graph["bridges"]


def routes_of(oracle):
    """Each admissible path of a `RouteOracle`, with its eccentricity."""
    return ((path, float(oracle.figures(path)[0])) for path in oracle.paths())


def check_rules(G, paths, rng, seen, **options):
    rules, holds = rng.choice(list(RULES.items()))
    allowed = [(path, value) for path, value in paths if holds(G, path) and value < math.inf]
    method = rng.choice(["auto", "auto", "asp"])
    call = options | {"rules": rules, "method": method}
    if not allowed:
        seen["none"] += 1
        with pytest.raises(nx.NetworkXNoPath):
            nx_mesp.solve(G, **call)
        return
    best = min(value for _, value in allowed)
    found = nx_mesp.solve(G, **call)
    assert found.optimal and found.eccentricity == pytest.approx(best), call
    assert (found.path, pytest.approx(best)) in allowed and found.rules == rules
    verify(G, found, optimality=True)
    if best > min(value for _, value in paths) + 1e-6:
        seen["binds"] += 1
        with pytest.raises(VerificationError, match="not proved"):
            verify(G, replace(found, rules=""), optimality=True)
        call.pop("population", None)
        if "population" not in options:
            assert nx_mesp.bounded_eccentricity_shortest_path(G, best - 1e-4, **call) is None
            assert holds(G, nx_mesp.bounded_eccentricity_shortest_path(G, best + 1e-6, **call))
    seen["one way"] += not holds(G, found.path[::-1])


@pytest.fixture
def with_a_hierarchy(monkeypatch):
    monkeypatch.setattr(covering, "STARTS_FOR_HIERARCHY", 1)
    monkeypatch.setattr(covering, "STARTS_PER_BATCH", 3)


@pytest.mark.slow
def test_rules_on_undirected_graphs(with_a_hierarchy):
    seen = Counter()
    for rng in seeded(60):
        G = sparse_graph(rng, 15, 35)
        decorate(G, rng)
        options = random_options(G, rng)
        ends = {name: value for name, value in options.items() if name != "weight"}
        check_rules(G, list(Oracle(G, options.get("weight")).paths(**ends)), rng, seen, **options)
    assert seen["binds"] >= 15 and seen["none"] >= 2 and seen["one way"] >= 5


@pytest.mark.slow
def test_rules_with_direction_caps_and_closed_edges(with_a_hierarchy):
    seen = Counter()
    for rng in seeded(70):
        G, options = street_question(rng, detours=False)
        if rng.random() < 0.4:
            G, options = with_closures(G, options, rng)
        decorate(G, rng)
        check_rules(G, list(routes_of(RouteOracle(G, **options))), rng, seen, **options)
    assert seen["binds"] >= 10 and seen["none"] >= 5


def walks_of(oracle, source=None, target=None):
    for start in oracle.G if source is None else [source]:
        for nodes, _ in oracle.shortest(start):
            if target in (None, nodes[-1]):
                yield list(nodes), oracle.best([frozenset(nodes)])


@pytest.mark.slow
def test_rules_with_turns_and_measured_lengths(with_a_hierarchy):
    seen = Counter()
    for rng in seeded(30):
        G, banned = town_with_turns(rng)
        decorate(G, rng)
        oracle = TurnOracle(G, banned, turn_cost := rng.choice([None, 1]))
        ends = {role: rng.choice(list(G)) for role in ("source", "target") if rng.random() < 0.3}
        options = {"weight": "length", "access": "either", "turn_cost": turn_cost, **ends}
        check_rules(G, list(walks_of(oracle, **ends)), rng, seen, **options)
    assert seen["binds"] >= 8


def test_no_part_of_the_free_optimum_satisfies_the_rule():
    G = nx.path_graph(9)
    nx.add_path(G, [4, 9, 10])
    reports = []
    found = nx_mesp.solve(G, rules=":- not first(10).", progress=reports.append)
    assert (found.path[0], found.eccentricity, found.method) == (10, 4, "auto")
    assert all(report.path[0] == 10 for report in reports) and reports[-1].optimal
    assert pickle.loads(pickle.dumps(found)).rules == ":- not first(10)."
    with pytest.raises(VerificationError, match="does not satisfy"):
        verify(G, replace(found, rules=":- not last(10)."))
    report = nx_mesp.cross_check(G, rules=":- on(0).")
    assert report.agree and list(report.outcomes) == ["auto", "asp"]


def test_sums_spare_clingo_most_starts(monkeypatch):
    rng = random.Random(0)
    G = sparse_graph(rng, 300, 300)
    decorate(G, rng)
    for *_, data in G.edges(data=True):
        data["length"] = rng.uniform(1, 2)
    starts = set()
    find = Rulebook.find
    monkeypatch.setattr(Rulebook, "find", lambda *given: starts.add(given[1].start) or find(*given))
    found = nx_mesp.solve(G, weight="length", rules=":- #count { U, V : step(U, V) } > 2.")
    assert len(found.path) <= 3 and 0 < len(starts) < 15
    assert found.eccentricity > nx_mesp.solve(G, weight="length").eccentricity


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("a.\n:- on(V) on(W).", r"line 2: syntax error.*: :- on\(V\) on\(W\)\.$"),
        ("a.\n:- on(1)\n\n", "line 2: syntax error"),
        ("% note\n\n:- on(V), not step(V, W).", "line 3: unsafe variables 'W'"),
        (':- node(V, "kind", “school”).', "line 1: a stray character"),
        ('a.\n#include "other.lp".', "line 2: rules may not have #include"),
        ("#script (python)\nprint(1)\n#end.", "line 1: rules may not have #script"),
        ("#minimize { 1, V : on(V) }.", "line 1: rules may not have an optimisation"),
        ("a.\n:~ on(V). [1, V]", "line 2: rules may not have an optimisation"),
        ("#program later.\n:- on(1).", "line 1: rules may not have a #program"),
        (":- on(@f(1)).", "may not call @f"),
        ("a.\0 :- on(1).", "is no character"),
    ],
)
def test_an_error_quotes_the_user_s_own_line(rules, message):
    with pytest.raises(ValueError, match=message):
        nx_mesp.solve(nx.path_graph(3), rules=rules)


@pytest.mark.parametrize(
    "options",
    [{"detour": 0.1}, {"prefer": "short"}, {"method": "search"}, {"method": "sat"}],
    ids=str,
)
def test_what_cannot_go_with_rules_is_refused_by_name(options):
    with pytest.raises(ValueError, match=r"rules cannot be combined with|cannot honour 'rules'"):
        nx_mesp.solve(nx.path_graph(3), rules="", **options)


def test_what_the_graph_lacks_gets_a_warning():
    G = nx.path_graph(4)
    nx.set_node_attributes(G, "school", "kind")
    rules = """:- stop(V). :- on("1"). :- edge(U, V, "toll", _), step(U, V).
        :- node(V, "kind", "School"). helper(1). :- helper(2). % #include "x"
        #const sort = "kind". :- not node(0, sort, "school")."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert nx_mesp.solve(G, rules=rules).eccentricity == 0
    assert [str(one.message).split(";")[0] for one in caught] == [
        "rules, line 1: nothing defines stop/1, so it is never true",
        'rules: the graph has no node "1"',
        'rules: no node has "School" as its "kind"',
        'rules: no edge has the attribute "toll"',
    ]


def test_labels_and_values_stay_text_and_names_do_not_collide():
    labels = ['a"). :- on(_). %', "b\\", "é\n#include", 2**40, "\0"]
    G = nx.cycle_graph(labels)
    values = ['"). :- on(_). %', 2.6, 2**40, True, math.nan]
    nx.set_node_attributes(G, dict(zip(labels, values, strict=True)), 'wh"at')
    terms = ['"\\"). :- on(_). %"', "3", '"1099511627776"', "true", '"nan"']
    for label, term in zip(labels, terms, strict=True):
        rules = f"""mesp_take(0, 1). mesp_in(1). mesp_x_no_end(0..4). arc(0, 2).
            :- on(V), not node(V, "wh\\"at", {term})."""
        assert nx.min_eccentricity_shortest_path(G, rules=rules) == [label]
    with pytest.raises(ValueError, match="cannot tell the nodes 1 and '1' apart"):
        nx_mesp.solve(nx.Graph([(1, "1")]), rules="")


@pytest.mark.parametrize("weight", [None, "length"])
def test_of_parallel_edges_the_one_that_a_step_takes_counts(weight):
    G = nx.MultiGraph()
    G.add_edges_from([(0, 1, {"length": 1}), (0, 1, {"length": 2, "bridge": True})])
    G.add_edges_from([(1, 2, {"length": 1, "bridge": True}), (1, 2, {"length": 2})])
    found = nx_mesp.solve(G, weight=weight, rules=':- step(U, V), edge(U, V, "bridge", true).')
    assert found.eccentricity == 1 and 2 not in found.path
    verify(G, found, optimality=True)


@pytest.mark.parametrize(
    "rules",
    ["n(0). n(X + 1) :- n(X).", "n(1..2000). :- n(A), n(B), n(C), n(D), A + B + C + D < 0."],
)
@pytest.mark.slow
def test_a_grounding_that_explodes_ends_and_leaves_no_process(rules):
    before = set(psutil.Process().children())
    G = nx.path_graph(4)
    with pytest.raises(LimitExceeded, match="time_limit"):
        nx_mesp.solve(G, rules=rules, time_limit=0.5)
    if threading.current_thread() is threading.main_thread():
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            nx_mesp.solve(G, rules=rules)
        signal.signal(signal.SIGINT, handler)
    with nx.config.backends.mesp(max_memory_mb=30), pytest.raises(LimitExceeded, match="memory"):
        nx_mesp.solve(G, rules="n(0). n(X + 1) :- n(X).")
    assert set(psutil.Process().children()) <= before


def test_the_command_reads_rules_from_a_file(in_a_folder):
    Path("ring.csv").write_text("from,to,toll\na,b,1\nb,c,0\nc,d,0\nd,e,1\ne,f,0\nf,a,1\n")
    rules = '% é\r\n:- step(U, V), edge(U, V, "toll", 1).'
    Path("rules.lp").write_bytes(rules.encode("utf-16"))
    found = solved("solve ring.csv --rules rules.lp")
    assert set(found["path"]) <= set("bcd") and found["eccentricity"] == 2
    assert found["rules"] == rules
    assert "agree" in run("cross-check ring.csv --rules rules.lp").stdout
    assert "--rules cannot be" in run("solve ring.csv --rules rules.lp --detour 0.1", 1).stderr
    assert "none.lp" in run("solve ring.csv --rules none.lp", 1).stderr
    assert 'label(5,"f").' in run("export ring.csv -k 1 --to asp").stdout


def assert_lists(G, paths, **options):
    """Compare every optimal path with those among `paths`, and return their count."""
    best = min((value for _, value in paths), default=math.inf)
    if best == math.inf:
        with pytest.raises(nx.NetworkXNoPath):
            all_paths(G, **options)
        return 0
    expected = {tuple(path) for path, value in paths if value <= best + 1e-9}
    found = list(map(tuple, all_paths(G, **options)))
    if not G.is_directed() and options.get("source") is options.get("target") is None:
        found += [path[::-1] for path in found if len(path) > 1]
    assert Counter(found) == Counter(expected)
    return len(found)


@pytest.mark.slow
def test_every_optimal_path_comes_once(with_a_hierarchy):
    counts = Counter()
    for rng in seeded(200):
        G = sparse_graph(rng, 8, 40)
        options = random_options(G, rng)
        ends = {name: value for name, value in options.items() if name != "weight"}
        paths = list(Oracle(G, options.get("weight")).paths(**ends))
        counts["undirected"] += assert_lists(G, paths, **options)
        G, options = street_question(rng, detours=False)
        options.pop("population", None)
        if rng.random() < 0.4:
            G, options = with_closures(G, options, rng)
        counts["streets"] += assert_lists(G, list(routes_of(RouteOracle(G, **options))), **options)
    for rng in seeded(30):
        G, banned = town_with_turns(rng)
        ends = {role: rng.choice(list(G)) for role in ("source", "target") if rng.random() < 0.3}
        paths = list(walks_of(TurnOracle(G, banned), **ends))
        counts["turns"] += assert_lists(G, paths, weight="length", access="either", **ends)
    assert min(counts.values()) > 50


def test_a_grid_s_paths_come_lazily_in_the_order_of_its_nodes():
    G = nx.grid_2d_graph(20, 20)
    first = list(islice(all_paths(G), 300))
    assert first == sorted(first) == list(islice(all_paths(G, n_jobs=2, backend="mesp"), 300))
    assert len(set(map(tuple, first))) == 300
    assert {nx_mesp.path_eccentricity(G, path) for path in first} == {nx_mesp.solve(G).eccentricity}
    assert list(all_paths(nx.empty_graph(1))) == [[0]]
    assert list(all_paths(nx.path_graph(2), demand=[])) == [[0], [0, 1], [1]]


@pytest.mark.parametrize("twig", [0, 1])
def test_a_path_that_ties_within_the_tolerance_is_open_to_rules_and_is_listed(twig):
    G = nx.Graph([(0, 4, {"m": twig})])
    nx.add_path(G, [0, 1, 3], m=0.5)
    nx.add_path(G, [0, 2, 3], m=0.5 + 1e-11)
    assert nx_mesp.solve(G, 0, 3, "m", rules=":- on(1).").path == [0, 2, 3]
    assert len(list(nx_mesp.all_min_eccentricity_shortest_paths(G, 0, 3, "m"))) == 2
