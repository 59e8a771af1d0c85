"""The files that `solve` and `plan` write."""

import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from nx_mesp.api.views import view_of
from nx_mesp.cli.inputs import Inputs
from nx_mesp.cli.options import RULES_FILE, note, warnings_as_notes
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import marked
from nx_mesp.core.table.restrictions import ADDED, CONNECTOR
from nx_mesp.geometry.locations import map_places
from nx_mesp.io.build import oriented
from nx_mesp.io.collector import GFA_LINES
from nx_mesp.io.writers import WRITERS, replacing, write_results
from nx_mesp.io.writers.graphml import is_for_osmnx
from nx_mesp.report.view import ResultView
from nx_mesp.runtime.extras import require_geo
from nx_mesp.solution import Plan, Solution

if TYPE_CHECKING:
    from nx_mesp.io.writers.gtfs import Timetable

PICTURE_ENDINGS = (".png", ".svg", ".pdf", ".html")
# Whether each kind of map needs to know the coordinate system.
MAPS = {".gpkg": False, ".geojson": True, ".html": True, ".zip": True}


@dataclass(frozen=True, eq=False)
class Answer:
    """A component's result, and the people of the file who are `outside` the network."""

    edges: EdgeList
    result: Solution | Plan
    outside: float = 0

    @property
    def return_trips(self) -> list[Solution]:
        return self.view.result.return_trips or []

    @cached_property
    def own_size(self) -> tuple[int, int]:
        """The count of the file's own nodes, and of its edges, each of which begins at one."""
        edges = self.edges
        is_own = ~self.view.is_added
        is_street = ~marked(edges, CONNECTOR) | is_own.all()
        return int(is_own.sum()), int((is_own[edges.tails] & is_street).sum())

    @cached_property
    def view(self) -> ResultView:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the solve has said the same
            return view_of(self.edges, self.result)


def check_names(paths: Iterable[Path], endings: Iterable[str], flags: dict[str, Any]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    for path in paths:
        for name in _files_read(flags):
            with suppress(OSError, ValueError):  # one of the two does not exist
                read = os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)
                if os.path.samestat(read, path.stat()):
                    raise click.ClickException(
                        f"{path} is an input; choose another name for the output"
                    )
        if endings and path.suffix.lower() not in endings:
            raise ValueError(f"{path}: the name must end in {' or '.join(endings)}")
        if _is_feed(path):
            _check_feed(flags)
        if path.exists() and not path.is_file():
            raise ValueError(f"{path}: this is not a regular file")
        if not path.resolve().parent.is_dir() or not os.access(path.resolve().parent, os.W_OK):
            raise ValueError(f"{path}: the folder does not exist or cannot be written")


def _check_feed(flags: dict[str, Any]) -> None:
    require_geo("writing a GTFS feed")
    from nx_mesp.io.writers.gtfs import check_feed

    if "stop_spacing" not in flags:
        raise ValueError("a GTFS feed is of a plan; use nx-mesp plan --stop-spacing --return-trip")
    check_feed(flags["stop_spacing"] is not None, flags["return_trip"])


def timetable_for(
    paths: Iterable[Path], loaded: Inputs, flags: dict[str, Any]
) -> "Timetable | None":
    """Return the timetable of a feed among the outputs, or refuse one that could have no times."""
    given = {name: flags[name] for name in ("headway", "speed") if flags[name] is not None}
    if not any(map(_is_feed, paths)):
        for name in given:
            note(f"--{name} is for a feed, and changes nothing without -o FILE.zip")
        return None
    from nx_mesp.io.writers.gtfs import Timetable, time_column

    if "speed" not in given:
        time_column(loaded.parts[0], loaded.options.weight)
    return Timetable(**given)


def _is_feed(path: Path) -> bool:
    return WRITERS.get(path.suffix.lower()) == "gtfs"


def _files_read(flags: dict[str, Any]) -> list[str]:
    names = [flags.get(name) for name in ("file", "demand_file", "decomposition", "area")]
    names += [name for flag in ("demand", "existing", "population") for name in flags.get(flag, ())]
    names.append(click.get_current_context().meta.get(RULES_FILE))
    return [name for name in names if name]


def check_possible(paths: Iterable[Path], parts: list[EdgeList]) -> None:
    """Refuse, before the solve, a map or a genome's file that could not be made."""
    for ending in (path.suffix.lower() for path in paths):
        if ending in MAPS:
            require_geo(f"writing {ending}")
            for edges in parts:
                map_places(edges, MAPS[ending])
        elif WRITERS.get(ending) in ("gfa", "fasta"):
            if GFA_LINES not in parts[0].graph_attrs:
                raise ValueError(f"only a GFA file gives {ending}; write .csv or .graphml")
            if not parts[0].directed:
                raise ValueError(
                    f"{ending} needs a spine that is a valid walk; add --access either"
                )
            if ending != ".gfa" and "sequence" not in parts[0].node_columns:
                raise ValueError("the segments have no sequences; write .gfa instead")


def save(
    paths: Sequence[Path],
    loaded: Inputs | None,
    answers: list[Answer],
    timetable: "Timetable | None" = None,
) -> None:
    """Write each of these files. One that cannot be written does not cost the others."""
    failures: list[Exception] = []
    if len(answers) > 1 and any(path.suffix.lower() in PICTURE_ENDINGS for path in paths):
        note("the picture shows the largest component")
    for path in dict.fromkeys(paths):
        try:
            if _is_feed(path):
                with warnings_as_notes():
                    write_results(path, [answers[0].view], timetable)
            else:
                _save(path, loaded, answers)
        except (OSError, ValueError) as error:
            if failures:
                note(f"{path} could not be written: {error}")
            failures.append(error)
    if failures:
        raise failures[0]


def _save(path: Path, loaded: Inputs | None, answers: list[Answer]) -> None:
    if path.suffix.lower() in PICTURE_ENDINGS:
        _save_picture(path, answers[0].view)
        return
    if path.suffix.lower() == ".graphml" and loaded is not None and is_for_osmnx(loaded.as_read):
        answers = _on_arcs(loaded, answers)
    write_results(path, [answer.view for answer in answers])


def _on_arcs(loaded: Inputs, answers: list[Answer]) -> list[Answer]:
    """Return the answers on the file's directed graph, which is what OSMnx opens."""
    has_added = any(answer.edges.graph_attrs.get(ADDED) for answer in answers)
    if has_added and answers[0].edges.directed:
        return answers
    arcs = oriented(loaded.as_read, directed=True)
    if has_added:
        if len(loaded.parts) == 1:
            is_outside = np.array([label not in loaded.parts[0] for label in arcs.labels])
            [arcs] = arcs.split(is_outside.astype(np.int64), [0])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # they have been shown
            arcs = loaded.placing.on(arcs).edges
    part = np.full(arcs.n, -1)
    for number, answer in enumerate(answers):
        part[[arcs.position[label] for label in answer.edges.labels]] = number
    pairs = zip(arcs.split(part, range(len(answers))), answers, strict=True)
    return [replace(answer, edges=edges) for edges, answer in pairs]


def _save_picture(path: Path, view: ResultView) -> None:
    with replacing(path) as temporary, warnings_as_notes():
        if path.suffix.lower() == ".html":
            from nx_mesp.plot.web_map import page_of

            page_of(view).save(str(temporary))
            return
        from matplotlib.figure import Figure

        from nx_mesp.plot.figure import draw, size_for

        figure = Figure(figsize=size_for(view), layout="constrained")
        draw(view, None, figure.add_subplot())
        figure.savefig(temporary, dpi=150, format=path.suffix[1:].lower())
