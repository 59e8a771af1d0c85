"""Backend metadata. NetworkX imports this at every `import networkx`, so it must load nothing."""

import sys

OWN_FUNCTIONS = (
    "min_eccentricity_shortest_path",
    "bounded_eccentricity_shortest_path",
    "all_min_eccentricity_shortest_paths",
    "solve",
    "plan",
)

_PRECISION = (
    "Weights are ints or floats, finite and not negative. Integers give exact results,\n"
    "and floats agree with NetworkX's to a relative 1e-9."
)
_TIES = "With float weights, nodes tie if their {} differ by at most\n1e-9 of a typical edge."
_N_JOBS = {
    "n_jobs : int, optional": (
        "The number of threads, as in joblib. By default a large graph gets all cores."
    )
}


def _documented(*ties: str) -> dict[str, object]:
    notes = [_PRECISION, *map(_TIES.format, ties)]
    return {"additional_docs": "\n".join(notes), "additional_parameters": _N_JOBS}


_BETWEENNESS = {
    "additional_docs": "Weights are ints or floats, finite and above 0. With floats, paths tie if\n"
    "their lengths differ by at most 1e-9 of a typical edge.",
    "additional_parameters": _N_JOBS,
}
_ALL_PAIRS = {
    "additional_docs": f"{_PRECISION}\nNodes at equal distances may come in another order."
}
_ROUTE = {
    "additional_docs": f"{_PRECISION}\nOf equally short paths, any may come. It is quick between "
    "two nodes of a graph from\nnx_mesp.prepare, and only then is it taken under priority."
}
NETWORKX_FUNCTIONS = {
    "eccentricity": _documented(),
    "diameter": _documented(),
    "radius": _documented(),
    "center": _documented("eccentricities"),
    "periphery": _documented("eccentricities"),
    "barycenter": _documented("mean distances"),
    "centroid": _documented("mean distances"),
    "closeness_centrality": _documented(),
    "harmonic_centrality": _documented(),
    "average_shortest_path_length": _documented(),
    "wiener_index": _documented(),
    "betweenness_centrality": _BETWEENNESS,
    "edge_betweenness_centrality": _BETWEENNESS,
    "betweenness_centrality_subset": _BETWEENNESS,
    "global_efficiency": _documented(),
    "floyd_warshall_numpy": _documented(),
    "all_pairs_dijkstra_path_length": _ALL_PAIRS,
    "all_pairs_shortest_path_length": _ALL_PAIRS,
    "shortest_path": _ROUTE,
    "shortest_path_length": _ROUTE,
    "treewidth_min_degree": {
        "additional_docs": "Nodes of equal degree may go in another order, so the width may differ."
    },
}


def get_info() -> dict[str, object]:
    """Describe the backend to NetworkX's dispatcher."""
    functions = {name: {} for name in OWN_FUNCTIONS} | NETWORKX_FUNCTIONS
    # Before NetworkX 3.7, `centroid` is a function for trees.
    if getattr(sys.modules.get("networkx"), "__version__", "").startswith("3.6"):
        del functions["centroid"]
    return {
        "backend_name": "mesp",
        "project": "nx-mesp",
        "package": "nx_mesp",
        "short_summary": "Exact minimum eccentricity shortest paths, and quick distance measures.",
        "functions": functions,
        # The limits past which a method refuses a graph or a reader a file.
        # docs/reference/limits.md describes them.
        "default_config": {
            "max_modular_width": 64,
            "max_cluster_distance": 12,
            "max_disjoint_paths_distance": 12,
            "max_branch_nodes": 200,
            "max_treewidth": 500,
            "max_memory_mb": 1500,
            "max_input_mb": 1000,
            "max_input_nodes": 10_000_000,
            "max_unlisted_nodes": 500_000,
            "max_expansion": 200,
            "max_line_kb": 5000,
            "max_columns": 20_000,
            "max_nesting": 100,
        },
    }
