"""Barriers, which always hold, and control lines, which hold from the time they were completed."""

import re
from collections import Counter
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from wildfire_gis.case.geodata import BarriersSection
from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters.time_fields import chosen_times
from wildfire_gis.ingest.sources import find_sources, listing
from wildfire_gis.ingest.times.parsing import TimeRules, is_time, parse_times
from wildfire_gis.ingest.vector_files import (
    VECTOR_SUFFIXES,
    VectorFile,
    VectorLayer,
    field_key,
    read_layers,
)
from wildfire_gis.ingest.vectors import layers_in

# The Event Line layer of NWCG PMS 936, with its fields as a shapefile cuts them too.
EVENT_LAYER = "eventline"
EVENT_TIME = ("linedatetime", "linedateti")
_CATEGORY = ("featurecategory", "featurecat")
_LAST_EDIT = ("datecurrent", "datecurren")
_COMPLETED = re.compile(r"\b(completed|contained)\b", re.IGNORECASE)
_BUILT = re.compile("complet|built|finish", re.IGNORECASE)
_EVENT_CATEGORY = re.compile(r"\b(completed|planned|proposed)\b", re.IGNORECASE)


def read_barriers(case: Case, crs: CRS | None, notes: Notes) -> gpd.GeoDataFrame:
    """Return one valid line or polygon to a row, with `time_utc`, or NaT if it always holds."""
    section = case.barriers
    assert section is not None
    layers = list(layers_in(section, "barriers", crs, notes, usual_layer=EVENT_LAYER))
    untimed = case.to_utc(section.holds_from, "holds_from") if section.holds_from else None
    found, times, lacking = [], [], []
    for layer, shapes in layers:
        kept = _standing(layer, section, notes)
        layer, shapes = layer.rows(kept), shapes[kept]
        own: list[datetime | None] = [None] * len(shapes)
        if section.time_field and len(shapes):
            if _has_field(layer, section.time_field[0]) or len(layers) == 1:
                own = _times(layer, section, case.timezone, notes)
            else:
                lacking.append(layer)
        pieces, rows = shapely.get_parts(shapes, return_index=True)
        parts, of_piece = shapely.get_parts(pieces, return_index=True)
        is_point = shapely.get_dimensions(parts) < 1
        if is_point.any():
            notes.add(f"{layer.label}: points are no barrier; {is_point.sum()} were left out.")
        found += list(parts[~is_point])
        times += [own[row] or untimed for row in rows[of_piece][~is_point]]
        notes.read(layer.label, f"{np.sum(~is_point)} lines or polygons as barriers")
    if section.time_field and lacking and len(lacking) == len(layers):
        chosen_times(lacking[0], section.time_field)  # It says which fields there are.
    for layer in lacking:
        notes.add(f"{layer.label} lacks the time_field, so its lines {_when_untimed(section)}.")
    if not found and not any(is_event_line(layer) for layer, _ in layers):
        raise InputError(section.path[0], "it has no lines or polygons", "Name a file of barriers")
    column = pd.Series(times, dtype="datetime64[ns, UTC]")
    barriers = gpd.GeoDataFrame({"time_utc": column}, geometry=found, crs=crs)
    files = (file for layer, _ in layers for file in layer.source.files())
    barriers.attrs["files"] = list(dict.fromkeys(files))
    return barriers


def event_layers(path: Path) -> tuple[list[tuple[VectorFile, str]], int]:
    """Return the Event Line layers in a file, zip or folder, and the number of other layers."""
    try:
        files = [VectorFile(source, Notes()) for source in find_sources(path, VECTOR_SUFFIXES)]
        layers = [(file, name) for file in files for name in file.layer_names]
        keys = [set(map(field_key, file.field_names(name))) for file, name in layers]
    except InputError:
        return [], 0
    found = [
        layer
        for layer, own in zip(layers, keys, strict=True)
        if own & set(_CATEGORY) and (own & set(EVENT_TIME) or EVENT_LAYER in field_key(layer[1]))
    ]
    return found, len(layers) - len(found)


def describe_event_lines(path: Path, notes: Notes) -> dict[str, Any]:
    """Count the lines of each category, and name the field that times them."""
    section = BarriersSection(path=[path], completed_only=True)
    layers = read_layers(event_layers(path)[0], section, notes)
    labels = (label for layer in layers for label in layer.texts(layer.field(*_CATEGORY)))
    return {
        "kind": "barriers",
        "layers": [layer.name for layer in layers],
        "categories": dict(Counter(labels).most_common()),
        "completed": sum(int(_standing(layer, section, notes).sum()) for layer in layers),
        "time_field": layers[0].field(*EVENT_TIME, *_LAST_EDIT) if layers else None,
    }


