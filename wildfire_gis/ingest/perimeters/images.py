"""Fronts held as georeferenced images of burned and unburned ground."""

import geopandas as gpd
import numpy as np
import shapely
from rasterio.enums import ColorInterp
from rasterio.features import shapes
from rasterio.io import DatasetReader

from wildfire_gis import limits
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.rasters import open_raster, readable_path, reading, require_position
from wildfire_gis.ingest.sources import Source, declared_crs, listing
from wildfire_gis.ingest.vector_files import VectorLayer, field_key, require_few_vertices

IMAGE_SUFFIXES = frozenset({".tif", ".tiff", ".png", ".bmp", ".gif", ".asc", ".img"})

# TIFFTAG_DATETIME is not among them: it says when the file was written.
_TIME_TAGS = ("time", "timeutc", "datetime", "timestamp", "observed", "observationtime", "date")


def read_image(source: Source, burned_values: list[float] | None, notes: Notes) -> VectorLayer:
    """Return the outline of the burned pixels as a layer of one row, with the image's time tags."""
    with open_raster(source, readable_path(source, notes)) as dataset:
        require_position(dataset, source)
        if dataset.width * dataset.height > limits.MAX_GRID_CELLS:
            raise InputError(
                str(source),
                f"it has more than {limits.MAX_GRID_CELLS:,} pixels",
                "Crop it to the fire, or supply the front as a polygon",
            )
        with reading(source):
            burned = _burned(dataset, burned_values, source, notes)
        corners = np.diff(np.diff(burned.view(np.int8), axis=0), axis=1)
        require_few_vertices(int(np.count_nonzero(corners)), source)
        outlines = shapes(burned.view(np.uint8), burned, transform=dataset.transform)
        area = shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in outlines])
        tags = {**dataset.tags(1), **dataset.tags()}
        crs = declared_crs(dataset.crs.to_wkt() if dataset.crs else None, source, notes)
    if area.is_empty:
        raise InputError(
            str(source), "no pixel of it is burned", "Check burned_values, or remove it"
        )
    times = {name: [value] for name, value in tags.items() if field_key(name) in _TIME_TAGS}
    return VectorLayer(source, source.inner.stem, gpd.GeoDataFrame(times, geometry=[area], crs=crs))


def _burned(
    dataset: DatasetReader, burned_values: list[float] | None, source: Source, notes: Notes
) -> np.ndarray:
    pixels = dataset.read(1)
    if burned_values is not None:
        return np.isin(pixels, burned_values)
    is_colour = dataset.count >= 3 and dataset.dtypes[0] == "uint8"
    if is_colour:
        pixels = pixels.astype(np.uint32) << 16 | dataset.read(2).astype(np.uint32) << 8
        pixels |= dataset.read(3)
    valid = (dataset.dataset_mask() > 0) & np.isfinite(pixels)
    found = np.unique(pixels[valid])
    if found.size > 2:
        raise InputError(
            str(source),
            f"it is not a burned/unburned image: it holds the values {listing(found, 6)}",
            "List those that mean burned under [perimeters], like burned_values = [2, 3, 4]",
        )
    is_picture = is_colour or dataset.colorinterp[0] == ColorInterp.palette
    if found.size < 2:
        return valid & ((pixels != 0) | is_picture) & ~valid.all()
    if set(found.tolist()) == {0, 1} and not is_picture:
        return valid & (pixels == 1)
    # Fire is drawn black on white as often as white on black, but it is seldom round the rim.
    rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    value = min(found[::-1], key=lambda candidate: np.count_nonzero(rim == candidate))
    shown = f"#{value:06x}" if is_colour else f"{value:g}"
    notes.add(
        f"In images of fronts, pixels of {shown} were read as burned, since the other value lies "
        "round the rim; burned_values under [perimeters] overrides this."
    )
    return valid & (pixels == value)
