"""Ctrl-C and time limits. A signal is sent from inside the work, so nothing depends on timing."""

import itertools
import signal
import threading
from types import SimpleNamespace

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.core.solver import bound_probing
from nx_mesp.methods import METHODS
from nx_mesp.runtime import budget, interrupts
from nx_mesp.runtime.stopping import OutOfTime
from tests.support import seeded, sparse_graph

GRID = nx.grid_2d_graph(4, 5)
CALLS = {
    **{
        name: lambda name=name: nx_mesp.solve(GRID, method=name, n_jobs=2).eccentricity
        for name in METHODS
    },
    "detour": lambda: nx_mesp.solve(GRID, detour=0.3, prefer="near").eccentricity,
    "verify": lambda: nx_mesp.verify(
        GRID, nx_mesp.Solution([(2, j) for j in range(5)], 2, 2, True, "", 0), optimality=True
    ),
    "plan": lambda: nx_mesp.plan(GRID, 2, max_length=3, n_jobs=2).paths,
    "plan with a radius": lambda: nx_mesp.plan(GRID, 2, radius=0, n_jobs=2).paths,
    "harmonic": lambda: nx.harmonic_centrality(nx.cycle_graph(2000), backend="mesp", n_jobs=1),
    "betweenness": lambda: nx.betweenness_centrality(
        nx.cycle_graph(9000), backend="mesp", n_jobs=1
    ),
    "eccentricity": lambda: nx.eccentricity(GRID, backend="mesp", n_jobs=2),
    "cross_check": lambda: nx_mesp.cross_check(GRID, ["search", "sat"]).agree,
    "structural_parameters": lambda: nx_mesp.structural_parameters(GRID, time_limit=None).treewidth,
}


@pytest.fixture(autouse=True)
def default_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(not interrupts.in_main_thread(), reason="signals reach the main thread alone")
@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_at_any_look_at_the_clock_ends_the_call_and_spoils_nothing(name, monkeypatch):
    expected = CALLS[name]()
    check = budget.Budget.check
    threads = threading.active_count()
    for moment in (0, 1, 3, 7):
        looks = itertools.count()

        def signalling(self, looks=looks, moment=moment):
            if interrupts.in_main_thread() and next(looks) == moment:
                signal.raise_signal(signal.SIGINT)
            check(self)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(budget.Budget, "check", signalling)
            CALLS[name]()
        assert next(looks) <= moment + 2 and threading.active_count() == threads
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert CALLS[name]() == expected


def test_an_interrupt_waits_for_the_end_of_an_import_or_a_compile():
    steps = []
    with pytest.raises(KeyboardInterrupt), interrupts.deferred():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    assert steps == ["finished"]
    budget.Budget().check()


def test_a_callback_is_interrupted_at_once():
    steps = []
    with pytest.raises(KeyboardInterrupt):
        nx_mesp.solve(GRID, progress=lambda _: steps.append(signal.raise_signal(signal.SIGINT)))
    assert not steps


def test_a_handler_that_raises_nothing_stops_nothing():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append(1))
    assert (
        nx_mesp.solve(GRID, progress=lambda _: signal.raise_signal(signal.SIGINT)).optimal and heard
    )


def test_blocking_work_is_cancelled_and_awaited():
    release = threading.Event()
    ended = []
    with pytest.raises(OutOfTime):
        budget.Budget(0.05).wait_for(lambda: ended.append(release.wait()), release.set)
    assert ended == [True]


@pytest.mark.parametrize("method", ["search", "treewidth"])
def test_more_time_is_never_worse(method, monkeypatch):
    """Here time passes by one unit whenever it is read."""
    monkeypatch.setattr(bound_probing, "FIRST_WAIT", 100_000)
    partial = 0
    for rng in seeded(4):
        G = sparse_graph(rng, 150, 200)
        results = []
        for limit in (round(1.4**power) for power in range(40)):
            monkeypatch.setattr(
                budget, "time", SimpleNamespace(perf_counter=itertools.count().__next__)
            )
            results.append(nx_mesp.solve(G, method=method, time_limit=limit))
            if results[-1].optimal:
                break
        highs, lows = [s.eccentricity for s in results], [s.lower_bound for s in results]
        assert highs == sorted(highs, reverse=True) and lows == sorted(lows) and results[-1].optimal
        nx_mesp.verify(G, results[-2], optimality=True)
        partial += len(set(lows)) > 2
    assert partial >= 2
