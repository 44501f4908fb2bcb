"""What `inspect` and `init` say about a perimeter file."""

from collections import defaultdict
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.geodesy import ACRE_M2, geodesic_area_m2
from wildfire_gis.geometry.shapes import points_of
from wildfire_gis.ingest.perimeters import farsite, selection
from wildfire_gis.ingest.perimeters.fires import several_fires
from wildfire_gis.ingest.perimeters.kinds import keep_perimeters
from wildfire_gis.ingest.perimeters.reading import join, open_layers
from wildfire_gis.ingest.perimeters.time_fields import no_time_error
from wildfire_gis.ingest.perimeters.timing import Clock, RowTime, TimedLayer, time_layers
from wildfire_gis.ingest.sources import crs_label
from wildfire_gis.ingest.times.parsing import time_fields
from wildfire_gis.ingest.vector_files import VectorLayer, layer_crs


def describe_perimeters(
    path: str | PathLike[str], notes: Notes, timezone: str | None = None
) -> dict[str, Any]:
    """Say how a file, or a folder of them, will be read, and warn of what a case must add.

    `needs` lists the keys of the case file without which it cannot be used.
    """
    section = PerimetersSection(path=[Path(path)])
    layers = open_layers(section, True, notes)
    if not layers:
        notes.add(f"{Path(path).name} holds no perimeters.")
    needs = []
    systems = [_crs_if_known(layer, section, notes) for layer in layers]
    if any(
        crs is None and not farsite.is_farsite(x) for x, crs in zip(layers, systems, strict=True)
    ):
        needs.append("crs")
    if many := several_fires(layers, systems):
        _warn(many.error, notes)
        needs.append("where")
    timed = time_layers(layers, systems, Clock(section, timezone, describing=True), notes)
    try:
        timed = timed if many else keep_perimeters(timed, systems, section, notes)
    except InputError as error:
        _warn(error, notes)
        needs.append("where")

    groups: dict[tuple[RowTime, str], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    fires = iter(many.labels if many else [])
    has_times = any(one.had_times for one in timed)
    for index, one in enumerate(timed):
        for row, time in enumerate(one.times):
            # Untimed files are not one perimeter.
            key = next(fires) if many else "" if time else str(index)
            if time or many or not has_times:
                groups[time, key][index].append(row)
        if (untimed := one.times.count(None)) and has_times:
            notes.add(f"{one.layer.label}: {untimed} rows with no observation time were left out.")
        elif not all(one.times) and index == 0:
            _warn(no_time_error(one.layer), notes)
    perimeters = []
    for time, key in sorted(groups, key=lambda group: _order(group[0])):
        entry: dict[str, Any] = time_fields(time if isinstance(time, datetime) else None)
        entry |= {"time_written": time} if isinstance(time, str) else {}
        entry |= _size(groups[time, key], timed, systems, notes)
        perimeters.append(entry | ({"fire": key} if many else {}))
    return {
        "kind": "perimeters",
        "perimeters": perimeters,
        "features": sum(len(layer.features) for layer in layers),
        "time_from": ", ".join(dict.fromkeys(filter(None, (one.time_origin for one in timed)))),
        "crs": ", ".join(dict.fromkeys(crs_label(crs) for crs in systems if crs)) or None,
        "modelled": any(map(selection.is_modelled, layers)),
        "needs": needs + _time_needs(timed),
    }


def _warn(error: InputError, notes: Notes) -> None:
    notes.add(f"{Path(error.source).name}: {error.cause}. {error.remedy}.")


def _crs_if_known(layer: VectorLayer, section: PerimetersSection, notes: Notes) -> CRS | None:
    if layer.features.crs is None and farsite.is_farsite(layer):
        notes.add(f"{layer.label} has no CRS, as FARSITE writes none; a run uses the landscape's.")
        return None
    try:
        return layer_crs(layer, section, "perimeters")
    except InputError as error:
        _warn(error, notes)
        return None


def _order(time: RowTime) -> tuple[bool, str]:
    return not isinstance(time, datetime), time.isoformat() if isinstance(time, datetime) else ""


def _size(
    rows_in: dict[int, list[int]], timed: list[TimedLayer], systems: list[CRS | None], notes: Notes
) -> dict[str, Any]:
    parts = [(timed[index].merged(rows, notes), systems[index]) for index, rows in rows_in.items()]
    crs = parts[0][1]
    shape = join(parts, crs, timed[0].layer.source)
    size: dict[str, Any] = {"acres": None}
    if all(own for _, own in parts):
        size["acres"] = round(
            float(geodesic_area_m2(gpd.GeoSeries([shape], crs=crs))[0]) / ACRE_M2, 2
        )
    if ignitions := len(points_of(shape)):
        size["ignitions"] = ignitions
    return size


def _time_needs(timed: list[TimedLayer]) -> list[str]:
    times = [time for one in timed for time in one.times if time]
    if timed and not times:
        return ["time_field"]
    if any(isinstance(time, str) for time in times):
        return ["year" if any(str(time).startswith("--") for time in times) else "date_order"]
    return ["timezone"] if any(t.tzinfo is None for t in times if isinstance(t, datetime)) else []
