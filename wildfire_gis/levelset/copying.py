"""Between a raster of φ and the band's padded strips."""

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.compiling import compiled, inlined
from wildfire_gis.levelset.lanes import LINES, filled, load, load_lines, store, store_lines
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import PHI_LIMIT
from wildfire_gis.levelset.tiles import MARGIN, TILE, Band, is_within, strip_size
from wildfire_gis.spread.elementwise import maximum, minimum


@inlined
def _stored_at(band: Band, row: int, column: int) -> int:
    strip, lane = divmod(column + MARGIN, TILE)
    return strip * strip_size(band) + (row + MARGIN) * TILE + lane


@compiled
def set_phi(band: Band, phi: Raster) -> None:
    rows, columns = phi.shape
    for left in range(-MARGIN, band.across * TILE - MARGIN, TILE):
        for top in range(-MARGIN, band.down * TILE - MARGIN, LINES):
            at = _stored_at(band, top, left)
            if is_within(phi.shape, top, left):
                values = load_lines(phi, top * columns + left, columns)
            else:
                store(band.phi, at, filled(PHI_LIMIT))
                for row in range(max(top, 0), min(top + LINES, rows)):
                    for column in range(max(left, 0), min(left + TILE, columns)):
                        band.phi[at + (row - top) * TILE + column - left] = phi[row, column]
                values = load(band.phi, at)
            store(band.phi, at, maximum(minimum(values, PHI_LIMIT), -PHI_LIMIT))


@compiled
def get_phi(band: Band, share_back: float, phi: Raster) -> None:
    """Write φ as it was `share_back` of the last step ago."""
    rows, columns = phi.shape
    share = np.float32(share_back)
    for left in range(TILE - MARGIN, columns, TILE):
        for top in range(TILE - MARGIN, rows, LINES):
            at = _stored_at(band, top, left)
            earlier = band.before if band.wanted[at // (TILE * TILE)] else band.phi
            if is_within(phi.shape, top, left):
                now, before = load(band.phi, at), load(earlier, at)
                store_lines(phi, top * columns + left, columns, now + share * (before - now))
                continue
            for row in range(max(top, 0), min(top + LINES, rows)):
                for column in range(max(left, 0), min(left + TILE, columns)):
                    cell = at + (row - top) * TILE + column - left
                    phi[row, column] = band.phi[cell] + share * (earlier[cell] - band.phi[cell])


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
