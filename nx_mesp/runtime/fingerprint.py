"""What a kernel's machine code depends on, as a short text for its name in the cache.

Numba's cache watches only the kernel's own file. But a kernel also takes steps, constants and
compiler options from other files.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# These files choose the compiler's options.
COMPILER_FILES = ("compiler.py", "numba_internals.py")


def digest(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=8).hexdigest()


def fingerprint(function: Any) -> str:
    """Return a digest of `function`, of all that it refers to, and of the compiler's options."""
    options = [file_digest(Path(__file__).with_name(name)) for name in COMPILER_FILES]
    return digest(_described(function, set()), options)


def names_in(code: CodeType) -> Iterator[str]:
    """Yield the global names and the attributes that the code or its nested functions use."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


@cache
def file_digest(path: str | Path) -> str:
    """Return a digest of a file, or nothing if there is none, as in a frozen program."""
    try:
        return hashlib.blake2b(Path(path).read_bytes(), digest_size=8).hexdigest()
    except OSError:
        return ""


def _described(value: Any, seen: set[FunctionType]) -> Any:
    """Return plain data that stands for `value`, with no address and no path in it.

    A function that was `seen` before gets only its name, as functions may refer to each other.
    """
    if isinstance(value, FunctionType):
        is_new = _is_ours(value) and value not in seen
        seen.add(value)
        return _of_function(value, seen) if is_new else value.__name__
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _described(value.co_consts, seen)
    if isinstance(value, type):
        fields = getattr(value, "_fields", ())
        kinds = [_described(value.__annotations__.get(name), seen) for name in fields]
        return value.__name__, fields, kinds
    if isinstance(value, tuple | list):
        return [_described(item, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, int | float | str | bytes | np.generic):
        return type(value).__name__, value
    return type(value).__name__


def _is_ours(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return not str(name).startswith(("numpy", "numba", "llvmlite", "heapq", "math"))


def _of_function(function: FunctionType, seen: set[FunctionType]) -> Any:
    names = list(dict.fromkeys(names_in(function.__code__)))
    scope = function.__globals__
    used = [scope[name] for name in names if name in scope]
    modules = [value for value in used if isinstance(value, ModuleType) and _is_ours(value)]
    used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    emitter = getattr(getattr(function, "kernel", None), "emit", None)
    annotations = list(function.__annotations__.values())
    return _described([function.__code__, function.__defaults__, used, annotations, emitter], seen)
