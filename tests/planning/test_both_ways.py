"""Lines whose ways back have stops."""

from dataclasses import replace

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import VerificationError, verify
from tests.planning.test_via import bar_some
from tests.support import seeded
from tests.turn_oracle import TurnOracle, town_with_turns

ASKED = {"weight": "length", "access": "either", "return_trip": True}


def two_corridors(is_one_way=True):
    """A crowded street whose way back is far off, and a quieter one that runs both ways."""
    G = nx.DiGraph()
    crowded = [("crowded", at) for at in range(7)]
    quiet = [("quiet", at) for at in range(7)]
    nx.add_path(G, crowded, length=1)
    nx.add_path(G, [crowded[-1], "far", crowded[0]] if is_one_way else crowded[::-1], length=4)
    nx.add_path(G, quiet + quiet[-2::-1], length=1)
    nx.add_cycle(G, [crowded[0], quiet[0]], length=9)
    return G, dict.fromkeys(crowded, 10) | dict.fromkeys(quiet, 7)


def test_the_line_is_chosen_for_those_who_can_get_home():
    G, people = two_corridors()
    asked = ASKED | {"population": people, "radius": 0, "max_length": 6, "stop_spacing": 1}
    one_way = nx_mesp.plan(G, **asked | {"return_trip": False})
    assert (one_way.covered, one_way.return_stops, one_way.covered_both_ways) == (70, None, None)
    plan = nx_mesp.plan(G, **asked)
    assert (plan.covered, plan.covered_both_ways, plan.bound) == (49, 49, 70)
    assert plan.return_stops == [plan.stops[0][::-1]] and not plan.optimal
    verify(G, plan, optimality=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("radius", [None, 1.05, 2.05])
def test_the_figure_is_that_of_the_stops(radius):
    lost = 0
    for rng in seeded(12):
        G, banned = town_with_turns(rng, 4)
        barred = bar_some(G, rng)
        old = rng.sample(list(G), 1)
        asked = ASKED | {"radius": radius, "stop_spacing": 3, "existing": [old], "max_length": 9}
        plan = nx_mesp.plan(G, 2, turn_cost=rng.choice([None, 1]), **asked)
        verify(G, plan)
        for way, stops in zip(plan.return_trips, plan.return_stops, strict=True):
            assert set(stops) <= set(way.path) - barred
        if radius is None:
            assert plan.covered_both_ways is None
            continue
        walks_to = TurnOracle(G, banned).walks_to
        walks = [walks_to(old)]
        for there, back in zip(plan.stops, plan.return_stops, strict=True):
            walks.append(list(map(max, walks_to(there), walks_to(back))))
        assert plan.covered_both_ways == sum(min(own) <= radius for own in zip(*walks, strict=True))
        lost += plan.covered_both_ways < plan.covered
    assert radius is None or lost


def test_on_a_two_way_street_the_stops_face_each_other():
    G = nx.path_graph(40)
    plan = nx_mesp.plan(G, radius=3, stop_spacing=4, via=[17], return_trip=True)
    assert plan.return_stops == [plan.stops[0][::-1]] and plan.covered_both_ways == 40


def test_forged_figures_and_return_stops_are_rejected():
    G, people = two_corridors()
    asked = ASKED | {"population": people, "radius": 1, "stop_spacing": 2}
    plan = nx_mesp.plan(G, source=("quiet", 0), target=("quiet", 6), **asked)
    [stops] = plan.return_stops
    forgeries = {
        "both ways, not": {"covered_both_ways": plan.covered_both_ways + 1},
        "way back, it does not stop at both its ends": {"return_stops": [stops[::-1]]},
        "but 2 return_stops": {"return_stops": [stops, stops]},
        "no return_trips": {"return_trips": None},
    }
    for words, forgery in forgeries.items():
        with pytest.raises(VerificationError, match=words):
            verify(G, replace(plan, **forgery))
