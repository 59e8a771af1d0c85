"""The two bounds closing in, on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nx_mesp.solution import Solution


@contextmanager
def bounds_display() -> Iterator[Callable[[Solution], None]]:
    """A `progress` function that draws on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("looking for a first path", total=None)

        def show(solution: Solution) -> None:
            low, high = solution.lower_bound, solution.eccentricity
            text = f"{low:g} <= optimum <= {high:g}"
            bar.update(task, description=text, completed=low, total=high)

        yield show
