"""The flag `--connect`, and the note that stands in for it."""

import warnings
from collections.abc import Hashable, Sequence
from itertools import chain

import numpy as np

from nx_mesp.api.calls.options import Options
from nx_mesp.cli.options import note
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.network.route_graph import RouteGraph, Travel
from nx_mesp.solution import Plan

# A line meets an existing one if it stops within a walk of so many metres from it.
WALK = 100


def near_existing_stops(
    edges: EdgeList, options: Options, existing: Sequence[list[Hashable]]
) -> set[Hashable] | None:
    """Return the nodes where a line meets an existing one, or None if no length is known."""
    for name in (options.access_weight, options.weight, "length"):
        unit = unit_of(edges, name)
        if unit and unit.kind == units.LENGTH and name in edges.columns:
            break
    else:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the plan says the same
        route = RouteGraph(edges, Travel(options.weight, "either", name))
    walks = route.by_position(route.distances_from(chain(*existing)))
    is_near = walks <= route.radius_in_ticks(float(WALK / unit.size))
    return {edges.labels[node] for node in np.flatnonzero(is_near).tolist()}


def entry_for_connect(
    edges: EdgeList, options: Options, existing: Sequence[list[Hashable]]
) -> set[Hashable]:
    if (nodes := near_existing_stops(edges, options, existing)) is None:
        raise ValueError(
            f"--connect measures a walk of {WALK} m, but the edges have no lengths in a known "
            "unit; name a stop with --via"
        )
    return nodes


def note_lines_that_meet_none(edges: EdgeList, options: Options, plan: Plan) -> None:
    if not (plan.existing and plan.paths):
        return
    try:
        nodes = near_existing_stops(edges, options, plan.existing)
    except ValueError:  # the plan did not use these lengths, and they are not fit for it
        return
    for number, stops in enumerate(plan.stops or plan.paths, 1):
        if nodes is not None and nodes.isdisjoint(stops):
            note(
                f"line {number} has no stop within a walk of {WALK} m from an existing one; "
                "--connect keeps to lines that have"
            )
