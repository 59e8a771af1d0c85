"""Gaps: closing them by a list of lines, stopping within one, early bounds, and the reminder."""

import json
import math
import warnings
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.api.calls import plan_call
from nx_mesp.checks.plans import enumeration
from nx_mesp.cli.demo import street_network
from nx_mesp.core.graph.csr import NODE
from nx_mesp.planning.k_center import bisection
from nx_mesp.planning.max_coverage import closing, column_generation
from nx_mesp.planning.max_coverage.line_list import LineList
from nx_mesp.planning.max_coverage.probing import Prober
from nx_mesp.planning.shared import context
from nx_mesp.runtime.budget import Budget
from tests.plan_oracle import PlanOracle, plan_question
from tests.support import run, seeded, sparse_graph

TOWN = street_network(2, 16)


def front_coded(lines):
    shared = [0]
    for before, line in nx.utils.pairwise(lines):
        same = [one == other for one, other in zip(before, line, strict=False)]
        shared.append([*same, False].index(False))
    added = [line[count:] for line, count in zip(lines, shared, strict=True)]
    columns = shared, list(map(len, added)), [node for some in added for node in some]
    return LineList(*(np.array(column, NODE) for column in columns))


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.slow
def test_probing_finds_the_best_few_of_any_sets(count):
    from scipy.sparse import csr_array

    for rng in seeded(25):
        lines = sorted(sorted(rng.sample(range(24), rng.randint(3, 8))) for _ in range(22))
        people = np.array([rng.choice([1, 2, rng.random()]) for _ in range(24)])
        multipliers = np.array([rng.choice([1, 1, rng.random()]) for _ in people])
        rows = np.array([np.isin(range(24), line) for line in lines])
        best = max(rows[list(few)].any(axis=0) @ people for few in combinations(range(22), count))
        differences = csr_array(np.diff(rows.astype(float), axis=0, prepend=0))
        for floor in (0, best - 0.01, best + 0.01):
            prober = Prober(multipliers, count, math.inf, Budget())
            prober.choose(front_coded(lines), people, floor)
            covered = rows[prober.best.lines].any(axis=0) @ people
            assert covered == pytest.approx(best if floor < best else 0)
            checked = enumeration.most_covered(
                differences, people, people * multipliers, count, floor, False
            )
            assert checked == pytest.approx(max(best, floor))


@pytest.fixture
def without_column_generation(monkeypatch):
    """Only the first lines and the first prices, so that the list has the most to do."""
    monkeypatch.setattr(column_generation, "MOST_ROUNDS", 1)
    for name in ("_exchange", "_greedy"):
        monkeypatch.setattr(column_generation.ColumnGeneration, name, lambda *_, **__: None)


@pytest.mark.slow
def test_the_list_closes_every_small_question(without_column_generation, monkeypatch):
    enumerated = 0
    for index, rng in enumerate(seeded(150)):
        monkeypatch.setattr(context, "NODES_FOR_CCH", math.inf if index % 3 == 2 else 0)
        G, options = plan_question(rng, with_radius=True)
        options["lines"] = rng.choice([2, 3])
        plan = nx_mesp.plan(G, **options)
        PlanOracle(G, **options).check(plan)
        assert plan.optimal
        nx_mesp.verify(G, plan, optimality=True)
        enumerated += plan.enumerated
    assert enumerated > 20


@pytest.mark.slow
def test_an_enumerated_bound_passes_only_if_it_is_true():
    forged = 0
    for rng in seeded(120):
        G, options = plan_question(rng, with_radius=True)
        options |= {"existing": options.get("existing", [list(G)[:1]]), "lines": rng.randint(1, 3)}
        optimum = float(PlanOracle(G, **options).optimum())
        bare = nx_mesp.plan(G, **options | {"lines": 0})
        prices = {v: 0 for v in G if rng.random() < 0.1}
        bare = replace(bare, lines=options["lines"], optimal=False, prices=prices, enumerated=True)
        nx_mesp.verify(G, replace(bare, bound=optimum), optimality=True)
        if optimum - 0.05 > bare.covered:
            forged += 1
            with pytest.raises(nx_mesp.VerificationError, match="is not proved"):
                nx_mesp.verify(G, replace(bare, bound=optimum - 0.05), optimality=True)
    assert forged > 60


