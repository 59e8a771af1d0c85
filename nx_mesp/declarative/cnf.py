"""The MSOL conditions for the whole graph as clauses, one generator for each."""

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from pysat.card import CardEnc, ITotalizer

from nx_mesp.declarative.instance import Instance
from nx_mesp.runtime.limits import check_memory

Clauses = Iterator[list[int]]

GROUPS = ("choice", "ends", "inner_degree", "end_degree", "size", "layers")
BYTES_PER_CLAUSE = 120


class Formula:
    """The formula. Variable v + 1 says that node v is in S. `first` and `last` choose the ends."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.variables = 0
        self.chosen = self._row()
        self.first = self._row()
        self.last = self._row()
        # near[i][v]: v is within i steps of S.
        self.near = [self.chosen]
        self._check_size()
        # within[i][v]: v is within i steps of the first node.
        self.within = [self.first, *(self._row() for _ in range(instance.horizon))]

    def path_conditions(self, groups: Iterable[str] = GROUPS) -> Clauses:
        """Yield all the clauses that do not depend on k."""
        for group in groups:
            yield from getattr(self, group)()

    def choice(self) -> Clauses:
        for ends, fixed in ((self.first, self.instance.source), (self.last, self.instance.target)):
            yield from self._exactly(1, ends, [])
            if fixed is not None:
                yield [ends[fixed]]

    def ends(self) -> Clauses:
        """Condition (1): both ends are in S."""
        for v in self.instance.nodes:
            yield [-self.first[v], self.chosen[v]]
            yield [-self.last[v], self.chosen[v]]

    def inner_degree(self) -> Clauses:
        """Condition (2): every other node of S has two neighbours in S."""
        for v, row in enumerate(self.instance.neighbours):
            unless = [-self.chosen[v], self.first[v], self.last[v]]
            yield from self._exactly(2, [self.chosen[u] for u in row], unless)

    def end_degree(self) -> Clauses:
        """Condition (3): each end has one neighbour in S, unless they are the same node."""
        for v, row in enumerate(self.instance.neighbours):
            for unless in ([-self.first[v], self.last[v]], [self.first[v], -self.last[v]]):
                yield from self._exactly(1, [self.chosen[u] for u in row], unless)

    def eccentricity(self, k: int) -> Clauses:
        """Define `near` as far as k. Condition (4) is then the literals `all_near(k)`."""
        while len(self.near) <= k:
            nearer = self.near[-1]
            further = self._row()
            self.near.append(further)
            self._check_size()
            for v, row in enumerate(self.instance.access_neighbours):
                yield [-further[v], nearer[v], *(nearer[u] for u in row)]

    def all_near(self, k: int) -> list[int]:
        return [self.near[k][v] for v in self.instance.demand]

    def size(self) -> Clauses:
        """Yield |S| <= d(s, t) + 1. It cannot be less, as S holds an s-t path by (1) to (3)."""
        for nearer, further in pairwise(self.within):
            for v, row in enumerate(self.instance.neighbours):
                ways_in = [nearer[v], *(nearer[u] for u in row)]
                yield [-further[v], *ways_in]
                yield from ([-way, further[v]] for way in ways_in)
        with ITotalizer(self.chosen, ubound=len(self.within), top_id=self.variables) as counter:
            self.variables = max(self.variables, counter.top_id)
            yield from counter.cnf.clauses
            for within, too_many in zip(self.within, counter.rhs[1:], strict=False):
                yield from ([-self.last[v], -within[v], -too_many] for v in self.instance.nodes)

    def layers(self) -> Clauses:
        """Add the redundant clauses for layers.

        Redundant: S has at most one node in a layer, adjacent to that of the layer before.
        """
        before = self.first
        for nearer, further in pairwise(self.within):
            at = self._row()
            for v, row in enumerate(self.instance.neighbours):
                yield [at[v], -self.chosen[v], -further[v], nearer[v]]
                yield from (
                    [-at[v], literal] for literal in (self.chosen[v], further[v], -nearer[v])
                )
                yield [-at[v], *(before[u] for u in row)]
            yield from self._at_most(1, at)
            before = at

    def _row(self) -> list[int]:
        self.variables += len(self.instance.nodes)
        return list(range(self.variables - len(self.instance.nodes) + 1, self.variables + 1))

    def _at_most(self, count: int, literals: list[int]) -> Clauses:
        if len(literals) <= 6:
            yield from ([-x for x in group] for group in combinations(literals, count + 1))
        else:
            encoded = CardEnc.atmost(literals, count, top_id=self.variables)
            self.variables = max(self.variables, encoded.nv)
            yield from encoded.clauses

    def _exactly(self, count: int, literals: list[int], unless: list[int]) -> Clauses:
        """Yield clauses by which exactly one or two of `literals` hold, or one of `unless`."""
        yield [*unless, *literals]
        if count == 2:
            for literal in literals:
                yield [*unless, *(other for other in literals if other != literal)]
        yield from ([*unless, *clause] for clause in self._at_most(count, literals))

    def _check_size(self) -> None:
        instance = self.instance
        n = len(self.instance.nodes)
        clauses = (instance.arc_count + 14 * n) * (instance.horizon + 1) + n * len(self.near)
        clauses += sum(len(row) ** 2 for row in instance.neighbours) // 10
        check_memory("sat", "its formula", clauses * BYTES_PER_CLAUSE)
