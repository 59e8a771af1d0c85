"""The planner against brute force, with its thresholds lowered so that each rule fires."""

import math
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

import nx_mesp
from nx_mesp.planning.k_center import bisection, enumeration, set_cover, tiebreak
from nx_mesp.planning.max_coverage import bound_memo, branch_and_bound, cells, pricing
from nx_mesp.planning.shared import context
from nx_mesp.runtime.jit import Kernel
from tests.plan_oracle import PlanOracle, plan_question
from tests.support import seeded, sparse_graph


@pytest.fixture
def cases(monkeypatch):
    """Seeded generators. Two in three cases take the passes, and the rest go start by start."""
    monkeypatch.setattr(bisection, "FIRST_BATCH", 2)
    monkeypatch.setattr(pricing, "FIRST_ROUND", 1)
    monkeypatch.setattr(pricing, "FEWEST_IN_PHASE", 2)
    monkeypatch.setattr(pricing, "FIRST_PHASE", 1)
    monkeypatch.setattr(cells, "FEWEST_NODES", 3)
    monkeypatch.setattr(cells, "BALLS_FOR_CELLS", 1)
    monkeypatch.setattr(tiebreak, "RESTARTS", 2)

    def each(count):
        for index, rng in enumerate(seeded(count)):
            monkeypatch.setattr(context, "NODES_FOR_CCH", math.inf if index % 3 == 2 else 0)
            yield rng

    return each


@pytest.mark.parametrize("with_radius", [False, True])
def test_every_mix_of_options(cases, with_radius):
    seen = Counter()
    for rng in cases(150):
        G, options = plan_question(rng, with_radius)
        oracle = PlanOracle(G, **options)
        if oracle.optimum() == math.inf and options["lines"]:
            with pytest.raises(nx.NetworkXNoPath, match="no admissible plan"):
                nx_mesp.plan(G, **options)
            seen["no plan"] += 1
            continue
        plan = nx_mesp.plan(G, **options)
        oracle.check(plan)
        assert plan.optimal or (with_radius and options["lines"] > 1)
        nx_mesp.verify(G, plan, optimality=True)
        seen.update([*options, plan.optimal, f"{len(plan.paths)} lines"])
    assert len(seen) >= 15 and seen[True] > 20 * seen[False], seen


def streets(rng, low, high):
    G = sparse_graph(rng, low, high)
    for *_, data in G.edges(data=True):
        data["metres"] = round(rng.uniform(10, 99), 1)
    return G, rng.choice([None, "metres"])


@pytest.mark.slow
def test_several_lines_where_laying_one_after_another_is_wrong(cases, monkeypatch):
    """Without swaps, each cover is the linear program's and CP-SAT's to find."""
    hard = 0
    by_swaps = set_cover.local_search
    for index, rng in enumerate(cases(24)):
        monkeypatch.setattr(set_cover, "local_search", by_swaps if index % 2 else lambda *_: None)
        G, weight = streets(rng, 30, 45)
        lines = rng.choice([2, 2, 3])
        reports = []
        plan = nx_mesp.plan(G, lines, weight=weight, progress=reports.append)
        optimum = PlanOracle(G, lines, weight=weight).check(plan)
        assert plan.optimal
        hard += reports[0].eccentricity > optimum >= 2
    assert hard >= 6


def grid_with_holes(rng, rows, columns):
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    for edge in rng.sample(list(G.edges), 4):
        G.remove_edge(*edge)
        if not nx.has_path(G, *edge):
            G.add_edge(*edge)
    return G


def most_covered(G, radius, people, paths):
    near = {v: set(nx.ego_graph(G, v, radius)) for v in G}
    return max(sum(people[v] for v in set().union(*map(near.get, path))) for path in paths)


@pytest.mark.slow
def test_memos_where_many_paths_tie(cases):
    for rng in cases(18):
        G = grid_with_holes(rng, 6, 7)
        people = {v: rng.choice([0, 1, 5, 9]) for v in G}
        radius = rng.choice([1, 2])
        paths = (p for s in G for t in G if s <= t for p in nx.all_shortest_paths(G, s, t))
        plan = nx_mesp.plan(G, radius=radius, population=people)
        assert plan.optimal and plan.covered == most_covered(G, radius, people, paths)


@pytest.mark.slow
def test_searches_that_pause_and_run_out_of_room(monkeypatch):
    """The interpreter reads these limits anew, where machine code has them built in."""
    monkeypatch.setattr(branch_and_bound, "STEPS_PER_CALL", 10)
    monkeypatch.setattr(enumeration, "STEPS_PER_CALL", 10)
    monkeypatch.setattr(bound_memo, "MOST_MEMOS", 3)
    for module, name in ((branch_and_bound, "_search"), (enumeration, "_explore")):
        monkeypatch.setattr(module, name, getattr(module, name).function)
    for rng in seeded(2):
        G = grid_with_holes(rng, 4, 6)
        for options in ({"radius": 1}, {"lines": 2, "max_length": 5}):
            reports = []
            oracle = PlanOracle(G, **options)
            assert nx_mesp.plan(G, **options, progress=reports.append).optimal
            for report in reports:
                oracle.check(report)


