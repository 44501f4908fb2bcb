"""Chances of burning: their perimeters, and when they come to the user's assets."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.features import rasterize
from shapely import MultiPolygon

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.levelset import Raster
from wildfire_gis.scoring.tables import perimeter_table, utc_times

PERCENTILES = (10, 50, 90)
ENVELOPE_CHANCE = 0.0075
"""The contour that holds about 85 % of the ground that past fires went on to burn."""
CHANCES = (ENVELOPE_CHANCE, *(percent / 100 for percent in PERCENTILES))

Cells = NDArray[np.intp]
"""Rows and columns."""


class BurnProbability(NamedTuple):
    """At one time."""

    raster: Raster
    outlines: list[MultiPolygon]
    """The ground with at least each of `CHANCES`: the envelope, then the percentiles."""


def outline_tables(
    outlines: Mapping[datetime, Sequence[MultiPolygon]], crs: CRS | None
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the envelopes and the percentiles."""
    envelopes = [Front(time, one[0]) for time, one in outlines.items()]
    fronts = [Front(time, shape) for time, one in outlines.items() for shape in one[1:]]
    percentiles = perimeter_table(fronts, crs)
    percentiles.insert(1, "probability", PERCENTILES * len(outlines))
    return perimeter_table(envelopes, crs), percentiles


def asset_cells(assets: gpd.GeoDataFrame | None, grid: Grid) -> list[Cells]:
    """Return the cells that count as reaching each asset.

    They include those next to it, since a town or a road is itself mapped as non-burnable.
    """
    cells = []
    for geometry in [] if assets is None else assets.geometry:
        zone = geometry.buffer(grid.cell_m, quad_segs=2)
        near = grid.window(zone.bounds)
        found = np.zeros((2, 0), np.intp)
        if min(near.shape):
            touched = rasterize([zone], near.shape, transform=near.transform, all_touched=True)
            rows, columns = grid.slices_of(near)
            found = np.array(np.nonzero(touched)) + [[rows.start], [columns.start]]
        cells.append(found)
    return cells


def first_arrivals_s(arrival_s: Raster, cells: Sequence[Cells]) -> NDArray[np.float32]:
    return np.array([arrival_s[tuple(own)].min(initial=np.inf) for own in cells], np.float32)


def asset_table(
    assets: gpd.GeoDataFrame,
    start: datetime,
    single_s: NDArray[np.float32],
    probability: NDArray[np.floating] | None = None,
    percentiles_s: Mapping[int, NDArray[np.float32]] | None = None,
) -> gpd.GeoDataFrame:
    def clock(seconds: NDArray[np.floating]) -> pd.DatetimeIndex:
        return utc_times(
            start + timedelta(seconds=round(s)) if s < np.inf else None for s in seconds
        )

    table = assets[["name", assets.geometry.name]].reset_index(drop=True)
    table["probability"] = np.nan if probability is None else probability
    table["arrival_utc"] = clock(single_s)
    for percent in PERCENTILES:
        seconds = percentiles_s[percent] if percentiles_s else np.full(len(table), np.inf)
        table[f"arrival_p{percent}_utc"] = clock(seconds)
    return table
