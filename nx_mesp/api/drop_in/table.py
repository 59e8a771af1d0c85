"""NetworkX's functions that run on the backend, by name."""

from collections.abc import Callable
from typing import Any

from _nx_mesp import NETWORKX_FUNCTIONS
from nx_mesp.api.drop_in import betweenness, functions, paths

FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(module, name)
    for module in (functions, paths, betweenness)
    for name in NETWORKX_FUNCTIONS
    if hasattr(module, name)
}
