"""The four jobs, from a `Fire` to a `Run`. Nothing that they call sees a later perimeter."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wildfire_gis.calibration.fitting import PATTERN_SEARCH
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting import schedule
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import forecast_from
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import recalibrate
from wildfire_gis.forecasting.results import run_of
from wildfire_gis.run import Run

DEFAULT_MEMBERS = 24


def simulate(fire: Fire, options: Options) -> Run:
    case, notes, options = fire.case, Notes().extend(fire.notes), _for_case(fire, options, 0)
    fire.model.complete()
    seen = schedule.fronts_until_start(case, fire.fronts, fire.fronts[0], notes)
    end = schedule.end_time(case, seen, fire.fronts[-1].time, notes)
    times = schedule.output_times(case, fire.fronts, seen[-1].time, end)
    result = forecast_from(Domain.of(fire), seen, None, *times, fire.assets, options, notes)
    return run_of("simulate", fire, [], [result], options, notes)


def calibrate(fire: Fire, options: Options) -> Run:
    case, notes = fire.case, Notes().extend(fire.notes)
    seen = schedule.fronts_until_start(case, fire.fronts, fire.fronts[-1], notes)
    schedule.require_fronts(case, seen, 2, "a calibration")
    calibration = recalibrate(Domain.of(fire), seen, case.calibration, options, evenly=True)
    return run_of("calibrate", fire, [calibration], [], options, notes)


def forecast(
    fire: Fire, options: Options, earlier: tuple[Path, dict[str, Any]] | None = None
) -> Run:
    """`earlier` is the folder and the record of a run to continue."""
    notes, options = Notes().extend(fire.notes), _for_case(fire, options, DEFAULT_MEMBERS)
    fire = _resumed(fire, *earlier, notes) if earlier else fire
    case, domain, model = fire.case, Domain.of(fire), fire.model
    seen = schedule.fronts_until_start(case, fire.fronts, fire.fronts[-1], notes)
    has_own_values = model.given or all(p.default for p in model.kind.parameters)
    schedule.require_fronts(case, seen, 1 if has_own_values else 2, "a calibrated forecast")
    end = schedule.end_time(case, seen, None, notes)
    times = schedule.output_times(case, fire.fronts, seen[-1].time, end)
    calibration = None
    if len(seen) == 1:
        notes.add("There is one perimeter or ignition only, so nothing was calibrated.")
    else:
        warm_start = earlier[1]["parameters"] if earlier else None
        calibration = recalibrate(domain, seen, case.calibration, options, warm_start)
        if model.given:
            notes.add("[model] parameters only start the fit; `simulate` uses them as they are.")
    result = forecast_from(domain, seen, calibration, *times, fire.assets, options, notes)
    run = run_of("forecast", fire, [calibration] if calibration else [], [result], options, notes)
    if earlier:
        run.record["resumed_from"] = {key: earlier[1][key] for key in ("start", "parameters")}
    return run


def hindcast(fire: Fire, options: Options) -> Run:
    """Refit as each perimeter arrives, from the last fit's values, and forecast the next."""
    notes, options = Notes().extend(fire.notes), _for_case(fire, options, DEFAULT_MEMBERS)
    schedule.require_fronts(fire.case, fire.fronts, 3, "a hindcast")
    domain, calibrations, results, warm_start = Domain.of(fire), [], [], None
    for known in range(2, len(fire.fronts)):
        seen, times = fire.fronts[:known], [fire.fronts[known].time]
        fitted = recalibrate(domain, seen, fire.case.calibration, options, warm_start)
        results.append(
            forecast_from(domain, seen, fitted, times, times, fire.assets, options, notes)
        )
        calibrations.append(fitted)
        warm_start = fitted.values
    return run_of("hindcast", fire, calibrations, results, options, notes)


def _for_case(fire: Fire, options: Options, default_members: int) -> Options:
    """Settle what the options leave to the case file."""
    wishes, is_ours = fire.case.forecast, options.optimizer != PATTERN_SEARCH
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
    case, name, newest = fire.case, fire.model.kind.name, fire.fronts[-1].time
    if record.get("model") != name or "start" not in record:
        cause = f"it is not a run of the {name} model"
        raise InputError(folder, cause, "Resume a run of this case, or leave out --resume")
    if newest <= datetime.fromisoformat(record["start"]):
        raise InputError(
            case.perimeters.path[0],
            f"it has no perimeter after {local(newest, case.zone)}, which {folder} already used",
            "Add the new perimeter, and check [perimeters] until",
        )
    end = case.forecast.end
    is_ahead = end is not None and case.to_utc(end, "[forecast] end") > newest
    notes.add(f"This continues an earlier run, from the perimeter of {local(newest, case.zone)}.")
    return fire.during(start=newest, end=end if is_ahead else None)