@pytest.mark.parametrize("limit", ["STEPS_PER_UNIT", "PROBING_PER_UNIT"])
def test_past_a_limit_of_work_the_prices_still_give_a_bound(limit, monkeypatch):
    proved = nx_mesp.plan(street_network(2, 14), 3, radius=1)
    monkeypatch.setattr(closing, limit, 0)
    plan = nx_mesp.plan(street_network(2, 14), 3, radius=1)
    assert proved.optimal and proved.enumerated and not plan.optimal and not plan.enumerated
    assert plan.covered <= proved.covered < plan.bound
    nx_mesp.verify(street_network(2, 14), plan, optimality=True)


@pytest.mark.parametrize("with_radius", [False, True])
@pytest.mark.slow
def test_a_plan_stops_within_its_gap_and_its_bound_is_true(with_radius):
    stopped_early = 0
    for rng in seeded(80):
        G, options = plan_question(rng, with_radius)
        oracle = PlanOracle(G, **options)
        if oracle.optimum() == math.inf:
            continue
        gap = rng.choice([0.05, 0.3, 0.9])
        plan = nx_mesp.plan(G, **options, gap=gap)
        oracle.check(plan)
        value = plan.covered if with_radius else plan.eccentricity
        assert plan.gap == gap and abs(value - plan.bound) <= gap * plan.bound + 1e-9
        nx_mesp.verify(G, plan, optimality=True)
        stopped_early += not plan.optimal
    assert stopped_early >= 5


@pytest.mark.parametrize("gap", [-0.1, 1, 5, math.nan, "1%", True])
def test_a_gap_is_a_share_below_1(gap):
    with pytest.raises(ValueError, match="gap must be"):
        nx_mesp.plan(TOWN, gap=gap)


def test_the_flag(in_a_folder):
    nx.write_edgelist(TOWN, "town.txt", data=False)
    plan = json.loads(run("plan town.txt --lines 3 --radius 1 --gap 40% --json").stdout)
    assert plan["gap"] == 0.4 and plan["bound"] > plan["covered"] >= 0.6 * plan["bound"]
    assert "--gap must be a share below 1" in run("plan town.txt --gap 5", 1).stderr


@pytest.mark.slow
def test_the_first_bound_of_short_lines_is_a_packing():
    packed = 0
    for rng in seeded(40):
        G = sparse_graph(rng, 25, 40)
        if rng.random() < 0.5:
            G = nx.DiGraph([*G.edges, *(edge[::-1] for edge in G.edges if rng.random() < 0.6)])
        options = {"lines": 2, "max_length": rng.randint(1, 4), "access": "either"}
        reports = []
        optimum = PlanOracle(G, **options).check(
            nx_mesp.plan(G, **options, progress=reports.append)
        )
        first = next(report for report in reports if report.bound)
        assert first.bound <= optimum
        nx_mesp.verify(G, first, optimality=True)
        packed += len(first.witnesses) == 3
    assert packed > 30


def test_a_lattice_gets_a_bound_long_before_its_proof(monkeypatch):
    class Enough(Exception):
        pass

    def stop_at_a_bound(plan):
        if plan.bound:
            raise Enough(plan)

    monkeypatch.setattr(bisection, "SPARE_WITNESSES", 4)
    G = nx.grid_2d_graph(24, 24)
    with pytest.raises(Enough) as caught:
        nx_mesp.plan(G, 2, progress=stop_at_a_bound)
    [plan] = caught.value.args
    assert 0 < plan.bound <= plan.eccentricity / 2
    nx_mesp.verify(G, plan, optimality=True)


@pytest.mark.parametrize("radius", [None, 1])
def test_a_long_plan_warns_once_unless_it_has_a_time_limit(radius, monkeypatch):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        quiet = nx_mesp.plan(TOWN, 2, radius=radius, time_limit=1000)
        monkeypatch.setattr(plan_call, "PATIENCE_SECONDS", 0)
        nx_mesp.plan(TOWN, 2, radius=radius, time_limit=1000)
    with pytest.warns(UserWarning, match=r"(its gap|no useful bound).*gap.*time_limit") as caught:
        plan = nx_mesp.plan(TOWN, 2, radius=radius, n_jobs=2)
    assert len(caught) == 1 and caught[0].filename == __file__ and plan.paths == quiet.paths
