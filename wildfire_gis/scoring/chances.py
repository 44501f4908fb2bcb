"""Scores of burn probabilities."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.distances import distance_to_outline_m
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import points_along, polygons_of
from wildfire_gis.levelset import Raster


def brier_scores(
    grid: Grid, start: Geometry, observed: Geometry, probability: Raster, single: NDArray[np.bool_]
) -> dict[str, float]:
    """Return the squared error on all unburned ground, over an area that no forecast can change.

    That area is a band round the start, as wide as the fire's radius or its farthest advance,
    whichever is more. Observed growth beyond the grid counts as a full miss.
    """
    observed, areas = polygons_of(observed), polygons_of(start) | start.buffer(1.0, quad_segs=1)
    farthest_m = distance_to_outline_m(points_along(observed, 1000), polygons_of(areas)).max()
    width_m = max(farthest_m, math.sqrt(areas.area / math.pi))
    band_m2 = areas.simplify(width_m / 1000).buffer(width_m).area - areas.area
    burned, is_open = fronts.to_phi(observed, grid) <= 0, fronts.to_phi(start, grid) > 0
    missed_m2 = (observed - shapely.box(*grid.bounds) - polygons_of(start)).area
    errors = {
        name: (chance[is_open].astype(float) - burned[is_open]) ** 2
        for name, chance in (("brier", probability), ("brier_single", single))
    }
    return {n: float(e.sum() * grid.cell_m**2 + missed_m2) / band_m2 for n, e in errors.items()}


def share_caught(outline: Geometry, start: Geometry, observed: Geometry) -> float:
    """Return the share of the newly burned ground that lies within `outline`."""
    new = polygons_of(polygons_of(observed) - polygons_of(start))
    return (new & outline).area / new.area if new.area > 1e-6 * observed.area else math.nan
