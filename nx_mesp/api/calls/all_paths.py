"""Every optimal path of a call, in the user's labels and each once."""

from collections.abc import Hashable, Iterator

import numpy as np

from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.core.solver.incumbent import Incumbent


def optimal_paths(call: SolveCall, proved: Incumbent) -> Iterator[list[Hashable]]:
    """Yield the paths that tie with the `proved` optimum."""
    from nx_mesp.ruled.listing import paths_within

    route = call.route
    naming = route.naming(call.is_backward)
    order = None
    if call.problem.source is None and not call.network.directed:
        order = np.array([route.edges.position[label] for label in route.labels])
    witnesses = [] if proved.proof is None else [int(node) for node in proved.proof.witnesses]
    # Only where nodes have copies can two of a method's paths be the same to the user.
    seen: set[tuple[Hashable, ...]] = set()
    for numbers in paths_within(call.problem, proved.tie_cutoff, witnesses, order):
        path = naming.travelled(numbers)
        if route.has_split_nodes:
            if tuple(path) in seen or not (naming.may_return or len(set(path)) == len(path)):
                continue
            seen.add(tuple(path))
        yield path
