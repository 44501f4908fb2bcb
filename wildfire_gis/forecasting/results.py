"""Gathering a job's fits and forecasts into a `Run`, and scoring them against what followed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

import xarray as xr
from shapely import MultiPolygon

from wildfire_gis.errors import Notes
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting.air import air_over, note_air
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import Forecast
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.probability import outline_tables
from wildfire_gis.forecasting.recalibration import Calibration
from wildfire_gis.forecasting.state import behaviour_rasters, state_dataset
from wildfire_gis.forecasting.window import weather_on
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.run import Run
from wildfire_gis.scoring.chances import brier_scores, share_caught
from wildfire_gis.scoring.tables import perimeter_table, score_rows, score_table, utc_times
from wildfire_gis.spread.embers import Spotting


@dataclass
class Ledger:
    """What a run keeps of each fit and forecast. It has no rasters, so a hindcast stays small."""

    first: datetime | None = None
    simulations: int = 0
    fits: list[dict[str, object]] = field(default_factory=list)
    predicted: list[Front] = field(default_factory=list)
    outlines: dict[datetime, list[MultiPolygon]] = field(default_factory=dict)
    scores: list[dict[str, object]] = field(default_factory=list)

    def enter(
        self, fitted: Calibration | None, forecast: Forecast | None, observed: Sequence[Front]
    ) -> None:
        if fitted:
            self.first = self.first or fitted.observed[0][0].time
            self.simulations += fitted.fit.simulations
            until = fitted.observed[-1][-1].time.isoformat()
            self.fits.append({"until": until, "parameters": fitted.estimate.values})
        if forecast:
            self.predicted += forecast.predicted
            self.outlines |= {t: one.outlines for t, one in forecast.burn_probability.items()}
            self.scores += _scores(forecast, observed)


def run_of(
    command: str,
    fire: Fire,
    fitted: Calibration | None,
    last: Forecast | None,
    options: Options,
    notes: Notes,
    earlier: Ledger | None = None,
) -> Run:
    """The rasters are those of the last forecast, or else of the last fit's last leg."""
    crs, record = fire.extent.crs, {"seed": options.seed, "engine": options.engine}
    domain, ledger = Domain.of(fire), earlier or Ledger()
    ledger.enter(fitted, last, fire.observed)
    if last:
        window, progression, values = last.window, last.progression, last.simulation.values
        start, end = last.origin.time, last.predicted[-1].time
        chance = last.burn_probability[end].raster if last.burn_probability else None
        weather, is_models_own = last.simulation.weather, "learned_sha256" not in last.basis
    else:
        assert fitted
        window, progression, values, chance = (
            fitted.window,
            fitted.last_leg,
            fitted.estimate.values,
            None,
        )
        start, end = fitted.observed[-1][0].time, fitted.observed[-1][-1].time
        weather, is_models_own = weather_on(domain, window, start, end), True
    notes.extend(window.notes)
    first = ledger.first or start
    whole_wind = fire.wind.on_grid(fire.extent, window.grid, first, end, notes)
    wind = fire.wind.on_grid(fire.extent, window.grid, start, end, Notes())
    note_air(domain, first, end, notes)
    spotting = domain.model.spotting
    behaviour = behaviour_rasters(window, values, weather, progression, is_models_own, spotting)
    run = Run(
        command,
        fire.case,
        start,
        end,
        state_dataset(window, wind, start, progression, chance, behaviour),
        predicted=perimeter_table(ledger.predicted, crs),
        fitted=perimeter_table([], crs),
        observed=fire.marked(perimeter_table(fire.fronts, crs)),
        hotspots=fire.hotspots_until(start),
        scores=score_table([]),
        model=window.model.name,
        parameters=values,
        input_files=fire.files,
        record=record | {"simulations": 1, "cpu_seconds": dict(options.cpu_seconds)},
    )
    rows = _add_fit(run, fire, fitted, ledger, options, notes) if fitted else []
    if ledger.outlines:
        run.envelope, run.percentiles = outline_tables(ledger.outlines, crs)
    if last:
        rows, run.assets = rows + ledger.scores, last.assets
        run.record |= last.basis | {"members": options.members}
    run.scores, run.warnings = score_table(rows), list(notes)
    run.record["readings"] = [reading._asdict() for reading in notes.readings]
    run.record["remarks"] = list(notes.remarks)
    physics = window.model.describe(
        start.timestamp() + weather.middles_s, air_over(domain, start, end)
    )
    if physics := physics | _spotting_record(spotting, options.members if last else 0):
        run.record["physics"] = physics
    if fire.case.wind:
        run.record["wind"] = _wind_record(whole_wind, first, end)
    return run


