"""What each solver is asked: a path from one start, under conditions that arrive one by one."""

from collections.abc import Collection, Iterable
from typing import NamedTuple, Protocol

from nx_mesp.runtime.budget import Budget

Arc = tuple[int, int]

# The MSOL conditions, by the names of their files in encodings/one_start.
CONDITIONS = ("ends", "inner_degree", "end_degree", "eccentricity", "size")


class Dag(NamedTuple):
    """The arcs that a shortest path from `first` may use."""

    first: int
    arcs: list[Arc]
    target: int | None

    def around(self) -> dict[int, tuple[list[int], list[int]]]:
        """Return for each node the positions of the arcs that enter it and that leave it."""
        rows: dict[int, tuple[list[int], list[int]]] = {self.first: ([], [])}
        for index, (u, v) in enumerate(self.arcs):
            rows.setdefault(u, ([], []))[1].append(index)
            rows.setdefault(v, ([], []))[0].append(index)
        return rows


class Session(Protocol):
    """One solver on one DAG. It keeps what it learns from question to question."""

    def __init__(
        self, dag: Dag, budget: Budget, conditions: Collection[str] = CONDITIONS
    ) -> None: ...

    def add_ball(self, nodes: Iterable[int]) -> int:
        """Return a handle by which `find` can be told that the path must meet one of `nodes`."""

    def bar(self, arcs: list[Arc]) -> None:
        """Forbid the answers that have all of these steps."""

    def find(self, balls: list[int]) -> list[Arc] | None:
        """Return the steps of a path that meets these balls, or None."""
