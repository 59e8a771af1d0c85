"""What the checks of a solution and of a plan share: their own reading of the graph and options."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.checks.graph.claim import Claim
from nx_mesp.checks.graph.restrictions import Rules
from nx_mesp.checks.one_path import certificate
from nx_mesp.core.graph.lengths import Scale
from nx_mesp.core.table import restrictions
from nx_mesp.runtime.budget import Budget
from nx_mesp.solution import Plan, Solution


def _matches(claimed: Any, ticks: int, scale: Scale) -> bool:
    if ticks >= FAR:
        return claimed == math.inf
    if not scale.tolerance and scale.unit.denominator == 1:
        return claimed == scale.number(ticks)
    slack = float(scale.tolerance * scale.unit) + 2 * math.ulp(scale.number(ticks))
    return math.isclose(claimed, scale.number(ticks), rel_tol=1e-14, abs_tol=slack)


class Measured(NamedTuple):
    """The `lengths` of a path's steps without turns, and its whole `cost` with them."""

    lengths: list[int]
    cost: int


class Verifier:
    """The base of the verifiers: the graph, the options and the checks of one line.

    Nodes go by their positions in `G`, and the copies of split nodes follow. The `claim` says which
    paths are admissible.
    """

    def __init__(self, G: nx.Graph, result: Solution | Plan) -> None:
        self.G = G
        self.result = result
        self.labels = list(G)
        self.number = {label: index for index, label in enumerate(self.labels)}
        self.numbers(result.witnesses or ())
        self.rules = rules = Rules(G, result, self.number)
        self.labels += rules.copies
        self.route = access = rules.arcs(result.weight, of_route=True)
        if result.access_weight is not None or rules.has_any:
            weight = result.weight if result.access_weight is None else result.access_weight
            access = rules.arcs(weight, of_route=False)
        self.access: Arcs = access.reverse if result.access == "to" else access
        if result.access == "either" and not rules.is_stranded:
            self.access = access.both_ways()
        self.demand_weight = np.append(self._demand_weights(), np.zeros(len(rules.copies)))
        self.demand = np.flatnonzero(self.demand_weight)
        if result.demand is not None:
            self.demand = np.array(self.numbers(result.demand), np.int64)
        max_length = (
            FAR if result.max_length is None else self.route.scale.at_most(result.max_length)
        )
        source = None if result.source is None else self.numbers([result.source])[0]
        target = None if result.target is None else rules.end_at(*self.numbers([result.target]))
        no_start, no_end = rules.barred_ends()
        self.via = [entry if isinstance(entry, set) else {entry} for entry in result.via or ()]
        self.numbers(set().union(*self.via))
        self.claim = Claim(
            self.route,
            balls=np.empty(0),
            source=source,
            target=target,
            max_length=max_length,
            detour=Fraction(0),
            span=0,
            off_route=rules.off_route(),
            no_start=no_start,
            no_end=no_end,
        )

    def check_path(self, path: list[Hashable], keys: list[Hashable] | None, name: str) -> Measured:
        """Check that a path is admissible, and return its lengths."""
        if self.rules.turns is None:
            nodes = self.rules.passed_at(self._travelled(path, keys, name)).tolist()
            self._check_nodes(path, nodes, name)
            measured = self._by_shortest_arcs(path, nodes, name)
        else:
            nodes, measured = self._driven(path, keys, name)
            nodes = self.rules.passed_at(nodes).tolist()
            self._check_nodes(path, nodes, name)
        self._check_cost(nodes, measured.cost, name)
        return measured

    def _driven(
        self, path: list[Hashable], keys: list[Hashable] | None, name: str
    ) -> tuple[list[int], Measured]:
        """Return the numbers that a path takes through its turns, and its lengths."""
        turns = self.rules.turns
        assert turns is not None
        if not self.G.is_multigraph():
            keys = [None] * (len(path) - 1)
        elif keys is None or len(keys) != len(path) - 1:
            raise VerificationError(f"with turns, {name} needs an edge key for each step")
        [start] = self.numbers(path)[:1]
        # An undirected loop can be taken either way round, so there may be several readings.
        readings = {start: (0, [start])}
        lengths = []
        for (u, v), key in zip(pairwise(path), keys, strict=True):
            moves = [
                (turn_count + move.is_turn, nodes, move)
                for at, (turn_count, nodes) in readings.items()
                for move in turns.moves[at]
                if turns.streets[move.arc][1:3] == (v, key)
            ]
            if not moves:
                is_open = any(turns.streets[arc][1:3] == (v, key) for arc in turns.leaving[u])
                what = "a banned turn" if is_open else "no edge that is open to it"
                raise VerificationError(f"{name} steps from {u!r} to {v!r}, which is {what}")
            readings = {
                move.entered: (turn_count, [*nodes, move.entered])
                for turn_count, nodes, move in sorted(moves, key=lambda one: -one[0])
            }
            lengths.append(turns.streets[moves[0][2].arc].length)
        turn_count, nodes = min(readings.values())
        if path[-1] in turns.sinks:
            nodes.append(turns.sinks[path[-1]])
        return nodes, Measured(lengths, sum(lengths) + turn_count * self.rules.turn_ticks)

    def _check_nodes(self, path: list[Hashable], nodes: list[int], name: str) -> None:
        """Check the ends of a path that takes these numbers, and that it repeats none."""
        claim = self.claim
        may_return = self.rules.is_stranded or self.rules.turns is not None
        if not claim.detour and len(set(nodes if may_return else path)) < len(nodes):
            raise VerificationError(f"{name} visits a node twice")
        if len(path) == 1 and nodes[0] in claim.off_route:
            raise VerificationError(f"{name} is on no edge that a route may use")
        for entry in self.via:
            if entry.isdisjoint(path):
                raise VerificationError(
                    f"{name} misses an entry of via, such as {min(entry, key=str)!r}"
                )
        for role, fixed, end in (("source", claim.source, 0), ("target", claim.target, -1)):
            if fixed is not None and fixed != nodes[end]:
                raise VerificationError(
                    f"{name} has the {role} {path[end]!r}, not {self.labels[fixed]!r}"
                )

    def _by_shortest_arcs(self, path: list[Hashable], nodes: list[int], name: str) -> Measured:
        steps = []
        for (u, v), ends in zip(pairwise(path), pairwise(nodes), strict=True):
            if (step := self.route.arc_length(*ends)) is None:
                what = "closed to it" if self.rules.has_any and self.G.has_edge(u, v) else "no edge"
                raise VerificationError(f"{name} steps from {u!r} to {v!r}, which is {what}")
            steps.append(step)
        return Measured(steps, sum(steps))

    def _check_cost(self, nodes: list[int], total: int, name: str) -> None:
        """Check that a path whose cost is `total` is short enough, and long enough."""
        claim = self.claim
        size = self.route.scale.number
        end_distance = self.route.distances(nodes[:1])[nodes[-1:]]
        if total > claim.stretched(end_distance)[0] + self.route.scale.tolerance:
            fault = "is not shortest"
            if claim.detour:
                fault = f"has more than the detour {float(claim.detour):g}"
            raise VerificationError(
                f"{name} {fault}: its length is {size(total)}, "
                f"but its ends are {size(end_distance[0])} apart"
            )
        if total > claim.max_length:
            raise VerificationError(
                f"{name} has length {size(total)}, past max_length={self.result.max_length}"
            )
        if end_distance[0] < claim.span:
            diameter = size(claim.span + self.route.scale.tolerance)
            raise VerificationError(f"{name} has length {size(total)}, not the diameter {diameter}")

    def check_length(self, claimed: float, length: int, name: str) -> None:
        if not _matches(claimed, length, self.route.scale):
            found = self.route.scale.number(length)
            raise VerificationError(f"{name}'s length is {found}, not {claimed}")

    def check_eccentricity(self, dist_to_path: Array, name: str) -> int:
        """Check the stated eccentricity against each node's distance, and return it in ticks."""
        claimed = self.result.eccentricity
        scale = self.access.scale
        reached = int(dist_to_path[self.demand].max(initial=0))
        if not _matches(claimed, reached, scale):
            found = math.inf if reached == FAR else scale.number(reached)
            raise VerificationError(f"{name}'s eccentricity is {found}, not {claimed}")
        return reached

    def check_fit(self, field: str, bound: float, eccentricity: int) -> None:
        """Check that a lower bound, the eccentricity and `optimal` agree with each other."""
        result = self.result
        bounds_meet = _matches(bound, eccentricity, self.access.scale)
        if not bounds_meet and (result.optimal or not bound < result.eccentricity):
            raise VerificationError(
                f"{field}={bound} does not fit "
                f"eccentricity={result.eccentricity} and optimal={result.optimal}"
            )

    def radius_below(self, bound: float, eccentricity: int) -> int:
        """Return the greatest radius below `bound` that does not tie with it, or one below 0."""
        scale = self.access.scale
        if _matches(bound, eccentricity, scale):
            return eccentricity - 1 - scale.tolerance
        if not bound > 0:
            return -1
        radius = scale.at_most(math.nextafter(bound, 0) if scale.tolerance else bound)
        return radius - 2 * scale.tolerance - (scale.number(radius) >= bound)

    def refute_one_path(self, radius: int, witnesses: list[int], failure: str) -> None:
        """Check that no admissible path is within `radius` of every witness."""
        claim, separator = self.claim_within(radius, witnesses)
        if separator is not None and not certificate.separates(claim, separator):
            raise VerificationError(f"{failure}: a path near every witness can avoid the separator")
        if (path := certificate.counterexample(claim, separator, Budget())) is not None:
            raise VerificationError(
                f"{failure}: an admissible path {self.between(path)} comes closer than that "
                "to every witness"
            )

    def check_mean_and_farthest(self, dist_to_path: Array) -> None:
        result = self.result
        scale = self.access.scale
        if result.farthest is not None:
            [node] = self.numbers([result.farthest])
            is_farthest = _matches(result.eccentricity, int(dist_to_path[node]), scale)
            if node not in self.demand or not is_farthest:
                raise VerificationError(f"{result.farthest!r} is not the farthest demand node")
        counted = np.intersect1d(self.demand, np.flatnonzero(self.demand_weight)).astype(np.int64)
        if result.mean_distance is not None:
            mean = self._mean(dist_to_path[counted], self.demand_weight[counted])
            if not math.isclose(mean, result.mean_distance, rel_tol=1e-9):
                raise VerificationError(f"the mean distance is {mean}, not {result.mean_distance}")

    def check_keys(self, path: list[Hashable], keys: list[Hashable]) -> None:
        weight = self.result.weight
        rules = self.rules
        if not self.G.is_multigraph() or rules.turns is not None:  # `check_path` has followed them
            return
        for u, v, key, edge in self._keyed(path, keys):
            if rules.is_closed(u, v, edge, to_route=True):
                raise VerificationError(f"edge {(u, v, key)!r} is closed to the route")
            step = self.route.arc_length(*rules.passed_at(list(rules.ends(u, v, edge)))) or 0
            is_named = weight is not None and not callable(weight)
            if is_named and not _matches(edge.get(weight, 1), step, self.route.scale):
                raise VerificationError(
                    f"edge {(u, v, key)!r} is not the shortest of its parallels"
                )

    def witnesses(self) -> list[int]:
        given = self.result.witnesses
        witnesses = self.demand.tolist() if given is None else self.numbers(given)
        if len(stray := np.setdiff1d(witnesses, self.demand)):
            raise VerificationError(f"witness {self.labels[stray[0]]!r} is not a demand node")
        return witnesses

    def claim_within(self, radius: int, witnesses: list[int]) -> tuple[Claim, list[int] | None]:
        """Return the claim about these witnesses' balls, and the result's separator, if any.

        The entries of the via are balls too, after those.
        """
        separator = self.result.separator
        marks = (self._ball(witness, radius) for witness in witnesses)
        size = len(witnesses) + len(self.via)
        balls = certificate.pack_balls(chain(marks, self.via_marks()), size, self.route.n)
        claim = replace(self.from_a_fixed_end(), balls=balls)
        if separator is None:
            return claim, None
        self.numbers(separator)
        return claim, self.rules.numbers_at(separator)

    def _ball(self, witness: int, radius: int) -> Array:
        is_inside = self.access.reverse.distances([witness]) <= radius
        is_inside[list(self.claim.off_route)] = False
        return is_inside

    def via_marks(self) -> list[Array]:
        """Return for each entry of the via a mark on the numbers at which a line passes it."""
        numbers = (self.rules.numbers_at(entry - self.rules.barred) for entry in self.via)
        return [np.isin(np.arange(self.route.n), some) for some in numbers]

    def from_a_fixed_end(self) -> Claim:
        """Return the claim, against the arcs if only the target is fixed."""
        claim = self.claim
        if claim.target is None:
            return claim
        if claim.source is not None:
            return replace(claim, no_end=np.delete(np.arange(claim.route.n), claim.target))
        claim = replace(claim, route=claim.route.reverse, source=claim.target, target=None)
        return replace(claim, no_start=claim.no_end, no_end=claim.no_start)

    def between(self, path: list[int]) -> str:
        return f"between {self.labels[path[0]]!r} and {self.labels[path[-1]]!r}"

    def numbers(self, nodes: Any) -> list[int]:
        for node in nodes:
            if node not in self.G:
                raise VerificationError(f"node {node!r} is not in the graph")
        return [self.number[node] for node in nodes]

    def _mean(self, dist_to_path: Array, demand_weight: Array) -> float:
        """Return the weighted mean distance, which is infinite if anybody is out of reach."""
        if not len(dist_to_path):
            return 0.0
        if dist_to_path.max() >= FAR:
            return math.inf
        return float(
            np.average(
                self.access.scale.floats(dist_to_path), weights=demand_weight / demand_weight.max()
            )
        )

    def _keyed(self, path: list[Hashable], keys: list[Hashable]) -> Iterator[tuple[Any, ...]]:
        if len(keys) != len(path) - 1:
            raise VerificationError(f"there are {len(keys)} edge keys for {len(path) - 1} steps")
        for (u, v), key in zip(pairwise(path), keys, strict=True):
            if (edge := self.G[u][v].get(key)) is None:
                raise VerificationError(f"no edge from {u!r} to {v!r} has the key {key!r}")
            yield u, v, key, edge

    def _travelled(self, path: list[Hashable], keys: list[Hashable] | None, name: str) -> list[int]:
        """Return the numbers of a path's nodes, or of the copies that it takes in their place."""
        nodes = self.numbers(path)
        rules = self.rules
        if not rules.divided or not all(self.G.has_edge(*step) for step in pairwise(path)):
            return nodes
        edges = [self.G[u][v] for u, v in pairwise(path)]
        if rules.is_stranded and self.G.is_multigraph():
            edges = [edge for *_, edge in self._keyed(path, keys or [])]
        for index, ((u, v), edge) in enumerate(zip(pairwise(path), edges, strict=True)):
            tail, nodes[index + 1] = rules.ends(u, v, edge)
            if index and tail != nodes[index]:
                how = (
                    "by the end at which it entered" if rules.is_stranded else "as through traffic"
                )
                raise VerificationError(f"{name} leaves {u!r} {how}")
            nodes[index] = tail
        return nodes

    def _demand_weights(self) -> Any:
        population = self.result.population
        if population is None:
            empty = (
                self.rules.nodes_marked(restrictions.NO_HOMES) if self.result.demand is None else ()
            )
            return np.array([label not in empty for label in self.G], float)
        if not hasattr(population, "items"):
            population = dict(self.G.nodes(data=population, default=0))
        return np.array([population.get(label, 0) for label in self.G], float)
