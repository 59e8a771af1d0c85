"""Stops: their rules, their placement against brute force, and their check."""

import math
import signal
from dataclasses import replace
from itertools import accumulate, combinations, count, pairwise

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import VerificationError, verify
from nx_mesp.cli.demo import street_network
from nx_mesp.planning import finishing
from nx_mesp.planning.stops import choice, placement, scoring
from nx_mesp.runtime import interrupts
from tests.plan_oracle import PlanOracle, plan_question
from tests.support import seeded
from tests.turn_oracle import town_with_turns


def allowed_stops(along, spacing):
    most = 1 + math.ceil(along[-1] / spacing)
    for size in range(max(0, most - 2) + 1):
        for inner in combinations(range(1, len(along) - 1), size):
            stops = [0, *inner, len(along) - 1]
            if not inner or all(along[b] - along[a] >= spacing / 2 for a, b in pairwise(stops)):
                yield stops


@pytest.mark.parametrize("near_nodes", [1, placement.NEAR_NODES])
def test_the_stops_on_one_street_are_the_best_that_the_rules_allow(monkeypatch, near_nodes):
    monkeypatch.setattr(placement, "NEAR_NODES", near_nodes)
    monkeypatch.setattr(placement, "NEAR_SPACINGS", 0)
    lost = 0
    for rng in seeded(60):
        steps = [rng.choice([rng.randint(1, 4), rng.uniform(1, 4)]) for _ in range(11)]
        G = nx.DiGraph((v, v + 1, {"m": step}) for v, step in enumerate(steps))
        along = [0, *accumulate(steps)]
        people = {v: rng.choice([0, 1, 5, 20]) for v in G} | {0: 99, 11: 99}
        spacing, radius = rng.choice([4, 7.5, 12, 80]), rng.choice([0, 2.1, 4.1])
        old = rng.sample(range(1, 11), rng.choice([0, 0, 1]))
        asked = {"weight": "m", "access": "either", "population": people, "radius": radius}
        plan = nx_mesp.plan(G, stop_spacing=spacing, existing=[old], **asked)
        [path] = plan.paths
        own = [along[v] - along[path[0]] for v in path]

        def covered(stops, path=path, along=along, people=people, radius=radius, old=old):
            served = [*old, *(path[at] for at in stops)]
            return sum(
                n
                for v, n in people.items()
                if any(abs(along[v] - along[stop]) <= radius for stop in served)
            )

        allowed = list(allowed_stops(own, spacing))
        places = [path.index(stop) for stop in plan.stops[0]]
        assert places in allowed and plan.covered == covered(places) == max(map(covered, allowed))
        assert plan.bound == sum(people.values()) and plan.optimal == (plan.covered == plan.bound)
        verify(G, plan, optimality=True)
        lost += not plan.optimal
    assert lost > 20


def test_without_a_radius_the_stops_on_one_street_keep_the_walks_shortest():
    for rng in seeded(40):
        steps = [rng.choice([rng.randint(1, 4), rng.uniform(1, 4)]) for _ in range(11)]
        G = nx.Graph((v, v + 1, {"m": step}) for v, step in enumerate(steps))
        along = [0, *accumulate(steps)]
        homes = [0, *rng.sample(range(1, 11), 7), 11]
        old = rng.sample(range(1, 11), rng.choice([0, 1]))
        spacing = rng.choice([7.5, 12])

        def walks(stops, along=along, homes=homes, old=old):
            """The sum that is made least. Nobody who lives at an existing stop counts in it."""
            apart = [min(abs(along[v] - along[at]) for at in stops) for v in homes if v not in old]
            return sum(walk**scoring.POWER for walk in apart)

        asked = {"weight": "m", "source": 0, "demand": homes, "existing": [old]}
        [stops] = nx_mesp.plan(G, stop_spacing=spacing, **asked).stops
        assert walks(stops) == pytest.approx(min(map(walks, allowed_stops(along, spacing))))


@pytest.mark.parametrize("radius", [None, 0])
def test_stops_may_be_many_nodes_and_many_spacings_apart(radius):
    homes = [0, 160, 320, 480, 640, 1790, 1950, 2100]
    plan = nx_mesp.plan(
        nx.path_graph(2101), radius=radius, source=0, demand=homes, stop_spacing=300
    )
    assert plan.stops == [homes]


@pytest.mark.parametrize("radius", [None, 2])
def test_a_very_long_line_gets_its_stops_in_sections(monkeypatch, radius):
    monkeypatch.setattr(placement, "MOST_CELLS", 300)
    G = nx.path_graph(201)
    plan = nx_mesp.plan(G, radius=radius, source=0, stop_spacing=5)
    assert plan.eccentricity == 2
    verify(G, plan)


@pytest.mark.parametrize("radius", [None, 0])
def test_with_no_time_left_the_stops_are_evenly_spaced(monkeypatch, radius):
    monkeypatch.setattr(finishing, "LEAST_SECONDS", 0)
    G = nx.path_graph(31)
    asked = {"radius": radius, "source": 0, "demand": [7, 23, 30], "stop_spacing": 10}
    assert nx_mesp.plan(G, **asked).stops == [[0, 7, 23, 30]]
    assert nx_mesp.plan(G, time_limit=0, **asked).stops == [[0, 10, 20, 30]]


