"""Flags that take a unit, such as `400m`, or a percentage."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

import click

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of

WITH_UNIT = re.compile(
    r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d\d?)?)\s*(\S+)\s*"
)
SPEEDS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "m/s": 3.6}


class Amount(NamedTuple):
    """A number with a unit, and the text that was `typed`."""

    number: Fraction
    unit: units.Unit
    typed: str


class AmountType(click.ParamType):
    """The type of a flag that takes an amount. A bare number is in the weight's own unit."""

    name = "length"

    def convert(self, value: Any, param: Any, ctx: Any) -> float | Amount:
        try:
            return float(value)
        except ValueError:
            if (found := WITH_UNIT.fullmatch(value)) and found[2].lower() in units.UNITS:
                return Amount(Fraction(found[1]), units.UNITS[found[2].lower()], value)
        symbols = ", ".join(unit.symbol for unit in units.SPELLINGS)
        raise click.BadParameter(
            f"{value!r} is no number such as 2.5, bare or in one of: {symbols}"
        )


def as_seconds(text: str) -> float:
    """Return a flag's time, such as 15min, in seconds. A bare number is in seconds."""
    amount = AmountType().convert(text, None, None)
    if isinstance(amount, Amount):
        amount = float(amount.number * amount.unit.size) * (amount.unit.kind == units.TIME)
    if not 0 < amount < math.inf:
        raise click.BadParameter(f"{text!r} is no positive time such as 15min or 900s")
    return amount


def as_speed(text: str) -> float:
    """Return a flag's speed in km/h, which is also the unit of a bare number."""
    found = re.fullmatch(r"\s*(\d{1,9}(?:\.\d*)?)\s*(\S*)\s*", text.lower())
    if found is None or found[2] not in SPEEDS or not float(found[1]):
        raise click.BadParameter(f"{text!r} is no positive speed such as 20km/h or 12mph")
    return float(found[1]) * SPEEDS[found[2]]


class ShareType(click.ParamType):
    name = "share"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        try:
            return float(value)
        except ValueError:
            if (found := WITH_UNIT.fullmatch(value)) and found[2] == "%":
                return float(Fraction(found[1]) / 100)
        raise click.BadParameter(f"{value!r} is no share such as 0.2 or 20%")


def in_weight(
    amount: float | Amount | None, flag: str, edges: EdgeList, weight: Any, weight_flag: str
) -> float | None:
    """Return an amount as a number in the unit of `weight`, which `weight_flag` chooses."""
    if not isinstance(amount, Amount):
        return amount
    unit = unit_of(edges, weight)
    kind = amount.unit.kind
    if unit is not None and unit.kind == kind:
        return float(amount.number * amount.unit.size / unit.size)
    if weight is None:
        cause = "every edge counts as 1"
    elif unit is None:
        cause = f"the file gives no unit for {weight!r}"
    else:
        cause = f"{weight!r} is {unit.kind}, in {unit.symbol}"
    fitting = [
        name
        for name in edges.columns
        if name not in edges.unusable and (other := unit_of(edges, name)) and other.kind == kind
    ]
    # People walk, where the network knows their pace.
    fitting.sort(key=lambda name: (name == "walk_time") != (weight_flag == "--access-weight"))
    advice = f", or use {weight_flag} {fitting[0]}" if fitting else ""
    raise ValueError(f"{flag} {amount.typed} is {kind}, but {cause}; give a bare number{advice}")
