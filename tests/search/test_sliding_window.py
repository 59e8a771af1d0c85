import networkx as nx
import pytest

import nx_mesp
from nx_mesp.core.solver.witnesses import WitnessPool
from nx_mesp.search import engine
from nx_mesp.search.starts import sliding_window
from tests.api.test_routes import check
from tests.route_oracle import street_question
from tests.support import check_method, random_options, seeded, shuffled, sparse_graph


@pytest.fixture
def windows(monkeypatch):
    """Count the sliding windows, and see that each has refuted the final rim of every witness."""
    calls = []
    exhaust = sliding_window.SlidingWindow.exhaust

    def checked(self):
        calls.append(witnesses := exhaust(self))
        pool = WitnessPool(self.problem, self.incumbent.cutoff)
        for witness in [*witnesses, *self.pool.nodes]:
            pool.add(witness)
        assert self.starts.refuted[pool.rims(self.incumbent.budget)].all()
        return witnesses

    monkeypatch.setattr(sliding_window.SlidingWindow, "exhaust", checked)
    return calls


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(engine.Search, "improve", lambda *_: None)
    monkeypatch.setattr(
        engine.Search,
        "needs_sliding_window",
        lambda self: not engine.has_cyclic_routes(self.problem),
    )


def ring_road(rng):
    n = rng.randint(120, 160)
    G = nx.cycle_graph(n)
    G.add_edges_from((v, n + v) for v in rng.sample(range(n), 4))
    G.add_edges_from(
        edge for v in rng.sample(range(n - 2), 3) for edge in ((v, -v - 1), (-v - 1, v + 2))
    )
    return shuffled(G, rng)


@pytest.mark.slow
def test_rings_get_a_sliding_window_unbidden(windows):
    for rng in seeded(5):
        G = ring_road(rng)
        options = random_options(G, rng, ("weight",))
        check_method(G, "search", **options)
        nx_mesp.verify(G, nx_mesp.solve(G, **options), optimality=True)
    assert len(windows) >= 5


@pytest.mark.parametrize("slots", [3, sliding_window.SLOTS])
@pytest.mark.slow
def test_any_graph_can_take_a_sliding_window(windows, always, monkeypatch, slots):
    monkeypatch.setattr(sliding_window, "SLOTS", slots)
    hard = 0
    for rng in seeded(200):
        G = sparse_graph(rng)
        hard += check_method(G, "search", **random_options(G, rng, ("weight", "demand")))
    assert hard >= 10 and len(windows) >= 200


@pytest.mark.slow
def test_with_direction_access_and_a_cap(windows, always):
    for rng in seeded(250):
        G, options = street_question(rng, detours=False, high=35)
        check(G, {name: options[name] for name in options.keys() - {"source", "target"}})
    assert len(windows) >= 150
