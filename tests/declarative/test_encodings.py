import clingo
import networkx as nx
import pytest
from pysat.solvers import Minisat22

import nx_mesp
from nx_mesp.core.solver.problem import Problem
from nx_mesp.declarative import asp, cpsat, export, lazy, sat
from nx_mesp.declarative.cnf import Formula
from nx_mesp.declarative.instance import Instance
from nx_mesp.declarative.presolve import Presolve
from nx_mesp.declarative.session import CONDITIONS, Dag
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.encodings import encoding
from tests.oracle import Oracle
from tests.support import (
    EFFORT,
    atlas,
    check_method,
    random_options,
    route_graph,
    seeded,
    sparse_graph,
)

SOLVERS = ["asp", "cpsat", "sat"]


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.slow
def test_atlas(method):
    for G in atlas()[:: 12 if EFFORT == 1 else 1]:
        check_method(G, method)


@pytest.mark.parametrize("method", [*SOLVERS, "treewidth"])
@pytest.mark.slow
def test_sparse_graphs_with_optima_of_two_to_five(method):
    wanted = 20 if EFFORT == 1 else 500
    hard = []
    for rng in seeded(1000):
        G = sparse_graph(rng, 12, 30)
        if 2 <= Oracle(G).optimum() <= 5:
            hard.append(check_method(G, method))
        if len(hard) == wanted:
            break
    assert len(hard) == wanted and sum(hard) >= 2


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.slow
def test_ends_and_demand(method):
    for rng in seeded(30):
        G = sparse_graph(rng, 8, 20)
        check_method(G, method, **random_options(G, rng, ("source", "target", "demand")))


def whole_graph_says_yes(to, G, k, dropped):
    instance = Instance(Problem(route_graph(G).graph))
    # The redundant group follows from all the others, so it goes whenever one of them does.
    groups = [group for group in export.GROUPS if group not in (dropped, "layers")]
    if to == "asp":
        control = clingo.Control(["--warn=none"])
        control.add(encoding(*groups) + "".join(export.facts(instance, k)))
        control.ground()
        return control.solve().satisfiable
    formula = Formula(instance)
    clauses = [*formula.path_conditions(set(groups) - {"eccentricity"}), *formula.eccentricity(k)]
    with Minisat22(bootstrap_with=clauses) as solver:
        return solver.solve(formula.all_near(k) if "eccentricity" in groups else [])


def sun(tail):
    """A triangle with a tail at each corner."""
    G = nx.cycle_graph(3)
    for corner in range(3):
        nx.add_path(G, [corner, *((corner, step) for step in range(tail))])
    return G


NEEDED_ON = {
    "ends": (sun(1), 1),
    "inner_degree": (sun(2), 1),
    "end_degree": (nx.Graph([(0, 1), (1, 2), (2, 5), (2, 6), (3, 6), (4, 5), (5, 6)]), 1),
    "eccentricity": (nx.star_graph(3), 0),
    "size": (nx.cycle_graph(7), 1),
}


@pytest.mark.parametrize("to", ["asp", "cnf"])
@pytest.mark.parametrize("condition", NEEDED_ON)
def test_each_condition_of_an_export_is_needed(to, condition):
    G, k = NEEDED_ON[condition]
    assert Oracle(G).optimum() > k
    assert not whole_graph_says_yes(to, G, k, dropped=None)
    assert whole_graph_says_yes(to, G, k, dropped=condition)


FORK = [(0, 1), (1, 2), (1, 3)]
# A DAG from node 0, its balls, and the steps that are barred: no path meets the balls.
NO_PATH_BUT_FOR = {
    "ends": (Dag(0, FORK, 2), [{3}], None),
    "inner_degree": (Dag(0, FORK, None), [{2}, {3}], None),
    "end_degree": (Dag(0, [(0, 1), (0, 2)], None), [{1}, {2}], None),
    "eccentricity": (Dag(0, FORK, None), [{2}, {3}], None),
    "size": (Dag(0, [*FORK, (3, 4), (4, 3)], None), [{2}, {4}], [(3, 4), (4, 3)]),
}


@pytest.mark.parametrize("solver", [asp, cpsat, sat], ids=SOLVERS)
@pytest.mark.parametrize("condition", CONDITIONS)
def test_each_condition_is_needed(solver, condition):
    dag, balls, barred = NO_PATH_BUT_FOR[condition]

    def says_yes(conditions):
        session = solver.Session(dag, Budget(), conditions)
        if barred:
            session.bar(barred)
        return session.find([session.add_ball(ball) for ball in balls]) is not None

    assert not says_yes(CONDITIONS)
    assert says_yes([name for name in CONDITIONS if name != condition])


@pytest.mark.parametrize("method", [*SOLVERS, "treewidth"])
@pytest.mark.slow
def test_zero_integer_and_float_lengths(method):
    hard = 0
    for rng in seeded(60):
        G = sparse_graph(rng, 12, 28)
        hard += check_method(G, method, **random_options(G, rng, ("weight", "demand")))
    assert hard >= 3


@pytest.mark.parametrize("method", SOLVERS)
def test_a_bound_comes_before_the_proof(method, monkeypatch):
    monkeypatch.setattr(lazy, "STARTS_BEFORE_A_BOUND", 1)
    bounds = 0
    for rng in seeded(10):
        G = sparse_graph(rng, 30, 50)
        seen = []
        nx_mesp.solve(G, method=method, progress=seen.append)
        for step in [step for step in seen if step.lower_bound and not step.optimal][:1]:
            assert Oracle(G).optimum(demand=step.witnesses) >= step.lower_bound
            bounds += 1
    assert bounds >= 5


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.slow
def test_the_solvers_are_right_without_the_presolve(method, monkeypatch):
    monkeypatch.setattr(Presolve, "useful", lambda self, arcs: arcs)
    assert sum(check_method(sparse_graph(rng, 20, 30), method) for rng in seeded(12)) >= 1


@pytest.mark.parametrize("has_cycles", [False, True])
def test_the_presolve_keeps_every_path_that_stops_at_its_last_ball(has_cycles):
    kept_paths = dropped_arcs = 0
    for rng in seeded(300):
        G = nx.gnp_random_graph(9, 0.3 - 0.1 * has_cycles, seed=rng, directed=True)
        G.remove_edges_from([(u, v) for u, v in G.edges if u > v and not has_cycles])
        balls = [set(rng.sample(range(1, 9), 2)) for _ in range(3)]
        useful = Presolve(9, balls, has_cycles, Budget()).useful(sorted(G.edges))
        dropped_arcs += len(G.edges) - len(useful)
        for path in nx.all_simple_paths(G, 0, range(1, 9)):
            meets = [all(ball & set(part) for ball in balls) for part in (path, path[:-1])]
            if meets == [True, False]:
                assert set(nx.utils.pairwise(path)) <= set(useful)
                kept_paths += 1
    assert kept_paths > 50 and dropped_arcs > 500
