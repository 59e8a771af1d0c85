import copy
import dataclasses
import pickle
import pydoc
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.methods import METHODS
from tests.oracle import Oracle
from tests.support import atlas, check_method, random_options, seeded, shuffled, sparse_graph

GRID = nx.freeze(nx.grid_2d_graph(5, 5))


def triangle(weight):
    return nx.Graph([("a", "b", {"w": weight}), ("b", "c"), ("c", "a")])


@pytest.mark.parametrize(
    "G, options, error, words",
    [
        (nx.Graph(), {}, nx.NetworkXPointlessConcept, "no nodes"),
        (nx.Graph([(1, 2), (3, 4)]), {}, nx.NetworkXError, "joins 1 and 3"),
        (nx.DiGraph([(1, 2)]), {}, nx.NetworkXNotImplemented, "to_undirected"),
        (GRID, {"source": 9}, nx.NodeNotFound, "source node 9"),
        (GRID, {"target": 9}, nx.NodeNotFound, "target node 9"),
        (GRID, {"demand": [(0, 0), 9]}, nx.NodeNotFound, "demand node 9"),
        (triangle(1), {"demand": "a"}, TypeError, "collection"),
        (GRID, {"method": "magic"}, ValueError, "choose from auto"),
        (GRID, {"method": "cluster", "weight": "w"}, ValueError, "'weight'.*search"),
        (GRID, {"n_jobs": 0}, ValueError, "n_jobs"),
        (GRID, {"time_limit": -1}, ValueError, "time_limit"),
        (GRID, {"progress": 3}, TypeError, "progress"),
        (triangle(1), {"weight": lambda u, v, d: 1 + (u < v)}, ValueError, "symmetric"),
        (
            nx.Graph([(0, 1, {"w": 10**19 + 1}), (2, 3, {"w": 3**39}), (1, 2)]),
            {"weight": "w"},
            ValueError,
            "rescale",
        ),
        *[
            (triangle(bad), {"weight": "w"}, ValueError, r"edge \('a', 'b'\) has weight")
            for bad in (-1, float("nan"), float("inf"), "3", None, 1j, 10**400)
        ],
    ],
)
@pytest.mark.parametrize("backend", [None, "mesp"])
def test_bad_input(G, options, error, words, backend):
    with pytest.raises(error, match=words):
        nx_mesp.solve(G, **options, backend=backend)


@pytest.mark.parametrize("k", [-1, float("nan"), "2", None])
def test_bad_k(k):
    with pytest.raises(ValueError, match="k must be"):
        nx_mesp.bounded_eccentricity_shortest_path(GRID, k)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "approximate"])
def test_any_k(method):
    G = nx.cycle_graph(12)
    assert nx_mesp.bounded_eccentricity_shortest_path(G, 2.9, method=method) is None
    for k in (3.5, np.int64(7), float("inf")):
        path = nx_mesp.bounded_eccentricity_shortest_path(G, k, method=method)
        assert Oracle(G).eccentricity(path) <= k


def test_dispatch(monkeypatch):
    from nx_mesp.api.backend import interface

    converted = []
    convert = interface.convert_from_nx
    monkeypatch.setattr(
        interface, "convert_from_nx", lambda G, **_: converted.append(G) or convert(G)
    )
    plain = nx.min_eccentricity_shortest_path(GRID)
    assert not converted
    assert nx.min_eccentricity_shortest_path(GRID, backend="mesp") == plain
    with nx.config.backend_priority(algos=["mesp"]):
        assert nx.min_eccentricity_shortest_path(GRID) == plain
        assert nx.shortest_path_length(GRID, (0, 0), (4, 4)) == 8
    assert len(converted) == 2
    assert "mesp : " in pydoc.render_doc(nx.min_eccentricity_shortest_path)


@pytest.mark.filterwarnings("error")
def test_edits_that_networkx_does_not_notice_are_seen():
    G = nx.path_graph(9)
    view = nx.restricted_view(G, [], [])
    assert nx_mesp.solve(view, backend="mesp").eccentricity == 0
    G.add_edge(0, 8)
    assert nx_mesp.solve(view, backend="mesp").eccentricity == 2
    nx.set_edge_attributes(G, 1, "w")
    assert nx_mesp.solve(G, weight="w", backend="mesp").eccentricity == 2
    G[0][8]["w"] = 100
    assert nx_mesp.solve(G, weight="w", backend="mesp").eccentricity == 0


def test_multigraphs_loops_and_odd_labels_leave_the_graph_unchanged():
    for rng in seeded(40):
        names = [(1, 2), "x", frozenset([3]), 2.5, -7, 10**30, b"y", ""]
        G = nx.MultiGraph(nx.relabel_nodes(sparse_graph(rng, 10, 20), dict(enumerate(names))))
        G.add_edges_from([*rng.sample(list(G.edges()), 5), ("x", "x")])
        options = random_options(G, rng)
        before = copy.deepcopy(nx.to_dict_of_dicts(nx.MultiGraph(G)))
        check_method(G, "auto", **options)
        nx_mesp.verify(G, nx_mesp.solve(G, **options, backend="mesp"), optimality=True)
        assert nx.to_dict_of_dicts(G) == before


