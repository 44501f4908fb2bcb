"""The narrow band: which tiles of 8 x 8 cells are near a front that can still move.

φ is stored in strips one tile wide, each running down the whole grid. A tile is then four whole
cache lines, where rows of the full width would scatter it over eight pages of memory. A "block"
is two lines of a tile: sixteen cells in one cache line, which are worked on at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.compiling import compiled, inlined
from wildfire_gis.levelset.lanes import LINE, LINES, WIDTH, bits, load, store, straddle
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import STEEPEST, extremes
from wildfire_gis.spread.elementwise import Cells

TILE = LINE
BLOCKS = TILE * TILE // WIDTH
"""In a tile."""
MARGIN = TILE + 1
"""A ring of tiles that is never worked on, so no stencil leaves the array, and one wall cell."""
TILES, STEP, SLOTS = range(3)
"""The places in `Band.counts`."""
UNREAD = -1

# A tile's cells are the bits of one integer, row by row. These are its four halves.
_WEST, _NORTH = 0x0F0F0F0F0F0F0F0F, 0xFFFFFFFF
_EAST, _SOUTH = ~_WEST, ~_NORTH

_STEPS_BETWEEN_SORTS = 8


class Band(NamedTuple):
    """Padded copies of φ, and the tiles being worked on."""

    across: int
    """Tiles in a row of the padded grid."""
    down: int
    phi: Raster
    before: Raster
    """φ at the start of the last step. Like `first`, it is set only in and beside the band."""
    first: Raster
    """φ after the first stage."""
    counts: NDArray[np.int64]
    """The tiles in the band, the number of the current step, and the most slots ever in use."""
    tile: NDArray[np.int64]
    """The band's tiles, numbered down each strip in turn."""
    slot: NDArray[np.int64]
    """Where each keeps what is known of its cells. Free slots follow those in use."""
    wanted: NDArray[np.int64]
    """By tile number: the last step that needed the tile, or 0 outside the band."""
    spell: NDArray[np.int32]
    """By slot and block: the spell of weather that its coefficients are for, or `UNREAD`."""
    moving: NDArray[np.uint16]
    """By slot and block: the cells that are on a moving front, as bits."""


def empty_band(rows: int, columns: int) -> Band:
    down = -(-(rows + 2 * MARGIN) // TILE)
    across = -(-(columns + 2 * MARGIN) // TILE)
    tiles = across * down
    phi, before, first = aligned(3 * tiles * TILE * TILE).reshape(3, -1)
    tile, slot, wanted = np.empty((3, tiles), np.int64)
    spell, moving = np.empty(tiles * BLOCKS, np.int32), np.empty(tiles * BLOCKS, np.uint16)
    counts = np.zeros(3, np.int64)
    return Band(across, down, phi, before, first, counts, tile, slot, wanted, spell, moving)


def aligned(size: int) -> Raster:
    """Return uninitialized values that start on a cache line."""
    block = np.empty(size + 16, np.float32)
    skip = -block.ctypes.data % 64 // 4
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
def on_grid_at(band: Band, at: int) -> tuple[int, int]:
    """Return the row and column of the first cell of the block at `at`."""
    strip, within = divmod(np.uint64(at), np.uint64(strip_size(band)))
    return np.int64(within) // TILE - MARGIN, np.int64(strip) * TILE - MARGIN  # type: ignore[return-value]


@inlined
def is_within(shape: tuple[int, ...], top: int, left: int) -> bool:
    """Is the block that starts at this row and column wholly on the grid?"""
    return 0 <= top <= shape[0] - LINES and 0 <= left <= shape[1] - TILE


@inlined
def neighbours(phi: Raster, at: int, strip: int) -> tuple[Cells, Cells, Cells, Cells]:
    """Return φ to the west, east, north and south."""
    here = load(phi, at)
    west, east = straddle(load(phi, at - strip), here, 7), straddle(here, load(phi, at + strip), 1)
    return west, east, load(phi, at - TILE), load(phi, at + TILE)


@inlined
def neighbour_extremes(phi: Raster, at: int, strip: int) -> tuple[Cells, Cells]:
    west, east, north, south = neighbours(phi, at, strip)
    return extremes(west, east, north, south)


@inlined
def _level(band: Band, tile: int) -> None:
    """Make the three copies of a tile equal."""
    for at in range(corner(tile), corner(tile + 1), WIDTH):
        store(band.before, at, load(band.phi, at))
        store(band.first, at, load(band.phi, at))


@inlined
def _want(band: Band, tile: int) -> None:
    if band.wanted[tile] == 0:
        column, row = divmod(tile, band.down)
        if not (0 < row < band.down - 1 and 0 < column < band.across - 1):
            return
        for near in (tile - band.down, tile - 1, tile, tile + 1, tile + band.down):
            if band.wanted[near] == 0:
                _level(band, near)
        place = band.counts[TILES]
        band.tile[place] = tile
        for part in range(BLOCKS):
            band.spell[band.slot[place] * BLOCKS + part] = UNREAD
        band.counts[TILES] += 1
    band.wanted[tile] = band.counts[STEP]


@compiled
def find_front(band: Band) -> None:
    """Start the band with every tile that the front passes through."""
    band.counts[TILES], band.counts[STEP] = 0, 1
    for tile in range(band.tile.size):
        band.slot[tile], band.wanted[tile] = tile, 0
    for column in range(1, band.across - 1):
        for tile in range(column * band.down + 1, (column + 1) * band.down - 1):
            near = 0
            for part in range(BLOCKS):
                at = corner(tile) + part * WIDTH
                lowest, highest = neighbour_extremes(band.phi, at, strip_size(band))
                edge = (abs(load(band.phi, at)) < STEEPEST) | ((lowest <= 0.0) & (highest > 0.0))
                band.moving[band.counts[TILES] * BLOCKS + part] = bits(edge)
                near |= bits(edge)
            if near:
                _want(band, tile)


@compiled
def follow_front(band: Band) -> None:
    """Keep the tiles within half a tile of a moving cell, and let the others go."""
    band.counts[STEP] += 1
    by_slot = band.moving.view(np.int64)
    for place in range(band.counts[TILES]):
        moving, tile = by_slot[band.slot[place]], band.tile[place]
        if moving == 0:
            continue
        for down, rows in ((-1, _NORTH), (0, -1), (1, _SOUTH)):
            for across, columns in ((-1, _WEST), (0, -1), (1, _EAST)):
                if moving & rows & columns:
                    _want(band, tile + across * band.down + down)
    band.counts[SLOTS] = max(band.counts[SLOTS], band.counts[TILES])
    kept = 0
    for place in range(band.counts[TILES]):
        tile = band.tile[place]
        if band.wanted[tile] == band.counts[STEP]:
            band.tile[kept] = tile
            band.slot[kept], band.slot[place] = band.slot[place], band.slot[kept]
            kept += 1
        else:
            band.wanted[tile] = 0
            _level(band, tile)
    band.counts[TILES] = kept
    if band.counts[STEP] % _STEPS_BETWEEN_SORTS == 0:
        _sort(band)


@compiled
def _sort(band: Band) -> None:
    """Put neighbours in turn, so each finds the other in the cache. A Shell sort needs no room."""
    for gap in (701, 301, 132, 57, 23, 10, 4, 1):
        for last in range(gap, band.counts[TILES]):
            at = last
            while at >= gap and band.tile[at - gap] > band.tile[at]:
                for column in (band.tile, band.slot):
                    column[at - gap], column[at] = column[at], column[at - gap]
                at -= gap
