import math

import pytest

from nx_mesp.geometry import units
from nx_mesp.geometry.units import UNITS, shown


@pytest.mark.parametrize(
    "value, symbol, text",
    [
        (6750.733112, "m", "6.75 km"),
        (999.7, "m", "1 km"),
        (412.4, "m", "412 m"),
        (0, "m", "0 m"),
        (1_234_567, "m", "1,235 km"),
        (0.25, "km", "250 m"),
        (3200.2, "ft", "3,200 ft"),
        (7920, "ft", "1.5 mi"),
        (720, "s", "12 min"),
        (59, "s", "59 s"),
        (150, "min", "2.5 h"),
        (4_641_652, "bp", "4.64 Mb"),
        (math.inf, "m", "inf"),
        (6750.733112, None, "6750.733112"),
    ],
)
def test_figures(value, symbol, text):
    assert shown(value, UNITS.get(symbol)) == text


def test_a_bound_stays_true_when_it_is_rounded():
    assert shown(6759, UNITS["m"], units.DOWN) == "6.75 km"
    assert shown(999.9, UNITS["m"], units.DOWN) == "999 m"
    assert shown(6751, UNITS["m"], units.UP) == "6.76 km"
    assert shown(0.1 + 0.2, UNITS["km"], units.UP) == "300 m"
    assert units.count(763_286.2, units.UP) == "763,287"


def test_nearly_all_are_not_all():
    shares = [0, 1e-5, 0.086, 0.99999, 1]
    texts = ["0.0%", "under 0.1%", "8.6%", "over 99.9%", "100.0%"]
    assert list(map(units.percent, shares)) == texts


def test_only_a_name_that_is_clear_gives_a_unit():
    clear = {"length_km": "km", "Time (s)": "s", "minutes": "min", "distance in miles": "mi"}
    assert {name: units.in_name(name).symbol for name in clear} == clear
    for name in ("length_min", "cost_per_km", "km/h", "m", "time_m", "FT", "weight", "", "Cost_FT"):
        assert units.in_name(name) is None


def test_an_axis_is_round_in_the_unit_that_is_shown():
    assert units.round_steps(1000, UNITS["s"]) == [0, 300, 600, 900]
    assert units.round_steps(7, None) == [0, 2, 4, 6]