def completion_field(path: Path) -> str | None:
    """Return a field of plain barriers that is named for their completion and holds times."""
    with suppress(InputError):
        for source in find_sources(path, VECTOR_SUFFIXES):
            file = VectorFile(source, Notes())
            for layer in filter(None, (file.read(name, None) for name in file.layer_names)):
                for field in filter(_BUILT.search, layer.fields):
                    if any(map(is_time, layer.texts(field))):
                        return field
    return None


def is_event_line(layer: VectorLayer) -> bool:
    if not layer.has_field(*_CATEGORY):
        return False
    categories = layer.texts(layer.field(*_CATEGORY))
    return layer.has_field(*EVENT_TIME) or any(map(_EVENT_CATEGORY.search, set(categories)))


def _has_field(layer: VectorLayer, name: str) -> bool:
    return layer.has_field(field_key(name), field_key(name[:10]))


def _when_untimed(section: BarriersSection) -> str:
    return "hold from holds_from" if section.holds_from else "always hold"


def _standing(layer: VectorLayer, section: BarriersSection, notes: Notes) -> np.ndarray:
    """Mark the rows that count. An Event Line layer also holds plans, roads, fences and hoses."""
    everything = np.ones(len(layer.features), bool)
    is_chosen = _CATEGORY[1] in field_key(section.where or "")
    if not is_event_line(layer) or section.completed_only is False:
        return everything
    labels = layer.texts(layer.field(*_CATEGORY)).replace("", "no category")
    deleted = layer.texts(layer.field("deletethis")).str.lower().str.startswith("y").to_numpy(bool)
    built = labels.map(lambda label: bool(_COMPLETED.search(label))).to_numpy(bool)
    kept = (built | (is_chosen and not section.completed_only)) & ~deleted
    counts = Counter(labels.mask(deleted, "marked for deletion")[~kept])
    others = listing([f"{label} ({count})" for label, count in counts.most_common()], 6)
    if not (section.completed_only or section.time_field):
        if counts:
            notes.add(
                f"{layer.label} holds NWCG Event Lines, and all were made to hold, even {others}. "
                'Under [barriers], set time_field = "LineDateTime" or completed_only = true to '
                "keep only completed lines."
            )
        return everything
    if not kept.any():
        notes.add(
            f"{layer.label} has no completed lines, so none of it holds: {others}. To ask what "
            "planned lines would change, choose them with where under [barriers]."
        )
    elif counts:
        notes.read(layer.label, f"NWCG Event Lines, leaving out {others}")
    return kept


def _times(
    layer: VectorLayer, section: BarriersSection, zone: str | None, notes: Notes
) -> list[datetime | None]:
    is_event = is_event_line(layer)

    def read(fields: list[str]) -> list[datetime | None]:
        written = chosen_times(layer, fields)
        is_standard = is_event and field_key(fields[0]) in (*EVENT_TIME, *_LAST_EDIT)
        in_utc = written.in_utc or (is_standard and written.has_clock)
        own_zone = section.timezone or ("UTC" if in_utc else zone)
        rules = TimeRules(
            layer.source.file,
            "barriers",
            zone=own_zone,
            date_order=section.date_order,
            midnight_is_date=written.midnight_is_date,
        )
        values = ["" if value == "0" else value for value in written.values]  # Esri's blank.
        times = parse_times(values, rules, notes, clocks=written.clocks, zones=written.zones)
        if any(times):
            clock = f", in {own_zone} unless they state a zone" if own_zone else ""
            notes.read(layer.label, f"lines hold from their times in {written.origin}{clock}")
        return times

    assert section.time_field
    times = read(section.time_field)
    # The line was there by its record's last edit. At its creation it may have been only a plan.
    if None in times and is_event and (edited := layer.field(*_LAST_EDIT)):
        notes.add(f"{layer.label}: {times.count(None)} lines have no time, so {edited} was used.")
        times = [time or other for time, other in zip(times, read([edited]), strict=True)]
    if blank := times.count(None):
        notes.add(f"{layer.label}: {blank} lines have no time, so they {_when_untimed(section)}.")
    return times
