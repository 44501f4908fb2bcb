"""Bridging holes in a DEM, so that missing ground never looks like a cliff."""

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.ingest.landscape.values import Cells

REACH_CELLS = 48
"""A filled cell depends on no ground further away than this."""
SMALL_GAP_CELLS = 3
"""Interpolated ground this close to real ground is good enough to burn."""


def fill_gaps(heights: Cells, far_height_m: float) -> tuple[Cells, NDArray[np.bool_]]:
    """Return heights without NaN, and the cells that are too far from data to be trusted.

    Gaps are interpolated by inverse distance and ease to `far_height_m` away from all data.
    """
    missing = np.isnan(heights)
    if missing.all():
        return np.full_like(heights, far_height_m), missing
    from rasterio.fill import fillnodata
    from scipy import ndimage

    distance = ndimage.distance_transform_edt(missing)
    start = np.where(missing, np.float32(far_height_m), heights)
    filled = fillnodata(start, (~missing).astype(np.uint8), max_search_distance=REACH_CELLS)
    away = np.clip((distance - 2 * SMALL_GAP_CELLS) / (REACH_CELLS - 2 * SMALL_GAP_CELLS - 2), 0, 1)
    eased = (filled + away * (far_height_m - filled)).astype(np.float32)
    # Inverse distance leaves creases where a gap's nearest shore changes.
    eased += np.clip((distance - 1) / 4, 0, 1) * (ndimage.uniform_filter(eased, 9) - eased)
    return np.where(missing, eased, heights), distance > SMALL_GAP_CELLS
