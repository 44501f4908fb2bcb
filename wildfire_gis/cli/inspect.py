"""The `inspect` command."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from wildfire_gis.cli.common import print_warnings

_MPH = 0.44704


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, zip or folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Zone of its times, if it does not state one."),
    ] = None,
) -> None:
    """Say how an input file will be read."""
    from wildfire_gis.ingest import inspection

    found = inspection.inspect(file, timezone=timezone)
    if as_json:
        typer.echo(json.dumps(found, indent=2))
        return
    writers = {"raster": _raster, "perimeters": _perimeters, "wind": _wind}
    lines = (writers | {"hotspots": _hotspots, "barriers": _barriers})[found["kind"]](found)
    typer.echo(f"{file}: " + "\n  ".join(lines))
    print_warnings(found["warnings"])


def _raster(found: dict[str, Any]) -> Iterator[str]:
    held = [*found["layers"], *found.get("canopy", ()), *["land cover"] * ("land_cover" in found)]
    yield f"raster of {' and '.join(held).replace('_', ' ') or 'neither elevation nor fuel'}"
    size = " x ".join(f"{side:g}" for side in found["cell_size"])
    yield (
        "{} rows x {} columns".format(*found["shape"])
        + f", cells {size} {found['cell_unit'] or ''}"
    )
    yield f"CRS: {found['crs'] or 'none'}"
    yield f"Bands: {', '.join(found['bands'])}"
    yield f"Cells with no data: {found['nodata_cells']:,}"
    if "elevation_m" in found:
        yield "Elevation: {:g} to {:g} m".format(*found["elevation_m"])
    if "fuel_codes" in found:
        yield f"Fuel codes: {', '.join(map(str, found['fuel_codes']))}"
    if "land_cover" in found:
        classes = ", ".join(map(str, found["land_cover_classes"]))
        yield f"Classes ({found['land_cover'] or 'unknown legend'}): {classes}"


def _hotspots(found: dict[str, Any]) -> Iterator[str]:
    yield f"{found['detections']:,} hot spots, {found['low_confidence']:,} of low confidence"
    if found["detections"]:
        yield f"{', '.join(found['sensors'])}, {found['first_utc']} to {found['last_utc']}"
        yield "The largest fires, for [hotspots]:"
    for fire in found["fires"]:
        period = f"{fire['first_utc'][:10]} to {fire['last_utc'][:10]}"
        yield f"near = {fire['near']!s:<20} {fire['detections']:>7,} hot spots, {period}"


def _barriers(found: dict[str, Any]) -> Iterator[str]:
    from wildfire_gis.outputs.wording import printable

    yield f"NWCG Event Lines, {found['completed']:,} of them completed"
    yield f"Times from: {found['time_field'] or 'nowhere'}"
    for category, count in found["categories"].items():
        yield f"{count:>6,}  {printable(category) or 'no category'}"


def _perimeters(found: dict[str, Any]) -> Iterator[str]:
    count = len(found["perimeters"])
    yield f"{count} {'modelled ' * found['modelled']}perimeter{'s' * (count != 1)}"
    yield f"CRS: {found['crs'] or 'none'}"
    yield f"Times from: {found['time_from'] or 'nowhere'}"
    for perimeter in found["perimeters"]:
        size = "area unknown" if perimeter["acres"] is None else f"{perimeter['acres']:,.1f} acres"
        size = "ignition" if perimeter.get("ignitions") and not perimeter["acres"] else size
        yield f"{_time(perimeter):<34} {size:>18}  {perimeter.get('fire', '')}".rstrip()


def _wind(found: dict[str, Any]) -> Iterator[str]:
    yield f"wind ({found['format']}), {found['records']:,} record{'s' * (found['records'] != 1)}"
    yield f"Height: {found['height_m']:.3g} m" if found["height_m"] else "Height: not stated"
    for name, (low, high) in found["air"].items():
        yield f"{name}: {low:g} to {high:g}"
    if "shape" in found:
        yield "{} rows x {} columns; values are the first cell's".format(*found["shape"])
    for key in ("first", "last") if found["first"] != found["last"] else ("first",):
        record = found[key]
        speed, direction = record["speed_mps"], record["from_degrees"]
        wind = "unknown speed" if speed is None else f"{speed:.1f} m/s ({speed / _MPH:.1f} mph)"
        wind += "" if direction is None else f" from {direction:.0f} degrees"
        yield f"{key.title() + ':':<6} {_time(record)}, {wind}"


def _time(entry: dict[str, Any]) -> str:
    if entry["time_utc"]:
        return str(entry["time_utc"]).replace("T", " ").replace("Z", " UTC")
    if entry.get("time_local"):
        return f"{entry['time_local'].replace('T', ' ')} (zone unknown)"
    return str(entry.get("time_written") or entry.get("time_without_year") or "no time")
