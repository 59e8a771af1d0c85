"""What a method is given: the question (`Problem`) and the record of its progress (`Run`).

A method is a function `solve(problem, run)`. It offers paths to the run, and returns when it has
shown that no admissible path has an eccentricity of `run.radius` or less. The run ends it sooner,
by raising `Stop`, once the question is answered or the time is up.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nx_mesp.core.clock import Clock, Stop
from nx_mesp.core.graph import Array, ArrayGraph
from nx_mesp.core.traversal import distances, path_to

if TYPE_CHECKING:
    from nx_mesp.structure.tree_decomposition import TreeDecomposition


@dataclass(frozen=True, eq=False)
class Problem:
    """A connected graph and the conditions on the path.

    A `target` comes only with a `source`: a path with one fixed end is sought from that end.
    `demand` lists, in order, the nodes that must be near the path; None means all of them.
    """

    graph: ArrayGraph
    source: int | None = None
    target: int | None = None
    demand: Array | None = None
    n_jobs: int | None = None
    decomposition: "TreeDecomposition | None" = None

    def demand_nodes(self) -> Array:
        return np.arange(self.graph.n) if self.demand is None else self.demand

    def farthest(self, distance: Array) -> int:
        """The first demand node at which `distance` is greatest."""
        if self.demand is None:
            return int(distance.argmax())
        return int(self.demand[distance[self.demand].argmax()])

    def measure(self, path: Sequence[int] | Array) -> tuple[float, int]:
        """The eccentricity of `path`, and a demand node that is so far from it."""
        distance = distances(self.graph, path)
        node = self.farthest(distance)
        return distance[node].item(), node

    def double_sweep(self) -> Array:
        """A shortest path between two far-apart demand nodes, or from the fixed end."""
        first = self.source
        if first is None:
            first = self.farthest(distances(self.graph, [0]))
        distance = distances(self.graph, [first])
        last = self.farthest(distance) if self.target is None else self.target
        return path_to(self.graph, distance, last)


class Run:
    """The best path and the best lower bound so far.

    With a `goal` it is a decision: the first path of eccentricity at most `goal` ends it.
    """

    def __init__(
        self,
        clock: Clock,
        tolerance: float = 0.0,
        goal: float | None = None,
        listener: Callable[["Run"], object] | None = None,
    ) -> None:
        self.clock = clock
        self.tolerance = tolerance
        self.goal = goal
        self.listener = listener
        self.path: list[int] | None = None
        self.eccentricity: float = math.inf
        self.lower_bound: float = 0
        self.witnesses: list[int] | None = None

    @property
    def radius(self) -> float:
        """The largest eccentricity that is still of interest."""
        if self.goal is not None:
            return self.goal * (1 + self.tolerance) if self.tolerance else math.floor(self.goal)
        if self.tolerance and self.eccentricity > 0:
            return self.eccentricity * (1 - self.tolerance)
        return self.eccentricity - 1

    @property
    def answered(self) -> bool:
        return self.eccentricity <= self.radius < math.inf or self.lower_bound > self.radius

    def offer(self, path: Iterable[int] | Array, eccentricity: float) -> bool:
        """Keep an admissible shortest path if it is the best so far, and say whether it was."""
        if eccentricity > self.radius and eccentricity >= self.eccentricity * (1 - self.tolerance):
            return False
        self.path = path.tolist() if isinstance(path, np.ndarray) else [int(v) for v in path]
        self.eccentricity = eccentricity
        self._changed()
        return True

    def prove(self, lower_bound: float, witnesses: Iterable[int] | None = None) -> None:
        """Record that no admissible path has an eccentricity below `lower_bound`."""
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.witnesses = None if witnesses is None else [int(w) for w in witnesses]
            self._changed()

    def refute(self, radius: float, witnesses: Iterable[int] | None = None) -> None:
        """Record that no admissible path has an eccentricity of `radius` or less."""
        bound = math.nextafter(radius, math.inf) if self.tolerance else math.floor(radius) + 1
        self.prove(bound, witnesses)

    def _changed(self) -> None:
        if self.listener is not None:
            self.listener(self)
        if self.answered:
            raise Stop
