"""Warnings about a question, shown at the user's own line."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from nx_mesp.core.solver.problem import Problem
from nx_mesp.core.table import cut_records
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry.coordinates import COORDINATE_NAMES
from nx_mesp.network.network import Network
from nx_mesp.planning.shared.objectives import PlanIncumbent
from nx_mesp.runtime.messages import option, warn, worded

# Among fewer nodes than this, even the hardest order is found in a moment.
MANY_NODES_ON_A_CYCLE = 40
# The edges that are looked at, to tell whether a graph is a street map.
EDGES_SAMPLED = 100


def warn_of_zero_cycles(problem: Problem, weight: object) -> None:
    cycle = None if problem.detour else problem.graph.zero_cycles
    if cycle is not None and (size := np.bincount(cycle).max()) >= MANY_NODES_ON_A_CYCLE:
        name = "weight" if callable(weight) else repr(weight)
        warn(
            f"{size:,} nodes are joined by edges whose {name} is 0, so any path among them is a "
            "shortest one, and a proof may be slow; a time limit gives the best path so far with "
            "a true bound, or add a little to each weight so that routes stay direct"
        )


def warn_of_long_plan(incumbent: PlanIncumbent) -> None:
    """Warn that a plan is still open, and say how to end one sooner."""
    if incumbent.is_good_enough:
        return
    state = "it has no useful bound yet"
    if incumbent.bound and incumbent.paths:
        gap = abs(incumbent.value - incumbent.bound) / incumbent.bound
        state = f"its gap to the bound is {100 * gap:.3g}%" if gap < 10 else state
    warn(
        f"the plan has run for {incumbent.budget.elapsed():.0f} s and may take much longer; "
        f"{state}; to stop sooner, give {worded('gap=0.01', '--gap 1%')} or "
        + option("time_limit", 60)
    )


def warn_of_cuts(
    graph_attrs: Mapping[Any, Any], weight: Any, access_weight: Any, avoid: Any
) -> None:
    """Warn where a question reads an attribute otherwise than adding nodes to the graph did."""
    if weight is None and cut_records.SHARED in graph_attrs:
        warn("hops are counted, and adding nodes has made more of them; give a weight")
    for name in dict.fromkeys([weight, access_weight]):
        if cut_records.lists(graph_attrs, cut_records.COPIED, name):
            warn(
                f"{name!r} was taken to describe an edge, so each piece of a cut edge has all of "
                f"it and paths are too long; before adding nodes, copy it to '{name}_cost'"
            )
    for name in () if callable(avoid) else avoid or ():
        if cut_records.lists(graph_attrs, cut_records.SHARED, name):
            warn(
                f"{name!r} was taken to add up, so the pieces of a cut edge have other values and "
                "may not be avoided; before adding nodes, make its values text"
            )
    walked = weight if access_weight is None else access_weight
    if cut_records.lists(graph_attrs, cut_records.GUESSED, walked):
        warn(cut_records.guessed_walks(walked))


def warn_of_hops(network: Network, name: str) -> None:
    """Warn, on a street map, that an option counts hops, where metres were surely meant."""
    G = network.graph
    if isinstance(G, EdgeList):
        of_edges = set(G.columns)
        of_nodes = set(G.node_columns)
    else:
        of_edges = {name for *_, data in islice(G.edges(data=True), EDGES_SAMPLED) for name in data}
        of_nodes = set(next(iter(G.nodes.values())))
    is_measured = "length" in of_edges and any(set(axes) <= of_nodes for axes in COORDINATE_NAMES)
    if network.graph_attrs.get("crs") or is_measured or "highway" in of_edges:
        names = [repr(name) for name in ("length", "travel_time") if name in of_edges]
        example = f", such as {' or '.join(names)}" if names else ""
        warn(f"{name} counts hops, and not metres or seconds; for those, give a weight{example}")
