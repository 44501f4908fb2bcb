"""The commands that write a run's folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import wildfire_gis
from wildfire_gis.cli.common import (
    CaseFile,
    Engine,
    EngineName,
    FromToolbox,
    Members,
    Optimizer,
    OptimizerName,
    Out,
    Overwrite,
    Scheduler,
    Seed,
    WorkerCount,
    print_run,
    progress_bar,
)


def _run(job: Callable[..., Any], arguments: dict[str, Any]) -> None:
    """Each command's arguments are named as its function's are."""
    if arguments.pop("from_toolbox", False):
        from wildfire_gis.cli.request import requested_case

        arguments["case"] = requested_case(arguments["case"])
    with progress_bar() as progress:
        run = job(**arguments, progress=progress)
    print_run(run)


def demo(
    out: Out = Path("demo"),
    engine: Engine = EngineName.NUMBA,
    optimizer: Optimizer = OptimizerName.LEAST_SQUARES,
    seed: Seed = 0,
    workers: WorkerCount = None,
    overwrite: Overwrite = False,
) -> None:
    """Generate a synthetic fire with its input files, and forecast it."""
    _run(wildfire_gis.demo, locals())


def simulate(
    case: CaseFile,
    out: Out,
    engine: Engine = EngineName.NUMBA,
    members: Members = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    from_toolbox: FromToolbox = False,
) -> None:
    """Spread a fire with given parameters."""
    _run(wildfire_gis.simulate, locals())


def calibrate(
    case: CaseFile,
    out: Out,
    engine: Engine = EngineName.NUMBA,
    optimizer: Optimizer = OptimizerName.LEAST_SQUARES,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    from_toolbox: FromToolbox = False,
) -> None:
    """Fit parameters to all the perimeters, for a case to reuse."""
    _run(wildfire_gis.calibrate, locals())


def forecast(
    case: CaseFile,
    out: Out,
    engine: Engine = EngineName.NUMBA,
    optimizer: Optimizer = OptimizerName.LEAST_SQUARES,
    members: Members = None,
    resume: Annotated[
        Path | None,
        typer.Option(metavar="RUN", help="Continue this run from the newest perimeter."),
    ] = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    from_toolbox: FromToolbox = False,
) -> None:
    """Fit the perimeters up to the start, spread from there, and score against later ones."""
    _run(wildfire_gis.forecast, locals())


def hindcast(
    case: Annotated[
        list[Path],
        typer.Argument(metavar="CASE...", help="One case file, or several to run side by side."),
    ],
    out: Out,
    engine: Engine = EngineName.NUMBA,
    optimizer: Optimizer = OptimizerName.LEAST_SQUARES,
    members: Members = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    from_toolbox: FromToolbox = False,
) -> None:
    """Forecast each perimeter from the third on, knowing only the earlier ones."""
    if len(case) == 1:
        _run(wildfire_gis.hindcast, locals() | {"case": case[0]})
        return
    from wildfire_gis.cli.many import hindcast_many

    options = {"engine": engine, "optimizer": optimizer, "members": members, "seed": seed}
    hindcast_many(case, out, workers, scheduler, overwrite, **options)
