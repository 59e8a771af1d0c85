"""A graph's nodes and attributes as terms and facts for clingo. Text stays text."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.runtime.messages import option, warn
from nx_mesp.user_rules.syntax import OF_THE_GRAPH, OF_THE_PATH, Usage

# The attributes of those among the parallel edges between two nodes that count.
Parallels = Callable[[Hashable, Hashable], Iterable[Mapping[Any, Any]]]
GREATEST_NUMBER = 2**31 - 1
ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\0": "\\\\0"})
NAMES_SHOWN = 12


def string(value: object) -> str:
    """Return the text of `value` as a string of clingo's."""
    text = str(value).encode(errors="backslashreplace").decode()
    return f'"{text.translate(ESCAPES)}"'


def term_of(value: Any) -> str:
    """Return an attribute's value as a number, as true or false, or else as a string."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Real | Decimal) and _fits(value):
        return str(round(value))
    return string(value)


def _fits(number: Any) -> bool:
    return number == number and abs(number) <= GREATEST_NUMBER


def terms_of_nodes(G: nx.Graph) -> dict[Hashable, str]:
    """Return each node as a number if all are integers that clingo can hold, or else as text."""
    if all(map(_is_small_integer, G)):
        return {node: str(int(node)) for node in G}
    node_of: dict[str, Hashable] = {}
    for node in G:
        if (other := node_of.setdefault(string(node), node)) is not node:
            raise ValueError(
                f"{option('rules')} cannot tell the nodes {other!r} and {node!r} apart, as they "
                "have the same text; rename one"
            )
    return {node: term for term, node in node_of.items()}


def _is_small_integer(node: Any) -> bool:
    is_integer = isinstance(node, numbers.Integral) and not isinstance(node, bool)
    return is_integer and _fits(int(node))


def attribute_facts(
    G: nx.Graph, usage: Usage, terms: dict[Hashable, str], parallels: Parallels
) -> str:
    """Return the facts node/3 and edge/4 that the rules can use."""
    nodes = ((terms[node], data) for node, data in G.nodes(data=True))
    edges = (
        (f"{terms[u]},{terms[v]}", data)
        for u, row in G.adjacency()
        for v, bundle in row.items()
        for data in (parallels(u, v) if G.is_multigraph() else [bundle])
    )
    return "".join([*_facts(usage, "node", 3, nodes), *_facts(usage, "edge", 4, edges)])


def _facts(
    usage: Usage, kind: str, arity: int, records: Iterable[tuple[str, Mapping[Any, Any]]]
) -> Iterator[str]:
    """Yield the facts that match a pattern of the rules, and warn of a pattern that has none."""
    wanted = {pattern[-2:] for pattern in usage.patterns.get((kind, arity), ())}
    names = {name for name, _ in wanted}
    strings: dict[Any, str] = {}
    values: dict[str, dict[str, None]] = {}
    for subject, data in records if wanted else ():
        for key, value in data.items():
            name = strings.get(key) or strings.setdefault(key, string(key))
            if name in names or None in names:
                term = term_of(value)
                values.setdefault(name, {})[term] = None
                if not wanted.isdisjoint([(name, term), (name, None), (None, term), (None, None)]):
                    yield f"{kind}({subject},{name},{term})."
    for asked, term_asked in () if (kind, arity) in usage.defined else sorted(wanted, key=str):
        if asked is not None and asked not in values:
            _warn(f"no {kind} has the attribute {asked}", strings.values())
        elif asked is not None and term_asked is not None and term_asked not in values[asked]:
            _warn(f"no {kind} has {term_asked} as its {asked}", values[asked])


def warn_of_unknown_nodes(usage: Usage, terms: dict[Hashable, str]) -> None:
    named = {
        term
        for signature in OF_THE_PATH | OF_THE_GRAPH
        for pattern in usage.patterns.get(signature, ())
        for term in (pattern if signature in OF_THE_PATH else pattern[:-2])
        if term is not None
    }
    for term in sorted(named.difference(terms.values())):
        _warn(f"the graph has no node {term}", terms.values())


def _warn(lack: str, others: Iterable[str]) -> None:
    known = list(others)
    shown = ", ".join(known[:NAMES_SHOWN]) + ", ..." * (len(known) > NAMES_SHOWN)
    warn(f"{option('rules')}: {lack}" + (f"; there are: {shown}" if known else ""))
