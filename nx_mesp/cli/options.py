"""The flags that several commands share, and notes on standard error."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import networkx as nx

from nx_mesp.cli.amounts import AmountType, ShareType
from nx_mesp.io.decoding import stated_encoding
from nx_mesp.io.registry import FORMATS
from nx_mesp.runtime.limits import DEFAULTS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
# Where a command's context keeps the name of that file, as its flag holds the text.
RULES_FILE = "nx_mesp.rules_file"


def note(text: object) -> None:
    click.echo(f"note: {text}", err=True)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Show each warning once, and at once, as a note: it may say why the work will be slow."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _set_limits(context: click.Context, _: click.Parameter, settings: Iterable[str]) -> None:
    for setting in settings:
        name, _equals, value = setting.partition("=")
        if name not in DEFAULTS or not value.isdecimal():
            raise click.BadParameter(f"expected NAME=NUMBER with one of: {', '.join(DEFAULTS)}")
        context.with_resource(nx.config.backends.mesp(**{name: int(value)}))


def _read_rules(context: click.Context, _: click.Parameter, file: str | None) -> str | None:
    if file is None:
        return None
    context.meta[RULES_FILE] = file
    data = Path(file).read_bytes()
    try:
        return data.decode(stated_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        raise ValueError(f"{file}: the rules are not UTF-8 text; save them so") from None


def flags_for_a_file(role: str) -> Decorator:
    """Return the flags that say how to read a second file. The help shows one of each three."""
    others = f"Also --{role}-encoding, and --{role}-layer or --{role}-sheet."
    return together(
        click.option(
            f"--{role}-crs",
            metavar="CODE",
            help=f"The coordinate system of the {role} file. {others}",
        ),
        click.option(
            f"--{role}-xy",
            nargs=2,
            metavar="X Y",
            hidden=role != "population",
            help=f"The {role} file's columns of coordinates, if their names are unusual.",
        ),
        click.option(f"--{role}-encoding", hidden=True),
        click.option(f"--{role}-layer", f"--{role}-sheet", hidden=True),
    )


# fmt: off
file_options = together(
    click.argument("file"),
    click.option("--format", metavar="NAME", help=f"One of: {', '.join(FORMATS)}."),
    click.option("--encoding", metavar="NAME", help="The file's text encoding, such as cp1250."),
    click.option("--columns", nargs=2, metavar="FROM TO",
                 help="A table's columns with the ends, by name or by number."),
    click.option("--layer", "--sheet", metavar="NAME", help="A map's layer or a workbook's sheet."),
    click.option("--crs", metavar="CODE", help="The coordinate system, such as EPSG:32632."),
    click.option("--snap", type=float, metavar="METRES",
                 help="Join a layer's line ends that are this near. [default: 0.1]"),
    click.option("--network", type=click.Choice(["drive", "bus", "walk", "bike"]),
                 help="Which ways of an OpenStreetMap extract. [default: drive]"),
    click.option("--direction-column", metavar="NAME",
                 help="The column of a table or a layer that marks one-way edges."),
    click.option("--direction-codes", nargs=2, metavar="ALONG AGAINST",
                 help="That column's codes for travel along a row and against it."),
    click.option("--limit", multiple=True, metavar="NAME=N", expose_value=False,
                 callback=_set_limits, help="Raise a limit that a refusal names."),
)
demand_options = together(
    click.option("--demand", multiple=True, metavar="NODES",
                 help="Only these must be near the path. Separate them by commas, or repeat this."),
    click.option("--demand-file", metavar="FILE",
                 help="Read the demand from a list of nodes, a table of coordinates or a layer."),
    flags_for_a_file("demand"),
)
path_options = together(
    click.option("--source", metavar="NODE", help="Fix the first node: its name, or LON,LAT."),
    click.option("--target", metavar="NODE", help="Fix the last node: its name, or LON,LAT."),
    demand_options,
)
via_option = click.option(
    "--via", multiple=True, metavar="PLACE",
    help="Pass this node: its name, or LON,LAT. Repeat it for several, in any order.",
)
avoid_option = click.option(
    "--avoid", multiple=True, metavar="NAME=VALUES",
    help="Keep the route off these edges, such as highway=track,service. May be repeated.",
)
return_option = click.option(
    "--return-trip", is_flag=True,
    help="Keep to streets from which a vehicle can return, and add the way back.",
)
street_options = together(
    click.option("--weight", metavar="NAME",
                 help="The edge attribute or column with the lengths. [default: length on a map, "
                      "and elsewhere 1 for every edge]"),
    click.option("--access", type=click.Choice(["either", "to", "from"]),
                 help="Keep one-way edges. Nodes reach the path in either direction, along the "
                      "arcs to it, or along those from it."),
    click.option("--access-weight", metavar="NAME", help="Other lengths for reaching the path."),
    avoid_option,
    click.option("--turn-cost", type=AmountType(), metavar="LENGTH",
                 help="Added for each turn of over 45° at a junction, such as 100m or 20s."),
    click.option("--max-length", type=AmountType(), metavar="LENGTH",
                 help="The path is at most so long, such as 5km, 1mi, 20min or a bare number."),
    click.option("--population", multiple=True, metavar="NAME|FILE",
                 help="A node attribute, or a file of places, that says where people are. "
                      "Repeat it to add several up."),
    click.option("--population-column", metavar="NAME",
                 help="The column with the people in that file, or a raster's band."),
    click.option("--population-cell", type=AmountType(), metavar="SIZE",
                 help="The file's points are the centres of cells of this size, such as 100m. "
                      "0 keeps them as points. [default: detected]"),
    flags_for_a_file("population"),
    click.option("--area", metavar="FILE",
                 help="Only the people, or else the nodes, inside these polygons count. "
                      "--area-crs and --area-layer say how to read the file."),
    click.option("--area-crs", hidden=True),
    click.option("--area-layer", hidden=True),
    click.option("-j", "--n-jobs", "--jobs", type=int, metavar="N", help="The number of threads."),
)
route_options = together(
    street_options,
    click.option("--detour", type=ShareType(), default=0, metavar="SHARE",
                 help="The path may be this much longer than the shortest, such as 20% or 0.2."),
    click.option("--prefer", type=click.Choice(["near", "short", "any"]),
                 help="Which optimal path: one with a low mean distance, the shortest, or any. "
                      "[default for solve: near, up to 50,000 nodes]"),
    click.option("--rules", metavar="FILE", callback=_read_rules,
                 help="A program for clingo that the path must satisfy."),
    click.option("--decomposition", metavar="FILE", help="A PACE .td file for treewidth."),
)
plot_option = click.option("--plot", "plots", type=Path, multiple=True,
                           help="Draw the result: .png, .svg, .pdf or .html. May be repeated.")
output_options = together(
    click.option("-o", "--output", "files", type=Path, multiple=True,
                 help="Write the result: .csv, .graphml, .geojson, .gpkg, .fasta or .gfa, or a "
                      "plan as a GTFS .zip. May be repeated."),
    plot_option,
)
# fmt: on
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
