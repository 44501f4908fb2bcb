"""A solver's inputs. Vectors are in the array's frame: x by column, y by row."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Raster = NDArray[np.float32]


class Ground(NamedTuple):
    """What belongs to each cell. Rasters are C-ordered and of one shape."""

    cell_m: float
    fuel: NDArray[np.uint16]
    """Each cell's row in the law's fuel table."""
    slope_x: Raster
    slope_y: Raster
    rate_scale: Raster
    """Multiplies the rate of spread. It is 0 where nothing burns."""
    wind_scale: Raster
    """Multiplies the wind, for shelter."""
    creep_mps: Raster
    """A speed in all directions that is added to the model's, even where `rate_scale` is 0."""
    layers: Raster = np.empty((0, 0, 0), np.float32)
    """On (layer, row, column): more inputs to the law, which end its `fuel` argument."""
    closes_s: Raster = np.empty((0, 0), np.float32)
    """The time from which each cell is a wall, unless it has burned. Empty if none ever is."""

    @classmethod
    def of(
        cls, cell_m: float, elevation_m: NDArray[np.floating], fuel: NDArray[np.integer]
    ) -> "Ground":
        """Return open, burnable ground. Slopes are central differences, one-sided at the edge."""
        slope_y, slope_x = np.gradient(elevation_m.astype(np.float32, copy=False), float(cell_m))
        ones = np.ones(fuel.shape, np.float32)
        fuel_rows = np.ascontiguousarray(fuel, np.uint16)
        slopes = np.ascontiguousarray(slope_x), np.ascontiguousarray(slope_y)
        return cls(float(cell_m), fuel_rows, *slopes, ones, ones, np.zeros(fuel.shape, np.float32))

    def coarsened(self, stride: int) -> "Ground":
        """Keep the middle cell of each block; averaging would make the ground gentler."""
        rows, columns = (size // stride * stride for size in self.fuel.shape)
        middles = np.s_[stride // 2 : rows : stride, stride // 2 : columns : stride]
        rasters = (self.slope_x, self.slope_y, self.rate_scale, self.wind_scale, self.creep_mps)
        kept = (raster[middles].copy() for raster in rasters)
        coarse = Ground(self.cell_m * stride, self.fuel[middles].copy(), *kept)
        if self.layers.size:
            coarse = coarse._replace(layers=self.layers[:, *middles].copy())
        if self.closes_s.size:  # A line must stay unbroken, so a block closes with its first cell.
            blocks = self.closes_s[:rows, :columns].reshape(rows // stride, stride, -1, stride)
            coarse = coarse._replace(closes_s=blocks.min(axis=(1, 3)))
        return coarse

    def after(self, time_s: float) -> "Ground":
        """Return the same ground for a clock that starts at `time_s`."""
        return self._replace(closes_s=self.closes_s - np.float32(time_s))


class Weather(NamedTuple):
    """What changes with time, as a series of spells in each of which it is steady."""

    ends_s: NDArray[np.float64]
    """When each spell ends. The first starts at 0, and the last ends the run."""
    wind_mps: NDArray[np.float32]
    """On (spell, node row, node column, x and y); bilinear between nodes. One node is uniform."""
    pace: NDArray[np.float64]
    """Multiplies the rate of spread in each spell."""
    first_node: tuple[float, float] = (0.0, 0.0)
    """The column and row of the first wind node."""
    node_spacing: float = 1.0
    """In cells."""
    by_fuel: NDArray[np.float32] = np.empty((0, 1, 0), np.float32)
    """On (spell, fuel, column): they follow the fuel table's columns in the law's `fuel` argument.

    One fuel stands for all.
    """

    @classmethod
    def steady(cls, duration_s: float, wind_x_mps: float, wind_y_mps: float) -> "Weather":
        wind = np.array([[[[wind_x_mps, wind_y_mps]]]], np.float32)
        return cls(np.array([float(duration_s)]), wind, np.ones(1))

    @property
    def middles_s(self) -> NDArray[np.float64]:
        return self.ends_s - np.diff(self.ends_s, prepend=0.0) / 2

    def after(self, time_s: float) -> "Weather":
        """Return the weather from `time_s` on, with its clock starting there."""
        first = np.searchsorted(self.ends_s, time_s, "right")
        return self._replace(
            ends_s=self.ends_s[first:] - time_s,
            wind_mps=self.wind_mps[first:],
            pace=self.pace[first:],
            by_fuel=self.by_fuel[first:],
        )

    def turned(self, clockwise_degrees: float, gain: float = 1.0) -> "Weather":
        """Rotate and scale the wind. Clockwise is as seen with row 0 at the top."""
        factor = np.complex64(cmath.rect(gain, math.radians(clockwise_degrees)))
        return self._replace(wind_mps=(self.wind_mps.view(np.complex64) * factor).view(np.float32))

    def coarsened(self, stride: int) -> "Weather":
        """Return the same weather for `Ground.coarsened(stride)`."""
        column, row = ((place - (stride - 1) / 2) / stride for place in self.first_node)
        return self._replace(first_node=(column, row), node_spacing=self.node_spacing / stride)
