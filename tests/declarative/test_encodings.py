import networkx as nx
import pytest

from nx_mesp.api.network import Network
from nx_mesp.core.clock import Clock
from nx_mesp.core.problem import Problem
from nx_mesp.declarative import asp, cpsat, sat
from nx_mesp.declarative.instance import Instance
from tests.oracle import Oracle
from tests.support import EFFORT, atlas, check_method, random_options, seeded, sparse_graph

SOLVERS = ["asp", "cpsat", "sat"]


@pytest.mark.parametrize("method", SOLVERS)
def test_atlas(method):
    for G in atlas()[:: 12 if EFFORT == 1 else 1]:
        check_method(G, method)


@pytest.mark.parametrize("method", [*SOLVERS, "treewidth"])
def test_sparse_graphs_with_optima_of_two_to_five(method):
    wanted, hard = (20 if EFFORT == 1 else 500), []
    for rng in seeded(1000):
        G = sparse_graph(rng, 12, 30)
        if 2 <= Oracle(G).optimum() <= 5:
            hard.append(check_method(G, method))
        if len(hard) == wanted:
            break
    assert len(hard) == wanted and sum(hard) >= 2


@pytest.mark.parametrize("method", SOLVERS)
def test_ends_and_demand(method):
    for rng in seeded(30):
        G = sparse_graph(rng, 8, 20)
        check_method(G, method, **random_options(G, rng, ("source", "target", "demand")))


def says_yes(method, G, k, dropped):
    instance = Instance(Problem(Network(G).graph))
    # The redundant group follows from all the others, so it goes whenever one of them does.
    groups = [group for group in asp.GROUPS if group not in (dropped, "layers")]
    if method == "asp":
        return asp.decide(instance, k, Clock(), groups) is not None
    if dropped == "eccentricity":
        instance.demand = []
    groups = [group for group in groups if group != "eccentricity"]
    solver = cpsat.Model if method == "cpsat" else sat.Session
    return solver(instance, Clock(), groups).decide(k) is not None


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


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("condition", NEEDED_ON)
def test_each_condition_is_needed(method, condition):
    G, k = NEEDED_ON[condition]
    assert Oracle(G).optimum() > k
    assert not says_yes(method, G, k, dropped=None)
    assert says_yes(method, G, k, dropped=condition)
