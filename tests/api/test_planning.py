import copy
import dataclasses
import itertools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.cli.demo import street_network
from nx_mesp.runtime.budget import Budget
from tests.plan_oracle import PlanOracle, plan_question
from tests.support import seeded

SPIDER = nx.Graph([(0, (leg, 1)) for leg in "abcde"] + [((leg, 1), (leg, 2)) for leg in "abcde"])
QUESTIONS = [{"lines": 1}, {"lines": 3}, {"radius": 2}, {"lines": 2, "radius": 2}]


@pytest.mark.parametrize(
    "options, error, cause",
    [
        ({"lines": -1}, ValueError, "lines must be a whole number of at least 0, not -1"),
        ({"lines": 1.5}, ValueError, "lines must be a whole number"),
        ({"lines": math.inf}, ValueError, "lines must be a whole number"),
        ({"lines": "2"}, ValueError, "lines must be a whole number"),
        ({"lines": True}, ValueError, "lines must be a whole number"),
        ({"lines": 0}, ValueError, "only measures the existing lines, and there are none"),
        ({"lines": 0, "existing": [[]]}, ValueError, "there are none"),
        ({"radius": -1}, ValueError, "radius must be a number of at least 0"),
        ({"radius": math.nan}, ValueError, "radius must be"),
        ({"existing": [[0, "z"]]}, nx.NodeNotFound, "existing node 'z'"),
        ({"existing": [0, ("a", 1)]}, TypeError, "list of lines.*holds 0"),
        ({"existing": [("a", 1)]}, TypeError, "list of lines"),
        ({"existing": {"red": [0]}}, TypeError, "not a dict"),
        ({"source": "z"}, nx.NodeNotFound, "source"),
        ({"progress": 3}, TypeError, "function of a Plan"),
        ({"detour": 0.2}, TypeError, "detour"),
    ],
)
def test_bad_input(options, error, cause):
    with pytest.raises(error, match=cause):
        nx_mesp.plan(SPIDER, **options)


def test_it_is_dispatched():
    plans = [nx_mesp.plan(SPIDER, 3), nx_mesp.plan(SPIDER, np.int64(3), backend="mesp")]
    with nx.config.backend_priority(algos=["mesp"]):
        plans.append(nx_mesp.plan(SPIDER, lines=3.0))
    assert all(plan.paths == plans[0].paths and plan.eccentricity == 0 for plan in plans)


def test_a_plan_is_frozen_and_picklable():
    plan = nx_mesp.plan(SPIDER, 2, radius=1, weight=lambda *_: 1, existing=iter([iter([0])]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.covered = 1
    assert copy.copy(plan) == plan and plan.existing == [[0]]
    assert repr(plan).startswith("Plan(covered=10, share=0.909, bound=10, optimal=True, paths=[[")
    stored = pickle.loads(pickle.dumps(plan))
    with pytest.raises(ValueError, match="could not be pickled"):
        nx_mesp.verify(SPIDER, stored)
    assert dataclasses.replace(stored, weight=plan.weight) == plan


@pytest.mark.parametrize("radius", [None, 0, 1, math.inf, Fraction(3, 2), Decimal("1.5")])
def test_extremes(radius):
    for G, options in [
        (nx.empty_graph(1), {"lines": 2}),
        (SPIDER, {"lines": 10**12}),
        (SPIDER, {"lines": 10**12, "source": 0, "max_length": 0}),
        (SPIDER, {"lines": 2, "demand": []}),
        (SPIDER, {"lines": 2, "existing": [SPIDER, []]}),
        (SPIDER, {"population": {v: 10.0**-i for i, v in enumerate(SPIDER)}}),
        (SPIDER, {"population": dict.fromkeys(SPIDER, 10**14 + 1), "lines": 3}),
        (nx.DiGraph([(0, 1), (2, 1)]), {"lines": 0, "existing": [[1]], "access": "from"}),
    ]:
        plan = nx_mesp.plan(G, radius=radius, **options)
        assert plan.optimal, options
        assert bool(plan.paths) != ("demand" in options or "existing" in options)
        nx_mesp.verify(G, plan, optimality=True)


@pytest.mark.slow
def test_a_stop_at_any_moment_gives_a_plan_and_a_true_bound(monkeypatch):
    unproved = 0
    for index, rng in enumerate(seeded(30)):
        G, options = plan_question(rng, index % 2, high=30)
        options["access"] = "either"
        oracle = PlanOracle(G, **options)
        before = None
        for moment in (0, 2, 5, 11, 25):
            looks = itertools.count()
            with monkeypatch.context() as patch:
                patch.setattr(
                    Budget, "is_over", lambda _, looks=looks, at=moment: next(looks) >= at
                )
                plan = nx_mesp.plan(G, **options, time_limit=1e9)
            oracle.check(plan)
            nx_mesp.verify(G, plan, optimality=True)
            now = (-plan.covered, -plan.bound) if index % 2 else (plan.eccentricity, plan.bound)
            assert before is None or (now[0] <= before[0] and now[1] >= before[1] - 1e-9)
            before = now
            unproved = unproved + (not plan.optimal)
    assert unproved > 30


@pytest.mark.parametrize("options", QUESTIONS)
@pytest.mark.slow
def test_neither_threads_nor_a_listener_nor_a_limit_change_the_plan(options):
    G = street_network(3, 24)
    reports = []
    alone = nx_mesp.plan(G, **options, n_jobs=1)
    for more in ({"n_jobs": 3}, {"progress": reports.append}, {"time_limit": 1e6}):
        assert (
            dataclasses.replace(nx_mesp.plan(G, **options, **more), seconds=alone.seconds) == alone
        )
    assert len(reports) > 1 and reports[-1].bound == alone.bound


def test_too_large_a_question_is_refused_before_its_lists_are_made(monkeypatch):
    from nx_mesp.planning.max_coverage import arc_gains

    G = nx.grid_2d_graph(60, 60)
    asked = []
    links_into = arc_gains._links_into
    monkeypatch.setattr(arc_gains, "_links_into", lambda *a: asked.extend(a[-1]) or links_into(*a))
    refusal = pytest.raises(
        nx_mesp.LimitExceeded, match=r"plan refuses.*smaller radius.*max_memory"
    )
    with nx.config.backends.mesp(max_memory_mb=1), refusal:
        nx_mesp.plan(G, radius=10)
    assert 0 < len(asked) < 20
