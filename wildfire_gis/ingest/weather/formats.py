"""Which reader a wind file goes to. A new format needs its reader and one line in `_reader`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from wildfire_gis.case import Case
from wildfire_gis.case.text import read_text
from wildfire_gis.case.wind import WindSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import crs_label, parse_crs
from wildfire_gis.ingest.tables.reading import WORKBOOK_SUFFIXES
from wildfire_gis.ingest.times.parsing import time_fields
from wildfire_gis.ingest.weather import farsite, fw13, netcdf, station_table, windninja
from wildfire_gis.ingest.weather.gridding import Wind, gap_warning, row_warnings, usable_rows
from wildfire_gis.ingest.weather.resampling import true_components
from wildfire_gis.ingest.weather.source import Field, Record, Request, speed_and_direction

_GRIB = (".grib", ".grib2", ".grb", ".grb2")
_OTHER_WORKBOOKS = (".xls", ".ods", ".numbers")
_TO_CONVERT = {
    "Convert it to NetCDF, with wgrib2 -netcdf or cfgrib": _GRIB,
    "Save it as xlsx or CSV": _OTHER_WORKBOOKS,
    "Unzip it and name the wind file or folder": (".zip", ".gz"),
    "Download it as CSV": (".json",),
}
_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat", ".wxs", ".raws", ".wnd", ".atm", ".fw9", ".fw13", ".fw21"),
    *(".nc", ".nc4", ".cdf", *WORKBOOK_SUFFIXES, *_GRIB, *_OTHER_WORKBOOKS),
}


def read_wind(case: Case, notes: Notes, *, near: datetime) -> Wind:
    """Read the case's wind. `near`, the first perimeter's time, dates formats with no year."""
    settings = case.wind or WindSection(speed=0, height="20ft")
    if case.wind is None:
        notes.add(
            "No wind was given, so the air is taken as calm. The forecast can follow the way the "
            "fire has run, but cannot know of a wind that rises or turns; give one under [wind]."
        )
    request = Request(settings.path or case.file, settings, notes, case.timezone, near)
    if settings.path is not None:
        return Wind(_read(request), request)
    speed_mps = (settings.speed or 0.0) * request.to_mps(settings.unit or "m/s")
    direction = np.array([settings.from_degrees or 0.0])
    return Wind(
        Record("constant", [None], np.array([speed_mps]), direction, settings.height_m), request
    )


def may_be_wind(path: Path) -> bool:
    """Whether a file's name, or a folder's contents, belong to a wind format."""
    return windninja.is_grids(path) or (path.is_file() and path.suffix.lower() in _SUFFIXES)


def describe_wind(path: Path, notes: Notes, timezone: str | None = None) -> dict[str, Any]:
    """Say how a wind file reads on its own. What it leaves unsaid is None, with a warning."""
    request = Request(path, WindSection(path=path, timezone=timezone), notes)
    source = _read(request)
    rows = usable_rows(source)
    dated = [(time, index) for index, time in enumerate(source.times) if time is not None]
    indices = [group[0] for group in rows.values()] or [i for _, i in sorted(dated)] or [0]
    if isinstance(source, Record) and rows:
        for message in row_warnings(source, np.ones(len(source.times), dtype=bool)):
            request.note(message)
    if gap := source.has_year and gap_warning(list(rows), list(rows)):
        request.note(gap)
    description = {
        "kind": "wind",
        "format": source.format,
        "records": getattr(source, "listed", None) or len(source.times),
        "height_m": source.height_m,
        "first": _described(source, indices[0]),
        "last": _described(source, indices[-1]),
    }
    if isinstance(source, Field):
        description["shape"] = [source.y.size, source.x.size]
        description["crs"] = crs_label(source.crs) if source.crs else None
    return description


def _reader(path: Path) -> Callable[[Request], Record | Field]:
    suffix = path.suffix.lower()
    if windninja.is_grids(path):
        return windninja.read_grids
    if path.is_dir():
        raise InputError(
            path, "the folder holds no WindNinja grids (*_vel.asc)", "Name the wind file itself"
        )
    for remedy, suffixes in _TO_CONVERT.items():
        if suffix in suffixes:
            raise InputError(path, f"wind is not read from {suffix} files", remedy)
    if suffix in (".nc", ".nc4") or netcdf.is_netcdf(path):
        return netcdf.read
    if suffix == ".atm":
        return windninja.read_atm
    head = "" if suffix in WORKBOOK_SUFFIXES else read_text(path, Notes())[:2000]
    if farsite.is_wxs(head) or suffix == ".wxs":
        return farsite.read_wxs
    if farsite.is_wnd(head) or suffix == ".wnd":
        return farsite.read_wnd
    if fw13.is_fw13(head):
        return fw13.read
    return station_table.read


def _read(request: Request) -> Record | Field:
    path = request.path
    try:
        if not path.exists():
            raise InputError(path, "the wind file does not exist", "Check path under [wind]")
        source = _reader(path)(request)
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Check the file") from None
    if isinstance(source, Field):
        if not (source.times and source.x.size and source.y.size):
            raise InputError(path, "its wind grid is empty", "Download or write it again")
        if request.settings.crs and source.lonlat is None:
            source = replace(source, crs=parse_crs(request.settings.crs, path))
    elif request.near is not None or np.isfinite(source.speed_mps).any():
        is_known = (source.speed_mps == 0) | np.isfinite(source.speed_mps + source.from_degrees)
        if not (is_known[0] if source.times == [None] else usable_rows(source)):
            raise InputError(
                path, "none of its rows has a time, a speed and a direction", "Use another record"
            )
    if len(source.times) == 1:
        request.note("it holds one record, which is used as a constant wind.")
    elif undated := source.times.count(None):
        request.note(f"{undated} of its records have no time and were left out.")
    return source


def _described(source: Record | Field, index: int) -> dict[str, Any]:
    """Describe one record. For a field, that is its first cell with data, and its range."""
    time = source.times[index]
    described: dict[str, Any] = time_fields(time)
    if time is not None and not source.has_year:
        described = {"time_utc": None, "time_without_year": f"{time:%m-%d %H:%M}"}
        described["time_without_year"] += " UTC" if time.tzinfo else ""
    if isinstance(source, Record):
        values = {"speed_mps": source.speed_mps[index], "from_degrees": source.from_degrees[index]}
    else:
        speed, direction = speed_and_direction(*true_components(source, index))
        known = speed[np.isfinite(speed)] if np.isfinite(speed).any() else np.array([np.nan])
        values = {
            "speed_mps": known[0],
            "from_degrees": direction.flat[np.isfinite(speed).argmax()],
            "mean_speed_mps": known.mean(),
            "max_speed_mps": known.max(),
        }
    return described | {
        k: round(float(v), 3) if np.isfinite(v) else None for k, v in values.items()
    }
