"""What NetworkX's dispatcher asks of a backend."""

import math
import os
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from _nx_mesp import NETWORKX_FUNCTIONS
from nx_mesp.api.backend import interface
from nx_mesp.api.drop_in import admission, functions
from nx_mesp.runtime import readiness
from tests.drop_in.comparing import WEIGHT_NAMES, check, outcome


@pytest.fixture
def with_priority():
    with nx.config.backend_priority(algos=["mesp"], generators=["mesp"]):
        yield


@pytest.fixture
def eager(with_priority, monkeypatch):
    """The backend has priority, and accepts every call."""
    monkeypatch.setattr(admission, "why_slower", lambda *_: None)


def ring(odd_length, n=60):
    G = nx.cycle_graph(n)
    nx.set_edge_attributes(G, 2, "length")
    G.edges[0, 1]["length"] = odd_length
    return G


@pytest.mark.parametrize(
    ("length", "reason"),
    [
        (-1, "negative"),
        (math.nan, "NaN"),
        (math.inf, "infinite"),
        (Fraction(1, 3), "Fraction"),
        (Decimal("0.5"), "Decimal"),
        (np.float32(0.1), "float32"),
        ("2", "str"),
        (2**61, "add up"),
        (2**70, "64 bits"),
        (1e308, "too large"),
    ],
)
def test_networkx_takes_over_what_cannot_be_done_exactly(length, reason, with_priority):
    G = ring(length)
    for function, name in WEIGHT_NAMES.items():
        with pytest.raises(NotImplementedError) as refusal:
            function(G, **{name: "length"}, backend="mesp")
        assert reason in str(refusal.value.__cause__)
    theirs = outcome(nx.wiener_index, G, "length", backend="networkx")
    for more in ({}, {"n_jobs": 2}):
        assert repr(outcome(nx.wiener_index, G, "length", **more)) == repr(theirs)


def test_a_refusal_loses_no_iterator_and_a_weight_function_may_fail_out_of_reach(eager):
    G = ring(Fraction(1, 3))
    theirs = nx.harmonic_centrality(G, [1, 2], "length", backend="networkx")
    assert nx.harmonic_centrality(G, iter([1, 2]), "length") == theirs
    G = ring(3)
    G.add_edge("far", "away")
    asked = {"sources": range(9), "distance": lambda u, v, data: data["length"]}
    assert nx.harmonic_centrality(G, **asked) == nx.harmonic_centrality(
        G, **asked, backend="networkx"
    )


def test_other_methods_of_the_mean_distance_keep_their_own_rules():
    options = {"weight": "length", "method": "floyd-warshall"}
    with pytest.raises(NotImplementedError, match="hidden"):
        interface.average_shortest_path_length(ring(None), **options)
    G = nx.MultiGraph(ring(None))
    G.add_edge(0, 1, length=1)
    with pytest.raises(NotImplementedError, match="parallel"):
        interface.diameter(G, weight="length")
    check(nx.wiener_index, nx.Graph([(0, 1, {"length": None}), (1, 2, {"length": 3})]), "length")


def test_an_edited_weight_is_seen_and_each_call_reads_once(with_priority, recwarn):
    G = ring(2, 300)
    calls = []

    def weight(*edge):
        calls.append(edge)
        return edge[2]["length"]

    for length, diameter in ((2, 300), (1000, 598), (0, 298)):
        G.edges[0, 1]["length"] = length
        assert nx.diameter(G, weight="length", n_jobs=1) == diameter
        assert nx.diameter(G, weight=weight, n_jobs=1) == diameter
    nx.closeness_centrality(G.to_directed(), distance=weight, backend="mesp")
    assert len(calls) == 4 * 600 and not recwarn


def test_should_run_weighs_the_work_and_the_start(monkeypatch):
    def accepts(name, G, **options):
        monkeypatch.setattr(admission._Declined, "seconds", 0.0)
        return interface.should_run(name, (G,), options) is True

    small, middling, large = (ring(2, n) for n in (10, 500, 20_000))
    monkeypatch.setattr(admission, "seconds_until_ready", lambda _: 0)
    for name in NETWORKX_FUNCTIONS.keys() - admission.ROUTES:
        assert not accepts(name, small) and accepts(name, middling)
    assert not accepts("eccentricity", large, v=0) and not accepts("center", nx.path_graph(9999))
    assert not accepts("radius", large, e={0: 1}) and accepts("radius", small, n_jobs=2)
    monkeypatch.setattr(admission, "seconds_until_ready", lambda _: readiness.SECONDS_TO_COMPILE)
    assert not accepts("eccentricity", middling) and accepts("eccentricity", large)
    assert any(interface.should_run("eccentricity", (middling,), {}) is True for _ in range(200))
    assert interface.should_run("solve", (small,), {}) is True


class CountedRow(dict):
    """A row of an adjacency that counts how often any such row is read."""

    reads = 0

    def __iter__(self):
        CountedRow.reads += 1
        return super().__iter__()

    def __len__(self):
        CountedRow.reads += 1
        return super().__len__()


class CountedGraph(nx.Graph):
    adjlist_inner_dict_factory = CountedRow