def _spotting_record(spotting: Spotting | None, members: int | None) -> dict[str, str]:
    if spotting is None:
        return {}
    trees = f"{spotting.torching_trees} {spotting.species.replace('_', ' ')}"
    embers = "Embers start fires in ensemble members only" + (
        "" if members else ", and there are none"
    )
    return {
        "Spotting": f"{embers}. The greatest distance is Albini's, from {trees} of "
        f"{spotting.dbh_cm:g} cm where crowns burn, and from the surface flames elsewhere."
    }


def _wind_record(wind: xr.Dataset, first: datetime, last: datetime) -> dict[str, object]:
    """Return the wind that was fitted and forecast with, toward grid east and north."""
    mean = wind.mean([dim for dim in wind.dims if dim != "wind_time"]).astype(float).round(2)
    return {
        "period_utc": [first, last],
        "time_utc": list(utc_times(mean["wind_time"].values)),
        "east_mps": mean["wind_u"].values.tolist(),
        "north_mps": mean["wind_v"].values.tolist(),
    }


def _add_fit(
    run: Run, fire: Fire, last: Calibration, ledger: Ledger, options: Options, notes: Notes
) -> list[dict[str, object]]:
    """Add the last fit, and return its scores."""
    crs = fire.extent.crs
    run.estimates, run.history = last.fit.estimates, last.fit.history
    for doubt in last.fit.doubts():
        notes.remark(doubt)
    run.record |= {
        "optimizer": options.optimizer,
        "simulations": ledger.simulations,
        "J": last.fit.wrong_cells,
        "r": last.fit.wrong_share,
    }
    if run.command == "hindcast":  # It keeps one row a time, so its fits go in the record.
        run.record["fits"] = ledger.fits
        return []
    run.fitted = perimeter_table([front for leg in last.fitted for front in leg], crs)
    legs = zip(last.observed, last.fitted, strict=True)
    return [row for seen, leg in legs for row in score_rows("fit", leg, fire.fronts, seen[0], crs)]


def _scores(forecast: Forecast, observed: Sequence[Front]) -> list[dict[str, object]]:
    origin, grid = forecast.origin, forecast.window.grid
    rows = score_rows("forecast", forecast.predicted, observed, origin, grid.crs)
    for row in rows:
        time = cast(datetime, row["time_utc"])
        if chances := forecast.burn_probability.get(time):
            single = forecast.progression.arrival_s <= (time - origin.time).total_seconds()
            start, truth = forecast.simulation.start, dict(observed)[time]
            row |= brier_scores(grid, start, truth, chances.raster, single)
            row["caught_by_envelope"] = share_caught(chances.outlines[0], start, truth)
    return rows


def track_record(forecast: Forecast, observed: Sequence[Front]) -> dict[str, object]:
    """Return what a later run keeps of how an earlier forecast did."""
    kept = ["from_utc", "time_utc", "sorensen", "no_growth_sorensen", "growth_jaccard"]
    kept += ["observed_acres", "predicted_acres", "caught_by_envelope"]
    return {name: row.get(name) for row in _scores(forecast, observed) for name in kept}
