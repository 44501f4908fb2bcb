"""The headers of raster bands, and choosing those that hold a layer."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from affine import Affine
from pyproj import CRS
from rasterio.io import DatasetReader
from rasterio.windows import Window

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import lcp, naming
from wildfire_gis.ingest.rasters import (
    RASTER_SUFFIXES,
    open_raster,
    readable_path,
    reading,
    require_position,
)
from wildfire_gis.ingest.sources import Source, declared_crs, find_sources, listing


def mapped(t: Affine, u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Apply a transform to arrays. No operator does so in every release of `affine`."""
    return t.a * u + t.b * v + t.c, t.d * u + t.e * v + t.f


@dataclass(frozen=True)
class Band:
    source: Source
    path: str
    index: int
    name: str
    layer: str | None
    """What it holds, if anything says so."""
    is_labelled: bool
    """`layer` is the producer's word, not a hint from a file name that anyone may have chosen."""
    is_alone: bool
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    dtype: str
    scale: float
    offset: float
    metres_per_unit: float | None
    has_cover_classes: bool
    canopy_unit: str | None

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        rows, columns = self.shape
        x, y = mapped(self.transform, np.array([0, columns] * 2), np.array([0, 0, rows, rows]))
        return x.min(), y.min(), x.max(), y.max()


def read_bands(path: Path, notes: Notes) -> list[Band]:
    """Return the bands of a raster, or of all the rasters in a folder or a zip."""
    sources = find_sources(path, RASTER_SUFFIXES)
    if not sources:
        raise InputError(path, "it holds no raster", "Name a GeoTIFF, an LCP or an ASCII grid")
    return [band for source in sources for band in _bands_of(source, notes)]


def _bands_of(source: Source, notes: Notes) -> list[Band]:
    path = readable_path(source, notes)
    with open_raster(source, path) as dataset:
        require_position(dataset, source)
        crs = declared_crs(dataset.crs.to_wkt() if dataset.crs else None, source, notes)
        transform = dataset.transform
        if crs and crs.is_geographic and 180 <= transform.c <= 360:  # Longitudes from 0 to 360.
            transform = Affine(transform.a, transform.b, transform.c - 360, *transform[3:6])
        names = [_band_name(dataset, index) for index in dataset.indexes]
        layers = [naming.layer_named(name) for name in names]
        is_labelled = True
        if dataset.driver == "LCP":
            layers[:5] = naming.LANDSCAPE_ORDER[:5]
        elif dataset.count == 1 and layers[0] is None:
            names, layers = [source.inner.stem], [naming.layer_named(source.inner.stem)]
            is_labelled = naming.is_landfire_file(source.inner.stem)
        elif not any(names) and _is_in_landscape_order(dataset, source):
            # With 7 bands, the last two are ground fuels and not the canopy.
            order = naming.LANDSCAPE_ORDER[: 8 if dataset.count >= 8 else 5]
            layers[: len(order)] = order
            notes.read(source.name, "no band names, so the standard landscape order", assumed=True)
        return [
            Band(
                source=source,
                path=path,
                index=index,
                name=name or f"band {index}",
                layer=layer,
                is_labelled=is_labelled and layer is not None,
                is_alone=dataset.count == 1,
                crs=crs.to_2d() if crs else None,
                transform=transform,
                shape=dataset.shape,
                dtype=dataset.dtypes[index - 1],
                scale=dataset.scales[index - 1],
                offset=dataset.offsets[index - 1],
                metres_per_unit=_metres_per_unit(dataset, index, crs),
                has_cover_classes=lcp.has_cover_classes(dataset.tags(index)),
                canopy_unit=lcp.canopy_unit(dataset.tags(index)),
            )
            for index, name, layer in zip(dataset.indexes, names, layers, strict=True)
        ]


def _band_name(dataset: DatasetReader, index: int) -> str:
    names = (dataset.descriptions[index - 1] or "", dataset.tags(index).get("BandName", ""))
    return next((name for name in names if not naming.is_placeholder(name)), "")


def _is_in_landscape_order(dataset: DatasetReader, source: Source) -> bool:
    """Check aspect and cover where they should be: LANDFIRE also stacks bands alphabetically."""
    if not 5 <= dataset.count <= 12:
        return False
    rows, columns = (min(size, 256) for size in dataset.shape)
    middle = Window((dataset.width - columns) // 2, (dataset.height - rows) // 2, columns, rows)
    with reading(source):
        values = dataset.read([3, 5], window=middle, masked=True).astype(np.float64).filled(0)
    aspect, cover = np.where(values < 9999, values, 0)
    return bool(aspect.max() <= 360 and cover.max() <= 100)


def _metres_per_unit(dataset: DatasetReader, index: int, crs: CRS | None) -> float | None:
    if declared := lcp.metres_per_unit(dataset.tags(index)):
        return declared
    unit = (dataset.units[index - 1] or dataset.tags(index).get("units", "")).lower()
    if re.search(r"f(ee|oo)?t", unit):
        return lcp.FOOT_M
    if re.fullmatch(r"m|met(re|er)s?", unit):
        return 1.0
    vertical = [axis for axis in (crs.axis_info if crs else []) if axis.direction == "up"]
    return vertical[0].unit_conversion_factor if vertical else None


def choose_bands(bands: list[Band], layer: str, *, named: bool, number: int | None) -> list[Band]:
    """Return the tiles of `layer`, one band from each file that has it.

    `named` says that the case names these files as that layer, so a plain raster needs no label.
    """
    if number is not None:
        return [band for band in bands if band.index == number]
    chosen = [band for band in bands if band.layer == layer]
    if named and not chosen:
        chosen = [band for band in bands if band.is_alone and not band.is_labelled]
        if len(bands) > 1:
            chosen = [band for band in chosen if band.layer is None]
    elif named and all(band.is_alone and band.layer in (layer, None) for band in bands):
        chosen = bands
    if len({band.layer for band in chosen}) == 1 and any(naming.is_fbfm40(b.name) for b in chosen):
        chosen = [band for band in chosen if not re.search(r"(fm|f)_?13", band.name.lower())]
    return list({band.source: band for band in reversed(chosen)}.values())[::-1]


def missing_layer(path: Path, bands: list[Band], layer: str, key: str) -> InputError:
    held = [
        f"{band.name} ({band.layer.replace('_', ' ')})" if band.layer else band.name
        for band in bands
    ]
    wanted = "a fuel model raster (FBFM40 or FBFM13)" if layer == naming.FUEL else "one that has"
    remedy = f"Under [landscape], set {key} to {wanted}"
    if len(bands) > 1 and key in ("dem", "fuel"):
        remedy += f", or {key}_band to the number of the band"
    return InputError(path, f"it has no {layer.replace('_', ' ')} band: {listing(held)}", remedy)
