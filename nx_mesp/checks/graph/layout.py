"""The checkers' own reading of a graph's junctions, and of where its bans lie."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any

import networkx as nx

from nx_mesp.core.table import restrictions

Names = tuple[str, ...]
Edge = tuple[Hashable, Hashable, Any]


def name_of(data: Any) -> str | None:
    """Return an edge's name in bans, if it has one."""
    if restrictions.TURN_NAME not in data:
        return None
    return restrictions.spelling(data[restrictions.TURN_NAME])


def bans_of(data: Any) -> set[Names]:
    """Return the sequences of names that may not follow an edge."""
    if restrictions.BANNED_TURNS not in data:
        return set()
    return set(map(tuple, restrictions.banned_sequences(data[restrictions.BANNED_TURNS])))


class Layout:
    """The edges that the graph itself opens to a route, read as if no node had been added.

    The `cuts` are the added nodes within an edge, and the `middles` all nodes that one street just
    runs through. `rests` has each pair of a node and the names that complete a ban from there.
    """

    def __init__(
        self, edges: list[Edge], is_directed: bool, added: set[Hashable], has_bans: bool
    ) -> None:
        arcs = edges if is_directed else edges + [(v, u, data) for u, v, data in edges]
        around = nx.Graph(arc[:2] for arc in arcs if not added.isdisjoint(arc[:2]))
        self.cuts = {v: set(around[v]) for v in added if v in around and len(around[v]) == 2}
        whole = [(u, self.end(u, v), data) for u, v, data in arcs if u not in self.cuts]
        self.middles = _run_through(whole) | self.cuts.keys()
        self.rests: set[tuple[Hashable, Names]] = set()
        self._via: set[tuple[Hashable, Hashable, str | None]] = set()
        if is_directed and has_bans:
            self._follow_bans(whole, [(self.end(u, v), bans_of(data)) for u, v, data in arcs])

    def end(self, tail: Hashable, head: Hashable) -> Hashable:
        """Return where the edge ends of which this arc is a piece."""
        start = tail
        while head in self.cuts and head != start:
            [following] = self.cuts[head] - {tail}
            tail, head = head, following
        return head

    def is_via(self, tail: Hashable, head: Hashable, data: Any) -> bool:
        """Return whether an arc lies between the first and the last edge of a ban."""
        return (self.end(head, tail), self.end(tail, head), name_of(data)) in self._via

    def _follow_bans(self, whole: list[Edge], begun: list[tuple[Hashable, set[Names]]]) -> None:
        ends = defaultdict(list)
        for tail, head, data in whole:
            ends[tail, name_of(data)].append(head)
        steps = nx.DiGraph()
        waiting = [(node, names) for node, bans in begun for names in bans]
        seen = set(waiting)
        while waiting:
            node, names = place = waiting.pop()
            for head in ends[node, names[0]]:
                steps.add_edge(place, after := (head, names[1:]))
                if names[1:] and after not in seen:
                    seen.add(after)
                    waiting.append(after)
        steps.add_edges_from([(place, "completed") for place in steps if not place[1]])
        steps.add_node("completed")
        self.rests = {place for place in nx.ancestors(steps, "completed") if place[1]}
        self._via = {(u, v, names[0]) for (u, names), (v, _) in steps.subgraph(self.rests).edges}


def _run_through(arcs: list[Edge]) -> set[Hashable]:
    """Return the nodes that have two neighbours, no loop, and no parallel arcs."""
    around = defaultdict(set)
    tangled = set()
    for (u, v), count in Counter(arc[:2] for arc in arcs).items():
        around[u].add(v)
        around[v].add(u)
        if count > 1 or u == v:
            tangled |= {u, v}
    return {v for v, some in around.items() if len(some) == 2 and v not in tangled}
