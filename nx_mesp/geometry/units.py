"""Units of length, time and sequence: which one a weight is in, and figures in it for people."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

LENGTH = "a length"
TIME = "a time"
SEQUENCE = "a count of bases"


class Unit(NamedTuple):
    """A unit of measure. Its `size` is in metres, seconds or bases."""

    symbol: str
    kind: str
    size: Fraction


SPELLINGS = {
    Unit("m", LENGTH, Fraction(1)): "metre metres meter meters",
    Unit("km", LENGTH, Fraction(1000)): "kilometre kilometres kilometer kilometers",
    Unit("ft", LENGTH, Fraction("0.3048")): "foot feet",
    Unit("yd", LENGTH, Fraction("0.9144")): "yard yards",
    Unit("mi", LENGTH, Fraction("1609.344")): "mile miles",
    Unit("s", TIME, Fraction(1)): "sec secs second seconds",
    Unit("min", TIME, Fraction(60)): "mins minute minutes",
    Unit("h", TIME, Fraction(3600)): "hr hrs hour hours",
    Unit("bp", SEQUENCE, Fraction(1)): "base bases",
    Unit("kb", SEQUENCE, Fraction(10**3)): "kbp",
    Unit("Mb", SEQUENCE, Fraction(10**6)): "mbp",
}
UNITS = {
    word.lower(): unit
    for unit, words in SPELLINGS.items()
    for word in (unit.symbol, *words.split())
}
METRE = UNITS["m"]
# A figure stays in its own system, in the last unit whose least count here it reaches.
SYSTEMS = [
    {"m": 0, "km": 1},
    {"ft": 0, "mi": 1},
    {"s": 0, "min": 1, "h": 2},
    {"bp": 0, "kb": 1, "mb": 1},
]
# What a column's name may say before its unit.
MEASURES = {
    LENGTH: r"(\w+ )?(length|len|dist|distance)",
    TIME: r"(\w+ )?(\w*time|duration)",
    SEQUENCE: r"length|len",
}
UNMISTAKABLE = {"km", "metres", "meters", "kilometres", "kilometers", "miles", "feet"}
UNMISTAKABLE |= {"seconds", "minutes", "hours"}
DOWN = ROUND_FLOOR
UP = ROUND_CEILING
NEAREST = ROUND_HALF_EVEN


def key_for(weight: Any) -> str:
    """Return the graph's attribute that has the symbol of this weight's unit."""
    return f"unit_of_{weight}"


def unit_attrs(**symbols: str) -> dict[str, str]:
    """Return the graph attributes that give each named weight its unit."""
    return {key_for(weight): symbol for weight, symbol in symbols.items()}


def in_name(name: str) -> Unit | None:
    """Return the unit that a column's name gives, as `length_km`, `Time (s)` and `minutes` do.

    `length_min` may be a minimum and `minutes_per_km` is a rate, so they have none.
    """
    *words, last = re.findall(r"[^\W_]+", name.lower()) or [""]
    if (unit := UNITS.get(last)) is None:
        return None
    measure = " ".join(words).removesuffix(" in")
    fits = re.fullmatch(MEASURES[unit.kind], measure) if words else last in UNMISTAKABLE
    return unit if fits else None


def shown(
    value: float, unit: Unit | None, rounding: str = NEAREST, digits: int = 3, bare: int = 10
) -> str:
    """Return a figure with its unit, such as `6.75 km`.

    Round a lower bound `DOWN`, so it stays true.

    A number with no unit keeps the `bare` count of digits.
    """
    if unit is None or not math.isfinite(value):
        return f"{value:.{bare}g}"
    system = next((one for one in SYSTEMS if unit.symbol.lower() in one), {unit.symbol: 0})
    exact = Fraction(f"{value:.12g}") * unit.size
    text = ""
    for symbol, least in system.items():
        number = _rounded(exact / UNITS[symbol].size, digits, rounding)
        if number >= least:
            text = f"{number:,f} {UNITS[symbol].symbol}"
    return text


def brief(value: float, unit: Unit | None, rounding: str = NEAREST, digits: int = 3) -> str:
    """Return a figure as `shown` does, but with fewer digits where it has no unit."""
    return shown(value, unit, rounding, digits, bare=6)


def round_steps(top: float, unit: Unit | None) -> list[float]:
    """Return a few figures from 0 to `top` that are round in the unit that `top` is shown in."""
    scale = 1 if unit is None else UNITS[shown(top, unit).split()[1].lower()].size / unit.size
    power = 10.0 ** math.floor(math.log10(top / scale / 5))
    step = next(size * power for size in (1, 2, 5, 10) if top / scale <= 5 * size * power) * scale
    return [index * step for index in range(int(top / step * (1 + 1e-9)) + 1)]


def count(amount: float, rounding: str = NEAREST) -> str:
    """Return a count of people, who may come in fractions, as text."""
    return f"{_rounded(Fraction(f'{amount:.15g}'), 4, rounding):,f}"


def percent(share: float) -> str:
    """Return a share as a percentage, which is never 0% or 100% for a share that is not."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1 - 1e-12:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}"


def _rounded(number: Fraction, digits: int, rounding: str) -> Decimal:
    """Return `number` to so many digits, but never coarser than a whole number."""
    context = Context(max(digits, len(str(int(number)))), rounding)
    return context.normalize(context.divide(number.numerator, number.denominator))
