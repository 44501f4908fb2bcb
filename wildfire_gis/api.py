"""The jobs as Python functions. Each returns a `Run`, and writes its folder if given `out`.

`start`, `end` and `every` take the place of the case's keys under [forecast].
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd

from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import LEAST_SQUARES
from wildfire_gis.case import Case, load_case
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.case.loading import with_period
from wildfire_gis.errors import Notes, as_path
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting import jobs
from wildfire_gis.forecasting.options import Options
from wildfire_gis.ingest.inspection import checked_zone
from wildfire_gis.ingest.memory import Scratch
from wildfire_gis.ingest.perimeters import read_perimeter_files
from wildfire_gis.ingest.sources import parse_crs
from wildfire_gis.outputs.run_folder.folder import check_destination, staged_folder
from wildfire_gis.outputs.run_folder.reading import read_record
from wildfire_gis.outputs.run_folder.writing import save_run, write_run
from wildfire_gis.resources import free_bytes
from wildfire_gis.run import Run
from wildfire_gis.scoring.pairing import score_perimeters
from wildfire_gis.workers import open_workers

Place = str | PathLike[str]
Time = datetime | str | None


def simulate(
    case: Fire | Case | Place,
    out: Place | None = None,
    *,
    start: Time = None,
    end: Time = None,
    every: timedelta | str | None = None,
    engine: str = "numba",
    members: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Spread with the case's parameters from the perimeter at `start` (default: the first)."""
    options = Options(engine, LEAST_SQUARES, seed, members, progress)
    return _do(
        jobs.simulate,
        case,
        out,
        options,
        workers,
        scheduler,
        overwrite,
        start=start,
        end=end,
        every=every,
    )


def calibrate(
    case: Fire | Case | Place,
    out: Place | None = None,
    *,
    start: Time = None,
    engine: str = "numba",
    optimizer: str = LEAST_SQUARES,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Fit one set of parameters to the perimeters up to `start` (default: all of them)."""
    options = Options(engine, optimizer, seed, 0, progress)
    return _do(jobs.calibrate, case, out, options, workers, scheduler, overwrite, start=start)


def forecast(
    case: Fire | Case | Place,
    out: Place | None = None,
    *,
    start: Time = None,
    end: Time = None,
    every: timedelta | str | None = None,
    engine: str = "numba",
    optimizer: str = LEAST_SQUARES,
    members: int | None = None,
    resume: Place | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Fit up to `start` (default: the last perimeter), spread to `end`, and score what follows.

    `resume` names the folder of an earlier run of the same fire. The fit then begins from its
    parameters, and the forecast from the newest perimeter.
    """
    options = Options(engine, optimizer, seed, members, progress)
    earlier = None if resume is None else (as_path(resume, "resume"), read_record(resume))
    job = partial(jobs.forecast, earlier=earlier)
    return _do(
        job, case, out, options, workers, scheduler, overwrite, start=start, end=end, every=every
    )


def hindcast(
    case: Fire | Case | Place,
    out: Place | None = None,
    *,
    engine: str = "numba",
    optimizer: str = LEAST_SQUARES,
    members: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Forecast each perimeter from the third on, from the one before, knowing only the earlier."""
    options = Options(engine, optimizer, seed, members, progress)
    return _do(jobs.hindcast, case, out, options, workers, scheduler, overwrite)


def demo(
    out: Place = "demo",
    *,
    engine: str = "numba",
    optimizer: str = LEAST_SQUARES,
    seed: int = 0,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Write a synthetic fire's input files and case into `out`, and forecast it there."""
    from wildfire_gis.studies.demo import write_example

    options, folder = Options(engine, optimizer, seed, None, progress), as_path(out, "out")
    check_destination(folder, overwrite)
    with staged_folder(folder, overwrite) as staging:
        run = _do(jobs.forecast, write_example(staging), None, options, workers, None, False)
        write_run(run, staging, (staging, folder))
    inputs = [folder.resolve() / file.relative_to(staging.resolve()) for file in run.input_files]
    return replace(run, case=load_case(folder), input_files=inputs, folder=folder)


def _do(
    job: Callable[[Fire, Options], Run],
    case: Fire | Case | Place,
    out: Place | None,
    options: Options,
    worker_count: int | None,
    scheduler: str | None,
    overwrite: bool,
    **period: Time | timedelta,
) -> Run:
    period, notes = {key: value for key, value in period.items() if value is not None}, Notes()
    case = case if isinstance(case, Fire | Case) else load_case(case, notes)
    if out is not None:
        check_destination(as_path(out, "out"), overwrite)
    fire = (
        case.during(**period)
        if isinstance(case, Fire)
        else Fire.of(with_period(case, period), notes)
    )
    with fire.naming_inputs(), open_workers(worker_count, scheduler) as workers:
        run = job(fire, replace(options, workers=workers, memory_bytes=free_bytes()))
    return run if out is None else save_run(run, Path(out), overwrite)


def score(
    predicted: Place | gpd.GeoDataFrame | Run,
    observed: Place | gpd.GeoDataFrame | Fire,
    *,
    timezone: str | None = None,
    time_field: str | None = None,
    where: str | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Score two files or frames of perimeters at the times they share, with the baselines.

    `predicted` may be a run or its folder. `time_field` and `where` apply to `observed`; `crs`
    is for FARSITE's output, which declares none. Growth is counted from the last observation
    before the first prediction. Assumptions are listed in the table's `attrs["warnings"]`.
    """
    notes, zone, scratch = Notes(), checked_zone(timezone), Scratch()
    fallback = parse_crs(crs, "--crs") if crs else None

    def section(given: object, role: str, **keys: str | None) -> PerimetersSection:
        path = scratch.path_of(given, role)
        if isinstance(path, Path) and (path / "run.json").is_file():
            path /= "perimeters.gpkg"
        return PerimetersSection.model_validate({"path": path, **keys})

    ours = section(predicted.predicted if isinstance(predicted, Run) else predicted, "predicted")
    seen = observed.perimeters if isinstance(observed, Fire) else observed
    theirs = section(seen, "observed", time_field=time_field, where=where)
    read = partial(read_perimeter_files, timezone=zone, fallback_crs=fallback, allow_untimed=True)
    with scratch.naming_inputs():
        truth = read(theirs, notes)
        near = None if truth["time_utc"].isna().all() else truth["time_utc"].iloc[0].to_pydatetime()
        model = read(ours, notes, as_observed=False, near=near)
        return score_perimeters(model, truth, (ours.path[0], theirs.path[0]), notes)
