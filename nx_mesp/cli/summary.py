"""What `solve` and `plan` print for people."""

import math
import textwrap
from typing import Any

from nx_mesp.api.views import distances_by
from nx_mesp.cli import json_output
from nx_mesp.cli.outputs import Answer
from nx_mesp.core.table.edge_list import as_list
from nx_mesp.geometry import units
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.io.collector import ENDS, FORMAT
from nx_mesp.report import captions, naming
from nx_mesp.report.nearness import TIE, Nearness
from nx_mesp.report.stop_names import stop_names
from nx_mesp.report.view import Line, ResultView
from nx_mesp.solution import Plan, Solution

WALKS_IN_METRES = (400, 800)
RADII: dict[str | None, str] = {units.LENGTH: "400m", units.TIME: "5min"}
# A handful set the eccentricity if at most `HANDFUL` of all are `ALMOST` that far.
HANDFUL = 0.01
ALMOST = 0.95
NAME_WIDTH = 14
TEXT_WIDTH = 86
MOST_EXISTING_LINES = 10


def of_solution(answer: Answer) -> str:
    view = answer.view
    solution = answer.result
    assert isinstance(solution, Solution) and solution.length is not None
    rows = {
        **_input_rows(answer),
        **_line_rows(answer),
        "length": units.shown(solution.length, view.unit),
        **_turns_row(view),
        **_distance_rows(view),
        "method": f"{solution.method}, {solution.seconds:.2f} s",
        "eccentricity": _eccentricity(view),
    }
    return _aligned(rows)


def of_plan(answer: Answer) -> str:
    view = answer.view
    plan = answer.result
    assert isinstance(plan, Plan)
    rows = _input_rows(answer) | _line_rows(answer)
    if plan.lines and not plan.paths:
        rows["new lines"] = "none, as none would add anything"
    rows |= _distance_rows(view) | {"time": f"{plan.seconds:.2f} s"}
    lead = ""
    if plan.radius is None:
        if view.before is not None:
            longest = view.longest_before()
            rows["before"] = f"eccentricity {units.shown(longest, view.distance_unit)}"
        rows["eccentricity"] = _eccentricity(view)
    else:
        rows["eccentricity"] = units.shown(plan.eccentricity, view.distance_unit)
        if (before := view.covered_before()) is not None:
            rows["before"] = _covered(view, before)
        verdict = captions.verdict(plan, view.distance_unit)
        if plan.covered_both_ways is None:
            rows["covered"] = f"{_covered(view, plan.covered or 0)} ({verdict})"
        else:
            rows["covered"] = f"{_covered(view, plan.covered or 0)} of a stop on the way out"
            rows["both ways"] = f"{_covered(view, plan.covered_both_ways)} ({verdict})"
            lead = "; ".join(filter(None, [captions.headline(view), captions.gain(view)]))
    return "\n\n".join(filter(None, [lead, _table(view), _aligned(rows)]))


def _aligned(rows: dict[str, str]) -> str:
    return "\n".join(f"{name:<{NAME_WIDTH}}{text}" for name, text in rows.items())


def _eccentricity(view: ResultView) -> str:
    result = view.result
    unit = view.distance_unit
    return f"{units.shown(result.eccentricity, unit)} ({captions.verdict(result, unit)})"


def _covered(view: ResultView, amount: float) -> str:
    share = units.percent(amount / total if (total := view.nearness.total) else 1)
    return f"{units.count(amount)}, {share} of all, within {captions.radius(view)}"


def _input_rows(answer: Answer) -> dict[str, str]:
    edges = answer.edges
    result = answer.result
    parts = [str(edges.graph_attrs.get(FORMAT))]
    if ENDS in edges.graph_attrs:
        parts.append("ends in {!r} and {!r}".format(*edges.graph_attrs[ENDS]))
    parts.append(
        "every edge counts as 1" if result.weight is None else f"lengths from {result.weight!r}"
    )
    if result.access_weight is not None:
        parts.append(f"access by {result.access_weight!r}")
    for name, values in (result.avoid or {}).items():
        parts.append(printable(f"avoiding {name}={','.join(values)}"))
    nodes, edge_count = answer.own_size
    size = f"{nodes:,} nodes, {edge_count:,} {'arcs' if edges.directed else 'edges'}"
    if result.population is not None:
        size += f", {units.count(answer.view.nearness.total)} people"
    return {"input": "; ".join(parts), "network": size}


def _line_rows(answer: Answer) -> dict[str, str]:
    """Return each line's course, and what there is to say of its sequence and its way back."""
    view = answer.view
    spines = json_output.spines(answer)
    rows = {}
    for index, line in enumerate(view.lines):
        number = f" {index + 1}" if view.layout.numbers_lines else ""
        rows[line.name] = _route_in_words(view, line, spines[index]["strands"] if spines else ())
        if line.placed_stops is not None:
            rows[f"stops{number}"] = _stops(view, line)
        if spines and spines[index]["bases"] is not None:
            rows[f"sequence{number}"] = f"{spines[index]['bases']:,} bases"
        for way in answer.return_trips[index : index + 1]:
            back = view.return_trips[index]
            unit = view.distance_unit
            max_deviation = units.shown(way.eccentricity, unit, units.UP)
            doubt = "" if way.optimal else " (not proved)"
            rows[f"way back{number}"] = (
                f"{_route_in_words(view, back)}; length {units.shown(way.length or 0, view.unit)}; "
                f"strays by at most {max_deviation}{doubt}"
            )
            if back.placed_stops is not None:
                rows[f"stops back{number}"] = _stops(view, back)
    return rows