@pytest.mark.parametrize("as_view", [False, True])
def test_declining_reads_only_a_corner_of_a_graph_of_many_components(monkeypatch, as_view):
    monkeypatch.setattr(admission, "seconds_until_ready", lambda _: 0)
    G = CountedGraph(nx.disjoint_union_all([ring(2, 6)] * 2000))
    G = nx.restricted_view(G, [7], []) if as_view else G
    for name, options in (
        ("closeness_centrality", {"u": 0, "distance": "length"}),
        ("harmonic_centrality", {"nbunch": range(0, 900, 90), "distance": "length"}),
        ("eccentricity", {"v": [0, 1]}),
        ("wiener_index", {"weight": "length"}),
    ):
        CountedRow.reads = 0
        assert interface.can_run(name, (G,), options) is True
        assert "NetworkX is quicker" in interface.should_run(name, (G,), options)
        assert CountedRow.reads < 30
    lone_node_first = nx.disjoint_union(nx.empty_graph(1), ring(2, 900))
    assert interface.should_run("closeness_centrality", (lone_node_first,), {}) is True
    assert interface.should_run("harmonic_centrality", (ring(2, 9000), range(40)), {}) is True


@pytest.mark.parametrize("has_home", [True, False])
@pytest.mark.slow
def test_a_package_that_cannot_be_written_to_says_truly_what_is_kept(tmp_path, has_home):
    package = Path(readiness.PACKAGE)
    shutil.copytree(package, tmp_path / "nx_mesp", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place keeps out even root.
    (tmp_path / "nx_mesp/core/paths/__pycache__").touch()
    (tmp_path / "home").mkdir() if has_home else (tmp_path / "home").touch()
    code = """if True:
        import networkx as nx
        from nx_mesp.runtime.readiness import _is_cached
        nx.radius(nx.path_graph(5000), backend="mesp")
        print(_is_cached("core.paths.bfs"))
    """
    environment = {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == [str(has_home)], done.stderr
    assert ("is done in each process" in done.stderr) != has_home


@pytest.mark.slow
def test_the_wait_for_kernels_is_known_in_a_fresh_process(tmp_path):
    code = """if True:
        import networkx as nx, nx_mesp.api.backend
        from nx_mesp.runtime.readiness import seconds_until_ready
        print(seconds_until_ready(["core.paths.bfs"]))
        nx.radius(nx.path_graph(5000), backend="mesp")
        print(seconds_until_ready(["core.paths.bfs"]))
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for first in (readiness.SECONDS_TO_COMPILE, readiness.SECONDS_TO_LOAD):
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
        assert list(map(float, done.stdout.split())) == [first, 0], done.stderr


def test_the_priority_is_followed(with_priority, monkeypatch):
    graphs = []
    monkeypatch.setattr(admission, "seconds_until_ready", lambda _: 0)
    read = functions.distance_graph
    monkeypatch.setattr(
        functions, "distance_graph", lambda *given: graphs.append(given) or read(*given)
    )
    assert [nx.diameter(ring(2, n)) for n in (8, 800)] == [4, 400]
    assert nx.approximation.treewidth_min_degree(ring(2, 900))[0] == 2
    assert [len(G) for G, _ in graphs] == [800, 900]


def test_the_backend_s_graph():
    handle = interface.convert_from_nx(nx.MultiDiGraph([(0, 1), (1, 0)]))
    assert handle.is_directed() and handle.is_multigraph() and nx.diameter(handle) == 1
    handle = interface.convert_from_nx(ring(2))
    assert not handle.is_directed() and not handle.is_multigraph()


def test_networkx_s_documentation_has_our_notes():
    assert "mesp" not in nx.tree.centroid.__doc__ or hasattr(nx, "centroid")
    assert str(NETWORKX_FUNCTIONS).isascii()
    assert "nodes tie" in nx.center.__doc__ and "n_jobs" in nx.closeness_centrality.__doc__


def test_a_tree_s_centroid_is_left_alone(with_priority):
    with pytest.raises(nx.NotATree):
        nx.tree.centroid(ring(2, 900))


@pytest.mark.slow
def test_networkx_s_own_tests_pass_and_reach_the_backend(tmp_path):
    modules = [
        "tests.test_distance_measures",
        "tests.test_wiener",
        "centrality.tests.test_betweenness_centrality",
        "centrality.tests.test_betweenness_centrality_subset",
        "centrality.tests.test_closeness_centrality",
        "centrality.tests.test_harmonic_centrality",
        "tests.test_efficiency",
        "shortest_paths.tests.test_generic",
        "shortest_paths.tests.test_dense_numpy",
        "shortest_paths.tests.test_unweighted",
        "shortest_paths.tests.test_weighted",
        "approximation.tests.test_treewidth",
    ]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "tests.drop_in.counting", "--pyargs"]
    command += [f"networkx.algorithms.{module}" for module in modules]
    paths = [str(Path(__file__).parents[2]), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    environment = os.environ | {
        "NETWORKX_TEST_BACKEND": "mesp",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTHONPATH": os.pathsep.join(paths),
    }
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and " 2 xfailed" in done.stdout, done.stdout
    reached = dict(map(str.split, (tmp_path / "reached.txt").read_text().splitlines()))
    unused_name = "barycenter" if hasattr(nx, "centroid") else "centroid"
    assert set(reached) == set(NETWORKX_FUNCTIONS) - {unused_name}
    assert min(map(int, reached.values())) >= 3
