"""The commands that solve: `solve` and `demo`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from nx_mesp.api.calls.options import Options, start_budget
from nx_mesp.api.calls.population import cleaned, is_mapping, population_of
from nx_mesp.api.calls.solve_call import SolveCall
from nx_mesp.cli import inputs, json_output, options, outputs, summary, travelling
from nx_mesp.cli.demo import street_network
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.writers import WRITERS
from nx_mesp.methods import METHODS
from nx_mesp.network.network import Network
from nx_mesp.network.reading import edge_list
from nx_mesp.plot.terminal import bounds_display
from nx_mesp.solution import Solution

# Up to this many nodes, `--prefer` is near unless the user says otherwise.
NEAR_NODES = 50_000


@click.command()
@options.file_options
@options.path_options
@options.via_option
@options.route_options
@options.return_option
@click.option("--method", type=click.Choice(["auto", *METHODS]), default="auto", metavar="NAME",
              help=f"One of: auto, {', '.join(METHODS)}.")  # fmt: skip
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop with the best path so far.")
@click.option("--all-components", is_flag=True,
              help="Solve each component, largest first. --json then gives a list.")  # fmt: skip
@options.json_option
@options.output_options
def solve(as_json: bool, files: Sequence[Path], plots: Sequence[Path], **flags: Any) -> None:
    """Find the direct route that leaves no node far away.

    FILE is a network or a map in any usual format, or - for standard input. Ctrl-C prints the
    best path so far.

    \b
    Examples:
      nx-mesp solve city.osm.pbf --access either -o line.gpkg --plot line.html
      nx-mesp solve pipes.csv --weight length --source J-1 -o nodes.csv
      nx-mesp solve road.gr.xz --time-limit 10 --json
    """
    outputs.check_names(files, WRITERS, flags)
    outputs.check_names(plots, outputs.PICTURE_ENDINGS, flags)
    fixed = ("source", "target", "via", "decomposition")
    if flags["all_components"] and any(flags[name] not in (None, ()) for name in fixed):
        raise click.UsageError(
            "--all-components cannot go with --source, --target, --via or --decomposition"
        )
    loaded = inputs.read_inputs(flags)
    outputs.check_possible([*files, *plots], loaded.parts)
    with options.warnings_as_notes():
        solved, interrupted = _solve_each(loaded, flags)
    if as_json:
        reports = [json_output.of_solution(answer) for answer in solved]
        click.echo(json.dumps(reports if flags["all_components"] else reports[0], default=str))
    else:
        click.echo("\n\n".join(map(summary.of_solution, solved)))
    outputs.save([*files, *plots], loaded, solved)
    if interrupted:
        raise KeyboardInterrupt


@click.command()
@click.option("--seed", type=click.IntRange(0), default=1, help="Which town to build.")
@options.json_option
@options.plot_option
def demo(seed: int, as_json: bool, plots: Sequence[Path]) -> None:
    """Solve a made-up street network, beside the usual heuristic."""
    outputs.check_names(plots, outputs.PICTURE_ENDINGS[:3], {})
    edges = edge_list(street_network(seed), (), "xy")
    edges = edges.rows((edges.tails < edges.heads).nonzero()[0])
    edges = replace(edges, graph_attrs={"format": "a made-up street network"}, by_tail=False)
    call = SolveCall(Network(edges, None), Options())
    with bounds_display() as show:
        solution = call.optimise(start_budget(None), show)
    answer = outputs.Answer(edges, solution)
    heuristic = call.problem.measure(call.problem.double_sweep())[0]
    if as_json:
        click.echo(json.dumps(json_output.of_solution(answer) | {"double_sweep": heuristic}))
    else:
        click.echo(summary.of_solution(answer))
        click.echo(f"double sweep  {heuristic} ({heuristic / solution.eccentricity - 1:.0%} worse)")
    outputs.save(plots, None, [answer])


def _solve_each(loaded: inputs.Inputs, flags: inputs.Flags) -> tuple[list[outputs.Answer], bool]:
    """Return the answers, and whether Ctrl-C cut the last one short."""
    answers: dict[int, outputs.Answer] = {}
    try:
        for index, edges in enumerate(loaded.parts):
            asked = loaded.options if len(loaded.parts) == 1 else _within(loaded, edges)
            is_search = asked.method == "search" or (
                asked.method == "auto" and asked.decomposition is None and asked.rules is None
            )
            if flags["prefer"] is None and is_search and edges.n <= NEAR_NODES:
                asked = replace(asked, prefer="near")
            budget = start_budget(flags["time_limit"])
            display = bounds_display(loaded.distance_unit)
            with display as show:

                def keep(solution: Solution, index: int = index) -> None:
                    answers[index] = outputs.Answer(loaded.parts[index], solution, loaded.outside)
                    show(solution)

                call = SolveCall(Network(edges, asked.access), asked)
                keep(solution := call.optimise(budget, keep))
            travelling.note_lines_without_return(edges, asked, [solution.path])
    except KeyboardInterrupt:
        if not answers:
            raise
        return list(answers.values()), True
    return list(answers.values()), False


def _within(loaded: inputs.Inputs, edges: EdgeList) -> Options:
    """Return the question for one component of several. One with no people has no demand."""
    asked = loaded.options
    demand = None if asked.demand is None else [node for node in asked.demand if node in edges]
    people: Any = asked.population
    if people is not None and not is_mapping(people):
        amounts = population_of(loaded.as_read, cleaned(loaded.as_read, people))
        people = dict(zip(loaded.as_read.labels, amounts.tolist(), strict=True))
    if people is not None:
        people = {node: people.get(node, 0) for node in edges.labels}
        counted = edges.labels if demand is None else demand
        if not any(people[node] for node in counted):
            people = None
            demand = demand or []
    return replace(asked, demand=demand, population=people)
