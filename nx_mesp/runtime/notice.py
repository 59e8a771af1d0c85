"""What a user is told before a wait for the compiler."""

import logging
from functools import cache

# What the kernels of a module or a folder are for. The longest match counts.
PARTS = {
    "core": "the search",
    "core.paths.dag": "shortest paths by length",
    "core.paths.dijkstra": "shortest paths by length",
    "search": "the search",
    "ruled": "the search with rules",
    "tiebreak": "the search for prefer='near'",
    "search.labeling": "the search for detours",
    "search.zero_cycles": "the search across lengths of 0",
    "search.starts.sliding_window": "the search along rings",
    "search.single_source.layers": "the search along thin graphs",
    "core.solver.spans": "the search along thin graphs",
    "distance_measures": "the distance functions",
    "distance_measures.merged_targets": "betweenness and sums of distances",
    "distance_measures.brandes": "betweenness and sums of distances",
    "structure": "tree decompositions",
    "structure.leaves": "the maximum leaf number",
    "structure.modulators": "modulators",
    "treewidth": "the method 'treewidth'",
    "planning": "the planner",
    "fpt": "the method 'max_leaf'",
    "checks": "the checks of verify",
    "checks.plans": "the check of prices",
    "checks.one_path.dominators": "the check of proofs across lengths of 0",
    "checks.one_path.completion_bounds": "the check of detours",
    "checks.one_path.label_setting": "the check of detours",
}


def announce(module: str, is_kept: bool) -> None:
    """Name the part that a kernel of `module` belongs to, unless this process has done so."""
    name = module.removeprefix("nx_mesp.")
    matches = [prefix for prefix in PARTS if f"{name}.".startswith(f"{prefix}.")]
    _say(PARTS[max(matches, key=len)] if matches else name, is_kept)


@cache
def _say(part: str, is_kept: bool) -> None:
    outcome = "is kept"
    if not is_kept:
        outcome = "is done in each process until NUMBA_CACHE_DIR names a folder that can be written"
    logging.getLogger("nx_mesp").warning(
        f"nx-mesp is compiling {part} for this machine. That takes a few seconds, and {outcome}."
    )
