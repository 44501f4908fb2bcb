"""Thin non-burnable strips, such as roads, and whether the fire has been seen to cross them."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]

WIDEST_STRIP_M = 90.0
_SHORTEST_STRIP_CELLS = 6
_LEAST_EVIDENCE_CELLS = 6
_DEPTH_CELLS = 1.5
"""A perimeter can be drawn this far over a strip that held."""
_TOUCHING = np.ones((3, 3), bool)


def thin_strips(unburnable: Mask, cell_m: float) -> Mask:
    """Return the unburnable cells that are part of nothing wider than a strip."""
    side = max(round(WIDEST_STRIP_M / cell_m), 1) + 1
    core = ndimage.minimum_filter(unburnable, side, mode="constant", cval=True)
    # For an even size the second filter's centre must sit on the other side.
    wide = ndimage.maximum_filter(core, side, origin=side % 2 - 1)
    # The ragged shore of a lake or a town is not a strip.
    return unburnable & ~ndimage.maximum_filter(wide, 3)


def is_enclosed(strips: Mask, phi: NDArray[np.float32]) -> bool:
    """Is a length of strip well inside the perimeter `phi`, with burned ground on both sides?"""
    labels, _ = ndimage.label(strips & (phi < -_DEPTH_CELLS), _TOUCHING)
    sides = (side.stop - side.start for box in ndimage.find_objects(labels) for side in box)
    return max(sides, default=0) >= _SHORTEST_STRIP_CELLS


def needs_crossing(strips: Mask, walls: Mask, first: Mask, phi: NDArray[np.float32]) -> bool:
    """Could the fire not have got from `first` to all of `phi` without crossing these strips?"""
    near = phi < _DEPTH_CELLS

    def reached(blocked: Mask) -> Mask:
        labels, _ = ndimage.label(first | (near & ~blocked))
        return np.isin(labels, np.unique(labels[first]))

    beyond = reached(walls & ~strips) & ~reached(walls) & ~walls & (phi < -_DEPTH_CELLS)
    return bool(beyond.sum() >= _LEAST_EVIDENCE_CELLS)


def bridge(strips: Mask, fuel: NDArray[np.uint16], rate_scale: NDArray[np.float32]) -> None:
    """Give the strips the fuel beside them, working inward from their edges."""
    rows, columns = np.nonzero(strips)
    height, width = strips.shape
    while rows.size:
        done = np.zeros(rows.size, bool)
        for down, across in ((0, -1), (0, 1), (-1, 0), (1, 0)):
            beside = (rows + down).clip(0, height - 1), (columns + across).clip(0, width - 1)
            takes = ~done & (rate_scale[beside] > 0)
            fuel[rows[takes], columns[takes]] = fuel[beside][takes]
            done |= takes
        if not done.any():
            return
        rate_scale[rows[done], columns[done]] = 1
        rows, columns = rows[~done], columns[~done]
