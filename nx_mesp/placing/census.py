"""Read the people of files and frames, and put them on the network."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io.large_tables import nearby_rows
from nx_mesp.io.places import Census, Places, places_of_frame, read_places
from nx_mesp.io.raster_files import rasters_in
from nx_mesp.io.source import Settings, Source, is_file
from nx_mesp.placing.ground import Ground
from nx_mesp.placing.population import add_people
from nx_mesp.runtime.extras import require_geo
from nx_mesp.runtime.messages import option, warn


def with_people(
    ground: Ground,
    places: Sequence[Any],
    settings_for: Callable[[str], Settings],
    column: str | None = None,
    cell: float | None = None,
    area: Any = None,
    on_nodes: Mapping[Hashable, float] | None = None,
    why_not_cut: str = "",
) -> tuple[EdgeList, dict[Hashable, Any], float]:
    """Return the network with the people of these files and frames, each node's, and the rest.

    Those `on_nodes` are there already. With a reason `why_not_cut`, no node is added.
    """
    if area is not None:
        require_geo(option("area"))
        from nx_mesp.placing.areas import read_area

        area = read_area(area, settings_for("area"), ground)
    settings = settings_for("population")
    censuses = [one for given in places for one in _read(given, settings, ground, column)]
    if why_not_cut and any(census.places.points is not None for census in censuses):
        warn(f"as {why_not_cut}, each place's people go to its nearest node")
        ground = replace(ground, additive=[])
    return add_people(ground, censuses, cell, area, on_nodes)


def _read(given: Any, settings: Settings, ground: Ground, column: str | None) -> list[Census]:
    """Return the people of a file or a frame. An archive of tiles has a census for each."""
    far_away = 0.0
    if hasattr(given, "columns"):
        places = places_of_frame(Source.called("places", settings), given, ground.names)
    elif not is_file(given):
        kind = type(given).__name__
        raise TypeError(f"places must be a file, a GeoDataFrame or a DataFrame, not a {kind}")
    elif files := rasters_in(given, settings):
        from nx_mesp.io.rasters import Raster

        return [Raster(file).census_near(ground.bounds_in, column) for file in files]
    else:
        source = Source(given, settings)
        source, far_away = nearby_rows(source, ground.names, column, ground.bounds_in)
        places = read_places(source, ground.names)
    ground.named(places, "population")  # an unknown node says more than a column
    amounts, unplaced = places.amounts(column)
    places = ground.in_fitting_system(places)
    return [Census(places, _without_repeats(places, amounts), unplaced + far_away)]


def _without_repeats(places: Places, amounts: Array) -> Array:
    """Return the amounts with 0 for each zone that repeats an earlier row, as after a join."""
    if places.zones is None or places.points is None:
        return amounts
    import shapely

    _, firsts, same = np.unique(places.points @ [1, 1j], return_index=True, return_inverse=True)
    first = firsts[same]
    [later] = np.nonzero((first != np.arange(len(first))) & (amounts > 0))
    later = later[shapely.equals_exact(places.zones[later], places.zones[first[later]])]
    if not len(later):
        return amounts
    rows = list(zip(*places.columns.values(), same.tolist(), strict=True))
    seen = {rows[row] for row in first[later].tolist()}
    repeats = []
    for row in later.tolist():
        if rows[row] in seen:
            repeats.append(row)
        seen.add(rows[row])
    if repeats:
        places.source.warn(f"{len(repeats):,} zones repeat an earlier row exactly, and count once")
    if others := len(later) - len(repeats):
        places.source.warn(
            f"{others:,} zones have the shape of an earlier row, and their people add up; "
            "if a join has repeated them, keep one row of each"
        )
    return np.where(np.isin(np.arange(len(amounts)), repeats), 0, amounts)
