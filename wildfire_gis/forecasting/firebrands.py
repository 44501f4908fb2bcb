"""The greatest distance that the fire in each cell could throw a burning ember."""

import numpy as np
from scipy.ndimage import uniform_filter

from wildfire_gis.forecasting.behaviour import Places
from wildfire_gis.forecasting.window import Window, canopy_of
from wildfire_gis.spread import albini
from wildfire_gis.spread.behaviour import SURFACE, Behaviour
from wildfire_gis.spread.elementwise import Cells, direction
from wildfire_gis.spread.embers import Spotting

_NEIGHBOURHOOD_M = 2000.0
_USUAL_TREE_M = 20.0
"""For crowning fuel types on a landscape that has no canopy height."""
_CLOSED_COVER = 0.5


class SpottingDistance:
    """Albini's ground is a sine wave; each cell takes the one that is like its neighbourhood."""

    def __init__(self, window: Window, spotting: Spotting) -> None:
        self._spotting, self._canopy = spotting, canopy_of(window.layers)
        size, elevation_m = (
            int(_NEIGHBOURHOOD_M / window.grid.cell_m) | 1,
            window.layers["elevation"],
        )
        self._above_m = elevation_m.values - uniform_filter(elevation_m.values, size)
        self._amplitude_m = np.sqrt(2 * uniform_filter(self._above_m**2, size).clip(0.01))
        slopes = window.ground.slope_x, window.ground.slope_y
        self._slope_x, self._slope_y = (uniform_filter(s, size // 5 | 1) for s in slopes)
        steepness = uniform_filter(self._slope_x**2 + self._slope_y**2, size)
        self._steepest = np.sqrt(2 * steepness.clip(1e-8))

    def metres(self, cells: Places, fire: Behaviour) -> Cells:
        spotting, (cover, height_m) = self._spotting, self._canopy[:2]
        wind_mps, toward_x, toward_y = direction(fire.wind_x_mps, fire.wind_y_mps)
        canopy_m = np.zeros_like(wind_mps) if height_m is None else height_m[cells]
        tree_m = np.where(canopy_m > 0, canopy_m, _USUAL_TREE_M)
        openness = 1.0 if cover is None else np.where(cover[cells] < _CLOSED_COVER, 0.5, 1.0)
        trees = spotting.species, spotting.dbh_cm / 100, spotting.torching_trees, tree_m
        level_m = np.where(
            fire.fire_type == SURFACE,
            albini.from_surface_fire_m(fire.flame_length_m, wind_mps, canopy_m * openness),
            albini.from_torching_m(*trees, wind_mps, tree_m * openness),
        )
        amplitude_m, steepest = self._amplitude_m[cells], self._steepest[cells]
        rise = (self._slope_x[cells] * toward_x + self._slope_y[cells] * toward_y) / steepest
        phase = np.arctan2(-self._above_m[cells] / amplitude_m, rise)
        return albini.over_ridges_m(level_m, np.pi * amplitude_m / steepest, 2 * amplitude_m, phase)
