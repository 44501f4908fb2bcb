"""One forecast from a perimeter: the model's, blended with past fires unless it needs no help."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting import probability
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.ensemble import Ensemble, run_ensemble
from wildfire_gis.forecasting.learned.blend import Blend, bounds_at_risk
from wildfire_gis.forecasting.learned.network import learned
from wildfire_gis.forecasting.learned.predictors import History, as_areas
from wildfire_gis.forecasting.learned.reach import LADDER, Reach
from wildfire_gis.forecasting.learned.trust import Trust, circumstances, trust_by_time
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.probability import CHANCES, PERCENTILES, BurnProbability
from wildfire_gis.forecasting.recalibration import Estimate
from wildfire_gis.forecasting.simulation import (
    FIRST_MARGIN_CELLS,
    Progression,
    SetUp,
    Simulation,
    note_limits,
    outline,
    reach_m,
    set_up,
    spread,
)
from wildfire_gis.forecasting.window import Window
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.ingest.model_choice import ModelChoice
from wildfire_gis.levelset import Raster
from wildfire_gis.spread.model import Values

_ENSEMBLE_REACH = 4.0
"""The first window for an ensemble, in multiples of the single forecast's reach."""
_MOST_CUT_OFF = 0.05
"""The share of members that may meet the window's side. It is below the lowest percentile."""
_CUT_OFF = "Ground with a chance of burning reaches the edge of the data, and is cut off there."


@dataclass(frozen=True)
class Request:
    """What is to be forecast. `seen` are the perimeters that may be used, the start last."""

    seen: tuple[Front, ...]
    times: Sequence[datetime]
    probability_times: Sequence[datetime]
    assets: gpd.GeoDataFrame | None = None
    ignitions: Sequence[Front] = ()
    """Points that are lit after the start."""

    def seconds(self, times: Sequence[datetime]) -> list[float]:
        return [(time - self.seen[-1].time).total_seconds() for time in times]


@dataclass
class Forecast:
    origin: Front
    window: Window
    simulation: Simulation
    progression: Progression
    predicted: list[Front]
    assets: gpd.GeoDataFrame | None = None
    burn_probability: dict[datetime, BurnProbability] = field(default_factory=dict)
    basis: dict[str, object] = field(default_factory=dict)
    """What `run.json` says of how it was made."""


def forecast_from(
    domain: Domain, request: Request, estimate: Estimate, options: Options, notes: Notes
) -> Forecast:
    seen, duration_s = request.seen, request.seconds(request.times)[-1]
    on = partial(
        set_up, domain, seen, request.times[-1], estimate.values, options.engine, request.ignitions
    )
    result, trust = None, Trust(1.0, 0.0, 1.0, 1.0, [])
    if estimate.skill is not None and (options.persistence or options.slowing):
        times_s = LADDER * duration_s
        window, simulation, alone = spread(domain, seen[-1].geometry, on, times_s.tolist(), options)
        with options.timing("learned"):
            history, past = History(seen, domain.lonlat), learned()
            last = domain.weather(window.grid, seen[-2].time, seen[-1].time)
            measures = circumstances(history, estimate.skill, last, simulation.weather)
            trusts = trust_by_time(measures, history, past.contents["unusual"], times_s.tolist())
            trust = trusts[-1]
            if trust.model_share < 1:
                fronts = alone.outlines(window.grid, as_areas(simulation.start), None)
                reach = Reach(history, past, times_s, trusts, fronts)
                grid = domain.grid_around(
                    bounds_at_risk(reach, window), FIRST_MARGIN_CELLS / 4 * window.grid.cell_m
                )
                result = _blended(domain, request, reach, *on(grid), options, notes)
    result = result or _model_alone(domain, request, on, estimate, options, notes)
    result.basis |= {"persistence": 1 - trust.model_share, "leans_on_model_because": trust.reasons}
    result.basis.setdefault("slowing", 0.0)
    arrival_s = result.progression.arrival_s
    note_limits(result.window, arrival_s, notes)
    _note_groups(domain.model, estimate.values, result.window, arrival_s, notes)
    return result


