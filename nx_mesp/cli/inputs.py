"""From a command's file and flags to the edge lists and the `Options` that the library takes."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_mesp.api.calls.options import Options
from nx_mesp.api.calls.user_decomposition import restricted
from nx_mesp.cli import nodes
from nx_mesp.cli.amounts import in_weight
from nx_mesp.cli.options import note, warnings_as_notes
from nx_mesp.cli.places import Placing
from nx_mesp.cli.travelling import avoided
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.core.table.restriction_masks import on_the_streets
from nx_mesp.core.table.restrictions import STRANDED
from nx_mesp.geometry.units import Unit
from nx_mesp.geometry.weight_units import unit_of
from nx_mesp.io.build import oriented, with_tag
from nx_mesp.io.collector import DEFAULT_WEIGHT, ENDS, FORMAT, WAS_DIRECTED
from nx_mesp.io.names import spelt
from nx_mesp.io.numbers import typed
from nx_mesp.io.reader import read_edges
from nx_mesp.io.source import Settings
from nx_mesp.network.avoiding import Avoid, closed_to_route
from nx_mesp.network.network import Network
from nx_mesp.network.no_stopping import barred_nodes
from nx_mesp.network.return_trip import returnable
from nx_mesp.plot.terminal import reading_display

Flags = dict[str, Any]


class Inputs(NamedTuple):
    """The file as it was read, the components to solve, and the question for them."""

    as_read: EdgeList
    parts: list[EdgeList]
    options: Options
    radius: float | None
    distance_unit: Unit | None
    existing: Sequence[list[Hashable]]
    outside: float
    placing: Placing


def load(flags: Flags, is_directed: bool) -> EdgeList:
    file = sys.stdin.buffer if flags["file"] == "-" else flags["file"]
    names = ("encoding", "columns", "layer", "crs", "snap", "network")
    said = {name: flags[name] for name in (*names, "direction_column", "direction_codes")}
    weights = tuple(flags[name].lower() for name in ("weight", "access_weight") if flags.get(name))
    with warnings_as_notes(), reading_display() as show:
        settings = Settings(**said, directed=is_directed, weights=weights, progress=show)
        return read_edges(file, flags["format"], settings)


def _tell_of_direction(flags: Flags, as_read: EdgeList, access: str | None) -> None:
    if access is None and as_read.graph_attrs.get(STRANDED):
        advice = "; --access either gives a valid walk" if "access" in flags else ""
        note(f"the segments' orientation is ignored{advice}")
    elif access is None and as_read.graph_attrs.get(WAS_DIRECTED):
        advice = " (--access either keeps the direction)" if "access" in flags else ""
        note(f"the file is directed; reading it as undirected{advice}")
    elif flags.get("access") is not None and not as_read.directed:
        has_columns = as_read.graph_attrs.get(FORMAT) == "layer" or ENDS in as_read.graph_attrs
        advice = "; --direction-column names a column that marks them" if has_columns else ""
        note(f"no one-way edges were found, so --access changes nothing{advice}")
    elif flags.get("access") is None and access is not None and as_read.directed:
        note("--return-trip keeps the direction, as --access either does")


def read_inputs(flags: Flags) -> Inputs:
    """Read the files, and return what the flags ask of them.

    A flag that the command lacks is not given.
    """
    access = flags.get("access") or ("either" if flags.get("return_trip") else None)
    as_read = load(flags, access is not None)
    if flags.get("access") is None and not as_read.graph_attrs.get(WAS_DIRECTED):
        access = None
    _tell_of_direction(flags, as_read, access)
    for name in ("weight", "access_weight"):
        as_read = with_tag(as_read, flags.get(name))
    edges, avoid = avoided(flags.get("avoid", ()), oriented(as_read, directed=access is not None))
    for attribute in avoid:
        as_read = with_tag(as_read, attribute)
    weight = flags.get("weight") or (
        edges.graph_attrs.get(DEFAULT_WEIGHT) if "weight" in flags else None
    )
    weights = [
        weight_name(edges, name, flags["file"]) for name in (weight, flags.get("access_weight"))
    ]
    for name in filter(None, weights):
        edges = _as_lengths(edges, name, flags["file"])
    along_the_route = {
        name: in_weight(
            flags.get(name), f"--{name.replace('_', '-')}", edges, weights[0], "--weight"
        )
        for name in ("max_length", "turn_cost", "stop_spacing")
    }
    walked = Network(edges, access).access_weight_for(*weights) or weights[0]
    radius = in_weight(flags.get("radius"), "--radius", edges, walked, "--access-weight")
    finder = nodes.Finder(edges, flags)
    named = [finder.by_name(flags.get(role), role) for role in ("source", "target")]
    named += [finder.by_name(name, "via") for name in flags.get("via", ())]
    parts = _components(edges, access, named, flags.get("all_components", False))
    ground = edges if len(parts) > 1 else parts[0]
    with warnings_as_notes():
        source, target, *via = _fixed_places(flags, finder, ground, avoid)
        placing = Placing(flags, finder, [weights[0], walked], avoid)
        placed = placing.on(ground)
    own_count = ground.n
    if placed.edges is not ground:
        parts = [placed.edges] if len(parts) == 1 else _split_as(parts, placed.edges, access)
        ground = placed.edges
    demand = placed.demand
    for node in (source, target, *via, *(demand or ())):
        if node is not None and node not in ground:
            weak = edges.components()[[edges.position[v] for v in (node, ground.labels[0])]]
            advice = "; try --access either" if weak[0] == weak[1] else ""
            raise nx.NetworkXError(
                f"node {node!r} is in another component; no path can reach it{advice}"
            )
    decomposition = flags.get("decomposition")
    if decomposition is not None and own_count < ground.n:
        raise ValueError(
            "--decomposition is of the file's own nodes, and the places add others; "
            "leave it out, or give the places as a table of nodes"
        )
    if decomposition is not None and ground.n < edges.n:
        decomposition = restricted(decomposition, edges, ground)
    # Any other flag is the option of its name just as it was typed.
    resolved = {
        "source": source,
        "target": target,
        "via": via or None,
        "weight": weights[0],
        "demand": demand,
        "decomposition": decomposition,
        "access": access,
        "access_weight": weights[1],
        **along_the_route,
        "prefer": None if flags.get("prefer") == "any" else flags.get("prefer"),
        "population": placed.population,
        "avoid": avoid,
    }
    options = Options.among(flags | resolved)
    unit = unit_of(edges, walked)
    return Inputs(as_read, parts, options, radius, unit, placed.existing, placed.outside, placing)


def _split_as(parts: list[EdgeList], whole: EdgeList, access: str | None) -> list[EdgeList]:
    """Return the components of `whole` that hold these `parts`, in their order.

    A node that was added on an arc between two strong components is one of its own, and comes last.
    """
    number = whole.components(whole.directed and access != "either")
    firsts = [int(number[whole.position[part.labels[0]]]) for part in parts]
    return list(whole.split(number, dict.fromkeys([*firsts, *range(int(number.max()) + 1)])))


def _fixed_places(
    flags: Flags, finder: nodes.Finder, ground: EdgeList, avoid: Avoid
) -> list[Hashable]:
    """Return the source, the target, and each via. A coordinate goes to where a line can be."""
    places = [(flags.get(role), role) for role in ("source", "target")]
    places += [(name, "via") for name in flags.get("via", ())]
    if all(name is None for name, _ in places):
        return [None, None]
    streets = returnable(ground, avoid) if flags.get("return_trip") else ground
    is_closed = closed_to_route(streets, avoid)
    among = on_the_streets(streets, is_closed)
    if flags.get("stop_spacing") is not None:
        among &= ~barred_nodes(streets, ~is_closed)
    return [finder.end(name, role, ground, among) for name, role in places]


def _components(
    edges: EdgeList, access: str | None, ends: list[Any], keep_all: bool
) -> list[EdgeList]:
    """Return every component, largest first; or else the one with a fixed end, or the largest."""
    is_strong = edges.directed and access != "either"
    part = edges.components(is_strong)
    if (count := int(part.max()) + 1) == 1:
        return [edges]
    if keep_all:
        return list(edges.split(part, range(count)))
    end = next((node for node in ends if node is not None), None)
    number = 0 if end is None else int(part[edges.position[end]])
    [kept] = edges.split(part, [number])
    which = f"the one with node {end!r}" if number else "the largest"
    lost = ""
    if DEFAULT_WEIGHT in edges.graph_attrs:
        inside, total = (np.sum(one.columns["length"]) for one in (kept, edges))
        lost = f"; {1 - inside / (total or 1):.1%} of the length is outside it"
    kind = "strong components" if is_strong else "components"
    note(f"{count:,} {kind}; using {which}, with {kept.n:,} of {edges.n:,} nodes{lost}")
    return [kept]


def weight_name(edges: EdgeList, wanted: str | None, file: str) -> str | None:
    """Return the column that a flag means, if every value of it is fit to be a length."""
    if wanted is None:
        return None
    names = [name for name in edges.columns if not isinstance(name, tuple)]
    name = alike[0] if len(alike := spelt(wanted, names)) == 1 else wanted
    if name in edges.unusable:
        raise ValueError(edges.unusable[name])
    if name not in names:
        there = f"there are: {', '.join(map(repr, names[:40]))}" if names else "the edges have none"
        raise ValueError(f"{file}: no edge has the attribute {wanted!r}; {there}")
    return name


def _as_lengths(edges: EdgeList, name: str, file: str) -> EdgeList:
    """Return `edges` with a column as numbers. A map's tags are text until they are used so."""
    column = edges.columns[name]
    if isinstance(column, np.ndarray) or str not in set(map(type, column)):
        return edges
    values, problem = typed(["" if cell is ABSENT else str(cell).strip() for cell in column])
    if problem is not None:
        raise ValueError(f"{file}: {name!r} of edge {edges.name_of(problem.index)}: {problem}")
    numbers = [ABSENT if value is None else value for value in values]
    return replace(edges, columns={**edges.columns, name: numbers})
