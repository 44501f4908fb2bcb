"""Between a raster of φ and the band's padded strips."""

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.compiling import compiled, inlined
from wildfire_gis.levelset.lanes import filled, load, store
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import PHI_LIMIT
from wildfire_gis.levelset.tiles import MARGIN, TILE, Band, strip_size
from wildfire_gis.spread.elementwise import maximum, minimum


@inlined
def _stored_at(band: Band, row: int, column: int) -> int:
    strip, lane = divmod(column + MARGIN, TILE)
    return strip * strip_size(band) + (row + MARGIN) * TILE + lane


@compiled
def set_phi(band: Band, phi: Raster) -> None:
    rows, columns = phi.shape
    for strip in range(band.across):
        left = strip * TILE - MARGIN
        for row in range(-MARGIN, band.down * TILE - MARGIN):
            at, values = _stored_at(band, row, left), filled(PHI_LIMIT)
            if 0 <= row < rows and 0 <= left <= columns - TILE:
                values = load(phi, row * columns + left)
            elif 0 <= row < rows:
                store(band.phi, at, values)
                for column in range(max(left, 0), min(left + TILE, columns)):
                    band.phi[at + column - left] = phi[row, column]
                values = load(band.phi, at)
            values = maximum(minimum(values, PHI_LIMIT), -PHI_LIMIT)
            for copy in (band.phi, band.before, band.first):
                store(copy, at, values)


@compiled
def get_phi(band: Band, share_back: float, phi: Raster) -> None:
    """Write φ as it was `share_back` of the last step ago."""
    rows, columns = phi.shape
    share = np.float32(share_back)
    for left in range(TILE - MARGIN, columns, TILE):
        for row in range(rows):
            at = _stored_at(band, row, left)
            if 0 <= left <= columns - TILE:
                now = load(band.phi, at)
                store(phi, row * columns + left, now + share * (load(band.before, at) - now))
                continue
            for column in range(max(left, 0), min(left + TILE, columns)):
                cell = at + column - left
                phi[row, column] = band.phi[cell] + share * (band.before[cell] - band.phi[cell])


@compiled
def is_at_rim(band: Band, shape: tuple[int, ...], sides: NDArray[np.bool_]) -> bool:
    """Has an outermost cell burned, on those of the west, south, east and north that count?"""
    rows, columns = shape
    for side, column in ((0, 0), (2, columns - 1)):
        for row in range(rows if sides[side] else 0):
            if band.phi[_stored_at(band, row, column)] <= 0:
                return True
    for side, row in ((3, 0), (1, rows - 1)):
        for column in range(columns if sides[side] else 0):
            if band.phi[_stored_at(band, row, column)] <= 0:
                return True
    return False
