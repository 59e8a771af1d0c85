"""The commands that examine a graph: `parameters`, `cross-check` and `export`."""

import inspect
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.api.checking import cross_check
from nx_mesp.api.parameter_bounds import Parameter
from nx_mesp.api.parameters import structural_parameters
from nx_mesp.cli import inputs, options, outputs
from nx_mesp.core.table.restriction_masks import holding, marked
from nx_mesp.core.table.restrictions import NO_ROUTE, NO_THROUGH, NO_WALKING
from nx_mesp.declarative import export as formats
from nx_mesp.declarative.instance import Instance
from nx_mesp.io.build import to_networkx
from nx_mesp.io.writers import replacing
from nx_mesp.network.network import Network

DISAGREEMENT = 4
INCONCLUSIVE = 5


@click.command()
@options.file_options
@click.option("--time-limit", type=float, default=5, metavar="SECONDS", show_default=True)
@options.json_option
def parameters(time_limit: float, as_json: bool, **flags: Any) -> None:
    """Bound the graph's structural parameters, and list the practical methods."""
    found = structural_parameters(inputs.read_inputs(flags).parts[0], time_limit=time_limit)
    rows = {name: value for name, value in vars(found).items() if isinstance(value, Parameter)}
    if as_json:
        bounds = {name: {"lower": row.lower, "upper": row.upper} for name, row in rows.items()}
        click.echo(json.dumps({**bounds, "practical": found.practical}))
        return
    for name, row in rows.items():
        value = f"{row.lower:,}" if row.exact else f"{row.lower:,} to {row.upper:,}"
        click.echo(f"{name.replace('_', ' '):<28}{value}")
    click.echo(f"{'practical methods':<28}{', '.join(found.practical)}")


@click.command("cross-check")
@options.file_options
@options.path_options
@options.route_options
@click.option("--methods", "--method", multiple=True, metavar="NAMES",
              help="Separated by commas. By default, each exact one that can.")  # fmt: skip
@click.option("--time-limit", type=float, default=60, metavar="SECONDS", show_default=True,
              help="For each method.")  # fmt: skip
@options.json_option
def check(methods: tuple[str, ...], time_limit: float, as_json: bool, **flags: Any) -> None:
    """Solve by several methods, verify each path, and compare."""
    names = ",".join(methods).replace(",", " ").split() or None
    _, [edges], asked, *_ = inputs.read_inputs(flags)
    taken = inspect.signature(cross_check).parameters
    settings = {name: value for name, value in vars(asked).items() if name in taken}
    # An attribute may be only in another component.
    settings["avoid"] = {
        name: values
        for name, values in (settings["avoid"] or {}).items()
        if holding(edges.columns[name], values).any()
    }
    with options.warnings_as_notes():
        report = cross_check(to_networkx(edges), names, time_limit=time_limit, **settings)
    rows = [
        {"method": row.method, "status": row.status, "seconds": row.seconds, "reason": row.reason}
        | {name: getattr(row.solution, name, None) for name in ("eccentricity", "lower_bound")}
        for row in report.outcomes.values()
    ]
    verdict = {"agree": report.agree, "conflict": report.conflict, "outcomes": rows}
    click.echo(json.dumps(verdict) if as_json else report)
    if not report.agree:
        sys.exit(DISAGREEMENT if report.conflict else INCONCLUSIVE)


@click.command()
@options.file_options
@click.option("-k", type=click.IntRange(0), required=True, help="The eccentricity to ask for.")
@click.option("--to", type=click.Choice(["asp", "cnf"]), required=True)
@click.option("--facts-only", is_flag=True, help="Leave the ASP rules out.")
@options.path_options
@options.avoid_option
@click.option("-o", "--output", "files", type=Path, multiple=True,
              help="Write here, not to standard output.")  # fmt: skip
def export(k: int, to: str, facts_only: bool, files: Sequence[Path], **flags: Any) -> None:
    """Write "is there a path of eccentricity at most K?" for your own solver.

    \b
    Example:
      nx-mesp export roads.csv -k 5 --to asp | python -m clingo
    """
    outputs.check_names(files, (), flags)
    _, [edges], asked, *_ = inputs.read_inputs(flags)
    if any(marked(edges, name).any() for name in (NO_THROUGH, NO_WALKING, NO_ROUTE)):
        options.note("the program knows only --avoid, and not what the file itself closes")
    call = SolveCall(Network(replace(edges, graph_attrs={}), None), asked)
    posed = (Instance(call.problem), k, call.route.labels)
    lines = formats.as_asp(*posed, facts_only) if to == "asp" else formats.as_cnf(*posed)
    text = "\n".join(lines)
    if not files:
        click.echo(text)
    for path in files:
        with replacing(path) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")
