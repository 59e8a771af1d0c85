"""The argument `avoid`, and the edges that it and the graph's own rules close."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table import restriction_masks, restrictions
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.runtime.messages import warn

Avoid = Mapping[Hashable, Any] | Callable[[Any, Any, Any], object] | None

VALUES_SHOWN = 12


def normalised(avoid: Any) -> Avoid:
    """Return `avoid` as a function, or as a list of values for each attribute."""
    if avoid is None or callable(avoid):
        return avoid
    if not isinstance(avoid, Mapping):
        raise TypeError(
            "avoid must map edge attributes to values, such as {'highway': ['track']}, "
            f"or be a function (u, v, data), not {avoid!r}"
        )
    return {name: _as_values(values) for name, values in avoid.items()} or None


def _as_values(values: Any) -> list[Any]:
    if callable(values):
        raise TypeError("avoid maps to values, not to functions; pass one function (u, v, data)")
    is_one = isinstance(values, str | bytes) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)


def check_avoid(edges: EdgeList, avoid: Avoid) -> None:
    """Refuse a name that no edge has, and warn of such a value: either would avoid nothing."""
    if not isinstance(avoid, Mapping):
        return
    for name, values in avoid.items():
        cells = [cell for cell in as_list(edges.columns.get(name, [])) if cell is not ABSENT]
        if not cells:
            raise ValueError(f"no edge has the attribute {name!r}; correct it in avoid")
        for value in values:
            if not restriction_masks.holding(cells, [value]).any():
                known = list(dict.fromkeys(str(cell)[:40] for cell in cells))
                shown = ", ".join(map(repr, known[:VALUES_SHOWN]))
                more = ", ..." if known[VALUES_SHOWN:] else ""
                warn(f"no edge has {name!r} = {value!r} to avoid; there are: {shown}{more}")


def closed_to_route(edges: EdgeList, avoid: Avoid) -> Array:
    """Mark the edges that `avoid` or the graph's own restrictions close to a route."""
    is_closed = restriction_masks.marked(edges, restrictions.NO_ROUTE)
    if callable(avoid):
        return is_closed | np.asarray(edges.columns[avoid], np.bool_)
    for name, values in (avoid or {}).items():
        if name in edges.columns:
            is_closed |= restriction_masks.holding(edges.columns[name], values)
    return is_closed


def default_demand(edges: EdgeList) -> Array | None:
    """Return the positions of the demand, if a call names none and no population. None is all."""
    is_empty = restriction_masks.marked(edges, restrictions.NO_HOMES)
    return np.flatnonzero(~is_empty) if is_empty.any() else None
