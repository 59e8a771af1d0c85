import networkx as nx
import pytest

from nx_mesp.search import quotient as auto
from tests.families import substituted
from tests.support import check_method, seeded, sparse_graph


@pytest.mark.slow
def test_the_quotient_gives_the_graph_s_own_answer_and_proof(monkeypatch):
    monkeypatch.setattr(auto, "DENSE_EDGES", 0)
    reduced = []
    solve_quotient = auto._solve_quotient
    monkeypatch.setattr(auto, "_solve_quotient", lambda *a: reduced.append(1) or solve_quotient(*a))
    hard = 0
    for rng in seeded(100):
        pattern = sparse_graph(rng, 10, 16) if rng.random() < 0.9 else nx.path_graph(5)
        hard += check_method(
            substituted(pattern, rng.choices([2, 2, 2, 2, 3], k=len(pattern)), 0.5, rng), "auto"
        )
    assert len(reduced) >= 120 and hard >= 3
