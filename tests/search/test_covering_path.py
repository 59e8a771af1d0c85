from functools import reduce
from operator import or_

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.core.paths.dag import DagBuilder
from nx_mesp.core.solver.witnesses import pack_masks
from nx_mesp.search.single_source.covering_path import REFUTED, UNDECIDED, CoverTest
from tests.support import route_graph, seeded


@pytest.mark.parametrize("spare_balls", [0, 60])
def test_nogoods_lose_no_path(spare_balls):
    """Random balls on a lattice, against every set that a path to each node can have met."""
    graph = route_graph(nx.grid_graph((5, 5, 4))).graph
    answers = []
    resumed = 0
    for rng in seeded(200):
        share = rng.uniform(0.05, 0.13)
        near = np.array([[rng.random() < share for _ in range(graph.n)] for _ in range(14)])
        tails, heads = dag = DagBuilder(graph).dag(0)
        own = [sum(1 << ball for ball in np.flatnonzero(column).tolist()) for column in near.T]
        met = {0: {own[0]}}
        for u, v in zip(tails.tolist(), heads.tolist(), strict=True):
            met.setdefault(v, set()).update(bits | own[v] for bits in met[u])
        test = CoverTest(graph.n)
        masks = pack_masks(np.vstack([np.ones((spare_balls, graph.n), bool), near]))
        verdict = test.ask(dag, 0, masks, -(10**6))[1]
        while verdict == UNDECIDED:
            verdict = test.resume(20)
            resumed = resumed + 1
        answers.append(2**14 - 1 in met[graph.n - 1])
        assert (verdict != REFUTED) == answers[-1]
        assert verdict == REFUTED or reduce(or_, (own[v] for v in test.path[:verdict])) == 2**14 - 1
    assert min(answers.count(True), answers.count(False)) >= 30 and resumed > 200


def test_a_cube_s_proof_passes_the_checker():
    G = nx.grid_graph((7, 7, 7))
    solution = nx_mesp.solve(G)
    assert solution.eccentricity == 6
    nx_mesp.verify(G, solution, optimality=True)
