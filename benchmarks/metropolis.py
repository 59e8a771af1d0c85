"""Covering lines on cuts of a state's roads, as they grow to a metropolis's size."""

import random
from itertools import islice

import networkx as nx

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, with_peak

QUESTION = {"weight": "length", "radius": 400}
CAP = 6000
CUTS = (("road-ny", 0), ("road-ny", 1), ("road-col", 0), ("road-fla", 0))


def cut(state, size, seed):
    """So many nodes around a random crossing, or the whole state, with seeded lengths."""
    rng = random.Random(seed)
    G = state
    if size is not None:
        centre = rng.choice(list(state))
        ball = {centre, *(v for _, v in islice(nx.bfs_edges(state, centre), size - 1))}
        G = nx.Graph((u, v) for u, v in state.edges(sorted(ball)) if v in ball)
    for *_, data in G.edges(data=True):
        data["length"] = rng.lognormvariate(4.6, 0.6)
    return G


def _state(folder, name):
    state = nx_mesp.read_graph(folder / f"large/{name}.gr.xz")
    small = cut(state, 5000, 0)
    for lines in (1, 2):
        plan = nx_mesp.plan(small, lines, max_length=CAP / 3, **QUESTION)
        nx_mesp.verify(small, plan, optimality=True)
    return state


def _growth(folder, name, seed):
    state = _state(folder, name)
    small, large = (cut(state, size, seed) for size in (10_000, 100_000))
    rows = []
    for cap in (CAP, None):
        options = QUESTION | {"max_length": cap}
        before = min(timed(nx_mesp.plan, small, n_jobs=1, **options)[1] for _ in range(3))
        (plan, alone), (same, shared) = (
            timed(nx_mesp.plan, large, n_jobs=n_jobs, **options) for n_jobs in (1, 2)
        )
        assert plan.optimal and plan.paths == same.paths
        checking = timed(nx_mesp.verify, large, plan, optimality=bool(cap))[1]
        ratios = alone / before, alone / shared, checking / alone if cap else "-"
        rows.append((f"{name}, {seed}", cap or "-", before, alone, *ratios))
    return rows


def growth_of_plans(folder, _):
    columns = ["cut", "cap", "10,000 nodes, s", "100,000 nodes, s", "ratio", "two threads' gain"]
    rows = (row for each in CUTS for row in in_fresh_process(_growth, folder, *each))
    table("One covering line", [*columns, "verify, times the plan"], rows)


def _large(folder, size, lines, options):
    G = cut(_state(folder, "road-ny"), size, 0)
    plan, seconds, peak = with_peak(nx_mesp.plan, G, lines, max_length=CAP, **QUESTION, **options)
    gap = f"{1 - plan.covered / plan.bound:.1%}"
    return len(G), lines, options.get("gap", "-"), plan.covered, gap, seconds, peak


def metropolis(folder, _):
    questions = [(None, 1, {}), (100_000, 3, {"gap": 0.05}), (100_000, 3, {"time_limit": 120})]
    columns = ["nodes", "lines", "gap asked", "covered", "gap", "seconds", "peak MB"]
    table("New York, capped", columns, (in_fresh_process(_large, folder, *q) for q in questions))
