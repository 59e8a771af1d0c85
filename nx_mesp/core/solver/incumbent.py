"""The incumbent: the best path and the best lower bound that a method has found so far.

A method is a function `solve(problem, incumbent)`. It updates the incumbent with paths, and returns
when it has shown that no admissible path has an eccentricity of `incumbent.cutoff` or less. It ends
sooner by `Solved`, once the question is answered, or by `OutOfTime` or `OutOfWork`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.stopping import Solved

Path = Sequence[int] | Array


class Proof(NamedTuple):
    """A certificate of a lower bound: no admissible path is near all the `witnesses`.

    One that was would meet the `separator`.
    """

    witnesses: Sequence[int] | Array
    separator: Sequence[int] | Array | None = None


class Incumbent:
    """The best path and the best lower bound so far, in ticks.

    With a `goal` it is a decision: the first path of eccentricity at most `goal` ends it.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        goal: int | None = None,
        listener: Callable[["Incumbent"], object] | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.goal = goal
        self.listener = listener
        self.max_length = problem.max_length
        self.path: list[int] | None = None
        # Each node's distance from the path, where the method has measured it anyway.
        self.distance: Array | None = None
        self.eccentricity: float = math.inf
        self.lower_bound: float = 0
        self.proof: Proof | None = None

    @property
    def cutoff(self) -> float:
        """The largest eccentricity that is still of interest."""
        return self.eccentricity - 1 if self.goal is None else self.goal

    @property
    def tie_cutoff(self) -> int:
        """The largest eccentricity that ties with the best one."""
        return int(self.eccentricity) + self.problem.access.tolerance

    @property
    def answered(self) -> bool:
        """Whether the bounds have met, or a decision has been reached."""
        return self.eccentricity <= self.cutoff < math.inf or self.lower_bound > self.cutoff

    def update(self, path: Path, eccentricity: float, distance: Array | None = None) -> bool:
        """Keep an admissible path if it is the best so far, and return whether it was."""
        if eccentricity >= self.eccentricity:
            return False
        self.eccentricity = eccentricity
        self.replace_path(path, distance)
        self._changed()
        return True

    def evaluate(self, path: Path) -> tuple[int, int]:
        """Measure `path` and `update` it.

        Return its eccentricity, and a demand node that is so far.
        """
        distance = self.problem.distances_from(path)
        farthest = self.problem.farthest(distance)
        self.update(path, distance[farthest].item(), distance)
        return distance[farthest].item(), farthest

    def replace_path(self, path: Path, distance: Array | None) -> None:
        """Take a path whose eccentricity ties with the best one, which stays as it is."""
        self.path = path.tolist() if isinstance(path, np.ndarray) else [int(v) for v in path]
        self.distance = distance

    def raise_bound(self, lower_bound: float, proof: Proof | None = None) -> None:
        """Record that no admissible path has an eccentricity below `lower_bound`."""
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.proof = proof
            self._changed()

    def descend(self, attempt: Callable[[int], bool]) -> bool:
        """Call `attempt`, which finds a path within a cutoff if it can, until it cannot.

        Measured lengths give thousands of slightly better paths, so after a success it is asked for
        long strides down. Return whether there was any success.
        """
        improved = False
        stride = math.inf
        while attempt(int(self.cutoff)):
            improved = True
            stride = min(stride, self.cutoff // 8) // 2
            while self.goal is None and stride >= 1 and attempt(int(self.cutoff - stride)):
                stride = min(2 * stride, self.cutoff // 4)
        return improved

    def fork(self) -> Self:
        """Return a copy that goes on by itself, perhaps in another thread, until `join`."""
        fork = copy(self)
        fork.budget = self.budget.fork()
        fork.listener = None
        return fork

    def join(self, fork: Self) -> bool:
        """Count the fork's work and take its path. Return whether that was the best so far."""
        self.budget.work += fork.budget.work
        return fork.path is not None and self.update(fork.path, fork.eccentricity, fork.distance)

    def _changed(self) -> None:
        if self.listener is not None:
            self.listener(self)
        if self.answered:
            raise Solved


class LengthTieBreak(Incumbent):
    """The incumbent of a search for the shortest optimal path.

    Each path found lowers `max_length`.
    """

    def __init__(self, finished: Incumbent) -> None:
        super().__init__(finished.problem, finished.budget, finished.tie_cutoff)
        self.finished = finished
        assert finished.path is not None
        self._cap_below(finished.path)

    @property
    def answered(self) -> bool:
        return self.max_length is not None and self.max_length < 0

    def update(self, path: Path, eccentricity: float, distance: Array | None = None) -> bool:
        if eccentricity > self.cutoff:
            return False
        self.finished.replace_path(path, distance)
        self._cap_below(path)
        self._changed()
        return True

    def fork(self) -> Self:
        fork = super().fork()
        fork.finished = copy(self.finished)
        return fork

    def join(self, fork: Self) -> bool:
        self.budget.work += fork.budget.work
        found = fork.finished
        is_shorter = fork.max_length < self.max_length  # type: ignore[operator]
        return is_shorter and self.update(found.path, self.cutoff, found.distance)  # type: ignore[arg-type]

    def _cap_below(self, path: Iterable[int]) -> None:
        graph = self.problem.graph
        self.max_length = int(graph.along(list(path))[-1]) - graph.tolerance - 1
