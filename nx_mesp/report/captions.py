"""The phrases that summaries, pictures and styles share."""

from nx_mesp.geometry import units
from nx_mesp.report import naming
from nx_mesp.report.results import as_plan
from nx_mesp.report.view import Line, ResultView
from nx_mesp.solution import Plan, Solution

# A radius is the user's own figure, so it keeps more digits.
RADIUS_DIGITS = 4


def who(view: ResultView) -> str:
    return "nodes" if view.result.population is None else "people"


def radius(view: ResultView) -> str:
    assert view.result.radius is not None
    return units.brief(float(view.result.radius), view.distance_unit, digits=RADIUS_DIGITS)


def verdict(result: Solution | Plan, unit: units.Unit | None) -> str:
    """Return in words how much is proved of a result."""
    result = as_plan(result)
    if not result.lines:
        return "the existing lines"
    if result.optimal and result.covered_both_ways in (None, result.covered):
        return "proved optimal"
    if result.radius is not None and result.stops is not None:
        most = units.count(result.bound, units.UP)
        return f"not proved; even stopping everywhere, no plan covers more than {most}"
    if result.radius is not None:
        return f"not proved; no plan covers more than {units.count(result.bound, units.UP)}"
    return f"not proved; the optimum is at least {units.shown(result.bound, unit, units.DOWN)}"


def headline(view: ResultView) -> str:
    result = view.result
    unit = view.distance_unit
    if (served := _served(view)) is not None:
        share = units.percent(served / total if (total := view.nearness.total) else 1)
        both = "" if result.covered_both_ways is None else " in both directions"
        return f"{units.count(served)} {who(view)} ({share}) within {radius(view)}{both}"
    return f"Eccentricity {units.brief(result.eccentricity, unit)}"


def _served(view: ResultView) -> float | None:
    """Return the figure that leads: the people covered, both ways if that is known."""
    result = view.result
    return result.covered if result.covered_both_ways is None else result.covered_both_ways


def gain(view: ResultView) -> str:
    """Return in words what a plan adds to the existing lines, or nothing if there are none."""
    if view.before is None or not (total := view.nearness.total):
        return ""
    if (before := view.covered_before()) is None:
        return f"It was {units.shown(view.longest_before(), view.distance_unit)} before"
    more = units.count(max(0, (_served(view) or 0) - before))
    return f"{more} more than the {units.percent(before / total)} before"


def title(view: ResultView) -> str:
    return f"{headline(view)} ({verdict(view.result, view.distance_unit)})"


def line_figures(view: ResultView, line: Line) -> list[str]:
    """Return a line's length, and in a plan whom it serves, as phrases."""
    figures = []
    if line.length is not None:
        length = units.brief(line.length, view.unit)
        figures.append(length if view.unit else f"length {length}")
    if line.placed_stops is not None:
        figures.append(f"{len(line.placed_stops):,} stop{'s' * (len(line.placed_stops) != 1)}")
    if line.people is not None and line.alone is not None:
        near = "nearest to it" if view.is_covered is None else "near it"
        figures.append(f"{units.count(line.people)} {who(view)} {near}")
        if view.is_covered is not None:
            figures.append(f"{units.count(line.alone)} near no other line")
    return figures


def line_label(view: ResultView, line: Line) -> str:
    """Return a line's name, with its length if that has a unit."""
    is_measured = view.unit is not None and line.length is not None
    return f"{line.name} ({line_figures(view, line)[0]})" if is_measured else line.name


def via(view: ResultView, line: Line) -> str:
    """Return a line's main streets, or nothing if they have no names."""
    return " - ".join(naming.main_streets(view.edges, line.segments[0]))


def place(view: ResultView, node: int) -> str:
    """Return a node's label if that is in words, and else its streets or its stop."""
    label = str(view.edges.labels[node])
    if naming.is_in_words(label) and not naming.is_feed(view.edges):
        return label
    return naming.place_name(view.edges, node) or label
