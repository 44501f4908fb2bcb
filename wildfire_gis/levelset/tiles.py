"""The narrow band: which tiles of 8 x 8 cells are near a front that can still move.

φ is stored in strips one tile wide, each running down the whole grid. A tile is then four whole
cache lines, where rows of the full width would scatter it over eight pages of memory.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from wildfire_gis.levelset.lanes import WIDTH, bits, load, store, straddle
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import PHI_LIMIT, STEEPEST, extremes
from wildfire_gis.spread.elementwise import Cells

TILE = WIDTH
MARGIN = TILE + 1
"""A ring of tiles that is never worked on, so no stencil leaves the array, and one wall cell."""

# A tile's cells are the bits of one integer, row by row. These are its four halves.
_WEST, _NORTH = 0x0F0F0F0F0F0F0F0F, 0xFFFFFFFF
_EAST, _SOUTH = ~_WEST, ~_NORTH

_STEPS_BETWEEN_SORTS = 8

inlined = register_jitable(forceinline=True, _nrt=False, error_model="numpy")
compiled = register_jitable(_nrt=False, error_model="numpy")


class Band(NamedTuple):
    """Padded copies of φ, and the tiles being worked on."""

    across: int
    """Tiles in a row of the padded grid."""
    down: int
    phi: Raster
    before: Raster
    """φ at the start of the last step. The three copies are equal outside the band."""
    scratch: Raster
    counts: NDArray[np.int64]
    """How many tiles are in the band, and the number of the current step."""
    tile: NDArray[np.int64]
    """The band's tiles, numbered down each strip in turn."""
    slot: NDArray[np.int64]
    """Where each keeps its coefficients. Free slots follow those in use."""
    spell: NDArray[np.int64]
    """The spell of weather that each one's coefficients are for, or -1."""
    moving: NDArray[np.int64]
    """Each one's cells that are on a moving front, as bits."""
    wanted: NDArray[np.int64]
    """By tile number: the last step that needed the tile, or 0 outside the band."""


def empty_band(rows: int, columns: int) -> Band:
    down = -(-(rows + 2 * MARGIN) // TILE)
    across = -(-(columns + 2 * MARGIN) // TILE)
    tiles = across * down
    phi, before, scratch = (aligned(tiles * TILE * TILE) for _ in range(3))
    tile, spell, moving = np.empty((3, tiles), np.int64)
    counts, wanted = np.array([0, 1], np.int64), np.zeros(tiles, np.int64)
    slot = np.arange(tiles, dtype=np.int64)
    return Band(across, down, phi, before, scratch, counts, tile, slot, spell, moving, wanted)


def aligned(size: int) -> Raster:
    """Return uninitialized values that start on a cache line."""
    block = np.empty(size + 16, np.float32)
    skip = -block.__array_interface__["data"][0] % 64 // 4
    return block[skip : skip + size]


@inlined
def corner(tile: int) -> int:
    """Return the index of a tile's first cell."""
    return tile * TILE * TILE


@inlined
def strip_size(band: Band) -> int:
    """Return how far apart a tile and the one east of it are stored."""
    return band.down * TILE * TILE


@inlined
def neighbour_extremes(phi: Raster, at: int, strip: int) -> tuple[Cells, Cells]:
    here = load(phi, at)
    west, east = straddle(load(phi, at - strip), here, 7), straddle(here, load(phi, at + strip), 1)
    return extremes(west, east, load(phi, at - TILE), load(phi, at + TILE))


@inlined
def _stored_at(band: Band, row: int, column: int) -> int:
    strip, lane = divmod(np.uint64(column + MARGIN), np.uint64(TILE))
    return np.int64(strip) * strip_size(band) + (row + MARGIN) * TILE + np.int64(lane)  # type: ignore[return-value]


@compiled
def set_phi(band: Band, phi: Raster) -> None:
    for copy in (band.phi, band.before, band.scratch):
        for at in range(copy.size):
            copy[at] = PHI_LIMIT
    for row in range(phi.shape[0]):
        for column in range(phi.shape[1]):
            if phi[row, column] < PHI_LIMIT:
                at, value = _stored_at(band, row, column), max(phi[row, column], -PHI_LIMIT)
                band.phi[at] = band.before[at] = band.scratch[at] = value


@compiled
def get_phi(band: Band, share_back: float, phi: Raster) -> None:
    """Write φ as it was `share_back` of the last step ago."""
    share = np.float32(share_back)
    for row in range(phi.shape[0]):
        for column in range(phi.shape[1]):
            at = np.uint64(_stored_at(band, row, column))
            phi[row, column] = band.phi[at] + share * (band.before[at] - band.phi[at])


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


@inlined
def _want(band: Band, tile: int) -> None:
    if band.wanted[tile] == 0:
        column, row = divmod(tile, band.down)
        if not (0 < row < band.down - 1 and 0 < column < band.across - 1):
            return
        place = band.counts[0]
        band.tile[place], band.spell[place], band.moving[place] = tile, -1, 0
        band.counts[0] += 1
    band.wanted[tile] = band.counts[1]


@compiled
def find_front(band: Band) -> None:
    """Start the band with every tile that the front passes through."""
    for column in range(1, band.across - 1):
        for tile in range(column * band.down + 1, (column + 1) * band.down - 1):
            near = 0
            for line in range(TILE):
                at = corner(tile) + line * TILE
                lowest, highest = neighbour_extremes(band.phi, at, strip_size(band))
                edge = (abs(load(band.phi, at)) < STEEPEST) | ((lowest <= 0.0) & (highest > 0.0))
                near |= bits(edge) << line * TILE
            if near:
                _want(band, tile)
                band.moving[band.counts[0] - 1] = near


@compiled
def follow_front(band: Band) -> None:
    """Keep the tiles within half a tile of a moving cell, and let the others go."""
    band.counts[1] += 1
    for place in range(band.counts[0]):
        moving, tile = band.moving[place], band.tile[place]
        if moving == 0:
            continue
        for down, rows in ((-1, _NORTH), (0, -1), (1, _SOUTH)):
            for across, columns in ((-1, _WEST), (0, -1), (1, _EAST)):
                if moving & rows & columns:
                    _want(band, tile + across * band.down + down)
    kept = 0
    for place in range(band.counts[0]):
        tile = band.tile[place]
        if band.wanted[tile] == band.counts[1]:
            band.tile[kept], band.spell[kept] = tile, band.spell[place]
            band.slot[kept], band.slot[place] = band.slot[place], band.slot[kept]
            kept += 1
        else:
            band.wanted[tile] = 0
            for line in range(TILE):
                at = corner(tile) + line * TILE
                store(band.before, at, load(band.phi, at))
                store(band.scratch, at, load(band.phi, at))
    band.counts[0] = kept
    if band.counts[1] % _STEPS_BETWEEN_SORTS == 0:
        _sort(band)


@compiled
def _sort(band: Band) -> None:
    """Put neighbours in turn, so each finds the other in the cache. A Shell sort needs no room."""
    for gap in (701, 301, 132, 57, 23, 10, 4, 1):
        for last in range(gap, band.counts[0]):
            at = last
            while at >= gap and band.tile[at - gap] > band.tile[at]:
                for column in (band.tile, band.slot, band.spell):
                    column[at - gap], column[at] = column[at], column[at - gap]
                at -= gap
