"""Vectors of `WIDTH` int64 or float64, for kernels that keep them in registers.

Numba vectorises only an innermost loop, and no sum of floats. With these steps, a loop over arcs
can lie inside one over a row. An argument may be a plain number where it is not the first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nx_mesp.runtime.jit import lowered_by

WIDTH = 16

Vector = Any


def _returning(result: Callable[..., Any]) -> Callable[[Any], Any]:
    def mark(emit: Any) -> Any:
        emit.result = result
        return emit

    return mark


def _vector_of(dtype: Any) -> Any:
    from numba import types

    from nx_mesp.runtime.vector_type import VectorType

    return VectorType(types.unliteral(dtype), WIDTH)


def _like_first(*kinds: Any) -> Any:
    return kinds[0]


def _spread(context: Any, builder: Any, value: Any, kind: Any, like: Any) -> Any:
    """Return `value`, of Numba's type `kind`, as a vector of the type `like`."""
    from llvmlite import ir

    if kind == like:
        return value
    empty = context.get_value_type(like)(ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, kind, like.dtype), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    vector = context.get_value_type(_vector_of(kind.dtype))
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, bool]:
    """Return the first two arguments as vectors, and whether they are of floats."""
    from numba import types

    like = signature.args[0]
    second = _spread(context, builder, arguments[1], signature.args[1], like)
    return arguments[0], second, like.dtype == types.float64


@_returning(_vector_of)
def _emit_filled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _spread(context, builder, arguments[0], signature.args[0], signature.return_type)


@lowered_by(_emit_filled)
def filled(number: Any) -> Vector:
    return np.full(WIDTH, number)


@_returning(lambda array, _: _vector_of(array.dtype))
def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@lowered_by(_emit_load)
def load(array: Any, at: int) -> Vector:
    """Return the entries of a contiguous array from the 64-bit index `at` on."""
    return array[at : at + WIDTH].copy()


def _emit_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)


@lowered_by(_emit_store)
def store(array: Any, at: int, vector: Vector) -> None:
    array[at : at + WIDTH] = vector


@_returning(_like_first)
def _emit_plus(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first, second, are_floats = _operands(context, builder, signature, arguments)
    return (builder.fadd if are_floats else builder.add)(first, second)


@lowered_by(_emit_plus)
def plus(first: Vector, second: Any) -> Vector:
    return first + second


@_returning(_like_first)
def _emit_times(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first, second, are_floats = _operands(context, builder, signature, arguments)
    return (builder.fmul if are_floats else builder.mul)(first, second)


@lowered_by(_emit_times)
def times(first: Vector, second: Any) -> Vector:
    return first * second


@_returning(_like_first)
def _emit_over_count(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    amount, count, _ = _operands(context, builder, signature, arguments)
    one = count.type([1.0] * WIDTH)
    return builder.fdiv(amount, builder.select(builder.fcmp_ordered(">", count, one), count, one))


@lowered_by(_emit_over_count)
def over_count(amount: Vector, count: Vector) -> Vector:
    """Return floats divided by counts, of which 0 is taken as 1."""
    return amount / np.maximum(count, 1)


@_returning(_like_first)
def _emit_least(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first, second, _ = _operands(context, builder, signature, arguments)
    return builder.select(builder.icmp_signed("<", first, second), first, second)


@lowered_by(_emit_least)
def least(first: Vector, second: Any) -> Vector:
    """Return the lesser of each two integers."""
    return np.minimum(first, second)


@_returning(lambda *kinds: kinds[2])
def _emit_if_within(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    number, limit, _ = _operands(context, builder, signature, arguments)
    value = arguments[2]
    return builder.select(builder.icmp_signed(">", number, limit), value.type(None), value)


@lowered_by(_emit_if_within)
def if_within(number: Vector, limit: Any, value: Vector) -> Vector:
    """Return `value` where an integer is at most its `limit`, and 0 elsewhere."""
    return np.where(number <= limit, value, 0)


def _boolean(*_: Any) -> Any:
    from numba import types

    return types.boolean


@_returning(_boolean)
def _emit_any_within(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from llvmlite import ir

    number, limit, _ = _operands(context, builder, signature, arguments)
    bits = builder.bitcast(builder.icmp_signed("<=", number, limit), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@lowered_by(_emit_any_within)
def any_within(number: Vector, limit: Any) -> bool:
    """Return whether any integer is at most its `limit`."""
    return bool((number <= limit).any())


def _floats(_: Any) -> Any:
    from numba import types

    return _vector_of(types.float64)


@_returning(_floats)
def _emit_as_floats(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.uitofp(arguments[0], context.get_value_type(signature.return_type))


@lowered_by(_emit_as_floats)
def as_floats(integers: Vector) -> Vector:
    """Return integers that are not negative as floats."""
    return integers.astype(float)


@_returning(lambda vector: vector.dtype)
def _emit_total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from llvmlite import ir

    [vector] = arguments
    while (half := vector.type.count // 2) >= 1:
        places = ir.VectorType(ir.IntType(32), half)
        parts = (places(list(range(first, first + half))) for first in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, part) for part in parts))
    return builder.extract_element(vector, ir.IntType(32)(0))


@lowered_by(_emit_total)
def total(vector: Vector) -> float:
    """Return the sum of floats, by halves, which rounds alike in the interpreter."""
    while len(vector) > 1:
        vector = vector[: len(vector) // 2] + vector[len(vector) // 2 :]
    return vector[0]
