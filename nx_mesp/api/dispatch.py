"""The one use of NetworkX's private `_dispatchable` decorator."""

from collections.abc import Callable
from typing import Any, TypeVar

import networkx as nx

Result = TypeVar("Result")

# The prefix for a function whose plain name NetworkX or another package has already registered.
SPARE_PREFIX = "mesp_"


def dispatchable(function: Callable[..., Result]) -> Callable[..., Result]:
    """Register `function`, so that it takes `backend=` and follows `nx.config.backend_priority`.

    It counts as NetworkX's own implementation, or a call without a backend would raise.
    """
    options: dict[str, Any] = {"edge_attrs": "weight"}
    try:
        return nx._dispatchable(function, **options)
    except KeyError:
        return nx._dispatchable(function, name=SPARE_PREFIX + function.__name__, **options)
