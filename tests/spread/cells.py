"""Asking a model about a row of cells, as a run's rasters do."""

import numpy as np

from wildfire_gis.forecasting.behaviour import fire_behaviour
from wildfire_gis.levelset import Ground, Weather

UNCHANGED = {"rate_factor": 1.0, "wind_factor": 1.0, "slope_factor": 1.0}


def row(values):
    return np.atleast_2d(np.asarray(values, np.float32))


def cells_of(model, fuel=0, slope=(0.0, 0.0), wind_scale=1.0, canopy=None):
    fuel, *rasters = np.broadcast_arrays(*map(row, (fuel, *slope, 1.0, wind_scale, 0.0)))
    ground = Ground(30.0, fuel.astype(np.uint16), *rasters)
    layers = None if canopy is None else model.layers(ground.wind_scale, canopy)
    return ground if layers is None else ground._replace(layers=layers)


def burn(model, ground, wind_mps, time_s=0.0, heading=None):
    """Return the rate along the ground in m/min, and the behaviour, at the head by default."""
    weather, by_fuel = Weather.steady(1, *wind_mps), model.spells(np.array([time_s]), None).by_fuel
    weather = weather if by_fuel is None else weather._replace(by_fuel=by_fuel)
    cells = np.nonzero(ground.rate_scale)
    fire = fire_behaviour(model, UNCHANGED, ground, weather, cells, 0.0 * cells[0], heading)
    return 60 * fire.intensity_kw_m / fire.heat_kj_m2, fire


def head_flank_and_back(model, ground, wind_mps):
    """On level ground, in a wind toward x."""
    headings = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0))
    return [burn(model, ground, (wind_mps, 0), heading=one)[0].item() for one in headings]
