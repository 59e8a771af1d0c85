"""From a command's file and options to the graphs, nodes and weight that the library takes."""

import csv
import os
import sys
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click
import networkx as nx

from nx_mesp.core.limits import DEFAULTS
from nx_mesp.io import read_graph
from nx_mesp.io.build import UNUSABLE, WAS_DIRECTED
from nx_mesp.io.reader import FORMATS
from nx_mesp.io.source import Source

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def note(text: object) -> None:
    click.echo(f"note: {text}", err=True)


def options(*decorators: Decorator) -> Decorator:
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


file_options = options(
    click.argument("file"),
    click.option("--format", "format_", metavar="NAME", help=f"One of: {', '.join(FORMATS)}."),
    click.option("--encoding", metavar="NAME", help="The file's text encoding, such as cp1250."),
    click.option("--columns", nargs=2, metavar="FROM TO", help="A table's columns with the ends."),
    click.option(
        "--limit",
        multiple=True,
        metavar="NAME=N",
        expose_value=False,
        callback=_set_limits,
        help="Raise a limit that a refusal names.",
    ),
)
path_options = options(
    click.option("--source", metavar="NODE", help="Fix the first node."),
    click.option("--target", metavar="NODE", help="Fix the last node."),
    click.option(
        "--demand",
        multiple=True,
        metavar="NODES",
        help="Only these nodes must be near the path. Separate them by commas, or repeat this.",
    ),
    click.option("--demand-file", metavar="FILE", help="The same, with one node a line."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        note(message)


def load(file: str, format_: str | None, encoding: str | None, columns: Any) -> nx.Graph:
    with warnings_as_notes():
        stream = sys.stdin.buffer if file == "-" else file
        G = read_graph(stream, format_, encoding=encoding, columns=columns)
    if G.graph[WAS_DIRECTED]:
        note("the file is directed; reading it as undirected")
    return G


def components(G: nx.Graph) -> list[set[Hashable]]:
    """The node sets, largest first."""
    return sorted(nx.connected_components(G), key=len, reverse=True)


def main_component(G: nx.Graph, end: Hashable = None) -> nx.Graph:
    """Cut `G` down, in place, to its largest component or to the one with a fixed `end`."""
    parts = components(G)
    if len(parts) > 1:
        kept = next(part for part in parts if end is None or end in part)
        which = "the largest" if kept is parts[0] else f"the one with node {end!r}"
        note(f"{len(parts):,} components; using {which}, with {len(kept):,} of {len(G):,} nodes")
        G.remove_nodes_from([node for node in G if node not in kept])
    return G


def named_nodes(
    G: nx.Graph,
    source: str | None,
    target: str | None,
    demand: Iterable[str],
    demand_file: str | None,
) -> dict[str, Any]:
    """The `source`, `target` and `demand` arguments, from their names as typed."""
    if source is None and target is None and not demand and demand_file is None:
        return {"source": None, "target": None, "demand": None}
    by_name = {str(node): node for node in G}

    def find(name: str, role: str) -> Hashable:
        if name not in by_name:
            examples = ", ".join(map(repr, list(by_name)[:3]))
            raise nx.NodeNotFound(
                f"{role} node {name!r} is not in the file, which has {examples}, ..."
            )
        return by_name[name]

    names = []
    for text in demand:
        names += [text] if text in by_name else next(csv.reader([text], skipinitialspace=True), [])
    if demand_file is not None:
        with warnings_as_notes():
            names += filter(None, map(str.strip, Source(demand_file).lines))
    if not names and (demand or demand_file is not None):
        raise ValueError("the demand names no node")
    return {
        "source": None if source is None else find(source, "source"),
        "target": None if target is None else find(target, "target"),
        "demand": [find(name, "demand") for name in names] or None,
    }


def component_with(G: nx.Graph, nodes: dict[str, Any]) -> nx.Graph:
    """`main_component` for the result of `named_nodes`, all of which must be in it."""
    main_component(G, nodes["target"] if nodes["source"] is None else nodes["source"])
    for node in (nodes["source"], nodes["target"], *(nodes["demand"] or ())):
        if node is not None and node not in G:
            raise nx.NetworkXError(f"node {node!r} is in another component; no path can reach it")
    return G


def weight_name(G: nx.Graph, wanted: str | None, file: str) -> str | None:
    """The edge attribute that `--weight` means, if every value of it is fit to be a length."""
    if wanted is None:
        return None
    names = list(dict.fromkeys(name for *_, data in G.edges(data=True) for name in data))
    alike = [name for name in names if str(name).casefold() == wanted.casefold()]
    name = alike[0] if wanted not in names and len(alike) == 1 else wanted
    if name in G.graph.get(UNUSABLE, {}):
        raise ValueError(G.graph[UNUSABLE][name])
    if name not in names:
        there = f"there are: {', '.join(map(repr, names))}" if names else "the edges have none"
        raise ValueError(f"{file}: no edge has the attribute {wanted!r}; {there}")
    if lacking := sum(name not in data for *_, data in G.edges(data=True)):
        note(f"{lacking:,} edges have no {name!r}; each counts as 1")
    return name


def check_output(path: Path | None, endings: tuple[str, ...], inputs: Iterable[str | None]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    if path is None:
        return
    for name in filter(None, inputs):
        with suppress(OSError, ValueError):  # one of the two does not exist
            read = os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)
            if os.path.samestat(read, path.stat()):
                raise click.ClickException(
                    f"{path} is an input; choose another name for the output"
                )
    if endings and path.suffix.lower() not in endings:
        raise ValueError(f"{path}: the name must end in {' or '.join(endings)}")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: this is not a regular file")
    if not path.resolve().parent.is_dir() or not os.access(path.resolve().parent, os.W_OK):
        raise ValueError(f"{path}: the folder does not exist or cannot be written")
