"""`wildfire-gis export`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from wildfire_gis.cli import messages
from wildfire_gis.cli.common import Out, Overwrite, print_warnings


def export(
    run: Annotated[Path, Argument(metavar="RUN", help="A run's folder.")],
    format: Annotated[str, Option(metavar="F", help="gpkg, shp (zipped), geojson, kmz or gdb.")],
    out: Out,
    incident: Annotated[str | None, Option(help="Incident name, if not the case's.")] = None,
    irwin_id: Annotated[str | None, Option(help="The incident's IRWIN ID.")] = None,
    unit_id: Annotated[str | None, Option(help="The unit's identifier.")] = None,
    local_id: Annotated[str | None, Option(help="The local incident number.")] = None,
    time: Annotated[
        list[str] | None,
        Option(help="all (the default), last, or a local time like 21:22. Can be repeated."),
    ] = None,
    probability: Annotated[
        int | None, Option(help="Take the ensemble's 10, 50 or 90 % perimeters.")
    ] = None,
    crs: Annotated[str | None, Option(help="For gpkg, shp and gdb, if not WGS 84.")] = None,
    simplify: Annotated[
        float, Option(metavar="METRES", help="How far an outline may be moved.")
    ] = 0.0,
    overwrite: Overwrite = False,
) -> None:
    """Write a run's predicted perimeters for an agency, marked as modelled."""
    from wildfire_gis.outputs.agency import exporting

    result = exporting.export(
        run,
        format,
        out,
        incident=incident,
        irwin_id=irwin_id,
        unit_id=unit_id,
        local_id=local_id,
        times=time or "all",
        probability=probability,
        crs=crs,
        simplify_m=simplify,
        overwrite=overwrite,
    )
    print_warnings(result.warnings)
    times, sizes = result.perimeters["PolygonDateTime"], result.perimeters["GISAcres"]
    for when, acres, change in zip(times, sizes, result.area_change_percent, strict=True):
        simplified = f" (simplifying changed the area by {change:+.2f} %)" if simplify else ""
        typer.echo(f"{when:%Y-%m-%d %H:%M:%S} UTC: {acres:,.1f} acres{simplified}")
    for file in result.files:
        typer.echo(f"Wrote {file}")
        messages.event("file", path=str(file.absolute()))
    typer.echo("Modelled, not observed. It uses Event Polygon field names but is not certified.")
