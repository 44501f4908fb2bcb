"""A case's landscape, read a window at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wildfire_gis import limits
from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape import gaps
from wildfire_gis.ingest.landscape.canopy import CANOPY_LAYERS
from wildfire_gis.ingest.landscape.fuels import (
    NO_FUEL_DATA,
    OPEN_WATER,
    FuelLegend,
    classify_canadian,
    classify_fuels,
)
from wildfire_gis.ingest.landscape.land_cover import CoverLegend
from wildfire_gis.ingest.landscape.layers import Layer, Sampler
from wildfire_gis.ingest.landscape.naming import ELEVATION, FUEL
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.spread import fbp_fuels

# Cells are always computed in the same blocks of the extent, whichever window asks for them.
# That makes a cell's value independent of the window, and bounds the working memory.
_BLOCK_CELLS = 256
_DETAIL_BLOCK_CELLS = 768
UNIFORM_FUEL = 5  # Brush: in the middle of the standard models' rates.
_MOST_PARTS = 200


@dataclass(frozen=True)
class Landscape:
    extent: Grid
    """All the ground that both the DEM and the fuel cover. It may be far too large to hold."""
    layers: dict[str, Layer]
    legend: FuelsSection
    nearby_codes: frozenset[int]
    """The fuel codes in the country around the fire, for `classify_fuels`."""
    typical_elevation_m: float
    fuel_cell_m: float = math.inf
    """The shorter side, on the ground, of the fuel raster's own cells."""
    cover: CoverLegend | None = None
    is_canadian: bool = False
    """The fuel codes are those of Canada's national grid."""
    is_from_land_cover: bool = False

    @property
    def fuel_file(self) -> Path:
        return self.layers.get(FUEL, self.layers[ELEVATION]).tiles[0].source.file

    @property
    def files(self) -> list[Path]:
        sources = {tile.source: None for layer in self.layers.values() for tile in layer.tiles}
        return list(dict.fromkeys(file for source in sources for file in source.files()))

    def window(self, grid: Grid, notes: Notes) -> xr.Dataset:
        """Return the layers on `grid`, with its CRS and with what the fuel codes mean."""
        layers = self.read(grid, notes)
        as_index = layers[FUEL].values.view(np.uint16)
        present = np.zeros(2**16, bool)
        present[as_index] = True
        codes = np.sort(np.flatnonzero(present).astype(np.uint16).view(np.int16))
        file = self.fuel_file
        legend = self._classified(codes.tolist(), notes)
        if not legend.group_of:
            raise InputError(
                file,
                f"nothing can burn around the fire: its only codes there are {codes.tolist()}",
                "Check the fire's position, each file's CRS, and that the codes are those of the "
                "[model] (LANDFIRE's are not FBP's), or say what burns under [fuels]",
            )
        names = sorted(set(legend.group_of.values()))
        groups, water = np.full(2**16, -1, np.int16), np.zeros(2**16, bool)
        groups[list(legend.group_of)] = [names.index(name) for name in legend.group_of.values()]
        water[list(legend.water)] = True
        layers["fuel_group"] = ("y", "x"), groups[as_index], {"groups": names}
        layers["water"] = ("y", "x"), water[as_index]
        return grid.georeferenced(layers).assign_attrs(is_landfire=int(legend.is_landfire))

    def _classified(self, codes: list[int], notes: Notes) -> FuelLegend:
        nearby, file = self.nearby_codes, self.fuel_file
        if self.is_canadian:
            return classify_canadian(codes, self.legend, file)
        return classify_fuels(
            codes,
            self.legend,
            file,
            notes,
            nearby_codes=nearby,
            cover=self.cover,
            are_models=self.is_from_land_cover,
        )

    def read(self, grid: Grid, notes: Notes) -> xr.Dataset:
        """Return the layers on `grid`, which is a window of `extent`."""
        if grid.rows * grid.columns > limits.MAX_GRID_CELLS:
            raise InputError(
                self.fuel_file,
                f"the fire needs a grid of {grid.rows:,} x {grid.columns:,} cells of "
                f"{grid.cell_m:g} m, over the limit of {limits.MAX_GRID_CELLS:,}",
                "Set a larger cell_size under [landscape], or forecast a shorter time",
            )
        if FUEL in self.layers:
            fuel = self._read_layer(FUEL, grid, NO_FUEL_DATA, np.int16)
            self._keep_strips(grid, fuel, notes)
        else:
            fuel = np.full(grid.shape, UNIFORM_FUEL, np.int16)
        if (fuel == NO_FUEL_DATA).any():
            notes.add(
                f"{self.fuel_file.name} has cells with no data (nodata or fill) near the fire; "
                "they do not burn."
            )
        arrays = {ELEVATION: self._read_elevation(grid, fuel, notes), FUEL: fuel}
        for name in CANOPY_LAYERS:
            if name in self.layers:
                arrays[name] = self._read_layer(name, grid, 0, np.float32)
        return xr.Dataset(
            {name: (("y", "x"), array) for name, array in arrays.items()},
            coords={"x": grid.x, "y": grid.y},
        )

    def _read_layer(self, name: str, grid: Grid, no_data: int, dtype: type) -> NDArray:
        array: NDArray = np.empty(grid.shape, dtype)
        with self.layers[name].sampler(self.extent.crs) as sample:
            for block, in_block, in_grid in _blocks(self.extent, grid):
                cells = sample(block)[in_block]
                array[in_grid] = np.where(np.isnan(cells), no_data, cells)
        return array

    def _keep_strips(self, grid: Grid, fuel: NDArray[np.int16], notes: Notes) -> None:
        """Put back the thin ground that cannot burn, where resampling has broken it."""
        extent, layer = self.extent, self.layers[FUEL]
        ratio = extent.cell_m / self.fuel_cell_m
        is_warped = not all(extent.crs == tile.crs and not tile.transform.b for tile in layer.tiles)
        if ratio < (0.5 if is_warped else 1.001):
            return
        from wildfire_gis.ingest.landscape import strips

        non_burnable = sorted(self._classified([], Notes()).non_burnable - {NO_FUEL_DATA})
        parts = min(math.ceil(ratio * (1 + is_warped) - 1e-3), _MOST_PARTS)
        size = min(max(_DETAIL_BLOCK_CELLS // parts, 8), 128)
        with (
            layer.sampler(extent.crs, blend=False) as detail,
            layer.sampler(extent.crs) as uncached,
        ):
            sample = lru_cache(maxsize=16)(uncached)
            for block, in_block, in_grid in _blocks(extent, grid, size):
                wide = _widened(extent, block, strips.MARGIN_CELLS)
                rows, columns = wide.rows * parts, wide.columns * parts
                fine = detail(replace(wide, cell_m=wide.cell_m / parts, rows=rows, columns=columns))
                coarse = _gather(sample, extent, wide)
                is_open = np.isfinite(coarse) & ~np.isin(coarse, non_burnable)
                codes = strips.strip_codes(fine, is_open, non_burnable, is_warped)
                codes = codes[wide.slices_of(block)][in_block]
                if (codes >= 0).any():
                    np.copyto(fuel[in_grid], codes, where=codes >= 0)
                    notes.remark(
                        f"Non-burnable strips in {self.fuel_file.name} were kept unbroken on the "
                        f"{extent.cell_m:g} m grid, and so are at least one cell wide."
                    )

    def _read_elevation(self, grid: Grid, fuel: NDArray[np.int16], notes: Notes) -> Cells:
        """Read the DEM and fill its gaps. Where those are wide, the fuel is taken away."""
        dem = self.layers[ELEVATION]
        water = fbp_fuels.WATER if self.is_canadian else OPEN_WATER
        elevation = np.empty(grid.shape, np.float32)
        with dem.sampler(self.extent.crs) as uncached:
            sample = lru_cache(maxsize=64)(uncached)
            for block, in_block, in_grid in _blocks(self.extent, grid):
                elevation[in_grid] = sample(block)[in_block]
                if not np.isnan(elevation[in_grid]).any():
                    continue
                around = _widened(self.extent, block, gaps.REACH_CELLS)
                heights = _gather(sample, self.extent, around)
                filled, unknown = gaps.fill_gaps(heights, self.typical_elevation_m)
                inner = around.slices_of(block)
                elevation[in_grid] = filled[inner][in_block]
                # DEMs often stop at the shore, and the sea is no edge of the data.
                lost = unknown[inner][in_block] & (fuel[in_grid] != water)
                fuel[in_grid][lost] = NO_FUEL_DATA
                notes.add(
                    f"{dem.tiles[0].source.name} has cells with no elevation (nodata, or a fill "
                    "such as 0 or -9999) near the fire. They were interpolated; those more than "
                    f"{gaps.SMALL_GAP_CELLS} cells from data do not burn."
                )
        return elevation


def _blocks(
    extent: Grid, grid: Grid, side: int = _BLOCK_CELLS
) -> Iterator[tuple[Grid, tuple, tuple]]:
    """Yield each block that meets `grid`, and the shared cells' slices in the one and the other."""

    def spans(wanted: slice, size: int) -> Iterator[tuple[int, int, slice, slice]]:
        for first in range(wanted.start // side * side, wanted.stop, side):
            low, high = max(first, wanted.start), min(first + side, wanted.stop)
            in_grid = slice(low - wanted.start, high - wanted.start)
            yield first, min(side, size - first), slice(low - first, high - first), in_grid

    wanted_rows, wanted_columns = extent.slices_of(grid)
    for top, rows, block_rows, grid_rows in spans(wanted_rows, extent.rows):
        for left, columns, block_columns, grid_columns in spans(wanted_columns, extent.columns):
            west_m = extent.west_m + left * extent.cell_m
            north_m = extent.north_m - top * extent.cell_m
            block = Grid(extent.crs, west_m, north_m, extent.cell_m, rows, columns)
            yield block, (block_rows, block_columns), (grid_rows, grid_columns)


def _widened(extent: Grid, grid: Grid, cells: int) -> Grid:
    margin_m = (cells - 0.5) * extent.cell_m
    west, south, east, north = grid.bounds
    return extent.window((west - margin_m, south - margin_m, east + margin_m, north + margin_m))


def _gather(sample: Sampler, extent: Grid, grid: Grid) -> Cells:
    cells = np.empty(grid.shape, np.float32)
    for block, in_block, in_grid in _blocks(extent, grid):
        cells[in_grid] = sample(block)[in_block]
    return cells
