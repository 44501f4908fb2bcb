"""The four jobs, from a `Fire` to a `Run`. Nothing that they call sees a later perimeter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from wildfire_gis.calibration.fitting import PATTERN_SEARCH
from wildfire_gis.calibration.problem import advances_m
from wildfire_gis.case.modelling import CalibrationSection
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting import schedule
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import Forecast, forecast_from
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import Calibration, Estimate, recalibrate
from wildfire_gis.forecasting.request import Request
from wildfire_gis.forecasting.results import Ledger, run_of, track_record
from wildfire_gis.geometry.shapes import Front, points_of, polygons_of
from wildfire_gis.run import Run

DEFAULT_MEMBERS = 24
_CHECKED_INTERVALS = 3
"""How many of the latest intervals a forecast is first tried on."""
_LEAST_CHANCE_REACH = 4.0
"""The ground with a chance of burning usually goes further than this many times the head."""


def simulate(fire: Fire, options: Options) -> Run:
    case, notes, options = fire.case, Notes().extend(fire.notes), _for_case(fire, options, False)
    estimate = Estimate(fire.model.complete())
    seen = schedule.fronts_until_start(case, fire.fronts, fire.fronts[0], notes)
    end = schedule.end_time(case, seen, fire.fronts[-1].time, notes)
    times = schedule.output_times(case, fire.fronts, seen[-1].time, end)
    lit = [one for one in fire.ignitions if seen[-1].time < one.time < end]
    request = Request(seen, *times, fire.assets, lit)
    result = forecast_from(Domain.of(fire), request, estimate, options, notes)
    return run_of("simulate", fire, None, result, options, notes)


def calibrate(fire: Fire, options: Options) -> Run:
    case, notes = fire.case, Notes().extend(fire.notes)
    seen = schedule.fronts_until_start(case, fire.observed, fire.observed[-1], notes)
    schedule.require_fronts(case, seen, 2, "a calibration")
    calibration = recalibrate(Domain.of(fire), seen, case.calibration, options, evenly=True)
    return run_of("calibrate", fire, calibration, None, options, notes)


def forecast(
    fire: Fire, options: Options, earlier: tuple[Path, dict[str, Any]] | None = None
) -> Run:
    """`earlier` is the folder and the record of a run to continue."""
    notes, options = Notes().extend(fire.notes), _for_case(fire, options, True)
    fire = _resumed(fire, *earlier, notes) if earlier else fire
    case, domain, model = fire.case, Domain.of(fire), fire.model
    seen = schedule.fronts_until_start(case, fire.observed, fire.observed[-1], notes)
    has_own_values = model.given or all(p.default for p in model.kind.parameters)
    schedule.require_fronts(case, seen, 1 if has_own_values else 2, "a calibrated forecast")
    end = schedule.end_time(case, seen, None, notes)
    times = schedule.output_times(case, fire.fronts, seen[-1].time, end)
    origin = _with_new_ignitions(fire, seen[-1], end, notes)
    checks, calibration = [], None
    _require_memory(domain, seen, end, options)
    if options.optimizer != PATTERN_SEARCH:
        with options.timing("track_record"):
            checks = _track_record(domain, seen, case.calibration, options)
    if len(seen) == 1:
        notes.add("There is one perimeter or ignition only, so nothing was calibrated.")
    else:
        warm_start = earlier[1]["parameters"] if earlier else None
        calibration = recalibrate(domain, seen, case.calibration, options, warm_start)
        if model.given:
            notes.add("[model] parameters only start the fit; `simulate` uses them as they are.")
    estimate = calibration.estimate if calibration else Estimate(model.complete())
    request = Request((*seen[:-1], origin), *times, fire.assets)
    result = forecast_from(domain, request, estimate, options, notes)
    run = run_of("forecast", fire, calibration, result, options, notes)
    run.record["earlier_forecasts"] = checks
    if earlier:
        run.record["resumed_from"] = {key: earlier[1][key] for key in ("start", "parameters")}
    return run


def hindcast(fire: Fire, options: Options) -> Run:
    fire = fire.for_hindcast()
    notes, options = Notes().extend(fire.notes), _for_case(fire, options, True)
    first = _first_to_forecast(fire.observed)
    schedule.require_fronts(fire.case, fire.observed, first + 1, "a hindcast")
    domain, settings = Domain.of(fire), fire.case.calibration
    _require_memory(domain, fire.observed[:-1], fire.observed[-1].time, options)
    steps = _rolling(domain, fire.observed, first, settings, fire.assets, options, notes)
    ledger = Ledger()
    for _ in fire.observed[first:-1]:
        ledger.enter(*next(steps), fire.observed)
    return run_of("hindcast", fire, *next(steps), options, notes, ledger)


def _with_new_ignitions(fire: Fire, last: Front, end: datetime, notes: Notes) -> Front:
    """Add the ignitions that were reported after the last perimeter, but by the start."""
    case, points = fire.case, []
    known = case.to_utc(case.forecast.start, "[forecast] start") if case.forecast.start else end
    for one in (one for one in fire.ignitions if last.time < one.time < end):
        name = f"The ignition of {local(one.time, case.zone)}"
        if one.time <= known:
            points += points_of(one.geometry)
            notes.add(
                f"{name} is after the last perimeter, so it burns from that perimeter's time. "
                "`simulate` lights it at its own."
            )
        else:
            notes.add(
                f"{name} is after the start, and a forecast uses nothing from then. Move "
                "[forecast] start to it, or use `simulate`."
            )
    shapes = [polygons_of(last.geometry), *points_of(last.geometry), *points]
    return Front(last.time, shapely.GeometryCollection(shapes)) if points else last


def _require_memory(
    domain: Domain, seen: tuple[Front, ...], end: datetime, options: Options
) -> None:
    """Refuse before any fit, from how far the fire last went. Each window is checked again."""
    margin_m = 0.0
    if options.members and len(seen) > 1 and seen[-1].geometry.area:
        intervals = min((end - seen[-1].time) / (seen[-1].time - seen[-2].time), 3)
        head_m = np.percentile(advances_m(seen[-2].geometry, seen[-1].geometry), 90)
        margin_m = _LEAST_CHANCE_REACH * intervals * float(head_m)
    options.require_memory(domain.grid_around(seen[-1].geometry.bounds, margin_m), domain.extent)


def _first_to_forecast(fronts: tuple[Front, ...]) -> int:
    """A fit needs a start, and then a perimeter with an area."""
    return next((n + 1 for n, front in enumerate(fronts) if n and front.geometry.area), 2)


def _track_record(
    domain: Domain, seen: tuple[Front, ...], settings: CalibrationSection, options: Options
) -> list[dict[str, object]]:
    """Forecast the latest intervals with rough fits, and score them."""
    members = min(options.members or 0, DEFAULT_MEMBERS)
    quick, checks = replace(options, members=members, roughly=True, cpu_seconds={}), []
    for known in range(max(len(seen) - _CHECKED_INTERVALS, _first_to_forecast(seen)), len(seen)):
        # An early perimeter that cannot be forecast from is no reason to refuse a later one.
        with suppress(InputError):
            ((_, one),) = _rolling(domain, seen[: known + 1], known, settings, None, quick, Notes())
            checks.append(track_record(one, seen))
    return checks


def _rolling(
    domain: Domain,
    fronts: tuple[Front, ...],
    first: int,
    settings: CalibrationSection,
    assets: gpd.GeoDataFrame | None,
    options: Options,
    notes: Notes,
) -> Iterator[tuple[Calibration, Forecast]]:
    """Forecast each front from number `first` on, refitting from the last fit's values."""
    warm_start = None
    for known in range(first, len(fronts)):
        seen, times = fronts[:known], [fronts[known].time]
        is_last = known == len(fronts) - 1 and not options.roughly
        fitted = recalibrate(domain, seen, settings, replace(options, reported=is_last), warm_start)
        request, warm_start = Request(seen, times, times, assets), fitted.estimate.values
        yield fitted, forecast_from(domain, request, fitted.estimate, options, notes)