def _blended(
    domain: Domain,
    request: Request,
    reach: Reach,
    window: Window,
    simulation: Simulation,
    options: Options,
    notes: Notes,
) -> Forecast:
    origin, grid, history = request.seen[-1], window.grid, reach.history
    blend = Blend(reach, window, simulation.start, domain.barriers)
    blend.keep_the_models(shape=not options.persistence, size=not options.slowing)
    times_s = request.seconds(request.times)
    progression = blend.progression(times_s)
    outlines = (blend.outline(s, progression.arrival_s <= s, None) for s in times_s)
    result = Forecast(
        origin, window, simulation, progression, [*map(Front, request.times, outlines)]
    )
    ours_m2, models_m2 = (
        one.area - history.start.area
        for one in (result.predicted[-1].geometry, reach.model_fronts[-1])
    )
    result.basis = {
        "slowing": max(1 - ours_m2 / models_m2, 0.0) if models_m2 > 0 else 0.0,
        "single_forecast_chance": reach.single_chance,
        "learned_sha256": reach.learned.sha256,
    }
    if options.persistence and options.slowing:
        result.basis["like_cases"] = reach.learned.like_cases(
            times_s[-1] / 3600, history.growth_share
        )
    for time in request.probability_times if options.members else ():
        (time_s,) = request.seconds([time])
        raster = blend.probability(time_s)
        contours = [blend.outline(time_s, raster >= chance, chance) for chance in CHANCES]
        result.burn_probability[time] = BurnProbability(raster, contours)
        rim = max(raster[[0, -1]].max(), raster[:, [0, -1]].max())
        result.basis["envelope_is_cut_off"] = bool(rim >= CHANCES[0])
        if rim >= CHANCES[1]:
            notes.add(_CUT_OFF)
    if request.assets is not None:
        cells = probability.asset_cells(request.assets, grid)
        first_s = partial(probability.first_arrivals_s, cells=cells)
        table = partial(
            probability.asset_table, request.assets, origin.time, first_s(progression.arrival_s)
        )
        result.assets = table()
        if options.members:
            chances = np.array([raster[tuple(own)].max(initial=0) for own in cells], float)
            result.assets = table(
                chances, {p: first_s(blend.arrival_s(p / 100)) for p in PERCENTILES}
            )
    return result


def _model_alone(
    domain: Domain,
    request: Request,
    on: SetUp,
    estimate: Estimate,
    options: Options,
    notes: Notes,
) -> Forecast:
    origin, times_s, members = request.seen[-1], request.seconds(request.times), options.members
    start = shapely.GeometryCollection([origin.geometry, *(f.geometry for f in request.ignitions)])
    window, simulation, progression = spread(domain, start, on, times_s, options)
    if members:
        reach = reach_m(progression.arrival_s < np.inf, window.grid, start)
        margins_m = _ENSEMBLE_REACH * np.maximum(reach, reach.max() / 2)
        least_m = FIRST_MARGIN_CELLS * domain.extent.cell_m
        while True:
            grid = domain.grid_around(start.bounds, margins_m + least_m)
            ensemble = Ensemble(
                on(grid)[1],
                estimate.fit,
                learned().log_speed_spread(estimate.skill),
                options.seed,
                tuple(request.seconds(request.probability_times)),
                probability.asset_cells(request.assets, grid),
            )
            with options.timing("ensemble"):
                rasters, members_s, at_rim = run_ensemble(
                    ensemble, members, options.workers, options.progress
                )
            crowded = at_rim > _MOST_CUT_OFF * members
            if not (crowded & domain.open_sides(grid)).any():
                break
            margins_m = np.where(at_rim > 0, 2 * margins_m + least_m, margins_m)
        if crowded.any():
            notes.add(_CUT_OFF)
        window, simulation, progression = spread(domain, start, on, times_s, options, margins_m)
    place = window.grid, simulation.start, domain.barriers
    predicted = list(map(Front, request.times, progression.outlines(*place)))
    result = Forecast(origin, window, simulation, progression, predicted)
    for time, raster in zip(request.probability_times, rasters if members else (), strict=False):
        contours = [outline(np.float32(chance - 1e-6) - raster, *place) for chance in CHANCES]
        result.burn_probability[time] = BurnProbability(raster, contours)
        result.basis["envelope_is_cut_off"] = bool(at_rim.any())
    if request.assets is not None:
        cells = probability.asset_cells(request.assets, window.grid)
        single_s = probability.first_arrivals_s(progression.arrival_s, cells)
        table = partial(probability.asset_table, request.assets, origin.time, single_s)
        result.assets = table()
        if members:
            arrivals_s = np.percentile(members_s, PERCENTILES, axis=0, method="inverted_cdf")
            result.assets = table(
                np.isfinite(members_s).mean(axis=0), dict(zip(PERCENTILES, arrivals_s, strict=True))
            )
    return result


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
