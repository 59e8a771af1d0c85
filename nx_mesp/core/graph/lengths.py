"""The one meaning of "shortest": lengths as int64 ticks, and one tolerance for the graph.

A path is shortest when its whole length exceeds the distance between its ends by at most the
tolerance. Ticks add exactly, so that does not depend on the order of any sum.
docs/reference/lengths.md states the rule for users.
"""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.runtime.messages import worded

# All lengths together stay below this many ticks.
RANGE = 2**60
# The tolerance, as a share of a typical edge and at most of the smallest one.
OF_TYPICAL = 1e-9
OF_SMALLEST = 1e-3
# Below this share of a typical edge, a tolerance would no longer cover rounding.
LEAST_OF_TYPICAL = 1e-12
# A float below this share of the median, such as 0.1 + 0.2 - 0.3, is what rounding left of a zero.
NOISE = 1e-14
# The ticks that the tolerance spans if the range allows, that are ample, and that it cannot lack.
TICKS_WANTED = 10_000
TICKS_AMPLE = 100
TICKS_NEEDED = 4
# Floats this large are whole numbers only because they have no digits left for a fraction.
COARSE_FLOAT = 2.0**48


class BadLength(Exception):
    """An unusable length, at `index`. The `cure` says what to do about it."""

    def __init__(self, index: int | np.integer, cure: str) -> None:
        super().__init__(cure)
        self.index = int(index)
        self.cure = cure


