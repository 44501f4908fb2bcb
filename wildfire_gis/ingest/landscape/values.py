"""Turning stored numbers into a layer's values, with NaN wherever there is no data."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.landscape import lcp
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.landscape.fuels import FBFM40, LANDFIRE_CODES

Cells = NDArray[np.float32]

LOWEST_LAND_M = -450.0
HIGHEST_LAND_M = 8900.0
CLIFF_M = 30.0
"""A drop to exactly zero that is higher than this, and steeper than 45 degrees, is no shore."""

_MOST_FUEL_CODES = 150
_INT16_MAX = 32767


def elevation_m(stored: Cells, band: Band) -> Cells:
    heights = (stored * band.scale + band.offset) * (band.metres_per_unit or 1.0)
    too_high = heights[(heights > HIGHEST_LAND_M) & (heights < 3.3 * HIGHEST_LAND_M)]
    if np.unique(too_high).size > 2:  # One or two such values are marks for no data.
        raise InputError(
            str(band.source),
            f"it has heights of {too_high.max():,.0f}, above any mountain if they are metres",
            'If they are feet, set elevation_unit = "ft" under [landscape]',
        )
    heights[~((heights > LOWEST_LAND_M) & (heights < HIGHEST_LAND_M)) | (stored == -999)] = np.nan
    return heights.astype(np.float32, copy=False)


def is_inland(heights: Cells) -> bool:
    """Say whether all the ground is so high that a zero among it can only be fill."""
    ground = heights[np.isfinite(heights) & (heights != 0)]
    return bool(ground.size and ground.min() > CLIFF_M)


def zero_fill(heights: Cells, cell_m: float, inland: bool) -> NDArray[np.bool_]:
    """Find the zeros that stand for no data. By a coast, those beside low ground are the sea."""
    zero = heights == 0
    if inland or not zero.any():
        return zero
    high = heights > max(CLIFF_M, cell_m)
    if not high.any():
        return high
    from scipy import ndimage

    if not (ndimage.binary_dilation(zero) & high).any():
        return np.zeros_like(zero)
    nearest = ndimage.distance_transform_edt(
        zero | np.isnan(heights), return_distances=False, return_indices=True
    )
    return zero & high[tuple(nearest)]


def fuel_codes(stored: Cells, band: Band, listed: Collection[int]) -> Cells:
    """`listed` are the codes that the case describes; 0 or 255 among them is not fill."""
    too_large = (stored > _INT16_MAX) & (stored < 2**24) & ~np.isin(stored, (65535, 99999))
    if too_large.any():
        raise InputError(
            str(band.source),
            f"it has the code {stored[too_large][0]:.0f}, and codes must be below {_INT16_MAX}",
            "Reclassify it to smaller numbers, or tag that value as nodata",
        )
    fill = ~((stored > 0) & (stored < _INT16_MAX)) | (stored == 9999)
    if band.dtype == "uint8":
        fill |= stored == 255
    if listed and fill.any():
        fill &= ~np.isin(stored, [code for code in listed if abs(code) < 9999])
    stored[fill] = np.nan
    if band.dtype.startswith("float") and (np.abs(stored - np.rint(stored)) > 1e-3).any():
        raise InputError(
            str(band.source),
            "its values are not whole numbers, so they are not fuel codes",
            "Name the fuel raster; if it was resampled, do that again by nearest neighbour",
        )
    return np.rint(stored)


def cover_fraction(stored: Cells, band: Band) -> Cells:
    stored[~((stored >= 0) & (stored <= 100))] = np.nan
    if band.has_cover_classes:
        classes = np.where(stored <= 4, stored, 0).astype(int)
        return np.array(lcp.COVER_CLASS_FRACTIONS, np.float32)[classes]
    return stored / np.float32(100)


def stand_height_m(stored: Cells, band: Band) -> Cells:
    """For a canopy of which only the cover is mapped. It shelters nothing where that is 0."""
    return np.full_like(stored, lcp.STAND_HEIGHT_M)


def distinct(values: Cells) -> NDArray[np.float32]:
    return np.unique(values[np.isfinite(values)])


def looks_like_fbfm40(numbers: NDArray[np.float32]) -> bool:
    """No terrain has heights in LANDFIRE's separate runs of codes and none in between."""
    found = set(numbers[numbers > 0].tolist())
    return found <= LANDFIRE_CODES and len({code // 20 for code in found & set(FBFM40)}) >= 3


def looks_continuous(numbers: NDArray[np.float32]) -> bool:
    """Say whether distinct sorted values are a measurement rather than a set of categories."""
    if (numbers != np.rint(numbers)).any() or numbers.size > _MOST_FUEL_CODES:
        return True
    return bool(numbers.size > 60 and np.mean(np.diff(numbers) == 1) > 0.9)
