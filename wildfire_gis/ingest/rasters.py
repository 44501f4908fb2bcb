"""Opening local raster files, with a plain message for each way in which that fails."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import Source, plain_copy, require_local

RASTER_SUFFIXES = frozenset(
    {".tif", ".tiff", ".lcp", ".asc", ".img", ".bil", ".flt", ".hgt", ".dem", ".adf"}
)

# GDAL's other drivers include some whose files only point at a server.
_DRIVERS = [
    *("GTiff", "LCP", "AAIGrid", "GRASSASCIIGrid", "HFA", "AIG", "EHdr", "ENVI", "SRTMHGT"),
    *("USGSDEM", "DTED", "SAGA", "RST", "GPKG", "PNG", "JPEG", "BMP", "GIF"),
]
# GDAL would otherwise keep 5 % of the machine's memory in blocks that are read once.
_CACHE_BYTES = 64 * 2**20


def readable_path(source: Source, notes: Notes) -> str:
    """Return the path at which GDAL can read the raster: a copy, for a re-saved ASCII grid."""
    if source.member or source.suffix not in (".asc", ".txt") or not source.file.is_file():
        return source.gdal_path
    try:
        with source.file.open("rb") as file:
            head = file.read(4096)
    except OSError:
        return source.gdal_path
    if head[:1].isalpha() and b"\0" not in head and b"\n" in head:
        return source.gdal_path
    return plain_copy(source, read_text(source.file, notes).lstrip())


@contextmanager
def open_raster(source: Source, path: str | None = None) -> Iterator[DatasetReader]:
    drivers = _DRIVERS
    if source.suffix == ".vrt" and not source.member:
        _require_local_tiles(source.file)
        drivers = ["VRT"]
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                dataset = DatasetReader(path or source.gdal_path, driver=drivers)
        except (RasterioError, UnicodeError):
            raise InputError(
                str(source),
                "it cannot be read as a raster",
                "Name a whole GeoTIFF, LCP or ASCII grid, or a zip that holds one",
            ) from None
        with dataset:
            yield dataset


@contextmanager
def reading(source: Source) -> Iterator[None]:
    """Wrap a read of pixels, which is where a cut-off download first shows."""
    try:
        yield
    except RasterioError:
        raise InputError(
            str(source), "its cells cannot be read: it is damaged or cut short", "Get a whole copy"
        ) from None


def require_position(dataset: DatasetReader, source: Source) -> None:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(
            str(source),
            "it is not georeferenced",
            "Put its world file (.tfw, .pgw) beside it, or export it from a GIS as a GeoTIFF",
        )


def _require_local_tiles(vrt: Path) -> None:
    try:
        elements = list(ElementTree.parse(vrt).iter())
    except (ElementTree.ParseError, OSError):
        raise InputError(vrt, "it is not a readable VRT", "Name its tiles instead") from None
    for element in elements:
        if element.tag.lower() in ("sourcefilename", "sourcedataset"):
            tile = vrt.parent / (element.text or "")
            require_local(Path(element.text or "") if "://" in (element.text or "") else tile)
            if tile.suffix.lower() == ".vrt":
                raise InputError(vrt, "it is built on another VRT", "Name its tiles instead")
            with open_raster(Source(tile)):
                pass
