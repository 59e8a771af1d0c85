"""Forged plans are rejected, and the checker's own searches agree with brute force."""

import dataclasses
import math
from dataclasses import replace
from unittest.mock import patch

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import VerificationError, verify
from nx_mesp.checks.plans import lagrangian
from nx_mesp.cli.demo import street_network
from nx_mesp.planning.max_coverage import column_generation
from tests.plan_oracle import PlanOracle, plan_question
from tests.support import seeded

TOWN = nx.MultiGraph(street_network(2, 14))


@pytest.fixture(scope="module")
def nearest():
    return nx_mesp.plan(TOWN, 2)


@pytest.fixture(scope="module")
def most():
    """A plan whose bound rests on its prices alone."""
    with patch.object(column_generation, "close_gap"):
        return nx_mesp.plan(TOWN, 3, radius=1)


def rejected(plan, cause, **forged):
    verify(TOWN, plan, optimality=True)
    with pytest.raises(VerificationError, match=cause):
        verify(TOWN, replace(plan, **forged), optimality=True)


def test_forged_figures(nearest, most):
    first, second = nearest.paths
    rejected(nearest, "past lines=1", lines=1)
    rejected(nearest, "line 2 is empty", paths=[first, []])
    rejected(nearest, "line 2 steps from", paths=[first, second[::2]])
    rejected(nearest, "line 1 has the source", source=first[1])
    rejected(nearest, "line . has length", max_length=max(nearest.lengths) - 1)
    rejected(nearest, "line 2's length", lengths=[nearest.lengths[0], 0])
    rejected(nearest, "but 1 lengths", lengths=nearest.lengths[:1])
    rejected(nearest, "has the key 7", edge_keys=[[7] * len(keys) for keys in nearest.edge_keys])
    rejected(nearest, "the plan's eccentricity", existing=[TOWN])
    rejected(nearest, "mean distance", mean_distance=0.1)
    rejected(nearest, "not the farthest", farthest=first[0])
    rejected(nearest, "covers nobody", covered=3)
    rejected(nearest, "does not fit", bound=nearest.bound - 1)
    rejected(most, "the plan covers", covered=most.covered + 1)
    rejected(most, "the plan covers", radius=2)
    rejected(most, "the share", share=1.0)
    rejected(most, "does not fit", bound=most.covered - 1)
    rejected(most, "does not fit", bound=most.covered + 1, optimal=True)


def test_forged_witnesses(nearest):
    rejected(nearest, "2 admissible paths come closer", witnesses=nearest.witnesses[:4])
    rejected(nearest, "no witness is so far", witnesses=[])
    rejected(nearest, "not in the graph", witnesses=["nowhere"])
    rejected(nearest, "is not proved", lines=3)
    some = nx_mesp.plan(TOWN, 2, demand=list(TOWN)[1:])
    rejected(some, "is not a demand node", witnesses=[*some.witnesses, next(iter(TOWN))])


def test_forged_prices(most):
    node = next(iter(most.prices))
    assert most.bound < len(TOWN)
    rejected(most, "is worth more than", prices={})
    rejected(most, "the prices leave", prices=dict.fromkeys(TOWN, 0))
    rejected(most, "is worth more than", lines=4)
    for price in (-0.1, 1.5, math.nan):
        rejected(most, "not between 0 and its population", prices=most.prices | {node: price})


@pytest.mark.parametrize("kind", ["witnesses", "prices", "prices, where many paths tie"])
@pytest.mark.slow
def test_a_bound_passes_only_if_it_is_true(kind, monkeypatch):
    """A plan with no new line claims the true optimum, and then one that is a little better."""
    if "tie" in kind:
        search = lagrangian._search
        monkeypatch.setattr(lagrangian, "_search", lambda *arguments: search(*arguments[:-1], 0))
    forged = 0
    for rng in seeded(120):
        G, options = plan_question(rng, kind != "witnesses")
        lines = 1 if kind != "witnesses" else max(2, options["lines"])
        options |= {"existing": options.get("existing", [list(G)[:1]]), "lines": lines}
        optimum = PlanOracle(G, **options).optimum()
        bare = nx_mesp.plan(G, **options | {"lines": 0})
        bare = replace(bare, lines=lines, optimal=False, witnesses=None, prices=None)
        if optimum == math.inf:
            continue
        verify(G, replace(bare, bound=float(optimum)), optimality=True)
        false = float(optimum) + (0.05 if kind == "witnesses" else -0.05)
        if false < bare.eccentricity if kind == "witnesses" else false > bare.covered:
            forged += 1
            with pytest.raises(VerificationError, match="is not proved"):
                verify(G, replace(bare, bound=false), optimality=True)
    assert forged > 70


def test_a_mean_is_checked_where_somebody_is_out_of_reach():
    G = nx.DiGraph([("depot", "north"), ("depot", "south"), ("depot", "east")])
    plan = nx_mesp.plan(G, radius=2, access="to")
    assert plan.mean_distance == math.inf
    nx_mesp.verify(G, plan)
    with pytest.raises(nx_mesp.VerificationError, match="mean distance is inf"):
        nx_mesp.verify(G, dataclasses.replace(plan, mean_distance=0.5))


@pytest.mark.parametrize("radius", [None, 0])
def test_a_free_district_is_checked_without_trying_every_way_through_it(radius):
    """A grid of 64 nodes has more paths than could ever be listed."""
    G = nx.grid_2d_graph(8, 8)
    nx.set_edge_attributes(G, 0, "toll")
    G.add_edges_from((((column, 3), column) for column in range(7)), toll=2)
    plan = nx_mesp.plan(G, 2, weight="toll", radius=radius)
    assert plan.optimal and (plan.covered or plan.eccentricity) == (2 if radius is None else 68)
    nx_mesp.verify(G, plan, optimality=True)
    with pytest.raises(nx_mesp.VerificationError, match="not proved"):
        nx_mesp.verify(G, dataclasses.replace(plan, lines=4), optimality=True)


@pytest.mark.parametrize("radius", [None, 1])
def test_a_finished_plan_must_meet_its_gap_and_its_question_make_sense(radius):
    G = nx.grid_2d_graph(9, 9)
    plan = nx_mesp.plan(G, 3, radius=radius, max_length=6, gap=0.9)
    assert plan.finished and not plan.optimal
    nx_mesp.verify(G, plan)
    nx_mesp.verify(G, replace(plan, gap=1e-4, finished=False))
    forgeries = {
        "not within gap=0.0001": {"gap": 1e-4},
        "gap=nan is not between": {"gap": math.nan},
        "lines=nan is no whole number": {"lines": math.nan},
        "lines=3.5 is no whole number": {"lines": 3.5},
    }
    for cause, forged in forgeries.items():
        with pytest.raises(nx_mesp.VerificationError, match=cause):
            nx_mesp.verify(G, replace(plan, **forged))
    assert not nx_mesp.plan(G, 3, radius=radius, max_length=6, time_limit=0).finished
