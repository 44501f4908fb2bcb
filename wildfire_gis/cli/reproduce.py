"""`wildfire-gis reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

import wildfire_gis
from wildfire_gis.cli import common
from wildfire_gis.errors import InputError


def reproduce(
    study: Annotated[str, typer.Argument(help="model-tests, valley, hill or troy.")],
    out: common.Out,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Troy's files. Without them, a synthetic stand-in."),
    ] = None,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Download Troy's terrain and fuel into --data.")
    ] = False,
    engine: common.Engine = common.EngineName.NUMBA,
    optimizer: common.Optimizer = common.OptimizerName.LEAST_SQUARES,
    seed: common.Seed = 0,
    workers: common.WorkerCount = None,
    overwrite: common.Overwrite = False,
) -> None:
    """Run one of the paper's studies, and set its figures beside ours."""
    arguments = dict(locals())
    if arguments.pop("fetch"):
        if study != "troy" or data is None:
            raise InputError("--fetch", "it gets Troy's terrain and fuel", "Use troy --data DIR")
        from wildfire_gis.studies.troy_files import fetch_landscape

        with common.download_bar() as downloads:
            fetch_landscape(data.expanduser(), downloads)
    with common.progress_bar() as progress:
        result = wildfire_gis.reproduce(**arguments, progress=progress)
    common.print_warnings(result.warnings)
    for table in (result.estimates, result.comparison):
        if not table.empty:
            text = table.to_string(index=False, na_rep="", float_format="{:.4g}".format)
            typer.echo(f"{result.data}\n{text}\n")
    typer.echo(f"Tables and figures are in {out}")
