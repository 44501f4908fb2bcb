"""The `init` command."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from wildfire_gis.cli.common import print_warnings


def init(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Terrain, fuel, perimeters and wind, or a folder."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Case file to write.")] = Path(
        "case.toml"
    ),
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The fire's zone, like America/Denver.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The fire's name.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
) -> None:
    """Recognise your files and write a commented case file."""
    from wildfire_gis.ingest.draft import warnings_of
    from wildfire_gis.ingest.scaffold import write_case

    draft = write_case(files, out, timezone, name, overwrite)
    print_warnings(dict.fromkeys(w for one in draft.inputs for w in warnings_of(one)))
    width = max(13, *(len(one.role) for one in draft.inputs))
    for one in draft.inputs:
        typer.echo(f"{one.role:<{width}} {one.path}")
    typer.echo(f"\nWrote {draft.file}.")
    if draft.to_do:
        typer.echo("Before it will run, fill in the lines marked TO DO:")
        typer.echo("\n".join(f"  {item}" for item in draft.to_do))
    typer.echo(f"Next: wildfire-gis forecast {shlex.quote(str(draft.file))} --out run")
