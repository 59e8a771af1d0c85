import multiprocessing
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import networkx as nx
import pytest

import nx_mesp
from nx_mesp.cli.demo import street_network
from nx_mesp.core.solver import workers
from tests.support import route_graph, seeded, sparse_graph


def town_path(seed, n_jobs=2):
    return nx_mesp.solve(street_network(seed, 40), n_jobs=n_jobs).path


def test_threads_change_nothing():
    graphs = [street_network(seed, 40) for seed in range(6)]
    graphs += [nx.random_regular_graph(3, 200, seed=1), *(sparse_graph(rng) for rng in seeded(30))]
    for G in graphs:
        alone, *threaded = (nx_mesp.solve(G, n_jobs=n_jobs) for n_jobs in (1, 2, 5, -1))
        assert all((s.path, s.witnesses) == (alone.path, alone.witnesses) for s in threaded)


def test_joblib_conventions(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    small = route_graph(nx.path_graph(3)).graph
    large = route_graph(nx.complete_graph(210)).graph

    def count(graph, n_jobs):
        with workers.workers_for(graph, n_jobs) as chosen:
            return chosen.count

    assert [count(small, n_jobs) for n_jobs in (None, 3, -1, -2, -99)] == [1, 3, 8, 7, 1]
    assert count(large, None) == 8
    with joblib.parallel_config(n_jobs=3):
        assert (count(large, None), count(large, 2)) == (3, 2)


def test_concurrent_calls():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(town_path, range(8))) == [town_path(seed, 1) for seed in range(8)]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("kind", ["spawn", *["fork"] * (sys.platform == "linux")])
@pytest.mark.slow
def test_child_processes(kind):
    expected = town_path(1)
    with multiprocessing.get_context(kind).Pool(1) as pool:
        assert pool.apply_async(town_path, [1]).get(timeout=120) == expected


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, scheduler_kwargs=scheduler, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def die_once(marker, task):
    def dying(*arguments):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return task(*arguments)

    return dying


def fail(*arguments):
    raise OSError("the batch is lost")


@pytest.mark.slow
def test_dask(client, monkeypatch, tmp_path):
    G = street_network(2, 30)
    expected = nx_mesp.solve(G, n_jobs=1)
    submit = client.submit
    scatter = client.scatter
    run_here = workers.Workers.run_here
    submitted = []
    sent = []
    local = []

    def solve_with(wrap):
        def counted(task, *arguments, **options):
            submitted.append(task)
            return submit(wrap(task, len(submitted)), *arguments, **options)

        for record in (submitted, sent, local):
            record.clear()
        monkeypatch.setattr(client, "submit", counted)
        with joblib.parallel_config(backend="dask"):
            solution = nx_mesp.solve(G)
        assert (solution.path, solution.witnesses) == (expected.path, expected.witnesses)
        assert solution.optimal

    monkeypatch.setattr(
        client, "scatter", lambda data, **kw: sent.extend(data) or scatter(data, **kw)
    )
    monkeypatch.setattr(workers.Workers, "run_here", lambda *a: local.append(1) or run_here(*a))

    solve_with(lambda task, number: task)
    assert len(submitted) > 10 and not local
    assert sum(hasattr(item, "indptr") for item in sent) == 1

    solve_with(lambda task, number: fail)
    assert len(local) == len(submitted) > 10

    solve_with(lambda task, number: die_once(tmp_path / "died", task) if number == 8 else task)
    assert (tmp_path / "died").exists()


@pytest.mark.slow
def test_solves_inside_the_cluster_s_own_tasks_run_there(client):
    graphs = [nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=seed) for seed in range(4)]
    with joblib.parallel_config(backend="dask"):
        solutions = joblib.Parallel(2, timeout=120)(map(joblib.delayed(nx_mesp.solve), graphs))
    assert [s.path for s in solutions] == [nx_mesp.solve(G).path for G in graphs]


@pytest.mark.slow
def test_plans_on_a_cluster(client, monkeypatch):
    G = street_network(2, 16)
    submit = client.submit
    submitted = set()
    monkeypatch.setattr(
        client,
        "submit",
        lambda task, *a, **kw: submitted.add(task.__name__) or submit(task, *a, **kw),
    )
    run_here = workers.Workers.run_here
    local = []
    monkeypatch.setattr(workers.Workers, "run_here", lambda *a: local.append(1) or run_here(*a))
    for options in ({"lines": 2}, {"radius": 1}):
        expected = nx_mesp.plan(G, n_jobs=1, **options)
        local.clear()
        with joblib.parallel_config(backend="dask"):
            plan = nx_mesp.plan(G, **options)
        assert plan.optimal and plan.paths == expected.paths and not local
    assert {"enumerate_lines", "_links_into", "gains_ahead", "_best_lines"} <= submitted


@pytest.mark.parametrize("threads", [[{}], [{"gone": 1}, {"gone": 1}, {}]])
@pytest.mark.slow
def test_a_cluster_with_no_worker_is_not_waited_for_again_and_again(client, monkeypatch, threads):
    """It has none yet, or loses its last one as the work begins."""
    answers = iter(threads)
    waits = []

    def time_out(*_, **__):
        waits.append(1)
        raise TimeoutError("No valid workers found")

    monkeypatch.setattr(client, "nthreads", lambda: next(answers, {}))
    monkeypatch.setattr(client, "scatter", time_out)
    G = street_network(2, 30)
    with joblib.parallel_config(backend="dask"):
        solution = nx_mesp.solve(G)
    assert solution.path == nx_mesp.solve(G).path and len(waits) == len(threads) // 3


@pytest.mark.slow
def test_distance_functions_on_a_cluster(client, monkeypatch):
    tasks = []
    submit = client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **k: tasks.append(a[0]) or submit(*a, **k))
    for G in (nx.cycle_graph(200), nx.random_regular_graph(8, 200, seed=0)):
        for weight in (None, lambda u, v, _: 1.5 + u * v % 7):
            expected = nx.closeness_centrality(G, distance=weight, backend="mesp", n_jobs=1)
            with joblib.parallel_config(backend="dask"):
                assert nx.closeness_centrality(G, distance=weight, backend="mesp") == expected
            expected = nx.betweenness_centrality(G, weight=weight, backend="mesp", n_jobs=1)
            with joblib.parallel_config(backend="dask"):
                assert nx.betweenness_centrality(G, weight=weight, backend="mesp") == expected
    assert {task.__name__ for task in tasks} >= {"in_lanes", "in_bits", "walk_block", "by_brandes"}
