from dataclasses import replace

import networkx as nx
import pytest

import nx_mesp
from tests.oracle import Oracle
from tests.support import random_options, seeded, sparse_graph

RING = nx.cycle_graph(12)
HONEST = nx_mesp.Solution([0, 1, 2, 3, 4, 5, 6], 3, 3, True, "search", 0, list(RING))


@pytest.mark.parametrize(
    "forgery, words",
    [
        ({"path": []}, "empty"),
        ({"path": [0, 99]}, "not in the graph"),
        ({"path": [0, 1, 0]}, "twice"),
        ({"path": [0, 2]}, "no edge"),
        ({"path": list(range(9)), "eccentricity": 2, "lower_bound": 2}, "not shortest"),
        ({"eccentricity": 2, "lower_bound": 2}, "eccentricity is 3"),
        ({"source": 6}, "source"),
        ({"target": 0}, "target"),
        ({"lower_bound": 2}, "does not fit"),
        ({"lower_bound": 4, "optimal": False}, "does not fit"),
        ({"witnesses": list(range(11))}, "not proved"),
        ({"witnesses": []}, "not proved"),
        ({"demand": [9]}, "not a demand node"),
        ({"path": [0, 1], "eccentricity": 5, "lower_bound": 5, "witnesses": None}, "not proved"),
        ({"path": [0, 1], "eccentricity": 5, "optimal": False, "diametral": True}, "diameter"),
    ],
)
def test_forgeries_are_caught(forgery, words):
    nx_mesp.verify(RING, HONEST, optimality=True)
    with pytest.raises(nx_mesp.VerificationError, match=words):
        nx_mesp.verify(RING, replace(HONEST, **forgery), optimality=True)


def test_the_optimum_passes_and_the_runner_up_fails():
    forged = 0
    for rng in seeded(150):
        G = sparse_graph(rng, 10, 30)
        options = random_options(G, rng)
        solution = nx_mesp.solve(G, **options)
        nx_mesp.verify(G, solution, optimality=True)
        paths = Oracle(G, options.pop("weight", None)).paths(**options)
        worse = [pair for pair in paths if pair[1] > solution.eccentricity + 1e-6]
        if worse:
            path, size = min(worse, key=lambda pair: pair[1])
            claim = replace(solution, path=path, eccentricity=size, lower_bound=size)
            with pytest.raises(nx_mesp.VerificationError, match="not proved"):
                nx_mesp.verify(G, replace(claim, witnesses=None), optimality=True)
            forged += 1
    assert forged > 100
