"""The narrow band: which tiles of 8 x 8 cells are near a front that can still move."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from wildfire_gis.levelset.lanes import WIDTH, bits, load, store
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import STEEPEST

TILE = WIDTH
MARGIN = TILE + 1
"""A ring of tiles that is never worked on, so no stencil leaves the array, and one wall cell."""

# A tile's cells are the bits of one integer, row by row. These are its four halves.
_WEST, _NORTH = 0x0F0F0F0F0F0F0F0F, 0xFFFFFFFF
_EAST, _SOUTH = ~_WEST, ~_NORTH

inlined = register_jitable(forceinline=True, _nrt=False, error_model="numpy")
compiled = register_jitable(_nrt=False, error_model="numpy")


class Band(NamedTuple):
    """Padded, flattened copies of φ, and the tiles being worked on."""

    across: int
    """Tiles in a row of the padded grid."""
    down: int
    phi: Raster
    before: Raster
    """φ at the start of the last step. The three copies are equal outside the band."""
    scratch: Raster
    count: NDArray[np.int64]
    """How many tiles are in the band, and the number of the current step."""
    tile: NDArray[np.int64]
    """The band's tiles, by number."""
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
    # Rows an odd number of cache lines apart do not compete for the same cache set.
    across += (2 - across) % 4
    tiles = across * down
    phi, before, scratch = (aligned(tiles * TILE * TILE) for _ in range(3))
    tile, spell, moving = np.empty((3, tiles), np.int64)
    count, wanted = np.array([0, 1], np.int64), np.zeros(tiles, np.int64)
    slot = np.arange(tiles, dtype=np.int64)
    return Band(across, down, phi, before, scratch, count, tile, slot, spell, moving, wanted)


def aligned(size: int) -> Raster:
    """Return uninitialized values that start on a cache line."""
    block = np.empty(size + 16, np.float32)
    skip = -block.__array_interface__["data"][0] % 64 // 4
    return block[skip : skip + size]


@inlined
def corner(band: Band, tile: int) -> int:
    """Return the index of a tile's first cell."""
    return (tile + tile // band.across * band.across * (TILE - 1)) * TILE


@inlined
def _want(band: Band, tile: int) -> None:
    if band.wanted[tile] == 0:
        row, column = divmod(tile, band.across)
        if not (0 < row < band.down - 1 and 0 < column < band.across - 1):
            return
        place = band.count[0]
        band.tile[place], band.spell[place], band.moving[place] = tile, -1, 0
        band.count[0] += 1
    band.wanted[tile] = band.count[1]


@compiled
def find_front(band: Band) -> None:
    """Start the band with every tile that the front passes through."""
    pitch = band.across * TILE
    for row in range(1, band.down - 1):
        for tile in range(row * band.across + 1, (row + 1) * band.across - 1):
            first, near = corner(band, tile), 0
            for line in range(TILE):
                at = first + line * pitch
                burned = bits(load(band.phi, at) <= 0.0)
                edge = bits(abs(load(band.phi, at)) < STEEPEST)
                for step in (-1, 1, -pitch, pitch):
                    edge |= burned ^ bits(load(band.phi, at + step) <= 0.0)
                near |= edge << line * TILE
            if near:
                _want(band, tile)
                band.moving[band.count[0] - 1] = near


@compiled
def follow_front(band: Band) -> None:
    """Keep the tiles within half a tile of a moving cell, and let the others go."""
    band.count[1] += 1
    for place in range(band.count[0]):
        moving, tile = band.moving[place], band.tile[place]
        if moving == 0:
            continue
        for down, rows in ((-1, _NORTH), (0, -1), (1, _SOUTH)):
            for across, columns in ((-1, _WEST), (0, -1), (1, _EAST)):
                if moving & rows & columns:
                    _want(band, tile + down * band.across + across)
    kept = 0
    for place in range(band.count[0]):
        tile = band.tile[place]
        if band.wanted[tile] == band.count[1]:
            band.tile[kept], band.spell[kept] = tile, band.spell[place]
            band.slot[kept], band.slot[place] = band.slot[place], band.slot[kept]
            kept += 1
        else:
            band.wanted[tile] = 0
            for line in range(TILE):
                at = corner(band, tile) + line * band.across * TILE
                store(band.before, at, load(band.phi, at))
                store(band.scratch, at, load(band.phi, at))
    band.count[0] = kept
