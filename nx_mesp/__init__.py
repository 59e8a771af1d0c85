"""Minimum eccentricity shortest paths for NetworkX, proved optimal.

Importing this package adds `min_eccentricity_shortest_path` to the `networkx` namespace.
"""

import networkx as _nx

from nx_mesp.api.applications import laminarity, line_embedding
from nx_mesp.api.parameters import structural_parameters
from nx_mesp.api.solving import (
    bounded_eccentricity_shortest_path,
    min_eccentricity_shortest_path,
    path_eccentricity,
    solve,
)
from nx_mesp.checks.cross_check import cross_check
from nx_mesp.checks.verification import VerificationError, verify
from nx_mesp.core.limits import LimitExceeded
from nx_mesp.io import ReadError, read_graph
from nx_mesp.plot.figure import draw
from nx_mesp.solution import Solution

__all__ = [
    "LimitExceeded",
    "ReadError",
    "Solution",
    "VerificationError",
    "bounded_eccentricity_shortest_path",
    "cross_check",
    "draw",
    "laminarity",
    "line_embedding",
    "min_eccentricity_shortest_path",
    "path_eccentricity",
    "read_graph",
    "solve",
    "structural_parameters",
    "verify",
]

if not hasattr(_nx, "min_eccentricity_shortest_path"):
    _nx.min_eccentricity_shortest_path = min_eccentricity_shortest_path
