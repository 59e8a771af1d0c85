"""What a prepared graph keeps between calls, within the limit on memory."""

import sys
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from nx_mesp.runtime.limits import limit
from nx_mesp.runtime.messages import recording, warn

Built = TypeVar("Built")

# The attribute of a prepared graph that holds its store.
STORE = "_mesp_store"
# A longer list or dictionary holds the graph's own labels and values, which take no more room.
MOST_PARTS = 64


@dataclass
class _Entry:
    value: Any
    warnings: list[Any]
    last_used: int


class Store:
    """The results that calls have built from one graph. Threads may share it."""

    def __init__(self, G: nx.Graph) -> None:
        self.graph_attrs = G.graph
        self._entries: dict[Hashable, _Entry] = {}
        # The limit under which each of these keys did not fit even alone.
        self._too_large: dict[Hashable, int] = {}
        self._clock = count()
        self._trimming = threading.Lock()

    def kept(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """Return the result for `key`, with the warnings that `build` gave when it made that."""
        if (entry := self._entries.get(key)) is not None:
            entry.last_used = next(self._clock)
            for message, category in entry.warnings:
                warn(message, category)
            return entry.value
        with recording() as warnings:
            value = build()
        self._entries[key] = _Entry(value, warnings, next(self._clock))
        self.trim()
        return value

    def has_room_for(self, key: Hashable) -> bool:
        """Return False if the result for `key` is known to be too large to keep."""
        return key not in self._too_large or self._too_large[key] < limit("max_memory_mb")

    def trim(self) -> None:
        """Drop the results that were used least recently, until the rest are within the limit."""
        most = limit("max_memory_mb")
        with self._trimming:
            counted: set[int] = set()
            total = 0
            entries = sorted(self._entries.copy().items(), key=lambda pair: -pair[1].last_used)
            for key, entry in entries:
                seen = counted.copy()
                size = bytes_of(entry.value, seen)
                if total + size <= most * 1e6:
                    total += size
                    counted = seen
                    continue
                del self._entries[key]
                if not total:
                    self._too_large[key] = most


def store_of(G: Any) -> Store | None:
    """Return the store of a prepared graph, unless its `graph` has been replaced by force."""
    store = getattr(G, STORE, None)
    return store if store is not None and store.graph_attrs is G.graph else None


def bytes_of(value: Any, seen: set[int]) -> int:
    """Return about how much memory a value and its parts take, less those `seen` already."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes if value.base is None else bytes_of(value.base, seen)
    parts: Any = ()
    if isinstance(value, tuple | list | dict) and len(value) <= MOST_PARTS:
        parts = tuple(value.values() if isinstance(value, dict) else value)
    elif type(value).__module__.startswith("nx_mesp.") and hasattr(value, "__dict__"):
        parts = tuple(vars(value).values())
    return sys.getsizeof(value) + sum(bytes_of(part, seen) for part in parts)