@pytest.mark.slow
def test_slacks_that_add_up_past_the_tolerance(cases):
    """Half of the edges are longer by 0.6 of the tolerance, so a path may have one to spare."""
    mattered = 0
    for rng in cases(12):
        G = grid_with_holes(rng, 4, 6)
        for *_, data in G.edges(data=True):
            data.update(hop=1, extra=(extra := rng.randint(0, 1)), m=1 + extra * 6e-10)
        admissible = []
        for ends in product(G, G):
            paths = list(nx.all_shortest_paths(G, *ends))
            extras = [sum(G.edges[edge]["extra"] for edge in pairwise(path)) for path in paths]
            admissible += [p for p, x in zip(paths, extras, strict=True) if x <= min(extras) + 1]
        people = {v: rng.choice([0, 1, 20]) for v in G}
        for options in (
            {"radius": 0},
            {"radius": 1},
            {"lines": 2, "demand": rng.sample(list(G), 14)},
        ):
            options["population"] = people if "radius" in options else dict.fromkeys(G, 1)
            oracle = PlanOracle(G, **options)
            with_all = oracle.optimum()
            oracle.rows = set(map(oracle.away, admissible))
            plan = nx_mesp.plan(G, weight="m", access_weight="hop", **options)
            assert plan.optimal and plan.bound == oracle.optimum()
            nx_mesp.verify(G, plan, optimality=True)
            mattered += with_all != plan.bound
    assert mattered >= 3


@pytest.mark.slow
def test_cycles_of_length_0_are_walked_but_not_twice(cases):
    for rng in cases(24):
        G = sparse_graph(rng, 9, 14)
        for *_, data in G.edges(data=True):
            data.update(toll=rng.choice([0, 0, 1]), metres=rng.randint(1, 3))
        options = {"weight": "toll", "access_weight": "metres"}
        for question in ({"lines": 2}, {"radius": rng.randint(0, 2)}):
            plan = nx_mesp.plan(G, **options, **question)
            PlanOracle(G, **options, **question).check(plan)
            assert plan.optimal
            nx_mesp.verify(G, plan, optimality=True)


@pytest.mark.slow
def test_more_witnesses_than_a_word_has_bits():
    """Each leg of a spider needs a line's end, so the legs that are left over set the optimum."""
    G = nx.Graph()
    legs = range(1, 71)
    for leg in legs:
        nx.add_path(G, [0, (leg, 1), (leg, 2)], weight=100 + leg)
    plan = nx_mesp.plan(G, 34, weight="weight")
    assert plan.optimal and plan.eccentricity == 2 * 102 and len(plan.witnesses) > 63
    nx_mesp.verify(G, plan, optimality=True)


def test_one_line_is_solve_s():
    for rng in seeded(20):
        G, weight = streets(rng, 30, 90)
        plan = nx_mesp.plan(G, weight=weight)
        solution = nx_mesp.solve(G, weight=weight)
        assert plan.optimal and plan.eccentricity == solution.eccentricity
        assert plan.mean_distance <= solution.mean_distance


def test_the_mean_is_near_the_least_that_an_optimal_plan_has():
    ratios = []
    for rng in seeded(15):
        G, weight = streets(rng, 14, 18)
        plan = nx_mesp.plan(G, 2, weight=weight)
        rows = PlanOracle(G, weight=weight).rows
        pairs = np.minimum(*np.broadcast_arrays(np.array([*rows])[:, None], np.array([*rows]))) / 10
        least = pairs[pairs.max(axis=2) <= plan.eccentricity + 1e-9].mean(axis=1).min()
        ratios.append((plan.mean_distance + 1e-9) / (least + 1e-9))
    assert min(ratios) > 1 - 1e-6 and np.mean(ratios) < 1.05


def test_the_interpreter_and_the_compiler_give_the_same_plan(monkeypatch):
    monkeypatch.setattr(context, "NODES_FOR_CCH", 0)
    G, _ = streets(next(seeded(1)), 20, 20)
    questions = [{"weight": "metres", "lines": 2}, {"radius": 1, "lines": 2}]
    monkeypatch.setattr(Kernel, "interpreter_seconds_left", 0)
    compiled = [nx_mesp.plan(G, **options) for options in questions]
    monkeypatch.setattr(Kernel, "__call__", lambda self, *arguments: self.function(*arguments))
    for options, plan in zip(questions, compiled, strict=True):
        again = nx_mesp.plan(G, **options)
        assert (again.paths, again.bound, again.prices) == (plan.paths, plan.bound, plan.prices)
