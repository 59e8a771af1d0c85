"""With a detour, a walk that touches a cycle of length 0 can visit all of its nodes for free."""

from itertools import pairwise

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph
from nx_mesp.runtime.budget import Budget


class Tours:
    """A closed walk through each cycle of length 0, which a route takes where it touches one."""

    def __init__(self, graph: ArrayGraph, cycle: Array, budget: Budget) -> None:
        self.cycle = cycle
        self.budget = budget
        tails, heads = graph.tails(), graph.indices
        is_inside = (graph.ticks == 0) & (cycle[tails] == cycle[heads])
        self.zero_arcs = nx.DiGraph(
            zip(tails[is_inside].tolist(), heads[is_inside].tolist(), strict=True)
        )
        self.known: dict[int, list[int]] = {}

    def shared(self, masks: Array) -> Array:
        """Return masks in which each node has the balls of its whole cycle."""
        by_cycle = np.zeros_like(masks)
        for word, united in zip(masks, by_cycle, strict=True):
            np.bitwise_or.at(united, self.cycle, word)
        return by_cycle.take(self.cycle, axis=1)

    def added_to(self, walk: Array) -> Array:
        """Return `walk` with a tour of each cycle, where it first touches it."""
        nodes = []
        toured = set()
        for node in walk.tolist():
            if node in self.zero_arcs and self.cycle[node] not in toured:
                toured.add(self.cycle[node])
                nodes += self._round_from(node)
            nodes.append(node)
        return np.array(nodes, NODE)

    def _round_from(self, node: int) -> list[int]:
        """Return a walk through all of the node's cycle, whose next step would close it."""
        if self.cycle[node] not in self.known:
            # The same round, whichever thread comes first.
            root = int((self.cycle == self.cycle[node]).argmax())
            closed = []
            for u, v in pairwise([*nx.dfs_preorder_nodes(self.zero_arcs, root), root]):
                self.budget.check()
                closed += nx.bidirectional_shortest_path(self.zero_arcs, u, v)[:-1]
            self.known[self.cycle[node]] = closed
        closed = self.known[self.cycle[node]]
        return closed[closed.index(node) :] + closed[: closed.index(node)]
