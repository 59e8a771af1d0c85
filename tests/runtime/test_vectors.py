"""The vector steps, as LLVM code and in the interpreter."""

import numpy as np
import pytest

from nx_mesp.runtime.jit import always_compiled, kernel
from nx_mesp.runtime.vectors import (
    WIDTH,
    any_within,
    as_floats,
    filled,
    if_within,
    least,
    load,
    over_count,
    plus,
    store,
    times,
    total,
)

pytestmark = pytest.mark.kernels


def every_step(integers: np.ndarray, floats: np.ndarray, out: np.ndarray) -> float:
    first = load(integers, 3)
    nearest = least(plus(first, -2), load(integers, WIDTH))
    nearest = least(times(nearest, 3), filled(100))
    shares = over_count(load(floats, 1), as_floats(first))
    store(out, 5, if_within(nearest, 60, times(shares, 0.5)))
    out[-2] = any_within(first, 0)
    out[-1] = any_within(first, -1)
    return total(plus(shares, filled(0.1)))


def test_compiled_steps_give_the_interpreter_s_digits_at_any_alignment():
    rng = np.random.default_rng(0)
    integers = rng.integers(50, size=2 * WIDTH)
    integers[4] = 0
    floats = rng.random(2 * WIDTH)
    interpreted, compiled = np.full((2, 2 * WIDTH), -1.0)
    found = every_step(integers, floats, interpreted)
    with always_compiled():
        assert kernel(every_step)(integers, floats, compiled) == found
    first = integers[3 : 3 + WIDTH]
    shares = floats[1 : 1 + WIDTH] / np.maximum(first, 1)
    is_within = 3 * np.minimum(first - 2, integers[WIDTH:]) <= 60
    assert 0 < is_within.sum() < WIDTH
    assert (
        list(compiled)
        == list(interpreted)
        == [-1] * 5 + [*shares * is_within / 2] + [-1] * 9 + [1, 0]
    )
    assert found == pytest.approx(shares.sum() + 0.1 * WIDTH)
