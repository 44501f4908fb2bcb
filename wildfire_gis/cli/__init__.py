"""The `wildfire-gis` command: parse, call the API, print."""

import codecs
import gc
import io
import os
import re
import signal
import sys
import unicodedata
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from wildfire_gis._version import __version__
from wildfire_gis.cli import messages
from wildfire_gis.cli.export import export
from wildfire_gis.cli.fetch import fetch
from wildfire_gis.cli.init import init
from wildfire_gis.cli.inspect import inspect
from wildfire_gis.cli.plugin import plugin
from wildfire_gis.cli.reproduce import reproduce
from wildfire_gis.cli.runs import calibrate, demo, forecast, hindcast, simulate
from wildfire_gis.cli.score import score
from wildfire_gis.errors import InputError

_OUT_OF_MEMORY = InputError(
    "wildfire-gis",
    "the computer ran out of memory, and no result was written",
    "Close other programs, or use a larger cell_size under [landscape], an earlier end, "
    "or fewer --workers",
)
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """A program is told of a wrong flag, or of our own fault, in the form that it asked for."""
        try:
            return super().invoke(ctx)
        except (InputError, MemoryError, typer.Exit, typer.Abort):
            raise
        except Exception as error:
            if not messages.are_for_programs():
                raise
            if hasattr(error, "format_message"):
                messages.event("error", message=error.format_message())
                raise typer.Exit(2) from None
            import traceback

            message = f"wildfire-gis failed with {error!r}. Please report this fault of ours."
            messages.event("error", message=message, traceback=traceback.format_exc())
            raise typer.Exit(1) from None


# Plain help, since typer's boxed one shows a type beside flags that take no value.
app = typer.Typer(
    cls=_Commands,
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
    form: Annotated[
        messages.Form,
        typer.Option("--messages", help="The form of progress, warnings and errors."),
    ] = messages.Form.TEXT,
) -> None:
    """Self-calibrating wildfire forecasts from the GIS files you already have."""
    messages.use(form)


_COMMANDS = (
    demo,
    fetch,
    init,
    inspect,
    simulate,
    calibrate,
    forecast,
    hindcast,
    score,
    export,
    reproduce,
)
for _command in _COMMANDS:
    _summary = (_command.__doc__ or "").split("\n")[0]  # Or it is cut to fit one line.
    app.command(short_help=_summary)(_command)  # type: ignore[type-var]
app.add_typer(plugin, name="plugin")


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
    # The libraries' imports make a million lasting objects, which need not be searched so often.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Unwinding, as for Ctrl-C, clears away the unfinished folder and the scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app()
    except InputError as error:
        messages.refuse(error)
        sys.exit(2)
    except MemoryError:
        messages.refuse(_OUT_OF_MEMORY)
        sys.exit(2)
    finally:
        gc.freeze()  # Python's last collections would search them all again. Exit hooks still run.
