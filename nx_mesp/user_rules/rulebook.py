"""A user's rules on one graph, and the questions that clingo answers about them."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.encodings import encoding
from nx_mesp.user_rules import facts
from nx_mesp.user_rules.naming import Naming
from nx_mesp.user_rules.process import Clingo
from nx_mesp.user_rules.syntax import Usage

Array = NDArray[Any]


class Choices(NamedTuple):
    """The paths from `start` along the arcs `tails` to `heads` that stop where `is_end` allows."""

    start: int
    tails: Array
    heads: Array
    is_end: Array


class Rulebook:
    """The rules, with the graph's facts. Its process ends with a `with` block."""

    def __init__(self, text: str, G: nx.Graph, parallels: facts.Parallels, naming: Naming) -> None:
        self.usage = Usage(text)
        self.naming = naming
        self.terms = facts.terms_of_nodes(G)
        facts.warn_of_unknown_nodes(self.usage, self.terms)
        self.facts = facts.attribute_facts(G, self.usage, self.terms, parallels)
        self.clingo = Clingo()
        self.prefix = "mesp_"
        while self.prefix in text:
            self.prefix += "x_"

    def __enter__(self) -> "Rulebook":
        return self

    def __exit__(self, *_: object) -> None:
        self.clingo.close()

    def check_safety(self) -> None:
        """Raise if a variable is unsafe, which would otherwise show only at the first question."""
        self._run(Budget(), "check", [self.usage.text])

    def ask(self, budget: Budget, task: str, program: str, *arguments: Any) -> Any:
        """Return the result of a task of `worker.py` for the rules, the facts and `program`."""
        return self._run(budget, task, [self.usage.text, self.facts, program], *arguments)

    def allows(self, path: Sequence[Hashable], budget: Budget) -> bool:
        """Return whether a path of the user's graph satisfies the rules."""
        if not self.naming.may_return and len(set(path)) < len(path):
            return False
        terms = [self.terms[label] for label in path]
        lines = [f"#show. first({terms[0]}). last({terms[-1]})."]
        lines += (f"on({term})." for term in terms)
        lines += (f"step({u},{v})." for u, v in pairwise(terms))
        return self.ask(budget, "first_answer", "".join(lines), f"{self.prefix}take") is not None

    def find(
        self, choices: Choices, balls: Iterable[Array], barred: Iterable[list[int]], budget: Budget
    ) -> list[int] | None:
        """Return one of the `choices` that satisfies the rules and meets the marked `balls`.

        It begins with none of the paths that are `barred`.
        """
        program = encoding("for_rules").replace("mesp_", self.prefix)
        program += "".join(self._instance(choices, balls, barred))
        if (steps := self.ask(budget, "first_answer", program, f"{self.prefix}take")) is None:
            return None
        successor = dict(steps)
        path = [choices.start]
        while path[-1] in successor:
            path.append(successor[path[-1]])
        return path

    def _instance(
        self, choices: Choices, balls: Iterable[Array], barred: Iterable[list[int]]
    ) -> Iterator[str]:
        start, tails, heads, is_end = choices
        labels, is_sink, is_backward, may_return = self.naming
        own = self.prefix
        nodes = np.union1d(np.append(tails, start), heads).astype(np.int64)
        yield f"{own}start({start})." + f"{own}backward." * is_backward
        yield f"{own}once." * (not may_return and len(labels) > len(self.terms))
        yield from (f"{own}arc({u},{v})." for u, v in np.column_stack([tails, heads]).tolist())
        yield from (f"{own}name({v},{self.terms[labels[v]]})." for v in nodes.tolist())
        yield from (f"{own}sink({v})." for v in nodes[is_sink[nodes]].tolist())
        yield from (f"{own}no_end({v})." for v in nodes[~is_end[nodes]].tolist())
        # Condition (4): a path that starts outside a ball must enter it.
        for is_inside in balls:
            if not is_inside[start]:
                entries = np.unique(heads[is_inside[heads] & ~is_inside[tails]]).tolist()
                yield ":- #true" + "".join(f",not {own}in({v})" for v in entries) + "."
        for path in barred:
            yield ":- #true" + "".join(f",{own}take({u},{v})" for u, v in pairwise(path)) + "."

    def _run(self, budget: Budget, *request: Any) -> Any:
        result, messages = self.clingo.run(budget, *request)
        if messages is not None:
            self.usage.fail_as_clingo_says(messages)
        return result
