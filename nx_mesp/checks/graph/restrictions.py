"""The checkers' own reading of `avoid`, and of a graph's rules for travel."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.checks.graph.arcs import Arcs, Array, in_ticks, read_arcs
from nx_mesp.checks.graph.layout import Layout
from nx_mesp.checks.graph.returns import parts_with_returns
from nx_mesp.checks.graph.turns import Angles, Street, Turns
from nx_mesp.core.table import restrictions
from nx_mesp.solution import Plan, Solution


class Rules:
    """The restrictions of one graph and question, as arcs.

    A node that a route may not cross in every way has a second number in `copy_of`. That stands for
    its reverse strand, or for leaving a node with no through traffic. No line stops at a `barred`
    node, so people cannot reach its copies, and a route takes only those.
    """

    def __init__(self, G: nx.Graph, result: Solution | Plan, number: dict[Hashable, int]) -> None:
        self.G = G
        self.number = number
        self.avoid = result.avoid
        self.has_marks = restrictions.has_marks(G.graph) and not getattr(result, "diametral", False)
        self.is_stranded = restrictions.is_stranded(G.graph, G.is_directed())
        self.source, self.target = result.source, getattr(result, "target", None)
        self.divided = set(G) if self.is_stranded else self.nodes_marked(restrictions.NO_THROUGH)
        split = [v for v in G if v in self.divided and v != self.source and v != self.target]
        self.copy_of = {label: index for index, label in enumerate(split, len(G))}
        self.has_any = bool(self.has_marks or self.is_stranded or self.avoid)
        self.on_route: set[Hashable] = set()
        self.is_return_trip = getattr(result, "is_return_trip", False)
        bans = (
            G.edges(data=restrictions.BANNED_TURNS)
            if self._attribute(restrictions.BANNED_TURNS)
            else ()
        )
        self.has_bans = any(value is not None for *_, value in bans)
        self.tells_parallels_apart = self.has_bans or result.turn_cost is not None
        self.without_return: set[tuple[Hashable, Hashable]] = set()
        if result.returnable and G.is_directed():
            self.without_return = self._arcs_without_return(result.weight)
            self.has_any |= bool(self.without_return)
        self.copies = list(self.copy_of)
        self.turns: Turns | None = None
        if result.turn_cost or self.has_bans:
            self._read_turns(result)
        self.barred: set[Hashable] = set()
        if getattr(result, "obeys_no_stopping", False):
            self._read_barred_nodes(result.weight)
        first = len(number) + len(self.copies)
        self.copies = [*self.copies, *(label for label in G if label in self.barred)]
        self._passed_at = np.arange(len(number) + len(self.copies))
        self._passed_at[sorted(map(number.__getitem__, self.barred))] = self._passed_at[first:]

    def _read_barred_nodes(self, weight: Any) -> None:
        stopping = set[Hashable]()
        for u, v, data, _ in self._open_edges(weight, of_route=True):
            if u != v:
                (self.barred if restrictions.bars_stopping(data) else stopping).update((u, v))
        self.barred -= stopping
        self.has_any |= bool(self.barred)

    def passed_at(self, numbers: Any) -> Array:
        """Return the numbers by which a route passes these: for a barred node, its last copy."""
        return self._passed_at[numbers]

    def _read_turns(self, result: Solution | Plan) -> None:
        """Read the turns, if any is banned or costs something. Their copies replace the others."""
        G = self.G
        if not (self._layout.rests or result.turn_cost):
            return
        rows = list(self._open_edges(result.weight, of_route=True))
        values = [row[3] for row in rows] + [result.turn_cost] * bool(result.turn_cost)
        ticks, self.scale = in_ticks(
            values, np.zeros(len(values), np.bool_), lambda at: rows[min(at, len(rows) - 1)][:2]
        )
        self.turn_ticks = int(ticks[-1]) if result.turn_cost else 0
        streets = [
            Street(u, v, self._key_of(u, v, data), data, length)
            for (u, v, data, _), length in zip(rows, ticks.tolist(), strict=False)
        ]
        if not G.is_directed():
            streets += [one._replace(is_backward=True) for one in streets if one.tail == one.head]
        self.turns = Turns(
            streets,
            self.number,
            self._layout,
            Angles(G) if result.turn_cost else None,
            self.nodes_marked(restrictions.NO_THROUGH),
            bool(getattr(result, "detour", 0)),
        )
        self.has_any = True
        self.copies = self.turns.copied
        self.copy_of = {}
        self.divided = set()
        self.on_route = {end for u, v, *_ in streets if u != v for end in (u, v)}

    @cached_property
    def _layout(self) -> Layout:
        edges = self.G.edges(data=True)
        open_edges = [edge for edge in edges if not self._has_mark(edge[2], restrictions.NO_ROUTE)]
        added = self.nodes_marked(restrictions.ADDED)
        return Layout(open_edges, self.G.is_directed(), added, self.has_bans)

    def _has_mark(self, data: Any, mark: str) -> bool:
        attribute = self._attribute(mark)
        return attribute is not None and data.get(attribute) in restrictions.SET

    def _attribute(self, mark: str) -> str | None:
        return restrictions.attribute_for(self.G.graph, mark) if self.has_marks else None

    def _key_of(self, u: Hashable, v: Hashable, data: Any) -> Hashable:
        if not self.G.is_multigraph():
            return None
        return next(key for key, own in self.G._adj[u][v].items() if own is data)

    def numbers_at(self, labels: Iterable[Hashable]) -> list[int]:
        """Return the numbers of these nodes, and then those of their copies."""
        wanted = dict.fromkeys(labels)
        copies = enumerate(self.copies, len(self.number))
        return [*map(self.number.__getitem__, wanted), *(at for at, v in copies if v in wanted)]

    def end_at(self, number: int) -> int:
        """Return the number at which a path to this node ends, as far as turns decide that."""
        if self.turns is None:
            return number
        return self.turns.sinks.get(list(self.number)[number], number)

    def barred_ends(self) -> tuple[Array, Array]:
        """Return the numbers at which no path may start, and those at which none may end."""
        barred = np.array(self.numbers_at(self.barred), np.int64)
        if self.turns is None:
            return barred, barred
        sinks = self.turns.sinks
        copies = len(self.number) + np.arange(len(self.copies))
        no_end = np.setdiff1d(self.numbers_at(sinks), list(sinks.values())).astype(np.int64)
        return np.union1d(copies, barred), np.union1d(no_end, barred)

    def _turning_arcs(self, turns: Turns) -> Arcs:
        table = [
            (tail, entered, turns.streets[arc].length + is_turn * self.turn_ticks)
            for tail, moves in turns.moves.items()
            for arc, entered, is_turn in moves
        ]
        table += [
            (arrival, sink, 0)
            for arrival, label in enumerate([*self.number, *self.copies])
            if (sink := turns.sinks.get(label, arrival)) != arrival
        ]
        table = [arc for arc in table if arc[0] != arc[1]]
        tails, heads, lengths = np.array(table, np.int64).reshape(-1, 3).T
        ends = self.passed_at(tails), self.passed_at(heads)
        return Arcs(len(self.number) + len(self.copies), *ends, lengths, self.scale, False)

    def _arcs_without_return(self, weight: Any) -> set[tuple[Hashable, Hashable]]:
        """Return the open arcs that join two parts, between which a vehicle cannot get back.

        A node with no through traffic is a part of its own, and an arc back is enough for it.
        """
        rows = self._open_edges(weight, of_route=True)
        streets = [Street(u, v, None, data, 0) for u, v, data, _ in rows]
        terminals = self.nodes_marked(restrictions.NO_THROUGH)
        through = [street for street in streets if terminals.isdisjoint(street[:2])]
        layout = self._layout if self.has_bans else None
        part = dict(self.number)
        for index, nodes in enumerate(parts_with_returns(through, self.number, layout), len(part)):
            part |= dict.fromkeys(nodes, index)
        links = {(part[u], part[v]) for u, v, *_ in streets}
        return {
            (u, v)
            for u, v, *_ in streets
            if part[u] != part[v]
            and (terminals.isdisjoint((u, v)) or (part[v], part[u]) not in links)
        }

    def nodes_marked(self, mark: str) -> set[Hashable]:
        attribute = self._attribute(mark)
        values = () if attribute is None else self.G.nodes(data=attribute)
        return {node for node, value in values if value in restrictions.SET}

    def is_closed(self, u: Hashable, v: Hashable, data: Any, to_route: bool) -> bool:
        if to_route and (u, v) in self.without_return:
            return True
        if self.is_return_trip and not to_route:
            return False
        mark = restrictions.NO_ROUTE if to_route else restrictions.NO_WALKING
        if self._has_mark(data, mark):
            return True
        if not (to_route and (avoid := self.avoid)):
            return False
        if callable(avoid):
            return bool(avoid(u, v, data) or (not self.G.is_directed() and avoid(v, u, data)))
        return any(
            name in data
            and not restrictions.spellings(data[name]).isdisjoint(map(restrictions.spelling, some))
            for name, some in avoid.items()
        )

    def ends(self, u: Hashable, v: Hashable, data: Any) -> tuple[int, int]:
        """Return the numbers that an arc joins."""
        leaves, enters = data[restrictions.STRANDS] if self.is_stranded else "-+"
        tail, head = self.number[u], self.number[v]
        return (
            self.copy_of.get(u, tail) if leaves == "-" else tail,
            self.copy_of.get(v, head) if enters == "-" else head,
        )

    def arcs(self, weight: Any, of_route: bool) -> Arcs:
        """Return the arcs that are open to the route, or else to people."""
        if of_route and self.turns is not None:
            return self._turning_arcs(self.turns)
        if not self.has_any:
            return read_arcs(self.G, self.number, weight)
        rows = list(self._open_edges(weight, of_route))
        is_loop = np.array([u == v and not self.is_stranded for u, v, *_ in rows], np.bool_)
        ticks, scale = in_ticks([row[3] for row in rows], is_loop, lambda index: rows[index][:2])
        table = []
        for (u, v, data, _), length, is_idle in zip(rows, ticks.tolist(), is_loop, strict=True):
            if is_idle:
                continue
            if of_route:
                self.on_route |= {u, v}
            directions = [(u, v)]
            if callable(weight) and not self.G.is_directed():
                # A function's two directions may differ by rounding, and then the shorter counts.
                directions.append((v, u))
            for tail, head in directions:
                if not (of_route and self._passes_fixed_end(tail, head)):
                    table.append((*self.ends(tail, head, data), length))
        if not of_route:
            for copy, label in enumerate(self.copies, len(self.number)):
                if label not in self.barred:
                    table += [(self.number[label], copy, 0), (copy, self.number[label], 0)]
        tails, heads, lengths = np.array(table, np.int64).reshape(-1, 3).T
        if of_route:
            tails = self.passed_at(tails)
            heads = self.passed_at(heads)
        kept = tails != heads
        is_symmetric = not (self.G.is_directed() or self.divided or self.turns or self.barred)
        size = len(self.number) + len(self.copies)
        return Arcs(size, tails[kept], heads[kept], lengths[kept], scale, is_symmetric)

    def off_route(self) -> list[int]:
        """Return the barred nodes, and those that no open edge touches where marks close edges.

        Call `arcs` first.
        """
        attribute = self._attribute(restrictions.NO_ROUTE)
        marks = self.G.edges(data=attribute) if attribute and self.on_route else ()
        has_dead_ends = self.without_return and self.on_route
        barred = list(map(self.number.__getitem__, self.barred))
        if not (has_dead_ends or any(value in restrictions.SET for *_, value in marks)):
            return barred
        return barred + [
            number
            for number, label in enumerate([*self.number, *self.copies])
            if label not in self.on_route
        ]

    def _passes_fixed_end(self, tail: Hashable, head: Hashable) -> bool:
        return any(
            end == fixed and end in self.divided
            for end, fixed in ((head, self.source), (tail, self.target))
        )

    def _open_edges(self, weight: Any, of_route: bool) -> Iterator[tuple[Any, Any, Any, Any]]:
        for u, row in self.G.adjacency():
            for v, bundle in row.items():
                for data, value in self.edges_with_weights(u, v, bundle, weight):
                    if not self.is_closed(u, v, data, of_route):
                        yield u, v, data, value

    def edges_with_weights(
        self, u: Hashable, v: Hashable, bundle: Any, weight: Any
    ) -> list[tuple[Any, Any]]:
        """Return each edge's data and weight.

        A function sees equally restricted parallels together.
        """
        edges = list(bundle.values()) if self.G.is_multigraph() else [bundle]
        if not callable(weight):
            return [(data, 1 if weight is None else data.get(weight, 1)) for data in edges]
        classes: dict[Any, dict[Hashable, Any]] = defaultdict(dict)
        if self.G.is_multigraph():
            for key, data in bundle.items():
                closures = (self.is_closed(u, v, data, to_route) for to_route in (True, False))
                strands = self.ends(u, v, data) if self.is_stranded else None
                classes[key if self.tells_parallels_apart else (*closures, strands)][key] = data
        pairs = []
        if len(classes) <= 1:
            pairs.append((edges[0], weight(u, v, bundle)))
        else:
            for some in classes.values():
                with suppress(KeyError):
                    pairs.append((next(iter(some.values())), weight(u, v, some)))
        return [(data, value) for data, value in pairs if value is not None]