@dataclass(frozen=True)
class Scale:
    """How ticks stand for the user's numbers. One tick is `unit`; `tolerance` is in ticks.

    A few edges may dwarf all others together, as a closed road of length 1e12 does. Such a *big M*
    is compressed: each `big_m` ticks of it count as `compressed_m`, which is smaller but still
    outweighs all the rest, so sums keep their order.
    """

    unit: Fraction = Fraction(1)
    tolerance: int = 0
    whole: bool = True
    big_m: int = 0
    compressed_m: int = 0

    def number(self, ticks: float) -> float:
        """Return ticks as the user's number, which is an int where a float would lose digits."""
        ticks = int(ticks)
        if self.big_m:
            ticks += _nearest(ticks, self.compressed_m) * (self.big_m - self.compressed_m)
        top = ticks * self.unit.numerator
        bottom = self.unit.denominator
        if self.whole or (not self.tolerance and top % bottom == 0 and top > bottom << 53):
            return top // bottom
        return top / bottom

    def floats(self, ticks: Array) -> Array:
        """Return an array of ticks as floats in the user's unit."""
        if self.big_m:
            multiples = (ticks + self.compressed_m // 2) // self.compressed_m
            rest = ticks - multiples * self.compressed_m
            return multiples * float(self.big_m * self.unit) + rest * float(self.unit)
        return ticks / float(1 / self.unit)

    def at_most(self, limit: Any) -> int:
        """Return the most ticks that are within `limit`, ties included."""
        if limit == math.inf:
            return RANGE
        ticks = math.floor(exactly(limit) / self.unit)
        if self.big_m:
            multiples = _nearest(ticks, self.big_m)
            half = self.compressed_m // 2 - 1
            ticks = multiples * self.compressed_m + max(
                -half, min(half, ticks - multiples * self.big_m)
            )
        if ticks >= RANGE:
            return RANGE
        # A float limit may be a result of ours, such as 3/10, that was rounded down.
        if isinstance(limit, float) and (self.tolerance or self.unit.denominator > 1):
            step = math.ceil(Fraction(math.ulp(limit)) / 2 / self.unit)
            if self.number(ticks + step) <= limit or step > 1:
                ticks += min(step, self.compressed_m // 4) if self.big_m else step
        return min(RANGE, ticks + self.tolerance)


def exactly(value: Any) -> Fraction:
    """Return a number of any type as the fraction that it equals."""
    if isinstance(value, numbers.Integral):
        return Fraction(int(value))
    if hasattr(value, "as_integer_ratio"):
        return Fraction(*value.as_integer_ratio())
    return Fraction(value) if isinstance(value, numbers.Rational) else Fraction(float(value))


def to_ticks(
    values: Sequence[Any] | Array, is_unused: Array, kinds: set[type] | None = None
) -> tuple[Array, Scale]:
    """Return each length in ticks. `kinds` are the values' types, if the caller has them.

    Edges that lie on no path, such as loops, get 0 and have no say in the scale.
    """
    if kinds is None:
        kinds = {values.dtype.type} if isinstance(values, np.ndarray) else set(map(type, values))
    floats = _as_floats(values, kinds)
    floats[is_unused] = 0
    whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
    inexact = {kind for kind in kinds if not issubclass(kind, numbers.Rational | Decimal)}
    has_fractions = not whole and bool((floats != np.floor(floats)).any())
    if inexact and floats.any():
        is_coarse = inexact == kinds and floats.max() >= COARSE_FLOAT
        if has_fractions or (is_coarse and typical_of(floats[floats > 0]) >= COARSE_FLOAT):
            for index in np.flatnonzero(floats >= 2.0**53).tolist():
                if exactly(values[index]) != floats[index]:
                    raise BadLength(index, "a float cannot hold it, so make every weight exact")
            return _measured(floats)
    is_plain = all(issubclass(kind, numbers.Integral) for kind in kinds - inexact)
    if is_plain and floats.max(initial=0) < 2.0**53 and floats.sum() < RANGE:
        return floats.astype(np.int64), Scale(whole=whole)
    return _exact([0 if out else v for v, out in zip(values, is_unused, strict=True)], whole)


def _as_floats(values: Sequence[Any] | Array, kinds: set[type]) -> Array:
    if odd := {kind for kind in kinds if not issubclass(kind, numbers.Real | Decimal)}:
        index = next(i for i, value in enumerate(values) if type(value) in odd)
        raise BadLength(index, "a weight must be a number" + worded(", so convert it with float()"))
    try:
        floats = np.array(values, np.float64)
    except OverflowError:
        index = max(range(len(values)), key=lambda i: abs(values[i]))
        raise BadLength(index, "rescale it to fit a float") from None
    if (wrong := ~(np.isfinite(floats) & (floats >= 0))).any():
        cure = "a weight must be finite and not negative or NaN, so correct or remove the edge"
        raise BadLength(wrong.argmax(), cure)
    return floats


def typical_of(positive: Array) -> float:
    """Return the median of the distinct values, so that repeated ones count once."""
    ascending = np.sort(positive)
    different = ascending[np.append(True, ascending[1:] != ascending[:-1])]
    return float(different[(len(different) - 1) // 2])


def _measured(floats: Array) -> tuple[Array, Scale]:
    """Return measured floats in ticks of a power of ten, so that decimals have no error."""
    positive = floats[floats > 0]
    if positive.min() <= NOISE * positive.max():
        # A median of closed roads must not make noise of the real ones.
        noise = NOISE * min(float(np.sort(positive)[len(positive) // 2]), 1e5)
        floats[floats <= noise] = 0
        positive = positive[positive > noise]
    smallest = float(positive.min())
    is_big_m = (positive / 1e9 > smallest) & (positive == np.floor(positive))
    typical = typical_of(positive[~is_big_m])
    tolerance = min(OF_TYPICAL * typical, OF_SMALLEST * smallest)
    if tolerance < max(LEAST_OF_TYPICAL * typical, 1e-290):
        cure = f"beside lengths of {typical:g} that is too near rounding; make it 0 or rescale it"
        raise BadLength((floats == smallest).argmax(), cure)
    finest = Fraction(10) ** math.floor(math.log10(tolerance / TICKS_WANTED))
    units = [unit for power in range(6) if tolerance / (unit := finest * 10**power) >= TICKS_NEEDED]
    ample = [unit for unit in units if tolerance / unit >= TICKS_AMPLE]
    # A compressed big M bars detours, so it comes after ticks that are a little coarser.
    for unit, may_compress in [
        *((unit, False) for unit in ample),
        *((unit, True) for unit in units),
    ]:
        with np.errstate(over="ignore"):
            rounded = np.rint(floats * float(1 / unit))
            spanned = round(tolerance / unit)
            if rounded.sum() < RANGE:
                return rounded.astype(np.int64), Scale(unit, spanned, whole=False)
            exact = partial(_ticks_of, floats, unit)
            if may_compress and (
                compressed := _compress_big_m(rounded, exact, rounded.__getitem__)
            ):
                return compressed[0], Scale(unit, spanned, False, *compressed[1:])
    cure = f"it cannot be added reliably to lengths of {typical:g}; rescale or round the weights"
    raise BadLength(floats.argmax(), cure)


def _ticks_of(floats: Array, unit: Fraction, index: int) -> int:
    return round(Fraction(floats[index]) / unit)


def _exact(values: list[Any], whole: bool) -> tuple[Array, Scale]:
    """Convert integers, fractions and decimals to ticks of their greatest common divisor."""
    fractions = {value: exactly(value) for value in set(values)}
    cure = "it cannot be added exactly to the others in 64 bits; rescale or round the weights"
    if not whole:
        cure += worded(", or convert them with float()")
    denominator = 1
    for value, fraction in sorted(fractions.items(), key=lambda pair: pair[1].denominator):
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > RANGE**2:
            raise BadLength(values.index(value), cure)
    counts = {value: int(fraction * denominator) for value, fraction in fractions.items()}
    common = math.gcd(*counts.values()) or 1
    ticks = np.array([counts[value] // common for value in values], object)
    unit = Fraction(common, denominator)
    if ticks.sum() < RANGE:
        return ticks.astype(np.int64), Scale(unit, 0, whole)
    sizes = np.minimum(ticks, 10**300).astype(float)
    if compressed := _compress_big_m(sizes, ticks.__getitem__, ticks.__getitem__):
        return compressed[0], Scale(unit, 0, whole, *compressed[1:])
    raise BadLength(ticks.argmax(), cure)


def _compress_big_m(
    sizes: Array, exact: Callable[[int], int], small_ticks: Callable[[Array], Array]
) -> tuple[Array, int, int] | None:
    """Return ticks, a big M and its compressed value, if the largest lengths are its multiples."""
    ascending = np.sort(sizes)
    below = np.cumsum(ascending)[:-1]
    is_gap = (ascending[1:] > 16 * below) & (below > 0) & (below < RANGE / 16)
    for gap in np.flatnonzero(is_gap)[::-1]:
        is_small = sizes <= ascending[gap]
        huge = [exact(index) for index in np.flatnonzero(~is_small).tolist()]
        counts = Counter(huge)
        lowest = min(huge)
        for big_m in (lowest, *(10**power for power in range(len(str(lowest)) - 1, 0, -1))):
            parts = {size: _nearest(size, big_m) for size in counts}
            rest = sum(abs(size - parts[size] * big_m) * count for size, count in counts.items())
            compressed_m = 8 * (int(below[gap]) + rest + 1)
            total = sum(parts[size] * count for size, count in counts.items()) + 1
            if compressed_m <= big_m and total * compressed_m < RANGE:
                ticks = np.empty(len(sizes), np.int64)
                ticks[is_small] = small_ticks(is_small)
                ticks[~is_small] = [size - parts[size] * (big_m - compressed_m) for size in huge]
                return ticks, big_m, compressed_m
            if total > RANGE:
                break
    return None


def _nearest(ticks: int, step: int) -> int:
    return (ticks + step // 2) // step
