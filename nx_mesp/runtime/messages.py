"""Errors and warnings in the user's terms: a command's flags, and the caller's own line."""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_recorder = threading.local()


class _Reader:
    """Who reads the messages. A command sets this for its whole process, with all its threads."""

    uses_flags = False


@contextmanager
def advising_flags(uses_flags: bool = True) -> Iterator[None]:
    """Within this block, messages name a command's flags and not Python's arguments."""
    before = _Reader.uses_flags
    _Reader.uses_flags = uses_flags
    try:
        yield
    finally:
        _Reader.uses_flags = before


def worded(in_python: str, in_command: str = "") -> str:
    """Return the wording that suits the reader."""
    return in_command if _Reader.uses_flags else in_python


def option(name: str, value: object = None) -> str:
    """Return an option as the reader gives it, such as `max_length=5` or `--max-length 5`."""
    flag = f"--{name.replace('_', '-')}"
    return worded(name, flag) if value is None else worded(f"{name}={value!r}", f"{flag} {value}")


@contextmanager
def recording() -> Iterator[list[Any]]:
    """Yield a list that gets the message and the category of each warning of this thread."""
    outer = getattr(_recorder, "warnings", None)
    _recorder.warnings = []
    try:
        yield _recorder.warnings
    finally:
        _recorder.warnings = outer


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest line that is neither in this package nor in NetworkX."""
    if (recorded := getattr(_recorder, "warnings", None)) is not None:
        recorded.append((message, category))
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "networkx").startswith(
        ("nx_mesp.", "networkx")
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