@pytest.mark.skipif(not interrupts.in_main_thread(), reason="signals reach the main thread alone")
def test_ctrl_c_is_felt_while_stops_are_placed(monkeypatch):
    places = count()
    walk_scores = scoring._walk_scores

    def signalling(*arguments):
        for scores in walk_scores(*arguments):
            if next(places) == 5:
                signal.raise_signal(signal.SIGINT)
            yield scores

    monkeypatch.setattr(scoring, "_walk_scores", signalling)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            nx_mesp.plan(nx.path_graph(100), stop_spacing=4)
    finally:
        signal.signal(signal.SIGINT, before)
    assert next(places) == 6


@pytest.mark.parametrize("radius", [None, 0])
@pytest.mark.parametrize("spacing", [1e-9, 1e-300, 5e-324])
def test_a_tiny_spacing_stops_once_at_each_place(spacing, radius):
    G = nx.DiGraph((v, v + 1, {"m": step}) for v, step in enumerate([2.5, 0, 1, 4]))
    plan = nx_mesp.plan(G, radius=radius, weight="m", access="either", stop_spacing=spacing)
    assert plan.stops in ([[0, 1, 3, 4]], [[0, 2, 3, 4]])
    verify(G, plan, optimality=True)


@pytest.mark.parametrize("with_radius", [False, True])
@pytest.mark.slow
def test_every_figure_is_to_the_stops_and_the_bound_is_for_all_nodes(with_radius):
    for rng in seeded(70):
        G, options = plan_question(rng, with_radius)
        oracle = PlanOracle(G, **options)
        if oracle.optimum() == math.inf:
            continue
        reports = []
        spacing = rng.choice([0.3, 2, 5])
        plan = nx_mesp.plan(G, **options, stop_spacing=spacing, progress=reports.append)
        if with_radius:
            assert plan.covered == pytest.approx(oracle.worth(plan.stops))
        else:
            assert plan.eccentricity == pytest.approx(oracle.worth(plan.stops)[0] / 10)
        assert plan.bound == pytest.approx(oracle.optimum())
        verify(G, plan, optimality=True)
        for report in reports:
            verify(G, report)


def test_stops_keep_to_the_true_length_where_turns_cost():
    for rng in seeded(20):
        G, _ = town_with_turns(rng)
        asked = {"weight": "length", "access": "either", "turn_cost": 3, "stop_spacing": 3}
        plan = nx_mesp.plan(G, 2, radius=1, **asked)
        for stops, length in zip(plan.stops, plan.lengths, strict=True):
            assert len(stops) <= 1 + math.ceil(length / 3)
        verify(G, plan, optimality=True)


def test_without_a_radius_a_stop_is_where_the_longest_walk_begins():
    G = nx.path_graph(21)
    G.add_edge(7, "far", length=9)
    nx.set_edge_attributes(G, dict.fromkeys(pairwise(range(21)), 1), "length")
    plan = nx_mesp.plan(
        G, source=0, weight="length", stop_spacing=10, avoid=lambda *edge: "far" in edge
    )
    assert plan.stops == [[0, 7, 20]] and plan.eccentricity == 9 and plan.optimal


def test_another_line_may_serve_more_from_its_stops(monkeypatch):
    gains = []
    for seed in range(5):
        G = street_network(seed, 20)
        asked = {"lines": 1 + seed % 2, "radius": 2, "max_length": 14, "stop_spacing": 6}
        plan = nx_mesp.plan(G, **asked)
        with monkeypatch.context() as patch:
            patch.setattr(choice, "MOST_PLACEMENTS", 0)
            gains.append(plan.covered - nx_mesp.plan(G, **asked).covered)
    assert min(gains) >= 0 and sum(gains) >= 3


def test_forged_stops_are_rejected():
    G = nx.path_graph(13)
    plan = nx_mesp.plan(G, radius=0, source=0, stop_spacing=4)
    assert plan.stops == [[0, 4, 8, 12]] and (plan.covered, plan.bound) == (4, 13)
    forgeries = {
        "both its ends": [0, 4, 8, 11],
        "where 4 are allowed": [0, 3, 6, 9, 12],
        "within half the spacing": [0, 1, 8, 12],
        "in order": [0, 8, 4, 12],
    }
    for cause, stops in forgeries.items():
        with pytest.raises(VerificationError, match=cause):
            verify(G, replace(plan, stops=[stops]))
    for cause, forged in (("the plan covers 4", {"covered": 13}), ("only then", {"stops": None})):
        with pytest.raises(VerificationError, match=cause):
            verify(G, replace(plan, **forged))


@pytest.mark.parametrize("spacing", [0, -400, math.nan, math.inf, "400m", True])
def test_a_spacing_must_be_positive(spacing):
    with pytest.raises(ValueError, match="stop_spacing must be a positive number"):
        nx_mesp.plan(nx.path_graph(3), stop_spacing=spacing)
