"""The result of a solve."""

import pickle
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any


def _lost_weight(u: Hashable, v: Hashable, data: Any) -> float:
    raise ValueError(
        "this solution's weight function could not be pickled; "
        "restore it with dataclasses.replace(solution, weight=function), or access_weight"
    )


@dataclass(frozen=True, repr=False)
class Solution:
    """A shortest path, its eccentricity, and how much of its optimality is proved.

    Attributes
    ----------
    path : list
        The nodes in order. It is a shortest path between its own ends, or with `detour` a walk.
    eccentricity : number
        The greatest distance from a demand node to the path.
    lower_bound : number
        No admissible path has a smaller eccentricity.
    optimal : bool
        Whether the two bounds meet.
    method : str
        The method that did the work.
    seconds : float
        The time taken.
    witnesses : list or None
        The proof: no admissible path comes closer than `lower_bound` to all of these nodes. None
        for methods that give no such proof.
    source, target, weight, demand, access, access_weight, max_length, detour, population
        The options that the solution answers.
    prefer : str or None
        The preference that the path meets. None if the time ran out before it was settled.
    diametral : bool
        Whether only diametral paths were admissible, as in `laminarity`.
    length : number
        The length of the path, in `weight`.
    mean_distance : float
        The mean distance from a demand node to the path, weighted by `population`.
    farthest : node
        A demand node that is `eccentricity` from the path.
    edge_keys : list or None
        On a multigraph, the key of the edge that each step takes.
    separator : list or None
        More of the proof: nodes of which a path near all the witnesses would have to meet one.
    """

    path: list[Hashable]
    eccentricity: float
    lower_bound: float
    optimal: bool
    method: str
    seconds: float
    witnesses: list[Hashable] | None = None
    source: Hashable = None
    target: Hashable = None
    weight: Any = None
    demand: list[Hashable] | None = None
    diametral: bool = False
    # A pickle from before a field existed finds that field's default here, on the class.
    length: float | None = None
    mean_distance: float | None = None
    farthest: Hashable = None
    edge_keys: list[Hashable] | None = None
    separator: list[Hashable] | None = None
    access: str | None = None
    access_weight: Any = None
    max_length: float | None = None
    detour: float = 0
    prefer: str | None = None
    population: Any = None

    def __repr__(self) -> str:
        nodes = [repr(node) for node in self.path[:7]]
        if len(self.path) > 6:
            nodes[3:] = [f"... {len(self.path) - 4} more ...", repr(self.path[-1])]
        return (
            f"Solution(eccentricity={self.eccentricity}, lower_bound={self.lower_bound}, "
            f"optimal={self.optimal}, path=[{', '.join(nodes)}], method={self.method!r}, "
            f"seconds={self.seconds:.3g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        state = dict(self.__dict__)
        for name in ("weight", "access_weight"):
            try:
                pickle.dumps(state.get(name))
            except (pickle.PicklingError, AttributeError, TypeError):  # a lambda or a local one
                state[name] = _lost_weight
        return state

    def __copy__(self) -> "Solution":
        return Solution(**self.__dict__)
