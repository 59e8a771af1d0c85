"""What `--json` prints."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_mesp.api.calls.population import is_mapping
from nx_mesp.api.calls.via import members
from nx_mesp.cli.outputs import Answer
from nx_mesp.core.paths.distances import distances
from nx_mesp.core.table.restrictions import is_stranded
from nx_mesp.geometry.weight_units import symbols
from nx_mesp.io.collector import ENDS, FORMAT
from nx_mesp.report import spine
from nx_mesp.report.stop_names import stop_names
from nx_mesp.report.view import Line, ResultView

FIELDS = (
    *("path", "eccentricity", "lower_bound", "optimal", "method", "seconds", "witnesses", "weight"),
    *("length", "mean_distance", "farthest", "edge_keys", "separator"),
    *("access", "access_weight", "max_length", "detour", "prefer", "avoid"),
)
PLAN_FIELDS = (
    *("paths", "lengths", "eccentricity", "mean_distance", "farthest", "covered", "share", "bound"),
    *("optimal", "seconds", "witnesses", "separator", "prices", "edge_keys", "lines", "radius"),
    *("existing", "source", "weight", "demand", "population", "access", "access_weight"),
    *("max_length", "avoid"),
)
# These come after all the keys that are no field, as they were added later.
LATER_PLAN_FIELDS = (
    *("gap", "enumerated", "turn_cost", "stop_spacing", "stops", "finished"),
    *("target", "obeys_no_stopping", "return_stops", "covered_both_ways"),
)


def of_solution(answer: Answer) -> dict[str, Any]:
    view = answer.view
    values = {field: getattr(answer.result, field) for field in FIELDS}
    values |= _own_path(view, view.lines[0])
    values["return_trip"] = next(iter(_return_trips(answer)), None)
    values = _with_input(answer, values | next(iter(spines(answer)), {}))
    values |= _with_added(view, whole_path=_labels(view, view.lines[0].nodes))
    return values | {
        "turn_cost": answer.result.turn_cost,
        "turns": view.lines[0].turns,
        "rules": getattr(answer.result, "rules", None),
        "via": _via(answer),
    }


def of_plan(answer: Answer) -> dict[str, Any]:
    view = answer.view
    values = {name: getattr(answer.result, name) for name in PLAN_FIELDS}
    own = [_own_path(view, line) for line in view.lines]
    values["paths"] = [line["path"] for line in own]
    if values["edge_keys"] is not None:
        values["edge_keys"] = [line["edge_keys"] for line in own]
    for name in ("prices", "population"):
        if is_mapping(values[name]):
            values[name] = {
                answer.edges.text_of(node): amount for node, amount in values[name].items()
            }
    values["by_line"] = listing(view)
    for line, walk in zip(values["by_line"], spines(answer), strict=False):
        line |= walk
    for row, line in zip(values["by_line"], view.lines, strict=False):
        row["turns"] = line.turns
        if line.placed_stops is not None:
            row["stop_names"] = stop_names(view.edges, line)
    for row, way in zip(values["by_line"], view.with_stops().get("return_stops", ()), strict=False):
        row["return_stop_names"] = stop_names(view.edges, way)
    values["return_trips"] = _return_trips(answer) or None
    values = _with_input(answer, values) | {"returnable": answer.result.returnable}
    whole_paths = [_labels(view, line.nodes) for line in view.lines]
    values |= _with_added(view, whole_paths=whole_paths)
    values |= {name: getattr(answer.result, name) for name in LATER_PLAN_FIELDS}
    return values | {"via": _via(answer)}


def _via(answer: Answer) -> list[list[Hashable]] | None:
    """Return each entry of the via as the list of its nodes."""
    if (via := answer.result.via) is None:
        return None
    return [sorted(members(entry), key=answer.edges.position.__getitem__) for entry in via]


def _own_path(view: ResultView, line: Line) -> dict[str, Any]:
    """Return a line's `path` and `edge_keys` in the file's own nodes and edges."""
    steps = view.own_steps(line)
    path = _labels(view, [line.nodes[step] for step in steps] or [_nearest_own(view, line)])
    keys = None if line.edge_keys is None else [line.edge_keys[step] for step in steps[:-1]]
    return {"path": path, "edge_keys": keys}


def _nearest_own(view: ResultView, line: Line) -> int:
    """Return the file's node that stands for a line which lies wholly inside one of its edges."""
    return int(np.where(view.is_added, np.inf, distances(view.edges.skeleton, line.nodes)).argmin())


def _labels(view: ResultView, nodes: list[int]) -> list[Hashable]:
    return [view.edges.labels[node] for node in nodes]


def _with_added(view: ResultView, **whole: Any) -> dict[str, Any]:
    """Return the `whole` paths and the places of the lines' added nodes, if any were added."""
    if not view.is_added.any():
        return {}
    lines = (*view.lines, *view.existing, *view.return_trips)
    nodes = [stop for line in lines for stop in line.nodes]
    farthest = [] if view.farthest is None else [view.farthest]
    return whole | {"added_nodes": view.added_places([*nodes, *farthest])}


def listing(view: ResultView) -> list[dict[str, Any]]:
    """Return the new lines in order, then the existing ones that matter most first."""
    existing = sorted(view.existing, key=lambda line: (-(line.alone or 0), -(line.people or 0)))
    return [
        {"name": line.name, "existing": lines is existing}
        | {figure: getattr(line, figure) for figure in ("length", "people", "alone")}
        for lines in (view.lines, existing)
        for line in lines
    ]


def spines(answer: Answer) -> list[dict[str, Any]]:
    """Return each line's strands and bases, if a genome was read with its orientation."""
    if not is_stranded((edges := answer.edges).graph_attrs, edges.directed):
        return []
    return [
        {"strands": spine.strands(edges, line), "bases": spine.bases(edges, line)}
        for line in answer.view.lines
    ]


def _return_trips(answer: Answer) -> list[dict[str, Any]]:
    names = ("path", "length", "eccentricity", "lower_bound", "optimal", "edge_keys")
    view = answer.view
    return [
        {name: getattr(way, name) for name in names}
        | _own_path(view, line)
        | ({"whole_path": way.path} if view.is_added.any() else {})
        for way, line in zip(answer.return_trips, view.return_trips, strict=True)
    ]


def _with_input(answer: Answer, values: dict[str, Any]) -> dict[str, Any]:
    edges = answer.edges
    return {
        **{name: None if value == math.inf else value for name, value in values.items()},
        "nodes": answer.own_size[0],
        "edges": answer.own_size[1],
        "format": edges.graph_attrs.get(FORMAT),
        "columns": edges.graph_attrs.get(ENDS),
        **symbols(edges, answer.result),
        "outside": answer.outside,
    }
