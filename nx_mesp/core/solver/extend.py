"""Continue a path at its free ends as far as it stays admissible."""

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.paths.distances import distances, path_to
from nx_mesp.core.solver.endpoints import Endpoints
from nx_mesp.core.solver.problem import Problem


def extended(problem: Problem, path: Array, pull: Array | None = None) -> Array:
    """Return `path` with each free end continued to where added length plus `pull` is greatest."""
    endpoints = problem.endpoints
    if problem.target is None:
        if endpoints.ends_at_a_sink(path):
            path = path[:-1]  # nothing leads on from a sink
        path = _onward(problem, endpoints, path, pull)
    if problem.source is None:
        path = _onward(problem, endpoints.reverse, path[::-1], pull)[::-1]
    return path


def _onward(problem: Problem, endpoints: Endpoints, path: Array, pull: Array | None) -> Array:
    graph = endpoints.graph
    from_start = distances(graph, path[:1])
    from_end = distances(graph, path[-1:])
    length = graph.along(path)[-1] + from_end.astype(np.int64)
    fits = length <= problem.length_limit(from_start, problem.max_length)
    fits &= (from_end < graph.unreached) & endpoints.may_end
    last = int(endpoints.end_of[path[-1]])
    end = int(np.where(fits, from_end if pull is None else from_end + pull, -1).argmax())
    more = path_to(graph, from_end, end, int(path[-1]))[1:]
    if np.isin(more, path).any():
        more = path_to(graph, from_end, last, int(path[-1]))[1:]
    return np.concatenate([path, more])
