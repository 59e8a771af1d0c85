"""Write each node's place on the path and its distance from it."""

import csv
import os
import re
import secrets
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx

from nx_mesp.api.network import Network
from nx_mesp.io.numbers import PLAIN
from nx_mesp.solution import Solution

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` only once it is complete."""
    path = path.resolve()
    temporary = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_results(path: Path, solved: list[tuple[nx.Graph, Solution]]) -> None:
    """Write CSV or GraphML, by the ending of `path`, for each component and its solution."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".csv":
            # The byte-order mark makes spreadsheets read UTF-8.
            with temporary.open(
                "w", encoding="utf-8-sig", errors="backslashreplace", newline=""
            ) as file:
                writer = csv.writer(file)
                writer.writerow(["node", "position", "distance", "component"])
                for node, values in _node_values(solved):
                    writer.writerow([_as_text(str(node)), *values.values()])
        else:
            nx.write_graphml_xml(_annotated(solved), temporary, infer_numeric_types=True)


def _node_values(
    solved: list[tuple[nx.Graph, Solution]],
) -> Iterator[tuple[Hashable, dict[str, Any]]]:
    for component, (G, solution) in enumerate(solved, 1):
        network = Network(G, solution.weight)
        away = map(network.number, network.distances_from(solution.path))
        position = {node: index for index, node in enumerate(solution.path)}
        for node, distance in zip(network.labels, away, strict=True):
            yield (
                node,
                {"position": position.get(node), "distance": distance, "component": component},
            )


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the label as a formula."""
    is_risky = label.lstrip().startswith(("=", "+", "-", "@")) or label.startswith(
        ("\t", "\r", "'")
    )
    return f"'{label}" if is_risky and not (label[0] == "-" and PLAIN.fullmatch(label)) else label


def _annotated(solved: list[tuple[nx.Graph, Solution]]) -> nx.Graph:
    def text(value: Any) -> str:
        return NOT_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))

    def storable(data: dict[Any, Any]) -> dict[str, Any]:
        return {
            text(name): value if isinstance(value, int | float) else text(value)
            for name, value in data.items()
            if value is not None
        }

    H = nx.MultiGraph() if any(G.is_multigraph() for G, _ in solved) else nx.Graph()
    for G, _ in solved:
        H.add_nodes_from((text(node), storable(data)) for node, data in G.nodes(data=True))
        H.add_edges_from((text(u), text(v), storable(data)) for u, v, data in G.edges(data=True))
    for node, values in _node_values(solved):
        kept = {name: value for name, value in H.nodes[text(node)].items() if name[:5] != "mesp_"}
        H.nodes[text(node)].clear()
        H.nodes[text(node)].update(kept | storable({f"mesp_{k}": v for k, v in values.items()}))
    return H
