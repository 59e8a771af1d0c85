"""The results of `solve` and of `plan`."""

import pickle
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any


def _lost_weight(u: Hashable, v: Hashable, data: Any) -> float:
    raise ValueError(
        "this solution's weight function could not be pickled; "
        "restore it with dataclasses.replace(solution, weight=function), or access_weight"
    )


def _lost_avoid(u: Hashable, v: Hashable, data: Any) -> bool:
    raise ValueError(
        "this solution's avoid function could not be pickled; "
        "restore it with dataclasses.replace(solution, avoid=function)"
    )


def _picklable(fields: dict[str, Any]) -> dict[str, Any]:
    state = dict(fields)
    for name in ("weight", "access_weight", "avoid"):
        try:
            pickle.dumps(state.get(name))
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda or a local one
            state[name] = _lost_avoid if name == "avoid" else _lost_weight
    return state


def _in_short(path: list[Hashable]) -> str:
    nodes = [repr(node) for node in path[:7]]
    if len(path) > 6:
        nodes[3:] = [f"... {len(path) - 4} more ...", repr(path[-1])]
    return f"[{', '.join(nodes)}]"


class ExistingLine(list[Hashable]):
    """The stops of a line that is already there, with what its file says of it.

    It is a list of nodes. Within each of its `runs`, they are in the order of travel. A feed
    gives it a `timezone`.
    """

    # A pickle from before this existed finds it here.
    timezone = ""

    def __init__(
        self,
        stops: Iterable[Hashable] = (),
        name: str = "",
        runs: Sequence[Sequence[Hashable]] = (),
        timezone: str = "",
    ) -> None:
        super().__init__(stops)
        self.name = name
        self.runs = runs
        self.timezone = timezone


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
    source, target, weight, demand, access, access_weight, max_length, detour, population, \
avoid, turn_cost, rules, via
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
    return_trip : Solution or None
        If it was asked for, the way back. Its eccentricity is how far it strays from the path.
    returnable : bool
        Whether only paths that have a way back were admissible.
    is_return_trip : bool
        Whether this is itself a way back. Its distances then run along every edge.

    Notes
    -----
    This is a frozen dataclass of plain values, and can be pickled. A solution that an earlier
    release stored has the defaults in the fields that were added since.

    Python cannot pickle a ``lambda``, so a result is stored without one that was its `weight` or
    `avoid`. To verify it later, put the function back with ``dataclasses.replace``.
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
    avoid: Any = None
    return_trip: "Solution | None" = None
    returnable: bool = False
    is_return_trip: bool = False
    turn_cost: float | None = None
    rules: str | None = None
    via: list[Any] | None = None

    def __repr__(self) -> str:
        return (
            f"Solution(eccentricity={self.eccentricity}, lower_bound={self.lower_bound}, "
            f"optimal={self.optimal}, path={_in_short(self.path)}, method={self.method!r}, "
            f"seconds={self.seconds:.3g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return _picklable(self.__dict__)

    def __copy__(self) -> "Solution":
        return Solution(**self.__dict__)


@dataclass(frozen=True, repr=False)
class Plan:
    """Several shortest paths, how near they are to people, and how much of that is proved.

    Distances are to the nearest line, new or existing. A plan can be pickled, as a `Solution` can.

    Attributes
    ----------
    paths : list of lists
        The new lines. Ends and whole lines that bring nobody nearer are left out. With a radius,
        so are those that cover nobody new.
    lengths : list of numbers
        Their lengths, in `weight`.
    eccentricity, mean_distance, farthest
        As in `Solution`.
    covered, share : number or None
        The population within `radius`, and its share of all. None without a radius.
    bound : number
        No plan has a smaller eccentricity, or with `radius` covers more.
    optimal : bool
        Whether this plan meets the bound. Populations that are not whole tie within 1e-9 of all.
    seconds : float
        The time taken.
    witnesses, separator : list or None
        The proof without a radius: no plan comes closer than `bound` to all the witnesses. One line
        alone may have a separator, as in `Solution`.
    prices : dict or None
        The proof with a radius: for each node, its price, a part of its population; all of it,
        if the node is not listed. No plan covers more than the unpriced rest, plus `lines` times
        the greatest sum of prices near one line.
    edge_keys : list of lists, or None
        On a multigraph, the key of the edge that each step of each line takes.
    lines, radius, existing, source, weight, demand, population, access, access_weight, \
max_length, avoid
        The question that the plan answers.
    return_trips : list of Solutions, or None
        If they were asked for, each line's way back.
    returnable : bool
        Whether only lines that have a way back were admissible.
    gap : float
        The share of the bound within which a plan was good enough.
    enumerated : bool
        Whether `bound` is lower than the prices alone prove, as every choice among the lines that
        they leave possible was ruled out.
    turn_cost, stop_spacing, target, via
        More of the question.
    stops : list of lists, or None
        With a `stop_spacing`, each line's stops in order. Distances are then to those. `bound` is
        still for lines that stop everywhere.
    finished : bool
        Whether the lines were proved optimal or within `gap`, before any stops were placed.
    obeys_no_stopping : bool
        Whether stops and ends kept off the edges with `no_stopping`, as they do in every plan with
        stops but those that an earlier release has stored.
    return_stops : list of lists, or None
        With `return_trips` and a `stop_spacing`, the stops of each way back in order.
    covered_both_ways : number or None
        With those and a `radius`, the population that an existing line covers, or that one new line
        covers both from its `stops` and from its `return_stops`.
    """

    paths: list[list[Hashable]]
    lengths: list[float]
    eccentricity: float
    mean_distance: float
    farthest: Hashable
    covered: float | None
    share: float | None
    bound: float
    optimal: bool
    seconds: float
    witnesses: list[Hashable] | None = None
    separator: list[Hashable] | None = None
    prices: dict[Hashable, float] | None = None
    edge_keys: list[list[Hashable]] | None = None
    lines: int = 1
    radius: float | None = None
    existing: list[list[Hashable]] | None = None
    source: Hashable = None
    weight: Any = None
    demand: list[Hashable] | None = None
    population: Any = None
    access: str | None = None
    access_weight: Any = None
    max_length: float | None = None
    avoid: Any = None
    return_trips: list[Solution] | None = None
    returnable: bool = False
    gap: float = 0
    enumerated: bool = False
    turn_cost: float | None = None
    stop_spacing: float | None = None
    stops: list[list[Hashable]] | None = None
    finished: bool = False
    target: Hashable = None
    via: list[Any] | None = None
    obeys_no_stopping: bool = False
    return_stops: list[list[Hashable]] | None = None
    covered_both_ways: float | None = None

    def __repr__(self) -> str:
        value = f"eccentricity={self.eccentricity}"
        if self.radius is not None:
            value = f"covered={self.covered}, share={self.share:.3g}"
        return (
            f"Plan({value}, bound={self.bound}, optimal={self.optimal}, "
            f"paths=[{', '.join(map(_in_short, self.paths))}], seconds={self.seconds:.3g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return _picklable(self.__dict__)

    def __copy__(self) -> "Plan":
        return Plan(**self.__dict__)