def _stops(view: ResultView, line: Line) -> str:
    listed = "; ".join(map(printable, stop_names(view.edges, line)))
    return f"\n{'':{NAME_WIDTH}}".join(textwrap.wrap(listed, TEXT_WIDTH))


def _has_turns(view: ResultView) -> bool:
    """Return whether the new lines' turns are known, and of interest."""
    is_wanted = naming.is_map(view.edges) or view.result.turn_cost is not None
    return is_wanted and bool(view.lines) and view.lines[0].turns is not None


def _turns_row(view: ResultView) -> dict[str, str]:
    return {"turns": f"{view.lines[0].turns:,}"} if _has_turns(view) else {}


def _route_in_words(view: ResultView, line: Line, strands: Any = ()) -> str:
    stops = [line.nodes[step] for step in view.own_steps(line)] or line.nodes
    names = [printable(view.edges.labels[node]) for node in stops]
    if strands:
        names = [name + strand for name, strand in zip(names, strands, strict=True)]
    shown = names if len(names) <= 9 else [*names[:4], "...", *names[-4:]]
    streets = map(printable, naming.main_streets(view.edges, line.segments[0]))
    return f"{' - '.join(streets) or ' - '.join(shown)} ({len(names):,} nodes)"


def _distance_rows(view: ResultView) -> dict[str, str]:
    result = view.result
    near = view.nearness
    unit = view.distance_unit
    rows = {"mean distance": units.brief(result.mean_distance or 0, unit)}
    if not near.total or result.farthest is None or view.farthest is None:
        return rows | {"farthest node": "none"}
    median, ninetieth = (units.brief(near.quantile(share), unit) for share in (0.5, 0.9))
    rows["median"] = f"{median}; 90th percentile {ninetieth}"
    if shares := _shares(view):
        rows[f"{captions.who(view)} near"] = shares
    rows["farthest node"] = _farthest(view, view.farthest)
    return rows | _outliers(view)


def _outliers(view: ResultView) -> dict[str, str]:
    result = view.result
    near = view.nearness
    unit = view.distance_unit
    is_for_people = result.population is not None or naming.is_map(view.edges)
    is_handful = 0 < near.at_least(ALMOST * result.eccentricity) <= HANDFUL * near.total
    if not (is_for_people and is_handful) or view.is_covered is not None:
        return {}
    farthest = near.at_least(result.eccentricity * (1 - TIE))
    # A zone's people are spread in fractions.
    few = units.count(math.ceil(farthest) if near.total >= 1 / HANDFUL else farthest)
    all_ = units.count(near.total)
    advice = f"use `nx-mesp plan --radius {RADII.get(unit.kind if unit else None, 'N')}`"
    cause = f"only {few} of {all_} {captions.who(view)} set the eccentricity"
    return {"outliers": f"{cause}; to be near the most, {advice}"}


def _shares(view: ResultView) -> str:
    """Return the shares of people within the usual walks to a stop, measured in metres."""
    edges = view.edges
    near = view.nearness
    unit = view.distance_unit
    if not naming.is_map(edges):
        return ""
    if unit is None or unit.kind != units.LENGTH:
        unit = unit_of(edges, "length")
        if (
            unit is None
            or unit.kind != units.LENGTH
            or not _is_measured(edges.columns.get("length"))
        ):
            return ""
        near = Nearness(distances_by(view, "length"), view.people)
    return ", ".join(
        f"{units.percent(near.share_within(float(metres / unit.size)))} within {metres} m"
        for metres in WALKS_IN_METRES
    )


def _is_measured(column: Any) -> bool:
    return column is not None and all(
        isinstance(cell, int | float) and 0 <= cell < math.inf for cell in as_list(column)
    )


def _farthest(view: ResultView, node: int) -> str:
    label = printable(view.edges.labels[node])
    name = naming.place_name(view.edges, node)
    spot = naming.coordinates(view.edges, node)
    where = ", ".join(filter(None, [printable(name), spot]))
    return f"{label}: {where}" if where else label


def _table(view: ResultView) -> str:
    near = f"{captions.who(view)} {'nearest' if view.is_covered is None else 'near'}"
    header = ["", "", "length", near, "it alone serves"]
    rows = [
        [
            printable(line["name"]),
            "existing" if line["existing"] else "new",
            _length(line["length"], view.unit),
            *(units.count(line[name]) for name in ("people", "alone")),
        ]
        for line in json_output.listing(view)[: len(view.lines) + MOST_EXISTING_LINES]
    ]
    if not rows:
        return ""
    counts: dict[str, list[Any]] = {}
    if _has_turns(view):
        counts["turns"] = [line.turns for line in view.lines]
    if view.lines and view.result.stops is not None:
        counts["stops"] = [len(line.stops) for line in view.lines]
    header += counts
    for index, row in enumerate(rows):
        row += [f"{some[index]:,}" if index < len(some) else "" for some in counts.values()]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, "<<>>>>>", widths, strict=False)
        ).rstrip()
        for row in [header, *rows]
    ]
    if (unlisted := len(view.existing) - MOST_EXISTING_LINES) > 0:
        lines.append(
            f"and {unlisted:,} more existing line{'s' * (unlisted > 1)}, which --json lists"
        )
    return "\n".join(lines)


def _length(value: float | None, unit: units.Unit | None) -> str:
    return "-" if value is None else units.shown(value, unit) if unit else units.count(value)


def printable(node: object) -> str:
    return str(node) if str(node).isprintable() else repr(str(node))
