"""The lie of the land between a front and a place, at the scale of ridges and valleys."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, map_coordinates

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Raster

Array = NDArray[np.float64]

_CELL_M = 90.0
"""That of most past fires' terrain. Finer ground is averaged to it."""
_STEPS = 7


class Terrain:
    def __init__(self, grid: Grid, elevation_m: Raster) -> None:
        stride = max(min(round(_CELL_M / grid.cell_m), min(grid.shape) // 3), 1)
        self._grid = coarse = grid.coarsened(stride)
        blocks = elevation_m[: coarse.rows * stride, : coarse.columns * stride]
        self._height_m = blocks.reshape(coarse.rows, stride, -1, stride).mean(axis=(1, 3))
        slope = np.hypot(*np.gradient(self._blurred(self._height_m, 60), coarse.cell_m))
        self._ruggedness = np.log(self._blurred(slope, 250) + 0.02)
        self._ridge = np.arcsinh((self._height_m - self._blurred(self._height_m, 500)) / 20)

    def _blurred(self, layer: Raster, width_m: float) -> Raster:
        return gaussian_filter(layer, width_m / self._grid.cell_m)

    def _at(self, layer: Raster, xy: Array) -> Array:
        # Mirrored ground beyond the edge looks like any other, so the edge cannot be learned.
        return map_coordinates(layer, self._grid.to_index(xy).T[::-1], float, 1, "mirror")

    def predictors(self, xy: Array, nearest: Array, front: Array) -> dict[str, Array]:
        """`nearest` is the part of the `front` that faces each place. Flat ground gives zeros."""
        path = np.linspace(nearest, xy, _STEPS)
        path_m = self._at(self._height_m, path.reshape(-1, 2)).reshape(_STEPS, -1)
        slopes = np.diff(path_m, axis=0) / (np.hypot(*(xy - nearest).T) + 50)
        front_m, usual = self._at(self._height_m, front), self._at(self._ruggedness, front).mean()
        return {
            "ruggedness": self._at(self._ruggedness, xy) - usual,
            "ruggedness_at_front": self._at(self._ruggedness, nearest) - usual,
            "ridge": self._at(self._ridge, xy),
            "ridge_at_front": self._at(self._ridge, nearest),
            "climb": np.arcsinh(5 * slopes.clip(0).sum(axis=0)),
            "descent": np.arcsinh(5 * slopes.clip(None, 0).sum(axis=0)),
            "above_front": np.arcsinh((path_m[-1] - front_m.mean()) / (front_m.std() + 30)),
            "valley_between": np.arcsinh((path_m.min(axis=0) - path_m[[0, -1]].min(axis=0)) / 20),
        }
