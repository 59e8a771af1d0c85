"""Places that a path must pass, posed as demand, so that every method honours them.

Each entry of `via` gets a demand node that is at distance 0 from the entry's nodes, and out of
reach of all others. A path that misses an entry then has no finite eccentricity. So that a walk to
an entry does not count as passing it, walkers use a twin of each of its nodes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import NODE, Array, ArrayGraph, Bags
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.incumbent import Proof
from nx_mesp.core.solver.problem import Problem


class Posed(NamedTuple):
    """A `problem` with no `via`, whose paths have the same numbers as in the original.

    Its first `size` nodes are the original's, then come the twins of the nodes `twinned`, and last
    the demand nodes of the entries.
    """

    problem: Problem
    size: int
    twinned: Array

    @property
    def entries(self) -> Array:
        return np.arange(self.size + len(self.twinned), self.problem.graph.n)

    def extended(self, distance: Array, unreached: int) -> Array:
        """Return the original's distances for all nodes. The entries are out of reach."""
        far = np.full(len(self.entries), unreached)
        distance = np.concatenate([distance, distance[self.twinned], far]).astype(np.int64)
        return np.where(distance < unreached, distance, self.problem.access.unreached)

    @property
    def only_via(self) -> Problem:
        """The problem whose paths of eccentricity 0 are those that pass every entry."""
        return replace(self.problem, demand=self.entries, rules=None, prefer=None, population=None)

    def original(self, proof: Proof) -> Proof:
        """Return a proof on the original's nodes. It takes the entries for granted."""
        home = np.append(np.arange(self.size), self.twinned)
        witnesses = [int(home[node]) for node in proof.witnesses if node < len(home)]
        if proof.separator is None:
            return Proof(witnesses)
        return Proof(witnesses, [node for node in proof.separator if node < self.size])


def posed(problem: Problem) -> Posed:
    """Return the same question with its `via` as demand."""
    n = problem.graph.n
    if not problem.via:
        return Posed(problem, n, np.empty(0, np.int64))
    members = np.concatenate(problem.via)
    twinned = np.unique(members)
    walked = np.arange(n)
    walked[twinned] = n + np.arange(len(twinned))
    entries = n + len(twinned) + np.arange(len(problem.via))
    added = np.arange(n, entries[-1] + 1)
    size = n + len(added)
    access = problem.access
    tails = np.concatenate([walked[access.tails()], twinned, members])
    of_members = np.repeat(entries, list(map(len, problem.via)))
    heads = np.concatenate([walked[access.indices], walked[twinned], of_members])
    lengths = np.append(access.ticks, np.zeros(len(twinned) + len(members), np.int64))
    population = np.zeros(size)
    population[walked] = 1 if problem.population is None else problem.population
    first = np.pad(problem.graph.indptr, (0, len(added)), "edge")
    graph = replace(problem.graph, indptr=first)
    wider = replace(
        problem,
        graph=graph,
        own_access=ArrayGraph.from_arcs(size, tails, heads, lengths, access.tolerance, True),
        demand=np.sort(np.append(walked[problem.demand_nodes()], entries)),
        population=population,
        off_route=np.append(problem.off_route, added),
        own_endpoints=_with_more(problem.endpoints, graph, added),
        decomposition=problem.decomposition and _with_bags(problem.decomposition, added),
        via=(),
    )
    return Posed(wider, n, twinned)


def _with_more(endpoints: Endpoints, graph: ArrayGraph, added: Array) -> Endpoints:
    ends = (np.append(own, added).astype(NODE) for own in (endpoints.start_of, endpoints.end_of))
    return Endpoints(graph, next(ends), next(ends), endpoints.are_anywhere)


def _with_bags(decomposition: Bags, added: Array) -> Bags:
    bags, links = decomposition
    more = [(0, len(bags) + index) for index in range(len(added))]
    return Bags(bags + added[:, None].tolist(), links + more)
