"""From a path on a method's numbered nodes to the one that a user and their rules see."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Naming(NamedTuple):
    """How a path on numbered nodes reads in the user's graph.

    Each number has one of the `labels`, and those that `is_sink` marks only repeat the one before.
    A path that `is_backward` is travelled from its last number. Unless it `may_return`, it passes
    no label twice.
    """

    labels: Sequence[Hashable]
    is_sink: NDArray[Any]
    is_backward: bool
    may_return: bool

    def travelled(self, path: Iterable[int]) -> list[Hashable]:
        """Return the labels of a path, in its order of travel."""
        kept = list(path)
        if len(kept) > 1 and self.is_sink[kept[end := 0 if self.is_backward else -1]]:
            del kept[end]
        return [self.labels[v] for v in kept[:: -1 if self.is_backward else 1]]
