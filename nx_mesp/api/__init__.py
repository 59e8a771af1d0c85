"""The public functions, and what NetworkX's dispatcher calls."""

from nx_mesp.api.adding import add_lines, add_population
from nx_mesp.api.applications import laminarity, line_embedding
from nx_mesp.api.checking import cross_check
from nx_mesp.api.feeds import to_gtfs
from nx_mesp.api.matrix import distance_matrix
from nx_mesp.api.parameters import structural_parameters
from nx_mesp.api.pictures import draw, explore, to_geodataframes
from nx_mesp.api.planning import plan
from nx_mesp.api.preparing import prepare
from nx_mesp.api.solving import (
    all_min_eccentricity_shortest_paths,
    bounded_eccentricity_shortest_path,
    min_eccentricity_shortest_path,
    path_eccentricity,
    solve,
)

__all__ = [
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
    "solve",
    "structural_parameters",
    "to_geodataframes",
    "to_gtfs",
]
