"""The commands that solve: `solve` and `demo`."""

import json
from pathlib import Path
from typing import Any

import click
import networkx as nx

from nx_mesp.api import solving as api
from nx_mesp.api.network import Network
from nx_mesp.cli import inputs
from nx_mesp.cli.demo import street_network
from nx_mesp.core.problem import Problem
from nx_mesp.io.results import replacing, write_results
from nx_mesp.methods import METHODS
from nx_mesp.plot.figure import draw
from nx_mesp.plot.terminal import bounds_display
from nx_mesp.solution import Solution

PICTURE_ENDINGS = (".png", ".svg", ".pdf")
plot_option = click.option("--plot", type=Path, help="Draw the result, as .png, .svg or .pdf.")


@click.command()
@inputs.file_options
@click.option("--weight", metavar="NAME", help="The edge attribute or column with the lengths.")
@inputs.path_options
@click.option("--method", type=click.Choice(["auto", *METHODS]), default="auto", metavar="NAME",
              help=f"auto, {', '.join(METHODS)}.")  # fmt: skip
@click.option("--decomposition", metavar="FILE", help="A PACE .td file for the method treewidth.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then give the best path so far.")
@click.option("-j", "--n-jobs", "--jobs", type=int, metavar="N", help="Threads; -1 for all cores.")
@click.option("--all-components", is_flag=True, help="Solve each component, not just the largest.")
@inputs.json_option
@click.option("-o", "--output", type=Path, help="Write each node's result, as .csv or .graphml.")
@plot_option
def solve(
    file: str,
    format_: str | None,
    encoding: str | None,
    columns: tuple[str, str] | None,
    weight: str | None,
    source: str | None,
    target: str | None,
    demand: tuple[str, ...],
    demand_file: str | None,
    all_components: bool,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Find the direct route that leaves no node far away.

    FILE is a network in any usual format, or - for standard input. Ctrl-C prints the best path
    so far.

    \b
    Examples:
      nx-mesp solve streets.graphml --weight length --plot line.png
      nx-mesp solve pipes.csv --source J-1 --demand J-40,J-77 -o nodes.csv
      nx-mesp solve road.gr.xz --time-limit 10 --json
    """
    read = (file, demand_file, settings["decomposition"])
    inputs.check_output(output, (".csv", ".graphml"), read)
    inputs.check_output(plot, PICTURE_ENDINGS, read)
    if all_components and (source, target, settings["decomposition"]) != (None, None, None):
        raise click.UsageError(
            "--all-components cannot go with --source, --target or --decomposition"
        )
    G = inputs.load(file, format_, encoding, columns)
    settings["weight"] = inputs.weight_name(G, weight, file)
    nodes = inputs.named_nodes(G, source, target, demand, demand_file)
    graphs = _split(G) if all_components else [inputs.component_with(G, nodes)]
    solved, interrupted = _solve_each(graphs, settings | nodes)
    if as_json:
        reports = [_as_json(*pair) for pair in solved]
        click.echo(json.dumps(reports if all_components else reports[0], default=str))
    else:
        click.echo("\n\n".join(_summary(*pair) for pair in solved))
    if output is not None:
        write_results(output, solved)
    if plot is not None:
        if len(solved) > 1:
            inputs.note("the picture shows the largest component")
        _save_picture(plot, *solved[0])
    if interrupted:
        raise KeyboardInterrupt


@click.command()
@click.option("--seed", type=click.IntRange(0), default=1, help="Which town to build.")
@inputs.json_option
@plot_option
def demo(seed: int, as_json: bool, plot: Path | None) -> None:
    """Solve a made-up street network, beside the usual heuristic."""
    inputs.check_output(plot, PICTURE_ENDINGS, ())
    G = street_network(seed)
    if not as_json:
        click.echo("Solving a made-up street network. The first run also compiles the kernels.\n")
    solution = api.solve(G, progress=True)
    problem = Problem(Network(G).graph)
    heuristic = problem.measure(problem.double_sweep())[0]
    if as_json:
        click.echo(json.dumps(_as_json(G, solution) | {"double_sweep": heuristic}))
    else:
        click.echo(_summary(G, solution))
        click.echo(f"double sweep  {heuristic} ({heuristic / solution.eccentricity - 1:.0%} worse)")
    if plot is not None:
        _save_picture(plot, G, solution)


def _split(G: nx.Graph) -> list[nx.Graph]:
    parts = inputs.components(G)
    graphs = [type(G)() for _ in parts]
    home = {node: graph for part, graph in zip(parts, graphs, strict=True) for node in part}
    for node in G.nodes(data=True):
        home[node[0]].add_nodes_from([node])
    for edge in G.edges(data=True):
        home[edge[0]].add_edges_from([edge])
    return graphs


def _solve_each(
    graphs: list[nx.Graph], settings: dict[str, Any]
) -> tuple[list[tuple[nx.Graph, Solution]], bool]:
    """The solutions, and whether Ctrl-C cut the last one short."""
    solutions: dict[int, Solution] = {}
    demand, interrupted = settings.pop("demand"), False
    with bounds_display() as show:
        try:
            for index, G in enumerate(graphs):

                def keep(solution: Solution, index: int = index) -> None:
                    solutions[index] = solution
                    show(solution)

                inside = None if demand is None else [node for node in demand if node in G]
                keep(api.solve(G, demand=inside, progress=keep, **settings))
        except KeyboardInterrupt:
            if not solutions:
                raise
            interrupted = True
    return [(graphs[index], solution) for index, solution in solutions.items()], interrupted


def _as_json(G: nx.Graph, solution: Solution) -> dict[str, Any]:
    fields = ("path", "eccentricity", "lower_bound", "optimal", "method", "seconds", "witnesses")
    sizes = {"nodes": len(G), "edges": G.number_of_edges(), "weight": solution.weight}
    return {field: getattr(solution, field) for field in fields} | sizes


def _summary(G: nx.Graph, solution: Solution) -> str:
    names = [name if name.isprintable() else repr(name) for name in map(str, solution.path)]
    shown = names if len(names) <= 9 else [*names[:4], "...", *names[-4:]]
    bound = f"not proved; the optimum is at least {solution.lower_bound:.12g}"
    verdict = "proved optimal" if solution.optimal else bound
    rows = {
        "network": f"{len(G):,} nodes, {G.number_of_edges():,} edges",
        "path": f"{' - '.join(shown)} ({len(names):,} nodes)",
        "method": f"{solution.method}, {solution.seconds:.2f} s",
        "eccentricity": f"{solution.eccentricity:.12g} ({verdict})",
    }
    return "\n".join(f"{name:<14}{text}" for name, text in rows.items())


def _save_picture(path: Path, G: nx.Graph, solution: Solution) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    draw(G, solution, ax=figure.add_subplot())
    with replacing(path) as temporary, inputs.warnings_as_notes():
        figure.savefig(temporary, dpi=150, format=path.suffix[1:].lower())
