"""How a wind file reads on its own, for `inspect`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wildfire_gis.case.wind import WindSection
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.sources import crs_label
from wildfire_gis.ingest.times.parsing import time_fields
from wildfire_gis.ingest.weather.checks import note_rows
from wildfire_gis.ingest.weather.formats import open_wind
from wildfire_gis.ingest.weather.gridding import gap_warning, usable_rows
from wildfire_gis.ingest.weather.resampling import true_components
from wildfire_gis.ingest.weather.source import Field, Record, Request, speed_and_direction


def describe_wind(path: Path, notes: Notes, timezone: str | None = None) -> dict[str, Any]:
    """Say how a wind file reads on its own. What it leaves unsaid is None, with a warning."""
    request = Request(path, WindSection(path=path, timezone=timezone), notes)
    wind = open_wind([path], request)
    source, air = wind.source, wind.air
    rows = usable_rows(source)
    dated = [(time, index) for index, time in enumerate(source.times) if time is not None]
    indices = [group[0] for group in rows.values()] or [i for _, i in sorted(dated)] or [0]
    if isinstance(source, Record) and rows:
        note_rows(source, np.ones(len(source.times), dtype=bool), request)
    if gap := source.has_year and gap_warning(list(rows), list(rows), source.holds):
        request.note(gap)
    for warning in wind.air_warnings:
        notes.add(warning)
    description = {
        "kind": "wind",
        "format": source.format,
        "records": getattr(source, "listed", None) or len(source.times),
        "height_m": source.height_m,
        "first": _described(source, indices[0], air),
        "last": _described(source, indices[-1], air),
        "air": {
            name: [round(float(values.min()), 2), round(float(values.max()), 2)]
            for name, values in ({} if air is None else air.data_vars).items()
        },
    }
    if source.members:
        description["members"] = len(source.members)
    if isinstance(source, Field):
        description["shape"] = [source.y.size, source.x.size]
        description["crs"] = crs_label(source.crs) if source.crs else None
        description["north"] = "grid" if source.has_bearings and source.grid_relative else "true"
    return description


def _described(source: Record | Field, index: int, air: xr.Dataset | None) -> dict[str, Any]:
    """Describe one record. For a field, that is its first cell with data, and its range."""
    time = source.times[index]
    described: dict[str, Any] = time_fields(time)
    if time is not None and not source.has_year:
        described = {"time_utc": None, "time_without_year": f"{time:%m-%d %H:%M}"}
        described["time_without_year"] += " UTC" if time.tzinfo else ""
    if isinstance(source, Record):
        values = {"speed_mps": source.speed_mps[index], "from_degrees": source.from_degrees[index]}
    else:
        as_shown = replace(source, grid_relative=False) if source.has_bearings else source
        speed, direction = speed_and_direction(*true_components(as_shown, index))
        known = speed[np.isfinite(speed)] if np.isfinite(speed).any() else np.array([np.nan])
        values = {
            "speed_mps": known[0],
            "from_degrees": direction.flat[np.isfinite(speed).argmax()],
            "mean_speed_mps": known.mean(),
            "max_speed_mps": known.max(),
        }
    if air is not None and time is not None:
        then = air.reindex(time=[np.datetime64(time.replace(tzinfo=None), "ns")])
        values |= {str(name): then[name].item() for name in then}
    return described | {
        k: round(float(v), 3) if np.isfinite(v) else None for k, v in values.items()
    }
