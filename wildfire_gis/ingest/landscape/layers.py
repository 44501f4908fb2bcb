"""Reading one layer, held in any tiles and CRS, onto a window of the working grid."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS, Transformer
from rasterio.crs import CRS as GdalCRS
from rasterio.enums import MaskFlags, Resampling
from rasterio.io import DatasetReader
from rasterio.warp import reproject
from rasterio.windows import Window

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape.bands import Band, mapped
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.ingest.rasters import open_raster, reading

Sampler = Callable[[Grid], Cells]

# A source much finer than the grid is thinned to about this many samples across a cell.
_SAMPLES_PER_CELL = 4


def read_stored(dataset: DatasetReader, band: Band, window: Window, step: int = 1) -> Cells:
    """Return every `step`th stored number in `window`, with NaN for what is tagged as no data."""
    shape = (window.height // step, window.width // step)
    with reading(band.source):
        stored = dataset.read(band.index, window=window, out_shape=shape)
        nodata = dataset.nodatavals[band.index - 1]
        missing = np.zeros(shape, bool) if nodata is None else stored == nodata
        if MaskFlags.per_dataset in dataset.mask_flag_enums[band.index - 1]:
            missing |= dataset.read_masks(band.index, window=window, out_shape=shape) == 0
    with np.errstate(over="ignore"):
        cells = stored.astype(np.float32)
    cells[missing | (np.abs(cells) > 1e30)] = np.nan
    return cells


def _shift(lattice: Affine, other: Affine) -> tuple[int, int] | None:
    """Return the column and row of `other`'s corner, if its cells are those of `lattice`."""
    # Far corners too, since a slight difference in cell size adds up.
    steps = np.array([[0, 10_000, 0], [0, 0, 10_000]])
    offsets = np.array(mapped(~lattice, *mapped(other, *steps))) - steps
    shift = np.round(offsets[:, :1])
    return (int(shift[0, 0]), int(shift[1, 0])) if np.abs(offsets - shift).max() < 1e-3 else None


@dataclass(frozen=True)
class Layer:
    """Where tiles overlap, the first with data is used."""

    tiles: list[Band]
    convert: Callable[[Cells, Band], Cells]
    is_categorical: bool = False
    find_fill: Callable[[Cells, float], np.ndarray] | None = None
    """Given values and their cell size in metres, marks those that are fill after all."""

    @contextmanager
    def sampler(self, crs: CRS | None, *, blend: bool = True) -> Iterator[Sampler]:
        """Yield a function that resamples the layer onto a small grid in `crs`.

        Without `blend`, each cell takes the nearest stored value.
        """
        assert crs is not None
        with ExitStack() as stack:
            mosaics: list[_Mosaic] = []
            for tile in self.tiles:
                if not any(mosaic.take(tile) for mosaic in mosaics):
                    mosaics.append(_Mosaic(self, tile, crs, stack))

            def sample(grid: Grid) -> Cells:
                cells = mosaics[0].sample(grid, blend)
                for mosaic in mosaics[1:]:
                    if np.isnan(cells).any():
                        cells = np.where(np.isnan(cells), mosaic.sample(grid, blend), cells)
                return cells

            yield sample


class _Mosaic:
    """Tiles on one lattice. They are joined before resampling, so that no seam shows."""

    def __init__(self, layer: Layer, first: Band, crs: CRS, stack: ExitStack) -> None:
        self._layer, self._first, self._stack = layer, first, stack
        self._tiles = [(first, 0, 0)]
        self._datasets: dict[str, DatasetReader] = {}
        self._to_source = None
        if not crs.equals(first.crs, ignore_axis_order=True):
            self._to_source = Transformer.from_crs(crs, first.crs, always_xy=True)
        self._gdal_crs = GdalCRS.from_user_input(crs)
        self._gdal_source_crs = (
            GdalCRS.from_user_input(first.crs) if self._to_source else self._gdal_crs
        )

    def take(self, tile: Band) -> bool:
        shift = tile.crs == self._first.crs and _shift(self._first.transform, tile.transform)
        if shift:
            self._tiles.append((tile, *shift))
        return bool(shift)

    def sample(self, grid: Grid, blend: bool) -> Cells:
        lattice = self._first.transform
        if not self._to_source and (shift := _shift(lattice, grid.transform)):
            return self._read(Window(*shift, grid.columns, grid.rows), 1, grid.cell_m)
        cells = np.full(grid.shape, np.nan, np.float32)
        columns, rows = self._footprint(grid)
        if not np.isfinite([columns, rows]).all():
            return cells
        across = np.hypot(np.diff(columns, axis=1), np.diff(rows, axis=1)).sum(axis=1).mean()
        down = np.hypot(np.diff(columns, axis=0), np.diff(rows, axis=0)).sum(axis=0).mean()
        per_cell = math.sqrt(across / grid.columns * down / grid.rows)
        step = max(1, int(per_cell / _SAMPLES_PER_CELL))
        left, top = ((math.floor(low / step) - 2) * step for low in (columns.min(), rows.min()))
        right, bottom = ((math.ceil(far / step) + 2) * step for far in (columns.max(), rows.max()))
        window = Window(left, top, right - left, bottom - top)
        values = self._read(window, step, grid.cell_m / per_cell * step)
        if np.isnan(values).all():
            return cells
        if not blend:
            resampling = Resampling.nearest
        elif self._layer.is_categorical:
            resampling = Resampling.mode if per_cell > 1.5 else Resampling.nearest
        else:
            resampling = Resampling.average if per_cell > 1.5 else Resampling.bilinear
        a, b, _, d, e, _ = lattice[:6]
        x, y = mapped(lattice, np.array(left), np.array(top))
        reproject(
            values,
            cells,
            src_transform=Affine(a * step, b * step, float(x), d * step, e * step, float(y)),
            src_crs=self._gdal_source_crs,
            src_nodata=np.nan,
            dst_transform=grid.transform,
            dst_crs=self._gdal_crs,
            dst_nodata=np.nan,
            resampling=resampling,
            XSCALE=1,  # Or GDAL widens its kernel by a ratio that depends on the window.
            YSCALE=1,
        )
        return cells

    def _footprint(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Return the source's columns and rows at a mesh of points over `grid`."""
        west, south, east, north = grid.bounds
        x, y = np.meshgrid(np.linspace(west, east, 5), np.linspace(north, south, 5))
        if self._to_source:
            x, y = self._to_source.transform(x, y)
        with np.errstate(invalid="ignore"):
            return mapped(~self._first.transform, x, y)

    def _read(self, window: Window, step: int, cell_m: float) -> Cells:
        rows, columns = window.height // step, window.width // step
        values = np.full((rows, columns), np.nan, np.float32)
        for tile, column, row in self._tiles:
            x, y = window.col_off - column, window.row_off - row
            left, right = max(0, -(x // step)), min(columns, (tile.shape[1] - x) // step)
            top, bottom = max(0, -(y // step)), min(rows, (tile.shape[0] - y) // step)
            if left >= right or top >= bottom:
                continue
            if tile.path not in self._datasets:
                opened = open_raster(tile.source, tile.path)
                self._datasets[tile.path] = self._stack.enter_context(opened)
            inside = Window(
                x + left * step, y + top * step, (right - left) * step, (bottom - top) * step
            )
            stored = read_stored(self._datasets[tile.path], tile, inside, step)
            part = self._layer.convert(stored, tile)
            if self._layer.find_fill:
                part[self._layer.find_fill(part, cell_m)] = np.nan
            target = values[top:bottom, left:right]
            np.copyto(target, part, where=np.isnan(target))
        return values
