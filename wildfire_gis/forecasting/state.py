"""A run's grids as one CF dataset."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

import dask.array
import numpy as np
import xarray as xr

from wildfire_gis.forecasting.simulation import Progression, Snapshot
from wildfire_gis.forecasting.window import Window
from wildfire_gis.levelset import Ground, Raster
from wildfire_gis.spread.fuel_bed import flame_length_m

_YX = ("y", "x")
_DESCRIPTIONS = {
    "elevation": ("m", "ground elevation"),
    "fuel": ("1", "fuel code"),
    "fuel_group": ("1", "index into groups; -1 where nothing burns"),
    "canopy_cover": ("1", "canopy cover"),
    "canopy_height": ("m", "canopy height"),
    "wind_u": ("m s-1", "wind toward grid east, as supplied"),
    "wind_v": ("m s-1", "wind toward grid north, as supplied"),
    "arrival_time": ("min", "modelled arrival time, in minutes since the start"),
    "spread_rate": ("m min-1", "modelled rate of spread"),
    "fireline_intensity": ("kW m-1", "modelled fireline intensity of the surface fire"),
    "flame_length": ("m", "modelled flame length of the surface fire"),
    "burn_probability": ("1", "chance that the cell has burned by the end"),
    "phi": ("m", "level-set function: negative inside the fire, cut off 4 cells from the front"),
}


def state_dataset(
    window: Window,
    wind: xr.Dataset,
    start: datetime,
    progression: Progression,
    probability: Raster | None = None,
) -> xr.Dataset:
    (snapshots, arrival_s, rate_mps), nan = progression, np.float32("nan")
    spread_mps = np.where((arrival_s > 0) & (arrival_s < np.inf), rate_mps, nan)
    rasters = {"arrival_time": np.where(arrival_s < np.inf, arrival_s / np.float32(60), nan)}
    if (heat_kj_m2 := window.model.heat_per_area_kj_m2()) is not None:
        along_ground_mps = spread_mps * _slope_secant(window.ground, arrival_s)
        by_cell_kj_m2 = heat_kj_m2.astype(np.float32)[window.ground.fuel]
        rasters["fireline_intensity"] = along_ground_mps * by_cell_kj_m2
        rasters["flame_length"] = flame_length_m(rasters["fireline_intensity"])
    spread_mps *= 60
    rasters["spread_rate"] = spread_mps
    if probability is not None:
        rasters["burn_probability"] = probability

    state = window.layers.drop_vars("water").drop_attrs(deep=False)
    state = state.assign({name: (_YX, raster) for name, raster in rasters.items()})
    state = state.assign(wind[["wind_u", "wind_v"]].data_vars)
    state["phi"] = ("time", *_YX), _lazy_phi(snapshots, arrival_s, window.grid.cell_m)
    naive = start.replace(tzinfo=None)
    times = np.array([naive + timedelta(seconds=one.time_s) for one in snapshots], "datetime64[ns]")
    state["time"] = "time", times, {"standard_name": "time", "long_name": "time (UTC)"}
    for name, variable in state.data_vars.items():
        units, long_name = _DESCRIPTIONS[str(name)]
        variable.attrs |= {"units": units, "long_name": long_name}
    return window.grid.georeferenced(state).assign_attrs(
        Conventions="CF-1.10", start_utc=start.isoformat()
    )


def _slope_secant(ground: Ground, arrival_s: Raster) -> Raster:
    """Return how much faster the front moves along the ground than on the map."""
    ahead_x, ahead_y = np.zeros((2, *arrival_s.shape), np.float32)
    for ahead, times_s in ((ahead_y, arrival_s), (ahead_x.T, arrival_s.T)):
        with np.errstate(invalid="ignore"):  # Beside unburned ground only one side has a time.
            step_s = np.nan_to_num(np.diff(times_s, axis=0), copy=False, posinf=0, neginf=0)
        ahead[1:] += step_s
        ahead[:-1] += step_s
    length = np.hypot(ahead_x, ahead_y).clip(1e-20)
    sideways = (ground.slope_x * ahead_y - ground.slope_y * ahead_x) / length
    # The distance between two fronts on a tilted plane, over that between them on the map.
    return np.sqrt((1 + ground.slope_x**2 + ground.slope_y**2) / (1 + sideways**2))


def _phi_m(snapshot: Snapshot, arrival_s: Raster, cell_m: float) -> Raster:
    phi = snapshot.phi(arrival_s)
    phi *= cell_m
    return phi[None]


def _lazy_phi(snapshots: Sequence[Snapshot], arrival_s: Raster, cell_m: float) -> dask.array.Array:
    shape = (1, *arrival_s.shape)
    times = (dask.delayed(partial(_phi_m, one, arrival_s, cell_m))() for one in snapshots)
    return dask.array.concatenate([dask.array.from_delayed(t, shape, np.float32) for t in times])
