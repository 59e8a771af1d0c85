"""The rasters in a file: one by itself or compressed, the tiles of a ZIP archive, or a mosaic.

GDAL is always told the driver, as others may follow links to other files and hosts.
"""

import lzma
import os
import re
import zipfile
import zlib
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree

from nx_mesp.io.source import COMPRESSION, Settings, Source, quote

OPENINGS = {"GTiff": rb"II[*+]\0|MM\0[*+]", "AAIGrid": rb"(?i)\s*(ncols|nrows)\s+\d[^<]*\Z"}
# GDAL tells a format by this much of a file.
OPENING_BYTES = 1024
MOSAIC_OPENING = rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<VRTDataset"
# A mosaic may have only these elements, which lay tiles side by side and compute nothing.
MOSAIC_ELEMENTS = {
    *("VRTDataset", "SRS", "GeoTransform", "VRTRasterBand", "Description", "NoDataValue"),
    *("ColorInterp", "UnitType", "Offset", "Scale", "SimpleSource", "ComplexSource", "NODATA"),
    *("SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect", "UseMaskBand"),
}
MOSAIC_REMARKS = {"Metadata", "Histograms", "OverviewList", "ColorTable", "CategoryNames"}


class RasterFile(NamedTuple):
    """What GDAL opens with this `driver`: a path, or the `content` itself as bytes."""

    source: Source
    content: str | bytes
    driver: str


def rasters_in(file: Any, settings: Settings) -> list[RasterFile]:
    """Return the rasters that a file is or holds, judged by their first bytes."""
    if not (isinstance(file, str | os.PathLike) and os.path.isfile(file)):
        return []
    path = os.path.abspath(file)
    source = Source.called(os.fspath(file), settings)
    opening = _opening(open, path)
    if driver := _driver_of(opening):
        return [RasterFile(source, path, driver)]
    if re.match(MOSAIC_OPENING, opening):
        return [_mosaic(Source(file, settings), os.path.dirname(path))]
    for magic, unpack in COMPRESSION.items():
        if re.match(magic, opening) and (driver := _driver_of(_opening(unpack, path))):
            # GDAL unpacks only gzip as it goes.
            is_gzip = opening.startswith(b"\x1f\x8b")
            content = f"/vsigzip/{path}" if is_gzip else Source(file, settings).data
            return [RasterFile(source, content, driver)]
    with suppress(OSError, zipfile.BadZipFile, RuntimeError, NotImplementedError):
        if opening.startswith(b"PK"):
            return _tiles_in_archive(source, path)
    return []


def _opening(open_file: Any, path: str) -> bytes:
    """Return the first bytes of a file, or none if they cannot be unpacked."""
    with suppress(OSError, EOFError, zlib.error, lzma.LZMAError), open_file(path, "rb") as stream:
        return bytes(stream.read(OPENING_BYTES))
    return b""


def _driver_of(opening: bytes) -> str | None:
    return next((name for name, pattern in OPENINGS.items() if re.match(pattern, opening)), None)


def _tiles_in_archive(source: Source, path: str) -> list[RasterFile]:
    tiles = []
    with zipfile.ZipFile(path) as archive:
        pattern = r"(?i)(?!__MACOSX).*\.(tiff?|asc)"
        names = sorted(name for name in archive.namelist() if re.fullmatch(pattern, name))
        for name in names:
            own = Source.called(f"{source.name}, {name}", source.settings) if names[1:] else source
            with archive.open(name) as member:
                driver = _driver_of(member.read(OPENING_BYTES))
            if driver is not None:
                tiles.append(RasterFile(own, f"/vsizip/{{{path}}}/{name}", driver))
    if 0 < len(tiles) < len(names):
        raise source.error("some of the tiles in this archive are no GeoTIFF and no ASCII grid")
    return tiles


def _mosaic(source: Source, folder: str) -> RasterFile:
    """Return a VRT, written anew, once it is known to do nothing but join local tiles."""
    if "<!" in re.sub(r"(?s)<!--.*?-->", "", source.text):
        raise source.error("XML entity definitions are not accepted")
    try:
        root = ElementTree.fromstring(source.text)
    except ElementTree.ParseError as error:
        raise source.error(f"this VRT is not valid XML: {error}") from None
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in MOSAIC_REMARKS]
    advice = "give its tiles as a list, or save it as one GeoTIFF"
    for element in root.iter():
        # GDAL takes an attribute for an element of its name, in any case.
        names = {name.lower() for name in element.attrib}
        if element.tag not in MOSAIC_ELEMENTS or names & {"subclass", "sourcefilename"}:
            raise source.error(f"this VRT does more than join tiles, in <{element.tag}>; {advice}")
        boxes = [element.find(tag) for tag in ("SrcRect", "DstRect")]
        if not _have_one_size(*boxes):
            raise source.error(f"this VRT resizes a tile, which would change its people; {advice}")
        if element.tag == "SourceFilename":
            name = (element.text or "").strip()
            element.text = os.path.join(folder, name)
            element.attrib = {"relativeToVRT": "0"}
            if not (os.path.isfile(element.text) and _driver_of(_opening(open, element.text))):
                cause = f"the VRT's tile {quote(name)} is no GeoTIFF or ASCII grid on this machine"
                raise source.error(cause)
    return RasterFile(source, ElementTree.tostring(root), "VRT")


def _have_one_size(taken: Any, placed: Any) -> bool:
    """Return whether a tile's box has as many cells as its box in the mosaic."""
    if taken is None or placed is None:
        return True
    with suppress(ValueError, TypeError):
        sides = [(float(taken.get(side)), float(placed.get(side))) for side in ("xSize", "ySize")]
        return all(abs(before - after) < 0.01 for before, after in sides)
    return False
