"""The four jobs, from an opened fire to a `Run`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from wildfire_gis.calibration.fitting import PATTERN_SEARCH
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting import schedule
from wildfire_gis.forecasting.fire import Fire, Front
from wildfire_gis.forecasting.habits import Momentum
from wildfire_gis.forecasting.outlook import Outlook, look_ahead
from wildfire_gis.forecasting.scene import Scene
from wildfire_gis.forecasting.settings import Modelling, Options, modelling_for
from wildfire_gis.forecasting.state import state_dataset
from wildfire_gis.forecasting.tables import perimeter_table, score_rows, score_table
from wildfire_gis.forecasting.training import Training, note_weak_parameters, train
from wildfire_gis.run import Run
from wildfire_gis.spread.model import Values

DEFAULT_MEMBERS = 24


class Earlier(NamedTuple):
    """A finished run to continue."""

    folder: Path
    record: dict[str, Any]


def simulate(fire: Fire, options: Options) -> Run:
    modelling, options = modelling_for(fire), _for_case(fire, options, 0)
    modelling.complete()
    seen = schedule.fronts_until_start(fire, fire.fronts[0])
    end = schedule.end_time(fire, seen, to_last_perimeter=True)
    times = schedule.output_times(fire, seen[-1].time, end)
    outlook = look_ahead(fire, modelling, seen, times, None, options)
    return _ahead("simulate", fire, modelling, options, seen[-1], [outlook], [])


def calibrate(fire: Fire, options: Options) -> Run:
    modelling, seen = modelling_for(fire), schedule.fronts_until_start(fire, fire.fronts[-1])
    schedule.require_fronts(fire, seen, 2, "a calibration")
    evenly = replace(options.habits, recency=1.0, intervals=len(seen))
    training = train(fire, modelling, seen, replace(options, habits=evenly))
    start, end = training.runs[-1][0].time, seen[-1].time
    wind = _close_notes(fire, training.scene, seen[0].time, start, end)
    state = state_dataset(training.scene, wind, start, *training.last_leg)
    run = _run("calibrate", fire, modelling, options, (start, end), state, training.values)
    return _with_fit(run, fire, options, [training], [])


def forecast(fire: Fire, options: Options, earlier: Earlier | None = None) -> Run:
    modelling, options = modelling_for(fire), _for_case(fire, options, DEFAULT_MEMBERS)
    warm_start = None
    if earlier:
        fire, warm_start = _resumed(fire, modelling, earlier)
    seen = schedule.fronts_until_start(fire, fire.fronts[-1])
    has_own_values = modelling.given or all(p.default for p in modelling.model.parameters)
    schedule.require_fronts(fire, seen, 1 if has_own_values else 2, "a calibrated forecast")
    end = schedule.end_time(fire, seen, to_last_perimeter=False)
    times = schedule.output_times(fire, seen[-1].time, end)
    training = train(fire, modelling, seen, options, warm_start) if len(seen) > 1 else None
    if training is None:
        fire.notes.add("There is one perimeter or ignition only, so nothing was calibrated.")
    elif modelling.given:
        fire.notes.add("[model] parameters only start the fit; `simulate` uses them as they are.")
    outlook = look_ahead(fire, modelling, seen, times, training, options)
    _note_momentum(fire, outlook.momentum)
    trainings = [training] if training else []
    run = _ahead("forecast", fire, modelling, options, seen[-1], [outlook], trainings)
    if earlier:
        run.record["resumed_from"] = {key: earlier.record[key] for key in ("start", "parameters")}
    return run


def hindcast(fire: Fire, options: Options) -> Run:
    modelling, options = modelling_for(fire), _for_case(fire, options, DEFAULT_MEMBERS)
    schedule.require_fronts(fire, fire.fronts, 3, "a hindcast")
    trainings, outlooks = zip(*rolling(fire, modelling, options), strict=True)
    return _ahead("hindcast", fire, modelling, options, fire.fronts[-2], outlooks, trainings)


def rolling(
    fire: Fire, modelling: Modelling, options: Options
) -> Iterator[tuple[Training, Outlook]]:
    """Refit as each perimeter arrives, from the last fit's values, and forecast the next."""
    warm_start = None
    for known in range(2, len(fire.fronts)):
        seen, times = fire.fronts[:known], [fire.fronts[known].time]
        training = train(fire, modelling, seen, options, warm_start)
        yield training, look_ahead(fire, modelling, seen, times, training, options)
        warm_start = training.values


def _for_case(fire: Fire, options: Options, default_members: int) -> Options:
    """Settle what the options leave to the case file."""
    wishes, habits = fire.case.forecast, options.habits
    as_published = options.optimizer == PATTERN_SEARCH
    if as_published or not wishes.persistence:
        habits = replace(habits, most_persistence=0.0)
    if as_published or not wishes.slowing:
        habits = replace(habits, slowing=0.0)
    members = next(n for n in (options.members, wishes.members, default_members) if n is not None)
    return replace(options, members=members, habits=habits)


