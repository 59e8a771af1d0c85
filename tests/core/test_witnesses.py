import networkx as nx

from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.runtime.budget import Budget
from tests.support import route_graph, seeded, sparse_graph


def test_every_witness_s_rim_counts_through_retiring_and_shrinking():
    for rng in seeded(30):
        G = nx.convert_node_labels_to_integers(sparse_graph(rng, 80, 120))
        witnesses = rng.sample(list(G), rng.choice([5, 70]))
        pool = WitnessPool(Problem(route_graph(G).graph), 4)
        for witness in witnesses:
            pool.add(witness)
        pool.retire(2, Budget())
        assert len(pool) == 2 and pool.retired + pool.nodes == witnesses
        for radius in (4, 2):
            pool.shrink(radius)
            balls = [set(nx.ego_graph(G, witness, radius)) for witness in witnesses]
            rims = {u for ball in balls for u in ball if not ball.issuperset(G[u])}
            marked = set(pool.rims(Budget()).nonzero()[0].tolist())
            assert rims | set.intersection(*balls) <= marked <= set.union(*balls)
