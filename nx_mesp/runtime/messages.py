"""Errors and warnings in the user's terms: a command's flags, and the caller's own line."""

import inspect
import warnings
from typing import NamedTuple


class Phrase(NamedTuple):
    """A part of a message, as a Python caller reads it and as a command's user does."""

    in_python: str
    in_command: str = ""


def option(name: str, value: object = None) -> Phrase:
    """Return the phrase for an option, such as `max_length=5` or `--max-length 5`."""
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return Phrase(name, flag)
    return Phrase(f"{name}={value!r}", f"{flag} {value}")


class Message(str):
    """The text of an error for Python callers, with the same `in_command` for a command's user.

    It is a string, so any exception class can take it as its argument.
    """

    in_command: str

    def __new__(cls, *parts: "str | Phrase") -> "Message":
        in_python = (part if isinstance(part, str) else part.in_python for part in parts)
        message = super().__new__(cls, "".join(in_python))
        message.in_command = "".join(getattr(part, "in_command", part) for part in parts)
        return message


def for_command(error: object) -> str:
    """Return what an error says, in the words of the command line."""
    match getattr(error, "args", ()):
        case (Message() as message,):
            return message.in_command
    return str(error)


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest line that is neither in this package nor in NetworkX."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "networkx").startswith(
        ("nx_mesp.", "networkx")
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
