"""Checking that rasters given as tiles of one layer are so: where they overlap, they agree."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from pyproj import CRS, Transformer

from wildfire_gis.errors import InputError
from wildfire_gis.geometry.grid import Bounds, Grid
from wildfire_gis.ingest.landscape import lattice, values
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.landscape.layers import Layer
from wildfire_gis.ingest.landscape.naming import ELEVATION, FUEL
from wildfire_gis.ingest.landscape.values import Cells

_SAMPLES_ACROSS = 64
_WIDEST_SAMPLE_CELLS = 1024
# Tiles share a seam of a few cells, which is too little to judge by.
_SEAM = 0.03
# Two surveys differ by the height of trees, and of the geoid above the ellipsoid.
_SURVEYS_DIFFER_M = 110.0
_LEVEL_M = 5.0
_SAME_GROUND = 0.5
"""A smaller share is a patch, such as a burn scar, that is meant to lie over the map."""


def require_tiles(tiles: list[Band], layer: str, key: str, lonlat: lattice.LonLat) -> None:
    for first, second, seen in _disagreements(tiles, layer, lonlat):
        raise InputError(
            str(first.source),
            f"it and {second.source.name} cover the same ground and disagree ({seen}), so they "
            f"are not tiles of one map of {layer.replace('_', ' ')}",
            f"Under [landscape], keep only the right one in {key}",
        )


def disagreement(first: Band, second: Band, layer: str) -> str | None:
    """Say how two rasters differ, if they cannot both be `layer`."""
    # A case gives one CRS to a layer's rasters that lack it, and any will do to compare them.
    crs = first.crs or second.crs or CRS.from_epsg(3857)
    pair = [replace(band, crs=band.crs or crs) for band in (first, second)]
    return next((seen for _, _, seen in _disagreements(pair, layer, None)), None)


def _disagreements(
    tiles: list[Band], layer: str, lonlat: lattice.LonLat | None
) -> Iterator[tuple[Band, Band, str]]:
    if len(tiles) < 2:
        return
    crs = tiles[0].crs
    to_first = {
        other: Transformer.from_crs(other, crs, always_xy=True)
        for other in {tile.crs for tile in tiles}
    }
    boxes = [to_first[tile.crs].transform_bounds(*tile.bounds) for tile in tiles]
    for (first, one), (second, other) in combinations(zip(tiles, boxes, strict=True), 2):
        west, south = max(one[0], other[0]), max(one[1], other[1])
        east, north = min(one[2], other[2]), min(one[3], other[3])
        shared = max(east - west, 0) * max(north - south, 0)
        if not shared > _SEAM * min(_area(one), _area(other)):
            continue
        cell = max((one[2] - one[0]) / first.shape[1], (other[2] - other[0]) / second.shape[1])
        side = min(east - west, north - south, _WIDEST_SAMPLE_CELLS * cell)
        x, y = lattice.project(lonlat, crs) if lonlat else ((west + east) / 2, (south + north) / 2)
        left = min(max(x - side / 2, west), east - side)
        top = max(min(y + side / 2, north), south + side)
        grid = Grid(crs, left, top, side / _SAMPLES_ACROSS, _SAMPLES_ACROSS, _SAMPLES_ACROSS)
        cells = [_sample(tile, layer, grid) for tile in (first, second)]
        if layer == ELEVATION:
            seen = _heights_differ(cells[0], cells[1])
        elif shared > _SAME_GROUND * max(_area(one), _area(other)):
            seen = _classes_differ(cells[0], cells[1], 0 if layer == FUEL else 0.5)
        else:
            continue
        if seen:
            yield first, second, seen


def _area(box: Bounds) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def _sample(tile: Band, layer: str, grid: Grid) -> Cells:
    convert = values.elevation_m if layer == ELEVATION else _as_stored
    with Layer([tile], convert).sampler(grid.crs, blend=False) as sample:
        cells = sample(grid)
    return np.where(cells == 0, np.nan, cells)  # It may be fill.


def _as_stored(stored: Cells, band: Band) -> Cells:
    return np.where((stored > 0) & (stored < 9999), stored, np.nan)


def _heights_differ(first: Cells, second: Cells) -> str | None:
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < _SAMPLES_ACROSS:
        return None
    a, b = first[both], second[both]
    relief_m = max(a.std(), b.std())
    has_other_shape = relief_m > _LEVEL_M and (a - b).std() > max(0.6 * relief_m, 2 * _LEVEL_M)
    if has_other_shape or np.median(np.abs(a - b)) > _SURVEYS_DIFFER_M:
        return f"{a.min():,.0f} to {a.max():,.0f} against {b.min():,.0f} to {b.max():,.0f}"
    return None


def _classes_differ(first: Cells, second: Cells, tolerance: float) -> str | None:
    has_data = np.isfinite(first), np.isfinite(second)
    both = has_data[0] & has_data[1]
    if both.sum() <= _SAME_GROUND * max(mask.sum() for mask in has_data):
        return None
    share = np.mean(~np.isclose(first[both], second[both], rtol=tolerance, atol=0))
    return f"in {100 * share:.0f} % of their cells" if share > 0.5 else None
