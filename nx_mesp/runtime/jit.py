"""Kernels: plain functions on arrays that Numba compiles once they are worth compiling.

A kernel on small arrays runs in the interpreter until the process has spent half a second that
way. It is the same code either way, so the result is the same, and a small graph is answered
without importing Numba.
"""

import logging
import time
import types
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

from nx_mesp.runtime import interrupts

Function = TypeVar("Function", bound=Callable[..., Any])

SMALL_ARRAY = 2500

# Nodes are stored unsigned, and Numba makes a float of a mix of signed and unsigned integers.
signed: Callable[[Any], int] = cast(Any, np.int64)
# Counters in the hottest loops are unsigned too: that alone makes a traversal a third quicker.
unsigned: Callable[[Any], int] = cast(Any, np.uint64)
ZERO, ONE = unsigned(0), unsigned(1)


@cache
def _announce() -> None:
    logging.getLogger("nx_mesp").warning(
        "nx-mesp is compiling for this machine. That takes a few seconds, and the result is kept."
    )


class Kernel:
    """A function that is interpreted at first, and compiled when the work grows."""

    interpreter_seconds_left = 0.5

    def __init__(self, function: Any, inline: bool = False) -> None:
        self.function, self.inline = function, inline
        self.machine_code: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        if self.machine_code is not None:
            return self.machine_code(*arguments)
        if interrupts.in_main_thread():  # several compiles may lie between two looks at the clock
            interrupts.check()
        largest = max((a.size for a in arguments if isinstance(a, np.ndarray)), default=0)
        if largest > SMALL_ARRAY or Kernel.interpreter_seconds_left <= 0:
            return self.compile()(*arguments)
        began = time.perf_counter()
        result = self.function(*arguments)
        Kernel.interpreter_seconds_left -= time.perf_counter() - began
        return result

    def callees(self) -> dict[str, "Kernel"]:
        scope = self.function.__globals__
        names = self.function.__code__.co_names
        return {name: scope[name] for name in names if isinstance(scope.get(name), Kernel)}

    def fingerprint(self) -> str:
        code = self.function.__code__
        # A comprehension is a constant too, and prints with its address.
        constants = [value for value in code.co_consts if not isinstance(value, types.CodeType)]
        parts = [code.co_code, constants, *(k.fingerprint() for k in self.callees().values())]
        return f"{zlib.crc32(repr(parts).encode()):08x}"

    def compile(self) -> Any:
        if self.machine_code is None:
            with interrupts.deferred():
                from nx_mesp.runtime.compiler import compiled

            compiled_callees = {name: callee.compile() for name, callee in self.callees().items()}
            twin = types.FunctionType(
                self.function.__code__, self.function.__globals__ | compiled_callees
            )
            # Numba's cache watches the kernel's own file, but not the files of those it calls.
            twin.__qualname__ = f"{self.function.__name__}_{self.fingerprint()}"
            self.machine_code = compiled(twin, self.inline, _announce)
        return self.machine_code


def kernel(function: Function) -> Function:
    """Mark `function` as a kernel. It may call other kernels by their bare names."""
    return cast(Function, Kernel(function))


def inline_kernel(function: Function) -> Function:
    """A kernel that is a step of other kernels' inner loops, and is copied into them."""
    return cast(Function, Kernel(function, inline=True))
