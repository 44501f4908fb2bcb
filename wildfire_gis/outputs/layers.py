"""What the maps and the rasters derive from a run's dataset."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape.fuels import NO_FUEL_DATA

_STRIP_ROWS = 128


def grid_of(state: xr.Dataset) -> Grid:
    x, y = state["x"].values, state["y"].values
    cell_m = float(x[-1] - x[0]) / (len(x) - 1)
    crs = CRS.from_wkt(state["spatial_ref"].attrs["crs_wkt"])
    return Grid(crs, float(x[0]) - cell_m / 2, float(y[0]) + cell_m / 2, cell_m, len(y), len(x))


def hillshade(elevation_m: NDArray[np.floating], cell_m: float) -> NDArray[np.uint8]:
    """Light the ground from 45° above the north-west: 1 is dark, 181 level, 0 no data."""
    shade = np.empty(elevation_m.shape, np.uint8)
    for top in range(0, len(shade), _STRIP_ROWS):  # In strips, to need no grid-sized temporaries.
        above = min(top, 1)
        strip = elevation_m[top - above : top + _STRIP_ROWS + 1].astype(np.float32)
        southward, eastward = np.gradient(strip, np.float32(cell_m))
        light = (0.5**0.5 + (eastward + southward) / 2) / np.sqrt(1 + eastward**2 + southward**2)
        levels = np.nan_to_num(1.5 + 254 * light.clip(0, 1))
        shade[top : top + _STRIP_ROWS] = levels[above : above + _STRIP_ROWS]
    return shade


def fuel_codes(state: xr.Dataset) -> tuple[list[int], set[int]]:
    """Return the fuel codes on the grid, and those of them that burn."""
    present, burns = np.zeros((2, 2**16), bool)
    fuel, groups = state["fuel"].values, state["fuel_group"].values
    for top in range(0, len(fuel), _STRIP_ROWS):
        codes = fuel[top : top + _STRIP_ROWS].astype(np.int32) + 2**15
        present[codes] = True
        burns[codes[groups[top : top + _STRIP_ROWS] >= 0]] = True
    present[NO_FUEL_DATA + 2**15] = False
    return (np.flatnonzero(present) - 2**15).tolist(), set((np.flatnonzero(burns) - 2**15).tolist())
