"""Long thin graphs, shuffled and on one thread: how the time grows with their size."""

import random
from functools import partial

import nx_mesp
from benchmarks.measure import in_fresh_process, table, timed, unit
from tests import thin_graphs as families
from tests.support import shuffled

CHAINS = (families.bubbles, families.spoilt_bubbles, families.measured_bubbles, families.formula)
CLASSES = {
    "interval, thin": families.interval,
    "interval, bushy": partial(families.interval, longest=60),
    "chordal, thin": families.chordal,
    "chordal, bushy": partial(families.chordal, memory=10**6),
    "distance-hereditary, thin": families.distance_hereditary,
    "distance-hereditary, bushy": partial(families.distance_hereditary, memory=10**6),
}


def _solved(family, n, method="auto", runs=3):
    """The graph, and the quickest of some proved solutions."""
    rng = random.Random(0)
    G = shuffled(family(n, rng), rng)
    weight = "length" if family is families.measured_bubbles else None
    solve = partial(nx_mesp.solve, G, weight=weight, method=method, n_jobs=1)
    found = min((solve() for _ in range(runs)), key=lambda solution: solution.seconds)
    assert found.optimal
    return G, found


def _chain(family):
    nx_mesp.verify(*(small := _solved(family, 10_000)), optimality=True)
    G, found = _solved(family, 100_000)
    seconds = found.seconds
    checking = timed(nx_mesp.verify, G, found, optimality=True)[1] / seconds
    growth = seconds / small[1].seconds, _solved(family, 1_000_000, runs=1)[1].seconds / seconds
    few, many = (_solved(family, n, "treewidth", 2)[1].seconds for n in (3_000, 30_000))
    return family.__name__, seconds, seconds / unit(G), *growth, checking, many, many / few


def _of_class(name):
    G, found = _solved(CLASSES[name], 100_000)
    return name, found.eccentricity, found.seconds, found.seconds / unit(G)


def thin_graphs(*_):
    columns = ["family", "seconds at 100,000 nodes", "BFS runs", "times 10,000", "a million, times"]
    columns += ["verify, times the solve", "treewidth at 30,000, seconds", "times 3,000"]
    table("Chains", columns, (in_fresh_process(_chain, family) for family in CHAINS))
    columns = ["class, 100,000 nodes", "optimum", "seconds", "BFS runs"]
    table("Classes", columns, (in_fresh_process(_of_class, name) for name in CLASSES))
