"""Floats that only round the same lengths as some Fractions get the same answers."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

import nx_mesp
from tests.route_oracle import RouteOracle, street_question
from tests.support import seeded, sparse_graph

# Few values make many ties, and a third or a seventh of each is no whole number of ticks.
KINDS = [(1, 2, 3), (1, 1, 2, 4), (0, 1, 2, 3)]


def divided(G, options, divisor, kind):
    """The same question, with every length a `kind` of number that is `divisor` times smaller."""
    H = G.copy()
    for *_, data in H.edges(data=True):
        data.update({name: kind(Fraction(value, divisor)) for name, value in data.items()})
    if "max_length" in options:
        options = options | {"max_length": kind(Fraction(options["max_length"], divisor))}
    return H, options


def questions(count, detours=True):
    """An oracle for whole lengths, a divisor, and the question in Fractions and in floats."""
    for rng in seeded(count):
        G, options = street_question(rng, detours, kinds=KINDS)
        options["weight"] = "time"
        divisor = rng.choice([3, 7])
        if (oracle := RouteOracle(G, **options)).optimum < math.inf:
            yield oracle, divisor, [divided(G, options, divisor, k) for k in (Fraction, float)]


@pytest.mark.parametrize("prefer", [None, "short", "near"])
@pytest.mark.slow
def test_every_option(prefer):
    seen = Counter()
    means = Counter()
    for oracle, divisor, both in questions(160):
        for H, options in both:
            solution = nx_mesp.solve(H, prefer=prefer, **options)
            length, eccentricity, mean = oracle.measure(solution.path)
            assert solution.optimal and eccentricity == oracle.optimum
            assert solution.eccentricity == solution.lower_bound
            assert solution.eccentricity == pytest.approx(oracle.optimum / divisor)
            assert prefer != "short" or length == oracle.shortest
            nx_mesp.verify(H, solution, optimality=True)
            means[H is both[0][0]] += mean / (oracle.least_mean or 1)
        seen.update([*options, oracle.optimum >= 2])
    assert len(seen) == 11 and min(seen.values()) >= 10
    assert prefer != "near" or means[False] == pytest.approx(means[True], rel=0.003)


@pytest.mark.parametrize("method", ["search", "treewidth", "asp", "cpsat", "sat"])
@pytest.mark.slow
def test_every_method_on_both_sides_of_the_optimum(method):
    for oracle, divisor, [_, (H, options)] in questions(40, detours=method == "search"):
        if "population" not in options:
            k = float(oracle.optimum / divisor)
            call = {"method": method, **options}
            path = nx_mesp.bounded_eccentricity_shortest_path(H, k, **call)
            assert oracle.measure(path)[1] == oracle.optimum
            assert not k or not nx_mesp.bounded_eccentricity_shortest_path(H, k - 1e-6, **call)


def test_laminarity():
    for rng in seeded(60):
        G = sparse_graph(rng, 10, 30)
        nx.set_edge_attributes(G, {edge: rng.choice(KINDS[0]) for edge in G.edges}, "m")
        exact, rounded = (
            nx_mesp.laminarity(divided(G, {}, 7, k)[0], "m") for k in (Fraction, float)
        )
        assert rounded.eccentricity == pytest.approx(exact.eccentricity)


def spider():
    """Two long legs of one edge each, and one of three edges that rounds to a tick less."""
    G = nx.Graph()
    nx.add_path(G, ["hub", "knee", "ankle", "toe"], m=7 / 3)
    G.add_edges_from([("hub", "left"), ("hub", "right")], m=7.0)
    return G


def test_verify_sees_a_shorter_path_that_only_ties():
    plain = nx_mesp.solve(spider(), weight="m")
    assert plain.eccentricity < nx_mesp.path_eccentricity(spider(), ["hub"], "m")
    with pytest.raises(nx_mesp.VerificationError, match="'short' is not proved"):
        nx_mesp.verify(spider(), replace(plain, prefer="short"), optimality=True)


def test_near_takes_a_path_that_only_ties():
    people = {"toe": 100, "left": 1, "right": 1}
    assert "toe" in nx_mesp.solve(spider(), weight="m", population=people, prefer="near").path


def test_a_preference_among_ties_is_no_conflict():
    report = nx_mesp.cross_check(spider(), ["search", "sat"], weight="m", prefer="short")
    assert report.agree and report.outcomes["search"].solution.path == ["hub"]


def test_a_true_claim_needs_no_witness_against_paths_that_only_tie():
    """Format version 2 had none. The hub ties for these three, but is too far from two others."""
    G = spider()
    G.add_edges_from([("left", "far left"), ("right", "far right")], m=1.0)
    shortest = nx_mesp.solve(G, weight="m", prefer="short")
    assert set(shortest.path) == {"left", "hub", "right"}
    stored = replace(shortest, witnesses=["toe", "left", "right"])
    nx_mesp.verify(G, stored, optimality=True)


def test_ties_with_the_optimum_do_not_reach_further_from_the_chosen_path():
    """With a tolerance of 4e-9, the second leg ties with the third, and the first does not."""
    G = nx.Graph()
    legs = [4 + 6e-9, 4 + 3e-9, 4.0, 1.5]
    G.add_weighted_edges_from(("hub", leg, length) for leg, length in enumerate(legs))
    solution = nx_mesp.solve(G, weight="weight", prefer="short")
    assert set(solution.path) == {"hub", 0} and solution.eccentricity == 4
    nx_mesp.verify(G, solution, optimality=True)


@pytest.mark.parametrize("typical", [1.1, 2.2, 3.3, 7.7])
def test_a_tie_by_exactly_the_tolerance_passes_verify(typical):
    G = nx.Graph()
    legs = [typical * (1 + 1e-9), typical * (1 + 1e-9), typical, 0.5]
    G.add_weighted_edges_from(("hub", leg, length) for leg, length in enumerate(legs))
    solution = nx_mesp.solve(G, weight="weight", prefer="short")
    assert solution.path == ["hub"]
    nx_mesp.verify(G, solution, optimality=True)


def test_shortness_still_needs_its_witnesses():
    G = nx.path_graph(4)
    nx.set_edge_attributes(G, 0.1, "m")
    solution = nx_mesp.solve(G, weight="m", prefer="short")
    with pytest.raises(nx_mesp.VerificationError, match="'short' is not proved"):
        nx_mesp.verify(G, replace(solution, witnesses=[0]), optimality=True)
