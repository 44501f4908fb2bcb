"""A case's landscape: its layers, found and checked, and read a window at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from wildfire_gis import limits
from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape import gaps, lattice, values
from wildfire_gis.ingest.landscape.bands import Band, choose_bands, missing_layer, read_bands
from wildfire_gis.ingest.landscape.fuels import NO_FUEL_DATA, OPEN_WATER, classify_fuels
from wildfire_gis.ingest.landscape.layers import Layer, Sampler
from wildfire_gis.ingest.landscape.lcp import FOOT_M
from wildfire_gis.ingest.landscape.naming import CANOPY_COVER, CANOPY_HEIGHT, ELEVATION, FUEL
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.ingest.sources import parse_crs

# Cells are always computed in the same blocks of the extent, whichever window asks for them.
# That makes a cell's value independent of the window, and bounds the working memory.
_BLOCK_CELLS = 256
_SURVEY_RADIUS_CELLS = 256
_UNIFORM_FUEL = 5  # Brush: in the middle of the standard models' rates.
_CASE_KEYS = {ELEVATION: "dem", FUEL: "fuel", CANOPY_COVER: "", CANOPY_HEIGHT: ""}


@dataclass(frozen=True)
class Landscape:
    extent: Grid
    """All the ground that both the DEM and the fuel cover. It may be far too large to hold."""
    layers: dict[str, Layer]
    legend: FuelsSection
    nearby_codes: frozenset[int]
    """The fuel codes in the country around the fire, for `classify_fuels`."""
    typical_elevation_m: float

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
        legend = classify_fuels(codes, self.legend, file, notes, nearby_codes=self.nearby_codes)
        if not legend.group_of:
            raise InputError(
                file,
                f"nothing can burn around the fire: its only codes there are {codes.tolist()}",
                "Check the fire's position and each file's CRS, or say what burns under [fuels]",
            )
        names = sorted(set(legend.group_of.values()))
        groups, water = np.full(2**16, -1, np.int16), np.zeros(2**16, bool)
        groups[list(legend.group_of)] = [names.index(name) for name in legend.group_of.values()]
        water[list(legend.water)] = True
        layers["fuel_group"] = ("y", "x"), groups[as_index], {"groups": names}
        layers["water"] = ("y", "x"), water[as_index]
        return grid.georeferenced(layers).assign_attrs(is_landfire=int(legend.is_landfire))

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
        else:
            fuel = np.full(grid.shape, _UNIFORM_FUEL, np.int16)
        if (fuel == NO_FUEL_DATA).any():
            notes.add(
                f"{self.fuel_file.name} has cells with no data (nodata or fill) near the fire; "
                "they do not burn."
            )
        arrays = {ELEVATION: self._read_elevation(grid, fuel, notes), FUEL: fuel}
        for name in (CANOPY_COVER, CANOPY_HEIGHT):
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

    def _read_elevation(self, grid: Grid, fuel: NDArray[np.int16], notes: Notes) -> Cells:
        """Read the DEM and fill its gaps. Where those are wide, the fuel is taken away."""
        dem = self.layers[ELEVATION]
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
                lost = unknown[inner][in_block] & (fuel[in_grid] != OPEN_WATER)
                fuel[in_grid][lost] = NO_FUEL_DATA
                notes.add(
                    f"{dem.tiles[0].source.name} has cells with no elevation (nodata, or a fill "
                    "such as 0 or -9999) near the fire. They were interpolated; those more than "
                    f"{gaps.SMALL_GAP_CELLS} cells from data do not burn."
                )
        return elevation


def _blocks(extent: Grid, grid: Grid) -> Iterator[tuple[Grid, tuple, tuple]]:
    """Yield each block that meets `grid`, and the shared cells' slices in the one and the other."""

    def spans(wanted: slice, size: int) -> Iterator[tuple[int, int, slice, slice]]:
        for first in range(wanted.start // _BLOCK_CELLS * _BLOCK_CELLS, wanted.stop, _BLOCK_CELLS):
            low, high = max(first, wanted.start), min(first + _BLOCK_CELLS, wanted.stop)
            in_grid = slice(low - wanted.start, high - wanted.start)
            yield first, min(_BLOCK_CELLS, size - first), slice(low - first, high - first), in_grid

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


def _find_tiles(case: Case, notes: Notes) -> dict[str, list[Band]]:
    section = case.landscape
    shared = read_bands(section.path, notes) if section.path else []
    found = {}
    for layer, key in _CASE_KEYS.items():
        paths = getattr(section, key or layer)
        number = getattr(section, f"{key}_band", None)
        tiles = []
        for path in paths or ([section.path] if section.path else []):
            bands = read_bands(path, notes) if paths else shared
            chosen = choose_bands(bands, layer, named=bool(paths), number=number)
            if not chosen and (paths or key):
                raise missing_layer(path, bands, layer, key or layer)
            tiles += chosen
        if tiles:
            override = getattr(section, f"{key}_crs", None) or section.crs
            found[layer] = [_with_crs(tile, override, case) for tile in tiles]
    return found


def _with_crs(tile: Band, override: str | None, case: Case) -> Band:
    if override:
        return replace(tile, crs=parse_crs(override, case.file).to_2d())
    if tile.crs is None:
        raise InputError(
            str(tile.source),
            "it has no coordinate system (CRS)",
            'Put its .prj beside it, or add a line like crs = "EPSG:32611" under [landscape] '
            "(dem_crs or fuel_crs for one layer)",
        )
    return tile


def landscape_crs(case: Case, notes: Notes) -> CRS:
    """Return the CRS that the fuel raster (or else the DEM) declares, or that the case gives it."""
    tiles = _find_tiles(case, notes)
    crs = tiles.get(FUEL, tiles[ELEVATION])[0].crs
    assert crs is not None
    return crs


def open_landscape(case: Case, near_lonlat: tuple[float, float], notes: Notes) -> Landscape:
    """Find the layers and their common grid. Only headers and the fire's surroundings are read."""
    tiles = _find_tiles(case, notes)
    under_fire = {}
    for layer in filter(tiles.get, (FUEL, ELEVATION)):
        covering = (tile for tile in tiles[layer] if lattice.covers(tile, near_lonlat))
        if (tile := next(covering, None)) is None:
            raise lattice.outside_error(tiles[layer][0], layer, near_lonlat)
        under_fire[layer] = tile
    extent = lattice.working_grid(
        under_fire.get(FUEL, under_fire[ELEVATION]),
        [tiles[layer] for layer in under_fire],
        near_lonlat,
        case.landscape.cell_size,
        notes,
        finest_m=0.0 if FUEL in tiles else lattice.USUAL_CELL_M,
    )
    x, y = lattice.project(near_lonlat, extent.crs)
    radius_m = _SURVEY_RADIUS_CELLS * extent.cell_m
    around = extent.window((x - radius_m, y - radius_m, x + radius_m, y + radius_m))
    layers, listed = {}, frozenset(case.fuels.listed_codes())
    if FUEL in tiles:
        layers[FUEL] = Layer(tiles[FUEL], partial(values.fuel_codes, listed=listed), True)
        codes = values.distinct(_survey(layers[FUEL], around, FUEL, near_lonlat))
    else:
        codes = np.array([_UNIFORM_FUEL], np.float32)
        notes.add(
            "No fuel was given, so all the ground burns alike, as brush (fuel model "
            f"{_UNIFORM_FUEL}). The forecast cannot know of water, rock, towns or changes in "
            "vegetation; give fuel under [landscape], or what will hold as [barriers]."
        )
    dem = Layer([_with_unit(tile, case, notes) for tile in tiles[ELEVATION]], values.elevation_m)
    heights = _survey(dem, around, ELEVATION, near_lonlat)
    _check_roles(codes[~np.isin(codes, list(listed))], heights, under_fire)

    inland = values.is_inland(heights)
    layers = {ELEVATION: replace(dem, find_fill=partial(values.zero_fill, inland=inland))} | layers
    if CANOPY_COVER in tiles:
        layers[CANOPY_COVER] = Layer(tiles[CANOPY_COVER], values.cover_fraction)
    if CANOPY_HEIGHT in tiles:
        layers[CANOPY_HEIGHT] = Layer(tiles[CANOPY_HEIGHT], values.canopy_height_m)
    typical_m = float(np.nanmedian(heights[heights != 0] if inland else heights))
    return Landscape(extent, layers, case.fuels, frozenset(map(int, codes)), typical_m)


def _with_unit(tile: Band, case: Case, notes: Notes) -> Band:
    if unit := case.landscape.elevation_unit:
        return replace(tile, metres_per_unit=FOOT_M if unit == "ft" else 1.0)
    if tile.metres_per_unit is None and tile.crs and "foot" in tile.crs.axis_info[0].unit_name:
        notes.add(
            f"{tile.source.name} is mapped in feet and does not give the unit of its heights; "
            'they were read as metres. If they are feet, set elevation_unit = "ft" in [landscape].'
        )
    return tile


def _survey(layer: Layer, around: Grid, name: str, lonlat: tuple[float, float]) -> Cells:
    """Return stored values, never blends of them, from the country around the fire."""
    with layer.sampler(around.crs, blend=False) as sample:
        cells = sample(around)
    if np.isnan(cells).all():
        raise InputError(
            str(layer.tiles[0].source),
            f"no {name} covers {lattice.place(lonlat)}: all its cells around the fire are nodata",
            "Get a raster with data there (LANDFIRE covers only the United States)",
        )
    return cells


def _check_roles(codes: Cells, heights: Cells, tiles: dict[str, Band]) -> None:
    remedy = "Check that dem and fuel under [landscape] name the right files"
    if values.looks_continuous(codes):
        cause = f"it has {codes.size} different values near the fire, too many for fuel codes"
        raise InputError(str(tiles[FUEL].source), cause, remedy)
    if values.looks_like_fbfm40(values.distinct(heights)):
        cause = "its values are LANDFIRE fuel codes, not elevations"
        raise InputError(str(tiles[ELEVATION].source), cause, remedy)
