"""What `solve` prints."""

import math
from typing import Any

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.collector import ENDS, FORMAT
from nx_mesp.solution import Solution

FIELDS = (
    *("path", "eccentricity", "lower_bound", "optimal", "method", "seconds", "witnesses", "weight"),
    *("length", "mean_distance", "farthest", "edge_keys", "separator"),
    *("access", "access_weight", "max_length", "detour", "prefer"),
)


def as_json(edges: EdgeList, solution: Solution) -> dict[str, Any]:
    values = {field: getattr(solution, field) for field in FIELDS}
    sizes = {"nodes": edges.n, "edges": len(edges.tails)}
    read = {"format": edges.facts.get(FORMAT), "columns": edges.facts.get(ENDS)}
    return (
        {name: None if value == math.inf else value for name, value in values.items()}
        | sizes
        | read
    )


def summary(edges: EdgeList, solution: Solution) -> str:
    names = [_printable(node) for node in solution.path]
    shown = names if len(names) <= 9 else [*names[:4], "...", *names[-4:]]
    bound = f"not proved; the optimum is at least {solution.lower_bound:.10g}"
    verdict = "proved optimal" if solution.optimal else bound
    kind = "arcs" if edges.directed else "edges"
    rows = {
        "input": _input(edges, solution),
        "network": f"{edges.n:,} nodes, {len(edges.tails):,} {kind}",
        "path": f"{' - '.join(shown)} ({len(names):,} nodes)",
        "length": f"{solution.length:.10g}",
        "mean distance": f"{solution.mean_distance:.6g}",
        "farthest node": "none" if solution.farthest is None else _printable(solution.farthest),
        "method": f"{solution.method}, {solution.seconds:.2f} s",
        "eccentricity": f"{solution.eccentricity:.10g} ({verdict})",
    }
    return "\n".join(f"{name:<14}{text}" for name, text in rows.items())


def _input(edges: EdgeList, solution: Solution) -> str:
    parts = [str(edges.facts.get(FORMAT))]
    if ENDS in edges.facts:
        parts.append("ends in {!r} and {!r}".format(*edges.facts[ENDS]))
    parts.append(
        "every edge counts as 1" if solution.weight is None else f"lengths from {solution.weight!r}"
    )
    if solution.access_weight is not None:
        parts.append(f"access by {solution.access_weight!r}")
    return "; ".join(parts)


def _printable(node: object) -> str:
    return str(node) if str(node).isprintable() else repr(str(node))
