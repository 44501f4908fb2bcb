"""What an ensemble says, as perimeters, as arrivals at the user's assets, and as Brier scores."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from shapely import Geometry

from wildfire_gis.forecasting.simulation import outline
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front, polygons_of
from wildfire_gis.levelset import Raster
from wildfire_gis.scoring.tables import perimeter_table, utc_times

PERCENTILES = (10, 50, 90)


def percentile_table(
    grid: Grid,
    start: Geometry,
    barriers: Geometry | None,
    probability: Mapping[datetime, Raster],
) -> gpd.GeoDataFrame:
    """Outline the ground with at least each chance of having burned."""
    outlines = [
        Front(time, outline(np.float32(percent / 100 - 1e-6) - chance, grid, start, barriers))
        for time, chance in probability.items()
        for percent in PERCENTILES
    ]
    table = perimeter_table(outlines, grid.crs)
    table.insert(1, "probability", np.tile(PERCENTILES, len(probability)))
    return table


def asset_cells(assets: gpd.GeoDataFrame | None, grid: Grid) -> list[NDArray[np.intp]]:
    """Return the rows and columns that count as reaching each asset.

    They include the cells next to it, since a town or a road is itself mapped as non-burnable.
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


def asset_table(
    assets: gpd.GeoDataFrame,
    start: datetime,
    single_s: NDArray[np.float32],
    members_s: NDArray[np.float32] | None,
) -> gpd.GeoDataFrame:
    def clock(seconds: NDArray[np.float32]) -> pd.DatetimeIndex:
        return utc_times(
            start + timedelta(seconds=round(s)) if s < np.inf else None for s in seconds
        )

    table = assets[["name", assets.geometry.name]].reset_index(drop=True)
    table["probability"] = np.nan if members_s is None else np.isfinite(members_s).mean(axis=0)
    table["arrival_utc"] = clock(single_s)
    known_s = np.full((1, len(table)), np.inf) if members_s is None else members_s
    for percent in PERCENTILES:
        seconds = np.percentile(known_s, percent, axis=0, method="inverted_cdf")
        table[f"arrival_p{percent}_utc"] = clock(seconds)
    return table


def brier_scores(
    grid: Grid, start: Geometry, observed: Geometry, probability: Raster, single: NDArray[np.bool_]
) -> dict[str, float]:
    """Score the ensemble and the single forecast over the same ground.

    That is what was unburned at the start, and burned in the observation, the single forecast or
    any member. Observed growth beyond the grid counts as a full miss for both.
    """
    burned, open_ground = fronts.to_phi(observed, grid) <= 0, fronts.to_phi(start, grid) > 0
    judged = open_ground & (burned | single | (probability > 0))
    missed = (polygons_of(observed) - shapely.box(*grid.bounds) - start).area / grid.cell_m**2
    total = max(judged.sum() + missed, 1.0)
    forecasts = {"brier": probability[judged], "brier_single": single[judged].astype(float)}
    return {
        n: float(((p - burned[judged]) ** 2).sum() + missed) / total for n, p in forecasts.items()
    }