def _resumed(fire: Fire, modelling: Modelling, earlier: Earlier) -> tuple[Fire, Values]:
    """Move the start to the newest perimeter, and drop an end that has passed."""
    record, newest = earlier.record, fire.fronts[-1].time
    if record.get("model") != modelling.model.name or "start" not in record:
        cause = f"it is not a run of the {modelling.model.name} model"
        raise InputError(earlier.folder, cause, "Resume a run of this case, or leave out --resume")
    if newest <= datetime.fromisoformat(record["start"]):
        raise InputError(
            fire.case.perimeters.path[0],
            f"it has no perimeter after {fire.local(newest)}, which {earlier.folder} already used",
            "Add the new perimeter, and check [perimeters] until",
        )
    end = fire.case.forecast.end
    is_ahead = end is not None and fire.case.to_utc(end, "[forecast] end") > newest
    period = fire.case.forecast.model_copy(
        update={"start": newest, "end": end if is_ahead else None}
    )
    fire.notes.add(f"This continues an earlier run, from the perimeter of {fire.local(newest)}.")
    return replace(fire, case=fire.case.model_copy(update={"forecast": period})), record[
        "parameters"
    ]


def _note_momentum(fire: Fire, momentum: Momentum | None) -> None:
    if momentum and momentum.persistence > 0.005:
        fire.notes.add(
            f"The model matched the last interval's growth with a Jaccard of {momentum.skill:.2f}, "
            f"so {momentum.persistence:.0%} of the forecast's speed repeats that interval "
            "instead, favouring the stretches that ran over those that held. Set "
            "[forecast] persistence = false for the model alone."
        )
    if momentum and momentum.slowing > 0.005:
        fire.notes.add(
            f"Spread is assumed to slow as the fire grows, as area to the power "
            f"-{momentum.slowing:.2f}. Set [forecast] slowing = false to keep the fitted rates."
        )


def _close_notes(
    fire: Fire, scene: Scene, first: datetime, start: datetime, end: datetime
) -> xr.Dataset:
    """Report on the last window and on the wind since `first`; return the wind since `start`."""
    for note in scene.notes:
        fire.notes.add(note)
    fire.wind.on_grid(fire.extent, scene.grid, first, end, fire.notes)
    return fire.wind.on_grid(fire.extent, scene.grid, start, end, Notes())


def _ahead(
    command: str,
    fire: Fire,
    modelling: Modelling,
    options: Options,
    origin: Front,
    outlooks: Sequence[Outlook],
    trainings: Sequence[Training],
) -> Run:
    """Assemble a run whose rasters are those of the last outlook, which starts at `origin`."""
    last, crs = outlooks[-1], fire.extent.crs
    ahead, end = last.projection, last.predicted[-1].time
    first = trainings[0].runs[0][0].time if trainings else origin.time
    wind = _close_notes(fire, ahead.scene, first, origin.time, end)
    rasters = ahead.snapshots, ahead.arrival_s, ahead.rate_mps, last.probability
    state = state_dataset(ahead.scene, wind, origin.time, *rasters)
    run = _run(command, fire, modelling, options, (origin.time, end), state, ahead.launch.values)
    run.predicted = perimeter_table([front for one in outlooks for front in one.predicted], crs)
    run.assets = last.assets
    if last.percentiles is not None:
        run.percentiles = pd.concat([one.percentiles for one in outlooks], ignore_index=True)
    run.record["members"] = options.members
    if momentum := last.momentum:
        run.record |= {"persistence": momentum.persistence, "slowing": momentum.slowing}
    rows = [row for one in outlooks for row in one.scores]
    run.scores = score_table(rows)
    return _with_fit(run, fire, options, trainings, rows) if trainings else run


def _run(
    command: str,
    fire: Fire,
    modelling: Modelling,
    options: Options,
    period: tuple[datetime, datetime],
    state: xr.Dataset,
    values: Values,
) -> Run:
    crs = fire.extent.crs
    nothing, observed = perimeter_table([], crs), perimeter_table(fire.fronts, crs)
    record = {"seed": options.seed, "engine": options.engine, "simulations": 1}
    return Run(
        command,
        fire.case,
        *period,
        state,
        predicted=nothing,
        fitted=nothing,
        observed=observed,
        scores=score_table([]),
        model=modelling.model.name,
        parameters=values,
        warnings=list(fire.notes),
        input_files=fire.files,
        record=record | {"cpu_seconds": dict(fire.stopwatch)},
    )


def _with_fit(
    run: Run,
    fire: Fire,
    options: Options,
    trainings: Sequence[Training],
    forecast_rows: list[dict[str, object]],
) -> Run:
    """Add the last fit. A hindcast keeps one row a time, so it lists every fit in its record."""
    training, crs = trainings[-1], fire.extent.crs
    note_weak_parameters(fire, training.fit)
    rows = []
    if run.command == "hindcast":
        run.record["fits"] = [
            {"until": one.runs[-1][-1].time.isoformat(), "parameters": one.values}
            for one in trainings
        ]
    else:
        run.fitted = perimeter_table([front for leg in training.fitted for front in leg], crs)
        for (origin, *_), fitted in zip(training.runs, training.fitted, strict=True):
            rows += score_rows("fit", fitted, fire.fronts, origin, crs)
    run.scores = score_table(rows + forecast_rows)
    run.estimates, run.history = training.fit.estimates, training.fit.history
    run.warnings = list(fire.notes)
    run.record |= {
        "optimizer": options.optimizer,
        "simulations": sum(one.fit.simulations for one in trainings),
        "J": training.fit.wrong_cells,
        "r": training.fit.wrong_share,
    }
    return run
