"""The `wildfire-gis` command: parse, call the API, print."""

import os
import sys
from typing import Annotated

import typer

from wildfire_gis._version import __version__
from wildfire_gis.cli.export import export
from wildfire_gis.cli.init import init
from wildfire_gis.cli.inspect import inspect
from wildfire_gis.cli.reproduce import reproduce
from wildfire_gis.cli.runs import calibrate, demo, forecast, hindcast, simulate
from wildfire_gis.cli.score import score
from wildfire_gis.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Self-calibrating wildfire forecasts from the GIS files you already have."""


_COMMANDS = (demo, init, inspect, simulate, calibrate, forecast, hindcast, score, export, reproduce)
for _command in _COMMANDS:
    app.command()(_command)  # type: ignore[type-var]


def main() -> None:
    # Our matrices are tiny, and BLAS threads spinning on them take cores from the solver.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
