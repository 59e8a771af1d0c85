"""Bounds on sums along the path, which follow from a user's rules and need no solver.

"At most one bridge" leaves few of a start's arcs, but clingo would have to read them all to see
that. So the rules are grounded once for an arbitrary path. Where the ground program bounds a sum
over the path's atoms, a pass over the DAG drops the ends that no path within the bound reaches.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import UNREACHED_TICKS, Adjacency, Array, ArrayGraph, arcs_of
from nx_mesp.core.paths.dag import Dag
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.jit import kernel
from nx_mesp.runtime.limits import LimitExceeded
from nx_mesp.runtime.stopping import OutOfTime
from nx_mesp.user_rules.rulebook import Rulebook
from nx_mesp.user_rules.syntax import OF_THE_PATH

# An atom of the path, such as ("step", "1", "2"), and a body of weighted literals.
Atom = tuple[str, ...]
Body = list[tuple[int, int]]
# Each sum costs a pass for each start, so only the longest are kept.
MOST_SUMS = 8
# Rules that ground to more literals for each atom of the path, or take longer, give no sums.
LITERALS_PER_ATOM = 20
SECONDS = 3
SECONDS_PER_ATOM = 1e-4


class Sum(NamedTuple):
    """A path's weights `of_start`, `of_arc` and `of_end` add up to at `most` this."""

    of_start: Array
    of_arc: Array
    of_end: Array
    most: int


class GroundRule(NamedTuple):
    """A rule whose body holds if its true literals weigh at `least` this."""

    is_choice: bool
    head: list[int]
    least: int
    body: Body


@kernel
def _add_least(graph: Adjacency, dag: Dag, of_arc: Array, least: Array) -> None:
    for index in range(len(dag.tails)):
        u = dag.tails[index]
        v = dag.heads[index]
        for arc in arcs_of(graph, u):
            if graph.heads[arc] == v:
                least[v] = min(least[v], least[u] + of_arc[arc])


def ends_within(bound: Sum, graph: ArrayGraph, dag: Dag, start: int) -> Array:
    """Mark the nodes to which some path of the DAG keeps within the bound."""
    least = np.full(graph.n, UNREACHED_TICKS)
    least[start] = bound.of_start[start]
    _add_least(graph.rows, dag, bound.of_arc, least)
    return least + bound.of_end <= bound.most


def sums_of(rules: Rulebook, graph: ArrayGraph, budget: Budget) -> list[Sum] | None:
    """Return sums that every path which satisfies the rules keeps within. None is for no path."""
    usage = rules.usage
    if not usage.defined.isdisjoint(OF_THE_PATH):  # its atoms would not be the path's alone
        return []
    weights = _Weights(rules, graph)
    signatures = sorted(OF_THE_PATH.intersection(usage.patterns))
    atoms = [atom for name, _ in signatures for atom in weights.atoms(name)]
    program = "".join(f"{{{name}({','.join(terms)})}}." for name, *terms in atoms)
    most = LITERALS_PER_ATOM * (len(atoms) + 100)
    brief = Budget(min(budget.remaining() / 2, SECONDS + SECONDS_PER_ATOM * len(atoms)))
    try:
        is_possible, ground, named = rules.ask(brief, "ground_program", program, signatures, most)
    except (OutOfTime, LimitExceeded, ValueError):  # one start's paths may still be within reach
        return []
    if any(weight < 0 for *_, body in ground for _, weight in body):  # clingo writes none so far
        return []
    bounds = list(_Consequences([GroundRule(*rule) for rule in ground], named).bounds())
    longest = sorted((one for one in bounds if len(one[0]) > 1), key=lambda one: -len(one[0]))
    # A bound on one atom fixes it, and the sum of all those says the same.
    fixed: Counter[Atom] = Counter()
    for terms, _ in (single := [one for one in bounds if len(one[0]) == 1]):
        fixed.update(terms)
    longest[MOST_SUMS:] = [(fixed, sum(most for _, most in single))] * bool(single)
    return [weights.sum_of(*bound) for bound in longest] if is_possible else None


