"""One look ahead from a perimeter: the single forecast, its ensemble, and their scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import geopandas as gpd
import numpy as np

from wildfire_gis import fronts
from wildfire_gis.errors import InputError
from wildfire_gis.forecasting import chances, ensemble
from wildfire_gis.forecasting.fire import Fire, Front
from wildfire_gis.forecasting.habits import Momentum
from wildfire_gis.forecasting.projection import (
    FIRST_MARGIN_CELLS,
    Launch,
    Projection,
    note_limits,
    open_sides,
    project,
    reach_m,
)
from wildfire_gis.forecasting.scene import Crossings, Scene, build_scene, ignitable, window_around
from wildfire_gis.forecasting.settings import Modelling, Options
from wildfire_gis.forecasting.tables import score_rows
from wildfire_gis.forecasting.training import Training
from wildfire_gis.forecasting.weather import weather_for
from wildfire_gis.grid import Grid
from wildfire_gis.levelset import Raster
from wildfire_gis.spread.model import Values

_ENSEMBLE_REACH = 4.0
"""The first window for an ensemble, in multiples of the single forecast's reach."""
_MOST_CUT_OFF = 0.05
"""The share of members that may meet the window's side. It is below the lowest percentile."""


@dataclass(frozen=True)
class Outlook:
    projection: Projection
    predicted: list[Front]
    scores: list[dict[str, object]]
    assets: gpd.GeoDataFrame | None
    momentum: Momentum | None
    percentiles: gpd.GeoDataFrame | None = None
    probability: Raster | None = None


@dataclass(frozen=True)
class _Departure:
    """A start and an end, which can be set up on any window."""

    fire: Fire
    modelling: Modelling
    seen: tuple[Front, ...]
    end: datetime
    values: Values
    momentum: Momentum | None
    options: Options

    def on(self, grid: Grid) -> tuple[Scene, Launch]:
        fire, origin = self.fire, self.seen[-1]
        scene = build_scene(fire, self.modelling, grid, self.seen, Crossings.of(self.values))
        start, ground = ignitable(fire, scene, origin), scene.ground
        weather = weather_for(fire, grid, origin.time, self.end, self.options.habits.night)
        if self.momentum:
            weather = self.momentum.slowed(weather)
            if self.momentum.persistence:
                ground = self.momentum.activity(grid).applied_to(ground)
        phi, engine = fronts.starting_phi(start, grid, scene.ground.rate_scale), self.options.engine
        return scene, Launch(grid, scene.model, self.values, start, phi, ground, weather, engine)


def look_ahead(
    fire: Fire,
    modelling: Modelling,
    seen: tuple[Front, ...],
    times: Sequence[datetime],
    training: Training | None,
    options: Options,
) -> Outlook:
    """Spread from the last of `seen`, with the training's values or else the case's own."""
    origin, values = seen[-1], training.values if training else modelling.complete()
    momentum = Momentum.after(training.steps, options.habits) if training else None
    departure = _Departure(fire, modelling, seen, times[-1], values, momentum, options)
    seconds = {time: (time - origin.time).total_seconds() for time in times}
    projection = project(fire, origin.geometry, departure.on, list(seconds.values()))
    observed = {front.time: front.geometry for front in fire.fronts if front.geometry.area}
    tally, tallied = None, [time for time in times if time in observed or time == times[-1]]
    if options.members:
        burned = projection.arrival_s < np.inf
        reach = reach_m(burned, projection.launch.grid, origin.geometry)
        margins_m = _ENSEMBLE_REACH * np.maximum(reach, reach.max() / 2)
        tallied_s = tuple(seconds[time] for time in tallied)
        tally, margins_m = _ensemble_that_fits(departure, training, tallied_s, margins_m)
        projection = project(fire, origin.geometry, departure.on, list(seconds.values()), margins_m)
    note_limits(fire, projection)
    _note_groups(fire, modelling, values, projection)

    grid, start, arrival_s = projection.launch.grid, projection.launch.start, projection.arrival_s
    predicted = list(map(Front, times, projection.outlines(fire.barriers)))
    scores = score_rows("forecast", predicted, fire.fronts, origin, grid.crs)
    single_s = ensemble.first_arrivals_s(arrival_s, chances.asset_cells(fire, grid))
    assets = chances.asset_table(fire, origin.time, single_s, tally and tally.asset_arrival_s)
    outlook = Outlook(projection, predicted, scores, assets, momentum)
    if tally is None:
        return outlook
    for row, time, chance in zip(scores, tallied, tally.probability, strict=False):
        row |= chances.brier_scores(grid, start, observed[time], chance, arrival_s <= seconds[time])
    percentiles = chances.percentile_table(fire, grid, start, tallied, tally.probability)
    return replace(outlook, percentiles=percentiles, probability=tally.probability[-1])


def _ensemble_that_fits(
    departure: _Departure,
    training: Training | None,
    times_s: tuple[float, ...],
    margins_m: np.ndarray,
) -> tuple[ensemble.Tally, np.ndarray]:
    fire, options, momentum = departure.fire, departure.options, departure.momentum
    members, fit = options.members or 0, training.fit if training else None
    least_m = FIRST_MARGIN_CELLS * fire.extent.cell_m
    while True:
        grid = window_around(fire, departure.seen[-1].geometry.bounds, margins_m + least_m)
        scene, launch = departure.on(grid)
        plan = ensemble.Plan(
            replace(launch, ground=scene.ground),
            momentum.activity(grid) if momentum else None,
            fit,
            ensemble.Doubt.after(momentum),
            options.seed,
            times_s,
            chances.asset_cells(fire, grid),
        )
        with fire.stopwatch.timing("ensemble"):
            tally = ensemble.run_ensemble(plan, members, options.workers, options.progress)
        crowded, can_widen = tally.at_rim > _MOST_CUT_OFF * members, open_sides(fire, grid)
        if not (crowded & can_widen).any():
            if crowded.any():
                fire.notes.add(
                    "Some ensemble members reach the edge of the data, so the burn probability "
                    "and its perimeters are cut off there."
                )
            return tally, margins_m
        margins_m = np.where(tally.at_rim > 0, 2 * margins_m + least_m, margins_m)


def _note_groups(fire: Fire, modelling: Modelling, values: Values, projection: Projection) -> None:
    """Say which burned fuel groups had no value of their own."""
    layer = projection.scene.layers["fuel_group"]
    arrival_s, present = projection.arrival_s, layer.attrs["groups"]
    reached = np.unique(layer.values[(arrival_s > 0) & (arrival_s < np.inf)])
    for name, value in values.items():
        if not isinstance(value, dict):
            continue
        if value is modelling.given.get(name) and not set(value) & set(present):
            raise InputError(
                modelling.source,
                f"{name} is given for {', '.join(value)}, but the fuel groups around the fire are "
                f"{', '.join(present)}",
                "Use those names, give one number for all, or define your own under [fuels] groups",
            )
        if lacking := [present[i] for i in reached if i >= 0 and present[i] not in value]:
            fire.notes.add(
                f"The fire reaches fuel with no parameters of its own ({', '.join(lacking)}), "
                f"which takes the geometric mean of {', '.join(value)}."
            )