@pytest.mark.parametrize("kind", [float, Fraction, Decimal])
def test_lengths_that_differ_by_rounding_tie(kind):
    G = nx.Graph()
    lengths = {"sa": "1", "ab": "0.1", "bc": "0.2", "ac": "0.3", "ct": "1", "bz": "0.5"}
    G.add_weighted_edges_from((*edge, kind(length)) for edge, length in lengths.items())
    assert nx_mesp.solve(G, "a", "c", "weight", demand=["z"]).path == list("abc")
    G["b"]["c"]["weight"] = kind("0.2000001")
    assert nx_mesp.solve(G, "a", "c", "weight", demand=["z"]).path == list("ac")


def test_what_rounding_leaves_of_a_zero_is_zero():
    G = nx.cycle_graph(9)
    G[0][1]["w"] = 0.1 + 0.2 - 0.3
    solution = nx_mesp.solve(G, weight="w")
    assert solution.eccentricity == 2
    nx_mesp.verify(G, solution, optimality=True)


@pytest.mark.parametrize("backend", [None, "mesp"])
def test_a_weight_function_may_hide_edges(backend):
    def length(u, v, data):
        return None if {u, v} == {0, 1} else 2

    G = nx.cycle_graph(8)
    solution = nx_mesp.solve(G, weight=length, backend=backend)
    assert (solution.eccentricity, len(solution.path)) == (0, 8)
    nx_mesp.verify(G, solution)
    with pytest.raises(ValueError, match="could not be pickled"):
        nx_mesp.verify(G, pickle.loads(pickle.dumps(solution)))


def test_trivial_questions():
    assert nx_mesp.solve(nx.empty_graph(["a"]), weight="w").path == ["a"]
    assert nx_mesp.solve(GRID, (0, 0), demand=[]).eccentricity == 0
    assert nx_mesp.solve(GRID, demand=iter([(0, 0), (0, 4), (4, 2)])).eccentricity == 1
    flat = nx.Graph([(u, v, {"w": 0}) for u, v in nx.cycle_graph(5).edges])
    assert nx_mesp.solve(flat, 0, 2, "w").path == [0, 1, 2]
    assert nx_mesp.solve(flat, target=3, weight="w").path == [3]


def test_trees_under_every_option():
    for rng in seeded(300):
        G = shuffled(nx.random_labeled_tree(rng.randint(2, 25), seed=rng), rng)
        check_method(G, "auto", **random_options(G, rng))


def test_solution_is_a_plain_frozen_value():
    solution = nx_mesp.solve(nx.cycle_graph(40))
    assert pickle.loads(pickle.dumps(solution)) == solution
    assert {type(x) for x in [solution.eccentricity, solution.lower_bound, *solution.path]} == {int}
    assert solution.optimal is True
    assert "eccentricity=10" in repr(solution) and "17 more" in repr(solution)
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.optimal = False


def test_path_eccentricity():
    G = nx.path_graph(6)
    G[4][5]["w"] = 2.5
    assert nx_mesp.path_eccentricity(G, [1, 2], "w") == 4.5
    assert nx_mesp.path_eccentricity(G, [1, 2], demand=[0, 3]) == 1
    with pytest.raises(nx.NodeNotFound, match="path node 9"):
        nx_mesp.path_eccentricity(G, [9])
    with pytest.raises(ValueError, match="empty"):
        nx_mesp.path_eccentricity(G, [])


@pytest.mark.slow
def test_approximation_is_within_three_times_the_optimum():
    gains = 0
    for G in [*atlas()[::5], *(sparse_graph(rng) for rng in seeded(200))]:
        oracle = Oracle(G)
        solution = nx_mesp.solve(G, method="approximate")
        best = oracle.optimum()
        assert solution.lower_bound <= best <= solution.eccentricity <= 3 * best
        assert oracle.eccentricity(solution.path) == solution.eccentricity
        gains += solution.eccentricity < oracle.double_sweep()
    assert gains > 20
    with pytest.raises(ValueError, match="cannot tell"):
        nx_mesp.bounded_eccentricity_shortest_path(nx.cycle_graph(40), 9, method="approximate")


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_path_and_an_honest_bound(method):
    G = nx.grid_2d_graph(4, 5)
    solution = nx_mesp.solve(G, method=method, time_limit=0)
    nx_mesp.verify(G, solution)
    assert not solution.optimal
    assert solution.lower_bound <= 2 < solution.eccentricity


@pytest.mark.parametrize("method", METHODS)
def test_progress_closes_in(method):
    seen = []
    solution = nx_mesp.solve(nx.grid_2d_graph(4, 5), method=method, progress=seen.append)
    highs, lows = [step.eccentricity for step in seen], [step.lower_bound for step in seen]
    assert highs == sorted(highs, reverse=True) and lows == sorted(lows)
    assert (lows[-1], highs[-1]) == (solution.lower_bound, solution.eccentricity)
