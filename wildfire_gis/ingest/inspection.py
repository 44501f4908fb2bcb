"""`inspect`: what a file is, and how it will be read."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

from wildfire_gis.case.base import known_zone
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes, as_path
from wildfire_gis.ingest.barriers import describe_event_lines, event_layers
from wildfire_gis.ingest.hotspots import describe_hotspots, holds_hotspots
from wildfire_gis.ingest.landscape import describe_raster
from wildfire_gis.ingest.perimeters import describe_perimeters
from wildfire_gis.ingest.perimeters.images import IMAGE_SUFFIXES
from wildfire_gis.ingest.rasters import RASTER_SUFFIXES
from wildfire_gis.ingest.sources import Source, find_sources, require_local
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES, read_point_table
from wildfire_gis.ingest.times.parsing import find_time
from wildfire_gis.ingest.vector_files import VECTOR_SUFFIXES
from wildfire_gis.ingest.weather import describe_wind
from wildfire_gis.ingest.weather.formats import may_be_wind

RASTER, PERIMETERS, WIND = "raster", "perimeters", "wind"
HOTSPOTS, BARRIERS = "hotspots", "barriers"
_WINDY = re.compile(r"wi?nd|spe*d|vi?ent|dir|sknt|gust|^w[sd]|^(ff|dd)|^[uv](\d|\b)")


def inspect(path: str | PathLike[str], *, timezone: str | None = None) -> dict[str, Any]:
    """Say how an input file will be read, with every assumption in "warnings".

    `timezone` is the zone of this file's times, where the file does not state one.
    """
    file, notes, zone = as_path(path, "path"), Notes(), checked_zone(timezone)
    kinds = kinds_in(file)
    if len(kinds) > 1 and file.is_dir():
        raise InputError(
            file,
            f"the folder holds several kinds of input ({', '.join(kinds)})",
            "Inspect its files one at a time, or give the folder to `wildfire-gis init`",
        )
    if not kinds:
        raise InputError(
            file,
            "it is not a raster, perimeter or wind file of a kind that is read",
            "Name the main file: a .tif, .lcp, .shp, .gpkg, .geojson, .kmz, .csv or .nc, say",
        )
    return describe(file, kinds[0], notes, zone) | {"warnings": everything_assumed(notes)}


def everything_assumed(notes: Notes) -> list[str]:
    assumed = [f"{one.source}: {one.fact} (assumed)." for one in notes.readings if one.assumed]
    return [*notes, *assumed, *notes.remarks]


def checked_zone(timezone: str | None) -> str | None:
    try:
        return None if timezone is None else known_zone(timezone)
    except ValueError as error:
        cause, remedy = str(error).rsplit("; ", 1)
        raise InputError("--timezone", cause, remedy[0].upper() + remedy[1:]) from None


def describe(path: Path, kind: str, notes: Notes, timezone: str | None) -> dict[str, Any]:
    if kind == WIND:
        return describe_wind(path, notes, timezone)
    if kind == HOTSPOTS:
        return describe_hotspots(path, notes)
    if kind == BARRIERS:
        return describe_event_lines(path, notes)
    if kind == PERIMETERS:
        return describe_perimeters(path, notes, timezone)
    return describe_raster(path, notes)


def kinds_in(path: Path) -> list[str]:
    """Return the kinds of input that a file, zip or folder holds, by its name or content."""
    require_local(path)
    suffix = path.suffix.lower()
    if suffix == ".txt" and read_text(path, Notes()).lstrip()[:5].lower() in ("ncols", "north"):
        return [RASTER]
    if holds_hotspots(path):
        return [HOTSPOTS]
    if suffix in VECTOR_SUFFIXES | {".zip"} and _is_event_lines(path):
        return [BARRIERS]
    if suffix in TABLE_SUFFIXES and _lists_places(path):
        return [PERIMETERS]
    if may_be_wind(path):
        return [WIND]
    if suffix == ".gdb":
        return [PERIMETERS]
    wanted = RASTER_SUFFIXES | VECTOR_SUFFIXES | IMAGE_SUFFIXES | {".vrt"}
    kinds = set()
    for source in find_sources(path, wanted):
        if source.suffix in VECTOR_SUFFIXES or _is_front_image(source.inner.name, source.file):
            kinds.add(PERIMETERS)
        elif source.suffix in RASTER_SUFFIXES | {".vrt"} or source.file.is_dir():
            kinds.add(RASTER)
    if path.is_dir() and kinds and any(map(_reads_as_wind, path.iterdir())):
        kinds.add(WIND)
    if path.is_dir() and any(map(holds_hotspots, path.iterdir())):
        kinds.add(HOTSPOTS)
    if path.is_dir() and PERIMETERS in kinds and any(map(_is_event_lines, path.iterdir())):
        kinds.add(BARRIERS)
    return [kind for kind in (RASTER, PERIMETERS, WIND, HOTSPOTS, BARRIERS) if kind in kinds]


def _is_event_lines(path: Path) -> bool:
    lines, others = event_layers(path)
    return bool(lines) and not others


def _lists_places(path: Path) -> bool:
    """A station's record may have coordinates too, but it speaks of wind or stays in one place."""
    try:
        layer = read_point_table(Source(path), Notes())
    except InputError:
        return False
    is_station = len(layer.features) > 2 and layer.features.geometry.to_wkb().nunique() == 1
    is_windy = any(_WINDY.search(field.lower()) for field in layer.fields)
    return not (is_station or is_windy or _reads_as_wind(path))


def _reads_as_wind(path: Path) -> bool:
    try:
        return may_be_wind(path) and bool(describe_wind(path, Notes()))
    except InputError:
        return False


def _is_front_image(name: str, file: Path) -> bool:
    """An image named for a time is a front, unless it holds terrain or fuel of that date."""
    if Path(name).suffix.lower() not in IMAGE_SUFFIXES or not find_time(name):
        return False
    try:
        found = describe_raster(file, Notes())
    except InputError:
        return False
    low, high = found.get("elevation_m", (0, 0))
    return len(found.get("fuel_codes", [])) <= 2 and high - low in (0, 1, 255)
