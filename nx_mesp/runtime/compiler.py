"""Kernels as machine code, through Numba's public interface, and the cache that keeps it.

Each set of argument types gets a function of its own, whose name holds a digest of those types,
of the source and of the machine. So no file in the cache can be taken for another.
"""

import inspect
import logging
import os
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba

from nx_mesp.runtime import interrupts, numba_internals
from nx_mesp.runtime.fingerprint import digest, file_digest, fingerprint, names_in
from nx_mesp.runtime.garbage import collector_paused
from nx_mesp.runtime.notice import announce

OPTIONS = dict(error_model="numpy")  # noqa: C408


class PlainCompiler:
    """Plain `numba.njit`, which any version of Numba has."""

    def kernel(self, function: Any, **options: Any) -> Any:
        return numba.njit(function, **options)

    def step(self, function: Any, **options: Any) -> Any:
        return numba.njit(function, **options)


@cache
def compilers() -> list[Any]:
    """Return the compilers to try, the quickest first."""
    if os.environ.get("NX_MESP_PLAIN_NUMBA") or not numba_internals.are_usable():
        return [PlainCompiler()]
    return [numba_internals.TunedCompiler(), PlainCompiler()]


def machine_code(function: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the kernel `function` for these Numba types, from the cache or newly compiled."""
    # An interrupt inside Numba leaves its registries half filled.
    with interrupts.deferred(), collector_paused():
        *tuned, plain = compilers()
        for compiler in tuned:
            try:
                return _built(compiler, function, signature)
            except Exception:
                logging.getLogger("nx_mesp").info("falling back on plain Numba", exc_info=True)
        return _built(plain, function, signature)


def _built(compiler: Any, function: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    clone = _with_compiled_steps(compiler, function)
    types = [str(kind) for kind in signature]
    source = fingerprint(function), file_digest(function.__code__.co_filename)
    identity = digest(source, types, type(compiler).__name__, _machine())
    clone.__qualname__ = f"{function.__name__}_{identity}"
    try:
        dispatcher = compiler.kernel(clone, nogil=True, cache=True, **OPTIONS)
    except (RuntimeError, OSError):  # no folder is writable
        dispatcher = compiler.kernel(clone, nogil=True, **OPTIONS)
    folder = dispatcher.stats.cache_path
    entry = _CacheEntry(folder, clone.__qualname__) if folder else None
    if entry is None or not entry.is_whole():
        can_be_kept = entry is not None and entry.remove()
        announce(function.__module__, can_be_kept)
        if not can_be_kept:
            dispatcher = compiler.kernel(clone, nogil=True, **OPTIONS)
    try:
        dispatcher.compile(signature)
    except OSError:  # the cache is full or read-only
        if not dispatcher.signatures:
            dispatcher = compiler.kernel(clone, nogil=True, **OPTIONS)
            dispatcher.compile(signature)
    if entry is not None and not dispatcher.stats.cache_hits:
        entry.seal()
    return dispatcher.get_overload(signature)


class _CacheEntry:
    """Numba's files for one function, and their checksum.

    Machine code with a flipped bit would load, and then crash or miscount.
    """

    def __init__(self, folder: str, name: str) -> None:
        self.folder = Path(folder)
        self.name = name
        self.checksum_file = self.folder / f"{name}.crc"

    def is_whole(self) -> bool:
        with suppress(OSError):
            return self.checksum_file.read_bytes() == self._checksum()
        return False

    def remove(self) -> bool:
        """Delete Numba's files, and return whether they are gone."""
        with suppress(OSError):
            for file in self._files():
                file.unlink(missing_ok=True)
            return True
        return False

    def seal(self) -> None:
        with suppress(OSError):
            self.checksum_file.write_bytes(self._checksum())

    def _files(self) -> list[Path]:
        names = sorted(name for name in os.listdir(self.folder) if f".{self.name}-" in name)
        return [self.folder / name for name in names if name.endswith((".nbi", ".nbc"))]

    def _checksum(self) -> bytes:
        return repr([zlib.crc32(file.read_bytes()) for file in self._files()]).encode()


@cache
def _machine() -> str:
    """Return a digest of the versions, the processor and Numba's settings."""
    settings = ("CPU_NAME", "CPU_FEATURES", "BOUNDSCHECK", "ENABLE_AVX")
    chosen = [getattr(numba.config, name, None) for name in settings]
    host = None if chosen[0] else llvmlite.binding.get_host_cpu_name()
    return digest(numba.__version__, sys.version_info[:2], host, chosen)


def _with_compiled_steps(compiler: Any, function: Any) -> Any:
    """Return a copy of `function` whose global names lead to compiled steps."""
    scope = function.__globals__
    used = [name for name in names_in(function.__code__) if hasattr(scope.get(name), "kernel")]
    steps = {name: _compiled_step(compiler, scope[name]) for name in used}
    return FunctionType(function.__code__, scope | steps)


@cache
def _compiled_step(compiler: Any, function: Any) -> Any:
    """Return `function` for kernels alone to call. It is cached as part of them."""
    if function.kernel.emit is not None:
        return _intrinsic(function, function.kernel.emit)
    clone = _with_compiled_steps(compiler, function)
    clone.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    return compiler.step(clone, forceinline=True, **OPTIONS)


def _intrinsic(function: Any, emit: Callable[..., Any]) -> Any:
    def typed(context: Any, *kinds: Any) -> Any:
        result = emit.result(*kinds) if hasattr(emit, "result") else numba.void
        return numba.core.typing.signature(result, *kinds), emit

    own = inspect.signature(function)
    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    typed.__signature__ = own.replace(parameters=[context, *own.parameters.values()])  # type: ignore[attr-defined]
    return numba.extending.intrinsic(typed)
