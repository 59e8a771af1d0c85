"""A call's `via`: its entries, their nodes in the route graph, and a first path through them."""

from collections.abc import Hashable, Iterable, Set
from contextlib import suppress
from typing import Any

import numpy as np

from nx_mesp.api.calls.no_route import NoRoute
from nx_mesp.core.graph.csr import Array
from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.via import Posed
from nx_mesp.network.network import Network, check_node
from nx_mesp.network.route_graph import RouteGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.messages import option
from nx_mesp.runtime.stopping import Solved

Via = Iterable[Hashable | Set[Hashable]]
# A planner keeps them, and the target, in the bits of one word.
MOST_ENTRIES = 60
NODES_SHOWN = 3


def via_list(network: Network, via: Any) -> list[Any] | None:
    """Return the checked entries: nodes, and copies of the sets of nodes."""
    if via is None:
        return None
    if via in network or isinstance(via, str | Set) or not isinstance(via, Iterable):
        raise TypeError(f"via must be a list of nodes and of sets of nodes, such as [{via!r}]")
    entries = []
    for entry in via:
        if isinstance(entry, list):
            raise TypeError(f"an entry of via is a node or a set of nodes, not the list {entry!r}")
        is_set = isinstance(entry, Set) and entry not in network
        if is_set and not entry:
            raise ValueError(f"a set in {option('via')} is empty, so no line can pass it")
        for node in entry if is_set else [entry]:
            check_node(network, node, "via")
        entries.append(set(entry) if is_set else entry)
    if len(entries) > MOST_ENTRIES:
        raise ValueError(f"{option('via')} has {len(entries)} entries, past {MOST_ENTRIES}")
    return entries


def members(entry: Any) -> set[Hashable]:
    """Return the nodes of an entry that `via_list` has checked."""
    return entry if isinstance(entry, set) else {entry}


def in_words(entry: Any) -> str:
    if isinstance(entry, set) and len(entry) > NODES_SHOWN:
        return f"one of {len(entry):,} nodes"
    return " or ".join(sorted(map(repr, members(entry))))


def nodes_of(route: RouteGraph, entry: Any) -> Array:
    """Return the nodes of the route graph by which a line passes an entry, and may stop there."""
    own = np.array([route.node(label) for label in members(entry)])
    usable = [route.labels[node] for node in own[~np.isin(own, route.off_route)].tolist()]
    if not usable:
        where = "where a bus may not stop" if route.is_barred[own].any() else "on no open edge"
        raise NoRoute(f"{option('via')} {in_words(entry)} is {where}; move it")
    return np.array(route.nodes_of(usable), np.int64)


def path_through(question: Posed) -> list[int] | None:
    """Return an admissible path that passes every entry, or None. No time limit applies."""
    from nx_mesp import search

    found = Incumbent(question.only_via, Budget(), goal=0)
    with suppress(Solved):
        search.solve(found.problem, found)
    return found.path if found.eccentricity == 0 else None
