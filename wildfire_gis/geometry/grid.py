"""The projected, north-up grid of square cells that every layer is put on."""

import math
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

Bounds = tuple[float, float, float, float]
"""West, south, east, north, in metres."""


@dataclass(frozen=True)
class Grid:
    """Row 0 is the northernmost. Values belong to cell centres."""

    crs: CRS | None = field(hash=False)  # Hashing a CRS writes out its WKT.
    west_m: float
    north_m: float
    cell_m: float
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_m, 0.0, self.west_m, 0.0, -self.cell_m, self.north_m)

    @property
    def bounds(self) -> Bounds:
        south_m = self.north_m - self.rows * self.cell_m
        return self.west_m, south_m, self.west_m + self.columns * self.cell_m, self.north_m

    @property
    def x(self) -> NDArray[np.float64]:
        return self.west_m + (np.arange(self.columns, dtype=np.float64) + 0.5) * self.cell_m

    @property
    def y(self) -> NDArray[np.float64]:
        return self.north_m - (np.arange(self.rows, dtype=np.float64) + 0.5) * self.cell_m

    def georeferenced(self, layers: xr.Dataset) -> xr.Dataset:
        """Return layers on this grid's (y, x), with the coordinates and CRS that CF asks for."""
        crs = self.crs.to_cf() if self.crs else {}
        crs["GeoTransform"] = " ".join(map(repr, self.transform.to_gdal()))
        for axis in "xy":
            names = {"standard_name": f"projection_{axis}_coordinate", "axis": axis.upper()}
            layers = layers.assign_coords(
                {axis: (axis, getattr(self, axis), names | {"units": "m"})}
            )
        for layer in layers.data_vars.values():
            if layer.dims[-2:] == ("y", "x"):
                layer.attrs["grid_mapping"] = "spatial_ref"
        return layers.assign_coords(spatial_ref=((), 0, crs))

    def window(self, bounds: Bounds) -> "Grid":
        """Return the cells of this grid that touch `bounds`; there may be none."""
        west, south, east, north = bounds
        left = max(0, math.floor((west - self.west_m) / self.cell_m))
        top = max(0, math.floor((self.north_m - north) / self.cell_m))
        right = min(self.columns, math.ceil((east - self.west_m) / self.cell_m))
        bottom = min(self.rows, math.ceil((self.north_m - south) / self.cell_m))
        return Grid(
            self.crs,
            self.west_m + left * self.cell_m,
            self.north_m - top * self.cell_m,
            self.cell_m,
            max(0, bottom - top),
            max(0, right - left),
        )

    def coarsened(self, stride: int) -> "Grid":
        """Return the grid of this one's whole blocks of `stride` x `stride` cells."""
        rows, columns = self.rows // stride, self.columns // stride
        return Grid(self.crs, self.west_m, self.north_m, self.cell_m * stride, rows, columns)

    def slices_of(self, window: "Grid") -> tuple[slice, slice]:
        """Return the rows and columns of this grid that one of its windows occupies."""
        top = round((self.north_m - window.north_m) / self.cell_m)
        left = round((window.west_m - self.west_m) / self.cell_m)
        return slice(top, top + window.rows), slice(left, left + window.columns)

    def carried(self, raster: NDArray[np.float32], old: "Grid", elsewhere: float) -> NDArray:
        """Return a raster of another window of the same lattice on this one."""
        both = old.window(tuple(np.add(self.bounds, np.array([1, 1, -1, -1]) * self.cell_m / 4)))
        here = np.full(self.shape, elsewhere, np.float32)
        here[self.slices_of(both)] = raster[old.slices_of(both)]
        return here

    def to_index(self, xy_m: NDArray[np.float64]) -> NDArray[np.float64]:
        """Turn (x, y) pairs into (column, row) pairs that are whole at cell centres."""
        return (xy_m - (self.west_m, self.north_m)) / (self.cell_m, -self.cell_m) - 0.5

    def from_index(self, column_row: NDArray[np.float64]) -> NDArray[np.float64]:
        return (column_row + 0.5) * (self.cell_m, -self.cell_m) + (self.west_m, self.north_m)
