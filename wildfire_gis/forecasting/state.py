"""A run's grids as one CF dataset."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wildfire_gis.forecasting.behaviour import fire_behaviour, headings
from wildfire_gis.forecasting.firebrands import SpottingDistance
from wildfire_gis.forecasting.simulation import Progression, Snapshot
from wildfire_gis.forecasting.window import Window
from wildfire_gis.levelset import Raster, Weather
from wildfire_gis.spread.embers import Spotting
from wildfire_gis.spread.model import Values

_CELLS_AT_ONCE = 2**15
_YX = ("y", "x")
_DESCRIPTIONS = {
    "elevation": ("m", "ground elevation"),
    "fuel": ("1", "fuel code"),
    "fuel_group": ("1", "index into groups; -1 where nothing burns"),
    "canopy_cover": ("1", "canopy cover"),
    "canopy_height": ("m", "canopy height"),
    "canopy_base_height": ("m", "canopy base height"),
    "canopy_bulk_density": ("kg m-3", "canopy bulk density"),
    "wind_u": ("m s-1", "wind toward grid east, as supplied"),
    "wind_v": ("m s-1", "wind toward grid north, as supplied"),
    "arrival_time": ("min", "modelled arrival time, in minutes since the start"),
    "spread_rate": ("m min-1", "modelled rate of spread"),
    "fireline_intensity": ("kW m-1", "modelled fireline intensity"),
    "flame_length": ("m", "modelled flame length"),
    "fire_type": ("1", "modelled fire type: 1 surface, 2 passive crown, 3 active crown"),
    "crown_fraction_burned": ("1", "modelled share of the tree crowns that burn"),
    "spotting_distance": ("m", "modelled greatest spotting distance"),
    "burn_probability": ("1", "chance that the cell has burned by the end"),
    "phi": ("m", "level-set function: negative inside the fire, cut off 4 cells from the front"),
}


def state_dataset(
    window: Window,
    wind: xr.Dataset,
    start: datetime,
    progression: Progression,
    probability: Raster | None = None,
    behaviour: Mapping[str, NDArray[Any]] | None = None,
) -> xr.Dataset:
    (snapshots, arrival_s, rate_mps), nan = progression, np.float32("nan")
    spread_mps = np.where((arrival_s > 0) & (arrival_s < np.inf), rate_mps, nan)
    rasters = {"arrival_time": np.where(arrival_s < np.inf, arrival_s / np.float32(60), nan)}
    rasters |= behaviour or {}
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


def behaviour_rasters(
    window: Window,
    values: Values,
    weather: Weather,
    progression: Progression,
    is_models_own: bool,
    spotting: Spotting | None,
) -> dict[str, NDArray[Any]]:
    """Return how the fire burned each new cell.

    A front that is not the model's own has only an average pace, which says nothing of the flames
    at any hour. They then come from the model's rate in the direction that the front went.
    """
    model, arrival_s = window.model, progression.arrival_s
    if not model.has_behaviour:
        return {}
    fields = {"fireline_intensity": "intensity_kw_m", "flame_length": "flame_length_m"}
    if model.can_crown:
        fields |= {"crown_fraction_burned": "crown_fraction", "fire_type": "fire_type"}
    names = [*fields, *(["spotting_distance"] if spotting else [])]
    rasters: dict[str, NDArray[Any]] = {
        name: np.zeros(arrival_s.shape, np.uint8)
        if name == "fire_type"
        else np.full(arrival_s.shape, np.nan, np.float32)
        for name in names
    }
    distance = spotting and SpottingDistance(window, spotting)
    burned = np.flatnonzero((arrival_s > 0) & (arrival_s < np.inf))
    for first in range(0, len(burned), _CELLS_AT_ONCE):
        cells = np.unravel_index(burned[first : first + _CELLS_AT_ONCE], arrival_s.shape)
        rate_mps = progression.rate_mps[cells] if is_models_own else None
        passing = cells, arrival_s[cells], headings(arrival_s, cells), rate_mps
        fire = fire_behaviour(model, values, window.ground, weather, *passing)
        for name, field in fields.items():
            rasters[name][cells] = getattr(fire, field)
        if distance:
            rasters["spotting_distance"][cells] = distance.metres(cells, fire)
    return rasters


def _phi_m(snapshot: Snapshot, arrival_s: Raster, cell_m: float) -> Raster:
    phi = snapshot.phi(arrival_s)
    phi *= cell_m
    return phi[None]


def _lazy_phi(snapshots: Sequence[Snapshot], arrival_s: Raster, cell_m: float) -> dask.array.Array:
    shape = (1, *arrival_s.shape)
    times = (dask.delayed(partial(_phi_m, one, arrival_s, cell_m))() for one in snapshots)
    return dask.array.concatenate([dask.array.from_delayed(t, shape, np.float32) for t in times])
