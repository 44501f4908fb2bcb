"""`wildfire-gis plugin`: the QGIS toolbox."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from wildfire_gis.cli.common import print_warnings
from wildfire_gis.errors import InputError

plugin = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Install the QGIS toolbox, or pack it."
)


@plugin.command()
def install(
    profile: Annotated[
        Path | None, Option(metavar="DIR", help="A QGIS profile's folder. By default, yours.")
    ] = None,
) -> None:
    """Put the toolbox in QGIS, set to use this installation."""
    from wildfire_gis.cli import plugin_profiles

    for one in [profile] if profile else plugin_profiles.usual_profiles():
        typer.echo(f"Installed {plugin_profiles.install(one)}")
    typer.echo("Start QGIS, or restart it, and look for Wildfire GIS in the Processing Toolbox.")


@plugin.command("zip")
def pack(
    out: Annotated[Path, Option(metavar="FILE", help="The zip to write.")],
    repository: Annotated[
        str | None, Option(metavar="URL", help="Where the code is published.")
    ] = None,
    email: Annotated[str | None, Option(metavar="ADDRESS", help="The publisher's.")] = None,
) -> None:
    """Pack the toolbox, for Install from ZIP in QGIS."""
    from wildfire_gis.cli.plugin_files import write_zip

    write_zip(out, repository, email)
    typer.echo(f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    if not (repository and email):
        advice = "To upload it to the QGIS plugin repository, give --repository and --email"
        print_warnings([f"{advice}; without them its links are placeholders."])


@plugin.command(hidden=True)
def times(file: str, layer: str | None = None, index: int = 0) -> None:
    """Print a layer's dates and times as its file has them, by field and feature id."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    from wildfire_gis.ingest.sources import Source, copy_of

    if not file.startswith("/vsi") and set(file) & set("!;?"):  # pyogrio would cut it there.
        file = copy_of(Source(Path(file)))
    as_written = {"DATE_AS_STRING": "YES"} if file.lower().endswith("json") else {}
    try:
        info = pyogrio.read_info(file, layer=layer or index)
        kinds = zip(info["fields"], info["dtypes"], strict=True)
        table = pyogrio.read_dataframe(
            file,
            layer=layer or index,
            columns=[name for name, kind in kinds if kind.startswith("datetime")],
            read_geometry=False,
            fid_as_index=True,
            datetime_as_string=True,
            **as_written,
        )
    except (DataLayerError, DataSourceError):
        remedy = "Save the layer as a GeoPackage, and check its times"
        raise InputError(file, "its times cannot be read", remedy) from None
    typer.echo(json.dumps({name: table[name].dropna().astype(str).to_dict() for name in table}))
