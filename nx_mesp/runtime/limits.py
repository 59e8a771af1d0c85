"""The limits past which a method refuses a graph. Users raise them in `nx.config.backends.mesp`."""

import networkx as nx

from _nx_mesp import get_info
from nx_mesp.runtime.messages import option, worded

DEFAULTS: dict[str, int] = get_info()["default_config"]  # type: ignore[assignment]


class LimitExceeded(nx.NetworkXError):
    """The graph is past the reach of the chosen method. The message says what to do instead."""


def limit(name: str) -> int:
    """Return the value of a limit, as the user has configured it."""
    if "mesp" in nx.config.backends:
        return nx.config.backends.mesp[name]
    return DEFAULTS[name]  # a source tree that is not installed


def past(name: str, cure: str = "") -> str:
    """Return the words for what is past a limit, and for any `cure` but raising it."""
    how = worded(f"nx.config.backends.mesp.{name}", f"it with --limit {name}=N")
    return f"past the limit {name}={limit(name)}; {cure and f'{cure}, or '}raise {how}"


def refusal(method: str | None, reason: str, name: str) -> LimitExceeded:
    """Return the error for a graph past the limit `name`. With no `method`, `plan` refuses."""
    who = f"method {method!r} refuses this graph"
    cure = f"use {option('method', 'search')}"
    if method is None:
        who = "plan refuses this question"
        cure = "ask for a smaller radius, demand or network"
    return LimitExceeded(f"{who}: {reason}, {past(name, cure)}")


def check_memory(method: str | None, what: str, size: float) -> None:
    """Refuse before `what`, of about `size` bytes, is built."""
    if size > limit("max_memory_mb") * 1e6:
        raise refusal(method, f"{what} would take about {size / 1e6:,.0f} MB", "max_memory_mb")
