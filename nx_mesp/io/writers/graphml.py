"""The solved graph, with the result on its nodes and on the route's edges."""

import re
from pathlib import Path
from typing import Any

import networkx as nx

from nx_mesp.core.edges import EdgeList, as_list
from nx_mesp.io.build import records_of
from nx_mesp.overlay.served import Served

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def is_for_osmnx(edges: EdgeList) -> bool:
    """OSMnx opens a street map only if it is directed, has its `crs`, and holds only text."""
    is_its_own = str(edges.facts.get("created_with")).startswith("OSMnx")
    return "crs" in edges.facts and (is_its_own or "osmid" in edges.columns)


def write(path: Path, solved: list[Served]) -> None:
    first = solved[0].edges
    as_text = is_for_osmnx(first)

    def storable(data: dict[Any, Any], results: dict[str, Any]) -> dict[str, Any]:
        kept = {name: value for name, value in data.items() if not str(name).startswith("mesp_")}
        kept |= {f"mesp_{name}": value for name, value in results.items()}
        return {
            _text(name): value if isinstance(value, int | float) and not as_text else _text(value)
            for name, value in kept.items()
            if value is not None
        }

    is_multi = as_text or any(served.edges.keys is not None for served in solved)
    H = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))[is_multi][first.directed]()
    H.graph.update(
        storable(
            {k: first.facts.get(k) for k in ("crs", "created_with", "created_date", "simplified")},
            {},
        )
    )
    for component, served in enumerate(solved, 1):
        edges, visits = served.edges, served.visits()
        names = [_text(label) for label in edges.labels]
        for node, (data, away) in enumerate(
            zip(records_of(edges.node_columns, edges.n), served.away.tolist(), strict=True)
        ):
            results = {"position": visits.get(node), "distance": away, "component": component}
            H.add_nodes_from([(names[node], storable(data, results))])
        steps = {row: step for step, row in reversed(list(enumerate(served.rows)))}
        keys = [0] * len(edges.tails) if edges.keys is None else as_list(edges.keys)
        for row, data in enumerate(records_of(edges.columns, len(edges.tails))):
            key = [keys[row] if isinstance(keys[row], int) else _text(keys[row])] * is_multi
            H.add_edges_from(
                [
                    (
                        names[edges.tails[row]],
                        names[edges.heads[row]],
                        *key,
                        storable(data, {"step": steps.get(row)}),
                    )
                ]
            )
    nx.write_graphml_xml(H, path, infer_numeric_types=True)


def _text(value: Any) -> str:
    return NOT_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))
