"""One forecast from a perimeter: the single one, and its ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import geopandas as gpd
import numpy as np

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting import ensemble, probability
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.persistence import Persistence
from wildfire_gis.forecasting.recalibration import Calibration
from wildfire_gis.forecasting.simulation import (
    FIRST_MARGIN_CELLS,
    Progression,
    Simulation,
    note_limits,
    reach_m,
    spread,
)
from wildfire_gis.forecasting.window import Crossings, Window, ignitable, open_window
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.ingest.model_choice import ModelChoice
from wildfire_gis.levelset import Raster
from wildfire_gis.spread.model import Values

_ENSEMBLE_REACH = 4.0
"""The first window for an ensemble, in multiples of the single forecast's reach."""
_MOST_CUT_OFF = 0.05
"""The share of members that may meet the window's side. It is below the lowest percentile."""


@dataclass(frozen=True)
class Forecast:
    window: Window
    simulation: Simulation
    progression: Progression
    predicted: list[Front]
    persistence: Persistence | None
    assets: gpd.GeoDataFrame | None
    burn_probability: dict[datetime, Raster]


def forecast_from(
    domain: Domain,
    seen: tuple[Front, ...],
    calibration: Calibration | None,
    times: Sequence[datetime],
    probability_times: Sequence[datetime],
    assets: gpd.GeoDataFrame | None,
    options: Options,
    notes: Notes,
) -> Forecast:
    """Spread from the last of `seen`, with the calibration's values or else the case's own."""
    origin, values = seen[-1], calibration.values if calibration else domain.model.complete()
    habit = None
    if calibration:
        habit = Persistence.after(calibration.intervals, options.persistence, options.slowing)

    def set_up(grid: Grid) -> tuple[Window, Simulation]:
        window = open_window(domain, grid, seen, Crossings.of(values))
        start, ground = ignitable(domain, window, origin), window.ground
        weather = domain.weather(grid, origin.time, times[-1])
        if habit:
            weather = habit.slowed(weather)
            if habit.persistence:
                ground = habit.stretches(grid).applied_to(ground)
        phi, model = fronts.starting_phi(start, grid, window.ground.rate_scale), window.model
        return window, Simulation(grid, model, values, start, phi, ground, weather, options.engine)

    times_s = [(time - origin.time).total_seconds() for time in times]
    window, simulation, progression = spread(domain, origin.geometry, set_up, times_s, options)
    members, burned = options.members or 0, None
    if members:
        reach = reach_m(progression.arrival_s < np.inf, window.grid, origin.geometry)
        margins_m = _ENSEMBLE_REACH * np.maximum(reach, reach.max() / 2)
        least_m = FIRST_MARGIN_CELLS * domain.extent.cell_m
        while True:
            grid = domain.grid_around(origin.geometry.bounds, margins_m + least_m)
            window, simulation = set_up(grid)
            shared = ensemble.Ensemble(
                replace(simulation, ground=window.ground),
                habit.stretches(grid) if habit else None,
                calibration.fit if calibration else None,
                min((1 - habit.skill) / 0.5, 1.0) if habit else 1.0,
                options.seed,
                tuple((time - origin.time).total_seconds() for time in probability_times),
                probability.asset_cells(assets, grid),
            )
            with options.timing("ensemble"):
                burned = ensemble.run_ensemble(shared, members, options.workers, options.progress)
            crowded = burned.at_rim > _MOST_CUT_OFF * members
            if not (crowded & domain.open_sides(grid)).any():
                break
            margins_m = np.where(burned.at_rim > 0, 2 * margins_m + least_m, margins_m)
        if crowded.any():
            notes.add(
                "Some ensemble members reach the edge of the data, so the burn probability "
                "and its perimeters are cut off there."
            )
        window, simulation, progression = spread(
            domain, origin.geometry, set_up, times_s, options, margins_m
        )
    note_limits(window, progression.arrival_s, notes)
    _note_groups(domain.model, values, window, progression.arrival_s, notes)
    if assets is not None:
        cells = probability.asset_cells(assets, window.grid)
        single_s = ensemble.first_arrivals_s(progression.arrival_s, cells)
        members_s = burned.asset_arrival_s if burned else None
        assets = probability.asset_table(assets, origin.time, single_s, members_s)
    outlines = progression.outlines(window.grid, simulation.start, domain.barriers)
    rasters = dict(zip(probability_times, burned.rasters, strict=True)) if burned else {}
    predicted = list(map(Front, times, outlines))
    return Forecast(window, simulation, progression, predicted, habit, assets, rasters)


def _note_groups(
    model: ModelChoice, values: Values, window: Window, arrival_s: Raster, notes: Notes
) -> None:
    """Say which burned fuel groups had no value of their own."""
    layer = window.layers["fuel_group"]
    present = layer.attrs["groups"]
    reached = np.unique(layer.values[(arrival_s > 0) & (arrival_s < np.inf)])
    for name, value in values.items():
        if not isinstance(value, dict):
            continue
        if value is model.given.get(name) and not set(value) & set(present):
            raise InputError(
                model.source,
                f"{name} is given for {', '.join(value)}, but the fuel groups around the fire are "
                f"{', '.join(present)}",
                "Use those names, give one number for all, or define your own under [fuels] groups",
            )
        if lacking := [present[i] for i in reached if i >= 0 and present[i] not in value]:
            notes.add(
                f"The fire reaches fuel with no parameters of its own ({', '.join(lacking)}), "
                f"which takes the geometric mean of {', '.join(value)}."
            )
