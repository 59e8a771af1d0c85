"""Numba, with a cache whose damage costs a recompile and nothing else."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, serialize

from nx_mesp.runtime import interrupts

ALLOCATORS = {"empty", "zeros", "full", "arange", "heapq"}


class _Checksummed(caching.CompileResultCacheImpl):
    """Machine code with a flipped bit would load, and then crash or miscount."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        payload = serialize.dumps(super().reduce(result))
        return zlib.crc32(payload), payload

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, payload = stored
        if zlib.crc32(payload) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(payload))


class _Cache(caching.FunctionCache):
    _impl_class = _Checksummed

    def __init__(self, function: Any, on_miss: Callable[[], object]) -> None:
        super().__init__(function)
        self.on_miss = on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            self.on_miss()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # read-only, full, or still damaged
            super().save_overload(signature, result)


def compiled(function: Any, inline: bool, on_miss: Callable[[], object]) -> Any:
    """`function` as machine code that releases the GIL, built at its first call."""
    njit: Any = numba.njit
    dispatcher = njit(
        function,
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        no_rewrites=True,
        forceinline=inline,
        # Counting references costs time, to run and to compile, and only new arrays need it.
        _nrt=not ALLOCATORS.isdisjoint(function.__code__.co_names),
    )
    with suppress(RuntimeError, OSError):  # no folder is writable
        dispatcher._cache = _Cache(function, on_miss)
    compile_for = dispatcher.compile

    def compile_whole(signature: Any) -> Any:
        # An interrupt inside Numba leaves its registries half filled.
        with interrupts.deferred():
            return compile_for(signature)

    dispatcher.compile = compile_whole
    return dispatcher
