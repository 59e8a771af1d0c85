"""The route graph: a network as methods read it, and the way from labels to nodes and back."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph, row_starts
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.network.avoiding import Avoid, closed_to_route
from nx_mesp.network.no_stopping import barred_nodes, with_barred_nodes
from nx_mesp.network.node_splitting import FixedEnds, split_nodes
from nx_mesp.network.return_trip import returnable
from nx_mesp.network.turns import Turning, check_turns, may_split, split_at_turns
from nx_mesp.network.weights import Weight, lengths_of
from nx_mesp.runtime.messages import warn
from nx_mesp.user_rules.naming import Naming


class Travel(NamedTuple):
    """The options that shape a route graph.

    Without `turning`, no turn is banned: that is enough to measure distances from a line. If it
    `is_returnable`, a route keeps to the arcs that have a way back. Distances from a way back run
    along every edge, as its line may be where nobody can walk: people then `walk_anywhere`.
    A graph that `keeps_every_node` has no cycle of length 0 contracted. A line that `has_stops`
    is near nobody where it may not stop.
    """

    weight: Weight = None
    access: str | None = None
    access_weight: Weight = None
    avoid: Avoid = None
    turning: Turning | None = None
    is_returnable: bool = False
    walk_anywhere: bool = False
    keeps_every_node: bool = False
    has_stops: bool = False


class RouteGraph:
    """A connected network as arrays, with nodes split and cycles of length zero contracted.

    The path runs on `graph`, and distances from it run along the arcs of `access`. A *position* is
    a place in `labels`, where the copies of split nodes come after the nodes of `edges`. `group`
    maps it to a node of the two graphs, and is None when nothing was contracted. The lengths are by
    rows of `edges`. `is_barred` marks the nodes of `edges` at which a line may not stop.
    """

    def __init__(self, edges: EdgeList, travel: Travel, ends: FixedEnds = (None, None)) -> None:
        weight, access, access_weight, avoid, turning, *_ = travel
        if turning is not None:
            check_turns(edges, turning)
        self.edges = returnable(edges, avoid, weight) if travel.is_returnable else edges
        self.has_closed_dead_ends = self.edges is not edges
        edges = self.edges
        no_route = closed_to_route(edges, avoid)
        if self.has_closed_dead_ends and no_route.all():
            warn("no edge that a route may use has a way back, so a line can only be one node")
        no_walking = restriction_masks.marked(edges, restrictions.NO_WALKING)
        no_walking &= not travel.walk_anywhere
        has_closures = bool(no_route.any() or no_walking.any())
        turn_cost = None if turning is None else turning.cost
        has_loops = bool((edges.tails == edges.heads).any())
        uses_loops = has_loops and turning is not None and may_split(edges, turning)
        self.lengths = lengths_of(edges, weight, "weight", no_route, turn_cost, uses_loops)
        self.access_lengths = self.lengths
        if access_weight is not None and access_weight != weight:
            self.access_lengths = lengths_of(edges, access_weight, "access_weight", no_walking)
        elif has_closures or turn_cost or uses_loops:
            self.access_lengths = lengths_of(edges, weight, "weight", no_walking)
        self.labels = edges.labels
        self._arcs = edges
        self._ticks = self.lengths.ticks
        self._split = None
        is_open = ~no_route if self._ticks is None else self._ticks >= 0
        if turning is not None:
            self._split = split_at_turns(edges, is_open, turning)
        self._split = self._split or split_nodes(edges, ends)
        self.is_barred = np.zeros(edges.n, np.bool_)
        if travel.has_stops:
            self.is_barred = barred_nodes(edges, is_open)
        if self.is_barred.any():
            self._split = with_barred_nodes(edges, self._split, self.is_barred)
        access_ticks = self.access_lengths.ticks
        if (split := self._split) is not None:
            self.labels = [
                *edges.labels,
                *(edges.labels[v] for v in split.home[edges.n :].tolist()),
            ]
            self._arcs = split.arcs
            self._ticks = split.ticks(self._ticks, True, self.lengths.of_turn)
            access_ticks = split.ticks(access_ticks, False)
        self.group = None if travel.keeps_every_node else self._zero_groups(access_ticks)
        self.graph = access_graph = self._graph(self._ticks, self.lengths.scale.tolerance)
        if self.access_lengths is not self.lengths or split is not None:
            access_graph = self._graph(access_ticks, self.access_lengths.scale.tolerance)
        self.access = access_graph.reverse if access == "to" and edges.directed else access_graph
        # A genome's link has an arc each way already, which counts the bases that it leads to.
        if not edges.directed or (
            access == "either" and not restrictions.is_stranded(edges.graph_attrs, True)
        ):
            self.access = access_graph.undirected
        self._check_connected(has_closures or split is not None)

    @cached_property
    def off_route(self) -> Array:
        """The nodes that a route never passes, and at which it cannot stand alone either."""
        return np.union1d(self._untouched(), np.flatnonzero(self.is_barred))

    def _untouched(self) -> Array:
        """Return the nodes that no open edge touches, where the graph's own marks close edges."""
        edges = self.edges
        ticks = self.lengths.ticks
        if ticks is None or not restriction_masks.marked(edges, restrictions.NO_ROUTE).any():
            return np.empty(0, np.int64)
        is_open = (ticks >= 0) & (edges.tails != edges.heads)
        is_on = np.zeros(edges.n, np.bool_)
        is_on[edges.tails[is_open]] = is_on[edges.heads[is_open]] = True
        is_on |= not is_on.any()
        is_on = is_on if self._split is None else is_on[self._split.home]
        return np.flatnonzero(self.by_node(is_on) == 0)

    @cached_property
    def endpoints(self) -> Endpoints:
        """Where a route may start and end. If that is not anywhere, no node is contracted."""
        split = self._split
        if split is None or split.start_of is None or split.end_of is None:
            return Endpoints.anywhere(self.graph)
        return Endpoints(self.graph, split.start_of.astype(NODE), split.end_of.astype(NODE))

    @property
    def has_split_nodes(self) -> bool:
        return len(self.labels) > self.edges.n

    def naming(self, is_backward: bool) -> Naming:
        """Return how a path reads in the user's graph. No node may have been contracted."""
        endpoints = self.endpoints
        is_sink = endpoints.may_end & ~endpoints.may_start
        is_stranded = restrictions.is_stranded(self.edges.graph_attrs, self.edges.directed)
        return Naming(self.labels, is_sink, is_backward, is_stranded or not endpoints.are_anywhere)

    def homes(self, path: Array) -> Array:
        """Return for each node of a path the node that it is a copy of, or else itself."""
        return path if self._split is None or self.group is not None else self._split.home[path]

    def may_stop(self, path: Array) -> Array:
        """Mark the nodes of a path at which a line may stop."""
        if not self.is_barred.any():
            return np.ones(len(path), np.bool_)
        return ~self.is_barred[self.homes(path)]

    def node(self, label: Hashable) -> int:
        """Return the number of the node with this label."""
        position = self.edges.position[label]
        return position if self.group is None else int(self.group[position])

    def nodes_at(self, positions: Array) -> Array:
        """Return the numbers of the nodes at these positions, in order and each once."""
        return positions if self.group is None else np.unique(self.group[positions])

    def end_node(self, label: Hashable) -> int:
        """Return the number of the node at which a route to this label ends."""
        return int(self.endpoints.end_of[self.node(label)])

    def nodes_of(self, labels: Iterable[Hashable]) -> list[int]:
        """Return the numbers of the nodes with these labels, with their split copies."""
        positions = np.array([self.edges.position[label] for label in labels], np.int64)
        if self._split is not None:
            positions = np.flatnonzero(np.isin(self._split.home, positions))
        return np.unique(positions if self.group is None else self.group[positions]).tolist()

    def by_node(self, amounts: Array | None) -> Array | None:
        """Return each node's sum of the amounts by position.

        None stands for 1 at each original node.
        """
        if self.group is None and self._split is None:
            return amounts
        amounts = np.ones(self.edges.n) if amounts is None else amounts
        nodes = np.arange(len(amounts)) if self.group is None else self.group[: len(amounts)]
        return np.bincount(nodes, amounts, self.graph.n)

    def number(self, distance: float) -> float:
        """Return a distance from the path in the user's units."""
        if distance >= self.access.unreached:
            return float("inf")
        return self.access_lengths.scale.number(distance)

    def radius_in_ticks(self, radius: float) -> int:
        """Return a radius in ticks, with what ties with it, but short of the nodes out of reach."""
        return min(self.access_lengths.scale.at_most(radius), self.access.unreached - 1)

    def by_position(self, values: Array) -> Array:
        """Return a value for each position of `edges`, from one for each node."""
        return (values if self.group is None else values[self.group])[: self.edges.n]

    def numbers(self, distance: Array) -> Array:
        """Return distances from the path, in the user's units and for each position."""
        distance = self.by_position(distance)
        scale = self.access_lengths.scale
        most = int(distance.max())
        is_whole = scale.whole and not scale.big_m and most < self.access.unreached
        if is_whole and scale.unit * max(most, 1) < 2**62:
            return distance if scale.unit == 1 else distance * np.int64(scale.unit.numerator)
        return np.where(distance >= self.access.unreached, np.inf, scale.floats(distance))

    def distances_from(self, labels: Iterable[Hashable]) -> Array:
        return distances(self.access, [self.node(label) for label in labels])

    def labels_of(self, nodes: Iterable[int], among: Array | None = None) -> list[Hashable]:
        """Return a label for each node. A contracted one has its first position `among` these."""
        if self.group is None:
            return [self.labels[v] for v in nodes]
        if among is None:
            return [self.labels[self._members(v)[0]] for v in nodes]
        first = np.empty(self.graph.n, np.int64)
        first[self.group[among[::-1]]] = among[::-1]
        return [self.labels[first[v]] for v in nodes]

    def all_labels_of(self, nodes: Iterable[int]) -> list[Hashable]:
        positions = nodes if self.group is None else (p for v in nodes for p in self._members(v))
        return list(dict.fromkeys(self.labels[position] for position in positions))

    def expand(self, paths: list[list[int]], source: Hashable, target: Hashable) -> list[list[int]]:
        """Return the positions along each path, with the contracted edges put back."""
        if self.group is None:  # before `position` is built, which is large
            return paths
        rows = self._contracted.cheapest_rows_of(paths, self._ticks)
        return [self._expanded(*pair, source, target) for pair in zip(paths, rows, strict=True)]

    def _expanded(
        self, path: list[int], rows: list[int], source: Hashable, target: Hashable
    ) -> list[int]:
        edges = self._arcs
        group = self.group
        position = self.edges.position
        assert group is not None
        stops = []
        for tail, row in zip(path, rows, strict=False):
            ends = [int(edges.tails[row]), int(edges.heads[row])]
            stops += ends if group[ends[0]] == tail else ends[::-1]
        anywhere = stops or [int(self._members(path[0])[0])]
        first = anywhere[0] if source is None else position[source]
        last = anywhere[-1] if target is None else position[target]
        if not stops:
            first, last = (last if source is None else first), (first if target is None else last)
        stops = [first, *stops, last]
        walk: list[int] = []
        for entry, exit_ in zip(stops[::2], stops[1::2], strict=True):
            walk += (
                nx.bidirectional_shortest_path(self._zero, entry, exit_)
                if entry != exit_
                else [entry]
            )
        return walk

    def along(self, path: Sequence[int] | Array) -> Array:
        """Return the length of a path up to each of its nodes, in ticks and without its turns."""
        if not self.lengths.of_turn:
            return self.graph.along(path)
        assert self._split is not None and self.lengths.ticks is not None
        rows = self._split.rows[self._arcs.cheapest_rows(np.asarray(path).tolist(), self._ticks)]
        return np.append(0, np.cumsum(self.lengths.ticks[rows]))

    def keys_along(self, paths: list[list[int]]) -> list[list[Hashable]] | None:
        """Return, on a multigraph, the key of the edge that each step of each path takes."""
        if (keys := self.edges.keys) is None:
            return None
        return [
            [keys[row if self._split is None else self._split.rows[row]] for row in rows]
            for rows in self._arcs.cheapest_rows_of(paths, self._ticks)
        ]

    def _graph(self, ticks: Array | None, tolerance: int) -> ArrayGraph:
        edges = self._arcs if self.group is None else self._contracted
        if ticks is None and not (edges.directed or edges.by_tail):
            return edges.skeleton
        tails, heads = edges.tails, edges.heads
        is_used = tails != heads if ticks is None else (tails != heads) & (ticks >= 0)
        if not is_used.all():
            tails, heads = tails[is_used], heads[is_used]
            ticks = None if ticks is None else ticks[is_used]
            if ticks is not None and not tolerance and (ticks == 1).all():
                ticks = None  # hops are quicker
        if edges.row_starts is not None:
            indptr = (
                edges.row_starts
                if tails is edges.tails
                else row_starts(np.bincount(tails, minlength=edges.n))
            )
            return ArrayGraph(indptr, heads, ticks, tolerance, edges.directed)
        if not (edges.directed or self._arcs.by_tail):
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
            ticks = None if ticks is None else np.tile(ticks, 2)
        return ArrayGraph.from_arcs(edges.n, tails, heads, ticks, tolerance, edges.directed)

    def _check_connected(self, has_rules: bool) -> None:
        """Raise unless the graph is connected.

        An edge that is closed to everyone still joins it.
        """
        graph = self.edges.skeleton if has_rules else self.graph.undirected
        access_graph = self.access
        hops = distances(ArrayGraph(graph.indptr, graph.indices), [0])
        if hops.max() > graph.n and self.access_lengths is not self.lengths and not has_rules:
            # The route may be barred from edges that people can walk.
            tails = np.concatenate([graph.tails(), access_graph.tails()])
            heads = np.concatenate([graph.indices, access_graph.indices])
            hops = distances(
                ArrayGraph.from_arcs(graph.n, tails, heads, None, 0, True).undirected, [0]
            )
        if hops.max() > graph.n:
            ends = [0, int(hops.argmax())]
            first, other = [self.labels[v] for v in ends] if has_rules else self.labels_of(ends)
            kind = "weakly_connected" if self.edges.directed else "connected"
            raise nx.NetworkXError(
                f"the graph is not connected: no path joins {first!r} and {other!r}; solve one "
                f"component, such as G.subgraph(max(nx.{kind}_components(G), key=len))"
            )

    def _zero_groups(self, access_ticks: Array | None) -> Array | None:
        """Merge the nodes of each cycle that has length zero for both the route and the access.

        Where such a cycle lies on a larger one that is free for the route alone, a path might
        pass through it twice, so it is left as it is.
        """
        route = self._ticks
        arcs = self._arcs
        if route is None or access_ticks is None:
            return None
        is_free = (route == 0) & (arcs.tails != arcs.heads)
        is_free_for_all = is_free & (access_ticks == 0)
        if not is_free_for_all.any():
            return None
        group = self._cycles(is_free_for_all)
        if access_ticks is not route:
            outer = self._cycles(is_free)
            is_whole = np.bincount(group)[group] == np.bincount(outer)[outer]
            group = np.where(is_whole, group, arcs.n + np.arange(arcs.n))
        _, first, group = np.unique(group, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[group] if len(first) < arcs.n else None

    def _cycles(self, kept: Array) -> Array:
        edges = self._arcs
        bare = EdgeList(edges.labels, edges.tails[kept], edges.heads[kept], edges.directed)
        return bare.components(strong=True)

    @cached_property
    def _contracted(self) -> EdgeList:
        edges = self._arcs
        group = self.group
        assert group is not None
        nodes = range(int(group.max()) + 1)
        return EdgeList(nodes, group[edges.tails], group[edges.heads], edges.directed)

    @cached_property
    def _zero(self) -> nx.Graph:
        edges = self._arcs
        kept = self._ticks == 0
        kind = nx.DiGraph if edges.directed else nx.Graph
        return kind(zip(edges.tails[kept].tolist(), edges.heads[kept].tolist(), strict=True))

    @cached_property
    def _by_group(self) -> tuple[Array, Array]:
        assert self.group is not None
        return np.argsort(self.group, kind="stable"), row_starts(np.bincount(self.group))

    def _members(self, node: int) -> Sequence[int]:
        positions, starts = self._by_group
        return positions[starts[node] : starts[node + 1]].tolist()
