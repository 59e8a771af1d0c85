"""The one builder of contraction hierarchies.

The nodes are eliminated in order of least degree, and the shortcuts that this adds get their
lengths by customization. A graph keeps what was built for it. A kept hierarchy is refused under the
same limits as a new one would be, so no result depends on the calls before.

Dibbelt, Strasser and Wagner, "Customizable Contraction Hierarchies", arXiv:1402.0402.
"""

from collections.abc import Callable
from contextlib import suppress

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import limit
from nx_mesp.structure.cch.customization import customize
from nx_mesp.structure.cch.elimination import Elimination, Limits, TooWide, eliminate
from nx_mesp.structure.cch.hierarchy import Hierarchy
from nx_mesp.structure.cch.oracle import attach_cch

# With more CCH arcs than this for each arc of the graph, one sweep is no quicker than Dijkstra.
CCH_ARCS_PER_ARC = 4
# An elimination may take this many steps for each arc, which is a few hundred traversals.
STEPS_PER_ARC = 1500
# A triangle's five numbers, with room left for the rest.
BYTES_PER_TRIANGLE = 100


def limits_for(
    graph: ArrayGraph, cch_arcs_per_arc: int = CCH_ARCS_PER_ARC, steps_per_arc: int = STEPS_PER_ARC
) -> Limits:
    """Return the limits of an elimination, in proportion to the graph's size."""
    arcs = len(graph.skeleton.indices)
    return Limits(graph.n, cch_arcs_per_arc * arcs, steps_per_arc * arcs)


def elimination_of(
    graph: ArrayGraph, limits: Limits, budget: Budget, order: Array | None = None
) -> Elimination:
    """Return the elimination in `order`, or by least degree. Raises `TooWide` past the limits."""
    if order is not None:
        return eliminate(graph.skeleton, limits, budget, order)
    kept = graph.oracle.kept
    if (found := kept.get("elimination")) is not None:
        limits.check(found.cost)
        return found
    if (cost := kept.get("cost when given up")) is not None:
        limits.check(cost)
    try:
        return kept.setdefault("elimination", eliminate(graph.skeleton, limits, budget))
    except TooWide as wide:
        kept["cost when given up"] = wide.cost
        raise


def customized(
    graph: ArrayGraph,
    elimination: Elimination,
    budget: Budget,
    check_triangles: Callable[[int], None] | None = None,
    in_postorder: bool = True,
) -> Hierarchy:
    """Return the hierarchy of an elimination, which also becomes the graph's distance oracle.

    Its triangles are listed only with `check_triangles`, which sees their count and may raise.
    """
    is_kept = elimination is graph.oracle.kept.get("elimination")
    kept = graph.oracle.kept if is_kept else {}
    found = kept.get(("hierarchy", in_postorder))
    if found is not None and check_triangles is None:
        return found
    if found is not None and found.metric is not None and check_triangles is not None:
        check_triangles(len(found.metric.triangles.whole))
        return found
    ranked = elimination.in_postorder() if in_postorder else elimination
    metric = customize(graph, ranked, budget, check_triangles)
    found = Hierarchy.of(ranked, metric, elimination.order, check_triangles is not None)
    kept["hierarchy", in_postorder] = found
    attach_cch(graph, found)
    return found


def hierarchy_of(
    graph: ArrayGraph, budget: Budget, limits: Limits | None = None, with_triangles: bool = False
) -> Hierarchy | None:
    """Return the graph's hierarchy, or None if it is too wide for the limits or for the memory."""
    with suppress(TooWide):
        elimination = elimination_of(graph, limits or limits_for(graph), budget)

        def check_triangles(count: int) -> None:
            if BYTES_PER_TRIANGLE * count > 1e6 * limit("max_memory_mb"):
                raise TooWide(elimination.cost)

        return customized(graph, elimination, budget, check_triangles if with_triangles else None)
    return None
