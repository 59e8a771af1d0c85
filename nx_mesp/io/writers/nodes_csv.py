"""A table of the nodes. For a genome graph it has the column of colours that Bandage loads."""

import csv
from pathlib import Path

import numpy as np

from nx_mesp.io.collector import FORMAT
from nx_mesp.io.numbers import PLAIN
from nx_mesp.overlay.served import Served

PATH_COLOUR = "#d7191c"


def write(path: Path, solved: list[Served]) -> None:
    has_keys = any(served.solution.edge_keys is not None for served in solved)
    has_colours = solved[0].edges.facts.get(FORMAT) == "gfa"
    # The byte-order mark makes spreadsheets read UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            [
                "node",
                "position",
                "distance",
                "component",
                *["edge_key"] * has_keys,
                *["colour"] * has_colours,
            ]
        )
        for component, served in enumerate(solved, 1):
            visits, keys = served.visits(), dict(enumerate(served.solution.edge_keys or ()))
            colours = _colours(served) if has_colours else []
            for node, (label, distance) in enumerate(
                zip(served.edges.labels, served.away.tolist(), strict=True)
            ):
                row = [_as_text(str(label)), at := visits.get(node), distance, component]
                row += [_as_text(str(keys.get(at, "")))] * has_keys  # type: ignore[arg-type]
                writer.writerow(row + colours[node : node + 1])


def _colours(served: Served) -> list[str]:
    from matplotlib import colormaps

    shades = colormaps["viridis"](served.away / (served.away.max() or 1), bytes=True)
    colours = np.array(
        [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue, _ in shades.tolist()]
    )
    colours[served.path] = PATH_COLOUR
    return colours.tolist()


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the label as a formula."""
    is_risky = label.lstrip().startswith(("=", "+", "-", "@")) or label.startswith(
        ("\t", "\r", "'")
    )
    return f"'{label}" if is_risky and not (label[0] == "-" and PLAIN.fullmatch(label)) else label
