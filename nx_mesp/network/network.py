"""The network that every call works on."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import networkx as nx

from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.undirected import has_optional_direction, undirected_unless_access
from nx_mesp.network.adjacency import GraphRows, attribute_of
from nx_mesp.network.avoiding import check_avoid
from nx_mesp.network.node_splitting import FixedEnds
from nx_mesp.network.reading import edge_list
from nx_mesp.network.route_graph import RouteGraph, Travel
from nx_mesp.network.store import store_of
from nx_mesp.network.weights import Weight

Built = TypeVar("Built")


class Network:
    """A NetworkX graph or a file's edges, for the length of one call, with what is built from it.

    With no `access`, a graph whose direction is optional is taken as undirected, and any other
    directed one is refused. A network that `is_bare` has no rules for travel. That of a prepared
    graph finds what earlier calls have built in the graph's store.
    """

    def __init__(self, G: nx.Graph | EdgeList, access: str | None, is_bare: bool = False) -> None:
        if not isinstance(G, nx.Graph | EdgeList):
            raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
        if access not in (None, "either", "to", "from"):
            raise ValueError(f"access must be 'either', 'to' or 'from', not {access!r}")
        self.given = G
        self.access = access
        self.is_bare = is_bare
        self.graph_attrs: Mapping[Any, Any] = G.graph_attrs if isinstance(G, EdgeList) else G.graph
        if is_bare:
            switches = restrictions.RULES, restrictions.RULES_OF_ADDED
            self.graph_attrs = {**self.graph_attrs, **dict.fromkeys(switches, False)}
        self.directed = G.directed if isinstance(G, EdgeList) else G.is_directed()
        self.directed &= access is not None or not has_optional_direction(G)
        self._store = store_of(G)
        self._built: dict[Hashable, Any] = {}
        if self.directed and access is None:
            raise nx.NetworkXNotImplemented(
                "not implemented for directed graphs; pass G.to_undirected()"
                if is_bare
                else "not implemented for directed graphs without access='either', 'to' or 'from', "
                "which says how nodes reach the path; to ignore direction, pass G.to_undirected()"
            )
        if not (G.n if isinstance(G, EdgeList) else len(G)):
            raise nx.NetworkXPointlessConcept("the graph has no nodes; add at least one")

    def __contains__(self, node: Hashable) -> bool:
        return node in self.given

    @cached_property
    def graph(self) -> nx.Graph | EdgeList:
        """The graph with the direction that counts."""
        return undirected_unless_access(self.given, self.access)

    def kept(self, key: tuple[Any, ...], build: Callable[[], Built]) -> Built:
        """Return the result of `build`, which is called only once for each `key`."""
        if key not in self._built:
            # A user's function may answer otherwise at the next call.
            if self._store is not None and not any(map(callable, key)):
                build = partial(self._store.kept, (self.directed, self.is_bare, *key), build)
            self._built[key] = build()
        return self._built[key]

    def trim(self) -> None:
        """Bring a prepared graph back within its memory, which a call's hierarchies may pass."""
        if self._store is not None:
            self._store.trim()

    def kept_for(self, travel: Travel, build: Callable[[], Built], *more: Hashable) -> Built:
        """Return the result of `build`, which is kept by its name and by these options."""
        cost = None if travel.turning is None else travel.turning.cost
        options = travel._replace(avoid=_key_of(travel.avoid))
        return self.kept((build.__name__, *options, type(cost).__name__, *more), build)

    def edges(self, travel: Travel) -> EdgeList:
        """Return the edges, with the columns that a route graph needs."""
        weights = travel.weight, travel.access_weight
        with_angles = travel.turning is not None and travel.turning.cost is not None

        def read() -> EdgeList:
            edges = self.graph
            if not isinstance(edges, EdgeList):
                edges = edge_list(edges, weights, (), travel.avoid, with_angles, travel.has_stops)
                check_avoid(edges, travel.avoid)  # a command checks it against the whole file
            return replace(edges, graph_attrs=self.graph_attrs) if self.is_bare else edges

        return self.kept(
            ("edges", *weights, _key_of(travel.avoid), with_angles, travel.has_stops), read
        )

    def with_node_attribute(self, edges: EdgeList, name: Hashable) -> EdgeList:
        """Return this network's `edges` with a column for a node attribute."""
        if isinstance(self.graph, EdgeList):
            return edges
        column = attribute_of(GraphRows(self.graph).node_records, name)
        return replace(edges, node_columns={**edges.node_columns, name: column})

    def route_graph(self, travel: Travel, ends: FixedEnds = (None, None)) -> RouteGraph:
        """Return the route graph for these options. Only an end at a split node changes it."""
        edges = self.edges(travel)
        if not restrictions.is_stranded(edges.graph_attrs, edges.directed):
            mark = partial(restriction_masks.marked, edges, restrictions.NO_THROUGH)
            is_split = self.kept(("no through traffic",), mark)
            source, target = (
                end if end is not None and is_split[edges.position[end]] else None for end in ends
            )
            ends = source, target

        def route_graph() -> RouteGraph:
            return RouteGraph(edges, travel, ends)

        return self.kept_for(travel, route_graph, ends)

    def access_weight_for(self, weight: Weight, access_weight: Weight) -> Weight:
        """Return the weight for reaching the path: the given one, or the graph's own."""
        if access_weight is not None or not isinstance(weight, str):
            return access_weight
        return self.graph_attrs.get(restrictions.walked_as(weight))


def check_node(network: Network | EdgeList, node: Hashable, role: str) -> None:
    if node not in network:
        hint = f"did you mean {str(node)!r}?" if str(node) in network else "choose one of G.nodes"
        raise nx.NodeNotFound(f"{role} node {node!r} is not in the graph; {hint}")


def _key_of(avoid: Any) -> Any:
    """Return `avoid` in a form that can be hashed. Its values are compared as text."""
    if not isinstance(avoid, Mapping):
        return avoid
    return tuple((name, *map(restrictions.spelling, values)) for name, values in avoid.items())
