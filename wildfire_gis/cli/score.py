"""`wildfire-gis score`."""

from pathlib import Path
from typing import Annotated

import typer

import wildfire_gis
from wildfire_gis.cli.common import print_warnings


def score(
    predicted: Annotated[Path, typer.Argument(help="A perimeter file, or a run's folder.")],
    observed: Annotated[Path, typer.Argument(help="A perimeter file or folder.")],
    timezone: Annotated[str | None, typer.Option(help="Zone of times with no offset.")] = None,
    time_field: Annotated[str | None, typer.Option(help="The observed file's time field.")] = None,
    where: Annotated[str | None, typer.Option(help="OGR SQL filter on the observed file.")] = None,
    crs: Annotated[str | None, typer.Option(help="CRS of FARSITE output.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV, one row a time.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Score any two perimeter files at the times they share."""
    table = wildfire_gis.score(
        predicted, observed, timezone=timezone, time_field=time_field, where=where, crs=crs
    )
    print_warnings(table.attrs["warnings"])
    for name in ("time_utc", "from_utc"):
        table[name] = table[name].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    if json:
        typer.echo(table.to_json(orient="records", indent=2))
    elif csv:
        typer.echo(table.to_csv(index=False, float_format="%.6g"), nl=False)
    else:
        for row in table.to_dict("records"):
            for name, value in row.items():
                if value is not None and value == value:  # NaN: the score does not apply.
                    typer.echo(f"{name:28}{value if isinstance(value, str) else f'{value:.3f}'}")
            typer.echo()
