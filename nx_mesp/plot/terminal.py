"""Progress on a terminal: of a long read, and of the two bounds closing in."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nx_mesp.geometry import units
from nx_mesp.report.results import as_plan
from nx_mesp.solution import Plan, Solution


@contextmanager
def bounds_display(unit: units.Unit | None = None) -> Iterator[Callable[[Solution | Plan], None]]:
    """Yield a `progress` function that draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda result: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("looking for a first path", total=None)

        def show(result: Solution | Plan) -> None:
            low, high = _bounds(as_plan(result))
            ends = units.brief(low, unit, units.DOWN, 6), units.brief(high, unit, units.UP, 6)
            text = " <= optimum <= ".join(ends)
            bar.update(task, description=text, completed=low, total=high)

        yield show


def _bounds(result: Plan) -> tuple[float, float]:
    """Return the least and the greatest value that the optimum may have."""
    if result.covered is None:
        return result.bound, result.eccentricity
    return result.covered, result.bound


@contextmanager
def reading_display() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the step that a reader is at, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda step: None
        return
    from rich.console import Console

    with Console(stderr=True).status("reading") as status:
        yield lambda step: status.update(f"reading: {step}")
