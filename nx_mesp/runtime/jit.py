"""Kernels: plain functions on arrays that Numba compiles once they are worth compiling.

A kernel on small arrays runs in the interpreter until the process has spent half a second that
way. It is the same code either way, so the result is the same, and a small graph is answered
without importing Numba.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import itemgetter, setitem
from typing import Any, ClassVar, TypeVar, cast, dataclass_transform

import numpy as np

from nx_mesp.runtime import interrupts
from nx_mesp.runtime.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

SMALL_ARRAY = 2500

# Nodes are stored unsigned, and Numba makes a float of a mix of signed and unsigned integers.
signed: Callable[[Any], int] = cast(Any, np.int64)
# Counters in the hottest loops are unsigned too: that alone makes a traversal a third quicker.
unsigned: Callable[[Any], int] = cast(Any, np.uint64)
ZERO = unsigned(0)
ONE = unsigned(1)
# Hops stay in 32 bits.
narrow: Callable[[Any], int] = cast(Any, np.int32)


# NumPy's stubs call the class final, but a dtype may name a subclass of it, as `np.record` is.
_Record: Any = np.void


@dataclass_transform(kw_only_default=True)
class Counters(_Record):
    """Integers that a kernel changes in place, such as how far it got before it paused.

    A subclass lists the fields, as a dataclass does. To Numba it is a NumPy record.
    """

    _defaults: ClassVar[dict[str, int]]
    _record: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._defaults = {name: vars(cls).get(name, 0) for name in cls.__annotations__}
        cls._record = np.dtype((cls, [(name, np.int64) for name in cls._defaults]))
        for name in cls._defaults:
            setattr(cls, name, _field(name))

    def __new__(cls, **given: int) -> Any:
        return np.array([tuple((cls._defaults | given).values())], cls._record)[0]


def _field(name: str) -> property:
    return property(itemgetter(name), lambda record, value: setitem(record, name, value))


class Kernel:
    """A function that is interpreted at first, and compiled when the work grows."""

    interpreter_seconds_left = 0.5

    def __init__(self, function: Any, emit: Any = None) -> None:
        self.function = function
        self.emit = emit
        self.call_compiled: Callable[..., Any] | None = None
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        if self.call_compiled is not None:
            return self.call_compiled(*arguments)
        if interrupts.in_main_thread():  # several compiles may lie between two looks at the clock
            interrupts.check()
        if _largest_array(arguments) > SMALL_ARRAY or Kernel.interpreter_seconds_left <= 0:
            return self.compile()(*arguments)
        began = time.perf_counter()
        result = self.function(*arguments)
        Kernel.interpreter_seconds_left -= time.perf_counter() - began
        return result

    def fingerprint(self) -> str:
        """Return a digest of all the source that the machine code is made from."""
        return fingerprint(self.function)

    def compile(self) -> Callable[..., Any]:
        """Return the kernel as a function that compiles itself for each new set of types."""
        if self.call_compiled is None:
            with interrupts.deferred():
                from nx_mesp.runtime.overloads import overloaded

            self.call_compiled = overloaded(self.function)
        return self.call_compiled


@contextmanager
def always_compiled() -> Iterator[None]:
    """Within this block, no kernel is interpreted."""
    seconds_left = Kernel.interpreter_seconds_left
    Kernel.interpreter_seconds_left = 0
    try:
        yield
    finally:
        Kernel.interpreter_seconds_left = seconds_left


def _largest_array(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(_largest_array, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0


def kernel(function: Function) -> Function:
    """Mark `function` as a kernel. It may call steps by their bare names."""
    return cast(Function, Kernel(function))


def step(function: Function) -> Function:
    """Mark a part of kernels, which the compiler copies into each one that calls it.

    So it costs no call, and it stays a plain function for the interpreter.
    """
    function.kernel = Kernel(function)  # type: ignore[attr-defined]
    return function


def lowered_by(emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a step whose LLVM code `emit` writes in place of Numba.

    It returns nothing, unless `emit.result` gives its result's type from those of its arguments.
    """

    def mark(function: Function) -> Function:
        function.kernel = Kernel(function, emit=emit)  # type: ignore[attr-defined]
        return function

    return mark
