"""One form for both kinds of result: a `Solution` is a `Plan` of one line, with no radius."""

from dataclasses import fields
from typing import NamedTuple

from nx_mesp.solution import Plan, Solution


class Presentation(NamedTuple):
    """The few ways in which the files and pictures of the two kinds of result differ.

    A plan `numbers_lines`, even if it has only one, and has columns and layers for them.
    """

    numbers_lines: bool
    bound_column: str
    distance_label: str


SOLUTION_LAYOUT = Presentation(False, "lower_bound", "distance from the path")
PLAN_LAYOUT = Presentation(True, "bound", "distance from the nearest line")


def layout_of(result: Solution | Plan) -> Presentation:
    return PLAN_LAYOUT if isinstance(result, Plan) else SOLUTION_LAYOUT


def as_plan(result: Solution | Plan) -> Plan:
    """Return a plan as it is, and a solution as the plan of its one path."""
    if isinstance(result, Plan):
        return result
    shared = {own.name for own in fields(Plan)} & {own.name for own in fields(Solution)}
    return Plan(
        paths=[result.path],
        lengths=[result.length],  # type: ignore[list-item]  # None in format version 1
        edge_keys=None if result.edge_keys is None else [result.edge_keys],
        return_trips=None if result.return_trip is None else [result.return_trip],
        bound=result.lower_bound,
        covered=None,
        share=None,
        **{name: getattr(result, name) for name in shared - {"edge_keys"}},
    )
