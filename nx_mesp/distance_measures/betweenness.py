"""The flows of betweenness, by whichever method suits the graph."""

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array
from nx_mesp.distance_measures.brandes import by_brandes
from nx_mesp.distance_measures.merged_targets.program import Flows, flows_between
from nx_mesp.distance_measures.traversals import Traversals

# The arcs that one task of Brandes's algorithm visits, as Ctrl-C is felt between tasks.
ARCS_PER_TASK = 10_000_000
FEWEST_TASKS = 8


def flows_of(traversals: Traversals, sent: Array, received: Array) -> Flows:
    """Return the flows if u sends `sent[u] * received[v]` to v, evenly on the shortest paths.

    Every arc must be longer than the graph's tolerance.
    """
    graph = traversals.graph
    workers = traversals.workers
    budget = traversals.budget
    sources = np.flatnonzero(sent).astype(NODE)
    if not (len(sources) and received.any()):
        return Flows(np.zeros(graph.n), np.zeros(len(graph.indices)))
    hierarchy = traversals.hierarchy_for(len(sources), with_triangles=True)
    if hierarchy and (flows := flows_between(hierarchy, sent, received, workers, budget)):
        return flows
    count = max(FEWEST_TASKS, len(sources) * (graph.n + len(graph.indices)) // ARCS_PER_TASK)
    tasks = np.array_split(sources, min(count, len(sources)))
    shared = [workers.broadcast(sent), workers.broadcast(received)]
    result = workers.add_up(by_brandes, shared, tasks, budget)
    return Flows(result[: graph.n], result[graph.n :])