def _for_case(fire: Fire, options: Options, has_ensemble: bool) -> Options:
    """Settle what the options leave to the case file."""
    wishes, is_ours = fire.case.forecast, options.optimizer != PATTERN_SEARCH
    default_members = max(DEFAULT_MEMBERS, len(fire.wind.members))
    default_members *= has_ensemble or fire.model.spotting is not None
    return replace(
        options,
        members=next(
            n for n in (options.members, wishes.members, default_members) if n is not None
        ),
        persistence=is_ours and wishes.persistence,
        slowing=is_ours and wishes.slowing,
    )


def _resumed(fire: Fire, folder: Path, record: dict[str, Any], notes: Notes) -> Fire:
    """Move the start to the newest perimeter, and drop an end that has passed."""
    case, name, newest = fire.case, fire.model.kind.name, fire.observed[-1].time
    if record.get("model") != name or "start" not in record:
        cause = f"it is not a run of the {name} model"
        raise InputError(folder, cause, "Resume a run of this case, or leave out --resume")
    if newest <= datetime.fromisoformat(record["start"]):
        raise InputError(
            case.observations_file,
            f"it has no perimeter after {local(newest, case.zone)}, which {folder} already used",
            "Add the new perimeter, and check [perimeters] until",
        )
    end = case.forecast.end
    is_ahead = end is not None and case.to_utc(end, "[forecast] end") > newest
    notes.add(f"This continues an earlier run, from the perimeter of {local(newest, case.zone)}.")
    return fire.during(start=newest, end=end if is_ahead else None)
