"""The jobs as Python functions. Each returns a `Run`, and writes its folder if given `out`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import LEAST_SQUARES
from wildfire_gis.case import Case, load_case
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting import jobs
from wildfire_gis.forecasting.fire import Fire, open_fire
from wildfire_gis.forecasting.settings import Options
from wildfire_gis.outputs.folder import check_destination, staged_folder
from wildfire_gis.outputs.reading import read_record
from wildfire_gis.outputs.writing import write_run
from wildfire_gis.run import Run
from wildfire_gis.workers import open_workers

Place = str | PathLike[str]


def simulate(
    case: Case | Place,
    out: Place | None = None,
    *,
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
    return _do(jobs.simulate, case, out, options, workers, scheduler, overwrite)


def calibrate(
    case: Case | Place,
    out: Place | None = None,
    *,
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
    return _do(jobs.calibrate, case, out, options, workers, scheduler, overwrite)


def forecast(
    case: Case | Place,
    out: Place | None = None,
    *,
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
    earlier = None if resume is None else jobs.Earlier(Path(resume), read_record(Path(resume)))
    job = partial(jobs.forecast, earlier=earlier)
    return _do(job, case, out, options, workers, scheduler, overwrite)


def hindcast(
    case: Case | Place,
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
    from wildfire_gis.example import write_example

    options, folder = Options(engine, optimizer, seed, None, progress), Path(out)
    check_destination(folder, overwrite)
    with staged_folder(folder, overwrite) as staging:
        run = _do(jobs.forecast, write_example(staging), None, options, workers, None, False)
        write_run(run, staging, folder)
    inputs = [folder.resolve() / file.relative_to(staging.resolve()) for file in run.input_files]
    return replace(run, case=load_case(folder), input_files=inputs, folder=folder)


def _do(
    job: Callable[[Fire, Options], Run],
    case: Case | Place,
    out: Place | None,
    options: Options,
    worker_count: int | None,
    scheduler: str | None,
    overwrite: bool,
) -> Run:
    notes = Notes()
    case = case if isinstance(case, Case) else load_case(case, notes)
    if out is not None:
        check_destination(Path(out), overwrite)
    fire = open_fire(case, notes)
    with open_workers(worker_count, scheduler) as workers:
        run = job(fire, replace(options, workers=workers))
    if out is not None:
        with staged_folder(Path(out), overwrite) as staging:
            write_run(run, staging)
        run.folder = Path(out)
    return run
