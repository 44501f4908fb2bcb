"""Keeping roads, rivers and fuel breaks whole when the fuel is put on other cells.

The commonest code of a large cell is never that of a thin strip. So two neighbouring cells are
tested on the raster's own detail: if fire cannot pass from the middle of one to the middle of the
other, the one that holds more of the obstacle becomes it. Any route across an unbroken strip has
such a step, while specks, ragged shores and gaps change nothing.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from wildfire_gis.ingest.landscape.values import Cells

MARGIN_CELLS = 4
"""A cell's result depends on nothing further away than this."""
_SHORTEST_CELLS = 2
_SIDE_BY_SIDE = np.pad(ndimage.generate_binary_structure(2, 1)[None], ((1, 1), (0, 0), (0, 0)))


def strip_codes(
    fine: Cells, is_open: NDArray[np.bool_], non_burnable: list[int], is_warped: bool
) -> NDArray[np.int16]:
    """Return the code that each cell must take to keep the strips whole, or -1 to keep its own.

    `is_open` marks the cells that burn so far. `fine` has a whole number of codes across each.
    """
    rows, columns = is_open.shape
    parts = fine.shape[0] // rows
    codes = np.where(np.isin(fine, non_burnable), fine, -1).astype(np.int16)
    result = np.full(is_open.shape, -1, np.int16)
    if codes.max() < 0:
        return result
    if is_warped:  # Turning a raster opens the corners at which a diagonal strip's cells meet.
        codes = ndimage.maximum_filter(codes, 2)
    walls = _long_parts(codes >= 0, _SHORTEST_CELLS * parts)
    by_cell = walls.reshape(rows, parts, columns, parts).swapaxes(1, 2)
    share = by_cell.mean(axis=(2, 3))

    offsets = np.arange(parts) - (parts - 1) / 2
    from_middle = np.hypot(offsets[:, None], offsets).astype(np.float32)
    nearest = np.where(by_cell, np.inf, from_middle).reshape(rows, columns, -1).argmin(axis=2)
    down, across = np.divmod(nearest, parts)

    closed = _cut_off(by_cell, down, across, share, is_open)
    closed |= _cut_off(by_cell.transpose(1, 0, 3, 2), across.T, down.T, share.T, is_open.T).T
    code_of = np.where(walls, codes, -1).reshape(rows, parts, columns, parts).max(axis=(1, 3))
    return np.where(closed, code_of, result)


def _long_parts(walls: NDArray[np.bool_], length: int) -> NDArray[np.bool_]:
    labels, _ = ndimage.label(walls, np.ones((3, 3)))
    spans = [max(side.stop - side.start for side in box) for box in ndimage.find_objects(labels)]
    return np.array([False, *(span >= length for span in spans)])[labels]


def _cut_off(
    by_cell: NDArray[np.bool_],
    down: NDArray[np.intp],
    across: NDArray[np.intp],
    share: NDArray[np.float64],
    is_open: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Mark one of each two cells in a row between whose middles there is no way."""
    row, left = np.nonzero(is_open[:, :-1] & is_open[:, 1:] & (share[:, :-1] + share[:, 1:] > 0))
    right, parts, pair = left + 1, by_cell.shape[-1], np.arange(row.size)
    closed = np.zeros(is_open.shape, bool)
    if row.size:
        ground = ~np.concatenate([by_cell[row, left], by_cell[row, right]], axis=2)
        labels, _ = ndimage.label(ground, _SIDE_BY_SIDE)
        start = labels[pair, down[row, left], across[row, left]]
        end = labels[pair, down[row, right], across[row, right] + parts]
        is_cut = (start != end) | (start == 0)
        fuller = np.where(share[row, left] >= share[row, right], left, right)
        closed[row[is_cut], fuller[is_cut]] = True
    return closed
