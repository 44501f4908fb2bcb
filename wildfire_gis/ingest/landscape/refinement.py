"""Finer cells for a fire that starts smaller than a few of the raster's."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple, Self

import geopandas as gpd

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import Notes
from wildfire_gis.geometry.geodesy import geodesic_area_m2
from wildfire_gis.geometry.grid import Grid

_FEW_CELLS = 9
_WANTED_CELLS = 16
_FINEST_M = 25.0
# Cost grows as the cube of the refinement, so all the ground that the fire could take must fit
# in this many cells. A large fire then keeps its large cells, however small it began.
_MOST_CELLS = 500**2
_BRISK_RUN_MPS = 1.0


class Outset(NamedTuple):
    """All that may decide the grid: a forecast must not depend on later perimeters."""

    area_m2: float
    duration: timedelta | None
    """From the first perimeter to the end that the case gives, if it gives one."""
    side_m: float | None = None
    """Of the case's domain."""

    @classmethod
    def of(cls, case: Case, perimeters: gpd.GeoDataFrame) -> Self:
        first, end = perimeters[:1], case.forecast.end
        area_m2 = float(geodesic_area_m2(first.geometry)[0])
        end = end and end.replace(tzinfo=end.tzinfo or case.zone)
        duration = end - first["time_utc"].iloc[0] if end else None
        return cls(area_m2, duration, case.domain.side if case.domain else None)


def refined(extent: Grid, outset: Outset, is_given: bool, source: str, notes: Notes) -> Grid:
    """Return `extent`, with each cell divided if that is needed, affordable and left to us."""
    cell_m = extent.cell_m
    if outset.area_m2 >= _FEW_CELLS * cell_m**2 or cell_m < 2 * _FINEST_M:
        return extent
    grounds_m2 = [extent.rows * extent.columns * cell_m**2, (outset.side_m or math.inf) ** 2]
    if outset.duration is not None and outset.duration > timedelta(0):
        grounds_m2.append((_BRISK_RUN_MPS * outset.duration.total_seconds()) ** 2)
    needed = math.ceil(cell_m * math.sqrt(_WANTED_CELLS / max(outset.area_m2, 1.0)))
    finest_m = max(_FINEST_M, math.sqrt(min(grounds_m2) / _MOST_CELLS))
    parts = 1 if is_given else max(min(needed, int(cell_m / finest_m)), 1)
    if parts > 1:
        notes.read(source, f"cells of {cell_m:g} m divided by {parts}, as the fire starts small")
    fine_m = cell_m / parts
    if fine_m >= 2 * _FINEST_M and outset.area_m2 < fine_m**2:
        notes.add(
            f"The fire starts smaller than one cell of {fine_m:.3g} m, so its size is overstated "
            "until it covers a few cells. If its first hours matter, set a smaller cell_size "
            "under [landscape]."
        )
    return replace(extent, cell_m=fine_m, rows=extent.rows * parts, columns=extent.columns * parts)
