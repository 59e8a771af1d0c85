"""The people that files and frames give, before they are put on the network."""

import os
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.io.large_tables import nearby_rows
from nx_mesp.io.places import Census, Places, places_of_frame, read_places
from nx_mesp.io.raster_files import rasters_in
from nx_mesp.io.source import Settings, Source
from nx_mesp.placing.ground import Ground


def is_file(given: Any) -> bool:
    """Return whether this is a path or an open file."""
    return isinstance(given, str | os.PathLike) or hasattr(given, "read")


def read_people(given: Any, settings: Settings, ground: Ground, column: str | None) -> list[Census]:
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
