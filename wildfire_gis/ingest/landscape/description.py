"""What `inspect` and `init` say about a raster."""

import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import values
from wildfire_gis.ingest.landscape.bands import Band, choose_bands, read_bands
from wildfire_gis.ingest.landscape.canopy import CANOPY_LAYERS
from wildfire_gis.ingest.landscape.crosswalk import product_of
from wildfire_gis.ingest.landscape.fuels import LANDFIRE_CODES, classify_fuels, is_plainly_canadian
from wildfire_gis.ingest.landscape.land_cover import is_named_as_cover
from wildfire_gis.ingest.landscape.layers import read_stored
from wildfire_gis.ingest.landscape.lcp import FOOT_M
from wildfire_gis.ingest.landscape.naming import ELEVATION, FUEL
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.ingest.rasters import open_raster
from wildfire_gis.ingest.sources import crs_label, listing

_MOST_CELLS_READ = 16_000_000


def describe_raster(path: str | PathLike[str], notes: Notes) -> dict[str, Any]:
    """Say how a raster, or a zip or folder of them, will be read.

    `layers` lists those of "elevation" and "fuel" that it can serve as; `bands` lists all it holds.
    `canopy`, `land_cover` and `fuel_numbering` are there only where they apply.
    """
    file = Path(path)
    bands = read_bands(file, notes)
    usable = {
        layer: chosen[0]
        for layer in (ELEVATION, FUEL)
        if (chosen := choose_bands(bands, layer, named=False, number=None))
    }
    first = next(iter(usable.values()), bands[0])
    cover = _as_land_cover(first, notes) if len(bands) == 1 or not usable else None
    if cover:
        usable = {}
    elif first.is_alone and not first.is_labelled and len(usable) < 2:
        layer = _layer_by_values(first, notes)
        usable = {layer: first} if layer else {}
    description: dict[str, Any] = {
        "kind": "raster",
        "shape": list(first.shape),
        "layers": list(usable),
        "nodata_cells": 0,
        "bands": [band.name for band in bands],
        "crs": crs_label(first.crs) if first.crs else None,
        "cell_size": [math.hypot(*vector) for vector in first.transform.column_vectors[:2]],
        "cell_unit": first.crs.axis_info[0].unit_name if first.crs else None,
    }
    canopy = [name for name in CANOPY_LAYERS if any(band.layer == name for band in bands)]
    if canopy := canopy if len(bands) > 1 or not usable else []:
        description["canopy"] = canopy
    description |= cover or {}
    if first.crs is None:
        notes.add(f"{first.source.name} has no coordinate system; set crs under [landscape].")
    if not (usable or cover or canopy and len(bands) == 1):
        held = [f"{b.name} ({b.layer.replace('_', ' ')})" if b.layer else b.name for b in bands]
        notes.add(f"{file.name} has no elevation or fuel band: it holds {listing(held)}.")
    if len({band.source for band in bands if band.layer == first.layer}) > 1:
        notes.add(f"{file.name} holds several tiles; the figures are for {first.source.name}.")

    missing = [] if usable else [np.isnan(_overview(first))]
    if ELEVATION in usable:
        heights = _heights(usable[ELEVATION], notes)
        missing.append(np.isnan(heights))
        if not missing[-1].all():
            extremes = (np.nanmin(heights), np.nanmax(heights))
            description["elevation_m"] = [round(float(height), 1) for height in extremes]
    if FUEL in usable:
        cells = values.fuel_codes(_overview(usable[FUEL]), usable[FUEL], ())
        missing.append(np.isnan(cells))
        description["fuel_codes"] = [int(code) for code in values.distinct(cells)]
        if is_plainly_canadian(description["fuel_codes"]):
            description["fuel_numbering"] = "canadian"
            notes.add(
                f"{file.name} has the codes of Canadian FBP fuel types, in which 101 is non-fuel "
                'and not grass. They need [model] name = "fbp".'
            )
        else:
            try:
                classify_fuels(description["fuel_codes"], FuelsSection(), file, notes)
            except InputError as error:
                notes.add(str(error))
    either = np.logical_or.reduce([mask for mask in missing if mask.shape == missing[0].shape])
    description["nodata_cells"] = round(float(either.mean()) * math.prod(first.shape))
    if either.shape != first.shape:
        notes.add(f"{file.name} is large, so its figures come from an even sample of its cells.")
    return description


def _overview(band: Band) -> Cells:
    rows, columns = band.shape
    step = 1 if rows * columns <= _MOST_CELLS_READ else min(max(band.shape) // 1000, *band.shape)
    with open_raster(band.source, band.path) as dataset:
        return read_stored(dataset, band, Window(0, 0, columns, rows), step)


def _as_land_cover(band: Band, notes: Notes) -> dict[str, Any] | None:
    is_named = is_named_as_cover(band)
    if not band.is_alone or not (is_named or band.layer is None):
        return None
    numbers = values.distinct(_overview(band))
    numbers = numbers[(numbers > 0) & (numbers < 9999) & (numbers != 255)]
    if values.looks_continuous(numbers) or not numbers.size:
        return None
    classes = [int(number) for number in numbers]
    product = product_of(band, classes)
    if not is_named and (product is None or set(classes) <= LANDFIRE_CODES):
        return None
    notes.add(
        f"{band.source.name} is land cover ({product or 'of no known legend'}), not fuel models. "
        "As land_cover under [landscape], a table turns its classes into fuel."
    )
    return {"land_cover": product, "land_cover_classes": classes}


def _heights(band: Band, notes: Notes) -> Cells:
    try:
        heights = values.elevation_m(_overview(band), band)
    except InputError as error:
        notes.add(f"{band.source.name}: {error.cause}. {error.remedy}. They are shown as if feet.")
        heights = values.elevation_m(_overview(band), replace(band, metres_per_unit=FOOT_M))
    fill = values.zero_fill(heights, abs(band.transform.a), values.is_inland(heights))
    if fill.any():
        notes.add(f"{band.source.name}: elevations of exactly 0 are read as fill, not as ground.")
    heights[fill] = np.nan
    return heights


def _layer_by_values(band: Band, notes: Notes) -> str | None:
    numbers = values.distinct(_overview(band))
    numbers = numbers[(numbers > -999) & (numbers < 9999) & (numbers != 0)]
    if values.looks_like_fbfm40(numbers) or is_plainly_canadian(numbers.tolist()):
        layer = FUEL
    elif band.layer is not None and not (band.layer == FUEL and values.looks_continuous(numbers)):
        return band.layer if band.layer in (ELEVATION, FUEL) else None
    elif values.looks_continuous(numbers):
        layer = ELEVATION
    elif numbers.size and np.isin(numbers, list(LANDFIRE_CODES)).mean() >= 0.5:
        layer = FUEL
    else:
        return None
    if layer != band.layer:
        notes.add(f"{band.source.name} is not labelled; from its values it was taken as {layer}.")
    return layer
