"""The `wildfire-gis` command: parse, call the API, print."""

import codecs
import io
import os
import re
import sys
import unicodedata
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

# Plain help, since typer's boxed one shows a type beside flags that take no value.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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
    _summary = (_command.__doc__ or "").split("\n")[0]  # Or it is cut to fit one line.
    app.command(short_help=_summary)(_command)  # type: ignore[type-var]


def _nearest_letters(error: UnicodeError) -> tuple[str, int]:
    """Write ø as o where the output's code page lacks it, and what is no Latin letter as ?."""
    assert isinstance(error, UnicodeEncodeError)
    name = unicodedata.name(error.object[error.start], "")
    letter = re.match(r"LATIN (SMALL|CAPITAL) LETTER (\w\w?)\b", name)
    text = "?" if letter is None else letter[2].lower() if letter[1] == "SMALL" else letter[2]
    return text, error.start + 1


def main() -> None:
    codecs.register_error("nearest_letters", _nearest_letters)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="nearest_letters")
    # Our matrices are tiny, and BLAS threads spinning on them take cores from the solver.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
