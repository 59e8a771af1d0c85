"""Where a street has *frontage*: people can step onto it from the side, and a bus can stop.

A tunnel and a motorway have none, by the tags of OpenStreetMap and of the layers made from it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.core.table.restriction_masks import holding
from nx_mesp.core.table.restrictions import MOTORWAYS
from nx_mesp.io.build import with_tag

WITHOUT_FRONTAGE: dict[str, tuple[str, ...]] = {
    "highway": MOTORWAYS,
    "fclass": MOTORWAYS,
    "motorroad": ("yes",),
    "tunnel": ("yes", "T", "avalanche_protector"),
}
# An edge that was merged from ways with and without frontage has those without, as WKT in degrees.
PARTS = "parts_without_frontage"
# The same for an edge of which only some ways bar stopping.
PARTS_WITHOUT_STOPPING = "parts_without_stopping"


def lacks_frontage(tags: Mapping[str, Any]) -> bool:
    """Return whether a way with these tags is a tunnel or a motorway."""
    return any(tags.get(name) in values for name, values in WITHOUT_FRONTAGE.items())


def parts_of(edges: EdgeList, name: str) -> dict[int, str]:
    """Return by row the parts of this `name`, for the edges that have some."""
    cells = with_tag(edges, name).columns.get(name, ())
    return {row: cell for row, cell in enumerate(cells) if isinstance(cell, str) and cell}


def edges_with_frontage(edges: EdgeList) -> Array:
    """Mark the edges that have frontage, at least in part."""
    has_frontage = np.ones(len(edges.tails), np.bool_)
    for name, values in WITHOUT_FRONTAGE.items():
        if (column := with_tag(edges, name).columns.get(name)) is not None:
            has_frontage &= ~holding(column, values)
    has_frontage[list(parts_of(edges, PARTS))] = True
    return has_frontage


def nodes_with_frontage(edges: EdgeList) -> Array:
    """Mark all nodes but those that lie wholly in tunnels and on motorways."""
    has_frontage = edges_with_frontage(edges)
    is_marked = np.ones(edges.n, np.bool_)
    if has_frontage.any():
        for value in (False, True):
            rows = has_frontage == value
            is_marked[edges.tails[rows]] = value
            is_marked[edges.heads[rows]] = value
    return is_marked
