"""`wildfire-gis fetch`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from wildfire_gis.cli import common, messages
from wildfire_gis.errors import InputError


def _option(metavar: str, text: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=text)


def fetch(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="A fire in the United States.")
    ] = None,
    out: Annotated[Path | None, _option("DIR", "Folder to write, or to bring up to date.")] = None,
    year: Annotated[int | None, _option("YYYY", "The year in which it began.")] = None,
    state: Annotated[str | None, _option("XX", "The state in which it began, like CA.")] = None,
    id: Annotated[str | None, _option("TEXT", "Its IRWIN id or unique fire identifier.")] = None,
    at: Annotated[
        tuple[float, float] | None, _option("LON LAT", "A place in the fire, anywhere.")
    ] = None,
    since: Annotated[
        str | None, _option("DATE", "Its first day, like 2025-01-23.", "--from")
    ] = None,
    until: Annotated[str | None, _option("DATE", "Leave out later observations.", "--to")] = None,
    radius_km: Annotated[
        float | None, _option("KM", "Landscape beyond the fire; by default 15.", "--radius")
    ] = None,
    hours: Annotated[float | None, _option("N", "Length of the forecast; by default 24.")] = None,
    weather: Annotated[
        str | None, _option("FROM", "open-meteo (the default; non-commercial), nws or none.")
    ] = None,
    ensemble: Annotated[
        bool | None, typer.Option("--ensemble", help="Get a weather ensemble's winds too.")
    ] = None,
    model: Annotated[str | None, _option("NAME", "lo-mallet (the default) or rothermel.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "By default, that of the place.")] = None,
    without: Annotated[
        list[str] | None,
        _option("SOURCE", "Go on without wfigs, calfire, hotspots, landfire or canopy."),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Try each service, and report.")] = False,
) -> None:
    """Download a fire's inputs and write its case file.

    Run it again on the same folder to bring what is new. Your edits are kept.
    """
    arguments = dict(locals())
    if arguments.pop("check"):
        return _check()
    if out is None:
        raise InputError("fetch", "it needs a folder to write", "Add --out DIR")
    from wildfire_gis.fetch import fetch as download

    with common.download_bar() as progress:
        result = download(**arguments, progress=progress)
    common.print_warnings(result.warnings)
    for file in result.files:
        messages.event("file", path=str(file.absolute()))
    new = ", ".join(file.name for file in result.changed if file in result.files)
    typer.echo(f"{result.fire}\n{result.summary}\nNew or changed: {new or 'no input'}.")
    typer.echo(f"Sources and licences are in {result.case.with_name('SOURCES.md')}.")
    typer.echo(f"Next: wildfire-gis forecast {shlex.quote(str(result.case))} --out run")
    return None


def _check() -> None:
    from wildfire_gis.fetch.check import check

    failed = 0
    for service, outcome, detail in check():
        typer.echo(f"{outcome:<8}{service}{detail and ': '}{detail}")
        failed += outcome == "FAILED"
    if failed:
        raise InputError(
            "fetch --check", f"{failed} of the trials failed", "Their reasons are above"
        )
