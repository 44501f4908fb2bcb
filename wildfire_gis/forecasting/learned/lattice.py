"""Sampling a smooth field finely near the front and coarsely far from it."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Raster

_NODES_TO_THE_FRONT = 5
_LEVELS = 5


class Lattice:
    """Nested lattices, each twice as fine as the last and lying closer to the front."""

    def __init__(self, grid: Grid, distance_m: Raster, finest_m: float) -> None:
        self._shape = grid.shape
        self._finest = 2 ** max(math.floor(math.log2(finest_m / grid.cell_m)), 0)
        strides = [self._finest * 2**level for level in reversed(range(_LEVELS))]
        padding = [(0, (1 - size) % strides[0]) for size in grid.shape]
        # A burned cell counts as on the front only beside one that can still burn.
        is_open = (distance_m > 0) & (distance_m < np.inf)
        gap_m = np.pad(np.where(is_open, distance_m, np.inf), padding, constant_values=np.inf)
        self._chosen: list[NDArray[np.bool_]] = []
        places = []
        for stride in strides:
            near = gap_m < 2 * _NODES_TO_THE_FRONT * stride * grid.cell_m
            for axis in (0, 1):
                near = np.logical_or.reduceat(near, np.arange(0, near.shape[axis], stride), axis)
            chosen = binary_dilation(near, np.ones((3, 3), bool)) | (stride == strides[0])
            self._chosen.append(chosen)
            places.append(np.argwhere(chosen)[:, ::-1] * stride)
        distinct, self._node_of = np.unique(np.vstack(places), axis=0, return_inverse=True)
        self.xy = grid.from_index(distinct.astype(float))

    def raster(self, values: NDArray[np.floating]) -> Raster:
        """Interpolate values at `xy` to every cell."""
        ends = np.cumsum([chosen.sum() for chosen in self._chosen])
        field = np.zeros(self._chosen[0].shape, np.float32)
        for chosen, own in zip(self._chosen, np.split(values[self._node_of], ends), strict=False):
            field = field if field.shape == chosen.shape else _doubled(field)
            field[chosen] = own
        for _ in range(self._finest.bit_length() - 1):
            field = _doubled(field)
        return field[: self._shape[0], : self._shape[1]]


def _doubled(field: Raster) -> Raster:
    finer = np.empty([2 * size - 1 for size in field.shape], np.float32)
    finer[::2, ::2] = field
    finer[1::2, ::2] = (field[:-1] + field[1:]) / 2
    finer[:, 1::2] = (finer[:, :-2:2] + finer[:, 2::2]) / 2
    return finer
