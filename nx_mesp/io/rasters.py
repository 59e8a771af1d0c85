"""Population rasters, as GeoTIFF or as Esri's ASCII grid. Only a window is held in memory."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.geometry.coordinates import fits_degrees
from nx_mesp.geometry.locations import WGS84
from nx_mesp.io.places import Census, Places
from nx_mesp.io.raster_files import RasterFile
from nx_mesp.runtime.extras import require_geo

# A larger raster is not added up, as that would take minutes.
MOST_CELLS_COUNTED = 1_000_000_000
CELLS_AT_ONCE = 4_000_000
GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 64_000_000,
    "AAIGRID_DATATYPE": "Float64",
    # Otherwise GDAL leaves a file of its own beside the user's.
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",
}
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


class Raster:
    """Each cell holds a count of people."""

    def __init__(self, file: RasterFile) -> None:
        require_geo("reading a raster", "rasterio")
        self.source, self.content, self.driver = file
        self.taken_as_no_data: set[str] = set()

    def census_near(self, bounds_in: Callable[[Any], Array], band: str | None) -> Census:
        """Return the cells with people in a box, and the count of the people beyond it."""
        import shapely

        from nx_mesp.geometry import measure

        with self._opened() as dataset:
            index = self._band(dataset, band)
            crs = self._crs(dataset)
            bounds = bounds_in(crs)
            # Longitudes may run from 0 to 360, or on past 180 in either direction.
            is_in_degrees = crs is not None and measure.system(crs).is_geographic
            shifts = (0, 360, -360) if is_in_degrees else (0,)
            windows = [_window(dataset, bounds + np.array([shift, 0])) for shift in shifts]
            origins = [np.empty((0, 2))]
            amounts = [np.empty(0)]
            boxes = []
            for window in filter(None, windows):
                counts = self._counts(dataset, index, window)
                rows, columns = np.nonzero(counts)
                corner = np.array([window.col_off, window.row_off])
                origins.append(corner + np.column_stack([columns, rows]))
                amounts.append(counts[rows, columns])
                rim = corner + np.multiply(SQUARE, [window.width, window.height])
                boxes.append(shapely.Polygon(_placed(dataset, rim)))
            for kind in sorted(self.taken_as_no_data):
                self.source.warn(f"taking {kind} as no data")
            people = np.concatenate(amounts)
            beyond = self._people_beyond(dataset, index, math.fsum(people))
            corners = _placed(dataset, np.vstack(origins)[:, None] + SQUARE)
        places = Places(self.source, corners.mean(axis=1), crs, zones=shapely.polygons(corners))
        return Census(places, people, beyond, shapely.MultiPolygon(boxes))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import rasterio

        try:
            with rasterio.Env(**GDAL_OPTIONS), ExitStack() as stack:
                name = self.content
                if isinstance(name, bytes):
                    name = stack.enter_context(rasterio.MemoryFile(name)).name
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                    dataset = stack.enter_context(rasterio.open(name, driver=self.driver))
                yield dataset
        except rasterio.errors.RasterioError as error:
            cause = str(error.__cause__ or error)[:200]
            raise self.source.error(f"this raster may be damaged: {cause}") from None

    def _counts(self, dataset: Any, band: int, window: Any) -> Array:
        """Return a window's cells, with 0 for those that have no data."""
        cells = dataset.read(band, window=window)
        counts = cells.astype(float)
        counts *= dataset.scales[band - 1]
        counts += dataset.offsets[band - 1]
        counts[(dataset.read_masks(band, window=window) == 0) | ~np.isfinite(counts)] = 0
        if (is_negative := counts < 0).any():
            self.taken_as_no_data.add("negative cells")
            counts[is_negative] = 0
        greatest = (np.finfo if cells.dtype.kind == "f" else np.iinfo)(cells.dtype).max
        if dataset.nodatavals[band - 1] is None and counts[is_full := cells == greatest].any():
            self.taken_as_no_data.add(f"cells of {greatest:g}, the most that they can hold,")
            counts[is_full] = 0
        return counts

    def _band(self, dataset: Any, wanted: str | None) -> int:
        """Return the number of the band that has the people."""
        names = [name or str(index) for index, name in enumerate(dataset.descriptions, 1)]
        if wanted is None and dataset.count == 1:
            return 1
        for index, name in enumerate(names, 1):
            if str(wanted) in (name, str(index)):
                return index
        cause = "several bands" if wanted is None else f"no band {wanted!r}"
        flag = self.source.settings.flag("column")
        raise self.source.error(
            f"the raster has {cause}; choose one of {', '.join(names[:20])} with {flag}"
        )

    def _crs(self, dataset: Any) -> Any:
        """Return its coordinate system, or None for the network's own."""
        settings = self.source.settings
        if dataset.transform.is_identity and self.driver != "AAIGrid":
            raise self.source.error("this picture does not say where it lies; give a GeoTIFF")
        if (
            not settings.crs
            and dataset.crs
            and not (dataset.crs.is_geographic or dataset.crs.is_projected)
        ):
            raise self.source.error(
                "the raster's coordinate system is not tied to the Earth; "
                f"name one that is with {settings.flag('crs')}"
            )
        if settings.crs or dataset.crs:
            return settings.crs or dataset.crs.to_wkt()
        corners = np.reshape(dataset.bounds, (2, 2)) * [0.495, 0.99]
        are_degrees = fits_degrees(corners) and dataset.res[0] < 1
        guess = "degrees" if are_degrees else "in the network's system"
        self.source.warn(
            f"taking the coordinates as {guess}; name another system with {settings.flag('crs')}"
        )
        return WGS84 if are_degrees else None

    def _people_beyond(self, dataset: Any, band: int, within: float) -> float:
        """Return the people beyond those `within` the windows, added up a strip at a time."""
        from rasterio.windows import Window

        if dataset.width * dataset.height > MOST_CELLS_COUNTED:
            self.source.warn("the raster is too large to count the people far from the network")
            return 0
        block_height, block_width = dataset.block_shapes[band - 1]
        width = min(
            dataset.width, max(1, CELLS_AT_ONCE // block_height // block_width) * block_width
        )
        height = max(1, CELLS_AT_ONCE // width // block_height) * block_height
        height = min(height, max(1, 4 * CELLS_AT_ONCE // width))
        whole = Window(0, 0, dataset.width, dataset.height)
        total = 0.0
        for row in range(0, dataset.height, height):
            for column in range(0, dataset.width, width):
                strip = Window(column, row, width, height).intersection(whole)
                total += float(self._counts(dataset, band, strip).sum())
        return total - within if total - within > 1e-9 * total else 0


def _placed(dataset: Any, cells: Array) -> Array:
    """Return the coordinates of these columns and rows."""
    matrix = np.reshape(dataset.transform, (3, 3))
    return cells @ matrix[:2, :2].T + matrix[:2, 2]


def _window(dataset: Any, bounds: Array) -> Any:
    """Return the cells that meet a box, or None if there are none."""
    from rasterio.windows import Window

    if not np.isfinite(bounds).all():
        return None
    corners = np.array([(x, y, 1) for x in bounds[:, 0] for y in bounds[:, 1]])
    cells = (corners @ np.reshape(~dataset.transform, (3, 3)).T)[:, :2]
    size = dataset.width, dataset.height
    low = np.floor(cells.min(axis=0)).clip(0, size).astype(int)
    high = np.ceil(cells.max(axis=0)).clip(0, size).astype(int)
    return Window(*low.tolist(), *(high - low).tolist()) if (low < high).all() else None
