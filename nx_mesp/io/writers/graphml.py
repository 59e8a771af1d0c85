"""The solved graph, with the result on its nodes and on the route's edges."""

import re
from pathlib import Path
from typing import Any

import networkx as nx

from nx_mesp.core.table.edge_list import EdgeList, as_list
from nx_mesp.io.build import records_of
from nx_mesp.io.collector import KEPT_GRAPH_ATTRS
from nx_mesp.report.view import ResultView

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def is_for_osmnx(edges: EdgeList) -> bool:
    """Return whether the file should suit OSMnx.

    OSMnx opens a street map only if it is directed, has its `crs`, and holds only text.
    """
    is_its_own = str(edges.graph_attrs.get("created_with")).startswith("OSMnx")
    return "crs" in edges.graph_attrs and (is_its_own or "osmid" in edges.columns)


def write(path: Path, views: list[ResultView]) -> None:
    first = views[0].edges
    as_text = is_for_osmnx(first)

    def storable(data: dict[Any, Any], results: dict[str, Any]) -> dict[str, Any]:
        kept = {name: value for name, value in data.items() if not str(name).startswith("mesp_")}
        kept |= {f"mesp_{name}": value for name, value in results.items()}
        return {
            _text(name): value if isinstance(value, int | float) and not as_text else _text(value)
            for name, value in kept.items()
            if value is not None
        }

    is_multi = as_text or any(view.edges.keys is not None for view in views)
    H = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))[is_multi][first.directed]()
    H.graph.update(storable({name: first.graph_attrs.get(name) for name in KEPT_GRAPH_ATTRS}, {}))
    for component, view in enumerate(views, 1):
        edges = view.edges
        positions = view.positions()
        columns = view.plan_columns() | view.population_column() | view.added_column()
        places = view.places_on_lines() | view.places_of_stops()
        names = [_text(edges.text_of(label)) for label in edges.labels]
        for node, (data, dist_to_lines) in enumerate(
            zip(records_of(edges.node_columns, edges.n), view.dist_to_lines.tolist(), strict=True)
        ):
            results = {
                "position": positions[node],
                "distance": dist_to_lines,
                "component": component,
            }
            results |= {name: column[node] for name, column in columns.items()}
            results |= {name: visits[node] for name, visits in places.items() if node in visits}
            H.add_nodes_from([(names[node], storable(data, results))])
        steps = _steps(view)
        keys = [0] * len(edges.tails) if edges.keys is None else as_list(edges.keys)
        for row, data in enumerate(records_of(edges.columns, len(edges.tails), as_typed=True)):
            key = [keys[row] if isinstance(keys[row], int) else _text(keys[row])] * is_multi
            H.add_edges_from(
                [
                    (
                        names[edges.tails[row]],
                        names[edges.heads[row]],
                        *key,
                        storable(data, steps.get(row, {})),
                    )
                ]
            )
    nx.write_graphml_xml(H, path, infer_numeric_types=True)


def _steps(view: ResultView) -> dict[int, dict[str, int]]:
    """Return for the new lines' edges the step of the first line there, and in a plan of each.

    A way back has steps of its own.
    """
    steps: dict[int, dict[str, int]] = {}
    for number, line in enumerate(view.lines, 1):
        for step, row in enumerate(line.rows()):
            results = steps.setdefault(row, {"step": step})
            if view.layout.numbers_lines:
                results.setdefault("line", number)
                results[f"step_{number}"] = step
    for number, line in enumerate(view.return_trips, 1):
        for step, row in enumerate(line.rows()):
            steps.setdefault(row, {}).setdefault(f"return_step_{number}", step)
    return steps


def _text(value: Any) -> str:
    return NOT_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))