class _Consequences:
    """What every answer set of a ground program obeys, as far as its constraints plainly say."""

    def __init__(self, rules: list[GroundRule], named: dict[int, Atom]) -> None:
        self.named = named
        self.constraints = [rule for rule in rules if not (rule.head or rule.is_choice)]
        self.deriving: dict[int, list[GroundRule]] = defaultdict(list)
        for rule in rules:
            for atom in rule.head:
                self.deriving[atom].append(rule)

    def bounds(self) -> Iterator[tuple[Counter[Atom], int]]:
        """Yield weights for the path's atoms, each with the most that the true ones add up to."""
        # The true literals of each of these bodies weigh at most so much.
        waiting = [(rule.body, rule.least - 1) for rule in self.constraints]
        seen = set()
        while waiting:
            body, most = waiting.pop()
            yield self._over_the_path(body, most)
            for literal, weight in body:
                if weight > most and literal not in seen and abs(literal) not in self.named:
                    seen.add(literal)
                    waiting += self._if_false(literal)

    def _if_false(self, literal: int) -> list[tuple[Body, int]]:
        rules = self.deriving[abs(literal)]
        if literal > 0:  # no rule may force the atom
            forcing = (rule for rule in rules if not rule.is_choice and len(rule.head) == 1)
            return [(rule.body, rule.least - 1) for rule in forcing]
        if len(rules) == 1:  # the atom is true, so some rule supports it
            return [_at_least(rules[0].body, rules[0].least)]
        if rules and all(len(rule.body) == 1 and rule.least > 0 for rule in rules):
            return [_at_least([(rule.body[0][0], 1) for rule in rules], 1)]
        return []

    def _over_the_path(self, body: Body, most: int) -> tuple[Counter[Atom], int]:
        """Return a bound without the other literals. As no weight is negative, it still holds."""
        terms: Counter[Atom] = Counter()
        for given, weight in body:
            literal = self._meaning(given)
            if abs(literal) in self.named:
                terms[self.named[abs(literal)]] += weight if literal > 0 else -weight
                most -= weight * (literal < 0)
        return terms, most

    def _meaning(self, literal: int) -> int:
        """Return the literal for which a helper's is only another name, or else that itself."""
        seen = set()
        while abs(literal) not in seen and len(rules := self.deriving[abs(literal)]) == 1:
            [(is_choice, head, least, body)] = rules
            if is_choice or len(head) > 1 or len(body) != 1 or not 0 < least <= body[0][1]:
                break
            seen.add(abs(literal))
            literal = body[0][0] if literal > 0 else -body[0][0]
        return literal


def _at_least(body: Body, least: int) -> tuple[Body, int]:
    """Return the same as a bound on the literals that are false."""
    return [(-literal, weight) for literal, weight in body], sum(w for _, w in body) - least


class _Weights:
    """The atoms of the path that each node and arc of the route graph makes true."""

    def __init__(self, rules: Rulebook, graph: ArrayGraph) -> None:
        labels, is_sink, self.is_backward, _ = rules.naming
        self.terms = [rules.terms[label] for label in labels]
        self.count = Counter(self.terms)
        self.terms += [""] * (graph.n - len(labels))  # the nodes that pose a via
        self.heads = graph.indices
        self.is_step = ~(is_sink[graph.kept_tails] | is_sink[self.heads])
        ends = np.column_stack([graph.kept_tails, self.heads])[:, :: -1 if self.is_backward else 1]
        self.steps = [("step", self.terms[u], self.terms[v]) for u, v in ends.tolist()]

    def atoms(self, name: str) -> list[Atom]:
        if name == "step":
            return list(dict.fromkeys(self.steps[arc] for arc in np.flatnonzero(self.is_step)))
        return [(name, term) for term in self.count]

    def sum_of(self, terms: Counter[Atom], most: int) -> Sum:
        def weights(atoms: Sequence[Atom]) -> Array:
            return np.array([terms.get(atom, 0) for atom in atoms], np.int64)

        # A path may pass a node that has copies twice, while its atom counts once.
        for name, *nodes in list(terms):
            if name in ("on", "step") and min(map(self.count.__getitem__, nodes)) > 1:
                terms[name, *nodes] = min(0, terms[name, *nodes])
        on, first, last = (
            weights([(name, v) for v in self.terms]) for name in ("on", "first", "last")
        )
        of_start, of_end = (last, first) if self.is_backward else (first, last)
        return Sum(
            on + of_start, (weights(self.steps) + on[self.heads]) * self.is_step, of_end, most
        )
