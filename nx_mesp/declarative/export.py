"""The decision problem as text for a user's own solver.

Nodes appear as numbers. Their labels stand in comments, escaped to one line of ASCII, and for
clingo also as strings in the facts label/2.
"""

import json
from collections.abc import Hashable, Iterator, Sequence

from nx_mesp.declarative.instance import Instance
from nx_mesp.runtime.encodings import encoding
from nx_mesp.user_rules.facts import string

GROUPS = ("choice", "ends", "inner_degree", "end_degree", "eccentricity", "size", "layers")


def facts(instance: Instance, k: int) -> Iterator[str]:
    yield f"radius({k}). horizon({instance.horizon}). node(0..{len(instance.nodes) - 1})."
    for name, node in (("source", instance.source), ("target", instance.target)):
        if node is not None:
            yield f"{name}({node})."
    yield from (f"demand({v})." for v in instance.demand)
    for u, row in enumerate(instance.neighbours):
        yield from (f"edge({u},{v})." for v in row if u < v)
        avoided = sorted(set(instance.access_neighbours[u]).difference(row))
        yield from (f"avoided({u},{v})." for v in avoided if u < v)


def as_asp(
    instance: Instance, k: int, labels: Sequence[Hashable], facts_only: bool
) -> Iterator[str]:
    yield f"% Satisfiable if a shortest path has eccentricity at most {k}; in/1 holds its nodes."
    yield from (f"% node {v} is {json.dumps(str(label))}" for v, label in enumerate(labels))
    yield from facts(instance, min(k, instance.reach))
    yield from (f"label({v},{string(label)})." for v, label in enumerate(labels))
    if not facts_only:
        yield encoding(*GROUPS)


def as_cnf(instance: Instance, k: int, labels: Sequence[Hashable]) -> Iterator[str]:
    from nx_mesp.declarative.cnf import Formula

    formula = Formula(instance)
    radius = min(k, instance.reach)
    clauses = [*formula.path_conditions(), *formula.eccentricity(radius)]
    clauses += ([literal] for literal in formula.all_near(radius))
    yield f"c Satisfiable if a shortest path has eccentricity at most {k}."
    for variable, label in zip(formula.chosen, labels, strict=True):
        yield f"c variable {variable} puts {json.dumps(str(label))} on the path"
    yield f"p cnf {formula.variables} {len(clauses)}"
    yield from (" ".join(map(str, [*clause, 0])) for clause in clauses)
