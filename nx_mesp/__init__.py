"""Minimum eccentricity shortest paths for NetworkX, proved optimal.

Importing this package adds `min_eccentricity_shortest_path` to the `networkx` namespace.
"""

import networkx as _nx

from nx_mesp.api import (
    add_lines,
    add_population,
    all_min_eccentricity_shortest_paths,
    bounded_eccentricity_shortest_path,
    cross_check,
    distance_matrix,
    draw,
    explore,
    laminarity,
    line_embedding,
    min_eccentricity_shortest_path,
    path_eccentricity,
    plan,
    prepare,
    solve,
    structural_parameters,
    to_geodataframes,
    to_gtfs,
)
from nx_mesp.checks.errors import VerificationError
from nx_mesp.checks.verification import verify
from nx_mesp.io import ReadError, read_graph
from nx_mesp.runtime.limits import LimitExceeded
from nx_mesp.solution import Plan, Solution

__version__ = "0.3.0"

__all__ = [
    "LimitExceeded",
    "Plan",
    "ReadError",
    "Solution",
    "VerificationError",
    "add_lines",
    "add_population",
    "all_min_eccentricity_shortest_paths",
    "bounded_eccentricity_shortest_path",
    "cross_check",
    "distance_matrix",
    "draw",
    "explore",
    "laminarity",
    "line_embedding",
    "min_eccentricity_shortest_path",
    "path_eccentricity",
    "plan",
    "prepare",
    "read_graph",
    "solve",
    "structural_parameters",
    "to_geodataframes",
    "to_gtfs",
    "verify",
]

if not hasattr(_nx, "min_eccentricity_shortest_path"):
    _nx.min_eccentricity_shortest_path = min_eccentricity_shortest_path
